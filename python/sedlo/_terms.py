"""Convex functions of a linear map, which need not be smooth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sedlo._arrays import Shape, Vector, count, number, reals
from sedlo._errors import Error
from sedlo._mapped import Mapped
from sedlo._oracles import finite

if TYPE_CHECKING:
    from sedlo._native import _Recipe


class Term(Mapped):
    """A convex function of u = `matrix @ x + shift`, or with no matrix of `x + shift`.

    With `group`, it is the sum over the runs of so many entries of u. A `weight` is a number, or an
    array with one for each group, or for each entry of a sum over entries.

    >>> deviations = sedlo.L1(matrix=np.ones((3, 1)), shift=[-1, -2, -6])
    >>> sedlo.minimize(deviations).x
    array([2.])
    """

    def _plain(self, shape: Shape) -> _Recipe | None:
        """The term for the compiled module, if it is one of x itself that every method takes."""
        is_bare = self.matrix is None and self.shift is None and self.group is None
        return self._recipe(shape) if is_bare and self._weights() is None else None


def _listed(weight: ArrayLike) -> Vector:
    return reals(weight, "weight").ravel()


@dataclass(frozen=True, eq=False)
class Weighted(Term):
    _KIND: ClassVar[str]

    weight: ArrayLike = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return self._KIND, 1.0

    def _weights(self) -> Vector:
        return _listed(self.weight)


class Separable(Weighted):
    def _plain(self, shape: Shape) -> _Recipe | None:
        is_bare = self.matrix is None and self.shift is None and np.ndim(self.weight) == 0
        return (self._KIND, number(self.weight, "weight")) if is_bare else None


class L1(Separable):
    """`weight` times the sum of the sizes of the entries. See `Term` for the keywords."""

    _KIND = "l1"


class SquaredL2(Separable):
    """`weight` times half the sum of the squares of the entries."""

    _KIND = "squared-l2"


class L2(Weighted):
    """`weight` times the Euclidean norm. In groups of two differences, the total variation."""

    _KIND = "l2"


class LInfinity(Weighted):
    """`weight` times the largest size of an entry."""

    _KIND = "l-infinity"


class Hinge(Weighted):
    """`weight` times the sum of the positive entries."""

    _KIND = "hinge"


class Logistic(Weighted):
    """`weight` times the sum of log(1 + exp(u))."""

    _KIND = "logistic"


class LogSumExp(Weighted):
    """`weight` times the logarithm of the sum of exp(u)."""

    _KIND = "log-sum-exp"


class Max(Weighted):
    """`weight` times the largest entry."""

    _KIND = "sum-largest"


class LargestEigenvalue(Weighted):
    """`weight` times the largest eigenvalue of the symmetric part of a square matrix u."""

    _KIND = "max-eigenvalue"


@dataclass(frozen=True, eq=False)
class Pinball(Term):
    """`weight` times the sum of max(quantile * u, (quantile - 1) * u)."""

    quantile: float
    weight: ArrayLike = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "pinball", number(self.quantile, "quantile")

    def _weights(self) -> Vector:
        return _listed(self.weight)


@dataclass(frozen=True, eq=False)
class Huber(Term):
    """`weight` times the sum of u**2 / 2 up to a size of `threshold`, continued linearly."""

    threshold: float
    weight: ArrayLike = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "huber", number(self.threshold, "threshold")

    def _weights(self) -> Vector:
        return _listed(self.weight)


@dataclass(frozen=True, eq=False)
class SumLargest(Term):
    """`weight` times the sum of the `count` largest entries, of which the last may be a part."""

    count: float
    weight: ArrayLike = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "sum-largest", number(self.count, "count")

    def _weights(self) -> Vector:
        return _listed(self.weight)


@dataclass(frozen=True, eq=False)
class MatrixNorm(Weighted):
    _: KW_ONLY
    rows: int | None = None

    def _recipe(self, shape: Shape) -> _Recipe:
        if self.rows is None and len(shape) != 2:
            raise Error(f"{self._name} needs rows, or an x or a shift that is a matrix")
        return self._KIND, shape[0] if self.rows is None else count(self.rows, "rows")


class NuclearNorm(MatrixNorm):
    """`weight` times the sum of the singular values of u, a matrix with so many `rows`."""

    _KIND = "nuclear"


class SpectralNorm(MatrixNorm):
    """`weight` times the largest singular value of u, a matrix with so many `rows`."""

    _KIND = "spectral"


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
    """Your own term, whose `value(u)` is finite on the domain.

    `prox(u, step)` returns the v, in the whole space, at which `step * value(v)` plus half the
    squared distance from u is least.
    """

    value: Callable[[Vector], float]
    prox: Callable[[Vector, float], ArrayLike]

    def _recipe(self, shape: Shape) -> _Recipe:
        def value(x: Vector) -> float:
            return float(finite(self.value(x.reshape(shape)), (), "the term's value")[0])

        def prox(x: Vector, step: float) -> Vector:
            return finite(self.prox(x.reshape(shape), step), shape, "the answer of prox")

        return "custom", (value, prox)
