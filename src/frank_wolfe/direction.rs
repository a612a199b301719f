//! Where a step heads. Every method's step runs along a segment from the iterate to another
//! point of the domain, so step rules and problems need not tell them apart.

use super::conjugate::{self, Targets};
use super::problem::Problem;
use super::progress::StepKind;
use super::settings::Method;

/// The segment that a step runs along.
pub struct Direction {
    pub kind: StepKind,
    /// The step size, in the usual units, that takes it to the segment's end.
    pub longest_step: f64,
    /// Whether it heads for the oracle's atom, so that the step rule governs it.
    pub is_toward_oracle: bool,
}

impl Direction {
    /// Redirects the problem, which is aimed at the oracle's atom, to where the method goes.
    pub fn choose(
        method: Method,
        problem: &mut (impl Problem + ?Sized),
        targets: &mut Targets,
    ) -> Self {
        const FORWARD: Direction =
            Direction { kind: StepKind::Forward, longest_step: 1.0, is_toward_oracle: true };
        let depth = method.conjugate_steps();
        if depth > 0 && conjugate::redirect(problem, targets, depth) {
            return Self { kind: StepKind::Conjugate, is_toward_oracle: false, ..FORWARD };
        }
        if !matches!(method, Method::Away | Method::Pairwise | Method::Blended) {
            return FORWARD;
        }
        let toward_oracle = -problem.derivatives(0.0).slope;
        let Some(atoms) = problem.active_set() else { return FORWARD };
        let extremes = atoms.find_extremes();
        // Away from an atom that has all the weight there is only rounding error.
        const NEARLY_ALL: f64 = 1.0 - 1e-12;
        if extremes.worst_weight > NEARLY_ALL {
            return FORWARD;
        }
        let (kind, shift) = match method {
            Method::Away if extremes.from_worst > toward_oracle => {
                (StepKind::Away, extremes.away())
            }
            Method::Blended if extremes.from_worst + extremes.toward_best >= toward_oracle => {
                atoms.aim_at_best();
                (StepKind::Pairwise, extremes.pairwise())
            }
            Method::Pairwise => (StepKind::Pairwise, extremes.pairwise()),
            _ => return FORWARD,
        };
        atoms.redirect(shift);
        Self { kind, longest_step: shift.lost, is_toward_oracle: method == Method::Pairwise }
    }

    /// A step to the far end takes all the weight from an active atom.
    pub fn kind_of_step(&self, share: f64) -> StepKind {
        let is_shift = matches!(self.kind, StepKind::Away | StepKind::Pairwise);
        if share == 1.0 && is_shift { StepKind::Drop } else { self.kind }
    }
}
