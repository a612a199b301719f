//! Which rows are held out.

use std::sync::OnceLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::data::{DataSpec, Fold, HeldOut, InputError, Role, Rows, Task};

#[derive(Clone, Copy)]
pub enum Split {
    Share(f64),
    Fold(Fold),
}

impl DataSpec {
    /// Each is taken from the rows that the one before left for training.
    pub(super) fn splits(&self) -> impl Iterator<Item = Split> + use<> {
        let share = if let HeldOut::Share(share) = self.held_out {
            Some(Split::Share(share))
        } else {
            None
        };
        share.into_iter().chain(self.fold.map(Split::Fold))
    }
}

/// Each row's part, once groups or strata have been dealt out. That is slow, and the same for every fold.
pub(super) type Dealt = OnceLock<Vec<u32>>;

impl Split {
    /// For each of the rows, whether it is held out. Groups stay whole, and strata are shared out.
    pub(super) fn held_out_of(
        self,
        rows: &Rows,
        spec: &DataSpec,
        task: Task,
        seed: u64,
        dealt: &Dealt,
    ) -> Result<Vec<bool>, InputError> {
        let given = spec.frame.as_ref().map(|frame| &frame.folds).filter(|it| !it.is_empty());
        if let (Self::Fold(Fold { index, .. }), Some(folds)) = (self, given) {
            let marks = Vec::from_iter(
                (0..rows.targets.len()).map(|row| folds[rows.position(row)] == index),
            );
            if marks.contains(&true) && marks.contains(&false) {
                return Ok(marks);
            }
            let problem = format!("fold {index} has none of the rows that count, or all of them");
            return Err(InputError::in_file(&spec.path, problem, "share the rows out more evenly"));
        }
        let (count, groups) = (rows.targets.len(), rows.roles.get(&Role::Group));
        let plain = self.held_out_rows(spec, count, seed)?;
        let strata = if task.classifies() {
            Some(&rows.targets[..])
        } else {
            rows.roles.get(&Role::Event).map(Vec::as_slice)
        };
        let strata = strata.filter(|_| spec.is_stratified);
        if groups.is_none() && strata.is_none() {
            return Ok(plain);
        }
        let (shares, held) = match self {
            Self::Share(share) => (vec![1.0 - share, share], 1),
            Self::Fold(Fold { index, count }) => (vec![1.0; count], index),
        };
        let marks = |parts: &[u32]| parts.iter().map(|&part| part as usize == held).collect();
        if let Some(parts) = dealt.get() {
            return Ok(marks(parts));
        }
        let group = |row: &usize| groups.map_or(*row, |groups| groups[*row] as usize);
        let mut order = Vec::from_iter(0..count);
        order.sort_by_key(group);
        let mut units = Vec::with_capacity(if groups.is_some() { 0 } else { count });
        units.extend(order.chunk_by(|a, b| group(a) == group(b)));
        units.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        // The first of two classes is −1.
        let stratum = |row: usize| strata.map_or(0, |strata| strata[row].max(0.0) as usize);
        let parts = deal(&mut units, &shares, stratum, count);
        if (0..shares.len() as u32).any(|part| !parts.contains(&part)) {
            let (what, count) = (if groups.is_some() { "groups" } else { "rows" }, units.len());
            let problem =
                format!("with only {count} {what}, a part of the split would have too few rows");
            return Err(InputError::in_file(
                &spec.path,
                problem,
                "ask for fewer folds, or another data.test_share",
            ));
        }
        Ok(marks(dealt.get_or_init(|| parts)))
    }

    /// For each of `count` rows, whether it is held out.
    pub fn held_out_rows(
        self,
        spec: &DataSpec,
        count: usize,
        seed: u64,
    ) -> Result<Vec<bool>, InputError> {
        let (held, setting) = match self {
            Self::Share(share) => {
                (0..(share * count as f64).round() as usize, format!("data.test_share = {share}"))
            }
            Self::Fold(fold) => (
                fold.index * count / fold.count..(fold.index + 1) * count / fold.count,
                format!("--folds {}", fold.count),
            ),
        };
        if held.is_empty() || held.len() == count {
            let problem = format!("{setting} would hold out {} of {count} rows", held.len());
            let cure = "choose a value that leaves rows on both sides";
            return Err(InputError::in_file(&spec.path, problem, cure));
        }
        let mut marks: Vec<bool> = (0..count).map(|row| held.contains(&row)).collect();
        marks.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        Ok(marks)
    }
}

/// Each row's part. The largest unit goes first, and each goes to the part that has the least of its
/// strata for its share; of equals, to the one with the fewest rows.
fn deal(
    units: &mut [&[usize]],
    shares: &[f64],
    stratum: impl Fn(usize) -> usize,
    count: usize,
) -> Vec<u32> {
    let mut totals = vec![0.0; (0..count).map(&stratum).max().map_or(0, |last| last + 1)];
    (0..count).for_each(|row| totals[stratum(row)] += 1.0);
    units.sort_by_key(|unit| (std::cmp::Reverse(unit.len()), stratum(unit[0])));
    let (mut dealt, mut sizes, mut parts) =
        (vec![vec![0.0; totals.len()]; shares.len()], vec![0.0; shares.len()], vec![0; count]);
    for unit in units {
        let load = |part: usize| {
            let of_stratum = |&row: &usize| {
                (dealt[part][stratum(row)] + 0.5) / f64::powi(totals[stratum(row)], 2)
            };
            (
                unit.iter().map(of_stratum).sum::<f64>() / shares[part],
                sizes[part] / shares[part],
                part,
            )
        };
        let least =
            (0..shares.len()).map(load).reduce(|best, next| if next < best { next } else { best });
        let part = least.map_or(0, |(.., part)| part);
        for &row in unit.iter() {
            dealt[part][stratum(row)] += 1.0;
            (parts[row], sizes[part]) = (part as u32, sizes[part] + 1.0);
        }
    }
    parts
}
