"""Gradient calls, of which a run that was cut short gives only a lower bound."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Count:
    """The calls needed if `exact`, and otherwise a lower bound on them."""

    calls: float
    exact: bool = True

    def __str__(self) -> str:
        return f"{'' if self.exact else '≥ '}{self.calls:.0f}"


def fewest(counts: Iterable[Count]) -> Count:
    return min(counts, key=lambda count: (count.calls, not count.exact))


def mean(counts: Iterable[Count]) -> Count:
    """The geometric mean."""
    counts = list(counts)
    calls = statistics.geometric_mean(count.calls for count in counts)
    return Count(calls, all(count.exact for count in counts))


def ranking(counts: dict[str, Count]) -> str:
    """The names from the fewest calls to the most. A lower bound may belong further right."""
    ordered = sorted(counts, key=lambda name: counts[name].calls)
    return ", ".join(f"{name} ({counts[name]})" for name in ordered)
