//! Methods that take over from each other, each when the one before is exhausted or has had its steps.

use std::rc::Rc;

use super::{Iteration, Method};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::problem::Lagrangian;
use crate::runtime::{Archive, persist};

/// Says how many steps come next, if any, and sets up their method unless that is the one before.
pub(crate) type Stage<'a> =
    Box<dyn FnOnce() -> Option<(Option<Box<dyn Iteration + 'a>>, u64)> + 'a>;

pub(crate) struct Succession<'a> {
    current: Box<dyn Iteration + 'a>,
    steps_left: u64,
    later: std::vec::IntoIter<Stage<'a>>,
    earlier_calls: u64,
    /// The problem, which a saved state must be of.
    form: Rc<Lagrangian<'a>>,
}

impl<'a> Succession<'a> {
    /// `None` if no stage is worth trying.
    pub(crate) fn new(form: Rc<Lagrangian<'a>>, stages: Vec<Stage<'a>>) -> Option<Self> {
        let mut later = stages.into_iter();
        let (current, steps_left) = later.find_map(|stage| stage())?;
        Some(Self { current: current?, steps_left, later, earlier_calls: 0, form })
    }

    fn is_spent(&self, best: &Incumbent) -> bool {
        self.steps_left == 0 || self.current.is_exhausted(best)
    }
}

impl Iteration for Succession<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        if self.is_spent(best) {
            match self.later.find_map(|stage| stage()) {
                Some((next, steps)) => {
                    let last = next.map(|next| std::mem::replace(&mut self.current, next));
                    self.earlier_calls += last.map_or(0, |last| last.oracle_calls());
                    self.steps_left = steps;
                }
                // With nothing to follow, a method that is only out of steps goes on.
                None => self.steps_left = u64::MAX,
            }
        }
        self.steps_left -= 1;
        if self.current.is_exhausted(best) { Ok(()) } else { self.current.step(best) }
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.current.flush(best)
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        self.later.len() == 0 && self.current.is_exhausted(best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.form.system.expect(archive);
        let stages_left = archive.exchange(self.later.len());
        let passed = self.later.len().saturating_sub(stages_left);
        if let Some(current) =
            self.later.by_ref().take(passed).filter_map(|stage| stage()?.0).last()
        {
            self.current = current;
        }
        archive.expect_text(self.current.method().name());
        persist!(archive; self.steps_left);
        self.current.persist(archive);
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        self.current.method()
    }

    fn oracle_calls(&self) -> u64 {
        self.earlier_calls + self.current.oracle_calls()
    }
}
