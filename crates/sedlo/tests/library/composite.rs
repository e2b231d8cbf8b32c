//! Every method on every kind of composite problem that takes it, against Clarabel.

use sedlo::domain::{Cuboid, Domain, L2Ball, Setup, Simplex};
use sedlo::{
    Bilinear, Composite, Cuts, Error, Function, Guarantee, Matrix, MaxEigenvalue, Method, Options,
    Quadratic, Report, Saddle, Status, Step, Term,
};

use crate::conic::*;
use crate::problems::dot;
use crate::truth::*;

const N: usize = 5;
/// How far Clarabel's value may be from the truth.
const DOUBT: f64 = 2e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Maximum {
    None,
    Game,
    Eigenvalue,
    Quadratics,
    OwnFunctions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Set {
    Simplex,
    Cube,
    Ball,
    Space,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Terms {
    None,
    L1,
    /// ℓ1, squared ℓ2 and groups.
    All,
    /// ℓ1, by the user's prox.
    Own,
}

/// The factor and shift of a square.
fn square(seed: u64) -> (Rows, Vec<f64>) {
    (random_rows(3, N, 1.0, seed), random_rows(1, 3, 1.0, seed + 50).remove(0))
}

fn quadratic(seed: u64) -> Quadratic {
    let (factor, shift) = square(seed);
    if seed.is_multiple_of(2) {
        return Quadratic::from_factor(factor, shift).unwrap();
    }
    let hessian = tabulate(N, N, |i, j| factor.iter().map(|row| row[i] * row[j]).sum());
    let linear = (0..N).map(|j| (0..3).map(|k| factor[k][j] * shift[k]).sum()).collect();
    Quadratic::from_hessian(hessian)
        .unwrap()
        .linear(linear)
        .unwrap()
        .constant(0.5 * dot(&shift, &shift))
        .unwrap()
}

fn evaluate(seed: u64) -> impl Fn(&[f64]) -> (f64, Vec<f64>) {
    let (factor, shift) = square(seed);
    move |x| {
        let image: Vec<f64> = factor.iter().zip(&shift).map(|(row, c)| dot(row, x) + c).collect();
        (
            0.5 * dot(&image, &image),
            (0..N).map(|j| (0..3).map(|k| factor[k][j] * image[k]).sum()).collect(),
        )
    }
}

fn entries(seed: u64) -> Vec<Affine> {
    let (factor, shift) = square(seed);
    factor.iter().zip(shift).map(|(row, c)| affine(row, c)).collect()
}

fn own_l1() -> Term<'static> {
    let shrink = |x: &mut [f64], step: f64| {
        x.iter_mut().for_each(|x| *x -= x.clamp(-0.1 * step, 0.1 * step))
    };
    Term::new(|x| 0.1 * x.iter().map(|x| x.abs()).sum::<f64>(), shrink)
}

/// Two 2×2 blocks, given by six rows, in a basis that hides them.
fn turned(data: &Rows, k: usize) -> Matrix {
    let block = |i: usize, j: usize| {
        if i / 2 == j / 2 { data[3 * (i / 2) + i % 2 + j % 2][k] } else { 0.0 }
    };
    let hadamard =
        |i: usize, j: usize| if (i & j).count_ones().is_multiple_of(2) { 0.5 } else { -0.5 };
    let entry = |i: usize, j: usize| {
        (0..16).map(|p| hadamard(i, p / 4) * block(p / 4, p % 4) * hadamard(p % 4, j)).sum()
    };
    Matrix::from_rows(&tabulate(4, 4, |i, j| entry(i.min(j), i.max(j)))).unwrap()
}

/// Keeps the eigenvalues of symmetric 2×2 blocks, three `rows` to each, at or below `top`.
pub fn bound_eigenvalues(program: &mut Program, rows: &[Affine], top: &Affine) {
    for [a, b, c] in rows.as_chunks().0 {
        program.norm(
            vec![combine([(0.5, a), (-0.5, c)], 0.0), b.clone()],
            combine([(1.0, top), (-0.5, a), (-0.5, c)], 0.0),
        );
    }
}

/// A problem, with a square added to it, and its value.
fn case(maximum: Maximum, set: Set, terms: Terms, seed: u64) -> (Composite<'static>, f64) {
    let (mut program, x) = (Program::new(&[0.0; N]), Vec::from_iter((0..N).map(variable)));
    let domain: Box<dyn Domain> = match set {
        Set::Simplex => {
            program.zero(affine(&[1.0; N], -1.0));
            x.iter().for_each(|x| program.nonnegative(x.clone()));
            Box::new(Simplex::new(N).unwrap())
        }
        Set::Cube => {
            x.iter()
                .for_each(|x| program.norm(vec![combine([(1.0, x)], -0.25)], affine(&[], 0.75)));
            Box::new(Cuboid::cube(N, -0.5, 1.0).unwrap())
        }
        Set::Ball => {
            program.norm(x.clone(), affine(&[], 0.5));
            Box::new(L2Ball::new(N, 0.5).unwrap())
        }
        Set::Space => Box::new(Cuboid::whole_space(N).unwrap()),
    };
    let (data, top, pieces) =
        (random_rows(6, N + 1, 1.0, seed), program.charged(1.0), seed + 1..seed + 4);
    let rows: Vec<Affine> = data.iter().map(|row| affine(&row[..N], row[N])).collect();
    let mut problem = match maximum {
        Maximum::None => {
            program.zero(top);
            Composite::new(domain)
        }
        Maximum::Game => {
            rows.iter()
                .for_each(|row| program.nonnegative(combine([(1.0, &top), (-1.0, row)], 0.0)));
            let game =
                Bilinear::new(tabulate(6, N, |i, j| data[i][j]), domain, Simplex::new(6).unwrap());
            Composite::bilinear(
                game.unwrap().linear_in_y(data.iter().map(|row| row[N]).collect()).unwrap(),
            )
        }
        Maximum::Eigenvalue => {
            bound_eigenvalues(&mut program, &rows, &top);
            let matrices: Vec<Matrix> = (0..=N).map(|k| turned(&data, k)).collect();
            Composite::max_eigenvalue(
                MaxEigenvalue::new(&matrices[N], &matrices[..N], domain).unwrap(),
            )
        }
        Maximum::Quadratics => {
            pieces.clone().for_each(|seed| program.squares(entries(seed), &top));
            Composite::max_of_quadratics(domain, pieces.map(quadratic).collect()).unwrap()
        }
        Maximum::OwnFunctions => {
            pieces.clone().for_each(|seed| program.squares(entries(seed), &top));
            let functions: Vec<_> = pieces.map(evaluate).collect();
            let oracle = move |x: &[f64], cuts: &mut [Cuts]| {
                functions
                    .iter()
                    .map(|function| function(x))
                    .zip(cuts)
                    .for_each(|((value, slope), cuts)| cuts.add(value, &slope, ()));
                Ok::<(), std::convert::Infallible>(())
            };
            Composite::max_of(domain, Function::batch(3, oracle)).unwrap()
        }
    };
    let bound = program.charged(1.0);
    program.squares(entries(seed + 7), &bound);
    problem = problem.plus_quadratic(quadratic(seed + 7)).unwrap();
    if terms != Terms::None {
        for x in &x {
            let bound = program.charged(0.1);
            program.norm(vec![x.clone()], bound);
        }
        problem = problem
            .plus_term(if terms == Terms::Own { own_l1() } else { Term::l1(0.1).unwrap() })
            .unwrap();
    }
    if terms == Terms::All {
        (0..N).for_each(|i| program.hessian[i][i] = 0.2);
        let groups = vec![vec![0, 3], vec![1, 2]];
        for group in &groups {
            let bound = program.charged(0.15);
            program.norm(group.iter().map(|&i| variable(i)).collect(), bound);
        }
        problem = problem
            .plus_term(Term::squared_l2(0.2).unwrap())
            .unwrap()
            .plus_term(Term::group_norm(0.15, groups).unwrap())
            .unwrap();
    }
    (problem, program.solve().0)
}

const MAXIMA: [Maximum; 5] =
    [Maximum::None, Maximum::Game, Maximum::Eigenvalue, Maximum::Quadratics, Maximum::OwnFunctions];

/// Runs every method that the problem takes, in every setup, and returns how many there were.
pub fn for_each_method<S>(
    mut solve: impl FnMut(&Options) -> sedlo::Result<Report<S>>,
    mut check: impl FnMut(&Report<S>, &str),
    case: &str,
) -> usize {
    let mut accepted = 0;
    for (&method, setup) in
        Method::ALL.iter().flat_map(|method| [(method, None), (method, Some(Setup::Entropy))])
    {
        // These converge like 1/√k and 1/k at best, and so does any entropy run without restarts.
        let tolerance = match method {
            Method::MirrorDescent => 5e-2,
            Method::AnchoredExtragradient | Method::Smoothing => 1e-3,
            _ if setup.is_some() => 1e-3,
            _ => 1e-5,
        };
        let options = Options::default().method(method).abs_tol(tolerance).max_iter(100_000);
        let case = format!("{case}, {method}, {setup:?}");
        match solve(&setup.map_or(options.clone(), |setup| options.setup(setup))) {
            Err(Error::Unsuitable { .. }) if method != Method::Auto || setup.is_some() => continue,
            Err(error) => panic!("{case}: {error}"),
            Ok(report) => {
                assert!(
                    report.status() == Status::Solved && report.measure() <= tolerance,
                    "{case}: {} at {}",
                    report.status(),
                    report.measure()
                );
                check(&report, &case);
                accepted += 1;
            }
        }
    }
    accepted
}

#[track_caller]
pub fn assert_holds<S>(report: &Report<S>, value: f64, case: &str) {
    let bounds = report.bounds();
    assert!(
        bounds.lower <= value + DOUBT && value - DOUBT <= bounds.upper,
        "{case}: {bounds} misses {value}"
    );
}

#[test]
fn every_method_agrees_with_clarabel_on_every_kind_of_problem() {
    let mut seed = 0;
    for (maximum, set) in MAXIMA
        .into_iter()
        .flat_map(|maximum| [Set::Simplex, Set::Cube, Set::Ball].map(|set| (maximum, set)))
    {
        for terms in [Terms::None, Terms::L1, Terms::All, Terms::Own] {
            seed += 1;
            let (mut problem, value) = case(maximum, set, terms, seed);
            let (mut twin, is_built_in) = (
                case(maximum, set, terms, seed).0,
                maximum != Maximum::OwnFunctions && terms != Terms::Own,
            );
            let check = |report: &Report<_>, case: &str| {
                assert_holds(report, value, case);
                assert_eq!(report.guarantee() == Guarantee::Proved, is_built_in, "{case}");
                assert_eq!(
                    twin.bounds(report.solution()).ok(),
                    is_built_in.then(|| report.bounds()),
                    "{case}"
                );
            };
            let accepted = for_each_method(
                |options| problem.solve(options),
                check,
                &format!("{maximum:?}, {set:?}, {terms:?}"),
            );
            assert!(accepted >= if terms == Terms::None { 11 } else { 3 });
        }
    }
}

#[test]
fn bounds_hold_however_early_or_late_a_run_stops() {
    for (seed, maximum) in (100..).zip(MAXIMA) {
        for (set, terms) in
            [(Set::Simplex, Terms::None), (Set::Cube, Terms::All), (Set::Ball, Terms::Own)]
        {
            let (mut problem, value) = case(maximum, set, terms, seed);
            for (&method, steps) in Method::ALL
                .iter()
                .flat_map(|method| [0, 1, 2, 5, 30, 1500].map(|steps| (method, steps)))
            {
                match problem.solve(&Options::default().method(method).tol(0.0).max_iter(steps)) {
                    Err(Error::Unsuitable { .. }) => {}
                    report => assert_holds(
                        &report.unwrap(),
                        value,
                        &format!("{maximum:?}, {set:?}, {method}, {steps}"),
                    ),
                }
            }
        }
    }
}

#[test]
fn the_whole_space_gives_a_residual_and_bounds_unless_there_are_pieces() {
    for (seed, maximum) in (200..).zip(MAXIMA) {
        let (mut problem, value) = case(maximum, Set::Space, Terms::All, seed);
        let report = problem.solve(&Options::default().abs_tol(1e-7)).unwrap();
        let has_pieces = matches!(maximum, Maximum::Quadratics | Maximum::OwnFunctions);
        assert!(
            report.status() == Status::Solved
                && report.residual().is_some()
                && (report.guarantee() == Guarantee::None) == has_pieces
                && report.bounds().width().is_infinite() == has_pieces,
            "{maximum:?}: {report:?}"
        );
        assert_holds(&report, value, "the whole space");
        assert!(problem.bounds(report.solution()).is_err());
        if maximum == Maximum::None {
            let x = &report.solution().x;
            let terms = 0.1 * x.iter().map(|x| x.abs()).sum::<f64>()
                + 0.1 * dot(x, x)
                + 0.15 * (x[0].hypot(x[3]) + x[1].hypot(x[2]));
            assert!((evaluate(seed + 7)(x).0 + terms - value).abs() < DOUBT);
        }
    }
}

/// Φ(x, y) = Σ yₖ·fₖ(x) − ½‖y‖² on a cube and [0, 4]³, whose maximum is ½·Σ fₖ(x)².
#[test]
fn every_method_solves_a_saddle_function_that_is_not_bilinear() {
    for has_term in [false, true] {
        let mut program = Program::new(&[0.0; N]);
        for x in (0..N).map(variable) {
            let size = program.charged(if has_term { 0.1 } else { 0.0 });
            program.nonnegative(combine([(-1.0, &size)], 0.25));
            program.norm(vec![x], size);
        }
        for k in 0..3 {
            let bound = program.charged(0.0);
            program.hessian[2 * N + k][2 * N + k] = 1.0;
            program.squares(entries(k as u64), &bound);
        }
        let (value, functions) = (program.solve().0, [0, 1, 2].map(evaluate));
        let mut problem = Saddle::new(
            Cuboid::cube(N, -0.25, 0.25).unwrap(),
            Cuboid::cube(3, 0.0, 4.0).unwrap(),
            |x, y, in_x, in_y| {
                in_x.fill(0.0);
                let parts = functions.iter().map(|function| function(x)).enumerate().map(
                    |(k, (value, slope))| {
                        in_x.iter_mut().zip(slope).for_each(|(sum, slope)| *sum += y[k] * slope);
                        in_y[k] = value - y[k];
                        y[k] * (value - 0.5 * y[k])
                    },
                );
                parts.sum()
            },
        );
        if has_term {
            problem = problem.plus_term(Term::l1(0.1).unwrap()).unwrap();
        }
        let accepted = for_each_method(
            |options| problem.solve(options),
            |report, case| assert_holds(report, value, case),
            &format!("{has_term}"),
        );
        assert!(accepted >= if has_term { 3 } else { 15 });
    }
}

#[test]
fn the_accelerated_gradient_method_is_linear_when_a_term_is_strongly_convex() {
    let curvature = |i: usize| 10f64.powf(-(i as f64) / 5.0);
    let smooth = Function::new(|x, slope| {
        (0..30).for_each(|i| slope[i] = curvature(i) * (x[i] - 1.0));
        (0..30).map(|i| 0.5 * slope[i] * (x[i] - 1.0)).sum()
    });
    let mut problem = Composite::new(Cuboid::cube(30, -2.0, 2.0).unwrap())
        .plus_smooth(smooth)
        .plus_term(Term::squared_l2(1e-4).unwrap())
        .unwrap();
    let report = problem
        .solve(
            &Options::default()
                .method(Method::AcceleratedGradient)
                .step(Step::Lipschitz(1.0))
                .abs_tol(1e-11),
        )
        .unwrap();
    let value: f64 = (0..30).map(|i| 0.5 / (1.0 / curvature(i) + 1e4)).sum();
    // √(L/μ)·ln(L·R²/ε) is 2900; without the modulus the bound would be millions of steps.
    assert!(
        report.bounds().contains(value)
            && report.status() == Status::Solved
            && report.iterations() < 2900,
        "{report:?}"
    );
}

#[test]
fn bad_parts_are_named() {
    let simplex = || Simplex::new(N).unwrap();
    let refusals = [
        (
            Quadratic::from_hessian([[1.0, 2.0], [2.0, 1.0]]).err(),
            "not positive semidefinite: it has an eigenvalue of -1.000e0",
        ),
        (Quadratic::from_hessian([[1.0, 0.5], [0.0, 1.0]]).err(), "not symmetric at (1, 2)"),
        (Quadratic::from_factor([[1.0]], vec![f64::NAN]).err(), "shift"),
        (Term::l1(-1.0).err(), "must not be negative"),
        (
            Term::group_norm(1.0, vec![vec![0, 1], vec![1]]).err(),
            "entry 2 of x is in the groups twice",
        ),
        (
            Composite::new(simplex())
                .plus_term(Term::group_norm(1.0, vec![vec![N]]).unwrap())
                .err(),
            "holds entry 6",
        ),
        (
            Composite::max_of_quadratics(Simplex::new(2).unwrap(), vec![quadratic(0)]).err(),
            "quadratic 1 has length 5",
        ),
        (Composite::max_of_quadratics(simplex(), Vec::new()).err(), "list of quadratics"),
    ];
    for (error, message) in refusals {
        let error = error.expect(message).to_string();
        assert!(error.contains(message), "{error}");
    }
    let concave = Function::new(|x, slope| {
        slope.iter_mut().zip(x).for_each(|(slope, x)| *slope = 0.1 - x);
        x.iter().map(|x| 0.1 * x - 0.5 * x * x).sum()
    });
    let error = Composite::new(Cuboid::cube(2, -1.0, 1.0).unwrap())
        .plus_smooth(concave)
        .solve(&Options::default())
        .unwrap_err();
    assert!(error.to_string().contains("is not convex"), "{error}");
}
