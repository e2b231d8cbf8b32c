//! Gradient projection: pair by pair, flow moves from each dearer route to the cheapest.
//!
//! shift = min(flow, (cost − least cost) / Σ slopes), summed over the links that the two routes
//! do not share.
//!
//! That is a projected Newton step on the pair's simplex. Costs are updated after every shift.

use super::Choices;
use crate::linalg::vector;
use crate::model::traffic::network::Curve;
use crate::runtime::cancel;

/// A step sweeps until the gap on the known routes is this share of the last whole gap. Below that,
/// the routes that are still missing matter more.
const GOAL: f64 = 0.03;
/// After a step that left this share of the gap, the next aims ten times lower.
const SLOW: f64 = 0.8;
/// Keeps a step short enough for checkpoints and observers to act.
const MOST_SWEEPS: u32 = 200;
/// The worst pairs are left once their gap is this share of the last sweep's.
const WORST_GOAL: f64 = 0.1;
/// Sweeps between extrapolations. The first half lets the quick adjustments die down, and the
/// second gives the direction.
const SHORT_PERIOD: u32 = 4;
/// If so many sweeps were not enough, the adjustments may need longer to die down.
const QUICK_SWEEPS: u32 = 80;
const LONG_PERIOD: u32 = 40;
/// A pair that would empty a route within this many lengths of the direction is left out of it.
const LEAST_ROOM: f64 = 2.0;
/// A link's cost follows its tangent until its flow has moved by this share, over its power.
const TANGENT_REACH: f64 = 0.1;
/// A shift is halved while it reverses more than this share of the difference in cost.
const OVERSHOOT: f64 = 0.5;

#[derive(Clone, Copy, Default)]
struct LinkState {
    flow: f64,
    slope: f64,
    /// The flows between which the tangent stands in for the curve.
    trusted: (f64, f64),
}

pub(crate) struct Projection<'a> {
    curves: &'a [Curve],
    links: Vec<LinkState>,
    costs: Vec<f64>,
    /// The links of the shift in hand: each with its flow before, and what it gains per unit of shift.
    changes: Vec<(usize, f64, f64)>,
    marks: Vec<bool>,
    route_costs: Vec<f64>,
    last_gap: f64,
    /// The share of the usual goal to aim for.
    caution: f64,
    pub(super) sweeps: u64,
}

impl<'a> Projection<'a> {
    pub(crate) fn new(curves: &'a [Curve]) -> Self {
        Self {
            curves,
            links: vec![LinkState::default(); curves.len()],
            costs: vec![0.0; curves.len()],
            changes: Vec::new(),
            marks: vec![false; curves.len()],
            route_costs: Vec::new(),
            last_gap: f64::INFINITY,
            caution: 1.0,
            sweeps: 0,
        }
    }

    /// Sweeps over the pairs, starting from link `flows` whose gap is `gap`. There is no use in
    /// going far below `aim`.
    pub(super) fn balance(&mut self, choices: &mut Choices, flows: &[f64], gap: f64, aim: f64) {
        flows.iter().enumerate().for_each(|(link, &flow)| self.anchor(link, flow));
        // A sweep sees each pair just before it moves, which can understate the gap by any factor.
        self.caution = if gap > SLOW * self.last_gap { 0.1 * self.caution } else { 1.0 };
        self.last_gap = gap;
        let goal = self.caution * (GOAL * gap).max(0.25 * aim);
        let (mut excesses, mut earlier) = (vec![0.0; choices.pairs.len()], Vec::new());
        let mut favoured = false;
        for sweep in 1..=MOST_SWEEPS {
            // Every sweep leaves flows that carry the demand.
            if cancel::is_overdue() {
                break;
            }
            self.sweeps += 1;
            for (pair, excess) in excesses.iter_mut().enumerate() {
                *excess = self.level(choices, pair);
            }
            let total: f64 = excesses.iter().sum();
            // Pairs that have just been favoured look level even if the others then upset them.
            if total <= goal && !favoured {
                break;
            }
            favoured = total > goal;
            if favoured {
                self.favour_worst(choices, &excesses, (WORST_GOAL * total).max(0.5 * goal));
            }
            let period = if sweep <= QUICK_SWEEPS { SHORT_PERIOD } else { LONG_PERIOD };
            if sweep % period == period / 2 {
                earlier.clone_from(&choices.flows);
            } else if sweep % period == 0 {
                self.extrapolate(choices, &mut earlier);
            }
        }
    }

    /// A few pairs hold most of the gap, so those above the mean get up to a sweep's work to
    /// themselves.
    fn favour_worst(&mut self, choices: &mut Choices, excesses: &[f64], goal: f64) {
        let mean = vector::mean(excesses);
        let worst: Vec<usize> = (0..excesses.len()).filter(|&pair| excesses[pair] > mean).collect();
        for _ in 0..excesses.len() / worst.len().max(1) {
            if worst.iter().map(|&pair| self.level(choices, pair)).sum::<f64>() <= goal {
                break;
            }
        }
    }

    /// Goes on in the direction from the `earlier` flows, which are overwritten, to the present ones.
    ///
    /// Two pairs that should trade places on a steep link each undo nearly all that the other
    /// does, so sweeps only creep. Along their joint direction the link's slope cancels.
    fn extrapolate(&mut self, choices: &mut Choices, earlier: &mut [f64]) {
        let (mut rates, mut longest) = (vec![0.0; self.links.len()], f64::INFINITY);
        for routes in choices.pairs.iter().map(|pair| pair.routes.clone()) {
            let (flows, direction) = (&choices.flows[routes.clone()], &mut earlier[routes.clone()]);
            direction.iter_mut().zip(flows).for_each(|(entry, flow)| *entry = flow - *entry);
            // The flows' rounding can be as large as the direction, which must add up to nothing.
            let busiest = vector::position_of_least(flows, |flow| -flow);
            direction[busiest] -= direction.iter().sum::<f64>();
            let falling = flows.iter().zip(&*direction).filter(|&(_, &rate)| rate < 0.0);
            let room = falling.map(|(flow, rate)| flow / -rate).fold(f64::INFINITY, f64::min);
            if room < LEAST_ROOM {
                direction.fill(0.0);
                continue;
            }
            longest = longest.min(room);
            for (route, rate) in routes.zip(direction) {
                choices.links.get(route).iter().for_each(|&link| rates[link as usize] += *rate);
            }
        }
        let moving = rates.into_iter().enumerate().filter(|&(_, rate)| rate != 0.0);
        self.changes.clear();
        self.changes.extend(moving.map(|(link, rate)| (link, self.links[link].flow, rate)));
        let length = self.shift(longest.min(f64::MAX));
        for (flow, rate) in choices.flows.iter_mut().zip(earlier) {
            *flow = (*flow + length * *rate).max(0.0);
        }
    }

    fn anchor(&mut self, link: usize, flow: f64) {
        let curve = &self.curves[link];
        let (cost, slope) = curve.tangent(flow);
        let reach = if curve.power == 0.0 {
            f64::INFINITY
        } else {
            flow * TANGENT_REACH / curve.power.max(1.0)
        };
        self.links[link] = LinkState { flow, slope, trusted: (flow - reach, flow + reach) };
        self.costs[link] = cost;
    }

    /// Shifts one pair's flow towards its cheapest route. Returns what its trips could have saved.
    fn level(&mut self, choices: &mut Choices, pair: usize) -> f64 {
        let Choices { pairs, links, flows } = choices;
        let routes = pairs[pair].routes.clone();
        self.route_costs.clear();
        let (mut cheapest, mut least) = (routes.start, f64::INFINITY);
        for route in routes.clone() {
            let cost = links.get(route).iter().map(|&link| self.costs[link as usize]).sum();
            self.route_costs.push(cost);
            if cost < least {
                (cheapest, least) = (route, cost);
            }
        }
        let mut excess = 0.0;
        for (index, route) in routes.enumerate() {
            let saving = flows[route] * (self.route_costs[index] - least);
            if saving > 0.0 {
                excess += saving;
                self.compare(links.get(route), links.get(cheapest));
                let moved = self.shift(flows[route]);
                flows[route] -= moved;
                flows[cheapest] += moved;
            }
        }
        excess
    }

    /// Lists the links that are on just one of two routes.
    fn compare(&mut self, from: &[u32], to: &[u32]) {
        self.changes.clear();
        to.iter().for_each(|&link| self.marks[link as usize] = true);
        for link in from.iter().map(|&link| link as usize) {
            if !std::mem::take(&mut self.marks[link]) {
                self.changes.push((link, self.links[link].flow, -1.0));
            }
        }
        for link in to.iter().map(|&link| link as usize) {
            if std::mem::take(&mut self.marks[link]) {
                self.changes.push((link, self.links[link].flow, 1.0));
            }
        }
    }

    /// What a unit of shift saves, and how fast that falls as the shift grows.
    fn advantage(&self) -> (f64, f64) {
        self.changes.iter().fold((0.0, 0.0), |(saving, slope), &(link, _, rate)| {
            (saving - rate * self.costs[link], slope + rate * rate * self.links[link].slope)
        })
    }

    /// Shifts by at most `available`, and returns by how much.
    fn shift(&mut self, available: f64) -> f64 {
        let (saving, slope) = self.advantage();
        if saving <= 0.0 {
            return 0.0;
        }
        let mut moved = (saving / slope).min(available);
        if self.set_shift(moved) {
            // The slopes said little about so long a step: an empty link has none at all.
            while moved > 0.0 && self.advantage().0 < -OVERSHOOT * saving {
                moved /= 2.0;
                self.set_shift(moved);
            }
        }
        moved
    }

    /// Updates the links for a shift of so much in all. Says whether any left its tangent.
    fn set_shift(&mut self, moved: f64) -> bool {
        let mut left_tangent = false;
        for index in 0..self.changes.len() {
            let (link, before, rate) = self.changes[index];
            let (state, flow) = (&mut self.links[link], before + rate * moved);
            if state.trusted.0 <= flow && flow <= state.trusted.1 {
                self.costs[link] += state.slope * (flow - state.flow);
                state.flow = flow;
            } else {
                self.anchor(link, flow.max(0.0));
                left_tangent = true;
            }
        }
        left_tangent
    }
}
