//! The values on offer for each thing that a user can change in mid-run.

use super::definition::Experiment;
use super::pace::next_rung;
use crate::family::{DomainChoice, Knob, Parameters, RADII, SizeRole};
use crate::frank_wolfe::{Batch, Method, OracleSettings, Power};

/// The values that the knobs move through. The config's own are always among them.
pub struct Menu {
    configured: Parameters,
    pub domains: Vec<DomainChoice>,
}

impl Menu {
    pub fn new(experiment: &Experiment) -> Self {
        let configured = experiment.parameters;
        Self { configured, domains: experiment.spec.domains(&configured) }
    }

    pub fn turn(&self, mut parameters: Parameters, knob: Knob, forward: bool) -> Parameters {
        let (oracles, methods, step_rules) =
            (self.oracles(&parameters), parameters.methods(), parameters.step_rules());
        let settings = &mut parameters.settings;
        match knob {
            Knob::Domain => return self.turn_domain(parameters, forward),
            Knob::Radius if parameters.size_role == SizeRole::Implied => {}
            Knob::Stop => {}
            Knob::Radius => parameters.radius = self.next_radius(parameters.radius, forward),
            Knob::Method => settings.method = next(&methods, settings.method, forward),
            Knob::Step => settings.step = next(&step_rules, settings.step, forward),
            Knob::Oracle => settings.oracle = next(&oracles, settings.oracle, forward),
        }
        parameters
    }

    fn turn_domain(&self, mut parameters: Parameters, forward: bool) -> Parameters {
        let is_current = |domain: &DomainChoice| {
            (domain.kind, domain.is_weighted) == (parameters.domain, parameters.is_weighted)
        };
        if let Some(position) = self.domains.iter().position(is_current) {
            let domain =
                self.domains[next(&Vec::from_iter(0..self.domains.len()), position, forward)];
            (parameters.domain, parameters.is_weighted) = (domain.kind, domain.is_weighted);
            parameters.radius = domain.radius.unwrap_or(parameters.radius);
        }
        if !self.oracles(&parameters).contains(&parameters.settings.oracle) {
            parameters.settings.oracle = OracleSettings::EXACT;
        }
        if !parameters.methods().contains(&parameters.settings.method) {
            parameters.settings.method = Method::Vanilla;
        }
        parameters
    }

    fn oracles(&self, parameters: &Parameters) -> Vec<OracleSettings> {
        let mut oracles =
            [0.0, 0.1, 1.0].map(|error| OracleSettings { error, ..OracleSettings::EXACT }).to_vec();
        let batch = Batch { share: 0.1, momentum: None };
        oracles.extend([
            OracleSettings { is_lazy: true, ..OracleSettings::EXACT },
            OracleSettings { batch: Some(batch), ..OracleSettings::EXACT },
            OracleSettings { sample: 0.25, ..OracleSettings::EXACT },
            OracleSettings { power: Some(Power::default()), ..OracleSettings::EXACT },
        ]);
        oracles.extend(Some(self.configured.settings.oracle).filter(|own| !oracles.contains(own)));
        oracles.retain(|oracle| parameters.allows(oracle));
        oracles
    }

    fn next_radius(&self, radius: f64, larger: bool) -> f64 {
        // From a penalty of 0, the way leads up to small ones.
        let decade = if radius > 0.0 { radius.log10().floor() as i32 } else { -1 };
        // Delays grow with about the fourth power of the demand, so that takes smaller steps.
        let digits: &[&str] = match self.configured.is_traffic() {
            true => &[
                "1", "1.1", "1.2", "1.35", "1.5", "1.75", "2", "2.5", "3", "4", "5", "6", "7", "8",
                "9",
            ],
            false => &["1", "1.5", "2", "3", "5", "7"],
        };
        let round_values = (decade - 1..=decade + 1).flat_map(|exponent| {
            // Parsing gives the double nearest to 0.3, which 3 × 0.1 is not.
            digits.iter().map(move |digits| format!("{digits}e{exponent}").parse())
        });
        let rungs = round_values.flatten().chain([self.configured.radius]);
        next_rung(rungs.filter(|rung| RADII.contains(rung)), radius, larger)
    }
}

fn next<T: Copy + PartialEq>(all: &[T], current: T, forward: bool) -> T {
    let position = all.iter().position(|&value| value == current).unwrap_or(0);
    all[(position + if forward { 1 } else { all.len() - 1 }) % all.len()]
}
