//! What the span of a nearly optimal point shows of its certificate, and a dual that suits it better.
//!
//! At the optimum, S = Diag y − C vanishes on the span of the rows V. Short of it, the y that the
//! point suggests leaves VᵀSV with an error of first order, and that is where a certificate fails.
//! A small change of y removes this error at next to no cost in Σy. What is left is of second
//! order, so a proof can come many sweeps earlier. Any y gives a true bound, so nothing here is trusted.

use std::ops::Range;

use super::certificate::{Certificate, for_each_pull, least_dual, weights_of_rows};
use super::sweep::total;
use crate::linalg::{Factors, Square, SymmetricMatrix, eigenpairs, kernels, parallel};

/// Keeps a column that has died out from deciding anything. It is a share of the weights' sum.
const RIDGE: f64 = 1e-10;
/// So many rows stay in the cache through their products, and make one task.
const BLOCK_ROWS: usize = 256;
/// A direction on which S is this many times its most negative value is left out of a correction.
const FAR_ABOVE: f64 = 5.0;
/// Conjugate gradients take a handful of steps, unless some directions live on a few rows. So they
/// give up once their squared residual is above a ceiling that starts at this multiple of it, and
/// falls to this share in each step.
const FIRST_CEILING: f64 = 200.0;
const LEAST_FALL: f64 = 0.4;

pub struct Span<'a> {
    costs: &'a SymmetricMatrix,
    rows: &'a Factors,
    /// Each row's part of C • V·Vᵀ.
    shares: Vec<f64>,
    weights: Vec<f64>,
    /// VᵀSV
    slack: Square,
    /// VᵀWV, for the weights W.
    metric: Square,
}

impl<'a> Span<'a> {
    /// The rows have a length of at most 1.
    pub fn of(costs: &'a SymmetricMatrix, rows: &'a Factors) -> Self {
        let (weights, width) = (weights_of_rows(costs), rows.width());
        let of_block = |block: Range<usize>| {
            let own = &rows.values[block.start * width..block.end * width];
            let (mut shares, mut images) = (Vec::with_capacity(block.len()), own.to_vec());
            for_each_pull(
                (costs, rows),
                block.clone(),
                #[inline(always)]
                |i, pull, share| {
                    let dual = share.max(least_dual(costs, i));
                    let image = images[shares.len() * width..].iter_mut();
                    image.zip(pull).for_each(|(image, pull)| *image = dual * *image - pull);
                    shares.push(share);
                },
            );
            let slack = Square::of_outer_products(width, own, &images);
            (shares, slack, weighted_gram(own, &weights[block], &mut images))
        };
        let (mut shares, [mut slack, mut metric]) = (Vec::new(), [width; 2].map(Square::zeros));
        for part in parallel::map(blocks(costs.size()), of_block) {
            shares.extend(part.0);
            kernels::add_scaled(slack.values_mut(), 1.0, part.1.values());
            kernels::add_scaled(metric.values_mut(), 1.0, part.2.values());
        }
        slack.symmetrise(1.0);
        let ridge = RIDGE * kernels::sum_of(&weights, |weight| weight);
        (0..width).for_each(|k| metric[(k, k)] += ridge);
        Self { costs, rows, shares, weights, slack, metric }
    }

    /// What may be added for each unit of weight, if the bound may be this far above the value.
    pub fn level_for(&self, allowance: f64) -> f64 {
        allowance / kernels::sum_of(&self.weights, |weight| weight)
    }

    /// Whether S + level·W is definite on the span.
    pub fn holds_at(&self, level: f64) -> bool {
        let mut raised = self.slack.clone();
        kernels::add_scaled(raised.values_mut(), level, self.metric.values());
        raised.factorise()
    }

    /// With the y that the point suggests, plus any change.
    pub fn certificate(self, change: Option<&[f64]>) -> Certificate {
        Certificate::of_shares(self.costs, self.shares, change, self.weights)
    }

    /// A change of y that leaves S above about −`accuracy`·W on the span, and that costs no more
    /// than adding as much to it would. `None` where none is found quickly.
    pub fn correction(&self, accuracy: f64) -> Option<Vec<f64>> {
        let [projector, mut residual] = self.projector_and_error()?;
        let sandwich =
            |inner: &Square| projector.times_transposed(&projector.times_transposed(inner));
        let inner_product = |a: &Square, b: &Square| kernels::dot(a.values(), b.values());
        // A dual at its least cannot fall, and a small one is dear to move.
        let room = |(i, share): (usize, &f64)| (share - least_dual(self.costs, i)).max(0.0);
        let rooms = Vec::from_iter(self.shares.iter().enumerate().map(room));

        // The least change has the entries −room_i·v_iᵀZv_i, and conjugate gradients find Z.
        let (mut change, mut direction) = (vec![0.0; rooms.len()], sandwich(&residual));
        let mut square = inner_product(&residual, &direction);
        let mut ceiling = FIRST_CEILING * square;
        while square > accuracy * accuracy {
            ceiling *= LEAST_FALL;
            (square <= ceiling).then_some(())?;
            let (trial, image) = self.change_along(&direction, &rooms);
            let step = square / inner_product(&direction, &image);
            kernels::add_scaled(&mut change, -step, &trial);
            kernels::add_scaled(residual.values_mut(), -step, image.values());
            let (steepest, last) = (sandwich(&residual), square);
            square = inner_product(&residual, &steepest);
            let kept = square / last;
            kernels::update(direction.values_mut(), steepest.values(), |old, new| new + kept * old);
        }
        (self.level_for(change.iter().sum()) <= accuracy).then_some(change)
    }

    /// Σ m·mᵀ over those eigenvectors m of the slack in the metric that a change must take into
    /// account, and the part of the slack that it should remove.
    fn projector_and_error(&self) -> Option<[Square; 2]> {
        let mut factor = self.metric.clone();
        factor.factorise().then_some(())?;
        let (inverse, width) = (factor.inverse_factor(), factor.size());
        let whitened = inverse.times_transposed(&self.slack).times_transposed(&inverse);
        let mut pairs = eigenpairs(whitened.to_symmetric());
        let error = Some(-pairs.last()?.0).filter(|&error| error > 0.0)?;
        pairs.retain(|(value, _)| *value < FAR_ABOVE * error);
        let axes = pairs.iter().flat_map(|(_, whitened)| {
            (0..width).map(|k| kernels::dot(inverse.column(k), whitened))
        });
        let axes = Vec::from_iter(axes);
        let images = self.metric.times_columns(&axes);
        let mut removed = images.clone();
        // A value above the error is that of a fading column, which no small change would remove.
        for (image, (value, _)) in removed.chunks_mut(width).zip(&pairs) {
            kernels::scale(image, value.min(error));
        }
        Some(
            [(&axes, &axes), (&images, &removed)]
                .map(|(u, v)| Square::of_outer_products(width, u, v)),
        )
    }

    /// The δ with entries room_i·v_iᵀZv_i, and Vᵀ·Diag δ·V.
    fn change_along(&self, z: &Square, rooms: &[f64]) -> (Vec<f64>, Square) {
        let width = z.size();
        let of_block = |block: Range<usize>| {
            let own = &self.rows.values[block.start * width..block.end * width];
            let (mut images, mut change) = (z.times_columns(own), rooms[block].to_vec());
            kernels::vectorised(
                #[inline(always)]
                || {
                    let pairs = own.chunks(width).zip(images.chunks(width));
                    for (change, (row, image)) in change.iter_mut().zip(pairs) {
                        let mut lanes = [0.0; 8];
                        for (a, b) in row.as_chunks::<8>().0.iter().zip(image.as_chunks::<8>().0) {
                            lanes = std::array::from_fn(|k| lanes[k] + a[k] * b[k]);
                        }
                        *change *= total(lanes);
                    }
                },
            );
            let gram = weighted_gram(own, &change, &mut images);
            (change, gram)
        };
        let (mut change, mut sum) = (Vec::with_capacity(rooms.len()), Square::zeros(width));
        for (part, gram) in parallel::map(blocks(rooms.len()), of_block) {
            change.extend(part);
            kernels::add_scaled(sum.values_mut(), 1.0, gram.values());
        }
        (change, sum)
    }
}

/// Few enough that their sums take little memory.
fn blocks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    const MOST_BLOCKS: usize = 1024;
    let len = rows.div_ceil(rows.div_ceil(BLOCK_ROWS).next_multiple_of(2).min(MOST_BLOCKS));
    (0..rows).step_by(len).map(move |first| first..rows.min(first + len))
}

/// Σ weight_i·v_i·v_iᵀ
fn weighted_gram(rows: &[f64], weights: &[f64], scratch: &mut [f64]) -> Square {
    let width = rows.len() / weights.len();
    kernels::vectorised(
        #[inline(always)]
        || {
            let pairs = scratch.chunks_mut(width).zip(rows.chunks(width));
            for ((scaled, row), weight) in pairs.zip(weights) {
                for (scaled, line) in
                    scaled.as_chunks_mut::<8>().0.iter_mut().zip(row.as_chunks::<8>().0)
                {
                    *scaled = line.map(|entry| weight * entry);
                }
            }
        },
    );
    Square::of_outer_products(width, rows, scratch)
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::super::momentum::staged_momentum;
    use super::super::sweep::SweepOrder;
    use super::*;
    use crate::linalg::{Colouring, Shape, eigenvalues};

    /// The bound that this y gives with the least raise, from a dense matrix's eigenvalues.
    fn exact_bound(costs: &SymmetricMatrix, duals: &[f64]) -> f64 {
        let (size, weights) = (costs.size(), weights_of_rows(costs));
        let mut scaled = DMatrix::zeros(size, size);
        for i in 0..size {
            scaled[(i, i)] = (costs.diagonal[i] - duals[i]) / weights[i];
            for (&j, value) in costs.row(i).0.iter().zip(costs.row(i).1) {
                scaled[(i, j as usize)] += value / (weights[i] * weights[j as usize]).sqrt();
            }
        }
        let raise = kernels::max_of(&eigenvalues(scaled), |value| value);
        duals.iter().sum::<f64>() + raise * weights.iter().sum::<f64>()
    }

    #[test]
    fn the_correction_takes_most_of_the_gap_away() {
        let (shape, random) = (Shape::symmetric(300), &mut ChaCha8Rng::seed_from_u64(0));
        let mut vertex = || random.random_range(0..300);
        let edges = (0..3000).map(|_| (vertex(), vertex())).filter(|(i, j)| i != j);
        let costs = SymmetricMatrix::graph(300, edges);
        let mut rows = Factors::zeros(shape, 0).resized(16, || random.random_range(-1.0..1.0));
        SweepOrder::of_colouring(&costs, &Colouring::of(&costs)).sweep(
            &mut rows,
            (0..50, staged_momentum),
            false,
            &|| false,
        );

        let span = Span::of(&costs, &rows);
        let (value, mut duals) = (span.shares.iter().sum::<f64>(), span.shares.clone());
        let gap = exact_bound(&costs, &duals) - value;
        assert!(span.holds_at(span.level_for(gap)) && !span.holds_at(span.level_for(0.5 * gap)));
        let change = span.correction(span.level_for(0.1 * gap)).unwrap();
        kernels::add_scaled(&mut duals, 1.0, &change);
        let left = exact_bound(&costs, &duals) - value;
        assert!(0.0 < left && left < 0.2 * gap, "{left} of {gap}");
    }
}
