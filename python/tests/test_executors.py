"""Components on threads, processes and MPI ranks give the local result, to the last bit."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from support import PROGRAMS, affine, assert_same_run, deviation, python, run

import sedlo


def unpunctual(component, x):
    time.sleep(np.random.default_rng().uniform(0, 1e-3))
    return component(x)


def broken(x):
    raise LookupError("mine")


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("forkserver"))]
)
def test_pools(pool, random):
    shards = [(random.normal(size=(9, 4)), random.normal(size=9)) for _ in range(13)]
    losses = [partial(unpunctual, partial(deviation, *shard)) for shard in shards]
    gradients = [partial(unpunctual, partial(affine, a.T @ a, b @ a)) for a, b in shards]
    with pool(2) as executor:
        for solve in (
            partial(sedlo.minimize, losses, np.zeros(4)),
            partial(sedlo.solve_vi, gradients, sedlo.L2Ball(4)),
        ):
            assert_same_run(solve(executor=executor), solve())
        with pytest.raises(LookupError, match="mine"):
            sedlo.minimize([*losses, broken], np.zeros(4), executor=executor)
        assert executor.submit(sedlo.game, [[2]]).result().lower == 2


def test_what_is_no_executor_is_named():
    with pytest.raises(sedlo.Error, match="executor must be"):
        sedlo.minimize([broken], [0], executor=4)


def mpi():
    """The command that runs a program on three ranks, and its environment."""
    if not shutil.which("mpiexec") and "SEDLO_MPI" not in os.environ:
        pytest.skip("mpiexec is not installed")
    # Open MPI refuses more ranks than cores, and the root user, unless it is told otherwise.
    settings = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_btl": "self,vader"}
    settings["PRTE_MCA_rmaps_default_mapping_policy"] = ":oversubscribe"
    if os.geteuid() == 0:
        settings |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return ["mpiexec", "-n", "3", sys.executable, "-m", "mpi4py.futures"], os.environ | settings


def test_the_stochastic_example_under_mpi():
    example, (ranks, environment) = PROGRAMS / "stochastic.py", mpi()
    run(*ranks, example, "--on", "mpi", "--output", "mpi.json", env=environment)
    python(example, "--output", "here.json")
    assert_same_run(sedlo.load("mpi.json"), sedlo.load("here.json"))


MORTAL = """
import os, signal
from functools import partial
import numpy as np
from mpi4py.futures import MPIPoolExecutor
import sedlo

def shard(rows, x):
    if os.path.exists("fuse"):
        os.kill(os.getpid(), signal.SIGKILL)
    return abs(rows @ x - 1).sum(), np.sign(rows @ x - 1) @ rows

def light(progress):
    if progress.iterations == 12 and not os.path.exists("lit"):
        open("lit", "w").close()
        open("fuse", "w").close()

if __name__ == "__main__":
    shards = [partial(shard, rows) for rows in np.random.default_rng(1).normal(size=(4, 30, 12))]
    saving = {"checkpoint": "run.json", "checkpoint_every": 0, "callback": light}
    with MPIPoolExecutor() as pool:
        sedlo.minimize(shards, np.zeros(12), executor=pool, **saving)
    sedlo.minimize(shards, np.zeros(12)).save("here.json")
"""


def test_a_dead_rank_ends_the_job_which_resumes_from_its_checkpoint():
    ranks, environment = mpi()
    Path("job.py").write_text(MORTAL)
    killed = subprocess.run([*ranks, "job.py"], env=environment, capture_output=True, timeout=120)
    assert killed.returncode != 0
    assert sedlo.load("run.json").iterations == 12
    Path("fuse").unlink()
    run(*ranks, "job.py", env=environment)
    resumed, whole = sedlo.load("run.json"), sedlo.load("here.json")
    assert resumed.success
    assert max(resumed.lower, whole.lower) <= min(resumed.upper, whole.upper)
    assert resumed.iterations < whole.iterations
