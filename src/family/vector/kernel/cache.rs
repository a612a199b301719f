//! Columns of a kernel matrix that is too large to store, with the latest ones kept.

use std::collections::HashMap;

use super::dual::SvmDual;
use crate::family::vector::kernel_function::Kernel;
use crate::linalg::{kernels, parallel};

const MOST_BYTES: usize = 256 << 20;
/// How many columns are computed at once, on all threads.
const BATCH: usize = 16;
/// So many columns are faster to sum as they are computed, than to keep and read back, unless they
/// are so short that all of them stay in the processor's cache.
const MANY_TERMS: usize = 128;
const SHORT_COLUMN: usize = 1024;

pub struct Cache {
    /// By point, each with when it was last used.
    columns: HashMap<usize, (u64, Vec<f64>)>,
    capacity: usize,
    clock: u64,
}

impl Cache {
    pub fn for_columns_of(len: usize) -> Self {
        Self::holding(MOST_BYTES / (size_of::<f64>() * len))
    }

    pub fn holding(columns: usize) -> Self {
        Self { columns: HashMap::new(), capacity: columns.max(BATCH), clock: 0 }
    }

    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.columns.len()
    }

    /// Adds what these amounts of the coordinates predict, for the training and then the held-out points.
    pub fn add(
        &mut self,
        dual: &SvmDual,
        kernel: &Kernel,
        terms: &[(usize, f64)],
        out: &mut [f64],
    ) {
        let is_large = terms.len() >= MANY_TERMS && out.len() > SHORT_COLUMN;
        if !(is_large && dual.add_afresh(kernel, terms, out)) {
            self.add_by_columns(dual, kernel, terms, out);
        }
    }

    /// The same for terms that the next step is likely to have too.
    pub fn add_recurring(
        &mut self,
        dual: &SvmDual,
        kernel: &Kernel,
        terms: &[(usize, f64)],
        out: &mut [f64],
    ) {
        match terms.len() <= self.capacity {
            true => self.add_by_columns(dual, kernel, terms, out),
            false => self.add(dual, kernel, terms, out),
        }
    }

    fn add_by_columns(
        &mut self,
        dual: &SvmDual,
        kernel: &Kernel,
        terms: &[(usize, f64)],
        out: &mut [f64],
    ) {
        let len = out.len();
        if terms.len() > BATCH {
            dual.expect_relations(terms.iter().map(|&(j, _)| dual.point_of(j)));
        }
        for batch in terms.chunks(BATCH) {
            self.clock += 1;
            let mut missing = Vec::new();
            for point in batch.iter().map(|&(j, _)| dual.point_of(j)) {
                match self.columns.get_mut(&point) {
                    Some((used, _)) => *used = self.clock,
                    None => missing.push(point),
                }
            }
            // Only dense points share a pass, so sparse ones are spread over all threads.
            let together = if dual.is_dense() { missing.len().div_ceil(2) } else { 1 };
            let runs = missing.chunks(together.max(1 + 4000 / len));
            let computed = parallel::map(runs, |run| dual.columns(kernel, run));
            for (point, column) in missing.into_iter().zip(computed.into_iter().flatten()) {
                self.columns.insert(point, (self.clock, column));
                self.evict();
            }
            for &(j, amount) in batch {
                let column = &self.columns[&dual.point_of(j)].1;
                kernels::add_scaled(out, dual.signs[j] * amount, column);
            }
        }
    }

    fn evict(&mut self) {
        if self.columns.len() > self.capacity
            && let Some((&oldest, _)) = self.columns.iter().min_by_key(|(_, (used, _))| *used)
        {
            self.columns.remove(&oldest);
        }
    }
}
