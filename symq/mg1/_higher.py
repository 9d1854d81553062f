"""The two classical approximations, to any order."""

from math import factorial
from typing import Any

import sympy as sp

from .._algebra.series import Series, as_polynomial
from .._formula import LIKEWISE, Formula, Topic, is_detailed, require, whole_number
from .._formula.parts import fresh
from ..symbols import p, rho, x
from ._light import rate_series
from ._lines import WRITTEN_OUT
from ._model import OBG, POSITIVE_LEVEL, WAITING, Model
from ._moments import MAX_ORDER, wait_moments
from ._setting import QUEUE


@QUEUE.entry(
    r"This holds as $\rho \to 1$ with $(1 - \rho) x$ fixed, if $X$ has one more moment than the order."
)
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
        return model.result(step, WAITING, body, f"{OBG}, equation 2.5", relation="≈", is_quoted=True)
    field, rate, (mean, *_) = rate_series(model, order + 1)
    one, scale = rate[1], sp.S.One if model.law is None else model.law.scale
    constant = rate.derivative() * Series(list(rate)[1:]) ** -1 * Series([one, -one])
    if is_detailed() and order < WRITTEN_OUT:
        v = fresh(p, model.law.names if model.law else ())
        own = as_polynomial((field.expression(c / mean) / scale for c in rate), v)
        model.links(
            r"The Cramér–Lundberg constant is $(1 - p) p$ times the logarithmic derivative of that series. "
            r"As $p \to 0$,",
            sp.Mul(1 - v, v, own.diff(v), 1 / own),
            as_polynomial(map(field.expression, constant), v),
            remainder=v ** (order + 1),
            variable=v,
        )
    gap = model.define(p, 1 - rho)
    theta = model.define(
        sp.Symbol("theta", real=True),
        as_polynomial((field.expression(c / mean) / scale for c in rate), gap),
        step=r"Take $p$ to be $1 - \rho$. The series of the decay rate is",
    )
    factor = model.define(
        sp.Symbol("C", real=True),
        as_polynomial(map(field.expression, constant), gap),
        step="That of the Cramér–Lundberg constant is",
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
        is_quoted=True,
        relation="≈",
        variable=gap,
        verbatim=True,
        probability=True,
    )


@QUEUE.entry(r"This holds as $x \to \infty$, if $X$ is subexponential, and beyond order 0 has a smooth tail.")
def heavy_tail(order: int = 0, *, service: Any = None, excess: Any = None) -> Formula:
    """The single-big-jump asymptotic of P(W > x), for large x and a subexponential excess.

    Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.2. With order=k it is the expansion of Barbe &
    McCormick (2009) through the k-th derivative of the tail. The excess then needs k moments and a smooth
    tail, and W' is an independent copy of W.

    >>> print(heavy_tail())
    P(W > x) ~ rho/(1 - rho)*Fbar(x)
    """
    order, model = whole_number("order", order, 0, MAX_ORDER), Model.queue(service, excess, rho, x)
    fields: dict[str, Any] = {"relation": "~", "limit": x, "probability": True, "is_quoted": True}
    moments = wait_moments(model, order, copies=2) if order else []
    model.warn_unless_heavy()
    if not order:
        mean = model.series(lambda n: n, 0, sp.oo)
        model.links(r"For $\rho < 1$, the mean number of summands is", mean, rho / (1 - rho))
        step = (
            r"For a subexponential law, $n \bar{F}(x)$ may stand for $\mathbb{P}(S_{n} > x)$ under the sum."
        )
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
