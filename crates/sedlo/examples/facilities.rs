//! A Lagrangian relaxation of uncapacitated facility location, with primal recovery.
//!
//! Relaxing "each customer is served once" with a price for each customer leaves one small problem
//! for each site: open it if the customers whose price exceeds their cost there repay the opening.
//! The best bound equals the linear relaxation's optimum, and the weights on the sites' plans are
//! its solution. Clarabel solves that linear program directly, as a check.

use std::convert::Infallible;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use rand::{Rng, SeedableRng};
use sedlo::domain::Cuboid;
use sedlo::{Convex, Function, Options};

const SITES: usize = 15;
const CUSTOMERS: usize = 40;

/// The customers that a site serves. With none it stays closed.
type Plan = Vec<usize>;

fn main() -> sedlo::Result<()> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let opening: Vec<f64> = (0..SITES).map(|_| random.random_range(100.0..200.0)).collect();
    let serving: Vec<[f64; CUSTOMERS]> =
        (0..SITES).map(|_| std::array::from_fn(|_| random.random_range(10.0..100.0))).collect();
    let cost = |site: usize, plan: &Plan| {
        plan.iter().map(|&customer| serving[site][customer]).sum::<f64>()
            + if plan.is_empty() { 0.0 } else { opening[site] }
    };

    let dual = Function::parallel(SITES, |site, prices, cuts| {
        let mut plan: Plan =
            (0..CUSTOMERS).filter(|&customer| prices[customer] > serving[site][customer]).collect();
        if cost(site, &plan) > plan.iter().map(|&customer| prices[customer]).sum() {
            plan.clear();
        }
        // The right side of the relaxed constraints goes with the first site.
        let mut unserved = vec![if site == 0 { 1.0 } else { 0.0 }; CUSTOMERS];
        plan.iter().for_each(|&customer| unserved[customer] -= 1.0);
        let value = cost(site, &plan)
            + unserved.iter().zip(prices).map(|(unserved, price)| unserved * price).sum::<f64>();
        cuts.add(value, &unserved, plan);
        Ok::<(), Infallible>(())
    });
    let report = Convex::maximize(Cuboid::whole_space(CUSTOMERS)?, dual)
        .solve(&Options::default().tol(1e-9))?;
    println!("the bound lies in {} after {} rounds", report.bounds(), report.oracle_calls());

    let (mut total, mut open, mut served) = (0.0, [0.0; SITES], [0.0; CUSTOMERS]);
    for share in report.solution().shares.iter().filter(|share| !share.solution.is_empty()) {
        total += share.weight * cost(share.component, &share.solution);
        open[share.component] += share.weight;
        share.solution.iter().for_each(|&customer| served[customer] += share.weight);
    }
    println!("the recovered plan costs {total:.6} and opens the sites by {open:.2?}");

    let direct = linear_relaxation(&opening, &serving);
    println!("the linear program's optimum is {direct:.6}");
    assert!(served.iter().all(|served| (served - 1.0).abs() < 1e-8));
    assert!(
        [total, report.bounds().lower, report.bounds().upper]
            .iter()
            .all(|value| (value - direct).abs() < 1e-7 * direct)
    );
    Ok(())
}

/// The variables are how far each site is open, and then how far it serves each customer.
fn linear_relaxation(opening: &[f64], serving: &[[f64; CUSTOMERS]]) -> f64 {
    let (pairs, mut entries) = (SITES * CUSTOMERS, Vec::new());
    for pair in 0..pairs {
        let (variable, within_open, not_negative) =
            (SITES + pair, CUSTOMERS + pair, CUSTOMERS + pairs + pair);
        entries.extend([(pair % CUSTOMERS, variable, 1.0), (not_negative, variable, -1.0)]);
        entries.extend([(within_open, variable, 1.0), (within_open, pair / CUSTOMERS, -1.0)]);
    }
    let (rows, columns, values) = entries.into_iter().collect();
    let matrix =
        CscMatrix::new_from_triplets(CUSTOMERS + 2 * pairs, SITES + pairs, rows, columns, values);
    let (costs, sides) = (
        [opening, serving.as_flattened()].concat(),
        [vec![1.0; CUSTOMERS], vec![0.0; 2 * pairs]].concat(),
    );
    let cones = [SupportedConeT::ZeroConeT(CUSTOMERS), SupportedConeT::NonnegativeConeT(2 * pairs)];
    let (flat, settings) = (
        CscMatrix::zeros((costs.len(), costs.len())),
        DefaultSettings { verbose: false, ..Default::default() },
    );
    let mut solver = DefaultSolver::new(&flat, &costs, &matrix, &sides, &cones, settings)
        .expect("the sizes agree");
    solver.solve();
    solver.solution.obj_val
}
