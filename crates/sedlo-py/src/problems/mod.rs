//! Problems that users state with oracles, matrices and domains.

pub mod composite;
pub mod convex;
pub mod equilibria;
pub mod lmo;
mod losses;
