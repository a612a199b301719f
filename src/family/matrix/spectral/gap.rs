//! The duality gap as a function of the best atom's gain.
//!
//! Under a penalty, the plain gap multiplies the gain's excess by the whole radius. For the squared
//! loss, slopes that are scaled down until no atom gains are a dual point, and its gap multiplies the
//! excess only by the iterate's norm.

use super::problem::SpectralProblem;
use crate::family::matrix::state::MatrixState;
use crate::frank_wolfe::Method;

pub struct GapByGain<'a> {
    state: &'a MatrixState,
    outward_slope: f64,
    /// The penalty, if the slopes may be scaled.
    penalty: Option<f64>,
}

impl SpectralProblem {
    /// Other methods than `auto` keep the paper's gap.
    pub(super) fn gap_by_gain(&self, outward_slope: f64, method: Method) -> GapByGain<'_> {
        let may_scale = method == Method::Auto && self.squared_loss_pattern().is_some();
        let penalty = Some(self.domain.limit.penalty()).filter(|&it| may_scale && it > 0.0);
        GapByGain { state: &self.state, outward_slope, penalty }
    }
}

impl GapByGain<'_> {
    pub fn gap(&self, gain: f64) -> f64 {
        let plain = self.state.gap_by_gain(self.outward_slope);
        let Some(penalty) = self.penalty.filter(|&it| gain > it) else { return plain(gain) };
        // The share that is taken off the slopes.
        let cut = 1.0 - penalty / gain;
        plain(gain).min(plain(penalty) + cut * (cut * self.state.here.value - self.outward_slope))
    }

    /// The inverse of that, for a gap that some gain above the penalty has.
    pub fn gain(&self, gap: f64) -> f64 {
        let plain = self.state.gain_for_gap(self.outward_slope, gap);
        let Some(penalty) = self.penalty.filter(|&it| plain > it) else { return plain };
        let (room, half) = (gap - self.gap(penalty), -0.5 * self.outward_slope);
        let cut = room / (half + (half * half + room * self.state.here.value).sqrt());
        if cut < 1.0 { plain.max(penalty / (1.0 - cut)) } else { plain }
    }
}
