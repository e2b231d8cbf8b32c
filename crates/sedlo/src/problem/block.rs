//! Runs of variables that a cone, a ball or a curved function holds together.

use std::ops::Range;

use crate::linalg::vector;

/// The point of the exponential cone that is its own image under the barrier's gradient.
const EXPONENTIAL_CENTER: [f64; 3] =
    [-1.051_383_945_322_714, 0.556_409_619_469_37, 1.258_967_884_768_947];

#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) range: Range<usize>,
    pub(crate) kind: BlockKind,
}

/// The set that a block's variables lie in, or the convex function that they pay.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BlockKind {
    /// The first is at least the norm of the others.
    SecondOrder,
    /// With the radius.
    Ball(f64),
    /// The dual of the exponential cone: (−p, v, w) with p, w ≥ 0 and v + p + p·ln(w/p) ≥ 0.
    Exponential,
    /// A symmetric matrix with no negative eigenvalue. Other constraints keep its trace at most `trace`.
    Semidefinite { order: usize, trace: f64 },
    /// A matrix with no singular value above the radius.
    SpectralBall { rows: usize, radius: f64 },
    /// Each z between 0 and a finite side w pays z·ln(z/w) + (w − z)·ln(1 − z/w), the conjugate of the
    /// logistic loss. With no such side it pays z·ln z − z, that of the exponential.
    Entropy,
    /// The conjugate of the user's function with this index.
    Own(usize),
}

impl Block {
    pub(crate) fn is_cone(&self) -> bool {
        use BlockKind::{Exponential, SecondOrder, Semidefinite};
        matches!(self.kind, SecondOrder | Exponential | Semidefinite { .. })
    }

    /// About the largest size of an entry, if the block is bounded.
    pub(crate) fn reach(&self) -> Option<f64> {
        match self.kind {
            BlockKind::Ball(radius) | BlockKind::SpectralBall { radius, .. } => Some(radius),
            BlockKind::Semidefinite { order, trace } if trace.is_finite() => {
                Some(trace / order as f64)
            }
            _ => None,
        }
    }

    /// That of a proximal mapping, in multiplications of a dense product.
    pub(crate) fn projection_work(&self) -> f64 {
        let length = self.range.len() as f64;
        match self.kind {
            BlockKind::Semidefinite { order, .. } => (5.0 * order as f64 + 1500.0) * length,
            BlockKind::SpectralBall { rows, .. } => {
                5.0 * rows.min(self.range.len() / rows) as f64 * length
            }
            BlockKind::Exponential => 2e4,
            BlockKind::Entropy => 2e3 * length,
            _ => 30.0 * length,
        }
    }

    /// Adds a multiple of a point that is inside both the cone and its dual.
    pub(crate) fn add_center(&self, factor: f64, part: &mut [f64]) {
        match self.kind {
            BlockKind::SecondOrder => part[0] += factor,
            BlockKind::Exponential => vector::add_scaled(part, factor, &EXPONENTIAL_CENTER),
            BlockKind::Semidefinite { order, .. } => {
                part.iter_mut().step_by(order + 1).for_each(|entry| *entry += factor)
            }
            _ => {}
        }
    }
}
