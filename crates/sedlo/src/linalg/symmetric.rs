//! Dense symmetric matrices, held in full in flat slices.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::inverse;
use faer::linalg::cholesky::{ldlt, llt};
use faer::linalg::evd::{
    ComputeEigenvectors, SelfAdjointEvdParams, self_adjoint_evd, self_adjoint_evd_scratch,
};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::context::count_decomposition;
use super::pool::{LONG, abandonable, in_parallel, may_abandon};
use super::simd::vectorize;
use super::{Blocks, vector};
use crate::runtime::{cancel, has_memory};

/// A long product is not cut into parts narrower than this, which would slow it.
const NARROWEST_PART: usize = 128;

/// Slices are read column after column, which for a symmetric matrix makes no difference.
pub(crate) fn view<T>(values: &[T], rows: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

pub(crate) fn view_mut<T>(values: &mut [T], rows: usize) -> MatMut<'_, T> {
    let columns = values.len() / rows;
    MatMut::from_column_major_slice_mut(values, rows, columns)
}

fn cube(n: usize) -> f64 {
    (n as f64).powi(3)
}

/// Visits the places of each entry below the diagonal and of its mirror image, tile by tile.
#[inline(always)]
pub(crate) fn for_each_pair(n: usize, mut visit: impl FnMut(usize, usize)) {
    const TILE: usize = 8;
    for first_column in (0..n).step_by(TILE) {
        for i in first_column + 1..n {
            (first_column..i.min(first_column + TILE)).for_each(|j| visit(j * n + i, i * n + j));
        }
    }
}

pub(crate) fn mirror_lower(matrix: &mut [f64], n: usize) {
    for_each_pair(n, |below, above| matrix[above] = matrix[below]);
}

/// `out` = `factor`·`left`·`right`, or `out` += that. A long product is made in parts, between which it
/// can be cancelled. A multiplication counts `weight` times towards the work that repays a thread.
pub(super) fn product(
    out: MatMut<f64>,
    mode: Accum,
    factor: f64,
    left: MatRef<f64>,
    right: MatRef<f64>,
    weight: f64,
) {
    let (rows, columns) = out.shape();
    let work = rows as f64 * columns as f64 * left.ncols() as f64;
    if work <= 2.0 * LONG || rows.max(columns) < 2 * NARROWEST_PART {
        in_parallel(weight * work, |threads| matmul(out, mode, left, right, factor, threads));
    } else if rows >= columns {
        let (out, left) = (out.split_at_row_mut(rows / 2), left.split_at_row(rows / 2));
        product(out.0, mode, factor, left.0, right, weight);
        product(out.1, mode, factor, left.1, right, weight);
    } else {
        let (out, right) = (out.split_at_col_mut(columns / 2), right.split_at_col(columns / 2));
        product(out.0, mode, factor, left, right.0, weight);
        product(out.1, mode, factor, left, right.1, weight);
    }
}

/// `out = left · right`, for square matrices.
pub(crate) fn multiply(left: &[f64], right: &[f64], n: usize, out: &mut [f64]) {
    product(view_mut(out, n), Accum::Replace, 1.0, view(left, n), view(right, n), 2.0);
}

/// Adds `sign`·left·rightᵀ to the lower triangle of `out`.
pub(crate) fn add_outer(left: &[f64], right: &[f64], n: usize, sign: f64, out: &mut [f64]) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let part = n * NARROWEST_PART.max((4.0 * LONG) as usize / n / n);
    for (left, right) in left.chunks(part).zip(right.chunks(part)) {
        let (work, out) = ((n * left.len()) as f64, view_mut(out, n));
        let (left, right) = (view(left, n), view(right, n).transpose());
        in_parallel(work, |threads| {
            triangular::matmul(out, lower, Accum::Add, left, full, right, full, sign, threads)
        });
    }
}

/// Runs a kernel of so much `work`, which reads `input` and changes `outputs`. If it may have to be
/// abandoned, it gets copies.
pub(super) fn run_kernel<const N: usize>(
    work: f64,
    input: &[f64],
    outputs: [&mut [f64]; N],
    kernel: impl FnOnce(&[f64], [&mut [f64]; N], Par) -> bool + Send + 'static,
) -> bool {
    let numbers = outputs.iter().fold(input.len(), |sum, output| sum + output.len());
    if !(may_abandon(work) && has_memory(16.0 * numbers as f64, None)) {
        return in_parallel(work, |threads| kernel(input, outputs, threads));
    }
    let (input, mut copies) = (input.to_vec(), outputs.each_ref().map(|output| output.to_vec()));
    let (succeeded, copies) = abandonable(work, move |threads| {
        (kernel(&input, copies.each_mut().map(|copy| &mut copy[..]), threads), copies)
    });
    outputs.into_iter().zip(copies).for_each(|(output, copy)| output.copy_from_slice(&copy));
    succeeded
}

/// Replaces the lower triangle by its Cholesky factor. Returns whether that succeeded.
pub(crate) fn cholesky(matrix: &mut [f64], n: usize) -> bool {
    run_kernel(0.3 * cube(n), &[], [matrix], move |_, [matrix], threads| {
        let needs = llt::factor::cholesky_in_place_scratch::<f64>(n, threads, Default::default());
        llt::factor::cholesky_in_place(
            view_mut(matrix, n),
            Default::default(),
            threads,
            MemStack::new(&mut MemBuffer::new(needs)),
            Default::default(),
        )
        .is_ok()
    })
}

/// The inverse of the matrix whose Cholesky factor is given.
pub(crate) fn invert(factor: &[f64], n: usize, out: &mut [f64]) {
    run_kernel(0.7 * cube(n), factor, [out], move |factor, [out], threads| {
        let mut scratch = MemBuffer::new(inverse::inverse_scratch::<f64>(n, threads));
        inverse::inverse(view_mut(out, n), view(factor, n), threads, MemStack::new(&mut scratch));
        true
    });
    mirror_lower(out, n);
}

/// A positive semidefinite system, to be filled in and then solved by Cholesky.
#[derive(Default)]
pub(crate) struct System {
    /// The lower triangle, column after column; then its LDLᵀ factors, once scaled to a unit diagonal.
    pub(crate) matrix: Vec<f64>,
    scales: Vec<f64>,
}

impl System {
    /// Makes the system n×n and zero.
    pub(crate) fn reset(&mut self, n: usize) {
        self.matrix.clear();
        self.matrix.resize(n * n, 0.0);
        self.scales.resize(n, 0.0);
    }

    /// Returns whether the factorisation succeeded.
    pub(crate) fn factor(&mut self) -> bool {
        let n = self.scales.len();
        for (scale, &diagonal) in self.scales.iter_mut().zip(self.matrix.iter().step_by(n + 1)) {
            *scale = if diagonal > 0.0 { 1.0 / diagonal.sqrt() } else { 0.0 };
        }
        for (j, column) in self.matrix.chunks_exact_mut(n).enumerate() {
            column[j..]
                .iter_mut()
                .zip(&self.scales[j..])
                .for_each(|(entry, scale)| *entry *= scale * self.scales[j]);
        }
        // A pivot that has lost all its digits is replaced by a huge one, which freezes its variable
        // instead of sending it anywhere (Wright 1999). Only faer's LDLᵀ keeps the replacement.
        let mut matrix = std::mem::take(&mut self.matrix);
        let succeeded;
        (self.matrix, succeeded) = abandonable(0.3 * cube(n), move |threads| {
            let signs = vec![1; n];
            let skip = ldlt::factor::LdltRegularization {
                dynamic_regularization_signs: Some(&signs),
                dynamic_regularization_delta: 1e40,
                dynamic_regularization_epsilon: 1e-15,
            };
            let needs =
                ldlt::factor::cholesky_in_place_scratch::<f64>(n, threads, Default::default());
            let outcome = ldlt::factor::cholesky_in_place(
                view_mut(&mut matrix, n),
                skip,
                threads,
                MemStack::new(&mut MemBuffer::new(needs)),
                Default::default(),
            );
            (matrix, outcome.is_ok())
        });
        succeeded
    }

    /// Replaces a right side by the solution.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let n = self.scales.len();
        let column = |j: usize| &self.matrix[j * n + j..(j + 1) * n];
        vector.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
        vectorize(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (done, rest) = vector.split_at_mut(j + 1);
                    vector::add_scaled(rest, -done[j], &column(j)[1..]);
                }
            },
        );
        for j in (0..n).rev() {
            vector[j] = vector[j] / column(j)[0] - vector::dot(&column(j)[1..], &vector[j + 1..]);
        }
        vector.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
    }
}

/// The eigenvalues of one block, ascending, and if wanted its eigenvectors. They are NaN if the
/// matrix is not finite.
pub(super) fn decompose(matrix: &[f64], n: usize, values: &mut [f64], vectors: Option<&mut [f64]>) {
    if n == 1 {
        values[0] = matrix[0];
        return vectors.into_iter().for_each(|vectors| vectors[0] = 1.0);
    }
    let (wanted, work) = match vectors {
        Some(_) => (ComputeEigenvectors::Yes, 2.0 * cube(n)),
        None => (ComputeEigenvectors::No, 0.5 * cube(n)),
    };
    cancel::poll_before(n * n);
    // The solver's thresholds assume entries of a size near 1.
    let size = vector::max(matrix).max(-vector::min(matrix));
    if size == 0.0 && vector::sum(matrix) == 0.0 {
        values.fill(0.0);
        return vectors.into_iter().for_each(|vectors| {
            vectors.fill(0.0);
            vectors.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);
        });
    }
    let unit = if (1e-6..1e6).contains(&size) { 1.0 } else { super::Units::near(size) };
    let scaled: Vec<f64> =
        matrix.iter().take(if unit == 1.0 { 0 } else { n * n }).map(|entry| entry / unit).collect();
    let matrix = if unit == 1.0 { matrix } else { &scaled };
    let kernel = move |matrix: &[f64], [values, vectors]: [&mut [f64]; 2], threads| {
        // Measured: dividing further than faer's default saves time, and sharing the reduction to
        // tridiagonal form between threads pays only for large matrices.
        let mut tuning: faer::Spec<SelfAdjointEvdParams, f64> = Default::default();
        tuning.recursion_threshold = 32;
        tuning.tridiag.par_threshold = 350 * 350;
        let mut scratch =
            MemBuffer::new(self_adjoint_evd_scratch::<f64>(n, wanted, threads, tuning));
        let vectors = (!vectors.is_empty()).then(|| view_mut(vectors, n));
        let (values, stack) = (DiagMut::from_slice_mut(values), MemStack::new(&mut scratch));
        self_adjoint_evd(view(matrix, n), values, vectors, threads, stack, tuning).is_ok()
    };
    let found = vector::sum(matrix).is_finite()
        && run_kernel(work, matrix, [values, vectors.unwrap_or_default()], kernel);
    vector::scale(values, if found { unit } else { f64::NAN });
}

/// The eigenvalues of a block-diagonal matrix, block after block.
pub(crate) fn eigenvalues(blocks: &Blocks, matrix: &[f64]) -> Vec<f64> {
    count_decomposition();
    let mut values = Vec::with_capacity(blocks.order());
    for (entries, n) in blocks.iter() {
        let first = values.len();
        values.resize(first + n, 0.0);
        decompose(&matrix[entries], n, &mut values[first..], None);
    }
    values
}

/// An estimate of the least eigenvalue; −∞ if there is none. A diagonal matrix is not decomposed.
pub(crate) fn least_eigenvalue(blocks: &Blocks, matrix: &[f64]) -> f64 {
    let is_diagonal = blocks.iter().all(|(entries, n)| {
        matrix[entries]
            .iter()
            .enumerate()
            .all(|(k, &entry)| entry == 0.0 || k.is_multiple_of(n + 1))
    });
    let values = if is_diagonal {
        blocks.diagonal().map(|place| matrix[place]).collect()
    } else {
        eigenvalues(blocks, matrix)
    };
    if vector::sum(&values).is_nan() { f64::NEG_INFINITY } else { vector::min(&values) }
}

/// The eigendecomposition of a block-diagonal matrix.
pub(crate) struct Spectrum<'a> {
    blocks: &'a Blocks,
    /// Block after block, ascending in each.
    pub(crate) values: Vec<f64>,
    /// In the layout of the matrix, one eigenvector after another.
    pub(crate) vectors: Vec<f64>,
    scaled: Vec<f64>,
}

impl<'a> Spectrum<'a> {
    pub(crate) fn new(blocks: &'a Blocks) -> Self {
        Self {
            blocks,
            values: vec![0.0; blocks.order()],
            vectors: vec![0.0; blocks.dim()],
            scaled: Vec::new(),
        }
    }

    pub(crate) fn decompose(&mut self, matrix: &[f64]) {
        count_decomposition();
        let mut first = 0;
        for (entries, n) in self.blocks.iter() {
            decompose(
                &matrix[entries.clone()],
                n,
                &mut self.values[first..][..n],
                Some(&mut self.vectors[entries]),
            );
            first += n;
        }
    }

    /// The matrix with these eigenvectors and the given eigenvalues. Zeros at either end cost nothing.
    pub(crate) fn compose(&mut self, mut values: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (entries, n) in self.blocks.iter() {
            let own = values.split_off(..n).expect("one value for each row");
            let Some(first) = own.iter().position(|&value| value != 0.0) else { continue };
            let end = n - own.iter().rev().take_while(|&&value| value == 0.0).count();
            let vectors = &self.vectors[entries.clone()][first * n..end * n];
            self.scaled.clear();
            for (vector, value) in vectors.chunks_exact(n).zip(&own[first..]) {
                self.scaled.extend(vector.iter().map(|entry| entry * value));
            }
            add_outer(&self.scaled, vectors, n, 1.0, &mut out[entries.clone()]);
            mirror_lower(&mut out[entries], n);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::small_integers;

    #[test]
    fn long_products_are_whole_although_they_are_made_in_parts() {
        for (rows, inner, columns) in [(1500, 1400, 1001), (1001, 1400, 1500), (1200, 3000, 1200)] {
            let (left, right) =
                (small_integers(rows * inner, 1), small_integers(columns * inner, 2));
            let mut out = vec![0.0; rows * columns];
            if rows == columns {
                add_outer(&left, &right, rows, 1.0, &mut out);
            } else {
                let (left, right) = (view(&left, rows), view(&right, columns).transpose());
                product(view_mut(&mut out, rows), Accum::Replace, 1.0, left, right, 1.0);
            }
            let places = (0..out.len()).step_by(997).map(|k| (k % rows, k / rows));
            for (i, j) in places.filter(|(i, j)| rows != columns || i >= j) {
                let terms = (0..inner).map(|k| left[k * rows + i] * right[k * columns + j]);
                assert_eq!(out[j * rows + i], terms.sum::<f64>());
            }
        }
    }

    #[test]
    fn a_kernel_that_may_be_abandoned_gives_the_same_digits() {
        let n = 800;
        let (blocks, mut matrix) = (Blocks::new([n]).unwrap(), small_integers(n * n, 3));
        blocks.symmetrize(&mut matrix);
        let spectrum = || {
            let mut spectrum = Spectrum::new(&blocks);
            spectrum.decompose(&matrix);
            (spectrum.values, spectrum.vectors)
        };
        let run = cancel::Cancellation::new(Some(std::time::Duration::MAX), None);
        let watched = || cancel::attempt(|| (may_abandon(2.0 * cube(n)), spectrum()));
        assert!(run.enter(cancel::Phase::Step, watched) == Some((true, spectrum())));
        assert!(cancel::overdue(|| cancel::attempt(spectrum)).is_none());
    }

    #[test]
    fn singular_systems_are_solved() {
        for (n, rank) in [(3, 1), (30, 7), (200, 90)] {
            let (factor, mut system) = (small_integers(n * rank, 1), System::default());
            system.reset(n);
            add_outer(&factor, &factor, n, 1.0, &mut system.matrix);
            let mut whole = system.matrix.clone();
            mirror_lower(&mut whole, n);
            let apply =
                |x: &[f64]| whole.chunks(n).map(|row| vector::dot(row, x)).collect::<Vec<_>>();
            let right_side = apply(&small_integers(n, 2));
            let mut solution = right_side.clone();
            assert!(system.factor());
            system.solve(&mut solution);
            assert!(
                vector::squared_distance(&apply(&solution), &right_side)
                    <= 1e-18 * vector::dot(&right_side, &right_side)
            );
        }
    }
}
