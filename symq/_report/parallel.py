"""Rows from other processes, in order, with only a few of them under way at any time."""

import pickle
import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import Any

from .._errors import InputError, SymqError
from .._formula.verbatim import verbatim
from .._process import started, streams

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


def serve() -> None:
    """The loop of a worker. It ends when its parent closes the pipe, or dies."""
    requests, replies = streams()
    with suppress(EOFError, BrokenPipeError):
        while True:
            batch = pickle.load(requests)
            try:
                reply: Any = batch()
            except Exception as error:
                reply = error
            pickle.dump(reply, replies)
            replies.flush()


class _Workers:
    """Plain subprocesses, since those of `multiprocessing` would run the user's script again."""

    def __init__(self) -> None:
        self._all: list[Any] = []
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def add(self) -> None:
        self._all.append(process := started(__name__))
        self._idle.put(process)

    def run(self, batch: _Batch) -> Any:
        request, process = pickle.dumps(batch), self._idle.get()
        try:
            process.stdin.write(request)
            process.stdin.flush()
            reply = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SymqError("a worker ended early, perhaps for lack of memory; use fewer jobs") from None
        finally:
            self._idle.put(process)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        for process in self._all:
            process.kill()

    def close(self) -> None:
        for process in self._all:
            with suppress(OSError), process:
                pass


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
        workers, threads = _Workers(), ThreadPoolExecutor(count)
        try:
            for _ in range(count):
                workers.add()
            yield from _ordered(lambda batch: threads.submit(workers.run, batch), job, points, size, count)
        finally:
            workers.kill()
            threads.shutdown(cancel_futures=True)
            workers.close()
