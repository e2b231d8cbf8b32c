//! The matrix domains, and minimising the largest eigenvalue.

use sedlo::domain::{Cuboid, Domain, MatrixBox, Setup, Simplex, Spectahedron};
use sedlo::{Bilinear, Guarantee, Matrix, MaxEigenvalue, Method, Options, Status, Vi};

use crate::truth::*;

fn configurations() -> [Options; 5] {
    let named = |method, setup| Options::default().method(method).setup(setup);
    [
        Options::default(),
        named(Method::MirrorProx, Setup::Entropy),
        named(Method::MirrorProx, Setup::Euclidean),
        named(Method::Popov, Setup::Entropy),
        named(Method::MirrorDescent, Setup::Entropy),
    ]
}

/// Commuting matrices are a game in disguise. H/2 is orthogonal, and the arithmetic is exact.
#[test]
fn commuting_matrices_have_the_exact_value_of_their_game() {
    let hadamard =
        |i: usize, j: usize| if (i & j).count_ones().is_multiple_of(2) { 0.5 } else { -0.5 };
    for seed in 0..6 {
        let rows: Rows = random_rows(6, 3, 1.0, seed)
            .iter()
            .map(|line| line.iter().map(|a| (64.0 * a).round()).collect())
            .collect();
        // Four of the eigenvalues are mixed in one block, and two stand alone.
        let entry = |k: usize, i: usize, j: usize| match i.max(j) {
            0..4 => (0..4).map(|l| hadamard(i, l) * rows[l][k] * hadamard(j, l)).sum(),
            _ => {
                if i == j {
                    rows[i][k]
                } else {
                    0.0
                }
            }
        };
        let terms =
            [0, 1, 2].map(|k| Matrix::from_rows(&tabulate(6, 6, |i, j| entry(k, i, j))).unwrap());
        let problem = MaxEigenvalue::new(
            &Matrix::from_triplets(6, 6, []).unwrap(),
            &terms,
            Simplex::new(3).unwrap(),
        )
        .unwrap();
        assert_eq!(problem.block_sizes(), [4, 1, 1]);
        for options in configurations() {
            for steps in [0, 2, 300] {
                let report = problem.solve(&options.clone().tol(0.0).max_iter(steps)).unwrap();
                assert!(
                    report.guarantee() == Guarantee::Proved
                        && holds(report.bounds(), &exact_value(&rows)),
                    "{options:?}"
                );
                assert!(report.oracle_calls() > report.iterations());
            }
        }
        assert_eq!(
            problem.solve(&Options::default().tol(1e-9).max_iter(5000)).unwrap().status(),
            Status::Solved
        );
    }
}

#[test]
fn the_pentagons_lovasz_number_as_an_eigenvalue_problem() {
    let ones = Matrix::dense(5, 5, vec![1.0; 25]).unwrap();
    let edges: Vec<Matrix> = (0..5)
        .map(|i| {
            Matrix::from_triplets(5, 5, [(i, (i + 1) % 5, 1.0), ((i + 1) % 5, i, 1.0)]).unwrap()
        })
        .collect();
    let problem = MaxEigenvalue::new(&ones, &edges, Cuboid::cube(5, -4.0, 4.0).unwrap()).unwrap();
    for options in &configurations()[..4] {
        let report = problem.solve(&options.clone().tol(1e-4).max_iter(50_000)).unwrap();
        assert!(
            report.status() == Status::Solved && report.bounds().contains(5_f64.sqrt()),
            "{options:?}"
        );
    }
    let lopsided = Matrix::from_triplets(5, 5, [(0, 1, 1.0)]).unwrap();
    let error = MaxEigenvalue::new(&ones, &[lopsided], Simplex::new(1).unwrap()).err().unwrap();
    assert_eq!(error.to_string(), "term 1 is not symmetric at (1, 2)");
}

/// Its eigenvalues are 5 and −5, then 4, 1 and 1, in blocks of sizes 2 and 3.
const COST: [f64; 13] = [3.0, 4.0, 4.0, -3.0, 2.0, 1.0, 1.0, 1.0, 2.0, 1.0, 1.0, 1.0, 2.0];

#[test]
fn linear_functions_over_each_matrix_domain() {
    let whole = || Spectahedron::new(&[2, 3], 2.0).unwrap();
    let cases: [(Box<dyn Domain>, f64, &str); 3] = [
        (Box::new(whole()), 10.0, "proved"),
        (Box::new(whole().truncated(&[0.5, 1.0]).unwrap()), 0.5 * 5.0 + 4.0 + 0.5, "conditional"),
        (Box::new(MatrixBox::new(&[2, 3], &[1.0, 0.5]).unwrap()), 10.0 + 3.0, "conditional"),
    ];
    for (domain, value, guarantee) in cases {
        let has_entropy = domain.prox(Setup::Entropy).is_some();
        let problem = Bilinear::new(
            Matrix::dense(13, 1, COST.to_vec()).unwrap(),
            Simplex::new(1).unwrap(),
            domain,
        )
        .unwrap();
        for options in configurations().into_iter().take(if has_entropy { 4 } else { 1 }) {
            let report = problem.solve(&options.tol(1e-7).max_iter(5000)).unwrap();
            assert!(
                report.status() == Status::Solved && report.bounds().contains(value),
                "{value}: {report:?}"
            );
            assert_eq!(report.guarantee().name(), guarantee);
        }
    }
}

#[test]
fn the_nearest_matrix_in_the_spectahedron() {
    // The eigenvalues 5 and 4 drop by 3.5, and the others to zero.
    let nearest = [1.2, 0.6, 0.6, 0.3].into_iter().chain([0.5 / 3.0; 9]);
    for setup in [Setup::Euclidean, Setup::Entropy] {
        let pull = |z: &[f64], out: &mut [f64]| (0..13).for_each(|k| out[k] = z[k] - COST[k]);
        let mut problem =
            Vi::new(Spectahedron::new(&[2, 3], 2.0).unwrap(), pull).start(&COST).unwrap();
        let report =
            problem.solve(&Options::default().setup(setup).abs_tol(1e-9).max_iter(5000)).unwrap();
        assert!(
            report
                .solution()
                .iter()
                .zip(nearest.clone())
                .all(|(found, right)| (found - right).abs() < 1e-4)
        );
    }
}
