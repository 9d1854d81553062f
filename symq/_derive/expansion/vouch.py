"""Tests an expansion on numbers, ever nearer the limit."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from ..._errors import InputError
from ..._numeric import Enclosure, Failure, Program, Source, Undefined, enclose
from ..._reason.domain import Domain, Point, allows
from ..._reason.limits import FAR

_CLOSE = 4  # bits by which the rest must be below the first term that is left out
_BUDGET, _MOST_BITS = 6_000_000, 1 << 16
_SAMPLES, _TRIES = 4, 400
_FAILURES = 3  # in a row, after which no place farther out is tried
# Values of the variable that grows, each with the bits that it takes. They are odd, and so no special case.
_PLACES: list[tuple[sp.Expr, int]] = [
    *(
        (sp.Integer(2**k + 1), k)
        for k in (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 28, 40, 64, 128, 256, 1024, 4096)
    ),
    *((sp.exp(10**k, evaluate=False), 4 * k) for k in (4, 5, 7, 10, 14, 20, 40, 80, 160)),
]


def samples(domain: Domain) -> list[Point]:
    """Values of the parameters, of each sign and in each order that the domain allows."""
    chance, found = random.Random(1), list[Point]()
    for attempt in range(_TRIES if domain.symbols else 1):
        sizes = sorted(Fraction(chance.randint(30, 100 + attempt * 4), 67) for _ in domain.symbols)
        sizes = chance.sample(sizes, len(sizes)) if attempt > 1 else sizes[:: 1 - 2 * attempt]
        point = {}
        for symbol, size in zip(domain.symbols, sizes, strict=True):
            size = (
                Fraction(int(size) + 1)
                if symbol.is_integer
                else size / chance.choice((1, 1, 4 if attempt > 3 else 1))
            )
            is_negative = not allows(symbol, size) or (len(found) >= 2 and chance.random() < 0.5)
            point[symbol] = -size if is_negative and allows(symbol, -size) else size
        found += [point] if point in domain else []
        if len(found) == _SAMPLES:
            break
    return found


def _sources(point: Point, place: sp.Expr) -> Mapping[sp.Symbol, Source]:
    return {**point, FAR: Fraction(int(place)) if place.is_Integer else Program(place)}


def is_defined(e: sp.Expr, point: Point) -> bool | None:
    """Whether it has a value near the limit, or None if that was not found out."""
    for place, bits in (_PLACES[10], _PLACES[5]):
        try:
            enclose(Program(e), _sources(point, place), 32 + 2 * bits, _BUDGET // 20)
        except Undefined:
            return False
        except Failure:
            continue
        return True
    return None


class Claim(NamedTuple):
    """The original is the sum of `terms` and `further` ones, up to O(error). No error means exactly."""

    original: sp.Expr
    terms: sp.Expr
    further: Sequence[sp.Expr]
    error: sp.Expr | None


def _is_early(terms: Sequence[sp.Expr], sources: Mapping[sp.Symbol, Source], prec: int) -> bool:
    """Where the terms do not yet fall, the dear original need not be evaluated."""
    with suppress(Failure, InputError):
        first, last = (enclose(Program(e), sources, prec, _BUDGET) for e in (terms[0], terms[-1]))
        return bool(first.sign) and last.size > first.size - 2
    return False


def _distances(claim: Claim, point: Point) -> Iterator[float | None]:
    """At each place, log₂ of the rest over the yardstick, or None if it could not be found."""
    yardstick = claim.further[0] if claim.further else claim.error or claim.terms or sp.S.One
    programs = [Program(e) for e in (claim.original, sp.Add(claim.terms, *claim.further), yardstick)]
    for place, bits in _PLACES:
        if len(claim.further) > 1 and _is_early(claim.further, _sources(point, place), 64 + bits):
            continue
        prec, distance, sources = 48 + bits, None, _sources(point, place)
        try:
            while distance is None and prec <= _MOST_BITS:
                series, unit = (enclose(program, sources, prec, _BUDGET) for program in programs[1:])
                needed = 32 + bits + max(0, series.size - unit.size) if unit.sign else 2 * prec
                if needed > prec:
                    prec = int(min(needed + 8, 2 * _MOST_BITS))
                    continue
                rest: Enclosure = enclose(programs[0], sources, prec, _BUDGET) - series
                if rest.bits > 2 or rest.size < unit.size - 24:
                    distance = _log_ratio(rest, unit)
                prec *= 2
        except (Failure, InputError):
            pass
        yield distance


def _log_ratio(rest: Enclosure, unit: Enclosure) -> float:
    return max(-100, min(rest.size - unit.size, 1e9))


def failure(claim: Claim, point: Point) -> str | None:
    """Why the claim is not borne out at that point of the parameters, or None if it is.

    With further terms, the rest must twice in a row be small beside the first of them. Then a fault in an
    earlier term would show. With only an O term, the rest over that must stop rising.
    """
    seen, failures = list[float](), 0
    for distance in _distances(claim, point):
        failures = failures + 1 if distance is None else 0
        if failures >= _FAILURES + 4 * (not seen):
            break
        seen += [] if distance is None else [distance]
        if claim.further:
            is_met = len(seen) > 1 and max(seen[-2:]) <= -_CLOSE
        elif claim.error is not None:
            is_met = len(seen) > 5 and max(seen[-3:]) <= max(seen[-6:-3]) + 1 and seen[-1] < 20
        else:
            is_met = len(seen) > 5 and max(seen[-4:]) <= -24
        if is_met:
            return None
    if len(seen) < 3 or (claim.further and seen[-1] < seen[-2] < seen[-3]):
        return "it could not be evaluated near enough to the limit"
    return "the remainder did not behave as its O term says"
