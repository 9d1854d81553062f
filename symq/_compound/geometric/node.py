"""The node for the tail of a geometric sum."""

import sympy as sp

from ..._numeric.context import Context, Real
from ..._numeric.implicit import bound, shown_integral
from ..inverted import Inverted
from .solve import geometric_tail


class GeometricTail(Inverted):
    """P(X₁ + … + X_N > level), with P(N = n) = (1 − ratio)·ratioⁿ, as an inverse Laplace transform.

    X has the given tail, or if `mean` is not 0, the density tail/mean. In that case a nonzero
    `sojourn` adds a variable that has the given tail.
    """

    def __new__(
        cls,
        tail: sp.Expr,
        variable: sp.Symbol,
        mean: sp.Expr,
        ratio: sp.Expr,
        level: sp.Expr,
        sojourn: sp.Expr = sp.S.Zero,
    ) -> "GeometricTail":
        return super().__new__(cls, *bound(tail, variable, positive=True), mean, ratio, level, sojourn)

    def inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        tail, u, mean, ratio, level, sojourn = self.args
        integral = shown_integral(sp.exp(-s * u) * tail, u, sp.S.Zero, sp.oo)
        phi = 1 - s * integral if mean == 0 else integral / mean
        return 1 - (1 - ratio) * (1 - s * integral) ** sojourn / (1 - ratio * phi), level

    def solved(self, ctx: Context) -> Real:
        tail, variable, mean, ratio, level, sojourn = self.args
        return geometric_tail(ctx, ratio, level, bool(sojourn), tail, variable, mean)
