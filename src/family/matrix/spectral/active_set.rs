//! Away, pairwise and corrective steps on matrices. The active atoms are the iterate's pairs of
//! singular vectors, and after them the origin, where the radius need not be filled.

use super::gradient::Atom;
use super::problem::SpectralProblem;
use crate::family::matrix::state::MatrixState;
use crate::frank_wolfe::{ActiveSet, Extremes, Halt, Problem, Shift};
use crate::linalg::kernels;

/// Less of the radius than this is left over by rounding, and is no weight on the origin.
const LEAST_UNSPENT: f64 = 1e-11;

impl SpectralProblem {
    pub(super) fn length_of(&self, active_atom: usize) -> f64 {
        if active_atom < self.matrix.rank() { self.state.radius } else { 0.0 }
    }

    /// Does to the matrix what a step along the segment has done to its image.
    pub(super) fn shift_weight(&mut self, step: f64) {
        let mut weights = self.matrix.compress();
        let gained =
            self.weight_shift.apply(step, &mut weights, self.extremes.worst, self.state.radius);
        self.matrix.set_weights(&weights);
        self.matrix.add(gained * self.atom.length, &self.atom.left, &self.atom.right);
        self.update_from_image();
        self.state.is_fresh = false;
    }
}

impl ActiveSet for SpectralProblem {
    fn find_extremes(&mut self) -> Extremes {
        let (weights, radius, penalty) =
            (self.matrix.compress(), self.state.radius, self.domain.limit.penalty());
        let mut slopes = Vec::new();
        if !weights.is_empty() {
            let (atoms, MatrixState { objective, here, .. }) =
                (self.matrix.singular_vectors(&[]), &self.state);
            let of_rows = objective.loss.greatest_curvatures();
            [slopes, _] = objective.measurements.along_columns(&here.slopes, of_rows, &atoms);
        }
        let unspent =
            Some(1.0 - weights.iter().sum::<f64>() / radius).filter(|&rest| rest > LEAST_UNSPENT);
        let atom = |(weight, slope): (&f64, f64)| (weight / radius, radius * (slope + penalty));
        let atoms = weights.iter().zip(slopes).map(atom);
        self.extremes = Extremes::of(atoms.chain(unspent.map(|rest| (rest, 0.0))));
        self.extremes
    }

    fn aim_at_best(&mut self) {
        let atom = if self.extremes.best < self.matrix.rank() {
            let [left, right] = self.matrix.singular_pair(self.extremes.best).map(<[f64]>::to_vec);
            Atom { left, right, length: 1.0 }
        } else {
            Atom { length: 0.0, ..std::mem::take(&mut self.atom) }
        };
        self.aim_at(atom);
    }

    fn redirect(&mut self, shift: Shift) {
        let (objective, here, worst) =
            (&self.state.objective, &self.state.here, self.extremes.worst);
        let mut terms =
            vec![(shift.gained * self.atom.length, [&self.atom.left[..], &self.atom.right])];
        if worst < self.matrix.rank() {
            terms.push((-shift.lost * self.state.radius, self.matrix.singular_pair(worst)));
        }
        self.state.segment.aim(objective.loss.as_ref(), here, |direction| {
            kernels::update(direction, &here.image, move |_, z| shift.growth * z);
            let mut unit = vec![0.0; direction.len()];
            for (amount, [left, right]) in terms.into_iter().filter(|term| term.0 != 0.0) {
                objective.measurements.of_outer(left, right, &mut unit);
                kernels::add_scaled(direction, amount, &unit);
            }
        });
        self.weight_shift = shift;
    }

    /// The local step of `auto`, with no new directions.
    fn correct(&mut self, target: f64, halt: Halt<'_>) {
        self.local_step.directions.clear();
        if !halt() {
            self.take_local_step(target, halt);
        }
    }

    fn truncate(&mut self, count: usize) -> bool {
        let weights = self.matrix.compress();
        if weights.len() <= count {
            return false;
        }
        let mut kept = vec![0.0; weights.len()];
        kernels::greatest(&weights, count).into_iter().for_each(|k| kept[k] = weights[k]);
        self.matrix.set_weights(&kept);
        self.state.is_fresh = false;
        self.refresh()
    }
}
