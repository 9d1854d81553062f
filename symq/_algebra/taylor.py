"""Taylor coefficients at 0 of a SymPy expression."""

import sympy as sp
from sympy.core.function import AppliedUndef

from .._errors import InputError
from .series import Series

_SINGULAR = (sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds)
_NOT_ANALYTIC = (sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Piecewise, sp.Heaviside)


class _Singular(Exception):
    """A subexpression has no Taylor series of its own."""


def taylor(expr: sp.Expr, variable: sp.Symbol, order: int) -> list[sp.Expr]:
    """The coefficients of variable⁰ … variable^order."""
    refusal = InputError(
        f"the expression has no power series at {variable.name} = 0; expand it by hand first"
    )
    if any(node.has(variable) for node in expr.atoms(*_NOT_ANALYTIC)):
        raise refusal
    if expr.atoms(AppliedUndef):
        raise InputError("the expression has an unknown function; write it with symbols as coefficients")
    try:
        return list(_expand(expr, variable, order + 1))
    except _Singular:
        pass
    # Singularities that cancel, as in (eˣ − 1)/x, need SymPy's slower Laurent series, from both sides.
    try:
        right, left = (expr.series(variable, 0, order + 2, dir=side).removeO() for side in "+-")
    except (NotImplementedError, ValueError, sp.PoleError):
        raise refusal from None
    if not right.is_polynomial(variable) or sp.expand(right - left) != 0 or right.has(*_SINGULAR):
        raise refusal
    return list(_expand(right, variable, order + 1))


def _expand(e: sp.Expr, variable: sp.Symbol, length: int) -> Series:
    if not e.has(variable) or e == variable:
        return Series([sp.S.Zero, sp.S.One] if e == variable else [e]).cut(length)
    if isinstance(e, sp.Add):
        terms = [_expand(term, variable, length) for term in e.args]
        return Series(sp.Add(*column) for column in zip(*terms, strict=True))
    if isinstance(e, sp.Mul):
        product = Series([sp.S.One]).cut(length)
        for factor in e.args:
            product = (product * _expand(factor, variable, length)).map(sp.expand_mul)
        return product
    inner = [arg for arg in e.args if arg.has(variable)]
    if len(inner) != 1 or not isinstance(e, sp.Pow | sp.Function) or not isinstance(inner[0], sp.Expr):
        raise _Singular
    centre, *rest = _expand(inner[0], variable, length)
    if isinstance(e, sp.Pow) and centre == 0 and not e.exp.is_Integer:
        raise _Singular
    if (
        isinstance(e, sp.Pow)
        and e.exp.is_Integer
        and centre != 0
        and all(c.is_Rational for c in (centre, *rest))
    ):
        return (Series([centre, *rest]) / centre) ** int(e.exp) * centre**e.exp
    if isinstance(e, sp.Pow) and e.base == variable and e.exp.is_Integer and e.exp > 0:
        return Series(sp.Integer(k == e.exp) for k in range(length))
    point = sp.Dummy()
    outer = e.func(*(point if arg == inner[0] else arg for arg in e.args))
    coefficients = []
    for k in range(length):
        coefficients.append(outer.subs(point, centre))
        outer = sp.expand_mul(outer.diff(point) / (k + 1))
    if any(c.has(*_SINGULAR) for c in coefficients):
        raise _Singular
    return Series(coefficients).at(Series([sp.S.Zero, *rest])).map(sp.expand_mul)
