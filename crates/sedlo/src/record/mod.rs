//! The stored form of a result: format 1, which the command and the Python package read and write.
//!
//! A file has one JSON object to a line. Each has the fields of an [`Outcome`], then its problem's
//! own details, and last the `solution`. An unknown number is `null`, and indices count from 1.

mod atomic;
mod checkpoint;
mod claims;
pub mod general;
mod outcome;
pub mod plain;
mod reading;
mod stored;

pub use atomic::AtomicFile;
pub use checkpoint::{Checkpoint, Timer, saved_state, with_state};
pub use claims::{Evidence, Proved, Verification};
pub(crate) use claims::{Objective, check_sum, same_count};
pub use outcome::{FORMAT, assumption, known, write_line};
pub(crate) use outcome::{Outcome, write};
pub use reading::Record;
pub use stored::{Description, Extent, Stored};
