//! What an oracle's answers show of its arithmetic: single precision, or noise.

use crate::linalg::vector::largest;

/// A value in single precision is taken to be off by this share of its terms.
const SINGLE_ROUNDING: f64 = 2.0 * f32::EPSILON as f64;
/// A value and its terms can show each other's digits if they are within this factor.
const COMPARABLE: f64 = 1e5;
/// So many values that could have shown double precision, and did not, settle the matter.
const ENOUGH: u32 = 2;
/// Two answers at one point may differ by this share of their size, as sums on threads do.
const REPEATABLE: f64 = 1e-6;

/// Recognises a function that is computed in single precision.
#[derive(Clone, Copy, Default)]
pub(crate) struct Precision {
    short_values: u32,
    is_double: bool,
}

impl Precision {
    /// Takes account of the function's `value` and `slope` at `point`.
    pub(crate) fn note(&mut self, point: &[f64], value: f64, slope: &[f64]) {
        let is_short = |number: f64| f64::from(number as f32) == number;
        self.is_double |= !is_short(value);
        if self.is_double || self.short_values >= ENOUGH {
            return;
        }
        // A double is short too if it comes from short numbers, or if its terms cancel.
        let (mut terms, mut long_terms) = (0.0, 0.0);
        for (&x, entry) in point.iter().zip(slope) {
            terms += (entry * x).abs();
            long_terms += if is_short(x) { 0.0 } else { (entry * x).abs() };
        }
        let size = value.abs();
        let uses_its_digits = (value as f32).to_bits().trailing_zeros() < 8;
        self.short_values += u32::from(
            uses_its_digits && terms < COMPARABLE * size && size < COMPARABLE * long_terms,
        );
    }

    /// The share of its terms that a value may be off by, beyond the rounding of doubles.
    pub(crate) fn rounding(self) -> f64 {
        if !self.is_double && self.short_values >= ENOUGH { SINGLE_ROUNDING } else { 0.0 }
    }
}

/// The most that two answers at one point differ by in an entry, if that is more than rounding.
pub(super) fn discrepancy(first: &[f64], second: &[f64]) -> Option<f64> {
    let most = first.iter().zip(second).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
    (most > REPEATABLE * largest(first).max(largest(second))).then_some(most)
}
