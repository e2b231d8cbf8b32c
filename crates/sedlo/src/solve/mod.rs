//! The one loop that runs every method, with its options and its report.

mod options;
mod plan;
mod report;
mod solver;

pub use options::Options;
pub(crate) use plan::{Plan, plan_game};
pub use report::{Progress, Report, Status};
pub use solver::Solver;
