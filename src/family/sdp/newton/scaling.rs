//! Scales that bring a program's numbers near 1. They are powers of two, so the scaled program is
//! exactly the user's, and what is proved of the one holds for the other.

use crate::data::Program;
use crate::linalg::{Entry, kernels};

/// Each round evens out the rows and then the matrices. More change little.
const ROUNDS: usize = 3;

/// The scaled matrix i has the entries `matrices[i]` · `rows[p]` · F_i[p, q] · `rows[q]`.
pub struct Scaling {
    /// Of F₀, F_1, ….
    pub matrices: Vec<f64>,
    pub rows: Vec<f64>,
    /// The scaled c_i is `matrices[i]` · c_i over this.
    pub targets: f64,
}

impl Scaling {
    pub fn of(program: &Program) -> Self {
        let slacks = slacks(program);
        let is_slack = |i: usize, entry: &&Entry| slacks[i].is_some_and(|slack| slack == **entry);
        let own = |i: usize| program.matrices[i].iter().filter(move |entry| !is_slack(i, entry));
        let count = program.matrices.len();
        // Dividing by the greatest entry first keeps the squares from overflowing.
        let greatest = |i: usize| own(i).fold(0.0, |most: f64, entry| most.max(entry.value.abs()));
        let mut scaling = Self {
            matrices: (0..count).map(|i| reciprocal(greatest(i))).collect(),
            rows: vec![1.0; program.size],
            targets: 1.0,
        };
        for round in 0..=ROUNDS {
            let mut squares = vec![0.0; program.size];
            for i in 0..count {
                let square = |entry: &Entry| scaling.scaled(i, entry).powi(2);
                let length = own(i).map(|entry| entry.multiplicity() * square(entry)).sum::<f64>();
                let factor = reciprocal(length.sqrt());
                for entry in own(i) {
                    let share = 0.5 * entry.multiplicity() * square(entry) * factor * factor;
                    squares[entry.row as usize] += share;
                    squares[entry.column as usize] += share;
                }
                scaling.matrices[i] *= factor;
            }
            if round < ROUNDS {
                let rule = |scale: f64, square: f64| scale * reciprocal(square.sqrt().sqrt());
                kernels::update(&mut scaling.rows, &squares, rule);
            }
        }
        scaling
            .matrices
            .iter_mut()
            .chain(&mut scaling.rows)
            .for_each(|scale| *scale = power_of_two(*scale));
        scaling.fit_targets(program, &slacks);
        scaling
    }

    /// A constraint that its slack alone can meet says nothing of the size of X, however great its
    /// target. So it is scaled down to fit the others.
    fn fit_targets(&mut self, program: &Program, slacks: &[Option<Entry>]) {
        let target = |i: usize| self.matrices[i] * program.c[i - 1];
        let is_loose = |i: usize| slacks[i].is_some_and(|slack| slack.value * target(i) > 0.0);
        let sizes = |loose: bool| {
            let chosen = (1..slacks.len()).filter(move |&i| is_loose(i) == loose);
            chosen.map(|i| target(i).abs()).filter(|size| size.is_normal())
        };
        let size = sizes(false).reduce(f64::max).or_else(|| sizes(true).reduce(f64::min));
        self.targets = power_of_two(size.unwrap_or(1.0));
        for (i, slack) in slacks.iter().enumerate() {
            let Some(slack) = slack else { continue };
            let excess = (self.matrices[i] * program.c[i - 1]).abs() / self.targets;
            self.matrices[i] /= power_of_two(excess.max(1.0));
            let coefficient = (self.matrices[i] * slack.value).abs();
            self.rows[slack.row as usize] = power_of_two(reciprocal(coefficient.sqrt()));
        }
    }

    pub fn scaled(&self, matrix: usize, entry: &Entry) -> f64 {
        let rows = self.rows[entry.row as usize] * self.rows[entry.column as usize];
        entry.value * self.matrices[matrix] * rows
    }
}

/// For each constraint's matrix, a diagonal entry in a row that nothing else uses, if it has one.
fn slacks(program: &Program) -> Vec<Option<Entry>> {
    let mut uses = vec![0u32; program.size];
    for entry in program.matrices.iter().flatten() {
        uses[entry.row as usize] += 1;
        uses[entry.column as usize] += u32::from(entry.row != entry.column);
    }
    let is_alone = |entry: &&Entry| entry.row == entry.column && uses[entry.row as usize] == 1;
    let constraints = program.matrices[1..].iter();
    let slack =
        |matrix: &Vec<Entry>| matrix.iter().rfind(is_alone).copied().filter(|_| matrix.len() > 1);
    [None].into_iter().chain(constraints.map(slack)).collect()
}

fn reciprocal(size: f64) -> f64 {
    Some(size.recip()).filter(|reciprocal| reciprocal.is_normal()).unwrap_or(1.0)
}

fn power_of_two(scale: f64) -> f64 {
    2f64.powi(scale.log2().round() as i32)
}
