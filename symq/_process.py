"""Runs a generator in another process, which can be stopped whatever SymPy is doing.

A plain subprocess needs no signals, no fork and no importable __main__, so it works alike in a script and in
Jupyter. Those of `multiprocessing` would run the user's script again. Idle workers are kept.
"""

import atexit
import faulthandler
import gc
import importlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ._errors import SymqError, shorten

_START_UP = 120  # seconds
_GRACE = 30  # after which a worker whose parent has died stops itself
_ALLOCATIONS = 1_000_000  # objects that are still alive, after which garbage is collected before the next job
_READY, _VALUE, _ERROR, _DONE = range(4)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Stopped(Exception):
    """The worker is gone: out of time if `args[0]`, and otherwise crashed."""


class Worker:
    _idle: "list[Worker]" = []  # noqa: RUF012

    def __init__(self, module: str = __name__) -> None:
        """It begins to load that module at once."""
        self._process = _started(module)
        self._owner, self._has_worked = os.getpid(), False
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._listener = threading.Thread(
            target=_listen, args=(self._process.stdout, self._messages), daemon=True
        )
        self._listener.start()

    @classmethod
    def warm_up(cls, module: str, count: int) -> None:
        """Has that many idle ones, which load SymPy while this process does other work."""
        with suppress(SymqError):  # the first real use says what is wrong
            cls._idle += [cls(module) for _ in range(min(count, cores()) - len(cls._idle))]

    @classmethod
    def take(cls) -> "Worker":
        with suppress(IndexError):
            while True:
                worker = cls._idle.pop()
                if worker._owner == os.getpid() and worker._process.poll() is None:
                    return worker
                worker.stop()
        return cls()

    def start(self, module: str, function: str, arguments: tuple[Any, ...], patience: float = 0) -> None:
        """Returns once the module is loaded. The function may take `patience` seconds for each value.

        With no patience given, it may take any time.
        """
        assert self._process.stdin
        try:
            with suppress(OSError, ValueError):
                pickle.dump((module, function, pickle.dumps(arguments), patience), self._process.stdin)
                self._process.stdin.flush()
            self.next(time.monotonic() + _START_UP)
        except Stopped:
            if self._has_worked:
                raise
            problem = f"this needs a second Python process, but {sys.executable} did not load symq"
            raise SymqError(problem) from None
        self._has_worked = True

    def next(self, deadline: float = math.inf) -> Any:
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
            self._messages.put(())  # it stays gone for the next caller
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


def _started(module: str) -> "subprocess.Popen[bytes]":
    # -P and this path keep files in the working folder from being imported.
    home = str(Path(__file__).parents[1])
    paths = [path for path in sys.path if path and (path == home or os.path.abspath(path) != os.getcwd())]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([*paths, home]), "PYTHONHASHSEED": "0"}
    # A step is read many times, which outgrows SymPy's usual cache.
    environment.setdefault("SYMPY_CACHE_SIZE", "30000")
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({module!r})"]
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
    except (OSError, TypeError) as error:
        raise SymqError(f"this needs a second Python process, which did not start: {error}") from None


def _unpickled(arguments: bytes) -> tuple[Any, ...]:
    try:
        return tuple(pickle.loads(arguments))
    except SymqError:
        raise
    except Exception as error:
        raise SymqError(
            f"a second process cannot load this job ({shorten(str(error), 120)}); "
            "define its classes in a module that can be imported, or use one job"
        ) from None


def serve(first: str) -> None:
    """The loop of a worker. It ends when its parent closes the pipe, and leaves Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    sys.set_int_max_str_digits(0)  # SymPy sorts by the text of a number
    requests, channel, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    gc.set_threshold(2 * _ALLOCATIONS)
    importlib.import_module(first)
    armed = -math.inf

    def send(kind: int, value: Any, patience: float = 0) -> None:
        nonlocal armed
        # The watchdog is a thread, which is too slow to start anew for each of many quick values.
        if is_stale := not patience or time.monotonic() > armed + 1:
            faulthandler.cancel_dump_traceback_later()
            armed = -math.inf
        pickle.dump((kind, value), channel)
        channel.flush()
        if is_stale and patience:
            # It needs no interpreter lock.
            faulthandler.dump_traceback_later(patience + _GRACE, exit=True)
            armed = time.monotonic()

    with suppress(EOFError, BrokenPipeError):
        while True:
            module, function, arguments, patience = pickle.load(requests)
            try:
                values = getattr(importlib.import_module(module), function)(*_unpickled(arguments))
                if not gc.get_freeze_count():
                    # SymPy makes many short-lived objects, and each collection would walk its modules too.
                    gc.freeze()
                elif gc.get_count()[0] > _ALLOCATIONS:
                    # Most of them are in caches, so this frees little and is done seldom, off a step's clock.
                    gc.collect()
                send(_READY, None, patience)
                for value in values:
                    send(_VALUE, value, patience)
            except SymqError as error:
                send(_ERROR, error)
            else:
                send(_DONE, None)
