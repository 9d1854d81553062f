"""Reads a law from text such as "mixture(laws=[exponential(rate=1), ...], weights=[...])"."""

import re
from functools import reduce
from itertools import accumulate
from typing import Any

import sympy as sp

from .._errors import InputError, LimitError, shorten
from .._formula.decimals import decimals_in
from .._formula.failures import guarded
from .._functions import FUNCTIONS
from .._parse import to_expr
from ._arithmetic import added, scaled
from ._base import Distribution
from ._law import Law
from ._spellings import from_scipy, hint, made

_CALL = re.compile(r"\s*(?:symq\.)?(?:laws\.)?(\w+)\s*(?:\((.*)\)\s*)?", re.DOTALL)
_START = re.compile(r"(?:symq\.)?(?:laws\.)?\b([A-Za-z_]\w*)\s*\(")
_FILE = re.compile(r"""\b(?:file|column|decimal)\s*=\s*(?:"[^"]*"|'[^']*')""")
_KEYWORD = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)
_CLOSING = {"(": ")", "[": "]"}
_MAX_DEPTH = 100


def as_law(law: Any) -> Distribution:
    if isinstance(law, Distribution | Law):
        return law._distribution if isinstance(law, Law) else law
    if isinstance(law, str):
        with guarded():
            return _arithmetic(law)
    if hasattr(law, "dist") and type(law).__module__.startswith("scipy."):
        with guarded():
            return _typed(scaled(*from_scipy(law)), [law.args, list(law.kwds.values())])
    if isinstance(law, sp.Expr):
        # sympy.stats is slow to import.
        from ._stats import from_random_variable

        return _typed(from_random_variable(law), law)
    raise InputError(
        'a law is one of symq.laws, text such as "exponential(rate=1)", a sympy.stats variable, '
        "or a frozen scipy.stats law"
    )


def _arithmetic(text: str) -> Distribution:
    """Such as 2*exponential(1) + uniform(0, 1) - 3, in which each law that is named is independent."""
    _split(text)
    laws: dict[sp.Symbol, Distribution] = {}
    rest, position = "", 0
    while found := _START.search(text, position):
        if found[1].lower() in FUNCTIONS and found[1].lower() not in Distribution.named:
            rest, position = rest + text[position : found.end()], found.end()
            continue
        depths = accumulate((c == "(") - (c == ")") for c in _unquoted(text)[found.end() - 1 :])
        end = found.end() + next(k for k, depth in enumerate(depths) if not depth)
        laws[name := sp.Symbol(f"law__{len(laws)}", positive=True)] = _read(text[found.start() : end])
        rest, position = f"{rest}{text[position : found.start()]} {name} ", end
    if not laws:
        return _read(text)
    unreadable = InputError(f"cannot read the law '{shorten(text)}'; write it like 2*exponential(rate=1) + 3")
    try:
        total = to_expr(rest + text[position:], lambda name: sp.Symbol(name, positive=True), "a law")
    except InputError:
        raise unreadable from None
    factors = [total.diff(name) for name in laws]
    if any(factor.has(*laws) for factor in factors):
        raise unreadable
    parts = reduce(added, map(scaled, laws.values(), factors))
    return _typed(scaled(parts, 1, total.xreplace(dict.fromkeys(laws, 0))), rest + text[position:])


def _typed(law: Distribution, given: Any) -> Distribution:
    law.decimals |= decimals_in(given)
    return law


def _unquoted(text: str) -> str:
    """With blanks for a quoted file name, which may hold anything."""
    return _FILE.sub(lambda match: " " * len(match[0]), text)


def _read(text: str) -> Distribution:
    whole = _split(text)
    match = _CALL.fullmatch(text)
    if not match or len(whole) != 1:
        raise InputError(f"cannot read the law '{shorten(text)}'; write it like exponential(rate=1)")
    if match[1].lower() not in Distribution.named:
        raise hint("law", match[1], Distribution.named, "symq list laws shows them all")
    args, kwargs = [], {}
    for piece in _split(match[2] or ""):
        if keyword := _KEYWORD.fullmatch(piece):
            if keyword[1] in kwargs:
                raise InputError(f"{shorten(keyword[1])} is given twice in '{shorten(text)}'; keep one")
            kwargs[keyword[1]] = _value(keyword[2])
        elif kwargs:
            raise InputError(
                f"'{shorten(piece)}' has no name in '{shorten(text)}'; write name=value, 0.5 not 0,5"
            )
        else:
            args.append(_value(piece))
    return made(Distribution.named[match[1].lower()], args, kwargs)


def _value(text: str) -> Any:
    """A list, or text that the law itself reads. Quotes are allowed, as in Python."""
    text = text.strip()
    if text[:1] == "[" and text[-1:] == "]":
        return [_value(piece) for piece in _split(text[1:-1])]
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _split(text: str) -> list[str]:
    """Cuts at the commas outside brackets."""
    pieces, start, expected = [], 0, []
    for position, character in enumerate(_unquoted(text)):
        if character in _CLOSING:
            expected.append(_CLOSING[character])
            if len(expected) > _MAX_DEPTH:
                raise LimitError(f"the law is nested past the limit of {_MAX_DEPTH} levels")
        elif character in ")]" and (not expected or expected.pop() != character):
            raise InputError(
                f"cannot read '{shorten(text)}': the bracket at column {position + 1} has no match"
            )
        elif character == "," and not expected:
            pieces.append(text[start:position])
            start = position + 1
    if expected:
        raise InputError(f"cannot read '{shorten(text)}': a bracket is not closed; add {expected[-1]}")
    return [*pieces, text[start:]] if text[start:].strip() else pieces
