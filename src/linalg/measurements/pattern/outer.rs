//! Passes that read the entries of left·rightᵀ as they go, and store none of them.

use super::Pattern;
use crate::linalg::parallel;

/// The two vectors of a matrix of rank one.
type Outer<'a> = [&'a [f64]; 2];

impl Pattern {
    /// The sum of `term(entry of the outer product, a[k], b[k])` over the entries k.
    pub fn sum_along<const N: usize>(
        &self,
        [left, right]: Outer<'_>,
        [a, b]: [&[f64]; 2],
        term: impl Fn(f64, f64, f64) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let add = |sum: [f64; N], next: [f64; N]| std::array::from_fn(|k| sum[k] + next[k]);
        let of_row = |row: usize| {
            let (entries, own) = (self.entries(row), left[row]);
            let inputs =
                self.columns[entries.clone()].iter().zip(&a[entries.clone()]).zip(&b[entries]);
            inputs.fold([0.0; N], |sum, ((&column, &a), &b)| {
                add(sum, term(own * right[column as usize], a, b))
            })
        };
        let pieces =
            parallel::map(&self.pieces, |rows| rows.clone().map(of_row).fold([0.0; N], add));
        pieces.into_iter().fold([0.0; N], add)
    }

    /// `values[k] = rule(values[k], entry of the outer product)`
    pub fn update_along(
        &self,
        [left, right]: Outer<'_>,
        values: &mut [f64],
        rule: impl Fn(f64, f64) -> f64 + Sync,
    ) {
        let start = |row: usize| self.starts[row];
        self.in_pieces(values, start, |rows, mut rest| {
            for row in rows {
                let (columns, own, part);
                (columns, own) = (&self.columns[self.entries(row)], left[row]);
                (part, rest) = rest.split_at_mut(columns.len());
                part.iter_mut()
                    .zip(columns)
                    .for_each(|(slot, &column)| *slot = rule(*slot, own * right[column as usize]));
            }
        });
    }

    /// G·right and Gᵀ·left in one pass, for the G with the entries `values[k] + of_outer · left_i · right_j`.
    pub fn times_both(
        &self,
        [left, right]: Outer<'_>,
        values: &[f64],
        of_outer: f64,
        [out_left, out_right]: [&mut [f64]; 2],
    ) {
        self.scatter((out_left, 1), out_right, |rows, out, sums| {
            // A column's input lies beside its sum, so an entry touches one cache line.
            let mut pairs = Vec::from_iter(right.iter().map(|&input| [input, 0.0]));
            for (row, slot) in rows.zip(out) {
                let (entries, own, weight) = (self.entries(row), left[row], of_outer * left[row]);
                let mut visit = |column: u32, value: f64| {
                    let [other, sum] = &mut pairs[column as usize];
                    let entry = value + weight * *other;
                    *sum += entry * own;
                    entry * *other
                };
                let (fours, rest) = self.columns[entries.clone()].as_chunks::<4>();
                let (value_fours, value_rest) = values[entries].as_chunks::<4>();
                let mut total = 0.0;
                for (&[a, b, c, d], values) in fours.iter().zip(value_fours) {
                    total += (visit(a, values[0]) + visit(b, values[1]))
                        + (visit(c, values[2]) + visit(d, values[3]));
                }
                let rest = rest.iter().zip(value_rest);
                *slot = rest.fold(total, |total, (&column, &value)| total + visit(column, value));
            }
            sums.iter_mut().zip(pairs).for_each(|(sum, pair)| *sum = pair[1]);
        });
    }
}
