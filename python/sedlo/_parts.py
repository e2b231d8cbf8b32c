"""The parts of an objective whose structure a method can use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sedlo._arrays import Shape, Vector, aligned, count, filled, number
from sedlo._errors import Error
from sedlo._matrices import MatrixLike, Table, square, table
from sedlo._oracles import Oracle, finite

if TYPE_CHECKING:
    from sedlo._native import _Entries, _Recipe, _Squares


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


class Term(ABC):
    """A convex function with a prox, which need not be smooth."""

    @abstractmethod
    def _recipe(self, shape: Shape) -> _Recipe:
        """The term for the compiled module, when x has this shape."""


@dataclass(frozen=True, eq=False)
class L1(Term):
    """`weight` times the sum of the sizes of the entries."""

    weight: float = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "l1", number(self.weight, "weight")


@dataclass(frozen=True, eq=False)
class SquaredL2(Term):
    """`weight` times half the sum of the squares of the entries."""

    weight: float = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "squared-l2", number(self.weight, "weight")


@dataclass(frozen=True, eq=False)
class GroupNorm(Term):
    """`weight` times the sum of the Euclidean norms of disjoint `groups` of entries."""

    weight: float
    groups: Sequence[Sequence[int]]

    def _recipe(self, shape: Shape) -> _Recipe:
        groups = [[count(entry, "an entry of a group") for entry in group] for group in self.groups]
        return "group-norm", (number(self.weight, "weight"), groups)


@dataclass(frozen=True, eq=False)
class CustomTerm(Term):
    """Your own term, whose `value(x)` is finite on the domain.

    `prox(x, step)` returns the u, in the whole space, at which `step * value(u)` plus half the
    squared distance from x is least.
    """

    value: Callable[[Vector], float]
    prox: Callable[[Vector, float], ArrayLike]

    def _recipe(self, shape: Shape) -> _Recipe:
        def value(x: Vector) -> float:
            return float(finite(self.value(x.reshape(shape)), (), "the term's value")[0])

        def prox(x: Vector, step: float) -> Vector:
            return finite(self.prox(x.reshape(shape), step), shape, "the answer of prox")

        return "custom", (value, prox)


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


Part: TypeAlias = Smooth | Quadratic | Term | MaxOf | MaxEigenvalue
