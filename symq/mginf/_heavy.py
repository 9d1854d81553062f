"""The heuristic for a regularly varying service time (Mandjes & Żuraniewski 2011, Section 4)."""

from typing import Any

import sympy as sp

from .._algebra.safe import apply, substitute
from .._formula import Formula, always
from .._tex.names import latex_name
from ..laws._base import X
from ..symbols import a, t
from ._model import PAPER, POSITIVE_TIME, SERVERS, WORK, Model


@SERVERS.entry(
    "This is a heuristic for large $t$ and a regularly varying tail, and gives only the power of $t$."
)
def heavy_tail(*, service: Any = None) -> Formula:
    """A heuristic for heavy tails: P(B^r > (a - load) t/k)^k, for k = ceiling(a - load) long jobs.

    B^r is the excess of B. Mandjes & Żuraniewski (2011), Section 4, sketch this for a regularly varying
    tail and prove nothing. It gives the power of t at which the probability falls, but not the constant.

    >>> print(heavy_tail(service="lomax(shape=3, scale=1)").evaluate(lam=1, a=2, t=12))
    0.0001
    """
    model = Model(service)
    model.above_load()
    model.conditions.append(POSITIVE_TIME)
    law, y = model.law, model.variable("y", positive=True)
    if law.tail_index() is sp.oo:
        model.cautions.append(
            always(f"the heuristic is for a regularly varying tail, and that of {law.label} is lighter")
        )
    value = substitute(law.integrated_tail(), {X: y}) / model.mean
    letter = model.variable("B").name
    excess = model.function(
        f"P({letter}^r > #1)", rf"\mathbb{{P}}\left({latex_name(letter)}^{{r}} > #1\right)", y, value
    )
    jobs = model.define(
        sp.Symbol("k", integer=True, positive=True),
        apply(sp.ceiling, [a - model.load]),
        step="Count the long jobs that the level needs on top of the load.",
    )
    return model.result(
        "As a heuristic, let that many jobs present at time 0 share the extra work equally.",
        WORK,
        excess((a - model.load) * t / jobs) ** jobs,
        f"{PAPER}, Section 4, a heuristic",
        is_quoted=True,
        relation="≈",
        probability=True,
        verbatim=True,
    )
