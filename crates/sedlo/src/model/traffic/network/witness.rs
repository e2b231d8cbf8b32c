//! Routes as the user sees them, and the checks on those that come from outside.

use serde::{Deserialize, Serialize};

use super::link::check_amount;
use super::{Demand, Routes};
use crate::error::{Error, Result};

/// How far, relatively, a pair's saved flows may be from its trips. The proof allows for the
/// difference.
const SUM_SLACK: f64 = 1e-9;

/// A way from an origin to a destination, and the trips that take it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// The node at which it begins.
    pub origin: usize,
    /// The node at which it ends.
    pub destination: usize,
    /// The trips on it.
    pub flow: f64,
    /// Its links in order, as positions from 0 in the network's list.
    pub links: Vec<usize>,
}

impl Route {
    /// A route, to be checked when it is used.
    pub fn new(origin: usize, destination: usize, flow: f64, links: Vec<usize>) -> Self {
        Self { origin, destination, flow, links }
    }
}

impl Demand {
    /// The routes that have flow, by origin and destination.
    pub(crate) fn export<'a>(&'a self, all: &'a [Routes]) -> impl Iterator<Item = Route> + 'a {
        self.origins.iter().zip(all).flat_map(move |(origin, routes)| {
            routes.pairs().zip(&origin.destinations).flat_map(move |(range, destination)| {
                range.filter(|&route| routes.flows[route] > 0.0).map(move |route| Route {
                    origin: self.roads.node(origin.source),
                    destination: self.roads.node(destination.sink),
                    flow: routes.flows[route],
                    links: routes.links.get(route).iter().map(|&link| link as usize).collect(),
                })
            })
        })
    }

    /// Takes routes that claim to carry exactly the demand.
    pub(crate) fn import(&self, given: impl IntoIterator<Item = Route>) -> Result<Vec<Routes>> {
        let mismatch = |from, to, carried: f64, trips: f64| {
            Error::invalid(
                format!("the routes from {from} to {to}"),
                format!("carry a flow of {carried}, but the demand is {trips}"),
            )
        };
        let (all, stray) = self.arrange(given)?;
        if let Some(route) = stray {
            return Err(mismatch(route.origin, route.destination, route.flow, 0.0));
        }
        for (origin, routes) in self.origins.iter().zip(&all) {
            for (range, destination) in routes.pairs().zip(&origin.destinations) {
                let carried = routes.flows[range].iter().fold(0.0, |sum, flow| sum + flow);
                if (carried - destination.trips).abs() > SUM_SLACK * destination.trips {
                    let [from, to] = [origin.source, destination.sink].map(|v| self.roads.node(v));
                    return Err(mismatch(from, to, carried, destination.trips));
                }
            }
        }
        Ok(all)
    }

    /// Takes routes for another demand: each pair keeps its shares, or has no route yet.
    pub(crate) fn adapt(&self, given: impl IntoIterator<Item = Route>) -> Result<Vec<Routes>> {
        let (mut all, _) = self.arrange(given)?;
        for (origin, routes) in self.origins.iter().zip(&mut all) {
            let ranges: Vec<_> = routes.pairs().collect();
            for (range, destination) in ranges.into_iter().zip(&origin.destinations) {
                routes.rescale(range, destination.trips);
            }
        }
        Ok(all)
    }

    /// Checks the routes and groups those with flow by pair, keeping their order. Also returns one
    /// that has flow for a pair without trips, if there is any.
    fn arrange(
        &self,
        given: impl IntoIterator<Item = Route>,
    ) -> Result<(Vec<Routes>, Option<Route>)> {
        let (mut used, mut visitors) = (Vec::new(), vec![usize::MAX; self.roads.nodes.len()]);
        for (index, route) in given.into_iter().enumerate() {
            let name =
                || format!("route {} (from {} to {})", index + 1, route.origin, route.destination);
            check_amount(|| format!("the flow of {}", name()), route.flow)?;
            self.follow(&route, index, &mut visitors)
                .map_err(|cause| Error::invalid(name(), cause))?;
            used.extend((route.flow > 0.0).then_some(route));
        }
        let key = |route: &Route| (route.origin, route.destination);
        used.sort_by_key(key);

        let (mut used, mut all, mut stray) = (used.into_iter().peekable(), Vec::new(), None);
        for origin in &self.origins {
            let mut routes = Routes::default();
            for destination in &origin.destinations {
                let pair = (self.roads.node(origin.source), self.roads.node(destination.sink));
                while let Some(route) = used.next_if(|route| key(route) <= pair) {
                    if key(&route) == pair {
                        let links: Vec<u32> = route.links.iter().map(|&link| link as u32).collect();
                        routes.push(&links, route.flow);
                    } else {
                        stray.get_or_insert(route);
                    }
                }
                routes.end_pair();
            }
            all.push(routes);
        }
        Ok((all, stray.or(used.next())))
    }

    /// Why a route is not a path of the network, if it is not. `visitors` holds the `index` of the
    /// last route to leave each node.
    fn follow(&self, route: &Route, index: usize, visitors: &mut [usize]) -> Result<(), String> {
        let (roads, mut node) = (&self.roads, route.origin);
        let mut vertex = roads.departure(node);
        for &link in &route.links {
            let number = link.saturating_add(1);
            let Some(&[tail, head]) = roads.ends.get(link) else {
                return Err(format!("uses link {number}, but there are {}", roads.ends.len()));
            };
            if roads.closed_links.binary_search(&link).is_ok() {
                return Err(format!("uses link {number}, which is closed"));
            }
            if roads.node(tail) != node {
                return Err(format!("uses link {number}, which does not leave node {node}"));
            }
            if vertex != Some(tail) {
                return Err(format!("passes node {node}, which is below the first thru node"));
            }
            visitors[tail as usize % roads.nodes.len()] = index;
            (vertex, node) = (Some(head), roads.node(head));
            if visitors[head as usize] == index {
                return Err(format!("visits node {node} twice"));
            }
        }
        if node == route.destination { Ok(()) } else { Err(format!("ends at node {node}")) }
    }
}
