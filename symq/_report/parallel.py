"""Rows from other processes, in order, with only a few of them under way at any time."""

import pickle
import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from .._errors import InputError, SymqError
from .._process import started, streams

MAX_JOBS = 256
_SECONDS = 0.2  # that a batch should take
_LARGEST_BATCH = 500
_UNKNOWN_WORKERS = 32  # how many an executor is taken to have, unless `jobs` says


def _batch(job: Any, points: list[Any]) -> tuple[list[Any], float]:
    start = time.perf_counter()
    return [job.row(point) for point in points], time.perf_counter() - start


def serve() -> None:
    """The loop of a worker. It ends when its parent closes the pipe, or dies."""
    requests, replies = streams()
    with suppress(EOFError, BrokenPipeError):
        while True:
            arguments = pickle.load(requests)
            try:
                reply: Any = _batch(*arguments)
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

    def batch(self, job: Any, points: list[Any]) -> Any:
        request, process = pickle.dumps((job, points)), self._idle.get()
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
    submit: Callable[[list[Any]], "Future[Any]"], points: Iterator[Any], size: int, workers: int
) -> Iterator[Any]:
    under_way: deque[Future[Any]] = deque()
    batch = 1
    try:
        while True:
            while len(under_way) < 2 * workers and (some := list(islice(points, batch))):
                under_way.append(submit(some))
            if not under_way:
                return
            # In short waits, since on Windows a long one cannot be interrupted.
            while not wait([under_way[0]], timeout=0.5).done and not under_way[0].cancelled():
                pass
            rows, seconds = under_way.popleft().result()
            fitting = int(_SECONDS * len(rows) / max(seconds, 1e-6))
            batch = max(1, min(fitting, 2 * batch, _LARGEST_BATCH, size // (4 * workers)))
            yield from rows
    finally:
        for future in under_way:
            future.cancel()


def checked(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor, such as client.get_executor()")
    if hasattr(executor, "get_executor"):
        raise InputError("a Dask client is no Executor; give client.get_executor()")


def rows(
    job: Any, points: Iterator[Any], size: int, jobs: int | None, executor: Any
) -> Generator[Any, None, None]:
    if executor is not None:
        # As arguments, Dask would take the tuples and texts for tasks and keys of its own.
        yield from _ordered(
            lambda some: executor.submit(partial(_batch, job, some)), points, size, jobs or _UNKNOWN_WORKERS
        )
    elif (count := min(jobs or 1, size)) == 1 or not sys.executable:
        yield from map(job.row, points)
    else:
        workers, threads = _Workers(), ThreadPoolExecutor(count)
        try:
            for _ in range(count):
                workers.add()
            yield from _ordered(lambda some: threads.submit(workers.batch, job, some), points, size, count)
        finally:
            workers.kill()
            threads.shutdown(cancel_futures=True)
            workers.close()
