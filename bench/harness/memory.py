"""Peak memory against three times the matrix's own bytes plus 50 MB."""

import subprocess
import sys
from argparse import Namespace

import numpy as np

from harness import instances, markdown, matrix_files, peak_memory, sedlo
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
    deadline = arguments.time_limit + sedlo.GRACE_SECONDS
    meter = [sys.executable, "-I", "-S", peak_memory.__file__, str(deadline)]
    command = sedlo.command(file, [], arguments.time_limit, arguments.threads)
    finished = subprocess.run([*meter, *command], stdout=subprocess.PIPE, text=True, check=False)
    finished.stdout, _, last_line = finished.stdout.rstrip().rpartition("\n")
    report = sedlo.report(finished, payoffs)

    own, peak = _own_bytes(payoffs), int(last_line)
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
