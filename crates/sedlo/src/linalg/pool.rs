//! Threads for dense kernels, and for tasks of uneven and unknown length.
//!
//! They are this crate's own. Rayon's global pool has a thread for each core whatever a run asks for,
//! and panics if it cannot start them.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use faer::Par;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use super::context::{self, is_forked, parallelism};
use crate::runtime::{affordable_threads, cancel};

/// A kernel of so many multiplications is worth a look at the clock, …
const POLLED: f64 = 1e6;
/// … and one of so many, about a twentieth of a second, must not be waited for.
pub(crate) const LONG: f64 = 1e9;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(super) static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Started threads, or `None` if the system had none to give.
pub(super) type Workers = Option<Arc<rayon::ThreadPool>>;

fn start(threads: usize) -> Workers {
    let threads = Some(threads.min(affordable_threads())).filter(|&threads| threads > 1)?;
    let builder = ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "sedlo".into());
    builder.build().ok().map(Arc::new)
}

/// The pool that runs share, and the number of threads that was asked for.
fn latest() -> MutexGuard<'static, (usize, Workers)> {
    static LATEST: Mutex<(usize, Workers)> = Mutex::new((0, None));
    LATEST.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads of the run in progress, but at most one for each core.
pub(super) fn shared() -> Workers {
    let threads = context::threads().unwrap_or(*CORES).min(*CORES);
    let mut latest = latest();
    if latest.0 != threads || latest.1.is_none() {
        *latest = (threads, start(threads));
    }
    latest.1.clone()
}

/// How one kernel is run.
struct Threads(Par, Workers);

impl Threads {
    fn new(work: f64) -> Self {
        if work >= POLLED {
            cancel::poll();
        }
        let threads = parallelism(work);
        let workers = (threads != Par::Seq).then(shared).flatten();
        Self(if workers.is_some() { threads } else { Par::Seq }, workers)
    }

    fn run<R: Send>(self, kernel: impl FnOnce(Par) -> R + Send) -> R {
        match self.1 {
            Some(workers) => workers.install(|| kernel(self.0)),
            None => kernel(self.0),
        }
    }
}

/// Runs a kernel of faer's that takes about so many multiplications. It may be cancelled before.
pub(crate) fn in_parallel<R: Send>(work: f64, kernel: impl FnOnce(Par) -> R + Send) -> R {
    Threads::new(work).run(kernel)
}

/// Whether a kernel should be given copies of its data, and be run by [`abandonable`].
pub(crate) fn may_abandon(work: f64) -> bool {
    work >= LONG && cancel::is_possible()
}

/// As [`in_parallel`], but a long kernel may also be cancelled while it runs. Nothing can stop it, so
/// it has a thread of its own, and is left to end there unheeded.
pub(crate) fn abandonable<R: Send + 'static>(
    work: f64,
    kernel: impl FnOnce(Par) -> R + Send + 'static,
) -> R {
    let threads = Threads::new(work);
    let is_shared = threads.1.is_some();
    let job = move || threads.run(kernel);
    if !may_abandon(work) || affordable_threads() == 0 {
        return job();
    }
    // The job is handed over only once its thread exists.
    let ((give, take), (answer, result)) = (mpsc::channel(), mpsc::channel());
    let serve = move || take.into_iter().take(1).for_each(|job| drop(answer.send(call(job))));
    let Ok(thread) = thread::Builder::new().name("sedlo".into()).spawn(serve) else { return job() };
    give.send(job).unwrap_or_else(|_| unreachable!("the thread waits for it"));
    loop {
        match result.recv_timeout(POLL_INTERVAL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => {
                resume_unwind(thread.join().expect_err("only a panic leaves no result"))
            }
            Err(RecvTimeoutError::Timeout) if cancel::is_overdue() => {
                // The proof must not queue behind it.
                if is_shared {
                    *latest() = (0, None);
                }
                cancel::poll();
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

fn call<R>(job: impl FnOnce() -> R) -> R {
    job()
}

/// Runs tasks on the threads of the run in progress. Their results come back in order, so none
/// depends on the number of threads.
#[derive(Default)]
pub(crate) struct ThreadPool {
    /// The most threads that the work can use, if it is bound by the processor.
    useful: Option<usize>,
    /// Started when the shared pool is first found not to fit, with the number asked for.
    own: (usize, Workers),
}

impl ThreadPool {
    /// With at most so many threads, and at most one for each core.
    pub(crate) fn at_most(useful: usize) -> Self {
        Self { useful: Some(if useful > 1 { useful.min(*CORES) } else { 1 }), own: (0, None) }
    }

    /// `task(scratch, item)` for every item. Each thread makes its own `scratch`.
    pub(crate) fn map<T: Send, S, R: Send>(
        &mut self,
        items: Vec<T>,
        scratch: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, T) -> R + Sync,
    ) -> Vec<R> {
        let useful = if items.len() > 1 { self.useful.unwrap_or(usize::MAX) } else { 1 };
        let allowed = if useful > 1 { context::threads().unwrap_or(*CORES) } else { 1 };
        let workers = match allowed.min(useful) {
            1 => None,
            threads if threads == allowed.min(*CORES) && !is_forked() => shared(),
            threads => {
                if self.own.0 != threads {
                    self.own = (threads, start(threads));
                }
                self.own.1.clone()
            }
        };
        let Some(workers) = workers else {
            let mut scratch = scratch();
            return items.into_iter().map(|item| task(&mut scratch, item)).collect();
        };
        workers.install(|| items.into_par_iter().map_init(&scratch, &task).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Context;
    use crate::runtime::cancel::{Cancellation, Phase, Request};

    #[test]
    fn a_kernel_gets_the_threads_of_its_run() {
        for threads in 1..4 {
            let mut context = Context { threads: Some(threads), decompositions: 0 };
            let size = |par: Par| if par == Par::Seq { 1 } else { rayon::current_num_threads() };
            assert_eq!(context.enter(|| in_parallel(1e12, size)), threads.min(*CORES));
        }
    }

    #[test]
    fn a_kernel_without_end_is_abandoned() {
        let (hold, held) = mpsc::channel::<()>();
        let run = Cancellation::new(None, Some(Request::new(|| true)));
        let endless = || cancel::attempt(|| abandonable(LONG, move |_| held.recv()));
        assert_eq!(run.enter(Phase::Step, endless), None);
        drop(hold);
    }
}
