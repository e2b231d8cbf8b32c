"""Quadratic atoms as sums of squares."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.quad_form import QuadForm, decomp_quad

from sedlo.cvxpy._affine import Affine, Matrix, sparse
from sedlo.cvxpy._extraction import Expression, groups, refusal, value_of
from sedlo.cvxpy._program import Program


def as_squares(program: Program, atom: Expression) -> tuple[Affine, float] | None:
    """A form with a group for each entry of the atom, and the weight of a group's squared norm."""
    if isinstance(atom, Power) and atom.p.value == 2:
        return program.extract(atom.args[0]), 1.0
    if isinstance(atom, cp.quad_over_lin) and not atom.args[1].variables():
        divisor = value_of(atom.args[1]).item()
        if not divisor > 0:
            raise refusal(atom, f"its divisor is {divisor}, but must be positive")
        return program.extract(atom.args[0]).take(groups(atom)), 1 / divisor
    if isinstance(atom, QuadForm):
        sign = 1.0 if atom.is_atom_convex() else -1.0
        factor = square_root(sign * value_of(atom.args[1]), atom)
        return program.extract(atom.args[0]).mapped(factor), sign
    return None


def square_root(matrix: Matrix, atom: Expression) -> Matrix:
    """A factor F of a semidefinite matrix F'F.

    CVXPY drops pivots that are small beside the largest, so it is given a unit diagonal. A variable
    in small units is then not mistaken for rounding.
    """
    diagonal = matrix.diagonal()
    sizes = np.sqrt(np.where(diagonal > 0, diagonal, max(abs(diagonal).max(), 0) or 1.0))
    inverse = sp.diags_array(1 / sizes)
    balanced = inverse @ (matrix + matrix.T) @ inverse / 2
    if not abs(balanced).sum():
        return np.zeros((1, len(sizes)))
    scale, positive, negative = decomp_quad(balanced)
    if negative.size:
        raise refusal(atom, "its matrix is not semidefinite")
    factor = positive.T @ sp.diags_array(np.sqrt(scale) * sizes)
    return sparse(factor) if sp.issparse(factor) else factor
