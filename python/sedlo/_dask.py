"""Components that stay on the workers of a Dask cluster."""

import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any, Generic

from distributed import KilledWorker
from distributed.comm import CommClosedError

from sedlo._arrays import Vector
from sedlo._errors import Error
from sedlo._spread import T, Task, answers

# Components move between workers in shards, so more of them keep the load even after a loss.
_SHARDS_PER_THREAD, _FEWEST_SHARDS_PER_THREAD = 8, 3
# A round that loses workers this often is probably what kills them.
_MOST_LOSSES = 5
# Seconds to wait for a first worker, for the scheduler to learn of a lost one, and between two
# looks at whether a slow round's workers have paused.
_PATIENCE = 600
_PAUSE = 0.2
_LOOK = 1.0
# If workers pause this often over one point, its components are the cause, and are waited for.
_MOST_PAUSES = 2


class _PausedError(Exception):
    """A worker that has a task of this round has stopped taking tasks."""


class _Parcel(Generic[T]):
    """Hides a list from Dask, which would look at every item."""

    def __init__(self, items: Sequence[T]) -> None:
        self.items = items


def _evaluate(shards: list[_Parcel[Task[T]]], point: Vector, accuracy: float) -> _Parcel[list[T]]:
    return _Parcel([answers(shard.items, point, accuracy) for shard in shards])


def _ends_soon(future: Any) -> bool:
    try:
        if not future.done():
            future.exception(timeout=_LOOK)
    except TimeoutError:
        return False
    return True


class Residents(Generic[T]):
    """Sends each component once, and again only if its worker is lost or new ones need work."""

    def __init__(self, client: Any, tasks: Sequence[Task[T]]) -> None:
        self._client, self._tasks = client, tasks
        #: Shard k has the tasks k, k + count, ..., so that neighbours of like cost are parted.
        self._count = 0
        #: The worker and the future of each shard that has been sent.
        self._homes: dict[int, tuple[str, Any]] = {}

    def ask(self, point: Vector, accuracy: float) -> list[T]:
        losses = pauses = 0
        while True:
            try:
                return self._round(point, accuracy, is_patient=pauses >= _MOST_PAUSES)
            except _PausedError:
                pauses += 1
            except (CancelledError, KilledWorker, CommClosedError) as error:
                losses += 1
                if losses == _MOST_LOSSES:
                    raise Error(f"workers were lost {losses} times over one point") from error
                time.sleep(_PAUSE)

    def release(self) -> None:
        for _, future in self._homes.values():
            future.release()
        self._homes.clear()

    def _round(self, point: Vector, accuracy: float, is_patient: bool) -> list[T]:
        jobs = []
        for worker, threads in self._settle().items():
            own = [shard for shard, home in self._homes.items() if home[0] == worker]
            jobs += [(worker, own[thread::threads]) for thread in range(min(threads, len(own)))]
        futures = []
        try:
            for worker, shards in jobs:
                held = [self._homes[shard][1] for shard in shards]
                # Each round has its own tasks, so a late reply cannot pass for another point's.
                where = {"workers": [worker], "allow_other_workers": True, "pure": False}
                futures.append(self._client.submit(_evaluate, held, point, accuracy, **where))
            for (worker, _), future in zip(jobs, futures, strict=True):
                while not (is_patient or _ends_soon(future)):
                    if (running := self._running()) and worker not in running:
                        raise _PausedError
            replies = self._client.gather(futures)
        finally:
            for future in futures:
                future.release()
        ordered: list[Any] = [None] * len(self._tasks)
        for (_, shards), reply in zip(jobs, replies, strict=True):
            for shard, found in zip(shards, reply.items, strict=True):
                ordered[shard :: self._count] = found
        return ordered

    def _running(self) -> dict[str, int]:
        """The threads of each worker that is neither paused nor closing."""
        return dict(sorted(self._client.sync(self._client.scheduler.ncores_running).items()))

    def _await_workers(self) -> dict[str, int]:
        if workers := self._running():
            return workers
        # A cluster that adapts starts a worker only for a task that waits.
        demand, deadline = self._client.submit(int, pure=False), time.monotonic() + _PATIENCE
        try:
            while not (workers := self._running()):
                if time.monotonic() > deadline:
                    raise Error(f"the cluster has had no running worker for {_PATIENCE} seconds")
                time.sleep(_PAUSE)
        finally:
            demand.release()
        return workers

    def _settle(self) -> dict[str, int]:
        """Give each worker its share of the shards, moving few. Return the workers' threads."""
        workers = self._await_workers()
        slots = [
            name for k in range(max(workers.values())) for name in workers if k < workers[name]
        ]
        # New shards must all be sent, so they are cut only when there are too few to share evenly.
        if self._count < min(len(self._tasks), _FEWEST_SHARDS_PER_THREAD * len(slots)):
            self.release()
            self._count = min(len(self._tasks), _SHARDS_PER_THREAD * len(slots))
        room = Counter(slots[shard % len(slots)] for shard in range(self._count))
        for shard, (worker, future) in list(self._homes.items()):
            if room[worker] and future.status == "finished":
                room[worker] -= 1
            else:
                del self._homes[shard]
        homeless = [shard for shard in range(self._count) if shard not in self._homes]
        for worker, places in (+room).items():
            shards, homeless = homeless[:places], homeless[places:]
            parcels = [_Parcel(self._tasks[shard :: self._count]) for shard in shards]
            try:
                futures = self._client.scatter(parcels, workers=[worker], hash=False, timeout=_LOOK)
            except (OSError, KeyError) as error:
                # The scheduler has a KeyError for a worker that has left.
                if isinstance(error, KeyError) and worker in self._running():
                    raise
                raise CommClosedError(f"{worker} cannot be reached") from error
            self._homes |= {
                shard: (worker, future) for shard, future in zip(shards, futures, strict=True)
            }
        return workers
