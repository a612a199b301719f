mod containers;
mod graphs;
mod margins;
mod networks;
mod prices;
mod ratings;
mod sparse;
pub mod support;
mod tables;
