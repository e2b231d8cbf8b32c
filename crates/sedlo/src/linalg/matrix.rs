//! The user's matrix, checked once and never changed.

use super::buffer::Buffer;
use crate::error::{Error, LARGEST, Result, check_length, check_number};
use crate::runtime::check_memory;

/// A real matrix, dense or sparse, with at least one row and column and finite entries.
/// Its clones share the entries.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    /// Row after row; when sparse, only the stored entries.
    pub(crate) values: Buffer<f64>,
    pub(super) pattern: Option<Pattern>,
    /// The least and greatest entry, zeros that are not stored included.
    extremes: (f64, f64),
    /// The least magnitude above zero, which tells whether a product can underflow.
    pub(super) finest: f64,
    nonzeros: usize,
}

/// Where the values of a compressed sparse row matrix stand. Columns ascend within a row.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pattern {
    pub(super) row_starts: Vec<usize>,
    pub(super) columns: Buffer<u32>,
}

/// The stored entries of one row.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// `None` if every column is stored.
    pub(crate) columns: Option<&'a [u32]>,
    pub(crate) values: &'a [f64],
}

impl Row<'_> {
    /// The entries from column `first` and before `end`.
    #[inline(always)]
    pub(super) fn between(self, first: usize, end: usize) -> Self {
        let place = |bound: usize| {
            self.columns.map_or(bound, |columns| columns.partition_point(|&j| (j as usize) < bound))
        };
        let range = place(first)..place(end);
        Self { columns: self.columns.map(|all| &all[range.clone()]), values: &self.values[range] }
    }

    /// Visits each stored entry as (column, value).
    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self.columns {
            None => self.values.iter().enumerate().for_each(|(j, &a)| visit(j, a)),
            Some(columns) => {
                columns.iter().zip(self.values).for_each(|(&j, &a)| visit(j as usize, a))
            }
        }
    }
}

/// A change of units: a method sees (a − `offset`) / `unit` where the user wrote a.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// Zero unless every entry of the matrix is stored.
    pub(crate) offset: f64,
    pub(crate) unit: f64,
}

impl Units {
    pub(crate) const SAME: Self = Self { offset: 0.0, unit: 1.0 };

    /// A power of two near `size`, so that dividing by it is exact; 1 for zero.
    pub(crate) fn near(size: f64) -> f64 {
        if size > 0.0 { size.log2().ceil().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
    }

    /// For a game with these payoffs. A constant added to them all would only waste digits.
    pub(crate) fn of_game(payoffs: &Matrix) -> Self {
        let (least, greatest) = payoffs.extremes();
        Self { offset: 0_f64.clamp(least, greatest), unit: Self::near(greatest - least) }
    }

    pub(crate) fn to_user(self, value: f64) -> f64 {
        self.offset + self.unit * value
    }

    pub(crate) fn to_method(self, value: f64) -> f64 {
        (value - self.offset) / self.unit
    }
}

impl Matrix {
    /// A dense matrix from its entries, row after row.
    pub fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Result<Self> {
        Self::of_dense(rows, columns, values.into())
    }

    /// As [`dense`](Matrix::dense), on entries that stay where they are: in an `Arc<[f64]>`, a
    /// mapped file or another library's array.
    pub fn dense_shared(
        rows: usize,
        columns: usize,
        values: impl AsRef<[f64]> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::of_dense(rows, columns, Buffer::lent(values))
    }

    fn of_dense(rows: usize, columns: usize, values: Buffer<f64>) -> Result<Self> {
        check_shape(rows, columns)?;
        check_length("the list of entries", rows.saturating_mul(columns), values.len())?;
        Self::validated(rows, columns, values, None)
    }

    /// A dense matrix from its rows.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        let mut values = Vec::with_capacity(rows.iter().map(|row| row.as_ref().len()).sum());
        for (index, row) in rows.iter().map(R::as_ref).enumerate() {
            if row.len() != columns {
                check_length(&format!("row {}", index + 1), columns, row.len())?;
            }
            values.extend_from_slice(row);
        }
        Self::dense(rows.len(), columns, values)
    }

    /// A sparse matrix from (row, column, value), counted from 0, in any order. Values given
    /// for the same place are added.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        check_shape(rows, columns)?;
        check_memory("a sparse matrix of so many rows", 8.0 * rows as f64, None)?;
        let mut sorted = Vec::new();
        for (i, j, value) in entries {
            if i >= rows || j >= columns {
                let place = format!("triplet {}", sorted.len() + 1);
                let cause = format!("has indices ({i}, {j}), outside a {rows}×{columns} matrix");
                return Err(Error::invalid(place, cause));
            }
            sorted.push((i as u32, j as u32, value));
        }
        sorted.sort_by_key(|&(i, j, _)| (i, j));
        let (mut row_starts, mut indices, mut values) = (vec![0; rows + 1], Vec::new(), Vec::new());
        for same in sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            row_starts[same[0].0 as usize + 1] += 1;
            indices.push(same[0].1);
            values.push(same.iter().map(|entry| entry.2).sum());
        }
        for i in 0..rows {
            row_starts[i + 1] += row_starts[i];
        }
        let pattern = Pattern { row_starts, columns: indices.into() };
        Self::validated(rows, columns, values.into(), Some(pattern))
    }

    /// A sparse matrix in compressed sparse row form, taken without a copy. Row i has the
    /// entries `row_starts[i]..row_starts[i + 1]`, with strictly ascending column indices.
    pub fn from_csr(
        rows: usize,
        columns: usize,
        row_starts: Vec<usize>,
        column_indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self> {
        Self::of_csr(rows, columns, row_starts, column_indices.into(), values.into())
    }

    /// As [`from_csr`](Matrix::from_csr), on indices and values that stay where they are.
    pub fn from_csr_shared(
        rows: usize,
        columns: usize,
        row_starts: Vec<usize>,
        column_indices: impl AsRef<[u32]> + Send + Sync + 'static,
        values: impl AsRef<[f64]> + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::of_csr(rows, columns, row_starts, Buffer::lent(column_indices), Buffer::lent(values))
    }

    fn of_csr(
        rows: usize,
        columns: usize,
        row_starts: Vec<usize>,
        column_indices: Buffer<u32>,
        values: Buffer<f64>,
    ) -> Result<Self> {
        check_shape(rows, columns)?;
        check_length("the list of row starts", rows + 1, row_starts.len())?;
        check_length("the list of column indices", values.len(), column_indices.len())?;
        if row_starts[0] != 0 || row_starts[rows] != values.len() || !row_starts.is_sorted() {
            let cause = format!("must ascend from 0 to the number of values, {}", values.len());
            return Err(Error::invalid("the row starts", cause));
        }
        for (i, ends) in row_starts.windows(2).enumerate() {
            let row = &column_indices[ends[0]..ends[1]];
            if !row.is_sorted_by(|a, b| a < b) || row.last().is_some_and(|&j| j as usize >= columns)
            {
                let cause = format!("must ascend strictly and stay below {columns}");
                return Err(Error::invalid(format!("the column indices of row {}", i + 1), cause));
            }
        }
        Self::validated(
            rows,
            columns,
            values,
            Some(Pattern { row_starts, columns: column_indices }),
        )
    }

    /// Checks the entries and notes what the methods need to know of them.
    fn validated(
        rows: usize,
        columns: usize,
        values: Buffer<f64>,
        pattern: Option<Pattern>,
    ) -> Result<Self> {
        let full = values.len() == rows.saturating_mul(columns);
        let (mut least, mut greatest) = if full { (LARGEST, -LARGEST) } else { (0.0, 0.0) };
        let (mut finest, mut nonzeros, mut valid) = (f64::INFINITY, 0, true);
        for &value in values.iter() {
            valid &= value.abs() <= LARGEST;
            least = if value < least { value } else { least };
            greatest = if value > greatest { value } else { greatest };
            finest = if value != 0.0 && value.abs() < finest { value.abs() } else { finest };
            nonzeros += usize::from(value != 0.0);
        }
        let pattern = pattern.filter(|_| !full);
        let matrix =
            Self { rows, columns, values, pattern, extremes: (least, greatest), finest, nonzeros };
        if !valid {
            let mut first = Ok(());
            for i in 0..rows {
                matrix.row(i).for_each(|j, value| {
                    if first.is_ok() {
                        first = check_number(|| format!("row {}, column {}", i + 1, j + 1), value);
                    }
                });
            }
            first?;
        }
        Ok(matrix)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> Row<'_> {
        match &self.pattern {
            None => Row { columns: None, values: &self.values[i * self.columns..][..self.columns] },
            Some(pattern) => {
                let range = pattern.row_starts[i]..pattern.row_starts[i + 1];
                Row { columns: Some(&pattern.columns[range.clone()]), values: &self.values[range] }
            }
        }
    }

    /// Entry (i, j).
    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        let row = self.row(i);
        row.columns
            .map_or(Ok(j), |columns| columns.binary_search(&(j as u32)))
            .map_or(0.0, |k| row.values[k])
    }

    /// The entries that are not zero, as (row, column, value).
    pub(crate) fn nonzeros(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let of_row = |i| {
            let row = self.row(i);
            row.values.iter().enumerate().map(move |(k, &value)| {
                (i, row.columns.map_or(k, |columns| columns[k] as usize), value)
            })
        };
        (0..self.rows).flat_map(of_row).filter(|entry| entry.2 != 0.0)
    }

    /// The least and the greatest entry.
    pub(crate) fn extremes(&self) -> (f64, f64) {
        self.extremes
    }

    /// The least size of an entry that is not zero.
    pub(crate) fn finest(&self) -> f64 {
        self.finest
    }

    /// The number of entries held in memory.
    pub(crate) fn stored(&self) -> usize {
        self.values.len()
    }

    /// The memory that the entries take.
    pub(crate) fn bytes(&self) -> usize {
        self.values.len() * if self.pattern.is_some() { 12 } else { 8 }
    }

    /// The share of entries that are not zero.
    pub(crate) fn density(&self) -> f64 {
        self.nonzeros as f64 / (self.rows as f64 * self.columns as f64)
    }

    /// The dense matrix of the given rows and columns, in the method's units.
    pub(crate) fn restrict(&self, rows: &[u32], columns: &[u32], units: Units) -> Self {
        let mut values = Vec::with_capacity(rows.len() * columns.len());
        let mut spread = vec![0.0; self.columns];
        for &i in rows {
            self.with_dense_row(i as usize, &mut spread, |row| {
                values.extend(columns.iter().map(|&j| units.to_method(row[j as usize])));
            });
        }
        Self::dense(rows.len(), columns.len(), values).expect("a part of a valid matrix is valid")
    }

    /// The given rows and columns, both ascending. They are sparse if this matrix is.
    pub(crate) fn select(&self, rows: &[u32], columns: &[u32]) -> Self {
        if self.pattern.is_none() {
            return self.restrict(rows, columns, Units::SAME);
        }
        let mut places = vec![None; self.columns];
        columns.iter().zip(0..).for_each(|(&j, place)| places[j as usize] = Some(place));
        let (mut row_starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for &i in rows {
            self.row(i as usize).for_each(|j, value| {
                indices.extend(places[j]);
                values.extend(places[j].map(|_| value));
            });
            row_starts.push(values.len());
        }
        Self::from_csr(rows.len(), columns.len(), row_starts, indices, values)
            .expect("a part of a valid matrix is valid")
    }

    /// The transpose of a dense matrix.
    pub(crate) fn into_transpose(self) -> Self {
        let mut values = vec![0.0; self.values.len()];
        let transposed =
            faer::MatRef::from_column_major_slice(&self.values, self.columns, self.rows);
        faer::MatMut::from_row_major_slice_mut(&mut values, self.columns, self.rows)
            .copy_from(transposed);
        Self { rows: self.columns, columns: self.rows, values: values.into(), ..self }
    }

    pub(crate) fn into_negative(self) -> Self {
        let mut values = self.values.into_vec();
        values.iter_mut().for_each(|value| *value = -*value);
        Self { values: values.into(), extremes: (-self.extremes.1, -self.extremes.0), ..self }
    }

    /// Lends row i with its zeros. `zeros` has one for each column, and has again on return.
    #[inline(always)]
    pub(crate) fn with_dense_row(&self, i: usize, zeros: &mut [f64], borrow: impl FnOnce(&[f64])) {
        let row = self.row(i);
        if row.columns.is_none() {
            return borrow(row.values);
        }
        row.for_each(|j, value| zeros[j] = value);
        borrow(zeros);
        row.for_each(|j, _| zeros[j] = 0.0);
    }
}

fn check_shape(rows: usize, columns: usize) -> Result<()> {
    let limit = i32::MAX as usize;
    if (1..=limit).contains(&rows) && (1..=limit).contains(&columns) {
        return Ok(());
    }
    let cause = format!("is {rows}×{columns}, but each side must lie between 1 and {limit}");
    Err(Error::invalid("the matrix", cause))
}

impl<const ROWS: usize, const COLUMNS: usize> TryFrom<[[f64; COLUMNS]; ROWS]> for Matrix {
    type Error = Error;

    fn try_from(rows: [[f64; COLUMNS]; ROWS]) -> Result<Self> {
        Self::from_rows(&rows)
    }
}

impl TryFrom<Vec<Vec<f64>>> for Matrix {
    type Error = Error;

    fn try_from(rows: Vec<Vec<f64>>) -> Result<Self> {
        Self::from_rows(&rows)
    }
}

/// Lets a [`Matrix`] stand wherever something that converts into one is asked for.
impl From<std::convert::Infallible> for Error {
    fn from(never: std::convert::Infallible) -> Self {
        match never {}
    }
}
