//! Bounds: how they are found, kept and proved.

mod bounds;
mod incumbent;
mod proof;
mod resolution;

pub use bounds::{Bounds, Guarantee};
pub(crate) use incumbent::{Incumbent, Tolerance};
pub(crate) use proof::prove;
pub(crate) use resolution::{Certificate, Certifier};
