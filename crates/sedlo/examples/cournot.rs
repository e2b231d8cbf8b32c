//! The Cournot equilibrium of five firms (Murphy, Sherali and Soyster 1982): each firm's marginal
//! cost equals its marginal revenue.

use sedlo::domain::Cuboid;
use sedlo::{Options, Vi};

const COSTS: [f64; 5] = [10.0, 8.0, 6.0, 4.0, 2.0];
const ELASTICITIES: [f64; 5] = [1.2, 1.1, 1.0, 0.9, 0.8];
const PUBLISHED: [f64; 5] = [36.933, 41.818, 43.707, 42.659, 39.179];

fn main() -> sedlo::Result<()> {
    // The price is infinite if nothing is made, so outputs start at 1.
    let mut market = Vi::new(Cuboid::cube(5, 1.0, 1000.0)?, |outputs, out| {
        let total: f64 = outputs.iter().sum();
        let price = (5000.0 / total).powf(1.0 / 1.1);
        for (firm, output) in outputs.iter().enumerate() {
            let marginal_cost = COSTS[firm] + (output / 5.0).powf(1.0 / ELASTICITIES[firm]);
            out[firm] = marginal_cost - price * (1.0 - output / (1.1 * total));
        }
    });
    let report = market.solve(&Options::default().abs_tol(1e-8))?;
    println!("outputs {:.3?} after {} calls", report.solution(), report.oracle_calls());
    println!("no firm can gain more than {:.1e} ({})", report.gap(), report.guarantee());
    assert!(
        report.solution().iter().zip(PUBLISHED).all(|(found, known)| (found - known).abs() < 1e-3)
    );
    Ok(())
}
