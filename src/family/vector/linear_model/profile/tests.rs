use nalgebra::DMatrix;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::data::{Role, Rows};
use crate::family::vector::objectives::{cox::cox, logistic::logistic, multinomial::multinomial};
use crate::linalg::{Gram, Matrix};
use crate::testing::seeded;

proptest! {
    #![proptest_config(seeded(30))]

    /// The first feature is free. Times are tied, and the longer tables take several tiles.
    #[test]
    fn the_curvatures_are_the_change_of_the_slopes(seed: u64, kind in 0..3usize, is_long: bool) {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (model, classes) = [(logistic(), 0), (multinomial(), 3), (cox(), 0)].into_iter().nth(kind).unwrap();
        let count = if is_long { 17_000 } else { 60 };
        let features = DMatrix::from_fn(count, 3, |_, _| random.random_range(-1.0..2.0));
        let target = |row: usize| [(row % 2) as f64 * 2.0 - 1.0, (row % 3) as f64, (row % 23) as f64][kind];
        let mut rows = Rows::new(Matrix::Dense(features), (0..count).map(target).collect());
        rows.roles.insert(Role::Weights, (0..count).map(|_| random.random_range(0.5..2.0)).collect());
        rows.roles.insert(Role::Event, (0..count).map(|_| f64::from(random.random_bool(0.7))).collect());
        let names = Vec::from_iter((0..classes).map(|class: usize| class.to_string()));
        let objective = model.fit(rows, None, true, vec![0.0, 1.0, 1.0], names).objective;
        let (matrix, loss, size) = (&objective.matrix, &objective.loss, objective.dimension());
        let [x, way] = [(); 2].map(|()| Vec::from_iter((0..size).map(|_| random.random_range(-1.0..1.0))));

        let gradient_at = |step: f64| {
            let moved = Vec::from_iter(x.iter().zip(&way).map(|(x, way)| x + step * way));
            let (mut slopes, mut gradient) = (vec![0.0; matrix.rows()], vec![0.0; size]);
            loss.evaluate(&objective.image(&moved), &mut slopes);
            matrix.multiply_transposed(&slopes, &mut gradient);
            gradient
        };
        let change = kernels::difference(&gradient_at(1e-5), &gradient_at(-1e-5));
        let is_near = |found: f64, wanted: f64| (found - wanted).abs() < 1e-7 * count as f64;
        let (mut storage, all) = (Vec::new(), Vec::from_iter(0..size));
        let weights = loss.curvatures(&objective.image(&x), &mut storage);
        let mut product = vec![0.0; size];
        Gram::new(matrix, weights, &all).multiply(&way, &mut Vec::new(), &mut product);
        prop_assert!(product.iter().zip(&change).all(|(&found, change)| is_near(found, change / 2e-5)));
        prop_assert!(is_near(weights.square(&objective.image(&way)), kernels::dot(&product, &way)));

        let Weights::Coupled { coupling, state, .. } = weights else { panic!("a feature is free") };
        let (plain, penalised) = (Weights::Coupled { coupling, state, deflation: None }, &all[classes.max(1)..]);
        let columns = Vec::from_iter(penalised.iter().map(|&j| matrix.column(j)));
        let by_tiles = plain.gram(&columns, &[], &[0..7, 7..count]).unwrap();
        prop_assert!((by_tiles - Gram::new(matrix, plain, penalised).to_dense()).amax() < 1e-12 * count as f64);
    }
}
