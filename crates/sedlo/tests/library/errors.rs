//! Bad input gets an error that names the place and the cause.

use sedlo::domain::{Cuboid, Domain, L2Ball, Product, Setup, Simplex, TruncatedSimplex};
use sedlo::{Bilinear, Error, Matrix, MatrixGame, Method, Options, Saddle, Status, Step, Vi};

#[track_caller]
fn assert_refused<T>(result: sedlo::Result<T>, expected: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(expected), "{message}");
}

fn square() -> Cuboid {
    Cuboid::cube(2, -1.0, 1.0).unwrap()
}

fn pull(z: &[f64], out: &mut [f64]) {
    out.copy_from_slice(&[z[0] - 0.3 + z[1], z[1] - 0.4 - z[0]]);
}

#[test]
fn matrices() {
    assert_refused(MatrixGame::new([[1.0, 2.0], [f64::NAN, 0.0]]), "row 2, column 1 is NaN");
    assert_refused(MatrixGame::new([[1.0, -1e308]]), "row 1, column 2 is -1e308, beyond the limit");
    assert_refused(
        MatrixGame::new(vec![vec![1.0, 2.0], vec![3.0]]),
        "row 2 has length 1, but 2 is needed",
    );
    assert_refused(MatrixGame::new(Vec::<Vec<f64>>::new()), "is 0×0");
    assert_refused(Matrix::dense(2, 2, vec![0.0; 3]), "has length 3, but 4 is needed");
    assert_refused(
        Matrix::from_triplets(2, 2, [(0, 0, 1.0), (2, 0, 1.0)]),
        "triplet 2 has indices (2, 0)",
    );
    assert_refused(Matrix::from_triplets(3, 3, [(2, 1, f64::INFINITY)]), "row 3, column 2 is inf");
    assert_refused(
        Matrix::from_csr(2, 2, vec![0, 3, 2], vec![0, 1], vec![1.0; 2]),
        "the row starts",
    );
    assert_refused(
        Matrix::from_csr(1, 3, vec![0, 2], vec![1, 1], vec![1.0; 2]),
        "column indices of row 1",
    );
    assert_refused(Matrix::from_csr(1, 3, vec![0, 1], vec![3], vec![1.0]), "stay below 3");
    assert_eq!(
        Matrix::from_triplets(1, 1, [(0, 0, 1.0), (0, 0, 2.0)]).unwrap(),
        Matrix::try_from([[3.0]]).unwrap()
    );
}

#[test]
fn domains() {
    assert_refused(Simplex::new(0), "the simplex is empty");
    assert_refused(Simplex::scaled(2, -1.0), "must be positive");
    assert_refused(TruncatedSimplex::new(vec![0.25, 0.5], 1.0), "so the set is empty");
    assert_refused(TruncatedSimplex::new(vec![2.0, 0.0], 1.0), "cap 2 is 0");
    assert_refused(Cuboid::new(vec![0.0, 2.0], vec![1.0, 1.0]), "side 2 of the box");
    assert_refused(
        Cuboid::cube(1, f64::INFINITY, f64::INFINITY),
        "entry 1 of the box's lower corner is inf",
    );
    assert_refused(L2Ball::new(2, f64::NAN), "radius is NaN");
    let vast =
        Bilinear::new([[1.0, 2.0]], square(), Cuboid::cube(1, -1e200, 1e200).unwrap()).unwrap();
    assert_refused(vast.solve(&Options::default()), "the domain is too large or too small");
    let product = || Product::of_simplices([(2, 1.0), (2, 1.0)]).unwrap();
    assert_refused(product().lipschitz(vec![vec![0.0, 1.0], vec![2.0, 0.0]]), "entry 1 of row 2");
    assert_refused(product().lipschitz(vec![vec![0.0], vec![]]), "has length 1, but 2 is needed");
    assert_refused(
        Bilinear::new([[1.0, 2.0]], square(), square()),
        "y's domain has length 2, but 1 is needed",
    );
}

#[test]
fn options_and_starts() {
    let game = MatrixGame::new([[1.0, -1.0], [-1.0, 1.0]]).unwrap();
    let options = Options::default;
    assert_refused(game.solve(&options().tol(f64::NAN)), "tol is NaN");
    assert_refused(game.solve(&options().threads(0)), "at least 1");
    assert_refused(game.solve(&options().step(Step::Fixed(0.0))), "the step size is 0");
    assert_refused(
        game.solve(&options().step(Step::Holder { constant: 1.0, exponent: 2.0 })),
        "between 0 and 1",
    );
    assert_refused(
        game.solve(&options().method(Method::Pdhg).setup(Setup::Entropy)),
        "the entropy setup does not fit pdhg",
    );
    assert_refused(
        game.solve(&options().method(Method::Popov).step(Step::Bounded(1.0))),
        "Bounded does not fit popov",
    );
    assert_refused(game.bounds(&[0.5, -0.5], &[1.0, 0.0]), "entry 2 of the row strategy is -0.5");
    assert_refused(
        game.clone().start(&[1.0, 0.0], &[0.0, 0.0]),
        "the column strategy is all zeros",
    );
    assert_refused("simplex".parse::<Method>(), "choose one of auto, mirror-prox");

    let mut problem = Vi::new(square(), pull);
    assert_refused(
        problem.solve(&options().method(Method::Pdhg)),
        "choose one of auto, mirror-prox, popov, mirror-descent",
    );
    assert_refused(
        problem.solve(&options().setup(Setup::Entropy)),
        "the entropy setup does not fit this domain",
    );
}

#[test]
fn a_domain_without_capabilities() {
    struct Bare;
    impl Domain for Bare {
        fn dim(&self) -> usize {
            2
        }
    }
    assert_refused(Vi::new(Bare, pull).solve(&Options::default()), "linear minimisation oracle");
}

#[test]
fn a_failing_oracle_gives_its_own_error_and_leaves_the_best_point() {
    let mut calls = 0;
    let mut problem = Vi::fallible(square(), |z, out| {
        calls += 1;
        pull(z, out);
        if calls == 30 { Err(std::fmt::Error) } else { Ok(()) }
    });
    let mut solver = problem.solver(&Options::default().tol(0.0)).unwrap();
    let first_gap = solver.progress().gap;
    let error = std::iter::repeat_with(|| solver.step()).find_map(Result::err).unwrap();
    assert!(
        matches!(&error, Error::Oracle { call: 30, source, .. } if source.is::<std::fmt::Error>())
    );
    let report = solver.finish();
    assert!(report.status() == Status::Interrupted && report.gap() < 0.1 * first_gap);
}

#[test]
fn answers_that_are_not_numbers() {
    let options = Options::default();
    assert_refused(
        Vi::new(square(), |_, out| out.fill(f64::INFINITY)).solve(&options),
        "call 1: entry 1 of its answer is inf",
    );
    assert_refused(
        Vi::new(square(), |_, out| out[0] = 1.0).solve(&options),
        "entry 2 of its answer is NaN, or was not written",
    );
    let oracle = |_: &[f64], _: &[f64], in_x: &mut [f64], in_y: &mut [f64]| {
        in_x.fill(0.0);
        in_y.fill(0.0);
        f64::NAN
    };
    assert_refused(Saddle::new(square(), square(), oracle).solve(&options), "its value is NaN");
}

#[test]
fn contradictions_are_errors() {
    let repel = |z: &[f64], out: &mut [f64]| out.copy_from_slice(&[0.1 - z[0], 0.2 - z[1]]);
    assert_refused(
        Vi::new(square(), repel).solve(&Options::default()),
        "the problem is not monotone",
    );

    // The gradients are those of a convex-concave function, but the values are its negative.
    let side = || Cuboid::cube(1, -1.0, 1.0).unwrap();
    let mut problem = Saddle::new(side(), side(), |x, y, in_x, in_y| {
        (in_x[0], in_y[0]) = (1.0, -y[0]);
        0.5 * y[0] * y[0] - x[0]
    });
    assert_refused(problem.solve(&Options::default()), "its lower bound exceeds its upper bound");
}

#[test]
fn a_contradiction_withdraws_the_bounds() {
    // The operator must turn before the method has found its zero.
    for (method, honest) in [(Method::MirrorProx, 6), (Method::Auto, 3)] {
        let mut calls = 0;
        let mut problem = Vi::new(square(), |z, out| {
            calls += 1;
            pull(z, out);
            out.iter_mut().for_each(|entry| *entry *= if calls > honest { -1.0 } else { 1.0 });
        });
        let mut solver = problem.solver(&Options::default().method(method)).unwrap();
        assert!(matches!(
            std::iter::repeat_with(|| solver.step()).take(50).find_map(Result::err),
            Some(Error::NotMonotone { .. })
        ));
        assert_eq!(solver.finish().gap(), f64::INFINITY);
    }
}

#[test]
fn absurd_step_sizes_are_refused_or_end_with_bounds_that_hold() {
    let game = MatrixGame::new([[2e9, -1e9], [-1e9, 1e9]]).unwrap();
    for (method, setup) in [(Method::MirrorProx, Setup::Euclidean), (Method::Popov, Setup::Entropy)]
    {
        let solve = |step| {
            game.solve(&Options::default().method(method).setup(setup).step(step).max_iter(50))
        };
        for step in [
            Step::Fixed(1e300),
            Step::Fixed(5e-324),
            Step::Lipschitz(5e-324),
            Step::Lipschitz(1e300),
        ] {
            assert_refused(solve(step), "out of all proportion");
        }
        for step in [Step::Fixed(1e40), Step::Fixed(1e-50)] {
            assert!(solve(step).unwrap().bounds().contains(2e8));
        }
    }
}
