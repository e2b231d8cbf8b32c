//! What is asked: variational inequalities and saddle problems.

mod bilinear;
mod field;
mod saddle;
mod vi;

pub use bilinear::Bilinear;
pub(crate) use bilinear::BilinearForm;
pub(crate) use field::{Field, Kind};
pub use saddle::{Pair, Saddle};
pub use vi::Vi;
