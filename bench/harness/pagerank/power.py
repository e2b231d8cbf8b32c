"""Power iteration with SciPy: the peer, and in its limit the truth."""

import statistics
import time
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import io, sparse

from harness.paths import writing
from harness.timing import Timing, fastest, gave_up

Scores: TypeAlias = NDArray[np.floating]

DAMPING = 0.85
# DAMPING to this power is below 1e-14.
MOST_STEPS = 200
PROBE_STEPS = 4


def _iterates(moves: sparse.sparray) -> Iterator[Scores]:
    """What the links do not carry has jumped, so a step needs no list of dangling nodes."""
    nodes = moves.shape[0]
    scores: Scores = np.full(nodes, 1 / nodes, dtype=moves.dtype)
    while True:
        scores = moves @ scores
        scores += (1 - scores.sum()) / nodes
        yield scores


def _clock(moves: sparse.sparray, steps: int) -> list[float]:
    """The time at which each step ended."""
    started = time.perf_counter()
    return [time.perf_counter() - started for _ in islice(_iterates(moves), steps)]


class Power:
    """The damped transition matrix of a graph, and its PageRank."""

    def __init__(self, file: Path) -> None:
        started = time.perf_counter()
        links = sparse.csr_array(io.mmread(file))
        degrees = np.diff(links.indptr)
        links.data = np.repeat(DAMPING / np.maximum(degrees, 1), degrees)
        self._moves = sparse.csr_array(links.T)
        self.seconds_to_load = time.perf_counter() - started
        saved = file.with_suffix(".npz")
        if not saved.exists():
            self._truth = next(islice(_iterates(self._moves), MOST_STEPS, None))
            with writing(saved) as unfinished:
                double, single = self._errors("float64"), self._errors("float32")
                np.savez(unfinished, truth=self._truth, float64=double, float32=single)
        self._saved = np.load(saved)
        self._truth = self._saved["truth"]

    def error(self, scores: ArrayLike) -> float:
        """The true error, summed over the nodes."""
        return float(np.abs(np.asarray(scores) - self._truth).sum())

    def _errors(self, precision: str) -> list[float]:
        """The error after each step, for as long as it falls."""
        errors = [2.0]
        for scores in islice(_iterates(self._moves.astype(precision)), MOST_STEPS):
            errors.append(self.error(scores))
            if not 1e-12 < errors[-1] < errors[-2]:
                break
        return errors[1:]

    def _timings(self, precision: str, errors: Sequence[float], repeats: int) -> list[Timing]:
        needed = [np.flatnonzero(self._saved[precision] <= error)[:1] + 1 for error in errors]
        longest = int(np.concatenate(needed).max(initial=0))
        by_rows = self._moves.astype(precision)
        moves = min(by_rows, by_rows.tocsc(), key=lambda each: _clock(each, PROBE_STEPS)[-1])
        clocks = [_clock(moves, longest) for _ in range(repeats)]

        def timing(steps: int) -> Timing:
            seconds = statistics.median(clock[steps - 1] for clock in clocks)
            return Timing(seconds, met=True, label=f"{steps}, {moves.format}, {precision}")

        return [timing(steps[0]) if len(steps) else gave_up(precision) for steps in needed]

    def best_timings(self, errors: Sequence[float], repeats: int) -> list[Timing]:
        """The time to each error, in the best layout and precision.

        The peer is told when to stop, so it pays for no test, and its matrix is built for free.
        """
        double, single = (self._timings(each, errors, repeats) for each in ("float64", "float32"))
        return [fastest(pair) for pair in zip(double, single, strict=True)]
