//! Small seeded networks, all their routes, and equilibria that are known exactly.

use num_rational::BigRational;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sedlo::{Link, RoadNetwork, Traffic};

use crate::truth::exact;

const NODES: usize = 7;
/// Nodes 0 and 1 may not be passed through.
const FIRST_THRU_NODE: usize = 2;

pub struct Town {
    pub random: ChaCha8Rng,
    pub links: Vec<Link>,
    pub trips: Vec<(usize, usize, f64)>,
}

impl Town {
    /// Random links, parallel ones and loops included, and trips for pairs that have a route.
    pub fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut node = || random.random_range(0..NODES);
        let links = (0..22).map(|_| Link::new(node(), node(), 0.0)).collect();
        let mut town = Self { random, links, trips: Vec::new() };
        for (from, to) in (0..NODES * NODES).map(|pair| (pair / NODES, pair % NODES)) {
            if town.random.random_bool(0.4) && !town.routes(from, to).is_empty() {
                town.trips.push((from, to, town.random.random_range(0.1..9.0)));
            }
        }
        town
    }

    /// Every route that keeps the rules, by exhaustive search.
    pub fn routes(&self, from: usize, to: usize) -> Vec<Vec<usize>> {
        let (mut found, mut open) = (Vec::new(), vec![(vec![from], Vec::new())]);
        while let Some((nodes, route)) = open.pop() {
            let last = nodes[nodes.len() - 1];
            if last == to {
                found.push(route);
            } else if route.is_empty() || last >= FIRST_THRU_NODE {
                for (index, link) in self.links.iter().enumerate() {
                    if link.from == last && !nodes.contains(&link.to) {
                        open.push((
                            [&nodes[..], &[link.to]].concat(),
                            [&route[..], &[index]].concat(),
                        ));
                    }
                }
            }
        }
        found
    }

    /// The exact cost of sending every trip on its shortest route.
    pub fn shortest_total(&self, costs: &[BigRational]) -> BigRational {
        let cost = |route: Vec<usize>| route.iter().map(|&link| &costs[link]).sum::<BigRational>();
        let least = |from, to| self.routes(from, to).into_iter().map(cost).min().unwrap();
        self.trips.iter().map(|&(from, to, trips)| exact(trips) * least(from, to)).sum()
    }

    pub fn traffic(&self, toll_weight: f64, distance_weight: f64) -> Traffic {
        let network =
            RoadNetwork::new(self.links.clone()).unwrap().first_thru_node(FIRST_THRU_NODE);
        Traffic::new(&network.weights(toll_weight, distance_weight).unwrap(), self.trips.clone())
            .unwrap()
    }

    /// Draws link costs with many ties, and replaces the trips by whole flows on shortest routes.
    /// Returns link flows and costs that are an equilibrium of any cost function through them.
    pub fn plant(&mut self) -> (Vec<f64>, Vec<f64>) {
        let mut draw = || *[0.0, 64.0, 64.0, 64.0, 128.0].choose(&mut self.random).unwrap();
        let costs: Vec<f64> = self.links.iter().map(|_| draw()).collect();
        let cost = |route: &Vec<usize>| route.iter().map(|&link| costs[link]).sum::<f64>();
        let mut flows = vec![0.0; costs.len()];
        for pair in 0..self.trips.len() {
            let routes = self.routes(self.trips[pair].0, self.trips[pair].1);
            let least = routes.iter().map(cost).fold(f64::INFINITY, f64::min);
            self.trips[pair].2 = 0.0;
            for route in routes.iter().filter(|route| cost(route) == least) {
                let flow = f64::from(self.random.random_range(0..6));
                route.iter().for_each(|&link| flows[link] += flow);
                self.trips[pair].2 += flow;
            }
        }
        (flows, costs)
    }

    /// A problem with powers from `powers`, which are multiples of ½ up to 4, and its exact optimum.
    pub fn planted(seed: u64, powers: &[f64], system_optimum: bool) -> (Traffic, BigRational) {
        let mut town = Self::new(seed);
        let (flows, costs) = town.plant();
        let mut optimum = exact(0.0);
        for ((link, flow), cost) in town.links.iter_mut().zip(flows).zip(costs) {
            let power = *powers.choose(&mut town.random).unwrap();
            // The root of flow/capacity is a power of two, so every number here is exact.
            let root: f64 = *[0.5, 1.0, 2.0].choose(&mut town.random).unwrap();
            let raised = if flow == 0.0 && power > 0.0 { 0.0 } else { root.powi(2 * power as i32) };
            let raised = raised * if power.fract() > 0.0 { root } else { 1.0 };
            let (time, factor) = (cost / 4.0, 0.5 / raised.max(1.0));
            let delay = time * factor * raised;
            let felt = if system_optimum { (power + 1.0) * delay } else { delay };
            let charge = cost - time - felt;
            *link = Link::new(link.from, link.to, time)
                .congested(flow.max(1.0) / (root * root), factor, power)
                .toll(2.0 * charge - 1.0)
                .length(2.0);
            optimum += exact(flow) * (exact(time + charge) + exact(felt) / exact(power + 1.0));
        }
        let traffic = town.traffic(0.5, 0.25);
        (if system_optimum { traffic.system_optimum() } else { traffic }, optimum)
    }
}

/// A square grid of two-way streets, with trips between the nodes of every `spacing`-th number.
pub fn grid(side: usize, spacing: usize, unit: f64) -> Traffic {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut links = Vec::new();
    for node in 0..side * side {
        let east = (node % side + 1 < side).then_some(node + 1);
        for next in east.into_iter().chain(Some(node + side).filter(|&next| next < side * side)) {
            let (time, capacity) =
                (random.random_range(1.0..3.0), random.random_range(50.0..150.0));
            let link = |from, to| Link::new(from, to, time * unit);
            links.extend(
                [link(node, next), link(next, node)]
                    .map(|link| link.congested(capacity * unit, 0.15, 4.0)),
            );
        }
    }
    let zones = || (0..side * side).step_by(spacing);
    let trips = zones().flat_map(|from| zones().map(move |to| (from, to, unit)));
    Traffic::new(&RoadNetwork::new(links).unwrap(), trips).unwrap()
}
