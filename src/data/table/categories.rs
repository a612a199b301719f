//! Categorical columns, which become one 0/1 column a level.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::Numbering;
use crate::data::check_memory;
use crate::data::text::Cell;

/// The levels of each categorical column, by its place among the features.
pub type Levels = BTreeMap<usize, Vec<String>>;

/// While a file is read, a categorical column holds its levels' numbers. This has their names.
#[derive(Default)]
pub struct Categories {
    pub columns: BTreeMap<usize, Numbering>,
}

impl Categories {
    /// `1` and `1.0` are one level.
    pub fn code(numbering: &mut Numbering, cell: Cell, text: &str) -> f64 {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.,".contains(&byte));
        match cell {
            Cell::Number(value) if is_plain && value.abs() < 1e15 => {
                numbering.number((value + 0.0).to_string().as_bytes())
            }
            _ => numbering.number(text.as_bytes()),
        }
        .into()
    }

    /// Takes in the levels of further `rows`, which are `width` long, and gives them their codes here.
    pub fn adopt(&mut self, theirs: &Self, rows: &mut [f64], width: usize) {
        for ((&k, own), theirs) in self.columns.iter_mut().zip(theirs.columns.values()) {
            let codes = Vec::from_iter(theirs.ids.iter().map(|id| own.number(id.as_bytes())));
            for cell in rows.iter_mut().skip(k).step_by(width).filter(|cell| !cell.is_nan()) {
                *cell = codes[*cell as usize].into();
            }
        }
    }

    /// Numbers in their order, then words in theirs.
    pub fn levels(&self) -> Levels {
        let sorted = |numbering: &Numbering| {
            let size = |level: &String| level.parse().unwrap_or(f64::INFINITY);
            let mut levels = numbering.ids.clone();
            levels.sort_by(|a, b| f64::total_cmp(&size(a), &size(b)).then_with(|| a.cmp(b)));
            levels
        };
        self.columns.iter().map(|(&k, numbering)| (k, sorted(numbering))).collect()
    }

    /// Returns the wider matrix, and how many cells had none of the `levels` and so became zeros.
    pub fn expand(
        &self,
        codes: DMatrix<f64>,
        levels: &Levels,
    ) -> Result<(DMatrix<f64>, usize), String> {
        if levels.is_empty() {
            return Ok((codes, 0));
        }
        let width = codes.ncols() - levels.len() + levels.values().map(Vec::len).sum::<usize>();
        check_memory(16.0 * width as f64 * codes.nrows() as f64)?;
        // From the last column back, so that none is written over before it has been read.
        let ((height, narrow), mut next, mut unseen) = (codes.shape(), width, 0);
        let mut values = Vec::from(codes.data);
        values.reserve_exact(height * (width - narrow));
        values.resize(height * width, 0.0);
        for k in (0..narrow).rev() {
            let column = k * height..(k + 1) * height;
            let (Some(levels), Some(numbering)) = (levels.get(&k), self.columns.get(&k)) else {
                next -= 1;
                values.copy_within(column, next * height);
                continue;
            };
            next -= levels.len();
            let known: BTreeMap<&String, usize> = levels.iter().zip(0..).collect();
            let places = Vec::from_iter(numbering.ids.iter().map(|id| known.get(id)));
            let codes = values[column].to_vec();
            let wide = &mut values[next * height..][..levels.len() * height];
            wide.fill(0.0);
            for (row, code) in codes.into_iter().enumerate() {
                if code.is_nan() {
                    wide[row..].iter_mut().step_by(height).for_each(|cell| *cell = f64::NAN);
                } else if let Some(place) = places[code as usize] {
                    wide[place * height + row] = 1.0;
                } else {
                    unseen += 1;
                }
            }
        }
        Ok((DMatrix::from_vec(height, width, values), unseen))
    }
}
