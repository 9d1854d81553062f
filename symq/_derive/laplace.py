"""Laplace's method, for the integral of exp(t·f(θ) + g(θ)) up a vertical line through a saddlepoint of f."""

from collections.abc import Callable, Sequence
from functools import cache
from math import factorial, prod

import sympy as sp
from sympy.polys.rings import PolyRing

from .._algebra import Element
from .._algebra.series import Series

MAX_ORDER = 8


def corrections(phase: Sequence[Element], level: Sequence[Element], variance: Element) -> list[Element]:
    """The b_k in its factor 1 + b_1/t + b_2/t² + …. Two more terms of each list give one more of them.

    At the saddlepoint, `phase` holds f‴, f⁗, …, `level` holds g′, g″, …, and `variance` is 1/f″. With θ a
    step εw from there and ε = 1/√t, the exponent beyond its quadratic part is a series in ε of polynomials
    in w. Its exponential is averaged term by term, with iw normal.
    """
    zero, length = variance * 0, 3 * len(level) + 1

    def polynomial(terms: dict[int, Element]) -> Series:
        return Series(terms[k] / factorial(k) if k in terms else zero for k in range(length))

    exponent = [polynomial({j + 2: f, j: g}) for j, (f, g) in enumerate(zip(phase, level, strict=True), 1)]
    expanded = list(Series([polynomial({}), *exponent]).exp(polynomial({0: variance**0})))
    return [
        sum((c * (-variance) ** (k // 2) * prod(range(1, k, 2)) for k, c in enumerate(term) if c), zero)
        for term in expanded[2::2]
    ]


def in_symbols(phase: Sequence[sp.Expr], level: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The same b_k as polynomials in whatever stands for f″, f‴, … and for g′, g″, …."""
    found, symbols = _generic(len(level))
    return [b.xreplace(dict(zip(symbols, [*phase, *level], strict=True))) for b in found]


@cache
def _generic(count: int) -> tuple[list[sp.Expr], list[sp.Dummy]]:
    symbols = [sp.Dummy() for _ in range(2 * count + 1)]
    inverse, *rest = PolyRing(symbols, sp.QQ).gens
    found = corrections(rest[:count], rest[count:], inverse)
    return [b.as_expr(1 / symbols[0], *symbols[1:]) for b in found], symbols


def lugannani_rice(
    normal: Callable[[sp.Expr], sp.Expr], w: sp.Expr, v: sp.Expr, terms: Sequence[sp.Expr] = ()
) -> sp.Expr:
    """The expansion that stays uniform as the saddlepoint nears the pole at 0. `terms` are the b_k/t^k.

    It is Φ(−w) plus Laplace's expansion of the tail, less that of Φ(−w) to the same order (Daniels 1987).
    """
    own = [b / v - (-1) ** k * prod(range(1, 2 * k, 2)) / w ** (2 * k + 1) for k, b in enumerate([1, *terms])]
    return normal(-w) + sp.Mul(sp.Add(*own), sp.exp(-(w**2) / 2), 1 / sp.sqrt(2 * sp.pi))
