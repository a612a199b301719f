//! The trips that use the network, by origin.

use super::costs::compensated_sum;
use crate::data::Network;

/// Flows are counted in whole units, of which the demand has about this many. Whole numbers add up
/// exactly in any order, so flow is conserved and threads cannot change a result. They are finer
/// than a float of the total, and leave room for a sum to be eight times that.
const UNITS: f64 = (1u64 << 60) as f64;

pub type Units = i64;

pub struct Demand {
    pub origins: Vec<Origin>,
    /// Of the trips that use the network.
    pub total: f64,
    /// With those that stay in their zone.
    pub all_trips: f64,
}

pub struct Origin {
    pub zone: u32,
    pub pairs: Vec<Pair>,
}

/// The trips from an origin to one destination.
pub struct Pair {
    pub zone: u32,
    pub amount: f64,
    pub units: Units,
}

impl Demand {
    pub fn of(Network { trips, zones, .. }: &Network) -> Self {
        let node = |zone: u32| zones[zone as usize].node;
        let moving = || trips.iter().filter(|it| node(it.origin) != node(it.destination));
        let total = compensated_sum(moving().map(|it| it.amount));
        let mut origins: Vec<Origin> = Vec::new();
        for trips in moving() {
            let units = ((trips.amount / total * UNITS) as Units).max(1);
            let pair = Pair { zone: trips.destination, amount: trips.amount, units };
            match origins.last_mut().filter(|last| last.zone == trips.origin) {
                Some(origin) => origin.pairs.push(pair),
                None => origins.push(Origin { zone: trips.origin, pairs: vec![pair] }),
            }
        }
        Self { origins, total, all_trips: compensated_sum(trips.iter().map(|it| it.amount)) }
    }

    /// The flow that a unit stands for, when the demand is scaled by this.
    pub fn unit(&self, scale: f64) -> f64 {
        scale * self.total / UNITS
    }
}
