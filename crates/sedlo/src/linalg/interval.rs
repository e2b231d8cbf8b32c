//! Interval arithmetic on nonnegative numbers, with real powers.
//!
//! It uses only operations that IEEE 754 rounds correctly, so it trusts no mathematical library
//! and gives the same intervals on every machine.

use std::ops::{Add, Div, Mul};

use super::rounding::{Sum, add_down, add_up, div_up, mul_down, mul_up};

/// Holds a number that is not negative. The lower end is always finite; an upper end that is
/// infinite or NaN means "no bound".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { lower: value, upper: value }
    }
}

impl From<Sum> for Interval {
    fn from(sum: Sum) -> Self {
        // Adding zero turns −0 into 0.
        Self { lower: sum.lower().max(0.0) + 0.0, upper: sum.upper() }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lower: add_down(self.lower, other.lower), upper: add_up(self.upper, other.upper) }
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            lower: mul_down(self.lower, other.lower).max(0.0),
            upper: mul_up(self.upper, other.upper),
        }
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self { lower: below(self.lower / other.upper), upper: div_up(self.upper, other.lower) }
    }
}

/// At most the nonnegative number that was rounded to `value`.
fn below(value: f64) -> f64 {
    value.next_down().max(0.0)
}

impl Interval {
    /// The power with an `exponent` from 0 to 2⁶⁴. Any number to the power 0 is 1.
    pub(crate) fn power(self, exponent: f64) -> Self {
        if self.upper == 0.0 && exponent > 0.0 {
            return self;
        }
        let (mut product, mut square) = (self.fractional_power(exponent.fract()), self);
        let mut whole = exponent as u64;
        while whole > 0 {
            if whole % 2 == 1 {
                product = product * square;
            }
            (square, whole) = (square * square, whole / 2);
        }
        product
    }

    /// A double has finitely many binary digits, and x^0.abc… = √(xᵃ·√(xᵇ·√(xᶜ·…))). Each root
    /// halves the error so far, so the result is a few units in the last place wide.
    fn fractional_power(self, fraction: f64) -> Self {
        let (mut scaled, mut places) = (fraction, 0);
        while scaled != scaled as u64 as f64 {
            (scaled, places) = (2.0 * scaled, places + 1);
        }
        let (mut digits, mut lower, mut upper) = (scaled as u64, 1_f64, 1_f64);
        for _ in 0..places {
            if digits % 2 == 1 {
                (lower, upper) = (below(lower * self.lower), (upper * self.upper).next_up());
            }
            (lower, upper, digits) = (below(lower.sqrt()), upper.sqrt().next_up(), digits / 2);
        }
        Self { lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{exact, wild};
    use rand::{Rng, SeedableRng};

    #[test]
    fn powers_hold_the_exact_power() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for round in 0..300 {
            let base = wild(&mut random, if round % 10 == 0 { -600..600 } else { -20..20 }).abs();
            // x^(n/8) lies between two numbers if xⁿ lies between their eighth powers.
            let eighths = random.random_range(0..40);
            let Interval { lower, upper } = Interval::from(base).power(f64::from(eighths) / 8.0);
            let truth = exact(base).pow(eighths);
            assert!(exact(lower).pow(8) <= truth, "{base} {eighths}");
            assert!(!upper.is_finite() || truth <= exact(upper).pow(8), "{base} {eighths}");
        }
    }

    #[test]
    fn powers_are_narrow_and_agree_with_the_system_library() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        for _ in 0..5000 {
            let (base, exponent) = (wild(&mut random, -20..20), wild(&mut random, -70..4));
            let Interval { lower, upper } = Interval::from(base.abs()).power(exponent.abs());
            assert!((lower..=upper).contains(&base.abs().powf(exponent.abs())));
            assert!(upper - lower <= 1e-14 * upper, "{base} {exponent}");
        }
    }

    #[test]
    fn zero_stays_exact() {
        let zero = Interval::from(0.0);
        assert_eq!([zero.power(0.3), zero.power(0.0)], [zero, Interval::from(1.0)]);
        assert_eq!(zero / Interval::from(3.0), zero);
    }
}
