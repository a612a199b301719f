use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::family::vector::domain::{Atom, Domain, Projection};
use crate::family::vector::domains::polytope::{Inequalities, Polytope, PolytopeError};
use crate::family::vector::domains::{
    L1Ball, Simplex, birkhoff::Birkhoff, cube::Cube, group_ball::GroupBall, hull::Hull,
    k_sparse::KSparse, l2_ball::L2Ball, lp_ball::LpBall, polymatroid::Polymatroid,
};
use crate::family::vector::norm::Partition;
use crate::family::vector::submodular::{SetFunction, Submodular};
use crate::linalg::{Gram, Matrix, Weights, kernels};
use crate::testing::seeded;

const SIZE: usize = 4;

type Vertices = Vec<Vec<f64>>;

fn polytopes(radius: f64) -> Vec<(Box<dyn Domain>, Vertices)> {
    let axes = |length: f64| (0..SIZE).map(move |i| axis(i, length));
    let (lower, upper) = (vec![-radius, 0.0, 1.0, -3.0], vec![radius, 2.0, 1.0, -1.0]);
    let corner = |ends: Vec<usize>| (0..SIZE).map(|j| [&lower, &upper][ends[j]][j]).collect();
    let corners = tuples(2).map(corner).collect();
    let with_origin = axes(radius).chain([vec![0.0; SIZE]]).collect();
    vec![
        (Box::new(Simplex { radius, slack: false }), axes(radius).collect()),
        (Box::new(Simplex { radius, slack: true }), with_origin),
        (Box::new(L1Ball { radius }), axes(radius).chain(axes(-radius)).collect()),
        (Box::new(Cube { lower, upper }), corners),
    ]
}

/// Every list of `SIZE` numbers below `base`.
fn tuples(base: usize) -> impl Iterator<Item = Vec<usize>> {
    let digit = move |number: usize, place| number / base.pow(place) % base;
    (0..base.pow(SIZE as u32))
        .map(move |number| (0..SIZE as u32).map(|place| digit(number, place)).collect())
}

/// The vertices of Ax ≤ b, from every choice of tight rows.
fn vertices_of(rows: &[(Vec<f64>, f64)]) -> Vertices {
    let meet = |tight: Vec<usize>| {
        let a = DMatrix::from_fn(SIZE, SIZE, |i, j| rows[tight[i]].0[j]);
        let b = DVector::from_fn(SIZE, |i, _| rows[tight[i]].1);
        (a.determinant().abs() > 1e-9).then(|| a.lu().solve(&b).unwrap().as_slice().to_vec())
    };
    let choices = tuples(rows.len()).filter(|tight| tight.is_sorted_by(|a, b| a < b));
    let holds = |x: &Vec<f64>| rows.iter().all(|(a, b)| kernels::dot(a, x) <= b + 1e-11);
    choices.filter_map(meet).filter(holds).collect()
}

fn axis(j: usize, length: f64) -> Vec<f64> {
    (0..SIZE).map(|k| if k == j { length } else { 0.0 }).collect()
}

/// g of the set with these bits.
type Definition = Box<dyn Fn(&[usize]) -> f64>;

/// Each function with its definition, and whether it is monotone.
fn set_functions(w: &[f64]) -> Vec<(SetFunction, Definition, bool)> {
    let w: Vec<f64> = w.iter().map(|w| w.abs()).collect();
    let edges = [(0, 1, w[0]), (1, 2, w[1]), (2, 3, w[2]), (0, 2, w[3])];
    let mut neighbours = vec![Vec::new(); SIZE];
    for (a, b, weight) in edges {
        neighbours[a].push((b, weight));
        neighbours[b].push((a, weight));
    }
    let covers = vec![vec![0, 1], vec![1, 2], vec![], vec![0, 2, 3]];
    let coverage = SetFunction::Coverage { covers: covers.clone(), worths: w.clone() };
    let is_covered =
        move |s: &[usize], item| (0..SIZE).any(|j| s[j] == 1 && covers[j].contains(&item));
    let cardinality = SetFunction::Cardinality(vec![1.0, 2f64.sqrt(), 3f64.sqrt(), 2.0]);
    let root = |s: &[usize]| (s.iter().sum::<usize>() as f64).sqrt();
    let cut = move |s: &[usize]| edges.iter().filter(|e| s[e.0] != s[e.1]).map(|e| e.2).sum();
    let worth = move |s: &[usize]| (0..4).filter(|&k| is_covered(s, k)).map(|k| w[k]).sum();
    vec![
        (cardinality, Box::new(root), true),
        (SetFunction::Cut(neighbours), Box::new(cut), false),
        (coverage, Box::new(worth), true),
    ]
}

/// Domains whose atoms are dense, with vertices that are found from their definitions.
fn shaped_polytopes(radius: f64, numbers: &[f64]) -> Vec<(Box<dyn Domain>, Vertices)> {
    let signs =
        tuples(3).map(|digits| Vec::from_iter(digits.iter().map(|&digit| digit as f64 - 1.0)));
    let points: Vertices = numbers.chunks(SIZE).map(<[f64]>::to_vec).collect();
    let mut rows = Vec::from_iter(points.iter().map(|normal| (normal.clone(), 1.0 + normal[0])));
    rows.extend((0..2 * SIZE).map(|k| (axis(k / 2, [1.0, -1.0][k % 2]), 2.0)));
    let a = DMatrix::from_fn(rows.len(), SIZE, |i, j| rows[i].0[j]);
    let inequalities =
        Arc::new(Inequalities::new(&a, &Vec::from_iter(rows.iter().map(|row| row.1))).unwrap());
    let columns = Arc::new(Matrix::Dense(DMatrix::from_column_slice(SIZE, points.len(), numbers)));
    let two_sparse = signs.filter(|x| kernels::count_nonzero(x) == 2).collect();
    let permutations = vec![vec![1.0, 0.0, 0.0, 1.0], vec![0.0, 1.0, 1.0, 0.0]];
    let mut all: Vec<(Box<dyn Domain>, Vertices)> = vec![
        (Box::new(KSparse { k: 2, radius }), two_sparse),
        (Box::new(Birkhoff { side: 2, radius }), permutations),
        (Box::new(Hull { points: columns, radius }), points),
        (Box::new(Polytope { inequalities, radius }), vertices_of(&rows)),
    ];
    for (function, definition, is_monotone) in set_functions(&numbers[..4]) {
        let modular = vec![0.5, 0.0, if is_monotone { 0.25 } else { -2.0 }, 0.0];
        let row = |set: Vec<usize>| {
            let indicator = Vec::from_iter(set.iter().map(|&bit| bit as f64));
            (indicator.clone(), definition(&set) + kernels::dot(&indicator, &modular))
        };
        let limits: Vec<_> = tuples(2).skip(1).map(row).collect();
        let tight = vec![(vec![-1.0; SIZE], -limits[limits.len() - 1].1)];
        let positive = Vec::from_iter((0..SIZE).map(|j| (axis(j, -1.0), 0.0)));
        let function = Arc::new(Submodular { function, modular });
        let variants = [(true, tight), (false, positive)];
        for (is_base, more) in variants.into_iter().take(1 + usize::from(is_monotone)) {
            let domain = Polymatroid { function: function.clone(), is_base, radius };
            all.push((Box::new(domain), vertices_of(&[limits.clone(), more].concat())));
        }
    }
    let vertices = all.iter_mut().flat_map(|(_, vertices)| vertices);
    vertices.for_each(|vertex| kernels::scale(vertex, radius));
    all
}

fn least_over(points: &[Vec<f64>], gradient: &[f64]) -> f64 {
    points.iter().map(|point| kernels::dot(point, gradient)).fold(f64::INFINITY, f64::min)
}

fn assert_within_diameter(domain: &dyn Domain, points: &[Vec<f64>], entries: &[f64]) {
    let matrix = Matrix::Dense(DMatrix::from_column_slice(3, SIZE, entries));
    let metric = Gram::new(&matrix, Weights::Uniform(1.0), &[0, 1, 2, 3]);
    let (diameter, mut image) = (domain.squared_diameter(&metric), Vec::new());
    for (s, t) in points.iter().flat_map(|s| points.iter().map(move |t| (s, t))) {
        metric.image(&s.iter().zip(t).map(|(s, t)| s - t).collect::<Vec<_>>(), &mut image);
        assert!(metric.square(&image) <= diameter * (1.0 + 1e-10));
    }
}

type Norm = Box<dyn Fn(&[f64]) -> f64>;

fn balls(radius: f64, p: f64) -> [(Box<dyn Projection>, Norm); 3] {
    let sizes = |x: &[f64]| (kernels::max_of(x, f64::abs), kernels::sum_of(x, f64::abs));
    let lp_norm = move |x: &[f64]| kernels::sum_of(x, |v| v.abs().powf(p)).powf(1.0 / p);
    let group_norm = |x: &[f64]| kernels::norm(&[x[0], x[2], x[3]]) + x[1].abs();
    [
        (Box::new(LpBall { p, radius }), Box::new(lp_norm)),
        (
            Box::new(GroupBall { groups: Partition::new([7, 2, 7, 7].into_iter()), radius }),
            Box::new(group_norm),
        ),
        (Box::new(KSparse { k: 2, radius }), Box::new(move |x| sizes(x).0.max(sizes(x).1 / 2.0))),
    ]
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn shaped_oracles_agree_with_a_search_of_every_vertex(
        gradients in vec(vec(-3.0..3.0, SIZE), 10), numbers in vec(-1.0..1.0, 3 * SIZE),
        radius in 0.1..5.0, allowance in 0.0..2.0,
    ) {
        for (domain, vertices) in shaped_polytopes(radius, &numbers) {
            assert_within_diameter(domain.as_ref(), &vertices, &numbers);
            let (mut atom, mut start, mut centre) = (Atom::default(), vec![0.0; SIZE], vec![0.0; SIZE]);
            domain.start(&mut start);
            domain.centre(&mut centre);
            for gradient in &gradients {
                let (least, found) = (least_over(&vertices, gradient), domain.minimise(gradient, &mut atom));
                prop_assert!((-1e-12..1e-9).contains(&(least - found)), "{found} for {least}");
                let is_atom = |vertex: &Vec<f64>| vertex.iter().zip(&atom.dense).all(|(a, b)| (a - b).abs() < 1e-8);
                prop_assert!(vertices.iter().any(is_atom) && kernels::dot(&atom.dense, gradient) < least + 1e-9);
                domain.worst_within(gradient, allowance, &mut atom);
                prop_assert!(kernels::dot(&atom.dense, gradient) < least + allowance + 1e-9);
                prop_assert!(least_over(&[start.clone(), centre.clone(), atom.dense.clone()], gradient) > least - 1e-9);
            }
        }
    }

    #[test]
    fn an_assignment_is_the_best_of_all_permutations(gradient in vec(-3.0..3.0, SIZE * SIZE)) {
        let permutations = tuples(SIZE).filter(|order| (0..SIZE).all(|j| order.contains(&j)));
        let matrices: Vertices = permutations.map(|order| order.iter().flat_map(|&j| axis(j, 2.0)).collect()).collect();
        let mut atom = Atom::default();
        let least = Birkhoff { side: SIZE, radius: 2.0 }.minimise(&gradient, &mut atom);
        prop_assert!(matrices.contains(&atom.dense) && (least - least_over(&matrices, &gradient)).abs() < 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_point_of_a_ball_beats_its_oracle_or_its_projection(
        y in vec(-3.0..3.0, SIZE), others in vec(vec(-1.0..1.0, SIZE), 30), logs in vec(-6.0..6.0f64, SIZE),
        entries in vec(-2.0..2.0, 3 * SIZE), radius in 0.1..5.0, exponent in -4.0..4.0f64,
    ) {
        let metric: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        for (ball, norm) in balls(radius, 1.0 + exponent.exp()) {
            let on_sphere = |x: &Vec<f64>| x.iter().map(|value| value * radius / norm(x)).collect();
            let (others, mut atom): (Vertices, _) = (others.iter().map(on_sphere).collect(), Atom::default());
            let least = ball.minimise(&y, &mut atom);
            prop_assert!((norm(&atom.dense) / radius - 1.0).abs() < 1e-12 && (kernels::dot(&atom.dense, &y) - least).abs() < 1e-11);
            prop_assert!(least <= least_over(&others, &y) + 1e-12);
            assert_within_diameter(ball.as_ref(), &others, &entries);

            let mut x = y.clone();
            ball.project(&mut x, &metric);
            let slopes: Vec<f64> = (0..SIZE).map(|j| metric[j] * (x[j] - y[j])).collect();
            let gap = kernels::dot(&slopes, &x) - ball.minimise(&slopes, &mut atom);
            prop_assert!(norm(&x) <= radius * (1.0 + 1e-12) && gap <= 1e-10 * kernels::norm(&metric), "{gap}");
        }
    }
}

/// A small change of y moves its projection as the face says: along the face, and so that the
/// forces balance there.
#[test]
fn a_face_predicts_how_a_projection_moves() {
    let (metric, nudge) = ([1.0, 3.0, 0.5, 2.0], [1e-7, -2e-7, 3e-7, 1.5e-7]);
    for (ball, _) in [1.5, 4.0].into_iter().flat_map(|p| balls(1.0, p)) {
        let (y, mut moved) = ([0.9, -0.5, 2.6, -0.6], [0.0; SIZE]);
        let mut x = y;
        kernels::combine(&mut moved, [&y, &nudge], |[y, nudge]| y + nudge);
        [&mut x, &mut moved].into_iter().for_each(|point| ball.project(point, &metric));
        let face = ball.face(&x, &Vec::from_iter((0..SIZE).map(|j| metric[j] * (y[j] - x[j]))));
        let (way, normal) = (kernels::difference(&moved, &x), face.normal.unwrap());
        let mut across = way.clone();
        for ray in &face.rays {
            let along: f64 = ray.iter().map(|&(j, entry)| entry * way[j]).sum();
            ray.iter().for_each(|&(j, entry)| across[j] -= along * entry);
        }
        let multiple = |&j: &usize| {
            (metric[j] * (nudge[j] - way[j]) - face.curvatures[j] * across[j]) / normal[j]
        };
        let multiples = Vec::from_iter(face.free.iter().map(multiple));
        assert!(
            multiples.len() > 1 && multiples.iter().all(|it| (it - multiples[0]).abs() < 1e-10)
        );
        assert!(kernels::dot(&normal, &way).abs() < 1e-12 && kernels::support(&way) == face.free);
    }
}

#[test]
fn a_polytope_must_be_bounded_and_not_empty() {
    let flaw = |rows: &[f64], b: &[f64]| {
        Inequalities::new(&DMatrix::from_row_slice(b.len(), 2, rows), b).err()
    };
    let strip = [1.0, 0.0, -1.0, 0.0, 0.0, 1.0];
    let triangle = [1.0, 1.0, -1.0, 0.0, 0.0, -1.0];
    assert_eq!(flaw(&strip, &[1.0; 3]), Some(PolytopeError::Unbounded(1)));
    assert_eq!(flaw(&triangle, &[-1e-9, 0.0, 0.0]), Some(PolytopeError::Empty));
    assert_eq!(flaw(&triangle, &[1e-12, 0.0, 0.0]), None);
}

fn coordinates(atom: &Atom) -> Vec<f64> {
    atom.vertex.map_or_else(|| atom.dense.clone(), |(index, value)| axis(index, value))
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

            domain.worst_within(&gradient, allowance, &mut atom);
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
        ball.worst_within(&gradient, allowance, &mut atom);
        prop_assert!((kernels::norm(&atom.dense) - radius).abs() < 1e-12);
        prop_assert!((kernels::dot(&atom.dense, &gradient) - (least + allowance).min(-least)).abs() < 1e-11);
    }

    #[test]
    fn no_two_vertices_are_further_apart_than_the_diameter(entries in vec(-2.0..2.0, 3 * SIZE), radius in 0.1..5.0) {
        for (domain, vertices) in polytopes(radius) {
            assert_within_diameter(domain.as_ref(), &vertices, &entries);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn the_runner_up_is_the_second_best_vertex(gradient in vec(-3.0..3.0, SIZE)) {
        for (domain, vertices) in polytopes(1.5) {
            let mut values = Vec::from_iter(vertices.iter().map(|vertex| kernels::dot(vertex, &gradient)));
            values.sort_by(f64::total_cmp);
            values.dedup();
            let listed = domain.best_atoms(&gradient, 2);
            // Where the origin is best, no atom that points uphill is listed after it.
            prop_assert!(listed.len() == 2 || listed[0].0.is_empty());
            for ((atom, value), wanted) in listed.iter().zip(values) {
                let own: f64 = atom.iter().map(|&(j, entry)| gradient[j] * entry).sum();
                prop_assert!((value - wanted).abs() < 1e-12 && (own - wanted).abs() < 1e-12);
            }
        }
    }
}
