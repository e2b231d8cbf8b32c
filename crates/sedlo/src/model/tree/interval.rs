//! Intervals for the probabilities and payoffs along a path, rounded outward.

use crate::linalg::rounding::{Sum, add_down, add_up, div_up, mul_down, mul_up};

#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Interval {
    pub(super) const ONE: Self = Self { lower: 1.0, upper: 1.0 };

    /// Each of some nonnegative weights, not all zero, divided by their exact sum.
    pub(super) fn shares(weights: &[f64]) -> impl DoubleEndedIterator<Item = Self> {
        let sum = Self::from(weights.iter().copied().collect::<Sum>());
        weights.iter().map(move |&weight| {
            if sum.lower == 1.0 && sum.upper == 1.0 {
                return Self { lower: weight, upper: weight };
            }
            let upper = div_up(weight, sum.lower.max(weight)).min(1.0);
            // A sum that overflowed is infinite or NaN, and either gives 0 here.
            Self { lower: (-div_up(-weight, sum.upper)).max(0.0), upper }
        })
    }

    /// The product of two probabilities.
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            lower: mul_down(self.lower, other.lower).max(0.0),
            upper: mul_up(self.upper, other.upper),
        }
    }

    /// At most this probability times anything from `amount` up.
    pub(super) fn times_at_least(self, amount: f64) -> f64 {
        mul_down(amount, if amount < 0.0 { self.upper } else { self.lower })
    }

    /// This probability times any amount.
    pub(super) fn times(self, amount: Self) -> Self {
        Self {
            lower: self.times_at_least(amount.lower),
            upper: -self.times_at_least(-amount.upper),
        }
    }

    pub(super) fn plus(self, term: f64) -> Self {
        Self { lower: add_down(self.lower, term), upper: add_up(self.upper, term) }
    }

    pub(super) fn middle(self) -> f64 {
        self.lower.midpoint(self.upper)
    }
}

impl From<Sum> for Interval {
    fn from(sum: Sum) -> Self {
        Self { lower: sum.lower(), upper: sum.upper() }
    }
}
