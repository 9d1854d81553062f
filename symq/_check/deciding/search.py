"""Looks for a point at which a relation certainly fails."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import sympy as sp

from ..._algebra.safe import Held
from ..._errors import InputError
from ..._numeric import Enclosure, Failure, Hopeless, OverBudget, Program, Undefined, certify, enclose
from .domain import SIGNS, Domain, compiled
from .outcome import Point, number
from .points import Sampler, roundings, switches

_COSTLY = (sp.Integral, sp.Sum, sp.Product, sp.uppergamma, sp.lowergamma, sp.Ei, sp.zeta, sp.polylog)
_BUDGET = 250_000  # multiplications for one value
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


class Comparison:
    def __init__(self, left: sp.Expr, operator: str, right: sp.Expr, costly_prec: int = 128) -> None:
        self.operator, self.difference = operator, left - right
        self.is_costly = left.has(*_COSTLY) or right.has(*_COSTLY)
        self._costly_prec = (
            min(costly_prec, 96) if left.has(sp.Integral) or right.has(sp.Integral) else costly_prec
        )
        self.programs = [compiled(left), compiled(right)]
        self.failures: list[Failure | None] = []
        sizes = (abs(r.p).bit_length() + r.q.bit_length() for r in self.difference.atoms(sp.Rational))
        # A term as small as a number in the text must show.
        self._deepest = min(4096 + 2 * max(sizes, default=0), 1 << 16)

    def _sides(self, point: Point, prec: int, proving: bool = False) -> list[Enclosure]:
        values, self.failures = [], []
        for program in self.programs:
            try:
                if program is None:
                    raise Hopeless("symq cannot evaluate it")
                values.append(enclose(program, point, prec, _BUDGET, proving))
                self.failures.append(None)
            except (Failure, InputError) as failure:
                self.failures.append(failure if isinstance(failure, Failure) else Hopeless(str(failure)))
        return values

    def at(self, point: Point, deep: bool = False) -> str:
        precisions = (self._costly_prec,) if self.is_costly else (256, 1024, self._deepest)
        for prec in precisions:
            sides = self._sides(point, prec)
            if any(isinstance(failure, Undefined | Hopeless) for failure in self.failures):
                return UNKNOWN
            if len(sides) < 2:
                continue
            gap = self._gap(point, prec, sides)
            if gap.sign is not None:
                return HOLDS if gap.sign in SIGNS[self.operator] else FAILS
            scale = max(side.size for side in sides) if any(side.sign for side in sides) else 0
            is_near = gap.size < scale - prec * (4 if self.is_costly else 5) // 8 and not math.isinf(scale)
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


def sampler_for(e: sp.Basic, domain: Domain) -> Sampler:
    if e.has(*_COSTLY):
        return Sampler(domain, 1 if e.has(sp.Integral) else 2, 40)
    return Sampler(domain)


@lru_cache(maxsize=64)
def search(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain, brief: bool = False) -> Findings:
    """`brief` only guards a proof, and looks for values at which just one side is defined."""
    comparison, found = Comparison(left, operator, right), Findings()
    if None in comparison.programs:
        found.failure = Hopeless("symq cannot evaluate it")
        return found
    sampler = sampler_for(sp.Tuple(left, right), domain)
    for position, (point, is_generic) in enumerate(
        _points(comparison, sp.Tuple(left, right), sampler, brief)
    ):
        result = comparison.at(point, deep=position < 2 and not brief)
        if result == FAILS:
            found.counterexample = _simplified(comparison, point, domain)
            break
        if result == HOLDS:
            found.tried += 1
            found.agreed += [point] * is_generic
        elif result == CLOSE and is_generic is not None and position < 20:
            found.close = found.close or point
        elif failures := [failure for failure in comparison.failures if failure]:
            found.failure = found.failure or failures[0]
            if len(failures) == 1 and not found.gap and _leaves_a_gap(comparison, point, is_generic, domain):
                found.gap = (
                    point,
                    comparison.failures.index(None) ^ 1,
                    next(filter(None, comparison.failures)),
                )
        if comparison.is_costly and position >= 5 and (found.gap or not found.tried):
            break
    if found.gap:
        found.gap = (_simplest_gap(comparison, found.gap[0], domain), *found.gap[1:])
    return found


def _points(
    comparison: Comparison, both: sp.Basic, sampler: Sampler, brief: bool
) -> Iterator[tuple[Point, bool]]:
    turns = switches(both)
    few = comparison.is_costly or (brief and not turns)
    yield from ((point, True) for point in sampler.generic((2 if brief else 3) if few else 8))
    if not sampler.domain.symbols or (brief and not turns and not comparison.is_costly):
        return
    rest: list[Iterator[Point]] = [iter(sampler.simple(3 if few else 24))]
    if not (brief and few):
        if comparison.operator != "==" and not comparison.is_costly and not brief:
            turns += _turning(comparison.difference)
        rest += [sampler.breakpoints(turns[:12]), sampler.extremes(0 if few or brief else 40)]
    points = chain(*(islice(points, 5 if both.has(sp.Integral) else 16 if few else 600) for points in rest))
    yield from ((point, False) for point in points)


def _turning(difference: Any) -> list[sp.Expr]:
    """An inequality fails, if narrowly, around a zero or an extreme of the difference."""
    plain = difference.replace(Held, lambda x: x)
    slopes = [
        plain.diff(s) for s in sorted(plain.free_symbols, key=str) if not plain.has(sp.floor, sp.ceiling)
    ]
    return [difference, *(slope for slope in slopes if not slope.has(sp.Derivative, sp.Subs))]


def _lacks_a_value(comparison: Comparison, is_generic: bool) -> bool:
    """Poles do not count, nor does a sum that is merely slow far out."""
    failures = [failure for failure in comparison.failures if failure]
    if len(failures) != 1:
        return False
    node = failures[0].node
    if isinstance(failures[0], Undefined):
        return isinstance(node, sp.log | sp.Piecewise) or (
            isinstance(node, sp.Pow) and not node.exp.is_Integer
        )
    return isinstance(node, sp.Sum | sp.Integral) and (is_generic or not isinstance(failures[0], OverBudget))


def _leaves_a_gap(comparison: Comparison, point: Point, is_generic: bool, domain: Domain) -> bool:
    if is_generic or comparison.is_costly or not _lacks_a_value(comparison, is_generic):
        return _lacks_a_value(comparison, is_generic)
    # One point, such as log 0, is no gap.
    moved = {
        s: v if s.is_integer else v + (v or 1) * Fraction(k, 10**50)
        for k, (s, v) in enumerate(point.items(), 1)
    }
    return moved in domain and comparison.at(moved) == UNKNOWN and _lacks_a_value(comparison, False)


def _simplest_gap(comparison: Comparison, point: Point, domain: Domain) -> Point:
    def is_gap(candidate: Point) -> bool:
        return comparison.at(candidate) == UNKNOWN and _lacks_a_value(comparison, True)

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
