"""One run of a peer, in its own process and under a deadline."""

import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from harness.peers import worker
from harness.peers.settings import Setting


@dataclass(frozen=True)
class Run:
    """The time of a solve and the true gap of its answer, infinite if there is none."""

    seconds: float
    gap: float
    cut_off: bool


def _environment(setting: Setting) -> dict[str, str]:
    environment = dict(os.environ)
    if setting.blas_threads is not None:
        environment["OPENBLAS_NUM_THREADS"] = str(setting.blas_threads)
    # A forced kernel keeps the older OpenBLAS of SCS and CSDP correct on processors that it does
    # not know. Clarabel calls SciPy's, which is current and would only be slowed.
    if setting.peer == "Clarabel":
        environment.pop("OPENBLAS_CORETYPE", None)
        environment.pop("OPENBLAS_L2_SIZE", None)
    return environment


def run(file: Path, setting: Setting, tolerance: float, limit: float) -> Run:
    """Solve the problem in `file`, for at most `limit` seconds of solving."""
    request = {
        "file": str(file.resolve()),
        "peer": setting.peer,
        "options": setting.options,
        "tolerance": tolerance,
        "limit": limit,
    }
    command = [sys.executable, "-m", worker.__name__, json.dumps(request)]
    with (
        tempfile.TemporaryDirectory() as scratch,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=scratch, env=_environment(setting)
        ) as child,
    ):
        assert child.stdout is not None
        overdue = threading.Event()

        def stop() -> None:
            overdue.set()
            child.kill()

        deadline = threading.Timer(limit + setting.grace_seconds, stop)
        try:
            for line in child.stdout:
                if worker.STARTED in line:
                    deadline.start()
                elif worker.STOPPED in line:
                    deadline.cancel()
                elif line.startswith(worker.RESULT):
                    return Run(**json.loads(line.removeprefix(worker.RESULT)))
            child.wait()
        finally:
            deadline.cancel()
            child.kill()
    # A peer that is timed by the processor's clock ends itself at the limit.
    if overdue.is_set() or child.returncode == -signal.SIGPROF:
        return Run(limit, math.inf, cut_off=True)
    raise RuntimeError(
        f"{setting.peer} ({setting.label}) ended with status {child.returncode} on {file.name}"
    )
