//! Linear maps from matrices to vectors, which read a matrix through its factors alone.

mod linear_map;
mod mixed;
mod pattern;
mod rank_one;

pub use linear_map::{Entry, Measurements, Operator};
pub use mixed::{Mixed, Mixing};
pub use pattern::{Fit, Pattern, RowSums, SideStep};
pub use rank_one::RankOne;

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::super::{Factors, Matrix, Shape, Weights};
    use super::*;

    fn whole(rows: usize, columns: usize, seed: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, columns, |i, j| {
            ((i * i + 3 * j + i * j * seed + seed) % 7) as f64 - 3.0
        })
    }

    /// Whole numbers keep every sum exact, whatever its order.
    fn check(
        map: &dyn Measurements,
        (rows, columns): (usize, usize),
        sensor: impl Fn(usize) -> Vec<Entry>,
    ) {
        let sensors: Vec<Vec<Entry>> = (0..map.count()).map(sensor).collect();
        let place = |entry: &Entry| (entry.row as usize, entry.column as usize);
        let measure = |z: DMatrix<f64>| -> Vec<f64> {
            sensors
                .iter()
                .map(|a| a.iter().map(|entry| entry.value * z[place(entry)]).sum())
                .collect()
        };
        let (values, mut g) = (whole(map.count(), 1, 5), DMatrix::zeros(rows, columns));
        for (a, value) in sensors.iter().zip(&values) {
            a.iter().for_each(|entry| g[place(entry)] += value * entry.value);
        }
        let (adjoint, mut image) = (map.adjoint(values.as_slice()), vec![1.0; map.count()]);
        for rank in [1, 9, 24, 43] {
            let sides = [whole(rows, rank, 1), whole(columns, rank, 2)];
            let shape = Shape { rows, columns, is_symmetric: false };
            let factors = Factors::from_columns(shape, rank, |side, k| {
                sides[side].column(k).data.into_slice()
            });
            map.of_factors(&factors, &mut image);
            assert_eq!(image, measure(&sides[0] * sides[1].transpose()));
            let mut out = factors.weighted(&vec![4.0; rank]);
            adjoint.times_factors(&factors, &mut out);
            assert_eq!(out.transposed(0).rows(0, rank), (&g * &sides[1]).transpose());
            assert_eq!(out.transposed(1).rows(0, rank), sides[0].transpose() * &g);
            let rights = Factors::from_columns(Shape::symmetric(columns), rank, |_, k| {
                sides[1].column(k).data.into_slice()
            });
            let products = adjoint.gram_times_each(shape, &rights);
            assert_eq!(products.transposed(0).rows(0, rank), (&g * &sides[1]).transpose() * &g);
            let [slopes, _] = map.along_columns(values.as_slice(), Weights::Uniform(2.0), &factors);
            assert_eq!(slopes, (sides[0].transpose() * &g * &sides[1]).diagonal().as_slice());
        }
        let mut rebuilt = [DMatrix::zeros(rows, columns), DMatrix::zeros(rows, columns)];
        adjoint.entries().iter().for_each(|entry| rebuilt[0][place(entry)] += entry.value);
        map.terms().for_each(|(i, entry)| rebuilt[1][place(&entry)] += values[i] * entry.value);
        assert_eq!(rebuilt, [g.clone(), g.clone()]);
        let (u, v) = (whole(rows, 1, 3), whole(columns, 1, 4));
        map.of_outer(u.as_slice(), v.as_slice(), &mut image);
        assert_eq!(image, measure(&u * v.transpose()));
        let size = DVector::from_vec(image).norm_squared() / u.norm_squared() / v.norm_squared();
        assert!(4.0 * size <= map.squared_diameter(false));
        let (mut left, mut right) = (vec![1.0; rows], vec![1.0; columns]);
        adjoint.times_vectors(u.as_slice(), v.as_slice(), &mut left, &mut right);
        assert_eq!(&left[..], (&g * &v).as_slice());
        assert_eq!(&right[..], (g.transpose() * &u).as_slice());
        adjoint.gram_times(v.as_slice(), &mut right);
        assert_eq!(right, (g.transpose() * (&g * &v)).as_slice());
    }

    #[test]
    fn every_map_agrees_with_its_dense_form() {
        let cells = |rows: u32, columns: u32| -> Vec<Entry> {
            let all = (0..rows)
                .flat_map(|row| (0..columns).map(move |column| Entry { row, column, value: 1.0 }));
            all.filter(|entry| (entry.row * 5 + entry.column * entry.row) % 3 > 0).collect()
        };
        let many = cells(900, 120);
        check(&Pattern::of((900, 120), &many).0, (900, 120), |k| vec![many[k]]);

        let atom = Factors::from_columns(
            Shape { rows: 2, columns: 2, is_symmetric: false },
            1,
            |side, _| [&[1.0, 2.0], &[3.0, 4.0]][side],
        );
        let diagonal = Pattern::of((2, 2), &[0, 1].map(|i| Entry::at((i, i), 0.0))).0;
        let along = diagonal.along_columns(&[1.0, -1.0], Weights::PerRow(&[2.0, 0.5]), &atom);
        assert_eq!(along, [[3.0 - 8.0], [2.0 * 9.0 + 0.5 * 64.0]]);

        let few = cells(6, 5);
        let (pattern, mixing) =
            (|| std::sync::Arc::new(Pattern::of((6, 5), &few).0), whole(4, few.len(), 2));
        let scaled = |k: usize, value: f64| Entry { value, ..few[k] };
        let general = Mixed::new(pattern(), Mixing::General(Matrix::Dense(mixing.clone())));
        check(&general, (6, 5), |i| (0..few.len()).map(|k| scaled(k, mixing[(i, k)])).collect());
        let diagonal =
            Mixed::new(pattern(), Mixing::Diagonal((0..few.len()).map(|k| k as f64).collect()));
        check(&diagonal, (6, 5), |k| vec![scaled(k, k as f64)]);

        let (a, b) = (whole(8, 6, 1), whole(8, 5, 3));
        let outer = |i: usize, k: usize| Entry {
            row: k as u32 / 5,
            column: k as u32 % 5,
            value: a[(i, k / 5)] * b[(i, k % 5)],
        };
        check(&RankOne::new(a.clone(), b.clone()), (6, 5), |i| {
            (0..30).map(|k| outer(i, k)).collect()
        });
    }
}
