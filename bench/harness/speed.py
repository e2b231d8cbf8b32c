"""Time to a true gap, against OR-Tools PDLP and HiGHS."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from harness import instances, matrix_files, sedlo, speed_table
from harness.games import Matrix
from harness.peers import settings
from harness.peers.race import race
from harness.peers.timings import Timings
from harness.speed_table import Row
from harness.timing import Timing

GAMES = instances.RANDOM + instances.STRUCTURED
REPEATS = 5


def _time_sedlo(file: Path, payoffs: Matrix, gap: float, arguments: Namespace) -> Timing:
    options = ["--abs-tol", repr(gap)]
    solve = partial(
        sedlo.solve_game, file, payoffs, options, arguments.time_limit, arguments.threads
    )
    return sedlo.time_to_gap(file.stem, solve, gap, REPEATS)


def run(arguments: Namespace) -> None:
    rows: dict[float, list[Row]] = {gap: [] for gap in arguments.gaps}
    for instance in GAMES:
        if instance.name not in arguments.only:
            continue
        file = instance.file()
        payoffs = matrix_files.read(file)
        timings = Timings(file, fresh=arguments.fresh)
        for gap, table in rows.items():
            line_up = settings.line_up(instance, gap, exhaustive=arguments.all_settings)
            peers = race(timings, line_up, gap, arguments.time_limit)
            ours = None if arguments.peers_only else _time_sedlo(file, payoffs, gap, arguments)
            table.append(Row(instance.name, ours, peers))

    print(speed_table.legend(settings.GAME_PEERS))
    random = [instance.name for instance in instances.RANDOM]
    for gap, table in rows.items():
        print(f"\n### True gap {gap:.0e}\n")
        print(speed_table.render("game", settings.GAME_PEERS, table))
        if mean := speed_table.geometric_mean(table, random):
            print(f"\nGeometric mean over the random games: {mean}")
