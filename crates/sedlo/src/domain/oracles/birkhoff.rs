//! The Birkhoff polytope.

use crate::domain::{Domain, Lmo};
use crate::error::{Error, Result, check_not_empty};

/// The doubly stochastic matrices, held row after row. The vertices are the permutation matrices,
/// and the oracle solves an assignment problem in at most order³ operations.
#[derive(Clone, Debug, PartialEq)]
pub struct Birkhoff {
    order: usize,
}

impl Birkhoff {
    /// The set of matrices with `order` rows and columns.
    pub fn new(order: usize) -> Result<Self> {
        check_not_empty("the Birkhoff polytope", order)?;
        let too_large = || Error::invalid("the order", format!("is {order}, too large to square"));
        order.checked_mul(order).map(|_| Self { order }).ok_or_else(too_large)
    }

    /// Each column's row in a cheapest assignment, by shortest augmenting paths with potentials
    /// (Jonker and Volgenant 1987).
    fn assign(&self, cost: &[f64]) -> Vec<usize> {
        let n = self.order;
        let (mut owners, mut prices) = (vec![None; n], vec![0.0; n]);
        for new_row in 0..n {
            let reduced = |row: usize, column: usize| cost[row * n + column] - prices[column];
            // A column's distance from the new row, and the column before it on that path.
            let mut paths: Vec<(f64, Option<usize>)> =
                (0..n).map(|column| (reduced(new_row, column), None)).collect();
            let (mut open, mut closed) = (Vec::from_iter(0..n), Vec::new());
            let mut column = loop {
                let nearest =
                    (0..open.len()).min_by(|&a, &b| paths[open[a]].0.total_cmp(&paths[open[b]].0));
                let column = open.swap_remove(nearest.expect("some column is free"));
                let Some(row) = owners[column] else { break column };
                closed.push(column);
                let base = paths[column].0 - reduced(row, column);
                for &next in &open {
                    if base + reduced(row, next) < paths[next].0 {
                        paths[next] = (base + reduced(row, next), Some(column));
                    }
                }
            };
            closed.iter().for_each(|&passed| prices[passed] += paths[passed].0 - paths[column].0);
            while let Some(before) = paths[column].1 {
                (owners[column], column) = (owners[before], before);
            }
            owners[column] = Some(new_row);
        }
        owners.into_iter().flatten().collect()
    }
}

impl Domain for Birkhoff {
    fn dim(&self) -> usize {
        self.order * self.order
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            for (column, row) in self.assign(cost).into_iter().enumerate() {
                out[row * self.order + column] = 1.0;
            }
        }))
    }
}
