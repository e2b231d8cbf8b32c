//! Every domain against the definitions of its capabilities.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::linalg::vector;
use crate::testing::exact;

const DIM: usize = 4;
const CENTER: [f64; DIM] = [0.3, -1.7, 0.0, 2.1];
const CAPS: [f64; DIM] = [0.1, 0.9, 0.7, 0.4];
const TOTAL: f64 = 1.3;

/// A domain, how far a point is outside it, and the exact least of a linear form over it.
struct Case {
    domain: Box<dyn Domain>,
    violation: fn(&[f64]) -> f64,
    is_at_most_least: fn(&BigRational, &[f64]) -> bool,
}

fn off_simplex(z: &[f64]) -> f64 {
    (vector::sum(z) - TOTAL).abs().max(-vector::min(z))
}

fn offsets(z: &[f64]) -> impl Iterator<Item = f64> + Clone {
    z.iter().zip(CENTER).map(|(z, center)| (z - center).abs())
}

fn at_center(cost: &[f64]) -> BigRational {
    cost.iter().zip(CENTER).map(|(&cost, center)| exact(cost) * exact(center)).sum()
}

fn cases() -> Vec<Case> {
    vec![
        Case {
            domain: Box::new(Simplex::scaled(DIM, TOTAL).unwrap()),
            violation: off_simplex,
            is_at_most_least: |bound, cost| *bound <= exact(TOTAL) * exact(vector::min(cost)),
        },
        Case {
            domain: Box::new(TruncatedSimplex::new(CAPS.to_vec(), TOTAL).unwrap()),
            violation: |z| {
                z.iter().zip(CAPS).fold(off_simplex(z), |most, (z, cap)| most.max(z - cap))
            },
            // At a vertex all entries but one are zero or at their caps.
            is_at_most_least: |bound, cost| {
                (0..DIM << DIM).all(|code| {
                    let (free, capped) =
                        (code >> DIM, (0..DIM).filter(|&i| code >> i & 1 == 1 && i != code >> DIM));
                    let rest =
                        exact(TOTAL) - capped.clone().map(|i| exact(CAPS[i])).sum::<BigRational>();
                    let value =
                        capped.map(|i| exact(CAPS[i]) * exact(cost[i])).sum::<BigRational>()
                            + &rest * exact(cost[free]);
                    rest.is_negative() || rest > exact(CAPS[free]) || *bound <= value
                })
            },
        },
        Case {
            domain: Box::new(Cuboid::new(CENTER.to_vec(), vec![2.1; DIM]).unwrap()),
            violation: |z| {
                z.iter().zip(CENTER).fold(0.0, |most, (z, lower)| most.max(lower - z).max(z - 2.1))
            },
            is_at_most_least: |bound, cost| {
                let least =
                    |(&cost, lower)| exact(cost) * exact(if cost < 0.0 { 2.1 } else { lower });
                *bound <= cost.iter().zip(CENTER).map(least).sum()
            },
        },
        Case {
            domain: Box::new(L2Ball::around(CENTER.to_vec(), TOTAL).unwrap()),
            violation: |z| vector::norm(offsets(z)) - TOTAL,
            is_at_most_least: |bound, cost| {
                let room = (at_center(cost) - bound) / exact(TOTAL);
                !room.is_negative()
                    && &room * &room >= cost.iter().map(|&cost| exact(cost).pow(2)).sum()
            },
        },
        Case {
            domain: Box::new(L1Ball::around(CENTER.to_vec(), TOTAL).unwrap()),
            violation: |z| offsets(z).sum::<f64>() - TOTAL,
            is_at_most_least: |bound, cost| {
                cost.iter()
                    .all(|&entry| *bound <= at_center(cost) - exact(TOTAL) * exact(entry.abs()))
            },
        },
        Case {
            domain: Box::new(Product::of_simplices([(1, 0.2), (3, TOTAL)]).unwrap()),
            violation: |z| (z[0] - 0.2).abs().max(off_simplex(&z[1..])),
            is_at_most_least: |bound, cost| {
                *bound
                    <= exact(0.2) * exact(cost[0]) + exact(TOTAL) * exact(vector::min(&cost[1..]))
            },
        },
    ]
}

fn draw(random: &mut ChaCha8Rng, size: f64) -> Vec<f64> {
    // Ties are common in practice, so make them common here.
    (0..DIM)
        .map(|_| size * if random.random_bool(0.3) { 0.5 } else { random.random_range(-1.0..1.0) })
        .collect()
}

#[test]
fn the_lmo_attains_a_floor_that_holds_exactly() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for case in cases() {
        for _ in 0..60 {
            let (cost, mut vertex) = (draw(&mut random, 1.0), [f64::NAN; DIM]);
            case.domain.lmo().unwrap().minimize(&cost, &mut vertex);
            let floor = case.domain.exact().unwrap().floor(&cost, &cost);
            assert!((case.violation)(&vertex) < 1e-14);
            assert!((vector::dot(&cost, &vertex) - floor).abs() < 1e-14);
            assert!((case.is_at_most_least)(&exact(floor), &cost));

            let (lower, upper): (Vec<f64>, Vec<f64>) = cost
                .iter()
                .map(|cost| (cost - random.random::<f64>(), cost + random.random::<f64>()))
                .unzip();
            let corner: Vec<f64> =
                (0..DIM).map(|i| if random.random() { lower[i] } else { upper[i] }).collect();
            assert!((case.is_at_most_least)(
                &exact(case.domain.exact().unwrap().floor(&lower, &upper)),
                &corner
            ));
        }
    }
}

/// If the box around a point holds a member, no linear form is above its least value over the
/// domain throughout the box.
#[test]
fn the_slack_around_any_point_reaches_the_domain() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    for case in cases() {
        for _ in 0..300 {
            let (cost, mut point, mut slack) = (draw(&mut random, 1.0), [0.0; DIM], [0.0; DIM]);
            case.domain.lmo().unwrap().minimize(&cost, &mut point);
            let nudge = [0.0, 1e-16, 1e-9, 0.1][random.random_range(0..4)];
            vector::add_scaled(&mut point, -nudge, &cost);
            let rounding = case.domain.exact().unwrap();
            rounding.enclose(&point, &mut slack);
            let most = (0..DIM).fold(BigRational::zero(), |sum, i| {
                sum + exact(cost[i]) * exact(point[i]) + exact(cost[i].abs()) * exact(slack[i])
            });
            assert!(exact(rounding.floor(&cost, &cost)) <= most);
            assert!(vector::max(&slack) <= 20.0 * nudge + 1e-14);
        }
    }
}

#[test]
fn the_prox_mapping_is_feasible_and_optimal() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    for case in cases() {
        for mut prox in [Setup::Euclidean, Setup::Entropy]
            .into_iter()
            .filter_map(|setup| case.domain.prox(setup))
        {
            let mut reach = |from: &[f64], cost: &[f64]| {
                let (mut image, mut point) = (from.to_vec(), vec![f64::NAN; DIM]);
                prox.advance(&mut image, 0.5, cost, &mut point);
                assert!((case.violation)(&point) < 1e-12, "{point:?} after {cost:?}");
                (point, image)
            };
            let center = reach(&[0.0; DIM], &[0.0; DIM]);
            let mut trials = Vec::new();
            for _ in 0..200 {
                for size in [1e8, 1e17, 1e200] {
                    reach(&center.1, &draw(&mut random, size));
                }
                let [from, rival] = [(); 2].map(|()| reach(&center.1, &draw(&mut random, 8.0)));
                let cost = draw(&mut random, 4.0);
                trials.push((reach(&from.1, &cost), from, rival, cost));
            }
            let distance = |from: &(Vec<f64>, Vec<f64>), to: &(Vec<f64>, Vec<f64>)| {
                prox.distance(&from.0, &from.1, &to.0, &to.1)
            };
            for (found, from, rival, cost) in trials {
                // The three-point inequality holds for the minimiser and for no other point.
                let objective = |to: &(Vec<f64>, Vec<f64>)| {
                    0.5 * vector::dot(&cost, &to.0) + distance(&from, to)
                };
                assert!(objective(&rival) - objective(&found) >= distance(&found, &rival) - 1e-12);

                let difference: Vec<f64> =
                    rival.0.iter().zip(&from.0).map(|(a, b)| a - b).collect();
                assert!(distance(&from, &rival) >= 0.5 * prox.norm(&difference).powi(2) - 1e-12);
                assert!(
                    vector::dot(&cost, &difference)
                        <= prox.dual_norm(&cost) * prox.norm(&difference) + 1e-12
                );
                assert!(distance(&center, &rival) <= prox.size() + 1e-12);
            }
        }
    }
}

/// The formula of Denisov et al. (2017) for a product of scaled simplices.
#[test]
fn the_entropy_step_carries_the_simplex_total() {
    let product = Product::of_simplices([(2, 3.0), (2, 0.5)]).unwrap();
    let mut prox = product.prox(Setup::Entropy).unwrap();
    let (mut image, mut point) = ([0.0; 4], [0.0; 4]);
    prox.mirror(&[1.0, 2.0, 0.25, 0.25], &mut image);
    prox.advance(&mut image, 0.1, &[1.0, 0.0, 0.0, 2.0], &mut point);
    assert!((point[0] - 3.0 * (-0.3_f64).exp() / ((-0.3_f64).exp() + 2.0)).abs() < 1e-15);
    assert!((point[2] - 0.5 / (1.0 + (-0.1_f64).exp())).abs() < 1e-15);
}

#[test]
fn weights_give_unit_size_and_the_constant_of_the_paper() {
    let factors: Vec<Box<dyn Domain>> =
        vec![Box::new(Simplex::new(10).unwrap()), Box::new(L2Ball::new(3, 4.0).unwrap())];
    let product =
        Product::new(factors).unwrap().lipschitz(vec![vec![0.0, 3.0], vec![3.0, 5.0]]).unwrap();
    assert!((product.prox(Setup::Entropy).unwrap().size() - 1.0).abs() < 1e-15);
    let expected = 2.0 * 3.0 * (10_f64.ln() * 8.0).sqrt() + 5.0 * 8.0;
    assert!((product.lipschitz_constant(Setup::Entropy).unwrap() - expected).abs() < 1e-12);
}

#[test]
fn caps_that_leave_one_point_give_it() {
    let domain = TruncatedSimplex::new(vec![0.25, 0.75], 1.0).unwrap();
    for setup in [Setup::Euclidean, Setup::Entropy] {
        let mut point = [0.0; 2];
        domain.prox(setup).unwrap().advance(&mut [0.0; 2], 1.0, &[-900.0, 3.0], &mut point);
        assert!((point[0] - 0.25).abs() < 1e-15 && (point[1] - 0.75).abs() < 1e-15);
    }
}

#[test]
fn projections_keep_their_total_on_awkward_input() {
    let project = |domain: &dyn Domain, mut image: Vec<f64>| {
        let (mut point, zeros) = (image.clone(), vec![0.0; image.len()]);
        domain.prox(Setup::Euclidean).unwrap().advance(&mut image, 0.0, &zeros, &mut point);
        point
    };
    let uncapped = TruncatedSimplex::new(vec![0.2, 1e20, 1e20], 1.0).unwrap();
    let point = project(&uncapped, vec![0.0; 3]);
    assert!(point.iter().zip([0.2, 0.4, 0.4]).all(|(found, right)| (found - right).abs() < 1e-15));

    let member: Vec<f64> = (0..=100_000).map(|i| if i == 0 { 0.9 } else { 1e-6 }).collect();
    let point = project(&Simplex::new(member.len()).unwrap(), member);
    let sum: crate::linalg::rounding::Sum = point.iter().copied().collect();
    assert!(sum.distance_to(1.0) < 1e-11 && (point[0] - 0.9).abs() < 1e-11);
}
