//! Threads for tasks of uneven and unknown length.

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::context;

/// Runs tasks on the threads of the run in progress.
#[derive(Default)]
pub(crate) struct Pool {
    /// Started when a run first limits its threads.
    own: Option<ThreadPool>,
}

impl Pool {
    /// `task(index, item)` for every item, with the results in the items' order.
    pub(crate) fn map<T: Send, R: Send>(
        &mut self,
        items: &mut [T],
        task: impl Fn(usize, &mut T) -> R + Sync,
    ) -> Vec<R> {
        let threads = if items.len() > 1 { context::threads() } else { Some(1) };
        let task = |(index, item): (usize, &mut T)| task(index, item);
        let Some(threads) = threads.or_else(|| (!context::has_global_pool()).then_some(1)) else {
            return items.par_iter_mut().enumerate().map(task).collect();
        };
        if self.own.as_ref().is_none_or(|pool| pool.current_num_threads() != threads) {
            self.own = (threads > 1)
                .then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok())
                .flatten();
        }
        match &self.own {
            Some(pool) => pool.install(|| items.par_iter_mut().enumerate().map(task).collect()),
            None => items.iter_mut().enumerate().map(task).collect(),
        }
    }
}
