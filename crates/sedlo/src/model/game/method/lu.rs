//! The LU factorisation of a dense square matrix, with partial pivoting.

use faer::MatMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::perm::PermRef;

use crate::linalg::thin::Thin;
use crate::linalg::{abandonable, in_parallel};

/// So many right sides are solved for at once, between two chances to cancel.
const PANEL: usize = 512;

/// If the matrix is singular, solutions are huge or not finite.
pub(crate) struct Lu {
    factors: Thin,
    order: [Vec<usize>; 2],
}

impl Lu {
    pub(crate) fn new(mut factors: Thin) -> Self {
        let n = factors.rows;
        abandonable((n as f64).powi(3) / 3.0, move |par| {
            let (mut forward, mut inverse, tuning) = (vec![0; n], vec![0; n], Default::default());
            let mut memory =
                MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(n, n, par, tuning));
            let stack = MemStack::new(&mut memory);
            factor::lu_in_place(factors.view_mut(), &mut forward, &mut inverse, par, stack, tuning);
            Self { factors, order: [forward, inverse] }
        })
    }

    /// Replaces `sides`, vectors one after another, by A⁻¹ times them, or if `transposed` by A⁻ᵀ times them.
    pub(crate) fn solve(&self, sides: &mut [f64], transposed: bool) {
        let (n, factors) = (self.factors.rows, self.factors.view());
        let order = PermRef::new_checked(&self.order[0], &self.order[1], n);
        for sides in sides.chunks_mut(n * PANEL) {
            in_parallel(n as f64 * sides.len() as f64, |par| {
                let count = sides.len() / n;
                let sides = MatMut::from_column_major_slice_mut(sides, n, count);
                let mut memory =
                    MemBuffer::new(solve::solve_in_place_scratch::<usize, f64>(n, count, par));
                let stack = MemStack::new(&mut memory);
                if transposed {
                    solve::solve_transpose_in_place(factors, factors, order, sides, par, stack);
                } else {
                    solve::solve_in_place(factors, factors, order, sides, par, stack);
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solves_undo_their_products() {
        let (matrix, wanted) = (Thin::random(70, 70, 1), Thin::random(70, 3, 2));
        let lu = Lu::new(matrix.clone());
        for (mut sides, transposed) in
            [(matrix.times(&wanted), false), (matrix.inner(&wanted), true)]
        {
            lu.solve(&mut sides.values, transposed);
            assert!(sides.values.iter().zip(&wanted.values).all(|(a, b)| (a - b).abs() < 1e-11));
        }
    }
}
