//! Mends a covariance matrix that is indefinite only because its entries were rounded.

use nalgebra::DMatrix;

use crate::linalg::eigendecomposition;

/// A matrix of whole numbers or tenths is more likely meant as it stands than rounded.
const FEWEST_DIGITS: i32 = 2;
/// No mending moves an eigenvalue by more than this share of the greatest.
const GREATEST_CHANGE: f64 = 0.01;
/// The relative error that sums in double or single precision leave in an entry.
const DOUBLE_ERROR: f64 = 1e-13;
const SINGLE_ERROR: f64 = 1e-6;

/// The nearest semidefinite matrix with a note, if rounding explains the negative eigenvalues.
/// It works on the correlations, so that each variable's units do not matter.
pub fn mend_rounding(matrix: &DMatrix<f64>) -> Option<(DMatrix<f64>, String)> {
    let symmetric = matrix * 0.5 + matrix.transpose() * 0.5;
    let scales = symmetric.diagonal().map(|entry| if entry == 0.0 { 1.0 } else { entry.sqrt() });
    let units = &scales * scales.transpose();
    let correlations = symmetric.component_div(&units);
    // By Weyl and Gershgorin, no eigenvalue has moved by more than a row's errors add up to.
    let allowance = rounding_errors(matrix)?.component_div(&units).row_sum().max();
    let mut spectrum = eigendecomposition(correlations)?;
    let (least, greatest) = (spectrum.eigenvalues.min(), spectrum.eigenvalues.max());
    if -least > allowance.min(GREATEST_CHANGE * greatest) {
        return None;
    }
    let negative = spectrum.eigenvalues.iter().filter(|&&value| value < 0.0).count();
    // Just above zero, so that the rounding of this product does not undo the mending.
    spectrum.eigenvalues.apply(|value| *value = value.max(DOUBLE_ERROR * greatest));
    let mended = spectrum.recompose().component_mul(&units);
    let note = format!(
        "negative eigenvalues that the rounding of its entries explains, raised to 0: {negative}; \
         the lowest was {least:.1e} in the correlation matrix, and no entry moved by more than {:.1e}",
        (&mended - symmetric).amax()
    );
    Some((mended, note))
}

/// Half a unit in each entry's last place, whether decimals or significant digits were fixed.
fn rounding_errors(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    // The count of significant digits, and the power of ten of the first.
    let digits = |entry: f64| {
        let text = format!("{:e}", entry.abs());
        let (mantissa, power) = text.split_once('e').unwrap_or_default();
        (mantissa.replace('.', "").len() as i32, power.parse::<i32>().unwrap_or(0))
    };
    let spelt = || matrix.iter().filter(|&&entry| entry != 0.0).map(|&entry| digits(entry));
    let significant = spelt().map(|(count, _)| count).max()?;
    let last_place = spelt().map(|(count, power)| power + 1 - count).min()?;
    let is_single = matrix.iter().all(|&entry| f64::from(entry as f32) == entry);
    let error = |entry: f64| {
        let own_place = if entry == 0.0 { last_place } else { digits(entry).1 + 1 - significant };
        let computed = if is_single { SINGLE_ERROR } else { DOUBLE_ERROR };
        (0.5 * 10f64.powi(own_place.max(last_place))).max(computed * entry.abs())
    };
    let is_rounded = last_place <= -FEWEST_DIGITS || significant > 2 * FEWEST_DIGITS;
    is_rounded.then(|| matrix.map(error))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::semidefinite_root;

    /// Of rank 3, with variables in units that are `spread` times apart.
    fn covariance(spread: f64) -> DMatrix<f64> {
        let factors = DMatrix::from_fn(3, 12, |i, j| {
            ((i * 5 + j * j + i * j) as f64).sin() * spread.powi(j as i32 % 3)
        });
        factors.transpose() * factors
    }

    #[test]
    fn any_kind_of_rounding_is_mended_by_no_more_than_it_did() {
        type Round = fn(f64) -> f64;
        let roundings: [(f64, Round, f64); 3] = [
            (1.0, |entry| format!("{entry:.3}").parse().unwrap(), 1e-2),
            (1e3, |entry| format!("{entry:.4e}").parse().unwrap(), 1e-3),
            (1e-3, |entry| f64::from(entry as f32), 1e-6),
        ];
        for (spread, round, error) in roundings {
            let (exact, rounded) = (covariance(spread), covariance(spread).map(round));
            assert!(semidefinite_root(&rounded).is_err());
            let (mended, _) = mend_rounding(&rounded).unwrap();
            assert!(semidefinite_root(&mended).is_ok());
            let scales = exact.diagonal().map(f64::sqrt);
            assert!(
                (mended - &exact).component_div(&(&scales * scales.transpose())).amax() < error
            );
        }
    }

    #[test]
    fn what_rounding_cannot_explain_is_not_mended() {
        let mut shifted = covariance(1.0).map(|entry| format!("{entry:.6}").parse().unwrap());
        shifted[(0, 1)] += 0.001;
        shifted[(1, 0)] += 0.001;
        assert!(mend_rounding(&shifted).is_none());
        for entries in
            [[100.0, 101.0, 101.0, 101.0], [1.0, 0.0, 0.0, -0.001], [1.0, 1.01, 1.01, 0.99]]
        {
            assert!(mend_rounding(&DMatrix::from_row_slice(2, 2, &entries)).is_none());
        }
    }
}
