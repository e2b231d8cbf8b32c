"""Times sums of components on one kind of executor, and prints the figures as JSON."""

import json
import statistics
import sys
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
VARIABLES = 20
COUNTS = (10, 100, 1000, 10000)
WORKERS = 2
COSTLY_COUNT, COSTLY_SECONDS = 16, 0.05
_REPEATS = 5


@dataclass
class Shard:
    """The absolute residuals of five rows of a regression, after a sleep or an idle loop."""

    matrix: Array
    target: Array
    turns: int
    sleep: float

    def __call__(self, x: Array) -> tuple[float, Array]:
        _spin(self.turns)
        if self.sleep:
            time.sleep(self.sleep)
        residual = self.matrix @ x - self.target
        return float(abs(residual).sum()), np.sign(residual) @ self.matrix


def _spin(turns: int) -> None:
    """A fixed amount of work, so that a worker that shares its core takes longer."""
    for _ in range(turns):
        pass


def _shards(count: int, turns: int, sleep: float = 0.0) -> list[Shard]:
    random = np.random.default_rng(1)
    matrices = random.normal(size=(count, 5, VARIABLES))
    targets = matrices @ np.ones(VARIABLES) + random.normal(size=(count, 5))
    return [Shard(*pair, turns, sleep) for pair in zip(matrices, targets, strict=True)]


def _solve(shards: Sequence[Shard], executor: Any, **options: Any) -> Any:
    import sedlo

    with warnings.catch_warnings(action="ignore", category=sedlo.ConvergenceWarning):
        return sedlo.minimize(shards, np.zeros(VARIABLES), executor=executor, threads=1, **options)


def _speedups(executor: Any) -> list[float]:
    """With components that compute, and with ones that sleep and so cannot slow each other."""
    fastest = min(_seconds(_spin, 10**6) for _ in range(9))
    busy = _shards(COSTLY_COUNT, round(10**6 * COSTLY_SECONDS / fastest))
    idle = _shards(COSTLY_COUNT, 0, COSTLY_SECONDS)
    return [_speedup(busy, executor, _REPEATS), _speedup(idle, executor, 1)]


def _speedup(shards: Sequence[Shard], executor: Any, repeats: int) -> float:
    """Whole runs, which include sending the components, taken in turns with local ones."""
    ratios = []
    for _ in range(repeats):
        local, spread = (_solve(shards, each, max_iter=4) for each in (None, executor))
        if (local.lower, local.upper) != (spread.lower, spread.upper):
            raise RuntimeError("the executor changed the result")
        ratios.append(local.seconds / spread.seconds)
    return float(statistics.median(ratios))


def _seconds(function: Any, *arguments: Any) -> float:
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def _round(count: int, executor: Any) -> dict[str, float]:
    """The seconds of a round of nearly free components, outside the method and inside it."""
    result = _solve(_shards(count, 0), executor)
    if not result.success:
        raise RuntimeError(f"{count} components ended as {result.status}")
    rounds = result.oracle_calls
    method = result.seconds - result.oracle_seconds
    return {"rounds": rounds, "oracle": result.oracle_seconds / rounds, "method": method / rounds}


def _open(kind: str) -> Any:
    if kind == "dask":
        from distributed import Client

        shape = {"n_workers": WORKERS, "threads_per_worker": 1}
        return Client(host="127.0.0.1", dashboard_address="127.0.0.1:0", **shape)
    if kind == "mpi":
        from mpi4py.futures import MPIPoolExecutor

        return MPIPoolExecutor()
    return ProcessPoolExecutor(WORKERS) if kind == "processes" else nullcontext()


def main(kind: str) -> None:
    with _open(kind) as executor:
        # Workers start, and import what they need.
        _solve(_shards(COSTLY_COUNT, 10**5), executor, max_iter=3)
        speedups = None if executor is None else _speedups(executor)
        rounds = [_round(count, executor) for count in COUNTS]
    print(json.dumps({"speedups": speedups, "rounds": rounds}))


if __name__ == "__main__":
    main(sys.argv[1])
