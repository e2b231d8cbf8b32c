//! Losses and constraints of linear maps, against values worked out by hand.

use sedlo::domain::{Birkhoff, Cuboid, L1Ball, L2Ball, Product, Simplex};
use sedlo::{
    Bilinear, Composite, Constraint, Error, Function, Guarantee, Loss, Method, Options, Quadratic,
    Record, Status, Stored,
};

fn free(dim: usize) -> Composite<'static> {
    Composite::new(Cuboid::whole_space(dim).unwrap())
}

/// ½‖x − center‖².
fn near(center: &[f64]) -> Composite<'static> {
    let shift = center.iter().map(|entry| -entry).collect();
    free(center.len()).plus_loss(Loss::squared_l2().shift(shift).unwrap()).unwrap()
}

fn linear(costs: &[f64]) -> Composite<'static> {
    let nothing = Quadratic::from_factor(vec![vec![0.0; costs.len()]], vec![0.0]).unwrap();
    free(costs.len()).plus_quadratic(nothing.linear(costs.to_vec()).unwrap()).unwrap()
}

/// Solves, saves and verifies. `forge` edits the saved text, after which that must fail.
fn verified(
    problem: &mut Composite,
    options: &Options,
    forge: [&str; 2],
) -> sedlo::Report<sedlo::CompositeWitness> {
    let (report, folder) = (problem.solve(options).unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("solution.json");
    problem.save(&report, &path).unwrap();
    assert_eq!(problem.verify(&Record::load(&path).unwrap()).unwrap().failure, None);
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.contains(forge[0]), "{text}");
    std::fs::write(&path, text.replacen(forge[0], forge[1], 1)).unwrap();
    assert!(problem.verify(&Record::load(&path).unwrap()).unwrap().failure.is_some());
    report
}

#[test]
fn each_method_proves_the_envelope_of_each_function() {
    let (pair, matrix) = (&[3.0, -4.0][..], &[3.0, 0.0, 0.0, -0.5][..]);
    // The logistic loss has the slope ½ at 0, and two equal entries share that of their log-sum-exp.
    let cases = || {
        [
            (pair, Loss::l1(), 6.0),
            (pair, Loss::hinge(), 2.5),
            (pair, Loss::pinball(0.25).unwrap(), 3.4375),
            (pair, Loss::huber(1.0).unwrap(), 5.0),
            (pair, Loss::l2(), 4.5),
            (pair, Loss::l_infinity(), 3.5),
            (pair, Loss::sum_largest(1.5).unwrap(), 0.375),
            (&[0.5], Loss::logistic(), 0.125 + 2_f64.ln()),
            (&[0.5, 0.5], Loss::log_sum_exp(), 0.25 + 2_f64.ln()),
            (matrix, Loss::max_eigenvalue(), 2.5),
            (matrix, Loss::spectral_norm(2), 2.5),
            (matrix, Loss::nuclear_norm(2), 2.625),
        ]
    };
    for method in [Method::Auto, Method::DouglasRachford, Method::PreconditionedPdhg] {
        for (index, (center, loss, least)) in cases().into_iter().enumerate() {
            let mut problem = near(center).plus_loss(loss).unwrap();
            let report = verified(
                &mut problem,
                &Options::default().method(method),
                ["\"lower\":", "\"lower\":1"],
            );
            assert_eq!(report.status(), Status::Solved, "{method}, case {index}");
            let bounds = report.bounds();
            assert!(
                bounds.lower <= least + 1e-15 && least - 1e-15 <= bounds.upper,
                "{method}, case {index}: {bounds}"
            );
            assert!(
                method != Method::Auto || report.guarantee() == Guarantee::Proved,
                "case {index}"
            );
        }
    }
}

#[test]
fn the_distance_to_each_set_is_proved_with_its_multiplier() {
    let discs = Product::repeated(L2Ball::new(2, 1.0).unwrap(), 2).unwrap();
    let cases = [
        (&[3.0, 4.0, 0.0, -2.0][..], Constraint::within(discs), 8.5),
        (&[3.0, 1.0], Constraint::within(L1Ball::new(2, 1.0).unwrap()), 2.5),
        (&[3.0, 1.0], Constraint::within(Simplex::new(2).unwrap()), 2.5),
        (&[1.0, 3.0, 4.0], Constraint::second_order(), 4.0),
        (&[1.0, 3.0, 3.0, 1.0], Constraint::semidefinite(), 2.0),
        (&[1.0, 2.0, 0.0], Constraint::exponential(), 1.5),
    ];
    for (index, (center, constraint, least)) in cases.into_iter().enumerate() {
        let mut problem = near(center).subject_to(constraint).unwrap();
        let report = verified(&mut problem, &Options::default(), ["\"lower\":", "\"lower\":1"]);
        assert_eq!(
            (report.status(), report.guarantee()),
            (Status::Solved, Guarantee::Proved),
            "case {index}"
        );
        assert!(report.bounds().contains(least), "case {index}: {}", report.bounds());
        // A cone's multiplier is the move from the center.
        let found = report.solution();
        let is_move = |k: usize| (found.x[k] - center[k] - found.duals[1][k]).abs() < 1e-3;
        assert!(index < 3 || (0..center.len()).all(is_move), "case {index}");
    }
}

#[test]
fn losses_and_constraints_of_y_are_inside_the_maximum() {
    // The greatest y·x − |y| with |y| ≤ 2 is 2·max(|x| − 1, 0), whose envelope at 5 is 6.
    let whole = || Cuboid::whole_space(1).unwrap();
    let coupled = Composite::bilinear(Bilinear::new([[1.0]], whole(), whole()).unwrap());
    let mut problem = (|| {
        let limited = coupled.y_subject_to(Constraint::within(L2Ball::new(1, 2.0)?))?;
        limited.minus_loss_of_y(Loss::l1())?.plus_loss(Loss::squared_l2().shift(vec![-5.0])?)
    })()
    .unwrap();
    let report = verified(&mut problem, &Options::default(), ["\"lower\":", "\"lower\":1"]);
    assert!(report.status() == Status::Solved && report.bounds().contains(6.0));
}

#[test]
fn a_ray_tells_infeasible_from_unbounded() {
    let cone = || linear(&[-1.0, 0.0]).subject_to(Constraint::second_order()).unwrap();
    let report = verified(&mut cone(), &Options::default(), ["\"ray\":[", "\"ray\":[-"]);
    assert_eq!((report.status(), report.guarantee()), (Status::Unbounded, Guarantee::Proved));
    assert!(report.solution().ray[0] >= report.solution().ray[1].abs());

    let apart = Cuboid::new(vec![f64::NEG_INFINITY, 2.0], vec![1.0, f64::INFINITY]).unwrap();
    let mut empty = cone().subject_to(Constraint::within(apart)).unwrap();
    let report = verified(&mut empty, &Options::default(), ["\"infeasible\"", "\"unbounded\""]);
    assert_eq!((report.status(), report.guarantee()), (Status::Infeasible, Guarantee::Proved));
}

#[test]
fn a_smooth_function_takes_constraints_and_its_error_ends_the_run() {
    // cosh x₁ + cosh x₂ with x₁ + x₂ ≥ 2 is least at (1, 1).
    let problem = |most_calls: u32| {
        let mut calls = 0;
        let function = Function::fallible(move |x, slope| {
            calls += 1;
            slope.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.sinh());
            if calls > most_calls {
                Err("the budget is spent")
            } else {
                Ok(x[0].cosh() + x[1].cosh())
            }
        });
        let sum = Constraint::within(Cuboid::cube(1, 2.0, f64::INFINITY).unwrap()).of([[1.0, 1.0]]);
        free(2).plus_smooth(function).subject_to(sum.unwrap()).unwrap()
    };
    let report = problem(2000).solve(&Options::default()).unwrap();
    assert!(report.status() == Status::Solved && report.bounds().contains(2.0 * 1_f64.cosh()));
    assert_eq!(report.guarantee().name(), "conditional");
    assert!(matches!(problem(3).solve(&Options::default()), Err(Error::Oracle { call: 4, .. })));
}

#[test]
fn what_does_not_fit_is_named() {
    let message = |problem: sedlo::Result<Composite>| problem.err().unwrap().to_string();
    let second = |loss| message(near(&[0.0; 6]).plus_loss(loss));
    assert_eq!(second(Loss::l2().in_groups(4)), "loss 2 has 6 entries, which make no groups of 4");
    assert_eq!(second(Loss::max_eigenvalue()), "loss 2 has 6 entries, which make no square matrix");
    assert!(second(Loss::nuclear_norm(0)).contains("no matrix of 0 rows"));
    assert!(second(Loss::sum_largest(7.0).unwrap()).contains("no sum of the 7 largest"));
    assert!(
        second(Loss::l1().weights(vec![1.0; 2]).unwrap())
            .contains("weights of loss 2 has length 2")
    );
    assert!(second(Loss::l1().of([[1.0]]).unwrap()).contains("matrix of loss 2 has length 1"));
    assert!(
        message(free(4).subject_to(Constraint::within(Birkhoff::new(2).unwrap())))
            .contains("set of constraint 1")
    );
    assert!(message(free(1).minus_loss_of_y(Loss::l1())).contains("needs a bilinear maximum"));
    let signed = Cuboid::cube(1, -1.0, 1.0).unwrap();
    assert!(
        message(Composite::weighted_losses(Loss::l1(), signed.clone(), signed))
            .starts_with("y's domain")
    );
}

#[test]
fn a_hessians_asymmetry_counts_beside_its_own_diagonal() {
    // x₂² + x₂x₃ + x₃² over two, less x₂ + x₃, is least at x₂ = x₃ = ⅔.
    let hessian =
        Quadratic::from_hessian([[1e13, 0.0, 0.0], [0.0, 1.0, 1.0], [0.0, 0.0, 1.0]]).unwrap();
    let mut problem =
        free(3).plus_quadratic(hessian.linear(vec![0.0, -1.0, -1.0]).unwrap()).unwrap();
    assert!((problem.solve(&Options::default()).unwrap().bounds().upper + 2.0 / 3.0).abs() < 1e-6);
}
