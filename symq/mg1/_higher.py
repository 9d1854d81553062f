"""The two classical approximations, to any order."""

from math import factorial
from typing import Any

import sympy as sp

from .._algebra.series import Series, as_polynomial
from .._formula import LIKEWISE, Formula, Topic, catalogued, require, whole_number
from ..symbols import p, rho, x
from ._light import rate_series
from ._model import OBG, POSITIVE_LEVEL, WAITING, Model
from ._moments import MAX_ORDER, wait_moments


@catalogued
def heavy_traffic(order: int = 0, *, service: Any = None, excess: Any = None) -> Formula:
    """Kingman's approximation to P(W > x), for rho near 1.

    Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.5. With order=k it is the expansion of Blanchet &
    Glynn (2007), whose error falls like (1 - rho)^(k + 1) while (1 - rho) x stays fixed. The excess needs
    k + 1 moments, and may have a heavy tail.

    >>> print(heavy_traffic())
    P(W > x) ~= exp(-(1 - rho)*x/mu)
    """
    order, model = whole_number("order", order, 0, MAX_ORDER), Model.queue(service, excess, rho, x)
    if not order:
        step = r"As $\rho$ tends to 1, $(1 - \rho) W$ tends to an exponential variable with mean $\mu$."
        body = sp.exp(sp.Mul(-1, 1 - rho, x, 1 / model.mean))
        return model.result(step, WAITING, body, f"{OBG}, equation 2.5", relation="≈")
    field, rate, (mean, *_) = rate_series(model, order + 1)
    gap, scale = model.define(p, 1 - rho), sp.S.One if model.law is None else model.law.scale
    theta = model.define(
        sp.Symbol("theta", real=True),
        as_polynomial((field.expression(c / mean) / scale for c in rate), gap),
        step=r"With $p = 1 - \rho$, revert the series of $p = 1 - 1/\mathbb{E}\, e^{\theta X}$.",
    )
    one = rate[1]
    constant = rate.derivative() * Series(list(rate)[1:]) ** -1 * Series([one, -one])
    factor = model.define(
        sp.Symbol("C", real=True),
        as_polynomial(map(field.expression, constant), gap),
        step=r"The Cramér–Lundberg constant is $\rho p \theta'(p)/\theta(p)$. Expand it in $p$.",
    )
    model.warn_on_a_lattice()
    breach = "the last term of the rate is larger than the first; lower the order, or take rho nearer 1"
    last = field.expression(rate[order + 1]) * (1 - rho) ** order
    model.cautions.append(require(last**2, "<=", 1, breach, Topic.ORDER))
    return model.result(
        "Put both series into the Cramér–Lundberg asymptotic.",
        WAITING,
        factor * sp.exp(-theta * x),
        "Blanchet & Glynn (2007)",
        relation="≈",
        variable=gap,
        verbatim=True,
        probability=True,
    )


@catalogued
def heavy_tail(order: int = 0, *, service: Any = None, excess: Any = None) -> Formula:
    """The single-big-jump asymptotic of P(W > x), for large x and a subexponential excess.

    Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.2. With order=k it is the expansion of Barbe &
    McCormick (2009) through the k-th derivative of the tail. The excess then needs k moments and a smooth
    tail, and W' is an independent copy of W.

    >>> print(heavy_tail())
    P(W > x) ~ rho/(1 - rho)*Fbar(x)
    """
    order, model = whole_number("order", order, 0, MAX_ORDER), Model.queue(service, excess, rho, x)
    fields: dict[str, Any] = {"relation": "~", "limit": x, "probability": True}
    moments = wait_moments(model, order, copies=2) if order else []
    model.warn_unless_heavy()
    if not order:
        step = r"Put $n \bar{F}(x)$ for $\mathbb{P}(S_{n} > x)$, and sum."
        body = rho / (1 - rho) * model.tail(x, from_zero=True)
        return model.result(step, WAITING, body, f"{OBG}, equation 2.2", **fields)
    model.conditions.append(POSITIVE_LEVEL)
    terms = model.tail_derivatives(x, order)
    text = r"Beside one big jump, the other summands add up to $W + W'$. Call its moments $c_{j}$."
    for j, value in enumerate(moments, 1):
        name = model.define(sp.Symbol(f"c_{j}", positive=True), value, step=LIKEWISE if j > 1 else text)
        terms[j] = sp.Mul(sp.Rational((-1) ** j, factorial(j)), name, terms[j])
    if model.law is not None:
        breach = "the terms of the expansion do not fall at this x; lower the order, or use mg1.exact"
        before, last = (model.spelled(term) ** 2 for term in terms[-2:])
        model.cautions.append(require(last, "<=", before, breach, Topic.ORDER))
    return model.result(
        r"Expand $\mathbb{E}\, \bar{F}(x - W - W')$ in Taylor's series about $x$.",
        WAITING,
        sp.Mul(rho, 1 / (1 - rho), sp.Add(*terms)),
        "Barbe & McCormick (2009)",
        verbatim=True,
        **fields,
    )
