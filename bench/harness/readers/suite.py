"""Time and peak memory of each file reader under a memory cap, on large files and on bombs."""

import os
import resource
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from harness import markdown, peak_memory
from harness.memory import MB
from harness.paths import BENCH
from harness.readers.files import LARGE, NODES, REFUSED, File

FILES = [*LARGE, *REFUSED]
CAP = 1000 * MB
BAD_INPUT = 1


def _build() -> Path:
    """The program that reads a file and does nothing else."""
    subprocess.run(
        ["cargo", "build", "--release", "--example", "read"], cwd=BENCH.parent, check=True
    )
    target = Path(os.environ.get("CARGO_TARGET_DIR", BENCH.parent / "target"))
    return target / "release" / "examples" / "read"


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _row(file: File, program: Path, limit: float) -> list[str]:
    paths = [file.path(), *([NODES.path()] if file.reader == "weights" else [])]
    meter = [sys.executable, "-I", "-S", peak_memory.__file__, str(limit)]
    before = _processor_seconds()
    finished = subprocess.run(
        [*meter, str(program), file.reader, *map(str, paths)],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    seconds = _processor_seconds() - before
    *printed, peak = finished.stdout.split()
    # To run out of memory is not to see through a bomb.
    is_refused = finished.returncode == BAD_INPUT and "memory" not in finished.stderr
    if not (is_refused if file.count is None else printed == [str(file.count)]):
        raise RuntimeError(
            f"{file.name}: status {finished.returncode}, {printed} {finished.stderr}"
        )
    return [
        f"`{file.name}`",
        file.content,
        f"{paths[0].stat().st_size / MB:.1f}",
        "refused" if is_refused else "read",
        f"{seconds:.2f}",
        f"{int(peak) / MB:.0f}",
    ]


def run(arguments: Namespace) -> None:
    program = _build()
    chosen = [file for file in FILES if file.name in arguments.only]
    rows = [_row(file, program, arguments.time_limit) for file in chosen]
    print(markdown.table(["file", "content", "MB", "result", "seconds", "peak, MB"], rows))
