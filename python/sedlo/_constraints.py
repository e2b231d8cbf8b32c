"""Requirements that a linear map of the variables lies in a convex set."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from sedlo._arrays import Shape
from sedlo._domains import Domain
from sedlo._errors import Error
from sedlo._mapped import Mapped

if TYPE_CHECKING:
    from sedlo._native import _Recipe


class Constraint(Mapped):
    """A requirement on u = `matrix @ x + shift`, or with `group` on each run of so many entries."""

    _KIND: ClassVar[str]

    def _recipe(self, shape: Shape) -> _Recipe:
        return self._KIND, None


@dataclass(frozen=True, eq=False)
class Within(Constraint):
    """u lies in a box, simplex, polytope, ball or spectahedron, or in a product of those.

    >>> disc = sedlo.Within(sedlo.L2Ball(radius=5), shift=[-1, 0])
    >>> sedlo.minimize(sedlo.Linear([3, 4]), constraints=disc).x.round(2)
    array([-2., -4.])
    """

    set: Domain

    @property
    def _domain_shape(self) -> Shape | None:
        own = self.set.shape if isinstance(self.set, Domain) and self.group is None else None
        return super()._domain_shape or own

    def _recipe(self, shape: Shape) -> _Recipe:
        if not isinstance(self.set, Domain):
            raise Error(f"Within needs a sedlo.Domain, such as a Box, not {self.set!r:.60}")
        own = self.set.shape or shape
        if math.prod(own) != math.prod(shape):
            raise Error(f"a set of {math.prod(own)} entries cannot hold {math.prod(shape)}")
        return self.set._recipe(own)


class SecondOrderCone(Constraint):
    """The first entry of u is at least the Euclidean norm of the others."""

    _KIND = "second-order"


class SemidefiniteCone(Constraint):
    """u is a square matrix whose symmetric part is positive semidefinite."""

    _KIND = "semidefinite"


class ExponentialCone(Constraint):
    """Each triple (a, b, c) of u has b * exp(a / b) <= c with b > 0, or is a limit of such."""

    _KIND = "exponential"
