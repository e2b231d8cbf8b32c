//! What is asked: variational inequalities, saddle problems and semidefinite programs.

mod bilinear;
mod field;
mod program;
mod saddle;
mod vi;

pub use bilinear::Bilinear;
pub(crate) use bilinear::BilinearForm;
pub(crate) use field::{Field, Kind};
pub(crate) use program::{Constraints, Entry, Program};
pub use saddle::{Pair, Saddle};
pub use vi::Vi;
