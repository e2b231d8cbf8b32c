"""Sums of smooth functions, terms and at most one maximum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sedlo import _native
from sedlo._arrays import reals
from sedlo._errors import Error
from sedlo._parts import MaxEigenvalue, MaxOf, Part, Quadratic, Smooth, Term
from sedlo._result import Result
from sedlo._run import Run
from sedlo._space import Space
from sedlo._spread import Executor, components

if TYPE_CHECKING:
    from sedlo._native import _Recipe


class Sum:
    """The parts of an objective, by their kind."""

    def __init__(self, parts: Sequence[Any]) -> None:
        for position, part in enumerate(parts, 1):
            if not isinstance(part, Part):
                raise Error(
                    f"part {position} is {part!r:.60}, but beside quadratics, terms and maxima a "
                    "function must be declared sedlo.Smooth(f), or sedlo.CustomTerm(value, prox)"
                )
        self.smooth = [part.oracle for part in parts if isinstance(part, Smooth)]
        self.quadratics = [part._squares() for part in parts if isinstance(part, Quadratic)]
        self.terms = [part for part in parts if isinstance(part, Term)]
        self.maxima = [part for part in parts if isinstance(part, MaxOf | MaxEigenvalue)]

    def solve(
        self, run: Run, problem: str, maximum: _Recipe, spaces: Sequence[Space], executor: Executor
    ) -> Result:
        """`spaces` are that of x, and that of y if the user chose it."""
        space, start = spaces[0], None
        if space.start is not None:
            y = spaces[1].start if spaces[1:] else None
            if not spaces[1:] and "y" in (run.start or ()):
                y = reals(run.started("y"), "the y of warm_start")
            start = [space.start, np.empty(0) if y is None else y]
        terms = [term._recipe(space.shape) for term in self.terms]

        def describe(result: Result) -> None:
            drop_empty(result)
            for each in spaces:
                each.describe(result)

        with components(self.smooth, space.shape, "smooth part", executor) as smooth:
            return run.solve(
                "composite" if smooth else problem,
                lambda settings: _native.composite(
                    maximum, self.quadratics, smooth, terms, start, settings
                ),
                describe,
            )


def drop_empty(result: Result) -> None:
    result.solution = {name: part for name, part in result.solution.items() if len(part)}


def minimize_sum(run: Run, parts: Sum, domain: Any, x0: Any, executor: Executor) -> Result:
    """The result's `problem` is the kind of problem file that states the same, if one can."""
    if len(parts.maxima) > 1:
        raise Error("an objective can have only one maximum")
    maximum = parts.maxima[0] if parts.maxima else None
    size = len(parts.quadratics[0][2]) if parts.quadratics else None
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
