"""Gives one of SymPy's methods a share of a step's time, so that others still get their turn.

This is a courtesy, and may come late. What really stops a step is the end of its process.
"""

import _thread
import signal
import threading
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")


class _Late(BaseException):
    """Not an Exception, which SymPy would catch."""


class _Clock:
    budget: float | None = None  # seconds for a step
    is_late = False


def start(budget: float) -> None:
    """For the worker's main thread. It ignores a real Ctrl-C, which is for its parent."""

    def on_signal(*_: Any) -> None:
        if _Clock.is_late:
            raise _Late

    _Clock.budget = budget
    signal.signal(signal.SIGINT, on_signal)


def within(share: float, work: Callable[[], _T]) -> _T | None:
    """The result, or None if it takes more than that share of the budget."""
    if _Clock.budget is None:
        return work()

    def ring() -> None:
        _Clock.is_late = True
        _thread.interrupt_main()

    timer = threading.Timer(share * _Clock.budget, ring)
    try:
        try:
            timer.start()
            return work()
        finally:
            timer.cancel()
            timer.join()
            _Clock.is_late = False
    except _Late:
        _Clock.is_late = False
        return None
