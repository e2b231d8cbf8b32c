//! Each model of the sequential quadratic method at a size that needs it, and its way out.

use sedlo::domain::{Cuboid, Simplex};
use sedlo::{
    Composite, CompositeWitness, Matrix, MaxEigenvalue, Method, Options, Quadratic, Report, Status,
};

use crate::composite::{assert_holds, bound_eigenvalues};
use crate::conic::*;
use crate::problems::dot;
use crate::truth::*;

const GAP: f64 = 1e-7;

/// A program over a simplex, with a variable to bound the maximum.
fn on_simplex(n: usize, variables: usize) -> (Program, Affine) {
    let mut program = Program::new(&vec![0.0; n]);
    program.hessian = vec![vec![0.0; variables]; variables];
    program.zero(affine(&vec![1.0; n], -1.0));
    (0..n).for_each(|i| program.nonnegative(variable(i)));
    let top = program.charged(1.0);
    (program, top)
}

fn gram(factor: &Rows) -> Rows {
    let n = factor[0].len();
    tabulate(n, n, |i, j| factor.iter().map(|row| row[i] * row[j]).sum())
}

/// Adds ½‖`factor`·x‖² to the program, and returns it.
fn add_square(program: &mut Program, factor: &Rows) -> Quadratic {
    for (row, own) in program.hessian.iter_mut().zip(gram(factor)) {
        row[..own.len()].copy_from_slice(&own);
    }
    Quadratic::from_factor(factor.clone(), vec![0.0; factor.len()]).unwrap()
}

fn sparse(rows: &Rows) -> Matrix {
    let (m, n) = (rows.len(), rows[0].len());
    let entries = (0..m * n).map(|k| (k / n, k % n, rows[k / n][k % n]));
    Matrix::from_triplets(m, n, entries.filter(|entry| entry.2 != 0.0)).unwrap()
}

/// Solves by `Auto`, which must end as `method`, and stops a few runs early too.
#[track_caller]
fn check(
    problem: &mut Composite,
    value: f64,
    method: Method,
    case: &str,
) -> Report<CompositeWitness> {
    for steps in [1, 2, 7, 20] {
        assert_holds(&problem.solve(&Options::default().max_iter(steps)).unwrap(), value, case);
    }
    let report = problem.solve(&Options::default().abs_tol(GAP).max_iter(20_000)).unwrap();
    assert_eq!((report.status(), report.method()), (Status::Solved, method), "{case}");
    assert_eq!(problem.bounds(report.solution()).unwrap(), report.bounds(), "{case}");
    assert_holds(&report, value, case);
    report
}

#[track_caller]
fn assert_saves_calls(problem: &mut Composite, value: f64, case: &str) {
    let calls = check(problem, value, Method::SequentialQuadratic, case).oracle_calls();
    let plain = problem.solve(&Options::default().method(Method::Pdhg).abs_tol(GAP)).unwrap();
    assert!(calls < plain.oracle_calls(), "{case}: {calls} against {}", plain.oracle_calls());
}

/// A game that is large enough for coarse matrices, its payoffs, and its value.
fn game(density: f64) -> (Rows, Rows, f64) {
    let (n, m) = (130, 140);
    let (factor, payoffs) = (random_rows(m, n, density, 1), random_rows(m, n, density, 2));
    let (mut program, top) = on_simplex(n, n + 1);
    add_square(&mut program, &factor);
    for row in &payoffs {
        program.nonnegative(combine([(1.0, &top), (-1.0, &affine(row, 0.0))], 0.0));
    }
    (factor, payoffs, program.solve().0)
}

fn mapped(rows: &Rows, map: impl Fn(f64) -> f64) -> Rows {
    tabulate(rows.len(), rows[0].len(), |i, j| map(rows[i][j]))
}

#[test]
fn quadratic_games_agree_with_clarabel() {
    for density in [0.05, 0.3, 1.0] {
        let (factor, payoffs, value) = game(density);
        let square = Quadratic::from_factor(sparse(&factor), vec![0.0; factor.len()]).unwrap();
        let mut problem = Composite::quadratic_game(square, sparse(&payoffs)).unwrap();
        assert_saves_calls(&mut problem, value, &format!("density {density}"));

        // Sixteen bits keep nothing of payoffs that are this far from zero.
        let form = Quadratic::from_hessian(gram(&factor)).unwrap().constant(-1000.0).unwrap();
        let mut problem =
            Composite::quadratic_game(form, mapped(&payoffs, |a| a + 1000.0)).unwrap();
        check(&mut problem, value, Method::SequentialQuadratic, &format!("raised, {density}"));
    }
}

#[test]
fn the_scale_of_the_data_does_not_matter() {
    let (factor, payoffs, value) = game(0.3);
    let steps = [0, -200, 200].map(|power| {
        let root = 2_f64.powi(power);
        let square = Quadratic::from_factor(mapped(&factor, |b| b * root), vec![0.0; factor.len()]);
        let payoffs = mapped(&payoffs, |a| a * root * root);
        let report =
            Composite::quadratic_game(square.unwrap(), payoffs).unwrap().solve(&Options::default());
        let report = report.unwrap();
        assert_eq!(
            (report.status(), report.method()),
            (Status::Solved, Method::SequentialQuadratic)
        );
        assert!((report.bounds().upper / root / root - value).abs() < 1e-6);
        report.iterations()
    });
    assert!(steps.iter().all(|&each| each < 2 * steps[0]), "{steps:?}");
}

#[test]
fn maxima_of_dense_sparse_and_factored_quadratics_agree_with_clarabel() {
    let n = 24;
    for kinds in [[0, 0, 0], [1, 1, 1], [0, 1, 2]] {
        let (mut program, top) = on_simplex(n, n + 1);
        let pieces = (0..9).map(|seed| {
            let kind = kinds[seed as usize % 3];
            let factor = random_rows(n, n, if kind == 2 { 0.06 } else { 0.5 }, seed);
            let linear = random_rows(1, n, 1.0, seed + 20).remove(0);
            let rest = combine([(1.0, &top), (-1.0, &affine(&linear, 0.0))], 0.0);
            program.squares(factor.iter().map(|row| affine(row, 0.0)).collect(), &rest);
            let piece = match kind {
                1 => Quadratic::from_factor(factor, vec![0.0; n]),
                _ => Quadratic::from_hessian(sparse(&gram(&factor))),
            };
            piece.unwrap().linear(linear).unwrap()
        });
        let problem = Composite::max_of_quadratics(Simplex::new(n).unwrap(), pieces.collect());
        assert_saves_calls(&mut problem.unwrap(), program.solve().0, &format!("{kinds:?}"));
    }
}

/// Column k of `data` as 2×2 blocks, three rows to each, hidden by a reflection in each larger block.
fn hidden(data: &Rows, k: usize, orders: &[usize]) -> Matrix {
    let labels = orders.iter().enumerate().flat_map(|(block, &order)| vec![block; order]);
    let labels: Vec<usize> = labels.collect();
    let order = labels.len();
    let mirror = tabulate(order, order, |i, j| {
        f64::from(i == j) - f64::from(labels[i] == labels[j]) * 2.0 / orders[labels[i]] as f64
    });
    let plain = tabulate(order, order, |i, j| {
        if i / 2 == j / 2 { data[3 * (i / 2) + i % 2 + j % 2][k] } else { 0.0 }
    });
    let half = tabulate(order, order, |i, j| dot(&mirror[i], &plain[j]));
    sparse(&tabulate(order, order, |i, j| dot(&half[i.min(j)], &mirror[i.max(j)])))
}

#[test]
fn largest_eigenvalues_agree_with_clarabel() {
    let n = 12;
    for (seed, orders) in (0..).zip([&[40][..], &[18], &[4, 30, 6, 20], &[64]]) {
        let data = random_rows(orders.iter().sum::<usize>() / 2 * 3, n + 1, 1.0, seed);
        let (mut program, top) = on_simplex(n, n + 1);
        let rows: Vec<Affine> = data.iter().map(|row| affine(&row[..n], row[n])).collect();
        bound_eigenvalues(&mut program, &rows, &top);
        let matrices: Vec<Matrix> = (0..=n).map(|k| hidden(&data, k, orders)).collect();
        let largest =
            MaxEigenvalue::new(&matrices[n], &matrices[..n], Simplex::new(n).unwrap()).unwrap();
        assert_eq!(largest.block_sizes(), orders);
        let mut problem = Composite::max_eigenvalue(largest);
        if seed.is_multiple_of(2) {
            problem = problem
                .plus_quadratic(add_square(&mut program, &random_rows(n, n, 0.5, 9)))
                .unwrap();
        }
        let (value, case) = (program.solve().0, format!("{orders:?}"));
        let cold = check(&mut problem, value, Method::SequentialQuadratic, &case);
        let mut problem = problem.start(&cold.solution().x, &cold.solution().y).unwrap();
        let warm = problem.solve(&Options::default().abs_tol(GAP / 4.0)).unwrap();
        assert!(warm.status() == Status::Solved && warm.iterations() < cold.iterations(), "{case}");
        assert_holds(&warm, value, &case);
    }
}

/// The adjacency matrix of a path with this weight on its edges.
fn path(order: usize, weight: f64) -> Matrix {
    let edges = (1..order).flat_map(|i| [(i - 1, i, weight), (i, i - 1, weight)]);
    Matrix::from_triplets(order, order, edges).unwrap()
}

#[test]
fn an_eigenvalue_that_is_shared_by_every_vector_is_found() {
    // (x − 0.3) times a path has eigenvalues of both signs unless it vanishes.
    let line = Cuboid::cube(1, -1.0, 2.0).unwrap();
    let largest = MaxEigenvalue::new(&path(30, -0.3), &[path(30, 1.0)], line).unwrap();
    let report =
        Composite::max_eigenvalue(largest).solve(&Options::default().abs_tol(GAP)).unwrap();
    assert!(report.status() == Status::Solved && report.bounds().contains(0.0), "{report:?}");
}

#[test]
fn pdhg_takes_over_from_a_model_that_would_not_fit_in_memory() {
    let (n, order) = (7000, 20);
    let terms: Vec<Matrix> = (0..n).map(|i| path(order, if i == 0 { 1.0 } else { 2.0 })).collect();
    let largest = MaxEigenvalue::new(&path(order, 0.0), &terms, Simplex::new(n).unwrap()).unwrap();
    let value = 2.0 * (std::f64::consts::PI / (order + 1) as f64).cos();
    check(&mut Composite::max_eigenvalue(largest), value, Method::Pdhg, "many terms");
}

#[test]
fn a_hand_over_in_mid_run_keeps_the_best_point() {
    // The terms have trace 0, and Y needs a high rank. The first spans fit in memory, and the wider
    // ones that follow do not.
    let order = 40;
    let terms: Vec<Matrix> = (random_rows(2000, 2, 1.0, 1).iter().enumerate())
        .map(|(k, weights)| {
            let (i, j) = (k % order, (k + 1 + k / order % (order - 1)) % order);
            let (a, b) = (weights[0], weights[1]);
            Matrix::from_triplets(order, order, [(i, i, a), (j, j, -a), (i, j, b), (j, i, b)])
                .unwrap()
        })
        .collect();
    let simplex = Simplex::new(terms.len()).unwrap();
    let largest = MaxEigenvalue::new(&path(order, 0.0), &terms, simplex).unwrap();
    let mut problem = Composite::max_eigenvalue(largest);
    let mut solver = problem.solver(&Options::default().tol(0.0).max_iter(20_000)).unwrap();
    let mut expected = f64::NAN;
    while solver.progress().method != Method::Pdhg {
        expected = solver.progress().gap;
        assert_eq!(solver.step().unwrap(), None);
    }
    let report = solver.finish();
    assert!(report.iterations() > 1);
    assert!(
        report.bounds().upper >= 0.0 && report.gap() < expected + 1e-9,
        "{expected}: {report:?}"
    );
}

#[test]
fn a_run_with_no_tolerance_reaches_rounding() {
    let (factor, payoffs, value) = game(0.05);
    let square = Quadratic::from_factor(sparse(&factor), vec![0.0; factor.len()]).unwrap();
    let mut problem = Composite::quadratic_game(square, sparse(&payoffs)).unwrap();
    let report = problem.solve(&Options::default().tol(0.0).max_iter(40_000)).unwrap();
    assert!(report.gap() < 1e-13, "{}", report.gap());
    assert_holds(&report, value, "to rounding");
}
