//! What is asked: variational inequalities, saddle problems, convex and semidefinite programs.

mod bilinear;
mod composite;
mod constraints;
mod convex;
mod field;
mod fitting;
mod function;
mod lmo;
mod program;
mod saddle;
mod term;
pub(crate) mod traffic;
mod vi;
mod walk;

pub use bilinear::Bilinear;
pub(crate) use bilinear::BilinearForm;
pub use composite::{Composite, CompositeWitness, Quadratic};
pub(crate) use composite::{CompositeForm, Shape};
pub(crate) use constraints::{Constraints, Entry};
pub use convex::{Convex, Optimum, Share};
pub(crate) use convex::{ConvexForm, polytope_of};
pub(crate) use field::{Field, Kind, Operator, Record};
pub use fitting::{Fit, FitWitness};
pub(crate) use fitting::{Fitting, Limit, Measurements};
pub(crate) use function::{Attachment, Oracle, Reply};
pub use function::{Cuts, Function};
pub(crate) use lmo::Vertices;
pub use lmo::{LinearMap, LmoMinimum, LmoVi, Mixture, Representation};
pub(crate) use program::Program;
pub use saddle::{Pair, Saddle};
pub use term::Term;
pub(crate) use term::{Minorant, total};
pub use vi::Vi;
pub(crate) use walk::{Jumps, Walk, WalkMap};
