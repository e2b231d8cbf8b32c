"""Time to a true relative width of 1e-5, against SCS, Clarabel and CSDP."""

from argparse import Namespace
from functools import partial

from harness import sedlo, speed_table
from harness.peers import capacity, sdp_settings
from harness.peers.race import race
from harness.peers.sdp_settings import SDP_PEERS
from harness.peers.timings import Timings
from harness.sdp import instances, sdpa, witnesses
from harness.sdp.instances import SdpInstance
from harness.speed_table import Row

INSTANCES = instances.STANDARD + instances.DEGENERATE
WIDTH = 1e-5
REPEATS = 3


def _row(instance: SdpInstance, arguments: Namespace) -> Row:
    file, limit = instance.sdpa_file(), arguments.time_limit
    problem = sdpa.read(file)
    skipped = capacity.out_of_reach(problem, limit)
    settings = sdp_settings.line_up(instance.name, problem)
    line_up = [setting for setting in settings if setting.peer not in skipped]
    peers = race(Timings(file, fresh=arguments.fresh), line_up, WIDTH, limit)

    options = ["--tol", repr(WIDTH)]
    solve = partial(witnesses.solve, instance, problem, options, limit, arguments.threads)
    ours = None if arguments.peers_only else sedlo.time_to_gap(instance.name, solve, WIDTH, REPEATS)
    return Row(instance.name, ours, peers, skipped)


def run(arguments: Namespace) -> None:
    standard, degenerate = (
        [_row(instance, arguments) for instance in group if instance.name in arguments.only]
        for group in (instances.STANDARD, instances.DEGENERATE)
    )

    print(speed_table.legend(SDP_PEERS))
    print('"skipped" was not run: its dense factorisation cannot fit the memory or the time limit.')
    if standard:
        print(f"\n### True relative width {WIDTH:.0e}\n")
        print(speed_table.render("instance", SDP_PEERS, standard))
    if mean := speed_table.geometric_mean(standard, [each.name for each in instances.STANDARD]):
        print(f"\nGeometric mean: {mean}")
    if degenerate:
        print(f"\n### Degenerate graphs, true relative width {WIDTH:.0e}\n")
        print(speed_table.render("instance", SDP_PEERS, degenerate))
