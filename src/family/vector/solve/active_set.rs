//! Away, pairwise and corrective steps on vectors.

use super::combination::ConvexCombination;
use super::problem::VectorProblem;
use crate::family::vector::domain::Constraints;
use crate::frank_wolfe::{ActiveSet, Extremes, Halt, Inspect, Problem, Shift, line_search};
use crate::linalg::kernels;

impl VectorProblem {
    /// Where the atoms lie along the axes or within a penalty's groups, their length. The
    /// combination is then read off x.
    pub(super) fn vertex_length(&self) -> Option<f64> {
        match self.domain.constraints()? {
            Constraints::L1(l1) => Some(l1.total),
            Constraints::Penalised { radius, .. } => Some(radius),
            _ => None,
        }
    }

    pub(super) fn list_atoms(&mut self) -> &mut ConvexCombination {
        let combination = self.combination.take().unwrap_or_else(|| self.read_off_atoms());
        self.combination.insert(combination)
    }

    pub(super) fn read_off_atoms(&self) -> ConvexCombination {
        let groups = self.domain.constraints().and_then(Constraints::groups);
        ConvexCombination::of(&self.x, self.vertex_length(), groups)
    }

    /// Makes x the sum of the combination, in which an atom that was dropped leaves no trace.
    pub(super) fn compose(&mut self) {
        self.combination.iter().for_each(|combination| combination.compose(&mut self.x));
        if let Some(Constraints::Bounds { .. }) = self.domain.constraints() {
            self.domain.pull_inside(&mut self.x);
        }
    }

    /// Where Newton's method on the weights does not suit.
    fn correct_pairwise(&mut self, target: f64, halt: Halt<'_>) {
        for _ in 0..10 * self.counts().atoms {
            let extremes = self.find_extremes();
            if extremes.toward_best <= 0.1 * target || halt() {
                break;
            }
            self.aim_at_best();
            self.redirect(extremes.pairwise());
            let share = line_search(self);
            if share == 0.0 || !self.advance(share) {
                break;
            }
        }
    }
}

/// Under a penalty, the atom's norm.
fn length(atom: &[(usize, f64)]) -> f64 {
    atom.iter().fold(0.0, |length, &(_, value)| length.hypot(value))
}

impl ActiveSet for VectorProblem {
    fn find_extremes(&mut self) -> Extremes {
        if !self.has_gradient {
            let mut is_used = vec![false; self.x.len()];
            let entries = self.list_atoms().members().flat_map(|(_, atom)| atom);
            entries.for_each(|&(j, _)| is_used[j] = true);
            self.update_slopes(&Vec::from_iter((0..is_used.len()).filter(|&j| is_used[j])));
        }
        let (penalty, gradient) = (self.penalty(), std::mem::take(&mut self.gradient));
        let value = |atom: &[(usize, f64)]| {
            let linear: f64 = atom.iter().map(|&(j, entry)| gradient[j] * entry).sum();
            if penalty > 0.0 { linear + penalty * length(atom) } else { linear }
        };
        let members = self.list_atoms().members();
        self.extremes = Extremes::of(members.map(|(weight, atom)| (weight, value(atom))));
        self.gradient = gradient;
        self.extremes
    }

    fn aim_at_best(&mut self) {
        let best = self.extremes.best;
        match *self.list_atoms().atom(best).to_vec() {
            [] => self.atom.vertex = Some((0, 0.0)),
            [vertex] => self.atom.vertex = Some(vertex),
            ref entries => {
                let dense = self.atom.cleared(self.x.len());
                entries.iter().for_each(|&(j, value)| dense[j] = value);
            }
        }
        self.aim_at_atom();
    }

    fn redirect(&mut self, shift: Shift) {
        let (Shift { growth, gained, lost }, worst) = (shift, self.extremes.worst);
        let (atom, worst) = (self.atom.entries(), self.list_atoms().atom(worst).to_vec());
        let (matrix, here) = (&self.objective.matrix, &self.here);
        self.segment.aim(self.objective.loss.as_ref(), here, |direction| {
            kernels::update(direction, &here.image, move |_, z| growth * z);
            for (entries, factor) in [(&atom, gained), (&worst, -lost)] {
                matrix
                    .add_columns(entries.iter().map(|&(j, value)| (j, factor * value)), direction);
            }
        });
        let exchange = gained * length(&atom) - lost * length(&worst);
        self.shift = shift;
        self.penalty_slope = growth * self.penalty_term() + self.penalty() * exchange;
        if self.has_ridge() {
            let gains = atom.iter().map(|&(j, value)| (j, gained * value));
            self.aim_ridge(growth, gains.chain(worst.iter().map(|&(j, value)| (j, -lost * value))));
        }
    }

    fn correct(&mut self, target: f64, halt: Halt<'_>) {
        if !self.objective.loss.suits_newton() {
            return self.correct_pairwise(target, halt);
        }
        if self.vertex_length().is_some() {
            return self.descend(None, target, halt);
        }
        if self.has_ridge() {
            return self.correct_pairwise(target, halt);
        }
        let combination =
            self.combination.get_or_insert_with(|| ConvexCombination::of(&self.x, None, None));
        let evaluations = (&mut self.here, &mut self.segment);
        combination.correct(&self.objective, evaluations, target, halt);
        self.compose();
        self.note_move(false);
    }

    fn truncate(&mut self, count: usize) -> bool {
        if self.list_atoms().count() <= count {
            return false;
        }
        let (lighter, trial) = (self.list_atoms().heaviest(count), &mut self.segment.trial);
        let mut x = vec![0.0; self.x.len()];
        lighter.compose(&mut x);
        self.objective.matrix.multiply(&x, &mut trial.image);
        trial.evaluate(self.objective.loss.as_ref());
        // A likelihood may need more atoms than that to be finite.
        if !trial.value.is_finite() {
            return false;
        }
        std::mem::swap(&mut self.here, trial);
        (self.x, self.combination) = (x, Some(lighter));
        self.note_move(true);
        true
    }
}
