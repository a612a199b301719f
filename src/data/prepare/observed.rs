//! From parsed ratings to the entries that are solved on: duplicates, the split, and centring.

use serde::{Deserialize, Serialize};

use crate::data::formats::ratings::RatingsFile;
use crate::data::{Centring, DataSpec, Duplicates, InputError, Ratings, Task};
use crate::linalg::Entry;

/// The number of a row or column that training never saw.
pub const UNSEEN: u32 = u32::MAX;

/// Known entries of a matrix, whose rows and columns are those that training saw.
pub struct Observed {
    pub ids: [Vec<String>; 2],
    pub training: Vec<Entry>,
    pub held_out: Vec<Entry>,
    /// The greatest rating minus the least.
    pub range: f64,
    pub baseline: Baseline,
    /// The ratings that stand for −1 and +1, where they are classes.
    pub classes: Option<[f64; 2]>,
    pub notes: Vec<String>,
}

/// What centring takes off a rating. Part of the model format.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Baseline {
    global: f64,
    /// Each row's and each column's mean, less the global one.
    biases: [Vec<f64>; 2],
}

impl Baseline {
    /// A row or column beyond the last is one that training never saw.
    pub fn at(&self, row: u32, column: u32) -> f64 {
        let bias =
            |side: usize, index: u32| self.biases[side].get(index as usize).copied().unwrap_or(0.0);
        self.global + 0.5 * (bias(0, row) + bias(1, column))
    }
}

impl Ratings {
    pub fn prepare(
        mut self,
        spec: &DataSpec,
        task: Task,
        seed: u64,
    ) -> Result<Observed, InputError> {
        let mut parts = Vec::new();
        for file in std::mem::take(&mut self.files) {
            parts.push(self.without_duplicates(file, spec.duplicates)?);
        }
        let (mut training, mut held_out) = (parts.remove(0), parts.pop().unwrap_or_default());
        let classes = (task == Task::Classification)
            .then(|| self.turn_into_signs(spec, [&mut training, &mut held_out]))
            .transpose()?;
        for split in spec.splits() {
            let mut marks = split.held_out_rows(spec, training.len(), seed)?.into_iter();
            held_out = training.extract_if(.., |_| marks.next() == Some(true)).collect();
        }
        let (least, greatest) = extremes(training.iter().chain(&held_out));
        let ids = self.renumber(&mut training, &mut held_out);
        let unseen =
            held_out.iter().filter(|entry| entry.row == UNSEEN || entry.column == UNSEEN).count();
        if !held_out.is_empty() {
            self.notes.push(unseen_note(unseen, held_out.len(), "held-out ratings"));
        }
        let baseline = baseline(spec.centring, &ids, &training);
        if spec.centring != Centring::None {
            let centre = |entry: &mut Entry| entry.value -= baseline.at(entry.row, entry.column);
            training.iter_mut().chain(&mut held_out).for_each(centre);
        }
        Ok(Observed {
            ids,
            training,
            held_out,
            range: greatest - least,
            baseline,
            classes,
            notes: self.notes,
        })
    }

    fn side(&self, side: usize) -> &[String] {
        &self.ids[side.min(self.ids.len() - 1)]
    }

    fn without_duplicates(
        &mut self,
        file: RatingsFile,
        policy: Duplicates,
    ) -> Result<Vec<Entry>, InputError> {
        let RatingsFile { path, mut entries, lines } = file;
        let order = order_by_rows(&entries, self.side(0).len());
        // For each column: the latest row that has it, where that was first, and how often.
        let mut seen = vec![(UNSEEN, 0, 0.0); self.side(1).len()];
        let mut repeats = 0;
        for turn in 0..entries.len() {
            let position = order.get(turn).map_or(turn, |&position| position as usize);
            let entry = entries[position];
            let (row, first, count) = &mut seen[entry.column as usize];
            if *row != entry.row {
                (*row, *first, *count) = (entry.row, position, 1.0);
                continue;
            }
            (*count, repeats) = (*count + 1.0, repeats + 1);
            entries[position].row = UNSEEN;
            let kept = &mut entries[*first].value;
            *kept = match policy {
                Duplicates::Last => entry.value,
                Duplicates::Mean => *kept + (entry.value - *kept) / *count,
                Duplicates::Error => {
                    let (row, column) =
                        (&self.side(0)[entry.row as usize], &self.side(1)[entry.column as usize]);
                    let problem = format!(
                        "row `{row}` and column `{column}` were already rated on line {}",
                        lines[*first]
                    );
                    let cure = "under [data], set duplicates = \"last\" or duplicates = \"mean\"";
                    return Err(
                        InputError::in_file(&path, problem, cure).at_line(lines[position] as usize)
                    );
                }
            };
        }
        if repeats > 0 {
            entries.retain(|entry| entry.row != UNSEEN);
            self.notes.push(format!("repeated ratings merged: {repeats}"));
        }
        Ok(entries)
    }

    /// Of two values the greater becomes +1, and the other −1.
    fn turn_into_signs(
        &mut self,
        spec: &DataSpec,
        parts: [&mut Vec<Entry>; 2],
    ) -> Result<[f64; 2], InputError> {
        let all = || parts.iter().flat_map(|part| part.iter());
        if all().all(|entry| entry.value.abs() == 1.0) {
            return Ok([-1.0, 1.0]);
        }
        let (low, high) = extremes(all());
        if low == high || all().any(|entry| entry.value != low && entry.value != high) {
            let problem = format!(
                "the smooth-hinge loss needs two values, but these ratings run from {low} to {high}"
            );
            let cure = "write them as -1 and 1, or use another loss";
            return Err(InputError::in_file(&spec.path, problem, cure));
        }
        parts
            .into_iter()
            .flatten()
            .for_each(|entry| entry.value = if entry.value == high { 1.0 } else { -1.0 });
        self.notes.push(format!("rating {high} is +1 and {low} is -1"));
        Ok([low, high])
    }

    /// Leaves out the ids that no training entry has, and returns the others.
    fn renumber(&self, training: &mut [Entry], held_out: &mut [Entry]) -> [Vec<String>; 2] {
        let column_side = self.ids.len() - 1;
        let mut numbers: Vec<Vec<u32>> =
            self.ids.iter().map(|ids| vec![UNSEEN; ids.len()]).collect();
        for entry in &*training {
            numbers[0][entry.row as usize] = 0;
            numbers[column_side][entry.column as usize] = 0;
        }
        for side in &mut numbers {
            side.iter_mut()
                .filter(|number| **number != UNSEEN)
                .zip(0..)
                .for_each(|(number, next)| *number = next);
        }
        if numbers.iter().any(|side| side.contains(&UNSEEN)) {
            for entry in training.iter_mut().chain(held_out) {
                (entry.row, entry.column) =
                    (numbers[0][entry.row as usize], numbers[column_side][entry.column as usize]);
            }
        }
        [0, column_side].map(|side| {
            let seen =
                self.ids[side].iter().zip(&numbers[side]).filter(|(_, number)| **number != UNSEEN);
            seen.map(|(id, _)| id.clone()).collect()
        })
    }
}

/// Said even where there is none, as a test error means little without it.
pub fn unseen_note(unseen: usize, count: usize, things: &str) -> String {
    let percent = 100.0 * unseen as f64 / count as f64;
    format!("{unseen} of {count} {things} have an id that training never saw ({percent:.1}%)")
}

/// The positions row by row, and within a row as in the file. It is empty if they are in that order.
fn order_by_rows(entries: &[Entry], rows: usize) -> Vec<u32> {
    if entries.is_sorted_by_key(|entry| entry.row) {
        return Vec::new();
    }
    let mut next = vec![0; rows + 1];
    entries.iter().for_each(|entry| next[entry.row as usize + 1] += 1);
    (1..next.len()).for_each(|row| next[row] += next[row - 1]);
    let mut order = vec![0; entries.len()];
    for (position, entry) in (0..).zip(entries) {
        order[next[entry.row as usize]] = position;
        next[entry.row as usize] += 1;
    }
    order
}

fn extremes<'a>(entries: impl Iterator<Item = &'a Entry>) -> (f64, f64) {
    entries.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), entry| {
        let is_new = entry.value < low || entry.value > high;
        if is_new { (low.min(entry.value), high.max(entry.value)) } else { (low, high) }
    })
}

fn baseline(centring: Centring, ids: &[Vec<String>; 2], training: &[Entry]) -> Baseline {
    if centring == Centring::None {
        return Baseline::default();
    }
    // Summing differences keeps constant ratings exactly constant.
    let first = training[0].value;
    let global = first
        + training.iter().map(|entry| entry.value - first).sum::<f64>() / training.len() as f64;
    let mut totals = ids.each_ref().map(|ids| vec![(0.0, 0.0); ids.len()]);
    if centring == Centring::RowColumn {
        for entry in training {
            for (side, index) in totals.iter_mut().zip([entry.row, entry.column]) {
                let (sum, count) = &mut side[index as usize];
                (*sum, *count) = (*sum + (entry.value - global), *count + 1.0);
            }
        }
    }
    let biases = totals.map(|side| {
        side.iter().map(|&(sum, count)| sum / f64::max(count, 1.0)).collect::<Vec<_>>()
    });
    Baseline { global, biases }
}
