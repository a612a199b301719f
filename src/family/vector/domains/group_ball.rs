//! Σ ‖x_g‖₂ ≤ r over disjoint groups g. An atom has length r and lies within one group.

use schemars::JsonSchema;
use serde::Deserialize;

use super::penalty::Penalty;
use crate::config::{Config, Count, Key, Origins, VectorValue};
use crate::data::{ColumnRef, InputError, Names};
use crate::family::common::{DomainKind, OracleKind, Parameters, SizeRole};
use crate::family::vector::domain::{
    Atom, Constraints, Domain, Projection, best_disjoint_atoms, grow_working_set, scale_into_ball,
};
use crate::family::vector::face::Face;
use crate::family::vector::newton::solve_length;
use crate::family::vector::norm::{Norm, Partition};
use crate::family::vector::region::{Budget, Region};
use crate::family::vector::spec::{Coordinates, DomainSpec, DomainType, Scalable};
use crate::frank_wolfe::Entries;
use crate::linalg::{Gram, kernels};

/// Only a safeguard: Newton's steps, or else bisection, end the search for the multiplier.
const MOST_ROUNDS: usize = 200;

const GROUP_SIZE: Key<Count> = Key::new("domain.group_size");
const GROUPS: Key<Groups> = Key::path("domain.groups");

pub const GROUP_BALL: DomainType = DomainType {
    kind: DomainKind { name: "group-ball", oracle: OracleKind::Exact, is_norm_ball: true },
    keys: &[GROUP_SIZE.info, GROUPS.info],
    read,
};

fn read(
    config: &mut Config,
    parameters: &mut Parameters,
) -> Result<Box<dyn DomainSpec>, InputError> {
    let grouping = match (config.size(GROUP_SIZE, u32::MAX.into())?, config.take(GROUPS)) {
        (None, None) => Grouping::ByColumn,
        (None, Some(groups)) => Grouping::Given(groups),
        (Some(size), None) => Grouping::BySize(size),
        (Some(_), Some(_)) => return Err(needs_one_key(config.origins())),
    };
    Ok(Box::new(GroupSpec { grouping, is_penalised: parameters.size_role == SizeRole::Penalty }))
}

fn needs_one_key(origins: &Origins) -> InputError {
    let problem = "group-ball needs exactly one of domain.group_size and domain.groups";
    origins.error(GROUPS, problem, "give group_size = 3, or groups = [[1, 2], [3]]")
}

struct GroupSpec {
    grouping: Grouping,
    is_penalised: bool,
}

/// Of the features. Each brings the coefficients of all its classes along.
enum Grouping {
    /// The levels of a categorical column stay together.
    ByColumn,
    BySize(usize),
    Given(Groups),
}

#[derive(Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "lists of columns such as [[1, 2], [\"age\"]], or a group's number for each column"
)]
pub enum Groups {
    Members(Vec<Vec<ColumnRef>>),
    Labels(VectorValue),
}

impl DomainSpec for GroupSpec {
    fn load(&self, coordinates: &Coordinates, origins: &Origins) -> Result<Scalable, InputError> {
        let Coordinates { features: size, feature_names, classes, .. } = coordinates;
        let labels = match &self.grouping {
            Grouping::ByColumn if *classes == 1 && coordinates.categories.is_empty() => {
                return Err(needs_one_key(origins));
            }
            Grouping::ByColumn => {
                let mut labels = Vec::from_iter(0..*size);
                for (_, levels) in &coordinates.categories {
                    labels[levels.clone()].fill(levels.start);
                }
                labels
            }
            Grouping::BySize(members) => (0..*size).map(|j| j / members).collect(),
            Grouping::Given(Groups::Members(members)) => {
                labels_of(members, *size, feature_names, origins)?
            }
            Grouping::Given(Groups::Labels(labels)) => {
                let labels = origins.vector(GROUPS, labels)?;
                origins.one_each(GROUPS, labels.len(), "numbers", *size)?;
                labels.iter().map(|label| (label + 0.0).to_bits() as usize).collect()
            }
        };
        let groups = Partition::new((0..coordinates.count()).map(|j| labels[j / classes]));
        Ok(match self.is_penalised {
            true => Penalty::scalable(Norm::Groups(groups)),
            false => Scalable::new(move |radius, _| GroupBall { groups: groups.clone(), radius }),
        })
    }
}

/// A number for each coordinate, which is the same within a group.
fn labels_of(
    members: &[Vec<ColumnRef>],
    dimension: usize,
    names: &Names,
    origins: &Origins,
) -> Result<Vec<usize>, InputError> {
    let refuse = |problem: String| {
        origins.error(GROUPS, problem, "list each feature once, by its name or its position from 1")
    };
    // As the groups must cover every position, a 0 can only mean that they count from there.
    let is_zero = |member: &ColumnRef| matches!(member, ColumnRef::Position(0));
    let first = usize::from(!members.iter().flatten().any(is_zero));
    let (mut labels, positions) = (vec![None; dimension], names.positions(dimension));
    let listed =
        members.iter().enumerate().flat_map(|(k, group)| group.iter().map(move |m| (k, m)));
    for (label, member) in listed {
        let found = match member {
            ColumnRef::Position(position) => Some(position - first).filter(|&j| j < dimension),
            ColumnRef::Name(name) => positions.get(name.trim()).copied(),
        };
        let j = found
            .ok_or_else(|| refuse(format!("{member} is not among the {dimension} features")))?;
        if labels[j].replace(label).is_some() {
            let name = names.get(j);
            return Err(refuse(format!("`{name}` is listed twice, but groups may not overlap")));
        }
    }
    let label = |(j, label): (usize, Option<usize>)| {
        label.ok_or_else(|| refuse(format!("`{}` is in no group", names.get(j))))
    };
    labels.into_iter().enumerate().map(label).collect()
}

pub struct GroupBall {
    pub groups: Partition,
    pub radius: f64,
}

impl Domain for GroupBall {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let lengths = self.groups.lengths(gradient);
        let best = kernels::argmax_of(&lengths, |length| length);
        atom.set_dense(self.groups.along(gradient, (best, lengths[best]), -self.radius));
        -self.radius * lengths[best]
    }

    fn best_atoms(&self, gradient: &[f64], count: usize) -> Vec<(Entries, f64)> {
        best_disjoint_atoms(self, gradient, 0.0, count)
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        scale_into_ball(x, self.groups.lengths(x).iter().sum(), self.radius)
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        kernels::count_nonzero(&self.groups.lengths(x))
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        Norm::Groups(self.groups.clone()).squared_diameter(self.radius, metric)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for GroupBall {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn region(&self, _dimension: usize) -> Region {
        Region::ball(&self.groups, f64::INFINITY, Budget::plain(self.radius))
    }

    fn face(&self, x: &[f64], force: &[f64]) -> Face {
        match kernels::dot(force, x) / self.radius {
            multiplier if multiplier > 0.0 => Face::of_groups(&self.groups, x, multiplier),
            _ => Face::whole(x.len()),
        }
    }

    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize> {
        let is_used = self.groups.lengths(x).iter().map(|&length| length > 0.0).collect();
        let is_chosen = grow_working_set(is_used, self.groups.lengths(gradient), 10);
        (0..x.len()).filter(|&j| is_chosen[self.groups.of[j]]).collect()
    }

    fn restricted(&self, coordinates: &[usize]) -> Box<dyn Projection> {
        Box::new(Self { groups: self.groups.restricted(coordinates), ..*self })
    }

    /// At a multiplier p, a group of length t has x_j = y_j·t·d_j / (t·d_j + p), for the metric d.
    /// Newton's method finds each t, and the p at which they add up to the radius.
    fn project(&self, point: &mut [f64], metric: &[f64]) {
        if self.groups.lengths(point).iter().sum::<f64>() <= self.radius {
            return;
        }
        let weighted: Vec<f64> = point.iter().zip(metric).map(|(y, d)| y * d).collect();
        let thresholds = self.groups.lengths(&weighted);
        let mut members = vec![Vec::new(); self.groups.count];
        (0..point.len()).for_each(|j| members[self.groups.of[j]].push((weighted[j], metric[j])));
        let (mut low, mut high) = (0.0, kernels::max_of(&thresholds, |threshold| threshold));
        let (mut multiplier, mut lengths) = (0.5 * high, vec![0.0; self.groups.count]);
        for round in 0..MOST_ROUNDS {
            let mut slope = 0.0;
            for (group, length) in lengths.iter_mut().enumerate() {
                match thresholds[group] > multiplier {
                    true => slope += solve_length(length, &members[group], multiplier),
                    false => *length = 0.0,
                }
            }
            let excess = lengths.iter().sum::<f64>() - self.radius;
            *(if excess > 0.0 { &mut low } else { &mut high }) = multiplier;
            let is_solved = excess.abs() <= 1e-14 * self.radius || high - low <= 1e-15 * high;
            if is_solved || round + 1 == MOST_ROUNDS {
                break;
            }
            let newton = multiplier + excess / slope;
            let halfway = if low > 0.0 { low.midpoint(high) } else { 0.125 * high };
            multiplier = if low < newton && newton < high { newton } else { halfway };
        }
        for (j, value) in point.iter_mut().enumerate() {
            let length = lengths[self.groups.of[j]];
            *value = weighted[j] * length / (length * metric[j] + multiplier) + 0.0;
        }
        self.pull_inside(point);
    }
}
