//! The treeplex against the definitions of its capabilities, on the list of its vertices.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::testing::{exact, wild};

/// Seeded treeplexes of up to six decisions.
fn cases(seed: u64) -> impl Iterator<Item = (Treeplex, ChaCha8Rng)> {
    (0..120).map(move |case| {
        let mut random = ChaCha8Rng::seed_from_u64(1000 * seed + case);
        let mut plans = Treeplex::undecided();
        for _ in 0..case % 7 {
            plans.push(random.random_range(0..plans.dim()), random.random_range(1..4)).unwrap();
        }
        (plans, random)
    })
}

fn vertices(plans: &Treeplex) -> Vec<Vec<f64>> {
    let mut all = vec![vec![1.0]];
    for (parent, own) in plans.decisions() {
        let extend = |vertex: &Vec<f64>| {
            let choices = if vertex[parent] > 0.0 { own.len() } else { 1 };
            let with = |chosen| {
                let entries =
                    (0..own.len()).map(|a| if a == chosen { vertex[parent] } else { 0.0 });
                vertex.iter().copied().chain(entries).collect()
            };
            (0..choices).map(with).collect::<Vec<_>>()
        };
        all = all.iter().flat_map(extend).collect();
    }
    all
}

fn draw(plans: &Treeplex, random: &mut ChaCha8Rng, size: f64) -> Vec<f64> {
    // Ties are common in practice, so make them common here.
    let entry =
        |_| size * if random.random_bool(0.3) { 0.5 } else { random.random_range(-1.0..1.0) };
    (0..plans.dim()).map(entry).collect()
}

fn violation(plans: &Treeplex, plan: &[f64]) -> f64 {
    let misses = plans.decisions().map(|(parent, own)| vector::sum(&plan[own]) - plan[parent]);
    misses.chain([plan[0] - 1.0, vector::min(plan).min(0.0)]).map(f64::abs).sum()
}

fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(a, b)| a - b).collect()
}

/// The point and image after a step of 1 from `image`.
fn advanced(prox: &mut dyn Prox, image: &[f64], cost: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut point, mut image) = (vec![f64::NAN; image.len()], image.to_vec());
    prox.advance(&mut image, 1.0, cost, &mut point);
    (point, image)
}

#[test]
fn the_lmo_finds_the_best_vertex_and_the_floor_holds_exactly() {
    for (plans, mut random) in cases(1) {
        let (cost, mut found) = (draw(&plans, &mut random, 1.0), vec![f64::NAN; plans.dim()]);
        plans.lmo().unwrap().minimize(&cost, &mut found);
        let value = |u: &Vec<f64>| -> BigRational {
            u.iter().zip(&cost).map(|(&u, &cost)| exact(u) * exact(cost)).sum()
        };
        let (all, floor) = (vertices(&plans), plans.floor(&cost, &cost));
        assert!(all.contains(&found) && all.iter().all(|u| exact(floor) <= value(u)));
        assert!(vector::dot(&cost, &found) - floor < 1e-14);
    }
}

#[test]
fn the_slack_holds_a_true_plan() {
    for (case, (plans, mut random)) in cases(2).enumerate() {
        let mut point = draw(&plans, &mut random, 1.0);
        match case % 3 {
            0 => point.fill_with(|| wild(&mut random, -1000..30)),
            1 => {
                plans.condition(&mut point);
                plans.realize(&mut point);
            }
            _ => {}
        }
        let (mut slack, mut member) = (vec![f64::NAN; plans.dim()], vec![BigRational::one()]);
        plans.enclose(&point, &mut slack);
        for (parent, own) in plans.decisions() {
            let mut weights: Vec<_> = point[own].iter().map(|z| exact(z.max(0.0))).collect();
            if weights.iter().all(Zero::is_zero) {
                weights[0] = BigRational::one();
            }
            let unit = &member[parent] / weights.iter().sum::<BigRational>();
            member.extend(weights.iter().map(|weight| weight * &unit));
        }
        assert!((0..plans.dim()).all(|i| (&member[i] - exact(point[i])).abs() <= exact(slack[i])));
        assert!(case % 3 != 1 || vector::max(&slack) < 1e-14);
    }
}

/// z⁺ is the prox-mapping exactly if ⟨cost + ω′(z⁺) − ω′(z), u − z⁺⟩ ≥ 0 at every vertex u.
#[test]
fn prox_mappings_are_optimal_and_their_setups_strongly_convex() {
    for setup in [Setup::Euclidean, Setup::Entropy] {
        for (plans, mut random) in cases(3) {
            let (mut prox, zeros) = (plans.prox(setup).unwrap(), vec![0.0; plans.dim()]);
            let center = advanced(&mut *prox, &zeros, &zeros);
            let (mut point, mut image) = center.clone();
            for size in [0.1, 1.0, 3.0, 1e-6, 1e9, 1.0] {
                let cost = draw(&plans, &mut random, size);
                let (next, next_image) = advanced(&mut *prox, &image, &cost);
                let mut slope = difference(&next_image, &image);
                vector::add_scaled(&mut slope, 1.0, &cost);
                let noise = 1e-13 * (1.0 + size - vector::min(&image).min(0.0));
                assert!(violation(&plans, &next) < 1e-14);
                for u in vertices(&plans) {
                    assert!(vector::dot(&slope, &difference(&u, &next)) >= -noise, "{setup}");
                }

                let moved = difference(&next, &point);
                let distance = prox.distance(&point, &image, &next, &next_image);
                assert!(distance >= 0.5 * prox.norm(&moved).powi(2) - noise);
                assert!(
                    vector::dot(&cost, &moved).abs()
                        <= prox.dual_norm(&cost) * prox.norm(&moved) + noise
                );
                assert!(
                    prox.distance(&center.0, &center.1, &next, &next_image) <= prox.size() + 1e-12
                );
                (point, image) = (next, next_image);
            }
            prox.mirror(&point, &mut image);
            assert!(
                vector::squared_distance(&advanced(&mut *prox, &image, &zeros).0, &point) < 1e-26
            );
        }
    }
}

#[test]
fn the_entropy_is_as_large_as_the_number_of_pure_plans() {
    for (plans, _) in cases(4) {
        let size = plans.prox(Setup::Entropy).unwrap().size();
        assert!((size - (vertices(&plans).len() as f64).ln()).abs() < 1e-14);
    }
}

#[test]
fn flattening_is_the_projection_on_the_directions_between_plans() {
    for (plans, mut random) in cases(5) {
        let (direction, all) = (draw(&plans, &mut random, 1.0), vertices(&plans));
        let mut flat = direction.clone();
        plans.prox(Setup::Euclidean).unwrap().flatten(&mut flat);
        assert!(
            plans
                .decisions()
                .all(|(parent, own)| (vector::sum(&flat[own]) - flat[parent]).abs() < 1e-14)
        );
        let removed = difference(&direction, &flat);
        assert!(
            flat[0] == 0.0
                && all.iter().all(|u| vector::dot(&removed, &difference(u, &all[0])).abs() < 1e-14)
        );
    }
}

#[test]
fn a_very_deep_treeplex_is_projected_on() {
    let depth = 50_000;
    let plans = Treeplex::new((0..depth).map(|level| (2 * level, 2))).unwrap();
    let mut prox = plans.prox(Setup::Euclidean).unwrap();
    let mut random = ChaCha8Rng::seed_from_u64(6);
    // Going on is favoured, so the mass runs out all along the way.
    let favour =
        |i: usize| if i.is_multiple_of(2) { 1.0 - (i / 2) as f64 / depth as f64 } else { 0.0 };
    let target: Vec<f64> =
        (0..plans.dim()).map(|i| favour(i) + random.random_range(-0.1..0.1)).collect();
    let (point, _) = advanced(&mut *prox, &target, &vec![0.0; plans.dim()]);
    let mut slope = difference(&point, &target);
    let here = vector::dot(&slope, &point);
    assert!(violation(&plans, &point) < 1e-10 && point[depth] > 0.1);
    assert!(here - plans.least(&mut slope) < 1e-8);
}

#[test]
fn wrong_decisions_are_named() {
    for (decision, message) in [
        ((3, 2), "decision 2 follows sequence 3"),
        ((1, 0), "decision 2 has no actions"),
        ((1, usize::MAX), "beyond the limit"),
    ] {
        assert!(Treeplex::new([(0, 2), decision]).unwrap_err().to_string().contains(message));
    }
}
