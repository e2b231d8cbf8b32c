//! The trips to be routed, grouped by origin.

use super::RoadNetwork;
use super::link::check_amount;
use super::roads::Roads;
use super::search::Search;
use crate::error::{Error, Result};
use crate::linalg::ThreadPool;

/// An error names at most this many pairs that have no route.
const MOST_NAMED: usize = 10;

/// An origin, a destination and the trips between them.
type Entry = (usize, usize, f64);

/// A network with its trips. Every pair has a route.
#[derive(Debug, PartialEq)]
pub(crate) struct Demand {
    pub(super) roads: Roads,
    /// Those with trips to another node, in ascending order.
    pub(crate) origins: Vec<Origin>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Origin {
    pub(crate) source: u32,
    /// In ascending order.
    pub(crate) destinations: Vec<Destination>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Destination {
    pub(crate) sink: u32,
    /// Positive.
    pub(crate) trips: f64,
}

/// Origins times links that a thread must get to repay waking it.
const GRAIN: usize = 50_000;

impl Demand {
    /// The links that no route may use.
    pub(crate) fn closed_links(&self) -> &[usize] {
        &self.roads.closed_links
    }

    /// Threads for [`by_origin`](Self::by_origin).
    pub(crate) fn pool(&self) -> ThreadPool {
        let origins = self.origins.len();
        ThreadPool::at_most((origins.saturating_mul(self.links()) / GRAIN).min(origins))
    }

    /// Gives `task` each origin with its own one of `items`, a search, and scratch of type `S`.
    pub(crate) fn by_origin<T: Send, S: Default, R: Send>(
        &self,
        pool: &mut ThreadPool,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(&Origin, T, &mut Search, &mut S) -> R + Sync,
    ) -> Vec<R> {
        pool.map(
            self.origins.iter().zip(items).collect(),
            || (Search::new(&self.roads), S::default()),
            |(search, scratch), (origin, item)| task(origin, item, search, scratch),
        )
    }

    pub(crate) fn new(network: &RoadNetwork, mut entries: Vec<Entry>) -> Result<Self> {
        let place = |from, to| format!("the number of trips from {from} to {to}");
        for &(from, to, trips) in &entries {
            check_amount(|| place(from, to), trips)?;
        }
        entries.sort_by_key(|&(from, to, _)| (from, to));
        let mut repeated = entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        if let Some(&[(from, to, _), ..]) = repeated.find(|run| run.len() > 1) {
            return Err(Error::invalid(place(from, to), "is given twice"));
        }
        entries.retain(|&(from, to, trips)| from != to && trips > 0.0);

        let roads = Roads::new(network);
        let (mut origins, mut stranded) = (Vec::new(), Vec::new());
        for group in entries.chunk_by(|a, b| a.0 == b.0) {
            let source = roads.departure(group[0].0);
            let (reached, mut destinations) = (roads.reachable(source), Vec::new());
            for &(from, to, trips) in group {
                match roads.arrival(to).filter(|&sink| reached[sink as usize]) {
                    Some(sink) => destinations.push(Destination { sink, trips }),
                    None => stranded.push((from, to, trips)),
                }
            }
            origins.extend(source.map(|source| Origin { source, destinations }));
        }
        if stranded.is_empty() {
            Ok(Self { roads, origins })
        } else {
            Err(no_route(&stranded, (roads.closed > 0).then_some(network.first_thru_node)))
        }
    }

    pub(crate) fn links(&self) -> usize {
        self.roads.ends.len()
    }

    /// An estimate of a run's memory, for two copies of the trees and of one route a pair, and for
    /// the result. A route across a planar network has about as many links as the root of the number
    /// of nodes.
    pub(crate) fn bytes(&self) -> f64 {
        let vertices = self.roads.vertices() as f64;
        let pairs: usize = self.origins.iter().map(|origin| origin.destinations.len()).sum();
        8.0 * self.origins.len() as f64 * vertices + pairs as f64 * (250.0 + 24.0 * vertices.sqrt())
    }
}

fn no_route(stranded: &[Entry], first_thru_node: Option<usize>) -> Error {
    let named = stranded.iter().take(MOST_NAMED).map(|(from, to, _)| format!("{from} to {to}"));
    let mut pairs = named.collect::<Vec<_>>().join(", ");
    if stranded.len() > MOST_NAMED {
        pairs += &format!(" and {} more", stranded.len() - MOST_NAMED);
    }
    let rule = first_thru_node
        .map_or(String::new(), |node| format!(" (no route may pass a node below {node})"));
    let trips: f64 = stranded.iter().map(|entry| entry.2).sum();
    Error::invalid(
        format!("no route leads from {pairs}{rule},"),
        format!("which strands a demand of {}; add links or remove those trips", trips as f32),
    )
}
