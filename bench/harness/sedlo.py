"""Running the `sedlo game` command."""

import json
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import judge
from harness.games import Matrix
from harness.paths import BENCH

SOLVED, STOPPED_SHORT = 0, 3
# Allowed beyond the time limit, for reading the game and printing the answer.
GRACE_SECONDS = 60.0


@dataclass(frozen=True)
class Report:
    """What sedlo says of its run, and the gap of its strategies as judged here."""

    status: str
    method: str
    seconds: float
    oracle_calls: int
    gap: float


def command(file: Path, options: Sequence[str], limit: float, threads: int | None) -> list[str]:
    """The command line that solves `file` and prints JSON."""
    binary = os.environ.get("SEDLO") or str(BENCH.parent / "target" / "release" / "sedlo")
    words = [binary, "game", str(file), *options, "--time-limit", f"{limit:g}", "--json", "--quiet"]
    return words if threads is None else [*words, "--threads", str(threads)]


def report(finished: subprocess.CompletedProcess[str], payoffs: Matrix) -> Report:
    """Read and judge the output of a finished command."""
    if finished.returncode not in (SOLVED, STOPPED_SHORT):
        raise RuntimeError(f"status {finished.returncode} from {' '.join(finished.args)}")
    fields = json.loads(finished.stdout)
    gap = judge.true_gap(payoffs, fields["solution"]["row"], fields["solution"]["column"])
    return Report(
        fields["status"], fields["method"], fields["seconds"], fields["oracle_calls"], gap
    )


def solve(
    file: Path, payoffs: Matrix, options: Sequence[str], limit: float, threads: int | None
) -> Report:
    """Solve the game in `file`, whose contents are `payoffs`."""
    words = command(file, options, limit, threads)
    finished = subprocess.run(
        words, stdout=subprocess.PIPE, text=True, timeout=limit + GRACE_SECONDS, check=False
    )
    return report(finished, payoffs)
