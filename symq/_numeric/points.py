"""Values at points, for the methods that estimate. Each value is still taken from an enclosure."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from .._algebra.safe import Held, free_symbols, substitute
from . import interval as iv
from .ball_curves import BallCurve
from .context import Context, Hopeless, Ledger, Raw, Real, Undecided, private_mp
from .program import Program, Scope

_GUARD = 32
_CEILING = 1 << 15
_LONGEST = 3_400_000  # bits of a fraction
_NO_VARIABLE = sp.Dummy()


class Function:
    """An expression in one variable and no other symbol. Its values are mpfs of the private context."""

    def __init__(self, expr: sp.Expr, variable: sp.Symbol) -> None:
        self.expr = expr
        self._program, self._ledger = Program(expr, variable), Ledger()
        self._curve: Any = None
        self._balls: dict[int, BallCurve | None] = {}

    def enclosure(self, point: Real, bits: int, floor: int | None = None) -> Real:
        """Right to `bits` bits; with a `floor`, a value below 2^floor is taken to be of that size."""
        prec = _precision(bits)
        while prec <= _CEILING + 4 * bits:
            ctx = Context(prec, self._ledger)
            prec *= 2
            self._ledger.proving = ctx.prec > 4 * bits + 1000
            try:
                self._curve = self._curve or self._program.curve(ctx, Scope({}))
                value = self._curve.at(ctx, point)
            except Undecided:
                continue
            if not isinstance(value, tuple) or iv.good_bits(value) >= bits:
                return value
            if floor is not None and iv.is_finite(value) and iv.exponent_of(iv.width(value)) <= floor - bits:
                return value
        raise Hopeless("a value of the law's tail could not be computed")

    def in_balls(self, prec: int) -> BallCurve | None:
        if prec not in self._balls:
            try:
                ctx = Context(prec, self._ledger)
                self._curve = self._curve or self._program.curve(ctx, Scope({}))
                self._balls[prec] = self._curve.in_balls(ctx)
            except Undecided:
                self._balls[prec] = None
        return self._balls[prec]

    def raw(self, point: Raw, bits: int, floor: int | None = None) -> Raw:
        if (balls := self.in_balls(_precision(bits))) and (found := balls.near(point, point)):
            middle, error = found
            if error < iv.exponent_of(middle) - bits - 3:
                return middle
        return self._middle((point, point), bits, floor)

    def _middle(self, point: Real, bits: int, floor: int | None) -> Raw:
        ctx = Context(bits + _GUARD, self._ledger)
        return iv.midpoint(ctx, iv.bounds(ctx, self.enclosure(point, bits, floor)))

    def __call__(self, point: Any, bits: int, floor: int | None = None) -> Any:
        is_exact = type(point) is Fraction
        return private_mp().make_mpf(
            self._middle(point, bits, floor) if is_exact else self.raw(point._mpf_, bits, floor)
        )


def _precision(bits: int) -> int:
    return bits - bits % 8 + _GUARD


@lru_cache(maxsize=1024)
def _constant(e: sp.Expr) -> Function:
    return Function(e, _NO_VARIABLE)


@lru_cache(maxsize=4096)
def number(e: sp.Expr, bits: int, floor: int | None = None) -> Any:
    return _constant(e)(iv.ZERO, bits, floor)


def fraction(e: Any, bits: int) -> Fraction:
    """e itself if it is rational, and otherwise a fraction that shares `bits` bits with it.

    An irrational term is rounded in the same way wherever it stands, so 3π is still three times π.
    """
    if isinstance(e, Held):
        return fraction(e.args[0], bits)
    coefficient, rest = e.as_coeff_Mul()
    if rest == 1 or coefficient != 1:
        return Fraction(int(coefficient.p), int(coefficient.q)) * (1 if rest == 1 else fraction(rest, bits))
    if e.is_Add:
        terms = [fraction(term, bits) for term in e.args]
        if abs(total := sum(terms, Fraction(0))) * 2**16 > max(abs(term) for term in terms):
            return total
    if abs(iv.exponent_of(value := number(e, bits + 16)._mpf_)) > _LONGEST:
        raise Hopeless("a number in it is past the limit of 10^(±10^6) for this method")
    return iv.as_fraction(value)


def as_mpf(x: Fraction) -> Any:
    """At the private context's current precision."""
    return private_mp().mpf(x.numerator) / x.denominator


def logarithm(x: Raw) -> float:
    """Of a number that may be too small for a float. It is −∞ unless that is positive."""
    sign, mantissa, exponent, _ = x
    if sign or not mantissa or exponent < -1e300:
        return -math.inf
    return math.log(int(mantissa)) + exponent * math.log(2)


def pinned(e: Any, ctx: Context, scope: Scope, bound: sp.Symbol | None = None) -> Any:
    """e with a fixed number for each free symbol, so that all that is computed from it is consistent."""
    return substitute(e, pins(free_symbols(e) - {bound}, ctx, scope))


def pins(symbols: Iterable[sp.Symbol], ctx: Context, scope: Scope) -> dict[sp.Symbol, sp.Expr]:
    values = {}
    for symbol in symbols:
        if (value := scope.exact(ctx, symbol)).free_symbols:
            fine = Context(4 * ctx.prec, ctx.ledger)
            box = iv.bounds(fine, scope.value(fine, symbol))
            if iv.good_bits(box) < 2 * ctx.prec:
                raise Undecided("an argument is too uncertain")
            value = sp.Rational(*iv.as_fraction(iv.midpoint(fine, box)).as_integer_ratio())
        values[symbol] = value
    return values
