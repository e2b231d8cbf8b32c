//! A run as its user drives it.

use std::borrow::BorrowMut;
use std::ops::ControlFlow;

use super::driver::{Driver, Loop};
use super::{Options, Plan, Progress, Report, Status};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::problem::{Erased, SavedCuts};
use crate::runtime::State;

/// A run in progress, which can be driven step by step.
///
/// ```
/// use sedlo::{MatrixGame, Options};
///
/// let game = MatrixGame::new([[2.0, -1.0], [-1.0, 1.0]])?;
/// let mut solver = game.solver(&Options::default())?;
/// while solver.step()?.is_none() {
///     println!("gap {:e}", solver.progress().gap);
/// }
/// assert!(solver.finish().bounds().contains(0.2));
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct Solver<'a, S>(Box<dyn Run<S> + 'a>);

/// A loop whose best solution becomes an `S` in its reports.
trait Run<S> {
    fn driver(&self) -> &dyn Driver;

    fn driver_mut(&mut self) -> &mut dyn Driver;

    fn snapshot(&mut self) -> Report<S>;

    fn report(self: Box<Self>) -> Report<S>;
}

impl<'a, B, S, F> Run<S> for (Loop<'a, B>, F)
where
    B: BorrowMut<Incumbent> + Clone + 'a,
    F: Fn(B, SavedCuts<Erased>) -> S,
{
    fn driver(&self) -> &dyn Driver {
        &self.0
    }

    fn driver_mut(&mut self) -> &mut dyn Driver {
        &mut self.0
    }

    fn snapshot(&mut self) -> Report<S> {
        self.0.snapshot().map(|(best, cuts)| self.1(best, cuts))
    }

    fn report(self: Box<Self>) -> Report<S> {
        let (run, shape) = *self;
        run.report().map(|(best, cuts)| shape(best, cuts))
    }
}

/// A run whose reports go through a function.
struct Amended<'a, S, F>(Box<dyn Run<S> + 'a>, F);

impl<S, F: Fn(Report<S>) -> Report<S>> Run<S> for Amended<'_, S, F> {
    fn driver(&self) -> &dyn Driver {
        self.0.driver()
    }

    fn driver_mut(&mut self) -> &mut dyn Driver {
        self.0.driver_mut()
    }

    fn snapshot(&mut self) -> Report<S> {
        self.1(self.0.snapshot())
    }

    fn report(self: Box<Self>) -> Report<S> {
        self.1(self.0.report())
    }
}

impl<'a, S> Solver<'a, S> {
    /// `shape` makes the user's solution from the best one of the run.
    pub(crate) fn new<B: BorrowMut<Incumbent> + Clone + 'a>(
        options: &Options,
        shape: impl Fn(B) -> S + 'a,
        plan: impl FnOnce() -> Result<Plan<'a, B>>,
    ) -> Result<Self> {
        Self::with_cuts(options, move |best, _| shape(best), plan)
    }

    /// The same for a solution that holds the cuts of a bundle method.
    pub(crate) fn with_cuts<B: BorrowMut<Incumbent> + Clone + 'a>(
        options: &Options,
        shape: impl Fn(B, SavedCuts<Erased>) -> S + 'a,
        plan: impl FnOnce() -> Result<Plan<'a, B>>,
    ) -> Result<Self> {
        Ok(Self(Box::new((Loop::new(options, Box::new(plan))?, shape))))
    }

    /// Has `amend` add to each report what the run itself did not need.
    pub(super) fn amended(self, amend: impl Fn(Report<S>) -> Report<S> + 'a) -> Self
    where
        S: 'a,
    {
        Self(Box::new(Amended(self.0, amend)))
    }

    /// Takes one step, or returns why the run is over.
    ///
    /// After an error the run is over too, and [`finish`](Solver::finish) still gives the best
    /// point found before it.
    pub fn step(&mut self) -> Result<Option<Status>> {
        self.0.driver_mut().step()
    }

    /// Where the run stands.
    pub fn progress(&self) -> Progress {
        self.0.driver().progress()
    }

    /// Runs to the end. `observer` is called before every step, and can interrupt the run.
    pub fn run(
        mut self,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Report<S>> {
        while observer(&self.progress()).is_continue() && self.step()?.is_none() {}
        self.0.driver_mut().flush()?;
        Ok(self.0.report())
    }

    pub(crate) fn solve(self) -> Result<Report<S>> {
        self.run(|_| ControlFlow::Continue(()))
    }

    /// Ends the run where it stands, and reports the best point with its final bounds. If the
    /// oracle has been caught contradicting its assumptions, no bound is known.
    pub fn finish(mut self) -> Report<S> {
        // The loop has withdrawn whatever an error puts in doubt.
        let _ = self.0.driver_mut().flush();
        self.0.report()
    }

    /// A report on the run so far, which goes on. It costs a proof. Some methods evaluate their
    /// points only now and then, so [`finish`](Solver::finish) may have a better one.
    pub fn snapshot(&mut self) -> Report<S> {
        self.0.snapshot()
    }

    /// The method's state as text, for a checkpoint, if it has one to go on from.
    #[doc(hidden)]
    pub fn state(&mut self) -> Option<String> {
        self.0.driver_mut().state().map(State::encode)
    }

    /// Tells a run before its first step that it has a checkpoint, and gives it the state from that.
    /// Returns whether the state fitted. One that does not is passed over.
    #[doc(hidden)]
    pub fn restore(&mut self, state: Option<&str>) -> bool {
        self.0.driver_mut().restore(state.and_then(State::decode))
    }
}
