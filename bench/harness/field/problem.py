"""A problem in two statements: sedlo's and CVXPY's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.soundness.case import Array, Random


@dataclass
class Problem:
    #: Takes sedlo's options.
    solve: Callable[..., Any]
    #: Builds the CVXPY problem, which has the same optimum.
    model: Callable[[], Any]
    #: The optimum by a result of sedlo's.
    value: Callable[[Any], float] = lambda result: float(result.value)
    #: The name of a solver that is made for this problem, and a call that gives its optimum.
    specialist: tuple[str, Callable[[], float]] | None = None
    #: The relative tolerance, for sedlo and for SCS.
    tol: float = 1e-6


def table(random: Random, rows: int, columns: int) -> tuple[Array, Array]:
    """Correlated columns in their own units, a quarter of them 0 or 1, and a signal in them."""
    distances = abs(np.subtract.outer(range(columns), range(columns)))
    plain = random.normal(size=(rows, columns)) @ np.linalg.cholesky(0.8**distances).T
    plain[:, ::4] = plain[:, ::4] > 1
    units = 10 ** random.uniform(-1, 3, columns)
    units[::4] = 1
    signal = plain @ (random.normal(size=columns) * (random.random(columns) < 0.3))
    return (plain + 2 * (units != 1)) * units, signal


def heavy_tailed(random: Random, rows: int, columns: int) -> tuple[Array, Array]:
    """Correlated columns after one of ones, and a linear signal in them with heavy-tailed noise."""
    distances = abs(np.subtract.outer(range(columns), range(columns)))
    data = random.normal(size=(rows, columns)) @ np.linalg.cholesky(0.9**distances).T
    data[:, 0] = 1
    return data, data @ random.normal(size=columns) + random.standard_t(4, rows)
