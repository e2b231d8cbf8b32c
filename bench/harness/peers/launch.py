"""One run of a peer, in its own process and under a deadline."""

import json
import math
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from harness.peers import worker
from harness.peers.settings import Setting

# A peer looks at its own limit only between iterations, and a factorisation can take minutes.
GRACE_SECONDS = 0.2


@dataclass(frozen=True)
class Run:
    """The time of a solve and the true gap of its answer, infinite if there is none."""

    seconds: float
    gap: float
    cut_off: bool


def run(file: Path, setting: Setting, tolerance: float, limit: float) -> Run:
    """Solve the game in `file`, for at most `limit` seconds of solving."""
    request = {
        "file": str(file),
        "peer": setting.peer,
        "options": setting.options,
        "tolerance": tolerance,
        "limit": limit,
    }
    command = [sys.executable, "-m", worker.__name__, json.dumps(request)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        overdue = threading.Event()

        def stop() -> None:
            overdue.set()
            child.kill()

        deadline = threading.Timer(limit + GRACE_SECONDS, stop)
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
    if overdue.is_set():
        return Run(limit, math.inf, cut_off=True)
    raise RuntimeError(
        f"{setting.peer} ({setting.label}) ended with status {child.returncode} on {file.name}"
    )
