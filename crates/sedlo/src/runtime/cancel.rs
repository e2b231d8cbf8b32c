//! Ends long work once a run's time is up or its caller has asked it to stop.
//!
//! Long work calls [`poll`] wherever it can be dropped. When the work is overdue, that unwinds to the
//! nearest [`attempt`], so no half-made result can reach a bound. Outside an attempt it does nothing.
//! Work that can end early with a valid result asks [`is_overdue`] instead.
//!
//! A run has a second past its end, or a fifth of its time if that is more. Its last step, the
//! evaluation of its last points and its proof each get a share, so small problems are never cut short.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

thread_local! {
    static CURRENT: RefCell<Option<Rc<Cancellation>>> = const { RefCell::new(None) };
    static IS_IN_ATTEMPT: Cell<bool> = const { Cell::new(false) };
}

/// Says whether the caller wants the run to stop.
#[derive(Clone)]
pub(crate) struct Request(Arc<AssertUnwindSafe<Box<dyn Fn() -> bool + Send + Sync>>>);

impl Request {
    pub(crate) fn new(is_made: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(is_made))))
    }
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Request")
    }
}

/// What a run is doing.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Step,
    /// Set-up, or the evaluation of the last points.
    Evaluation,
    Proof,
}

impl Phase {
    /// Where its share of the time past a run's end begins and ends.
    fn share(self) -> [f64; 2] {
        match self {
            Self::Step => [0.0, 0.15],
            Self::Evaluation => [0.15, 0.4],
            Self::Proof => [0.4, 0.75],
        }
    }
}

/// When one run must end. Times are seconds from its start.
pub(crate) struct Cancellation {
    started: Instant,
    time_limit: Option<f64>,
    request: Option<Request>,
    requested_at: Cell<Option<f64>>,
    /// The phase, and unless that is a step, when it began.
    phase: Cell<(Phase, f64)>,
    has_cut: Cell<bool>,
}

impl Cancellation {
    pub(crate) fn new(time_limit: Option<Duration>, request: Option<Request>) -> Rc<Self> {
        Rc::new(Self {
            started: Instant::now(),
            time_limit: time_limit.map(|limit| limit.as_secs_f64()),
            request,
            requested_at: Cell::new(None),
            phase: Cell::new((Phase::Step, 0.0)),
            has_cut: Cell::new(false),
        })
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.time_limit.is_some_and(|limit| self.seconds() >= limit)
    }

    pub(crate) fn is_requested(&self) -> bool {
        if self.requested_at.get().is_none()
            && self.request.as_ref().is_some_and(|request| shielded(&request.0.0))
        {
            self.requested_at.set(Some(self.seconds()));
        }
        self.requested_at.get().is_some()
    }

    /// Whether any work has been found overdue.
    pub(crate) fn has_cut(&self) -> bool {
        self.has_cut.get()
    }

    /// Does `work` as a phase of this run. Runs may nest, as when an oracle solves a problem.
    pub(crate) fn enter<R>(self: &Rc<Self>, phase: Phase, work: impl FnOnce() -> R) -> R {
        struct Outer(Option<Rc<Cancellation>>);
        impl Drop for Outer {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let can_end = self.time_limit.is_some() || self.request.is_some();
        self.phase.set((phase, if phase == Phase::Step { 0.0 } else { self.seconds() }));
        let _outer = Outer(CURRENT.replace(can_end.then(|| self.clone())));
        shielded(work)
    }

    fn is_overdue(&self) -> bool {
        let (phase, begun) = self.phase.get();
        let [from, to] = phase.share();
        // A phase that begins late still gets its share.
        let deadline = |end: f64, grace: f64| (end + from * grace).max(begun) + (to - from) * grace;
        let grace = |end: f64| (end / 5.0).max(1.0);
        // Whoever asks is waiting, but would not lose the bounds of a long run for that.
        let requested = self.is_requested().then(|| self.requested_at.get()).flatten();
        let deadlines = [
            self.time_limit.map(|end| deadline(end, grace(end))),
            requested.map(|end| deadline(end, if phase == Phase::Step { 1.0 } else { grace(end) })),
        ];
        let is_overdue = deadlines.into_iter().flatten().any(|end| self.seconds() >= end);
        self.has_cut.set(self.has_cut.get() || is_overdue);
        is_overdue
    }
}

/// What unwinds from a [`poll`].
struct Cancelled;

/// Whether the work in hand has used up its time.
pub(crate) fn is_overdue() -> bool {
    CURRENT.with_borrow(Clone::clone).is_some_and(|run| run.is_overdue())
}

/// Whether a [`poll`] could end the work in hand.
pub(crate) fn is_possible() -> bool {
    cfg!(panic = "unwind") && IS_IN_ATTEMPT.get() && CURRENT.with_borrow(Option::is_some)
}

/// Ends the [`attempt`] in progress, if there is one and it is overdue.
pub(crate) fn poll() {
    if is_possible() && is_overdue() {
        resume_unwind(Box::new(Cancelled));
    }
}

/// Polls before a pass over so many numbers, if that takes long enough to matter.
pub(crate) fn poll_before(numbers: usize) {
    if numbers >= 1 << 20 {
        poll();
    }
}

/// Does `work`, unless a [`poll`] ends it. What it was changing is then left as it stood.
pub(crate) fn attempt<R>(work: impl FnOnce() -> R) -> Option<R> {
    match catch_unwind(AssertUnwindSafe(|| with_attempt(true, work))) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Cancelled>() => None,
        Err(payload) => resume_unwind(payload),
    }
}

/// Does `work` to its end, whatever the run around it wants.
pub fn shielded<R>(work: impl FnOnce() -> R) -> R {
    with_attempt(false, work)
}

fn with_attempt<R>(is_in_attempt: bool, work: impl FnOnce() -> R) -> R {
    struct Outer(bool);
    impl Drop for Outer {
        fn drop(&mut self) {
            IS_IN_ATTEMPT.set(self.0);
        }
    }
    let _outer = Outer(IS_IN_ATTEMPT.replace(is_in_attempt));
    work()
}

/// Does `work` in a run whose time was up long ago.
#[cfg(test)]
pub(crate) fn overdue<R>(work: impl FnOnce() -> R) -> R {
    let mut run = Cancellation::new(None, None);
    Rc::get_mut(&mut run).unwrap().time_limit = Some(-9.0);
    run.enter(Phase::Step, || {
        run.phase.set((Phase::Step, -9.0));
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_overdue_attempt_is_ended() {
        assert_eq!(attempt(poll), Some(()));
        overdue(|| {
            poll();
            assert_eq!(attempt(poll), None);
            assert_eq!(attempt(|| shielded(poll)), Some(()));
            assert_eq!(attempt(|| attempt(poll)), Some(None));
            let inner = || Cancellation::new(None, None).enter(Phase::Step, || attempt(poll));
            assert_eq!(attempt(inner), Some(Some(())));
            assert!(is_overdue());
        });
        assert!(!is_overdue());
    }

    #[test]
    fn a_panic_is_no_cancellation() {
        assert!(catch_unwind(|| attempt(|| panic!("a fault"))).is_err());
    }
}
