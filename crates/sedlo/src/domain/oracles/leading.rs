//! The oracle of a spectahedron, without a decomposition.

use super::Atom;
use crate::domain::Lmo;
use crate::linalg::rounding::{add_up, mul_up};
use crate::linalg::thin::{Effort, Lanczos, Thin, eigenvalue_floor};
use crate::linalg::{Blocks, Units, rows, vector};

/// Finds the least eigenvector of each block by Lanczos iterations from its last one, and proves
/// its shortfall by a Cholesky factorisation when asked.
pub(in crate::domain) struct LeastVector<'a> {
    blocks: &'a Blocks,
    trace: f64,
    runs: Vec<Lanczos>,
    /// The symmetric part of the last cost, over `unit`.
    cost: Vec<f64>,
    unit: f64,
    answer: Option<Atom>,
}

impl<'a> LeastVector<'a> {
    pub(in crate::domain) fn new(blocks: &'a Blocks, trace: f64) -> Self {
        let runs = blocks.sizes().map(|_| Lanczos::default()).collect();
        Self { blocks, trace, runs, cost: Vec::new(), unit: 1.0, answer: None }
    }
}

impl Lmo for LeastVector<'_> {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        cost.clone_into(&mut self.cost);
        self.blocks.symmetrize(&mut self.cost);
        self.unit = Units::near(vector::max(&self.cost).max(-vector::min(&self.cost)));
        vector::scale(&mut self.cost, 1.0 / self.unit);
        let found = self.blocks.iter().zip(&mut self.runs).map(|((entries, n), run)| {
            let block = &self.cost[entries.clone()];
            let negated = |x: &Thin| {
                let mut image = Thin::zeros(n, 1);
                rows::dot_rows(|i| &block[i * n..][..n], &x.values, &mut image.values);
                vector::scale(&mut image.values, -1.0);
                image
            };
            (run.largest(n, Effort::FULL, &negated), entries.start, &run.vector)
        });
        let (_, offset, least) = found.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a block");
        // With equal factors the answer is symmetric to the last bit.
        let factor: Vec<f64> = least.iter().map(|entry| entry * self.trace.sqrt()).collect();
        out.fill(0.0);
        self.answer
            .insert(Atom::RankOne { offset, left: factor.clone(), right: factor })
            .add_to(1.0, out);
    }

    fn shortfall(&self) -> f64 {
        let Some(answer) = &self.answer else { return 0.0 };
        let paid = answer.dot(&self.cost);
        let floor = eigenvalue_floor(self.blocks, &self.cost, paid / self.trace);
        mul_up(self.unit, add_up(paid, mul_up(self.trace, -floor)))
    }

    fn atom(&self) -> Option<Atom> {
        self.answer.clone()
    }
}
