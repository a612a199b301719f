//! The `[domain]` table, from which a domain of any kind and radius can be made.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use strum::{Display, VariantArray, VariantNames};

use super::document::Document;
use super::raw::RawDomain;
use super::values::{Side, VectorValue};
use crate::data::InputError;
use crate::domain::{Cube, Domain, L1Ball, L2Ball, Simplex};

/// Within these sizes the square of a diameter neither overflows nor vanishes.
pub const RADII: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

#[derive(
    Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display, VariantArray, VariantNames,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum DomainKind {
    Simplex,
    #[strum(serialize = "l1-ball")]
    L1Ball,
    #[strum(serialize = "l2-ball")]
    L2Ball,
    Box,
}

#[derive(Clone, Debug)]
pub struct Region {
    /// For a box with its own sides, the greatest size of a bound.
    pub radius: f64,
    slack: bool,
    lower: Bound,
    upper: Bound,
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
enum Bound {
    Same(f64),
    Each(Vec<f64>),
}

impl Bound {
    fn values(&self) -> &[f64] {
        match self {
            Self::Same(value) => std::slice::from_ref(value),
            Self::Each(values) => values,
        }
    }

    fn at(&self, j: usize) -> f64 {
        match self {
            Self::Same(value) => *value,
            Self::Each(values) => values[j],
        }
    }
}

impl Region {
    pub fn take(
        kind: DomainKind,
        raw: &mut RawDomain,
        document: &Document,
    ) -> Result<Self, InputError> {
        let is_box = kind == DomainKind::Box;
        let has_both_sides = is_box && raw.lower.is_some() && raw.upper.is_some();
        let demand = "a positive number, from 1e-100 to 1e100";
        let radius = raw.radius.take_if(|_| !has_both_sides);
        let radius =
            document.check("domain.radius", radius, demand, |r| RADII.contains(&r))?.unwrap_or(1.0);
        let mut files = Vec::new();
        let mut side = |key: &str, side: &mut Option<Side>, default: f64| {
            let bound = match side.take_if(|_| is_box) {
                None => Bound::Same(default),
                Some(Side::Same(value)) => Bound::Same(value),
                Some(Side::Each(values)) => {
                    if let VectorValue::File(path) = &values {
                        files.push(document.resolve(key, path));
                    }
                    Bound::Each(document.vector(key, &values)?)
                }
            };
            for &value in bound.values() {
                let demand = "a finite number up to 1e100 in size, as the domain must be bounded";
                document.check(key, Some(value), demand, |value| value.abs() <= *RADII.end())?;
            }
            Ok::<_, InputError>(bound)
        };
        let lower = side("domain.lower", &mut raw.lower, -radius)?;
        let upper = side("domain.upper", &mut raw.upper, radius)?;
        let bounds = lower.values().iter().chain(upper.values());
        Ok(Self {
            radius: bounds.fold(*RADII.start(), |size, bound| size.max(bound.abs())),
            slack: raw.slack.take_if(|_| kind == DomainKind::Simplex).unwrap_or(false),
            lower,
            upper,
            files,
        })
    }

    pub fn check(&self, dimension: usize, document: &Document) -> Result<(), InputError> {
        for (key, bound) in [("domain.lower", &self.lower), ("domain.upper", &self.upper)] {
            if let Bound::Each(values) = bound
                && values.len() != dimension
            {
                let problem =
                    format!("{key} has {} numbers, for {dimension} coordinates", values.len());
                return Err(document.error(
                    key,
                    problem,
                    "give one a coordinate, or one number for all",
                ));
            }
        }
        match (0..dimension).find(|&j| self.lower.at(j) > self.upper.at(j)) {
            None => Ok(()),
            Some(j) => {
                let (lower, upper) = (self.lower.at(j), self.upper.at(j));
                Err(document.error(
                    "domain.lower",
                    format!(
                        "the box is empty: coordinate {} has lower {lower} above upper {upper}",
                        j + 1
                    ),
                    "set domain.lower at or below domain.upper; a side left out is at the radius",
                ))
            }
        }
    }

    /// Another radius scales the sides of a box about the origin.
    pub fn domain(&self, kind: DomainKind, radius: f64, dimension: usize) -> Box<dyn Domain> {
        let scaled =
            |bound: &Bound| (0..dimension).map(|j| bound.at(j) * (radius / self.radius)).collect();
        match kind {
            DomainKind::Simplex => Box::new(Simplex { radius, slack: self.slack }),
            DomainKind::L1Ball => Box::new(L1Ball { radius }),
            DomainKind::L2Ball => Box::new(L2Ball { radius }),
            DomainKind::Box => {
                Box::new(Cube { lower: scaled(&self.lower), upper: scaled(&self.upper) })
            }
        }
    }
}
