//! Enclosures of the exponential and the logarithm.
//!
//! They rest on `libm`, which is the same on every machine and errs by less than one unit in the last
//! place. Each end is moved out by several.

use super::Interval;

/// Encloses a function's true value, given the computed one.
fn enclose(value: f64) -> Interval {
    match value {
        f64::INFINITY => Interval { lower: f64::MAX / 2.0, upper: value },
        _ => Interval::around(value, 4.0 * f64::EPSILON * value.abs() + 1e-320),
    }
}

impl Interval {
    fn increasing(self, function: fn(f64) -> f64) -> Self {
        Self {
            lower: enclose(function(self.lower)).lower,
            upper: enclose(function(self.upper)).upper,
        }
    }

    pub(crate) fn exp(self) -> Self {
        self.increasing(libm::exp)
    }

    /// The lower end is NaN unless the interval is positive.
    pub(crate) fn ln(self) -> Self {
        self.increasing(libm::log)
    }

    /// ln(1 + x).
    pub(crate) fn ln_1p(self) -> Self {
        self.increasing(libm::log1p)
    }

    /// The reciprocal of a positive interval.
    pub(crate) fn reciprocal(self) -> Self {
        if self.lower > 0.0 { Self::from(1.0) / self } else { f64::NAN.into() }
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;
    use crate::testing::exact;

    /// Sixty terms of the series, which leave far less than a rounding for an exponent up to 4.
    fn exponential(x: f64) -> BigRational {
        (1..60).rev().fold(exact(1.0), |sum, k| exact(1.0) + sum * exact(x) / exact(f64::from(k)))
    }

    #[test]
    fn the_series_lies_inside() {
        for x in (-20..=20).map(|k| f64::from(k) * 0.19) {
            let Interval { lower, upper } = Interval::from(x).exp();
            assert!(exact(lower) < exponential(x) && exponential(x) < exact(upper), "{x}");
            assert!(upper - lower < 1e-14 * upper);
            let logarithm = Interval::from(upper).ln();
            assert!(exponential(logarithm.lower) < exact(upper) && x < logarithm.upper);
        }
    }
}
