//! Lower bounds on eigenvalues that hold in spite of rounding.
//!
//! For any L, the matrix A − sI is LLᵀ plus a residual, so λ_min(A) ≥ s − ‖residual‖. Taking for L
//! a computed Cholesky factor makes the residual tiny. Nothing is assumed of how L was found, only
//! that the product LLᵀ is a sum of rounded products in some order.

use super::rounding::{add_down, add_up, mul_up};
use super::symmetric::{add_outer, cholesky, eigenvalues};
use super::{Blocks, vector};
use crate::runtime::cancel;

/// More than all of a block's entries can lose to underflow.
const UNDERFLOW_LOSS: f64 = 1e-140;

/// At least the Euclidean norm; infinite or NaN if the squares overflow.
pub(crate) fn frobenius_up(values: &[f64]) -> f64 {
    let squares =
        mul_up(vector::dot(values, values), 1.0 + (values.len() + 2) as f64 * f64::EPSILON);
    add_up(squares.sqrt().next_up(), UNDERFLOW_LOSS)
}

/// A lower bound on the least eigenvalue of a symmetric matrix, just under `shift`, if the matrix
/// less `shift`·I is plainly positive definite.
pub(crate) fn floor_near(blocks: &Blocks, matrix: &[f64], shift: f64) -> Option<f64> {
    let mut floor = f64::INFINITY;
    for (entries, n) in blocks.iter() {
        if let &[only] = &matrix[entries.clone()] {
            floor = floor.min(Some(shift).filter(|&shift| only >= shift)?);
            continue;
        }
        cancel::poll_before(n * n);
        let mut residual = matrix[entries].to_vec();
        cancel::poll_before(n * n);
        residual.iter_mut().step_by(n + 1).for_each(|entry| *entry -= shift);
        let (mut factor, size) = (residual.clone(), frobenius_up(&residual));
        if !cholesky(&mut factor, n) {
            return None;
        }
        (0..n).for_each(|j| factor[j * n..][..j].fill(0.0));
        add_outer(&factor, &factor, n, -1.0, &mut residual);
        (0..n).for_each(|j| residual[j * n..][..j].fill(0.0));
        // Each entry of the residual took at most n + 2 roundings of ε/2, on terms whose sizes
        // form the matrix |A − sI| + |L||L|ᵀ.
        let factor_size = frobenius_up(&factor);
        let rounding =
            mul_up((n + 2) as f64 * f64::EPSILON, add_up(size, mul_up(factor_size, factor_size)));
        let bound = add_down(shift, -add_up(mul_up(1.5, frobenius_up(&residual)), rounding));
        floor = floor.min(Some(bound).filter(|bound| bound.is_finite())?);
    }
    Some(floor)
}

/// At most the least eigenvalue of a symmetric matrix (−∞ if nothing can be proved), and by how
/// much that bound may differ on another machine.
pub(crate) fn floor(blocks: &Blocks, matrix: &[f64]) -> (f64, f64) {
    let values = eigenvalues(blocks, matrix);
    let least = vector::min(&values);
    let size = vector::max(&values).max(-least);
    let mut room = 4.0 * (blocks.order() + 8) as f64 * f64::EPSILON * size + UNDERFLOW_LOSS;
    for _ in 0..6 {
        if let Some(floor) = floor_near(blocks, matrix, least - room) {
            return (floor, 2.0 * (least - floor));
        }
        room *= 30.0;
    }
    (f64::NEG_INFINITY, 0.0)
}

/// As [`floor`], by Gershgorin's discs: far weaker, but in one pass. It is lowered so far that
/// `floor` proves as much.
pub(crate) fn rough_floor(blocks: &Blocks, matrix: &[f64]) -> f64 {
    let mut floor = f64::INFINITY;
    for (entries, n) in blocks.iter() {
        for (i, row) in matrix[entries].chunks_exact(n).enumerate() {
            let others: f64 = row[..i].iter().chain(&row[i + 1..]).map(|entry| entry.abs()).sum();
            floor = floor.min(add_down(row[i], -mul_up(others, 1.0 + n as f64 * f64::EPSILON)));
        }
    }
    let room = add_up(mul_up(1e-6, frobenius_up(matrix)), 1e3 * UNDERFLOW_LOSS);
    Some(add_down(floor, -room)).filter(|floor| floor.is_finite()).unwrap_or(f64::NEG_INFINITY)
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use num_traits::Signed;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::testing::{exact, small_integers};

    /// By elimination in exact arithmetic.
    fn is_positive_definite(matrix: &[f64], n: usize, shift: f64) -> bool {
        let entry =
            |k: usize| exact(matrix[k]) - exact(if k.is_multiple_of(n + 1) { shift } else { 0.0 });
        let mut rest: Vec<BigRational> = (0..n * n).map(entry).collect();
        for p in 0..n {
            if !rest[p * n + p].is_positive() {
                return false;
            }
            for (i, j) in (p + 1..n).flat_map(|i| (p + 1..n).map(move |j| (i, j))) {
                rest[i * n + j] =
                    &rest[i * n + j] - &rest[i * n + p] * &rest[p * n + j] / &rest[p * n + p];
            }
        }
        true
    }

    #[test]
    fn floors_hold_exactly_and_are_sharp() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
        for case in 0..90 {
            let (n, scale) = (random.random_range(1..7), [1.0, 1e-9, 1e40][case % 3]);
            let blocks = Blocks::new([n]).unwrap();
            // Every other matrix has rank one, so its least eigenvalue is a cluster around zero.
            let entries = small_integers(n * n, case as u64);
            let entry =
                |k: usize| if case % 2 == 0 { entries[k] } else { entries[k / n] * entries[k % n] };
            let mut matrix: Vec<f64> = (0..n * n).map(|k| scale * entry(k) / 7.0).collect();
            blocks.symmetrize(&mut matrix);
            let (floor, _) = floor(&blocks, &matrix);
            assert!(is_positive_definite(&matrix, n, floor));
            assert!(!is_positive_definite(&matrix, n, floor + 1e-12 * scale));
            assert!((-1e3 * scale..=floor).contains(&rough_floor(&blocks, &matrix)));
        }
    }

    #[test]
    fn nothing_is_proved_of_what_is_not_finite() {
        for bad in [f64::NAN, f64::INFINITY] {
            let rough = rough_floor(&Blocks::new([2]).unwrap(), &[1.0, bad, bad, 1.0]);
            assert_eq!(rough, f64::NEG_INFINITY);
            assert_eq!(
                floor(&Blocks::new([2]).unwrap(), &[1.0, bad, bad, 1.0]).0,
                f64::NEG_INFINITY
            );
        }
    }
}
