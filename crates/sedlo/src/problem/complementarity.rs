//! Mixed linear complementarity problems: affine variational inequalities on boxes.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{Block, BlockKind, Scaling};
use crate::linalg::Matrix;
use crate::runtime::Archive;

/// Newton's method squares its data, which must therefore be no larger than this.
const LARGEST: f64 = 1e60;

/// Find a z in a box such that each entry of F(z) = M·z + r∘z + q is zero or is held back by a side.
#[derive(Clone)]
pub(crate) struct Complementarity {
    pub(crate) matrix: Matrix,
    /// r, which is not negative.
    pub(crate) curvature: Vec<f64>,
    pub(crate) offset: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// If the problem is that of a saddle point, 1 for a variable that minimises and −1 for one that
    /// maximises. They make M symmetric when they multiply its rows.
    pub(crate) signs: Option<Vec<f64>>,
    /// In ascending order. Only a saddle problem has any.
    pub(crate) blocks: Vec<Block>,
    /// Found when first needed.
    pub(super) scaling: Rc<OnceCell<Scaling>>,
}

impl Complementarity {
    pub(crate) fn new(matrix: &Matrix, offset: &[f64], [lower, upper]: [Vec<f64>; 2]) -> Self {
        let (curvature, signs) = (vec![0.0; offset.len()], signs_of(matrix));
        Self {
            matrix: matrix.clone(),
            curvature,
            offset: offset.to_vec(),
            lower,
            upper,
            signs,
            blocks: Vec::new(),
            scaling: Rc::default(),
        }
    }

    pub(crate) fn dim(&self) -> usize {
        self.offset.len()
    }

    /// The operator's diagonal.
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        (0..self.dim()).map(|i| self.matrix.entry(i, i).max(0.0) + self.curvature[i]).collect()
    }

    /// Whether its numbers leave room for products of several.
    pub(crate) fn is_moderate(&self) -> bool {
        let (least, greatest) = self.matrix.extremes();
        let sides = self.lower.iter().chain(&self.upper).filter(|side| !side.is_infinite());
        let others = self.curvature.iter().chain(&self.offset).chain(sides);
        others.chain(&[least, greatest]).all(|entry| entry.abs() <= LARGEST)
    }

    pub(crate) fn clamp(&self, point: &mut [f64]) {
        let sides = self.lower.iter().zip(&self.upper);
        point.iter_mut().zip(sides).for_each(|(z, (&low, &high))| *z = z.clamp(low, high));
    }

    /// Entry i of M·z + q.
    pub(crate) fn image(&self, i: usize, point: &[f64]) -> f64 {
        let mut sum = self.offset[i];
        self.matrix.row(i).for_each(|j, entry| sum += entry * point[j]);
        sum
    }

    /// A saved state fits only the same data.
    pub(crate) fn expect(&self, archive: &mut Archive) {
        archive.expect_matrix(&self.matrix);
        [&self.curvature, &self.offset, &self.lower, &self.upper]
            .into_iter()
            .for_each(|data| archive.expect_data(data));
        let shape =
            |block: &Block| [block.range.end as u64, block.reach().unwrap_or(0.0).to_bits()];
        archive.expect(self.blocks.iter().flat_map(shape));
    }

    /// For each variable, whether it is in no block.
    pub(crate) fn scalars(&self) -> Vec<bool> {
        let mut is_scalar = vec![true; self.dim()];
        self.blocks.iter().for_each(|block| is_scalar[block.range.clone()].fill(false));
        is_scalar
    }

    /// The sides of each variable, with the reach of its block in place of none.
    pub(crate) fn extents(&self) -> Vec<[f64; 2]> {
        let mut extents = Vec::from_iter(self.lower.iter().zip(&self.upper).map(|(&a, &b)| [a, b]));
        for block in &self.blocks {
            block
                .reach()
                .into_iter()
                .for_each(|reach| extents[block.range.clone()].fill([-reach, reach]));
        }
        extents
    }

    /// Whether an interior-point method knows all its blocks.
    pub(crate) fn has_barriers(&self) -> bool {
        let lacks = |block: &Block| {
            matches!(block.kind, BlockKind::SpectralBall { .. } | BlockKind::Own(_))
        };
        !self.blocks.iter().any(lacks)
    }

    pub(crate) fn sign(&self, i: usize) -> f64 {
        self.signs.as_ref().map_or(1.0, |signs| signs[i])
    }

    /// The matrix without the entries that join a side to itself.
    pub(super) fn bilinear_part(&self) -> Matrix {
        let row = |i: usize| {
            self.matrix.row(i).nonzeros().filter(move |&(j, _)| self.sign(i) != self.sign(j))
        };
        Matrix::of_sparse_rows(self.dim(), (0..self.dim()).map(row))
            .expect("it is part of a matrix")
    }

    /// The problem in the variables that are `kept`, ascending, when the others stay as in `point`.
    /// A block is kept whole or not at all. `None` if nothing is kept.
    pub(crate) fn restricted(&self, kept: &[usize], point: &[f64]) -> Option<Self> {
        let (mut places, mut fixed) = (vec![None; self.dim()], point.to_vec());
        kept.iter().enumerate().for_each(|(place, &j)| (places[j], fixed[j]) = (Some(place), 0.0));
        let row = |&i: &usize| {
            self.matrix.row(i).nonzeros().filter_map(|(j, entry)| Some((places[j]?, entry)))
        };
        let select = |values: &Vec<f64>| kept.iter().map(|&j| values[j]).collect();
        let moved = |block: &Block| {
            places[block.range.start]
                .map(|first| Block { range: first..first + block.range.len(), ..*block })
        };
        Some(Self {
            matrix: Matrix::of_sparse_rows(kept.len(), kept.iter().map(row)).ok()?,
            curvature: select(&self.curvature),
            offset: kept.iter().map(|&i| self.offset[i] + self.matrix.row(i).dot(&fixed)).collect(),
            lower: select(&self.lower),
            upper: select(&self.upper),
            signs: self.signs.as_ref().map(select),
            blocks: self.blocks.iter().filter_map(moved).collect(),
            scaling: Rc::default(),
        })
    }

    /// The sum of the sizes of the terms of entry i of M·z + q.
    pub(crate) fn terms(&self, i: usize, point: &[f64]) -> f64 {
        let mut sum = self.offset[i].abs();
        self.matrix.row(i).for_each(|j, entry| sum += (entry * point[j]).abs());
        sum
    }
}

/// Signs for the rows that make a matrix symmetric, if there are any.
fn signs_of(matrix: &Matrix) -> Option<Vec<f64>> {
    let (mut signs, mut pending) = (vec![0.0; matrix.rows()], Vec::new());
    for root in 0..matrix.rows() {
        if signs[root] == 0.0 {
            signs[root] = 1.0;
            pending.push(root);
        }
        while let Some(i) = pending.pop() {
            for (j, entry) in matrix.row(i).nonzeros() {
                let mirror = matrix.entry(j, i);
                if signs[j] == 0.0 {
                    signs[j] = if mirror == entry { signs[i] } else { -signs[i] };
                    pending.push(j);
                }
                (signs[i] * entry == signs[j] * mirror).then_some(())?;
            }
        }
    }
    Some(signs)
}
