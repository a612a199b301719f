//! What a user can change in mid-run, and the values on offer for each.

use std::fmt;

use strum::VariantArray;

use super::DomainKind;
use super::region::RADII;
use crate::solver::{Method, Settings, StepRule};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choices {
    pub domain: DomainKind,
    pub radius: f64,
    pub settings: Settings,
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
        (self.domain, self.radius) == (other.domain, other.radius)
    }

    /// A knob's value in a few words.
    pub fn label(&self, knob: Knob) -> String {
        let settings = &self.settings;
        match knob {
            Knob::Domain => self.domain.to_string(),
            Knob::Radius => compact(self.radius),
            Knob::Step => settings.step.to_string(),
            Knob::Oracle if settings.is_sampled() => {
                format!("sample {}", compact(settings.oracle_sample))
            }
            Knob::Oracle if settings.oracle_error > 0.0 => {
                format!("error {}", compact(settings.oracle_error))
            }
            Knob::Oracle => "exact".to_owned(),
            Knob::Method => settings.method.to_string(),
        }
    }

    /// The knobs that differ from `before`, each with the `KEY=VALUE` that would make the change.
    pub fn changes_from(&self, before: &Self) -> Vec<(Knob, String)> {
        let assignments = |choices: &Self| {
            let Settings { step, method, oracle_error, oracle_sample, .. } = choices.settings;
            [
                (Knob::Domain, format!("domain.kind={}", choices.domain)),
                (Knob::Radius, format!("domain.radius={:?}", choices.radius)),
                (Knob::Step, format!("solver.step={step}")),
                (Knob::Oracle, format!("oracle.error={oracle_error:?}")),
                (Knob::Oracle, format!("oracle.sample={oracle_sample:?}")),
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
}

impl Menu {
    pub fn new(configured: Choices) -> Self {
        Self { configured }
    }

    pub fn turn(&self, mut choices: Choices, knob: Knob, forward: bool) -> Choices {
        let settings = &mut choices.settings;
        match knob {
            Knob::Domain => choices.domain = next(DomainKind::VARIANTS, choices.domain, forward),
            Knob::Radius => choices.radius = self.next_radius(choices.radius, forward),
            Knob::Method => settings.method = next(Method::VARIANTS, settings.method, forward),
            Knob::Step => {
                let allowed =
                    StepRule::VARIANTS.iter().copied().filter(|&rule| settings.allows(rule));
                settings.step = next(&allowed.collect::<Vec<_>>(), settings.step, forward);
            }
            Knob::Oracle => {
                let own =
                    (self.configured.settings.oracle_error, self.configured.settings.oracle_sample);
                let mut oracles = vec![(0.0, 1.0), (0.1, 1.0), (1.0, 1.0), (0.0, 0.25)];
                if !oracles.contains(&own) {
                    oracles.push(own);
                }
                let current = (settings.oracle_error, settings.oracle_sample);
                (settings.oracle_error, settings.oracle_sample) = next(&oracles, current, forward);
            }
        }
        choices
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
