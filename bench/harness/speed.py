"""Time to a true gap, against OR-Tools PDLP and HiGHS."""

import statistics
import sys
from argparse import Namespace
from importlib import metadata
from pathlib import Path

from harness import instances, matrix_files, sedlo, speed_table
from harness.games import Matrix
from harness.peers import settings
from harness.peers.race import race
from harness.peers.timings import Timings
from harness.speed_table import Row
from harness.timing import Timing, gave_up

GAMES = instances.RANDOM + instances.STRUCTURED
REPEATS = 5


def _time_sedlo(file: Path, payoffs: Matrix, gap: float, arguments: Namespace) -> Timing:
    """The median of several runs, all of which must meet the gap."""
    options = ["--abs-tol", repr(gap)]
    times = []
    for _ in range(REPEATS):
        report = sedlo.solve(file, payoffs, options, arguments.time_limit, arguments.threads)
        if report.gap > gap:
            print(f"{file.stem}: sedlo {report.status}, gap {report.gap:.1e}", file=sys.stderr)
            if report.status == "time_limit":
                return Timing(report.seconds, met=False, label=report.method)
            return gave_up(report.method)
        times.append(report.seconds)
    seconds = statistics.median(times)
    print(f"{file.stem}: sedlo to {gap:.0e}: {seconds:.3g} s", file=sys.stderr)
    return Timing(seconds, met=True, label=report.method)


def run(arguments: Namespace) -> None:
    rows: dict[float, list[Row]] = {gap: [] for gap in arguments.gaps}
    for instance in GAMES:
        if instance.name not in arguments.only:
            continue
        file = instance.file()
        payoffs = matrix_files.read(file)
        timings = Timings(instance, fresh=arguments.fresh)
        for gap, table in rows.items():
            line_up = settings.line_up(instance, gap, exhaustive=arguments.all_settings)
            peers = race(timings, line_up, gap, arguments.time_limit)
            ours = None if arguments.peers_only else _time_sedlo(file, payoffs, gap, arguments)
            table.append(Row(instance, ours, peers))

    versions = ", ".join(f"{name} {metadata.version(name)}" for name in settings.PACKAGES.values())
    print(f"Peers: {versions}. The ratio is the faster peer's time over sedlo's.")
    print('"> t" was cut off after t seconds: at the time limit, or once another peer had won.')
    for gap, table in rows.items():
        print(f"\n{speed_table.render(gap, table)}")
