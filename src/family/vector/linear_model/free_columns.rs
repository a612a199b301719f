//! The columns whose coefficients nothing holds in: the intercept's, and features with a factor of 0.

use std::borrow::Cow;

use nalgebra::DMatrix;

use crate::data::Rows;
use crate::linalg::{Matrix, SparseEntries, kernels};

/// A column that the earlier ones explain up to this share is a combination of them.
const DEPENDENT: f64 = 1e-12;

/// What a column of ones is to the model.
#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    Absent,
    Intercept,
    /// The loss does not change with it.
    Immaterial,
}

/// They are made orthogonal, so that Newton's method keeps its digits however alike they were.
/// The *amounts* are the coefficients of these new columns.
pub struct FreeColumns {
    /// Any constant comes first.
    pub matrix: Matrix,
    /// The columns whose amounts are needed to reach every score.
    pub movable: Vec<usize>,
    pub constant: Constant,
    /// The amounts from this one on may not be negative.
    pub first_bounded: usize,
    /// For each column, how much of each earlier one was taken off it.
    removed: Vec<Vec<f64>>,
    classes: usize,
    is_non_negative: bool,
}

impl FreeColumns {
    pub fn new(
        Rows { features, masked, .. }: &Rows,
        free: &[usize],
        constant: Constant,
        classes: usize,
        is_non_negative: bool,
    ) -> Self {
        let (rows, constants) = (features.rows(), usize::from(constant != Constant::Absent));
        // The coefficients of all classes can be raised together, until none is negative.
        let is_bounded = is_non_negative && classes == 1;
        let first_bounded = if is_bounded { constants } else { usize::MAX };
        let with = |matrix: Matrix, movable: Vec<usize>, removed: Vec<Vec<f64>>| Self {
            matrix,
            movable,
            constant,
            first_bounded,
            removed,
            classes,
            is_non_negative,
        };
        // As an offset, an intercept's ones take no memory.
        if constant == Constant::Intercept && free.is_empty() && classes == 1 {
            let entries = SparseEntries::zero((1, rows)).transpose_into();
            return with(
                Matrix::Sparse { entries, offsets: vec![-1.0] },
                vec![0],
                vec![Vec::new()],
            );
        }
        let (mut columns, mut removed) =
            (vec![vec![1.0; rows]; constants], vec![Vec::new(); constants]);
        for &j in free {
            let mut column: Vec<f64> = features.to_dense(j..j + 1).data.into();
            let earlier = if is_bounded { &columns[..constants] } else { &columns[..] };
            removed.push(orthogonalise(&mut column, earlier, masked));
            columns.push(column);
        }
        // Only the differences between classes matter, so the last one stays at zero.
        let is_movable = |&j: &usize| {
            let (column, is_last) = (j / classes, classes > 1 && j % classes == classes - 1);
            let is_immaterial = column == 0 && constant == Constant::Immaterial;
            !is_last && !is_immaterial && kernels::count_nonzero(&columns[column]) > 0
        };
        let movable = (0..columns.len() * classes).filter(is_movable).collect();
        let matrix = Matrix::Dense(DMatrix::from_vec(rows, columns.len(), columns.concat()));
        with(matrix.per_class(classes), movable, removed)
    }

    pub fn is_intercept_alone(&self) -> bool {
        self.constant == Constant::Intercept && self.movable == [0] && self.classes == 1
    }

    /// The intercepts, and the coefficients of the free features, each with those of all classes.
    pub fn coefficients(&self, amounts: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut values, classes) = (amounts.to_vec(), self.classes);
        for j in (0..values.len()).rev() {
            for (earlier, share) in self.removed[j / classes].iter().enumerate() {
                values[earlier * classes + j % classes] -= share * values[j];
            }
        }
        let mut free =
            values.split_off(if self.constant == Constant::Absent { 0 } else { classes });
        if classes > 1 {
            for block in free.chunks_mut(classes) {
                let least = -kernels::max_of(block, |value| -value);
                let level = if self.is_non_negative { least } else { mean(block) };
                block.iter_mut().for_each(|value| *value -= level);
            }
        }
        values.retain(|_| self.constant == Constant::Intercept);
        (values, free)
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// With zeros in the masked rows.
fn unmasked<'a>(column: &'a [f64], masked: &[bool]) -> Cow<'a, [f64]> {
    if masked.is_empty() {
        return column.into();
    }
    column
        .iter()
        .zip(masked)
        .map(|(&value, &is_masked)| if is_masked { 0.0 } else { value })
        .collect()
}

/// Returns how much of each of the `earlier` columns, which are orthogonal, it took off. The
/// `masked` rows change with the others, but have no say.
fn orthogonalise(column: &mut [f64], earlier: &[Vec<f64>], masked: &[bool]) -> Vec<f64> {
    let (length, mut shares) = (kernels::norm(&unmasked(column, masked)), vec![0.0; earlier.len()]);
    // The second round removes what the rounding of the first has left.
    for _ in 0..2 {
        for (other, total) in earlier.iter().zip(&mut shares) {
            let seen = unmasked(other, masked);
            let share =
                kernels::dot(column, &seen) / kernels::dot(&seen, &seen).max(f64::MIN_POSITIVE);
            kernels::add_scaled(column, -share, other);
            *total += share;
        }
    }
    if kernels::norm(&unmasked(column, masked)) <= DEPENDENT * length {
        column.fill(0.0);
    }
    shares
}
