//! Traffic assignment by route generation.
//!
//! A step balances the flows on the routes known so far, and then searches from every origin. The
//! search gives both the gap and the routes that were missing.

mod choices;
mod mirror;
mod projection;

use choices::Choices;
pub(crate) use mirror::Mirror;
pub(crate) use projection::Projection;

use super::network::{Demand, Routes, load};
use super::proof::Loading;
use crate::certificate::{Best, Incumbent};
use crate::error::Result;
use crate::linalg::{ThreadPool, vector};
use crate::method::table::Family;
use crate::method::{Iteration, Method, StallTest};
use crate::problem::Operator;
use crate::runtime::check_memory;

/// A relative gap below this is rounding.
const NOISE: f64 = 2.0 * f64::EPSILON;
/// Steps are costly, so the loop's own test for a stall would come far too late. The run is over if
/// the gap has made no progress in the last four fifths of its steps, and
/// those are at least `STALL_STEPS`.
const STALL_STEPS: u64 = 200;

/// A step, and then the result, take at most about so many times the memory of the routes so far.
const GROWTH: f64 = 6.0;

/// What solves the problem on the known routes.
pub(crate) enum RestrictedSolver<'a> {
    Projection(Projection<'a>),
    Mirror(Mirror),
}

pub(crate) struct Generation<'a> {
    demand: &'a Demand,
    pool: ThreadPool,
    /// From link flows to link costs.
    operator: Operator<'a>,
    restricted: RestrictedSolver<'a>,
    current: Loading,
    /// What the trips of `current` would save on shortest routes.
    gap: f64,
    least_gap: f64,
    steps: u64,
    stall: StallTest,
}

impl<'a> Generation<'a> {
    /// Pairs that have no route in `start` begin on their shortest one.
    pub(crate) fn new(
        demand: &'a Demand,
        operator: Operator<'a>,
        restricted: RestrictedSolver<'a>,
        start: &[Routes],
        best: &mut Best<Loading>,
    ) -> Result<Self> {
        let (mut routes, zeros) = (start.to_vec(), vec![0.0; demand.links()]);
        routes.resize_with(demand.origins.len(), Routes::default);
        let mut generation = Self {
            demand,
            pool: demand.pool(),
            operator,
            restricted,
            current: Loading { routes, flows: zeros.clone(), costs: zeros, relative_gap: 1.0 },
            gap: f64::INFINITY,
            least_gap: f64::INFINITY,
            steps: 0,
            stall: StallTest::new(),
        };
        generation.search(true)?;
        generation.offer(true, best)?;
        Ok(generation)
    }

    /// Loads the routes, prices the links and renews the routes. Returns the objective.
    fn search(&mut self, prune: bool) -> Result<f64> {
        let Loading { routes, flows, costs, .. } = &mut self.current;
        flows.fill(0.0);
        load(routes, flows, |total, flow| *total += flow);
        let objective = self.operator.apply(flows, costs)?;
        let excesses =
            self.demand.by_origin(&mut self.pool, routes, |origin, routes, search, scratch| {
                routes.renew(origin, costs, prune, search, scratch)
            });
        self.gap = excesses.iter().fold(0.0, |sum, excess| sum + excess);
        Ok(objective)
    }

    /// Both bounds always come from one loading, so that they also bound its relative gap.
    fn offer(&mut self, prune: bool, best: &mut Best<Loading>) -> Result<()> {
        let objective = self.search(prune)?;
        let Loading { routes, flows, costs, relative_gap } = &mut self.current;
        let total = vector::dot(flows, costs);
        *relative_gap = if total > 0.0 { self.gap / total } else { 0.0 };
        self.stall.record(self.gap, self.steps);
        if self.gap > self.least_gap {
            return Ok(());
        }
        self.least_gap = self.gap;
        if best.has_value {
            best.lower = objective - self.gap;
            best.upper = objective;
        } else {
            best.upper = self.gap;
            best.tolerance.scale = total;
        }
        let kept = &mut best.solution;
        kept.routes.resize_with(routes.len(), Routes::default);
        kept.routes.iter_mut().zip(routes).for_each(|(kept, routes)| kept.copy_from(routes));
        kept.flows.clone_from(flows);
        kept.costs.clone_from(costs);
        kept.relative_gap = *relative_gap;
        Ok(())
    }
}

impl Iteration<Best<Loading>> for Generation<'_> {
    fn step(&mut self, best: &mut Best<Loading>) -> Result<()> {
        let bytes: usize = self.current.routes.iter().map(|routes| routes.links.bytes()).sum();
        check_memory("the next round of routes", GROWTH * bytes as f64, None)?;
        self.steps += 1;
        let mut choices = Choices::gather(self.demand, &self.current.routes);
        let flows = &self.current.flows;
        let prune = match &mut self.restricted {
            RestrictedSolver::Projection(projection) => {
                projection.balance(&mut choices, flows, self.gap, best.aim());
                true
            }
            RestrictedSolver::Mirror(mirror) => {
                mirror.balance(&mut choices, &self.current, self.gap, &mut self.operator)?;
                // With no objective that falls, dropping routes without progress could cycle.
                self.stall.step + 1 == self.steps
            }
        };
        choices.scatter(&mut self.current.routes);
        self.offer(prune, best)
    }

    fn is_exhausted(&self, _: &Incumbent) -> bool {
        self.current.relative_gap <= NOISE || self.stall.is_stalled(self.steps, STALL_STEPS, 4)
    }

    fn method(&self) -> Method {
        match &self.restricted {
            RestrictedSolver::Projection(_) => Method::GradientProjection,
            RestrictedSolver::Mirror(mirror) => mirror.method.method(),
        }
    }

    fn oracle_calls(&self) -> u64 {
        match &self.restricted {
            RestrictedSolver::Projection(projection) => self.operator.calls + projection.sweeps,
            RestrictedSolver::Mirror(_) => self.operator.calls,
        }
    }
}
