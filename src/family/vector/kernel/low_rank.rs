//! A machine's f with the kernel matrix as L·Lᵀ plus a diagonal. Its minimum on the simplex takes only
//! linear systems of the size of L's rank.

use std::mem::replace;

use super::dual::SvmDual;
use super::projection::least_on_simplex;
use crate::frank_wolfe::Halt;
use crate::linalg::{Column, Matrix, Square, kernels, tall_grams};

const MOST_HALVINGS: i32 = 30;

/// Further columns of L.
pub type Learnt = Vec<Vec<f64>>;

/// q(s) = gradientᵀ(s − x) + ‖Lᵀ(s − x)‖² + Σ curvature·(s − x)², with the coordinates' signs in L.
pub struct Model<'a> {
    pub dual: &'a SvmDual,
    /// L, with a row for each training point. Its systems are factorised if it is dense, and else
    /// solved by conjugate gradients.
    pub factor: &'a Matrix,
    pub learnt: &'a Learnt,
    pub curvatures: &'a [f64],
    pub x: &'a [f64],
    pub gradient: &'a [f64],
    pub radius: f64,
}

#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The model is solved until its gap is this share of what it gains.
    pub accuracy: f64,
    pub most_steps: usize,
    /// Where the model is f itself: the duality gap that would end the run, given the gain.
    pub target: Option<&'a dyn Fn(f64) -> f64>,
}

impl Model<'_> {
    /// Of L.
    pub(super) fn column(&self, j: usize) -> Column<'_> {
        match j.checked_sub(self.factor.columns()) {
            Some(k) => Column::Dense(&self.learnt[k]),
            None => self.factor.column(j),
        }
    }

    /// Lᵀ times a value for each point.
    pub(super) fn reduce(&self, values: &[f64]) -> Vec<f64> {
        let mut reduced = vec![0.0; self.factor.columns()];
        self.factor.multiply_transposed(values, &mut reduced);
        reduced.extend(self.learnt.iter().map(|column| kernels::dot(column, values)));
        reduced
    }

    /// L·w, for each point.
    fn expand(&self, w: &[f64]) -> Vec<f64> {
        let (factor, mut values) = (self.factor, vec![0.0; self.dual.training.count()]);
        let (own, learnt) = w.split_at(factor.columns());
        factor.multiply(own, &mut values);
        self.learnt
            .iter()
            .zip(learnt)
            .for_each(|(column, &weight)| kernels::add_scaled(&mut values, weight, column));
        values
    }

    /// The same with signs, for each coordinate.
    fn expand_signed(&self, w: &[f64]) -> Vec<f64> {
        self.expand(w)
            .iter()
            .cycle()
            .zip(&self.dual.signs)
            .map(|(value, sign)| value * sign)
            .collect()
    }

    /// Newton's method on the dual, whose variable w is to equal Lᵀ(s − x). Given w the rest of
    /// the model is separable, and the dual's gap is ‖Lᵀ(s − x) − w‖².
    pub fn minimise(&self, effort: Effort<'_>, halt: Halt<'_>) -> Vec<f64> {
        let (factor, curvatures) = (self.factor, self.curvatures);
        let rank = factor.columns() + self.learnt.len();
        let least_for =
            |slopes: &[f64]| least_on_simplex(self.x, slopes, curvatures, self.radius).0;
        let change_to = |s: &[f64]| kernels::difference(s, self.x);
        let (mut w, mut slopes) = (vec![0.0; rank], self.gradient.to_vec());
        let (mut s, mut is_active) = (least_for(&slopes), vec![false; slopes.len()]);
        let mut gram = factor.is_dense().then(|| Square::zeros(rank));
        let (mut is_settled, mut last_gap) = (false, f64::INFINITY);
        for _ in 0..effort.most_steps {
            let change = change_to(&s);
            let mut residual = self.reduce(&self.dual.coefficients(&change));
            let curved = kernels::dot(&residual, &residual)
                + kernels::sum_of_pairs(&change, curvatures, |d, c| c * d * d);
            let gain = -kernels::dot(self.gradient, &change) - curved;
            kernels::add_scaled(&mut residual, -1.0, &w);
            // From the origin, which is outside the simplex, the gain is negative.
            let worth = if kernels::count_nonzero(self.x) == 0 { 0.1 * curved } else { gain };
            let gap = kernels::dot(&residual, &residual);
            // While the support stays the dual is quadratic, so only rounding holds a step back.
            let is_at_rounding_level = is_settled && (gram.is_some() || gap > 0.5 * last_gap);
            // The residual is what keeps the gradient from being level on the support.
            let steepest = || 2.0 * kernels::max_of(&self.expand(&residual), f64::abs);
            let target = effort.target.map(|target| target(gain));
            let ends_the_run = target.is_some_and(|it| gap <= it && self.radius * steepest() <= it);
            if gap <= effort.accuracy * worth || is_at_rounding_level || ends_the_run || halt() {
                break;
            }
            let was_active = replace(&mut is_active, s.iter().map(|&s| s > 0.0).collect());
            let rate = |(&is_active, curvature): (&bool, &f64)| f64::from(is_active) / curvature;
            let rates = Vec::from_iter(is_active.iter().zip(curvatures).map(rate));
            let step = match &mut gram {
                Some(gram) => {
                    self.update_gram(gram, &was_active, &is_active);
                    self.step_by_factor(gram, &rates, &residual)
                }
                None => Some(self.step_by_conjugate_gradients(&rates, &residual, halt)),
            };
            let Some(step) = step else { break };
            let (slope_change, rise) = (self.expand_signed(&step), kernels::dot(&residual, &step));
            let at = |length: f64| {
                Vec::from_iter(
                    slopes
                        .iter()
                        .zip(&slope_change)
                        .map(|(slope, change)| slope + 2.0 * length * change),
                )
            };
            // The dual is concave, and a step may go a little past its top.
            let is_short_enough = |(length, s): &(f64, Vec<f64>)| {
                let taken = kernels::dot(&w, &step) + length * kernels::dot(&step, &step);
                kernels::dot(&change_to(s), &slope_change) - taken > -0.3 * rise
            };
            let mut trials = (0..MOST_HALVINGS)
                .map(|halvings| 0.5f64.powi(halvings))
                .map(|length| (length, least_for(&at(length))));
            let Some((length, next)) = trials.find(is_short_enough) else { break };
            (slopes, s) = (at(length), next);
            kernels::add_scaled(&mut w, length, &step);
            is_settled = length == 1.0 && s.iter().zip(&is_active).all(|(&s, &it)| (s > 0.0) == it);
            last_gap = gap;
        }
        s
    }

    /// Only the coordinates that joined or left the support change Lᵀ·D⁻¹·L.
    fn update_gram(&self, gram: &mut Square, was_active: &[bool], is_active: &[bool]) {
        let columns = Vec::from_iter((0..gram.size()).map(|j| self.column(j).values()));
        for (joins, sign) in [(true, 1.0), (false, -1.0)] {
            let changed =
                (0..is_active.len()).filter(|&j| is_active[j] == joins && was_active[j] != joins);
            let row = |j: usize| (self.dual.point_of(j), self.curvatures[j].recip());
            let change = tall_grams(&columns, &[], &[changed.map(row).collect()]);
            kernels::add_scaled(gram.values_mut(), sign, change[0].values());
        }
    }

    /// The Hessian is I + Lᵀ·D⁻¹·L over the support, less a term that keeps the weights' sum.
    /// `rates` is the diagonal of D⁻¹ there, and zero elsewhere.
    fn step_by_factor(&self, gram: &Square, rates: &[f64], residual: &[f64]) -> Option<Vec<f64>> {
        let mut hessian = gram.clone();
        hessian.add_gram(
            -rates.iter().sum::<f64>().recip(),
            &self.reduce(&self.dual.coefficients(rates)),
        );
        (0..hessian.size()).for_each(|k| hessian[(k, k)] += 1.0);
        let mut step = residual.to_vec();
        hessian.factorise().then(|| hessian.solve(&mut step)).map(|()| step)
    }

    /// The column that makes L·Lᵀ exact along these coefficients of the points, whose product with
    /// the kernel is `product`. `None` if it is so already.
    pub fn lesson(&self, coefficients: &[f64], product: &[f64]) -> Option<Vec<f64>> {
        let mut rest = product.to_vec();
        kernels::add_scaled(&mut rest, -1.0, &self.expand(&self.reduce(coefficients)));
        let curvature = kernels::dot(&rest, coefficients);
        let is_telling = curvature > 1e-6 * kernels::norm(&rest) * kernels::norm(coefficients);
        is_telling.then(|| rest.iter().map(|entry| entry / curvature.sqrt()).collect())
    }
}
