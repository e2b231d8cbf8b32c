//! Keeps a method's state for checkpoints, and gives it back to a later run.

use std::borrow::BorrowMut;
use std::time::{Duration, Instant};

use super::{Options, Plan};
use crate::certificate::Incumbent;
use crate::domain::Setup;
use crate::method::{Method, Step};
use crate::runtime::{Archive, State};

/// A spare copy is made this long after the last, or after so many times what that took.
const SPACING: (Duration, u32) = (Duration::from_millis(50), 50);

/// A step that is cancelled, or whose oracle fails, leaves its method with no state to go on from. So
/// a run with a checkpoint copies the state between steps, and then saves the last copy.
pub(super) struct Resumption {
    /// The options that choose the method.
    choice: (Method, Option<Setup>, Step, bool),
    spare: Option<State>,
    /// When the next copy is due, once a checkpoint has shown itself.
    due: Option<Instant>,
    /// Whether the method has no state that is whole.
    pub(super) is_broken: bool,
}

impl Resumption {
    pub(super) fn new(options: &Options, is_broken: bool) -> Self {
        let choice = (options.method, options.setup, options.step, options.restarts);
        Self { choice, spare: None, due: None, is_broken }
    }

    fn visit<'a, B: BorrowMut<Incumbent> + 'a>(
        &self,
        plan: &mut Plan<'a, B>,
        archive: &mut Archive,
    ) {
        archive.expect_text(&format!("{:?}", self.choice));
        plan.persist(archive);
    }

    /// Takes note of a checkpoint, and of its state if it has one. Returns whether that fitted.
    pub(super) fn restore<'a, B: BorrowMut<Incumbent> + 'a>(
        &mut self,
        plan: &mut Plan<'a, B>,
        saved: Option<State>,
    ) -> bool {
        self.due = Some(Instant::now());
        let Some(saved) = saved else { return false };
        if self.is_broken {
            self.spare = Some(saved);
            return false;
        }
        let Some(fresh) = State::save(|archive| self.visit(plan, archive)) else { return false };
        let fits = saved.restore(|archive| self.visit(plan, archive));
        if !fits {
            fresh.restore(|archive| self.visit(plan, archive));
        }
        fits
    }

    /// To be called before each step.
    pub(super) fn copy_if_due<'a, B: BorrowMut<Incumbent> + 'a>(&mut self, plan: &mut Plan<'a, B>) {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            self.save(plan);
        }
    }

    /// The latest state that is whole.
    pub(super) fn save<'a, B: BorrowMut<Incumbent> + 'a>(
        &mut self,
        plan: &mut Plan<'a, B>,
    ) -> Option<&State> {
        if !self.is_broken {
            let begun = Instant::now();
            // There may be no room for two.
            self.spare = None;
            self.spare = State::save(|archive| self.visit(plan, archive));
            self.due = Some(Instant::now() + SPACING.0.max(SPACING.1 * begun.elapsed()));
        }
        self.spare.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::certificate::{Bounds, Guarantee, Tolerance};
    use crate::error::Result;
    use crate::linalg::Units;
    use crate::method::Iteration;
    use crate::runtime::cancel;
    use crate::solve::{Solver, Status};

    thread_local! {
        static IS_STUCK: Cell<bool> = const { Cell::new(false) };
    }

    /// Counts its steps. The third never ends, and spoils the count.
    struct Endless(u64);

    impl Iteration for Endless {
        fn step(&mut self, _: &mut Incumbent) -> Result<()> {
            self.0 += 1;
            if self.0 == 3 {
                self.0 = 99;
                IS_STUCK.set(true);
                loop {
                    cancel::poll();
                }
            }
            Ok(())
        }

        fn persist(&mut self, archive: &mut Archive) {
            self.0 = archive.exchange(self.0);
        }

        fn is_cancellable(&self) -> bool {
            true
        }

        fn method(&self) -> Method {
            Method::Pdhg
        }

        fn oracle_calls(&self) -> u64 {
            self.0
        }
    }

    #[test]
    fn a_step_and_a_proof_without_end_are_cancelled_and_the_last_whole_state_is_kept() {
        let plan = || {
            let best = Incumbent::new(2, 1, Units::SAME, Tolerance::default());
            Ok(Plan::new(Box::new(Endless(0)), best, Guarantee::Proved).proved_by(|_| {
                loop {
                    cancel::poll();
                }
            }))
        };
        let options = Options::default().interrupt_if(|| IS_STUCK.get());
        let mut solver = Solver::new(&options, drop, plan).unwrap();
        (0..2).for_each(|_| assert_eq!(solver.step().unwrap(), None));
        let whole = solver.state().unwrap();
        assert_eq!(solver.step().unwrap(), Some(Status::Interrupted));
        assert_eq!(solver.state().as_ref(), Some(&whole));
        let report = solver.finish();
        assert_eq!((report.status(), report.iterations()), (Status::Interrupted, 2));
        assert_eq!(report.gap(), Bounds::UNKNOWN.width());

        let mut resumed = Solver::new(&Options::default(), drop, plan).unwrap();
        assert!(resumed.restore(Some(&whole)));
        assert_eq!(resumed.progress().oracle_calls, 2);
    }
}
