//! A first-order method and the level method on a small side, which take turns of counted work.
//!
//! Each keeps its own best point, since on an unbounded domain one has a residual and the other has
//! bounds. Every round is twice as long as the last, so a run takes a bounded multiple of the work of
//! whichever method suits the problem.

use super::level::SmallSide;
use super::{Iteration, Method};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::runtime::{Archive, persist};

/// A problem is lopsided if one side has at least this size, and so many times that of the small side.
/// The first-order method then has only a trial before the level method begins.
const LARGE: usize = 200;
const LOPSIDED: usize = 4;
/// The trial is this share of the work of the level method's subproblems, and at least so many calls
/// if the large side is curved. It is repeated as long as it makes the gap fall by this factor, or
/// fast enough to end the run in so many more.
const TRIAL: f64 = 1.0 / 16.0;
const CURVED_TRIAL: f64 = 40.0;
const QUICK: f64 = 10.0;
const FEW: i32 = 4;
/// The level method's turns are this many times as long as the other's, and longer still if the problem
/// is lopsided and linear in its large side. First-order methods are slow on such a maximum.
const FAVOUR: [f64; 2] = [2.0, 8.0];
/// No turn has fewer calls.
const LEAST_TURN: f64 = 300.0;
/// A proximal mapping of the terms alone counts as this share of a call.
const MAPPING: f64 = 0.25;

/// Sets the level method up from a start, if it fits.
type Planner<'a> = Box<dyn FnOnce(&[f64]) -> Result<Option<SmallSide<'a>>> + 'a>;

pub(crate) struct Alternation<'a> {
    first: Box<dyn Iteration + 'a>,
    planner: Option<Planner<'a>>,
    /// `None` until it is planned, and once it has nothing more to give.
    second: Option<SmallSide<'a>>,
    /// The best point that the loop does not hold, and whether that is the first method's.
    hidden: Option<Incumbent>,
    hides_first: bool,
    is_second_turn: bool,
    /// Work is in calls of the first method, with its projections. These are that of the level method's
    /// subproblem, of the first method's next turn, and what is left of the present turn.
    subproblem: f64,
    turn: f64,
    left: f64,
    favour: f64,
    /// The length of the first method's trial, and its gap when that began, while it lasts.
    trial: Option<(f64, f64)>,
    /// What an earlier run's level method has saved, until the first step.
    inherited: Vec<u8>,
    calls: u64,
}

impl<'a> Alternation<'a> {
    /// The sides have these sizes. The first method `is_costly` if its steps too solve subproblems.
    pub(crate) fn new(
        first: Box<dyn Iteration + 'a>,
        [small, large]: [usize; 2],
        is_costly: bool,
        planner: Planner<'a>,
        best: &Incumbent,
    ) -> Self {
        let is_lopsided = large >= LARGE.max(LOPSIDED * small);
        let (small, large) = (small as f64, large as f64);
        let subproblem =
            if is_costly { 1.0 } else { (1000.0 + small * small / 4.0) / (100.0 + large) };
        let steps = 20.0 + 3.0 * small;
        let turn = (steps * (2.0 + subproblem)).max(LEAST_TURN);
        let trial = if is_costly { 0.0 } else { TRIAL * steps * subproblem };
        Self {
            calls: first.oracle_calls(),
            first,
            planner: Some(planner),
            second: None,
            hidden: None,
            hides_first: false,
            is_second_turn: false,
            subproblem,
            turn,
            left: if is_lopsided { trial } else { turn },
            trial: is_lopsided.then_some((trial, best.gap())),
            favour: FAVOUR[0],
            inherited: Vec::new(),
        }
    }

    /// Sets the level method up, and returns whether that had not been tried yet.
    fn plan(&mut self, best: &Incumbent) -> Result<bool> {
        let Some(planner) = self.planner.take() else { return Ok(false) };
        self.second = planner(&best.point)?;
        self.hidden = self.second.as_ref().map(|second| second.incumbent(best));
        let inherited = std::mem::take(&mut self.inherited);
        self.second
            .iter_mut()
            .zip([inherited])
            .for_each(|(second, saved)| second.inherited = saved);
        Ok(true)
    }

    fn change_turns(&mut self, best: &Incumbent) -> Result<()> {
        let is_quick = |(_, before): &(f64, f64)| {
            let share = best.gap() / before;
            QUICK * share < 1.0 || (share < 0.5 && best.gap() * share.powi(FEW) < best.aim())
        };
        if let Some((length, _)) = self.trial.filter(is_quick) {
            (self.left, self.trial) = (length, Some((length, best.gap())));
            return Ok(());
        }
        let trial = self.trial.take();
        if self.plan(best)? {
            let is_linear = self.second.as_ref().is_some_and(SmallSide::is_linear);
            self.favour = FAVOUR[usize::from(is_linear && trial.is_some())];
            if !is_linear && trial.is_some_and(|(length, _)| 0.0 < length && length < CURVED_TRIAL)
            {
                (self.left, self.trial) = (CURVED_TRIAL, Some((CURVED_TRIAL, best.gap())));
                return Ok(());
            }
        }
        self.is_second_turn = !self.is_second_turn && self.second.is_some();
        self.left = self.turn;
        if self.is_second_turn {
            (self.left, self.turn) = (self.favour * self.turn, 2.0 * self.turn);
        }
        Ok(())
    }

    /// Hands the loop the second method's point, or else the first's.
    fn show(&mut self, second: bool, best: &mut Incumbent) {
        if let Some(hidden) = self.hidden.as_mut().filter(|_| second != self.hides_first) {
            if hidden.has_value && best.has_value {
                hidden.tolerance = best.tolerance;
            }
            std::mem::swap(hidden, best);
            self.hides_first = second;
        }
    }

    /// If both points have bounds, shows the one with the smaller gap.
    fn show_better(&mut self, best: &mut Incumbent) {
        if self
            .hidden
            .as_ref()
            .is_some_and(|hidden| hidden.has_value && best.has_value && hidden.gap() < best.gap())
        {
            self.show(!self.hides_first, best);
        }
    }

    /// Returns the work that it took.
    fn step_second(&mut self, best: &mut Incumbent) -> Result<f64> {
        let Some(second) = &mut self.second else { return Ok(f64::INFINITY) };
        let (mappings, outcome) = (second.mappings(), second.step(best));
        let work = self.subproblem + MAPPING * (second.mappings() - mappings) as f64;
        self.calls = self.calls.max(second.oracle_calls());
        match outcome {
            Err(error) if second.blames_oracle => return Err(error),
            Ok(()) if !second.is_exhausted(best) => return Ok(work),
            Ok(()) => {}
            // Its bounds are in doubt, and the first method has its own tests of the oracle.
            Err(_) => {
                self.show(false, best);
                self.hidden = None;
            }
        }
        self.second = None;
        Ok(f64::INFINITY)
    }
}

impl Iteration for Alternation<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        if self.is_second_turn {
            self.plan(best)?;
        }
        if self.left <= 0.0 || self.first.is_exhausted(best) && !self.is_second_turn {
            self.change_turns(best)?;
        }
        self.show(self.is_second_turn, best);
        let before = self.calls;
        let work = if self.is_second_turn {
            self.step_second(best)?
        } else {
            let outcome = self.first.step(best);
            self.calls = self.calls.max(self.first.oracle_calls());
            outcome.map(|()| 0.0)?
        };
        self.left -= work + (self.calls - before) as f64;
        self.show_better(best);
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.show(false, best);
        self.first.flush(best)?;
        // Bounds say more than a residual.
        let is_bounded = |second: &Incumbent| second.gap().is_finite() || self.is_second_turn;
        if !best.has_value && self.hidden.as_ref().is_some_and(is_bounded) {
            self.show(true, best);
        }
        self.show_better(best);
        Ok(())
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        self.planner.is_none() && self.second.is_none() && self.first.is_exhausted(best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.first.persist(archive);
        persist!(archive; self.turn, self.left, self.favour, self.is_second_turn, self.trial);
        let mut saved =
            self.second.as_ref().map_or_else(|| self.inherited.clone(), SmallSide::save);
        archive.list(&mut saved, u8::default);
        if archive.is_restoring() {
            self.inherited = saved;
        }
    }

    fn method(&self) -> Method {
        if self.hides_first { Method::StabilizedLevel } else { self.first.method() }
    }

    fn oracle_calls(&self) -> u64 {
        self.calls
    }
}
