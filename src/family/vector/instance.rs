//! The spec of a problem on vectors, and its instance.

use std::path::Path;
use std::sync::Arc;

use super::choice::oracle_choice;
use super::domain::{Constraints, Domain};
use super::domains::{L1_BALL, PLAIN_DOMAINS, SIMPLEX};
use super::interpretation::Scored;
use super::interpretation::named;
use super::objectives::squared_distance;
use super::predictor::Predictor;
use super::solution::{RECOVERY_METRICS, VectorSolution, atom_name, least_set, recovery};
use super::solve::VectorProblem;
use super::spec::{DomainSpec, Loaded, ObjectiveSpec, Scalable};
use super::submodular::Submodular;
use super::warm_start::{VectorStart, vector_of};
use crate::config::{Config, Key, Origins, VectorValue};
use crate::data::{InputError, NamedVector, Names, Standardizer};
use crate::family::common::{
    Bars, Context, Description, DomainChoice, Finding, HeldOutFit, Instance, Model, OracleChoice,
    Output, Parameters, Pending, SizeRole, Snapshot, Solution, Solvable, SparsityBound, Spec,
    Start, WarmStart, decode_warm_start, in_the_plane,
};
use crate::frank_wolfe::{Point, Settings, Solver, Status, Stop};
use crate::linalg::kernels;

pub const PLANTED: Key<VectorValue> = Key::path("reference.solution");

/// For a point near the last iterate in another domain, which need not be the nearest.
const PROJECTION_STEPS: u64 = 100;

pub struct VectorSpec {
    pub objective: Box<dyn ObjectiveSpec>,
    pub domain: Box<dyn DomainSpec>,
    /// A solution to compare the iterates with.
    pub planted: Option<VectorValue>,
}

impl Spec for VectorSpec {
    fn load<'a>(
        &'a self,
        context: Context<'a>,
    ) -> Result<Pending<'a, Arc<dyn Instance>>, InputError> {
        let Context { parameters, start, origins, .. } = context;
        let given_start = start.file().map(NamedVector::read).transpose()?;
        let (planted_file, planted) = match &self.planted {
            Some(VectorValue::File(path)) => {
                (Some(NamedVector::read(&origins.resolve(PLANTED, path))?), None)
            }
            inline => (None, inline.as_ref().map(|it| origins.vector(PLANTED, it)).transpose()?),
        };
        let build = self.objective.load(context)?;
        Ok(Box::new(move || {
            let mut loaded = build()?;
            let dimension = loaded.function.dimension();
            let mut domain = self.domain.load(&loaded.coordinates(), origins)?;
            if let Some(names) = domain.names.take().filter(|_| loaded.names == Names::FROM_ONE) {
                loaded.names = names;
            }
            let arranged = |key: &str, file: Option<NamedVector>| {
                let arranged = file.map(|file| file.arranged(&loaded.names, dimension)).transpose();
                arranged.map(|found| found.map(|found| origins.noting(key, found)))
            };
            let given_start = arranged("solver.start", given_start)?;
            let planted = arranged(PLANTED.as_ref(), planted_file)?.or(planted);
            if let Some(planted) = &planted {
                origins.one_each(PLANTED, planted.len(), "numbers", dimension)?;
            }
            loaded.starts_at_centre |= *start == Start::Centre;
            let mut instance = VectorInstance {
                loaded,
                dimension,
                domain,
                configured: *parameters,
                domains: self.domains(parameters),
                given_start: None,
                planted,
            };
            if let (Some(path), Some(x)) = (start.file(), given_start) {
                instance.given_start = Some(instance.checked_start(path, x)?);
            }
            Ok(Arc::new(instance))
        }))
    }

    fn has_folds(&self) -> bool {
        self.objective.predicts()
    }

    fn has_output(&self, output: Output, _: &Parameters) -> bool {
        output == Output::Model && self.objective.predicts()
    }

    fn domains(&self, parameters: &Parameters) -> Vec<DomainChoice> {
        if self.objective.may_change_domain() { domains_on_offer(parameters) } else { Vec::new() }
    }

    fn size_keys(&self, parameters: &Parameters) -> Option<Vec<String>> {
        self.domain.size_keys(parameters)
    }
}

fn domains_on_offer(configured: &Parameters) -> Vec<DomainChoice> {
    let mut kinds = Vec::new();
    if configured.can.any_domain && configured.size_role == SizeRole::Radius {
        kinds.extend(PLAIN_DOMAINS.iter().map(|domain| domain.kind));
        kinds.extend(Some(configured.domain).filter(|own| !kinds.contains(own)));
    }
    kinds.into_iter().map(|kind| DomainChoice { kind, is_weighted: false, radius: None }).collect()
}

struct VectorInstance {
    loaded: Loaded,
    dimension: usize,
    domain: Scalable,
    configured: Parameters,
    domains: Vec<DomainChoice>,
    /// It lies in the configured domain.
    given_start: Option<Vec<f64>>,
    planted: Option<Vec<f64>>,
}

impl Instance for VectorInstance {
    fn describe(&self) -> Description {
        let Loaded { function, interpretation, notes, .. } = &self.loaded;
        let mut metric_names = [function.metric_names(), interpretation.metric_names()].concat();
        metric_names.extend(self.set_function().map(|_| "set_value"));
        metric_names.extend(self.planted.iter().flat_map(|_| RECOVERY_METRICS));
        let is_bounded = self.configured.size_role != SizeRole::Penalty;
        Description {
            is_network: false,
            dimension: self.dimension,
            is_planar: self.dimension == 2 && function.shows_oracle() && is_bounded,
            counts_rank: false,
            metric_names,
            domains: self.domains.clone(),
            is_maximising: interpretation.is_maximising(),
            notes: notes.clone(),
        }
    }

    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable> {
        let from_file =
            |x: &Vec<f64>| self.problem_near(parameters, &self.configured, Point::Vector(x));
        self.given_start.as_ref().and_then(from_file).unwrap_or_else(|| {
            let (domain, mut x) = (self.domain(parameters), vec![0.0; self.dimension]);
            if self.loaded.starts_at_centre {
                domain.centre(&mut x);
            } else if !self.domain.starts_at_origin {
                domain.start(&mut x);
            }
            self.loaded.function.clone().problem(domain, parameters.radius, x)
        })
    }

    fn problem_near(
        &self,
        parameters: &Parameters,
        earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>> {
        let (domain, mut x) = (self.domain(parameters), point.vector()?.to_vec());
        if domain.constraints().is_some() {
            domain.pull_inside(&mut x).then_some(())?;
        } else if parameters.domain == earlier.domain {
            kernels::scale(&mut x, parameters.radius / earlier.radius);
        } else {
            x = self.nearest(parameters, x, PROJECTION_STEPS);
        }
        Some(self.loaded.function.clone().problem(domain, parameters.radius, x))
    }

    fn metrics(&self, problem: &dyn Solvable) -> Vec<f64> {
        let (mut metrics, x) = (problem.metrics(), vector_of(problem));
        metrics.extend(self.loaded.interpretation.metrics(x));
        metrics.extend(self.set_function().map(|function| function.best_level_set(x).1));
        if let Some(planted) = &self.planted {
            let values = self.loaded.interpretation.values(x);
            let original = self.original_scale(&values, &[]);
            metrics
                .extend(recovery(original.as_ref().map_or(&values, |(values, _)| values), planted));
        }
        metrics
    }

    fn final_metrics(&self, problem: &dyn Solvable) -> Vec<(&'static str, f64)> {
        self.loaded.interpretation.final_metrics(problem, Scored::AllRows)
    }

    fn held_out_metrics(&self, problem: &dyn Solvable) -> Vec<(&'static str, f64)> {
        self.loaded.interpretation.final_metrics(problem, Scored::HeldOutRows)
    }

    fn warm_start(&self, problem: Box<dyn Solvable>) -> Box<dyn WarmStart> {
        VectorStart::of(problem)
    }

    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)> {
        decode_warm_start::<VectorStart>(bytes)
    }

    fn sparsity_bound(&self, parameters: &Parameters) -> Option<SparsityBound> {
        let (level, radius) = (self.loaded.interpretation.level()?, parameters.radius);
        let is_simplex = parameters.domain == SIMPLEX.kind
            && matches!(self.domain(parameters).constraints(), Some(Constraints::L1(b)) if !b.slack);
        let is_ball = parameters.domain == L1_BALL.kind && parameters.size_role == SizeRole::Radius;
        let bound = SparsityBound { radius, size: self.dimension, bounds_gap: is_simplex };
        (is_simplex || (is_ball && level.abs() >= radius)).then_some(bound)
    }

    fn solution(&self, parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution> {
        let (Loaded { interpretation, names, .. }, x) = (&self.loaded, vector_of(problem));
        let (mut findings, own) = (interpretation.findings(x), interpretation.intercepts(x));
        let is_configured = parameters.domain == self.configured.domain;
        if let Some(function) = self.set_function().filter(|_| is_configured) {
            findings.extend(least_set(function, x, parameters.radius, names));
        }
        let values = interpretation.values(x);
        let (original_scale, original) = self.original_scale(&values, &own).unzip();
        let (original, classes) = (original.unwrap_or_default(), interpretation.classes());
        let is_scaled = self.scaling().is_some_and(|scaling| scaling.scales);
        // Centring that the user did not ask for is not shown.
        let shown = if is_scaled { &own } else { &original };
        let name = |k: usize| {
            classes.get(k).map_or("(intercept)".into(), |it| format!("(intercept):{it}"))
        };
        let intercepts = (0..original.len()).map(|k| (name(k), [shown[k], original[k]])).collect();
        findings.extend(match original[..] {
            [] => None,
            [only] => Some(("intercept", Finding::Number(only))),
            _ => Some((
                "intercepts",
                Finding::Values(classes.iter().cloned().zip(original).collect()),
            )),
        });
        let (original_scale, plain) =
            (original_scale.filter(|_| is_scaled), VectorSolution::new(names, &values));
        Box::new(VectorSolution { original_scale, intercepts, findings, ..plain })
    }

    /// As the default, but without the findings, which may take a solve of their own.
    fn coefficients(&self, _: &Parameters, problem: &dyn Solvable) -> Vec<(String, f64)> {
        named(
            &self.loaded.names,
            kernels::non_zeros(&self.loaded.interpretation.values(vector_of(problem))),
        )
    }

    fn snapshot(&self, parameters: &Parameters, problem: &dyn Solvable) -> Snapshot {
        let (names, size) = (&self.loaded.names, self.dimension);
        let atoms = problem.active_atoms().map(|atoms| {
            let weights = Vec::from_iter(atoms.iter().map(|&(weight, _)| weight));
            Bars::of(&weights, |k| atom_name(&atoms[k].1, names, size))
        });
        let atom = (size == 2).then(|| in_the_plane(&problem.oracle_atom(None)));
        let plain =
            VectorSolution::new(names, &self.loaded.interpretation.values(vector_of(problem)))
                .snapshot(parameters);
        Snapshot { atoms, atom, ..plain }
    }

    fn oracle_choice(&self, problem: &dyn Solvable) -> OracleChoice {
        oracle_choice(problem, &self.loaded.names)
    }

    fn value_at(&self, parameters: &Parameters, place: [f64; 2]) -> f64 {
        let function = self.loaded.function.clone();
        function.problem(self.domain(parameters), parameters.radius, place.into()).value()
    }

    fn held_out_fit(&self, _: &Parameters, problem: &dyn Solvable) -> Option<HeldOutFit> {
        let classes = self.loaded.preprocessing.as_ref()?.class_names().unwrap_or_default();
        let mut fit = self.loaded.interpretation.held_out_fit(problem, classes)?;
        let mean = self.scaling().map_or(0.0, |scaling| scaling.target_mean);
        fit.pairs.as_flattened_mut().iter_mut().for_each(|value| *value += mean);
        Some(fit)
    }

    fn model(&self, _: &Parameters, problem: &dyn Solvable) -> Option<Box<dyn Model>> {
        let (target, rule) = self.loaded.interpretation.rule(vector_of(problem))?;
        let preprocessing = self.loaded.preprocessing.clone()?;
        Some(Box::new(Predictor { target, rule, preprocessing }))
    }

    fn caveat(&self, _: &Parameters, status: Status, _: &dyn Solvable) -> Option<String> {
        self.loaded.function.caveat(status)
    }
}

impl VectorInstance {
    /// Any but the configured one is a plain domain, as a config without keys has it.
    fn domain(&self, parameters: &Parameters) -> Box<dyn Domain> {
        let is_other = parameters.domain != self.configured.domain;
        let plain =
            PLAIN_DOMAINS.iter().find(|domain| is_other && domain.kind == parameters.domain);
        let plain = plain.and_then(|domain| {
            let spec = (domain.read)(&mut Config::default(), &mut parameters.clone()).ok()?;
            spec.load(&self.loaded.coordinates(), &Origins::default()).ok()
        });
        (plain.as_ref().unwrap_or(&self.domain).make)(parameters.radius, self.dimension)
    }

    /// Where the problem is that of the minimum-norm point.
    fn set_function(&self) -> Option<&Submodular> {
        let is_norm = self.loaded.interpretation.level() == Some(0.0);
        self.domain.set_function.as_deref().filter(|_| is_norm)
    }

    fn scaling(&self) -> Option<&Standardizer> {
        self.loaded.preprocessing.as_ref()?.scaling.as_ref()
    }

    fn original_scale(&self, values: &[f64], intercepts: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let scaling = self.scaling().filter(|_| self.loaded.interpretation.has_coefficients())?;
        Some(scaling.undo(values, intercepts))
    }

    /// A point of the domain near `x`, found by its oracle alone.
    fn nearest(&self, parameters: &Parameters, mut x: Vec<f64>, steps: u64) -> Vec<f64> {
        let (domain, mut start) = (self.domain(parameters), vec![0.0; x.len()]);
        if domain.pull_inside(&mut x) {
            return x;
        }
        domain.start(&mut start);
        let gap = Some((0.1 * Start::TOLERANCE * kernels::norm(&x)).powi(2));
        let stop = Stop { gap, relative_gap: Some(1e-3), iterations: Some(steps), seconds: None };
        let problem = VectorProblem::new(Arc::new(squared_distance(x)), domain, start);
        let mut solver =
            Solver::new(Box::new(problem), Settings { stop, ..Settings::default() }, &|| false);
        solver.finish();
        vector_of(solver.problem()).to_vec()
    }

    fn checked_start(&self, path: &Path, mut x: Vec<f64>) -> Result<Vec<f64>, InputError> {
        let dimension = self.dimension;
        // The intercept, in the last row, follows from the rest.
        let has_intercept = || !self.loaded.interpretation.intercepts(&x[..dimension]).is_empty();
        if x.len() == dimension + 1 && has_intercept() {
            x.pop();
        }
        if x.len() != dimension {
            let problem = format!("this start has {} values, for {dimension} coordinates", x.len());
            let cure = "start from a solution for the same features";
            return Err(InputError::in_file(path, problem, cure));
        }
        self.loaded.interpretation.to_coordinates(&mut x);
        let moved = self.nearest(&self.configured, x.clone(), 1000 + 20 * dimension as u64);
        let distance = kernels::sum_of_pairs(&moved, &x, |a, b| (a - b) * (a - b)).sqrt();
        let is_inside = distance <= Start::TOLERANCE * kernels::norm(&x);
        if is_inside { Ok(moved) } else { Err(Start::is_outside(path, &self.configured)) }
    }
}
