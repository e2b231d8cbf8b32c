//! Tells whether the two players' payoffs have the same sum everywhere.

use std::fmt::Display;

use crate::error::{Error, Result};
use crate::number::EXACT_INTEGERS;

/// A sum of payoffs, as far as rounding lets it be known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    value: f64,
    slack: f64,
}

impl Sum {
    /// Adds a payoff to each player.
    pub(crate) fn plus(self, first: f64, second: f64) -> Self {
        let exact = self.slack == 0.0
            && first.fract() == 0.0
            && second.fract() == 0.0
            && self.value.abs() + first.abs() + second.abs() < EXACT_INTEGERS as f64;
        // Reading the two payoffs costs half an epsilon of their sizes, and so does adding them.
        let slack = [first, second, self.value].map(|term| f64::EPSILON * term.abs());
        Self {
            value: self.value + (first + second),
            slack: if exact { 0.0 } else { self.slack + slack.iter().sum::<f64>() },
        }
    }

    fn low(&self) -> f64 {
        self.value - self.slack
    }

    fn high(&self) -> f64 {
        self.value + self.slack
    }

    fn simplest(&self) -> f64 {
        simplest_between(self.low(), self.high())
    }
}

/// Tests whether one number can be the sum of the payoffs at every place `P`.
///
/// Intersecting the intervals, where comparing each with the first would be simpler, keeps a pair
/// of huge payoffs from hiding a difference between small ones.
pub(crate) struct ConstantSum<P> {
    /// The sums with the highest lower end and with the lowest upper end.
    tightest: Option<[(Sum, P); 2]>,
    refusal: Option<Error>,
}

impl<P: Copy + Display> ConstantSum<P> {
    pub(crate) fn new() -> Self {
        Self { tightest: None, refusal: None }
    }

    pub(crate) fn add(&mut self, sum: Sum, place: P) {
        if self.refusal.is_some() {
            return;
        }
        if !(sum.low().is_finite() && sum.high().is_finite()) {
            let cause = format!("the sum of the payoffs at {place} is too large for a double");
            self.refusal = Some(Error::new(cause));
            return;
        }
        let [floor, ceiling] = self.tightest.get_or_insert([(sum, place); 2]);
        if sum.high() < floor.0.low() || sum.low() > ceiling.0.high() {
            let (earlier, there) = if sum.high() < floor.0.low() { floor } else { ceiling };
            self.refusal = Some(Error::file(format_args!(
                "is not zero-sum: payoffs add to {} at {there} but to {} at {place}",
                display(earlier.simplest()),
                display(sum.simplest()),
            )));
            return;
        }
        if sum.low() > floor.0.low() {
            *floor = (sum, place);
        }
        if sum.high() < ceiling.0.high() {
            *ceiling = (sum, place);
        }
    }

    pub(crate) fn finish(self) -> Result<f64> {
        match (self.refusal, self.tightest) {
            (Some(refusal), _) => Err(refusal),
            (None, Some([floor, ceiling])) => Ok(simplest_between(floor.0.low(), ceiling.0.high())),
            (None, None) => Ok(0.0),
        }
    }
}

/// The number with the fewest digits in an interval, so that 0.1 and 0.2 add to 0.3.
fn simplest_between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    let roundings = (0..17).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    std::iter::once(0.0)
        .chain(roundings)
        .find(|value| (low..=high).contains(value))
        .unwrap_or(middle)
}

fn display(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
