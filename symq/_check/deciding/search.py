"""Looks for a point at which a relation certainly fails."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp

from ..._algebra.safe import Held, substitute, unnest
from ..._errors import InputError
from ..._numeric import Enclosure, Failure, Hopeless, OverBudget, Program, Undefined, certify, enclose
from ..._reason.domain import SIGNS, Domain, Point, compiled, sign_at
from . import euler, glance
from .outcome import number
from .points import Sampler, roundings, switches

_COSTLY = (sp.Integral, sp.Sum, sp.Product, sp.uppergamma, sp.lowergamma, sp.Ei, sp.zeta, sp.polylog)
_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
_BUDGET = 250_000  # multiplications for one value
_TIE_BITS = 60
_GENERIC, _SIMPLE, _CRITICAL, _BREAK, _EXTREME = "generic", "simple", "critical", "break", "extreme"
FAILS, HOLDS, CLOSE, UNKNOWN = "fails", "holds", "close", "unknown"


@dataclass
class Findings:
    counterexample: Point | None = None
    agreed: list[Point] = field(default_factory=list)  # generic points at which the relation holds
    tried: int = 0  # all points at which it does
    # A generic point at which only one side has a value, that side, and why it has none.
    gap: tuple[Point, int, Failure] | None = None
    failure: Failure | None = None  # the first
    close: Point | None = None  # where a strict relation could not be told from equality


def without_erf(e: sp.Expr) -> sp.Expr:
    """erfc keeps the digits that 1 − erf would lose."""
    return sp.expand_mul(e.replace(sp.erf, lambda z: 1 - sp.erfc(z))) if e.has(sp.erf) else e


class Comparison:
    def __init__(self, left: sp.Expr, operator: str, right: sp.Expr, costly_prec: int = 128) -> None:
        self.operator, self.difference = operator, without_erf(left - right)
        self.is_costly = left.has(*_COSTLY) or right.has(*_COSTLY)
        self._costly_prec = (
            min(costly_prec, 96) if left.has(sp.Integral) or right.has(sp.Integral) else costly_prec
        )
        self.programs = [compiled(left), compiled(right)]
        self._expressions, self.budget = (left, right), _BUDGET
        # Of the latest point: why a side had no value, log₂ of the relative difference, and the difference.
        self.failures: list[Failure | None] = []
        self.nearness = 0.0
        self.gap: Enclosure | None = None
        sizes = (abs(r.p).bit_length() + r.q.bit_length() for r in self.difference.atoms(sp.Rational))
        # mpmath takes over a second to prepare Γ for 4096 bits.
        base = 1536 if self.difference.has(sp.gamma, sp.factorial, sp.binomial) else 4096
        # A term as small as a number in the text must show.
        self._deepest = min(base + 2 * max(sizes, default=0), 1 << 16)

    def _sides(self, point: Point, prec: int, proving: bool = False) -> list[Enclosure]:
        values, self.failures = [], []
        for side, program in zip(self._expressions, self.programs, strict=True):
            try:
                if program is None:
                    raise Hopeless("symq cannot evaluate it")
                if self.is_costly:
                    values.append(self._costly(side, point, prec, proving))
                else:
                    values.append(enclose(program, point, prec, self.budget, proving))
                self.failures.append(None)
            except (Failure, InputError) as failure:
                self.failures.append(failure if isinstance(failure, Failure) else Hopeless(str(failure)))
        return values

    def _costly(self, side: sp.Expr, point: Point, prec: int, proving: bool) -> Enclosure:
        own = frozenset((s, x) for s, x in point.items() if s in side.free_symbols)
        found = _remembered(side, own, prec, self.budget, proving)
        if isinstance(found, Exception):
            raise found
        return found

    def at(self, point: Point, deep: bool = False, proving: bool = False) -> str:
        precisions = (self._costly_prec,) if self.is_costly else (256, 1024, self._deepest)
        for prec in precisions:
            sides = self._sides(point, prec, proving)
            if any(isinstance(failure, Undefined | Hopeless) for failure in self.failures):
                return UNKNOWN
            if len(sides) < 2:
                continue
            gap = self._gap(point, prec, sides)
            scale = max(side.size for side in sides) if any(side.sign for side in sides) else 0
            self.nearness = 0 if abs(scale) == math.inf else max(-prec, min(gap.size - scale, 0))
            self.gap = gap
            if gap.sign is not None:
                return HOLDS if gap.sign in SIGNS[self.operator] else FAILS
            is_near = self.nearness < -prec * (4 if self.is_costly else 5) // 8
            is_last = prec == precisions[-1]
            if is_near and (
                is_last or (not deep and 0 in SIGNS[self.operator] and any(s.sign for s in sides))
            ):
                return HOLDS if 0 in SIGNS[self.operator] else self._exactly(point)
        return UNKNOWN

    def _gap(self, point: Point, prec: int, sides: list[Enclosure]) -> Enclosure:
        gap = sides[0] - sides[1]
        # Terms that both sides share cancel in the difference, and hide nothing there.
        if gap.sign is None and not self.difference.has(*_COSTLY) and (program := compiled(self.difference)):
            try:
                return min(gap, enclose(program, point, prec, _BUDGET), key=lambda found: found.spread)
            except Failure:
                return gap
        return gap

    def _exactly(self, point: Point) -> str:
        program = compiled(self.difference)
        try:
            return FAILS if program and enclose(program, point, 128, _BUDGET, True).sign == 0 else CLOSE
        except Failure:
            return CLOSE

    def values(self, point: Point) -> tuple[str, str]:
        """Both sides, to enough digits to tell them apart, within reason."""
        digits = 6
        while True:
            left, right = (shown(program, point, digits) for program in self.programs)
            if digits > 30 or not look_alike(left, right) or self.operator in ("<", ">", "!="):
                return left, right
            digits += 4


@lru_cache(maxsize=512)
def _remembered(
    side: sp.Expr, point: frozenset[tuple[sp.Symbol, Fraction]], prec: int, budget: int, proving: bool
) -> Enclosure | Exception:
    """Each search of a step starts at the same points, and the next step of a chain shares a side."""
    if found := _by_formulas(side, dict(point), prec, budget):
        return found
    program = compiled(side.replace(lambda e: isinstance(e, sp.Integral), _without_constants)) or compiled(
        side
    )
    assert program
    try:
        # Quadrature takes long to give up, and a failure here can only leave the step undecided.
        if integral := glance.divergent(side, {s: float(x) for s, x in point}):
            failure = Hopeless("the integral seems to diverge")
            failure.node = integral
            return failure
        return enclose(program, dict(point), prec, budget, proving)
    except (Failure, InputError) as error:
        return error


def _by_formulas(side: sp.Expr, point: Point, prec: int, budget: int) -> Enclosure | None:
    """An integral may have a closed form in a part of the domain only. There it needs no quadrature."""
    values = {}
    for node in _outermost_operators(side):
        body, (variable, *ends) = unnest(node)
        is_plain = isinstance(node, sp.Integral) and len(ends) == 2 and not body.has(*_OPERATORS)
        form = euler.integrated(body, variable, *ends) if is_plain else None
        if not form or not all((need := compiled(e)) and sign_at(need, point) == 1 for e in form[1]):
            return None
        values[node] = form[0]
    with suppress(Failure, InputError):
        if values and (program := compiled(substitute(side, values))):
            found = enclose(program, point, 2 * prec, budget)
            return found if found.bits >= prec else None
    return None


def _outermost_operators(e: sp.Basic) -> list[sp.Basic]:
    return (
        [e] if isinstance(e, _OPERATORS) else [node for arg in e.args for node in _outermost_operators(arg)]
    )


def _without_constants(integral: Any) -> sp.Expr:
    """A constant inside would be computed at each node, and far out at a very high precision."""
    constant, rest = integral.function.as_independent(*integral.variables, as_Add=False)
    return constant * sp.Integral(rest, *integral.limits)


def look_alike(left: str, right: str) -> bool:
    """Whether two printed values fail to show a difference, as 1/3 and 0.333333 do."""
    if "?" in left + right or re.search(r"e[-+]?[0-9]{4}", left + right):
        return left == right != "?"
    mantissas = (value.partition("e")[0] for value in (left, right) if "." in value and len(value) > 6)
    digits = max((len(mantissa.replace(".", "").lstrip("-0")) for mantissa in mantissas), default=100)
    return abs(Fraction(left) - Fraction(right)) * 10 ** (digits - 1) <= abs(Fraction(left))


def shown(program: Program | None, point: Point, digits: int = 6) -> str:
    try:
        result = certify(program, point, digits) if program else None
    except (Failure, InputError):
        result = None
    if result is None:
        return "?"
    is_short = result.exact is not None and len(number(result.exact)) <= digits + 2
    return number(result.exact) if is_short and result.exact is not None else result.decimal(digits)


def _sampler(e: sp.Basic, domain: Domain) -> Sampler:
    return Sampler(domain, 2 if e.has(sp.Integral) else 3, 500) if e.has(*_COSTLY) else Sampler(domain)


@lru_cache(maxsize=64)
def search(
    left: sp.Expr,
    operator: str,
    right: sp.Expr,
    domain: Domain,
    brief: bool = False,
    critical: tuple[sp.Expr, ...] = (),
) -> Findings:
    """`brief` only guards a proof, and looks for values at which just one side is defined.

    At the zeros of `critical`, a sum or integral may cease to exist.
    """
    comparison, found, both = Comparison(left, operator, right), Findings(), sp.Tuple(left, right)
    if None in comparison.programs:
        found.failure = Hopeless("symq cannot evaluate it")
        return found
    signs, spent = set(), 0
    points = _points(comparison, both, _sampler(both, domain), brief, list(critical))
    for position, (point, kind) in enumerate(points):
        comparison.budget = _BUDGET // (4 if kind == _EXTREME else 1)
        result = comparison.at(point, deep=position < 2 and not brief)
        if result == UNKNOWN and kind == _SIMPLE and both.has(sp.floor, sp.ceiling):
            result = comparison.at(point, proving=True)
        if result == FAILS:
            found.counterexample = _simplified(comparison, point, domain)
            break
        if result != UNKNOWN:
            found.tried += 1
            if kind == _GENERIC:
                found.agreed.append(point)
            # A strict relation may fail at an irrational point that is only approached.
            size = min(comparison.nearness, comparison.gap.size if 0 in both and comparison.gap else 0)
            is_tie = (result == CLOSE or (kind == _BREAK and size < -_TIE_BITS)) and _is_moderate(point)
            signs.add(comparison.gap and comparison.gap.sign)
            if 0 not in SIGNS[operator] and ((is_tie and kind != _EXTREME) or {1, -1} <= signs):
                found.close = found.close or point
        elif failures := [failure for failure in comparison.failures if failure]:
            found.failure = found.failure or failures[0]
            side = int(comparison.failures[0] is None)
            if not found.gap and _leaves_a_gap(comparison, point, kind, domain):
                found.gap = _simplest_gap(comparison, point, domain), side, failures[0]
        spent += kind == _EXTREME and result == UNKNOWN
        patience = 0 if both.has(sp.Integral) else 2  # far points that may give no value
        if comparison.is_costly and position >= 3 and (found.gap or not found.tried or spent > patience):
            break
    return found


def _is_moderate(point: Point) -> bool:
    return all(not value or 1e-3 < abs(value) < 1e3 for value in point.values())


def _points(
    comparison: Comparison, both: sp.Basic, sampler: Sampler, brief: bool, critical: list[sp.Expr]
) -> Iterator[tuple[Point, str]]:
    turns, is_costly = switches(both), comparison.is_costly
    is_quick = brief and (is_costly or not turns)
    yield from ((point, _GENERIC) for point in sampler.generic(2 if is_quick else 3 if is_costly else 8))
    if is_quick or not sampler.domain.symbols:
        return
    if comparison.operator != "==" and not is_costly and not brief:
        turns += _turning(comparison.difference)
    kinds: dict[str, Iterable[Point]] = {
        _SIMPLE: sampler.simple(3 if is_costly else 24),
        _CRITICAL: sampler.around(critical),
        _BREAK: sampler.breakpoints(turns[:12]),
        _EXTREME: sampler.extremes(0 if is_costly else 40),
    }
    for kind, points in kinds.items():
        yield from (
            (point, kind)
            for point in islice(points, 6 if both.has(sp.Integral) else 16 if is_costly else 600)
        )


def _turning(difference: Any) -> list[sp.Expr]:
    """An inequality fails, if narrowly, around a zero or an extreme of the difference."""
    plain = difference.replace(Held, lambda x: x)
    slopes = [
        plain.diff(s) for s in sorted(plain.free_symbols, key=str) if not plain.has(sp.floor, sp.ceiling)
    ]
    return [difference, *(slope for slope in slopes if not slope.has(sp.Derivative, sp.Subs))]


def _lacks_a_value(comparison: Comparison, kind: str = _GENERIC) -> bool:
    """Poles do not count, nor does a sum that is merely slow far out."""
    failures = [failure for failure in comparison.failures if failure]
    if len(failures) != 1:
        return False
    node = failures[0].node
    if isinstance(failures[0], Undefined):
        return isinstance(node, sp.log | sp.Piecewise) or (
            isinstance(node, sp.Pow) and not node.exp.is_Integer
        )
    is_telling = kind in (_GENERIC, _CRITICAL) or (
        kind != _EXTREME and not isinstance(failures[0], OverBudget)
    )
    return isinstance(node, sp.Sum | sp.Integral) and is_telling


def _leaves_a_gap(comparison: Comparison, point: Point, kind: str, domain: Domain) -> bool:
    if kind == _GENERIC or comparison.is_costly or not _lacks_a_value(comparison, kind):
        return _lacks_a_value(comparison, kind)
    # One point, such as log 0, is no gap.
    moved = {
        s: v if s.is_integer else v + (v or 1) * Fraction(k, 10**50)
        for k, (s, v) in enumerate(point.items(), 1)
    }
    return moved in domain and comparison.at(moved) == UNKNOWN and _lacks_a_value(comparison)


def _simplest_gap(comparison: Comparison, point: Point, domain: Domain) -> Point:
    def is_gap(candidate: Point) -> bool:
        return comparison.at(candidate) == UNKNOWN and _lacks_a_value(comparison)

    return _rounded(point, domain, is_gap, 2 if comparison.is_costly else 200)


def _simplified(comparison: Comparison, point: Point, domain: Domain) -> Point:
    def fails(candidate: Point) -> bool:
        return comparison.at(candidate) == FAILS

    simple = next(filter(fails, Sampler(domain).simple(3 if comparison.is_costly else 12)), None)
    return _rounded(simple or point, domain, fails, 3 if comparison.is_costly else 200) if point else point


def _rounded(point: Point, domain: Domain, keeps: Callable[[Point], bool], trials: int) -> Point:
    for symbol in domain.symbols * (1 + (trials > 10)):
        values = list(roundings(symbol, point[symbol]))
        if trials < 10:
            # With few trials, those on the same side of 0 and of 1 are the best bet.
            values.sort(
                key=lambda v: [
                    (v > end) - (v < end) != (point[symbol] > end) - (point[symbol] < end) for end in (0, 1)
                ]
            )
        candidates = ({**point, symbol: value} for value in values)
        point = next(filter(keeps, islice(filter(domain.__contains__, candidates), trials)), point)
    return point
