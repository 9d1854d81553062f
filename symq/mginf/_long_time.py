"""The exact asymptotics for large t (Mandjes & Żuraniewski 2011, Sections 2 and 3)."""

from dataclasses import replace
from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._errors import InputError
from .._formula import Formula, Parts, always, catalogued, derived, require
from .._formula.failures import show
from .._tex import Notation
from ..laws import exponential
from ..laws._read import as_law
from ..symbols import a, eta, lam, mu, t, theta
from ._constants import constants

_PAPER = "Mandjes & Żuraniewski (2011)"
# Each constant's left side, and the step that defines it.
_STEPS = {
    "log_mgf": (Notation("Lambda(theta)", r"\Lambda(\theta)"), "Form Lambda = lam (M - 1) from the mgf M."),
    "tilt": (eta, "Solve Lambda'(eta) = a."),
    "rate": (Notation("I(#1)", r"I\left(#1\right)", a), "Form eta a - Lambda(eta)."),
    "prefactor": (Notation("C_#1", "C_{#1}", a), "Form 1/(eta sqrt(2 pi Lambda''(eta)))."),
    "phi": (Notation("phi(eta)", r"\varphi(\eta)"), "Form M'(eta) - (M(eta) - 1)/eta."),
    "initial_term": (
        Notation("log E[exp(eta*A_+)]", r"\log \mathbb{E}\, e^{\eta A_{+}(\infty)}"),
        "Form lam ((M(eta) - 1)/eta - E B), for the jobs present at time 0.",
    ),
}


class _Model:
    def __init__(self, service: Any) -> None:
        law = self.law = exponential(mu) if service is None else as_law(service)
        law._keep_clear_of(a, eta, lam, t, theta)
        if law._mgf(theta) is None:
            raise InputError(
                f"eta has no closed form for {law._label}; the service time must be exponential, gamma "
                "or deterministic"
            )
        family: Any = type(law)
        self._generic = constants(family, tuple(law._parameters))
        self._values = {symbol: law._parameters[name] for name, symbol in self._generic.parameters.items()}
        self._load = lam * law._raw_moment(1)

    def __getitem__(self, name: str) -> Any:
        value = getattr(self._generic, name)
        return None if value is None else substitute(value, self._values)

    def result(self, parts: Parts, needs: list[str], place: str, operator: str = ">") -> Formula:
        reach = "exceed" if operator == ">" else "be at least"
        level = require(a, operator, self._load, f"the level a must {reach} the load {show(self._load)}")
        steps = [
            (_STEPS[n][1], Parts(_STEPS[n][0], self[n])) for n in dict.fromkeys(["log_mgf", "tilt", *needs])
        ]
        conditions = (level, *self.law._conditions, *parts.conditions)
        parts = replace(parts, where=((eta, self["tilt"]),))
        return derived(replace(parts, conditions=conditions, source=f"{_PAPER}, {place}", steps=tuple(steps)))

    def constant(self, name: str, place: str) -> Formula:
        # A constant that falls to 0 at the load keeps that value there.
        at_load = getattr(self._generic, name).xreplace({a: self._generic.load, eta: 0})
        return self.result(Parts(_STEPS[name][0], self[name]), [name], place, ">=" if at_load == 0 else ">")

    def tail(self, plain: str, latex: str, exponent: sp.Expr) -> Parts:
        return Parts(
            Notation(
                f"P({plain}(#1) > #2)", rf"\mathbb{{P}}\left({latex}\left(#1\right) > #2\right)", t, a * t
            ),
            self["prefactor"] * sp.exp(exponent) / sp.sqrt(t),
            conditions=(require(t, ">", 0, "the time t must be positive"),),
            relation="~",
            limit=t,
            probability=True,
            cautions=()
            if self.law._has_density
            else (always(f"the theorem needs a density, which {self.law._label} lacks"),),
        )


@catalogued
def rate(*, service: Any = None) -> Formula:
    """The decay rate I(a) = eta a - Lambda(eta) of P(A(t) > at).

    Mandjes & Żuraniewski (2011), Lemma 2.1, for a level a at or above the load.

    >>> print(rate())
    I(a) = (sqrt(mu*a) - sqrt(lam))**2
    """
    return _Model(service).constant("rate", "Lemma 2.1")


@catalogued
def tilt(*, service: Any = None) -> Formula:
    """The root eta of Lambda'(eta) = a.

    Mandjes & Żuraniewski (2011), Section 2, for a level a at or above the load.

    >>> print(tilt())
    eta = mu - sqrt(lam*mu/a)
    """
    return _Model(service).constant("tilt", "Section 2")


@catalogued
def prefactor(*, service: Any = None) -> Formula:
    """The Bahadur-Rao constant C_a = 1/(eta sqrt(2 pi Lambda''(eta))).

    Mandjes & Żuraniewski (2011), Section 2, for a level a above the load.

    >>> print(prefactor())
    C_a = (lam/(mu*a))**(1/4)/(2*sqrt(pi)*(sqrt(mu*a) - sqrt(lam)))
    """
    return _Model(service).constant("prefactor", "Section 2")


@catalogued
def phi(*, service: Any = None) -> Formula:
    """phi(eta) = M'(eta) - (M(eta) - 1)/eta, for the work that spills past time t.

    Mandjes & Żuraniewski (2011), equation 4, for a level a above the load.

    >>> print(phi())
    phi(eta) = a/lam - sqrt(a/(lam*mu))
    """
    return _Model(service).constant("phi", "equation 4")


@catalogued
def initial_term(*, service: Any = None) -> Formula:
    """lam ((M(eta) - 1)/eta - E B), for the jobs present at time 0.

    Mandjes & Żuraniewski (2011), equation 1, for a level a above the load.

    >>> print(initial_term())
    log E[exp(eta*A_+)] = sqrt(lam)*(sqrt(mu*a) - sqrt(lam))/mu
    """
    return _Model(service).constant("initial_term", "equation 1")


@catalogued
def instantaneous(*, service: Any = None) -> Formula:
    """C_a exp(-t I(a))/sqrt(t), the tail when each job brings all its work at once.

    Mandjes & Żuraniewski (2011), Section 2, for large t and a level a above the load.

    >>> print(instantaneous().evaluate(lam=1, mu=1, a=3, t=1))
    0.171330948366563
    """
    model = _Model(service)
    parts = model.tail("Abar", r"\bar{A}", sp.Mul(-1, t, model["rate"]))
    return model.result(parts, ["rate", "prefactor"], "Section 2")


@catalogued
def long_time(*, service: Any = None) -> Formula:
    """P(A(t) > at) for large t: the instantaneous formula times exp(initial term - lam phi).

    Mandjes & Żuraniewski (2011), Theorem 3.2, for a level a above the load and a service time
    with a density.

    >>> print(long_time().evaluate(lam=5, mu=1, a=7.5, t=50))
    1.82788694764527e-7
    """
    model = _Model(service)
    if model["offset"] is None:
        exponent = model["initial_term"] - lam * model["phi"] - t * model["rate"]
    else:
        exponent = sp.Mul(-1, t - model["offset"], model["rate"])
    needs = ["rate", "prefactor", "phi", "initial_term"]
    return model.result(model.tail("A", "A", exponent), needs, "Theorem 3.2")
