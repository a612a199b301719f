//! A tall table as about as many rows as it has columns, with the same squared error for any
//! coefficients. They are a root of its Gram matrix, which costs one pass for all folds together.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::rows::Compression;
use super::scatter::{anchors, scatters};
use super::split::{Dealt, Split};
use crate::data::{DataSpec, Dataset, Fold, Role, Rows, Standardizer, Task};
use crate::linalg::{Matrix, semidefinite_root};

/// Below this many entries the rows themselves are quick enough.
const FEWEST_ENTRIES: usize = 200_000;
/// There must be this many rows for each column and fold, or the Gram matrices would be too large.
const ROWS_A_COLUMN: usize = 8;
const MOST_COLUMNS: usize = 1000;
/// A column whose spread is below this share of its distance from the anchor has lost its digits.
const LEAST_SPREAD: f64 = 0.1;

pub struct FoldSums {
    anchors: Vec<f64>,
    /// As `scatters` gives them. Without folds there is one, of all the training rows.
    folds: Vec<DMatrix<f64>>,
    held_out: Option<DMatrix<f64>>,
}

/// Of the features and then the target.
struct Moments {
    weight: f64,
    /// Less the anchors.
    means: DVector<f64>,
    /// About the means.
    scatter: DMatrix<f64>,
}

impl FoldSums {
    /// `None` unless the table is tall, dense and whole. `folds` may be 0.
    pub fn new(data: &Dataset, spec: &DataSpec, folds: usize, seed: u64) -> Option<Self> {
        let (rows, count) = (&data.training, folds.max(1));
        let (height, width) = (rows.features.rows(), rows.features.columns());
        let is_tall = height >= ROWS_A_COLUMN * count * width && height * width >= FEWEST_ENTRIES;
        let is_plain = rows.features.is_dense() && !rows.roles.contains_key(&Role::Offset);
        (is_tall && is_plain && width <= MOST_COLUMNS).then_some(())?;
        let mut anchors =
            Some(anchors(rows)).filter(|all| all.iter().all(|mean| mean.is_finite()))?;
        let (mut parts, dealt) = (vec![0; height], Dealt::new());
        for index in 1..folds {
            let fold = Split::Fold(Fold { index, count });
            let marks = fold.held_out_of(rows, spec, Task::Regression, seed, &dealt).ok()?;
            parts
                .iter_mut()
                .zip(marks)
                .filter(|(_, is_held)| *is_held)
                .for_each(|(part, _)| *part = index);
        }
        let folds = scatters(rows, &anchors, &parts, count);
        // Those were of the stored entries, which a view has moved.
        anchors.iter_mut().zip(rows.features.offsets()).for_each(|(it, offset)| *it -= offset);
        let held_out = match &data.held_out {
            Some(rows) if !rows.features.is_dense() => return None,
            Some(rows) => scatters(rows, &anchors, &vec![0; rows.targets.len()], 1).pop(),
            None => None,
        };
        Some(Self { folds, held_out, anchors })
    }

    /// What `Dataset::finish` would give, but compressed. `None` where rounding would cost more than
    /// this share of the least squared error.
    pub fn compressed(&self, data: &Dataset, spec: &DataSpec, accuracy: f64) -> Option<Dataset> {
        let left_out = spec.fold.map(|fold| fold.index);
        let kept = self.folds.iter().enumerate().filter(|&(index, _)| Some(index) != left_out);
        let sums = kept.map(|(_, sums)| sums.clone()).reduce(|total, next| total + next)?;
        let (moments, width) = (Moments::of(&sums), self.anchors.len() - 1);
        let keeps_digits =
            |j: usize| moments.scatter[(j, j)] >= LEAST_SPREAD.powi(2) * sums[(j, j)];
        (0..=width).all(keeps_digits).then_some(())?;

        let levels =
            Vec::from_iter(data.preprocessing.categories().into_iter().map(|(_, levels)| levels));
        let error_share = f64::EPSILON * (4 * width + 256) as f64;
        let (root, mut error_scales) = moments.root(&levels, error_share, accuracy)?;
        let means = Vec::from_iter(self.anchors.iter().zip(&moments.means).map(|(a, m)| a + m));
        let spreads = Vec::from_iter(
            moments.scatter.diagonal().iter().map(|it| (it / moments.weight).sqrt()),
        );
        let scaling = (spec.standardize || spec.centres)
            .then(|| Standardizer::of(&means, &spreads, spec.standardize));
        let factors =
            Vec::from_iter((0..width).map(|j| scaling.as_ref().map_or(1.0, |it| it.factor(j))));
        error_scales.iter_mut().zip(&factors).for_each(|(scale, factor)| *scale *= factor);

        // One more row holds what the means are away from the centre.
        let rows_of = |root: DMatrix<f64>, part: &Moments| {
            let from_centre = |j: usize| {
                part.means[j] + if scaling.is_some() { -moments.means[j] } else { self.anchors[j] }
            };
            let height = root.nrows();
            let mut whole = root.insert_row(height, 0.0);
            (0..=width).for_each(|j| whole[(height, j)] = part.weight.sqrt() * from_centre(j));
            whole
                .column_iter_mut()
                .zip(&factors)
                .for_each(|(mut column, &factor)| column *= factor);
            let targets = whole.column(width).as_slice().to_vec();
            let compression = Compression {
                total_weight: part.weight,
                target_variance: part.scatter[(width, width)] / part.weight,
                error_share,
                error_scales: error_scales.clone(),
            };
            Rows {
                compression: Some(compression),
                ..Rows::new(Matrix::Dense(whole.remove_column(width)), targets)
            }
        };
        let held_out = match left_out.map(|index| &self.folds[index]).or(self.held_out.as_ref()) {
            Some(sums) => Some(rows_of(
                semidefinite_root(&Moments::of(sums).scatter).ok()?,
                &Moments::of(sums),
            )),
            None => None,
        };
        let mut compressed = data.with_rows(rows_of(root, &moments), held_out);
        compressed.preprocessing.scaling = scaling;
        Some(compressed)
    }
}

impl Moments {
    fn of(sums: &DMatrix<f64>) -> Self {
        let size = sums.nrows() - 1;
        let (weight, totals) = (sums[(size, size)], sums.column(size).rows(0, size).into_owned());
        let scatter = sums.view((0, 0), (size, size)) - &totals * totals.transpose() / weight;
        Self { weight, means: totals / weight, scatter }
    }

    /// R with RᵀR = the scatter, and the scales of its error. The `levels` of a categorical column
    /// add up to a constant; any other near dependence between the columns gives `None`.
    fn root(
        &self,
        levels: &[Range<usize>],
        error_share: f64,
        accuracy: f64,
    ) -> Option<(DMatrix<f64>, Vec<f64>)> {
        let mut scales = Vec::from_iter(self.scatter.diagonal().iter().map(|square| square.sqrt()));
        let widest =
            |range: &Range<usize>| range.clone().max_by(|&a, &b| scales[a].total_cmp(&scales[b]));
        let implied: Vec<usize> = levels.iter().map(widest).collect::<Option<_>>()?;
        let target = scales.len() - 1;
        let is_own = |j: &usize| *j == target || (scales[*j] != 0.0 && !implied.contains(j));
        let own = Vec::from_iter((0..=target).filter(is_own));
        let correlation =
            |a: usize, b: usize| self.scatter[(own[a], own[b])] / scales[own[a]] / scales[own[b]];
        let lower = DMatrix::from_fn(own.len(), own.len(), correlation).cholesky()?.unpack();
        let inverse = lower.solve_lower_triangular(&DMatrix::identity(own.len(), own.len()))?;
        // The last row of the inverse is the least squares fit, over the length of its residual.
        let error = 4.0 * error_share * inverse.row(own.len() - 1).abs().sum().powi(2);
        let is_well_conditioned =
            100.0 * own.len() as f64 * error_share * inverse.norm_squared() < 1.0;
        (is_well_conditioned && error <= accuracy).then_some(())?;

        let mut root = DMatrix::zeros(own.len(), scales.len());
        own.iter()
            .enumerate()
            .for_each(|(k, &j)| root.set_column(j, &(lower.row(k).transpose() * scales[j])));
        for (range, j) in levels.iter().zip(implied) {
            let rest = -root.columns_range(range.clone()).column_sum();
            root.set_column(j, &rest);
            scales[j] *= range.len() as f64;
        }
        Some((root, scales))
    }
}
