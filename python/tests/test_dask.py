"""Components on a real Dask cluster of processes, on the loopback interface."""

import os
import signal
import time
import traceback
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import PROGRAMS, affine, assert_same_run, deviation, python

import sedlo


@pytest.fixture(scope="module")
def cluster():
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        # On a busy machine, a killed worker can take long to come back.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "120s"}),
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


@contextmanager
def own_cluster(workers):
    """Its workers share this process, so that they start at once, but talk by TCP."""
    shape = {"n_workers": workers, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **shape) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def plain(count, random):
    return [
        partial(deviation, random.normal(size=(9, 4)), random.normal(size=9)) for _ in range(count)
    ]


def assert_local_result(client, shards, **options):
    result = sedlo.minimize(shards, np.zeros(4), executor=client, max_iter=4, **options)
    assert result.iterations == 4
    assert_same_run(result, sedlo.minimize(shards, np.zeros(4), max_iter=4))


def pause(dask_worker):
    """As Dask's monitor does when a worker is short of memory, which would also undo it."""
    dask_worker.memory_manager.memory_pause_fraction = 1e-9
    dask_worker.status = type(dask_worker.status).paused


short_runs = pytest.mark.filterwarnings("ignore::sedlo.ConvergenceWarning")


@short_runs
def test_a_cluster_adapts_from_zero(random):
    with own_cluster(0) as client:
        client.cluster.adapt(minimum=0, maximum=2, interval="100ms", wait_count=20)
        assert_local_result(client, plain(8, random))


@short_runs
def test_a_paused_worker_is_passed_over(random):
    with own_cluster(2) as client:
        client.run(pause, workers=[min(client.nthreads())])
        while len(client.sync(client.scheduler.ncores_running)) > 1:
            time.sleep(0.01)
        assert_local_result(client, plain(8, random))


@short_runs
def test_a_worker_pauses_as_a_round_begins(random, monkeypatch):
    with own_cluster(2) as client:
        submit, tasks, victim = client.submit, [], min(client.nthreads())

        def late(*arguments, **options):
            tasks.append(options["workers"])
            if len(tasks) == 5:
                client.run(pause, workers=[victim])
            # Dask would move the task only if it had heard of the pause in time.
            return submit(*arguments, **options | {"allow_other_workers": False})

        monkeypatch.setattr(client, "submit", late)
        assert_local_result(client, plain(8, random))
        assert tasks[4] == [victim] != tasks[-1]


@short_runs
def test_a_worker_leaves_while_components_are_sent(random, monkeypatch):
    with own_cluster(2) as client:
        scatter, leaving = client.scatter, [max(client.nthreads())]

        def and_retire(*arguments, **options):
            futures = scatter(*arguments, **options)
            if leaving:
                client.retire_workers([leaving.pop()])
            return futures

        monkeypatch.setattr(client, "scatter", and_retire)
        assert_local_result(client, plain(8, random))
        assert len(client.nthreads()) == 1


@short_runs
def test_threads_that_arrive_later_all_get_work(random, monkeypatch):
    with own_cluster(1) as client:
        submit, rounds, cluster = client.submit, [[]], client.cluster

        def counted(function, shards, *arguments, **options):
            rounds[-1].append(len(shards))
            return submit(function, shards, *arguments, **options)

        def grow(progress):
            rounds.append([])
            if progress.iterations == 1:
                cluster.new_spec["options"] |= {"nthreads": 19}
                cluster.scale(2)
                client.wait_for_workers(2, timeout=60)

        monkeypatch.setattr(client, "submit", counted)
        assert_local_result(client, plain(40, random), callback=grow)
        assert (rounds[1], rounds[-2]) == ([8], [2] * 20)
