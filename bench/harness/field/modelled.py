"""Times problems stated in CVXPY, from end to end, with sedlo and with CVXPY's own solvers."""

import math
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

import sedlo.cvxpy
from harness import markdown
from harness.field import min_max
from harness.field.min_max import MinMax
from harness.field.problem import Problem
from harness.field.suite import _ACCURACY, Timing, _apart, _peers
from harness.soundness.case import Random

Generator = Callable[[Random, int], Problem | MinMax]
MIN_MAX: tuple[Generator, ...] = (min_max.worst_covariance, min_max.worst_fit, min_max.worst_yields)


def _repeated(once: Callable[[], Timing]) -> Timing:
    """A short one is the median of three."""
    timings: list[Timing] = []
    while len(timings) < 3 and sum(timing.seconds for timing in timings) < 2:
        timings.append(once())
    return sorted(timings, key=lambda timing: timing.seconds)[(len(timings) - 1) // 2]


def _sedlo(problem: Problem | MinMax, limit: float) -> Timing:
    """Each run has a new model, so nothing is compiled or solved beforehand."""
    options: dict[str, Any] = {"threads": 1, "time_limit": limit, "tol": problem.tol}
    if isinstance(problem, MinMax):
        expression, sides = problem.statement()
        began = time.perf_counter()
        result = sedlo.cvxpy.saddle(expression, **sides, **options)
        value = result.value
    else:
        model = problem.model()
        began = time.perf_counter()
        value = model.solve(method="sedlo", **options)
        result = model.solver_stats.extra_stats
    seconds = time.perf_counter() - began
    outcome = result.guarantee if result.success else result.status
    remark = f"{outcome}, {seconds - result.seconds:.2g} s in Python"
    return Timing(seconds if result.success else math.inf, value, remark)


def _peer(problem: Problem | MinMax, settings: dict[str, Any]) -> Timing:
    model = problem.model()
    began = time.perf_counter()
    value = model.solve(**settings)
    return Timing(time.perf_counter() - began if model.status == "optimal" else math.inf, value)


def compare(
    name: str, problem: Problem | MinMax, limit: float, peers: bool
) -> tuple[float, list[str]]:
    """The ratio of the times, and a row of the table. A time-out counts as the limit."""
    own = _apart(partial(_repeated, partial(_sedlo, problem, limit)), limit)
    best, winner = limit, "none in time"
    for peer in _peers(limit) if peers else ():
        settings = _peers(best, problem.tol)[peer]
        timing = _apart(partial(_repeated, partial(_peer, problem, settings)), best)
        is_right = math.isclose(timing.value, own.value, rel_tol=_ACCURACY * problem.tol)
        if timing.seconds < best and (is_right or math.isinf(own.seconds)):
            best, winner = timing.seconds, peer
    ratio = best / min(own.seconds, limit)
    versus = [f"{best:.2g} ({winner})", f"{float(f'{ratio:.2g}'):g}"]
    return ratio, [name, f"{own.seconds:.2g}", own.remark, *versus * peers]


def main(
    groups: Mapping[str, Sequence[Generator]],
    only: Sequence[str] | None,
    scale: int,
    limit: float,
    peers: bool,
) -> None:
    """Prints one table for these groups and the min-max problems, or `only` those named."""
    results = [
        compare(make.__name__, make(np.random.default_rng(0), scale), limit, peers)
        for group, generators in {**groups, "min-max": MIN_MAX}.items()
        for make in generators
        if not only or {group, make.__name__} & set(only)
    ]
    heading = ["in CVXPY", "sedlo, s", "outcome", *["fastest peer, s", "ratio"] * peers]
    if results:
        print(markdown.table(heading, [row for _, row in results]), end="\n\n", flush=True)
    if results and peers:
        ratios = [ratio for ratio, _ in results]
        mean = statistics.geometric_mean(ratios)
        print(
            f"The ratios have a geometric mean of {mean:.2g}, and the least is {min(ratios):.2g}."
        )
