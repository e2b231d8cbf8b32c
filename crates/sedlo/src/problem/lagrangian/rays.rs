//! The directions in which one side of a saddle problem can go without end.

use super::{Lagrangian, Variable, rounded};
use crate::linalg::{Interval, Matrix};
use crate::problem::{Block, BlockKind, Complementarity};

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

    /// For a problem of rays, one in which the side pays half the square of its direction. That has a
    /// solution, whose direction gains if any does. A semidefinite block pays for its trace, by one more
    /// variable.
    pub(crate) fn with_short_rays(&self, minimises: bool) -> Option<Complementarity> {
        let (system, own, units) =
            (&self.system, self.side(minimises), &self.system.scaling().units);
        let (mut curvature, mut trace, last) =
            (system.curvature.clone(), vec![0.0; units.len()], units.len());
        own.clone().for_each(|j| curvature[j] = units[j].powi(-2));
        for block in system.blocks.iter().filter(|block| own.contains(&block.range.start)) {
            if matches!(block.kind, BlockKind::Semidefinite { .. }) {
                curvature[block.range.clone()].fill(0.0);
                block.add_center(1.0 / units[block.range.start], &mut trace[block.range.clone()]);
            }
        }
        let joined = |i: usize| {
            system.matrix.row(i).nonzeros().chain((trace[i] > 0.0).then_some((last, trace[i])))
        };
        let rows = (0..last).map(|i| Vec::from_iter(joined(i)));
        let added = (0..last).filter(|&j| trace[j] > 0.0).map(|j| (j, -trace[j])).collect();
        let longer = |values: &[f64], value: f64| [values, &[value]].concat();
        Some(Complementarity {
            matrix: Matrix::of_sparse_rows(last + 1, rows.chain([added])).ok()?,
            curvature: longer(&curvature, 1.0),
            offset: longer(&system.offset, 0.0),
            lower: longer(&system.lower, f64::NEG_INFINITY),
            upper: longer(&system.upper, f64::INFINITY),
            signs: Some(longer(system.signs.as_ref()?, if minimises { -1.0 } else { 1.0 })),
            blocks: system.blocks.clone(),
            scaling: Default::default(),
        })
    }
}
