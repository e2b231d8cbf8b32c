//! Ready problems.

mod game;

pub use game::{MatrixGame, Strategies};
