"""Moments m_k = E Xᵏ, cumulants κ_k, and standardized cumulants γ_j."""

from functools import partial
from typing import Any

import sympy as sp

from ._algebra.partitions import exponential, logarithm, logarithm_sum
from ._algebra.safe import power
from ._formula import Formula, Parts, catalogued, deferred, derived, require, symbolic_order, whole_number
from .laws._cumulants import Abbreviated, cumulants_of, per_deviation, standardizable
from .laws._read import as_law
from .symbols import _indexed

__all__ = ["from_moments", "standardized", "to_moments"]

_LOGARITHM = r"Differentiate $\log \mathbb{E}\, e^{h X}$ at $h = 0$, by Faà di Bruno's formula."
_EXPONENTIAL = r"Differentiate $e^{K(h)}$ at $h = 0$, where $K$ generates the cumulants."
_STANDARD = r"Divide the cumulant of $X$ by the same power of its standard deviation."


def _first(family: str, n: int) -> list[sp.Expr]:
    symbolic_order("the order", n)
    return [_indexed(family, k) for k in range(1, n + 1)]


@catalogued
def from_moments(n: int, law: Any = None) -> Formula:
    """The n-th cumulant in terms of moments, or of a law.

    It is the n-th derivative at 0 of log E exp(hX), by Faà di Bruno's formula.

    >>> print(from_moments(3))
    kappa_3 = m_3 - 3*m_2*m_1 + 2*m_1**3
    """
    n = whole_number("n", n, 1)
    lhs, source = _indexed("kappa", n), "Definition of cumulants"
    if law is None:
        symbolic_order("the order", n)
        return deferred(lhs, logarithm(n), partial(_indexed, "m"), source, _LOGARITHM)
    law = as_law(law)
    conditions = law.requirements(n)
    found = cumulants_of(law, n, mean=n == 1)
    if isinstance(found, Abbreviated):
        unit, where = dict(found.where)[found.cumulants[n]], found.where
    else:
        unit, where = found.field.expression(found.cumulants[n]), ()
    body = power(law.scale, sp.Integer(n)) * unit
    return derived(Parts(lhs, body, where, conditions, source, unused=law.names), _LOGARITHM)


@catalogued
def to_moments(n: int, law: Any = None) -> Formula:
    """The n-th moment in terms of cumulants, or of a law.

    It is the n-th derivative at 0 of exp K(h), where K generates the cumulants.

    >>> print(to_moments(3))
    m_3 = kappa_3 + 3*kappa_2*kappa_1 + kappa_1**3
    >>> print(to_moments(2, "lomax(shape=b, scale=1)"))
    m_2 = 2/((b - 2)*(b - 1))
    """
    n = whole_number("n", n, 1)
    lhs, source = _indexed("m", n), "Definition of cumulants"
    if law is None:
        symbolic_order("the order", n)
        return deferred(lhs, exponential(n), partial(_indexed, "kappa"), source, _EXPONENTIAL)
    law = as_law(law)
    conditions = law.requirements(n)
    return derived(
        Parts(lhs, law.moment(n), (), conditions, source, unused=law.names),
        "Take the moment of the law.",
    )


@catalogued
def standardized(j: int, law: Any = None) -> Formula:
    """The cumulant gamma_j of (X - mean)/(standard deviation), in terms of moments or of a law.

    It needs the j-th moment and a positive variance.

    >>> print(standardized(3, "gamma(shape=k, rate=1)"))
    gamma_3 = 2/sqrt(k)
    """
    j = whole_number("j", j, 1)
    lhs, source = _indexed("gamma", j), "Olvera-Cravioto & Glynn (2011), Proposition 3.5"
    if law is None:
        moments = _first("m", max(j, 2))
        variance = logarithm_sum(moments[:2])
        body = logarithm_sum(moments[:j]) / variance ** sp.Rational(j, 2) if j > 1 else sp.S.Zero
        spread = require(variance, ">", 0, "the variance m_2 - m_1**2 must be positive")
        return derived(Parts(lhs, body, (), (spread,), source), _STANDARD)
    law = as_law(law)
    conditions = standardizable(law, j)
    found = cumulants_of(law, max(j, 2), mean=False)
    if isinstance(found, Abbreviated):
        body, where = found.standardized(j), found.where
    else:
        body, where = per_deviation(found, found.cumulants[j], j, conditions), ()
    body = body if j > 1 else sp.S.Zero
    return derived(Parts(lhs, body, where, conditions, source, unused=law.names), _STANDARD)
