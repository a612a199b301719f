//! What a user can change in mid-run, and the values on offer for each.

use std::fmt;

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::DomainKind;
use super::region::RADII;
use crate::solver::{Batch, Method, Oracle, Power, Settings, StepRule};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Choices {
    pub domain: DomainKind,
    pub radius: f64,
    pub size_role: SizeRole,
    pub is_weighted: bool,
    pub can: Abilities,
    pub settings: Settings,
}

/// What the objective allows, on a domain that allows it too.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Abilities {
    /// Whether another domain of vectors may take the place of the config's.
    pub roam: bool,
    pub power: bool,
    pub atoms: bool,
    /// Whether C_f is finite.
    pub curvature: bool,
    pub sample: bool,
    pub batch: bool,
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

impl Choices {
    pub fn is_same_problem(&self, other: &Self) -> bool {
        (self.domain, self.is_weighted, self.radius)
            == (other.domain, other.is_weighted, other.radius)
    }

    fn has_atoms(&self) -> bool {
        self.can.atoms && !self.domain.limits_rows()
    }

    pub fn methods(&self) -> Vec<Method> {
        Method::VARIANTS
            .iter()
            .copied()
            .filter(|method| self.has_atoms() || !method.needs_atoms())
            .collect()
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

    fn has_curvature(&self) -> bool {
        self.can.curvature || self.settings.curvature.is_some()
    }

    pub fn allows(&self, oracle: &Oracle) -> bool {
        let (can, domain) = (self.can, self.domain);
        (oracle.error == 0.0 || self.has_curvature())
            && (oracle.sample == 1.0 || (can.sample && domain.lists_atoms()))
            && (oracle.power.is_none() || (can.power && domain.is_spectral()))
            && (oracle.batch.is_none() || can.batch)
            && (!oracle.is_lazy || self.has_atoms())
    }

    pub fn size_name(&self) -> &'static str {
        if self.size_role == SizeRole::Penalty { "penalty" } else { "radius" }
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
                Oracle { power: Some(Power { steps: Some(steps), .. }), .. } => {
                    format!("power {}k", compact(steps))
                }
                Oracle { power: Some(_), .. } => "power".to_owned(),
                Oracle { batch: Some(batch), .. } => format!("batch {}", compact(batch.share)),
                Oracle { is_lazy: true, .. } => "lazy".to_owned(),
                Oracle { sample, .. } if sample < 1.0 => format!("sample {}", compact(sample)),
                Oracle { error, .. } if error > 0.0 => format!("error {}", compact(error)),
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
        let size_key =
            if self.size_role == SizeRole::Penalty { "domain.penalty" } else { "domain.radius" };
        vec![
            ("domain.kind", self.domain.to_string()),
            ("domain.weighted", flag(self.is_weighted)),
            (size_key, number(Some(self.radius))),
            ("solver.step", step.to_string()),
            ("oracle.error", number(Some(oracle.error))),
            ("oracle.sample", number(Some(oracle.sample))),
            (
                "oracle.eigensolver",
                if oracle.power.is_some() { "power" } else { "lanczos" }.to_owned(),
            ),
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
        pairs
            .filter(|(new, old)| new != old)
            .map(|((key, value), _)| (Knob::of_key(key), format!("{key}={value}")))
            .collect()
    }
}

/// At most four significant digits, and no trailing zeros.
pub fn compact(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if (1e-3..1e6).contains(&rounded) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// The values that the knobs move through. The config's own are always among them.
pub struct Menu {
    configured: Choices,
    pub domains: Vec<DomainChoice>,
}

impl Menu {
    /// Which domains fit a matrix is not known until the data is read.
    pub fn new(configured: Choices) -> Self {
        let mut kinds = Vec::new();
        if configured.can.roam && configured.size_role == SizeRole::Radius {
            kinds.extend(DomainKind::PLAIN);
            kinds.extend(Some(configured.domain).filter(|own| !kinds.contains(own)));
        }
        let choice = |kind| DomainChoice { kind, is_weighted: false, radius: None };
        Self { configured, domains: kinds.into_iter().map(choice).collect() }
    }

    pub fn turn(&self, mut choices: Choices, knob: Knob, forward: bool) -> Choices {
        let (oracles, methods, step_rules) =
            (self.oracles(&choices), choices.methods(), choices.step_rules());
        let settings = &mut choices.settings;
        match knob {
            Knob::Domain => return self.turn_domain(choices, forward),
            Knob::Radius if choices.size_role == SizeRole::Implied => {}
            Knob::Stop => {}
            Knob::Radius => choices.radius = self.next_radius(choices.radius, forward),
            Knob::Method => settings.method = next(&methods, settings.method, forward),
            Knob::Step => settings.step = next(&step_rules, settings.step, forward),
            Knob::Oracle => settings.oracle = next(&oracles, settings.oracle, forward),
        }
        choices
    }

    fn turn_domain(&self, mut choices: Choices, forward: bool) -> Choices {
        let is_current = |domain: &DomainChoice| {
            (domain.kind, domain.is_weighted) == (choices.domain, choices.is_weighted)
        };
        if let Some(position) = self.domains.iter().position(is_current) {
            let domain =
                self.domains[next(&Vec::from_iter(0..self.domains.len()), position, forward)];
            (choices.domain, choices.is_weighted) = (domain.kind, domain.is_weighted);
            choices.radius = domain.radius.unwrap_or(choices.radius);
        }
        if !self.oracles(&choices).contains(&choices.settings.oracle) {
            choices.settings.oracle = Oracle::EXACT;
        }
        if !choices.methods().contains(&choices.settings.method) {
            choices.settings.method = Method::Vanilla;
        }
        choices
    }

    fn oracles(&self, choices: &Choices) -> Vec<Oracle> {
        let mut oracles = [0.0, 0.1, 1.0].map(|error| Oracle { error, ..Oracle::EXACT }).to_vec();
        oracles.extend([
            Oracle { is_lazy: true, ..Oracle::EXACT },
            Oracle { batch: Some(Batch { share: 0.1, momentum: None }), ..Oracle::EXACT },
            Oracle { sample: 0.25, ..Oracle::EXACT },
            Oracle { power: Some(Power::default()), ..Oracle::EXACT },
        ]);
        oracles.extend(Some(self.configured.settings.oracle).filter(|own| !oracles.contains(own)));
        oracles.retain(|oracle| choices.allows(oracle));
        oracles
    }

    fn next_radius(&self, radius: f64, larger: bool) -> f64 {
        let decade = radius.log10().floor() as i32;
        let round_values = (decade - 1..=decade + 1).flat_map(|exponent| {
            // Parsing gives the double nearest to 0.3, which 3 × 0.1 is not.
            ["1", "1.5", "2", "3", "5", "7"].map(|digits| format!("{digits}e{exponent}").parse())
        });
        let rungs = round_values.flatten().chain([self.configured.radius]);
        next_rung(rungs.filter(|rung| RADII.contains(rung)), radius, larger)
    }
}

fn next<T: Copy + PartialEq>(all: &[T], current: T, forward: bool) -> T {
    let position = all.iter().position(|&value| value == current).unwrap_or(0);
    all[(position + if forward { 1 } else { all.len() - 1 }) % all.len()]
}

/// The nearest rung above or below `current`, which stays where there is none.
fn next_rung(rungs: impl Iterator<Item = f64>, current: f64, up: bool) -> f64 {
    let nearest = if up {
        rungs.filter(|&rung| rung > current).reduce(f64::min)
    } else {
        rungs.filter(|&rung| rung < current).reduce(f64::max)
    };
    nearest.unwrap_or(current)
}

/// The most steps a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pace(pub f64);

impl Pace {
    pub const DEFAULT: Self = Self(60.0);
    pub const UNLIMITED: Self = Self(f64::INFINITY);

    pub fn turn(self, faster: bool) -> Self {
        let rungs = [1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 200.0, 1e3, 1e4, f64::INFINITY];
        Self(next_rung(rungs.into_iter(), self.0, faster))
    }
}

impl fmt::Display for Pace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => write!(out, "unlimited"),
            1.0 => write!(out, "1 step/s"),
            rate => write!(out, "{} steps/s", compact(rate)),
        }
    }
}
