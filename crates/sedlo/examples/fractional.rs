//! A pseudo-monotone variational inequality: the portfolio with the least risk per unit of return.
//! A convex function over a positive linear one is not convex, but its gradient is pseudo-monotone.

use sedlo::domain::Simplex;
use sedlo::{Options, Vi};

const RETURNS: [f64; 3] = [0.02, 0.06, 0.12];
const VARIANCES: [f64; 3] = [0.01, 0.02, 0.09];

fn main() -> sedlo::Result<()> {
    let gradient = |shares: &[f64], out: &mut [f64]| {
        let gain: f64 = (0..3).map(|i| RETURNS[i] * shares[i]).sum();
        let risk = (0..3).map(|i| VARIANCES[i] * shares[i].powi(2)).sum::<f64>().sqrt();
        for i in 0..3 {
            out[i] = VARIANCES[i] * shares[i] / (risk * gain) - RETURNS[i] * risk / gain.powi(2);
        }
    };
    let report = Vi::new(Simplex::new(3)?, gradient)
        .pseudo_monotone()
        .solve(&Options::default().abs_tol(1e-9))?;
    println!("shares {:.4?}, with a gap of {:.1e}", report.solution(), report.gap());

    // For independent assets, the shares are in proportion to return over variance.
    let ratios = [0, 1, 2].map(|i| RETURNS[i] / VARIANCES[i]);
    assert!(
        (0..3)
            .all(|i| (report.solution()[i] - ratios[i] / ratios.iter().sum::<f64>()).abs() < 1e-6)
    );
    Ok(())
}
