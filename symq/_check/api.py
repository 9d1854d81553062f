"""The two public functions, and the clock that runs on each step."""

import numbers
import os
import re
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError, ValidityWarning, shorten
from .report import UNDECIDED, Report, Step
from .text import files, manuscript, sources
from .text.manuscript import Claim, Directive, Item, Manuscript
from .text.tokens import Unreadable, lex
from .worker import Stopped, Worker

if TYPE_CHECKING:
    import sympy as sp

Texts = str | Iterable[str]

DEFAULT_TIMEOUT = 10
_MAX_TIMEOUT = 1_000_000


def parse_latex(text: str, *, functions: Texts = ()) -> "sp.Expr":
    r"""The SymPy expression that one LaTeX formula stands for, or an InputError with the position.

    A letter before a bracket is a factor, unless it is a known function or one of `functions`.

    >>> parse_latex(r"\frac{\rho}{\mu(1-\rho)}")
    rho/(mu*(1 - rho))
    """
    from .expression import expression

    if not isinstance(text, str):
        raise InputError(f"parse_latex takes text, not a {type(text).__name__}")
    files.check_size(len(text), "the text")
    try:
        return expression(files.normalized(text), given({"function": functions}))
    except Unreadable as error:
        raise InputError(str(error)) from None


def check(
    source: Any,
    *,
    assume: Texts = (),
    let: Texts = (),
    use: Texts = (),
    limit: Texts = (),
    real: Texts = (),
    integer: Texts = (),
    functions: Texts = (),
    free: Texts = (),
    skip: int | str | Iterable[int | str] = (),
    timeout: float = DEFAULT_TIMEOUT,
    root: str | os.PathLike[str] | None = None,
) -> Report:
    r"""Checks each step of a derivation, and returns a report whose `.steps` hold the verdicts.

    `source` is LaTeX or plain text, the path of a file, or SymPy relations. The other arguments
    are the `% symq:` directives; `limit` is `as`. Each step gets `timeout` seconds.

    >>> check(r"\[ \frac{1}{1-\rho} - 1 = \frac{\rho}{1-\rho} \]").steps[0].verdict
    'proved'
    """
    directives = {"real": real, "integer": integer, "function": functions, "free": free}
    directives |= {"assume": assume, "let": let, "use": use, "as": limit}
    found = load(source, root)
    report = run(found, given(directives, found.words), timeout, skip)
    for warning in report.warnings:
        warnings.warn(warning, ValidityWarning, stacklevel=2)
    return report


def given(directives: Mapping[str, Any], words: Collection[str] = (), flag: str = "") -> list[Item]:
    """Directives that come from arguments, and not from the manuscript."""
    items: list[Item] = []
    for keyword, texts in directives.items():
        for text in texts if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]:
            if not isinstance(text, str) and not hasattr(text, "free_symbols"):
                raise InputError(f"{keyword} takes text or a SymPy object, not a {type(text).__name__}")
            written = (
                str(text)
                if isinstance(text, str) or not text.is_Relational
                else f"{text.lhs} {text.rel_op} {text.rhs}"
            )
            items.append(
                manuscript.directive(lex(f"{keyword} {files.normalized(written)}"), flag + keyword, words)
            )
    return items


def load(source: Any, root: str | os.PathLike[str] | None, name: str = "<text>") -> Manuscript:
    wider = None if root is None else Path(root)
    if isinstance(source, os.PathLike) or (isinstance(source, str) and sources.is_path(source)):
        return manuscript.read(sources.from_path(Path(source), wider)[0])
    if isinstance(source, list) and source and all(isinstance(line, str) for line in source):
        source = "\n".join(source)
    if hasattr(source, "read"):
        source = source.read()
    if isinstance(source, bytes):
        source = files.decode(source, name)
    if isinstance(source, str):
        files.check_size(len(source), name)
        return manuscript.read(sources.from_text(source, name, wider))
    from .objects import from_sympy

    return from_sympy(source)


def run(
    found: Manuscript,
    directives: list[Item],
    timeout: Any,
    skip: Any,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    if (
        isinstance(timeout, bool)
        or not isinstance(timeout, numbers.Real)
        or not 0 < float(timeout) <= _MAX_TIMEOUT
    ):
        raise InputError(f"timeout must be a number of seconds above 0 and at most {_MAX_TIMEOUT}")
    items, idle = _with_skips(found.items, skip)
    session = _Session([*directives, *items], float(timeout), progress)
    while session.position < len(session.items):
        session.resume()
    unused = [
        f"{item.place}: no step has the left side of {shorten(item.text)}; "
        "write it as symq derive prints it, or add 'as' and your own symbol"
        for position, item in enumerate(session.items)
        if isinstance(item, Directive) and item.keyword == "use" and position not in session.used
    ]
    return Report(
        session.steps, (*found.warnings, *unused, *(f"skip: no step is at {place}" for place in idle))
    )


def _with_skips(items: list[Item], skip: Any) -> tuple[list[Item], list[str]]:
    """And the places at which there was nothing to skip."""
    texts = skip if isinstance(skip, Iterable) and not isinstance(skip, str) else [skip]
    items, idle = list(items), []
    for place in (place.strip() for text in texts for place in str(text).split(",")):
        file, _, line = place.rpartition(":")
        if not re.fullmatch("[0-9]{1,9}", line):
            raise InputError(f"skip takes LINE or FILE:LINE, not '{shorten(place)}'")
        found = [
            (position, replace(item, skip="on request"))
            for position, item in enumerate(items)
            if isinstance(item, Claim) and item.sign.line == int(line)
            if not file or Path(item.sign.file).parts[-len(Path(file).parts) :] == Path(file).parts
        ]
        for position, claim in found:
            items[position] = claim
        idle += [shorten(place)] * (not found)
    return items, idle


class _Session:
    def __init__(
        self, items: list[Item], timeout: float, progress: Callable[[int, int], None] | None
    ) -> None:
        self.items, self.position = items, 0
        self.steps: list[Step] = []
        self.used: set[int] = set()  # the positions of the directives that a step drew on
        self._timeout, self._progress = timeout, progress
        self._settled: dict[Any, int] = {}

    def resume(self) -> None:
        """Goes on until the end, or until a step runs out of time."""
        worker, patience = Worker.take(), max(self._timeout, DEFAULT_TIMEOUT)
        try:
            worker.start(
                f"{__package__}.steps",
                "steps",
                (self.items, self.position, self._settled, self._timeout),
                patience,
            )
            worker.next(time.monotonic() + patience * (1 + self.position))  # it has caught up
            while self.position < len(self.items):
                if not self._advance(worker, patience):
                    return
            worker.next(time.monotonic() + patience)
        except BaseException:
            worker.stop()
            raise
        worker.release()

    def _advance(self, worker: Worker, patience: float) -> bool:
        item = self.items[self.position]
        deadline = time.monotonic() + (
            self._timeout if isinstance(item, Claim) and item.is_step else patience
        )
        step, is_alive = None, True
        try:
            # Each message is the best verdict so far, until one says that no better will come.
            while (message := worker.next(deadline)) is not False:
                step, settled, used = message
                self._settled |= settled
                self.used |= used
        except Stopped as stopped:
            cause = f"out of time after {self._timeout:g} s" if stopped.args[0] else "SymPy crashed on it"
            if isinstance(item, Directive):
                raise InputError(f"{item.place}: this directive takes too long; simplify it") from None
            reason = f"{cause}; raise the timeout, or split it into smaller steps"
            step = step or Step(item.sign.file, item.sign.line, item.sign.column, item.statement, UNDECIDED)
            step, is_alive = replace(step, reason=reason) if step.verdict == UNDECIDED else step, False
        self.steps += [step] if step else []
        self.position += 1
        if self._progress:
            self._progress(self.position, len(self.items))
        return is_alive
