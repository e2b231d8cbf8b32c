//! A first-order method that hands over to the interior-point method once it has done as much work
//! as that would, and takes over again if that fails.

use super::InteriorPoint;
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::{Iteration, Method};
use crate::runtime::{Archive, persist};

/// The first method has at least so many steps.
const FIRST_STEPS: f64 = 200.0;

/// Sets the interior-point method up, if it is affordable.
type Planner<'a> = Box<dyn FnOnce() -> Option<InteriorPoint<'a>> + 'a>;

pub(crate) struct Relay<'a> {
    first: Box<dyn Iteration + 'a>,
    planner: Option<Planner<'a>>,
    second: Option<InteriorPoint<'a>>,
    steps: f64,
    /// The step at which the second method is planned, and once it is, at which it begins.
    due: f64,
    /// Whether the second method took the last step, and the calls that it has made.
    is_second: bool,
    calls: u64,
}

impl<'a> Relay<'a> {
    /// The problem's matrix has so many `entries` for each variable. Nothing is spent on planning
    /// until the least work that those imply has been done.
    pub(crate) fn new(first: Box<dyn Iteration + 'a>, entries: f64, planner: Planner<'a>) -> Self {
        let (planner, due) = (Some(planner), FIRST_STEPS + entries);
        Self { first, planner, second: None, steps: 0.0, due, is_second: false, calls: 0 }
    }
}

impl Iteration for Relay<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let is_spent = self.first.is_exhausted(best);
        if let Some(planner) = self.planner.take_if(|_| is_spent || self.steps >= self.due) {
            self.second = planner();
            self.due = self.second.as_ref().map_or(0.0, InteriorPoint::cost);
        }
        match self.second.as_mut().filter(|_| is_spent || self.steps >= self.due) {
            Some(second) => {
                second.step(best)?;
                (self.is_second, self.calls) = (true, second.oracle_calls());
                self.second.take_if(|second| second.is_exhausted(best));
                Ok(())
            }
            None if is_spent => Ok(()),
            None => {
                (self.is_second, self.steps) = (false, self.steps + 1.0);
                self.first.step(best)
            }
        }
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.second.iter_mut().try_for_each(|second| second.flush(best))?;
        self.first.flush(best)
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        self.planner.is_none() && self.second.is_none() && self.first.is_exhausted(best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.first.persist(archive);
        persist!(archive; self.steps, self.due, self.is_second);
        let [is_planned, has_second] =
            archive.exchange([self.planner.is_none(), self.second.is_some()]);
        if let Some(planner) = self.planner.take_if(|_| is_planned) {
            self.second = has_second.then(planner).flatten();
        }
        match &mut self.second {
            Some(second) if has_second => second.persist(archive),
            None if has_second => archive.refuse(),
            _ => {}
        }
    }

    fn is_cancellable(&self) -> bool {
        self.first.is_cancellable() || (self.second.is_some() && self.steps >= self.due)
    }

    fn method(&self) -> Method {
        if self.is_second { Method::InteriorPoint } else { self.first.method() }
    }

    fn oracle_calls(&self) -> u64 {
        self.first.oracle_calls() + self.calls
    }
}
