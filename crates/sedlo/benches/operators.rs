//! Operator calls to a gap or residual of 1e-6, against extragradient with its best fixed step.

#[path = "../tests/problems/mod.rs"]
#[allow(dead_code)]
mod problems;

use problems::operators::KINDS;
use sedlo::{Method, Options, Status, Step, Vi};

const TOLERANCE: f64 = 1e-6;
const SEEDS: u64 = 5;
const MOST_STEPS: u64 = 100_000;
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
        .solve(&options.abs_tol(TOLERANCE))
        .ok()
        .filter(|report| report.status() == Status::Solved);
    report.map_or(f64::INFINITY, |report| report.oracle_calls() as f64)
}

/// The least count over steps from 4 down to 2⁻¹⁶, 9% apart. Each round that none wins allows four
/// times the work to the third that came nearest. A count of the last round is a lower bound.
fn extragradient(problem: &mut Vi) -> f64 {
    let mut sizes: Vec<f64> = (0..=144).map(|k| 4.0 * 2f64.powf(-f64::from(k) / 8.0)).collect();
    let mut budget = 500;
    loop {
        let run = |&size: &f64| {
            let options = Options::default().method(Method::MirrorProx).step(Step::Fixed(size));
            let report = problem.solve(&options.abs_tol(TOLERANCE).max_iter(budget)).ok()?;
            Some((
                report.residual().unwrap_or(report.gap()).max(TOLERANCE),
                report.oracle_calls(),
                size,
            ))
        };
        let mut runs: Vec<_> = sizes.iter().filter_map(run).collect();
        runs.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if runs[0].0 <= TOLERANCE || budget > MOST_STEPS {
            return runs[0].1 as f64;
        }
        sizes = runs[..runs.len().div_ceil(3)].iter().map(|run| run.2).collect();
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
