"""P(S_n > x) as the integral of exp(nK(θ) − θx)/θ up a vertical line, by the trapezoid rule.

A step 2π/T adds the tails at x + jT, and Chernoff's bounds say which T makes them negligible. On a lattice
the integrand is periodic, and one period is the whole sum. Otherwise a smooth window ends the sum. It blurs
the law on a scale that shrinks as the window widens, so the sums settle unless x is on an atom or a kink.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import sympy as sp

from ..._numeric import interval as iv
from ..._numeric.complex_points import continued
from ..._numeric.context import Context, Hopeless, Real, private_mp
from ..._numeric.implicit import bound
from ..._numeric.points import number
from .node import FixedTail

_SLACK = 28  # bits of the working precision that the estimate may lose
_GUARD = 48
_MAX_BITS = 3_000
_MAX_WORK = 20_000_000  # points times bits
_NEAREST = 40  # halvings of the distance to the end of the cgf's domain
_ROUGH = "its inversion does not settle; x may lie on an atom or a kink of the law, so move it slightly"


class CgfTail(FixedTail):
    """The cgf is finite between `lower` and `upper`. With a span, the level is a lattice point."""

    def __new__(cls, cgf: sp.Expr, variable: sp.Symbol, *others: sp.Expr) -> "CgfTail":
        """The others are the count, the level, `lower`, `upper` and the span, which is 0 off a lattice."""
        return super().__new__(cls, *bound(cgf, variable, real=True), *others)

    def transform(self, s: sp.Symbol) -> sp.Expr:
        cgf, variable, count = self.args[:3]
        return sp.exp(count * cgf.xreplace({variable: -s}), evaluate=False)

    def solved(self, ctx: Context) -> Real:
        if ctx.prec > _MAX_BITS:
            raise Hopeless("it is too small beside Chernoff's bound, or too many digits are asked for")
        ctx.ledger.estimated, mp, bits = True, private_mp(), ctx.prec - _SLACK
        with mp.workprec(3 * bits // 2 + _GUARD):
            integral = _Integral(self, bits)
            # The second line has other aliases, and meets any branch cut at other points.
            first, second = (integral.along(*line) for line in integral.lines())
            if abs(first - second) > 64 * integral.tolerance:
                raise Hopeless("two inversions disagree, so the function may be no law's transform")
            error = 2 * abs(first - second) + integral.tolerance
        return iv.within(ctx, (first._mpf_, first._mpf_), error._mpf_)


class _Integral:
    def __init__(self, node: CgfTail, bits: int) -> None:
        mp = self._mp = private_mp()
        self._nats = (bits + 4) * math.log(2)
        self._cgf = continued(*node.args[:2])
        self._count, self._level, lower, upper, self._span = (
            mp.inf * int(sp.sign(e)) if e.is_infinite else number(e, mp.prec, -mp.prec) for e in node.args[2:]
        )
        # The exponent at points on each side of 0. The side with the lower bound has the smaller probability.
        sides = [list(self._grid(end)) for end in (lower, upper) if end]
        self._points = min(sides, key=lambda side: min(map(self._size, side)))
        self._peak = min(min(height for _, height in self._points), 0)
        self.tolerance = mp.exp(self._peak - self._nats + 3)

    def _exponent(self, theta: Any) -> Any:
        return self._count * self._cgf(theta) - theta * self._level

    def _size(self, point: tuple[Any, Any]) -> Any:
        return point[1] - self._mp.log(abs(point[0]))

    def _grid(self, end: Any) -> Iterator[tuple[Any, Any]]:
        """Outwards from where the exponent is still small, until it is far above its least value."""
        mp = self._mp
        theta, least = mp.sign(end) * min(abs(end) / 2, 1 / (abs(self._level) or 1)), 0
        while abs(self._exponent(theta)) > 0.05 and mp.mag(theta) > -_MAX_BITS:
            theta /= 4
        for _ in range(400):
            yield theta, (height := self._exponent(theta).real)
            least = min(least, height)
            if height > least + 3 * self._nats or abs(end - theta) < mp.ldexp(abs(end), -_NEAREST):
                return
            steps = (theta / 4, (end - theta) / 2)
            theta += min(steps, key=abs)
            # Near a sharp least value, a coarse step would cost more bits than there are to spare.
            if (rise := self._exponent(theta).real) > height and height == least and rise > least + 8:
                yield from self._refined(theta - min(steps, key=abs) * 2, theta)

    def _refined(self, low: Any, high: Any) -> Iterator[tuple[Any, Any]]:
        """Points that close in on the least value between these, by thirds."""
        for _ in range(200):
            inner = [(t, self._exponent(t).real) for t in (low + (high - low) * k / 3 for k in (1, 2))]
            yield from inner
            if abs(self._exponent(low).real + self._exponent(high).real - 2 * inner[0][1]) < 1:
                return
            low, high = (low, inner[1][0]) if inner[0][1] < inner[1][1] else (inner[0][0], high)

    def lines(self) -> list[tuple[Any, Any]]:
        """The two abscissas with the shortest periods T, of those that cost at most half the digits."""
        found = []
        for theta, height in self._points:
            if height <= self._peak + self._nats / 2:
                periods: dict[bool, list[Any]] = {False: [], True: []}
                for other, bound_there in [(0, 0), *self._points]:
                    if other != theta:
                        period = (bound_there - self._peak + self._nats) / abs(other - theta)
                        periods[abs(other) > abs(theta)].append(period)
                if periods[True]:
                    found.append((theta, max(map(min, periods.values()))))
        if len(found) < 2:
            raise Hopeless("no line was found for its inversion")
        return sorted(found, key=lambda line: line[1])[:2]

    def along(self, theta: Any, period: Any) -> Any:
        mp, span = self._mp, self._span
        count = int(period / span / 2) + 1 if span else 0
        step, terms = 2 * mp.pi / ((2 * count + 1) * span if span else period), list[Any]()
        if span and count * mp.prec > _MAX_WORK:
            raise Hopeless("the law's lattice is too fine for this many summands")

        def extend(length: int) -> None:
            for k in range(len(terms), length):
                z = mp.mpc(theta, k * step)
                value = mp.exp(self._exponent(z)) * step / mp.pi / (1 if k else 2)
                terms.append(((value * (span / mp.expm1(z * span) if span else 1 / z)).real, value.real))

        if span:
            extend(count + 1)
            return mp.fsum(term for term, _ in terms) + (theta < 0)
        length, earlier = 32, None
        while length * mp.prec <= _MAX_WORK:
            extend(length)
            weights = _window(length, self._nats + max(0, float(self._exponent(theta).real - self._peak)) + 4)
            tail, density = (mp.fdot(weights, column) for column in zip(*terms, strict=True))
            # On an atom the tail would settle halfway up the jump, but the density keeps growing.
            if (
                earlier
                and max(abs(tail - earlier[0]), abs(density - earlier[1]) / (length * step)) < self.tolerance
            ):
                return tail + (theta < 0)
            length, earlier = length * 3 // 2, (tail, density)
        raise Hopeless(_ROUGH)


def _window(length: int, nats: float) -> list[Any]:
    """It falls from 1 to 0 like erfc, as the upper sums of a bell that is negligible at both ends."""
    mp = private_mp()
    curvature = mp.mpf(4 * nats) / length**2
    bell, ratio, shrink = [mp.one], mp.exp(curvature * (length - 1)), mp.exp(-2 * curvature)
    for _ in range(length - 1):
        bell.append(bell[-1] * ratio)
        ratio *= shrink
    sums = list(accumulate(reversed(bell)))
    unit = 1 / sums[-1]
    return [value * unit for value in reversed(sums)]
