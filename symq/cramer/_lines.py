"""The intermediate lines of the Cramér series, in the standardized cumulants."""

from math import factorial
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from .._algebra.series import Series, as_polynomial
from .._formula import LIKEWISE, Parts, is_detailed
from .._formula.steps import Steps, links
from .._tex import Notation, primed
from ..symbols import _indexed, t

LISTED = 12  # a derivation lists cumulants up to this order
_WRITTEN_OUT = 8  # and its series up to this one


def is_written_out(j: int) -> bool:
    return is_detailed() and j <= _WRITTEN_OUT


def legendre_transform(j: int) -> Steps:
    """From the cumulants to the series of K(h) − ht, through tʲ."""
    h, cut = sp.Symbol("h", real=True), min(j, LISTED)
    gammas = [_indexed("gamma", m) for m in range(3, cut + 1)]
    coefficients: list[Any] = [0, 0, sp.S.Half, *(g / factorial(m) for m, g in enumerate(gammas, 3))]
    text = (
        r"Let $K$ be the cumulant generating function of $(X - \mu)/\sigma$, with the cumulants $\gamma_{j}$"
    )
    if not is_written_out(j):
        step = Parts(
            primed("K", 0, h), as_polynomial(coefficients, h), variable=h, limit=h, remainder=h ** (cut + 1)
        )
        return ((text + ".", step),)
    ring = PolyRing([sp.Dummy(), *gammas], sp.QQ)
    cgf = Series(map(ring, coefficients))
    inverse = cgf.derivative().reverted(j - 1).cut(j + 1)
    root = Notation("h(#1)", r"h\left(#1\right)", t)

    def expanded(series: Series) -> sp.Expr:
        return as_polynomial((c.as_expr() for c in series), t)

    steps = [
        (
            f"{text}. Its terms past $h^{{{j}}}$ do not enter, so we take",
            Parts(primed("K", 0, h), as_polynomial(coefficients, h), variable=h),
        ),
        (
            f"Lagrange inversion solves $K'(h) = t$ for $h$. Through $t^{{{j - 1}}}$, the root is",
            Parts(root, expanded(inverse), variable=t),
        ),
        (
            r"Indeed, as $t \to 0$,",
            links(primed("K", 1, root), t, remainder=t**j if j > 2 else None, variable=t),
        ),
    ]
    power = inverse
    for m in range(2, j + 1):
        power *= inverse
        text = LIKEWISE if m > 2 else r"As $t \to 0$, the powers of the root are"
        steps.append((text, links(root**m, expanded(power), remainder=t ** (j + 1), variable=t)))
    collected = cgf.at(inverse) + -(inverse * Series([ring.zero, ring.one]))
    return (
        *steps,
        (
            r"Put them in, and collect the powers of $t$. As $t \to 0$,",
            links(
                primed("K", 0, root) - t * root,
                as_polynomial(coefficients, root) - t * root,
                expanded(collected),
                remainder=t ** (j + 1),
                variable=t,
                inner=root,
            ),
        ),
    )
