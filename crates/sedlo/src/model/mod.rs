//! Ready problems.

mod affine;
mod composite;
mod eigenvalue;
mod game;
mod graph;
mod held_karp;
mod lowrank;
mod pagerank;
mod sdp;
mod theta;
mod traffic;
mod tree;

pub use affine::AffineVi;
pub use eigenvalue::MaxEigenvalue;
pub use game::{MatrixGame, Strategies};
pub use graph::Graph;
pub use held_karp::{HeldKarp, HeldKarpWitness, OneTree};
pub use lowrank::{LowRank, Recovery, RecoveryCheck};
pub use pagerank::PageRank;
pub use sdp::{Sdp, SdpCheck, SdpWitness};
pub use theta::{Theta, ThetaWitness};
pub use traffic::{Assignment, Traffic, TrafficCheck, TrafficVi};
pub use tree::{Behaviour, Choice, GameTree, Player, TreeBuilder};
