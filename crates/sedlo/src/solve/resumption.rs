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
