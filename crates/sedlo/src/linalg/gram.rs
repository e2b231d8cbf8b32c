//! The normal equations of a dense matrix, factored by Cholesky.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{
    LltRegularization, cholesky_in_place, cholesky_in_place_scratch,
};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::products::dot_four;
use super::{Matrix, Team, vector};

/// Rows scaled and multiplied at a time, so that no second copy of the matrix is needed.
const PANEL: usize = 256;
/// Multiplications a thread must get to repay waking it.
const GRAIN: usize = 10_000_000;
/// Up to this many multiplications, a whole solve takes less time than the general matrix product
/// needs to set itself up.
const SMALL: usize = 300_000;
/// A pivot that has lost all its digits is replaced by a huge one, which freezes its variable
/// instead of sending it anywhere (Wright 1999).
const SKIP_LOST_PIVOTS: LltRegularization<f64> =
    LltRegularization { dynamic_regularization_delta: 1e40, dynamic_regularization_epsilon: 1e-15 };

/// K = Σᵢ wᵢ(aᵢ − ā)(aᵢ − ā)ᵀ + D + ρ·11ᵀ, where the aᵢ are the rows of a matrix and ā is
/// their weighted mean. It is what remains of a game's optimality conditions when one player
/// and the value are eliminated.
pub(crate) struct Gram {
    /// The Cholesky factor of K scaled to a unit diagonal.
    factor: Mat<f64>,
    scales: Vec<f64>,
    panel: Vec<f64>,
    /// ā.
    pub(crate) mean: Vec<f64>,
    /// ρ. The rest of K is nearly singular along the optimal strategy, which ρ·11ᵀ lifts.
    pub(crate) lift: f64,
}

impl Gram {
    pub(crate) fn new(matrix: &Matrix) -> Self {
        let n = matrix.columns();
        Self {
            factor: Mat::new(),
            scales: vec![0.0; n],
            panel: vec![0.0; PANEL.min(matrix.rows()) * n],
            mean: vec![0.0; n],
            lift: 0.0,
        }
    }

    /// Forms and factors K for a dense `matrix`. `diagonal(j, k)` is Dⱼ, given the entry k that
    /// it joins; ρ is sized for `strategy`. Returns whether the factorisation succeeded.
    pub(crate) fn factor(
        &mut self,
        matrix: &Matrix,
        weights: &[f64],
        diagonal: impl Fn(usize, f64) -> f64,
        strategy: &[f64],
        team: &mut Team,
    ) -> bool {
        let n = matrix.columns();
        let parallelism = match team.parts(matrix.stored().saturating_mul(n), GRAIN) {
            1 => Par::Seq,
            parts => Par::rayon(parts.min(Par::rayon(0).degree())),
        };
        self.factor.resize_with(n, n, |_, _| 0.0);
        self.accumulate(matrix, weights, parallelism);

        let gram = &mut self.factor;
        (0..n).for_each(|j| gram[(j, j)] += diagonal(j, gram[(j, j)]));
        let lift = (0..n).map(|j| strategy[j] * strategy[j] * gram[(j, j)]).sum::<f64>();
        self.lift = if lift > 0.0 { lift } else { 1.0 };
        (0..n).for_each(|j| self.scales[j] = 1.0 / (gram[(j, j)] + self.lift).sqrt());
        for j in 0..n {
            for (entry, scale) in gram.col_as_slice_mut(j)[j..].iter_mut().zip(&self.scales[j..]) {
                *entry = (*entry + self.lift) * (scale * self.scales[j]);
            }
        }
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(n, parallelism, Default::default()));
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(gram.as_mut(), SKIP_LOST_PIVOTS, parallelism, stack, Default::default())
            .is_ok()
    }

    fn accumulate(&mut self, matrix: &Matrix, weights: &[f64], parallelism: Par) {
        let n = matrix.columns();
        let total: f64 = weights.iter().sum();
        self.mean.fill(0.0);
        for (row, weight) in matrix.values.chunks_exact(n).zip(weights) {
            vector::add_scaled(&mut self.mean, weight / total, row);
        }
        let mut mode = Accum::Replace;
        for (rows, weights) in matrix.values.chunks(PANEL * n).zip(weights.chunks(PANEL)) {
            let panel = &mut self.panel[..rows.len()];
            for ((out, row), weight) in
                panel.chunks_exact_mut(n).zip(rows.chunks_exact(n)).zip(weights)
            {
                let root = weight.sqrt();
                for (out, (entry, mean)) in out.iter_mut().zip(row.iter().zip(&self.mean)) {
                    *out = root * (entry - mean);
                }
            }
            if matrix.stored() * n <= SMALL && matrix.rows() <= PANEL {
                return small_gram(panel, &mut self.factor);
            }
            let panel = MatRef::from_column_major_slice(panel, n, weights.len());
            let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            matmul(
                self.factor.as_mut(),
                lower,
                mode,
                panel,
                full,
                panel.transpose(),
                full,
                1.0,
                parallelism,
            );
            mode = Accum::Add;
        }
    }

    /// Frees the factor's memory until the next factorisation.
    pub(crate) fn release(&mut self) {
        self.factor = Mat::new();
    }

    /// Replaces `vector` by K⁻¹·`vector`.
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        let rescale =
            |vector: &mut [f64]| vector.iter_mut().zip(&self.scales).for_each(|(v, s)| *v *= s);
        rescale(vector);
        let mut column = MatMut::from_column_major_slice_mut(vector, self.scales.len(), 1);
        solve_lower_triangular_in_place(self.factor.as_ref(), column.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.factor.transpose(), column, Par::Seq);
        rescale(vector);
    }
}

/// The lower triangle of PᵀP, where `panel` holds the rows of P.
fn small_gram(panel: &[f64], gram: &mut Mat<f64>) {
    let n = gram.nrows();
    let height = panel.len() / n;
    let columns: Vec<f64> = (0..n).flat_map(|j| panel[j..].iter().step_by(n).copied()).collect();
    let column = |j: usize| &columns[j.min(n - 1) * height..][..height];
    for j in 0..n {
        for (i, out) in (j..).step_by(4).zip(gram.col_as_slice_mut(j)[j..].chunks_mut(4)) {
            out.copy_from_slice(
                &dot_four([0, 1, 2, 3].map(|k| column(i + k)), 0.0, column(j))[..out.len()],
            );
        }
    }
}
