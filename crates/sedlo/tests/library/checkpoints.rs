//! Runs are saved as they go, and resume.

use std::convert::Infallible;
use std::time::Duration;

use sedlo::domain::Cuboid;
use sedlo::{Checkpoint, Convex, Function, Method, Optimum, Options, Report, Solver, Status};
use sedlo::{
    HeldKarp, HeldKarpWitness, Link, LowRank, Recovery, RoadNetwork, Route, Strategies, Traffic,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use crate::level::{FOR_MINIMA, assert_solved};
use crate::truth::{dense, random_rows};

const DIM: usize = 12;

/// Three components Σ |⟨a, x − 1⟩| + 1/3 over scrambled rows a, whose least sum is 1. Each cut comes
/// with its own slope.
fn valley(floor: f64, constrained: bool) -> Convex<'static, Vec<f64>> {
    let function = Function::parallel(3, move |part, x, cuts| {
        let (mut value, mut slope) = (floor / 3.0, vec![0.0; DIM]);
        for row in 8 * part..8 * part + 8 {
            let entry = |j: usize| ((row * DIM + j + 1).pow(3) % 101) as f64 - 50.0;
            let residual: f64 = (0..DIM).map(|j| entry(j) * (x[j] - 1.0)).sum();
            value += residual.abs();
            (0..DIM).for_each(|j| slope[j] += residual.signum() * entry(j));
        }
        cuts.add(value, &slope, slope.clone());
        Ok::<(), Infallible>(())
    });
    let problem = Convex::minimize(Cuboid::cube(DIM, -3.0, 4.0).unwrap(), function);
    let ball = Function::new(|x, slope| {
        slope.iter_mut().zip(x).for_each(|(slope, x)| *slope = 2.0 * x);
        x.iter().map(|x| x * x).sum::<f64>() - 13.0
    });
    if constrained { problem.subject_to(ball) } else { problem }
}

/// Runs to the end with a save at every step, and returns the report and what the file holds.
fn saved<S: Serialize, L: DeserializeOwned>(mut solver: Solver<S>) -> (Report<S>, L) {
    let folder = TempDir::new().unwrap();
    let mut checkpoint =
        Checkpoint::new(folder.path().join("run.json")).unwrap().every(Duration::ZERO);
    assert!(checkpoint.load::<L>().unwrap().is_none());
    while solver.step().unwrap().is_none() {
        checkpoint.save_if_due(&mut solver).unwrap();
    }
    checkpoint.save(&mut solver).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    (solver.finish(), checkpoint.load().unwrap().unwrap())
}

#[test]
fn every_level_method_resumes_with_its_cuts() {
    use Method::*;
    let methods = [Auto, Level, ProximalLevel, DualLevel, TruncatedLevel];
    let methods = methods.map(|method| (method, false));
    for (method, constrained) in
        methods.into_iter().chain([(Auto, true), (ConstrainedNewton, true)])
    {
        let options = Options::default().method(method).tol(1e-3);
        let whole = valley(1.0, constrained).solve(&options).unwrap();
        let short = options.clone().max_iter(whole.iterations() * 9 / 10);
        let (report, earlier): (_, Optimum<_>) =
            saved(valley(1.0, constrained).solver(&short).unwrap());
        assert_eq!(report.solution(), &earlier);
        assert_eq!(report.solution(), valley(1.0, constrained).solve(&short).unwrap().solution());

        let resumed = valley(1.0, constrained).resume(earlier).unwrap().solve(&options).unwrap();
        assert!(resumed.status() == Status::Solved && resumed.bounds().contains(1.0), "{method}");
        // The cuts of the last proof are taken again, at most one call for each.
        let calls = [resumed.oracle_calls(), whole.oracle_calls()];
        assert!(2 * calls[0] < calls[1] + 2 * DIM as u64, "{method}: {calls:?}");
        let total: f64 = resumed.solution().shares.iter().map(|share| share.weight).sum();
        assert!((total - 3.0).abs() < 1e-9, "{method}: {total}");
    }
}

#[test]
fn aggregated_cuts_keep_their_solutions() {
    let options = Options::default().max_cuts(DIM + 2).max_iter(25);
    let (_, earlier): (_, Optimum<_>) = saved(valley(1.0, false).solver(&options).unwrap());
    let resumed = valley(1.0, false).resume(earlier).unwrap().solve(&Options::default()).unwrap();
    assert!(resumed.status() == Status::Solved && resumed.bounds().contains(1.0));
    // The solutions are slopes, and at a minimum inside the box those must cancel.
    let shares = &resumed.solution().shares;
    let mean = |j: usize| shares.iter().map(|share| share.weight * share.solution[j]).sum::<f64>();
    assert!((0..DIM).all(|j| mean(j).abs() < 1e-5));
}

#[test]
fn cuts_of_another_problem_prove_nothing() {
    for method in FOR_MINIMA {
        let earlier = valley(1.0, false).solve(&Options::default().method(method)).unwrap();
        for (floor, constrained) in [(0.5, false), (2.0, false), (1.0, true)] {
            let options =
                Options::default().method(if constrained { Method::Auto } else { method });
            let mut other = valley(floor, constrained).resume(earlier.solution().clone()).unwrap();
            assert_solved(&other.solve(&options).unwrap(), floor, 0.0, "another valley");
        }
    }
}

/// The two functions agree at the first one's minimum, and no saved cut is too high there.
#[test]
fn a_change_that_shows_only_elsewhere_is_found() {
    let lasso = |weight: f64| {
        let function = Function::new(move |x, slope| {
            slope[0] = x[0] - 3.0 + if x[0] == 0.0 { 0.0 } else { weight * x[0].signum() };
            (x[0] - 3.0).powi(2) / 2.0 + weight * x[0].abs()
        });
        Convex::minimize(Cuboid::cube(1, -5.0, 5.0).unwrap(), function)
    };
    for (method, steps) in FOR_MINIMA.into_iter().flat_map(|m| [0, 1, 2, 500].map(|n| (m, n))) {
        let options = Options::default().method(method);
        let earlier = lasso(10.0).solve(&options).unwrap().into_solution();
        let report = lasso(1.0).resume(earlier).unwrap().solve(&options.max_iter(steps)).unwrap();
        assert!(report.bounds().contains(2.5), "{method}: {}", report.bounds());
        assert!(steps < 500 || report.status() == Status::Solved, "{method}");
    }
}

#[test]
fn a_constraint_may_change_beside_an_active_one() {
    let problem = |limits: [f64; 2]| {
        let total = Function::new(|x, slope| {
            slope.fill(1.0);
            x[0] + x[1]
        });
        let below = Function::batch(2, move |x: &[f64], all: &mut [sedlo::Cuts]| {
            all[0].add(x[0] - limits[0], &[1.0, 0.0], ());
            all[1].add(x[1] - limits[1], &[0.0, 1.0], ());
            Ok::<(), sedlo::OracleError>(())
        });
        Convex::maximize(Cuboid::cube(2, 0.0, 9.0).unwrap(), total).subject_to(below)
    };
    let options = Options::default();
    let earlier = problem([1.0, 1.0]).solve(&options).unwrap().into_solution();
    let resumed = |limits| problem(limits).resume(earlier.clone()).unwrap().solve(&options);
    for limits in [[1.0, 1.0], [1.0, 5.0], [0.5, 1.0]] {
        assert_solved(&resumed(limits).unwrap(), limits[0] + limits[1], 0.0, "other limits");
    }
    // The cuts of a run that found no feasible point do not show that there is none now.
    let earlier = problem([-1.0, 1.0]).solve(&options).unwrap();
    assert_eq!(earlier.status(), Status::Infeasible);
    let mut eased = problem([1.0, 1.0]).resume(earlier.into_solution()).unwrap();
    assert_solved(&eased.solve(&options).unwrap(), 2.0, 0.0, "eased limits");
}

#[test]
fn models_resume() {
    let (options, short) = (Options::default(), Options::default().max_iter(12));
    let place = |city: usize| [city.pow(3) % 101, city.pow(5) % 103].map(|x| x as f64);
    let distance = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let tour = HeldKarp::from_fn(50, |i, j| distance(place(i), place(j))).unwrap();
    let (whole, earlier): (_, HeldKarpWitness) = saved(tour.solver(&options).unwrap());
    let resumed = tour.start(&earlier.multipliers).unwrap().start_trees(earlier.cuts).unwrap();
    let report = resumed.solve(&options).unwrap();
    assert!(report.oracle_calls() <= 2 && report.bounds().contains(whole.bounds().lower));

    let table =
        LowRank::completion([[3.0, 1.0, 0.0], [1.0, 2.0, 5.0]]).unwrap().radius(2.0).unwrap();
    let (report, earlier): (_, Recovery) = saved(table.solver(&short).unwrap());
    assert_eq!(report.solution(), &earlier);

    let links = [1.0, 2.0, 3.0].map(|time| Link::new(1, 2, time).congested(1.0, 1.0, 4.0));
    let traffic = Traffic::new(&RoadNetwork::new(links).unwrap(), [(1, 2, 6.0)]).unwrap();
    let (_, earlier): (_, Vec<Route>) = saved(traffic.solver(&options).unwrap());
    assert_eq!(traffic.start(earlier).unwrap().solve(&options).unwrap().iterations(), 0);
}

#[test]
fn every_first_order_method_goes_on_where_it_stopped() {
    use Method::*;
    let folder = TempDir::new().unwrap();
    let game = dense(&random_rows(120, 90, 1.0, 5));
    let mirrors = [Auto, Pdhg, MirrorProx, Popov, MirrorDescent, Smoothing, AcceleratedHpe];
    let others = [Anderson, GoldenRatio, ForwardBackwardForward, ForwardReflectedBackward];
    for method in mirrors.into_iter().chain(others).chain([AnchoredExtragradient]) {
        let options = Options::default().method(method).abs_tol(1e-5);
        let mut checkpoint = Checkpoint::new(folder.path().join(method.name())).unwrap();
        let advance = |solver: &mut Solver<Strategies>| {
            (0..20).for_each(|_| assert_eq!(solver.step().unwrap(), None, "{method}"));
        };
        let mut whole = game.solver(&options).unwrap();
        assert!(!checkpoint.restore(&mut whole).unwrap());
        advance(&mut whole);
        checkpoint.save(&mut whole).unwrap();
        let saved: Strategies = checkpoint.load().unwrap().unwrap();
        let again = game.clone().start(&saved.row, &saved.column).unwrap();
        let mut resumed = again.solver(&options).unwrap();
        assert!(checkpoint.restore(&mut resumed).unwrap(), "{method}");
        let gaps = [whole, resumed].map(|mut solver| {
            advance(&mut solver);
            solver.finish().gap()
        });
        assert!((gaps[0] - gaps[1]).abs() < 1e-6 * gaps[0], "{method}: {gaps:?}");
    }
}

#[test]
fn the_first_format_opens() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("run.json");
    let text = include_str!("../fixtures/checkpoint-1.json");
    let load = |text: &str| {
        std::fs::write(&path, text).unwrap();
        Checkpoint::new(&path).unwrap().load::<Optimum>().map_err(|error| error.to_string())
    };
    let kink = Function::new(|x, slope| {
        slope[0] = (x[0] - 3.0).signum();
        (x[0] - 3.0).abs() + 1.0
    });
    let problem = Convex::minimize(Cuboid::cube(1, 0.0, 9.0).unwrap(), kink);
    let report = problem.resume(load(text).unwrap().unwrap()).unwrap().solve(&Options::default());
    assert_solved(&report.unwrap(), 1.0, 0.0, "the first format");

    assert!(load(&text[..text.len() / 2]).unwrap_err().contains("run.json is not a checkpoint"));
    assert!(load(&text.replace(r#"point":1"#, r#"point":2"#)).unwrap_err().contains("format 2"));
    assert!(Checkpoint::new(folder.path().join("absent/run.json")).is_err());
}
