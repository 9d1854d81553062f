"""Lagrange inversion of a user's own series."""

from typing import Any

import sympy as sp

from .._algebra import series
from .._algebra.field import Field
from .._algebra.safe import free_symbols
from .._algebra.taylor import taylor
from .._errors import InputError
from .._formula import Formula, Parts, catalogued, derived, require, symbolic_order, whole_number, with_origin
from .._formula.decimals import decimals_in
from .._formula.failures import show
from .._formula.origins import Expanded, Origin
from .._parse import canonical, real_symbol, to_expr
from .._tex import Notation


@catalogued
def revert(expr: Any, var: Any, order: int) -> Formula:
    """The series of the inverse function of f = `expr`, through the power `order`.

    f must have a power series at `var` = 0 with f′(0) ≠ 0. The result is written in the same
    variable, in powers of `var` − f(0).

    >>> print(revert("t*exp(t)", "t", 4))
    f_inverse(t) = t - t**2 + 3/2*t**3 - 8/3*t**4 + O(t**5)
    """
    order = whole_number("order", order, 1)
    if not isinstance(var, str | sp.Symbol):
        raise InputError("var must be a SymPy Symbol or its name")
    name = var if isinstance(var, str) else var.name
    own = real_symbol(canonical(name)) if isinstance(var, str) else var
    f = to_expr(expr, lambda n: own if n == own.name else real_symbol(n), "the series")
    found = [s for s in free_symbols(f) if s.name in (name, own.name)]
    if not found:
        raise InputError(f"the series does not depend on {show(own)}; name its variable as var")
    variable, point = own if own in found else found[0], sp.Dummy(own.name)
    known: Any = f.getO()
    if f.removeO().has(sp.Order) or (
        known is not None and (known.variables, known.point) != ((variable,), (0,))
    ):
        raise InputError(f"an O term must come last, and be for {show(variable)} near 0")
    if (
        known is not None
        and sp.limit(known.expr / variable ** (order + 1), variable, 0).is_finite is not True
    ):
        raise InputError(f"the series ends in {show(known)}, too soon for order {order}; give more terms")

    constant, slope, *higher = taylor(f.removeO().xreplace(dict.fromkeys(found, point)), point, order)
    invertible = require(slope, "!=", 0, "the series has no linear term, so its inverse is no power series")
    if invertible.truth() is False:
        raise InputError(invertible.breach)
    field = Field([sp.S.Zero, slope, *higher])
    if field.generators:
        symbolic_order("order", order)
    elements = field.elements()
    if not elements[1]:
        raise InputError(invertible.breach)
    inverse = (series.Series(elements) / elements[1]).reverted(order)
    coefficients = [field.expression(c / elements[1] ** n) for n, c in enumerate(inverse)]
    shift = variable - constant
    result = derived(
        Parts(
            Notation("f_inverse(#1)", r"f^{-1}\left(#1\right)", variable),
            series.as_polynomial(coefficients, shift),
            conditions=(invertible,),
            source="Lagrange inversion",
            variable=shift,
            limit=shift,
            remainder=shift ** (order + 1),
        ),
        "Expand the function, and invert its series by Lagrange's formula.",
    )
    return with_origin(result, Expanded(Origin(), decimals_in(expr)))
