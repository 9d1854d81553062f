"""A formula's programs, and its value at one point with its conditions checked."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from .._algebra.safe import free_symbols
from .._cache import cached_property
from .._errors import InputError, LimitError, SymqError, shorten, warn
from .._numeric import Failure, Implicit, Program, Result, Source, balls, certify
from .._numeric.interval import as_fraction
from .._parse import real_symbol, to_expr
from .._tex import Named, unnamed
from .catalogue import whole_number
from .failures import explain, guarded, show
from .parts import Parts
from .values import by_name, listing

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
        promised = parts.promised(sorted(self.inputs, key=str))
        self.conditions = [(c, c.symbols, Program(c.relation)) for c in (*promised, *parts.conditions)]
        self.cautions = [(c, c.symbols, Program(c.relation)) for c in parts.cautions]
        self.needed_names = {s.name for s in self.needed}

    @cached_property
    def quick(self) -> Any:
        """Arb's short cut, if it is installed and knows all that the formula has."""
        where = {name: source.expr for name, source in self.where.items() if isinstance(source, Program)}
        with guarded():
            return balls(self.body.expr, where, [c.relation for c, _, _ in self.conditions + self.cautions])

    def checked_digits(self, digits: Any) -> int:
        digits = whole_number("digits", digits, 1, MAX_DIGITS)
        bodies = (p.expr for p in (self.body, *self.where.values()) if isinstance(p, Program))
        if digits > _MAX_ESTIMATED_DIGITS and any(map(_is_estimated, bodies)):
            raise LimitError(
                f"digits is past the limit of {_MAX_ESTIMATED_DIGITS} for an inversion or an integral "
                "of a law's tail; ask for less"
            )
        return digits

    def result(self, values: Mapping[str, Any], digits: int) -> Result:
        result, breaches = self.judged(values, digits)
        for breach in breaches:
            warn(breach)
        return result

    def missing(self, given: Collection[str]) -> set[str]:
        needed = self.needed_names
        if (alias := self.parts.alias) and alias.symbol.name in given:
            needed = needed - {str(alias.target)} | {s.name for s in free_symbols(alias.value)}
        return {name for name in needed if name not in given}

    def require(self, given: Collection[str]) -> None:
        if missing := self.missing(given):
            first, subject = shorten(listing(missing).split(", ")[0]), show(self.parts.lhs)
            raise InputError(f"{subject} still needs {listing(missing)}; give each as in {first}=...")

    def judged(
        self, values: Mapping[str, Any], digits: int, is_strict: bool = True
    ) -> tuple[Result, list[str]]:
        """The result, and the warnings about it. Unless `is_strict`, values for other names are ignored."""
        parts, digits = self.parts, self.checked_digits(digits)
        values = {name: value for name, value in values.items() if is_strict or name in self.names}
        values = by_name(values, self.names)
        self.require(values)
        with guarded():
            given = {name: source_of(name, value) for name, value in values.items()}
            if parts.alias and parts.alias.symbol.name in given:
                exact = parts.resolved({name: _expression(source) for name, source in given.items()})
                given = {name: given.get(name) or _converted(name, e) for name, e in exact.items()}
            sources = self.where | {s: given[s.name] for s in self.inputs if s.name in given}
            for condition, involved, program in self.conditions:
                if involved <= sources.keys() and not condition.holds(program, sources):
                    raise InputError(f"{condition.breach} (given{_at(given, involved)})")
            try:
                result = certify(self.body, sources, digits)
            except Failure as failure:
                place = f" at{_at(given, self.needed)}" if self.needed else ""
                raise explain(failure, show(parts.lhs) + place, parts.remedy) from None
            breaches = []
            for caution, involved, program in self.cautions:
                with suppress(SymqError):
                    if involved <= sources.keys() and not caution.holds(program, sources):
                        breaches.append(caution.breach)
        if parts.probability and not 0 <= result.value <= 1:
            shown = result.decimal(min(4, digits))
            breaches.append(
                f"the approximation is {shown}, outside [0, 1]: these values are far from its limit"
            )
        return result, breaches


def _is_estimated(e: sp.Basic) -> bool:
    """Whether it surely needs a slow numerical method. A branch of a Piecewise may not be taken."""
    if isinstance(e, sp.Piecewise) or not e.has(Implicit):
        return False
    return (isinstance(e, Implicit) and e.is_estimated) or any(map(_is_estimated, e.args))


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


def _expression(source: Any) -> Any:
    return source.expr if isinstance(source, Program) else sp.Rational(*source.as_integer_ratio())


def _at(given: Mapping[str, Source], involved: set[sp.Symbol]) -> str:
    names = sorted({s.name for s in involved})
    return shorten(",".join(f" {name} = {show(_expression(given[name]))}" for name in names), 200)
