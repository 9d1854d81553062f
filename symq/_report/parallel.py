"""Rows from other processes, in order, with only a few of them under way at any time."""

import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from .._errors import InputError, SymqError
from .._formula.verbatim import verbatim
from .._process import Stopped, Worker

MAX_JOBS = 256
_SECONDS = 0.2  # that a batch should take
_LARGEST_BATCH = 500
_UNKNOWN_WORKERS = 32  # how many an executor is taken to have, unless `jobs` says


class _Batch:
    """A class, since Dask would take the tuples and texts among a function's arguments for its own tasks."""

    def __init__(self, job: Any, points: list[Any]) -> None:
        self._job, self._points = job, points

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(_Batch, self._job, self._points)

    def __call__(self) -> tuple[list[Any], float]:
        """The cells of each row, and the seconds that they took."""
        start = time.perf_counter()
        return [self._job.cells(point) for point in self._points], time.perf_counter() - start


def _replies(batch: _Batch) -> Iterator[Any]:
    """In a worker: what the batch returns or raises."""
    try:
        yield batch()
    except Exception as error:
        yield error


def _run(idle: "queue.SimpleQueue[Worker]", batch: _Batch) -> Any:
    worker = idle.get()
    try:
        worker.start(__name__, _replies.__name__, (batch,))
        reply, _ = worker.next(), worker.next()
    except Stopped:
        raise SymqError("a worker ended early, perhaps for lack of memory; use fewer jobs") from None
    finally:
        idle.put(worker)
    if isinstance(reply, Exception):
        raise reply
    return reply


def _ordered(
    submit: Callable[[_Batch], "Future[Any]"], job: Any, points: Iterator[Any], size: int, workers: int
) -> Iterator[Any]:
    under_way: deque[tuple[list[Any], Future[Any]]] = deque()
    count = 1
    try:
        while True:
            while len(under_way) < 2 * workers and (some := list(islice(points, count))):
                under_way.append((some, submit(_Batch(job, some))))
            if not under_way:
                return
            some, future = under_way[0]
            # In short waits, since on Windows a long one cannot be interrupted.
            while not wait([future], timeout=0.5).done and not future.cancelled():
                pass
            under_way.popleft()
            cells, seconds = future.result()
            fitting = int(_SECONDS * len(some) / max(seconds, 1e-6))
            count = max(1, min(fitting, 2 * count, _LARGEST_BATCH, size // (4 * workers)))
            yield from zip(some, cells, strict=True)
    finally:
        for _, future in under_way:
            future.cancel()


def checked(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor, such as client.get_executor()")
    if hasattr(executor, "get_executor"):
        raise InputError("a Dask client is no Executor; give client.get_executor()")


def rows(
    job: Any, points: Iterator[Any], size: int, jobs: int | None, executor: Any
) -> Generator[Any, None, None]:
    """Each point with its cells."""
    if executor is not None:
        yield from _ordered(executor.submit, job, points, size, jobs or _UNKNOWN_WORKERS)
    elif (count := min(jobs or 1, size)) == 1 or not sys.executable:
        yield from ((point, job.cells(point)) for point in points)
    else:
        workers, threads = list[Worker](), ThreadPoolExecutor(count)
        idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        try:
            for _ in range(count):
                workers.append(Worker(__name__))
                idle.put(workers[-1])
            yield from _ordered(lambda batch: threads.submit(_run, idle, batch), job, points, size, count)
        finally:
            for worker in workers:
                worker.kill()
            threads.shutdown(cancel_futures=True)
            for worker in workers:
                worker.stop()
