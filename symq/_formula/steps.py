"""When a derivation is wanted in detail, and how its letters keep apart from those of the user's law."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby
from typing import Any

import sympy as sp

from .._algebra.safe import unused_name
from .._tex import Notation
from .._tex.names import latex_name
from .._tex.rename import Renamer
from .._tex.text import GREEK
from .parts import LIKEWISE, Parts

Steps = tuple[tuple[str, Parts], ...]
QUOTED = "This step is quoted from"

_LIMITS = {"rho": "1", "h": "0", **dict.fromkeys(("x", "t", "n", "lam"), r"\infty")}
_DETAIL = ContextVar("detail", default=False)


@contextmanager
def in_detail(is_wanted: bool) -> Iterator[None]:
    """The intermediate lines cost time, so a formula is derived again when they are asked for."""
    token = _DETAIL.set(is_wanted)
    try:
        yield
    finally:
        _DETAIL.reset(token)


def is_detailed() -> bool:
    return _DETAIL.get()


def links(lhs: sp.Expr, *sides: sp.Expr, **fields: Any) -> Parts:
    """A chain of equalities, less the links that change nothing."""
    *chain, body = [side for side, _ in groupby([lhs, *sides])][1:] or [lhs]
    return Parts(lhs, body, chain=tuple(chain), verbatim=True, **fields)


def together(text: str, rows: Iterable[Parts]) -> Steps:
    """Steps that share one sentence and one display."""
    return tuple((LIKEWISE if k else text, row) for k, row in enumerate(rows))


def with_limit(text: str, step: Parts) -> str:
    """An asymptotic result says in which limit it holds."""
    if (point := _LIMITS.get(str(step.limit))) is None or not text.endswith("."):
        return text
    return rf"{text} As ${latex_name(str(step.limit))} \to {point}$,"


def up_to(e: sp.Expr, remainder: sp.Expr) -> sp.Expr:
    """A truncated series, as a link in the middle of a chain."""
    return Notation("#1 + O(#2)", r"#1 + O\left(#2\right)", e, remainder)


def quoted(text: str, source: str) -> str:
    """The text of a step that applies a theorem, which symq does not prove."""
    return f"{text} {QUOTED} {re.split(', (?:with|as) ', source)[0]}."


def clear_of_the_law(parts: Parts) -> tuple[tuple[str, Parts], ...]:
    """The steps' own letters give way to the law's symbols, as the abbreviations have."""
    defined = {
        str(name) for _, step in parts.steps for name in (step.lhs, *dict(step.where)) if name.is_Symbol
    }
    renamed = {
        name: unused_name(
            name, parts.unused, "X" if name in ("mu", "sigma") or f"{name}_X" in defined else "1"
        )
        for name in parts.unused
        if re.fullmatch("[A-Za-z]", name) or name in GREEK
    }
    if not renamed:
        return parts.steps
    rename = Renamer({name: latex_name(new) for name, new in renamed.items()})
    found = []
    for text, step in parts.steps:
        # A step that was made without the law has no name from it.
        own = [] if step.unused else [s for s in step.inputs() if s.name in renamed]
        step = (
            step.with_symbols({s: sp.Symbol(renamed[s.name], **s.assumptions0) for s in own}) if own else step
        )
        found.append(
            ("$".join(rename(part) if k % 2 else part for k, part in enumerate(text.split("$"))), step)
        )
    return tuple(found)
