//! Predictions for pairs of ids, and the best columns for a row.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::data::{Baseline, Dialect, IdIndex, InputError, Ratings, UNSEEN, unseen_note};
use crate::family::common::{Cell, Model, Predictions, accuracy, mean_of, rmse, write_model};
use crate::linalg::{Entry, kernels, parallel};

#[derive(Deserialize, Serialize)]
pub struct Recommender {
    /// Of the rows and of the columns.
    pub ids: [Vec<String>; 2],
    /// A vector an id.
    pub factors: [Vec<Vec<f64>>; 2],
    pub baseline: Baseline,
    /// The ratings that stand for −1 and +1, where they are classes.
    pub classes: Option<[f64; 2]>,
    /// The greatest rating minus the least.
    pub range: f64,
    /// The columns that each row rated in training.
    pub rated: Vec<Vec<u32>>,
}

impl Recommender {
    pub const KIND: &str = "ratings";

    fn at(&self, row: u32, column: u32) -> f64 {
        let vectors = self.factors[0].get(row as usize).zip(self.factors[1].get(column as usize));
        self.baseline.at(row, column)
            + vectors.map_or(0.0, |(left, right)| kernels::dot(left, right))
    }

    fn numbers(&self, side: usize, ids: &[String]) -> Vec<u32> {
        let known = IdIndex::for_data(&self.ids[side]);
        ids.iter().map(|id| known.find(id).map_or(UNSEEN, |number| number as u32)).collect()
    }
}

impl Model for Recommender {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write_model(out, 1, Self::KIND, self)
    }

    fn is_sound(&self) -> bool {
        let rank = self.factors[0].first().map_or(0, Vec::len);
        (0..2).all(|side| self.ids[side].len() == self.factors[side].len())
            && self.factors.iter().flatten().all(|vector| vector.len() == rank)
            && self.rated.len() == self.ids[0].len()
            && self.rated.iter().flatten().all(|&column| (column as usize) < self.ids[1].len())
    }

    fn predict(
        &self,
        path: &Path,
        targets: Option<&Path>,
        dialect: Dialect,
    ) -> Result<Predictions, InputError> {
        if targets.is_some() {
            let cure = "put each rating after its pair of ids";
            return Err(InputError::new("--targets", "this model was trained on ratings", cure));
        }
        let Ratings { ids, files, mut notes } = Ratings::read_pairs(path, dialect)?;
        let (entries, [rows, columns]) =
            (&files[0].entries, [0, 1].map(|side| self.numbers(side, &ids[side])));
        if rows.iter().chain(&columns).all(|&number| number == UNSEEN) {
            let example =
                Vec::from_iter(self.ids.iter().filter_map(|ids| ids.first().cloned())).join(",");
            let cure = format!(
                "give a user and then an item on each line, such as {example}; --set data.columns says where they are"
            );
            return Err(InputError::in_file(path, "training saw none of these ids", cure));
        }
        let places =
            entries.iter().map(|entry| (rows[entry.row as usize], columns[entry.column as usize]));
        let unseen =
            places.clone().filter(|&(row, column)| row == UNSEEN || column == UNSEEN).count();
        let fate =
            if unseen > 0 { ", so they are predicted from the training means alone" } else { "" };
        notes.push(unseen_note(unseen, entries.len(), "pairs") + fate);
        let scores: Vec<f64> = places.map(|(row, column)| self.at(row, column)).collect();
        let as_target = |value: f64| {
            self.classes.map_or(value, |[low, high]| (value - low.midpoint(high)).signum())
        };
        let targets: Vec<f64> = entries.iter().map(|entry| as_target(entry.value)).collect();
        let nmae = mean_of(&scores, &targets, |z, b| (z - b).abs())
            .map(|error| ("nmae", error / self.range));
        let row = |(entry, &score): (&Entry, &f64)| {
            let [row, column] = [&ids[0][entry.row as usize], &ids[1][entry.column as usize]]
                .map(|id| Cell::Name(id.clone()));
            let class = self.classes.map(|classes| Cell::Number(classes[usize::from(score > 0.0)]));
            [row, column].into_iter().chain(class).chain([Cell::Number(score)]).collect()
        };
        let mut header = ["row", "column", "prediction"].map(String::from).to_vec();
        header.extend(self.classes.map(|_| "score".to_owned()));
        let metrics =
            [rmse(&scores, &targets), nmae, self.classes.and(accuracy(&scores, &targets))];
        let rows = entries.iter().zip(&scores).map(row).collect();
        Ok(Predictions { header, rows, metrics: metrics.into_iter().flatten().collect(), notes })
    }

    /// The columns that each of these rows would rate highest, of those that it has not rated.
    fn top(&self, count: usize, rows: &[String]) -> Result<Predictions, InputError> {
        let rows = if rows.is_empty() { &self.ids[0] } else { rows };
        let numbers = self.numbers(0, rows);
        if let Some(k) = numbers.iter().position(|&number| number == UNSEEN) {
            let example = self.ids[0].first().map_or("", String::as_str);
            let cure =
                format!("give an id from the first column of the training data, such as {example}");
            let place = format!("--row {}", rows[k]);
            return Err(InputError::new(place, "training never saw this user", cure));
        }
        let best_for = |(id, &row): (&String, &u32)| {
            let mut scores: Vec<f64> =
                (0..self.ids[1].len() as u32).map(|column| self.at(row, column)).collect();
            let rated = &self.rated[row as usize];
            rated.iter().for_each(|&column| scores[column as usize] = f64::NEG_INFINITY);
            let mut best = kernels::greatest(&scores, count.min(scores.len()));
            best.retain(|&j| scores[j].is_finite());
            best.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
            let line = |(rank, j): (usize, usize)| {
                let names = [id.clone(), rank.to_string(), self.ids[1][j].clone()].map(Cell::Name);
                names.into_iter().chain([Cell::Number(scores[j])]).collect()
            };
            Vec::from_iter((1..).zip(best).map(line))
        };
        let header = ["row", "rank", "column", "prediction"].map(String::from).to_vec();
        let rows =
            parallel::map(rows.iter().zip(&numbers), best_for).into_iter().flatten().collect();
        Ok(Predictions { header, rows, metrics: Vec::new(), notes: Vec::new() })
    }
}
