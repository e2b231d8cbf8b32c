//! The one loop that runs every method, with its options and its report, and the choice of method
//! for each general problem.

mod affine;
mod bilinear;
mod black_box;
mod composite;
mod convex;
mod driver;
mod dual;
mod lineup;
mod lmo;
mod monotone;
mod options;
mod plan;
mod report;
mod resumption;
mod saddle;
mod scale;
mod solver;
mod structured;

pub use affine::AffineVi;
pub(crate) use bilinear::plan_bilinear;
pub(crate) use convex::plan_convex;
pub use dual::DualVi;
pub(crate) use options::DEFAULT_TOL;
pub use options::Options;
pub(crate) use plan::{Assessment, Plan, Sense, Unstarted};
pub use report::{Progress, Report, Status};
pub(crate) use scale::LocalScale;
pub use solver::Solver;
pub(crate) use structured::Examination;

pub(crate) use crate::runtime::check_memory;
