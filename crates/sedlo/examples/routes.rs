//! A variational inequality: six units of traffic spread over three roads so that none is faster
//! than those in use. Traffic on the first road also delays the second, but not the other way
//! round, so no function is being minimised.

use sedlo::domain::Simplex;
use sedlo::{Options, Vi};

fn main() -> sedlo::Result<()> {
    let mut equilibrium = Vi::new(Simplex::scaled(3, 6.0)?, |flow, time| {
        time[0] = 10.0 + 4.0 * flow[0];
        time[1] = 12.0 + 2.0 * flow[1] + flow[0];
        time[2] = 16.0 + flow[2].powi(3);
    });
    let report = equilibrium.solve(&Options::default().abs_tol(1e-9))?;
    println!("flows {:.4?}", report.solution());
    println!("gap {:.1e}, {}", report.gap(), report.guarantee());
    Ok(())
}
