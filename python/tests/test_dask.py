"""Components on a real Dask cluster of processes, on the loopback interface."""

import os
import signal
import traceback
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import PROGRAMS, affine, assert_same_run, deviation, python

import sedlo


@pytest.fixture(scope="module")
def cluster():
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **shape) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=60)
    return cluster


def noted(count, random):
    """Components that note each arrival in a process, and each call, in the current folder."""
    folder = Path.cwd()

    def note(kind, position):
        with (folder / kind).open("a") as log:
            print(position, os.getpid(), file=log)

    class Shard:
        def __init__(self, position):
            self.position, self.fit = position, (random.normal(size=(9, 4)), random.normal(size=9))

        def __setstate__(self, state):
            vars(self).update(state)
            note("arrivals", self.position)

        def __call__(self, x):
            note("calls", self.position)
            residual = self.fit[0] @ x - self.fit[1]
            return abs(residual).sum(), np.sign(residual) @ self.fit[0], self.position

    return [Shard(position) for position in range(count)]


def read(kind):
    return [tuple(map(int, line.split())) for line in Path(kind).read_text().splitlines()]


def test_data_travels_once_and_the_result_is_the_local_one(client, random):
    shards = noted(21, random)
    result = sedlo.minimize(shards, np.zeros(4), executor=client)
    assert sorted(position for position, _ in read("arrivals")) == list(range(21))
    assert set(read("calls")) == set(read("arrivals"))
    assert len({process for _, process in read("calls")} - {os.getpid()}) == 2
    assert_same_run(result, sedlo.minimize(shards, np.zeros(4)))


def test_a_variational_inequality(client, random):
    turns = [random.normal(size=(4, 4)) for _ in range(5)]
    parts = [partial(affine, turn - turn.T + np.eye(4), turn[0]) for turn in turns]
    solve = partial(sedlo.solve_vi, parts, sedlo.Simplex(4))
    assert_same_run(solve(executor=client), solve())
    assert_same_run(solve(executor=client.get_executor()), solve())


def test_an_exception_comes_back_with_its_traceback(client):
    def my_own_function(x):
        raise LookupError("mine")

    with pytest.raises(LookupError, match="mine") as caught:
        sedlo.minimize([partial(deviation, np.eye(1), 0), my_own_function], [1], executor=client)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "my_own_function"


def test_a_worker_is_killed_between_two_rounds(client, random):
    shards, victim = noted(6, random), min(client.run(os.getpid).values())

    def kill(progress):
        if progress.iterations == 3:
            os.kill(victim, signal.SIGKILL)

    result = sedlo.minimize(shards, np.zeros(4), executor=client, callback=kill)
    assert len(read("arrivals")) > 6
    assert_same_run(result, sedlo.minimize(shards, np.zeros(4)))


def test_a_worker_is_killed_in_the_middle_of_a_component(client, random):
    shards, fuse = noted(6, random), Path("fuse").absolute()

    def fatal(x, shard=shards[2]):
        if fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return shard(x)

    def light(progress):
        if progress.iterations == 3:
            fuse.touch()

    result = sedlo.minimize(
        [*shards[:2], fatal, *shards[3:]], np.zeros(4), executor=client, callback=light
    )
    assert result.iterations > 3
    assert not fuse.exists()
    assert_same_run(result, sedlo.minimize(shards, np.zeros(4)))


def test_the_stochastic_example(client):
    example = PROGRAMS / "stochastic.py"
    python(
        example, "--on", "dask", "--scheduler", client.scheduler.address, "--output", "dask.json"
    )
    python(example, "--output", "here.json")
    assert_same_run(sedlo.load("dask.json"), sedlo.load("here.json"))
