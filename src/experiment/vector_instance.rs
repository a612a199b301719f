//! Problems on vectors.

use std::path::Path;
use std::sync::Arc;

use super::answer::{self, Meaning};
use super::body::Body;
use super::config::Start;
use super::instance::{Hardness, Preparation, START_TOLERANCE, start_is_outside};
use super::objective::ObjectiveKind;
use super::region::Region;
use super::values::VectorValue;
use super::vector_objective::{Built, Engine, VectorSpec};
use super::{
    Choices, Description, DomainKind, Experiment, Instance, Menu, SizeRole, Solution,
    VectorSolution,
};
use crate::data::{self, InputError, Names};
use crate::domain::{Domain, Submodular};
use crate::experiment::Portrait;
use crate::linalg::kernels;
use crate::model::{Model, Predictor};
use crate::objective::squared_distance;
use crate::solver::{
    BasisPursuit, KernelProblem, Point, Problem, Settings, Solver, Status, Stop, VectorProblem,
};

struct VectorInstance {
    built: Built,
    region: Region,
    body: Option<Body>,
    configured: Choices,
    starts_at_centre: bool,
    /// It lies in the configured domain.
    given_start: Option<Vec<f64>>,
    planted: Option<Vec<f64>>,
}

pub fn read_files<'a>(
    experiment: &'a Experiment,
    spec: &'a VectorSpec,
) -> Result<Preparation<'a>, InputError> {
    let Experiment { document, region, choices, start, planted, kind, .. } = experiment;
    let given_start =
        start.file().map(|path| data::read_named_column(path, "value")).transpose()?;
    let planted = planted.as_ref().map(|planted| match planted {
        VectorValue::File(path) => {
            data::read_named_column(&document.resolve("reference.solution", path), "value")
        }
        inline => document.vector("reference.solution", inline),
    });
    let (planted, ingredients) = (planted.transpose()?, spec.read(document)?);
    Ok(Box::new(move || {
        let mut built = ingredients.build(document, choices.settings.seed)?;
        let dimension = built.dimension();
        region.check(dimension, document)?;
        if let Some(planted) = &planted {
            document.one_each("reference.solution", planted.len(), "numbers", dimension)?;
        }
        let mut body = region
            .body
            .as_ref()
            .map(|body| body.build(dimension, &built.names, document))
            .transpose()?;
        if let Some(make) =
            document.supplied.domain.clone().filter(|_| choices.domain == DomainKind::Custom)
        {
            body = Some(Body {
                at_radius: Box::new(move |radius| make(radius)),
                function: None,
                names: None,
            });
        }
        if let Some(names) = body.as_mut().and_then(|body| body.names.take())
            && built.names == Names::FROM_ONE
        {
            built.names = names;
        }
        // At a vertex a likelihood may well be zero.
        let starts_at_centre = *start == Start::Centre || *kind == ObjectiveKind::Mixture;
        let (region, configured) = (region.clone(), *choices);
        let mut instance = VectorInstance {
            built,
            region,
            body,
            configured,
            starts_at_centre,
            given_start: None,
            planted,
        };
        instance.given_start = start
            .file()
            .zip(given_start)
            .map(|(path, x)| instance.checked_start(path, x))
            .transpose()?;
        Ok(Arc::new(instance))
    }))
}

impl Instance for VectorInstance {
    fn describe(&self) -> Description {
        let Built { engine, meaning, notes, .. } = &self.built;
        let mut metric_names = match engine {
            Engine::Image(objective) => objective.score.names(),
            Engine::BasisPursuit(_) => vec!["infeasibility"],
            Engine::Kernel(machine, _) => machine.score.names(),
        };
        metric_names.extend(meaning.metric_names());
        metric_names.extend(self.set_function().map(|_| "set_value"));
        metric_names.extend(self.planted.iter().flat_map(|_| answer::RECOVERY_METRICS));
        Description {
            dimension: self.built.dimension(),
            is_planar: self.built.dimension() == 2
                && matches!(engine, Engine::Image(_))
                && self.configured.size_role != SizeRole::Penalty,
            counts_rank: false,
            metric_names,
            domains: Menu::new(self.configured).domains,
            is_maximising: matches!(meaning, Meaning::Ball { .. } | Meaning::Learning { .. }),
            notes: notes.clone(),
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        let from_file =
            |x: &Vec<f64>| self.problem_near(choices, &self.configured, Point::Vector(x));
        self.given_start.as_ref().and_then(from_file).unwrap_or_else(|| {
            let (domain, mut x) = (self.domain(choices), vec![0.0; self.built.dimension()]);
            if self.starts_at_centre {
                domain.centre(&mut x);
            } else {
                domain.start(&mut x);
            }
            self.problem_at(choices, domain, x)
        })
    }

    fn problem_near(
        &self,
        choices: &Choices,
        earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>> {
        const STEPS: u64 = 100;
        let (domain, mut x) = (self.domain(choices), point.vector()?.to_vec());
        if domain.constraints().is_some() {
            domain.pull_inside(&mut x).then_some(())?;
        } else if choices.domain == earlier.domain {
            kernels::scale(&mut x, choices.radius / earlier.radius);
        } else {
            x = self.nearest(choices, x, STEPS);
        }
        Some(self.problem_at(choices, domain, x))
    }

    fn metrics(&self, problem: &dyn Problem) -> Vec<f64> {
        let (mut metrics, x) = (problem.metrics(), vector_of(problem));
        metrics.extend(self.built.meaning.metrics(x));
        metrics.extend(self.set_function().map(|function| function.best_level_set(x).1));
        if let Some(planted) = &self.planted {
            metrics.extend(answer::recovery(
                self.original_scale(x, 0.0).as_ref().map_or(x, |(x, _)| x),
                planted,
            ));
        }
        metrics
    }

    fn hardness(&self, choices: &Choices) -> Option<Hardness> {
        let Meaning::DistanceToLevel(level) = self.built.meaning else { return None };
        let is_simplex = choices.domain == DomainKind::Simplex && !self.region.slack;
        let is_facing = choices.domain == DomainKind::L1Ball
            && choices.size_role == SizeRole::Radius
            && level.abs() >= choices.radius;
        (is_simplex || is_facing).then_some(Hardness {
            radius: choices.radius,
            size: self.built.dimension(),
            bounds_gap: is_simplex,
        })
    }

    fn solution(&self, choices: &Choices, problem: &dyn Problem) -> Solution {
        let (Built { meaning, names, .. }, x) = (&self.built, vector_of(problem));
        let (mut findings, intercept) = (meaning.findings(x), meaning.intercept(x));
        if let Some(function) =
            self.set_function().filter(|_| choices.domain == DomainKind::BasePolytope)
        {
            findings.extend(answer::least_set(function, x, choices.radius, names));
        }
        let original = self.original_scale(x, intercept.unwrap_or(0.0));
        let is_scaled = self.built.scaling().is_some_and(|scaling| scaling.scales);
        // Centring that the user did not ask for is not shown.
        let intercept = intercept
            .zip(original.as_ref())
            .map(|(own, &(_, original))| [if is_scaled { own } else { original }, original]);
        findings.extend(
            intercept.map(|[_, original]| ("intercept", answer::Finding::Number(original))),
        );
        Solution::Vector(VectorSolution {
            names: names.clone(),
            values: x.to_vec(),
            original_scale: original.filter(|_| is_scaled).map(|(values, _)| values),
            intercept,
            findings,
        })
    }

    fn coefficients(&self, _choices: &Choices, problem: &dyn Problem) -> Vec<(String, f64)> {
        kernels::non_zeros(vector_of(problem))
            .map(|(j, value)| (self.built.names.get(j).into_owned(), value))
            .collect()
    }

    fn portrait(&self, _choices: &Choices, problem: &dyn Problem) -> Portrait {
        Portrait::of_vector(vector_of(problem), &self.built.names, problem)
    }

    fn model(&self, _choices: &Choices, problem: &dyn Problem) -> Option<Model> {
        let (target, rule) = self.built.meaning.rule(vector_of(problem))?;
        Some(Model::Examples(Predictor { target, rule, recipe: self.built.recipe.clone()? }))
    }

    fn caveat(&self, _choices: &Choices, status: Status, _problem: &dyn Problem) -> Option<String> {
        let is_unsolved = matches!(status, Status::Infeasible | Status::Stalled);
        (is_unsolved && matches!(self.built.engine, Engine::BasisPursuit(_))).then(|| {
            "Ax = y has no solution with ‖x‖₁ below the bound; for noisy data use least-squares with a radius".to_owned()
        })
    }
}

fn vector_of(problem: &dyn Problem) -> &[f64] {
    problem.solution().vector().expect("an iterate of a problem on vectors")
}

impl VectorInstance {
    fn domain(&self, choices: &Choices) -> Box<dyn Domain> {
        match &self.body {
            Some(body) if choices.domain == self.configured.domain => {
                (body.at_radius)(choices.radius)
            }
            _ => self.region.plain_domain(choices, self.built.dimension()),
        }
    }

    fn problem_at(
        &self,
        choices: &Choices,
        domain: Box<dyn Domain>,
        x: Vec<f64>,
    ) -> Box<dyn Problem> {
        match &self.built.engine {
            Engine::Image(objective) => Box::new(VectorProblem::new(objective.clone(), domain, x)),
            Engine::BasisPursuit(objective) => Box::new(BasisPursuit::new(objective.clone())),
            Engine::Kernel(machine, kernel) => {
                Box::new(KernelProblem::new(machine.clone(), kernel.clone(), choices.radius, x))
            }
        }
    }

    /// Where the problem is that of the minimum-norm point.
    fn set_function(&self) -> Option<&Submodular> {
        let is_shortest = matches!(self.built.meaning, Meaning::DistanceToLevel(0.0));
        self.body
            .as_ref()?
            .function
            .as_deref()
            .filter(|_| is_shortest && self.configured.domain == DomainKind::BasePolytope)
    }

    fn original_scale(&self, x: &[f64], intercept: f64) -> Option<(Vec<f64>, f64)> {
        let scaling =
            self.built.scaling().filter(|_| matches!(self.built.meaning, Meaning::Fit { .. }))?;
        Some(scaling.undo(x, intercept))
    }

    /// A point of the domain near `x`, found by its oracle alone.
    fn nearest(&self, choices: &Choices, mut x: Vec<f64>, steps: u64) -> Vec<f64> {
        let (domain, mut start) = (self.domain(choices), vec![0.0; x.len()]);
        if domain.pull_inside(&mut x) {
            return x;
        }
        domain.start(&mut start);
        let gap = Some((0.1 * START_TOLERANCE * kernels::norm(&x)).powi(2));
        let stop = Stop { gap, relative_gap: Some(1e-3), iterations: Some(steps), seconds: None };
        let problem = VectorProblem::new(Arc::new(squared_distance(x)), domain, start);
        let mut solver =
            Solver::new(Box::new(problem), Settings { stop, ..Settings::default() }, &|| false);
        solver.finish();
        vector_of(solver.problem()).to_vec()
    }

    fn checked_start(&self, path: &Path, mut x: Vec<f64>) -> Result<Vec<f64>, InputError> {
        let dimension = self.built.dimension();
        // The intercept, in the last row, follows from the rest.
        if matches!(self.built.meaning, Meaning::Fit { has_intercept: true, .. })
            && x.len() == dimension + 1
        {
            x.pop();
        }
        if x.len() != dimension {
            let problem = format!("this start has {} values, for {dimension} coordinates", x.len());
            return Err(InputError::in_file(
                path,
                problem,
                "start from a solution for the same features",
            ));
        }
        let moved = self.nearest(&self.configured, x.clone(), 1000 + 20 * dimension as u64);
        let distance = kernels::sum_of_pairs(&moved, &x, |a, b| (a - b) * (a - b)).sqrt();
        let is_inside = distance <= START_TOLERANCE * kernels::norm(&x);
        if is_inside { Ok(moved) } else { Err(start_is_outside(path, &self.configured)) }
    }
}
