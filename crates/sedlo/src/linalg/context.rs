//! The threads and the count of eigendecompositions of the run in progress.
//!
//! Domains decompose matrices but know nothing of runs, so the loop sets these for its thread
//! around every call into a method.

use std::cell::Cell;
use std::sync::OnceLock;

use faer::Par;

use super::SpinPool;
use super::pool::{CORES, shared};

/// Multiplications a thread must get to repay waking it.
const GRAIN: f64 = 8e6;

thread_local! {
    static CURRENT: Cell<Context> = const { Cell::new(Context { threads: None, decompositions: 0 }) };
}

#[derive(Clone, Copy)]
pub(crate) struct Context {
    /// `None` means one for each core.
    pub(crate) threads: Option<usize>,
    pub(crate) decompositions: u64,
}

impl Context {
    /// Runs `work` in this context. Runs may nest, as when an oracle solves a problem of its own.
    pub(crate) fn enter<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let _stay = ContextGuard { outer: CURRENT.replace(*self), inner: self };
        work()
    }
}

/// Brings the outer context back, also if an oracle unwinds.
struct ContextGuard<'a> {
    outer: Context,
    inner: &'a mut Context,
}

impl Drop for ContextGuard<'_> {
    fn drop(&mut self) {
        *self.inner = CURRENT.replace(self.outer);
    }
}

/// Runs `work` on one thread, so that its rounding does not depend on how many there are.
pub(crate) fn sequentially<R>(work: impl FnOnce() -> R) -> R {
    let mut alone = Context { threads: Some(1), ..CURRENT.get() };
    let result = alone.enter(work);
    CURRENT.set(Context { decompositions: alone.decompositions, ..CURRENT.get() });
    result
}

/// Whether the process was forked, as Python's workers are, after threads were first wanted. It then
/// has their pool without them, and would wait for them for ever.
pub(super) fn is_forked() -> bool {
    static OWNER: OnceLock<u32> = OnceLock::new();
    *OWNER.get_or_init(std::process::id) != std::process::id()
}

pub(crate) fn count_decomposition() {
    let current = CURRENT.get();
    CURRENT.set(Context { decompositions: current.decompositions + 1, ..current });
}

/// The most threads of the run in progress; `None` means one for each core.
pub(super) fn threads() -> Option<usize> {
    CURRENT.get().threads
}

/// A pool with the threads of the run in progress.
pub(crate) fn pool() -> SpinPool {
    SpinPool::new(CURRENT.get().threads)
}

/// How to run a dense operation of about so many multiplications. Only inside
/// [`in_parallel`](super::in_parallel) are the threads those of the run.
pub(crate) fn parallelism(work: f64) -> Par {
    match ((work / GRAIN) as usize).min(CURRENT.get().threads.unwrap_or(usize::MAX)) {
        0 | 1 => Par::Seq,
        _ if *CORES == 1 || is_forked() || shared().is_none() => Par::Seq,
        threads => Par::rayon(threads.min(*CORES)),
    }
}
