//! Cones on the central path.
//!
//! A slack s in a cone and a multiplier w in its dual step by dw = t − w − S·ds. The scaling S takes s to
//! w, and t aims at a point of the path. A ball is a second-order cone whose first entry is fixed.

mod exponential;
mod second_order;
mod semidefinite;

use exponential::Exponential;
use second_order::SecondOrder;
pub(super) use semidefinite::Semidefinite;

use crate::problem::{Block, BlockKind};

/// The most variables of a cone whose scaling is written out as a dense matrix.
pub(super) const MOST_DENSE: usize = 4;

pub(super) trait Cone {
    /// ⟨s, w⟩ over μ, on the path.
    fn degree(&self) -> f64;

    /// Finds the scaling. Returns whether both points are inside.
    fn scale(&mut self, slack: &[f64], multiplier: &[f64]) -> bool;

    /// Writes S·`change`.
    fn apply(&self, change: &[f64], out: &mut [f64]);

    /// Writes the t that aims at `mu`, corrected for the second-order effect of a predictor's ds and dw.
    fn target(&self, mu: f64, predictor: Option<[&[f64]; 2]>, out: &mut [f64]);

    /// The reciprocal of the longest step along ds and dw from s and w.
    fn rate(&self, points: [&[f64]; 2], changes: [&[f64]; 2]) -> f64;
}

pub(super) enum Scaled {
    SecondOrder(SecondOrder),
    Exponential(Exponential),
    Semidefinite(Box<Semidefinite>),
}

impl Scaled {
    /// `None` if the block is no cone or ball.
    pub(super) fn of(block: &Block) -> Option<Self> {
        Some(match block.kind {
            BlockKind::SecondOrder | BlockKind::Ball(_) => {
                Self::SecondOrder(SecondOrder::default())
            }
            BlockKind::Exponential => Self::Exponential(Exponential::default()),
            BlockKind::Semidefinite { order, .. } => {
                Self::Semidefinite(Box::new(Semidefinite::new(order)))
            }
            _ => return None,
        })
    }

    pub(super) fn get(&self) -> &dyn Cone {
        match self {
            Self::SecondOrder(cone) => cone,
            Self::Exponential(cone) => cone,
            Self::Semidefinite(cone) => &**cone,
        }
    }

    pub(super) fn get_mut(&mut self) -> &mut dyn Cone {
        match self {
            Self::SecondOrder(cone) => cone,
            Self::Exponential(cone) => cone,
            Self::Semidefinite(cone) => &mut **cone,
        }
    }
}
