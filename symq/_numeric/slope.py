"""A derivative that has no closed form, by finite differences at a raised precision. It is an estimate.

Three stencils are used: one to the left, one to the right and a central one. Their errors differ, so together
they bracket a true derivative. At a kink or a jump they stay apart, and no digits are given.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from . import interval as iv
from .context import Context, Kernel, Real, Undecided
from .implicit import Implicit, bound
from .program import Program, Scope
from .rewrites import REWRITES

_ACCURACY = 4  # the error of a stencil falls like this power of the step
_COST = 1_000_000  # so high that the precision is raised only once, since at a kink no precision helps
_SPARE_BITS = 8  # by which the step is shorter, for a function that varies on a scale below its argument


class Slope(Implicit):
    """The derivative of that order of a function, at a point."""

    is_estimated = True
    is_quoted = False
    is_loose = True

    def __new__(cls, function: sp.Expr, variable: sp.Symbol, point: sp.Expr, order: Any = 1) -> "Slope":
        function, variable = bound(function, variable, **variable.assumptions0)
        return super().__new__(cls, function, variable, point, sp.Integer(order))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, variable, point, order = self.args
        if symbol in function.free_symbols:
            return slope(self, symbol)
        return Slope(function, variable, point, order + 1) * point.diff(symbol)

    def kernel(self) -> Kernel:
        function, point, order = Program(*self.args[:2]), Program(self.args[2]), int(self.args[3])

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            ctx.ledger.estimated = True
            ctx.ledger.work += _COST
            shift = ctx.prec // _ACCURACY + _SPARE_BITS
            fine = Context(ctx.prec + order * shift + _SPARE_BITS, ctx.ledger)
            centre, curve = _exactly(fine, point.run(fine, scope)), function.curve(fine, scope)
            size = centre.numerator.bit_length() - centre.denominator.bit_length()
            step, reach = Fraction(2) ** (size - shift), order + _ACCURACY - 1
            samples = {k: curve.at(fine, centre + k * step) for k in range(-reach, reach + 1)}
            found = [
                iv.add(fine, *(iv.multiply(fine, samples[k], weight / step**order) for k, weight in stencil))
                for stencil in _stencils(order)
            ]
            return found[0] if len({*found}) == 1 else iv.hull(ctx, *found)

        return value

    def shown(self) -> sp.Expr:
        function, variable, point, order = self.args
        if point.is_Symbol and point not in function.free_symbols:
            return sp.Derivative(substitute(function, {variable: point}), (point, order))
        return sp.Subs(sp.Derivative(function, (variable, order)), variable, point)


def slope(e: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative of a node that has no rule for it."""
    return Slope(e, symbol, symbol)


def _exactly(ctx: Context, x: Real) -> Fraction:
    if isinstance(x, Fraction):
        return x
    if iv.good_bits(x) < ctx.prec - 4 * _SPARE_BITS:
        raise Undecided("its argument is too uncertain")
    return iv.as_fraction(iv.midpoint(ctx, x))


@cache
def _stencils(order: int) -> list[list[tuple[int, Fraction]]]:
    """The offsets with their weights, by Fornberg's (1988) recursion."""
    reach = order + _ACCURACY - 1
    half = math.ceil((reach - 1) / 2)
    ranges = range(-reach, 1), range(-half, half + 1), range(reach + 1)
    weights = (sp.finite_diff_weights(order, list(offsets), 0)[order][-1] for offsets in ranges)
    return [
        [(k, Fraction(int(w.p), int(w.q))) for k, w in zip(offsets, row, strict=True)]
        for offsets, row in zip(ranges, weights, strict=True)
    ]


def _derivative(e: sp.Expr, *variables: Any) -> sp.Expr:
    if not (done := e.diff(*variables)).has(sp.Derivative):
        return done
    for variable, order in variables:
        e = Slope(e, variable, variable, order) if variable.is_Symbol and order.is_Integer else sp.nan
    return e


REWRITES[sp.Derivative] = _derivative
REWRITES[sp.Subs] = lambda e, variables, points: substitute(
    e.replace(sp.Derivative, _derivative), dict(zip(variables, points, strict=True))
)
