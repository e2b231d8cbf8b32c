"""How long a solver needs to reach a gap."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
    """A time to reach the gap if `met`. Otherwise a lower bound, infinite if the solver gave up."""

    seconds: float
    met: bool
    label: str


def fastest(timings: Iterable[Timing]) -> Timing:
    """The best time, or the bound that holds for all if none met the gap."""
    return min(timings, key=lambda timing: (not timing.met, timing.seconds))


def gave_up(label: str) -> Timing:
    """The timing of a solver that stopped by itself short of the gap."""
    return Timing(math.inf, met=False, label=label)
