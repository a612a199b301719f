//! The `[domain]` table, from which a domain of any kind and radius can be made.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, VariantNames};

use super::body::BodySpec;
use super::document::Document;
use super::objective::ObjectiveKind;
use super::raw::RawDomain;
use super::values::Side;
use super::{Choices, SizeRole};
use crate::data::InputError;
use crate::domain::{Cube, Domain, L1Ball, L2Ball, Limit, PricedL1, Signs, Simplex};

/// Within these sizes the square of a diameter neither overflows nor vanishes.
pub const RADII: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

#[derive(
    Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display, VariantNames, JsonSchema,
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
    LpBall,
    KSparse,
    GroupBall,
    Hull,
    Polytope,
    Birkhoff,
    Polymatroid,
    BasePolytope,
    Spectahedron,
    NuclearBall,
    BoundedDiagonal,
    MaxNormBall,
    SparsePsd,
    /// Supplied by a program.
    #[serde(skip_deserializing)]
    Custom,
}

impl DomainKind {
    pub const OF_VECTORS: &[Self] = &[
        Self::Simplex,
        Self::L1Ball,
        Self::L2Ball,
        Self::Box,
        Self::LpBall,
        Self::KSparse,
        Self::GroupBall,
        Self::Hull,
        Self::Polytope,
        Self::Birkhoff,
        Self::Polymatroid,
        Self::BasePolytope,
    ];
    /// The domains of vectors that need no key but their radius.
    pub const PLAIN: &[Self] = Self::OF_VECTORS.split_at(4).0;
    pub const OF_MATRICES: &[Self] = &[
        Self::Spectahedron,
        Self::NuclearBall,
        Self::BoundedDiagonal,
        Self::MaxNormBall,
        Self::SparsePsd,
    ];

    /// Whether its oracle picks from a list of atoms. If not, the iterate is a pair of factors.
    pub fn lists_atoms(self) -> bool {
        Self::OF_VECTORS.contains(&self) || matches!(self, Self::SparsePsd | Self::Custom)
    }

    /// Whether its oracle is an eigensolver.
    pub fn is_spectral(self) -> bool {
        matches!(self, Self::Spectahedron | Self::NuclearBall)
    }

    pub fn limits_rows(self) -> bool {
        matches!(self, Self::BoundedDiagonal | Self::MaxNormBall)
    }

    pub fn is_symmetric(self) -> bool {
        matches!(self, Self::Spectahedron | Self::BoundedDiagonal | Self::SparsePsd)
    }
}

#[derive(Clone, Debug)]
pub struct Region {
    /// For a box with its own sides, the greatest size of a bound. It may be a penalty instead.
    pub radius: f64,
    pub slack: bool,
    pub signs: Signs,
    lower: Bound,
    upper: Bound,
    /// Whether the config gives a side of the box, which the radius then does not set.
    pub has_own_sides: bool,
    pub size_role: SizeRole,
    pub is_weighted: bool,
    pub body: Option<BodySpec>,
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
        objective: ObjectiveKind,
        raw: &mut RawDomain,
        document: &Document,
    ) -> Result<Self, InputError> {
        let is_box = kind == DomainKind::Box;
        let has_own_sides = is_box && (raw.lower.is_some() || raw.upper.is_some());
        let has_both_sides = is_box && raw.lower.is_some() && raw.upper.is_some();
        let demand = "a positive number, from 1e-100 to 1e100";
        let penalty = raw.penalty.take_if(|_| {
            matches!(kind, DomainKind::L1Ball | DomainKind::NuclearBall | DomainKind::MaxNormBall)
        });
        if penalty.is_some() && !objective.takes_penalty() {
            let problem =
                format!("a penalty needs a loss that is never negative, which {objective} is not");
            return Err(document.error("domain.penalty", problem, "give a radius in its place"));
        }
        let is_sdp = objective == ObjectiveKind::Sdp;
        let size_role = match penalty {
            Some(_) => SizeRole::Penalty,
            None if objective.fixes_radius() || (is_sdp && raw.radius.is_none()) => {
                SizeRole::Implied
            }
            None => SizeRole::Radius,
        };
        if objective.fixes_radius() && raw.radius.is_some_and(|radius| radius != 1.0) {
            let problem = format!("the {objective} objective sets the size of its own domain");
            return Err(document.error("domain.radius", problem, "remove domain.radius"));
        }
        let (key, radius) = match penalty {
            Some(_) => ("domain.penalty", penalty),
            None => ("domain.radius", raw.radius.take_if(|_| !has_both_sides)),
        };
        let radius = document.check(key, radius, demand, |r| RADII.contains(&r))?.unwrap_or(1.0);
        let side = |key: &str, side: &mut Option<Side>, default: f64| {
            let bound = match side.take_if(|_| is_box) {
                None => Bound::Same(default),
                Some(Side::Same(value)) => Bound::Same(value),
                Some(Side::Each(values)) => Bound::Each(document.vector(key, &values)?),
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
            slack: raw
                .slack
                .take_if(|&mut slack| {
                    matches!(kind, DomainKind::Simplex | DomainKind::Spectahedron)
                        && !(slack && objective.fills_simplex())
                })
                .unwrap_or(is_sdp),
            lower,
            upper,
            has_own_sides,
            size_role,
            body: BodySpec::take(kind, raw, document)?,
            signs: raw.signs.take_if(|_| kind == DomainKind::SparsePsd).unwrap_or_default(),
            is_weighted: raw
                .weighted
                .take_if(|_| {
                    kind == DomainKind::NuclearBall && objective == ObjectiveKind::Completion
                })
                .unwrap_or(false),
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

    /// One of the plain domains. Another radius scales the sides of a box about the origin.
    pub fn plain_domain(&self, choices: &Choices, dimension: usize) -> Box<dyn Domain> {
        let radius = choices.radius;
        let scaled =
            |bound: &Bound| (0..dimension).map(|j| bound.at(j) * (radius / self.radius)).collect();
        match choices.domain {
            DomainKind::Simplex => Box::new(Simplex { radius, slack: self.slack }),
            DomainKind::L1Ball if choices.size_role == SizeRole::Penalty => {
                Box::new(PricedL1::new(radius))
            }
            DomainKind::L1Ball => Box::new(L1Ball { radius }),
            DomainKind::L2Ball => Box::new(L2Ball { radius }),
            DomainKind::Box => {
                Box::new(Cube { lower: scaled(&self.lower), upper: scaled(&self.upper) })
            }
            _ => unreachable!("only domains that fit are offered"),
        }
    }

    /// The `KEY=VALUE` for each side of the box at this radius.
    pub fn sides_at(&self, radius: f64) -> [String; 2] {
        [("lower", &self.lower), ("upper", &self.upper)].map(|(key, bound)| {
            let values =
                Vec::from_iter(bound.values().iter().map(|value| value * (radius / self.radius)));
            match bound {
                Bound::Same(_) => format!("domain.{key}={:?}", values[0]),
                Bound::Each(_) => format!("domain.{key}={values:?}"),
            }
        })
    }

    pub fn limit(&self, choices: &Choices) -> Limit {
        match choices.radius {
            price if choices.size_role == SizeRole::Penalty => Limit::Priced(price),
            radius if choices.domain == DomainKind::Spectahedron && !self.slack => {
                Limit::Exactly(radius)
            }
            radius => Limit::AtMost(radius),
        }
    }
}
