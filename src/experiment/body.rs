//! The domains of vectors that keys of their own give a shape to.

use std::sync::Arc;

use super::DomainKind;
use super::document::Document;
use super::raw::RawDomain;
use super::set_function::FunctionSpec;
use super::values::{Groups, MatrixValue, VectorValue};
use crate::data::{ColumnRef, InputError, Names};
use crate::domain::{
    Birkhoff, Cube, Domain, Flaw, GroupBall, Hull, Inequalities, KSparse, L1Ball, L2Ball, LpBall,
    Polymatroid, Polytope, Submodular,
};
use crate::linalg::Matrix;

const GREATEST_COUNT: u64 = u32::MAX as u64;

#[derive(Clone, Debug)]
pub enum BodySpec {
    LpBall { p: f64 },
    KSparse { k: usize },
    Consecutive { group_size: usize },
    Groups(Groups),
    Hull(MatrixValue),
    Polytope(MatrixValue, VectorValue),
    Birkhoff,
    Submodular { function: FunctionSpec, is_base: bool },
}

type Maker = Box<dyn Fn(f64) -> Box<dyn Domain> + Send + Sync>;

pub struct Body {
    /// Makes the domain of a radius.
    pub at_radius: Maker,
    pub function: Option<Arc<Submodular>>,
    /// What it calls the coordinates, if it has names for them.
    pub names: Option<Names>,
}

impl Body {
    fn of<D: Domain + 'static>(make: impl Fn(f64) -> D + Send + Sync + 'static) -> Self {
        Self {
            at_radius: Box::new(move |radius| Box::new(make(radius))),
            function: None,
            names: None,
        }
    }
}

impl BodySpec {
    pub fn take(
        kind: DomainKind,
        raw: &mut RawDomain,
        document: &Document,
    ) -> Result<Option<Self>, InputError> {
        Ok(Some(match kind {
            DomainKind::LpBall => match document.required("domain.p", &mut raw.p, "1.5")? {
                p @ 1.0.. => Self::LpBall { p },
                p => {
                    let problem = format!("the ball of p = {p} is not convex");
                    return Err(document.error(
                        "domain.p",
                        problem,
                        "give a number from 1 up, or inf",
                    ));
                }
            },
            DomainKind::KSparse => {
                let k = document.required("domain.k", &mut raw.k, "3")?;
                Self::KSparse { k: document.size("domain.k", k, GREATEST_COUNT)? }
            }
            DomainKind::GroupBall => match (raw.group_size.take(), raw.groups.take()) {
                (None, Some(groups)) => Self::Groups(groups),
                (Some(size), None) => Self::Consecutive {
                    group_size: document.size("domain.group_size", size, GREATEST_COUNT)?,
                },
                _ => {
                    let problem =
                        "group-ball needs exactly one of domain.group_size and domain.groups";
                    let cure = "give group_size = 3, or groups = [[1, 2], [3]]";
                    return Err(document.error("domain.groups", problem, cure));
                }
            },
            DomainKind::Hull => Self::Hull(document.required(
                "domain.points",
                &mut raw.points,
                "[[0, 0], [1, 0], [0, 1]]",
            )?),
            DomainKind::Polytope => Self::Polytope(
                document.required("domain.a", &mut raw.a, "[[1, 1], [-1, 0], [0, -1]]")?,
                document.required("domain.b", &mut raw.b, "[1, 0, 0]")?,
            ),
            DomainKind::Birkhoff => Self::Birkhoff,
            DomainKind::Polymatroid | DomainKind::BasePolytope => Self::Submodular {
                function: FunctionSpec::take(raw, document)?,
                is_base: kind == DomainKind::BasePolytope,
            },
            _ => return Ok(None),
        }))
    }

    /// For an objective whose coordinates have these names.
    pub fn build(
        &self,
        dimension: usize,
        names: &Names,
        document: &Document,
    ) -> Result<Body, InputError> {
        Ok(match *self {
            Self::LpBall { p: 1.0 } => Body::of(|radius| L1Ball { radius }),
            Self::LpBall { p: 2.0 } => Body::of(|radius| L2Ball { radius }),
            // From here on the ball is the box, to all the digits there are.
            Self::LpBall { p: 1e17.. } => {
                Body::of(move |r| Cube { lower: vec![-r; dimension], upper: vec![r; dimension] })
            }
            Self::LpBall { p } => Body::of(move |radius| LpBall { p, radius }),
            Self::KSparse { k } => Body::of(move |radius| KSparse { k: k.min(dimension), radius }),
            Self::Consecutive { group_size } => Body::of(move |radius| {
                GroupBall::new((0..dimension).map(|j| j / group_size), radius)
            }),
            Self::Groups(ref groups) => {
                let labels = group_labels(groups, dimension, names, document)?;
                Body::of(move |radius| GroupBall::new(labels.iter().copied(), radius))
            }
            Self::Hull(ref points) => {
                let points = document.matrix("domain.points", points)?;
                document.one_each("domain.points", points.ncols(), "numbers a row", dimension)?;
                let points = Arc::new(Matrix::Dense(points.transpose()));
                Body::of(move |radius| Hull { points: points.clone(), radius })
            }
            Self::Polytope(ref a, ref b) => {
                let inequalities = Arc::new(inequalities(a, b, dimension, names, document)?);
                Body::of(move |radius| Polytope { inequalities: inequalities.clone(), radius })
            }
            Self::Birkhoff => birkhoff(dimension, document)?,
            Self::Submodular { ref function, is_base } => {
                let (function, names) = function.build(dimension, names, is_base, document)?;
                let (function, shared) = (function.clone(), function);
                let make = move |radius| Polymatroid { function: shared.clone(), is_base, radius };
                Body { function: Some(function), names, ..Body::of(make) }
            }
        })
    }
}

fn birkhoff(dimension: usize, document: &Document) -> Result<Body, InputError> {
    let side = dimension.isqrt();
    if side * side != dimension {
        let problem =
            format!("birkhoff holds square matrices, but {dimension} coordinates make none");
        let cure = format!(
            "give the objective n² coordinates, such as {}, row after row",
            (side + 1).pow(2)
        );
        return Err(document.error("domain.kind", problem, cure));
    }
    let names = (0..dimension).map(|k| format!("x{}_{}", k / side + 1, k % side + 1)).collect();
    Ok(Body {
        names: Some(Names::Given(names)),
        ..Body::of(move |radius| Birkhoff { side, radius })
    })
}

fn inequalities(
    a: &MatrixValue,
    b: &VectorValue,
    dimension: usize,
    names: &Names,
    document: &Document,
) -> Result<Inequalities, InputError> {
    let (a, b) = (document.matrix("domain.a", a)?, document.vector("domain.b", b)?);
    document.one_each("domain.a", a.ncols(), "numbers a row", dimension)?;
    if b.len() != a.nrows() {
        let problem =
            format!("domain.b has {} numbers, but domain.a has {} rows", b.len(), a.nrows());
        return Err(document.error("domain.b", problem, "give one number a row of a"));
    }
    Inequalities::new(&a, &b).map_err(|flaw| {
        let (problem, cure) = match flaw {
            Flaw::Empty => {
                ("the polytope is empty: Ax ≤ b is infeasible".to_owned(), "correct a or b")
            }
            Flaw::Unbounded(j) => (
                format!("the polytope is unbounded along `{}`", names.get(j)),
                "add rows until it is bounded; x ≥ 0 is not implied",
            ),
            Flaw::Unsolved(reason) => (
                format!("a linear program over the polytope failed: {reason}"),
                "choose units in which the entries of a are of like size",
            ),
        };
        document.error("domain.a", problem, cure)
    })
}

/// A number for each coordinate, which is the same within a group.
fn group_labels(
    groups: &Groups,
    dimension: usize,
    names: &Names,
    document: &Document,
) -> Result<Vec<usize>, InputError> {
    const KEY: &str = "domain.groups";
    let members = match groups {
        Groups::Members(members) => members,
        Groups::Labels(labels) => {
            let labels = document.vector(KEY, labels)?;
            document.one_each(KEY, labels.len(), "numbers", dimension)?;
            return Ok(labels.iter().map(|label| (label + 0.0).to_bits() as usize).collect());
        }
    };
    let refuse = |problem: String| {
        document.error(KEY, problem, "list each feature once, by its name or its position from 1")
    };
    // As the groups must cover every position, a 0 can only mean that they count from there.
    let first = usize::from(
        !members.iter().flatten().any(|member| matches!(member, ColumnRef::Position(0))),
    );
    let (mut labels, positions) = (vec![None; dimension], names.positions(dimension));
    for (label, member) in
        members.iter().enumerate().flat_map(|(k, group)| group.iter().map(move |m| (k, m)))
    {
        let found = match member {
            ColumnRef::Position(position) => Some(position - first).filter(|&j| j < dimension),
            ColumnRef::Name(name) => positions.get(name.trim()).copied(),
        };
        let j = found
            .ok_or_else(|| refuse(format!("{member} is not among the {dimension} features")))?;
        if labels[j].replace(label).is_some() {
            return Err(refuse(format!(
                "`{}` is listed twice, but groups may not overlap",
                names.get(j)
            )));
        }
    }
    let label = |(j, label): (usize, Option<usize>)| {
        label.ok_or_else(|| refuse(format!("`{}` is in no group", names.get(j))))
    };
    labels.into_iter().enumerate().map(label).collect()
}
