//! How a norm of the iterate is held down.
//!
//! The *gain* of an atom of norm 1 is how far it lowers the linearised objective.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Exactly(f64),
    AtMost(f64),
    /// No limit, but this much is added to the objective for each unit.
    Priced(f64),
}

impl Limit {
    pub fn price(self) -> f64 {
        if let Self::Priced(price) = self { price } else { 0.0 }
    }

    /// The norm of the atoms. Under a price, the optimum's penalty is at most any `objective`
    /// that was reached, as the loss is not negative; that gives a ball which holds the optimum.
    pub fn radius(self, objective: f64) -> f64 {
        match self {
            Self::Exactly(radius) | Self::AtMost(radius) => radius,
            Self::Priced(price) => objective / price,
        }
    }

    /// What is left of the best gain after the price, where the origin is an atom too.
    pub fn net_gain(self, gain: f64) -> f64 {
        match self {
            Self::Exactly(_) => gain,
            _ if gain < self.price() => 0.0,
            _ => gain - self.price(),
        }
    }
}
