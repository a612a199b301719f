//! One folder a family of problems, with all of it: keys, spec, `Problem`, solution and model.
//!
//! The rest of the program knows a family only by the traits of `common`. A family may build on
//! those before it in the list.

mod common;
mod matrix;
mod sdp;
mod traffic;
pub mod vector;

pub use common::{
    Bars, COMMON_KEYS, Cell, Content, Context, DOMAIN_KIND, Description, DomainChoice, DomainKind,
    Finding, FitKind, HeldOutFit, Images, Instance, Knob, MOST_RUNNERS_UP, Model, Numbers,
    OBJECTIVE_KIND, OracleChoice, OracleKind, Output, Panel, Parameters, Pending, Place,
    Predictions, RADII, RADIUS, START, SizeRole, Snapshot, Solution, Solvable, Spec, Start,
    Statement, StreetPlan, Table, TrafficMap, WarmStart, compact, listed, outline,
};

use std::path::Path;

use crate::data::InputError;
use common::{Family, ModelFile};
use matrix::MatrixFamily;
use sdp::SdpFamily;
use traffic::TrafficFamily;
use vector::VectorFamily;

pub const FAMILIES: &[&dyn Family] = &[&VectorFamily, &MatrixFamily, &SdpFamily, &TrafficFamily];

pub fn read_model(path: &Path) -> Result<Box<dyn Model>, InputError> {
    let file = ModelFile::read(path)?;
    let model = FAMILIES.iter().find_map(|family| family.read_model(&file));
    model.unwrap_or_else(|| Err(file.refuse("fwtui does not know this kind of model")))
}

#[cfg(test)]
mod tests;
