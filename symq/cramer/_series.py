"""The Cramér series of Y = (X − μ)/σ.

With K(h) = h²/2 + Σ γ_j hʲ/j! and K′(h) = t, it is K(h) − ht = Σ_{j≥2} λ_j tʲ/j!.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import factorial
from typing import Any

import sympy as sp

from .._algebra import series
from .._chapter import Chapter
from .._derive import legendre
from .._formula import (
    Draft,
    Formula,
    Parts,
    deferred,
    derived,
    parts_of,
    symbolic_order,
    whole_number,
)
from .._formula.steps import Steps, links, together
from .._tex import Notation
from ..laws import _hazard
from ..laws._base import Distribution
from ..laws._cumulants import Abbreviated, cumulants_of, per_deviation, standardizable
from ..laws._read import as_law
from ..symbols import _indexed, t
from ._lines import LISTED, is_written_out, legendre_transform

PAPER = "Olvera-Cravioto & Glynn (2011)"
_SERIES = Chapter()
_gamma = partial(_indexed, "gamma")


def _for_law(law: Distribution, orders: range) -> tuple[list[sp.Expr], Parts]:
    """λ_j for each order, and a blank formula with the abbreviations and conditions that they need."""
    conditions = standardizable(law, orders[-1])
    found = cumulants_of(law, orders[-1], mean=False)
    blank = Parts(sp.S.Zero, sp.S.Zero, conditions=conditions, unused=law.names)
    if isinstance(found, Abbreviated):
        return [legendre.by_partitions(j, found.standardized) for j in orders], replace(
            blank, where=found.where
        )
    if orders[-1] <= LISTED:
        values = [law.scale**k * found.field.expression(found.cumulants[k]) for k in range(2, orders[-1] + 1)]
        rows = [Parts(_indexed("kappa", k), value, unused=law.names) for k, value in enumerate(values, 2)]
        for k in range(3, orders[-1] + 1) if is_written_out(orders[-1]) else ():
            ratio = _indexed("kappa", k) / _indexed("kappa", 2) ** sp.Rational(k, 2)
            value = per_deviation(found, found.cumulants[k], k, conditions)
            rows.append(links(_gamma(k), ratio, value, unused=law.names))
        text = r"This law has the following cumulants $\kappa_{j}$, which give the standardized ones."
        blank = replace(blank, steps=together(text, rows))
    # κ_j/σ² = γ_j σ^(j−2) keeps the square root out of the reversion.
    scaled = [cumulant / found.cumulants[2] for cumulant in found.cumulants]
    return [per_deviation(found, legendre.by_reversion(j, scaled), j - 2, conditions) for j in orders], blank


def _coefficients(orders: range, values: list[sp.Expr], taken: frozenset[str]) -> Steps:
    rows = []
    for j, value in zip(orders, values, strict=True):
        name, general = _indexed("lambda", j), legendre.by_partitions(j, _gamma)
        rows.append(links(name, general, general if value == name else value, unused=taken))
    return together(r"Call the coefficient of $t^{j}/j!$ in that series $\lambda_{j}$.", rows)


@_SERIES.entry()
def coefficient(j: int, law: Any = None) -> Formula:
    """The Cramér coefficient lambda_j, in standardized cumulants or for a law.

    Olvera-Cravioto & Glynn (2011), Proposition 3.5. A law needs its j-th moment.

    >>> print(coefficient(5))
    lambda_5 = gamma_5 - 10*gamma_4*gamma_3 + 15*gamma_3**3
    >>> print(coefficient(5, "gamma(shape=k, rate=1)"))
    lambda_5 = 24/k**(3/2)
    """
    j = whole_number("j", j, 2)
    lhs, source = _indexed("lambda", j), f"{PAPER}, Proposition 3.5"
    step = rf"Where $K'(h)$ is $t$, $\lambda_{{{j}}}$ multiplies $t^{{{j}}}/{j}!$ in $K(h) - h t$."
    if law is None:
        symbolic_order("j", j)
        step += (
            ""
            if is_written_out(j)
            else f" Lagrange inversion gives it as a sum over the partitions of {j - 2}."
        )
        return deferred(
            lhs, legendre.polynomial(j), lambda m: _gamma(m + 2), source, step, partial(legendre_transform, j)
        )
    (value,), parts = _for_law(as_law(law), range(j, j + 1))
    parts = replace(parts, lhs=lhs, body=value, source=source, steps=(*legendre_transform(j), *parts.steps))
    general = (legendre.by_partitions(j, _gamma),) if is_written_out(j) and j > 2 and not parts.where else ()
    return derived(replace(parts, chain=general), step)


@_SERIES.entry()
def polynomial(kappa: int | None = None, law: Any = None) -> Formula:
    """The Cramér series Q_kappa(t), cut after t^kappa.

    Olvera-Cravioto & Glynn (2011), equation 3.4. With a law, kappa defaults to the law's own.

    >>> print(polynomial(4, "exponential(rate=1)"))
    Q_4(t) = -t**2/2 + t**3/3 - t**4/4
    """
    law = None if law is None else as_law(law)
    kappa = whole_number("kappa", _hazard.default_order(law) if kappa is None else kappa, 2)
    orders = range(2, kappa + 1)
    if law is None:
        values = [_indexed("lambda", j) if j > 2 else legendre.by_partitions(j, _gamma) for j in orders]
        parts = Parts(sp.S.Zero, sp.S.Zero)
    else:
        law.keep_clear_of(t)
        values, parts = _for_law(law, orders)
    body = series.as_polynomial([0, 0, *(v / factorial(j) for j, v in zip(orders, values, strict=True))], t)
    parts = replace(
        parts, lhs=Notation("Q_#1(#2)", r"Q_{#1}\left(#2\right)", sp.Integer(kappa), t), body=body, variable=t
    )
    step = f"Where $K'(h)$ equals $t$, this is the series of $K(h) - h t$, cut after $t^{{{kappa}}}$."
    steps = (*legendre_transform(kappa), *parts.steps)
    if is_written_out(kappa) and not parts.where:
        steps += _coefficients(orders[1:], values[1:], parts.unused)
    return derived(replace(parts, source=f"{PAPER}, equation 3.4", steps=steps), step)


def series_function(draft: Draft, kappa: int, law: Distribution | None) -> Callable[[sp.Expr], sp.Expr]:
    """Q_κ, for use inside a longer formula."""
    body = draft.adopt(parts_of(polynomial(kappa, law)))
    return draft.function(f"Q_{kappa}(#1)", rf"Q_{{{kappa}}}\left(#1\right)", t, body)
