"""Encloses ∫ u^(n − 1) exp(−ru) du over [0, t], for a rate r of either sign.

Kummer's series serve for a small |rt|, and integration by parts for a large one.
"""

from fractions import Fraction
from itertools import count
from typing import Any

import sympy as sp

from .._algebra.safe import power, unused_name
from . import functions as fn
from . import interval as iv
from . import libmp
from .context import Context, Hopeless, Real, Undefined
from .implicit import Implicit
from .slope import slope

_LARGEST_ORDER = 1 << 16


def _enclosed(ctx: Context, n: Real, rate: Real, end: Real) -> Real:
    if iv.sign(n) in (0, -1) or iv.sign(end) == -1:
        raise Undefined("the integral does not converge")
    order, z = _size(ctx, n), iv.bounds(ctx, iv.negate(iv.multiply(ctx, rate, end)))
    if order > _LARGEST_ORDER:
        raise Hopeless(f"its order is past the limit of {_LARGEST_ORDER}")
    if iv.sign(n) is None or not iv.is_finite(z) or iv.exponent_of(iv.width(z)) > 0:
        ctx.doubt("its argument is too uncertain")
        return iv.EVERYTHING
    whole, size = isinstance(n, Fraction) and n.denominator == 1, _size(ctx, z)
    far = size > 2 * order + (2 if whole else 4 * ctx.prec)
    unit = _by_parts(ctx, n, z, whole) if far else _series(ctx, n, z, size)
    return iv.multiply(ctx, fn.power(ctx, end, n), unit)


class PartialGamma(Implicit):
    """The integral of u^(order − 1)·exp(−rate·u) over [0, end], which is entire in the rate."""

    is_positive = True
    scopes = {}  # noqa: RUF012
    operation = (_enclosed, 300)

    def __new__(cls, order: sp.Expr, rate: sp.Expr, end: sp.Expr) -> Any:
        if rate.is_Number and rate.is_zero:
            return power(end, order) / order
        if order in range(1, 5) and rate.is_positive and rate.free_symbols | end.free_symbols:
            return sp.lowergamma(order, rate * end) * power(rate, -order)
        return super().__new__(cls, order, rate, end)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        order, rate, end = self.args
        if order.has(symbol):
            return slope(self, symbol)
        edge = power(end, order - 1) * sp.exp(-rate * end)
        return edge * end.diff(symbol) - self.func(order + 1, rate, end) * rate.diff(symbol)

    def shown(self) -> sp.Expr:
        order, rate, end = self.args
        u = sp.Symbol(unused_name("u", {s.name for s in self.atoms(sp.Symbol)}, "1"), positive=True)
        return sp.Integral(u ** (order - 1) * sp.exp(-rate * u), (u, 0, end))


def _size(ctx: Context, x: Real) -> float:
    return libmp.to_float(iv.magnitude(iv.bounds(ctx, x)), strict=False)


def _is_negligible(ctx: Context, term: Real, total: Real) -> bool:
    small, large = (iv.exponent_of(iv.magnitude(iv.bounds(ctx, x))) for x in (term, total))
    return iv.sign(term) == 0 or small < large - ctx.prec


def _series(ctx: Context, n: Real, z: Real, size: float) -> Real:
    """The integral over [0, 1] for the rate −z, by whichever of Kummer's two series does not alternate."""
    falling = iv.sign(z) == -1
    step, term = iv.negate(z) if falling else z, iv.reciprocal(ctx, n)
    total = term
    for j in count(1):
        shifted = iv.add(ctx, n, Fraction(j))
        ratio = iv.ONE if falling else iv.divide(ctx, iv.subtract(ctx, shifted, iv.ONE), Fraction(j))
        term = iv.multiply(ctx, term, step, iv.divide(ctx, ratio, shifted))
        total = iv.add(ctx, total, term)
        # From here on each term is at most half the one before.
        if j >= 2 * size and _is_negligible(ctx, term, total):
            break
    total = iv.within(ctx, total, iv.magnitude(iv.bounds(ctx, term)))
    return iv.multiply(ctx, fn.exp(ctx, z), total) if falling else total


def _by_parts(ctx: Context, n: Real, z: Real, whole: bool) -> Real:
    """The same for a large |z|. The terms at least halve, and end if n is whole."""
    total = term = iv.reciprocal(ctx, z)
    for j in count(1):
        term = iv.multiply(ctx, term, iv.divide(ctx, iv.subtract(ctx, Fraction(j), n), z))
        total = iv.add(ctx, total, term)
        if _is_negligible(ctx, term, total):
            break
    total = iv.within(ctx, total, libmp.mpf_shift(iv.magnitude(iv.bounds(ctx, term)), 2))
    if whole or iv.sign(z) == -1:
        start = iv.multiply(ctx, fn.gamma(ctx, n), fn.power(ctx, iv.negate(z), iv.negate(n)))
    else:
        # A bound on the half of the range nearer 0, and on the terms that end there.
        share = iv.add(ctx, iv.reciprocal(ctx, n), Fraction(2 * j + 2))
        bound = iv.multiply(ctx, share, fn.exp(ctx, iv.multiply(ctx, z, iv.HALF)))
        start = iv.hull(ctx, bound, iv.negate(bound))
    return iv.add(ctx, start, iv.multiply(ctx, fn.exp(ctx, z), total))
