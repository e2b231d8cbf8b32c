"""The parts of an objective whose structure a method can use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sedlo._arrays import aligned, filled, number, reals
from sedlo._errors import Error
from sedlo._matrices import MatrixLike, Table, square, table
from sedlo._oracles import Oracle
from sedlo._terms import Term

if TYPE_CHECKING:
    from sedlo._native import _Entries, _Squares


@dataclass(frozen=True, eq=False)
class Smooth:
    """A convex function with a Lipschitz gradient: `oracle(x)` returns (value, gradient)."""

    oracle: Oracle


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A convex quadratic: `x @ hessian @ x / 2`, or half the squared norm of `factor @ x + shift`.

    To either, `linear @ x + constant` is added. A factor needs no test of convexity, so it suits
    large sparse problems.

    >>> fit = sedlo.Quadratic(factor=np.eye(2), shift=[-3, -0.5])
    >>> sedlo.minimize([fit, sedlo.L1(1)], domain=sedlo.Box(-9, 9)).x.round(2)
    array([2., 0.])
    """

    hessian: MatrixLike | None = None
    _: KW_ONLY
    factor: MatrixLike | None = None
    shift: ArrayLike | None = None
    linear: ArrayLike | None = None
    constant: float = 0.0

    def __post_init__(self) -> None:
        has_hessian = self.hessian is not None
        if has_hessian == (self.factor is not None) or (has_hessian and self.shift is not None):
            raise Error("a quadratic needs either a hessian, or a factor and perhaps a shift")

    def _squares(self) -> _Squares:
        if self.factor is None:
            matrix, shift = square(self.hessian, "the hessian"), None
        else:
            matrix = table(self.factor, "the factor")
            shift = filled(aligned(self.shift, matrix.row_labels), matrix.shape[0], "shift")
        linear = filled(aligned(self.linear, matrix.column_labels), matrix.shape[1], "linear")
        return matrix.entries, shift, linear, number(self.constant, "constant")


@dataclass(frozen=True, eq=False)
class Linear:
    """The function `coefficients @ x + constant`.

    >>> demand = sedlo.Polytope([[1, 1]], least=4, lower=0)
    >>> sedlo.minimize(sedlo.Linear([2, 3]), domain=demand).x
    array([4., 0.])
    """

    coefficients: ArrayLike
    constant: float = 0.0

    def _squares(self) -> _Squares:
        linear = reals(self.coefficients, "the coefficients").ravel()
        nothing = Table.of_places((1, linear.size), [], [], np.empty(0))
        return nothing.entries, np.zeros(1), linear, number(self.constant, "constant")


@dataclass(frozen=True, eq=False)
class MaxOf:
    """The greatest of some `pieces`: all `Quadratic`, or all oracles of smooth convex functions.

    >>> pieces = [sedlo.Quadratic(factor=[[1]], shift=[-center]) for center in (0, 4)]
    >>> sedlo.minimize(sedlo.MaxOf(pieces), domain=sedlo.Box(-9, 9)).x.round(2)
    array([2.])
    """

    pieces: Sequence[Quadratic] | Sequence[Oracle]


@dataclass(frozen=True, eq=False)
class MaxEigenvalue:
    """The largest eigenvalue of `offset` plus the sum of `x[k] * matrices[k]`, all symmetric.

    >>> pencil = sedlo.MaxEigenvalue([np.diag([1, 0]), np.diag([0, 3])])
    >>> sedlo.minimize(pencil, domain=sedlo.Simplex()).x.round(2)
    array([0.75, 0.25])
    """

    matrices: Sequence[MatrixLike]
    offset: MatrixLike | None = None

    def _entries(self) -> tuple[_Entries, list[_Entries]]:
        terms: list[Table] = []
        for k, matrix in enumerate(self.matrices, 1):
            terms.append(
                square(aligned(matrix, terms[0].row_labels if terms else None), f"matrix {k}")
            )
        if not terms:
            raise Error("the list of matrices is empty")
        given = aligned(self.offset, terms[0].row_labels)
        zero = Table.of_places(terms[0].shape, [], [], np.empty(0))
        offset = zero if given is None else square(given, "the offset")
        return offset.entries, [term.entries for term in terms]


Part: TypeAlias = Smooth | Quadratic | Linear | Term | MaxOf | MaxEigenvalue
