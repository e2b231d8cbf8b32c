"""The small records that results and callbacks hold. Unless stated, positions count from 0."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sedlo._arrays import Shape, Vector


@dataclass(frozen=True)
class Progress:
    """Where a run stands. Until it ends, the bounds do not allow for rounding."""

    method: str
    lower: float
    upper: float
    #: The gap, or on an unbounded domain the residual.
    gap: float
    tolerance: float
    iterations: int
    oracle_calls: int
    seconds: float
    #: As in a `Result`.
    infeasibility: float | None


@dataclass(frozen=True)
class Share:
    """The weight of one cut in the proof of a bound. Each component's weights add up to 1."""

    component: int
    #: The call at which the cut was given, counted from 1.
    call: int
    weight: float
    #: What the oracle gave with the cut.
    solution: Any


@dataclass(frozen=True)
class Choice:
    """How a player acts at one information set."""

    #: Its number in the file, or else in the order of first nodes, from 1.
    set: int
    probabilities: Vector
    name: Hashable = None
    actions: list[Hashable] | None = None
    #: The probability that play comes here, and whether that is above zero.
    reach: float | None = None
    reached: bool | None = None
    #: Whether the player's own earlier choices rule the set out.
    excluded: bool | None = None


@dataclass(frozen=True)
class OneTree:
    """A 1-tree, as pairs of cities, and its weight in the mixture that proves the upper bound."""

    weight: float
    edges: NDArray[np.int64]


@dataclass(frozen=True)
class Route:
    """The trips that take one way, whose `links` are positions in the network's list."""

    origin: Hashable
    destination: Hashable
    flow: float
    links: list[int]


@dataclass(frozen=True)
class Atom:
    """An answer of a domain's linear minimisation oracle, and its weight in the solution.

    It has all its `values`, or those at `indices`, or is the outer product of `left` and `right`,
    placed at `offset`.
    """

    weight: float
    shape: Shape
    values: Vector | None = None
    indices: NDArray[np.int64] | None = None
    offset: int = 0
    left: Vector | None = None
    right: Vector | None = None

    def toarray(self) -> Vector:
        """The point with all its entries."""
        point = np.zeros(self.shape)
        if self.left is not None and self.right is not None:
            block = np.outer(self.left, self.right).ravel()
            point.flat[self.offset : self.offset + block.size] = block
        elif self.values is not None:
            point.flat[slice(None) if self.indices is None else self.indices] = self.values
        return point
