"""A formula as a function of keyword values."""

import sys
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from types import FrameType
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from .._cache import cached_property
from .._errors import InputError, SymqError, ValidityWarning, shorten
from .._numeric import LOCK, Failure, Implicit, Program, Result, Source, balls, certify, goal_for
from .._numeric.interval import as_fraction
from .._parse import real_symbol, to_expr
from .._tex import Named, unnamed
from .catalogue import whole_number
from .conditions import assumed
from .failures import explain, guarded, show
from .parts import Parts
from .values import by_name, listing
from .verbatim import verbatim

MAX_DIGITS, _MAX_ESTIMATED_DIGITS = 100_000, 2_000
_PLAIN_EXPONENT = 100_000


class Compiled:
    """A formula's programs, which serve every precision."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.needed, where = parts.needs(parts.body)
        self.inputs = parts.inputs()
        self.names = parts.names()
        named = [f for e in (parts.body, *dict(where).values()) for f in e.atoms(Named)]
        if any(isinstance(f.args[1], AppliedUndef) for f in named):
            raise InputError(f"{show(parts.lhs)} is generic here; give a law to evaluate it")
        self.body = Program(unnamed(parts.body))
        self.where: dict[sp.Symbol, Source] = {name: Program(unnamed(value)) for name, value in where}
        promised = [c for symbol in sorted(self.inputs, key=str) for c in assumed(symbol)]
        self.conditions = [(c, c.symbols, Program(c.relation)) for c in (*promised, *parts.conditions)]
        self.cautions = [(c, c.symbols, Program(c.relation)) for c in parts.cautions]
        self.needed_names = {s.name for s in self.needed}

    def is_numerical(self) -> bool:
        programs = self.body, *self.where.values()
        return any(isinstance(p, Program) and _is_estimated(p.expr) for p in programs)

    @cached_property
    def quick(self) -> Any:
        """Arb's short cut, if it is installed and knows all that the formula has."""
        where = {name: source.expr for name, source in self.where.items() if isinstance(source, Program)}
        with guarded():
            return balls(self.body.expr, where, [c.relation for c, _, _ in self.conditions + self.cautions])


def _is_estimated(e: sp.Basic) -> bool:
    """Whether it surely needs a slow numerical method. A branch of a Piecewise may not be taken."""
    if isinstance(e, sp.Piecewise) or not e.has(Implicit):
        return False
    return (isinstance(e, Implicit) and e.is_estimated) or any(map(_is_estimated, e.args))


class Evaluator:
    """What `Formula.evaluator` returns: call it with keyword values to get an `mpmath.mpf`.

    It can be pickled and shared between threads.
    """

    __slots__ = ("_compiled", "_digits", "_goal")

    def __init__(self, _compiled: Compiled, _digits: int) -> None:
        self._compiled = _compiled
        self._digits = whole_number("digits", _digits, 1, MAX_DIGITS)
        if self._digits > _MAX_ESTIMATED_DIGITS and _compiled.is_numerical():
            raise InputError(
                f"digits is past the limit of {_MAX_ESTIMATED_DIGITS} for an inversion or an integral "
                "of a law's tail; ask for less"
            )
        self._goal = goal_for(self._digits)

    def __call__(self, /, **values: Any) -> Any:
        compiled = self._compiled
        if (quick := compiled.quick) and (numbers := _rationals(values)) is not None:
            value = quick.value(numbers, self._goal, compiled.parts.probability)
            if value is not None:
                return value
        return self._result(values).value

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(_rebuild, self._compiled.parts, self._digits)

    def __repr__(self) -> str:
        names = listing({s.name for s in self._compiled.needed})
        return f"<evaluator of {show(self._compiled.parts.lhs)} to {self._digits} digits, in ({names})>"

    def _result(self, values: Mapping[str, Any]) -> Result:
        result, breaches = self._judged(values)
        for breach in breaches:
            _warn(breach)
        return result

    def _require(self, given: Collection[str]) -> None:
        compiled = self._compiled
        if missing := {name for name in compiled.needed_names if name not in given}:
            first, subject = shorten(listing(missing).split(", ")[0]), show(compiled.parts.lhs)
            raise InputError(f"{subject} still needs {listing(missing)}; give each as in {first}=...")

    def _judged(self, values: Mapping[str, Any]) -> tuple[Result, list[str]]:
        """The result, and the warnings about it."""
        compiled, parts = self._compiled, self._compiled.parts
        values = by_name(values, compiled.names)
        self._require(values)
        with guarded():
            given = {name: source_of(name, value) for name, value in values.items()}
            sources = compiled.where | {s: given[s.name] for s in compiled.inputs if s.name in given}
            for condition, involved, program in compiled.conditions:
                if involved <= sources.keys() and not condition.holds(program, sources):
                    raise InputError(f"{condition.breach} (given{_at(given, involved)})")
            try:
                result = certify(compiled.body, sources, self._digits)
            except Failure as failure:
                place = f" at{_at(given, compiled.needed)}" if compiled.needed else ""
                raise explain(failure, show(parts.lhs) + place, parts.remedy) from None
            breaches = []
            for caution, involved, program in compiled.cautions:
                with suppress(SymqError):
                    if involved <= sources.keys() and not caution.holds(program, sources):
                        breaches.append(caution.breach)
        if parts.probability and not 0 <= result.value <= 1:
            shown = result.decimal(min(4, self._digits))
            breaches.append(
                f"the approximation is {shown}, outside [0, 1]: these values are far from its limit"
            )
        return result, breaches


def _rebuild(parts: Parts, digits: int) -> Evaluator:
    return Evaluator(Compiled(parts), digits)


def _rationals(values: Mapping[str, Any]) -> dict[str, Any] | None:
    """The values, if each is plainly a rational number. Complaints are left to the general way."""
    found = {}
    for name, value in values.items():
        if type(value) is not int and type(value) is not Fraction:
            try:
                with LOCK:
                    value = source_of(name, value)
            except (SymqError, RecursionError):
                return None
            if type(value) is not Fraction:
                return None
        found[name] = value
    return found


def source_of(name: str, value: Any) -> Source:
    if type(value) is int or type(value) is Fraction:
        return Fraction(value)
    if type(value) is mpmath.mpf and value._mpf_[1] and abs(value._mpf_[2]) < _PLAIN_EXPONENT:
        return as_fraction(value._mpf_)
    return _cached(name, value) if type(value) in (str, float) else _converted(name, value)


def _converted(name: str, value: Any) -> Source:
    e = to_expr(value, real_symbol, f"the value of {shorten(name)}")
    if isinstance(e, sp.Rational):
        return Fraction(int(e.p), int(e.q))
    if e.free_symbols:
        raise InputError(
            f"the value of {shorten(name)} must be a number, not {show(e)}; use subs for symbols"
        )
    return Program(e)


_cached = lru_cache(maxsize=256)(_converted)


def _at(given: Mapping[str, Source], involved: set[sp.Symbol]) -> str:
    def shown(source: Any) -> str:
        return show(source.expr if isinstance(source, Program) else sp.Rational(*source.as_integer_ratio()))

    return shorten(",".join(f" {n} = {shown(given[n])}" for n in sorted({s.name for s in involved})), 200)


def _warn(message: str) -> None:
    """Attributes the warning to the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("symq."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)
