"""The Python package against the command, the cost of a small call, and the wait after Ctrl-C."""

import os
import signal
import statistics
import threading
import time
import timeit
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from harness import games, markdown
from harness import sedlo as command
from harness.instances import Instance

_PAIRS = 31
_SMALL_GAMES = 200
# Ctrl-C comes at each of these times into a run.
_DELAYS = (0.3, 0.5, 0.7, 1.1)


def _large_game(arguments: Namespace) -> list[str]:
    """Python's whole call, against the `seconds` of the command, which leave out reading."""
    import sedlo

    file = Instance("dense-1000.npy", partial(games.random_dense, 1000, 1000)).file()
    payoffs, python, rust = np.load(file), [], []
    for _ in range(_PAIRS):
        fields = command.run(["game", str(file)], arguments.time_limit, arguments.threads)
        rust.append(fields["seconds"])
        began = time.perf_counter()
        result = sedlo.game(payoffs, threads=arguments.threads)
        python.append(time.perf_counter() - began)
        if (result.lower, result.upper) != (fields["lower"], fields["upper"]):
            raise RuntimeError("the package and the command give different bounds")
    ours, theirs = statistics.median(python), statistics.median(rust)
    return [
        "1000 by 1000 game",
        f"{ours * 1e3:.1f} ms",
        f"{theirs * 1e3:.1f} ms",
        f"{ours / theirs:.3f}",
    ]


def _small_games() -> list[str]:
    """Only games with no pure saddle point count, since the others take no step."""
    import sedlo

    drawn = np.random.default_rng(1).uniform(-1, 1, (_SMALL_GAMES, 3, 3))
    mixed = [payoffs for payoffs in drawn if not games.has_pure_saddle_point(payoffs)]
    calls = [
        min(timeit.repeat(partial(sedlo.game, each), number=20, repeat=3)) / 20 for each in mixed
    ]
    inside = statistics.median(min(sedlo.game(each).seconds for _ in range(9)) for each in mixed)
    ours = statistics.median(calls)
    spread = f"{ours * 1e6:.0f} µs (at most {max(calls) * 1e6:.0f})"
    return ["3 by 3 game", spread, f"{inside * 1e6:.0f} µs", f"{ours / inside:.2f}"]


def _longest_wait(solve: Callable[..., Any]) -> float:
    waits = []
    for delay in _DELAYS:
        timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
        began = time.perf_counter()
        timer.start()
        try:
            status = solve(tol=0).status
        finally:
            timer.cancel()
        if status == "interrupted":
            waits.append(time.perf_counter() - began - delay)
    if not waits:
        raise RuntimeError("a run ended before it could be interrupted")
    return max(waits)


def _waits() -> list[list[str]]:
    import sedlo

    random = np.random.default_rng(1)
    cities = random.random((1000, 2))
    problems: dict[str, Callable[..., Any]] = {
        "game, 3000 by 3000": partial(sedlo.game, random.uniform(-1, 1, (3000, 3000))),
        "held_karp, 1000 cities": partial(
            sedlo.held_karp, np.linalg.norm(cities[:, None] - cities, axis=2)
        ),
        "lowrank, 1000 by 1000": partial(
            sedlo.lowrank, random.normal(size=(1000, 1000)), radius=1e3
        ),
    }
    for order in (1000, 2000):
        graph = np.triu(random.random((order, order)) < 0.5, 1)
        problems[f"theta, {order} vertices"] = partial(sedlo.theta, graph)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with warnings.catch_warnings(action="ignore", category=sedlo.ConvergenceWarning):
        return [[name, f"{_longest_wait(solve):.2f}"] for name, solve in problems.items()]


def run(arguments: Namespace) -> None:
    print(
        markdown.table(
            ["problem", "Python", "Rust", "ratio"], [_large_game(arguments), _small_games()]
        )
    )
    print(f"\n{markdown.table(['problem', 'longest wait after Ctrl-C, s'], _waits())}")
