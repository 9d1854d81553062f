"""The corrections to Theorem 3.2 in powers of 1/t, by Laplace's method.

Up to terms that are exponentially small, P(A(t) > at) is the integral of exp(t(Λ(θ) − aθ) + g(θ))/(2πi)
up the line through η, where g = λ(2(M − 1)/θ − M′ − EB) − log θ.
"""

from functools import cache
from typing import Any

import sympy as sp

from .._algebra.field import Field
from .._derive.laplace import corrections
from ..symbols import lam, theta


def amplitude(mgf: sp.Expr, slope: sp.Expr, mean: sp.Expr) -> sp.Expr:
    """g, from M and M′."""
    return lam * (2 * (mgf - 1) / theta - slope - mean) - sp.log(theta)


@cache
def rational(mgf: sp.Expr, mean: sp.Expr, r: sp.Symbol, order: int) -> list[sp.Expr]:
    """The b_k in r = M(η), gathered by powers of λ, for an mgf with a rational inverse."""
    (tilt,) = sp.solve(mgf - r, theta)
    phase, level = [lam * mgf.diff(theta, 2)], [amplitude(mgf, mgf.diff(theta), mean)]
    for found in (phase, level):
        for _ in range(2 * order):
            found.append(sp.factor(found[-1].diff(theta)))
    field = Field([sp.factor(e.xreplace({theta: tilt})) for e in (1 / phase[0], *phase[1:], *level[1:])])
    inverse, *rest = field.elements()
    gathered = []
    for b in corrections(rest[: 2 * order], rest[2 * order :], inverse):
        top, bottom = sp.fraction(field.expression(b))
        powers: Any = sp.Poly(top, lam).terms()
        gathered.append(sp.Add(*(sp.factor(c * lam**k / bottom) for (k,), c in powers)))
    return gathered
