"""The node for the least value of a function on an interval of positive numbers. It is an estimate.

A geometric grid finds the lowest dip, and golden sections close in on it until values agree.
"""

from typing import Any

import sympy as sp

from . import interval as iv
from .context import Context, Kernel, Real, Undecided, private_mp
from .implicit import Implicit, bound
from .program import Program, Scope
from .slope import slope

_GRID = 48


class Minimum(Implicit):
    """It prints as the minimum from `lower` on, so the function must be larger from `upper` on."""

    is_estimated = True

    def __new__(cls, function: sp.Expr, variable: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> "Minimum":
        return super().__new__(cls, *bound(function, variable, lower, positive=True), lower, upper)

    def kernel(self) -> Kernel:
        function, ends = Program(*self.args[:2]), [Program(end) for end in self.args[2:]]

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            ctx.ledger.estimated, mp, curve = True, private_mp(), function.curve(ctx, scope)

            def at(point: Any) -> tuple[Any, Any]:
                """The upper end of its enclosure comes first, for comparing."""
                box = iv.bounds(ctx, curve.at(ctx, (point._mpf_,) * 2))
                if not iv.is_finite(box):
                    raise Undecided("the function is too uncertain")
                return mp.make_mpf(box[1]), mp.make_mpf(box[0])

            with mp.workprec(ctx.prec):
                low, high = (mp.make_mpf(iv.midpoint(ctx, iv.bounds(ctx, e.run(ctx, scope)))) for e in ends)
                values = _closed_in(at, [low * (high / low) ** (mp.mpf(k) / _GRID) for k in range(_GRID + 1)])
                error = (
                    max(v for v, _ in values)
                    - min(v for _, v in values)
                    + mp.ldexp(abs(values[0][0]), 4 - ctx.prec)
                )
            return iv.within(ctx, (min(values)[0]._mpf_,) * 2, error._mpf_)

        return value

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return slope(self, symbol)

    def _latex(self, printer: Any) -> str:
        function, variable, lower, _ = map(printer._print, self.args)
        return rf"\min\left\{{{function} : {variable} \ge {lower}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        return f"Minimum({', '.join(map(printer._print, self.args[:3]))})"


def _closed_in(f: Any, grid: list[Any]) -> list[tuple[Any, Any]]:
    """The values at the last four points, which lie about the minimum."""
    mp, values = private_mp(), list(map(f, grid))
    best = values.index(min(values))
    (a, fa), (d, fd) = ((grid[k], values[k]) for k in (max(best - 1, 0), min(best + 1, len(grid) - 1)))
    ratio = (3 - mp.sqrt(5)) / 2
    b, c = a + ratio * (d - a), d - ratio * (d - a)
    fb, fc = f(b), f(c)
    for _ in range(2 * mp.prec):
        if max(fa, fd)[0] - min(fa, fb, fc, fd)[0] <= mp.ldexp(abs(fb[0]), 12 - mp.prec):
            break
        if fb < fc:
            d, fd, c, fc = c, fc, b, fb
            fb = f(b := a + ratio * (d - a))
        else:
            a, fa, b, fb = b, fb, c, fc
            fc = f(c := d - ratio * (d - a))
    return [fa, fb, fc, fd]
