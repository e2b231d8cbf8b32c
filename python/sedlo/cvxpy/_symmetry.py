"""The symmetry that CVXPY requires of the argument of an eigenvalue."""

from __future__ import annotations

import numpy as np

from sedlo.cvxpy._affine import Affine, Matrix, dense, positions, sparse
from sedlo.cvxpy._extraction import Expression
from sedlo.cvxpy._program import Program

# Mirrored coefficients that differ by this share of a variable's largest one count as equal. sedlo
# ignores the units of a row, so a row of rounding errors would bind like any other.
_ROUNDING = 1e-13


def require_symmetry(program: Program, matrix: Expression) -> None:
    form = program.extract(matrix)
    places = positions(matrix.shape)
    mirrored = places.swapaxes(-1, -2)
    is_upper = places < mirrored
    if not is_upper.any():
        return
    difference = form.take(places[is_upper]) - form.take(mirrored[is_upper])
    blocks = {
        block: _significant(part, form.blocks[block]) for block, part in difference.blocks.items()
    }
    shift = np.where(abs(difference.shift) > _ROUNDING * abs(form.shift).max(), difference.shift, 0)
    is_needed = sum((np.diff(part.indptr) for part in blocks.values()), shift != 0)
    rows = Affine(blocks, shift).take(np.flatnonzero(is_needed))
    program.add_rows(rows, 0.0, 0.0)


def _significant(difference: Matrix, coefficients: Matrix) -> Matrix:
    kept, sizes = sparse(difference).copy(), dense(abs(coefficients).max(axis=0)).ravel()
    kept.data[abs(kept.data) <= _ROUNDING * sizes[kept.indices]] = 0
    kept.eliminate_zeros()
    return kept
