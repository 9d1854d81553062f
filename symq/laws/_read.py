"""Reads a law from text such as "mixture(laws=[exponential(rate=1), ...], weights=[...])"."""

import re
from typing import Any

import sympy as sp

from .._errors import InputError, LimitError, shorten, unknown
from ._base import Distribution
from ._law import Law

_CALL = re.compile(r"\s*(?:symq\.)?(?:laws\.)?(\w+)\s*(?:\((.*)\)\s*)?", re.DOTALL)
_KEYWORD = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)
_CLOSING = {"(": ")", "[": "]"}
_MAX_DEPTH = 100


def as_law(law: Any) -> Distribution:
    if isinstance(law, Distribution | Law):
        return law._distribution if isinstance(law, Law) else law
    if isinstance(law, str):
        return _read(law)
    if isinstance(law, sp.Expr):
        # sympy.stats is slow to import.
        from ._stats import from_random_variable

        return from_random_variable(law)
    raise InputError(
        'a law is one of symq.laws, text such as "exponential(rate=1)", or a sympy.stats variable'
    )


def _read(text: str) -> Distribution:
    whole = _split(text)
    match = _CALL.fullmatch(text)
    if not match or len(whole) != 1:
        raise InputError(f"cannot read the law '{shorten(text)}'; write it like exponential(rate=1)")
    if match[1].lower() not in Distribution.named:
        raise unknown("law", match[1], Distribution.named)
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
    return Distribution.named[match[1].lower()](*args, **kwargs)


def _value(text: str) -> Any:
    """A list, or text that the law itself reads. Quotes are allowed, as in Python."""
    text = text.strip()
    if text[:1] == "[" and text[-1:] == "]":
        return [_value(piece) for piece in _split(text[1:-1])]
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _split(text: str) -> list[str]:
    """Cuts at the commas outside brackets."""
    pieces, start, expected = [], 0, []
    for position, character in enumerate(text):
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
