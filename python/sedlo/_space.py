"""A problem's variables: their domain, their shape and where they start."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from sedlo import _native
from sedlo._arrays import Shape, Vector, check_fits, is_a, reals, shaped
from sedlo._domains import Box, Domain
from sedlo._errors import Error
from sedlo._items import Atom
from sedlo._result import Result
from sedlo._run import Run


class Space:
    """The variables `name`, of which the rest of the problem may know the `size` or shape."""

    def __init__(
        self,
        run: Run,
        name: str,
        domain: Any,
        start: ArrayLike | None,
        size: int | Shape | None = None,
    ) -> None:
        if is_a(domain, "scipy.optimize", "Bounds"):
            domain = Box(
                *(side.item() if side.size == 1 else side for side in (domain.lb, domain.ub))
            )
        domain = Box() if domain is None else domain
        if not isinstance(domain, Domain):
            raise Error(
                f"the domain of {name} must be a sedlo.Domain, such as a Box, not {domain!r:.60}"
            )
        self.name, self.domain, self._is_warm = (
            name,
            domain,
            run.start is not None or bool(run.checkpoint),
        )
        starts = [(start, f"{name}0"), (run.started(name), f"the {name} of warm_start")]
        points = [(reals(point, what), what) for point, what in starts if point is not None]
        shapes: list[Shape] = [point.shape or (1,) for point, _ in points]
        if (own := domain.shape) is not None:
            # A flat set can hold matrices, if the start is one.
            is_flat = len(own) == 1 and shapes and math.prod(shapes[0]) == own[0]
            shapes.insert(1 if is_flat else 0, own)
        if size is not None:
            shapes.append(size if isinstance(size, tuple) else (size,))
            size = math.prod(shapes[-1])
        if not shapes:
            raise Error(
                f"the size of {name} is not known; give {name}0, or a domain that states it"
            )
        self.shape, self.size = shapes[0], math.prod(shapes[0])
        check_fits(self.size, name)
        if size not in (None, self.size):
            raise Error(f"{name} has {self.size} entries, but the matrices need {size}")
        flat = [shaped(point, self.shape, what) for point, what in points]
        self.start: Vector | None = flat[-1] if flat else None
        self.recipe = domain._recipe(self.shape)

    @cached_property
    def has_projection(self) -> bool:
        return _native.has_projection(self.recipe)

    def refuse_warm_start(self) -> None:
        if self._is_warm:
            raise Error(
                "a method that uses only linear minimisation takes no warm_start or checkpoint"
            )

    def describe(self, result: Result) -> None:
        """Give these variables, and their atoms, their shape in the result."""
        solution, atoms = result.solution, f"{self.name}_atoms"
        solution[self.name] = solution[self.name].reshape(self.shape)
        if atoms in solution:
            solution[atoms] = [Atom(shape=self.shape, **atom) for atom in solution[atoms]]
