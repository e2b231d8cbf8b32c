//! Helpers for the unit tests.

use std::ops::Range;

use num_rational::BigRational;
use rand::{Rng, SeedableRng};

use crate::Matrix;

pub(crate) fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a finite number")
}

/// A number of either sign with a full mantissa and a binary exponent in the range.
pub(crate) fn wild(random: &mut impl Rng, exponents: Range<i32>) -> f64 {
    let sign = if random.random() { 1.0 } else { -1.0 };
    sign * random.random_range(1.0..2.0) * 2_f64.powi(random.random_range(exponents))
}

/// Integers from −3 to 3, on which sums are exact in any order.
pub(crate) fn small_integers(count: usize, seed: u64) -> Vec<f64> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| f64::from(random.random_range(-3..=3))).collect()
}

/// The same matrix stored dense and sparse.
pub(crate) fn stored_both_ways(rows: usize, columns: usize, values: &[f64]) -> [Matrix; 2] {
    let entries = values.iter().enumerate().map(|(k, &value)| (k / columns, k % columns, value));
    [
        Matrix::dense(rows, columns, values.to_vec()).unwrap(),
        Matrix::from_triplets(rows, columns, entries.filter(|entry| entry.2 != 0.0)).unwrap(),
    ]
}
