"""Blanchet and Lam's approximation, from the law cut at a level that grows with the load."""

from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._formula import Formula
from .._numeric import IncreasingRoot, WeightedTail
from .._tex import Notation, Written, indicator
from ..laws._excess import Excess
from ..symbols import p, rho, x
from ._model import BL, Model
from ._setting import HEAVY, QUEUE


def _expectation(model: Model, weight: sp.Expr, y: sp.Symbol, low: sp.Expr | None, high: sp.Expr) -> sp.Expr:
    """E[weight(X); low < X ≤ high]. A `low` of None lies below 0."""
    start = sp.S.Zero if low is None else low
    if model.law is None:
        return sp.Function("Expectation")(weight.xreplace({y: high}), start)
    if isinstance(model.law, Excess):
        return WeightedTail(model.service_tail(y), y, weight, start, high) / model.law.service.moment(1)
    # By parts, which takes in atoms too.
    first = substitute(weight, {y: start}) * (1 if low is None else model.tail(low))
    inside = WeightedTail(model.tail(y), y, sp.factor_terms(weight.diff(y)), start, high)
    return first - substitute(weight, {y: high}) * model.tail(high) + inside


@QUEUE.entry(rf"This approximates $\mathbb{{P}}(W > x)$ as $\rho \to 1$, uniformly in $x$, if {HEAVY}.")
def approx_gamma(*, service: Any = None, excess: Any = None, as_printed: bool = False) -> Formula:
    """Gamma(x, p), which approximates P(W > x) uniformly in x as p = 1 - rho tends to 0.

    Blanchet & Lam (2013), equation 1.1, for a subexponential excess with more than two moments. They
    take E X^2 = 1; here the law is cut at B = sqrt(E X^2)/p. as_printed=True gives their Example 1.3,
    which adds Fbar(x)/p for every x.

    >>> print(approx_gamma(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95, x=500))
    6.86316877033329e-5
    """
    model = Model.queue(service, excess, rho, x)
    law, y, theta = model.law, model.variable("y", positive=True), model.variable("theta", positive=True)
    if law is None:
        square = model.deviation**2 + model.mean**2
    else:
        model.conditions += law.requirements(2)
        square = law.moment(2)
        model.warn_unless_semiexponential()
    mean, gap = model.mean, model.define(p, 1 - rho)
    cut = model.define(sp.Symbol("B", positive=True), sp.sqrt(square) / gap)
    mgf = _expectation(model, sp.exp(theta * y), y, None, cut)
    mgf_of = model.function(
        "E[exp(#1*X); X <= #2]", r"\mathbb{E}\left[e^{#1 X}; X \le #2\right]", theta, mgf, cut, is_known=True
    )
    root = IncreasingRoot(rho * mgf_of(theta) - 1, theta, gap / mean, sp.oo)
    rate = model.define(sp.Symbol("theta_star", positive=True), root, step="Tilt the law cut at $B$.")
    jump = model.tail(x, from_zero=as_printed) / gap
    if not as_printed:
        level = model.variable("x", positive=True)
        weight = (1 / gap + (level - y) / mean) * sp.exp(-rate * (level - y))
        late = model.function(
            "E[(1/#3 + (#1 - X)/#4)*exp(-#5*(#1 - X)); #2 < X <= #1]",
            r"\int_{#2}^{#1} \left(\frac{1}{#3} + \frac{#1 - y}{#4}\right) "
            r"e^{-#5 \left(#1 - y\right)}\, dF\left(y\right)",
            level,
            _expectation(model, weight, y, cut, level),
            *(cut, gap, mean, rate),
            is_known=True,
        )(x)
        cases = sp.Piecewise((jump + late, x >= cut), (0, True))
        jump = Written((jump + late) * indicator(x >= cut), cases)
    return model.result(
        "Add the paths with a jump past $B$ to the renewal term.",
        Notation("Gamma(#1, #2)", r"\Gamma\left(#1, #2\right)", x, 1 - rho),
        sp.exp(-rate * x) + jump,
        f"{BL}, {'Example 1.3, as printed' if as_printed else 'equation 1.1'}",
        is_quoted=True,
        verbatim=True,
        probability=True,
    )
