"""Enclosures of the transcendental functions.

mpmath computes each endpoint with guard bits, and the result is widened by far more than its error.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from . import interval as iv
from . import libmp as mp
from .context import Context, Interval, Kernel, Raw, Real, Undefined
from .interval import ONE, ZERO
from .libmp import finf, fninf, fnone, fone, fzero, round_ceiling, round_floor

_GUARD = 30  # bits that one of mpmath's functions may lose; tests/assumptions holds them to it
# Past 2^_HUGE an argument is only bounded: the exponent of its exponential would not fit in memory.
_HUGE = 2048

Point = Callable[[Raw, int], Raw]


def widened(ctx: Context, f: Point, x: Raw) -> Interval:
    value = f(x, ctx.prec + _GUARD)
    if not value[1]:
        return value, value
    slack = mp.mpf_shift(mp.mpf_abs(value), -ctx.prec)
    return mp.mpf_sub(value, slack, ctx.prec, round_floor), mp.mpf_add(value, slack, ctx.prec, round_ceiling)


def _monotone(ctx: Context, f: Point, x: Real) -> Interval:
    low, high = iv.bounds(ctx, x)
    first = widened(ctx, f, low)
    return first if low == high else iv.hull(ctx, first, widened(ctx, f, high))


def _lipschitz(ctx: Context, f: Point, x: Interval) -> Interval:
    """For a function whose slope is at most 1 on x."""
    middle = iv.midpoint(ctx, x)
    return iv.within(ctx, widened(ctx, f, middle), iv.magnitude(mp.mpi_sub(x, (middle, middle), ctx.prec)))


def _tamed(ctx: Context, x: Real, huge: int = _HUGE) -> Interval:
    """x, with ends beyond ±2^huge moved outwards to infinity or inwards to that limit."""
    (low, high), large = iv.bounds(ctx, x), mp.mpf_shift(fone, huge)
    if iv.exponent_of(low) > huge:
        low = fninf if low[0] else large
    if iv.exponent_of(high) > huge:
        high = mp.mpf_neg(large) if high[0] else finf
    if not ctx.survey and (low == large or high == mp.mpf_neg(large)):
        ctx.ledger.overflow = True
    return low, high


def constant(f: Callable[[int], Raw]) -> Kernel:
    return lambda ctx: widened(ctx, lambda _, prec: f(prec), fzero)


pi = constant(mp.mpf_pi)


def _exp(x: Raw, prec: int) -> Raw:
    # mpmath takes a whole number by repeated squaring, which crawls for a long one.
    if iv.exponent_of(x) > 64 and x[2] >= 0:
        prec += iv.exponent_of(x)
        return mp.mpf_mul(mp.mpf_exp(mp.mpf_sub(x, mp.fhalf), prec), mp.mpf_exp(mp.fhalf, prec), prec)
    return mp.mpf_exp(x, prec)


def exp(ctx: Context, x: Real) -> Real:
    if iv.sign(x) == 0:
        return ONE
    x = _tamed(ctx, x)
    if not iv.is_finite(x) or not (width := iv.width(x))[1] or iv.exponent_of(width) > -ctx.prec // 2:
        return _monotone(ctx, _exp, x)
    # On a narrow interval one value will do, as exp(w) < 1 + 2w.
    low, high = widened(ctx, _exp, x[0])
    return low, mp.mpf_add(high, mp.mpf_shift(mp.mpf_mul(high, width), 1), ctx.prec, round_ceiling)


# Each term of a sum over ρⁿ asks for the same one.
_log = lru_cache(maxsize=16)(mp.mpf_log)


def log(ctx: Context, x: Real) -> Real:
    reason = "it takes the logarithm of a number that is not positive"
    if iv.sign(x) == 0:
        raise Undefined(reason)
    inside = iv.nonnegative(ctx, x, reason)
    if inside[0] == fzero:
        ctx.doubt("its argument cannot be told from 0")
    if inside[1] == fzero:
        raise Undefined(reason)
    return ZERO if x == ONE else _monotone(ctx, _log, inside)


def power(ctx: Context, base: Real, exponent: Real) -> Real:
    if not isinstance(exponent, tuple) and exponent.denominator == 1:
        if exponent.numerator.bit_length() <= 64 or iv.sign(base) == 0:
            return iv.whole_power(ctx, base, exponent.numerator)
        parity = iv.signum(ctx, base) if exponent.numerator % 2 else ONE
        return iv.multiply(ctx, parity, power(ctx, iv.absolute(ctx, base), iv.bounds(ctx, exponent)))
    if iv.sign(base) == -1 and isinstance(exponent, tuple):
        whole = iv.floor(ctx, exponent)
        if isinstance(whole, tuple) or iv.sign(iv.subtract(ctx, exponent, whole)) != 1:
            ctx.doubt("its base is negative, and its exponent cannot be told from a whole number")
            return iv.EVERYTHING
    if not isinstance(base, tuple) and base.numerator > 0 and getattr(exponent, "denominator", 0) in (2, 4):
        return _root_of_fraction(ctx, base, exponent)
    inside = iv.nonnegative(ctx, base, "it takes a root or fractional power of a negative number")
    if inside[0] == fzero:
        return _power_from_zero(ctx, inside[1], exponent)
    if not isinstance(exponent, tuple):
        if not isinstance(base, tuple) and (root := iv.exact_root(base, exponent.denominator)):
            return power(ctx, root, Fraction(exponent.numerator))
        if exponent.denominator in (2, 4):
            return power(ctx, mp.mpi_sqrt(inside, ctx.prec), 2 * exponent)
    return exp(ctx, iv.multiply(ctx, exponent, log(ctx, base)))


def _root_of_fraction(ctx: Context, base: Fraction, exponent: Any) -> Real:
    """One integer root gives both ends, and shows whether the root is rational."""
    top, bottom = base.as_integer_ratio()[:: 1 if exponent.numerator > 0 else -1]
    degree, count = exponent.denominator, abs(exponent.numerator)

    def root(number: int) -> int:
        return math.isqrt(number if degree == 2 else math.isqrt(number))

    if root(top) ** degree == top and root(bottom) ** degree == bottom:
        return power(ctx, Fraction(root(top), root(bottom)), Fraction(count))
    shift = ctx.prec - 2 - (top.bit_length() - bottom.bit_length()) // degree
    low = root((top << degree * shift) // bottom if shift >= 0 else top // (bottom << -degree * shift))
    ends = mp.from_man_exp(low, -shift), mp.from_man_exp(low + 1, -shift)
    return ends if count == 1 else power(ctx, ends, Fraction(count))


def _power_from_zero(ctx: Context, high: Raw, exponent: Real) -> Real:
    direction = iv.sign(exponent)
    if high == fzero and direction is not None:
        return iv.whole_power(ctx, ZERO, direction)
    if direction != 1:
        ctx.doubt("its base cannot be told from 0")
    if direction in (0, None):
        return fzero, finf
    end = iv.bounds(ctx, power(ctx, (high, high), exponent)) if high != finf else (fzero, finf)
    return (fzero, end[1]) if direction == 1 else (end[0], finf)


def _wave(f: Point, at_zero: Fraction) -> Kernel:
    def kernel(ctx: Context, x: Real) -> Real:
        if iv.sign(x) == 0:
            return at_zero
        x = iv.bounds(ctx, x)
        if not iv.is_finite(x) or iv.exponent_of(iv.magnitude(x)) > ctx.prec:
            return fnone, fone
        low, high = _lipschitz(ctx, f, x)
        return iv.extremes([low, fnone])[1], iv.extremes([high, fone])[0]

    return kernel


sin, cos = _wave(mp.mpf_sin, ZERO), _wave(mp.mpf_cos, ONE)


def atan(ctx: Context, x: Real) -> Real:
    return ZERO if iv.sign(x) == 0 else _monotone(ctx, mp.mpf_atan, x)


def erf(ctx: Context, x: Real) -> Real:
    return ZERO if iv.sign(x) == 0 else _monotone(ctx, mp.mpf_erf, _tamed(ctx, x))


def sinh(ctx: Context, x: Real) -> Real:
    return ZERO if iv.sign(x) == 0 else _monotone(ctx, mp.mpf_sinh, _tamed(ctx, x))


def _erfc(x: Raw, prec: int) -> Raw:
    # Below about √prec, mpmath takes 1 − erf(x) with guard bits for ⌊x⌋ only, and so loses up to 3x bits.
    return mp.mpf_erfc(x, prec + 3 * (1 << min(max(iv.exponent_of(x), 0), prec.bit_length() // 2 + 1)))


def erfc(ctx: Context, x: Real) -> Real:
    if iv.sign(x) == 0:
        return ONE
    x = _tamed(ctx, x, 500)  # mpmath takes x² as a machine float
    if iv.is_finite(x):
        # |erfc′|/erfc < 2|x| + 2, so on a narrow interval one value will do.
        change = mp.mpf_shift(iv.width(x), max(iv.exponent_of(iv.magnitude(x)), 0) + 2)
        if iv.exponent_of(change) < -ctx.prec // 2:
            value = widened(ctx, _erfc, x[0])
            return mp.mpf_sub(value[0], mp.mpf_mul(value[1], change), ctx.prec, round_floor), value[1]
    return _monotone(ctx, _erfc, x)


def _gamma(x: Raw, prec: int) -> Raw:
    if x in (fzero, finf):
        return finf
    # From 5,000 bits on mpmath holds x in fixed point, which drops the digits of a small x.
    if iv.exponent_of(x) < -2:
        return mp.mpf_div(mp.mpf_gamma(mp.mpf_add(x, fone, prec), prec), x, prec)
    return mp.mpf_gamma(x, prec)


def gamma(ctx: Context, x: Real) -> Real:
    if not isinstance(x, tuple) and x.denominator == 1:
        if x <= 0:
            raise Undefined("the gamma function has a pole there")
        if x.numerator * x.numerator.bit_length() <= iv.exact_limit(ctx):
            return Fraction(math.factorial(x.numerator - 1))
    if iv.sign(x) == -1:
        sine = sin(ctx, iv.multiply(ctx, pi(ctx), x))
        return iv.divide(ctx, pi(ctx), iv.multiply(ctx, sine, gamma(ctx, iv.subtract(ctx, ONE, x))))
    if iv.sign(x) != 1:
        ctx.doubt("its argument cannot be told from a pole")
        return iv.EVERYTHING
    ctx.ledger.special_calls += not (isinstance(x, Fraction) and x.denominator == 1)
    low, high = x = _tamed(ctx, x)
    # Γ falls to its minimum 0.8856 at 1.4616, and its slope is below 1 on [1, 2].
    if mp.mpf_le(high, mp.from_float(1.4)) or mp.mpf_ge(low, mp.from_float(1.5)):
        return _monotone(ctx, _gamma, x)
    if mp.mpf_ge(low, fone) and mp.mpf_le(high, mp.ftwo):
        return _lipschitz(ctx, _gamma, x)
    return iv.hull(ctx, Fraction(7, 8), _monotone(ctx, _gamma, x))


def factorial(ctx: Context, x: Real) -> Real:
    return gamma(ctx, iv.add(ctx, x, ONE))


def _is_whole(x: Real) -> bool:
    return not isinstance(x, tuple) and x.denominator == 1


def falling(ctx: Context, x: Real, k: Real) -> Real:
    """x(x − 1)…(x − k + 1)."""
    if isinstance(k, Fraction) and _is_whole(k) and k >= 0:
        if k <= 50:
            return iv.multiply(ctx, ONE, *(iv.subtract(ctx, x, Fraction(i)) for i in range(int(k))))
        if isinstance(x, Fraction) and _is_whole(x) and x < k:
            return ZERO if x >= 0 else iv.multiply(ctx, Fraction((-1) ** int(k)), falling(ctx, k - x - 1, k))
    top, gap = factorial(ctx, x), iv.subtract(ctx, x, k)
    return ZERO if _is_whole(gap) and iv.sign(gap) == -1 else iv.divide(ctx, top, factorial(ctx, gap))


def binomial(ctx: Context, n: Real, k: Real) -> Real:
    if _is_whole(k) and iv.sign(k) == -1:
        return ZERO
    return iv.divide(ctx, falling(ctx, n, k), factorial(ctx, k))
