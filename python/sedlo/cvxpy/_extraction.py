"""The coefficients of CVXPY's affine operations.

CVXPY says what each operation does to its own arguments, and the results are composed here. So a
table of data is passed on as it is, and is never written out entry by entry.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.concatenate import Concatenate
from cvxpy.atoms.affine.diag import diag_mat, diag_vec
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.index import index, special_index
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.sum import Sum
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.affine.vstack import Vstack
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.cvxcore.python.canonInterface import get_problem_matrix
from cvxpy.lin_ops.lin_op import CONSTANT_ID

from sedlo.cvxpy._affine import (
    Affine,
    Matrix,
    Positions,
    dense,
    positions,
    selection,
    sparse,
    stack,
    total,
)

Expression: TypeAlias = Any

# These only move entries about, so their effect shows on an array of positions.
_REARRANGING = (
    *(index, special_index, cp.reshape, cp.transpose, Promote, cp.broadcast_to),
    *(Hstack, Vstack, Concatenate, diag_mat, diag_vec, cp.upper_tri),
)
# So many characters of an expression are shown in a message.
_SHOWN = 200


def named(expression: Expression) -> str:
    with np.printoptions(threshold=6, edgeitems=1):
        text = " ".join(str(expression).split())
    return text if len(text) <= _SHOWN else f"{text[: _SHOWN // 2]} ... {text[-_SHOWN // 2 :]}"


def refusal(expression: Expression, cause: str) -> Exception:
    error: Exception = cp.SolverError(f"sedlo cannot take {named(expression)}: {cause}")
    return error


def value_of(constant: Expression) -> Any:
    """An array, or a sparse matrix."""
    if constant.is_complex():
        raise refusal(constant, "it is complex")
    value = constant.value
    if sp.issparse(value) and value.ndim == 2:
        return sparse(value).astype(float, copy=False)
    return np.asarray(dense(value), float).reshape(constant.shape)


def groups(atom: Expression) -> Positions:
    """For each entry of an atom with an axis, a row of the positions in its argument."""
    places, axis = positions(atom.args[0].shape), atom.axis
    if axis is None or places.ndim == 0:
        return places.reshape(1, -1)
    axes = np.atleast_1d(axis)
    return np.moveaxis(places, list(axes), range(-len(axes), 0)).reshape(atom.size, -1)


class Extractor:
    """Turns expressions into affine functions, with `other` for variables and nonlinear atoms."""

    def __init__(self, other: Callable[[Expression], Affine]) -> None:
        self._other = other
        # Holding the expression keeps its id from being used again.
        self._known: dict[int, tuple[Expression, Affine]] = {}

    def __call__(self, expression: Expression) -> Affine:
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._extract(expression)
        return self._known[id(expression)][1]

    def learn(self, other: Extractor) -> None:
        self._known |= other._known

    def stand_in(self, form: Affine, shape: tuple[int, ...], **attributes: bool) -> Expression:
        """A variable of CVXPY's that is extracted as this function."""
        variable = cp.Variable(shape, **attributes)
        self._known[id(variable)] = variable, form
        return variable

    def widened(self, expression: Expression, shape: tuple[int, ...]) -> Affine:
        return self(expression).broadcast(expression.shape, shape)

    def _extract(self, atom: Expression) -> Affine:
        if atom.size == 0:
            return Affine.constant([])
        if not atom.variables():
            return Affine.constant(value_of(atom))
        if isinstance(atom, cp.Variable) or not _is_linear(atom):
            return self._other(atom)
        first = atom.args[0]
        if isinstance(atom, AddExpression):
            return total([self.widened(term, atom.shape) for term in atom.args])
        if isinstance(atom, NegExpression):
            return -self(first)
        if isinstance(atom, Wrap | cp.conj | cp.real):
            return self(first)
        if isinstance(atom, _REARRANGING):
            return self._rearranged(atom)
        if isinstance(atom, Sum):
            rows = groups(atom)
            entries = np.ones(rows.size), rows.ravel(), np.arange(atom.size + 1) * rows.shape[1]
            return self(first).mapped(sp.csr_array(entries, (atom.size, first.size)))
        if isinstance(atom, cp.multiply | DivExpression):
            varying, fixed = atom.args if first.variables() else atom.args[::-1]
            factors = np.broadcast_to(dense(value_of(fixed)), atom.shape).ravel()
            factors = 1 / factors if isinstance(atom, DivExpression) else factors
            return self.widened(varying, atom.shape).times(factors)
        if isinstance(atom, MulExpression) and all(arg.ndim in (1, 2) for arg in atom.args):
            return self._matrix_product(*atom.args)
        return self._by_cvxpy(atom)

    def _rearranged(self, atom: Expression) -> Affine:
        labels, start = [], 1
        for argument in atom.args:
            labels.append(start + positions(argument.shape))
            start += argument.size
        whole = stack([self(argument) for argument in atom.args])
        rows = np.asarray(atom.numeric(labels)).astype(np.intp).ravel() - 1
        return whole.take(rows) if rows.min() >= 0 else whole.mapped(selection(rows, whole.size))

    def _matrix_product(self, left: Expression, right: Expression) -> Affine:
        if right.variables():
            matrix, copies = value_of(left).reshape(-1, right.shape[0]), math.prod(right.shape[1:])
            if copies > 1:
                matrix = sp.kron(sparse(matrix), sp.eye_array(copies), "csr")
            return self(right).mapped(sparse(matrix) if sp.issparse(matrix) else matrix)
        matrix, copies = value_of(right).reshape(left.shape[-1], -1).T, math.prod(left.shape[:-1])
        if copies > 1:
            matrix = sp.kron(sp.eye_array(copies), sparse(matrix), "csr")
        return self(left).mapped(sparse(matrix) if sp.issparse(matrix) else matrix)

    def _by_cvxpy(self, atom: Expression) -> Affine:
        varying = [argument for argument in atom.args if argument.variables()]
        variables = {id(argument): cp.Variable(argument.shape) for argument in varying}
        arguments = [
            variables[id(each)] if id(each) in variables else cp.Constant(value_of(each))
            for each in atom.args
        ]
        starts, width, forms = {}, 0, []
        for argument in {id(argument): argument for argument in varying}.values():
            starts[variables[id(argument)].id] = width
            width += argument.size
            forms.append(self(argument).take(positions(argument.shape).ravel("F")))
        operation = atom.copy(arguments).canonical_form[0]
        flat = get_problem_matrix(
            [operation], width, starts, {CONSTANT_ID: 1}, {CONSTANT_ID: 0}, atom.size, "SCIPY"
        )
        # CVXPY holds arrays column after column, and the shift as a last column.
        rows = np.arange(atom.size).reshape(atom.shape, order="F").ravel()
        matrix: Matrix = sparse(flat.reshape((atom.size, width + 1), order="F"))[rows]
        return stack([*forms, Affine.constant(1)]).mapped(matrix)


def _is_linear(atom: Expression) -> bool:
    """The matrix of a running sum is too full, so that gets variables as a nonlinear atom does."""
    if not isinstance(atom, AffAtom) or isinstance(atom, cp.cumsum):
        return False
    if isinstance(atom, DivExpression):
        return not atom.args[1].variables()
    if isinstance(atom, MulExpression | cp.kron | cp.conv | cp.convolve):
        return not all(argument.variables() for argument in atom.args)
    return bool(atom.is_atom_affine())
