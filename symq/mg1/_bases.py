"""The Cramér coefficients in the form that Λ_ρ needs, in each basis or for a law.

With v = μ/σ, Q_κ(vs) = v² Σ q_j sʲ/j!, where q_j = λ_j v^(j−2). Since q₂ = −1, series in the q_j
can be reverted without division, and since q_j is rational in the moments, without square roots.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyRing

from .._algebra import Element
from .._algebra.field import Field
from .._derive import legendre
from .._errors import unknown
from .._formula import Parts, require, symbolic_order
from .._formula.catalogue import symbolic_size
from .._formula.parts import fresh
from ..laws._base import Distribution
from ..laws._cumulants import Exact, cumulants_of, from_moments, standardizable
from ..laws._excess import from_service
from ..symbols import _indexed, mu, sigma
from ._excess import service_moment

BASES = ("cramer", "cumulants", "moments")


class Basis(NamedTuple):
    q: list[Element]  # q[j], for j from 0 to κ
    express: Callable[[Element, int], sp.Expr]  # (e, n) gives e·v^(2n)
    blank: Parts  # the abbreviations and conditions that results need


def basis_for(name: str, kappa: int, law: Distribution | None) -> Basis:
    if name not in BASES:
        raise unknown("basis", str(name), BASES)
    blank = Parts(sp.S.Zero, sp.S.Zero)
    if law is not None:
        return _for_law(law, kappa, replace(blank, conditions=standardizable(law, kappa), unused=law.names))
    symbolic_order("kappa", kappa)
    orders = range(3, kappa + 1)
    if name == "cumulants":
        symbolic_size((j - 2 for i in orders for j in range(2, i + 1)), kappa)
    if name == "moments":
        symbolic_size((2 * i - 2 for i in orders), kappa)
        field = Field([sp.S.One, *(from_service(k, service_moment) for k in range(1, kappa + 1))])
        cumulants = from_moments(field.elements())
        spread = require(
            field.expression(cumulants[2]), ">", 0, "the variance of the excess must be positive"
        )
        return _in_field(Exact(field, cumulants), replace(blank, conditions=(spread,)))
    family = "lambda" if name == "cramer" else "gamma"
    return _in_symbols([_indexed(family, j) for j in orders], name == "cumulants", mu / sigma, blank)


def _cramer(scaled: list[Element]) -> list[Element]:
    return [scaled[2] * 0] * 2 + [legendre.by_reversion(j, scaled) for j in range(2, len(scaled))]


def _in_symbols(names: list[sp.Symbol], are_cumulants: bool, ratio: sp.Expr, blank: Parts) -> Basis:
    ring = PolyRing([sp.Dummy(), *names], sp.QQ)
    v, *unknowns = ring.gens
    higher = [x * v**m for m, x in enumerate(unknowns, 1)]
    q = (
        _cramer([ring.zero, ring.zero, ring.one, *higher])
        if are_cumulants
        else [ring.zero] * 2 + [-ring.one, *higher]
    )

    def express(element: Element, n: int) -> sp.Expr:
        terms = (
            sp.Mul(sp.QQ.to_sympy(c), ratio ** (m + 2 * n), *(x**k for x, k in zip(names, rest, strict=True)))
            for (m, *rest), c in element.terms()
        )
        return sp.Add(*terms)

    return Basis(q, express, blank)


def _in_field(exact: Exact, blank: Parts) -> Basis:
    _, mean, variance, *_ = exact.cumulants
    ratio = mean / variance
    q = _cramer([c / variance * ratio ** max(j - 2, 0) for j, c in enumerate(exact.cumulants)])
    return Basis(q, lambda element, n: exact.field.expression(element * (mean * ratio) ** n), blank)


def _for_law(law: Distribution, kappa: int, blank: Parts) -> Basis:
    found = cumulants_of(law, kappa)
    if isinstance(found, Exact):
        return _in_field(found, blank)
    names = [fresh(_indexed("lambda", j), law.names) for j in range(3, kappa + 1)]
    where = [(name, legendre.by_partitions(j, found.standardized)) for j, name in enumerate(names, 3)]
    ratio = found.cumulants[1] / sp.sqrt(found.cumulants[2])
    return _in_symbols(names, False, ratio, replace(blank, where=(*reversed(where), *found.where)))
