//! What is asked: variational inequalities, and saddle, composite and convex problems.

mod bilinear;
mod complementarity;
mod composite;
mod convex;
mod function;
mod lagrangian;
mod lmo;
mod objective;
mod operator;
mod precision;
mod saddle;
mod saved_cuts;
mod scaling;
mod term;
mod vi;

pub use bilinear::Bilinear;
pub(crate) use bilinear::BilinearForm;
pub(crate) use complementarity::Complementarity;
pub use composite::{Composite, CompositeWitness, Quadratic};
pub(crate) use composite::{CompositeForm, ScaledHessian, Shape};
pub use convex::{Convex, Optimum};
pub(crate) use convex::{ConvexForm, polytope_of};
pub(crate) use function::{Attachment, Oracle, Reply};
pub use function::{Cuts, Function};
pub(crate) use lagrangian::Lagrangian;
pub(crate) use lmo::Vertices;
pub use lmo::{LinearMap, LmoMinimum, LmoVi, Mixture, Representation};
pub(crate) use objective::Objective;
pub(crate) use operator::{Composition, Kind, NotFinite, Operator, OperatorOracle};
pub use saddle::{Pair, Saddle};
pub(crate) use saved_cuts::{Erased, Resumption, SavedBundle, SavedCut, foreign_cuts};
pub use saved_cuts::{SavedCuts, Share};
pub(crate) use scaling::Scaling;
pub use term::Term;
pub(crate) use term::{Minorant, total};
pub use vi::Vi;
