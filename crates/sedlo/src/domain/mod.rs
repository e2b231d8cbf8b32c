//! Closed convex sets, and the traits that let you bring your own.
//!
//! A [`Domain`] has capabilities: linear minimisation ([`Lmo`]), which certificates need,
//! proximal setups ([`Prox`]), which mirror methods need, and a description as a [`Polytope`],
//! which level methods need.

mod ball;
mod cuboid;
mod entropy;
mod euclidean;
mod oracles;
mod polytope;
mod product;
mod simplex;
mod spectral;
mod treeplex;
mod truncated;

use std::fmt;
use std::str::FromStr;

pub use ball::{L1Ball, L2Ball};
pub use cuboid::Cuboid;
pub use euclidean::Euclidean;
pub use oracles::{Atom, Birkhoff, ByOracle, ConvexHull, NuclearBall, Paths, SparsePolytope};
pub use polytope::Polytope;
pub(crate) use polytope::{Halfspaces, halfspaces_of};
pub use product::Product;
pub(crate) use product::{ProductProx, Weighting};
pub(crate) use sealed::{Exact, Piece};
pub use simplex::Simplex;
pub(crate) use simplex::project as project_on_simplex;
pub use spectral::{MatrixBox, Spectahedron};
pub use treeplex::Treeplex;
pub use truncated::TruncatedSimplex;

use crate::error::{Error, Result};
use crate::linalg::vector;

/// A nonempty closed convex set of vectors.
///
/// ```
/// use sedlo::domain::{Domain, Euclidean, Lmo, Prox, Setup};
/// use sedlo::{Options, Vi};
///
/// /// The segment from (0, 0) to (1, 1).
/// struct Diagonal;
///
/// impl Domain for Diagonal {
///     fn dim(&self) -> usize {
///         2
///     }
///
///     fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
///         Some(Box::new(|cost: &[f64], out: &mut [f64]| {
///             out.fill(if cost[0] + cost[1] < 0.0 { 1.0 } else { 0.0 })
///         }))
///     }
///
///     fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
///         let project = |z: &mut [f64]| z.fill(((z[0] + z[1]) / 2.0).clamp(0.0, 1.0));
///         (setup == Setup::Euclidean).then(|| Euclidean::boxed(2_f64.sqrt(), project))
///     }
/// }
///
/// let mut nearest = Vi::new(Diagonal, |z, out| out.copy_from_slice(&[z[0] - 1.0, z[1]]));
/// let report = nearest.solve(&Options::default().abs_tol(1e-10))?;
/// assert!((report.solution()[0] - 0.5).abs() < 1e-5);
/// # Ok::<(), sedlo::Error>(())
/// ```
pub trait Domain {
    /// The length of the set's vectors.
    fn dim(&self) -> usize;

    /// The set's linear minimisation oracle, if it has one. An unbounded set has none.
    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        None
    }

    /// The set's proximal setup of this kind, if it has one.
    fn prox(&self, _setup: Setup) -> Option<Box<dyn Prox + '_>> {
        None
    }

    /// The set as inequalities and equations, if there are few enough to list.
    fn polytope(&self) -> Option<Polytope> {
        None
    }

    /// Rounding-safe arithmetic on the set, which the built-in domains have.
    #[doc(hidden)]
    fn exact(&self) -> Option<&dyn Exact> {
        None
    }

    /// The set as a product of sets that cones describe.
    #[doc(hidden)]
    fn pieces(&self) -> Option<Vec<Piece>> {
        self.polytope().filter(|set| set.dim() == self.dim()).map(|set| vec![Piece::Polytope(set)])
    }

    /// Whether its points are mixed strategies or the like, whose zero the user cannot move.
    #[doc(hidden)]
    fn is_mixture(&self) -> bool {
        self.prox(Setup::Entropy).is_some() || self.prox(Setup::Euclidean).is_none()
    }
}

macro_rules! forward {
    ($($pointer:ty),+) => {$(
        impl<D: Domain + ?Sized> Domain for $pointer {
            fn dim(&self) -> usize {
                (**self).dim()
            }

            fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
                (**self).lmo()
            }

            fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
                (**self).prox(setup)
            }

            fn polytope(&self) -> Option<Polytope> {
                (**self).polytope()
            }

            fn exact(&self) -> Option<&dyn Exact> {
                (**self).exact()
            }

            fn pieces(&self) -> Option<Vec<Piece>> {
                (**self).pieces()
            }

            fn is_mixture(&self) -> bool {
                (**self).is_mixture()
            }
        }
    )+};
}
forward!(&D, Box<D>, std::rc::Rc<D>);

/// A linear minimisation oracle. A closure `|cost, out|` is one.
pub trait Lmo {
    /// Writes a point u of the set at which ⟨`cost`, u⟩ is least.
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]);

    /// For an inexact oracle, at least how far the last answer's cost is above the least.
    fn shortfall(&self) -> f64 {
        0.0
    }

    /// The last answer, if it has a form that takes less room than its nonzero entries.
    fn atom(&self) -> Option<Atom> {
        None
    }
}

impl<F: FnMut(&[f64], &mut [f64])> Lmo for F {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        self(cost, out);
    }
}

/// A proximal setup: a norm, and a function ω that is 1-strongly convex in it on the set.
///
/// Methods keep each point z together with an image of it, in whatever coordinates suit the
/// setup. For entropy these are logarithms, which survive when z itself underflows. An image of
/// zeros, advanced by nothing, must give the minimiser of ω.
pub trait Prox {
    /// Writes the image of `point`. A point outside the set must still get a finite image; in
    /// the Euclidean setup, advancing that by nothing gives the projection.
    fn mirror(&self, point: &[f64], image: &mut [f64]);

    /// The prox-mapping. Given the `image` of z, writes the `point` u of the set at which
    /// `step`·⟨`cost`, u⟩ plus the Bregman distance from z to u is least, and leaves its image.
    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]);

    /// The Bregman distance ω(to) − ω(from) − ⟨ω′(from), to − from⟩, given the images too.
    fn distance(&self, from: &[f64], from_image: &[f64], to: &[f64], to_image: &[f64]) -> f64;

    /// The norm of a difference of two points.
    fn norm(&self, difference: &[f64]) -> f64;

    /// The largest ⟨`cost`, d⟩ over directions d along the set with norm 1, or an upper bound.
    fn dual_norm(&self, cost: &[f64]) -> f64;

    /// Θ: at least the Bregman distance from the minimiser of ω to any point of the set. It is
    /// infinite if the set is unbounded.
    fn size(&self) -> f64;

    /// Removes from `direction` what does not lie along the set. Doing nothing is always
    /// correct; doing more lets PDHG take longer steps.
    fn flatten(&self, _direction: &mut [f64]) {}
}

/// Moves `point` into the set; in the Euclidean setup, by projection.
pub(crate) fn project(prox: &mut dyn Prox, point: &mut [f64]) {
    let mut image = vec![0.0; point.len()];
    prox.mirror(point, &mut image);
    prox.advance(&mut image, 0.0, &vec![0.0; point.len()], point);
}

/// Projects a point that misses a domain by more than rounding. Otherwise a projection would spread the
/// rounding of a sum over entries that should be zero.
pub(crate) fn admit(domain: &dyn Domain, point: &mut [f64]) {
    let mut moved = point.to_vec();
    if let Some(mut prox) = domain.prox(Setup::Euclidean).filter(|_| !point.is_empty()) {
        project(&mut *prox, &mut moved);
    }
    if vector::squared_distance(point, &moved) > 1e-29 * vector::dot(point, point) {
        point.copy_from_slice(&moved);
    }
}

/// The kinds of proximal setup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setup {
    /// ω = ½‖z‖², with the Euclidean norm. The prox-mapping is the projection.
    #[default]
    Euclidean,
    /// ω = Σ (zᵢ/r) ln(zᵢ/r) with the norm ‖z‖₁/r, on a simplex whose entries add up to r.
    /// On a spectahedron, the same for the eigenvalues. In a product, factors without it use the Euclidean setup.
    Entropy,
}

impl fmt::Display for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Euclidean => "euclidean",
            Self::Entropy => "entropy",
        })
    }
}

impl FromStr for Setup {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found =
            [Self::Euclidean, Self::Entropy].into_iter().find(|setup| setup.to_string() == name);
        found.ok_or_else(|| {
            Error::invalid(format!("{name:?}"), "is not a setup; choose euclidean or entropy")
        })
    }
}

mod sealed {
    /// A factor of a domain.
    #[derive(Clone)]
    pub enum Piece {
        Polytope(super::Polytope),
        /// With the center and the radius.
        L2Ball(Vec<f64>, f64),
        L1Ball(Vec<f64>, f64),
        /// With the sizes of the blocks and the trace.
        Spectahedron(Vec<usize>, f64),
        /// With the shape and the radius.
        NuclearBall((usize, usize), f64),
    }

    /// What a proof needs of a set. Inputs are finite; a result that is not means "no bound".
    pub trait Exact {
        /// Given a `point` that is nearly in the set, fills `slack` so that some true member u
        /// has |u − point| ≤ slack, entry by entry.
        fn enclose(&self, point: &[f64], slack: &mut [f64]);

        /// At most ⟨g, u⟩ for every member u and every g between `lower` and `upper`.
        fn floor(&self, lower: &[f64], upper: &[f64]) -> f64;
    }
}

#[cfg(test)]
mod tests;
