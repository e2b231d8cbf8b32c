//! Products with a list of vectors that are stored apart.

use super::Matrix;
use super::products::{add_four, dot_four, four};
use super::rounding::two_sum;
use super::simd::vectorize;

/// `out[k]` = ⟨`row(k)`, `x`⟩.
pub(crate) fn dot_rows<'a>(row: impl Fn(usize) -> &'a [f64], x: &[f64], out: &mut [f64]) {
    for (block, out) in out.chunks_mut(4).enumerate() {
        let rows = four(|k| row(4 * block + k.min(out.len() - 1)));
        out.copy_from_slice(&dot_four(rows, 0.0, x)[..out.len()]);
    }
}

/// `out` += `factor`·Σ `weights[k]`·`row(k)`.
pub(crate) fn add_rows<'a>(
    row: impl Fn(usize) -> &'a [f64],
    factor: f64,
    weights: &[f64],
    out: &mut [f64],
) {
    for (block, weights) in weights.chunks(4).enumerate() {
        let rows = four(|k| row(4 * block + k.min(weights.len() - 1)));
        add_four(rows, 0.0, four(|k| weights.get(k).map_or(0.0, |w| factor * w)), out);
    }
}

/// Adds `weight`·`row` to `sum`, the rounding errors of those additions to `errors`, and the
/// terms' magnitudes to `size`.
pub(crate) fn add_compensated(weight: f64, row: &[f64], [sum, errors, size]: [&mut [f64]; 3]) {
    vectorize(
        #[inline(always)]
        || {
            for (((sum, errors), size), entry) in sum.iter_mut().zip(errors).zip(size).zip(row) {
                let (rounded, error) = two_sum(*sum, weight * entry);
                (*sum, *errors, *size) = (rounded, *errors + error, *size + (weight * entry).abs());
            }
        },
    );
}

impl Matrix {
    /// Adds `factor` times each row of a square matrix, from the diagonal on, to a dense one.
    pub(crate) fn add_triangle(&self, factor: f64, sum: &mut [f64]) {
        vectorize(
            #[inline(always)]
            || {
                for (i, sum) in sum.chunks_exact_mut(self.columns()).enumerate() {
                    let row = self.row(i);
                    match row.columns {
                        None => super::vector::add_scaled(&mut sum[i..], factor, &row.values[i..]),
                        Some(_) => row.for_each(|j, entry| {
                            if j >= i {
                                sum[j] += factor * entry
                            }
                        }),
                    }
                }
            },
        );
    }
}
