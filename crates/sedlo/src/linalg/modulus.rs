//! Proves that a matrix is strongly monotone, in the units of each variable.

use super::positive::{dense_exceeds, sparse_exceeds};
use super::rounding::{Sum, mul_down};
use super::{Matrix, Triangle, Units, sequentially};

/// The least eigenvalues that are tried, as powers of two, once the diagonal is near 1.
const EXPONENTS: [i32; 7] = [-3, -7, -12, -18, -24, -31, -40];
/// No factorisation is begun that would take more multiplications than this, or than this many for each
/// of the matrix's entries.
const MOST_WORK: [f64; 2] = [1e8, 2000.0];

/// A positive c with ⟨d, M·d⟩ ≥ Σ cᵢ·dᵢ² for every d, if one can be shown at a modest cost.
///
/// The test asks for `margin` ≥ 2 times what it needs, so that one with less of a margin succeeds on
/// any machine.
pub(crate) fn moduli(matrix: &Matrix, margin: f64) -> Option<Vec<f64>> {
    let n = matrix.rows();
    let diagonal = Vec::from_iter((0..n).map(|i| matrix.entry(i, i)));
    diagonal.iter().all(|entry| (1e-100..1e100).contains(entry)).then_some(())?;
    let scales = Vec::from_iter(diagonal.iter().map(|entry| 1.0 / Units::near(entry.sqrt())));
    // The symmetric part below the diagonal. The test's allowance covers the rounding of each sum.
    let mut lower = Vec::new();
    for (i, j, value) in matrix.nonzeros().filter(|(i, j, _)| i != j) {
        let mirror = matrix.entry(j, i);
        if (i > j || mirror == 0.0) && value != -mirror {
            lower.push((i.max(j), i.min(j), (value + mirror) * (0.5 * scales[i] * scales[j])));
        }
    }
    lower.iter().all(|entry| entry.2.abs() < 16.0).then_some(())?;
    let diagonal = Vec::from_iter(diagonal.iter().zip(&scales).map(|(entry, s)| entry * s * s));
    let least = by_dominance(&diagonal, &lower).or_else(|| {
        let most_work = MOST_WORK[0].max(MOST_WORK[1] * matrix.stored() as f64);
        sequentially(|| by_factors(&diagonal, lower, margin, most_work))
    })?;
    Some(scales.iter().map(|scale| mul_down(least, 1.0 / (scale * scale))).collect())
}

/// Gershgorin's bound, if it is about as good as a factorisation's.
fn by_dominance(diagonal: &[f64], lower: &[(usize, usize, f64)]) -> Option<f64> {
    let mut room = Vec::from_iter(diagonal.iter().map(|&entry| Sum::from_iter([entry])));
    for &(i, j, value) in lower {
        [i, j].into_iter().for_each(|row| room[row].add(-value.abs()));
    }
    let least = room.iter().map(Sum::lower).fold(f64::INFINITY, f64::min);
    // That leaves room for the rounding and the underflow of the entries.
    (least >= 2_f64.powi(EXPONENTS[2])).then_some(least * (1.0 - 1e-9))
}

fn by_factors(
    diagonal: &[f64],
    mut lower: Vec<(usize, usize, f64)>,
    margin: f64,
    most_work: f64,
) -> Option<f64> {
    let n = diagonal.len();
    lower.sort_unstable_by_key(|&(i, j, _)| (i, j));
    let triangle = || {
        let (mut above, mut rest) = (Triangle::new(), &lower[..]);
        for i in 0..n {
            let row;
            (row, rest) = rest.split_at(rest.partition_point(|entry| entry.0 == i));
            above.push(row.iter().map(|&(_, j, value)| (j, value)), 1.0);
        }
        above
    };
    let is_dense = 20 * lower.len() > n * n;
    let work = if is_dense { (n as f64).powi(3) / 6.0 } else { triangle().order()?.work() };
    (work <= most_work).then_some(())?;
    let exceeds = |least: f64| {
        if !is_dense {
            return sparse_exceeds(triangle(), diagonal, least, margin);
        }
        let mut dense = vec![0.0; n * n];
        lower.iter().for_each(|&(i, j, value)| dense[j * n + i] = value);
        dense.iter_mut().step_by(n + 1).zip(diagonal).for_each(|(entry, own)| *entry = *own);
        dense_exceeds(dense, n, least, margin)
    };
    let (mut low, mut high, mut found) = (0, EXPONENTS.len(), None);
    while low < high {
        let middle = (low + high) / 2;
        let least = 2_f64.powi(EXPONENTS[middle]);
        if exceeds(least) { (high, found) = (middle, Some(least)) } else { low = middle + 1 }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_with_a_drift_gets_a_modulus_below_its_known_one() {
        // The orders reach Gershgorin's bound, the dense test and the sparse one.
        for n in [2, 12, 700] {
            let beside = (1..n).flat_map(|i| [(i, i - 1, -4.0), (i - 1, i, 2.0)]);
            let entries = beside.chain((0..n).map(|i| (i, i, 2.0)));
            let found = moduli(&Matrix::from_triplets(n, n, entries).unwrap(), 2.0).unwrap();
            let least = 2.0 - 2.0 * (std::f64::consts::PI / (n + 1) as f64).cos();
            assert!(found.iter().all(|c| (least / 300.0..least).contains(c)), "{n}: {}", found[0]);
        }
    }

    #[test]
    fn a_singular_matrix_gets_none() {
        for n in [3, 40, 300] {
            let entries = (0..n).flat_map(|i| [(i, i, 0.7), (i, (i + 1) % n, -0.7)]);
            assert!(moduli(&Matrix::from_triplets(n, n, entries).unwrap(), 2.0).is_none());
        }
    }
}
