"""Composite problems: time to a true gap of 1e-4, against CVXPY with SCS or Clarabel."""

from argparse import Namespace
from importlib import metadata

from harness import sedlo, speed_table
from harness.composite import files, instances, settings
from harness.composite.instances import Instance
from harness.composite.settings import PEERS
from harness.composite.solve import solve
from harness.peers.race import race
from harness.peers.timings import Timings
from harness.speed_table import Row

INSTANCES = tuple(
    instance
    for factor in (1, 3)
    for instance in (
        instances.quadratic_game(1000 * factor, 1000 * factor, 0.2),
        instances.vector_matrix(200 * factor, 200 * factor),
        instances.max_of_quadratics(100 * factor, 20 * factor),
    )
)
GAP = 1e-4
REPEATS = 3


def _row(instance: Instance, arguments: Namespace) -> Row:
    file, limit = instance.file(), arguments.time_limit
    problem = files.read(file)
    skipped = settings.skipped(problem)
    line_up = [setting for setting in settings.line_up(problem) if setting.peer not in skipped]
    peers = race(Timings(file, fresh=arguments.fresh), line_up, GAP, limit)

    def once() -> sedlo.Report:
        return solve(file, problem, ["--abs-tol", repr(GAP)], limit, arguments.threads or 1)[0]

    ours = None if arguments.peers_only else sedlo.time_to_gap(instance.name, once, GAP, REPEATS)
    return Row(instance.name, ours, peers, skipped)


def run(arguments: Namespace) -> None:
    rows = [_row(instance, arguments) for instance in INSTANCES if instance.name in arguments.only]
    print(speed_table.legend(PEERS))
    print(f"They run through CVXPY {metadata.version('cvxpy')}, in processor time on one thread.")
    threads = arguments.threads or 1
    print(f"sedlo's time is the median of {REPEATS}, by the wall clock, with --threads {threads}.")
    print(f'"skipped" cannot fit in {settings.MEMORY_BYTES / 1e9:g} GB.\n')
    print(speed_table.render("instance", PEERS, rows))
    if mean := speed_table.geometric_mean(rows, [instance.name for instance in INSTANCES]):
        print(f"\nGeometric mean: {mean}")
