//! The bounded diagonal and the max-norm ball. Both limit the squared length of every row of the
//! factors, and the linear oracle of both is a max-cut relaxation.

use crate::linalg::{Factors, Shape};
use crate::objective::Limit;

/// A symmetric shape makes it the bounded diagonal.
#[derive(Clone, Copy, Debug)]
pub struct Diagonal {
    pub shape: Shape,
    pub limit: Limit,
}

impl Diagonal {
    /// r·e₁e₁ᵀ on the bounded diagonal, and zero in the ball.
    pub fn start(&self) -> Factors {
        let mut start = Factors::zeros(self.shape, usize::from(self.shape.is_symmetric));
        if self.shape.is_symmetric {
            start.values[0] = self.limit.radius(0.0).sqrt();
        }
        self.pull_inside(&mut start);
        start
    }

    /// Every entry at the radius, which under a penalty is not known yet and so zero.
    pub fn uniform(&self) -> Factors {
        let mut start = Factors::zeros(self.shape, 1);
        start.rows_mut().for_each(|row| row[0] = self.limit.radius(0.0).sqrt());
        start
    }

    /// Shortens the rows that are too long, or gives all their fixed length. Returns the greatest
    /// change, as a share of that length.
    pub fn pull_inside(&self, factors: &mut Factors) -> f64 {
        let (length, is_fixed) = match self.limit {
            Limit::Exactly(radius) => (radius.sqrt(), true),
            Limit::AtMost(radius) => (radius.sqrt(), false),
            Limit::Penalised(_) => return 0.0,
        };
        let (mut greatest, mut scales) = (0.0f64, factors.squared_lengths());
        for (row, scale) in factors.rows_mut().zip(&mut scales) {
            let own = std::mem::replace(scale, 1.0).sqrt();
            if own == 0.0 && is_fixed {
                (row[0], greatest) = (length, 1.0);
            } else {
                // Rounding leaves half of the rows too long, so a branch would not be foreseen.
                let own = if is_fixed { own } else { own.max(length) };
                (*scale, greatest) = (length / own, greatest.max((own / length - 1.0).abs()));
            }
        }
        factors.scale_rows(scales.into_iter());
        greatest
    }
}
