"""Asks every component about a point, here or on an executor, and keeps the answers in order."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from sedlo._arrays import Shape, Vector, check_fits, is_a
from sedlo._errors import Error
from sedlo._oracles import Component

if TYPE_CHECKING:
    from sedlo._native import _Components, _Reply

T = TypeVar("T")
#: Answers about a point, to an accuracy.
Task: TypeAlias = Callable[[Vector, float], T]
#: A Dask `Client`, or any `concurrent.futures.Executor`.
Executor: TypeAlias = Any

# More batches even out components of unequal cost, and each takes the driver's time.
_BATCHES_PER_WORKER = 4


def answers(tasks: Sequence[Task[T]], point: Vector, accuracy: float) -> list[T]:
    return [task(point, accuracy) for task in tasks]


@contextmanager
def spread(tasks: Sequence[Task[T]], executor: Executor) -> Iterator[Task[list[T]]]:
    """What answers for all the tasks, in their order, whoever finishes first."""
    if executor is None:
        yield lambda point, accuracy: answers(tasks, point, accuracy)
    elif is_a(executor, "distributed", "Client"):
        from sedlo._dask import Residents

        residents = Residents(executor, tasks)
        try:
            yield residents.ask
        finally:
            residents.release()
    elif hasattr(executor, "submit"):
        yield _on_pool(tasks, executor)
    else:
        kinds = "a Dask Client or a concurrent.futures.Executor"
        raise Error(f"executor must be {kinds}, not {executor!r:.60}")


def _on_pool(tasks: Sequence[Task[T]], pool: Executor) -> Task[list[T]]:
    # The interface does not say how many workers there are. These names are mpi4py's and Python's.
    workers = getattr(pool, "num_workers", None) or getattr(pool, "_max_workers", None)
    count = min(len(tasks), _BATCHES_PER_WORKER * (workers or os.cpu_count() or 1))
    ends = [len(tasks) * k // count for k in range(count + 1)]
    batches = [tasks[first:end] for first, end in pairwise(ends)]

    def ask(point: Vector, accuracy: float) -> list[T]:
        futures = [pool.submit(answers, batch, point, accuracy) for batch in batches]
        try:
            return [answer for future in futures for answer in future.result()]
        except BaseException:
            for future in futures:
                future.cancel()
            raise

    return ask


@contextmanager
def components(
    oracles: Sequence[Any], shape: Shape, name: str, executor: Executor = None
) -> Iterator[_Components | None]:
    """The oracles as the compiled module takes them, if there are any."""
    if not oracles:
        yield None
        return
    names = [f"{name} {k + 1}" for k in range(len(oracles))]
    if len(oracles) == 1:
        names = ["the oracle" if name == "component" else f"the {name}"]
    tasks = [Component(oracle, shape, own) for oracle, own in zip(oracles, names, strict=True)]
    count = sum(task.count for task in tasks)
    check_fits(count * math.prod(shape), f"the table of the {name}s' slopes")
    with spread(tasks, executor) as ask:

        def replies(point: Vector, accuracy: float) -> list[_Reply]:
            return [reply for some in ask(point, accuracy) for reply in some]

        yield count, replies
