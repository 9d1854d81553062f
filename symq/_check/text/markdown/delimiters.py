"""The signs that begin a formula in one document only: its macros, and those that MathJax is told of."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..formulas import opens_formula

_SIGN = re.compile(r"\\(?:begin|end)\{[^{}]*\}|\\ensuremath|\\.|\$\$?")
_CLOSINGS = {r"\[": r"\]", r"\(": r"\)", "$$": "$$", "$": "$"}


class Delimiter(NamedTuple):
    closings: tuple[str, ...] = ()  # none for a macro that takes its formula as an argument
    kind: str = ""  # of the formula; empty where expanding the macro tells


Delimiters = tuple[tuple[str, Delimiter], ...]  # each with its opening


def pattern(signs: Iterable[str]) -> str:
    """\\be is no part of \\beta."""
    ordered = sorted(signs, key=len, reverse=True)
    return "|".join(re.escape(sign) + ("(?![A-Za-z])" if sign[-1].isalpha() else "") for sign in ordered)


def of_macros(meanings: Mapping[str, tuple[str, str]]) -> Delimiters:
    """`meanings` has each macro's body, and what ends its last argument."""
    signs = {name: _SIGN.findall(body) for name, (body, _) in meanings.items()}
    closers: dict[str, list[str]] = {}
    for name, found in signs.items():
        for sign in set(found):
            closers.setdefault(sign, []).append(name)
    delimiters = {}
    for name, found in signs.items():
        if name.startswith(r"\end{") or not (openings := [sign for sign in found if _opens(sign)]):
            continue
        ending = meanings[name][1]
        closings = [ending] if ending else []
        if opening := next((sign for sign in openings if _is_unpaired(found, sign)), None):
            closing = _closing(opening)
            closings = [closing, *(n for n in closers.get(closing, ()) if _is_unpaired(signs[n], opening))]
        delimiters[name] = Delimiter(tuple(closings))
    return tuple(delimiters.items())


def _opens(sign: str) -> bool:
    return sign in _CLOSINGS or sign == r"\ensuremath" or opens_formula(sign)


def _closing(opening: str) -> str:
    return _CLOSINGS.get(opening) or opening.replace(r"\begin", r"\end")


def _is_unpaired(signs: list[str], opening: str) -> bool:
    count = signs.count(opening)
    return count % 2 == 1 if "$" in opening else count != signs.count(_closing(opening))
