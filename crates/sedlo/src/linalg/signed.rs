//! Intervals of numbers of either sign. Overflow gives ends that are infinite or NaN.

use std::ops::{Add, Mul};

use super::Enclosure;
use super::rounding::{Sum, add_down, add_up, mul_down, mul_up};

#[derive(Clone, Copy)]
pub(crate) struct Signed {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Signed {
    pub(crate) fn around(center: f64, slack: f64) -> Self {
        Self { lower: add_down(center, -slack), upper: add_up(center, slack) }
    }

    fn is_finite(self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    /// The largest magnitude in it.
    pub(crate) fn size(self) -> f64 {
        if self.is_finite() { self.upper.max(-self.lower) } else { f64::INFINITY }
    }

    pub(crate) fn dot(coefficients: &[f64], entries: &[Self]) -> Self {
        let terms = || {
            coefficients
                .iter()
                .zip(entries)
                .map(|(&coefficient, &entry)| entry * coefficient.into())
        };
        Self {
            lower: terms().map(|term| term.lower).collect::<Sum>().lower(),
            upper: terms().map(|term| term.upper).collect::<Sum>().upper(),
        }
    }
}

impl From<f64> for Signed {
    fn from(value: f64) -> Self {
        Self { lower: value, upper: value }
    }
}

impl Add for Signed {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lower: add_down(self.lower, other.lower), upper: add_up(self.upper, other.upper) }
    }
}

impl Mul for Signed {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if !(self.is_finite() && other.is_finite()) {
            return f64::NAN.into();
        }
        // With one factor of a known sign, two of the four pairs decide.
        let (positive, any) = if self.lower >= 0.0 { (self, other) } else { (other, self) };
        if positive.lower >= 0.0 {
            let end = |is_outward: bool| if is_outward { positive.upper } else { positive.lower };
            return Self {
                lower: mul_down(end(any.lower < 0.0), any.lower),
                upper: mul_up(end(any.upper > 0.0), any.upper),
            };
        }
        let pairs =
            [self.lower, self.upper].into_iter().flat_map(|a| [(a, other.lower), (a, other.upper)]);
        let (lower, upper) = pairs
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(lower, upper), (a, b)| {
                (mul_down(a, b).min(lower), mul_up(a, b).max(upper))
            });
        Self { lower, upper }
    }
}

impl Enclosure {
    pub(crate) fn entries(&self) -> impl Iterator<Item = Signed> {
        self.lower.iter().zip(&self.upper).map(|(&lower, &upper)| Signed { lower, upper })
    }
}

impl FromIterator<Signed> for Enclosure {
    fn from_iter<I: IntoIterator<Item = Signed>>(entries: I) -> Self {
        let (lower, upper) = entries.into_iter().map(|entry| (entry.lower, entry.upper)).unzip();
        Self { lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{exact, wild};
    use rand::SeedableRng;

    #[test]
    fn products_hold_every_pair_of_ends_and_are_tight() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
        for case in 0..400 {
            let [left, right] = [5, 7].map(|period| {
                let a = wild(&mut random, -9..9);
                let b = if case % period == 0 { 0.0 } else { wild(&mut random, -9..9) };
                Signed { lower: a.min(b), upper: a.max(b) }
            });
            let ends = [left.lower, left.upper]
                .map(|a| [right.lower, right.upper].map(|b| exact(a) * exact(b)));
            let (ends, Signed { lower, upper }) = (ends.as_flattened(), left * right);
            let (least, greatest) = (ends.iter().min().unwrap(), ends.iter().max().unwrap());
            assert!((exact(lower)..exact(lower.next_up())).contains(least));
            assert!(exact(upper.next_down()) < *greatest && *greatest <= exact(upper));
        }
    }
}
