"""Mirror prox against Table 1 of Nemirovski 2004."""

from argparse import Namespace
from dataclasses import dataclass

from harness import instances, markdown, matrix_files, sedlo
from harness.instances import Instance

OPTIONS = "--method mirror-prox --setup entropy --max-iter 2048 --abs-tol 1e-12"
GAP_FACTOR = 2.0
CALLS_SHARE = 0.1


@dataclass(frozen=True)
class Published:
    """The paper's figures after 2048 steps, on its own draw of the same random game."""

    instance: Instance
    density: float
    gap: float
    calls: int


TABLE = (
    Published(instances.DENSE_100, 1.0, 4.3e-4, 4752),
    Published(instances.SPARSE_500, 0.2, 1.2e-4, 4753),
    Published(instances.SPARSE_1000, 0.1, 6.5e-5, 4748),
    Published(instances.SPARSE_10000, 0.005, 6.6e-6, 4732),
    Published(instances.SPARSE_20000, 0.0025, 5.3e-6, 4704),
)
GAMES = tuple(paper.instance for paper in TABLE)


def _row(paper: Published, arguments: Namespace) -> list[str]:
    file = paper.instance.file()
    payoffs = matrix_files.read(file)
    report = sedlo.solve_game(
        file, payoffs, OPTIONS.split(), arguments.time_limit, arguments.threads
    )
    return [
        str(payoffs.shape[0]),
        f"{paper.density:g}",
        f"{report.gap:.1e}",
        f"{paper.gap:.1e}",
        markdown.yes_or_no(1 / GAP_FACTOR <= report.gap / paper.gap <= GAP_FACTOR),
        str(report.oracle_calls),
        str(paper.calls),
        markdown.yes_or_no(abs(report.oracle_calls / paper.calls - 1) <= CALLS_SHARE),
        f"{report.seconds:.3g}",
    ]


def run(arguments: Namespace) -> None:
    gaps = ["gap", "paper", f"within a factor {GAP_FACTOR:g}"]
    calls = ["calls", "paper", f"within {CALLS_SHARE:.0%}"]
    rows = [_row(paper, arguments) for paper in TABLE if paper.instance.name in arguments.only]
    print(markdown.table(["size", "density", *gaps, *calls, "seconds"], rows))
