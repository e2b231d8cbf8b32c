//! The pattern of a problem's linear systems, and what it costs to factorise them.
//!
//! A small cone's scaling is a dense block. A large second-order cone's gets two more unknowns. A
//! semidefinite block is eliminated, which joins all the variables that it is joined to.

use super::cones::{MOST_DENSE, Semidefinite};
use crate::linalg::{Analysis, Matrix};
use crate::problem::{Block, BlockKind, Complementarity};

/// Stands for an entry that will change, so that it is stored.
const PLACEHOLDER: f64 = 1e-300;
/// The most entries that change.
const MOST_PAIRS: f64 = 2e7;
/// What a step spends on each variable of a small cone, in multiplications of a dense product.
const WORK_PER_ENTRY: f64 = 1e4;

pub(crate) struct Blueprint {
    pub(super) analysis: Analysis,
    /// The matrix and its signs, if they are not the problem's own.
    pub(super) extended: Option<(Matrix, Vec<f64>)>,
    /// The entries that change, block after block.
    pub(super) pairs: Vec<(u32, u32)>,
    /// That of a step, in multiplications of a dense product.
    pub(crate) work: f64,
    pub(crate) bytes: f64,
}

/// The variables that a block is joined to, in ascending order, with how many entries join each.
pub(super) fn neighbours(problem: &Complementarity, block: &Block) -> Vec<(usize, usize)> {
    let mut all = Vec::from_iter(
        block.range.clone().flat_map(|i| problem.matrix.row(i).nonzeros().map(|entry| entry.0)),
    );
    all.sort_unstable();
    all.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect()
}

impl Blueprint {
    /// For systems to which only a diagonal is added. `None` if they are too large to analyse.
    pub(crate) fn diagonal(problem: &Complementarity) -> Option<Self> {
        let analysis = Analysis::new(&problem.matrix, problem.signs.as_deref())?;
        Some(Self {
            work: analysis.work,
            bytes: analysis.bytes,
            analysis,
            extended: None,
            pairs: Vec::new(),
        })
    }

    /// For the interior-point method's. `None` also if it does not fit the blocks.
    pub(crate) fn new(problem: &Complementarity) -> Option<Self> {
        problem.has_barriers().then_some(())?;
        if problem.blocks.iter().all(|block| block.kind == BlockKind::Entropy) {
            return Self::diagonal(problem);
        }
        let (mut signs, mut pairs, mut work) = (problem.signs.clone()?, Vec::new(), 0.0);
        let mut is_eliminated = vec![false; problem.dim()];
        for block in problem
            .blocks
            .iter()
            .filter(|block| matches!(block.kind, BlockKind::Semidefinite { .. }))
        {
            is_eliminated[block.range.clone()].fill(true);
        }
        for block in problem.blocks.iter().filter(|block| block.kind != BlockKind::Entropy) {
            let (range, sign) = (block.range.clone(), problem.sign(block.range.start));
            if let BlockKind::Semidefinite { order, .. } = block.kind {
                let (joined, lengths): (Vec<_>, Vec<_>) =
                    neighbours(problem, block).into_iter().unzip();
                let is_apart = joined.iter().all(|&j| !is_eliminated[j] && signs[j] != sign);
                let fits = pairs.len() as f64 + (joined.len() as f64).powi(2) / 2.0 <= MOST_PAIRS;
                (is_apart && fits && range.clone().all(|i| problem.curvature[i] == 0.0))
                    .then_some(())?;
                work += Semidefinite::schur_work(order, &lengths)
                    + 100.0 * (joined.len() as f64).powi(2);
                pairs.extend(
                    (0..joined.len())
                        .flat_map(|j| (0..j).map(move |i| (i, j)))
                        .map(|(i, j)| (joined[i] as u32, joined[j] as u32)),
                );
                continue;
            }
            work += WORK_PER_ENTRY * range.len() as f64;
            if range.len() <= MOST_DENSE {
                pairs.extend(
                    range.clone().flat_map(|j| (range.start..j).map(move |i| (i as u32, j as u32))),
                );
            } else {
                let extra = signs.len() as u32;
                pairs.extend(range.flat_map(|i| [(i as u32, extra), (i as u32, extra + 1)]));
                signs.extend([-sign, sign]);
            }
        }
        let matrix = extended(problem, &is_eliminated, &pairs, signs.len())?;
        let analysis = Analysis::new(&matrix, Some(&signs))?;
        let (work, bytes) = (work + analysis.work, analysis.bytes + 100.0 * pairs.len() as f64);
        Some(Self { analysis, extended: Some((matrix, signs)), pairs, work, bytes })
    }
}

/// The problem's matrix without the eliminated variables' entries, and with room for the pairs.
fn extended(
    problem: &Complementarity,
    is_eliminated: &[bool],
    pairs: &[(u32, u32)],
    order: usize,
) -> Option<Matrix> {
    let mut added = vec![Vec::new(); order];
    for &(i, j) in pairs {
        added[i as usize].push(j);
        added[j as usize].push(i);
    }
    let rows = added.into_iter().enumerate().map(|(i, added)| {
        let own = is_eliminated
            .get(i)
            .filter(|is_gone| !**is_gone)
            .map(|_| problem.matrix.row(i).nonzeros());
        let mut row =
            Vec::from_iter(own.into_iter().flatten().filter(|entry| !is_eliminated[entry.0]));
        if !added.is_empty() {
            row.extend(added.into_iter().map(|j| (j as usize, PLACEHOLDER)));
            row.sort_by_key(|entry| entry.0);
            row.dedup_by_key(|entry| entry.0);
        }
        row
    });
    Matrix::of_sparse_rows(order, rows).ok()
}
