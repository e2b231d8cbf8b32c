//! What is asked: variational inequalities, saddle problems and semidefinite programs.

mod bilinear;
mod constraints;
mod field;
mod program;
mod saddle;
mod vi;

pub use bilinear::Bilinear;
pub(crate) use bilinear::BilinearForm;
pub(crate) use constraints::{Constraints, Entry};
pub(crate) use field::{Field, Kind};
pub(crate) use program::Program;
pub use saddle::{Pair, Saddle};
pub use vi::Vi;
