"""Far out, the wait for finitely many service times needs only the poles near the real axis. An estimate.

A pole has |s − λ| = λ·|E exp(−sV)|, which bounds how high above the axis one that matters can lie.
The contour passes that height.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..._algebra.bisection import narrowed
from ..._numeric.context import private_mp
from ..._numeric.data import Data
from ..._numeric.points import as_mpf
from ..contour import MORE_BITS, STRETCH, Contour, Values, fixed, length_for
from ..waves import summed

_MARGIN = 1.1


def arrival_rate(data: Data, ratio: Fraction) -> Fraction:
    return ratio * sum(data.counts) / sum(v * c for v, c in zip(data.values, data.counts, strict=True))


@lru_cache(maxsize=64)
def rough_decay(data: Data, ratio: Fraction) -> float:
    """θ*, in floating point."""
    rate, size = float(arrival_rate(data, ratio)), sum(data.counts)
    rows = [(value, count / size) for value, count in zip(data.values, data.counts, strict=True)]

    def is_below(theta: float) -> bool:
        return rate * sum(chance * math.expm1(theta * value) for value, chance in rows) < theta

    end = 600 / data.values[-1]
    return narrowed(is_below, end * 2.0**-70, end, 16, lambda a, b: math.sqrt(a * b))[1]


def _mgf(data: Data, theta: Any, power: int = 0) -> Any:
    mp = private_mp()
    rows = zip(data.values, data.counts, strict=True)
    return mp.fsum(count * value**power * mp.exp(theta * value) for value, count in rows) / sum(data.counts)


@lru_cache(maxsize=64)
def _decay(data: Data, ratio: Fraction, bits: int) -> Any:
    """By Newton's method on a convex function, from the right."""
    with (mp := private_mp()).workprec(bits + 2 * int(1 / (1 - ratio)).bit_length()):
        rate, theta, step = as_mpf(arrival_rate(data, ratio)), mp.mpf(1.01 * rough_decay(data, ratio)), mp.inf
        while abs(step) > mp.ldexp(theta, 16 - bits):
            step = (rate * (_mgf(data, theta) - 1) - theta) / (rate * _mgf(data, theta, 1) - 1)
            theta -= step
        return theta


def contour_for(data: Data, ratio: Fraction, level: Fraction, goal: int) -> Contour:
    """Nearby levels share it."""
    length = length_for(level)
    return _contour(data, ratio, length, length * math.floor(16 * level / length) / 16, goal)


@lru_cache(maxsize=256)
def _contour(data: Data, ratio: Fraction, length: Fraction, least: Fraction, goal: int) -> Contour:
    mp, top, span = private_mp(), data.values[-1], int(length).bit_length()
    decay = _decay(data, ratio, 64 + span // 32 * 32 + 32)
    with mp.workprec(96 + span):
        # The tail is at least exp(−θ*(x + top)). The tilt is off the grid, so that no point is 0.
        bits, rate = goal + int(1.5 * decay * top) + 8, as_mpf(arrival_rate(data, ratio))
        tilt = max(Fraction(0), int(decay * as_mpf(length)) - Fraction(1, 3)) / length
        reach = decay + _MARGIN * bits * math.log(2) / as_mpf(least)
        height = mp.sqrt(max(0, (rate * _mgf(data, reach)) ** 2 - (rate + reach) ** 2))
        # Below π/top, the imaginary part of the excess's transform cannot vanish.
        resolved = int(min(height * as_mpf(length) / 3, 2**60)) if height * top > 3 else 0
    lost = 3 * span + int(1 / (1 - ratio)).bit_length() + int(1 / ratio).bit_length() + bits - goal
    return Contour(length, bits, lost + 2 * resolved.bit_length(), tilt, resolved)


@lru_cache(maxsize=16)
def _transform(data: Data, ratio: Fraction, contour: Contour, sojourn: bool) -> Values:
    """That of the tail, over the length."""
    mp, p = private_mp(), contour.point
    with mp.workprec(p + 32):
        abscissa, size = as_mpf(contour.abscissa), sum(data.counts)
        rows = zip(data.values, data.counts, strict=True)
        weights = [fixed(count * mp.exp(-abscissa * value) / size, p) for value, count in rows]
        turns = Values.of((mp.expjpi(as_mpf(-value / contour.length)) for value in data.values), p)
    service = Values.paired(summed(weights, turns.real, turns.imag, p, contour.size), p)
    arrivals, over_s = arrival_rate(data, ratio) * contour.length, contour.over_points()
    kernel = service.affine(Fraction(-1), 1).affine(arrivals) * over_s
    tail = kernel.affine(Fraction(-1), 1).reciprocal().affine(ratio - 1, 1) * over_s
    return contour.less_slope(tail, 1 / arrivals, ratio) if sojourn else tail


def inverted(data: Data, ratio: Fraction, level: Fraction, sojourn: bool, goal: int) -> tuple[Any, Any]:
    """The value and its estimated error."""
    mp, contour = private_mp(), contour_for(data, ratio, level, goal)
    other = replace(
        contour,
        length=contour.length * STRETCH,
        bits=contour.bits + MORE_BITS,
        resolved=contour.resolved * 9 // 8,
    )
    value, check = (c.invert(_transform(data, ratio, c, sojourn), level) for c in (contour, other))
    return check, 2 * abs(value - check) + mp.ldexp(abs(check), -goal)
