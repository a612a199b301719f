//! The numbers of links and trips, and the values that each may have.

use crate::data::shortened;
use crate::data::text::{Cell, unquoted};

/// Larger values are stand-ins for infinity, and their products would overflow.
const GREATEST: f64 = 1e100;

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Capacity,
    Lanes,
    Length,
    Time,
    Speed,
    B,
    Power,
    Toll,
    Trips,
}

/// What is wrong, and the cure.
pub type Complaint = (String, String);

impl Quantity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Capacity => "capacity",
            Self::Lanes => "number of lanes",
            Self::Length => "length",
            Self::Time => "free-flow time",
            Self::Speed => "speed",
            Self::B => "factor b",
            Self::Power => "power",
            Self::Toll => "toll",
            Self::Trips => "number of trips",
        }
    }

    /// `cell` is what was made of `text`.
    pub fn check(self, cell: Cell, text: &[u8]) -> Result<f64, Complaint> {
        let is_divisor = matches!(self, Self::Capacity | Self::Lanes | Self::Speed);
        let least = if is_divisor { GREATEST.recip() } else { 0.0 };
        let fault = match cell {
            Cell::Number(value) if (least..=GREATEST).contains(&value) => return Ok(value + 0.0),
            Cell::Number(..0.0) => "is negative",
            Cell::Number(..1.0) => "lets nothing through",
            Cell::Number(_) | Cell::Infinite => "is too large",
            Cell::Missing => "is missing",
            Cell::Word => "is not a number",
        };
        let shown = Some(shortened(&unquoted(text), 30)).filter(|it| !it.is_empty());
        let shown = shown.map_or(String::new(), |it| format!(" `{it}`"));
        let cure = match is_divisor {
            true => "give a positive number, or leave the link out",
            false => "give 0 or a positive number",
        };
        Err((format!("the {}{shown} {fault}", self.name()), cure.to_owned()))
    }
}
