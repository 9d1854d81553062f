"""What follows from the log mgf Ψ_t of A(t). It is finite for every θ if B has a finite mean."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._compound import WorkTail
from .._derive.laplace import lugannani_rice
from .._formula import Formula, quoted
from .._numeric import IncreasingRoot
from .._tex import Notation
from .._tex import normal as gaussian
from ..laws import _hazard
from ..laws._base import X
from ..symbols import a, lam, t, theta
from ._horizon import campbell, integrals
from ._model import PAPER, POSITIVE_TIME, SERVERS, WORK, Model

_PSI = Notation("Psi_#1(#2)", r"\Psi_{#1}\left(#2\right)", t, theta)
_VARIANCE = Notation("Var(A(#1))", r"\operatorname{Var} A\left(#1\right)", t)
_SUM = quoted("Integrate ${}$ over the jobs, where $y$ is a job's time in $[0, t]$.", "Campbell's theorem")
_PSI_STEP, _VARIANCE_STEP = _SUM.format(r"e^{\theta y} - 1"), _SUM.format("y^{2}")

_HEAVY = "the tail is heavy, so this can be far off unless many jobs last nearly t; compare mginf.exact"


def _model(service: Any, above_load: bool = False) -> Model:
    model = Model(service)
    model.conditions.append(POSITIVE_TIME)
    if above_load:
        model.above_load()
    return model


def _psi(model: Model) -> Callable[[int, sp.Expr], sp.Expr]:
    """Ψ_t and its derivatives, away from θ = 0."""
    value = campbell(model, sp.exp(theta * X) - 1)
    model.step(_PSI_STEP, _PSI, value)
    return model.derivatives("Psi_#2", r"\Psi_{#2}", theta, value, t)


def _saddle(model: Model) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """ζ, Ψ_t(ζ) − ζat and Ψ_t″(ζ)."""
    psi = _psi(model)
    model.cautions += _hazard.unless_tail_is(model.law, False, _HEAVY)
    guess = (1 - model.load / a) * (1 / t + 1 / model.mean) / 2
    root = IncreasingRoot(psi(1, theta) - a * t, theta, guess, sp.oo)
    zeta = model.define(
        sp.Symbol("zeta", positive=True), root, step=r"At the saddlepoint, $\Psi_{t}'$ equals $a t$."
    )
    return zeta, psi(0, zeta) - zeta * a * t, psi(2, zeta)


@SERVERS.entry(r"$\Psi_{t}$ is the log mgf of $A(t)$.")
def log_mgf(*, service: Any = None) -> Formula:
    """Psi_t(theta) = log E exp(theta A(t)), for every real theta.

    It is the load times V_t, plus lam W_t, of Mandjes & Żuraniewski (2011), Section 2. A closed form is
    evaluated at its removable singularities too.

    >>> print(log_mgf().evaluate(lam=1, mu=1, t=1, theta=1))
    1.5
    """
    model = _model(service)
    body = campbell(model, sp.exp(theta * X) - 1, at_zero=True)
    return model.result(_PSI_STEP, _PSI, body, f"{PAPER}, Section 2", integrals(model, sp.exp(theta * X) - 1))


@SERVERS.entry()
def variance(*, service: Any = None) -> Formula:
    """Var A(t), the second derivative of Psi_t at 0.

    Mandjes & Żuraniewski (2011), Section 4, give it for an exponential service time.

    >>> print(variance().subs(mu=1))
    Var(A(t)) = 2*lam*(exp(-t) + t - 1)
    """
    model = _model(service)
    return model.result(
        _VARIANCE_STEP, _VARIANCE, campbell(model, X**2), f"{PAPER}, Section 4", integrals(model, X**2)
    )


@SERVERS.entry(r"This holds as $\lambda \to \infty$, with $t$ and $a/\lambda$ fixed.")
def large_load(*, service: Any = None) -> Formula:
    """P(A(t) > at) for a large load and fixed t, from the root zeta of Psi_t'(zeta) = a t.

    Mandjes & Żuraniewski (2011), equation 7, for a level a above the load and in proportion to it.

    >>> print(large_load().evaluate(lam=5, mu=1, a=7.5, t=50))
    1.79805343787305e-7
    """
    model = _model(service, above_load=True)
    zeta, exponent, curvature = _saddle(model)
    body = sp.exp(exponent) / (zeta * sp.sqrt(2 * sp.pi * curvature))
    step = "Apply the Bahadur–Rao theorem to the sum of the jobs' work."
    return model.result(
        step, WORK, body, f"{PAPER}, equation 7", is_quoted=True, relation="~", limit=lam, probability=True
    )


@SERVERS.entry("This holds for a large load, while $a$ is near that load.")
def normal(*, service: Any = None) -> Formula:
    """The normal approximation Phi(-(a - load) t/sqrt(Var A(t))) to P(A(t) > at).

    Mandjes & Żuraniewski (2011), Section 4, for a level a above the load. It falls too fast far out.

    >>> print(normal().evaluate(lam=5, mu=1, a=7.5, t=50))
    8.1671810838003e-9
    """
    model = _model(service, above_load=True)
    spread = model.define(sp.Symbol("v", positive=True), campbell(model, X**2), _VARIANCE, _VARIANCE_STEP)
    body = gaussian(sp.Mul(-1, a - model.load, t, 1 / sp.sqrt(spread)))
    step = "Take $A(t)$ to be normal, with this variance and its own mean."
    return model.result(
        step, WORK, body, f"{PAPER}, Section 4", is_quoted=True, relation="≈", probability=True, verbatim=True
    )


@SERVERS.entry("This approximates the tail for a large load or a long time.")
def saddlepoint(*, service: Any = None) -> Formula:
    """The Lugannani-Rice approximation Phi(-w) + Phi'(w) (1/v - 1/w) to P(A(t) > at).

    It is built on Psi_t, for a level a above the load, and is not in Mandjes & Żuraniewski (2011). Unlike
    their formulas it holds its accuracy as a nears the load.

    >>> print(saddlepoint().evaluate(lam=5, mu=1, a=5.05, t=100))
    0.430851304690888
    """
    model = _model(service, above_load=True)
    zeta, exponent, curvature = _saddle(model)
    v = model.define(sp.Symbol("v", positive=True), zeta * sp.sqrt(curvature))
    w = model.define(
        sp.Symbol("w", positive=True), sp.sqrt(sp.Mul(2, -exponent, evaluate=False), evaluate=False)
    )
    body = lugannani_rice(gaussian, w, v)
    return model.result(
        quoted(
            "Expand the inversion integral about the saddlepoint, uniformly near the pole at 0.",
            "Lugannani & Rice (1980)",
        ),
        WORK,
        body,
        f"the Lugannani-Rice formula, on the log mgf of {PAPER}, Section 2",
        relation="≈",
        probability=True,
    )


@SERVERS.entry("The formula is exact.")
def exact(*, service: Any = None) -> Formula:
    """The probability P(A(t) > at) itself, for any level and any law with a tail and a finite mean.

    It inverts the transform of Mandjes & Żuraniewski (2011), Section 2, and its digits are estimated.
    A(t) has atoms at the multiples of t, so at a whole number a the strict inequality matters.

    >>> print(exact().evaluate(15, lam=1, mu=1, t=10, a=1.5))
    0.123988281548371
    """
    model = _model(service)
    law, beyond = model.law, substitute(model.law.integrated_tail(), {X: t})
    busy = law.tail(sp.S.Zero)
    body = WorkTail(
        _psi(model)(0, theta), theta, law.survival(), X, lam, t, beyond, lam * (t * busy + model.mean), a * t
    )
    return model.result("Invert the Laplace transform of the tail.", WORK, body, f"{PAPER}, Section 2")
