"""A game tree posed to OpenSpiel's CFR+, in C++."""

import time

import pyspiel

from harness.games import Array
from harness.peers.settings import Options
from harness.trees import export
from harness.trees.form import Form, true_gap, weights

# The gap is looked at again when it could have been met, were it to fall as this power of the
# number of iterations, which is far faster than it does; but not before they have grown by 2%.
POWER, LEAST_GROWTH = 4.0, 1.02


class Model:
    """CFR+ has no stopping rule. It is stopped from outside, and is not charged for that."""

    def __init__(self, form: Form, options: Options, tolerance: float, limit: float) -> None:
        self._form, self._tolerance, self._limit = form, tolerance, limit
        self._solver = pyspiel.CFRPlusSolver(export.load(form.game))
        self._timed_out = False
        self.uncharged_seconds = 0.0

    def solve(self) -> None:
        seconds, iterations, next_look = 0.0, 0, 1.0
        while seconds < self._limit:
            start = time.perf_counter()
            self._solver.evaluate_and_update_policy()
            end = time.perf_counter()
            seconds, iterations = seconds + end - start, iterations + 1
            # The last look makes sure that a run that is cut off had not met the gap.
            if iterations >= next_look or seconds >= self._limit:
                excess = true_gap(self._form, *self.answer()) / self._tolerance
                self.uncharged_seconds += time.perf_counter() - end
                if excess <= 1.0:
                    return
                next_look = iterations * max(LEAST_GROWTH, excess ** (1.0 / POWER))
        self._timed_out = True

    def timed_out(self) -> bool:
        return self._timed_out

    def answer(self) -> tuple[Array, Array]:
        table = self._solver.tabular_average_policy().policy_table()
        first, second = (
            weights([[share for _, share in sorted(table[name])] for name in player.names])
            for player in self._form.players
        )
        return first, second
