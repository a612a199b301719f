//! Finds a combination of the constraints that fixes the trace.

use crate::data::Program;
use crate::linalg::{
    ConjugateGradients, Entry, Gram, MOST_CONJUGATE_STEPS, Matrix, Mixed, Weights, kernels,
};

/// The identity counts as a sum of the constraints only if each entry is off by mere rounding.
const EXACT_FIT: f64 = 1e-13;
/// Each refinement gains digits, so a residual that outlasts these is a real one.
const MOST_REFINEMENTS: usize = 6;

/// Weights with Σ w_i F_i = I, if there are any. Then cᵀw is the trace of every feasible X. With
/// inequalities it is a bound on that, and the weights must not be negative.
pub fn trace_weights(program: &Program, has_inequalities: bool) -> Option<Vec<f64>> {
    let Program { size, ref matrices, ref c } = *program;
    let on_diagonal = (0..size as u32).map(|i| (c.len(), Entry { row: i, column: i, value: 1.0 }));
    let constraints = matrices[1..].iter().enumerate();
    let terms = constraints.flat_map(|(i, matrix)| matrix.iter().map(move |&entry| (i, entry)));
    // A column for each F_i and a last one for I; a row for each place.
    let (_, coefficients) = Mixed::coefficients(c.len() + 1, terms.chain(on_diagonal).collect());
    let columns = Matrix::sparse(coefficients.transpose_into().into_csc());
    let all: Vec<usize> = (0..c.len()).collect();
    let gram = Gram::new(&columns, Weights::Uniform(1.0), &all);
    let (mut weights, mut residual, mut right) =
        (vec![0.0; c.len()], vec![0.0; columns.rows()], vec![0.0; c.len()]);
    let allowed = EXACT_FIT * (size as f64).sqrt();
    let misfit = |weights: &[f64], residual: &mut [f64]| {
        columns
            .multiply(&Vec::from_iter(weights.iter().map(|weight| -weight).chain([1.0])), residual);
        kernels::norm(residual)
    };
    // Least squares, refined, as the normal equations alone lose half the digits.
    for _ in 0..MOST_REFINEMENTS {
        if misfit(&weights, &mut residual) <= allowed {
            // A weight may be below zero by rounding, but only if I is fitted as well without it.
            if has_inequalities {
                weights.iter_mut().for_each(|weight| *weight = weight.max(0.0));
            }
            return (misfit(&weights, &mut residual) <= allowed).then_some(weights);
        }
        columns.dot_columns(&all, &residual, &mut right);
        let scaled = |(entry, square): (&f64, &f64)| entry / square.max(f64::MIN_POSITIVE);
        let (correction, _) = ConjugateGradients {
            multiply: &|way| gram.product_at(&all, way),
            precondition: &|residual| residual.iter().zip(gram.diagonal()).map(scaled).collect(),
            accuracy: 1e-4,
            most_steps: MOST_CONJUGATE_STEPS,
            halt: &|| false,
        }
        .solve(&right);
        kernels::add_scaled(&mut weights, 1.0, &correction);
    }
    None
}
