//! Conjugate directions. A step toward the oracle's atom undoes part of the steps before it, so the
//! run zigzags. A step toward the right blend of that atom and the earlier steps' targets does not.

use super::problem::Problem;

/// A blend with less of the atom than this brings too little that is new, and the run would jam.
const LEAST_ATOM_SHARE: f64 = 1e-6;

/// The points that the last steps headed for, the latest first.
pub type Targets = Vec<Vec<f64>>;

/// Redirects the problem, which is aimed at the oracle's atom, so that its direction is conjugate to
/// as many of the last `depth` as can be. Returns false where it stays aimed at the atom.
pub fn redirect(
    problem: &mut (impl Problem + ?Sized),
    targets: &mut Targets,
    depth: usize,
) -> bool {
    let Some(atom) = problem.blend().map(|it| it.atom()) else { return false };
    targets.truncate(depth);
    let found = (!targets.is_empty()).then(|| conjugate_point(problem, &atom, targets)).flatten();
    let is_conjugate = found.is_some();
    if !is_conjugate && !targets.is_empty() {
        aim(problem, &atom);
        targets.clear();
    }
    targets.insert(0, found.unwrap_or(atom));
    targets.truncate(depth);
    is_conjugate
}

/// Leaves the problem aimed at it. The iterate lies on the way to the last target, so the directions
/// to the targets span the same space as the last steps.
fn conjugate_point(
    problem: &mut (impl Problem + ?Sized),
    atom: &[f64],
    targets: &[Vec<f64>],
) -> Option<Vec<f64>> {
    let points = Vec::from_iter([atom].into_iter().chain(targets.iter().map(Vec::as_slice)));
    let products = hessian_products(problem, &points);
    let [[_, first, second], [_, a, b], [_, _, c]] = products;
    let to_both = (points.len() == 3).then(|| {
        let determinant = a * c - b * b;
        [1.0, (b * second - c * first) / determinant, (b * first - a * second) / determinant]
    });
    to_both.into_iter().chain([[1.0, -first / a, 0.0]]).find_map(|weights| {
        let total: f64 = weights.iter().sum();
        let is_inside = weights.iter().all(|&weight| weight >= 0.0) && total > 1.0;
        (is_inside && total * LEAST_ATOM_SHARE <= 1.0).then_some(())?;
        let point = blend(&points, &weights.map(|weight| weight / total));
        aim(problem, &point);
        (problem.derivatives(0.0).slope < 0.0).then_some(point)
    })
}

/// The upper triangle of (pᵢ − x)ᵀ ∇²f(x) (pⱼ − x), from the curvatures toward the points and toward
/// their midpoints. The problem is aimed at the first point.
fn hessian_products(problem: &mut (impl Problem + ?Sized), points: &[&[f64]]) -> [[f64; 3]; 3] {
    let mut products = [[0.0; 3]; 3];
    products[0][0] = curvature(problem);
    for j in 1..points.len() {
        aim(problem, points[j]);
        products[j][j] = curvature(problem);
        for i in 0..j {
            aim(problem, &blend(&[points[i], points[j]], &[0.5; 2]));
            products[i][j] = 2.0 * curvature(problem) - 0.5 * (products[i][i] + products[j][j]);
        }
    }
    products
}

/// Where f does not tell it, from the slope a short way along the segment.
fn curvature(problem: &mut (impl Problem + ?Sized)) -> f64 {
    const SHORT_WAY: f64 = 1e-5;
    match problem.derivatives(0.0) {
        here if here.curvature.is_nan() => {
            (problem.derivatives(SHORT_WAY).slope - here.slope) / SHORT_WAY
        }
        here => here.curvature,
    }
}

/// Rounding takes no entry beyond those of the points, and so beyond no bound of the domain.
fn blend(points: &[&[f64]], weights: &[f64]) -> Vec<f64> {
    let entry = |j: usize| {
        let (mut sum, mut least, mut greatest) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
        for (point, weight) in points.iter().zip(weights) {
            (sum, least, greatest) =
                (sum + weight * point[j], least.min(point[j]), greatest.max(point[j]));
        }
        sum.max(least).min(greatest)
    };
    (0..points[0].len()).map(entry).collect()
}

fn aim(problem: &mut (impl Problem + ?Sized), point: &[f64]) {
    problem.blend().into_iter().for_each(|it| it.aim_at(point));
}
