"""Moments m_k = E Xᵏ, cumulants κ_k, and standardized cumulants γ_j."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import factorial
from typing import Any

import sympy as sp

from ._algebra.partitions import exponential, exponential_sum, logarithm, logarithm_sum
from ._algebra.safe import power
from ._algebra.series import as_polynomial
from ._chapter import Chapter
from ._formula import (
    Formula,
    Parts,
    deferred,
    derived,
    is_detailed,
    parts_of,
    require,
    symbolic_order,
    whole_number,
)
from ._formula.steps import Steps, links, together
from .laws._cumulants import Abbreviated, cumulants_of, per_deviation, standardizable
from .laws._read import as_law
from .symbols import _indexed

__all__ = ["from_moments", "standardized", "to_moments"]

_WRITTEN_OUT = 6  # the highest order whose series a derivation shows
_MOMENTS = Chapter()
_LOGARITHM = r"The cumulant of order $k$ is the coefficient of $h^{k}/k!$ in $\log \mathbb{E}\, e^{h X}$."
_EXPONENTIAL = r"The moment of order $k$ is the coefficient of $h^{k}/k!$ in $\mathbb{E}\, e^{h X}$."
_STANDARD = r"Divide the cumulant of $X$ by the same power of its standard deviation."


def _first(family: str, n: int) -> list[sp.Expr]:
    symbolic_order("the order", n)
    return [_indexed(family, k) for k in range(1, n + 1)]


def _series(n: int, function: Any) -> Callable[[], Steps]:
    """The line that takes one generating function to the other, by a logarithm or an exponential."""
    if not (is_detailed() and n <= _WRITTEN_OUT):
        return tuple
    h, is_log = sp.Symbol("h", positive=True), function is sp.log
    given = _first("m" if is_log else "kappa", n)
    found = [(logarithm_sum if is_log else exponential_sum)(given[:k]) for k in range(1, n + 1)]
    inside, outside = (
        as_polynomial([first, *(c / factorial(k) for k, c in enumerate(own, 1))], h)
        for first, own in ((int(is_log), given), (int(not is_log), found))
    )
    text = "logarithm of the moment" if is_log else "exponential of the cumulant"
    step = links(function(inside, evaluate=False), outside, remainder=h ** (n + 1), variable=h)
    return partial(tuple, [(rf"Expand the {text} generating function. As $h \to 0$,", step)])


def _standardized(parts: Parts, j: int, law: Any) -> Formula:
    if is_detailed() and 2 < j <= _WRITTEN_OUT and not parts.where:
        rows = [replace(parts_of(from_moments(k, law)), steps=(), chain=()) for k in (2, j)]
        if not any(row.where for row in rows):
            ratio = rows[1].lhs / rows[0].lhs ** sp.Rational(j, 2)
            parts = replace(
                parts, steps=together("The cumulants of $X$ that enter are", rows), chain=(ratio,)
            )
    return derived(parts, _STANDARD)


@_MOMENTS.entry()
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
        return deferred(lhs, logarithm(n), partial(_indexed, "m"), source, _LOGARITHM, _series(n, sp.log))
    law = as_law(law)
    conditions = law.requirements(n)
    found = cumulants_of(law, n, mean=n == 1)
    if isinstance(found, Abbreviated):
        unit, where = dict(found.where)[found.cumulants[n]], found.where
    else:
        unit, where = found.field.expression(found.cumulants[n]), ()
    body = power(law.scale, sp.Integer(n)) * unit
    parts = Parts(lhs, body, where, conditions, source, unused=law.names)
    if is_detailed() and 1 < n <= _WRITTEN_OUT and not where:
        rows = (Parts(_indexed("m", k), law.moment(k), unused=law.names) for k in range(1, n + 1))
        steps = _series(n, sp.log)() + together("This law has the following moments.", rows)
        parts = replace(parts, steps=steps, chain=(logarithm_sum(_first("m", n)),))
    return derived(parts, _LOGARITHM)


@_MOMENTS.entry()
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
        return deferred(
            lhs, exponential(n), partial(_indexed, "kappa"), source, _EXPONENTIAL, _series(n, sp.exp)
        )
    law = as_law(law)
    conditions = law.requirements(n)
    return derived(
        Parts(lhs, law.moment(n), (), conditions, source, unused=law.names),
        "Take the moment of the law.",
    )


@_MOMENTS.entry()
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
        return _standardized(Parts(lhs, body, (), (spread,), source), j, None)
    law = as_law(law)
    conditions = standardizable(law, j)
    found = cumulants_of(law, max(j, 2), mean=False)
    if isinstance(found, Abbreviated):
        body, where = found.standardized(j), found.where
    else:
        body, where = per_deviation(found, found.cumulants[j], j, conditions), ()
    body = body if j > 1 else sp.S.Zero
    return _standardized(Parts(lhs, body, where, conditions, source, unused=law.names), j, law)
