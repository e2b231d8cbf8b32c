//! Follows the leading singular vectors of a matrix that changes from step to step.

use crate::linalg::thin::{Factors, Map, Thin};
use crate::runtime::{Archive, Persist, persist};

/// The block holds this many vectors beyond the rank, and an eighth of the rank more.
const GUARD: usize = 6;
/// Up to this order the block is the whole space, and each decomposition a full one.
const SMALL: usize = 32;
/// A block grows by at most about this many vectors at once.
const MOST_GROWTH: usize = 200;

/// A block of right singular vectors, improved by one step of subspace iteration at a time.
pub(crate) struct Subspace {
    basis: Thin,
    /// How many vectors the next pass uses, and the most that any may.
    width: usize,
    widest: usize,
    passes: u64,
}

impl Subspace {
    /// Begins with the right vectors of `start`.
    pub(crate) fn new(start: &Factors, widest: usize) -> Self {
        let order = start.left.rows.min(start.right.rows);
        let widest = widest.min(order);
        let mut subspace = Self { basis: start.right.clone(), width: widest, widest, passes: 0 };
        subspace.fit(start.rank() + 2);
        subspace
    }

    fn fit(&mut self, rank: usize) {
        if self.widest > SMALL {
            self.width = (rank + rank / 8 + GUARD).next_multiple_of(8).min(self.widest);
        }
    }

    /// Puts the right vector of a rank-one matrix in place of the block's last.
    pub(crate) fn suggest(&mut self, direction: &Factors) {
        self.basis.truncate(self.width - 1);
        self.basis.append(&direction.right);
    }

    /// The leading part of the singular value decomposition of `map`.
    pub(crate) fn pass(&mut self, map: Map) -> Factors {
        self.passes += 1;
        self.basis.truncate(self.width);
        let missing = self.width - self.basis.width;
        self.basis.append(&Thin::random(self.basis.rows, missing, self.passes));
        let left = map.times(false, &self.basis).orthonormal();
        let found = Factors::in_basis(&left, &map.times(true, &left));
        self.basis = found.right.clone();
        found
    }

    /// Sizes the block for a matrix of this rank. If it was too small to show where the rank
    /// ends, it grows by `growth` instead; returns whether it did.
    pub(crate) fn resize(&mut self, rank: usize, growth: f64) -> bool {
        let grows = rank + 2 > self.width && self.width < self.widest;
        self.fit(if grows {
            ((growth * rank as f64) as usize).min(rank + MOST_GROWTH)
        } else {
            rank
        });
        grows
    }
}

impl Persist for Subspace {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.basis, self.width, self.passes);
        self.width = self.width.clamp(1, self.widest);
    }
}
