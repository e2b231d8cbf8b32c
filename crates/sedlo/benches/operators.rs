//! Operator calls to a gap or residual of 1e-6, against extragradient with its best fixed step.

#[path = "../tests/problems/mod.rs"]
#[allow(dead_code)]
mod problems;

use problems::operators::KINDS;
use sedlo::{Method, Options, Status, Step, Vi};

const SEEDS: u64 = 5;
const MOST_STEPS: u64 = 400_000;
const METHODS: [(Method, bool); 7] = [
    (Method::Auto, false),
    (Method::MirrorProx, true),
    (Method::Popov, true),
    (Method::ForwardBackwardForward, false),
    (Method::ForwardReflectedBackward, false),
    (Method::GoldenRatio, false),
    (Method::AnchoredExtragradient, false),
];

/// Infinite if the run does not get there.
fn calls(problem: &mut Vi, options: Options) -> f64 {
    let report = problem
        .solve(&options.abs_tol(1e-6))
        .ok()
        .filter(|report| report.status() == Status::Solved);
    report.map_or(f64::INFINITY, |report| report.oracle_calls() as f64)
}

/// The least count over steps from 4 down to 2⁻¹⁶, 9% apart. Each run stops once it has lost.
fn extragradient(problem: &mut Vi) -> f64 {
    let options = |k: i32| {
        Options::default()
            .method(Method::MirrorProx)
            .step(Step::Fixed(4.0 * 2f64.powf(-f64::from(k) / 8.0)))
    };
    let mut budget = 500;
    loop {
        let least = (0..=144).fold(f64::INFINITY, |least, k| {
            least.min(calls(problem, options(k).max_iter(budget.min(least as u64 / 2))))
        });
        if least.is_finite() || budget > MOST_STEPS / 10 {
            return least.min(2.0 * budget as f64);
        }
        budget *= 4;
    }
}

fn main() {
    let names: String = METHODS.iter().map(|(method, _)| format!(" `{method}` |")).collect();
    println!(
        "| problem | n | extragradient |{names} ratio | least ratio |\n|---|---|---|{}---|---|",
        "---|".repeat(METHODS.len())
    );
    for ((name, make), n) in KINDS.into_iter().flat_map(|kind| [(kind, 20), (kind, 100)]) {
        let counts = (0..SEEDS).map(|seed| {
            let mut problem = make(n, seed);
            let fixed = extragradient(&mut problem);
            let own = METHODS.map(|(method, restarts)| {
                calls(
                    &mut problem,
                    Options::default().method(method).restarts(restarts).max_iter(MOST_STEPS),
                )
            });
            [&[fixed][..], &own].concat()
        });
        let counts: Vec<Vec<f64>> = counts.collect();
        let mean =
            |k: usize| (counts.iter().map(|row| row[k].ln()).sum::<f64>() / SEEDS as f64).exp();
        let cell = |k: usize| {
            if mean(k).is_finite() { format!(" {:.0} |", mean(k)) } else { " – |".into() }
        };
        let least = counts.iter().map(|row| row[0] / row[1]).fold(f64::INFINITY, f64::min);
        println!(
            "| {name} | {n} |{} {:.1} | {least:.1} |",
            (0..=METHODS.len()).map(cell).collect::<String>(),
            mean(0) / mean(1)
        );
    }
}
