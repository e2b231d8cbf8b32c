"""The gain from two workers on costly components, and the driver's own cost in each round."""

import json
import os
import shutil
import subprocess
import sys
from argparse import Namespace
from typing import Any

from harness import markdown
from harness.package import trial


def _trial(kind: str, limit: float) -> Any:
    launcher, settings = [sys.executable], {}
    if kind == "mpi":
        launcher = ["mpiexec", "-n", str(trial.WORKERS + 1), sys.executable, "-m", "mpi4py.futures"]
        # Open MPI refuses more ranks than cores, and the root user, unless it is told otherwise.
        settings = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_btl": "self,vader"}
        if os.geteuid() == 0:
            settings |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    command = [*launcher, "-m", trial.__name__, kind]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, env=os.environ | settings, timeout=limit, check=False
    )
    if done.returncode:
        raise RuntimeError(f"status {done.returncode} from {' '.join(command)}")
    return json.loads(done.stdout)


def run(arguments: Namespace) -> None:
    kinds = ["here", "processes", "dask", "mpi"]
    if not shutil.which("mpiexec"):
        print(f"mpiexec is not installed, so {kinds.pop()} is left out", file=sys.stderr)
    trials = {kind: _trial(kind, arguments.time_limit) for kind in kinds}
    gains = [[kind, *(f"{gain:.2f}" for gain in trials[kind]["speedups"])] for kind in kinds[1:]]
    print(markdown.table(["executor", "gain, computing", "gain, sleeping"], gains))
    rows = []
    for position, count in enumerate(trial.COUNTS):
        rounds = [trials[kind]["rounds"][position] for kind in kinds]
        times = [rounds[0]["method"], *(each["oracle"] for each in rounds)]
        rows.append(
            [str(count), str(rounds[0]["rounds"]), *(f"{time * 1e3:.3g}" for time in times)]
        )
    header = ["components", "rounds", "method, ms", *(f"{kind}, ms" for kind in kinds)]
    print(f"\n{markdown.table(header, rows)}")
