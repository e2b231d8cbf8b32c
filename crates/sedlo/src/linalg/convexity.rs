//! Tests that a matrix's quadratic form is not negative.

use super::positive::{dense_exceeds, sparse_exceeds};
use super::rounding::{Sum, add_up, mul_up};
use super::symmetric::least_eigenvalue;
use super::{Analysis, Blocks, Enclosure, Matrix, Triangle, Units, definite, sequentially};
use crate::error::{Error, Result};

/// An eigenvalue counts as negative beyond this share of the matrix's norm.
const NEGATIVE: f64 = 1e-10;
/// The test holds the rows that matter densely, a few times over.
const MOST_ROWS: usize = 10_000;

/// At least how far the least eigenvalue of a square matrix's symmetric part is below zero. If that
/// is more than rounding, the error is "`name` `verdict` an eigenvalue of …".
pub(crate) fn convexity_defect(matrix: &Matrix, name: &str, verdict: &str) -> Result<f64> {
    if sequentially(|| is_dense_and_definite(matrix)) {
        return Ok(0.0);
    }
    // Twice the symmetric part, which is exact if the matrix is symmetric or skew.
    let doubled = || {
        let pairs = matrix.nonzeros().map(|(i, j, value)| (i, j, value, matrix.entry(j, i)));
        pairs
            .filter(|&(i, j, _, mirror)| i >= j || mirror == 0.0)
            .map(|(i, j, a, b)| (i, j, a + b))
            .filter(|entry| entry.2 != 0.0)
    };
    let mut excess = vec![Sum::default(); matrix.rows()];
    let mut is_used = vec![false; matrix.rows()];
    for (i, j, value) in doubled() {
        (is_used[i], is_used[j]) = (true, true);
        if i == j {
            excess[i].add(-value);
        } else {
            [i, j].into_iter().for_each(|row| excess[row].add(value.abs()));
        }
    }
    if excess.iter().all(|excess| excess.upper() <= 0.0) {
        return Ok(0.0);
    }

    let rows: Vec<usize> = (0..matrix.rows()).filter(|&row| is_used[row]).collect();
    let place = |row: usize| rows.partition_point(|&other| other < row);
    let lower = doubled().map(|(i, j, value)| (place(i.max(j)), place(i.min(j)), value));
    if sequentially(|| is_definite(rows.len(), lower)) {
        return Ok(0.0);
    }
    if rows.len() > MOST_ROWS {
        let (what, bytes) =
            (format!("the test of {name}"), |rows: usize| 32.0 * (rows as f64).powi(2));
        return Err(Error::TooLarge {
            what,
            needed: bytes(rows.len()),
            available: bytes(MOST_ROWS),
        });
    }
    // A power of two brings the entries near 1, where the test neither overflows nor underflows.
    let (least, greatest) = matrix.extremes();
    let unit = Units::near(greatest.max(-least));
    let (n, blocks) = (rows.len(), Blocks::new([rows.len()])?);
    let mut dense = vec![0.0; n * n];
    for (i, j, value) in doubled() {
        let [i, j] = [i, j].map(place);
        (dense[i * n + j], dense[j * n + i]) = (value / unit / 2.0, value / unit / 2.0);
    }
    let size = definite::frobenius_up(&dense).max(1.0);
    let shifts = [NEGATIVE, -1e-15 * n as f64, -NEGATIVE].map(|shift| shift * size);
    let floor_near = |shift| sequentially(|| definite::floor_near(&blocks, &dense, shift));
    match shifts.into_iter().find_map(floor_near) {
        // The last term is for entries that underflowed in the scaling.
        Some(floor) => Ok(mul_up(unit, add_up(-floor, 1e-290).max(0.0))),
        None => Err(Error::invalid(
            name,
            format!("{verdict} an eigenvalue of {:.3e}", unit * least_eigenvalue(&blocks, &dense)),
        )),
    }
}

/// The same as [`is_definite`] for the symmetric part of a dense matrix, unless a cheaper test may do.
fn is_dense_and_definite(matrix: &Matrix) -> bool {
    let (n, values) = (matrix.rows(), &matrix.values[..]);
    let is_dominant = |(i, row): (usize, &[f64])| {
        row.iter().map(|entry| entry.abs()).sum::<f64>() <= 2.0 * row[i]
    };
    if matrix.pattern.is_some()
        || n > MOST_ROWS
        || !values.iter().step_by(n + 1).all(|entry| *entry > 1e-280)
        || values.chunks(n).enumerate().all(is_dominant)
    {
        return false;
    }
    let scales = Vec::from_iter(
        values.iter().step_by(n + 1).map(|entry| 1.0 / Units::near((2.0 * entry).sqrt())),
    );
    let mut dense = vec![0.0; n * n];
    for (j, column) in dense.chunks_exact_mut(n).enumerate() {
        (j..n).for_each(|i| {
            column[i] = (values[j * n + i] + values[i * n + j]) * scales[i] * scales[j]
        });
    }
    dense.iter().all(|entry| entry.abs() < 16.0) && dense_exceeds(dense, n, 0.0, 2.0)
}

/// Whether the symmetric matrix with this lower triangle is shown to be positive definite. Its
/// diagonal is first brought near 1, so the units of the variables do not matter.
fn is_definite(n: usize, lower: impl Iterator<Item = (usize, usize, f64)>) -> bool {
    let (mut entries, mut scales) = (Vec::from_iter(lower), vec![f64::NAN; n]);
    for &(i, _, value) in entries.iter().filter(|(i, j, value)| i == j && *value > 1e-280) {
        scales[i] = 1.0 / Units::near(value.sqrt());
    }
    entries.iter_mut().for_each(|(i, j, value)| *value = *value * scales[*i] * scales[*j]);
    if !entries.iter().all(|entry| entry.2.abs() < 16.0) {
        return false;
    } else if 20 * entries.len() > n * n {
        let mut dense = vec![0.0; n * n];
        entries.into_iter().for_each(|(i, j, value)| dense[j * n + i] = value);
        return dense_exceeds(dense, n, 0.0, 2.0);
    }
    entries.sort_unstable_by_key(|&(i, j, _)| (i, j));
    let (mut above, mut diagonal) = (Triangle::new(), Vec::new());
    for row in entries.chunk_by(|a, b| a.0 == b.0) {
        let (last, others) = row.split_last().expect("a chunk is not empty");
        diagonal.push(last.2);
        above.push(others.iter().map(|&(_, j, value)| (j, value)), 1.0);
    }
    sparse_exceeds(above, &diagonal, 0.0, 2.0)
}

/// Whether positive multiples of its rows make a matrix monotone because it is an H-matrix with a
/// positive diagonal, as an M-matrix is: some positive weights make its diagonal dominate each row.
pub(crate) fn is_dominant_when_weighted(matrix: &Matrix) -> bool {
    let n = matrix.rows();
    let diagonal = Vec::from_iter((0..n).map(|i| matrix.entry(i, i)));
    let weights = || {
        diagonal.iter().all(|entry| *entry > 0.0).then_some(())?;
        let row = |i: usize| {
            matrix.row(i).nonzeros().map(move |(j, a)| (j, if i == j { a } else { -a.abs() }))
        };
        let comparison = Matrix::of_sparse_rows(n, (0..n).map(row)).ok()?;
        let analysis = Analysis::new(&comparison, None).filter(|analysis| analysis.work < 1e11)?;
        let (mut solver, mut weights) =
            (analysis.solver(&comparison, None, &vec![1.0; n])?, diagonal.clone());
        solver.factorize(&diagonal).then(|| solver.solve(&mut weights))?;
        weights
            .iter()
            .all(|weight| (1e-200..1e200).contains(weight))
            .then_some((comparison, weights))
    };
    weights().is_some_and(|(comparison, weights)| {
        Enclosure::of_product(&comparison, &weights, &vec![0.0; n])
            .lower
            .iter()
            .all(|sum| *sum > 0.0)
    })
}
