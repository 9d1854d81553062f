"""A short cut through Arb for a function that is evaluated at many points, with the extra `fast`.

It answers only with a finite, narrow enclosure. Errors and exact values are left to the program.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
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
# Its slot, its function and its arguments' slots. More than two are combined in turn.
Step = tuple[int, Callable[..., Any], tuple[int, ...]]


def function_for(node: Any) -> Callable[..., Any] | None:
    if node.is_Add or node.is_Mul:
        return operator.add if node.is_Add else operator.mul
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
    mantissa, exponent = x.mid().man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent))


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
        self._result, self._prec, self._context = result, prec, flint().ctx
        self._steps: list[tuple[int, Callable[..., Any], int, int | None]] = []
        for slot, function, (first, *others) in steps:
            self._steps.append((slot, function, first, others[0] if others else None))
            self._steps += [(slot, function, slot, other) for other in others[1:]]
        with precision(prec + _GUARD):
            self._slots = list(map(ball, fixed))

    def on(self, x: Any) -> Any:
        """From a ball to a ball, at Arb's current precision. None unless each step is finite."""
        slots = self._slots
        slots[0] = x
        for slot, function, first, second in self._steps:
            value = function(slots[first]) if second is None else function(slots[first], slots[second])
            slots[slot] = value
            if not value.is_finite():
                return None
        return slots[self._result]

    def near(self, low: Raw, high: Raw) -> tuple[Raw, int] | None:
        """The middle of the values between these ends, and the e for which all are within 2^e of it."""
        context = self._context
        callers, context.prec = context.prec, self._prec + _GUARD
        try:
            value = self.on(_point(low) if low is high else ball((low, high)))
        finally:
            context.prec = callers
        if value is None or (good := value.rel_accuracy_bits()) < self._prec // 2 or value.is_exact():
            return None
        middle = raw(value)
        return None if abs(middle[2]) >> 60 else (middle, middle[2] + middle[3] + 1 - good)

    def at(self, x: Interval) -> Interval | None:
        if (found := self.near(*x)) is None:
            return None
        middle, radius = found[0], libmp.mpf_shift(libmp.fone, found[1])
        return (
            libmp.mpf_sub(middle, radius, self._prec, libmp.round_floor),
            libmp.mpf_add(middle, radius, self._prec, libmp.round_ceiling),
        )
