"""The exact asymptotics for large t (Mandjes & Żuraniewski 2011, Sections 2 and 3)."""

from typing import Any

import sympy as sp

from .._algebra.series import as_polynomial
from .._derive.laplace import MAX_ORDER
from .._formula import LIKEWISE, Formula, always, whole_number
from .._tex import Notation
from ..symbols import a, lam, t
from ._model import PAPER, POSITIVE_TIME, SERVERS, WORK
from ._tilted import NO_TILT, STEPS, Tilted

_LIGHT = r"The mgf $M$ of $B$ must be finite at the tilt $\eta$, where $\lambda M'$ equals $a$."
_LONG = r"This holds as $t \to \infty$, if $B$ has a density and its mgf is finite at the tilt $\eta$."
_AT_ONCE = Notation("P(Abar(#1) > #2)", r"\mathbb{P}\left(\bar{A}\left(#1\right) > #2\right)", t, a * t)


def _constant(service: Any, name: str, place: str) -> Formula:
    model = Tilted(service)
    model.above_load(">=" if model.is_zero_at_load(name) else ">")
    if name == "tilt":
        model.step(STEPS["log_mgf"][1], STEPS["log_mgf"][0], model["log_mgf"])
    else:
        model.derive()
    lhs, step = STEPS[name]
    model.slope_step(name)
    return model.result(step, lhs, model[name], f"{PAPER}, {place}", model.via(name), remedy=NO_TILT)


def _tail(model: Tilted, step: str, lhs: sp.Expr, factor: sp.Expr, source: str, **fields: Any) -> Formula:
    model.above_load()
    model.conditions.append(POSITIVE_TIME)
    if not model.law.has_density:
        model.cautions.append(always(f"the theorem needs a density, which {model.law.label} lacks"))
    body = sp.Mul(model.named("prefactor"), factor, 1 / sp.sqrt(t))
    return model.result(
        step,
        lhs,
        body,
        source,
        is_quoted=True,
        relation="~",
        limit=t,
        probability=True,
        remedy=NO_TILT,
        **fields,
    )


@SERVERS.entry(_LIGHT)
def rate(*, service: Any = None) -> Formula:
    """The decay rate I(a) = eta a - Lambda(eta) of P(A(t) > at).

    Mandjes & Żuraniewski (2011), Lemma 2.1, for a level a above the load, or at it in a closed form.

    >>> print(rate())
    I(a) = (sqrt(mu*a) - sqrt(lam))**2
    """
    return _constant(service, "rate", "Lemma 2.1")


@SERVERS.entry(_LIGHT)
def tilt(*, service: Any = None) -> Formula:
    """The root eta of Lambda'(eta) = a.

    Mandjes & Żuraniewski (2011), Section 2, for a level a above the load, or at it in a closed form.

    >>> print(tilt())
    eta = mu - sqrt(lam*mu/a)
    """
    return _constant(service, "tilt", "Section 2")


@SERVERS.entry(_LIGHT)
def prefactor(*, service: Any = None) -> Formula:
    """The Bahadur-Rao constant C_a = 1/(eta sqrt(2 pi Lambda''(eta))).

    Mandjes & Żuraniewski (2011), Section 2, for a level a above the load.

    >>> print(prefactor())
    C_a = (lam/(mu*a))**(1/4)/(2*sqrt(pi)*(sqrt(mu*a) - sqrt(lam)))
    """
    return _constant(service, "prefactor", "Section 2")


@SERVERS.entry(_LIGHT)
def phi(*, service: Any = None) -> Formula:
    """phi(eta) = M'(eta) - (M(eta) - 1)/eta, for the work that spills past time t.

    Mandjes & Żuraniewski (2011), equation 4, for a level a above the load.

    >>> print(phi())
    phi(eta) = a/lam - sqrt(a/(lam*mu))
    """
    return _constant(service, "phi", "equation 4")


@SERVERS.entry(_LIGHT)
def initial_term(*, service: Any = None) -> Formula:
    """lam ((M(eta) - 1)/eta - E B), for the jobs present at time 0.

    Mandjes & Żuraniewski (2011), equation 1, for a level a above the load.

    >>> print(initial_term())
    log E[exp(eta*A_+)] = sqrt(lam)*(sqrt(mu*a) - sqrt(lam))/mu
    """
    return _constant(service, "initial_term", "equation 1")


@SERVERS.entry(_LONG + " Here each job brings all its work at once.")
def instantaneous(*, service: Any = None) -> Formula:
    """C_a exp(-t I(a))/sqrt(t), the tail when each job brings all its work at once.

    Mandjes & Żuraniewski (2011), Section 2, for large t and a level a above the load.

    >>> print(instantaneous().evaluate(lam=1, mu=1, a=3, t=1))
    0.171330948366563
    """
    model = Tilted(service)
    model.derive("rate", "prefactor")
    step = "Apply the Bahadur–Rao theorem to the compound Poisson input."
    return _tail(model, step, _AT_ONCE, sp.exp(sp.Mul(-1, t, model.named("rate"))), f"{PAPER}, Section 2")


@SERVERS.entry(_LONG)
def long_time(order: int = 0, *, service: Any = None) -> Formula:
    """P(A(t) > at) for large t: the instantaneous formula times exp(initial term - lam phi).

    Mandjes & Żuraniewski (2011), Theorem 3.2, for a level a above the load and a service time with a
    density. order=k multiplies it by 1 + b_1/t + ... + b_k/t^k, which is not in the paper. The relative
    error then falls like t^-(k + 1).

    >>> print(long_time().evaluate(lam=5, mu=1, a=7.5, t=50))
    1.82788694764527e-7
    >>> print(long_time(order=3).evaluate(lam=5, mu=1, a=7.5, t=50))
    1.72790930624674e-7
    """
    order, model = whole_number("order", order, 0, MAX_ORDER), Tilted(service)
    model.derive("rate", "prefactor", "phi", "initial_term")
    if model["offset"] is None:
        terms_of_constant = sp.Add.make_args(model["initial_term"] / lam - model["phi"])
        exponent = sp.Add(*(lam * term for term in terms_of_constant)) - t * model.named("rate")
    else:
        exponent = sp.Mul(-1, t - model["offset"], model["rate"])
    if model["offset"] is not None:
        pieces = sp.Add(model["initial_term"], -lam * model["phi"], -t * model["rate"])
        model.links("The three exponents add up to", pieces, exponent)
    terms: list[Any] = [1]
    for k, value in enumerate(model.corrections(order) if order else (), 1):
        step = r"Expand the inversion integral about $\eta$, and gather the powers of $1/t$."
        terms.append(model.define(sp.Symbol(f"b_{k}", real=True), value))
        model.step(step if k == 1 else LIKEWISE, terms[-1], value)
    source = f"{PAPER}, Theorem 3.2" + (", with corrections by Laplace's method" if order else "")
    step = r"Multiply $C_{a} e^{-t I(a)}/\sqrt{t}$ by $e^{-\lambda \varphi(\eta)}$ and the initial factor."
    return _tail(
        model,
        step,
        WORK,
        sp.exp(exponent) * as_polynomial(terms, 1 / t),
        source,
        **({"variable": 1 / t, "verbatim": True} if order else {}),
    )
