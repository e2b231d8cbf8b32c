//! The interval holds the true value of a game, for every method, however early it stops.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sedlo::domain::Setup;
use sedlo::{Guarantee, Method, Options, Status};

use crate::truth::*;

fn games() -> impl Strategy<Value = Rows> {
    let entry = prop_oneof![
        Just(0.0),
        (-3..=3).prop_map(f64::from),
        (-9..=9).prop_map(|k| f64::from(k) / 7.0),
        -1.0..1.0
    ];
    let scale = prop::sample::select(vec![1.0, 1.0, 1.0, 1e-9, 1e9, 1e-120, 1e120]);
    let offset = prop::sample::select(vec![0.0, 0.0, 0.0, 1e6, -1e6]);
    let taper = prop::sample::select(vec![1.0, 1.0, 0.03_f64]);
    (1..=5_usize, 1..=5_usize, prop::collection::vec(entry, 25), scale, offset, taper).prop_map(
        |(m, n, entries, scale, offset, taper)| {
            tabulate(m, n, |i, j| (entries[5 * i + j] * taper.powi(i as i32) + offset) * scale)
        },
    )
}

fn configurations() -> Vec<Options> {
    let mirror = [Method::MirrorProx, Method::Popov, Method::MirrorDescent];
    let entropy = mirror.map(|method| Options::default().method(method).setup(Setup::Entropy));
    GAME_METHODS.iter().map(|&method| Options::default().method(method)).chain(entropy).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_method_encloses_the_value(
        rows in games(),
        as_sparse: bool,
        max_iter in prop::sample::select(vec![0, 1, 2, 7, 40, 400]),
        tol in prop::sample::select(vec![1e-2, 1e-6, 0.0]),
    ) {
        let (game, value) = (if as_sparse { sparse(&rows) } else { dense(&rows) }, exact_value(&rows));
        for options in configurations() {
            let report = game.solve(&options.clone().max_iter(max_iter).tol(tol)).unwrap();
            prop_assert!(holds(report.bounds(), &value), "{options:?}: {report:?}");
            prop_assert_eq!(report.guarantee(), Guarantee::Proved);
            prop_assert_eq!(report.status() == Status::Solved, report.gap() <= report.tolerance());
            prop_assert!(report.iterations() <= max_iter);
            assert_strategies_earn_bounds(&rows, &report);
            prop_assert_eq!(game.bounds(&report.solution().row, &report.solution().column).unwrap(), report.bounds());
        }
    }

    #[test]
    fn any_weights_give_bounds_that_hold(rows in games(), weights in prop::collection::vec(1e-300..3.0, 10)) {
        let bounds = dense(&rows).bounds(&weights[..rows.len()], &weights[5..][..rows[0].len()]).unwrap();
        prop_assert!(holds(bounds, &exact_value(&rows)));
    }
}

#[test]
fn the_exact_solver_finds_published_values() {
    let oneill =
        tabulate(
            4,
            4,
            |i, j| if (i == 0 && j == 0) || (i != 0 && j != 0 && i != j) { 1.0 } else { -1.0 },
        );
    assert_eq!(exact_value(&oneill), exact(-1.0) / exact(5.0));
    assert_eq!(exact_value(&vec![vec![2.0, 0.0], vec![0.0, 1.0]]), exact(2.0) / exact(3.0));
}

#[test]
fn bounds_hold_at_the_ends_of_the_range_of_doubles() {
    for scale in [5e-324, 1e-310, 1e-290, 3e299] {
        let rows = vec![vec![3.0 * scale, -scale], vec![-2.0 * scale, scale]];
        for options in configurations() {
            let report = dense(&rows).solve(&options.max_iter(300)).unwrap();
            assert!(holds(report.bounds(), &exact_value(&rows)));
            assert_strategies_earn_bounds(&rows, &report);
        }
    }
}
