"""The values that the assumptions allow, and coordinates in which the assumptions hold by themselves."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._cache import cached_property
from .._errors import InputError
from .._numeric import Failure, Program, enclose

Point = Mapping[sp.Symbol, Fraction]
SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "!=": {-1, 1}, "==": {0}}


class Fact(NamedTuple):
    """expr > 0, expr ≥ 0 or expr ≠ 0."""

    expr: sp.Expr
    operator: str


def facts_of(left: sp.Expr, operator: str, right: sp.Expr) -> Iterator[Fact]:
    if operator == "==":
        yield from (Fact(left - right, ">="), Fact(right - left, ">="))
    elif operator == "!=":
        yield Fact(left - right, operator)
    else:
        yield from _unbranched(right - left if "<" in operator else left - right, operator.replace("<", ">"))


def _unbranched(e: sp.Expr, operator: str) -> Iterator[Fact]:
    """1 − |t| > 0 is two facts, as is min(a, b) − x > 0."""
    for term in sp.Add.make_args(e):
        multiple, node = term.as_coeff_Mul()
        if isinstance(node, sp.Min if multiple > 0 else sp.Max | sp.Abs):
            for branch in (*node.args, -node.args[0]) if isinstance(node, sp.Abs) else node.args:
                yield from _unbranched(e - term + multiple * branch, operator)
            return
    yield Fact(e - 1, ">=") if operator == ">" and e.is_integer else Fact(e, operator)


class Chart(NamedTuple):
    """Each symbol in coordinates that need only keep their own signs. It covers at least the domain."""

    values: dict[sp.Symbol, sp.Expr]
    inverse: dict[sp.Symbol, sp.Expr]  # lacks a coordinate that the symbols do not determine

    @property
    def coordinates(self) -> list[sp.Symbol]:
        return sorted(free_symbols(*self.values.values()), key=lambda s: s.name)


class Domain:
    """Keeps the facts that bear on the symbols, and the further symbols that those facts bring in."""

    def __init__(self, symbols: Iterable[sp.Symbol], facts: Iterable[Fact] = ()) -> None:
        reached, pending = set(symbols), list(dict.fromkeys(facts))
        kept: list[Fact] = []
        while near := [f for f in pending if not f.expr.free_symbols or f.expr.free_symbols & reached]:
            reached |= free_symbols(*(fact.expr for fact in near))
            kept, pending = kept + near, [fact for fact in pending if fact not in near]
        self.symbols = tuple(sorted(reached, key=_rank))
        self.facts = tuple(kept)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and (self.symbols, self.facts) == (other.symbols, other.facts)

    def __hash__(self) -> int:
        return hash((self.symbols, self.facts))

    def plus(self, *facts: Fact, symbols: Iterable[sp.Symbol] = ()) -> "Domain":
        return Domain(
            {*self.symbols, *symbols} | free_symbols(*(f.expr for f in facts)), (*self.facts, *facts)
        )

    def chart(self, degree: int = 1) -> Chart:
        """In it, roots of the symbols up to that degree are rational in roots of the coordinates."""
        return _chart(self, degree)

    @cached_property
    def _programs(self) -> list[tuple[Program | None, set[int]]]:
        return [(compiled(fact.expr), SIGNS[fact.operator]) for fact in self.facts]

    def __contains__(self, point: Point) -> bool:
        if not all(allows(symbol, point[symbol]) for symbol in self.symbols):
            return False
        return all(program and sign_at(program, point) in signs for program, signs in self._programs)


@lru_cache(maxsize=1024)
def _rank(symbol: sp.Symbol) -> Any:
    return symbol.name, sp.default_sort_key(symbol)


@lru_cache(maxsize=512)
def compiled(e: sp.Basic) -> Program | None:
    try:
        return Program(e)
    except InputError:
        return None


def sign_at(program: Program, point: Point) -> int | None:
    for prec in (128, 1024):
        try:
            if (sign := enclose(program, point, prec, 100_000).sign) is not None:
                return sign
        except (Failure, InputError):
            return None
    return None


def allows(symbol: sp.Symbol, value: Fraction) -> bool:
    if symbol.is_integer and value.denominator != 1:
        return False
    excluded = (
        symbol.is_nonpositive if value > 0 else symbol.is_nonnegative if value < 0 else symbol.is_nonzero
    )
    return not excluded


@lru_cache(maxsize=128)
def _chart(domain: Domain, degree: int) -> Chart:
    chart = Chart({s: s for s in domain.symbols}, {})
    for symbol in domain.symbols:
        if symbol.is_integer or symbol.is_nonpositive:
            side = -1 if symbol.is_nonpositive else 1
            start = 1 if symbol.is_integer and symbol.is_nonzero else 0
            kind = "positive" if symbol.is_nonzero and not start else "nonnegative"
            new = sp.Dummy(symbol.name, **{kind if side < 0 or symbol.is_nonnegative else "real": True})
            chart = _moved(chart, symbol, new, side * (start + new), side * symbol - start)
    for fact in sorted(domain.facts, key=lambda fact: len(fact.expr.free_symbols)):
        if fact.operator != "!=":
            chart = _restricted(chart, substitute(fact.expr, chart.values), fact.operator == ">", degree)
    return chart


def _moved(chart: Chart, old: sp.Symbol, new: sp.Symbol, value: sp.Expr, inverse: sp.Expr | None) -> Chart:
    values = {symbol: substitute(e, {old: value}) for symbol, e in chart.values.items()}
    return Chart(
        values, chart.inverse | ({} if inverse is None else {new: substitute(inverse, chart.inverse)})
    )


def _restricted(chart: Chart, e: sp.Expr, strict: bool, degree: int) -> Chart:
    """Solves e > 0 for one coordinate, if e is A·uᵏ + B with A of known sign."""
    core = _core(e)
    fallback = chart
    for old in sorted(free_symbols(core), key=lambda s: s.name, reverse=True):
        constant, varying = core.as_independent(old, as_Add=True)
        slope, power = sp.factor_terms(varying).as_independent(old, as_Add=False)
        base, k = power.as_base_exp()
        slope = sp.factor(slope)
        if base != old or not k.is_Rational or not (slope.is_positive or slope.is_negative):
            continue
        level, rises = sp.factor(-constant / slope), bool(slope.is_positive) == (k > 0)
        new = sp.Dummy(old.name, **{"positive" if strict else "nonnegative": True})
        if old.is_nonnegative and level.is_positive:
            bound = level ** (1 / k)
            if rises or old.is_positive:
                side = 1 if rises else -1
                inverse = (old / bound) ** sp.Rational(side, degree) - 1
                return _moved(chart, old, new, bound * (1 + new) ** (side * degree), inverse)
            new = sp.Dummy(old.name, nonnegative=True)
            if strict:
                return _moved(chart, old, new, bound * new / (1 + new), old / (bound - old))
            return _moved(chart, old, new, bound * 2 * new / (1 + new**2), None)
        if k == 1 and (fallback is chart or not old.is_nonnegative):
            # This forgets the coordinate's own sign, so it may cover more than the domain.
            side = 1 if rises else -1
            fallback = _moved(chart, old, new, level + side * new, side * (old - level))
    return fallback


def _core(e: sp.Expr) -> sp.Expr:
    """e without its factors of known sign; 1 if nothing is to be gained from it."""
    core = sp.S.One
    for factor in sp.Mul.make_args(sp.factor(e)):
        base, exponent = factor.as_base_exp()
        if factor.is_negative:
            core = -core
        elif not factor.is_positive:
            core *= base if exponent == -1 else factor
    return sp.S.One if core.is_nonnegative else sp.expand(core)
