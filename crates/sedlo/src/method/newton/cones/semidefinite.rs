//! The semidefinite cone, with the scaling of Nesterov and Todd (1997).
//!
//! For an R with R⁻¹·s·R⁻ᵀ = Rᵀ·w·R = Λ diagonal, the inverse of S takes X to G·X·G, where G = R·Rᵀ.
//! S itself is too large to write out, so the block is eliminated before a system is factorised.

use super::Cone;
use crate::linalg::symmetric::{cholesky, eigenvalues};
use crate::linalg::thin::Thin;
use crate::linalg::{Blocks, vector};

/// A matrix's entries, as (place, value).
pub(in crate::method::newton) type Entries = Vec<(usize, f64)>;

pub(in crate::method::newton) struct Semidefinite {
    shape: Blocks,
    /// R⁻ᵀ and R.
    factors: [Thin; 2],
    values: Vec<f64>,
    weight: Thin,
}

/// A product of dense matrices is so many times faster than scattered multiplications.
const SCATTERED: usize = 10;

impl Semidefinite {
    pub(super) fn new(order: usize) -> Self {
        let (shape, empty) = (
            Blocks::new([order]).expect("a matrix that is already in memory"),
            Thin::zeros(order, 0),
        );
        Self { shape, factors: [empty.clone(), empty.clone()], values: Vec::new(), weight: empty }
    }

    /// Fᵀ·X·F for the symmetric part of X.
    fn congruent(&self, factor: &Thin, matrix: &[f64]) -> Thin {
        let mut image = factor.inner(&Thin::of(factor.rows, matrix.to_vec()).times(factor));
        self.shape.symmetrize(&mut image.values);
        image
    }

    /// Replaces a matrix by its image under the inverse of S.
    pub(in crate::method::newton) fn invert(&self, matrix: &mut [f64]) {
        matrix.copy_from_slice(&self.congruent(&self.weight, matrix).values);
    }

    /// What [`schur`](Self::schur) takes, in multiplications of a dense product.
    pub(in crate::method::newton) fn schur_work(order: usize, lengths: &[usize]) -> f64 {
        let total = lengths.iter().sum::<usize>() as f64;
        let each = |&length: &usize| {
            let dense =
                (order as f64).powi(2) * length.min(2 * order) as f64 + SCATTERED as f64 * total;
            dense.min(SCATTERED as f64 * length as f64 * total) / 2.0
        };
        lengths.iter().map(each).sum::<f64>() + 100.0 * (order as f64).powi(3)
    }

    /// Visits ⟨Aᵢ, G·Aⱼ·G⟩ for the symmetric parts of some matrices, for each j and each i up to j.
    pub(in crate::method::newton) fn schur(
        &self,
        matrices: &[Entries],
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let (n, weight, mut before) = (self.weight.rows, &self.weight, 0);
        let split = |matrix: &Entries| {
            Vec::from_iter(matrix.iter().map(|&(place, a)| (place / n, place % n, a)))
        };
        let parts = Vec::from_iter(matrices.iter().map(split));
        for (j, own) in parts.iter().enumerate() {
            before += own.len();
            if SCATTERED * own.len().saturating_sub(1) * before < n * n * own.len().min(2 * n) {
                for (i, other) in parts[..=j].iter().enumerate() {
                    let mut sum = 0.0;
                    for &(r, c, a) in own {
                        let (left, right) = (weight.column(r), weight.column(c));
                        sum += a * other
                            .iter()
                            .map(|&(p, q, b)| b * (left[p] * right[q] + left[q] * right[p]))
                            .sum::<f64>();
                    }
                    visit(i, j, sum / 2.0);
                }
                continue;
            }
            let mut image = vec![0.0; n * n];
            if own.len() < 2 * n {
                let left =
                    own.iter().flat_map(|&(r, _, a)| weight.column(r).iter().map(move |g| a * g));
                let right = own.iter().flat_map(|&(_, c, _)| weight.column(c)).copied();
                image = Thin::of(n, left.collect())
                    .times(&Thin::of(n, right.collect()).transposed())
                    .values;
                self.shape.symmetrize(&mut image);
            } else {
                matrices[j].iter().for_each(|&(place, a)| image[place] = a);
                self.invert(&mut image);
            }
            for (i, other) in matrices[..=j].iter().enumerate() {
                visit(i, j, other.iter().map(|&(place, b)| b * image[place]).sum());
            }
        }
    }
}

impl Cone for Semidefinite {
    fn degree(&self) -> f64 {
        self.shape.order() as f64
    }

    fn scale(&mut self, slack: &[f64], multiplier: &[f64]) -> bool {
        let n = self.shape.order();
        let mut factor = Thin::of(n, slack.to_vec());
        if !cholesky(&mut factor.values, n) {
            return false;
        }
        factor.columns_mut().enumerate().for_each(|(j, column)| column[..j].fill(0.0));
        let (squares, basis) = self.congruent(&factor, multiplier).eigen();
        self.values = squares.iter().map(|square| square.sqrt()).collect();
        let mut right = factor.times(&basis);
        right
            .columns_mut()
            .zip(&self.values)
            .for_each(|(column, value)| vector::scale(column, 1.0 / value.sqrt()));
        let mut left = Thin::of(n, multiplier.to_vec()).times(&right);
        left.columns_mut()
            .zip(&self.values)
            .for_each(|(column, value)| vector::scale(column, 1.0 / value));
        self.weight = right.times(&right.transposed());
        self.shape.symmetrize(&mut self.weight.values);
        self.factors = [left, right];
        squares[0] > 0.0 && vector::sum(&self.weight.values).is_finite()
    }

    fn apply(&self, change: &[f64], out: &mut [f64]) {
        let scaled = self.congruent(&self.factors[0], change);
        out.copy_from_slice(&self.congruent(&self.factors[0].transposed(), &scaled.values).values);
    }

    fn target(&self, mu: f64, predictor: Option<[&[f64]; 2]>, out: &mut [f64]) {
        out.fill(0.0);
        if let Some(changes) = predictor {
            let [slack, multiplier] = [0, 1].map(|k| self.congruent(&self.factors[k], changes[k]));
            vector::add_scaled(out, -1.0, &slack.times(&multiplier).values);
        }
        self.shape.add_identity(out, mu);
        for (column, first) in out.chunks_exact_mut(self.values.len()).zip(&self.values) {
            column
                .iter_mut()
                .zip(&self.values)
                .for_each(|(entry, second)| *entry *= 2.0 / (first + second));
        }
        out.copy_from_slice(&self.congruent(&self.factors[0].transposed(), out).values);
    }

    fn rate(&self, _: [&[f64]; 2], changes: [&[f64]; 2]) -> f64 {
        let rate = |k: usize| {
            let mut change = self.congruent(&self.factors[k], changes[k]);
            for (column, first) in change.columns_mut().zip(&self.values) {
                column
                    .iter_mut()
                    .zip(&self.values)
                    .for_each(|(entry, second)| *entry /= (first * second).sqrt());
            }
            -eigenvalues(&self.shape, &change.values)[0]
        };
        rate(0).max(rate(1))
    }
}
