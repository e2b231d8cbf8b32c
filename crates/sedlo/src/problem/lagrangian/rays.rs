//! The directions in which one side of a saddle problem can go without end.

use super::{Lagrangian, Variable, rounded};
use crate::linalg::Interval;
use crate::problem::{Block, BlockKind};

impl Lagrangian<'_> {
    /// The problem in which one side chooses such a direction, and the other pays nothing of its own.
    /// If the first side can gain, it can gain without end: no x meets the constraints (Farkas's
    /// lemma), or nothing bounds the objective.
    pub(crate) fn of_rays(&self, minimises: bool) -> Self {
        let (own, zero, mut exact) =
            (self.side(minimises), Interval::from(0.0), self.exact.clone());
        let mut is_held =
            Vec::from_iter(exact.iter().map(|variable| variable.curvature.upper > 0.0));
        if let Some((hessian, _)) = &self.hessian {
            (0..self.dim).for_each(|j| is_held[j] |= hessian.row(j).nonzeros().next().is_some());
        }
        let blocks = &self.system.blocks;
        blocks
            .iter()
            .filter(|block| !block.is_cone())
            .for_each(|block| is_held[block.range.clone()].fill(true));
        for (j, variable) in exact.iter_mut().enumerate() {
            let open =
                |side: Interval| if side.size().is_finite() || is_held[j] { zero } else { side };
            *variable = match own.contains(&j) {
                true => Variable { sides: variable.sides.map(open), curvature: zero, ..*variable },
                false => Variable { offset: zero, curvature: zero, ..*variable },
            };
        }
        let stays = |block: &&Block| match block.kind {
            BlockKind::Entropy | BlockKind::Own(_) => false,
            _ => block.is_cone() || !own.contains(&block.range.start),
        };
        let blocks = blocks.iter().filter(stays).cloned().collect();
        let system = rounded(self.system.bilinear_part(), &exact, blocks, self.y.start);
        let (hessian, own, levels, residuals) = (None, Vec::new(), Vec::new(), 0..0);
        Self { system, exact, hessian, constant: zero, own, levels, residuals, ..self.clone() }
    }
}
