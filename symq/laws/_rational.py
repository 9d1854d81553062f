"""The tail of a law whose transform is rational, by partial fractions."""

from typing import Any

import sympy as sp

from ._limits import X

_LARGEST_DEGREE = 12


def rational_tail(transform: sp.Expr | None, s: sp.Symbol) -> sp.Expr | None:
    """For a law from 0 on. None unless each pole is the root of a linear factor or of a simple quadratic."""
    if (
        transform is None
        or not transform.is_rational_function(s)
        or transform.atoms(sp.Function, sp.Integral)
    ):
        return None
    if sum(abs(p.exp) for p in transform.atoms(sp.Pow) if p.base.has(s)) > 2 * _LARGEST_DEGREE:
        return None
    terms = []
    for fraction in sp.Add.make_args(sp.apart(sp.cancel((1 - transform) / s), s)):
        top, bottom = (sp.Poly(side, s) for side in sp.fraction(sp.together(fraction)))
        monic: Any = bottom.sqf_part().monic()
        order = bottom.degree()
        if monic.degree() == 1:
            terms.append(
                top.LC() / bottom.LC() * X ** (order - 1) / sp.factorial(order - 1) * sp.exp(-monic.TC() * X)
            )
            continue
        rate = monic.nth(1) / 2
        if order != 2 or not (square := rate**2 - monic.TC()).is_number:
            return None
        slope, level = top.nth(1) / bottom.LC(), (top.nth(0) - top.nth(1) * rate) / bottom.LC()
        root = sp.sqrt(abs(square))
        if square > 0:
            terms += [
                (slope + sign * level / root) / 2 * sp.exp((sign * root - rate) * X) for sign in (1, -1)
            ]
        else:
            terms.append(sp.exp(-rate * X) * (slope * sp.cos(root * X) + level / root * sp.sin(root * X)))
    return sp.Add(*terms)
