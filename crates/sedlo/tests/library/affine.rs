//! Affine variational inequalities against Clarabel, and the black-box operators of the benchmark.

use sedlo::domain::Cuboid;
use sedlo::{AffineVi, Guarantee, Method, Options, Record, Report, Status, Stored, Vi};
use serde_json::Value;

use crate::composite::for_each_method;
use crate::conic::*;
use crate::problems::dot;
use crate::problems::operators::KINDS;
use crate::truth::*;

const N: usize = 6;

/// A matrix whose symmetric part is at least the identity, an offset, and the solution on [0, upper]ⁿ.
fn case(upper: f64, seed: u64) -> (Rows, Vec<f64>, Vec<f64>) {
    let a = random_rows(N + 1, N, 1.0, seed);
    let matrix = tabulate(N, N, |i, j| f64::from(i == j) + dot(&a[i], &a[j]) + a[i][j] - a[j][i]);
    // The least of ⟨F(z), z⟩ + upper·Σμ with F(z) + μ ≥ 0 is zero, at the solution.
    let mut program = Program::new(&a[N]);
    for i in 0..N {
        (0..N).for_each(|j| program.hessian[i][j] = matrix[i][j] + matrix[j][i]);
        let mut field = affine(&matrix[i], a[N][i]);
        program.nonnegative(variable(i));
        if upper.is_finite() {
            let multiplier = program.charged(upper);
            field = combine([(1.0, &field), (1.0, &multiplier)], 0.0);
            program.nonnegative(multiplier);
            program.nonnegative(combine([(-1.0, &variable(i))], upper));
        }
        program.nonnegative(field);
    }
    (matrix, a[N].clone(), program.solve().1[..N].to_vec())
}

#[test]
fn every_method_agrees_with_clarabel_on_a_box_and_on_the_orthant() {
    for (seed, upper) in (0..6).zip([0.15, f64::INFINITY].into_iter().cycle()) {
        let (matrix, offset, solution) = case(upper, seed);
        let domain = Cuboid::cube(N, 0.0, upper).unwrap();
        let check = |report: &Report<Vec<f64>>, case: &str| {
            let distance = report
                .solution()
                .iter()
                .zip(&solution)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                .sqrt();
            // By strong monotonicity, a gap bounds distance²/4 and a residual the distance.
            let most = (2.0 * report.gap().sqrt()).min(report.residual().unwrap_or(f64::INFINITY));
            assert!(distance <= most + 1e-4, "{case}: {distance} at {}", report.measure());
            assert_eq!(report.residual().is_some(), upper.is_infinite());
            assert_eq!(
                report.guarantee() == Guarantee::None,
                upper.is_infinite() && case.contains("hidden")
            );
        };
        let known = AffineVi::new(matrix.clone(), offset.clone(), domain.clone()).unwrap();
        let proved = |report: &Report<Vec<f64>>, case: &str| {
            check(report, case);
            let sedlo::GapCheck { guarantee, bounds: gap, .. } =
                known.check(report.solution()).unwrap();
            assert!(guarantee == report.guarantee() && gap.upper <= report.measure(), "{case}");
        };
        assert!(
            for_each_method(|options| known.solve(options), proved, &format!("known, {upper}"))
                >= 8
        );
        let mut hidden =
            Vi::new(domain, |z, out| (0..N).for_each(|i| out[i] = dot(&matrix[i], z) + offset[i]));
        assert!(
            for_each_method(|options| hidden.solve(options), check, &format!("hidden, {upper}"))
                >= 8
        );
    }
}

#[test]
fn the_proved_gap_is_at_least_the_exact_one() {
    for seed in 0..20 {
        let (matrix, offset, _) = case(0.15, seed);
        let problem =
            AffineVi::new(matrix.clone(), offset.clone(), Cuboid::cube(N, 0.0, 0.15).unwrap())
                .unwrap();
        let report = problem.solve(&Options::default().tol(0.0).max_iter(3 * seed)).unwrap();
        let z = report.solution();
        let share = |i: usize| {
            let field =
                (0..N).fold(exact(offset[i]), |sum, j| sum + exact(matrix[i][j]) * exact(z[j]));
            (&field * exact(z[i])).max(&field * (exact(z[i]) - exact(0.15)))
        };
        assert!(
            report.guarantee() == Guarantee::Proved
                && (0..N).map(share).fold(exact(0.0), |sum, share| sum + share)
                    <= exact(report.measure())
        );
    }
}

#[test]
fn a_strongly_monotone_matrix_has_a_proved_gap_on_the_orthant() {
    for seed in 0..20 {
        let (matrix, offset, solution) = case(f64::INFINITY, seed);
        let problem = AffineVi::complementarity(matrix.clone(), offset.clone()).unwrap();
        let report = problem.solve(&Options::default().tol(0.0).max_iter(seed)).unwrap();
        assert!(report.guarantee() == Guarantee::Proved && report.residual().is_some());
        let z = report.solution();
        for share in [0.0, 0.5, 0.75] {
            let u = Vec::from_iter(
                (0..N).map(|i| exact(share * z[i] + (1.0 - share) * solution[i].max(0.0))),
            );
            let term = |i: usize| {
                let field =
                    (0..N).fold(exact(offset[i]), |sum, j| sum + exact(matrix[i][j]) * &u[j]);
                field * (exact(z[i]) - &u[i])
            };
            assert!(
                (0..N).map(term).fold(exact(0.0), |sum, term| sum + term) <= exact(report.gap())
            );
        }
    }
}

#[test]
fn a_record_on_the_orthant_is_checked_by_its_gap_or_by_its_residual_alone() {
    let (matrix, offset, _) = case(f64::INFINITY, 1);
    let problem = AffineVi::complementarity(matrix, offset).unwrap();
    let report = problem.solve(&Options::default().max_iter(1)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution.json");
    problem.save(&report, &path).unwrap();
    let saved: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let holds = |changes: &[(&str, Value)]| {
        let mut record = saved.clone();
        changes.iter().for_each(|(name, value)| record[name] = value.clone());
        std::fs::write(&path, record.to_string()).unwrap();
        problem.verify(&Record::load(&path).unwrap()).unwrap().failure.is_none()
    };
    assert!(holds(&[]));
    assert!(holds(&[("gap", Value::Null), ("guarantee", "none".into())]));
    assert!(!holds(&[("gap", (report.gap() / 1e3).into())]));
    assert!(!holds(&[("residual", (report.residual().unwrap() / 2.0).into())]));
}

#[test]
fn restarted_methods_converge_linearly() {
    for (name, make) in KINDS {
        for method in [Method::Auto, Method::MirrorProx, Method::Popov] {
            let calls = [1e-6, 1e-9].map(|tolerance| {
                let report = make(12, 1)
                    .solve(
                        &Options::default()
                            .method(method)
                            .restarts(true)
                            .abs_tol(tolerance)
                            .max_iter(200_000),
                    )
                    .unwrap();
                assert_eq!(
                    report.status(),
                    Status::Solved,
                    "{name}, {method}, {tolerance}: {}",
                    report.measure()
                );
                report.oracle_calls()
            });
            // A rate of 1/k would take 1000 times the calls, and one of 1/k² 32 times.
            assert!(calls[1] <= 10 * calls[0], "{name}, {method}: {calls:?}");
        }
    }
}

#[test]
fn a_problem_with_no_solution_is_not_solved() {
    let problem = AffineVi::complementarity([[0.0, 1.0], [-1.0, 0.0]], vec![0.0, -1.0]).unwrap();
    let report = problem.solve(&Options::default().max_iter(3000)).unwrap();
    assert!(report.status() != Status::Solved && report.measure() >= 1.0, "{report:?}");
}

#[test]
fn a_matrix_that_is_not_monotone_is_refused() {
    let error = AffineVi::complementarity([[1.0, 3.0], [1.0, 1.0]], vec![0.0; 2]).err().unwrap();
    assert_eq!(
        error.to_string(),
        "the matrix is not monotone: its symmetric part has an eigenvalue of -1.000e0"
    );
}
