"""Runs a generator in another process, which can be stopped whatever SymPy is doing.

Idle ones are kept for the next call.
"""

import atexit
import faulthandler
import gc
import importlib
import os
import pickle
import queue
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from .._errors import SymqError
from .._process import started, streams

_START_UP = 120  # seconds
_GRACE = 30  # after which a worker whose parent has died stops itself
_ALLOCATIONS = 50_000  # between two collections of garbage
_READY, _VALUE, _ERROR, _DONE = range(4)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Stopped(Exception):
    """The worker is gone: out of time if `args[0]`, and otherwise crashed."""


class Worker:
    _idle: "list[Worker]" = []  # noqa: RUF012

    def __init__(self) -> None:
        self._process = started(__name__)
        self._owner = os.getpid()
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._listener = threading.Thread(
            target=_listen, args=(self._process.stdout, self._messages), daemon=True
        )
        self._listener.start()

    @classmethod
    def take(cls) -> "Worker":
        with suppress(IndexError):
            while True:
                worker = cls._idle.pop()
                if worker._owner == os.getpid() and worker._process.poll() is None:
                    return worker
                worker.stop()
        return cls()

    def start(self, module: str, function: str, arguments: tuple[Any, ...], patience: float) -> None:
        """Returns once the module is loaded. The function may take `patience` seconds for each value."""
        assert self._process.stdin
        try:
            with suppress(OSError):
                pickle.dump((module, function, arguments, patience), self._process.stdin)
                self._process.stdin.flush()
            self.next(time.monotonic() + _START_UP)
        except Stopped:
            raise SymqError(
                f"checking needs a second Python process, but {sys.executable} did not load symq"
            ) from None

    def next(self, deadline: float) -> Any:
        """The next value; None after the last, when the worker is free again."""
        while True:
            try:
                # Short waits, so that Ctrl-C gets through on Windows too.
                message = self._messages.get(timeout=max(0, min(0.2, deadline - time.monotonic())))
                break
            except queue.Empty:
                if time.monotonic() >= deadline:
                    message = None
                    break
        if not message:
            self.stop()
            raise Stopped(message is None)
        kind, value = message
        if kind == _ERROR:
            raise value
        return value

    def release(self) -> None:
        """For a worker that has given its last value."""
        if len(self._idle) < cores():
            self._idle.append(self)
        else:
            self.stop()

    def kill(self) -> None:
        """From another thread than the one that waits for it, which then stops it."""
        self._process.kill()

    def stop(self) -> None:
        if self._owner != os.getpid():
            return
        self._process.kill()
        self._process.wait()
        self._listener.join(5)
        for stream in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                stream and stream.close()


@atexit.register
def _stop_idle() -> None:
    while Worker._idle:
        Worker._idle.pop().stop()


def _listen(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(())


def serve() -> None:
    requests, channel = streams()

    def send(kind: int, value: Any, patience: float = 0) -> None:
        faulthandler.cancel_dump_traceback_later()
        pickle.dump((kind, value), channel)
        channel.flush()
        if patience:
            # This watchdog needs no interpreter lock.
            faulthandler.dump_traceback_later(patience + _GRACE, exit=True)

    with suppress(EOFError, BrokenPipeError):
        while True:
            module, function, arguments, patience = pickle.load(requests)
            values = getattr(importlib.import_module(module), function)(*arguments)
            if not gc.get_freeze_count():
                # SymPy makes many short-lived objects, and each collection would walk all its modules too.
                gc.freeze()
                gc.set_threshold(_ALLOCATIONS)
            send(_READY, None, patience)
            try:
                for value in values:
                    send(_VALUE, value, patience)
            except SymqError as error:
                send(_ERROR, error)
            else:
                send(_DONE, None)
