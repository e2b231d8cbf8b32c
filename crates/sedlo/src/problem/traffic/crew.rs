//! Threads for work that is done origin by origin.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Demand;
use super::demand::Origin;
use super::search::Search;

/// Origins times links that a thread must get to repay waking it.
const GRAIN: usize = 50_000;

/// Runs a task for every origin. Tasks share nothing and their results come back in order, so no
/// result depends on the number of threads.
pub(crate) struct Crew<'a> {
    pub(crate) demand: &'a Demand,
    /// `None` if the calling thread does it all.
    pool: Option<ThreadPool>,
}

impl<'a> Crew<'a> {
    /// At most `threads` threads, and at most one for each core.
    pub(crate) fn new(demand: &'a Demand, threads: Option<usize>) -> Self {
        let origins = demand.origins.len();
        let useful = (origins.saturating_mul(demand.links()) / GRAIN).min(origins);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let pool =
            Some(useful.min(threads.unwrap_or(usize::MAX))).filter(|&count| count > 1).and_then(
                |count| ThreadPoolBuilder::new().num_threads(count.min(cores())).build().ok(),
            );
        Self { demand, pool }
    }

    /// Gives `task` each origin with its own one of `items`, a search, and scratch of type `S`.
    pub(crate) fn map<T: Send, S: Default, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(&Origin, T, &mut Search, &mut S) -> R + Sync,
    ) -> Vec<R> {
        let jobs = self.demand.origins.iter().zip(items);
        let tools = || (Search::new(&self.demand.roads), S::default());
        let run = |(search, scratch): &mut (Search, S), (origin, item)| {
            task(origin, item, search, scratch)
        };
        let Some(pool) = &self.pool else {
            let mut tools = tools();
            return jobs.map(|job| run(&mut tools, job)).collect();
        };
        let jobs: Vec<_> = jobs.collect();
        pool.install(|| jobs.into_par_iter().map_init(tools, run).collect())
    }
}
