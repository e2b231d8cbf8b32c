//! Polytopes whose best vertex is found by looking.

use crate::domain::{Domain, Lmo};
use crate::error::{Error, Result, check_positive};
use crate::linalg::{Matrix, vector};

/// The k-sparse polytope: |zᵢ| ≤ radius and ‖z‖₁ ≤ k·radius. A vertex has k entries of ±radius.
#[derive(Clone, Debug, PartialEq)]
pub struct SparsePolytope {
    dim: usize,
    nonzeros: usize,
    radius: f64,
}

impl SparsePolytope {
    /// The set whose vertices have `nonzeros` entries that are not zero.
    pub fn new(dim: usize, nonzeros: usize, radius: f64) -> Result<Self> {
        check_positive("the polytope's radius", radius)?;
        if !(1..=dim).contains(&nonzeros) {
            let cause = format!("is {nonzeros}, but must lie between 1 and the dimension, {dim}");
            return Err(Error::invalid("the number of nonzero entries", cause));
        }
        Ok(Self { dim, nonzeros, radius })
    }
}

impl Domain for SparsePolytope {
    fn dim(&self) -> usize {
        self.dim
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        let mut order = Vec::from_iter(0..self.dim);
        Some(Box::new(move |cost: &[f64], out: &mut [f64]| {
            let steeper = |&a: &usize, &b: &usize| cost[b].abs().total_cmp(&cost[a].abs());
            order.select_nth_unstable_by(self.nonzeros - 1, steeper);
            out.fill(0.0);
            order[..self.nonzeros].iter().for_each(|&i| out[i] = -self.radius.copysign(cost[i]));
        }))
    }
}

/// The convex hull of a list of points.
#[derive(Clone, Debug, PartialEq)]
pub struct ConvexHull(Matrix);

impl ConvexHull {
    /// The hull of the rows of a dense or sparse matrix.
    pub fn new(points: impl TryInto<Matrix, Error: Into<Error>>) -> Result<Self> {
        points.try_into().map(Self).map_err(Into::into)
    }
}

impl Domain for ConvexHull {
    fn dim(&self) -> usize {
        self.0.columns()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        let mut prices = vec![0.0; self.0.rows()];
        Some(Box::new(move |cost: &[f64], out: &mut [f64]| {
            prices.fill(0.0);
            for (i, price) in prices.iter_mut().enumerate() {
                self.0.row(i).for_each(|j, entry| *price += cost[j] * entry);
            }
            out.fill(0.0);
            let cheapest = vector::position_of_least(&prices, |price| price);
            self.0.row(cheapest).for_each(|j, entry| out[j] = entry);
        }))
    }
}
