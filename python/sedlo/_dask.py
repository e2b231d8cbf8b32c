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
_SHARDS_PER_THREAD = 8
# A round that loses workers this often is probably what kills them.
_MOST_LOSSES = 5
# Seconds to wait for a first worker, and for the scheduler to learn of a lost one.
_PATIENCE = 120
_PAUSE = 0.2


class _Parcel(Generic[T]):
    """Hides a list from Dask, which would look at every item."""

    def __init__(self, items: Sequence[T]) -> None:
        self.items = items


def _evaluate(shards: list[_Parcel[Task[T]]], point: Vector, accuracy: float) -> _Parcel[list[T]]:
    return _Parcel([answers(shard.items, point, accuracy) for shard in shards])


class Residents(Generic[T]):
    """Sends each component once, and again only if its worker is lost or a new one needs work."""

    def __init__(self, client: Any, tasks: Sequence[Task[T]]) -> None:
        self._client, self._tasks = client, tasks
        #: Shard k has the tasks k, k + count, ..., so that neighbours of like cost are parted.
        self._count = 0
        #: The worker and the future of each shard that has been sent.
        self._homes: dict[int, tuple[str, Any]] = {}

    def ask(self, point: Vector, accuracy: float) -> list[T]:
        for _ in range(_MOST_LOSSES):
            try:
                return self._round(point, accuracy)
            except (CancelledError, KilledWorker, CommClosedError) as error:
                loss = error
                time.sleep(_PAUSE)
        raise Error(f"workers were lost {_MOST_LOSSES} times over one point") from loss

    def release(self) -> None:
        for _, future in self._homes.values():
            future.release()
        self._homes.clear()

    def _round(self, point: Vector, accuracy: float) -> list[T]:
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
            replies = self._client.gather(futures)
        finally:
            for future in futures:
                future.release()
        ordered: list[Any] = [None] * len(self._tasks)
        for (_, shards), reply in zip(jobs, replies, strict=True):
            for shard, found in zip(shards, reply.items, strict=True):
                ordered[shard :: self._count] = found
        return ordered

    def _settle(self) -> dict[str, int]:
        """Give each worker its share of the shards, moving few. Return the workers' threads."""
        while not (workers := dict(sorted(self._client.nthreads().items()))):
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        slots = [
            name for k in range(max(workers.values())) for name in workers if k < workers[name]
        ]
        self._count = self._count or min(len(self._tasks), _SHARDS_PER_THREAD * len(slots))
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
                futures = self._client.scatter(parcels, workers=[worker], hash=False)
            except OSError as error:
                raise CommClosedError(f"{worker} cannot be reached") from error
            self._homes |= {
                shard: (worker, future) for shard, future in zip(shards, futures, strict=True)
            }
        return workers
