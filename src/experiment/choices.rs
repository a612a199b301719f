//! What a user can change in mid-run, and the values on offer for each.

use std::fmt;

use strum::VariantArray;

use super::DomainKind;
use super::region::RADII;
use crate::solver::{Method, Oracle, Power, Settings, StepRule};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choices {
    pub domain: DomainKind,
    pub radius: f64,
    pub size_role: SizeRole,
    pub is_weighted: bool,
    /// Whether the power method may stand in for Lanczos, on a domain that uses either.
    pub has_eigensolver: bool,
    pub settings: Settings,
}

/// What `radius` stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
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

impl DomainChoice {
    pub fn of_vectors() -> Vec<Self> {
        DomainKind::OF_VECTORS
            .iter()
            .map(|&kind| Self { kind, is_weighted: false, radius: None })
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub enum Knob {
    Domain,
    Radius,
    Step,
    Oracle,
    Method,
}

impl Choices {
    pub fn is_same_problem(&self, other: &Self) -> bool {
        (self.domain, self.is_weighted, self.radius)
            == (other.domain, other.is_weighted, other.radius)
    }

    pub fn radius_name(&self) -> &'static str {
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
                Oracle { sample, .. } if sample < 1.0 => format!("sample {}", compact(sample)),
                Oracle { error, .. } if error > 0.0 => format!("error {}", compact(error)),
                _ => "exact".to_owned(),
            },
            Knob::Method => settings.method.to_string(),
        }
    }

    /// The knobs that differ from `before`, each with the `KEY=VALUE` that would make the change.
    pub fn changes_from(&self, before: &Self) -> Vec<(Knob, String)> {
        let assignments = |choices: &Self| {
            let Settings { step, method, oracle, .. } = choices.settings;
            let Power { steps, feedback } = oracle.power.unwrap_or_default();
            let eigensolver = if oracle.power.is_some() { "power" } else { "lanczos" };
            [
                (Knob::Domain, format!("domain.kind={}", choices.domain)),
                (
                    Knob::Domain,
                    format!("domain.weighted={}", if choices.is_weighted { "true" } else { "" }),
                ),
                (Knob::Radius, format!("domain.{}={:?}", choices.radius_name(), choices.radius)),
                (Knob::Step, format!("solver.step={step}")),
                (Knob::Oracle, format!("oracle.error={:?}", oracle.error)),
                (Knob::Oracle, format!("oracle.sample={:?}", oracle.sample)),
                (Knob::Oracle, format!("oracle.eigensolver={eigensolver}")),
                (
                    Knob::Oracle,
                    format!(
                        "oracle.power_steps={}",
                        steps.map_or(String::new(), |steps| steps.to_string())
                    ),
                ),
                (Knob::Oracle, format!("oracle.feedback={}", if feedback { "true" } else { "" })),
                (Knob::Method, format!("solver.method={method}")),
            ]
        };
        let pairs = assignments(self).into_iter().zip(assignments(before));
        pairs.filter(|(new, old)| new != old).map(|(new, _)| new).collect()
    }
}

/// At most four significant digits, and no trailing zeros.
fn compact(value: f64) -> String {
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
        let is_of_vectors = DomainKind::OF_VECTORS.contains(&configured.domain);
        Self {
            configured,
            domains: if is_of_vectors { DomainChoice::of_vectors() } else { Vec::new() },
        }
    }

    pub fn turn(&self, mut choices: Choices, knob: Knob, forward: bool) -> Choices {
        let oracles = self.oracles(&choices);
        let settings = &mut choices.settings;
        match knob {
            Knob::Domain => return self.turn_domain(choices, forward),
            Knob::Radius if choices.size_role == SizeRole::Implied => {}
            Knob::Radius => choices.radius = self.next_radius(choices.radius, forward),
            Knob::Method => settings.method = next(Method::VARIANTS, settings.method, forward),
            Knob::Step => {
                let allowed =
                    StepRule::VARIANTS.iter().copied().filter(|&rule| settings.allows(rule));
                settings.step = next(&allowed.collect::<Vec<_>>(), settings.step, forward);
            }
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
        choices
    }

    fn oracles(&self, choices: &Choices) -> Vec<Oracle> {
        let mut oracles = [0.0, 0.1, 1.0].map(|error| Oracle { error, ..Oracle::EXACT }).to_vec();
        let allows_power = choices.has_eigensolver && choices.domain.is_spectral();
        oracles.extend(
            choices.domain.lists_atoms().then_some(Oracle { sample: 0.25, ..Oracle::EXACT }),
        );
        oracles.extend(
            allows_power.then_some(Oracle { power: Some(Power::default()), ..Oracle::EXACT }),
        );
        let own = self.configured.settings.oracle;
        if !oracles.contains(&own) && (allows_power || own.power.is_none()) {
            oracles.push(own);
        }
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
