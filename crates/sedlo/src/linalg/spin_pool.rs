//! Threads for products that last microseconds.
//!
//! A step of a first-order method forks and joins twice, often within 30 µs. A work-stealing
//! pool lets its threads sleep between forks and moves rows from one core's cache to another's.
//! Here part k always goes to thread k, which spins briefly before it sleeps, and nothing is
//! allocated. How work is cut depends on sizes alone, so results do not depend on timing.
//!
//! On two cores, a dense product of order 256 takes 12 µs here, 16 on one thread and 24 with rayon. From
//! order 512 to 2048, rayon takes 7 to 15% longer. It would draw level if the run itself lived in its
//! pool, which an oracle that is tied to its thread rules out.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::runtime::affordable_threads;

/// Products are bound by memory, which more threads than this do not speed up.
const MOST_THREADS: usize = 32;
/// Longer than the vector work between two products, and short beside a time slice.
const SPIN: Duration = Duration::from_micros(200);

const IDLE: u8 = 0;
const POSTED: u8 = 1;
const RUNNING: u8 = 2;
const SHUT_DOWN: u8 = 3;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// On its own cache lines, so that one worker's polling does not slow another.
#[derive(Default)]
#[repr(align(128))]
struct Mailbox {
    state: AtomicU8,
    /// Points to a [`Job`] on the leader's stack while the state is `POSTED` or `RUNNING`.
    job: AtomicPtr<()>,
    panicked: AtomicBool,
}

struct Worker {
    mailbox: Arc<Mailbox>,
    thread: JoinHandle<()>,
}

/// The calling thread and up to `threads − 1` workers, each started when first needed.
pub(crate) struct SpinPool {
    /// `None` until a job is large enough to ask how many cores there are.
    threads: Option<usize>,
    workers: Vec<Worker>,
    /// Whether the system has no more threads to give.
    is_full: bool,
}

impl SpinPool {
    /// A pool of `threads` threads, or of one for each core.
    pub(crate) fn new(threads: Option<usize>) -> Self {
        Self { threads, workers: Vec::new(), is_full: false }
    }

    /// Into how many parts to cut `work`, if a part should hold at least `grain` of it.
    pub(crate) fn parts(&mut self, work: usize, grain: usize) -> usize {
        if work < 2 * grain {
            return 1;
        }
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        (work / grain).min(*self.threads.get_or_insert_with(cores)).min(MOST_THREADS)
    }

    /// Runs `task` on each of `parts`, whose number came from [`SpinPool::parts`].
    pub(crate) fn run<T: Send>(
        &mut self,
        parts: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) + Sync,
    ) {
        let count = parts.len();
        if count <= 1 {
            return parts.for_each(task);
        }
        assert!(count <= MOST_THREADS);
        let mut slots = [const { Mutex::new(None) }; MOST_THREADS];
        for (slot, part) in slots.iter_mut().zip(parts) {
            *slot = Mutex::new(Some(part));
        }
        self.fork(count, &|index| {
            let part = slots[index].lock().ok().and_then(|mut slot| slot.take());
            task(part.expect("each part is run once"));
        });
    }

    fn fork(&mut self, count: usize, job: Job<'_>) {
        self.hire(count - 1);
        let posted = Posted(&self.workers[..self.workers.len().min(count - 1)]);
        for worker in posted.0 {
            worker.mailbox.job.store((&raw const job).cast_mut().cast(), Relaxed);
            worker.mailbox.state.store(POSTED, Release);
            worker.thread.thread().unpark();
        }
        job(0);
        // A worker that is asleep, descheduled or could not be started is not waited for.
        for index in 1..count {
            if posted.0.get(index - 1).is_none_or(|worker| worker.mailbox.withdraw()) {
                job(index);
            }
        }
        drop(posted);
        let panicked = self.workers.iter().any(|worker| worker.mailbox.panicked.load(Relaxed));
        assert!(!panicked, "a worker thread panicked");
    }

    fn hire(&mut self, count: usize) {
        while self.workers.len() < count && !self.is_full {
            let mailbox = Arc::new(Mailbox::default());
            let (theirs, index) = (Arc::clone(&mailbox), self.workers.len() + 1);
            let start = || {
                thread::Builder::new().name("sedlo".into()).spawn(move || theirs.serve(index)).ok()
            };
            match (affordable_threads() > 0).then(start).flatten() {
                Some(thread) => self.workers.push(Worker { mailbox, thread }),
                None => self.is_full = true,
            }
        }
    }
}

impl Drop for SpinPool {
    fn drop(&mut self) {
        for worker in self.workers.drain(..) {
            worker.mailbox.state.store(SHUT_DOWN, Release);
            worker.thread.thread().unpark();
            // A panic in a job was caught and reported when it happened.
            let _ = worker.thread.join();
        }
    }
}

/// Workers that hold a job. Dropping it, also while unwinding, waits until none does.
struct Posted<'a>(&'a [Worker]);

impl Drop for Posted<'_> {
    fn drop(&mut self) {
        for worker in self.0 {
            worker.mailbox.withdraw();
            let mut polls = 0_u32;
            while worker.mailbox.state.load(Acquire) != IDLE {
                polls = polls.wrapping_add(1);
                if polls.is_multiple_of(256) { thread::yield_now() } else { std::hint::spin_loop() }
            }
        }
    }
}

impl Mailbox {
    /// Takes back a job that the worker has not begun.
    fn withdraw(&self) -> bool {
        self.state.load(Relaxed) == POSTED
            && self.state.compare_exchange(POSTED, IDLE, Acquire, Relaxed).is_ok()
    }

    fn serve(&self, index: usize) {
        while self.wait() != SHUT_DOWN {
            if self.state.compare_exchange(POSTED, RUNNING, Acquire, Relaxed).is_ok() {
                // SAFETY: the leader stored a pointer to a live `Job` before it set `POSTED`, and
                // `Posted::drop` keeps it inside `fork` for as long as the state is `RUNNING`.
                let job = unsafe { *self.job.load(Relaxed).cast::<Job<'_>>() };
                if catch_unwind(AssertUnwindSafe(|| job(index))).is_err() {
                    self.panicked.store(true, Relaxed);
                }
                self.state.store(IDLE, Release);
            }
        }
    }

    fn wait(&self) -> u8 {
        let since = Instant::now();
        loop {
            for _ in 0..256 {
                match self.state.load(Relaxed) {
                    IDLE => std::hint::spin_loop(),
                    state => return state,
                }
            }
            if since.elapsed() > SPIN { thread::park() } else { thread::yield_now() }
        }
    }
}

/// Cuts `items` at `cuts`, which ascend from 0; yields each piece with its offset.
pub(crate) fn pieces<'a, T>(
    mut items: &'a mut [T],
    cuts: &'a [usize],
) -> impl ExactSizeIterator<Item = (usize, &'a mut [T])> {
    cuts.windows(2).map(move |cut| {
        let (piece, rest) = std::mem::take(&mut items).split_at_mut(cut[1] - cut[0]);
        items = rest;
        (cut[0], piece)
    })
}

/// Cuts for `parts` runs of about equal work, where item i begins at work `starts[i]` and the
/// last start is the total.
pub(crate) fn balanced_cuts(starts: &[usize], parts: usize) -> Vec<usize> {
    let count = starts.len() - 1;
    let cut = |part| starts.partition_point(|&start| start < starts[count] / parts * part);
    (0..parts).map(cut).chain([count]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_runs_once_in_every_round() {
        let mut pool = SpinPool::new(Some(5));
        let mut counts = [0_u32; 5];
        for round in 0..5000 {
            pool.run(counts[..1 + round % 5].iter_mut(), |count| *count += 1);
        }
        assert_eq!(counts, [5000, 4000, 3000, 2000, 1000]);
    }

    #[test]
    fn small_work_starts_no_thread() {
        let mut pool = SpinPool::new(None);
        let parts = pool.parts(1999, 1000);
        pool.run(0..parts, |_| ());
        assert_eq!((parts, pool.workers.len(), pool.threads), (1, 0, None));
    }

    #[test]
    fn a_panic_in_any_part_reaches_the_caller() {
        for bad in 0..3 {
            let run = || SpinPool::new(Some(3)).run(0..3, |part| assert_ne!(part, bad));
            assert!(catch_unwind(run).is_err());
        }
    }
}
