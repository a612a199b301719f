//! Chooses the coordinates that a local step works on: the free ones, and those that the
//! gradient pulls on hardest.

use super::Task;
use super::model::{is_free, pull};
use crate::domain::Constraints;

pub struct WorkingSet {
    /// In increasing order, which is their order in memory.
    pub columns: Vec<usize>,
    /// The gap down to which the set is worth solving.
    pub tolerance: f64,
}

pub fn choose(task: &Task<'_>, x: &[f64]) -> WorkingSet {
    let constraints = task.constraints;
    let mut columns: Vec<usize> = (0..x.len()).filter(|&j| is_free(constraints, j, x[j])).collect();
    let Some((gradient, gap)) = task.pull else {
        return WorkingSet { columns, tolerance: 0.1 * task.target };
    };
    let tolerance = |accuracy: f64| (accuracy * gap).max(0.5 * task.target);
    if let Constraints::Projected(domain) = constraints {
        return WorkingSet {
            columns: domain.worth_moving(x, gradient),
            tolerance: tolerance(0.02),
        };
    }
    let room = room(task, columns.len());
    let price = match constraints {
        Constraints::Budget(budget) => {
            -columns.iter().map(|&j| gradient[j] * x[j]).sum::<f64>() / budget.total
        }
        Constraints::Priced { price, .. } => price,
        _ => 0.0,
    };
    let candidates = (0..x.len())
        .filter(|&j| !is_free(constraints, j, x[j]))
        .map(|j| (pull(constraints, j, x[j], gradient[j]), j));
    let mut admitted = strongest(candidates, room);
    let wanted = admitted.iter().filter(|(pull, _)| *pull > price).count();
    // A set that could not take all who want in is sure to change, so it is solved coarsely.
    let accuracy = if wanted < room { 0.01 } else { 0.2 };
    if wanted < room {
        admitted = strongest(admitted.into_iter(), (2 * wanted).max(room / 4).max(20));
    }
    columns.extend(admitted.iter().map(|&(_, j)| j));
    columns.sort_unstable();
    WorkingSet { columns, tolerance: tolerance(accuracy) }
}

/// How many coordinates may join the free ones. A sweep over the least room costs a fiftieth of
/// the global pass; beyond that the set grows by half.
fn room(task: &Task<'_>, free: usize) -> usize {
    let matrix = task.matrix;
    let least = (matrix.columns() / 50).min(matrix.rows() / 2).max(50);
    match task.constraints {
        // Some optimum has at most one non-zero more than there are rows.
        Constraints::Budget(_) | Constraints::Priced { .. } => {
            (free / 2).min(matrix.rows()).max(least)
        }
        _ => free.max(least),
    }
}

/// The `count` candidates with the greatest scores, in no order.
///
/// Pruning a short list whenever it fills gives a threshold that most candidates fail at once.
pub fn strongest(
    candidates: impl Iterator<Item = (f64, usize)>,
    count: usize,
) -> Vec<(f64, usize)> {
    let prune = |list: &mut Vec<(f64, usize)>| {
        let first_out = list.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0)).1.0;
        list.truncate(count);
        first_out
    };
    let (mut list, mut threshold) = (Vec::new(), f64::NEG_INFINITY);
    for candidate in candidates {
        if candidate.0 > threshold {
            list.push(candidate);
            if list.len() > 2 * count {
                threshold = prune(&mut list);
            }
        }
    }
    if list.len() > count {
        prune(&mut list);
    }
    list
}
