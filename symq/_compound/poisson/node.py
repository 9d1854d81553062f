"""The node for the tail of the work in a window."""

import sympy as sp

from ..._algebra.safe import substitute
from ..._numeric.context import Context, Real
from ..._numeric.implicit import bound
from ..inverted import Inverted
from .solve import work_tail


class WorkTail(Inverted):
    """P(A > level), as an inverse Laplace transform. `exponent` is log E exp(θA), in the bound variable θ.

    A is the time spent in [0, horizon] by intervals that start at a constant `rate` all along the line.
    Their length has the given tail in the bound variable y, and `beyond` is its integral past the horizon.
    `count` is the mean number that spend some time there.
    """

    scopes = {1: (0,), 3: (2,)}  # noqa: RUF012

    def __new__(
        cls,
        exponent: sp.Expr,
        theta: sp.Symbol,
        tail: sp.Expr,
        y: sp.Symbol,
        rate: sp.Expr,
        horizon: sp.Expr,
        beyond: sp.Expr,
        count: sp.Expr,
        level: sp.Expr,
    ) -> "WorkTail":
        functions = *bound(exponent, theta, real=True), *bound(tail, y, positive=True)
        return super().__new__(cls, *functions, rate, horizon, beyond, count, level)

    def inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return 1 - sp.exp(substitute(self.args[0], {self.args[1]: -s})), self.args[-1]

    def solved(self, ctx: Context) -> Real:
        return work_tail(ctx, self)
