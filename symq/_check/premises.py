"""The assumptions that bear on one reading of a step, as a domain and in words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._errors import shorten
from .._formula.conditions import Condition
from .._reason import normal
from .._reason.domain import SIGNS, Domain, Fact, facts_of
from .._reason.limits import SYMPY_FAILURES
from .._reason.signs import holds
from .deciding.closed import OPERATORS, inside
from .deciding.outcome import text
from .deciding.points import Sampler, holds_for_all
from .reading.derivatives import differentiated
from .reading.meanings import WHOLE_LETTERS, atoms, is_opaque, unknowns
from .reading.readings import readings
from .reading.state import Need, Reading
from .scope import Scope
from .text.manuscript import Claim
from .text.tokens import Unreadable, spell

# An author may mean these as rates, which are positive, and not as cumulants.
_RATES = re.compile(r"(gamma|lambda|kappa)_[012]")
_UNSOLVABLE = (sp.Sum, sp.Integral, sp.Limit, sp.sin, sp.cos, sp.tan, sp.floor)


class Case(NamedTuple):
    """The sides, with one solution of each assumed equation put in."""

    sides: list[sp.Expr]
    written: list[set[Any]]  # the symbols and unknown calls on each side
    facts: list[Fact]

    def domain(self, reading: Reading) -> Domain:
        return Domain(_symbols(self.sides, reading), self.facts)


class Premises(NamedTuple):
    cases: list[Case]  # those that can occur
    words: list[str]
    facts: tuple[Claim, ...]  # what the text contributes


class Unsolved(Exception):
    """An assumed equation could not be solved."""


def _symbols(sides: list[sp.Expr], reading: Reading) -> set[sp.Symbol]:
    """What is assumed of ρ also says from which side ρ → 1 in a limit."""
    limits = atoms(sp.Tuple(*sides), sp.Limit)
    twins = {reading.meanings.symbol(node.args[1].name) for node in limits if node.args[2].is_finite}
    return (free_symbols(*sides) | twins) - reading.orders.keys()


def has_customs(reading: Reading) -> bool:
    names = {s.name for s in free_symbols(*reading.sides)}
    return bool(reading.customary or names & WHOLE_LETTERS or any(map(_RATES.fullmatch, names)))


def _conditions(reading: Reading, scope: Scope, customary: bool) -> Iterator[tuple[Condition, Claim | None]]:
    for left, operator, right, origin in scope.assumptions:
        try:
            first, *others = readings([left, right], reading.meanings.changed(remainders=False))
        except Unreadable:
            continue
        sides = sp.Tuple(*first.sides)
        # A sum or integral in a condition would be evaluated at each point, which only a directive is worth.
        if not others and not sides.has(sp.oo, -sp.oo) and not (origin and sides.has(*OPERATORS)):
            yield (
                Condition(differentiated(first.sides[0]), operator, differentiated(first.sides[1]), ""),
                origin,
            )
    yield from ((condition, None) for condition in reading.conditions)
    if customary:
        undeclared = (s for s in free_symbols(*reading.sides) if s.name not in reading.meanings.signs)
        rates = [Condition(s, ">", sp.S.Zero, "") for s in undeclared if _RATES.fullmatch(s.name)]
        yield from ((c, None) for c in (*reading.customary, *rates) if not c.left.has(*OPERATORS))


def premises(reading: Reading, scope: Scope, customary: bool, fixed: set[sp.Symbol]) -> Premises:
    """No equation is solved for a `fixed` symbol."""
    stated = [pair for pair in _conditions(reading, scope, customary) if not _is_trivial(pair[0])]
    everything = Domain(
        _symbols(reading.sides, reading), (fact for c, _ in stated for fact in facts_of(*c[:3]))
    )
    relevant = [(c, origin) for c, origin in stated if not c.symbols or c.symbols & set(everything.symbols)]
    written = [
        known | side.free_symbols | unknowns(differentiated(side))
        for known, side in zip(reading.written, reading.sides, strict=True)
    ]
    facts = [fact for c, _ in relevant if c.operator != "==" for fact in facts_of(*c[:3])]
    equations = [c.left - c.right for c, _ in relevant if c.operator == "=="]
    cases = _solved(Case(reading.sides, written, facts), equations, fixed)
    words = dict.fromkeys(_in_words(*pair) for pair in relevant)
    sources = [*(origin for _, origin in relevant), *(d.claim for d in reading.used.values())]
    return Premises(
        [case for case in cases if _inhabited(case.domain(reading))],
        [*words, *_kinds(reading), *_definitions(reading)],
        tuple(dict.fromkeys(filter(None, sources))),
    )


def out_of_range(reading: Reading, scope: Scope) -> set[str]:
    """The keys of the definitions that it uses where their ranges may not hold."""
    if not reading.needs:
        return set()
    facts = [f for c, _ in _conditions(reading, scope, False) if c.operator != "==" for f in facts_of(*c[:3])]
    return {need.key for need in reading.needs if not _is_met(need, facts)}


def _is_met(need: Need, facts: list[Fact]) -> bool:
    points = {variable: low for variable, (low, high) in need.spans.items() if low == high}
    gap = substitute(need.gap, points)
    if gap.is_infinite:
        return (1 if gap.is_extended_positive else -1) in SIGNS[need.operator]
    domain = Domain(free_symbols(gap), facts)
    for variable, ends in need.spans.items():
        if gap.has(variable):
            domain = inside(variable, *ends, domain)
    # An index that is positive is at least 1.
    whole = [s for s in domain.symbols if s.name in WHOLE_LETTERS and s.is_positive]
    return holds(gap, need.operator, domain.plus(*(Fact(s - 1, ">=") for s in whole)))


def _is_trivial(condition: Condition) -> bool:
    return holds_for_all(condition.left - condition.right, condition.operator)


@lru_cache(maxsize=256)
def _inhabited(domain: Domain) -> bool:
    """Under assumptions that cannot hold, anything could be proved."""
    sampler = Sampler(Domain(domain.symbols, (fact for fact in domain.facts if not unknowns(fact.expr))))
    return not domain.facts or bool(sampler.generic(1) or sampler.simple(1))


def _solved(case: Case, equations: list[sp.Expr], fixed: set[sp.Symbol]) -> Iterator[Case]:
    if not equations:
        yield case
    elif normal.is_zero(equations[0], Domain(())):
        yield from _solved(case, equations[1:], fixed)
    elif equations[0].free_symbols:
        symbol, roots, coefficients = _roots(equations[0], fixed)
        # Where all its coefficients vanish, the equation says nothing of that symbol.
        if coefficients and not any(
            holds(c, "!=", Domain(free_symbols(c), case.facts)) for c in coefficients
        ):
            yield from _solved(case, [*coefficients, *equations[1:]], fixed)
        for root in roots:
            values = {symbol: root}
            sides = [substitute(differentiated(side), values) for side in case.sides]
            written = [w - {symbol} | root.free_symbols if symbol in w else w for w in case.written]
            facts = [Fact(substitute(fact.expr, values), fact.operator) for fact in case.facts]
            if symbol.is_nonnegative:
                facts.append(Fact(root, ">" if symbol.is_positive else ">="))
            if not sp.Tuple(*sides, *(fact.expr for fact in facts)).has(sp.nan, sp.zoo):
                rest = [substitute(e, values) for e in equations[1:]]
                yield from _solved(Case(sides, written, facts), rest, fixed)


def _roots(equation: sp.Expr, fixed: set[sp.Symbol]) -> tuple[sp.Symbol, list[sp.Expr], list[sp.Expr]]:
    """A symbol in which it is at most quadratic or that occurs once, its roots, and its coefficients."""
    top = equation.as_numer_denom()[0]

    def difficulty(s: sp.Symbol) -> int:
        if top.is_polynomial(s):
            return int(sp.degree(top, s))
        in_exponents = top.free_symbols == {s} and not top.replace(sp.exp, lambda _: sp.Dummy()).has(s)
        return 2 if equation.count(s) == 1 or in_exponents else 3

    symbols = sorted(free_symbols(top) - fixed, key=str, reverse=True)
    for symbol in sorted(symbols, key=lambda s: (bool(s.is_integer), difficulty(s))):
        if difficulty(symbol) > 2 or unknowns(top) or top.has(*_UNSOLVABLE):
            continue
        try:
            roots = sp.solve(top, symbol, check=False)
        except SYMPY_FAILURES:
            continue
        is_plain = not any(root.has(sp.LambertW, sp.Piecewise) for root in roots)
        if roots and is_plain and not (symbol.is_integer and not all(root.is_integer for root in roots)):
            real = [r for r in roots if not r.has(sp.I) and not substitute(equation, {symbol: r}).has(sp.nan)]
            return symbol, real, sp.Poly(top, symbol).all_coeffs() if top.is_polynomial(symbol) else []
    raise Unsolved(text(equation, 60))


def _in_words(condition: Condition, origin: Claim | None) -> str:
    left, operator, right = condition[:3]
    source = f" (line {origin.sign.line})" if origin else ""
    return f"{text(left, 50)} {operator.replace('==', '=')} {text(right, 50)}{source}"


def _kinds(reading: Reading) -> Iterator[str]:
    kinds: dict[str, list[str]] = {}
    for symbol in sorted(free_symbols(*reading.sides) - reading.orders.keys(), key=str):
        sign = "positive" if symbol.is_positive else "nonnegative" if symbol.is_nonnegative else "real"
        kind = f"{sign} integer".removeprefix("real ") if symbol.is_integer else sign
        if not is_opaque(symbol.name):
            kinds.setdefault(kind, []).append(symbol.name)
    return (f"{kind} {shorten(', '.join(members), 100)}" for kind, members in kinds.items())


def _definitions(reading: Reading) -> Iterator[str]:
    for key, definition in reading.used.items():
        origin, value = re.sub(r"^.*:([0-9]+)$", r"line \1", definition.origin), spell(definition.tokens)
        is_short = 0 < len(value) <= 16 and not definition.parameters
        yield f"{key} = {value} ({origin})" if is_short else f"{key.removesuffix('()')} from {origin}"
