//! A program as Newton's method reads it: scaled, and split into the blocks that its entries join.
//!
//! The data and the dual matrix S are sparse. Each is a list of values, one for each *place*: a
//! position on or above the diagonal that some matrix uses, or any position on the diagonal.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use super::components::components;
use super::scaling::Scaling;
use crate::data::Program;
use crate::linalg::kernels;

pub struct Blocks {
    /// Those of two rows or more.
    pub blocks: Vec<Block>,
    /// The user's rows that are blocks by themselves: a linear program's variables. Their places
    /// come first, in this order.
    pub scalars: Vec<usize>,
    /// The densest first, which spares the Schur complement most of the work on them.
    pub constraints: Vec<Constraint>,
    /// The targets of those.
    pub c: Vec<f64>,
    /// F₀ at each place.
    pub objective: Vec<f64>,
    /// For each scalar, the constraints that it is in, in order, with its coefficients.
    pub scalar_columns: Vec<Vec<(usize, f64)>>,
    /// Scalars whose columns are each other's negatives: a free variable, as their difference.
    pub free_pairs: Vec<[usize; 2]>,
    pub scaling: Scaling,
    /// Whether scaling kept every digit, as it does unless the numbers span hundreds of decades.
    pub is_exact: bool,
}

pub struct Block {
    /// The user's.
    pub rows: Vec<usize>,
    /// The row and the column within the block. Those that the last constraints use come first.
    pub places: Vec<[u32; 2]>,
    pub first_place: usize,
    /// The constraints that have entries here, in order.
    pub members: Vec<Member>,
}

pub struct Member {
    pub constraint: usize,
    /// Its entries in this block, among the constraint's.
    pub entries: Range<usize>,
    /// How many of the block's places this member and those after it use.
    pub reach: usize,
}

pub struct Constraint {
    /// Its position among the user's, from 0.
    pub number: usize,
    /// Places and values: the scalars' first, and then block by block.
    pub entries: Vec<(u32, f64)>,
}

impl Block {
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// This block's part of a value for each place.
    pub fn part<'a>(&self, values: &'a [f64]) -> &'a [f64] {
        &values[self.first_place..][..self.places.len()]
    }

    /// The row, the column and the value of each place.
    pub fn entries<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
        let entry =
            |(&[row, column], &value): (&[u32; 2], &f64)| (row as usize, column as usize, value);
        self.places.iter().zip(self.part(values)).map(entry)
    }
}

impl Blocks {
    pub fn new(program: &Program) -> Self {
        let scaling = Scaling::of(program);
        let (lone, joined): (Vec<_>, Vec<_>) =
            components(program).into_iter().partition(|rows| rows.len() == 1);
        let scalars = lone.concat();
        // Each row's block, counting the scalars as block 0, and its position there.
        let mut homes = vec![(0, 0); program.size];
        for (block, rows) in [&scalars].into_iter().chain(&joined).enumerate() {
            (0..).zip(rows).for_each(|(position, &row)| homes[row] = (block, position));
        }
        let mut numbers = Vec::from_iter(0..program.c.len());
        numbers.sort_by_key(|&number| Reverse(program.matrices[number + 1].len()));

        // Each matrix as its blocks, its places within them, and its values.
        let mut tables = Vec::from_iter(joined.iter().map(|rows| PlaceTable::new(rows.len())));
        let mut locate = |matrix: usize| {
            let mut located = Vec::from_iter(program.matrices[matrix].iter().map(|entry| {
                let ((block, row), (_, column)) =
                    (homes[entry.row as usize], homes[entry.column as usize]);
                let place = if block == 0 { row } else { tables[block - 1].number([row, column]) };
                (block, place, scaling.scaled(matrix, entry))
            }));
            located.sort_by_key(|&(block, ..)| block);
            located
        };
        let mut located = Vec::from_iter(numbers.iter().rev().map(|number| locate(number + 1)));
        located.reverse();
        let located_objective = locate(0);

        let (mut blocks, mut starts) = (Vec::new(), vec![0, scalars.len()]);
        for (rows, mut table) in joined.into_iter().zip(tables) {
            (0..rows.len() as u32).for_each(|row| _ = table.number([row, row]));
            let first_place = starts[starts.len() - 1];
            starts.push(first_place + table.places.len());
            blocks.push(Block { rows, places: table.places, first_place, members: Vec::new() });
        }
        let mut objective = vec![0.0; starts[starts.len() - 1]];
        for (block, place, value) in located_objective {
            objective[starts[block] + place as usize] = value;
        }
        let mut scalar_columns = vec![Vec::new(); scalars.len()];
        for (constraint, entries) in located.iter().enumerate() {
            let mut first = 0;
            for part in entries.chunk_by(|a, b| a.0 == b.0) {
                if let Some(block) = part[0].0.checked_sub(1) {
                    let reach = part.iter().map(|entry| entry.1 as usize + 1).max().unwrap_or(0);
                    let entries = first..first + part.len();
                    blocks[block].members.push(Member { constraint, entries, reach });
                } else {
                    for &(_, scalar, value) in part {
                        scalar_columns[scalar as usize].push((constraint, value));
                    }
                }
                first += part.len();
            }
        }
        for block in &mut blocks {
            block.members.iter_mut().rev().fold(0, |later, member| {
                member.reach = member.reach.max(later);
                member.reach
            });
        }
        let target =
            |&number: &usize| program.c[number] * scaling.matrices[number + 1] / scaling.targets;
        let constraint = |(entries, &number): (Vec<(usize, u32, f64)>, &usize)| {
            let entry =
                |(block, place, value): (usize, u32, f64)| (starts[block] as u32 + place, value);
            Constraint { number, entries: entries.into_iter().map(entry).collect() }
        };
        let c = numbers.iter().map(target).collect();
        let constraints = located.into_iter().zip(&numbers).map(constraint).collect();
        let mut values = program
            .matrices
            .iter()
            .enumerate()
            .flat_map(|(i, matrix)| matrix.iter().map(move |entry| (i, entry)));
        let is_kept = |(i, &c): (usize, &f64)| {
            c == 0.0 || ((c * scaling.matrices[i + 1]).is_normal() && target(&i).is_normal())
        };
        let is_exact = values.all(|(i, entry)| {
            (entry.value * scaling.matrices[i]).is_normal() && scaling.scaled(i, entry).is_normal()
        }) && program.c.iter().enumerate().all(is_kept)
            && (scaling.targets / scaling.matrices[0]).is_normal();
        let free_pairs = free_pairs(&scalar_columns, &objective);
        Self {
            blocks,
            scalars,
            constraints,
            c,
            objective,
            scalar_columns,
            free_pairs,
            scaling,
            is_exact,
        }
    }

    /// The rows of all blocks together.
    pub fn size(&self) -> usize {
        self.scalars.len() + self.blocks.iter().map(Block::size).sum::<usize>()
    }

    /// The user's row and column of each place.
    pub fn positions(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        let in_blocks = self.blocks.iter().flat_map(|block| {
            block.places.iter().map(|place| place.map(|position| block.rows[position as usize]))
        });
        self.scalars.iter().map(|&row| [row, row]).chain(in_blocks)
    }

    /// The identity at each place.
    pub fn identity(&self) -> Vec<f64> {
        self.positions().map(|[row, column]| f64::from(row == column)).collect()
    }

    /// Each F_i • X, from the sum of X's two entries at each place.
    pub fn measure(&self, folded: &[f64]) -> Vec<f64> {
        let measure = |constraint: &Constraint| {
            constraint.entries.iter().map(|&(place, value)| value * folded[place as usize]).sum()
        };
        self.constraints.iter().map(measure).collect()
    }

    /// Σ y_i F_i − `weight` · F₀
    pub fn combine(&self, y: &[f64], weight: f64) -> Vec<f64> {
        self.combine_by(y, -weight, |value| value)
    }

    /// Σ y_i term(F_i) + `weight` · term(F₀), for a `term` of each entry.
    pub fn combine_by(&self, y: &[f64], weight: f64, term: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.objective.len()];
        kernels::update(&mut sum, &self.objective, |_, value| weight * term(value));
        for (constraint, y) in self.constraints.iter().zip(y) {
            for &(place, value) in &constraint.entries {
                sum[place as usize] += y * term(value);
            }
        }
        sum
    }
}

fn free_pairs(columns: &[Vec<(usize, f64)>], costs: &[f64]) -> Vec<[usize; 2]> {
    let (mut unpaired, mut pairs) = (HashMap::new(), Vec::new());
    for (scalar, column) in columns.iter().enumerate().filter(|(_, column)| !column.is_empty()) {
        let key = |sign: f64| {
            let entries = column.iter().copied().chain([(usize::MAX, costs[scalar])]);
            Vec::from_iter(entries.map(|(i, value)| (i, (sign * value + 0.0).to_bits())))
        };
        match unpaired.remove(&key(-1.0)) {
            Some(other) => pairs.push([other, scalar]),
            None => _ = unpaired.insert(key(1.0), scalar),
        }
    }
    pairs
}

/// Numbers the places of a block in the order of their first use.
struct PlaceTable {
    places: Vec<[u32; 2]>,
    /// One more than the number at each position, or 0.
    numbers: Vec<u32>,
    size: usize,
}

impl PlaceTable {
    fn new(size: usize) -> Self {
        Self { places: Vec::new(), numbers: vec![0; size * size], size }
    }

    fn number(&mut self, place @ [row, column]: [u32; 2]) -> u32 {
        let number = &mut self.numbers[row as usize * self.size + column as usize];
        if *number == 0 {
            self.places.push(place);
            *number = self.places.len() as u32;
        }
        *number - 1
    }
}
