//! The loop: limits, stopping, and the proof at the end.

use std::borrow::BorrowMut;
use std::time::{Duration, Instant};

use super::{Assessment, LocalScale, Options, Plan, Progress, Report, Status};
use crate::certificate::{Bounds, Incumbent};
use crate::error::{Error, Result};
use crate::linalg::Context;
use crate::method::StallTest;
use crate::problem::{Erased, SavedCuts};

/// Enough for the averaged methods to reach the default tolerance on a small problem, and few
/// enough that one which cannot still ends.
const DEFAULT_MAX_ITER: u64 = 10_000_000;
/// A run has stalled if its gap has made no progress in the last nine tenths of
/// its steps, and those are at least `STALL_STEPS`.
const STALL_STEPS: u64 = 50_000;
/// It has also stalled after this many proofs that found a gap above the tolerance, each
/// after aiming twice as low as the one before.
const MOST_PROOFS: u32 = 8;
/// A method in reserve gets so many steps to do better than one that has stalled with bounds.
const RESERVE_STEPS: u64 = 10_000;

/// What can be done with a run, whatever the type of its solutions.
pub(super) trait Driver {
    fn step(&mut self) -> Result<Option<Status>>;

    fn progress(&self) -> Progress;

    /// Has the method offer what it has held back, before a report.
    fn flush(&mut self) -> Result<()>;
}

/// A run, which holds the best solution so far as a `B`.
pub(super) struct Loop<'a, B> {
    plan: Plan<'a, B>,
    /// A plan that stalled with an upper bound, and the last step that its reserve may take.
    shelved: Option<(Plan<'a, B>, u64)>,
    /// The oracle calls of a plan that is not the one at work.
    other_calls: u64,
    context: Context,
    max_iter: u64,
    time_limit: Duration,
    started: Instant,
    iterations: u64,
    stall: StallTest,
    failed_proofs: u32,
    /// The proof that ended the run, if one did.
    settled: Option<Assessment>,
    ended: Option<Status>,
    /// Whether an error ended it, after which no oracle is called.
    has_failed: bool,
}

impl<'a, B: BorrowMut<Incumbent> + Clone + 'a> Driver for Loop<'a, B> {
    fn step(&mut self) -> Result<Option<Status>> {
        if self.ended.is_none() {
            self.advance().map_err(|error| {
                self.ended = Some(Status::Interrupted);
                self.fail(error)
            })?;
        }
        Ok(self.ended)
    }

    fn progress(&self) -> Progress {
        self.progress_with(self.settled.unwrap_or_else(|| self.plan.estimate()))
    }

    fn flush(&mut self) -> Result<()> {
        if self.settled.is_some() {
            return Ok(());
        }
        let may_call = self.ended.is_some() && !self.has_failed;
        let flushed = self.context.enter(|| {
            self.plan.method.flush(&mut self.plan.best)?;
            self.plan.update_scale(true, may_call)
        });
        flushed.map_err(|error| self.fail(error))
    }
}

impl<'a, B: BorrowMut<Incumbent> + Clone + 'a> Loop<'a, B> {
    pub(super) fn new(
        options: &Options,
        plan: Box<dyn FnOnce() -> Result<Plan<'a, B>> + '_>,
    ) -> Result<Self> {
        options.check()?;
        let started = Instant::now();
        let mut context = Context { threads: options.threads, decompositions: 0 };
        Ok(Self {
            plan: context.enter(plan)?,
            shelved: None,
            other_calls: 0,
            context,
            max_iter: options.max_iter.unwrap_or(DEFAULT_MAX_ITER),
            time_limit: options.time_limit.unwrap_or(Duration::MAX),
            started,
            iterations: 0,
            stall: StallTest::new(),
            failed_proofs: 0,
            settled: None,
            ended: None,
            has_failed: false,
        })
    }

    fn fail(&mut self, error: Error) -> Error {
        self.has_failed = true;
        self.plan.note(&error);
        self.plan.with_best_point(error)
    }

    fn advance(&mut self) -> Result<()> {
        self.context.enter(|| self.plan.update_scale(false, true))?;
        self.ended = self.reason_to_stop();
        if self.ended == Some(Status::Stalled) && self.call_reserve()? {
            self.ended = None;
            return Ok(());
        }
        if self.ended.is_none() {
            self.context.enter(|| self.plan.method.step(&mut self.plan.best))?;
            self.iterations += 1;
        }
        Ok(())
    }

    /// Returns whether another plan has taken over.
    fn call_reserve(&mut self) -> Result<bool> {
        let (Some(reserve), has_bounds) =
            (self.plan.reserve.take(), self.plan.incumbent().gap().is_finite())
        else {
            return Ok(false);
        };
        let Some(plan) = self.context.enter(|| reserve(has_bounds))? else { return Ok(false) };
        let stalled = std::mem::replace(&mut self.plan, plan);
        (self.other_calls, self.stall, self.failed_proofs) =
            (stalled.method.oracle_calls(), StallTest::new(), 0);
        let last = if has_bounds { self.iterations + RESERVE_STEPS } else { u64::MAX };
        self.shelved = stalled.incumbent().upper.is_finite().then_some((stalled, last));
        Ok(true)
    }

    fn reason_to_stop(&mut self) -> Option<Status> {
        let best = self.plan.incumbent();
        let gap = best.gap();
        if gap <= best.aim() || self.verdict(best.upper).is_some() {
            let assessment = self.context.enter(|| self.plan.assessment());
            if let Some(status) = self.conclusion(assessment) {
                self.settled = Some(assessment);
                return Some(status);
            }
            self.failed_proofs += 1;
            self.plan.best.borrow_mut().caution /= 2.0;
        }
        self.stall.record(gap, self.iterations);
        if self.iterations >= self.max_iter {
            Some(Status::IterationLimit)
        } else if self.stall.is_stalled(self.iterations, STALL_STEPS, 9)
            || self.failed_proofs >= MOST_PROOFS
            || self.shelved.as_ref().is_some_and(|(_, last)| self.iterations >= *last)
            || self.plan.method.is_exhausted(self.plan.incumbent())
        {
            Some(Status::Stalled)
        } else {
            (self.started.elapsed() >= self.time_limit).then_some(Status::TimeLimit)
        }
    }

    /// Why the problem has no solution, if that has been shown.
    fn verdict(&self, upper: f64) -> Option<Status> {
        let best = self.plan.incumbent();
        if upper < self.plan.least_feasible || best.is_infeasible {
            return Some(Status::Infeasible);
        }
        best.is_unbounded.then_some(Status::Unbounded)
    }

    fn conclusion(&self, assessment: Assessment) -> Option<Status> {
        let is_solved = assessment.is_within(&self.plan.incumbent().tolerance);
        self.verdict(assessment.bounds.upper).or(is_solved.then_some(Status::Solved))
    }

    fn progress_with(&self, assessment: Assessment) -> Progress {
        let (Plan { method, is_spectral, scale, .. }, best) = (&self.plan, self.plan.incumbent());
        Progress {
            method: method.method(),
            bounds: if best.has_value { assessment.bounds } else { Bounds::UNKNOWN },
            gap: assessment.span().width(),
            infeasibility: assessment.near.map(|near| near.infeasibility),
            tolerance: best.tolerance.target(assessment.span()),
            iterations: self.iterations,
            oracle_calls: if *is_spectral {
                self.context.decompositions
            } else {
                self.other_calls
                    + method.oracle_calls().max(scale.as_ref().map_or(0, LocalScale::calls))
            },
            seconds: self.started.elapsed().as_secs_f64(),
        }
    }

    /// A report on a copy of the best solution. A proof may tidy that, and the run must not depend
    /// on when it is looked at.
    pub(super) fn snapshot(&mut self) -> Report<(B, SavedCuts<Erased>)> {
        self.evaluate();
        let untidied = self.plan.best.clone();
        let summary = self.summary();
        let best = std::mem::replace(&mut self.plan.best, untidied);
        summary.map(|()| (best, self.plan.method.saved_cuts()))
    }

    /// Frees the method's memory, which a large solution may need.
    pub(super) fn report(mut self) -> Report<(B, SavedCuts<Erased>)> {
        self.evaluate();
        self.restore_if_better();
        self.summary().map(|()| (self.plan.best, self.plan.method.saved_cuts()))
    }

    /// Goes back to the shelved plan if only that has both bounds to show, or if its upper bound
    /// refutes what the reserve has found.
    fn restore_if_better(&mut self) {
        let Some((shelved, _)) = self.shelved.take() else { return };
        let (earlier, value) = (shelved.incumbent(), self.plan.value(self.plan.estimate()));
        let allowed = earlier.tolerance.target(Bounds::new(earlier.upper, earlier.upper));
        let is_refuted = value
            .is_some_and(|value| value - earlier.upper > allowed.max(self.progress().tolerance));
        if is_refuted || (self.settled.is_none() && earlier.gap().is_finite()) {
            self.other_calls = std::mem::replace(&mut self.plan, shelved).method.oracle_calls();
            self.ended = self.settled.take().map(|_| Status::Stalled).or(self.ended);
        }
    }

    fn evaluate(&mut self) {
        if !self.has_failed {
            self.context.enter(|| self.plan.evaluate());
        }
    }

    fn summary(&mut self) -> Report<()> {
        let assessment =
            self.settled.unwrap_or_else(|| self.context.enter(|| self.plan.assessment()));
        let best = self.plan.best.borrow_mut();
        if let Some(scale) = &self.plan.scale
            && assessment.is_within(&best.tolerance)
        {
            best.tolerance = scale.confirmed(best);
        }
        Report {
            status: self.conclusion(assessment).or(self.ended).unwrap_or(Status::Interrupted),
            guarantee: self.plan.guarantee_of(assessment),
            end: self.progress_with(assessment),
            value: self.plan.value(assessment),
            residual: assessment.residual,
            oracle_seconds: self.plan.method.oracle_seconds(),
            solution: (),
        }
    }
}
