//! Conjugate steps on vectors.

use super::problem::VectorProblem;
use crate::family::vector::newton::penalty_term;
use crate::frank_wolfe::Blend;

impl Blend for VectorProblem {
    fn atom(&self) -> Vec<f64> {
        let mut atom = vec![0.0; self.x.len()];
        self.atom.entries().into_iter().for_each(|(j, value)| atom[j] = value);
        atom
    }

    fn aim_at(&mut self, point: &[f64]) {
        self.atom.set_dense(point.iter().copied());
        let penalty = self.domain.constraints().map_or(0.0, |limits| penalty_term(limits, point));
        self.aim_at_point(penalty);
        self.is_aimed_at_blend = true;
    }
}
