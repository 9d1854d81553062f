"""A place in a list of tokens, with what each part of the reader needs there. `grammar` completes it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from ..._algebra.safe import apply, free_symbols, settle_signs
from ..._errors import shorten
from ..text import names
from ..text.tokens import (
    MAX_DEPTH,
    OPENERS,
    PROSE,
    Token,
    Tokens,
    Unreadable,
    argument,
    enclosed,
    find,
    outermost,
    spell,
    text_at,
)
from ..text.vocabulary import BINARY, RELATIONS, SIGNS
from .meanings import subexpressions
from .state import Reading

_ENDS = {"", "}", ",", ";", ":", r"\rvert", PROSE, *BINARY, *RELATIONS, *OPENERS.values()}
_WITH_A_CUT = (sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh, sp.LambertW)
_UNREAL, _INFINITE = frozenset((sp.nan, sp.zoo, sp.I)), frozenset((sp.oo, -sp.oo))
_NOT_REAL = "this is not a real number"
BAR_OPTIONS = ("closing", "opening")
TIMES, OVER = (r"\cdot", "*"), ("/", r"\div")
BARS = ("|", r"\lvert", r"\rvert")


@lru_cache(maxsize=4096)
def _problem(value: Any, is_modelled: bool) -> str:
    """A model finds out for itself whether a value is real."""
    parts = subexpressions(value)
    settle_signs(part for part in parts if type(part) is sp.Integer)
    if not _UNREAL.isdisjoint(parts) or sp.AccumBounds in map(type, parts):
        return _NOT_REAL
    # Its parts have passed this test, so only a root or a function with a cut can leave the real line.
    is_root = not is_modelled and value.is_Pow and not (value.exp.is_Integer or value.base.is_positive)
    if (is_root or (not is_modelled and isinstance(value, _WITH_A_CUT))) and value.is_extended_real is False:
        return _NOT_REAL
    nodes = value.atoms(sp.Add, sp.Mul, sp.Pow) if _INFINITE & parts else ()
    is_infinite = any(_INFINITE.intersection(node.args) for node in nodes)
    return r"arithmetic with \infty is not read; write a limit" if is_infinite else ""


class Parser(ABC):
    """`bound` holds the values of summation indices, integration variables and parameters."""

    def __init__(self, tokens: Tokens, reading: Reading, bound: Mapping[str, sp.Expr]) -> None:
        self.tokens, self.reading, self.bound, self.position = tokens, reading, bound, 0
        self._bars = 0

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.tokens[position].text if 0 <= position < len(self.tokens) else ""

    @property
    def here(self) -> Token:
        return self.tokens[self.position if self.position < len(self.tokens) else -1]

    def take(self, *texts: str) -> bool:
        found = self.peek() in texts
        self.position += found
        return found

    def argument(self) -> Tokens:
        found, self.position = argument(self.tokens, self.position)
        return found

    def enclosed(self) -> Tokens:
        found, self.position = enclosed(self.tokens, self.position)
        return found

    def scripts(self) -> dict[str, Tokens]:
        found: dict[str, Tokens] = {}
        while (kind := self.peek()) in ("_", "^") and kind not in found:
            found[kind], self.position = names.script(self.tokens, self.position)
        return found

    def since(self, start: int) -> str:
        return shorten(spell(self.tokens[start : self.position]), 60)

    def within(self, tokens: Tokens, bound: Mapping[str, sp.Expr] | None = None) -> "Parser":
        return type(self)(tokens, self.reading, {**self.bound, **(bound or {})})

    def read(self, tokens: Tokens, bound: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """Another list of tokens, as a whole expression."""
        if not tokens:
            raise Unreadable(self.here, "an expression is missing here")
        inner, reading = self.within(tokens, bound), self.reading
        reading.depth += 1
        try:
            if reading.depth > MAX_DEPTH:
                raise Unreadable(tokens[0], f"nested past the limit of {MAX_DEPTH} levels")
            if reading.pieces is None:
                return inner._whole()
            key = (*map(id, tokens), *inner.bound.items(), *reading.expanding)
            if key not in reading.pieces:
                reading.pieces[key] = inner._whole(), tokens
            return reading.pieces[key][0]
        finally:
            reading.depth -= 1

    def apply(self, token: Token, function: Callable[..., Any], *args: sp.Expr) -> sp.Expr:
        if (
            isinstance(function, sp.FunctionClass)
            and function not in (sp.Min, sp.Max)
            and _INFINITE.intersection(args)
        ):
            raise Unreadable(token, r"a function of \infty is not read; write a limit")
        return self.checked(token, apply(function, args), args)

    def checked(self, token: Token, value: sp.Expr, operands: Sequence[sp.Expr] = ()) -> sp.Expr:
        if problem := _problem(value, self.reading.meanings.is_modelled):
            is_by_default = problem == _NOT_REAL and free_symbols(*operands)
            raise Unreadable(
                token, problem + ("; symbols are positive unless declared real" if is_by_default else "")
            )
        return value

    def power(self, base: sp.Expr, exponent: Tokens) -> sp.Expr:
        if not exponent:
            return base
        text = spell(exponent)
        if text == "+" and base == 0:
            raise Unreadable(exponent[0], "0^+ is read only as the point of a limit")
        if text == "+":
            return self.apply(exponent[0], sp.Max, base, sp.S.Zero)
        if text in (r"\top", r"\intercal"):
            raise Unreadable(exponent[0], "matrices are not read")
        value = self.read(exponent)
        if not all(s.is_integer for s in free_symbols(value)) and base.is_negative:
            self.need_whole(value)
        return self.apply(exponent[0], sp.Pow, base, value)

    def need_whole(self, e: sp.Expr) -> None:
        symbols = free_symbols(e)
        if e.xreplace({s: sp.Dummy(integer=True) for s in symbols}).is_integer:
            self.reading.whole |= {
                s.name for s in symbols if not s.is_integer and not e.has(sp.floor, sp.ceiling)
            }

    def starts_factor(self) -> bool:
        """Whether a factor follows with no sign before it."""
        if self.peek() != "|" or not self._bars:
            return self.peek() not in _ENDS
        ahead = self.tokens[self.position + 1 :]
        if self.peek(1) in _ENDS or self.peek(1) in ("^", "!") or len(find(ahead, ["|"])) < 2:
            return False
        text = shorten(spell(self.tokens), 60) + f", bar {len(find(self.tokens[: self.position], ['|'])) + 1}"
        return bool(self.reading.choose(self.here, text, *BAR_OPTIONS))

    def extent(self, start: int | None = None) -> int:
        """Where the product that starts there ends."""
        start = self.position if start is None else start
        bars = 0
        for offset in outermost(self.tokens[start:]):
            text, before = self.tokens[start + offset].text, text_at(self.tokens, start + offset - 1)
            opens = text == r"\lvert" or (text == "|" and not bars and not (self._bars and offset))
            bars += 1 if opens else -(text in BARS)
            after_operator = not offset or before in ("^", "_", *TIMES, *OVER)
            if bars < 0 or (not bars and text in (*SIGNS, r"\wedge", r"\vee") and not after_operator):
                return start + offset
        return len(self.tokens)

    def divide(self, token: Token, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        if bottom == 0:
            raise Unreadable(token, "this divides by zero")
        return top * self.apply(token, sp.Pow, bottom, sp.S.NegativeOne)

    @abstractmethod
    def _whole(self) -> sp.Expr:
        """All the tokens, as one expression."""

    @abstractmethod
    def factor(self) -> sp.Expr: ...

    @abstractmethod
    def postfix(self, value: sp.Expr) -> sp.Expr:
        """The value with the powers, factorials and primes that follow it."""

    @abstractmethod
    def without_dots(self, tokens: Tokens) -> Tokens: ...

    @abstractmethod
    def indicator(self, written: Tokens) -> sp.Expr: ...
