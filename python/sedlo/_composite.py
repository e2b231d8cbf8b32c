"""Sums of smooth functions, terms and at most one maximum, under constraints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sedlo import _native
from sedlo._arrays import Shape, Vector, reals
from sedlo._constraints import Constraint, Within
from sedlo._domains import Domain
from sedlo._errors import Error
from sedlo._mapped import Mapped
from sedlo._parts import Linear, MaxEigenvalue, MaxOf, Part, Quadratic, Smooth
from sedlo._result import Result
from sedlo._run import Run
from sedlo._space import Space
from sedlo._spread import Executor, components
from sedlo._terms import Term

if TYPE_CHECKING:
    from sedlo._native import _Recipe


class Sum:
    """The parts of an objective, by their kind, and the constraints."""

    def __init__(self, parts: Sequence[Any], constraints: Sequence[Any] = ()) -> None:
        for position, part in enumerate(parts, 1):
            if not isinstance(part, Part):
                raise Error(
                    f"part {position} is {part!r:.60}, but beside quadratics, terms and maxima a "
                    "function must be declared sedlo.Smooth(f), or sedlo.CustomTerm(value, prox)"
                )
        self.smooth = [part.oracle for part in parts if isinstance(part, Smooth)]
        self.quadratics = [
            part._squares() for part in parts if isinstance(part, Quadratic | Linear)
        ]
        self.terms = [part for part in parts if isinstance(part, Term)]
        self.maxima = [part for part in parts if isinstance(part, MaxOf | MaxEigenvalue)]
        self.constraints = as_constraints(constraints)
        #: The terms that are taken away in a maximum, and the constraints there.
        self.of_y: tuple[list[Term], list[Constraint]] = [], []

    @property
    def shape(self) -> Shape | None:
        """That of x, if a part shows it."""
        mapped: list[Mapped] = [*self.terms, *self.constraints]
        shapes = [each._domain_shape for each in mapped] + [
            part[2].shape for part in self.quadratics
        ]
        return max(filter(None, shapes), key=len, default=None)

    def solve(
        self, run: Run, problem: str, maximum: _Recipe, spaces: Sequence[Space], executor: Executor
    ) -> Result:
        """`spaces` are that of x, and that of y if the user chose it."""
        space, start = spaces[0], None
        if space.start is not None:
            y = spaces[1].start if spaces[1:] else None
            if not spaces[1:] and "y" in (run.start or ()):
                y = reals(run.started("y"), "the y of warm_start")
            start = space.start, np.empty(0) if y is None else y, *_duals_of(run.start or {})
        plain = [term._plain(space.shape) for term in self.terms]
        terms = [recipe for recipe in plain if recipe]
        roles: dict[str, tuple[Sequence[Mapped], Space]] = {
            "plus": (
                [term for term, recipe in zip(self.terms, plain, strict=True) if not recipe],
                space,
            ),
            "constraints": (self.constraints, space),
            "minus": (self.of_y[0], spaces[-1]),
            "y_constraints": (self.of_y[1], spaces[-1]),
        }
        losses = [
            (role, each._mapped(side.shape))
            for role, (parts, side) in roles.items()
            for each in parts
        ]

        def describe(result: Result) -> None:
            drop_empty(result)
            for each in spaces:
                each.describe(result)

        with components(self.smooth, space.shape, "smooth part", executor) as smooth:
            return run.solve(
                "composite" if smooth or losses else problem,
                lambda settings: _native.composite(
                    maximum, self.quadratics, smooth, terms, losses, start, settings
                ),
                describe,
            )


def _duals_of(solution: Mapping[str, Any]) -> tuple[Vector, list[Vector], list[Vector]]:
    def arrays(name: str) -> list[Vector]:
        return [reals(part, f"the {name} of warm_start") for part in solution.get(name, ())]

    multipliers = reals(solution.get("multipliers", ()), "the multipliers of warm_start")
    return multipliers, arrays("subgradients"), arrays("duals")


def as_constraints(given: Sequence[Any]) -> list[Constraint]:
    """A domain stands for the constraint to be within it."""
    for position, each in enumerate(given, 1):
        if not isinstance(each, Constraint | Domain):
            raise Error(
                f"constraint {position} is {each!r:.60}, but beside quadratics and terms it must "
                "be a domain, sedlo.Within or a cone; a function needs plain oracles"
            )
    return [Within(each) if isinstance(each, Domain) else each for each in given]


def drop_empty(result: Result) -> None:
    result.solution = {name: part for name, part in result.solution.items() if len(part)}


def minimize_sum(run: Run, parts: Sum, domain: Any, x0: Any, executor: Executor) -> Result:
    """The result's `problem` is the kind of problem file that states the same, if one can."""
    if len(parts.maxima) > 1:
        raise Error("an objective can have only one maximum")
    maximum = parts.maxima[0] if parts.maxima else None
    size = parts.shape
    if isinstance(maximum, MaxEigenvalue):
        offset, matrices = maximum._entries()
        space = Space(run, "x", domain, x0, len(matrices))
        pencil = offset, matrices, space.recipe
        return parts.solve(run, "vector-matrix", ("eigenvalue", pencil), [space], executor)
    if maximum is None:
        space = Space(run, "x", domain, x0, size)
        return parts.solve(run, "quadratic", ("none", space.recipe), [space], executor)
    pieces = list(maximum.pieces) if isinstance(maximum.pieces, Sequence) else [maximum.pieces]
    squares = [piece._squares() for piece in pieces if isinstance(piece, Quadratic)]
    if not pieces or len(squares) not in (0, len(pieces)):
        raise Error("a maximum needs pieces that are all quadratics, or all functions")
    space = Space(run, "x", domain, x0, len(squares[0][2]) if squares else size)
    if squares:
        recipe = "quadratics", (squares, space.recipe)
        return parts.solve(run, "max-of-quadratics", recipe, [space], executor)
    oracles = [piece.oracle if isinstance(piece, Smooth) else piece for piece in pieces]
    with components(oracles, space.shape, "piece", executor) as functions:
        return parts.solve(
            run, "composite", ("functions", (functions, space.recipe)), [space], executor
        )
