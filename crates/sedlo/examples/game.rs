//! A penalty kick: the kicker (rows) wants to score, the keeper (columns) does not want that.

use sedlo::{MatrixGame, Options};

fn main() -> sedlo::Result<()> {
    let scoring_chance = [[0.60, 0.95, 0.95], [0.90, 0.10, 0.90], [0.93, 0.93, 0.70]];
    let report = MatrixGame::new(scoring_chance)?.solve(&Options::default().tol(1e-8))?;
    println!("the value lies in {}", report.bounds());
    println!("kicker {:.3?}, keeper {:.3?}", report.solution().row, report.solution().column);
    Ok(())
}
