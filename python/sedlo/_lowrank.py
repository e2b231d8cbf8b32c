"""Matrix completion and low-rank recovery."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from sedlo import _native
from sedlo._arrays import Vector, number, reals
from sedlo._errors import Error, warn
from sedlo._long import long_table
from sedlo._matrices import MatrixLike, Table, table
from sedlo._result import Result
from sedlo._run import Options, Run, to_details


def lowrank(
    target: MatrixLike,
    pairs: Iterable[tuple[MatrixLike | None, MatrixLike | None]] = (),
    *,
    radius: float | None = None,
    max_misfit: float | None = None,
    fit: Literal["spectral", "frobenius"] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Complete a table, or recover a matrix V of small nuclear norm from linear measurements.

    Without `pairs`, V should match the known entries of `target`: those that are not NaN or masked,
    or those that a sparse matrix stores. With pairs (L, R), the sum of the products `L @ V @ R.T`
    should match all of it; `None` is the identity. The misfit is in the norm `fit`, by default
    Frobenius without pairs and spectral with them.

    A frame may also list the entries, in columns named like user, item and rating, or row, column
    and value; so may a series with two levels in its index.

    With `radius`, the bounds are on the least misfit at that nuclear norm. With `max_misfit` they
    are on the least nuclear norm at that misfit. The result has the factors `u`, `s` and `v`, their
    product `matrix`, and its `rank`, `misfit` and `nuclear_norm`.

    >>> result = sedlo.lowrank([[4, 2], [2, np.nan]], max_misfit=1e-3)
    >>> result.matrix.round(1)
    array([[4., 2.],
           [2., 1.]])
    """
    run, pairs = Run(options), list(pairs)
    if radius is not None and max_misfit is not None:
        raise Error("give radius or max_misfit, not both")
    if radius is None and max_misfit is None:
        warn("neither radius nor max_misfit is given, so the radius is 1")
        radius = 1.0
    radius = None if radius is None else number(radius, "radius")
    max_misfit = None if max_misfit is None else number(max_misfit, "max_misfit")
    if any(not isinstance(pair, tuple | list) or len(pair) != 2 for pair in pairs):
        raise Error("pairs must be a list of pairs (left, right)")
    known = (None if pairs else long_table(target)) or table(target, "the target", gaps=not pairs)
    known = known if pairs else _without_gaps(known)
    factors = [
        (_factor(left, known.shape[0], k).entries, _factor(right, known.shape[1], k).entries)
        for k, (left, right) in enumerate(pairs, 1)
    ]
    norm, limits = fit or ("spectral" if pairs else "frobenius"), (radius, max_misfit)
    start = None
    if run.start is not None:
        start = _factors({name: run.started(name) for name in "usv"}), run.start.get("witness")

    def describe(result: Result) -> None:
        given = [sum(pair[side] is not None for pair in pairs) for side in (0, 1)]
        limit = {"radius": radius} if max_misfit is None else {"max_misfit": max_misfit}
        result.details |= {
            "fit": norm,
            **limit,
            "left_factors": given[0],
            "right_factors": given[1],
        }
        result.details["rank"] = len(result.s)
        to_details(result, "misfit", "nuclear_norm", "failure_probability")
        # A side that no factor mixes keeps its labels.
        for axis, labels in enumerate((known.row_labels, known.column_labels)):
            if labels is not None and not given[axis]:
                result.solution[("row_labels", "column_labels")[axis]] = labels
                if known.axes is not None:
                    import pandas

                    name = "uv"[axis]
                    result.solution[name] = pandas.DataFrame(
                        result.solution[name], known.axes[axis]
                    )

    return run.solve(
        "lowrank",
        lambda settings: _native.lowrank(known.entries, factors, norm, limits, start, settings),
        describe,
    )


def _factors(given: Mapping[str, Any]) -> dict[str, Vector]:
    factors = {name: reals(factor, f"the {name} of warm_start") for name, factor in given.items()}
    if factors["u"].ndim != 2 or factors["v"].ndim != 2:
        raise Error("the u and v of warm_start must have two dimensions")
    return factors


def _factor(given: MatrixLike | None, order: int, position: int) -> Table:
    if given is not None:
        return table(given, f"a factor of pair {position}")
    return Table.of_places((order, order), np.arange(order), np.arange(order), np.ones(order))


def _without_gaps(target: Table) -> Table:
    if target.pattern is None and np.isnan(target.values).any():
        kept = np.flatnonzero(~np.isnan(target.values))
        sparse = Table.of_places(
            target.shape, *np.divmod(kept, target.shape[1]), target.values[kept]
        )
        target = replace(target, values=sparse.values, pattern=sparse.pattern)
    if target.pattern is not None:
        starts, columns = target.pattern
        seen = np.zeros(target.shape[1], bool)
        seen[columns] = True
        for side, unseen in (("rows", np.diff(starts) == 0), ("columns", ~seen)):
            if unseen.any():
                warn(f"no entry is known in {unseen.sum()} of the {side}, which get zeros")
    return target
