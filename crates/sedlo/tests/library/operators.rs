//! Users' own operators and saddle functions, with every method on every domain.

use sedlo::domain::{Cuboid, Domain, L1Ball, L2Ball, Product, Setup, Simplex, TruncatedSimplex};
use sedlo::{Guarantee, Method, Options, Saddle, Status, Step, Vi};

use crate::truth::*;

const METHODS: [Method; 4] =
    [Method::Auto, Method::MirrorProx, Method::Popov, Method::MirrorDescent];

/// A domain, a point on its boundary and an inward normal there.
type Planted = (Box<dyn Domain>, [f64; 4], [f64; 4]);

fn planted() -> Vec<Planted> {
    let mixed: Vec<Box<dyn Domain>> =
        vec![Box::new(Simplex::new(2).unwrap()), Box::new(L2Ball::new(2, 5.0).unwrap())];
    vec![
        (Box::new(Simplex::scaled(4, 2.0).unwrap()), [0.5, 1.2, 0.3, 0.0], [1.0, 1.0, 1.0, 2.0]),
        (
            Box::new(TruncatedSimplex::new(vec![0.4; 4], 1.0).unwrap()),
            [0.4, 0.35, 0.25, 0.0],
            [-1.0, 0.0, 0.0, 1.0],
        ),
        (
            Box::new(Product::of_simplices([(2, 3.0), (2, 0.5)]).unwrap()),
            [1.0, 2.0, 0.5, 0.0],
            [1.0, 1.0, 0.0, 1.0],
        ),
        (
            Box::new(Cuboid::cube(4, -1.0, 2.0).unwrap()),
            [-1.0, 2.0, 0.3, 1.5],
            [1.0, -0.5, 0.0, 0.0],
        ),
        (Box::new(L2Ball::new(4, 1.0).unwrap()), [0.6, 0.0, -0.8, 0.0], [-0.6, 0.0, 0.8, 0.0]),
        (Box::new(L1Ball::new(4, 1.0).unwrap()), [0.25, 0.0, -0.75, 0.0], [-1.0, 0.3, 1.0, 0.0]),
        (Box::new(Product::new(mixed).unwrap()), [0.3, 0.7, 3.0, 4.0], [0.0, 0.0, -0.3, -0.4]),
    ]
}

#[test]
fn every_method_finds_a_planted_solution_on_every_domain() {
    let skew = random_rows(4, 4, 1.0, 21);
    for method in METHODS {
        for setup in [Setup::Euclidean, Setup::Entropy] {
            for (domain, solution, normal) in
                planted().into_iter().filter(|(domain, ..)| domain.prox(setup).is_some())
            {
                let mut problem = Vi::new(domain, |z, out| {
                    for i in 0..4 {
                        let turned: f64 =
                            (0..4).map(|j| (skew[i][j] - skew[j][i]) * (z[j] - solution[j])).sum();
                        out[i] = normal[i] + (z[i] - solution[i]) + turned;
                    }
                });
                let tol = if method == Method::MirrorDescent { 1e-2 } else { 1e-9 };
                let options = Options::default().method(method).setup(setup).abs_tol(tol);
                let report = problem
                    .solve(&if method == Method::MirrorDescent {
                        options
                    } else {
                        options.max_iter(5000)
                    })
                    .unwrap();
                assert_eq!(
                    report.status(),
                    Status::Solved,
                    "{method} {setup} {solution:?}: {report:?}"
                );
                assert!(
                    matches!(report.guarantee(), Guarantee::Conditional { .. })
                        && report.bounds().width().is_infinite()
                );
                // F is 1-strongly monotone, so the midpoint shows a gap of at least distance²/4.
                let square: f64 =
                    report.solution().iter().zip(solution).map(|(a, b)| (a - b).powi(2)).sum();
                assert!(square / 4.0 <= report.measure());
            }
        }
    }
}

#[test]
fn a_saddle_function_gets_bounds_that_hold_however_early_it_stops() {
    for seed in 0..12 {
        // In sixteenths, so that the value is known exactly and the oracle is nearly exact.
        let rows = random_rows(3, 4, 1.0, seed)
            .iter()
            .map(|line| line.iter().map(|a| (16.0 * a).round() / 16.0).collect())
            .collect::<Rows>();
        let mut problem =
            Saddle::new(Simplex::new(4).unwrap(), Simplex::new(3).unwrap(), |x, y, in_x, in_y| {
                (0..4).for_each(|j| in_x[j] = (0..3).map(|i| rows[i][j] * y[i]).sum());
                (0..3).for_each(|i| in_y[i] = (0..4).map(|j| rows[i][j] * x[j]).sum());
                (0..3).map(|i| y[i] * in_y[i]).sum()
            });
        for method in METHODS {
            for (setup, steps) in [
                (Setup::Euclidean, 0),
                (Setup::Entropy, 3),
                (Setup::Euclidean, 3000),
                (Setup::Entropy, 500),
            ] {
                let report = problem
                    .solve(&Options::default().method(method).setup(setup).tol(0.0).max_iter(steps))
                    .unwrap();
                assert!(holds(report.bounds(), &exact_value(&rows)), "{report:?}");
                let earned =
                    dense(&rows).bounds(&report.solution().y, &report.solution().x).unwrap();
                assert!(
                    report.bounds().lower <= earned.lower && earned.upper <= report.bounds().upper
                );
            }
        }
    }
}

#[test]
fn a_saddle_value_of_zero_is_reached_at_any_scale() {
    let steps = [1.0, 1e-9, 1e9].map(|scale| {
        let side = Cuboid::cube(1, -1.0, 2.0).unwrap();
        let mut problem = Saddle::new(side.clone(), side, |x, y, in_x, in_y| {
            let (u, v) = (x[0] - 0.7, y[0] + 0.2);
            (in_x[0], in_y[0]) = (scale * (4.0 * u.powi(3) + v), scale * (u - 2.0 * v));
            scale * (u.powi(4) + u * v - v * v)
        });
        let report = problem.solve(&Options::default().max_iter(1000)).unwrap();
        assert!(
            report.status() == Status::Solved
                && report.bounds().contains(0.0)
                && report.measure() < 1e-6 * scale
        );
        report.iterations()
    });
    assert!(steps.iter().all(|count| count.abs_diff(steps[0]) <= 2));
}

/// A monotone operator times a positive function has the same solutions, but is only
/// pseudo-monotone.
fn damped(z: &[f64], out: &mut [f64]) {
    let (u, v) = (z[0] - 1.5, z[1] + 1.0);
    let damping = 0.05 + (-(u * u + v * v)).exp();
    out.copy_from_slice(&[damping * (u + 0.5 * v), damping * (v - 0.5 * u)]);
}

#[test]
fn a_pseudo_monotone_problem_reports_the_gap_at_its_point() {
    for step in [Step::Adaptive, Step::Lipschitz(1.2)] {
        let mut problem = Vi::new(Cuboid::cube(2, -3.0, 3.0).unwrap(), damped).pseudo_monotone();
        let report = problem
            .solve(
                &Options::default().method(Method::Popov).step(step).abs_tol(1e-9).max_iter(2000),
            )
            .unwrap();
        let (z, mut field) = (report.solution(), [0.0; 2]);
        damped(z, &mut field);
        assert_eq!(report.status(), Status::Solved);
        assert!(
            (0..2).map(|i| field[i] * z[i] + 3.0 * field[i].abs()).sum::<f64>() <= report.measure()
        );
        assert!((z[0] - 1.5).abs() + (z[1] + 1.0).abs() < 1e-8);
    }
}

#[test]
fn a_start_outside_the_domain_is_moved_into_it() {
    for setup in [Setup::Euclidean, Setup::Entropy] {
        let problem = Vi::new(Simplex::new(3).unwrap(), |z, out| {
            assert!(
                z.iter().all(|&entry| entry >= 0.0) && (z.iter().sum::<f64>() - 1.0).abs() < 1e-12
            );
            out.copy_from_slice(&[z[0] - 0.5, z[1] - 0.3, z[2] - 0.2]);
        });
        let report = problem
            .start(&[-4.0, 9.0, 0.0])
            .unwrap()
            .solve(&Options::default().setup(setup).max_iter(5000))
            .unwrap();
        assert!(report.status() == Status::Solved && (report.solution()[0] - 0.5).abs() < 1e-3);
    }
}

#[test]
fn the_gap_is_that_of_the_rounded_average_far_from_the_origin() {
    for (corner, nudge) in [(1e9, 1e-5), (1e6, 1e-8), (1e3, 1e-11)] {
        let center = corner + 0.5;
        for steps in (500..1000).step_by(50) {
            let problem = Vi::new(Cuboid::cube(2, corner, corner + 1.0).unwrap(), |z, out| {
                out.copy_from_slice(&[z[1] - center, center - z[0]])
            });
            let options = Options::default().step(Step::Fixed(0.05)).tol(0.0).max_iter(steps);
            let report = problem.start(&[center + nudge, center]).unwrap().solve(&options).unwrap();
            assert!(
                report.solution().iter().map(|z| 0.5 * (z - center).abs()).sum::<f64>()
                    <= report.measure()
            );
        }
    }
}
