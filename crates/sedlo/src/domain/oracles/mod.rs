//! Sets that are cheap to minimise a linear form over, and dear to project on.

mod atom;
mod birkhoff;
mod leading;
mod nuclear;
mod paths;
mod vertices;

use std::cell::RefCell;

pub use atom::Atom;
pub use birkhoff::Birkhoff;
pub(super) use leading::LeastVector;
pub use nuclear::NuclearBall;
pub use paths::Paths;
pub use vertices::{ConvexHull, SparsePolytope};

use super::{Domain, Lmo};
use crate::error::{Result, check_not_empty};

/// Your own compact convex set, known only by its linear minimisation oracle.
///
/// ```
/// // The segment from (0, 0) to (1, 1).
/// let segment = sedlo::domain::ByOracle::new(2, |cost, out| {
///     out.fill(if cost[0] + cost[1] < 0.0 { 1.0 } else { 0.0 })
/// })?;
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct ByOracle<F> {
    dim: usize,
    oracle: RefCell<F>,
}

impl<F: FnMut(&[f64], &mut [f64])> ByOracle<F> {
    /// `oracle(cost, out)` writes to all of `out` a point u of the set at which ⟨cost, u⟩ is
    /// least. For an oracle that is not exact, implement [`Domain`] and [`Lmo::shortfall`].
    pub fn new(dim: usize, oracle: F) -> Result<Self> {
        check_not_empty("a vector of the domain", dim)?;
        Ok(Self { dim, oracle: RefCell::new(oracle) })
    }
}

impl<F: FnMut(&[f64], &mut [f64])> Domain for ByOracle<F> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| self.oracle.borrow_mut()(cost, out)))
    }
}
