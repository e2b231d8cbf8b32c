//! The solution of a traffic problem.

use std::fmt;
use std::sync::Arc;

use super::network::{Demand, Route, Routes};
use super::proof::Loading;
use crate::certificate::Bounds;

/// Flows on the links, and the routes that make them up.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The flow on each link.
    pub flows: Vec<f64>,
    /// What a trip pays on each link at these flows. A closed link costs infinity.
    pub costs: Vec<f64>,
    /// The sum of flow times cost.
    pub total_cost: f64,
    /// At least the share of the total cost that would be saved if every trip took its shortest
    /// route and the costs stayed as they are.
    pub relative_gap: f64,
    demand: Arc<Demand>,
    routes: Vec<Routes>,
}

impl Assignment {
    pub(super) fn new(demand: &Arc<Demand>, loading: Loading) -> Self {
        let Loading { routes, flows, mut costs, relative_gap } = loading;
        let total_cost = flows.iter().zip(&costs).map(|(flow, cost)| flow * cost).sum();
        demand.closed_links().iter().for_each(|&link| costs[link] = f64::INFINITY);
        Self { flows, costs, total_cost, relative_gap, demand: Arc::clone(demand), routes }
    }

    /// The routes in use, by origin and destination. Many sets of routes give the same link flows,
    /// and this is just one of them.
    pub fn routes(&self) -> impl Iterator<Item = Route> {
        self.demand.export(&self.routes)
    }
}

/// As the list of its routes, from which all else follows.
impl serde::Serialize for Assignment {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.routes())
    }
}

impl fmt::Debug for Assignment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Assignment")
            .field("flows", &self.flows)
            .field("costs", &self.costs)
            .field("total_cost", &self.total_cost)
            .field("relative_gap", &self.relative_gap)
            .finish_non_exhaustive()
    }
}

/// What [`Traffic::check`](super::Traffic::check) finds of a set of routes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrafficCheck {
    /// Proved bounds on the least objective.
    pub bounds: Bounds,
    /// The routes' link flows, costs and relative gap.
    pub assignment: Assignment,
}
