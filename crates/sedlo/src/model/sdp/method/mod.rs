//! Methods for semidefinite programs of fixed trace.

mod auto;
mod evaluator;
mod interior;
mod low_rank;
mod projection;
mod schur;
mod singularity;
mod splitting;
mod staged;

pub(crate) use auto::SdpMethod;
pub(crate) use low_rank::fixed_diagonal;
pub(crate) use singularity::is_well_posed;
pub(crate) use staged::{Staged, StagedDomains};
