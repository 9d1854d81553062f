"""A short cut through Arb for a function that is evaluated at many points, with the extra `fast`.

It answers only with a finite, narrow enclosure. Errors and exact values are left to the program.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

from .._algebra.fast import flint
from . import libmp
from .context import Interval, Raw, Real

_GUARD = 16
_METHODS = {
    **{getattr(sp, name): name for name in ("exp", "log", "sin", "cos", "erf", "erfc", "atan", "sinh")},
    sp.gamma: "gamma",
}
Step = tuple[int, Callable[..., Any], tuple[int, ...]]  # its slot, its function and its arguments' slots


def function_for(node: Any) -> Callable[..., Any] | None:
    if node.is_Add or node.is_Mul:
        combine = operator.add if node.is_Add else operator.mul
        return combine if len(node.args) == 2 else lambda *values: reduce(combine, values)
    if node.is_Pow:
        return operator.pow if node.exp.is_Rational else lambda base, exponent: (base.log() * exponent).exp()
    if node.func is sp.uppergamma:
        return lambda order, z: z.gamma_upper(order)
    return getattr(flint().arb, _METHODS[node.func]) if node.func in _METHODS else None


def ball(x: Real) -> Any:
    """At Arb's current precision."""
    arb = flint().arb
    if isinstance(x, Fraction):
        return arb(x.numerator) / x.denominator
    return _point(x[0]) if x[0] == x[1] else _point(x[0]).union(_point(x[1]))


@lru_cache(maxsize=8192)  # a quadrature comes back to its nodes
def _point(x: Raw) -> Any:
    sign, mantissa, exponent, _ = x
    return flint().arb(
        (-int(mantissa) if sign else int(mantissa), exponent) if mantissa or not exponent else "nan"
    )


def raw(x: Any) -> Raw:
    """The middle of a ball."""
    return libmp.from_man_exp(*map(int, x.mid().man_exp()))


@contextmanager
def precision(bits: int) -> Iterator[Any]:
    """Arb's is one global setting, which the caller may be using too."""
    context = flint().ctx
    callers, context.prec = context.prec, bits
    try:
        yield context
    finally:
        context.prec = callers


class BallCurve:
    """`fixed` holds the values that do not vary, by slot. The variable's slot is 0."""

    def __init__(self, steps: Sequence[Step], fixed: Sequence[Real], result: int, prec: int) -> None:
        self._steps, self._result, self._prec, self._context = steps, result, prec, flint().ctx
        with precision(prec + _GUARD):
            self._slots = list(map(ball, fixed))

    def on(self, x: Any) -> Any:
        """From a ball to a ball, at Arb's current precision. None unless each step is finite."""
        slots = self._slots
        slots[0] = x
        for slot, function, args in self._steps:
            value = slots[slot] = function(*[slots[i] for i in args])
            if not value.is_finite():
                return None
        return slots[self._result]

    def at(self, x: Interval) -> Interval | None:
        prec = self._prec
        callers, self._context.prec = self._context.prec, prec + _GUARD
        try:
            value = self.on(ball(x))
            if value is None or (good := value.rel_accuracy_bits()) < prec // 2 or value.is_exact():
                return None
            mantissa, exponent = map(int, value.mid().man_exp())
        finally:
            self._context.prec = callers
        if abs(exponent) >> 60:
            return None
        # In whole units of a last place that is finer than the radius.
        shift = prec + 2 * _GUARD - mantissa.bit_length()
        mantissa, radius = mantissa << shift, 1 << max(0, prec + 2 * _GUARD + 1 - good)
        return (
            libmp.from_man_exp(mantissa - radius, exponent - shift, prec, libmp.round_floor),
            libmp.from_man_exp(mantissa + radius, exponent - shift, prec, libmp.round_ceiling),
        )
