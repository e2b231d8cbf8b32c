"""Components on threads, processes and MPI ranks give the local result, to the last bit."""

import os
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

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


def test_the_stochastic_example_under_mpi():
    if not shutil.which("mpiexec") and "SEDLO_MPI" not in os.environ:
        pytest.skip("mpiexec is not installed")
    # Open MPI refuses more ranks than cores, and the root user, unless it is told otherwise.
    settings = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_btl": "self,vader"}
    settings["PRTE_MCA_rmaps_default_mapping_policy"] = ":oversubscribe"
    if os.geteuid() == 0:
        settings |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    example = PROGRAMS / "stochastic.py"
    ranks = ["mpiexec", "-n", 3, sys.executable, "-m", "mpi4py.futures"]
    run(*ranks, example, "--on", "mpi", "--output", "mpi.json", env=os.environ | settings)
    python(example, "--output", "here.json")
    assert_same_run(sedlo.load("mpi.json"), sedlo.load("here.json"))
