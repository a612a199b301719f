//! The Schur complement M_ij = F_i • (X·F_j·S⁻¹), on and below its diagonal.
//!
//! With F_j = Σ u·vᵀ, the product is Σ (X·u)(S⁻¹·v)ᵀ, and only its entries at the places are
//! needed. Eight constraints are worked on at once, one in each lane of a vector register.

use std::array::from_fn;

use rayon::prelude::*;

use super::block_matrix::{BlockMatrix, fold};
use super::blocks::{Block, Blocks, Member};
use super::outer_products::{SparseVector, outer_products};
use crate::linalg::{Entry, Square, kernels};

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// The columns of one task.
const TASK_COLUMNS: usize = 64;
/// Below this many operations, waking a thread costs more than it saves.
const WORK_WORTH_THREADS: f64 = 3e6;

pub struct Schur {
    /// For each member of each block.
    terms: Vec<Vec<Vec<[SparseVector; 2]>>>,
    /// About how many operations the complement takes.
    pub work: f64,
}

/// Memory that a task reuses from batch to batch.
#[derive(Default)]
struct Scratch {
    /// X·u and S⁻¹·v: for each row of the block, its entry in each term.
    sides: [Vec<Lanes>; 2],
    /// The products at the places, folded.
    products: Vec<Lanes>,
    column: Vec<f64>,
}

impl Schur {
    pub fn new(program: &Blocks) -> Self {
        let mut work: f64 =
            program.scalar_columns.iter().map(|column| (column.len() as f64).powi(2)).sum();
        let mut of_block = |block: &Block| {
            let mut later_entries = 0;
            let mut terms = Vec::from_iter(block.members.iter().rev().map(|member| {
                let entries = program.entries_of(member).iter().map(|&(place, value)| {
                    let [row, column] = block.places[place as usize - block.first_place];
                    Entry { row, column, value }
                });
                let terms = outer_products(&Vec::from_iter(entries));
                later_entries += member.entries.len();
                let at_places = terms.len() * member.reach.min(block.size().pow(2) / 4);
                let lengths: usize = terms.iter().flatten().map(Vec::len).sum();
                work += 4.0 * (2 * at_places + later_entries + lengths * block.size()) as f64;
                terms
            }));
            terms.reverse();
            terms
        };
        Self { terms: program.blocks.iter().map(&mut of_block).collect(), work }
    }

    /// Overwrites the lower triangle of `complement`.
    pub fn fill(
        &self,
        program: &Blocks,
        x: &BlockMatrix,
        inverse: &BlockMatrix,
        complement: &mut Square,
    ) {
        let stride = complement.stride();
        let task = |scratch: &mut Scratch, (number, columns): (usize, &mut [f64])| {
            let first = number * TASK_COLUMNS;
            for (j, column) in (first..).zip(columns.chunks_mut(stride)) {
                column[j..].fill(0.0);
                let entries = program.constraints[j]
                    .entries
                    .iter()
                    .map(|&(place, value)| (place as usize, value));
                for (scalar, value) in entries.take_while(|&(place, _)| place < x.scalars.len()) {
                    let weight = value * x.scalars[scalar] * inverse.scalars[scalar];
                    let later =
                        program.scalar_columns[scalar].iter().rev().take_while(|&&(i, _)| i >= j);
                    later.for_each(|&(i, other)| column[i] += weight * other);
                }
            }
            for (k, block) in program.blocks.iter().enumerate() {
                let [from, to] = [first, first + TASK_COLUMNS]
                    .map(|end| block.members.partition_point(|member| member.constraint < end));
                for start in (from..to).step_by(LANES) {
                    let (members, count) = (&block.members[start..], LANES.min(to - start));
                    let factors = [&x.blocks[k], &inverse.blocks[k]];
                    scratch.multiply(
                        block,
                        members[0].reach,
                        &self.terms[k][start..][..count],
                        factors,
                    );
                    let offsets =
                        from_fn(|lane| (members[lane.min(count - 1)].constraint - first) * stride);
                    scratch.add_to(columns, &offsets, count, program, block, members);
                }
            }
        };
        let (values, length) = (complement.values_mut(), TASK_COLUMNS * stride);
        if self.work < WORK_WORTH_THREADS {
            let mut scratch = Scratch::default();
            values.chunks_mut(length).enumerate().for_each(|piece| task(&mut scratch, piece));
        } else {
            values
                .par_chunks_mut(length)
                .enumerate()
                .with_max_len(1)
                .for_each_init(Scratch::default, task);
        }
    }
}

impl Blocks {
    fn entries_of(&self, member: &Member) -> &[(u32, f64)] {
        &self.constraints[member.constraint].entries[member.entries.clone()]
    }
}

impl Scratch {
    /// Sets `products` at the first `reach` places. `factors` are X and S⁻¹.
    fn multiply(
        &mut self,
        block: &Block,
        reach: usize,
        batch: &[Vec<[SparseVector; 2]>],
        factors: [&Square; 2],
    ) {
        let (size, places) = (block.size(), &block.places[..reach]);
        // Many terms at many places are faster as one whole product of matrices.
        let is_whole = |terms: &Vec<_>| {
            terms.len() > LANES && (size * size < 8 * reach || 2 * terms.len() > size)
        };
        let width = batch.iter().filter(|terms| !is_whole(terms)).map(Vec::len).max().unwrap_or(0);
        self.column.resize(size, 0.0);
        for (side, (rows, factor)) in self.sides.iter_mut().zip(factors).enumerate() {
            rows.clear();
            rows.resize(size * width, [0.0; LANES]);
            for (lane, terms) in batch.iter().enumerate().filter(|(_, terms)| !is_whole(terms)) {
                for (t, term) in terms.iter().enumerate() {
                    apply(factor, &term[side], &mut self.column);
                    rows.chunks_exact_mut(width)
                        .zip(&self.column)
                        .for_each(|(row, &entry)| row[t][lane] = entry);
                }
            }
        }
        self.products.resize(reach, [0.0; LANES]);
        let ([left, right], products) = (&self.sides, &mut self.products);
        kernels::vectorised(
            #[inline(always)]
            || {
                for (product, &[p, q]) in products.iter_mut().zip(places) {
                    let [p, q] = [p as usize * width, q as usize * width];
                    let (mut upper, mut lower) = ([0.0; LANES], [0.0; LANES]);
                    let here = left[p..][..width].iter().zip(&right[q..][..width]);
                    let mirrored = left[q..][..width].iter().zip(&right[p..][..width]);
                    for ((a, b), (c, d)) in here.zip(mirrored) {
                        upper = from_fn(|lane| upper[lane] + a[lane] * b[lane]);
                        lower = from_fn(|lane| lower[lane] + c[lane] * d[lane]);
                    }
                    let share = if p == q { 0.5 } else { 1.0 };
                    *product = from_fn(|lane| share * (upper[lane] + lower[lane]));
                }
            },
        );
        for (lane, terms) in batch.iter().enumerate().filter(|(_, terms)| is_whole(terms)) {
            let [u, v] = [0, 1].map(|side| {
                let mut columns = vec![0.0; size * terms.len()];
                columns
                    .chunks_mut(size)
                    .zip(terms)
                    .for_each(|(column, term)| apply(factors[side], &term[side], column));
                columns
            });
            let whole = Square::of_outer_products(size, &u, &v);
            self.products
                .iter_mut()
                .zip(places)
                .for_each(|(product, &place)| product[lane] = fold(&whole, place));
        }
    }

    /// Adds each member's inner products with the first `count` to the columns at these offsets.
    fn add_to(
        &self,
        columns: &mut [f64],
        offsets: &[usize; LANES],
        count: usize,
        program: &Blocks,
        block: &Block,
        members: &[Member],
    ) {
        kernels::vectorised(
            #[inline(always)]
            || {
                let product = |place: u32| &self.products[place as usize - block.first_place];
                for (position, member) in members.iter().enumerate() {
                    let (pairs, odd) = program.entries_of(member).as_chunks::<2>();
                    let mut sums = [[0.0; LANES]; 2];
                    for pair in pairs {
                        for (sum, &(place, value)) in sums.iter_mut().zip(pair) {
                            let product = product(place);
                            *sum = from_fn(|lane| sum[lane] + value * product[lane]);
                        }
                    }
                    for &(place, value) in odd {
                        let product = product(place);
                        sums[0] = from_fn(|lane| sums[0][lane] + value * product[lane]);
                    }
                    let sum: Lanes = from_fn(|lane| sums[0][lane] + sums[1][lane]);
                    for (offset, sum) in offsets.iter().zip(sum).take(count.min(position + 1)) {
                        columns[offset + member.constraint] += sum;
                    }
                }
            },
        );
    }
}

/// `out = matrix · vector`
fn apply(matrix: &Square, vector: &SparseVector, out: &mut [f64]) {
    kernels::vectorised(
        #[inline(always)]
        || {
            out.fill(0.0);
            for &(row, value) in vector {
                out.iter_mut()
                    .zip(matrix.column(row as usize))
                    .for_each(|(sum, entry)| *sum += value * entry);
            }
        },
    );
}
