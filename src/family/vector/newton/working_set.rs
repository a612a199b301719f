//! Chooses the coordinates that a local step works on: the free ones, and those that most
//! violate the optimality conditions.

use super::model::{descent_rate, is_free, multiplier};
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::gain;
use crate::frank_wolfe::Halt;
use crate::linalg::{Matrix, kernels};
use crate::objective::Loss;

/// The share of the gap down to which a set is solved. One that could not take all violators is
/// sure to change, so it is solved coarsely.
const FINE: f64 = 0.01;
const COARSE: f64 = 0.15;
/// Where this share of the last newcomers stayed free, the columns hardly compete, and many more
/// will join. Once so many are free, the set then triples, and is solved only roughly on the way.
const STAYING: f64 = 0.6;
const FEWEST_GROWING: usize = 200;
const ROUGH: f64 = 0.3;
/// It still grows fast while it has a violator for so many free coordinates.
const FREE_A_NEWCOMER: usize = 10;
/// One with so many free coordinates for each violator is likely to be the last.
const FREE_A_VIOLATOR: usize = 200;
const FINEST: f64 = 1e-4;
/// A fine solve that would stop within this multiple of the target goes on, which saves a step.
const NEAR_TARGET: f64 = 100.0;
/// With so many entries, the loop's own passes over the data are worth saving.
const DEAR_PASS: usize = 4_000_000;
/// A table is tall with so many rows for each column. A step's own work on a row then takes about
/// as long as sweeping so many entries.
const TALL: usize = 10;
const ENTRIES_A_ROW: usize = 30;
/// So many entries of the gradient are held against one threshold, in vector registers.
const BLOCK: usize = 512;

pub struct Subproblem<'a> {
    pub matrix: &'a Matrix,
    pub loss: &'a dyn Loss,
    /// For each coordinate, or for none.
    pub ridge: &'a [f64],
    pub constraints: Constraints<'a>,
    /// The whole gradient and the gap, from before the step toward the atom. Without them no
    /// coordinate joins the free ones, which are solved to the end.
    pub linearisation: Option<(&'a [f64], f64)>,
    /// The gap that would end the run.
    pub target: f64,
    pub halt: Halt<'a>,
}

pub struct WorkingSet {
    /// In increasing order, which is their order in memory.
    pub columns: Vec<usize>,
    /// The gap down to which the set is worth solving.
    pub tolerance: f64,
    /// Whether it will change so much that one Newton step is enough.
    pub is_growing: bool,
}

impl WorkingSet {
    fn settled(columns: Vec<usize>, tolerance: f64) -> Self {
        Self { columns, tolerance, is_growing: false }
    }
}

/// `staying` is the share of the last set's newcomers by which the free coordinates have grown.
pub fn choose(subproblem: &Subproblem<'_>, x: &[f64], staying: f64) -> WorkingSet {
    if subproblem.constraints.are_void() {
        return WorkingSet::settled(Vec::from_iter(0..x.len()), 0.1 * subproblem.target);
    }
    let Some(groups) = subproblem.constraints.groups() else {
        return choose_among(subproblem, x, staying);
    };
    // The lengths of the groups are chosen among as the coordinates under an ℓ1 penalty are.
    let slopes = subproblem.linearisation.map(|(gradient, gap)| (groups.lengths(gradient), gap));
    let linearisation = slopes.as_ref().map(|(slopes, gap)| (&slopes[..], *gap));
    let chosen =
        choose_among(&Subproblem { linearisation, ..*subproblem }, &groups.lengths(x), staying);
    let mut is_chosen = vec![false; groups.count];
    chosen.columns.iter().for_each(|&group| is_chosen[group] = true);
    WorkingSet { columns: (0..x.len()).filter(|&j| is_chosen[groups.of[j]]).collect(), ..chosen }
}

fn choose_among(subproblem: &Subproblem<'_>, x: &[f64], staying: f64) -> WorkingSet {
    let constraints = subproblem.constraints;
    let mut columns = match constraints {
        Constraints::L1(_) | Constraints::Penalised { .. } => kernels::support(x),
        _ => Vec::from_iter((0..x.len()).filter(|&j| is_free(constraints, j, x[j]))),
    };
    let Some((gradient, gap)) = subproblem.linearisation else {
        return WorkingSet::settled(columns, 0.1 * subproblem.target);
    };
    let tolerance = |accuracy: f64| (accuracy * gap).max(0.5 * subproblem.target);
    if let Constraints::Projected(domain) = constraints {
        let columns = domain.worth_moving(x, gradient);
        return WorkingSet::settled(columns, tolerance(0.02));
    }
    // The set is all there is, so another global pass would show nothing new.
    if matches!(constraints, Constraints::Ball { .. }) && subproblem.matrix.stored() >= DEAR_PASS {
        return WorkingSet::settled(columns, tolerance(0.0));
    }
    let free = columns.len();
    let is_growing = staying >= STAYING && free >= FEWEST_GROWING;
    let most = most_joining(subproblem, x.len(), free, is_growing);
    let multiplier = multiplier(constraints, x, gradient);
    let mut admitted = Shortlist::new(most);
    let is_signed = match constraints {
        Constraints::L1(l1) => Some(l1.signed),
        Constraints::Penalised { norm, .. } => Some(norm.is_signed()),
        _ => None,
    };
    for (first, slopes) in (0..).step_by(BLOCK).zip(gradient.chunks(BLOCK)) {
        let threshold = admitted.threshold;
        let hopeful = move |slope| is_signed.is_none_or(|it| gain(it, slope) > threshold);
        for j in kernels::positions(slopes, hopeful).into_iter().map(|k| first + k) {
            if !is_free(constraints, j, x[j]) {
                admitted.offer((descent_rate(constraints, j, x[j], gradient[j]), j));
            }
        }
    }
    let mut admitted = admitted.finish();
    let violators = admitted.iter().filter(|(rate, _)| *rate > multiplier).count();
    let accuracy = match violators {
        _ if violators <= free / FREE_A_VIOLATOR => FINEST,
        _ if violators < most => FINE,
        _ if is_growing => ROUGH,
        _ => COARSE,
    };
    let is_near = violators < most && accuracy * gap < NEAR_TARGET * subproblem.target;
    let accuracy = if is_near { 0.0 } else { accuracy };
    if violators < most {
        admitted = strongest(admitted.into_iter(), (2 * violators).max(most / 4).max(20));
    }
    columns.extend(admitted.iter().map(|&(_, j)| j));
    // The free ones are in order already, which only this sort makes use of.
    columns.sort();
    let is_growing = is_growing && violators >= free / FREE_A_NEWCOMER;
    WorkingSet { columns, tolerance: tolerance(accuracy), is_growing }
}

/// How many coordinates may join the free ones. A sweep over the fewest costs at most a fiftieth of
/// the global pass; beyond that the set grows by half, or triples.
fn most_joining(subproblem: &Subproblem<'_>, all: usize, free: usize, is_growing: bool) -> usize {
    let matrix = subproblem.matrix;
    let least = (all / 50).min(matrix.rows() / 2).clamp(50, 600);
    // Columns compete more and more as their number nears that of the rows.
    let tripling = (2 * free).min(matrix.rows().saturating_sub(free) / 2);
    let least = if is_growing { least.max(tripling) } else { least };
    match subproblem.constraints {
        // On a tall table every step has much to do for each row, so there should be few of them.
        _ if matrix.rows() >= TALL * all => {
            let affordable = ENTRIES_A_ROW * matrix.rows() / (matrix.stored() / all).max(1);
            (2 * free).max(affordable).max(least)
        }
        // Some optimum has at most one non-zero more than there are rows.
        Constraints::L1(_) | Constraints::Penalised { .. } => {
            (free / 2).min(matrix.rows()).max(least)
        }
        _ => free.max(least),
    }
}

/// The `count` candidates with the greatest scores, in no order.
pub fn strongest(
    candidates: impl Iterator<Item = (f64, usize)>,
    count: usize,
) -> Vec<(f64, usize)> {
    let mut shortlist = Shortlist::new(count);
    candidates.for_each(|candidate| shortlist.offer(candidate));
    shortlist.finish()
}

/// Pruning it whenever it fills gives a threshold that most candidates fail at once.
struct Shortlist {
    count: usize,
    list: Vec<(f64, usize)>,
    threshold: f64,
}

impl Shortlist {
    fn new(count: usize) -> Self {
        Self { count, list: Vec::new(), threshold: f64::NEG_INFINITY }
    }

    #[inline]
    fn offer(&mut self, candidate: (f64, usize)) {
        if candidate.0 > self.threshold {
            self.list.push(candidate);
            if self.list.len() > 2 * self.count {
                self.prune();
            }
        }
    }

    fn prune(&mut self) {
        let first_out = self.list.select_nth_unstable_by(self.count, |a, b| b.0.total_cmp(&a.0)).1;
        self.threshold = first_out.0;
        self.list.truncate(self.count);
    }

    fn finish(mut self) -> Vec<(f64, usize)> {
        if self.list.len() > self.count {
            self.prune();
        }
        self.list
    }
}
