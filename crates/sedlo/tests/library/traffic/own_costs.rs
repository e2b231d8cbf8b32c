//! Link costs from the user's oracle.

use sedlo::{Error, TrafficVi};

use super::*;

#[test]
fn asymmetric_costs_reach_a_planted_equilibrium() {
    for seed in 0..12 {
        let mut town = Town::new(seed);
        let (planted, mut costs) = town.plant();
        let count = planted.len();
        // Scaling keeps the equilibrium, and makes room below it for the terms in the flows.
        let scale = 1.0 + planted.iter().copied().fold(0.0, f64::max) / 16.0;
        costs.iter_mut().for_each(|cost| *cost *= scale);
        // A link is slowed by its own flow and by that of the next, but not the other way round.
        let oracle = |flows: &[f64], out: &mut [f64]| {
            let change = |link: usize| flows[link % count] - planted[link % count];
            for (link, out) in out.iter_mut().enumerate() {
                let next_is_free = costs[(link + 1) % count] == 0.0;
                let coupling = if next_is_free { 0.0 } else { change(link + 1) };
                let delay = if costs[link] == 0.0 { 0.0 } else { 2.0 * change(link) + coupling };
                *out = costs[link] + delay;
            }
        };
        for options in mirror_methods() {
            let mut problem = TrafficVi::new(town.traffic(0.0, 0.0), oracle);
            let report = problem.solve(&options.clone().tol(1e-8)).unwrap();
            assert_eq!(report.status(), Status::Solved, "seed {seed}, {options:?}");
            assert!(report.bounds().upper.is_infinite() && report.guarantee() != Guarantee::Proved);

            // The costs are strongly monotone, with modulus 1, on the links that are not free.
            let found = report.solution();
            let paid = (0..count).filter(|&link| costs[link] > 0.0);
            let distance: f64 = paid.map(|link| (found.flows[link] - planted[link]).powi(2)).sum();
            assert!(distance <= report.gap(), "seed {seed}: {distance}");

            let prices: Vec<BigRational> = found.costs.iter().map(|&cost| exact(cost)).collect();
            let total: BigRational =
                found.flows.iter().zip(&prices).map(|(&flow, cost)| exact(flow) * cost).sum();
            assert!(total - town.shortest_total(&prices) <= exact(report.gap()), "seed {seed}");
        }
    }
}

fn two_roads() -> Traffic {
    Traffic::new(&RoadNetwork::new([Link::new(1, 2, 0.0); 2]).unwrap(), [(1, 2, 6.0)]).unwrap()
}

#[test]
fn a_failing_oracle_keeps_its_error_and_the_best_flows() {
    let mut calls = 0;
    let mut problem = TrafficVi::fallible(two_roads(), |flows, costs| {
        calls += 1;
        costs.copy_from_slice(flows);
        if calls == 4 { Err(std::fmt::Error) } else { Ok(()) }
    });
    let mut solver = problem.solver(&Options::default()).unwrap();
    let Err(Error::Oracle { call: 4, source, .. }) = solver.step() else { panic!("no error") };
    assert!(source.is::<std::fmt::Error>());
    let report = solver.finish();
    assert_eq!((report.gap(), &report.solution().flows[..]), (36.0, &[6.0, 0.0][..]));
}

#[test]
fn bad_costs_and_methods_are_refused() {
    let refusal = |method, costs: fn(&[f64], &mut [f64])| {
        let options = Options::default().method(method);
        TrafficVi::new(two_roads(), costs).solve(&options).unwrap_err().to_string()
    };
    let falling = |flows: &[f64], costs: &mut [f64]| {
        costs.copy_from_slice(&[10.0 - flows[0], 11.0 - 1.5 * flows[0]]);
    };
    for (message, expected) in [
        (refusal(Method::Auto, |_, costs| costs.fill(-1.0)), "the cost of link 1 is -1.0"),
        (refusal(Method::Auto, |_, costs| costs[0] = 1.0), "entry 2 of its answer is NaN"),
        (refusal(Method::Auto, falling), "is not monotone"),
        (refusal(Method::GradientProjection, falling), "one of auto, mirror-prox, popov"),
    ] {
        assert!(message.contains(expected), "{message}");
    }
}
