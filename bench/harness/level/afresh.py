"""The level method of Lemaréchal, Nemirovskii and Nesterov (1995), with each linear program given
to HiGHS and each projection to Clarabel, afresh. It prunes as in their section 6.1.

It is given a box around an optimum, without which its steps grow until Clarabel fails.
"""

import time
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from harness.games import Array
from harness.level.oracles import LevelInstance

RADIUS = 2000.0


@dataclass(frozen=True)
class Run:
    """Processor seconds on one thread, in all and inside the oracle."""

    seconds: float
    oracle_seconds: float
    calls: int
    solved: bool


def _lowest(slopes: Array, offsets: Array, bound: float) -> tuple[float, Array]:
    """The model's least value, and each cut's room at the minimiser."""
    count, dim = slopes.shape
    rows = sparse.csr_array(np.column_stack([slopes, -np.ones(count)]))
    sides = [*[(-RADIUS, RADIUS)] * dim, (bound, None)]
    found = linprog(np.eye(1, dim + 1, dim)[0], A_ub=rows, b_ub=-offsets, bounds=sides)
    return (float(found.fun), found.slack) if found.success else (bound, np.zeros(count))


def _project(point: Array, slopes: Array, sides: Array) -> Array:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    identity = sparse.eye(len(point), format="csc")
    rows = sparse.vstack([sparse.csc_matrix(slopes), identity, -identity], format="csc")
    room = np.concatenate([sides - slopes @ point, RADIUS - point, RADIUS + point])
    cones = [clarabel.NonnegativeConeT(len(room))]
    solver = clarabel.DefaultSolver(identity, np.zeros(len(point)), rows, room, cones, settings)
    nearest: Array = point + np.array(solver.solve().x)
    return nearest


def solve(instance: LevelInstance, tolerance: float, limit: float) -> Run:
    oracle, dim = instance.load()
    point, slopes, offsets = np.zeros(dim), np.empty((0, dim)), np.empty(0)
    low, best, critical_gap = instance.known_bound, np.inf, np.inf
    start, in_oracle, calls = time.process_time(), 0.0, 0
    while time.process_time() - start < limit:
        asked = time.process_time()
        value, slope = oracle(point)
        in_oracle, calls = in_oracle + time.process_time() - asked, calls + 1
        slopes, offsets = np.vstack([slopes, slope]), np.append(offsets, value - slope @ point)
        least, room = _lowest(slopes, offsets, instance.known_bound)
        low, best = max(low, least), min(best, value)
        if best - low <= tolerance * abs(best):
            break
        point = _project(point, slopes, 0.5 * (low + best) - offsets)
        if best - low <= 0.5 * critical_gap:
            critical_gap = best - low
            if len(offsets) > dim:
                kept = room <= 1e-6 * critical_gap
                kept[-1] = True
                slopes, offsets = slopes[kept], offsets[kept]
    return Run(time.process_time() - start, in_oracle, calls, best - low <= tolerance * abs(best))
