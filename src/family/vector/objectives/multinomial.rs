//! f(x) = Σ w_i (log Σ_k exp z_ik − z_i,b_i), with a score for each class k

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use crate::family::vector::linear_model::{LinearModel, Metric, ScoreLoss};
use crate::family::vector::outcomes::{Outcomes, soft_max};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{
    Column, Coupling, RUN, Weights, kernels, parallel, sum_in_runs, sums_over_tiles, tiles_of,
};
use crate::objective::Loss;

/// The curvatures of so many rows are found at once, in the first cache.
const CACHED_ROWS: usize = 512;

pub const MULTINOMIAL: ObjectiveKind =
    ObjectiveKind::linear_model("multinomial", |config| multinomial().read(config));

pub fn multinomial() -> LinearModel {
    LinearModel::new(Target::OneOfMany, &[Metric::Deviance, Metric::Accuracy], |outcomes| {
        Arc::new(Multinomial {
            roots: outcomes.weights.iter().map(|weight| weight.sqrt()).collect(),
            greatest_curvatures: OnceLock::new(),
            outcomes: outcomes.clone(),
        })
    })
}

struct Multinomial {
    outcomes: Outcomes,
    /// Of the weights.
    roots: Vec<f64>,
    /// Most solves never ask for them.
    greatest_curvatures: OnceLock<Vec<f64>>,
}

impl Multinomial {
    /// The number of rows, and how many of them are worth a task.
    fn runs(&self) -> [usize; 2] {
        [self.outcomes.count(), (RUN / self.outcomes.classes).max(256)]
    }

    /// Each class's part of these rows.
    fn parts<'a>(&self, values: &'a [f64], run: &Range<usize>) -> impl Iterator<Item = &'a [f64]> {
        values.chunks(self.outcomes.count()).map(|class| &class[run.clone()])
    }

    /// As `soft_max`, for these rows of the image.
    fn probabilities(
        &self,
        image: &[f64],
        run: &Range<usize>,
        out: &mut [&mut [f64]],
    ) -> [Vec<f64>; 2] {
        out.iter_mut().zip(self.parts(image, run)).for_each(|(out, z)| out.copy_from_slice(z));
        soft_max(out)
    }

    /// The class whose block holds all of the vector, and the vector within that block.
    #[inline]
    fn within_class<'a>(&self, vector: Column<'a>) -> Option<(usize, Column<'a>)> {
        let Column::Shifted { first, rows, values } = vector else { return None };
        Some((first, rows.map_or(Column::Dense(values), |rows| Column::Sparse { rows, values })))
    }

    /// Shows `visit` each class of these rows in turn: its number, the vector less each row's mean
    /// under the probabilities, and w·p.
    fn for_each_centred(
        &self,
        [shares, vector]: [&[f64]; 2],
        run: Range<usize>,
        mut visit: impl FnMut(usize, &[f64], &[f64]),
    ) {
        let [mut means, mut centred, mut weights] = [(); 3].map(|()| vec![0.0; run.len()]);
        let classes = || self.parts(shares, &run).zip(self.parts(vector, &run));
        let roots = &self.roots[run.clone()];
        classes().for_each(|(shares, class)| kernels::add_weighted(&mut means, 1.0, shares, class));
        kernels::update(&mut means, roots, |sum, root: f64| sum / root.max(f64::MIN_POSITIVE));
        for (number, (shares, class)) in classes().enumerate() {
            kernels::combine(&mut centred, [class, &means], |[value, mean]| value - mean);
            kernels::combine(&mut weights, [shares, roots], |[share, root]| share * root);
            visit(number, &centred, &weights);
        }
    }
}

impl Loss for Multinomial {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let totals = parallel::map_class_runs(slopes, self.runs(), |run, slopes| {
            let [highest, mut terms] = self.probabilities(image, &run, slopes);
            for (k, row) in run.clone().enumerate() {
                let class = self.outcomes.class(row);
                terms[k] =
                    (highest[k] - image[class * self.outcomes.count() + row]) + terms[k].ln();
                slopes[class][k] -= 1.0;
            }
            let weights = &self.outcomes.weights[run];
            for class in slopes {
                kernels::update(class, weights, |slope, weight: f64| slope * weight);
            }
            kernels::dot(&terms, weights)
        });
        totals.iter().sum()
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        let halves = || Vec::from_iter(self.outcomes.weights.iter().map(|weight| 0.5 * weight));
        let of_classes = || halves().repeat(self.outcomes.classes);
        Weights::PerRow(self.greatest_curvatures.get_or_init(of_classes))
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    /// The state is √w·p, for the probabilities p.
    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        storage.resize(image.len(), 0.0);
        parallel::map_class_runs(storage, self.runs(), |run, shares| {
            self.probabilities(image, &run, shares);
            for class in shares {
                kernels::update(class, &self.roots[run.clone()], |p, root: f64| p * root);
            }
        });
        Weights::Coupled { coupling: self, state: storage, deflation: None }
    }

    /// The entropy of the probabilities, once they are moved toward the row's own class.
    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let of_run = |run: Range<usize>| {
            let (weights, mut entropies) =
                (&self.outcomes.weights[run.clone()], vec![0.0; run.len()]);
            for (class, slopes) in self.parts(slopes, &run).enumerate() {
                for (k, entropy) in entropies.iter_mut().enumerate() {
                    let p = f64::from(self.outcomes.class(run.start + k) == class)
                        + share * slopes[k] / weights[k];
                    *entropy -= if p > 0.0 { p * p.ln() } else { 0.0 };
                }
            }
            [kernels::dot(&entropies, weights)]
        };
        Some(sum_in_runs(self.outcomes.count(), of_run)[0])
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }

    fn cancelling_terms(&self) -> f64 {
        self.outcomes.total_weight()
    }
}

impl ScoreLoss for Multinomial {
    fn coupling(&self) -> &dyn Coupling {
        self
    }
}

/// Row i has the block w_i (diag p_i − p_i p_iᵀ).
impl Coupling for Multinomial {
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]) {
        let Some((first, column)) = self.within_class(vector) else {
            let vector = vector.in_full(state.len());
            parallel::map_class_runs(target, self.runs(), |run, target| {
                self.for_each_centred([state, &vector], run, |class, centred, weights| {
                    kernels::add_weighted(target[class], amount, weights, centred);
                });
            });
            return;
        };
        let rows = self.outcomes.count();
        let (own, roots) = (&state[first..][..rows], &self.roots[..rows]);
        for (start, target) in (0..).step_by(rows).zip(target.chunks_mut(rows)) {
            if start == first {
                add_product(target, column, [own, roots], move |q, root| amount * q * (root - q));
            } else {
                let shares = &state[start..][..rows];
                add_product(target, column, [own, shares], move |own, q| -amount * own * q);
            }
        }
    }

    fn square(&self, state: &[f64], vector: Column<'_>) -> f64 {
        let Some((first, column)) = self.within_class(vector) else {
            let vector = vector.in_full(state.len());
            let of_run = |run: Range<usize>| {
                let mut total = 0.0;
                self.for_each_centred([state, &vector], run, |_, centred, weights| {
                    total += Column::Dense(centred).weighted_square(weights);
                });
                [total]
            };
            return sum_in_runs(self.outcomes.count(), of_run)[0];
        };
        let (own, mut total) = (&state[first..], 0.0);
        if let Column::Dense(values) = column {
            let mut spreads = [0.0; CACHED_ROWS];
            for (top, values) in (0..).step_by(CACHED_ROWS).zip(values.chunks(CACHED_ROWS)) {
                let (spreads, sources) = (&mut spreads[..values.len()], [own, &self.roots[..]]);
                kernels::combine(spreads, sources.map(|it| &it[top..]), |[q, root]| q * (root - q));
                total += Column::Dense(values).weighted_square(spreads);
            }
            return total;
        }
        column.for_each(|i, value| total += value * own[i] * value * (self.roots[i] - own[i]));
        total
    }

    fn mean_over_classes(&self, state: &[f64]) -> Option<Vec<f64>> {
        let mut means = vec![0.0; self.outcomes.count()];
        let differences = (self.outcomes.classes - 1) as f64;
        for class in state.chunks(means.len()) {
            for ((mean, q), root) in means.iter_mut().zip(class).zip(&self.roots) {
                *mean += q * (root - q) / differences;
            }
        }
        Some(means)
    }

    /// Only for columns that each lie within a class. Those have no centres.
    fn gram(
        &self,
        state: &[f64],
        columns: &[Column<'_>],
        _: &[f64],
        runs: &[Range<usize>],
    ) -> Option<DMatrix<f64>> {
        columns.iter().all(|&column| self.within_class(column).is_some()).then_some(())?;
        let (rows, classes, tiles) = (self.outcomes.count(), self.outcomes.classes, tiles_of(runs));
        // A class's own block is a part by itself, as taking ppᵀ off diag p would cancel digits.
        let mut parts = vec![Vec::new(); classes];
        (0..columns.len()).for_each(|k| parts[columns[k].layout().0 / rows].push(k));
        parts.push((0..columns.len()).collect());
        let fill = |part: usize, number: usize, tile: &mut Vec<f64>| {
            let (first, height) = (tiles[number].start, tiles[number].len());
            let spreads = (part < classes).then(|| {
                let mut spreads = vec![0.0; height];
                let sources = [&state[part * rows + first..], &self.roots[first..]];
                kernels::combine(&mut spreads, sources, |[q, root]| (q * (root - q)).sqrt());
                spreads
            });
            tile.resize(height * parts[part].len(), 0.0);
            for (out, column) in
                tile.chunks_mut(height).zip(parts[part].iter().map(|&k| columns[k]))
            {
                let factors = spreads.as_deref().unwrap_or(&state[column.layout().0 + first..]);
                kernels::combine(out, [&column.values()[first..], factors], |[a, b]| a * b);
            }
        };
        let sums = sums_over_tiles(&Vec::from_iter(parts.iter().map(Vec::len)), tiles.len(), &fill);
        let mut gram = -sums[classes].to_symmetric();
        for (members, sum) in parts[..classes].iter().zip(&sums) {
            for (a, &i) in members.iter().enumerate() {
                for (b, &j) in members.iter().enumerate() {
                    gram[(i, j)] = sum[(a.max(b), a.min(b))];
                }
            }
        }
        Some(gram)
    }

    fn clear(&self, vector: Column<'_>, target: &mut [f64]) {
        match self.within_class(vector) {
            Some((_, column @ Column::Sparse { .. })) => {
                for class in target.chunks_mut(self.outcomes.count()) {
                    column.for_each(|row, _| class[row] = 0.0);
                }
            }
            _ => target.fill(0.0),
        }
    }
}

/// `target[i] += column[i] * factor(a[i], b[i])`
#[inline(always)]
fn add_product(
    target: &mut [f64],
    column: Column<'_>,
    [a, b]: [&[f64]; 2],
    factor: impl Fn(f64, f64) -> f64,
) {
    let Column::Dense(values) = column else {
        return column.for_each(|i, value| target[i] += value * factor(a[i], b[i]));
    };
    kernels::vectorised(
        #[inline(always)]
        || {
            for ((slot, value), (&a, &b)) in target.iter_mut().zip(values).zip(a.iter().zip(b)) {
                *slot += value * factor(a, b);
            }
        },
    );
}
