//! What a user can change in mid-run.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use crate::frank_wolfe::{Method, OracleSettings, Power, Settings, StepRule};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    pub domain: DomainKind,
    pub radius: f64,
    pub size_role: SizeRole,
    pub is_weighted: bool,
    pub can: Capabilities,
    pub settings: Settings,
}

/// What the objective allows, on a domain that allows it too.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Capabilities {
    /// Whether it may be minimised over any domain of vectors.
    pub any_domain: bool,
    pub power: bool,
    pub atoms: bool,
    /// Whether C_f is finite.
    pub curvature: bool,
    pub sample: bool,
    pub batch: bool,
}

impl Capabilities {
    /// Those of a smooth objective that no oracle has special means for.
    pub const USUAL: Self = Self {
        any_domain: false,
        power: true,
        atoms: true,
        curvature: true,
        sample: true,
        batch: false,
    };
}

/// What the rest of the program knows of a domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DomainKind {
    pub name: &'static str,
    pub oracle: OracleKind,
    /// Whether its norm may be penalised instead.
    pub is_norm_ball: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OracleKind {
    /// It finds the best atom in a finite number of steps.
    Exact,
    Eigensolver,
    /// It solves a convex program of its own, and its answers are too large to keep as atoms.
    Relaxation,
    /// It is exact, and has no worse answer to give for an allowance.
    ShortestRoutes,
}

impl OracleKind {
    /// Whether the iterate is a vector, and not a matrix in factors.
    pub fn is_on_vectors(self) -> bool {
        matches!(self, Self::Exact | Self::ShortestRoutes)
    }

    pub fn takes_allowance(self) -> bool {
        self != Self::ShortestRoutes
    }

    /// What the support of an iterate counts.
    pub fn support_name(self) -> &'static str {
        match self {
            Self::Exact => "non-zeros",
            Self::Eigensolver | Self::Relaxation => "rank",
            Self::ShortestRoutes => "links in use",
        }
    }
}

impl Display for DomainKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}

/// What `radius` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum SizeRole {
    Radius,
    Penalty,
    /// Nothing: the problem's constraints fix the size.
    Implied,
}

#[derive(Clone, Copy, Debug)]
pub struct DomainChoice {
    pub kind: DomainKind,
    pub is_weighted: bool,
    /// `None` keeps the current one.
    pub radius: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, VariantArray, Deserialize, Serialize)]
pub enum Knob {
    Domain,
    Radius,
    Step,
    Oracle,
    Method,
    /// The stopping rules, which have no key of their own.
    Stop,
}

impl Knob {
    /// The one that sets a dotted key, which may be followed by its value.
    pub fn of_key(key: &str) -> Self {
        match key.split(['.', '=']).collect::<Vec<_>>()[..] {
            ["domain", "radius" | "penalty", ..] => Self::Radius,
            ["domain", ..] => Self::Domain,
            ["oracle", ..] => Self::Oracle,
            ["solver", "method" | "cardinality", ..] => Self::Method,
            ["solver", ..] => Self::Step,
            _ => Self::Stop,
        }
    }
}

impl Parameters {
    pub fn new(domain: DomainKind, radius: f64, can: Capabilities) -> Self {
        let (size_role, settings) = (SizeRole::Radius, Settings::default());
        Self { domain, radius, size_role, is_weighted: false, can, settings }
    }

    pub fn is_same_problem(&self, other: &Self) -> bool {
        (self.domain, self.is_weighted, self.radius)
            == (other.domain, other.is_weighted, other.radius)
    }

    fn has_atoms(&self) -> bool {
        self.can.atoms && self.domain.oracle != OracleKind::Relaxation
    }

    pub fn methods(&self) -> Vec<Method> {
        let is_vector = self.domain.oracle.is_on_vectors();
        let fits = |method: &Method| {
            (self.has_atoms() || !method.needs_atoms())
                && (is_vector || method.conjugate_steps() == 0)
        };
        Method::VARIANTS.iter().copied().filter(fits).collect()
    }

    /// The two-phase rule plans its steps for an absolute gap, so it needs one.
    pub fn step_rules(&self) -> Vec<StepRule> {
        let has_gap = self.settings.stop.gap.is_some_and(|gap| gap > 0.0);
        let fits = |rule: &StepRule| {
            (self.has_curvature() || !rule.needs_curvature())
                && (has_gap || *rule != StepRule::TwoPhase)
        };
        StepRule::VARIANTS.iter().copied().filter(fits).collect()
    }

    pub fn has_curvature(&self) -> bool {
        self.can.curvature || self.settings.curvature.is_some()
    }

    pub fn allows(&self, oracle: &OracleSettings) -> bool {
        let (can, domain) = (self.can, self.domain);
        (oracle.error == 0.0 || (self.has_curvature() && domain.oracle.takes_allowance()))
            && (oracle.sample == 1.0 || (can.sample && domain.oracle == OracleKind::Exact))
            && (oracle.power.is_none() || (can.power && domain.oracle == OracleKind::Eigensolver))
            && (oracle.batch.is_none() || can.batch)
            && (!oracle.is_lazy || self.has_atoms())
    }

    /// Whether the radius scales a demand for trips.
    pub fn is_traffic(&self) -> bool {
        self.domain.oracle == OracleKind::ShortestRoutes
    }

    pub fn size_name(&self) -> &'static str {
        if self.size_role == SizeRole::Penalty { "penalty" } else { "radius" }
    }

    pub fn size_key(&self) -> &'static str {
        if self.size_role == SizeRole::Penalty { "domain.penalty" } else { "domain.radius" }
    }

    /// A knob's value in a few words.
    pub fn label(&self, knob: Knob) -> String {
        let settings = &self.settings;
        match knob {
            Knob::Domain if self.is_weighted => "weighted".to_owned(),
            Knob::Radius if self.size_role == SizeRole::Implied => "fixed".to_owned(),
            Knob::Domain => self.domain.to_string(),
            Knob::Radius => compact(self.radius),
            Knob::Step => settings.step.to_string(),
            Knob::Oracle => match settings.oracle {
                OracleSettings { power: Some(Power { steps: Some(steps), .. }), .. } => {
                    format!("power {}k", compact(steps))
                }
                OracleSettings { power: Some(_), .. } => "power".to_owned(),
                OracleSettings { batch: Some(batch), .. } => {
                    format!("batch {}", compact(batch.share))
                }
                OracleSettings { is_lazy: true, .. } => "lazy".to_owned(),
                OracleSettings { sample, .. } if sample < 1.0 => {
                    format!("sample {}", compact(sample))
                }
                OracleSettings { error, .. } if error > 0.0 => format!("error {}", compact(error)),
                _ => "exact".to_owned(),
            },
            Knob::Method => settings.method.to_string(),
            Knob::Stop => String::new(),
        }
    }

    /// Every key that a knob sets, with its value; an empty one stands for no key.
    fn assignments(&self) -> Vec<(&'static str, String)> {
        let Settings { step, step_size, curvature, cardinality, method, oracle, stop, .. } =
            self.settings;
        let Power { steps, feedback } = oracle.power.unwrap_or_default();
        let flag = |is_set: bool| if is_set { "true" } else { "" }.to_owned();
        let number = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        let eigensolver = if oracle.power.is_some() { "power" } else { "lanczos" };
        vec![
            ("domain.kind", self.domain.to_string()),
            ("domain.weighted", flag(self.is_weighted)),
            (self.size_key(), number(Some(self.radius))),
            ("solver.step", step.to_string()),
            ("oracle.error", number(Some(oracle.error))),
            ("oracle.sample", number(Some(oracle.sample))),
            ("oracle.eigensolver", eigensolver.to_owned()),
            ("oracle.power_steps", number(steps)),
            ("oracle.feedback", flag(feedback)),
            ("oracle.batch", number(oracle.batch.map(|batch| batch.share))),
            ("oracle.momentum", number(oracle.batch.and_then(|batch| batch.momentum))),
            ("oracle.lazy", flag(oracle.is_lazy)),
            ("solver.method", method.to_string()),
            ("solver.step_size", number((step == StepRule::Fixed).then_some(step_size))),
            ("solver.curvature", number(curvature)),
            ("solver.cardinality", cardinality.map(|most| most.to_string()).unwrap_or_default()),
            ("stop.gap", number(stop.gap)),
            ("stop.relative_gap", number(stop.relative_gap)),
            ("stop.iterations", stop.iterations.map(|most| most.to_string()).unwrap_or_default()),
            ("stop.seconds", number(stop.seconds)),
        ]
    }

    /// The knobs that differ from `before`, each with the `KEY=VALUE` that would make the change.
    pub fn changes_from(&self, before: &Self) -> Vec<(Knob, String)> {
        let pairs = self.assignments().into_iter().zip(before.assignments());
        let changed = pairs.filter(|(new, old)| new != old);
        changed.map(|((key, value), _)| (Knob::of_key(key), format!("{key}={value}"))).collect()
    }
}

/// At most four significant digits, and no trailing zeros.
pub fn compact(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if (1e-3..1e6).contains(&rounded) || rounded == 0.0 {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
