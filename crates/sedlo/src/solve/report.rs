//! What a run tells its user, on the way and at the end.

use std::fmt;

use crate::certificate::{Bounds, Guarantee};
use crate::method::Method;

/// Why a run ended. Whatever the reason, the report holds the best point found and valid bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is within the tolerance.
    Solved,
    /// The iteration limit was reached first.
    IterationLimit,
    /// The time limit was reached first.
    TimeLimit,
    /// The gap stopped shrinking, as when the tolerance is finer than rounding allows.
    Stalled,
    /// The caller ended the run.
    Interrupted,
    /// No point meets the constraints.
    Infeasible,
    /// The objective improves without end.
    Unbounded,
}

impl Status {
    /// The name, such as `iteration_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stalled => "stalled",
            Self::Interrupted => "interrupted",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Where a run stands. Until it ends, the bounds do not allow for rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The method at work; never `Auto`.
    pub method: Method,
    /// The best bounds so far. For a VI both are unknown.
    pub bounds: Bounds,
    /// The best gap so far, or if there will be no guarantee the least residual.
    pub gap: f64,
    /// See [`Report::infeasibility`].
    pub infeasibility: Option<f64>,
    /// The largest gap that counts as solved.
    pub tolerance: f64,
    /// Steps taken.
    pub iterations: u64,
    /// Calls of the operator, products with the matrix and its transpose, or eigendecompositions.
    pub oracle_calls: u64,
    /// Time since the run was set up.
    pub seconds: f64,
}

/// The result of a run, with a solution of type `S`.
#[derive(Clone, Debug, PartialEq)]
pub struct Report<S> {
    pub(super) status: Status,
    pub(super) guarantee: Guarantee,
    pub(super) end: Progress,
    pub(super) value: Option<f64>,
    pub(super) residual: Option<f64>,
    pub(super) oracle_seconds: Option<f64>,
    pub(super) solution: S,
}

impl<S> Report<S> {
    pub(super) fn map<T>(self, convert: impl FnOnce(S) -> T) -> Report<T> {
        let Self { status, guarantee, end, value, residual, oracle_seconds, solution } = self;
        Report {
            status,
            guarantee,
            end,
            value,
            residual,
            oracle_seconds,
            solution: convert(solution),
        }
    }

    /// Why the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the bounds and the gap rest on.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The method that found the solution; never `Auto`.
    pub fn method(&self) -> Method {
        self.end.method
    }

    /// An interval that holds the value. A VI has no value, so both ends are unknown.
    pub fn bounds(&self) -> Bounds {
        self.end.bounds
    }

    /// For a minimum or a maximum, the objective at the solution, however the run ended. For a
    /// saddle problem without bounds, the function there. A game or another saddle problem has only
    /// its [`bounds`](Self::bounds), and a VI has no value.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// The width of the bounds, or for a VI a bound on its gap function. With no guarantee it is infinite.
    pub fn gap(&self) -> f64 {
        if self.guarantee == Guarantee::None { f64::INFINITY } else { self.end.gap }
    }

    /// What takes the place of the gap if there is no guarantee. It is zero at solutions, and bounds nothing.
    /// A problem on an unbounded box has one beside any bounds.
    pub fn residual(&self) -> Option<f64> {
        (self.guarantee == Guarantee::None).then_some(self.end.gap).or(self.residual)
    }

    /// The gap, or with no guarantee the residual.
    #[doc(hidden)]
    pub fn gap_or_residual(&self) -> f64 {
        self.end.gap
    }

    /// For a semidefinite program with no lower bound, the most that the matrix Y misses a
    /// constraint by, relative to its right side cᵢ. A zero cᵢ, and a negative eigenvalue, are
    /// measured against the largest |cᵢ|/‖Fᵢ‖. The gap is then conditional: see
    /// [`SdpCheck::gap`](crate::SdpCheck::gap).
    ///
    /// For a problem with constraints whose point is not known to meet them, at least the greatest
    /// constraint there. The gap is then how much worse the point may be than the one known bound.
    pub fn infeasibility(&self) -> Option<f64> {
        self.end.infeasibility
    }

    /// The largest gap that counted as solved.
    pub fn tolerance(&self) -> f64 {
        self.end.tolerance
    }

    /// Steps taken.
    pub fn iterations(&self) -> u64 {
        self.end.iterations
    }

    /// Calls of the operator, products with the matrix and its transpose, or eigendecompositions.
    pub fn oracle_calls(&self) -> u64 {
        self.end.oracle_calls
    }

    /// The time taken to set up, solve and certify.
    pub fn seconds(&self) -> f64 {
        self.end.seconds
    }

    /// For a [`Convex`](crate::Convex) problem or a Held–Karp bound, the part of that time that
    /// was spent inside oracles.
    pub fn oracle_seconds(&self) -> Option<f64> {
        self.oracle_seconds
    }

    /// The point that the bounds are about.
    pub fn solution(&self) -> &S {
        &self.solution
    }

    /// Takes the solution out of the report.
    pub fn into_solution(self) -> S {
        self.solution
    }
}
