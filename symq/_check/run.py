"""Shares the steps of some manuscripts among worker processes, and keeps the clock on each step."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._errors import InputError, shorten
from .._process import Stopped, Worker, cores
from .report import UNDECIDED, Cause, Report, Step, blank
from .text.manuscript import Claim, Directive, Manuscript

_STEPS = f"{__package__}.steps"  # the module that the workers run
_BATCH = 8  # items that a worker takes at a time
_STRETCH = 8  # batches in a row that it takes at most, since neighbouring steps share much of their work
_WORTH_A_WORKER = 40  # items, since one takes about a second to start
_BYTES_AN_ITEM = 100  # in a usual manuscript
_ITEMS_A_SECOND = 100  # that a worker surely catches up with
_PATIENCE = 10  # seconds at least, for work that is no step's own


def warm_up(size: int) -> None:
    """Starts the workers that files of that many bytes will need, before those are read."""
    Worker.warm_up(_STEPS, 1 + size // (_WORTH_A_WORKER * _BYTES_AN_ITEM))


class _Batch(NamedTuple):
    manuscript: int
    positions: range


_Work = tuple[_Batch, dict[Any, int]]  # with the readings that its earlier steps have settled


class _Result(NamedTuple):
    manuscript: int
    position: int
    step: Step | None
    used: set[int]  # the positions of the directives that it drew on


class Run:
    """Iterating gives the steps in their order, each as soon as it and those before it have a verdict."""

    def __init__(self, manuscripts: Sequence[Manuscript], timeout: float, warnings: Sequence[str]) -> None:
        self._manuscripts, self._timeout, self._warnings = manuscripts, timeout, warnings
        self.total = sum(isinstance(i, Claim) and i.is_step for one in manuscripts for i in one.items)
        self.on_progress: Callable[[int], object] = lambda count: None
        self._results: dict[tuple[int, int], _Result] = {}
        self._pending = deque(_Batch(k, span) for k, one in enumerate(manuscripts) for span in _batches(one))
        self._messages: queue.SimpleQueue[_Result | BaseException] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._busy: set[Worker] = set()
        self._is_over = False

    def __iter__(self) -> Generator[Step, None, None]:
        count = min(cores(), 1 + self.total // _WORTH_A_WORKER, len(self._pending))
        threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(count)]
        is_new = _first_sight()
        try:
            for thread in threads:
                thread.start()
            for number, manuscript in enumerate(self._manuscripts):
                for position in range(len(manuscript.items)):
                    while (number, position) not in self._results:
                        self._receive()
                    if (step := self._results[number, position].step) and is_new(number, step):
                        yield step
        except BaseException:
            self._is_over = True
            for worker in list(self._busy):
                worker.kill()
            raise
        finally:
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()

    def _receive(self) -> None:
        try:
            # Short waits, so that Ctrl-C gets through on Windows too.
            message = self._messages.get(timeout=0.2)
        except queue.Empty:
            return
        if isinstance(message, BaseException):
            raise message
        self._results[message[:2]] = message
        self.on_progress(bool(message.step))

    def report(self) -> Report:
        """Of all that has a verdict so far."""
        steps = [
            (result.manuscript, result.step) for _, result in sorted(self._results.items()) if result.step
        ]
        warnings = [warning for one in self._manuscripts for warning in one.warnings]
        if len(steps) < self.total:
            warnings.append(f"the check was stopped after {len(steps)} of {self.total} steps")
        else:
            warnings += self._unused()
        complete = len(steps) == self.total and all(one.is_complete for one in self._manuscripts)
        is_new = _first_sight()
        distinct = [step for number, step in steps if is_new(number, step)]
        return Report(distinct, tuple(dict.fromkeys([*warnings, *self._warnings])), complete)

    def _unused(self) -> Iterator[str]:
        used = {
            (result.manuscript, position) for result in self._results.values() for position in result.used
        }
        for number, manuscript in enumerate(self._manuscripts):
            for position, item in enumerate(manuscript.items):
                if isinstance(item, Directive) and item.keyword == "use" and (number, position) not in used:
                    yield (
                        f"{item.place}: no step has the left side of {shorten(item.text)}; "
                        "write it as symq derive prints it, or add 'as' and your own symbol"
                    )

    # In a thread for each worker

    def _serve(self) -> None:
        try:
            left: _Work | None = None
            batches = self._taken()
            while not self._is_over and (left := left or next(batches, None)):
                left = self._with_a_worker(left, batches)
        except BaseException as error:
            self._messages.put(error)

    def _with_a_worker(self, left: _Work | None, batches: Iterator[_Work]) -> _Work | None:
        """Goes on until the end, or until a step runs out of time; then returns the rest of that batch."""
        worker, known, patience = Worker.take(), None, max(self._timeout, _PATIENCE)
        self._busy.add(worker)
        try:
            while not self._is_over and (left := left or next(batches, None)):
                (number, positions), settled = left
                manuscript = self._manuscripts[number]
                arguments = (None if known == number else manuscript, positions, settled, self._timeout)
                directives = sum(isinstance(item, Directive) for item in manuscript.items)
                allowance = patience * (2 + directives + len(manuscript.items) / _ITEMS_A_SECOND / _PATIENCE)
                worker.start(_STEPS, "steps", arguments, allowance)
                worker.next(time.monotonic() + allowance)  # it has caught up
                for position in positions:
                    if not self._advance(worker, number, position, settled):
                        rest = range(position + 1, positions.stop)
                        return (_Batch(number, rest), settled) if rest else None
                worker.next(time.monotonic() + patience)
                known, left = number, None
        except BaseException:
            worker.stop()
            raise
        finally:
            self._busy.discard(worker)
        worker.stop() if self._is_over else worker.release()
        return None

    def _taken(self) -> Iterator[_Work]:
        """One worker's share. Its stretches shorten towards the end, so that all finish together."""
        while self._pending:
            with self._lock:
                count = min(_STRETCH, math.ceil(len(self._pending) / (_STRETCH * cores())))
                stretch = [self._pending.popleft() for _ in range(count)]
            yield from ((batch, {}) for batch in stretch)

    def _advance(self, worker: Worker, number: int, position: int, settled: dict[Any, int]) -> bool:
        """Waits for one item, and says whether the worker is still alive."""
        item = self._manuscripts[number].items[position]
        is_timed = isinstance(item, Claim) and item.is_step
        deadline = time.monotonic() + (self._timeout if is_timed else max(self._timeout, _PATIENCE))
        step, used, is_alive = None, set[int](), True
        try:
            # Each message is the best verdict so far, until one says that no better will come.
            while (message := worker.next(deadline)) is not False:
                step, chosen, used = message
                settled |= chosen
        except Stopped as stopped:
            if isinstance(item, Directive):
                raise InputError(f"{item.place}: this directive takes too long; simplify it") from None
            cause = f"out of time after {self._timeout:g} s" if stopped.args[0] else "SymPy crashed on it"
            step, is_alive = step or blank(item, UNDECIDED), False
            if step.verdict == UNDECIDED and not step.reason:
                reason = f"{cause}; raise the timeout, or split it into smaller steps"
                step = replace(step, reason=reason, _cause=Cause.TIME)
        if not self._is_over:
            self._messages.put(_Result(number, position, step if is_timed else None, used))
        return is_alive


def _first_sight() -> Callable[[int, Step], bool]:
    """A file that several manuscripts include is reported once, unless its verdicts differ."""
    first: dict[object, int] = {}

    def is_new(manuscript: int, step: Step) -> bool:
        key = (step.file, step.cell, step.line, step.column, step.statement, step.verdict)
        return step.file.startswith("<") or first.setdefault(key, manuscript) == manuscript

    return is_new


def _batches(manuscript: Manuscript) -> Iterator[range]:
    """No chain is cut, since a step keeps to the reading that the one before it settled."""
    items = manuscript.items
    ends = {item.chain: position for position, item in enumerate(items) if isinstance(item, Claim)}
    start = reach = 0
    for position, item in enumerate(items):
        reach = max(reach, ends[item.chain] if isinstance(item, Claim) else position)
        if reach == position and (position + 1 - start >= _BATCH or position + 1 == len(items)):
            yield range(start, position + 1)
            start = position + 1
