"""Time to a true relative gap of 1e-5 against AequilibraE, and time and memory at 1e-10."""

import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from harness import markdown, sedlo, speed_table
from harness.memory import MB
from harness.peers.settings import Peer, Setting, threads_label
from harness.peers.timings import Timings
from harness.speed_table import Row
from harness.timing import Timing, fastest
from harness.traffic import network
from harness.traffic.judge import relative_gap
from harness.traffic.network import Network, TrafficInstance

INSTANCES = (
    TrafficInstance("SiouxFalls"),
    TrafficInstance("Anaheim"),
    TrafficInstance("Barcelona"),
    TrafficInstance("ChicagoSketch", toll_weight=0.02, distance_weight=0.04),
)
PEER: Peer = "AequilibraE"
GAP, TIGHT_GAP = 1e-5, 1e-10
REPEATS = 5


def _judged(fields: sedlo.Fields, roads: Network) -> sedlo.Report:
    return sedlo.Report.of(fields, relative_gap(roads, np.array(fields["solution"]["flows"])))


def _time_sedlo(
    instance: TrafficInstance, roads: Network, gap: float, arguments: Namespace
) -> Timing:
    def solve() -> sedlo.Report:
        words = [*instance.words(), "--tol", repr(gap)]
        return _judged(sedlo.run(words, arguments.time_limit, arguments.threads), roads)

    return sedlo.time_to_gap(instance.name, solve, gap, REPEATS)


def _time_peer(timings: Timings, cores: int, limit: float) -> Timing:
    setting = Setting(PEER, threads_label(cores), {"cores": cores}, first_tolerance=1.0)
    # The peer's clock stands still while it is judged, but the deadline's does not.
    setting = replace(setting, grace_seconds=5.0 * limit)
    timings.once(setting, GAP, limit)
    run = timings.median(setting, GAP, limit)
    return Timing(run.seconds, met=run.gap <= GAP, label=setting.label)


def _tight_row(instance: TrafficInstance, roads: Network, arguments: Namespace) -> list[str]:
    timing = _time_sedlo(instance, roads, TIGHT_GAP, arguments)
    with tempfile.TemporaryDirectory() as scratch:
        flags = ["--tol", repr(TIGHT_GAP), "--output", str(Path(scratch, "routes.json"))]
        words = [*instance.words(), *flags]
        fields, peak = sedlo.run_metered(words, arguments.time_limit, arguments.threads)
    return [
        instance.name,
        f"{timing.seconds:.3g}" if timing.met else "missed the gap",
        str(fields["iterations"]),
        f"{_judged(fields, roads).gap:.1e}",
        f"{fields['upper']:.4f}",
        f"{peak / MB:.0f}",
    ]


def run(arguments: Namespace) -> None:
    rows, tight_rows = [], []
    for instance in (each for each in INSTANCES if each.name in arguments.only):
        file, ours = instance.file(), None
        timings = Timings(file, fresh=arguments.fresh)
        theirs = fastest(_time_peer(timings, cores, arguments.time_limit) for cores in (2, 1))
        if not arguments.peers_only:
            roads = network.read(file)
            ours = _time_sedlo(instance, roads, GAP, arguments)
            tight_rows.append(_tight_row(instance, roads, arguments))
        rows.append(Row(instance.name, ours, {PEER: theirs}))

    print(speed_table.legend([PEER]))
    print(f"\n### True relative gap {GAP:.0e}\n")
    print(speed_table.render("network", [PEER], rows))
    if tight_rows:
        print(f"\n### sedlo to {TIGHT_GAP:.0e}; the peak includes saving the routes\n")
        header = ["network", "seconds", "steps", "relative gap", "objective", "peak, MB"]
        print(markdown.table(header, tight_rows))
