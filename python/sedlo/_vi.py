"""Variational inequalities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from sedlo import _native
from sedlo._arrays import Vector, aligned, filled
from sedlo._domains import Domain
from sedlo._errors import Error
from sedlo._matrices import MatrixLike, is_operator, products, square
from sedlo._oracles import Summand
from sedlo._representation import Representation
from sedlo._result import Result
from sedlo._run import Options, Run
from sedlo._space import Space
from sedlo._spread import Executor, spread

Operator = Callable[[Vector], ArrayLike]


def solve_vi(
    operator: Operator | Sequence[Operator] | MatrixLike | Representation,
    domain: Domain | None = None,
    x0: ArrayLike | None = None,
    *,
    offset: ArrayLike | None = None,
    pseudo_monotone: bool = False,
    executor: Executor = None,
    **options: Unpack[Options],
) -> Result:
    """Find x in the domain with `F(x) @ (u - x) >= 0` for every u in it, for a monotone F.

    `operator` is the function F, or a list of components that add up to it, which are evaluated
    here or on an `executor` as for `minimize`. A matrix M stands for `M @ x + offset`; on an
    `Orthant` that is a complementarity problem. On a domain with no projection, F must be a matrix
    or a `Representation`, the start is not used, and the result has `x_atoms`.

    The result has `x`, and its `gap` bounds the greatest `F(u) @ (x - u)`; with `pseudo_monotone`,
    the greatest `F(x) @ (x - u)`. On an unbounded domain there is a `residual`, and a gap only
    for a strongly monotone matrix on a box.

    >>> def times(flow):
    ...     return [10 + 4 * flow[0], 12 + 2 * flow[1] + flow[0]]
    >>> sedlo.solve_vi(times, sedlo.Simplex(2, total=4), abs_tol=1e-9).x.round(3)
    array([2., 2.])
    """
    run = Run(options)
    parts = [operator] if callable(operator) and not is_operator(operator) else operator
    if isinstance(parts, list | tuple) and parts and all(map(callable, parts)):
        if offset is not None:
            raise Error("offset goes with a matrix; add it within the function")
        return _by_components(run, parts, Space(run, "x", domain, x0), pseudo_monotone, executor)
    if executor is not None:
        raise Error("executor needs an operator given as functions")
    if isinstance(operator, Representation):
        if offset is not None:
            raise Error("offset goes with a matrix; give it to Representation.affine")
        if pseudo_monotone:
            raise Error("a method that uses only linear minimisation needs a monotone operator")
        recipe, size = operator._recipe()
        space = Space(run, "x", domain, x0, size)
        space.refuse_warm_start()
        return run.solve(
            "vi", lambda settings: _native.lmo_vi(recipe, space.recipe, settings), space.describe
        )

    matrix = None if is_operator(operator) else square(operator, "the matrix")
    rows, columns = (matrix or operator).shape  # type: ignore[union-attr]
    if rows != columns:
        raise Error(f"the matrix must be square, but has the shape {rows, columns}")
    space = Space(run, "x", domain, x0, columns)
    constant = filled(aligned(offset, matrix.row_labels if matrix else None), space.size, "offset")
    if run.method.startswith("lmo-") or not space.has_projection:
        affine = Representation.affine(operator, constant)
        return solve_vi(affine, domain, x0, pseudo_monotone=pseudo_monotone, **options)
    if matrix is None:
        apply = products(operator)[2]
        return _by_components(
            run, [lambda x: apply(x.ravel()) + constant], space, pseudo_monotone, None
        )
    return run.solve(
        "affine-vi",
        lambda settings: _native.affine_vi(
            matrix.entries, constant, space.recipe, space.start, settings
        ),
        space.describe,
    )


def _by_components(
    run: Run, parts: Sequence[Operator], space: Space, pseudo_monotone: bool, executor: Executor
) -> Result:
    if not space.has_projection:
        raise Error(
            "on a domain with no projection, the operator must be a matrix or a Representation"
        )
    names = [f"component {k + 1}" for k in range(len(parts))] if parts[1:] else ["the operator"]
    tasks = [Summand(part, space.shape, name) for part, name in zip(parts, names, strict=True)]
    with spread(tasks, executor) as ask:

        def total(point: Vector) -> Vector:
            first, *rest = ask(point, 0.0)
            return sum(rest, first)

        return run.solve(
            "vi",
            lambda settings: _native.vi(
                total, space.recipe, bool(pseudo_monotone), space.start, settings
            ),
            space.describe,
        )
