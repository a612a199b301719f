use nalgebra::DMatrix;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::linalg::{Matrix, Weights, kernels};
use crate::testing::seeded;

const SIZE: usize = 4;

type Vertices = Vec<Vec<f64>>;

fn polytopes(radius: f64) -> Vec<(Box<dyn Domain>, Vertices)> {
    let axes = |length: f64| {
        (0..SIZE).map(move |i| (0..SIZE).map(|j| if i == j { length } else { 0.0 }).collect())
    };
    let (lower, upper) = (vec![-radius, 0.0, 1.0, -3.0], vec![radius, 2.0, 1.0, -1.0]);
    let corner =
        |bits: usize| (0..SIZE).map(|j| [&lower, &upper][bits >> j & 1][j]).collect::<Vec<f64>>();
    let corners = (0..1 << SIZE).map(corner).collect();
    vec![
        (Box::new(Simplex { radius, slack: false }), axes(radius).collect()),
        (
            Box::new(Simplex { radius, slack: true }),
            axes(radius).chain([vec![0.0; SIZE]]).collect(),
        ),
        (Box::new(L1Ball { radius }), axes(radius).chain(axes(-radius)).collect()),
        (Box::new(Cube { lower, upper }), corners),
    ]
}

fn coordinates(atom: &Atom) -> Vec<f64> {
    match atom.vertex {
        Some((index, value)) => (0..SIZE).map(|j| if j == index { value } else { 0.0 }).collect(),
        None => atom.dense.clone(),
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn oracles_agree_with_a_search_of_every_vertex(
        gradient in vec(-3.0..3.0, SIZE), radius in 0.1..5.0, allowance in 0.0..9.0,
    ) {
        for (domain, vertices) in polytopes(radius) {
            let values: Vec<f64> = vertices.iter().map(|vertex| kernels::dot(vertex, &gradient)).collect();
            let least = values.iter().copied().fold(f64::INFINITY, f64::min);
            let mut atom = Atom::default();
            prop_assert!((domain.minimise(&gradient, &mut atom) - least).abs() < 1e-12);
            prop_assert!((kernels::dot(&coordinates(&atom), &gradient) - least).abs() < 1e-12);

            domain.spoil(&gradient, allowance, &mut atom);
            let spoilt = kernels::dot(&coordinates(&atom), &gradient);
            prop_assert!(vertices.contains(&coordinates(&atom)) && spoilt <= least + allowance + 1e-12);
            if atom.vertex.is_some() {
                prop_assert!(values.iter().all(|&value| value <= spoilt || value > least + allowance));
            }
        }
    }

    #[test]
    fn the_round_ball_misses_by_exactly_the_allowance(
        gradient in vec(-3.0..3.0, SIZE), radius in 0.1..5.0, allowance in 0.0..9.0f64,
    ) {
        let (ball, mut atom) = (L2Ball { radius }, Atom::default());
        let least = ball.minimise(&gradient, &mut atom);
        ball.spoil(&gradient, allowance, &mut atom);
        prop_assert!((kernels::norm(&atom.dense) - radius).abs() < 1e-12);
        prop_assert!((kernels::dot(&atom.dense, &gradient) - (least + allowance).min(-least)).abs() < 1e-11);
    }

    #[test]
    fn no_two_vertices_are_further_apart_than_the_diameter(entries in vec(-2.0..2.0, 3 * SIZE), radius in 0.1..5.0) {
        let matrix = Matrix::Dense(DMatrix::from_vec(3, SIZE, entries));
        let metric = Gram::new(&matrix, Weights::Uniform(1.0), &[0, 1, 2, 3]);
        for (domain, vertices) in polytopes(radius) {
            let (diameter, mut image) = (domain.squared_diameter(&metric), Vec::new());
            for (s, t) in vertices.iter().flat_map(|s| vertices.iter().map(move |t| (s, t))) {
                metric.image(&s.iter().zip(t).map(|(s, t)| s - t).collect::<Vec<_>>(), &mut image);
                prop_assert!(metric.square(&image) <= diameter * (1.0 + 1e-12));
            }
        }
    }
}
