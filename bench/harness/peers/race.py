"""Each peer's best time to a true gap, over its settings and termination tolerances."""

import math
from collections.abc import Sequence

from harness.peers.settings import Peer, Setting
from harness.peers.timings import SHORT_SECONDS, Timings
from harness.timing import Timing, fastest, gave_up

# Loosest first. HiGHS takes no feasibility tolerance below 1e-10.
LADDER = [float(f"{digits}e-{power}") for power in range(2, 11) for digits in ("5", "1.5")]
# Short runs may finish even when beaten, since a looser tolerance might still win.
LEAST_CUT_OFF = 1.0


def race(
    timings: Timings, settings: Sequence[Setting], gap: float, limit: float
) -> dict[Peer, Timing]:
    """Try the settings in turn, cutting each off at the best time so far."""
    results: dict[Peer, list[Timing]] = {setting.peer: [] for setting in settings}
    cut_off = limit
    for setting in settings:
        timing = _time_to_gap(timings, setting, gap, cut_off, limit)
        results[setting.peer].append(timing)
        if timing.met:
            cut_off = min(cut_off, max(timing.seconds, LEAST_CUT_OFF))
    return {peer: fastest(found) for peer, found in results.items()}


def _time_to_gap(
    timings: Timings, setting: Setting, gap: float, cut_off: float, limit: float
) -> Timing:
    """Time the loosest tolerance whose answer meets the gap. The search itself is not charged."""
    guess = gap * setting.first_tolerance
    first = min(range(len(LADDER)), key=lambda rung: abs(math.log(LADDER[rung] / guess)))

    for rung in range(first, len(LADDER)):
        run = timings.once(setting, LADDER[rung], cut_off)
        if run.gap <= gap:
            break
        if run.cut_off:
            return Timing(run.seconds, met=False, label=setting.label)
    else:
        return gave_up(setting.label)

    if rung == first:
        for looser in reversed(range(max(first - setting.looser_rungs, 0), first)):
            # A long run that only just met the gap has no factor of 3 to give away.
            if run.seconds > SHORT_SECONDS and run.gap > gap / 2:
                break
            run = timings.once(setting, LADDER[looser], cut_off)
            if run.gap > gap:
                break
            rung = looser

    seconds = timings.median(setting, LADDER[rung], limit).seconds
    return Timing(seconds, met=True, label=setting.label)
