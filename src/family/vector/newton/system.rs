//! Newton systems on a face: the model's Hessian, plus the face's curvature and a diagonal shift.
//!
//! Conjugate gradients solve them until one solve has cost as much as a factor. From then on each
//! system is factorised, through its columns or its rows, whichever is cheaper. With several classes,
//! a factor that they share comes in between.

use nalgebra::DMatrix;

use super::classes::SharedFactor;
use super::model::QuadraticModel;
use crate::family::vector::face::Face;
use crate::frank_wolfe::Entries;
use crate::linalg::{ConjugateGradients, Gram, MOST_CONJUGATE_STEPS, Square, kernels};

/// The largest matrix that is factorised, and the most that forming it may cost, since a request to
/// stop has to wait for that. Costs are those of `Gram::sweep_cost`.
const LARGEST_FACTOR: usize = 3000;
const DEAREST_FORMING: f64 = 1e10;
/// So few conjugate gradient steps seldom solve a system.
const FEWEST_STEPS: f64 = 15.0;
/// A factor that the classes share is used at once if it costs no more steps than this.
const SHARED_AT_ONCE: f64 = 5.0;
/// A factor of the rows loses digits, which up to so many steps win back.
const REFINEMENTS: usize = 10;
/// That factor has at least this share of the curvature as its shift, or no digit would be left.
const LEAST_ROW_SHIFT: f64 = 1e-13;
/// Where rounding has made a matrix indefinite, its diagonal grows by these shares in turn.
const SWELLINGS: [f64; 4] = [0.0, 1e-13, 1e-10, 1e-7];

pub struct NewtonSystem<'a> {
    pub model: &'a QuadraticModel<'a>,
    face: Face,
    shifts: Vec<f64>,
    inverse: Inverse,
    /// `inverse` applied to the face's normal, and scaled so that their dot product is 1.
    response: Vec<f64>,
    /// Whether conjugate gradients have cost as much as a factor, here or on an earlier model.
    pub needs_factor: bool,
    /// All of the Hessian, once forming parts of it has cost half as much.
    formed: Option<DMatrix<f64>>,
    forming_spent: f64,
    /// The Hessian that the classes share, once it is formed, and whether it may still help.
    shared: Option<DMatrix<f64>>,
    may_share: bool,
}

/// Exact for `Columns`, and otherwise a preconditioner.
enum Inverse {
    /// Leaves out the Hessian beside its diagonal.
    Diagonal(BlockInverse),
    Columns(Square),
    /// By Woodbury's identity, from the inverse of all but the Hessian.
    Rows(BlockInverse, Square),
    Shared(SharedFactor),
}

impl<'a> NewtonSystem<'a> {
    pub fn new(model: &'a QuadraticModel<'a>, needs_factor: bool) -> Self {
        Self {
            model,
            face: Face::whole(0),
            shifts: Vec::new(),
            inverse: Inverse::Diagonal(BlockInverse::default()),
            response: Vec::new(),
            needs_factor,
            formed: None,
            forming_spent: 0.0,
            shared: None,
            may_share: true,
        }
    }

    /// Each shift must be positive.
    pub fn pose(&mut self, face: Face, shifts: Vec<f64>) {
        (self.face, self.shifts) = (face, shifts);
        let is_due = self.needs_factor
            || self.steps_for_a_factor() < FEWEST_STEPS
            || self.steps_for_shared().is_some_and(|steps| steps <= SHARED_AT_ONCE);
        let inverse = is_due.then(|| self.factorise()).flatten().unwrap_or_else(|| {
            let mut diagonal = self.model.hessian.diagonal().to_vec();
            kernels::add_scaled(&mut diagonal, 1.0, &self.shifts);
            Inverse::Diagonal(BlockInverse::new(&self.face, &diagonal))
        });
        self.adopt(inverse);
    }

    /// The solution is tangent to the face. `accuracy` is as for `ConjugateGradients`.
    pub fn solve(&mut self, right: &[f64], accuracy: f64) -> Vec<f64> {
        let tangential = self.without_normal(right.to_vec());
        let is_diagonal = matches!(self.inverse, Inverse::Diagonal(_));
        let for_shared = self.steps_for_shared().filter(|_| is_diagonal);
        let affordable = for_shared.unwrap_or_else(|| self.steps_for_a_factor());
        let most_steps = match self.inverse {
            Inverse::Columns(_) => return self.precondition(&tangential),
            Inverse::Rows(..) => REFINEMENTS,
            Inverse::Diagonal(_) | Inverse::Shared(_) => {
                (affordable.max(FEWEST_STEPS) as usize).min(MOST_CONJUGATE_STEPS)
            }
        };
        let (solution, has_run_out) = ConjugateGradients {
            multiply: &|way| self.without_normal(self.multiply(way)),
            precondition: &|residual| self.precondition(residual),
            accuracy,
            most_steps,
            halt: self.model.halt,
        }
        .solve(&tangential);
        if has_run_out && !matches!(self.inverse, Inverse::Rows(..)) {
            self.needs_factor = true;
            // The shared factor gives way only to an exact one.
            if !is_diagonal {
                if affordable.is_infinite() {
                    return solution;
                }
                self.may_share = false;
            }
            if let Some(inverse) = self.factorise() {
                self.adopt(inverse);
                return self.solve(right, accuracy);
            }
        }
        solution
    }

    /// Whether `solve` ignores its accuracy.
    pub fn is_exact(&self) -> bool {
        matches!(self.inverse, Inverse::Columns(_))
    }

    fn adopt(&mut self, inverse: Inverse) {
        self.inverse = inverse;
        if let Some(normal) = &self.face.normal {
            let mut response = self.invert(normal);
            let size = kernels::dot(normal, &response).max(f64::MIN_POSITIVE);
            kernels::scale(&mut response, size.recip());
            self.response = response;
        }
    }

    /// Takes off the part of a force that the binding constraint bears.
    fn without_normal(&self, mut force: Vec<f64>) -> Vec<f64> {
        if let Some(normal) = &self.face.normal {
            let borne = kernels::dot(&self.response, &force);
            kernels::add_scaled(&mut force, -borne, normal);
        }
        force
    }

    fn precondition(&self, force: &[f64]) -> Vec<f64> {
        let mut way = self.invert(force);
        if let Some(normal) = &self.face.normal {
            let outward = kernels::dot(normal, &way);
            kernels::add_scaled(&mut way, -outward, &self.response);
        }
        way
    }

    fn invert(&self, force: &[f64]) -> Vec<f64> {
        let free = &self.face.free;
        match &self.inverse {
            Inverse::Diagonal(blocks) => blocks.apply(force),
            Inverse::Shared(factor) => factor.apply(force),
            Inverse::Columns(factor) => {
                let mut solution = Vec::from_iter(free.iter().map(|&k| force[k]));
                factor.solve(&mut solution);
                self.spread(&solution)
            }
            Inverse::Rows(blocks, factor) => {
                let (hessian, mut explained) = (self.model.hessian, vec![0.0; force.len()]);
                hessian.through_rows(&blocks.apply(force), |it| factor.solve(it), &mut explained);
                blocks.apply(&kernels::difference(force, &explained))
            }
        }
    }

    fn multiply(&self, way: &[f64]) -> Vec<f64> {
        let Face { free, curvatures, rays, .. } = &self.face;
        let mut product = self.spread(&self.model.hessian.product_at(free, way));
        kernels::add_weighted(&mut product, 1.0, &self.shifts, way);
        let mut across = way.to_vec();
        for ray in rays {
            let along: f64 = ray.iter().map(|&(k, entry)| entry * way[k]).sum();
            ray.iter().for_each(|&(k, entry)| across[k] -= along * entry);
        }
        kernels::add_weighted(&mut product, 1.0, curvatures, &across);
        product
    }

    /// From one value for each free coordinate to one for every coordinate.
    fn spread(&self, values: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.shifts.len()];
        self.face.free.iter().zip(values).for_each(|(&k, &value)| all[k] = value);
        all
    }

    /// Of a factor by columns and of one by rows. Infinite where there can be none.
    fn factor_costs(&self) -> [f64; 2] {
        let (hessian, free) = (self.model.hessian, self.face.free.len());
        let cost = |size: usize, forming: f64| match size {
            1..=LARGEST_FACTOR if forming <= DEAREST_FORMING => forming + Square::factor_cost(size),
            _ => f64::INFINITY,
        };
        let of_block = if self.formed.is_some() { 0.0 } else { hessian.block_cost(free) };
        let by_rows = hessian.root_rows().filter(|&rows| rows < free).map(|rows| {
            let refining = 8.0 * hessian.sweep_cost();
            cost(rows, Gram::outer_cost(rows, free + self.face.rays.len()) + refining)
        });
        [cost(free, of_block), by_rows.unwrap_or(f64::INFINITY)]
    }

    /// So many conjugate gradient steps cost as much as a factor.
    fn steps_for_a_factor(&self) -> f64 {
        let (hessian, [by_columns, by_rows]) = (self.model.hessian, self.factor_costs());
        let share = self.face.free.len() as f64 / hessian.size() as f64;
        by_columns.min(by_rows) / (2.0 * share * hessian.sweep_cost())
    }

    /// The same for a factor that the classes share. `None` where there can be none, or the exact
    /// one costs little more.
    fn steps_for_shared(&self) -> Option<f64> {
        let (hessian, face) = (self.model.hessian, &self.face);
        let (features, forming) = (hessian.size() / hessian.classes(), hessian.shared_cost()?);
        let is_whole =
            face.free.len() == hessian.size() && face.curvatures.iter().all(|&it| it == 0.0);
        let is_affordable = features <= LARGEST_FACTOR && forming <= DEAREST_FORMING;
        (self.may_share && is_whole && is_affordable && self.steps_for_a_factor() >= FEWEST_STEPS)
            .then(|| (forming + Square::factor_cost(features)) / (2.0 * hessian.sweep_cost()))
    }

    fn factorise_shared(&mut self) -> Option<Inverse> {
        self.steps_for_shared()?;
        let (hessian, mut added) = (self.model.hessian, self.shifts.clone());
        added.iter_mut().zip(hessian.ridge()).for_each(|(shift, ridge)| *shift += ridge);
        self.shared = self.shared.take().or_else(|| hessian.shared_by_classes());
        SharedFactor::new(self.shared.as_ref()?, &added, self.model.halt).map(Inverse::Shared)
    }

    fn factorise(&mut self) -> Option<Inverse> {
        if let Some(shared) = self.factorise_shared() {
            return Some(shared);
        }
        let [by_columns, by_rows] = self.factor_costs();
        if by_rows < by_columns {
            return self.factorise_rows();
        }
        by_columns.is_finite().then_some(())?;
        self.form_all_if_due();
        let (hessian, free) = (self.model.hessian, &self.face.free);
        let (block, positions) = match &self.formed {
            Some(all) => (all, free),
            None => (&hessian.block(free, &mut hessian.zero()), &Vec::from_iter(0..free.len())),
        };
        let mut swellings = SWELLINGS.into_iter().take_while(|_| !(self.model.halt)());
        swellings.find_map(|swelling| self.factorise_columns(block, positions, swelling))
    }

    fn form_all_if_due(&mut self) {
        let (hessian, size) = (self.model.hessian, self.shifts.len());
        self.forming_spent += hessian.block_cost(self.face.free.len());
        let affordable = DEAREST_FORMING.min(2.0 * self.forming_spent);
        if size <= LARGEST_FACTOR && hessian.block_cost(size) <= affordable {
            self.formed.get_or_insert_with(|| hessian.to_dense());
        }
    }

    /// `hessian` has the free coordinates at these `positions`.
    fn factorise_columns(
        &self,
        hessian: &DMatrix<f64>,
        positions: &[usize],
        swelling: f64,
    ) -> Option<Inverse> {
        let Face { free, curvatures, rays, .. } = &self.face;
        let (mut matrix, mut position) = (Square::zeros(free.len()), vec![0; curvatures.len()]);
        for (j, &k) in free.iter().enumerate() {
            let (source, column) = (hessian.column(positions[j]), &mut matrix.column_mut(j)[j..]);
            column.iter_mut().zip(&positions[j..]).for_each(|(slot, &i)| *slot = source[i]);
            column[0] = (column[0] + curvatures[k]) * (1.0 + swelling) + self.shifts[k];
            position[k] = j;
        }
        for ray in rays {
            for (first, &(k, one)) in ray.iter().enumerate() {
                for &(i, other) in &ray[first..] {
                    matrix[(position[i], position[k])] -= curvatures[k] * one * other;
                }
            }
        }
        matrix.factorise_in_parallel(self.model.halt).then_some(Inverse::Columns(matrix))
    }

    fn factorise_rows(&self) -> Option<Inverse> {
        let (hessian, free) = (self.model.hessian, &self.face.free);
        let (mut diagonal, least) = (self.shifts.clone(), LEAST_ROW_SHIFT * free.len() as f64);
        diagonal.iter_mut().zip(hessian.ridge()).for_each(|(shift, ridge)| *shift += ridge);
        kernels::update(&mut diagonal, hessian.diagonal(), move |s: f64, h: f64| s.max(least * h));
        let blocks = BlockInverse::new(&self.face, &diagonal);
        let singles = free.iter().map(|&k| vec![(k, blocks.diagonal[k].sqrt())]);
        let mut matrix =
            hessian.outer(&Vec::from_iter(singles.chain(blocks.roots.iter().cloned())));
        (0..matrix.size()).for_each(|row| matrix[(row, row)] += 1.0);
        matrix.factorise_in_parallel(self.model.halt).then_some(Inverse::Rows(blocks, matrix))
    }
}

/// The inverse of a diagonal plus a face's curvature, as diag(diagonal) + Σ root·rootᵀ.
#[derive(Default)]
struct BlockInverse {
    diagonal: Vec<f64>,
    roots: Vec<Entries>,
}

impl BlockInverse {
    fn new(face: &Face, added: &[f64]) -> Self {
        let mut diagonal = vec![0.0; added.len()];
        face.free.iter().for_each(|&k| diagonal[k] = (added[k] + face.curvatures[k]).recip());
        // Sherman and Morrison's formula, with its divisor in a form that does not cancel.
        let root = |ray: &Entries| {
            let divisor: f64 = ray.iter().map(|&(k, u)| u * u * added[k] * diagonal[k]).sum();
            let entry = |k: usize| (face.curvatures[k] / divisor).sqrt() * diagonal[k];
            ray.iter().map(|&(k, u)| (k, u * entry(k))).collect()
        };
        Self { roots: face.rays.iter().map(root).collect(), diagonal }
    }

    fn apply(&self, force: &[f64]) -> Vec<f64> {
        let mut way = force.to_vec();
        kernels::update(&mut way, &self.diagonal, |force, inverse: f64| force * inverse);
        for root in &self.roots {
            let amount: f64 = root.iter().map(|&(k, entry)| entry * force[k]).sum();
            root.iter().for_each(|&(k, entry)| way[k] += amount * entry);
        }
        way
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::family::vector::domain::Constraints;
    use crate::family::vector::norm::Partition;
    use crate::linalg::{Matrix, Weights};

    /// The solution must be tangent, and leave only a multiple of the normal on the free coordinates.
    #[test]
    fn every_route_solves_the_system_of_a_curved_face() {
        let (rows, size) = (7, 90);
        let entry = |i: usize, j: usize| ((i * i * 5 + j * j + 3 * i * j) % 13) as f64 + 20.0;
        let (table, columns) = (DMatrix::from_fn(rows, size, entry), Vec::from_iter(0..size));
        let weights = DVector::from_fn(rows, |i, _| 1.0 + i as f64);
        let (matrix, ridge) = (Matrix::Dense(table.clone()), vec![0.5; size]);
        let hessian =
            &Gram::new(&matrix, Weights::PerRow(weights.as_slice()), &columns).with_ridge(&ridge);
        let x = Vec::from_iter((0..size).map(|j| if j / 3 == 4 { 0.0 } else { (j as f64).cos() }));
        let (constraints, halt) = (Constraints::Ball { radius: 1.0 }, &|| false);
        let model =
            QuadraticModel { hessian, centre: &x, gradient: &x, constraints, tolerance: 0.0, halt };
        let face = || Face::of_groups(&Partition::new((0..size).map(|j| j / 3)), &x, 2.0);
        let Face { free, normal, curvatures, .. } = face();
        let normal = DVector::from(normal.unwrap());
        let shifts = Vec::from_iter((0..size).map(|j| 1.0 + (j % 5) as f64));
        let beside = DMatrix::from_fn(size, size, |i, j| {
            let radial = f64::from(i / 3 == j / 3) * normal[i] * normal[j];
            f64::from(i == j) * (ridge[j] + shifts[j] + curvatures[j]) - curvatures[j] * radial
        });
        let whole = table.transpose() * DMatrix::from_diagonal(&weights) * &table + beside;
        let right = DVector::from_fn(size, |j, _| (j as f64).sin());
        let assert_solves = |way: Vec<f64>| {
            let (way, normal) = (DVector::from(way), normal.select_rows(&free));
            let left = (&whole * &way - &right).select_rows(&free);
            assert!((&left - &normal * (left.dot(&normal) / normal.dot(&normal))).norm() < 1e-7);
            assert!(way.select_rows(&free).dot(&normal).abs() < 1e-12 && way[13] == 0.0);
        };

        let mut system = NewtonSystem::new(&model, false);
        system.pose(face(), shifts.clone());
        let by_columns = system.factorise_columns(&hessian.to_dense(), &free, 0.0);
        for inverse in [by_columns, system.factorise_rows()] {
            system.adopt(inverse.unwrap());
            assert_solves(system.precondition(right.as_slice()));
            assert_solves(system.solve(right.as_slice(), 1e-13));
        }
        system.adopt(Inverse::Diagonal(BlockInverse::new(&face(), &shifts)));
        assert_solves(system.solve(right.as_slice(), 1e-13));
        assert!(system.needs_factor);
    }
}
