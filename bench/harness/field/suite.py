"""Times sedlo and its peers on one thread each, in the same run."""

import math
import multiprocessing
import os
import resource
import statistics
import time
import warnings
from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from harness import markdown
from harness.field import conic, learning, oracles, planning
from harness.field.problem import Problem
from harness.soundness.case import Random

Generator = Callable[[Random, int], Problem]
GROUPS: dict[str, tuple[Generator, ...]] = {
    "field": (
        *(learning.lasso, learning.lasso_raw, learning.quantile, planning.cvar),
        *(planning.transport, planning.patrol, planning.mdp, planning.obstacle, planning.set_cover),
        *(conic.tv, conic.mixing, conic.correlation, conic.robust_pca, conic.robust_markowitz),
        *(oracles.robust_fit, oracles.robust_bond, oracles.logistic),
    ),
    "further": (
        *(learning.svm, learning.trend, learning.unmixing),
        *(planning.dispatch, planning.supply, planning.markowitz),
        *(conic.group_lasso, conic.softmax_fit, conic.tracking, conic.inpainting),
    ),
}
# A peer's answer counts if it is within so many tolerances of sedlo's.
_ACCURACY = 10
_MOST_BYTES = 10 * 2**30


@dataclass
class Timing:
    seconds: float
    value: float = math.nan
    remark: str = ""
    megabytes: float = 0.0


def _peers(limit: float, tol: float = 1e-6) -> dict[str, dict[str, Any]]:
    loose = {f"tol_{name}": tol for name in ("gap_abs", "gap_rel", "feas")} if tol > 1e-6 else {}
    highs = {"solver": "HIGHS", "time_limit": limit, "threads": 1}
    return {
        "Clarabel": {"solver": "CLARABEL", "time_limit": limit, "max_threads": 1} | loose,
        "HiGHS, interior": highs | {"highs_options": {"solver": "ipm", "run_crossover": "off"}},
        "HiGHS": highs,
        "SCS": {"solver": "SCS", "time_limit_secs": limit, "eps": tol},
    }


def _apart(work: Callable[[], Timing], limit: float) -> Timing:
    """In a process of its own, which is ended if it overruns or takes too much memory."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def run() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        try:
            with warnings.catch_warnings(action="ignore"):
                timing = work()
        except Exception as error:
            timing = Timing(math.inf, remark=str(error)[:60])
        timing.megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
        sender.send(timing)

    process = context.Process(target=run)
    process.start()
    wait([receiver, process.sentinel], limit + 10)
    timing = receiver.recv() if receiver.poll() else Timing(math.inf, remark="overran")
    process.kill()
    process.join()
    return timing


def _sedlo(problem: Problem, limit: float) -> Timing:
    """The whole call, with the making of its domains. A short one is the median of three."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 2:
        began = time.perf_counter()
        result = problem.solve(threads=1, time_limit=limit, tol=problem.tol)
        times.append(time.perf_counter() - began)
    seconds = statistics.median(times) if result.success else math.inf
    remark = f"{result.guarantee if result.success else result.status}, {result.iterations} steps"
    return Timing(seconds, problem.value(result), remark)


def _peer(problem: Problem, settings: dict[str, Any]) -> Timing:
    """The solver's own time, without CVXPY's."""
    model = problem.model()
    model.solve(**settings)
    stats = model.solver_stats
    seconds = stats.solve_time + (stats.setup_time or 0)
    return Timing(seconds, model.value) if model.status == "optimal" else Timing(math.inf)


def _clocked(solve: Callable[[], float]) -> Timing:
    solve()
    began = time.perf_counter()
    value = solve()
    return Timing(time.perf_counter() - began, value)


def _compare(
    name: str, problem: Problem, peers: list[str], limit: float
) -> tuple[float, list[str]]:
    """A time-out counts as the limit."""
    own, best, winner = _apart(partial(_sedlo, problem, limit), limit), limit, "none in time"

    def is_right(timing: Timing) -> bool:
        return math.isinf(own.seconds) or math.isclose(
            timing.value, own.value, rel_tol=_ACCURACY * problem.tol
        )

    for peer in peers:
        timing = _apart(partial(_peer, problem, _peers(best, problem.tol)[peer]), best)
        if timing.seconds < best and is_right(timing):
            best, winner = timing.seconds, peer
    specialist = ""
    if problem.specialist and peers:
        timing = _apart(partial(_clocked, problem.specialist[1]), limit)
        specialist = f"{timing.seconds:.2g} ({problem.specialist[0]})" if is_right(timing) else ""
    ratio = best / min(own.seconds, limit)
    row = [name, f"{own.seconds:.2g}", own.remark, f"{own.megabytes:.0f}"]
    return ratio, row + [f"{best:.2g} ({winner})", f"{float(f'{ratio:.2g}'):g}", specialist] * bool(
        peers
    )


def maros_meszaros(path: Path) -> Problem:
    """The last rows of a file's matrix are the identity, and a size above 9e19 is no limit."""
    data = loadmat(path)
    size, rows = data["P"].shape[0], data["A"].tocsr().astype(float)
    least, most = (data[name].ravel().astype(float) for name in "lu")
    least, most = np.where(least < -9e19, -np.inf, least), np.where(most > 9e19, np.inf, most)
    limits, box = (least[:-size], most[:-size]), (least[-size:], most[-size:])
    hessian, linear = data["P"].tocsr().astype(float), data["q"].ravel().astype(float)
    return planning.program(hessian, linear, rows[:-size], limits, box, float(data["r"].item()))


def main() -> None:
    parser = ArgumentParser(prog="bench/run field", description=__doc__)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="problems, or field, further, qp")
    parser.add_argument("--scale", type=int, default=1, help="times the usual size")
    parser.add_argument("--limit", type=float, default=30, help="seconds; default: %(default)s")
    parser.add_argument("--no-peers", action="store_true", help="measure sedlo alone")
    parser.add_argument("--cvxpy", action="store_true", help="state the problems in CVXPY")
    arguments = parser.parse_args()
    if arguments.cvxpy:
        from harness.field import modelled

        chosen = arguments.only, arguments.scale, arguments.limit, not arguments.no_peers
        modelled.main(GROUPS, *chosen)
        return
    groups: dict[str, dict[str, Callable[[], Problem]]] = {
        group: {
            each.__name__: partial(each, np.random.default_rng(0), arguments.scale)
            for each in generators
        }
        for group, generators in GROUPS.items()
    }
    if "SEDLO_DATA" in os.environ and arguments.scale == 1:
        files = sorted(Path(os.environ["SEDLO_DATA"], "qp").glob("*.mat"))
        groups["qp"] = {path.stem: partial(maros_meszaros, path) for path in files}
    for group, problems in groups.items():
        peers = [] if arguments.no_peers else ["Clarabel"] if group == "qp" else list(_peers(0))
        results = [
            _compare(name, make(), peers, arguments.limit)
            for name, make in problems.items()
            if not arguments.only or {group, name} & set(arguments.only)
        ]
        if results:
            heading = [group, "sedlo, s", "outcome", "MB"]
            heading += ["fastest peer, s", "ratio", "specialist, s"] * bool(peers)
            print(markdown.table(heading, [row for _, row in results]), end="\n\n", flush=True)
        if results and peers:
            mean = statistics.geometric_mean(ratio for ratio, _ in results)
            print(f"The geometric mean of the ratios is {mean:.2g}.\n", flush=True)


if __name__ == "__main__":
    main()
