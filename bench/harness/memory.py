"""Peak memory against three times the matrix's own bytes plus 50 MB."""

from argparse import Namespace

import numpy as np

from harness import instances, markdown, matrix_files, sedlo
from harness.games import Matrix
from harness.instances import Instance

GAMES = instances.LARGE
MB = 10**6


def _own_bytes(payoffs: Matrix) -> int:
    """Doubles; if sparse, with 32-bit column indices and 64-bit row starts."""
    if isinstance(payoffs, np.ndarray):
        return payoffs.nbytes
    return int(12 * payoffs.nnz + 8 * payoffs.shape[0])


def _row(instance: Instance, arguments: Namespace) -> list[str]:
    file = instance.file()
    payoffs = matrix_files.read(file)
    fields, peak = sedlo.run_metered(["game", str(file)], arguments.time_limit, arguments.threads)
    report = sedlo.game_report(fields, payoffs)

    own = _own_bytes(payoffs)
    allowed = 3 * own + 50 * MB
    return [
        file.name,
        *(f"{size / MB:.0f}" for size in (own, allowed, peak)),
        markdown.yes_or_no(peak <= allowed),
        report.status,
        f"{report.gap:.1e}",
        f"{report.seconds:.3g}",
    ]


def run(arguments: Namespace) -> None:
    sizes = ["matrix, MB", "allowed, MB", "peak, MB", "within"]
    rows = [_row(instance, arguments) for instance in GAMES if instance.name in arguments.only]
    print(markdown.table(["file", *sizes, "status", "gap", "seconds"], rows))
