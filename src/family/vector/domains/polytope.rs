//! Ax ≤ r·b. The oracle is a linear program.
//!
//! A solver of those works to a tolerance, so its optimum is no bound. The value that is returned
//! comes from multipliers of the dual program, and holds however inexact they are.

use std::sync::Arc;

use microlp::{ComparisonOp, Error, OptimizationDirection, Problem, Variable};
use nalgebra::{DMatrix, DVector};

use super::cube::Cube;
use crate::config::{Key, MatrixValue, Origins, VectorValue};
use crate::data::InputError;
use crate::family::vector::domain::{Atom, Domain};
use crate::family::vector::spec::{Coordinates, DomainSpec, DomainType, Scalable};
use crate::linalg::{Gram, kernels, parallel};

const A: Key<MatrixValue> = Key::path("domain.a");
const B: Key<VectorValue> = Key::path("domain.b");

pub const POLYTOPE: DomainType = DomainType::new("polytope", &[A.info, B.info], |config, _| {
    let a = config.require(A, "[[1, 1], [-1, 0], [0, -1]]")?;
    Ok(Box::new(PolytopeSpec { a, b: config.require(B, "[1, 0, 0]")? }))
});

pub struct PolytopeSpec {
    pub a: MatrixValue,
    pub b: VectorValue,
}

impl DomainSpec for PolytopeSpec {
    fn load(&self, coordinates: &Coordinates, origins: &Origins) -> Result<Scalable, InputError> {
        let (size, names) = (coordinates.count(), &coordinates.names);
        let (a, b) = (origins.matrix(A, &self.a)?, origins.vector(B, &self.b)?);
        origins.one_each(A, a.ncols(), "numbers a row", size)?;
        if b.len() != a.nrows() {
            let problem =
                format!("domain.b has {} numbers, but domain.a has {} rows", b.len(), a.nrows());
            return Err(origins.error(B, problem, "give one number for each row of domain.a"));
        }
        let refuse = |error| {
            let (problem, cure) = match error {
                PolytopeError::Empty => {
                    ("the polytope is empty: Ax ≤ b is infeasible".to_owned(), "correct a or b")
                }
                PolytopeError::Unbounded(j) => (
                    format!("the polytope is unbounded along `{}`", names.get(j)),
                    "add rows until it is bounded; x ≥ 0 is not implied",
                ),
                PolytopeError::Unsolved(reason) => (
                    format!("a linear program over the polytope failed: {reason}"),
                    "choose units in which the entries of a are of like size",
                ),
            };
            origins.error(A, problem, cure)
        };
        let inequalities = Arc::new(Inequalities::new(&a, &b).map_err(refuse)?);
        Ok(Scalable::new(move |radius, _| Polytope { inequalities: inequalities.clone(), radius }))
    }
}

/// The solver's tolerance is absolute, so long costs make it tell nearly equal vertices apart.
const COST_LENGTH: f64 = 1024.0;
const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[derive(Debug, PartialEq)]
pub enum PolytopeError {
    Empty,
    /// Along this coordinate.
    Unbounded(usize),
    Unsolved(String),
}

/// A polytope in units in which it spans [−1, 1] along each axis, or is flat.
pub struct Inequalities {
    system: System,
    middle: Vec<f64>,
    half_widths: Vec<f64>,
    /// The mean of the vertices that are furthest out.
    inside: Vec<f64>,
}

/// Au ≤ b, with rows of unit length.
struct System {
    /// A column a row of A.
    normals: DMatrix<f64>,
    limits: Vec<f64>,
}

impl System {
    /// For x = middle + units·u.
    fn new(a: &DMatrix<f64>, b: &[f64], middle: &[f64], units: &[f64]) -> Self {
        let mut normals = a.transpose();
        let mut limits = b.to_vec();
        for (normal, limit) in normals.as_mut_slice().chunks_mut(units.len()).zip(&mut limits) {
            *limit -= kernels::dot(normal, middle);
            kernels::update(normal, units, |entry, unit| entry * unit);
            let length = kernels::normalise(normal);
            *limit = if length > 0.0 { *limit / length } else { 0.0 };
        }
        Self { normals, limits }
    }

    fn best_point(&self, costs: &[f64]) -> Result<Vec<f64>, Error> {
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let point: Vec<Variable> = costs.iter().map(|&cost| program.add_var(cost, FREE)).collect();
        for (normal, &limit) in self.normals.column_iter().zip(&self.limits) {
            program.add_constraint(terms(&point, normal.iter()), ComparisonOp::Le, limit);
        }
        solve(&program, &point)
    }

    fn multipliers(&self, costs: &[f64]) -> Result<Vec<f64>, Error> {
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let add = |&limit: &f64| program.add_var(limit, (0.0, f64::INFINITY));
        let multipliers: Vec<Variable> = self.limits.iter().map(add).collect();
        for (row, &cost) in self.normals.row_iter().zip(costs) {
            program.add_constraint(terms(&multipliers, row.iter()), ComparisonOp::Eq, -cost);
        }
        solve(&program, &multipliers)
    }
}

fn terms<'a>(variables: &[Variable], row: impl Iterator<Item = &'a f64>) -> Vec<(Variable, f64)> {
    variables.iter().copied().zip(row.copied()).filter(|term| term.1 != 0.0).collect()
}

fn solve(program: &Problem, variables: &[Variable]) -> Result<Vec<f64>, Error> {
    let unfinished = |_| Error::InternalError("the linear program was cut short".to_owned());
    let solution = program.solve()?.into_solution().map_err(unfinished)?;
    Ok(variables.iter().map(|&variable| solution.var_value(variable)).collect())
}

impl Inequalities {
    /// Solves two linear programs a coordinate, to find the box around the polytope.
    pub fn new(a: &DMatrix<f64>, b: &[f64]) -> Result<Self, PolytopeError> {
        let size = a.ncols();
        if a.row_iter().zip(b).any(|(row, &limit)| limit < 0.0 && row.amax() == 0.0) {
            return Err(PolytopeError::Empty);
        }
        let (origin, unit) = (vec![0.0; size], |scale: f64| if scale > 0.0 { scale } else { 1.0 });
        let mut units = Vec::from_iter(a.column_iter().map(|column| unit(column.amax()).recip()));
        let distances = System::new(a, b, &origin, &units).limits;
        let mut distances = Vec::from_iter(kernels::non_zeros(&distances).map(|(_, d)| d.abs()));
        distances.sort_by(f64::total_cmp);
        kernels::scale(&mut units, distances.get(distances.len() / 2).copied().unwrap_or(1.0));
        let unscaled = System::new(a, b, &origin, &units);

        let furthest = |end: usize| {
            let mut costs = origin.clone();
            costs[end / 2] = [1.0, -1.0][end % 2];
            let mut point = unscaled.best_point(&costs).map_err(|error| match error {
                Error::Infeasible => PolytopeError::Empty,
                Error::Unbounded => PolytopeError::Unbounded(end / 2),
                error => PolytopeError::Unsolved(error.to_string()),
            })?;
            kernels::update(&mut point, &units, |u, unit| u * unit);
            Ok(point)
        };
        let ends: Vec<Result<_, _>> = parallel::map(0..2 * size, furthest);
        let ends = ends.into_iter().collect::<Result<Vec<_>, _>>()?;

        let around = Cube::around(size, ends.iter().map(Vec::as_slice));
        let (mut middle, mut half_widths, mut inside) =
            (origin.clone(), around.upper.clone(), origin);
        around.centre(&mut middle);
        // A flat side keeps a sliver of width, or rounding error would be blown up to full size.
        for (j, width) in half_widths.iter_mut().enumerate() {
            *width = (*width - middle[j]).max(1e-4 * middle[j].abs()).max(1e-8 * units[j]);
        }
        ends.iter().for_each(|end| kernels::add_scaled(&mut inside, 0.5 / size as f64, end));
        Ok(Self { system: System::new(a, b, &middle, &half_widths), middle, half_widths, inside })
    }
}

pub struct Polytope {
    pub inequalities: Arc<Inequalities>,
    pub radius: f64,
}

impl Domain for Polytope {
    fn start(&self, x: &mut [f64]) {
        if !self.pull_inside(x) {
            self.centre(x);
        }
    }

    fn centre(&self, x: &mut [f64]) {
        kernels::add_scaled(x, self.radius, &self.inequalities.inside);
    }

    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let Inequalities { system, middle, half_widths, .. } = &*self.inequalities;
        let mut costs: Vec<f64> = gradient.iter().zip(half_widths).map(|(g, w)| g * w).collect();
        let unit = kernels::normalise(&mut costs);
        if !unit.is_finite() {
            return f64::NAN;
        }
        kernels::scale(&mut costs, COST_LENGTH);
        let unit = unit / COST_LENGTH;
        let (point, multipliers) =
            parallel::join(|| system.best_point(&costs), || system.multipliers(&costs));
        match point {
            Ok(u) => atom
                .set_dense((0..u.len()).map(|j| self.radius * (middle[j] + half_widths[j] * u[j]))),
            Err(_) => self.centre(atom.cleared(gradient.len())),
        }

        // For y ≥ 0, cᵀu ≥ −bᵀy + (c + Aᵀy)ᵀu. The box bounds the last term, with room to spare
        // for its own inexactness.
        let multipliers = multipliers.unwrap_or_else(|_| vec![0.0; system.limits.len()]);
        let multipliers = DVector::from_vec(multipliers).map(|y| y.max(0.0));
        let residual = &system.normals * &multipliers + DVector::from_vec(costs);
        let least =
            -kernels::dot(&system.limits, multipliers.as_slice()) - 2.0 * residual.lp_norm(1);
        self.radius * (kernels::dot(gradient, middle) + unit * least)
    }

    /// Accepts what is inside already.
    fn pull_inside(&self, x: &mut [f64]) -> bool {
        let Inequalities { system, middle, half_widths, .. } = &*self.inequalities;
        let point =
            DVector::from_fn(x.len(), |j, _| (x[j] / self.radius - middle[j]) / half_widths[j]);
        let products = system.normals.tr_mul(&point);
        products.iter().zip(&system.limits).all(|(used, limit)| *used <= limit + 1e-12)
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let upper = self.inequalities.half_widths.clone();
        let around = Cube { lower: upper.iter().map(|width| -width).collect(), upper };
        self.radius * self.radius * around.squared_diameter(metric)
    }
}
