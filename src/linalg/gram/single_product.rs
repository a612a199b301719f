//! A running product H·w in single precision.
//!
//! Only the way from the start goes through single precision. So the errors shrink with the step,
//! and Newton's method, whose gradient is exact, still converges to the last digit.

use std::mem::replace;
use std::sync::Arc;

use super::running::RunningProduct;
use super::single_columns::Values;
use super::slices::{self, LANES};
use super::{Gram, SingleColumns};
use crate::linalg::parallel::{self, fill_in_pieces};
use crate::linalg::{Aligned, Weights, kernels};

/// Each diagonal entry must be this share of what its column's greatest value would give with the
/// greatest weight. Otherwise its rows could be lost in the rounding of the others.
const LEAST_CURVATURE: f64 = 1e-6;
/// A smaller share of the greatest weight counts as none, so that no product becomes subnormal.
const LEAST_WEIGHT: f64 = 1e-20;

pub struct SingleProduct<'a> {
    gram: &'a Gram<'a>,
    copy: &'a SingleColumns,
    /// As shares of the greatest; `None` where all are equal.
    weights: Option<Arc<Aligned<f32>>>,
    greatest_weight: f64,
    /// As the Gram matrix has it, but for the shifted columns.
    centring: Arc<[(f64, f64)]>,
    /// w is `start_share` times the start, plus the way. This is H times the start, or empty for 0.
    at_start: Vec<f64>,
    start_share: f64,
    /// Its values include the weights.
    way: Image,
    direction: Image,
}

/// The combination of the copied columns with these amounts is `unit` times the values.
#[derive(Clone)]
struct Image {
    amounts: Vec<f64>,
    values: Aligned<f32>,
    unit: f64,
    /// The same combination of the `centring`.
    offset: f64,
    total: f64,
}

impl Image {
    fn zero(size: usize, height: usize, unit: f64) -> Self {
        Self {
            amounts: vec![0.0; size],
            values: Aligned::zeros(height),
            unit,
            offset: 0.0,
            total: 0.0,
        }
    }

    /// For one of the same unit.
    fn add(&mut self, share: f64, other: &Self) {
        kernels::add_scaled(&mut self.amounts, share, &other.amounts);
        kernels::add_scaled(&mut self.values, share as f32, &other.values);
        self.offset += share * other.offset;
        self.total += share * other.total;
    }
}

impl<'a> SingleProduct<'a> {
    /// For a descent along about this gradient. `None` where single precision would lose too much.
    pub fn new(gram: &'a Gram<'a>, copy: &'a SingleColumns, gradient: &[f64]) -> Option<Self> {
        let (greatest_weight, weights) = match gram.weights {
            Weights::Uniform(weight) => (weight, None),
            Weights::PerRow(weights) | Weights::Centred(weights) => {
                let greatest = kernels::max_of(weights, |weight| weight);
                let (mut shares, factor) = (Aligned::zeros(copy.height), greatest.recip());
                kernels::update(&mut shares[..weights.len()], weights, move |_, weight| {
                    (if weight * factor < LEAST_WEIGHT { 0.0 } else { weight * factor }) as f32
                });
                (greatest, Some(Arc::new(shares)))
            }
            Weights::Coupled { .. } => return None,
        };
        let mut unit = 0.0f64;
        for ((&own, &curvature), slope) in copy.units.iter().zip(&gram.diagonal).zip(gradient) {
            let least = LEAST_CURVATURE * greatest_weight * own * own;
            (own == 0.0 || (least.is_normal() && curvature >= least)).then_some(())?;
            unit = unit.max(slope.abs() / curvature.max(f64::MIN_POSITIVE) * own);
        }
        (unit.is_normal() && greatest_weight.is_normal()).then_some(())?;
        let shifted = gram.centring.iter().zip(&copy.columns).map(|((offset, total), column)| {
            (offset - column.shift, total - column.shift * gram.total_weight)
        });
        let zero = || Image::zero(gram.size(), copy.height, unit);
        Some(Self {
            gram,
            copy,
            weights,
            greatest_weight,
            centring: shifted.collect(),
            at_start: Vec::new(),
            start_share: 0.0,
            way: zero(),
            direction: zero(),
        })
    }

    /// So many positions come first, and are swept fastest in slices.
    pub fn sliced(&self) -> usize {
        self.copy.sliced
    }

    /// As `sweep`, for the slices that begin at these positions. Each moves at once.
    #[inline(always)]
    pub fn sweep_slices(
        &mut self,
        firsts: &[usize],
        mut step: impl FnMut(usize, [f64; LANES]) -> [f64; LANES],
    ) {
        let (mut values, weights) =
            (replace(&mut self.way.values, Aligned::zeros(0)), self.weights.clone());
        let (image, weights) = (&mut values[..], weights.as_deref().map(|it| &it[..]));
        for &first in firsts {
            let layers = self.copy.layers(first);
            let amounts = step(first, self.entries_from(first, slices::dots(layers, image)));
            if amounts.iter().fold(false, |moves, &it| moves | (it != 0.0)) {
                slices::add(layers, image, self.note_additions(first, amounts), weights);
            }
        }
        self.way.values = values;
    }

    /// Runs both on two threads. Neither sees what the other adds to w, until both have ended.
    pub fn side_by_side<T: Send>(
        &mut self,
        first: impl FnOnce(&mut Self) -> T + Send,
        second: impl FnOnce(&mut Self) -> T + Send,
    ) -> [T; 2] {
        let (before, empty) = (self.way.clone(), Image::zero(0, 0, self.way.unit));
        let mut twin = Self {
            weights: self.weights.clone(),
            centring: self.centring.clone(),
            at_start: self.at_start.clone(),
            way: empty.clone(),
            direction: empty,
            ..*self
        };
        let results = parallel::join(
            || first(self),
            || {
                twin.way = before.clone();
                let result = second(&mut twin);
                twin.way.add(-1.0, &before);
                result
            },
        );
        self.way.add(1.0, &twin.way);
        results.into()
    }

    /// The entries of H·w from `first` on, from the dot products of their columns' values with the way's.
    #[inline(always)]
    fn entries_from<const N: usize>(&self, first: usize, dots: [f32; N]) -> [f64; N] {
        let (Image { amounts, unit, .. }, run) = (&self.way, first..first + N);
        let mut entries = [0.0; N];
        if let Some(at_start) = self.at_start.get(run.clone()) {
            for k in 0..N {
                entries[k] = self.start_share * at_start[k];
            }
        }
        if let Some(ridges) = self.gram.ridge().get(run.clone()) {
            for k in 0..N {
                entries[k] += ridges[k] * amounts[first + k];
            }
        }
        if let Some(centring) = self.centring.get(run.clone()) {
            for k in 0..N {
                entries[k] -= self.surplus(centring[k], &self.way);
            }
        }
        let (units, unit) =
            (kernels::run::<N>(&self.copy.units, first), unit * self.greatest_weight);
        for k in 0..N {
            entries[k] += f64::from(dots[k]) * (units[k] * unit);
        }
        entries
    }

    /// Does all of `add` but for the values, and returns the factors for those.
    #[inline(always)]
    fn note_additions<const N: usize>(&mut self, first: usize, amounts: [f64; N]) -> [f32; N] {
        let (way, run) = (&mut self.way, first..first + N);
        if let Some(centring) = self.centring.get(run.clone()) {
            for (amount, (offset, total)) in amounts.iter().zip(centring) {
                way.offset += amount * offset;
                way.total += amount * total;
            }
        }
        let (units, mut scales) = (kernels::run::<N>(&self.copy.units, first), [0.0; N]);
        for k in 0..N {
            scales[k] = (amounts[k] * (units[k] / way.unit)) as f32;
        }
        for (own, amount) in way.amounts[run].iter_mut().zip(amounts) {
            *own += amount;
        }
        scales
    }

    /// What centring takes off a product of two images, the first of which has this offset and total.
    #[inline(always)]
    fn surplus(&self, (offset, total): (f64, f64), other: &Image) -> f64 {
        other.offset * total + offset * (other.total - other.offset * self.gram.total_weight)
    }

    /// The product of the direction with an image through H, from the dot product of their values.
    fn product_with(&self, other: &Image, dot: f32) -> f64 {
        let Image { ref amounts, unit, offset, total, .. } = self.direction;
        let ridged = self.gram.ridge().iter().zip(amounts).zip(&other.amounts);
        f64::from(dot) * unit * other.unit * self.greatest_weight
            + ridged.map(|((ridge, a), b)| ridge * a * b).sum::<f64>()
            - self.surplus((offset, total), other)
    }

    fn picked_entries(&self, pick: impl Fn(usize) -> usize + Sync, out: &mut [f64]) {
        fill_in_pieces(out, self.copy.work() / self.gram.size() * out.len(), 1, |start, piece| {
            for (slot, k) in piece.iter_mut().zip((start..).map(&pick)) {
                [*slot] = self.entries_from(k, [self.copy.values(k).dot(&self.way.values)]);
            }
        });
    }

    fn set_direction(&mut self, amounts: &[f64]) {
        let (image, units) = (&mut self.direction, &self.copy.units);
        let sizes = amounts.iter().zip(units).map(|(amount, unit)| (amount * unit).abs());
        image.unit = sizes.fold(f64::MIN_POSITIVE, f64::max);
        image.amounts.copy_from_slice(amounts);
        image.values.fill(0.0);
        (image.offset, image.total) = (0.0, 0.0);
        for (amount, (offset, total)) in amounts.iter().zip(&*self.centring) {
            image.offset += amount * offset;
            image.total += amount * total;
        }
        let scale = |k: usize| (amounts[k] * units[k] / image.unit) as f32;
        for first in (0..self.copy.sliced).step_by(LANES) {
            let scales = std::array::from_fn(|lane| scale(first + lane));
            if scales != [0.0; LANES] {
                slices::add(self.copy.layers(first), &mut image.values, scales, None);
            }
        }
        for k in (self.copy.sliced..amounts.len()).filter(|&k| amounts[k] != 0.0) {
            self.copy.values(k).add_to(&mut image.values, scale(k), None);
        }
    }
}

impl RunningProduct for SingleProduct<'_> {
    fn start_at(&mut self, w: &[f64], entries: &mut [f64]) -> f64 {
        self.set_direction(w);
        let unit = replace(&mut self.way.unit, self.direction.unit);
        self.advance(1.0);
        self.entries(entries);
        self.scale(0.0);
        self.at_start = entries.to_vec();
        (self.start_share, self.way.unit) = (1.0, unit);
        kernels::dot(w, entries)
    }

    fn add(&mut self, k: usize, amount: f64) {
        let ([scale], values) = (self.note_additions(k, [amount]), self.copy.values(k));
        values.add_to(&mut self.way.values, scale, self.weights.as_deref().map(|it| &it[..]));
    }

    /// Full columns that follow each other share a pass.
    fn arrange(&self, positions: &mut [usize]) {
        positions.sort_by_key(|&k| self.copy.columns[k].blocks.is_some());
    }

    /// The change of a full column waits, to share a pass with the next one's dot product.
    #[inline(always)]
    fn sweep(
        &mut self,
        positions: impl Iterator<Item = usize>,
        mut step: impl FnMut(usize, f64) -> f64,
    ) {
        // Out of `self`, their addresses stay in registers.
        let (mut own_values, own_weights) =
            (replace(&mut self.way.values, Aligned::zeros(0)), self.weights.take());
        let (image, weights) = (&mut own_values[..], own_weights.as_deref().map(|it| &it[..]));
        let (copy, mut waiting) = (self.copy, None);
        for k in positions {
            let values = copy.values(k);
            let dot = match (waiting.take(), values) {
                (None, _) => values.dot(image),
                (Some((added, scale)), Values::Full(next)) => {
                    kernels::add_then_dot(image, scale, weights, [added, next])
                }
                (Some((added, scale)), _) => {
                    Values::Full(added).add_to(image, scale, weights);
                    values.dot(image)
                }
            };
            let amount = step(k, self.entries_from(k, [dot])[0]);
            if amount != 0.0 {
                let [scale] = self.note_additions(k, [amount]);
                match values {
                    Values::Full(added) => waiting = Some((added, scale)),
                    _ => values.add_to(image, scale, weights),
                }
            }
        }
        if let Some((added, scale)) = waiting {
            Values::Full(added).add_to(image, scale, weights);
        }
        (self.way.values, self.weights) = (own_values, own_weights);
    }

    fn entries(&self, out: &mut [f64]) {
        let (sliced, others) = out.split_at_mut(self.sliced());
        fill_in_pieces(sliced.as_chunks_mut().0, self.copy.work(), 1, |start, piece| {
            kernels::vectorised(
                #[inline(always)]
                || {
                    for (slots, first) in piece.iter_mut().zip((start * LANES..).step_by(LANES)) {
                        *slots = self.entries_from(
                            first,
                            slices::dots(self.copy.layers(first), &self.way.values),
                        );
                    }
                },
            );
        });
        self.picked_entries(|k| self.sliced() + k, others);
    }

    fn entries_at(&self, positions: &[usize], out: &mut [f64]) {
        self.picked_entries(|i| positions[i], out);
    }

    fn scale(&mut self, factor: f64) {
        kernels::scale(&mut self.way.amounts, factor);
        kernels::scale(&mut self.way.values, factor as f32);
        self.way.offset *= factor;
        self.way.total *= factor;
        self.start_share *= factor;
    }

    fn aim(&mut self, direction: &[f64]) -> [f64; 2] {
        self.set_direction(direction);
        let values = &self.direction.values;
        let mut weighted = values.clone();
        if let Some(weights) = &self.weights {
            kernels::update(&mut weighted, &weights[..], |value, weight| value * weight);
        }
        let of_way = self.product_with(&self.way, kernels::dot(values, &self.way.values));
        [
            self.product_with(&self.direction, kernels::dot(values, &weighted)),
            of_way
                + self.start_share
                    * kernels::dot(&direction[..self.at_start.len()], &self.at_start),
        ]
    }

    fn advance(&mut self, step: f64) {
        let Self { way, direction, .. } = self;
        kernels::add_scaled(&mut way.amounts, step, &direction.amounts);
        way.offset += step * direction.offset;
        way.total += step * direction.total;
        let scale = (step * direction.unit / way.unit) as f32;
        match &self.weights {
            Some(weights) => {
                kernels::add_weighted(&mut way.values, scale, weights, &direction.values)
            }
            None => kernels::add_scaled(&mut way.values, scale, &direction.values),
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::super::ExactProduct;
    use super::*;
    use crate::linalg::{Entry, Matrix, View};

    /// Dense, far from zero but centred, sparse, and sparse but centred. Columns differ in their
    /// units, the last is empty, and the sparse ones are stored in full, in blocks or in a slice.
    fn tables(unit: f64) -> Vec<Matrix> {
        let size = |j: usize| if j == 8 { 0.0 } else { unit * 10f64.powi(j as i32 % 3) };
        let entry = |i: usize, j: usize| size(j) * ((i * i + 3 * i * j + j) as f64).sin();
        let sparse = || {
            let places = (0..8).flat_map(|j| (j..301).step_by(1 + j * j).map(move |i| (i, j)));
            Matrix::from_entries(
                (301, 9),
                places.map(|(i, j)| Entry::at((i, j), entry(i, j))).collect(),
            )
        };
        let dense = |mean: f64| DMatrix::from_fn(301, 9, |i, j| entry(i, j) + mean * size(j));
        let centred = |table: Matrix, mean: f64| {
            let mut view = View::new(table, false);
            (0..9).for_each(|j| view.standardize(j, mean * size(j), 0.5));
            Matrix::View(view)
        };
        let far = centred(Matrix::Dense(dense(1e4)), 1e4);
        vec![Matrix::Dense(dense(0.0)), far, sparse(), centred(sparse(), 0.1)]
    }

    /// What each kind of call returns, as a change from what it would at the start.
    fn answers(product: &mut impl RunningProduct, start: &[f64], way: &[f64]) -> Vec<f64> {
        let (mut at_start, mut entries) = ([0.0; 9], [0.0; 9]);
        product.start_at(start, &mut at_start);
        let mut answers = Vec::new();
        product.sweep((0..9).chain((0..9).rev()), |k, entry| {
            answers.push(entry - at_start[k]);
            way[k]
        });
        product.add(3, way[4]);
        product.scale(2.0);
        let [square, cross] = product.aim(way);
        let length = kernels::norm(way);
        answers.extend([square / length, (cross - 2.0 * kernels::dot(way, &at_start)) / length]);
        product.advance(0.7);
        product.entries(&mut entries);
        answers.extend(entries.iter().zip(at_start).map(|(now, then)| now - 2.0 * then));
        product.entries_at(&[5, 2], &mut entries[..2]);
        answers.extend([entries[0] - 2.0 * at_start[5], entries[1] - 2.0 * at_start[2]]);
        answers
    }

    #[test]
    fn errors_are_small_beside_the_way_and_not_just_beside_the_start() {
        let columns = Vec::from_iter(0..9);
        let per_row = Vec::from_iter((0..301).map(|i| 1e50 * (i % 3) as f64));
        let kinds = [Weights::Uniform(1e50), Weights::PerRow(&per_row), Weights::Centred(&per_row)];
        for (unit, weights) in
            [1e-60, 1.0, 1e60].into_iter().flat_map(|unit| kinds.map(|it| (unit, it)))
        {
            let start = Vec::from_iter((0..9).map(|j| f64::from(j).cos()));
            let way = Vec::from_iter((0..9).map(|j| 1e-3 * f64::from(j * j + 1).sin()));
            for (matrix, ridge) in tables(unit).iter().flat_map(|it| [(it, 0), (it, 9)]) {
                // The copy is made under other weights, as it is in a run.
                let slices = usize::from(!matrix.is_dense() && unit == 1.0);
                let copy =
                    SingleColumns::of(&Gram::new(matrix, kinds[0], &columns), slices).unwrap();
                let ridge = vec![1e55 * unit * unit; ridge];
                let gram = Gram::new(matrix, weights, &columns).with_ridge(&ridge);
                let gradient = gram.product_at(&columns, &way);
                let mut single = SingleProduct::new(&gram, &copy, &gradient).unwrap();
                let expected = answers(&mut ExactProduct::new(&gram), &start, &way);
                let error = kernels::difference(&answers(&mut single, &start, &way), &expected);
                assert!(kernels::norm(&error) < 1e-5 * kernels::norm(&expected), "{error:?}");
            }
        }
    }

    #[test]
    fn a_column_whose_great_values_have_no_weight_is_refused() {
        let table = DMatrix::from_fn(300, 1, |i, _| if i == 0 { 1e9 } else { 1.0 });
        let (matrix, weights) = (Matrix::Dense(table), Vec::from_iter((0..300).map(f64::from)));
        let gram = Gram::new(&matrix, Weights::PerRow(&weights), &[0]);
        assert!(SingleProduct::new(&gram, &SingleColumns::of(&gram, 0).unwrap(), &[1.0]).is_none());
    }
}
