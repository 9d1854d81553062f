"""The corrections to Theorem 3.2 in powers of 1/t, by Laplace's method.

Up to terms that are exponentially small, P(A(t) > at) is the integral of exp(t(Λ(θ) − aθ) + g(θ))/(2πi)
up the line through η, where g = λ(2(M − 1)/θ − M′ − EB) − log θ.
"""

from collections.abc import Sequence
from functools import cache
from math import factorial, prod
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from .._algebra import Element
from .._algebra.field import Field
from ..symbols import lam, theta

MAX_ORDER = 8


def amplitude(mgf: sp.Expr, slope: sp.Expr, mean: sp.Expr) -> sp.Expr:
    """g, from M and M′."""
    return lam * (2 * (mgf - 1) / theta - slope - mean) - sp.log(theta)


def _coefficients(phase: Sequence[Element], level: Sequence[Element], variance: Element) -> list[Element]:
    """b_1, b_2, …, from Λ‴(η), Λ⁗(η), …, from g′(η), g″(η), …, and from 1/Λ″(η).

    With θ = η + εw and ε = 1/√t, the exponent beyond its quadratic part is Σ εⁿ p_n(w). The terms e_n of
    its exponential follow from n e_n = Σ j p_j e_(n−j), and iw is normal.
    """
    terms: list[dict[int, Element]] = [{0: variance**0}]
    for n in range(1, len(level) + 1):
        terms.append({})
        for j in range(1, n + 1):
            for degree, factor in ((j + 2, phase[j - 1]), (j, level[j - 1])):
                factor = factor * j / (n * factorial(degree))
                for k, earlier in terms[n - j].items():
                    terms[n][k + degree] = terms[n].get(k + degree, variance * 0) + factor * earlier
    return [
        sum((c * (-variance) ** (k // 2) * prod(range(1, k, 2)) for k, c in term.items()), variance * 0)
        for term in terms[2::2]
    ]


@cache
def generic(order: int) -> tuple[list[sp.Expr], dict[sp.Dummy, tuple[str, int]]]:
    """The b_k, and which derivative of "Lambda" or "g" each of their symbols stands for."""
    meanings = [
        ("Lambda", 2),
        *((name, j + shift) for name, shift in (("Lambda", 3), ("g", 1)) for j in range(2 * order)),
    ]
    symbols = [sp.Dummy() for _ in meanings]
    inverse, *rest = PolyRing(symbols, sp.QQ).gens
    found = _coefficients(rest[: 2 * order], rest[2 * order :], inverse)
    return [b.as_expr(1 / symbols[0], *symbols[1:]) for b in found], dict(zip(symbols, meanings, strict=True))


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
    for b in _coefficients(rest[: 2 * order], rest[2 * order :], inverse):
        top, bottom = sp.fraction(field.expression(b))
        powers: Any = sp.Poly(top, lam).terms()
        gathered.append(sp.Add(*(sp.factor(c * lam**k / bottom) for (k,), c in powers)))
    return gathered
