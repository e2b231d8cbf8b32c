//! The loop: limits, interrupts, warm starts and repeatability.

use std::ops::ControlFlow;
use std::time::Duration;

use sedlo::domain::Setup;
use sedlo::{Graph, Method, Options, Record, Sdp, Status, Stored, Theta};

use crate::truth::*;

#[test]
fn each_limit_has_its_status_and_keeps_valid_bounds() {
    let rows = random_rows(200, 200, 1.0, 31);
    let game = dense(&rows);
    let truth = game.solve(&Options::default().tol(1e-12)).unwrap().bounds();
    let interrupted = game.solver(&Options::default()).unwrap().run(|progress| {
        if progress.iterations < 13 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let runs = [
        (game.solve(&Options::default().max_iter(13)), Status::IterationLimit),
        (interrupted, Status::Interrupted),
        (game.solve(&Options::default().time_limit(Duration::ZERO)), Status::TimeLimit),
        (game.solve(&Options::default().tol(1e-30)), Status::Stalled),
        (game.solve(&Options::default().method(Method::PureSaddle)), Status::Stalled),
    ];
    for (report, status) in runs {
        let report = report.unwrap();
        assert_eq!(report.status(), status);
        assert!(report.bounds().lower <= truth.upper && truth.lower <= report.bounds().upper);
        assert!((plain_gap(&rows, &report) - report.gap()).abs() < 1e-13);
    }
}

#[test]
fn giving_one_tolerance_turns_the_other_off() {
    let game = dense(&vec![vec![8.0, -8.0], vec![-8.0, 8.0]]);
    let tolerance = |options: Options| game.solve(&options).unwrap().tolerance();
    assert_eq!(tolerance(Options::default()), 8e-6);
    assert_eq!(tolerance(Options::default().abs_tol(1e-9)), 1e-9);
    assert_eq!(tolerance(Options::default().tol(0.125).abs_tol(1e-9)), 1.0);
    assert_eq!(tolerance(Options::default().tol(0.125).abs_tol(3.0)), 3.0);
}

#[test]
fn stepping_by_hand_gives_the_same_answer_and_a_gap_that_never_rises() {
    let game = dense(&random_rows(150, 150, 1.0, 32));
    let mut solver = game.solver(&Options::default()).unwrap();
    let mut gap = solver.progress().gap;
    while solver.step().unwrap().is_none() {
        assert!(solver.progress().gap <= gap);
        gap = solver.progress().gap;
    }
    assert_eq!(solver.step().unwrap(), Some(Status::Solved));
    assert_eq!(solver.finish().solution(), game.solve(&Options::default()).unwrap().solution());
}

#[test]
fn the_same_input_and_thread_count_give_the_same_output() {
    for game in [dense(&random_rows(600, 600, 1.0, 33)), sparse(&random_rows(1500, 1500, 0.05, 34))]
    {
        for (method, steps) in
            [(Method::Auto, 300), (Method::MirrorProx, 20), (Method::InteriorPoint, 90)]
        {
            for threads in [1, 3] {
                let options = Options::default().method(method).threads(threads).max_iter(steps);
                let [first, second] = [(); 2].map(|()| game.solve(&options).unwrap());
                assert_eq!(
                    (first.solution(), first.bounds(), first.oracle_calls()),
                    (second.solution(), second.bounds(), second.oracle_calls())
                );
            }
        }
    }
}

#[test]
fn a_warm_start_from_the_solution_needs_no_step() {
    for size in [8, 200] {
        let game = dense(&random_rows(size, size, 1.0, 35));
        let solution = game.solve(&Options::default().tol(1e-8)).unwrap().into_solution();
        let game = game.start(&solution.row, &solution.column).unwrap();
        let methods = GAME_METHODS.iter().filter(|&&method| method != Method::PureSaddle);
        for options in methods
            .map(|&method| Options::default().method(method))
            .chain([Options::default().setup(Setup::Entropy)])
        {
            let report = game.solve(&options).unwrap();
            assert_eq!((report.status(), report.iterations()), (Status::Solved, 0), "{options:?}");
        }
    }
}

#[test]
fn a_poor_warm_start_is_recovered_from() {
    let rows = random_rows(300, 300, 1.0, 36);
    let corner: Vec<f64> = (0..300).map(|i| f64::from(i == 7)).collect();
    for method in [Method::Pdhg, Method::InteriorPoint] {
        let report = dense(&rows)
            .start(&corner, &corner)
            .unwrap()
            .solve(&Options::default().method(method).max_iter(8000))
            .unwrap();
        assert!(report.status() == Status::Solved && plain_gap(&rows, &report) < 2e-6);
    }
}

/// No time, on a machine so slow that every look at the clock finds the work overdue.
fn overdue() -> Options {
    Options::default().time_limit(Duration::ZERO).interrupt_if(|| {
        std::thread::sleep(Duration::from_millis(410));
        false
    })
}

#[test]
fn a_proof_that_is_out_of_time_gives_weaker_bounds_that_verify() {
    let cycle = || Theta::new(Graph::new(160, (0..160).map(|i| (i, (i + 1) % 160))).unwrap());
    let solved = cycle().solve(&Options::default().tol(1e-2)).unwrap();
    let theta = cycle().start_from(solved.solution()).unwrap();
    let hasty = theta.solve(&overdue()).unwrap();
    assert_eq!(hasty.status(), Status::TimeLimit);
    assert!(hasty.bounds().contains(80.0) && hasty.bounds().upper.is_finite());
    assert!(hasty.gap() > 2.0 * solved.gap());
    assert_eq!(hasty.solution().matrix, solved.solution().matrix);
    let folder = tempfile::tempdir().unwrap();
    theta.save(&hasty, folder.path().join("run.json")).unwrap();
    let record = Record::load(folder.path().join("run.json")).unwrap();
    assert_eq!(theta.verify(&record).unwrap().failure, None);
}

#[test]
fn a_program_that_cannot_be_built_in_time_keeps_its_start() {
    // The constraints overlap, so their Gram matrix must be factored.
    let program = || {
        let empty = Sdp::new(&[160], (1..160).map(|i| (i - 1, i, 1.0))).unwrap();
        (0..160).fold(empty, |sdp, i| {
            sdp.constraint((i..160.min(i + 2)).map(|j| (j, j, 1.0)), 1.0 + f64::from(i < 159))
                .unwrap()
        })
    };
    let start = program().solve(&Options::default().max_iter(1)).unwrap().into_solution();
    let program = program().start_from(&start).unwrap();
    let report = program.solve(&overdue()).unwrap();
    assert_eq!((report.status(), report.gap()), (Status::TimeLimit, f64::INFINITY));
    assert_eq!(report.solution(), &start);
    assert!(program.solve(&Options::default()).unwrap().bounds().contains(318.0));
}

#[test]
fn a_request_interrupts_a_run_that_has_no_observer() {
    let game = dense(&random_rows(200, 200, 1.0, 31));
    let report = game.solve(&Options::default().interrupt_if(|| true)).unwrap();
    assert_eq!((report.status(), report.iterations()), (Status::Interrupted, 0));
    assert!(report.bounds().contains(game.solve(&Options::default()).unwrap().bounds().lower));
}
