"""Intermediate lines that several formulas of the queue share."""

from collections.abc import Sequence
from math import factorial

import sympy as sp

from .._algebra.safe import substitute
from .._algebra.series import as_polynomial
from .._tex import Notation
from ..laws._excess import Excess
from ..symbols import rho, s
from ._model import Model

WRITTEN_OUT = 5  # the highest order of a series that a derivation shows


def moment_series(moments: Sequence[sp.Expr], variable: sp.Expr) -> sp.Expr:
    """The first terms of E exp(variable·X)."""
    return as_polynomial([1, *(m / factorial(k) for k, m in enumerate(moments, 1))], variable)


def excess_transform(model: Model) -> tuple[sp.Expr, sp.Expr] | None:
    """Records φ(s) = E exp(−sX), and gives its name and its value. None unless it has a closed form."""
    if (law := model.law) is None or s.name in law.names or (value := law.closed_transform(s)) is None:
        return None
    name, sides = Notation("phi(#1)", r"\varphi\left(#1\right)", s), [value]
    if value.has(sp.Sum, sp.Integral) or sp.count_ops(value) > 80 or len(value.free_symbols) > 6:
        return None
    text = "The Laplace–Stieltjes transform of $X$"
    if isinstance(law, Excess):
        text += ", which is 1 less that of $V$, divided by $s$ and by the mean of $V$,"
    if value.is_rational_function(s):
        sides.append(sp.factor(value))
    model.links(text + " is", name, *sides)
    return name, sides[-1]


def tail_transform(model: Model, fractions: sp.Expr | None) -> None:
    """From the transform of X to that of the tail, which may be known as a sum of partial fractions."""
    if (phi := excess_transform(model)) is None:
        return
    ratio, unknown = model.ratio, sp.Dummy()
    general = (1 - (1 - ratio) / (1 - ratio * unknown)) / s
    sides = [general.xreplace({unknown: phi[0]})]
    text = "Sum the geometric series of the transforms. That of the tail is"
    if phi[1].is_rational_function(s):
        sides.append(sp.factor(substitute(general, {unknown: phi[1]})))
    if fractions is not None:
        sides.append(fractions)
        text = "Sum the geometric series of the transforms, and find the residues. The tail has the transform"
    model.links(text, Notation("T(#1)", r"T\left(#1\right)", s), *sides)


def wait_series(
    model: Model, excess: Sequence[sp.Expr], found: Sequence[sp.Expr], copies: int, service: Sequence[sp.Expr]
) -> None:
    """The transform of W, or of its sum with copies or a service time, in powers of s."""
    v = model.variable("s", positive=True)
    transform = ((1 - rho) / (1 - rho * moment_series(excess, -v))) ** copies * moment_series(service, -v)
    what = "$W + W'$" if copies > 1 else "$W + V$" if service else "$W$"
    model.links(
        rf"Put the moments of $X$ into the transform of {what}. As $s \to 0$,",
        transform,
        moment_series(found, -v),
        remainder=v ** (len(found) + 1),
        variable=v,
    )
