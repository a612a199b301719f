//! What a link costs at a flow.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::data::Link;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Equilibrium {
    /// Nobody can gain by changing route.
    #[default]
    User,
    /// The total cost is least.
    System,
}

/// What a unit of toll and of length count as, in units of time.
#[derive(Clone, Copy, Default)]
pub struct Factors {
    pub toll: f64,
    pub distance: f64,
}

/// `fixed + delay · (flow / capacity)^power`
#[derive(Clone, Copy)]
pub struct CostCurve {
    pub fixed: f64,
    delay: f64,
    per_capacity: f64,
    power: f64,
}

impl CostCurve {
    /// What one who uses the link pays.
    pub fn of(link: &Link, factors: Factors) -> Self {
        let fixed = link.free_flow_time + factors.toll * link.toll + factors.distance * link.length;
        let delay = link.free_flow_time * link.b;
        match link.power == 0.0 || delay == 0.0 {
            true => Self { fixed: fixed + delay, delay: 0.0, per_capacity: 0.0, power: 1.0 },
            false => Self { fixed, delay, per_capacity: link.capacity.recip(), power: link.power },
        }
    }

    /// The curve whose integral this equilibrium minimises. For the system it is the marginal cost,
    /// which adds the delay that one more vehicle causes all the others.
    pub fn seen_by(self, equilibrium: Equilibrium) -> Self {
        match equilibrium {
            Equilibrium::User => self,
            Equilibrium::System => Self { delay: self.delay * (self.power + 1.0), ..self },
        }
    }

    /// The cost and its derivative.
    #[inline]
    pub fn at(&self, flow: f64) -> (f64, f64) {
        let load = flow * self.per_capacity;
        let delay_per_load = self.delay
            * match self.power {
                4.0 => load * load * load,
                1.0 => 1.0,
                // Under a power below 1 the curve starts upright.
                power => load.max(1e-100).powf(power - 1.0),
            };
        (self.fixed + delay_per_load * load, delay_per_load * self.power * self.per_capacity)
    }

    /// From 0 to a flow that has this cost.
    #[inline]
    pub fn integral(&self, flow: f64, cost: f64) -> f64 {
        flow * (self.fixed + (cost - self.fixed) / (self.power + 1.0))
    }

    /// The greatest derivative up to this flow.
    pub fn steepest(&self, flow: f64) -> f64 {
        if self.power < 1.0 { f64::INFINITY } else { self.at(flow).1 }
    }
}

/// A sum whose rounding error does not grow with the number of its terms.
pub fn compensated_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for term in terms {
        let next = sum + term;
        let added = next - sum;
        lost += (sum - (next - added)) + (term - added);
        sum = next;
    }
    if sum.is_finite() { sum + lost } else { sum }
}
