"""Arithmetic on reals that are exact fractions while that is cheap, and enclosing intervals after."""

from collections.abc import Sequence
from fractions import Fraction

from sympy import integer_nthroot

from . import libmp as mp
from .context import Context, Interval, Raw, Real, Undefined
from .libmp import fhalf, finf, fninf, fone, fzero, mpf_min_max, round_ceiling, round_floor

ZERO, ONE, HALF = Fraction(0), Fraction(1), Fraction(1, 2)
EVERYTHING = (fninf, finf)


def extremes(points: Sequence[Raw]) -> Interval:
    return mpf_min_max(points)


def as_fraction(x: Raw) -> Fraction:
    return Fraction(*map(int, mp.to_rational(x)))


def size(x: Fraction) -> int:
    return x.numerator.bit_length() + x.denominator.bit_length()


def exact_limit(ctx: Context) -> int:
    """It grows with the precision, so rational expressions become exact in the end."""
    return 4 * ctx.prec


def _raw(n: int) -> Raw:
    if n.bit_length() < 1_000:
        return mp.from_int(n)
    # mpmath would strip the zeros a byte at a time.
    zeros = (n & -n).bit_length() - 1
    return mp.from_man_exp(n >> zeros, zeros)


def bounds(ctx: Context, x: Real) -> Interval:
    """Endpoints of at most ctx.prec bits: mpmath's sums and logarithms misround longer ones."""
    if isinstance(x, tuple):
        if x[0][3] <= ctx.prec >= x[1][3]:
            return x
        return mp.mpf_pos(x[0], ctx.prec, round_floor), mp.mpf_pos(x[1], ctx.prec, round_ceiling)
    top, bottom = _raw(x.numerator), _raw(x.denominator)
    if bottom[1] == 1 and top[3] <= ctx.prec:
        return (exact := mp.mpf_shift(top, -bottom[2])), exact
    return mp.mpf_div(top, bottom, ctx.prec, round_floor), mp.mpf_div(top, bottom, ctx.prec, round_ceiling)


def sign(x: Real) -> int | None:
    """−1, 0 or 1, or None when the enclosure leaves it open."""
    if not isinstance(x, tuple):
        return (x.numerator > 0) - (x.numerator < 0)
    low, high = mp.mpf_sign(x[0]), mp.mpf_sign(x[1])
    return low if low == high else None


def is_finite(x: Interval) -> bool:
    return x[0] != fninf and x[1] != finf


def exponent_of(x: Raw) -> int:
    """The e with 2^(e−1) ≤ |x| < 2^e, for a finite x; 0 for 0."""
    return x[2] + x[3]


def midpoint(ctx: Context, x: Interval) -> Raw:
    return mp.mpf_mul(mp.mpf_add(x[0], x[1], ctx.prec, "n"), fhalf)


def width(x: Interval) -> Raw:
    return mp.mpf_sub(x[1], x[0], max(x[0][3], x[1][3], 30), round_ceiling)


def magnitude(x: Interval) -> Raw:
    return extremes([mp.mpf_abs(x[0]), mp.mpf_abs(x[1])])[1]


def good_bits(x: Interval) -> int:
    """How many leading bits all of the interval shares."""
    if x[0] == x[1] and is_finite(x):
        return 1 << 62
    if not sign(x) or not is_finite(x):
        return 0
    return max(0, min(exponent_of(x[0]), exponent_of(x[1])) - 1 - exponent_of(width(x)))


def hull(ctx: Context, *values: Real) -> Interval:
    return extremes([end for value in values for end in bounds(ctx, value)])


def within(ctx: Context, x: Real, radius: Raw) -> Interval:
    return mp.mpi_add(bounds(ctx, x), bounds(ctx, (mp.mpf_neg(radius), radius)), ctx.prec)


def add(ctx: Context, total: Real, *terms: Real) -> Real:
    for term in terms:
        if isinstance(total, tuple) or isinstance(term, tuple):
            total = mp.mpi_add(bounds(ctx, total), bounds(ctx, term), ctx.prec)
        else:
            total += term
            if size(total) > exact_limit(ctx):
                total = bounds(ctx, total)
    return total


def negate(x: Real) -> Real:
    return mp.mpi_neg(x) if isinstance(x, tuple) else -x


def subtract(ctx: Context, x: Real, y: Real) -> Real:
    return add(ctx, x, negate(y))


def multiply(ctx: Context, product: Real, *factors: Real) -> Real:
    for factor in factors:
        if isinstance(product, tuple) or isinstance(factor, tuple):
            if sign(product) == 0 or sign(factor) == 0:
                return ZERO
            product = mp.mpi_mul(bounds(ctx, product), bounds(ctx, factor), ctx.prec)
        else:
            product *= factor
            if size(product) > exact_limit(ctx):
                product = bounds(ctx, product)
    return product


def reciprocal(ctx: Context, x: Real) -> Real:
    if sign(x) == 0:
        raise Undefined("it divides by zero")
    if not isinstance(x, tuple):
        return 1 / x
    low, high = x
    if sign(x) is None:
        ctx.doubt("its divisor cannot be told from 0")
        if fzero not in x:
            return EVERYTHING
    return (
        fninf if high == fzero else mp.mpf_div(fone, high, ctx.prec, round_floor),
        finf if low == fzero else mp.mpf_div(fone, low, ctx.prec, round_ceiling),
    )


def divide(ctx: Context, x: Real, y: Real) -> Real:
    return multiply(ctx, x, reciprocal(ctx, y))


def whole_power(ctx: Context, x: Real, n: int) -> Real:
    if n < 0:
        return reciprocal(ctx, whole_power(ctx, x, -n))
    if n == 0:
        return ONE
    if not isinstance(x, tuple) and (size(x) - 2) * n <= exact_limit(ctx):
        return x**n
    return mp.mpi_pow_int(bounds(ctx, x), n, ctx.prec)


def exact_root(x: Fraction, degree: int) -> Fraction | None:
    """The root of x ≥ 0, if it is rational."""
    if degree > size(x):
        return x if x in (0, 1) else None
    top, found = integer_nthroot(x.numerator, degree)
    if found:
        bottom, found = integer_nthroot(x.denominator, degree)
    return Fraction(int(top), int(bottom)) if found else None


def nonnegative(ctx: Context, x: Real, reason: str) -> Interval:
    """The part of x in the domain of a root or logarithm."""
    if sign(x) == -1:
        raise Undefined(reason)
    low, high = bounds(ctx, x)
    if mp.mpf_sign(low) < 0:
        ctx.doubt("its argument cannot be told from 0")
        ctx.clipped = True
        return fzero, high
    if low == fzero:
        ctx.rough = True
    return low, high


def absolute(ctx: Context, x: Real) -> Real:
    if sign(x) is None:
        ctx.rough = True
        return fzero, magnitude(bounds(ctx, x))
    return negate(x) if sign(x) == -1 else x


def maximum(ctx: Context, best: Real, *others: Real) -> Real:
    for other in others:
        order = sign(subtract(ctx, best, other))
        if order is None:
            ctx.rough = True
            low, high = zip(bounds(ctx, best), bounds(ctx, other), strict=True)
            best = extremes(low)[1], extremes(high)[1]
        elif order < 0:
            best = other
    return best


def minimum(ctx: Context, *values: Real) -> Real:
    return negate(maximum(ctx, *map(negate, values)))


def signum(ctx: Context, x: Real) -> Real:
    if (known := sign(x)) is not None:
        return Fraction(known)
    ctx.doubt("its argument cannot be told from 0")
    return mp.fnone, fone


def floor(ctx: Context, x: Real) -> Real:
    if not isinstance(x, tuple):
        return Fraction(x.numerator // x.denominator)
    low, high = map(mp.mpf_floor, x)
    if not is_finite(x) or max(exponent_of(low), exponent_of(high)) > ctx.prec:
        ctx.rough = True
        return within(ctx, x, fone)
    if low == high:
        return Fraction(int(mp.to_int(low)))
    # Not a doubt: the enclosure is valid, and too wide for the driver to accept if it matters.
    ctx.rough = True
    return low, high
