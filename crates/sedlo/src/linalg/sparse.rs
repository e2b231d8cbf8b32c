//! Sparse rows: their products, and matrices that are built from them.

use super::matrix::Row;
use super::symmetric::add_outer;
use super::{Matrix, vector};
use crate::error::Result;

/// A scattered multiplication costs as much as this many in a dense product.
const SCATTERED: usize = 20;
/// The least run of neighbouring columns that is multiplied as a dense one.
const RUN: usize = 32;
/// Dense rows are multiplied so many at a time.
const PANEL: usize = 256;

impl<'a> Row<'a> {
    /// The product with a vector. A long row that is dense but for a few last entries goes faster.
    #[inline]
    pub(crate) fn dot(self, x: &[f64]) -> f64 {
        let Some(columns) = self.columns else { return vector::dot(self.values, x) };
        let (first, mut run) = (columns.first().map_or(0, |&j| j as usize), 0);
        if columns.len() >= RUN && columns[RUN - 1] as usize == first + RUN - 1 {
            let is_run = |length: &usize| columns[length - 1] as usize == first + length - 1;
            run = (RUN..=columns.len()).rev().take(RUN).find(is_run).unwrap_or(0);
        }
        let rest = columns[run..].iter().zip(&self.values[run..]);
        let dense =
            if run > 0 { vector::dot(&self.values[..run], &x[first..][..run]) } else { 0.0 };
        rest.fold(dense, |sum, (&j, value)| sum + value * x[j as usize])
    }

    /// The entries that are not zero, of those at even steps that are at least `count` in all.
    #[inline]
    pub(crate) fn sample(self, count: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        let column = move |k: usize| self.columns.map_or(k, |columns| columns[k] as usize);
        let places = (0..self.values.len()).step_by((self.values.len() / count).max(1));
        places.map(move |k| (column(k), self.values[k])).filter(|entry| entry.1 != 0.0)
    }

    /// The entries that are not zero, as (column, value).
    #[inline]
    pub(crate) fn nonzeros(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        let column = move |k: usize| self.columns.map_or(k, |columns| columns[k] as usize);
        let stored = self.values.iter().enumerate();
        stored.filter(|(_, value)| **value != 0.0).map(move |(k, &value)| (column(k), value))
    }
}

impl Matrix {
    /// A matrix from its rows' entries, each in ascending columns.
    pub(crate) fn of_sparse_rows<R: IntoIterator<Item = (usize, f64)>>(
        columns: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in rows {
            row.into_iter().for_each(|(j, value)| {
                indices.push(j as u32);
                values.push(value);
            });
            starts.push(values.len());
        }
        Self::from_csr(starts.len() - 1, columns, starts, indices, values)
    }

    /// The transpose, which is sparse unless it has no zero.
    pub(crate) fn transposed(&self) -> Self {
        let mut starts = vec![0; self.columns() + 1];
        (0..self.rows()).for_each(|i| self.row(i).nonzeros().for_each(|(j, _)| starts[j + 1] += 1));
        (0..self.columns()).for_each(|j| starts[j + 1] += starts[j]);
        let count = starts[self.columns()];
        let (mut next, mut indices, mut values) =
            (starts.clone(), vec![0; count], vec![0.0; count]);
        for i in 0..self.rows() {
            self.row(i).nonzeros().for_each(|(j, value)| {
                (indices[next[j]], values[next[j]]) = (i as u32, value);
                next[j] += 1;
            });
        }
        Self::from_csr(self.columns(), self.rows(), starts, indices, values)
            .expect("the entries are those of a matrix")
    }
}

/// What [`add_gram`] spends on a row with so many entries, in multiplications of a dense product.
pub(super) fn outer_work(entries: usize, columns: usize) -> f64 {
    (SCATTERED as f64 * (entries as f64).powi(2)).min((columns as f64).powi(2)) / 2.0
}

/// Adds Σ weight·row·rowᵀ to the lower triangle of a dense matrix of order `n`.
pub(super) fn add_gram<'a>(rows: impl Iterator<Item = (Row<'a>, f64)>, n: usize, sum: &mut [f64]) {
    let mut long = Vec::new();
    for (row, weight) in rows {
        match row.columns.filter(|columns| SCATTERED * columns.len().pow(2) < n * n) {
            None => long.push((row, weight)),
            Some(columns) => {
                for (k, (&j, value)) in columns.iter().zip(row.values).enumerate() {
                    let (column, factor) = (&mut sum[j as usize * n..][..n], weight * value);
                    for (&other, value) in columns[k..].iter().zip(&row.values[k..]) {
                        column[other as usize] += factor * value;
                    }
                }
            }
        }
    }
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for rows in long.chunks(PANEL) {
        left.clear();
        left.resize(n * rows.len(), 0.0);
        right.clear();
        for (left, &(row, weight)) in left.chunks_exact_mut(n).zip(rows) {
            row.for_each(|j, value| left[j] = value);
            right.extend(left.iter().map(|value| weight * value));
        }
        add_outer(&left, &right, n, 1.0, sum);
    }
}
