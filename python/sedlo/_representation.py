"""Monotone operators for domains that have only a linear minimisation oracle."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from sedlo._arrays import Vector, filled, number
from sedlo._domains import Domain
from sedlo._matrices import MatrixLike, is_operator, products, square, table
from sedlo._oracles import finite

if TYPE_CHECKING:
    from sedlo._native import _Map, _Recipe


def _map(matrix: MatrixLike, is_square: bool = False) -> tuple[_Map, tuple[int, int]]:
    if is_operator(matrix):
        rows, columns, *both = products(matrix)
        return (rows, columns, both[0], both[1]), (rows, columns)
    read = square(matrix, "the matrix") if is_square else table(matrix, "the matrix")
    return read.entries, read.shape


class Representation:
    """A monotone operator, built by the calculus of Juditsky and Nemirovski (2016), for `solve_vi`.

    Begin with `affine` or `gradient`. Their matrices may be `LinearOperator`s.

    >>> turn = sedlo.Representation.affine([[0, 1], [-1, 0]], [-0.5, 0])
    >>> triangle = sedlo.ConvexHull([[0, 0], [1, 0], [0, 1]])
    >>> sedlo.solve_vi(turn.plus(sedlo.Representation.affine(np.eye(2))), triangle).x.round(2)
    array([0.25, 0.25])
    """

    _kind: str
    _arguments: tuple[Any, ...]

    def __init__(self) -> None:
        raise TypeError("begin with Representation.affine or Representation.gradient")

    @classmethod
    def _of(cls, kind: str, *arguments: Any) -> Representation:
        made = cls.__new__(cls)
        made._kind, made._arguments = kind, arguments
        return made

    @classmethod
    def affine(cls, matrix: MatrixLike, offset: ArrayLike | None = None) -> Representation:
        """`matrix @ x + offset`, where `x @ matrix @ x` is never negative."""
        return cls._of("affine", matrix, offset)

    @classmethod
    def gradient(
        cls,
        matrix: MatrixLike,
        offset: ArrayLike | None,
        domain: Domain,
        gradient: Callable[[Vector], ArrayLike],
    ) -> Representation:
        """The subgradients of the greatest `x @ (matrix @ y + offset) - psi(y)` for y in `domain`.

        `gradient` is that of the smooth convex psi. The domain is bounded and has a projection.
        """
        return cls._of("gradient", matrix, offset, domain, gradient)

    def scaled(self, factor: float) -> Representation:
        """This operator times a factor that is not negative."""
        return self._of("scaled", self, factor)

    def plus(self, other: Representation) -> Representation:
        """The sum of two operators on the same space."""
        return self._of("plus", self, other)

    def beside(self, other: Representation) -> Representation:
        """This operator on the first entries, and `other` on the rest."""
        return self._of("beside", self, other)

    def substituted(self, matrix: MatrixLike, shift: ArrayLike | None = None) -> Representation:
        """The operator `matrix.T @ self(matrix @ h + shift)` of h."""
        return self._of("substituted", self, matrix, shift)

    def _recipe(self) -> tuple[_Recipe, int]:
        """The operator for the compiled module, and the length of its vectors."""
        kind, (first, second, *rest) = self._kind, self._arguments
        if kind in ("affine", "gradient"):
            matrix, (rows, columns) = _map(first, kind == "affine")
            arguments: tuple[object, ...] = matrix, filled(second, rows, "offset")
            if rest:
                shape = rest[0].shape or (columns,)
                arguments += (
                    rest[0]._recipe(shape),
                    lambda y: finite(rest[1](y.reshape(shape)), shape, "the gradient"),
                )
            return (kind, arguments), rows
        inner, size = first._recipe()
        if kind == "scaled":
            return (kind, (inner, number(second, "factor"))), size
        if kind == "substituted":
            matrix, (rows, columns) = _map(second)
            return (kind, (inner, matrix, filled(rest[0], rows, "shift"))), columns
        other, more = second._recipe()
        return (kind, [inner, other]), size + more if kind == "beside" else size
