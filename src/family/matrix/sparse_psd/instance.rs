//! Problems on the sparse PSD hull, solved for the weights of its atoms.

use std::sync::Arc;

use super::domain::{Signs, SparsePsd};
use crate::data::InputError;
use crate::family::common::{
    Context, DOMAIN_KIND, Description, Instance, Parameters, Solution, Solvable, Start, WarmStart,
    decode_warm_start,
};
use crate::family::matrix::axes::Axes;
use crate::family::matrix::objective::MatrixObjective;
use crate::family::vector::{
    Domain, Metrics, Objective, Simplex, VectorProblem, VectorStart, vector_of,
};
use crate::frank_wolfe::Point;
use crate::linalg::{Entry, Factors, Matrix, Measurements, Mixed, Shape, SparseEntries};
use crate::objective::Score;

/// The most numbers in an explicit matrix of measurements.
const MOST_TERMS: usize = 100_000_000;

/// The solver holds a few numbers for every atom, and there are up to n² of those.
const GREATEST_SIZE: usize = 3000;

struct SparsePsdInstance {
    objective: Arc<Objective>,
    hull: SparsePsd,
    axes: Axes,
    /// Up to scale.
    start: Vec<f64>,
}

pub fn sparse_psd_instance(
    Context { parameters, start: given, origins, .. }: Context<'_>,
    signs: Signs,
    objective: &MatrixObjective,
    axes: Axes,
    given_start: Option<Factors>,
) -> Result<Arc<dyn Instance>, InputError> {
    let hull = SparsePsd { size: objective.size.0, signs };
    let cure = "use the spectahedron of twice the radius, which holds this domain";
    let refuse = |problem: &str| origins.error(DOMAIN_KIND, problem, cure);
    if !(2..=GREATEST_SIZE).contains(&hull.size) {
        return Err(refuse(&format!(
            "sparse-psd needs from 2 rows up to the limit of {GREATEST_SIZE}, but there are {}",
            hull.size
        )));
    }
    let too_large = || {
        refuse("storing the objective's measurements for every atom would exceed the memory limit")
    };
    let objective = on_atoms(objective, hull).ok_or_else(too_large)?;
    let mut start = vec![f64::from(*given == Start::Centre); hull.count()];
    start[0] = 1.0;
    if let (Some(path), Some(factors)) = (given.file(), given_start) {
        let fills_radius = |weights: &Vec<f64>| {
            (weights.iter().sum::<f64>() / parameters.radius - 1.0).abs() <= Start::TOLERANCE
        };
        start = weights_of(hull, &factors)
            .filter(fills_radius)
            .ok_or_else(|| Start::is_outside(path, parameters))?;
    }
    Ok(Arc::new(SparsePsdInstance { objective: Arc::new(objective), hull, axes, start }))
}

/// Each column must be a multiple of some e_i ± e_j.
fn weights_of(hull: SparsePsd, factors: &Factors) -> Option<Vec<f64>> {
    let mut weights = vec![0.0; hull.count()];
    for k in 0..factors.rank {
        let column = factors.rows().map(|row| row[k]).enumerate();
        let entries: Vec<_> = column.filter(|&(_, value)| value != 0.0).collect();
        let [(i, first), (j, second)] = entries[..] else { return None };
        weights[hull.number(i, j, second / first)?] += first * first;
    }
    Some(weights)
}

impl SparsePsdInstance {
    fn problem_at(&self, parameters: &Parameters, mut weights: Vec<f64>) -> Box<dyn Solvable> {
        let (domain, hull) = (Simplex { radius: parameters.radius, slack: false }, self.hull);
        domain.pull_inside(&mut weights);
        let problem = VectorProblem::new(self.objective.clone(), Box::new(domain), weights);
        Box::new(problem.counting_support_by(move |weights| hull.non_zeros(weights)))
    }
}

impl Instance for SparsePsdInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.hull.size * self.hull.size,
            metric_names: self.objective.metric_names(),
            notes: self.axes.notes.clone(),
            ..Description::default()
        }
    }

    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable> {
        self.problem_at(parameters, self.start.clone())
    }

    fn problem_near(
        &self,
        parameters: &Parameters,
        _earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>> {
        Some(self.problem_at(parameters, point.vector()?.to_vec()))
    }

    fn warm_start(&self, problem: Box<dyn Solvable>) -> Box<dyn WarmStart> {
        VectorStart::of(problem)
    }

    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)> {
        decode_warm_start::<VectorStart>(bytes)
    }

    /// A column an atom, so with plus signs alone the factor has no negative entry.
    fn solution(&self, _parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution> {
        let weights = vector_of(problem);
        let mut used: Vec<usize> =
            (0..weights.len()).filter(|&number| weights[number] > 0.0).collect();
        used.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let size = self.hull.size;
        let mut factors = Factors::zeros(Shape::symmetric(size), used.len());
        let width = factors.width();
        for (k, number) in used.into_iter().enumerate() {
            let ((i, j, sign), root) = (self.hull.atom(number), weights[number].sqrt());
            (factors.values[i * width + k], factors.values[j * width + k]) = (root, sign * root);
        }
        Box::new(self.axes.solution(factors, &[]))
    }
}

/// The same function of the weights on the atoms; `None` if that is too large.
fn on_atoms(objective: &MatrixObjective, hull: SparsePsd) -> Option<Objective> {
    let count = hull.count();
    let measure = |measurements: &dyn Measurements, height: usize| {
        let terms: Vec<_> = measurements.terms().take(MOST_TERMS + 1).collect();
        let (places, coefficients) =
            Mixed::coefficients(height, Some(terms).filter(|terms| terms.len() <= MOST_TERMS)?);
        let key = |place: &Entry| (place.row as usize, place.column as usize);
        let column_of =
            |place| coefficients.outer_view(places.binary_search_by_key(&place, key).ok()?);
        let (mut starts, mut rows, mut values, mut parts) =
            (vec![0], Vec::new(), Vec::new(), Vec::new());
        for atom in 0..count {
            parts.clear();
            for (place, factor) in hull.entries(atom) {
                let Some(column) = column_of(place) else { continue };
                parts.extend(column.iter().map(|(row, value)| (row as u32, factor * value)));
            }
            parts.sort_by_key(|&(row, _)| row);
            for same_row in parts.chunk_by(|a, b| a.0 == b.0) {
                rows.push(same_row[0].0);
                values.push(same_row.iter().map(|(_, value)| value).sum());
            }
            starts.push(Some(rows.len()).filter(|&stored| stored <= MOST_TERMS)?);
        }
        Some(Matrix::sparse(SparseEntries::new_csc((height, count), starts, rows, values)))
    };
    let held_out = match &objective.held_out {
        Some(held_out) => Some(measure(held_out.as_ref(), objective.score.held_out_targets.len())?),
        None => None,
    };
    let matrix = measure(objective.measurements.as_ref(), objective.measurements.count())?;
    let plain = Objective::plain(matrix, objective.loss.clone());
    let metrics = Arc::new(AtomMetrics { score: objective.score.clone(), held_out });
    Some(Objective { metrics: Some(metrics), ..plain })
}

struct AtomMetrics {
    score: Score,
    /// The held-out measurements of each atom.
    held_out: Option<Matrix>,
}

impl Metrics for AtomMetrics {
    fn names(&self) -> Vec<&'static str> {
        self.score.names()
    }

    fn values(&self, weights: &[f64], image: &[f64]) -> Vec<f64> {
        let mut predictions = vec![0.0; self.score.held_out_targets.len()];
        self.held_out.iter().for_each(|held_out| held_out.multiply(weights, &mut predictions));
        self.score.values(image, &predictions)
    }
}
