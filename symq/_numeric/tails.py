"""∫ g from t to ∞ for a function g that falls to 0, at many t.

The integrand is interpolated in v = log u and its Chebyshev series integrated (Clenshaw and Curtis 1960), on
panels that serve every later t. The result is an estimate.
"""

from bisect import bisect_right
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import substitute
from . import interval as iv
from . import libmp
from .context import Context, Hopeless, Interval, Kernel, Raw, Real, private_mp
from .implicit import Implicit, bound, shown_integral
from .points import Function, number, pinned
from .program import Program
from .segments import segments
from .slope import slope

_FALL = 16  # the bits by which the integrand may fall on one panel
_MAX_DEPTH = 60
_MAX_PANELS = 2_000
_FAILED = "the integral of the law's tail did not converge"


class TailIntegral(Implicit):
    """The integral of a tail from `lower` to ∞. Unlike an `Integral`, it may stand in a root or a sum."""

    is_nonnegative = True
    is_estimated = True

    def __new__(cls, tail: sp.Expr, variable: sp.Symbol, lower: sp.Expr) -> "TailIntegral":
        return super().__new__(cls, *bound(tail, variable, lower, positive=True), lower)

    def kernel(self) -> Kernel:
        (tail, u), lower = self.args[:2], Program(self.args[2])
        return lambda ctx, scope: _integral(ctx, pinned(tail, ctx, scope, u), u, lower.run(ctx, scope))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        tail, variable, lower = self.args
        if symbol in tail.free_symbols:
            return slope(self, symbol)
        return -substitute(tail, {variable: lower}) * sp.diff(lower, symbol)

    def shown(self) -> sp.Expr:
        return shown_integral(*self.args, sp.oo)


class _Panel(NamedTuple):
    low: Any
    high: Any
    series: list[Any]  # Chebyshev coefficients of an antiderivative
    error: Any
    falls: bool

    def above(self, v: Any) -> Any:
        y = (2 * v - self.low - self.high) / (self.high - self.low)
        later = latest = 0
        for coefficient in reversed(self.series[1:]):
            later, latest = 2 * y * later - latest + coefficient, later
        return (private_mp().fsum(self.series[1:]) - (y * later - latest)) * (self.high - self.low) / 2


class _Integrator:
    def __init__(self, g: sp.Expr, u: sp.Symbol, bits: int) -> None:
        mp = self._mp = private_mp()
        self._bits, self._degree = bits, bits // 2 + 8
        found = segments(g, u)
        self._starts = [mp.ninf, *(mp.log(number(start, mp.prec)) for start, _ in found[1:]), mp.inf]
        self._functions = [Function(e, u) for _, e in found]
        self._cosines = [mp.cospi(mp.mpf(k) / self._degree) for k in range(2 * self._degree)]
        self._panels: dict[tuple[Any, Any], _Panel | None] = {}
        self._beyond: dict[Any, tuple[Any, Any]] = {}

    def function(self, v: Any) -> Function:
        return self._functions[bisect_right(self._starts, v) - 1]

    def _fit(self, low: Any, high: Any) -> _Panel | None:
        mp, n, g = self._mp, self._degree, self.function(low)

        def sample(k: int, floor: int | None) -> Any:
            u = mp.exp((high + low + (high - low) * self._cosines[k]) / 2)
            return u * g(u, self._bits + 2 * _FALL, floor)

        first = sample(n, None)
        floor = mp.mag(first / mp.exp(high)) if first else 0
        last = sample(0, floor)
        if mp.ldexp(last, _FALL) < first and high not in self._starts:
            return None
        values = [last / 2, *(sample(k, floor) for k in range(1, n)), first / 2]

        def coefficient(j: int) -> Any:
            return 2 * mp.fdot(values, (self._cosines[j * k % (2 * n)] for k in range(n + 1))) / n

        error = 4 * mp.fsum(abs(coefficient(j)) for j in range(n - 3, n + 1))
        if error > mp.ldexp(max(values), -self._bits - _FALL):
            return None
        c = [*map(coefficient, range(n - 3)), 0, 0]
        series = [0, *((c[j - 1] - c[j + 1]) / (2 * j) for j in range(1, n - 2))]
        error += mp.ldexp(max(values), -self._bits - 2 * _FALL)
        return _Panel(low, high, series, error * (high - low), last < first)

    def _panel(self, v: Any) -> _Panel:
        mp, segment = self._mp, bisect_right(self._starts, v) - 1
        size = mp.ldexp(1, max(0, mp.mag(v))) if v else mp.one
        low, high = (size / 2 if size > 1 else mp.zero, size) if v >= 0 else (-size, mp.zero)
        low, high = max(low, self._starts[segment]), min(high, self._starts[segment + 1])
        for _ in range(_MAX_DEPTH):
            if (low, high) not in self._panels:
                self._panels[low, high] = self._fit(low, high)
            if (panel := self._panels[low, high]) is not None:
                return panel
            middle = (low + high) / 2
            low, high = (low, middle) if v < middle else (middle, high)
        raise Hopeless(_FAILED)

    def _has_ended(self, v: Any) -> bool:
        return v >= self._starts[-2] and self._functions[-1].expr == 0

    def _from(self, start: Any) -> tuple[Any, Any]:
        mp, v, total, error = self._mp, start, 0, 0
        for _ in range(_MAX_PANELS):
            if self._has_ended(v):
                return total, error
            panel = self._panel(v)
            part = panel.above(v)
            total, error, v = total + part, error + panel.error, panel.high
            # Measured by the integrand too, since the panel may be a narrow one.
            rest = max(
                part, mp.exp(v) * self.function(v)(mp.exp(v), 8, mp.mag(total) - self._bits - int(2 * v))
            )
            if panel.falls and rest <= mp.ldexp(total, -self._bits - _FALL):
                return total, error + 16 * rest
        raise Hopeless(_FAILED)

    def above(self, t: Any) -> tuple[Any, Any]:
        """The integral and its error."""
        mp = self._mp
        if not t:
            least = mp.ldexp(self.above(mp.exp(min(self._starts[1] - 1, 0)))[0], -self._bits - _FALL)
            total, error = self.above(least)
            return total, error + least
        if self._has_ended(v := mp.log(t)):
            return mp.zero, mp.zero
        panel = self._panel(v)
        if panel.high not in self._beyond:
            self._beyond[panel.high] = self._from(panel.high)
        total, error = self._beyond[panel.high]
        return total + panel.above(v), error + panel.error


_integrator = lru_cache(maxsize=16)(_Integrator)


def _integral(ctx: Context, g: sp.Expr, u: sp.Symbol, lower: Real) -> Real:
    """`g` is at most 1, and has no symbol but u."""
    ctx.ledger.estimated = True
    mp = private_mp()
    low, high = iv.nonnegative(ctx, lower, "its lower limit is negative")

    def at(t: Raw) -> Interval:
        if t == libmp.finf:
            return libmp.fzero, libmp.fzero
        point = mp.make_mpf(t)
        try:
            total, error = integrator.above(point)
        except Hopeless:
            if not (ctx.survey and point):
                raise
            # Too far out to interpolate. A search can still use a bound.
            return (point * integrator.function(mp.log(2 * point))(2 * point, 8) / 2)._mpf_, libmp.finf
        if not total:
            return libmp.fzero, libmp.fzero
        return iv.within(ctx, (total._mpf_, total._mpf_), (error + mp.ldexp(total, -ctx.prec))._mpf_)

    with mp.workprec(ctx.prec + _MAX_DEPTH + 4 * _FALL):
        integrator = _integrator(g, u, ctx.prec - _FALL)
        return at(low) if low == high else (at(high)[0], at(low)[1])
