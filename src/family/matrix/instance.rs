//! The spec of a problem on matrices, and its instance.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use super::axes::Axes;
use super::diagonal::{Diagonal, DiagonalMetric, DiagonalProblem};
use super::kinds::{
    BOUNDED_DIAGONAL, MAX_NORM_BALL, NUCLEAR_BALL, SPARSE_PSD, SPECTAHEDRON, is_symmetric,
    limits_rows,
};
use super::norm_weights::{LoadedWeights, NormWeights};
use super::objective::MatrixObjective;
use super::objective_spec::{Application, LoadedMatrix, MatrixObjectiveSpec};
use super::objectives::Weighted;
use super::recommender::Recommender;
use super::solution::{MatrixSolution, MatrixStart, factors_of};
use super::sparse_psd::{Signs, sparse_psd_instance};
use super::spectral::{Spectral, SpectralProblem};
use super::view::{Comparison, oracle_choice};
use crate::data::FactorFile;
use crate::family::common::{
    Context, DOMAIN_KIND, Description, DomainChoice, DomainKind, HeldOutFit, Images, Instance,
    Loading, Model, OracleChoice, Output, Parameters, Placed, SizeRole, Solution, Solvable,
    SparsityBound, Spec, Start, WarmStart, decode_warm_start,
};
use crate::frank_wolfe::Point;
use crate::linalg::{Entry, Factors, LowRank, Shape};
use crate::objective::Limit;

pub struct MatrixSpec {
    pub objective: MatrixObjectiveSpec,
    /// Of the spectahedron.
    pub slack: bool,
    /// Of the sparse PSD hull.
    pub signs: Signs,
    pub norm_weights: NormWeights,
}

struct MatrixInstance {
    objective: Arc<MatrixObjective>,
    /// Made when the weighted norm is first chosen.
    weighted: OnceLock<Weighted>,
    norm_weights: LoadedWeights,
    application: Application,
    axes: Axes,
    slack: bool,
    configured: Parameters,
    starts_uniform: bool,
    is_squared_length: bool,
    given_start: Option<Factors>,
}

impl Spec for MatrixSpec {
    fn load<'a>(&'a self, context: Context<'a>) -> Loading<'a, Arc<dyn Instance>> {
        let Context { parameters, start, origins, .. } = context;
        let start_file = start.file().map(FactorFile::read).transpose()?;
        let build = self.objective.load(context)?;
        Ok(Box::new(move || {
            let LoadedMatrix { objective, mut axes, application } = build()?;
            let (rows, columns) = axes.oriented(objective.size);
            let domain = parameters.domain;
            if is_symmetric(domain) && rows != columns {
                let problem = format!(
                    "the {domain} domain holds square matrices, but this is {rows} × {columns}"
                );
                let cure = "use the nuclear-ball or the max-norm-ball";
                return Err(origins.error(DOMAIN_KIND, problem, cure));
            }
            let shape = shape_of(parameters, objective.size);
            let factors = |(path, file)| axes.factors(path, &file, shape);
            let given_start = start.file().zip(start_file).map(factors).transpose()?;
            if parameters.domain == SPARSE_PSD {
                return sparse_psd_instance(context, self.signs, &objective, axes, given_start);
            }
            let is_squared_length =
                matches!(self.objective, MatrixObjectiveSpec::SquaredLength { .. });
            let instance = MatrixInstance {
                objective: Arc::new(objective),
                weighted: OnceLock::new(),
                norm_weights: self.norm_weights.load(&mut axes)?,
                application,
                axes,
                slack: self.slack,
                configured: *parameters,
                starts_uniform: *start == Start::Centre,
                is_squared_length,
                given_start,
            };
            if let (Some(path), Some(factors)) = (start.file(), &instance.given_start) {
                Start::check(path, parameters, instance.problem_at(parameters, factors.clone()))?;
            }
            Ok(Arc::new(instance))
        }))
    }

    fn has_folds(&self) -> bool {
        use MatrixObjectiveSpec::{Completion, Sensing};
        matches!(self.objective, Completion(..) | Sensing { .. })
    }

    fn has_output(&self, output: Output, parameters: &Parameters) -> bool {
        let can_predict = parameters.domain != SPARSE_PSD;
        match self.objective {
            MatrixObjectiveSpec::Completion(..) => output == Output::Model && can_predict,
            MatrixObjectiveSpec::RobustPca { .. } => output == Output::Outliers,
            MatrixObjectiveSpec::MaxCut(_) => output == Output::Cut,
            _ => false,
        }
    }
}

fn shape_of(parameters: &Parameters, (rows, columns): (usize, usize)) -> Shape {
    Shape { rows, columns, is_symmetric: is_symmetric(parameters.domain) }
}

impl Instance for MatrixInstance {
    fn describe(&self) -> Description {
        let is_cut = matches!(self.application, Application::Cut);
        Description {
            is_network: false,
            dimension: self.objective.size.0.min(self.objective.size.1),
            metric_names: if is_cut { vec!["cut"] } else { self.objective.score.names() },
            domains: self.domains(),
            is_maximising: is_cut,
            is_planar: false,
            counts_rank: true,
            notes: self.axes.notes.clone(),
        }
    }

    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable> {
        let given = self.given_start.clone().and_then(|start| self.problem_at(parameters, start));
        if let Some((problem, _)) = given {
            return problem;
        }
        let (shape, limit) = (shape_of(parameters, self.objective.size), self.limit(parameters));
        if limits_rows(parameters.domain) {
            let domain = Diagonal { shape, limit };
            let start = if self.starts_uniform { domain.uniform() } else { domain.start() };
            self.on_diagonal(domain, start, parameters.settings.seed)
        } else {
            let domain = Spectral { shape, limit };
            let start = if self.starts_uniform { domain.uniform() } else { domain.start() };
            let (objective, _) = self.in_solver_variables(parameters);
            Box::new(SpectralProblem::new(objective.clone(), domain, start).with_fallback())
        }
    }

    fn problem_near(
        &self,
        parameters: &Parameters,
        earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>> {
        let mut factors = point.matrix()?;
        factors.scale_rows(self.in_solver_variables(earlier).1.iter().copied());
        self.problem_at(parameters, factors).map(|(problem, _)| problem)
    }

    fn model(&self, parameters: &Parameters, problem: &dyn Solvable) -> Option<Box<dyn Model>> {
        let Application::Ratings { patterns, baseline, classes, range, .. } = &self.application
        else {
            return None;
        };
        let MatrixSolution { ids, factors, .. } =
            self.axes.solution(factors_of(problem), self.in_solver_variables(parameters).1);
        let mut rated = vec![Vec::new(); ids[0].len()];
        for (row, column) in patterns.training_places().map(|place| self.axes.oriented(place)) {
            rated[row].push(column as u32);
        }
        let by_id = |side: usize| {
            factors[side].column_iter().map(|vector| vector.iter().copied().collect()).collect()
        };
        Some(Box::new(Recommender {
            ids: ids.map(|ids| ids.to_vec()),
            factors: [0, factors.len() - 1].map(by_id),
            baseline: baseline.clone(),
            classes: *classes,
            range: *range,
            rated,
        }))
    }

    fn images(
        &self,
        given: &Parameters,
        problem: &dyn Solvable,
        picture: Option<[usize; 2]>,
    ) -> Images {
        self.comparison(given, problem).images(picture)
    }

    fn oracle_choice(&self, problem: &dyn Solvable) -> OracleChoice {
        let spectral = (problem as &dyn Any).downcast_ref::<SpectralProblem>();
        spectral.map(|problem| oracle_choice(problem, &self.axes)).unwrap_or_default()
    }

    fn held_out_fit(&self, parameters: &Parameters, problem: &dyn Solvable) -> Option<HeldOutFit> {
        self.comparison(parameters, problem).held_out_fit()
    }

    fn sparsity_bound(&self, parameters: &Parameters) -> Option<SparsityBound> {
        let is_hard = self.is_squared_length && parameters.domain == SPECTAHEDRON && !self.slack;
        let (radius, size) = (parameters.radius, self.objective.size.0);
        is_hard.then_some(SparsityBound { radius, size, bounds_gap: true })
    }

    fn warm_start(&self, problem: Box<dyn Solvable>) -> Box<dyn WarmStart> {
        Box::new(MatrixStart::Matrix(factors_of(problem.as_ref())))
    }

    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)> {
        decode_warm_start::<MatrixStart>(bytes)
    }

    fn solution(&self, parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution> {
        let outliers = match self.application {
            Application::Outliers { delta } => self.outliers(&factors_of(problem), delta),
            _ => Vec::new(),
        };
        Box::new(MatrixSolution { outliers, ..self.comparison(parameters, problem).solution })
    }
}

impl MatrixInstance {
    fn comparison(&self, parameters: &Parameters, problem: &dyn Solvable) -> Comparison<'_> {
        let Self { objective, application, axes, .. } = self;
        let mut solution =
            axes.solution(factors_of(problem), self.in_solver_variables(parameters).1);
        if let Some(problem) = (problem as &dyn Any).downcast_ref::<DiagonalProblem>() {
            solution.partition = problem.partition().to_vec();
        }
        if let Application::Ratings { baseline, .. } = application {
            solution.baseline = Some(baseline.clone());
        }
        Comparison { solution, objective, application, axes }
    }

    fn limit(&self, parameters: &Parameters) -> Limit {
        match parameters.radius {
            penalty if parameters.size_role == SizeRole::Penalty => Limit::Penalised(penalty),
            radius if parameters.domain == SPECTAHEDRON && !self.slack => Limit::Exactly(radius),
            radius => Limit::AtMost(radius),
        }
    }

    /// The objective in the solver's variables, and the scales that turn those into the user's.
    fn in_solver_variables(&self, parameters: &Parameters) -> (&Arc<MatrixObjective>, &[f64]) {
        match &self.application {
            Application::Ratings { patterns, .. } if parameters.is_weighted => {
                let weighted = self
                    .weighted
                    .get_or_init(|| patterns.weighted(&self.objective, &self.norm_weights));
                (&weighted.objective, &weighted.scales)
            }
            _ => (&self.objective, &[]),
        }
    }

    /// Each gets the radius at which it holds entries of about the configured size.
    fn domains(&self) -> Vec<DomainChoice> {
        let (rows, columns) = self.objective.size;
        let (has_ratings, is_paired) = match self.application {
            Application::Cut => return Vec::new(),
            Application::Ratings { share_ids, .. } => (true, share_ids),
            _ => (false, rows == columns),
        };
        let Parameters { radius, size_role, .. } = self.configured;
        let may_be_symmetric = is_paired && size_role == SizeRole::Radius;
        let side = (rows as f64 * columns as f64).sqrt();
        let unit = |kind, is_weighted| if limits_rows(kind) || is_weighted { 1.0 } else { side };
        let choice = |(kind, is_weighted, fits): (DomainKind, bool, bool)| {
            let ratio =
                unit(kind, is_weighted) / unit(self.configured.domain, self.configured.is_weighted);
            let scaled =
                if size_role == SizeRole::Penalty { radius / ratio } else { radius * ratio };
            let rounded = format!("{scaled:.1e}").parse().unwrap_or(scaled);
            let radius = if ratio == 1.0 { radius } else { rounded };
            fits.then_some(DomainChoice { kind, is_weighted, radius: Some(radius) })
        };
        let all = [
            (NUCLEAR_BALL, false, true),
            (NUCLEAR_BALL, true, has_ratings),
            (MAX_NORM_BALL, false, true),
            (SPECTAHEDRON, false, may_be_symmetric),
            (BOUNDED_DIAGONAL, false, may_be_symmetric),
        ];
        all.into_iter().filter_map(choice).collect()
    }

    /// The problem at factors in the user's scale.
    fn problem_at(&self, parameters: &Parameters, mut factors: Factors) -> Option<Placed> {
        let (shape, limit) = (shape_of(parameters, self.objective.size), self.limit(parameters));
        match (factors.shape.is_symmetric, shape.is_symmetric) {
            (false, true) => return None,
            (true, false) => factors = factors.with_both_sides(),
            _ => {}
        }
        let (objective, scales) = self.in_solver_variables(parameters);
        factors.scale_rows(scales.iter().map(|scale| scale.recip()));
        if limits_rows(parameters.domain) {
            let domain = Diagonal { shape, limit };
            let change = domain.pull_inside(&mut factors);
            return Some((self.on_diagonal(domain, factors, parameters.settings.seed), change));
        }
        let (domain, mut matrix) = (Spectral { shape, limit }, LowRank::from_factors(&factors));
        let change = (domain.pull_inside(&mut matrix)? - 1.0).abs();
        Some((
            Box::new(SpectralProblem::new(objective.clone(), domain, matrix).with_fallback()),
            change,
        ))
    }

    fn on_diagonal(&self, domain: Diagonal, start: Factors, seed: u64) -> Box<dyn Solvable> {
        let is_cut = matches!(self.application, Application::Cut);
        let metric = if is_cut { DiagonalMetric::Cut } else { DiagonalMetric::Score };
        Box::new(DiagonalProblem::new(self.objective.clone(), domain, metric, start, seed))
    }

    /// The Huber loss is the least of ½(r − s)² + delta·|s| over s. These are the s that are not zero.
    fn outliers(&self, factors: &Factors, delta: f64) -> Vec<Entry> {
        let (targets, width) = (&self.objective.score.targets, self.objective.size.1);
        let mut fitted = vec![0.0; targets.len()];
        self.objective.measurements.of_factors(factors, &mut fitted);
        let outlier = |k: usize| {
            let (residual, place) =
                (targets[k] - fitted[k], self.axes.oriented((k / width, k % width)));
            let value = residual - delta.copysign(residual);
            (residual.abs() > delta).then_some(Entry::at(place, value))
        };
        let mut outliers: Vec<Entry> = (0..targets.len()).filter_map(outlier).collect();
        outliers.sort_by_key(|entry| entry.row);
        outliers
    }
}
