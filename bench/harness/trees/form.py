"""A game tree in sequence form, and the one measure by which answers to it are judged."""

import math
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import sparse

from harness.games import Array

SUFFIX = ".efg"


@dataclass
class Player:
    """Information sets, each after the one that leads to it. Sequence 0 is the empty one."""

    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    starts: list[int] = field(default_factory=lambda: [1])
    """Set k has the sequences from `starts[k]` up to `starts[k + 1]`."""

    def add(self, name: str, parent: int, actions: int) -> int:
        """Add a set, and return its position."""
        self.names.append(name)
        self.parents.append(parent)
        self.starts.append(self.starts[-1] + actions)
        return len(self.names) - 1

    def _sets(self) -> list[tuple[int, int, int]]:
        return list(zip(self.parents, self.starts, self.starts[1:], strict=False))

    def constraints(self) -> sparse.csr_array:
        """E, such that a plan x ≥ 0 has Ex = (1, 0, …, 0)."""
        entries = [(0, 0, 1.0)]
        for row, (parent, start, end) in enumerate(self._sets(), 1):
            entries += [(row, parent, -1.0), *((row, own, 1.0) for own in range(start, end))]
        rows, columns, values = zip(*entries, strict=True)
        return sparse.csr_array((values, (rows, columns)))

    def plan(self, weights: Array) -> Array:
        """The plan that plays each set's actions in proportion to their weights, or evenly."""
        plan = np.maximum(weights, 0.0)
        plan[0] = 1.0
        for parent, start, end in self._sets():
            total = plan[start:end].sum()
            shares = plan[start:end] / total if total > 0.0 else 1.0 / (end - start)
            plan[start:end] = plan[parent] * shares
        return plan

    def most(self, gains: Array) -> float:
        """What a best response earns."""
        totals: list[float] = gains.tolist()
        for parent, start, end in reversed(self._sets()):
            totals[parent] += max(totals[start:end])
        return totals[0]


@dataclass(frozen=True)
class Form:
    """The first player's sequences are the rows of `payoffs`, and that player maximises."""

    game: str
    """The name under which OpenSpiel loads it."""
    nodes: int
    players: tuple[Player, Player]
    payoffs: sparse.csr_array


def weights(behaviour: Sequence[Sequence[float]]) -> Array:
    """A weight for each sequence, from the probabilities at each set."""
    return np.concatenate([[1.0], *behaviour], dtype=np.float64)


def true_gap(form: Form, first: Array, second: Array) -> float:
    """What the two players together gain by best responses; infinite if there is no answer."""
    if (first.size, second.size) != form.payoffs.shape or not np.isfinite([*first, *second]).all():
        return math.inf
    one, two = form.players
    return one.most(form.payoffs @ two.plan(second)) + two.most(-(one.plan(first) @ form.payoffs))


def beside(file: Path) -> Path:
    """Where the form of the game in `file` is kept."""
    return file.with_suffix(".pickle")


def read(file: Path) -> Form:
    """The form that was saved when `file` was exported."""
    form: Form = pickle.loads(beside(file).read_bytes())
    return form
