//! Sequences of random subproblems, warm-started, against Clarabel.

use num_rational::BigRational;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::testing::{exact, wild};

fn model(problem: &Subproblem, point: &[f64]) -> f64 {
    let top = |group: usize| {
        let planes = (0..problem.planes.len()).filter(|&j| problem.group(j) == Some(group));
        planes.map(|j| problem.value(j, point)).fold(f64::NEG_INFINITY, f64::max)
    };
    problem.weights.iter().enumerate().map(|(group, weight)| weight * top(group)).sum()
}

/// The bound that a solution's multipliers give, over τ.
fn bound(problem: &Subproblem, solution: &Solution) -> f64 {
    let step = if solution.step > 0.0 { solution.step } else { 1.0 };
    let terms = solution.multipliers.iter().map(|&(j, weight)| (weight / step, &problem.planes[j]));
    Combination::of(problem.center.len(), terms).least(problem.lower, problem.upper)
}

/// Small integers make ties and dependent planes common.
fn draw(random: &mut ChaCha8Rng, count: usize, degenerate: bool) -> Vec<f64> {
    let values = (0..count).map(|_| random.random_range(-1.4..1.4_f64));
    values.map(|value| if degenerate { value.round() } else { value }).collect()
}

#[test]
fn warm_solutions_agree_with_clarabel() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut seen = [0; 3];
    for case in 0..150 {
        let (dim, groups, degenerate) = (random.random_range(1..25), 1 + case % 3, case % 2 == 0);
        let mut roles = POLYTOPE_ROLES.to_vec();
        roles.extend((0..groups).map(|group| Role::Term { group, shift: 0.0 }));
        let lower: Vec<f64> = draw(&mut random, dim, degenerate).iter().map(|x| -x.abs()).collect();
        let upper: Vec<f64> =
            draw(&mut random, dim, degenerate).iter().map(|x| 3.0 * x.abs()).collect();
        let metric: Vec<f64> = (0..dim).map(|_| random.random_range(0.5..2.0)).collect();
        let (mut planes, mut solvers) = (Vec::new(), [Subsolver::default(), Subsolver::default()]);
        for round in 0..12 {
            let constraints =
                [INEQUALITIES, EQUATIONS].into_iter().filter(|_| case % 5 < 2 && round % 4 == 0);
            for family in constraints.chain(2..2 + groups) {
                let offset = draw(&mut random, 1, degenerate)[0];
                planes.push(Plane::new(draw(&mut random, dim, degenerate), offset, family));
            }
            if round == 7 {
                planes.remove(2);
                let places: Vec<_> =
                    (0..=planes.len()).map(|j| (j != 2).then(|| j - usize::from(j > 2))).collect();
                solvers.iter_mut().for_each(|solver| solver.renumber(&places));
            }
            let weights: Vec<f64> = (0..groups).map(|_| random.random_range(0.1..1.0)).collect();
            let center = draw(&mut random, dim, degenerate);
            let mut problem = Subproblem {
                planes: &planes,
                roles: &roles,
                weights: &weights,
                lower: &lower,
                upper: &upper,
                metric: &metric,
                center: &center,
                aim: Aim::Lowest { from: -1e3 },
                slack: 1e-10,
            };
            let [lowest, nearest] = &mut solvers;
            let mut truth = Solution::default();
            let outcome = lowest.working.solve(&problem, &mut lowest.solution);
            if outcome == Outcome::Infeasible {
                assert!(bound(&problem, &lowest.solution) > 0.0, "case {case}");
                seen[0] += 1;
                break;
            }
            assert_eq!(
                (outcome, reference::solve(&problem, &mut truth)),
                (Outcome::Solved, Outcome::Solved),
                "case {case}"
            );
            let least = model(&problem, &truth.point);
            for found in [
                model(&problem, &lowest.solution.point),
                bound(&problem, &lowest.solution),
                bound(&problem, &truth),
            ] {
                assert!((found - least).abs() < 1e-6, "case {case}: {found} for {least}");
            }

            let (level, least_step) = (least + [0.5, 0.01, -0.1][round % 3], [0.0, 0.7][round % 2]);
            problem.aim = Aim::Level { level, least_step };
            let outcome = nearest.working.solve(&problem, &mut nearest.solution);
            assert_eq!(outcome, reference::solve(&problem, &mut truth), "case {case}");
            if outcome == Outcome::Unreachable {
                assert!(
                    bound(&problem, &nearest.solution) > level && bound(&problem, &truth) > level
                );
                seen[1] += 1;
                continue;
            }
            let point = &nearest.solution.point;
            assert!(model(&problem, point) <= level + 1e-9, "case {case}");
            assert!(vector::squared_distance(point, &truth.point) < 1e-5, "case {case}");
            seen[2] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn a_combination_is_below_the_exact_one() {
    let mut random = ChaCha8Rng::seed_from_u64(8);
    let roles = [Role::Term { group: 0, shift: 0.0 }];
    for _ in 0..300 {
        let mut draw = || -> Vec<f64> { (0..4).map(|_| wild(&mut random, -9..9)).collect() };
        let cuts: Vec<_> = (0..4).map(|_| (draw(), draw()[0], draw())).collect();
        let mut planes: Vec<_> = cuts
            .iter()
            .map(|(x, value, slope)| Plane::through(x, *value, slope.clone(), 0))
            .collect();
        let (point, weights) = (draw(), draw().into_iter().map(f64::abs).collect::<Vec<_>>());
        let solution = Solution {
            multipliers: weights.iter().copied().enumerate().collect(),
            step: 1.0,
            ..Solution::default()
        };
        let shares = solution.shares(&planes, &roles, 1).unwrap();
        let combination = Combination::of(4, shares.iter().map(|&(j, share)| (share, &planes[j])));

        let at_point = |(x, value, slope): &(Vec<f64>, f64, Vec<f64>)| {
            (0..4).map(|i| exact(slope[i]) * (exact(point[i]) - exact(x[i]))).sum::<BigRational>()
                + exact(*value)
        };
        let total: BigRational = weights.iter().map(|&weight| exact(weight)).sum();
        let truth = cuts
            .iter()
            .zip(&weights)
            .map(|(cut, &weight)| exact(weight) * at_point(cut))
            .sum::<BigRational>()
            / total;
        assert!(exact(combination.least(&point, &point)) <= truth);
        planes[0] = combination.into_plane(0);
        assert!(
            exact(Combination::of(4, [(1.0, &planes[0])].into_iter()).least(&point, &point))
                <= truth
        );
    }
}
