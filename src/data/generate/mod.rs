//! Seeded synthetic data, written as a stream so that it may be of any size.

mod city;
mod draw;
mod graph;
mod likelihoods;
mod phase_retrieval;
mod prices;
mod ratings;
mod regression;

pub use city::{City, CitySize};
pub use graph::RandomGraph;
pub use likelihoods::Likelihoods;
pub use phase_retrieval::PhaseRetrieval;
pub use prices::Prices;
pub use ratings::SyntheticRatings;
pub use regression::{Regression, Response};
