//! Zero-sum games, convex-concave saddle points, monotone variational inequalities and
//! semidefinite programs, solved with bounds that hold.
//!
//! ```
//! use sedlo::{MatrixGame, Options};
//!
//! let report = MatrixGame::new([[2.0, -1.0], [-1.0, 1.0]])?.solve(&Options::default().tol(1e-8))?;
//! println!("the value lies in {}", report.bounds());
//! # assert!(report.bounds().contains(0.2));
//! # Ok::<(), sedlo::Error>(())
//! ```
//!
//! | problem | given by | guarantee |
//! |---|---|---|
//! | [`MatrixGame`] | a [`Matrix`] of payoffs | proved |
//! | [`GameTree`] | its nodes, in depth-first order | proved |
//! | [`Bilinear`] | a matrix and two [domains](domain) | proved |
//! | [`Theta`] | a [`Graph`] | proved |
//! | [`Sdp`] | sparse symmetric matrices | proved, or conditional on a trace bound |
//! | [`MaxEigenvalue`] | symmetric matrices and a domain | proved |
//! | [`Traffic`] | a [`RoadNetwork`] and trips | proved |
//! | [`TrafficVi`] | the same, and your own link costs | conditional on those being exact |
//! | [`PageRank`] | links between nodes | proved, or none at damping 1 |
//! | [`HeldKarp`] | distances between cities | proved |
//! | [`Composite`] | quadratics or smooth functions, [terms](Term) and a maximum | proved, or conditional on convexity |
//! | [`AffineVi`] | a matrix, a vector and a domain | proved |
//! | [`LowRank`] | measurements of a matrix | proved, or probable if large |
//! | [`LmoVi`], [`LmoMinimum`] | an operator or a smooth function, and an LMO | conditional on the oracles |
//! | [`Convex`] | a [`Function`], a domain and constraints | conditional on convexity |
//! | [`Saddle`] | an oracle and two domains | conditional on convexity |
//! | [`Vi`] | an operator and a domain | conditional on monotonicity |
//!
//! On an unbounded domain, only [`Convex`] gives bounds; the others give a residual.
//!
//! Each has `solve`, which takes [`Options`] and gives a [`Report`], and `solver`, which gives a
//! [`Solver`] to observe, to drive step by step, or to save in a [`Checkpoint`].

// A module imports only from those above it.
mod error;

mod linalg;

mod subproblem;

pub mod domain;

mod problem;

mod certificate;

mod method;

mod solve;

mod model;

#[cfg(test)]
mod testing;

pub use certificate::{Bounds, GapCheck, Guarantee};
pub use error::{Error, OracleError, Result};
pub use linalg::Matrix;
pub use linalg::thin::Factors;
pub use method::{Method, Step};
pub use model::{
    AffineVi, Assignment, Behaviour, Choice, GameTree, Graph, HeldKarp, HeldKarpWitness,
    MatrixGame, MaxEigenvalue, OneTree, PageRank, Player, Sdp, SdpCheck, SdpWitness, Strategies,
    Theta, ThetaWitness, Traffic, TrafficCheck, TrafficVi, TreeBuilder,
};
pub use model::{LowRank, Recovery, RecoveryCheck};
pub use problem::traffic::{Link, RoadNetwork, Route};
pub use problem::{
    Bilinear, Composite, CompositeWitness, Convex, Cuts, Function, Optimum, Pair, Quadratic,
    Saddle, SavedCuts, Share, Term, Vi,
};
pub use problem::{Fit, FitWitness, LinearMap, LmoMinimum, LmoVi, Mixture, Representation};
pub use solve::{Checkpoint, DualVi, Options, Progress, Report, Solver, Status};

/// The manual's Rust programs run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/lmo.md")]
#[doc = include_str!("../../../docs/pagerank.md")]
#[doc = include_str!("../../../docs/traffic.md")]
struct Manual;
