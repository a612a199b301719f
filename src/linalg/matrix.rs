//! A matrix stored by columns, dense or sparse, and its products.

use std::mem::take;
use std::ops::{Range, RangeInclusive};

use nalgebra::DMatrix;
use sprs::CsMatI;

use super::class_products::{add_class_columns, class_dots};
use super::parallel::fill_in_pieces;
use super::{Column, View, kernels};

/// A task reads this much of each dense column at least, so that its reads stay sequential.
const LEAST_TASK_ROWS: usize = 512;
/// On a tall matrix it reads up to this much, which still keeps its sums in the first cache.
const MOST_TASK_ROWS: usize = 3072;
/// The processor cannot foresee a pass that skips columns, so each is asked for this many turns early.
const COLUMNS_AHEAD: usize = 12;

/// Compressed sparse columns with 32-bit row numbers.
pub type SparseEntries = CsMatI<f64, u32, usize>;

#[derive(Clone, Debug)]
pub enum Matrix {
    Dense(DMatrix<f64>),
    /// Column j is its stored entries minus `offsets[j]` in every row, which centres sparse
    /// data without filling it in. No offsets means zeros.
    Sparse {
        entries: SparseEntries,
        offsets: Vec<f64>,
    },
    View(View),
    /// A copy of the features for each class, none of them stored. Column j·classes + k has feature
    /// j in the k-th block of rows. The features have no offsets.
    PerClass {
        features: Box<Matrix>,
        classes: usize,
    },
}

impl Matrix {
    pub fn sparse(entries: SparseEntries) -> Self {
        assert!(entries.is_csc());
        Self::Sparse { entries, offsets: Vec::new() }
    }

    pub fn identity(size: usize) -> Self {
        Self::sparse(SparseEntries::eye_csc(size))
    }

    /// For one class, the matrix itself.
    pub fn per_class(self, classes: usize) -> Self {
        if classes == 1 {
            return self;
        }
        assert!(self.offsets().is_empty());
        Self::PerClass { features: Box::new(self), classes }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Dense(entries) => entries.nrows(),
            Self::Sparse { entries, .. } => entries.rows(),
            Self::View(view) => view.table.rows(),
            Self::PerClass { features, classes } => features.rows() * classes,
        }
    }

    pub fn columns(&self) -> usize {
        match self {
            Self::Dense(entries) => entries.ncols(),
            Self::Sparse { entries, .. } => entries.cols(),
            Self::View(view) => view.scales.len(),
            Self::PerClass { features, classes } => features.columns() * classes,
        }
    }

    /// How many scores each row of the table has.
    pub fn classes(&self) -> usize {
        if let Self::PerClass { classes, .. } = self { *classes } else { 1 }
    }

    /// The matrix that each class has a copy of.
    pub fn features(&self) -> &Self {
        if let Self::PerClass { features, .. } = self { features } else { self }
    }

    pub fn is_dense(&self) -> bool {
        match self {
            Self::PerClass { features, .. } => features.is_dense(),
            _ => matches!(self.storage(), Self::Dense(_)),
        }
    }

    /// The table of a view, and any other matrix itself.
    pub fn storage(&self) -> &Self {
        if let Self::View(view) = self { &view.table } else { self }
    }

    /// How many entries are stored.
    pub fn stored(&self) -> usize {
        match self {
            Self::Dense(entries) => entries.len(),
            Self::Sparse { entries, .. } => entries.nnz(),
            Self::View(view) => view.table.stored(),
            Self::PerClass { features, classes } => features.stored() * classes,
        }
    }

    /// How many entries are stored in these columns.
    pub fn stored_in(&self, columns: &[usize]) -> usize {
        match self.sparse_entries().map(|entries| entries.indptr().into_raw_storage()) {
            Some(starts) => columns.iter().map(|&j| starts[j + 1] - starts[j]).sum(),
            None => columns.iter().map(|&j| self.column(j).values().len()).sum(),
        }
    }

    /// The stored entries of a column, before they are scaled and its offset is taken away.
    #[inline(always)]
    pub fn column(&self, j: usize) -> Column<'_> {
        let Self::PerClass { features, classes } = self else { return self.stored_column(j) };
        let column = features.stored_column(j / classes);
        let first = j % classes * features.rows();
        Column::Shifted { first, rows: column.layout().1, values: column.values() }
    }

    #[inline(always)]
    pub(super) fn stored_column(&self, j: usize) -> Column<'_> {
        if let Self::View(view) = self { view.column(j) } else { self.plain_column(j) }
    }

    #[inline(always)]
    pub(super) fn plain_column(&self, j: usize) -> Column<'_> {
        match self {
            Self::View(_) | Self::PerClass { .. } => unreachable!("a table is dense or sparse"),
            Self::Dense(entries) => {
                Column::Dense(&entries.as_slice()[j * entries.nrows()..][..entries.nrows()])
            }
            Self::Sparse { entries, .. } => {
                let starts = entries.indptr().into_raw_storage();
                let range = starts[j]..starts[j + 1];
                Column::Sparse {
                    rows: &entries.indices()[range.clone()],
                    values: &entries.data()[range],
                }
            }
        }
    }

    /// Those of the table, if it is sparse and they are all that is stored.
    fn sparse_entries(&self) -> Option<&SparseEntries> {
        match (self, self.storage()) {
            (Self::View(view), _) if view.has_copies() => None,
            (_, Self::Sparse { entries, .. }) => Some(entries),
            _ => None,
        }
    }

    /// Hands `visit` each turn with the column `pick(turn)`. Finding out anew how each is stored would
    /// take as long as reading a short one.
    #[inline(always)]
    pub(super) fn visit_columns<'a>(
        &'a self,
        turns: usize,
        pick: impl Fn(usize) -> usize,
        visit: impl FnMut(usize, Column<'a>),
    ) {
        #[inline(always)]
        fn visit_ahead<'a>(
            turns: usize,
            at: impl Fn(usize) -> Column<'a>,
            mut visit: impl FnMut(usize, Column<'a>),
        ) {
            for turn in 0..turns {
                if turn + COLUMNS_AHEAD < turns {
                    at(turn + COLUMNS_AHEAD).prefetch();
                }
                visit(turn, at(turn));
            }
        }
        let Some(entries) = self.sparse_entries() else {
            return visit_ahead(
                turns,
                #[inline(always)]
                |turn| self.column(pick(turn)),
                visit,
            );
        };
        let (starts, rows) = (entries.indptr().into_raw_storage(), entries.indices());
        let values = &entries.data()[..rows.len()];
        visit_ahead(
            turns,
            #[inline(always)]
            |turn| {
                let j = pick(turn);
                let range = starts[j]..starts[j + 1];
                Column::Sparse { rows: &rows[range.clone()], values: &values[range] }
            },
            visit,
        );
    }

    /// One offset a column, or none at all.
    #[inline]
    pub fn offsets(&self) -> &[f64] {
        match self {
            Self::Dense(_) | Self::PerClass { .. } => &[],
            Self::Sparse { offsets, .. } | Self::View(View { offsets, .. }) => offsets,
        }
    }

    /// 0 where there are none.
    pub fn offset(&self, j: usize) -> f64 {
        self.offsets().get(j).copied().unwrap_or(0.0)
    }

    /// The offset in the units of the stored column, before its scale.
    pub fn stored_offset(&self, j: usize) -> f64 {
        self.offset(j) / self.scale(j).max(f64::MIN_POSITIVE)
    }

    pub fn take_offsets(&mut self) -> Vec<f64> {
        match self {
            Self::Dense(_) | Self::PerClass { .. } => Vec::new(),
            Self::Sparse { offsets, .. } | Self::View(View { offsets, .. }) => take(offsets),
        }
    }

    /// What the stored entries of a column are multiplied by. Only a view has another than 1.
    #[inline(always)]
    pub fn scale(&self, j: usize) -> f64 {
        match self {
            Self::View(view) => view.scales[j],
            Self::PerClass { features, classes } => match &**features {
                Self::View(view) => view.scales[j / classes],
                _ => 1.0,
            },
            _ => 1.0,
        }
    }

    pub(super) fn has_scales(&self) -> bool {
        match self {
            Self::PerClass { features, .. } => features.has_scales(),
            _ => matches!(self, Self::View(_)),
        }
    }

    /// `out = A x`. Zeros of `x` cost nothing.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        assert_eq!(x.len(), self.columns());
        out.fill(0.0);
        match self.storage() {
            Self::Dense(_) => self.add_columns(kernels::support(x).iter().map(|&j| (j, x[j])), out),
            _ => self.add_columns(x.iter().copied().enumerate(), out),
        }
    }

    /// Adds `weight * column j` to `out` for each `(j, weight)`.
    pub fn add_columns(&self, terms: impl Iterator<Item = (usize, f64)>, out: &mut [f64]) {
        assert_eq!(out.len(), self.rows());
        let mut shift = 0.0;
        let terms = terms.filter(|&(_, weight)| weight != 0.0).map(|(j, weight)| {
            shift += weight * self.offset(j);
            (j, weight * self.scale(j))
        });
        let terms = Vec::from_iter(terms);
        if self.is_dense() {
            self.add_dense_columns(&terms, out);
        } else {
            self.visit_columns(
                terms.len(),
                |turn| terms[turn].0,
                #[inline(always)]
                |turn, column| column.add_to(out, terms[turn].1),
            );
        }
        if shift != 0.0 {
            out.iter_mut().for_each(|value| *value -= shift);
        }
    }

    fn add_dense_columns(&self, terms: &[(usize, f64)], out: &mut [f64]) {
        if let Self::PerClass { features, classes } = self {
            return add_class_columns(features, *classes, terms, out);
        }
        let rows = (self.rows() / 16).clamp(LEAST_TASK_ROWS, MOST_TASK_ROWS).next_multiple_of(8);
        fill_in_pieces(out, terms.len() * self.rows(), rows, |start, piece| {
            self.add_dense_rows(terms, start, piece);
        });
    }

    /// Four streams at once are read far faster than one after another.
    pub(super) fn add_dense_rows(&self, terms: &[(usize, f64)], start: usize, piece: &mut [f64]) {
        let ((fours, rest), height) = (terms.as_chunks::<4>(), piece.len());
        let part = |j: usize| &self.column(j).values()[start..][..height];
        for four in fours {
            kernels::add_four(piece, four.map(|term| term.1), four.map(|term| part(term.0)));
        }
        rest.iter().for_each(|&(j, weight)| kernels::add_scaled(piece, weight, part(j)));
    }

    /// `out = Aᵀ vector`
    pub fn multiply_transposed(&self, vector: &[f64], out: &mut [f64]) {
        assert_eq!(out.len(), self.columns());
        self.stored_dots(|k| k, self.stored(), vector, out);
        self.subtract_offsets(|k| k, vector, out);
    }

    /// The entries of `Aᵀ vector` that belong to `columns`.
    pub fn dot_columns(&self, columns: &[usize], vector: &[f64], out: &mut [f64]) {
        assert_eq!(out.len(), columns.len());
        self.stored_dots(|k| columns[k], self.stored_in(columns), vector, out);
        self.subtract_offsets(|k| columns[k], vector, out);
    }

    /// Writes the entries of `Aᵀ vector` whose `scores` are in a range, and leaves the others as they are.
    pub fn dot_columns_where(
        &self,
        (scores, wanted): (&[f64], RangeInclusive<f64>),
        vector: &[f64],
        out: &mut [f64],
    ) {
        assert_eq!((vector.len(), out.len()), (self.rows(), self.columns()));
        let total = kernels::sum_of(vector, |value| value);
        let (least, most) = wanted.into_inner();
        // As a rule about half of the entries are wanted.
        fill_in_pieces(out, self.stored() / 2, 8, |first, piece| {
            let is_wanted = |score| (least <= score) & (score <= most);
            let wanted = kernels::positions(&scores[first..][..piece.len()], is_wanted);
            self.visit_columns(
                wanted.len(),
                |turn| first + wanted[turn],
                #[inline(always)]
                |turn, column| piece[wanted[turn]] = column.dot(vector),
            );
            if self.has_scales() || !self.offsets().is_empty() {
                for k in wanted {
                    piece[k] = piece[k] * self.scale(first + k) - self.offset(first + k) * total;
                }
            }
        });
    }

    /// `out[k]` is the dot product of `vector` with column `pick(k)`, before its offset.
    pub(super) fn stored_dots(
        &self,
        pick: impl Fn(usize) -> usize + Sync,
        entries: usize,
        vector: &[f64],
        out: &mut [f64],
    ) {
        assert_eq!(vector.len(), self.rows());
        if let Self::PerClass { features, classes } = self {
            class_dots(features, *classes, &pick, entries, vector, out);
        } else {
            self.plain_dots(&pick, entries, vector, out);
        }
        if self.has_scales() {
            out.iter_mut().enumerate().for_each(|(k, slot)| *slot *= self.scale(pick(k)));
        }
    }

    fn plain_dots(
        &self,
        pick: impl Fn(usize) -> usize + Sync,
        entries: usize,
        vector: &[f64],
        out: &mut [f64],
    ) {
        fill_in_pieces(out, entries, 4, |start, piece| {
            let mut done = 0;
            if self.is_dense() {
                for four in piece.as_chunks_mut::<4>().0 {
                    let columns =
                        [0, 1, 2, 3].map(|k| self.column(pick(start + done + k)).values());
                    *four = kernels::dot_four(columns, vector);
                    done += 4;
                }
            }
            let rest = &mut piece[done..];
            self.visit_columns(
                rest.len(),
                |turn| pick(start + done + turn),
                #[inline(always)]
                |turn, column| rest[turn] = column.dot(vector),
            );
        });
    }

    fn subtract_offsets(&self, pick: impl Fn(usize) -> usize, vector: &[f64], out: &mut [f64]) {
        let offsets = self.offsets();
        if !offsets.is_empty() {
            let total = kernels::sum_of(vector, |value| value);
            for (k, slot) in out.iter_mut().enumerate() {
                *slot -= offsets[pick(k)] * total;
            }
        }
    }

    /// These columns in full. Any beyond the last are zeros.
    pub fn to_dense(&self, columns: Range<usize>) -> DMatrix<f64> {
        let mut dense = DMatrix::zeros(self.rows(), columns.len());
        for (j, column) in
            (columns.start..self.columns()).zip(dense.as_mut_slice().chunks_mut(self.rows()))
        {
            self.add_columns([(j, 1.0)].into_iter(), column);
        }
        dense
    }

    pub fn scale_column(&mut self, j: usize, factor: f64) {
        match self {
            Self::View(view) => view.scales[j] *= factor,
            _ => kernels::scale(self.stored_mut(j), factor),
        }
        if let Self::Sparse { offsets, .. } | Self::View(View { offsets, .. }) = self {
            offsets.get_mut(j).into_iter().for_each(|offset| *offset *= factor);
        }
    }

    /// The values of `column`.
    pub fn stored_mut(&mut self, j: usize) -> &mut [f64] {
        let rows = self.rows();
        match self {
            Self::Dense(entries) => &mut entries.as_mut_slice()[j * rows..][..rows],
            Self::Sparse { entries, .. } => {
                let range = entries.indptr().outer_inds_sz(j);
                &mut entries.data_mut()[range]
            }
            Self::View(view) => view.stored_mut(j),
            Self::PerClass { .. } => unreachable!("the classes share their entries"),
        }
    }
}
