"""The two public functions."""

import numbers
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError, ValidityWarning, shorten
from .report import Report
from .run import Run
from .text import files, manuscript, sources
from .text.manuscript import Claim, Item, Manuscript
from .text.tokens import Unreadable, lex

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
    random: Texts = (),
    independent: Texts = (),
    law: Texts = (),
    skip: int | str | Iterable[int | str] = (),
    timeout: float = DEFAULT_TIMEOUT,
    root: str | os.PathLike[str] | None = None,
) -> Report:
    r"""Checks each step of a derivation, and returns a report whose `.steps` hold the verdicts.

    `source` is LaTeX or plain text, the path of a file or a folder, or SymPy relations. The other arguments
    are the `% symq:` directives; `limit` is `as`. Each step gets `timeout` seconds.

    >>> check(r"\[ \frac{1}{1-\rho} - 1 = \frac{\rho}{1-\rho} \]").steps[0].verdict
    'proved'
    """
    directives = {"real": real, "integer": integer, "function": functions, "free": free}
    directives |= {"assume": assume, "let": let, "use": use, "as": limit}
    directives |= {"random": random, "independent": independent, "law": law}
    run = prepared(load(source, root), directives, timeout, skip)
    try:
        for _ in run:
            pass
    except KeyboardInterrupt as interruption:
        interruption.report = run.report()  # type: ignore[attr-defined]
        interruption.add_note("The verdicts reached so far are in this exception's .report.")
        raise
    report = run.report()
    for warning in report.warnings:
        warnings.warn(warning, ValidityWarning, stacklevel=2)
    return report


def given(directives: Mapping[str, Any], target: Manuscript | None = None, flag: str = "") -> list[Item]:
    """Directives that come from arguments, and not from the manuscript."""
    items: list[Item] = []
    words, has_prose = (target.words, target.prose is not None) if target else (frozenset[str](), False)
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
                manuscript.directive(
                    lex(f"{keyword} {files.normalized(written)}"), flag + keyword, words, has_prose
                )
            )
    return items


def load(source: Any, root: str | os.PathLike[str] | None, name: str = "<text>") -> list[Manuscript]:
    wider = None if root is None else Path(root)
    if isinstance(source, os.PathLike) or (isinstance(source, str) and sources.is_path(source)):
        return list(map(manuscript.read, sources.from_path(Path(source), wider)))
    if isinstance(source, list) and source and all(isinstance(line, str) for line in source):
        source = "\n".join(source)
    if hasattr(source, "read"):
        source = source.read()
    if isinstance(source, bytes):
        source = files.decode(source, name)
    if isinstance(source, str):
        files.check_size(len(source), name)
        return [manuscript.read(sources.from_text(source, name, wider))]
    from .objects import from_sympy

    return [from_sympy(source)]


def prepared(
    found: list[Manuscript], directives: Mapping[str, Any], timeout: Any, skip: Any, flag: str = ""
) -> Run:
    """With the arguments of `check` put into each manuscript."""
    if (
        isinstance(timeout, bool)
        or not isinstance(timeout, numbers.Real)
        or not 0 < float(timeout) <= _MAX_TIMEOUT
    ):
        raise InputError(f"timeout must be a number of seconds above 0 and at most {_MAX_TIMEOUT}")
    found = [one._replace(items=[*given(directives, one, flag), *one.items]) for one in found]
    texts = skip if isinstance(skip, Iterable) and not isinstance(skip, str) else [skip]
    places = [place.strip() for text in texts for place in str(text).split(",")]
    idle = [f"skip: no step is at {shorten(place)}" for place in places if not _skip(found, place)]
    return Run(found, float(timeout), idle)


def _skip(manuscripts: list[Manuscript], place: str) -> bool:
    """Marks the steps at that place as skipped, and says whether there were any."""
    file, _, line = place.rpartition(":")
    if not re.fullmatch("[0-9]{1,9}", line):
        raise InputError(f"skip takes LINE or FILE:LINE, not '{shorten(place)}'")
    ending, is_found = Path(file).parts, False
    for items in (one.items for one in manuscripts):
        for position, item in enumerate(items):
            is_there = isinstance(item, Claim) and item.sign.line == int(line)
            if (
                isinstance(item, Claim)
                and is_there
                and (not file or Path(item.sign.file).parts[-len(ending) :] == ending)
            ):
                items[position], is_found = replace(item, skip="on request"), True
    return is_found
