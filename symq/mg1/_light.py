"""Light tails: the decay rate θ*, its series, and the Cramér–Lundberg asymptotic."""

from math import factorial
from typing import Any

import sympy as sp

from .._algebra import Element, series
from .._algebra.field import Field
from .._algebra.safe import substitute
from .._algebra.tidy import oriented
from .._errors import InputError
from .._formula import Formula, is_detailed, symbolic_order, whole_number
from .._formula.catalogue import symbolic_size
from .._numeric import IncreasingRoot, WeightedTail
from .._tex import primed
from ..laws._base import Distribution, X
from ..laws._cumulants import refuse_early
from ..laws._excess import Excess
from ..symbols import p, rho, x
from ._lines import WRITTEN_OUT, moment_series
from ._model import OBG, WAITING, Model
from ._moments import excess_moments
from ._poles import poles
from ._setting import LIGHT, QUEUE

_RATE = sp.Symbol("theta_star", positive=True)
_NO_ROOT = "E exp(theta X) stays below 1/rho wherever it is finite, so take rho nearer 1"
_SOLVE = r"The decay rate is the least positive $\theta$ at which $\rho \mathbb{E}\, e^{\theta X}$ equals 1."


class _Lundberg:
    """With `as_printed`, the service time stands where its excess should."""

    def __init__(self, model: Model, as_printed: bool) -> None:
        law, self._model, self._letter = model.law, model, "V" if as_printed else "X"
        if as_printed and law is not None:
            if not isinstance(law, Excess):
                raise InputError("the printed equation is in the service time; give service, not excess")
            law = law.service
        self._law = law
        self._theta = model.variable("theta", positive=True)
        self._limit = sp.oo if law is None else law.abscissa()
        if law is not None and self._limit == 0:
            raise InputError(
                f"{law.label} has a heavy tail, so E exp(theta X) is infinite and there is no decay rate; "
                "use mg1.approx_a or mg1.exact"
            )
        self.poles = None if law is None else poles(law, rho)
        self._mgf = sp.Function("M")(self._theta) if law is None else self._mgf_of(law)
        if self.poles and is_detailed():
            name = primed("M", 0, self._theta)
            mgf = oriented(sp.factor(self._mgf), self._theta)
            model.links(f"The moment generating function of ${self._letter}$ is", name, self._mgf, mgf)
            equation = oriented(sp.factor(rho * mgf - 1), self._theta)
            model.links("Bring the equation for the decay rate to one fraction.", rho * name - 1, equation)

    def residue_step(self, rate: sp.Expr, value: sp.Expr) -> None:
        if is_detailed():
            slope = primed("M", 1, rate)
            text = r"The transform of the tail has its dominant pole at $-\theta^{*}$, with the residue"
            self._model.links(text, sp.Mul(1 - rho, 1 / (rho * rate * slope)), value)

    def _mgf_of(self, law: Distribution) -> sp.Expr:
        theta, y = self._theta, self._model.variable("y", positive=True)
        if (closed := law.closed_transform(-theta)) is not None:
            return closed
        given = law.service if isinstance(law, Excess) else law
        integral = WeightedTail(substitute(given.survival(), {X: y}), y, sp.exp(theta * y), sp.S.Zero, sp.oo)
        return 1 + theta * integral if given is law else integral / given.moment(1)

    def rate(self) -> sp.Expr:
        if self.poles:
            return self.poles[0].rate
        letter, theta = self._letter, self._theta
        plain, latex = f"E[exp(#1*{letter})]", rf"\mathbb{{E}}\left[e^{{#1 {letter}}}\right]"
        mgf = self._model.function(plain, latex, theta, self._mgf)
        # By Jensen's inequality the root is below −log(ρ)/μ.
        guess = (1 - rho) / 2 / (sp.S.One if self._law is None else self._law.moment(1))
        return IncreasingRoot(rho * mgf(theta) - 1, theta, guess, self._limit)

    def slope(self, rate: sp.Expr) -> sp.Expr:
        value = sp.Function("M_1")(self._theta) if self._law is None else self._mgf.diff(self._theta)
        return self._model.function(
            "E[X*exp(#1*X)]", r"\mathbb{E}\left[X e^{#1 X}\right]", self._theta, value
        )(rate)


def _source(place: str, as_printed: bool) -> str:
    return f"{OBG}, {place}, {'as printed' if as_printed else 'with the excess for the printed service time'}"


@QUEUE.entry(f"This holds if {LIGHT}.")
def decay_rate(*, service: Any = None, excess: Any = None, as_printed: bool = False) -> Formula:
    """The root theta* of rho E exp(theta X) = 1, at which P(W > x) falls for a light tail.

    Olvera-Cravioto, Blanchet & Glynn (2011), before Theorem 2.5, print the service time in place of its
    excess X; as_printed=True gives that root. A heavy tail, or a missing root, is an InputError.

    >>> print(decay_rate(service="exponential(rate=2)"))
    theta_star = 2*(1 - rho)
    """
    model = Model.queue(service, excess, rho)
    body = _Lundberg(model, as_printed).rate()
    return model.result(_SOLVE, _RATE, body, _source("before Theorem 2.5", as_printed), remedy=_NO_ROOT)


@QUEUE.entry(rf"This holds as $x \to \infty$, if {LIGHT} and $X$ lies on no lattice.")
def cramer_lundberg(*, service: Any = None, excess: Any = None, as_printed: bool = False) -> Formula:
    """The Cramér-Lundberg asymptotic of P(W > x), for large x and a light tail.

    It is the term of the dominant pole of the transform. as_printed=True gives Theorem 2.5(c) of
    Olvera-Cravioto, Blanchet & Glynn (2011): exp(-theta* x) with their printed theta*, and no factor.

    >>> print(cramer_lundberg(service="deterministic(value=1)").evaluate(15, rho=0.95, x=50))
    0.00597528989973637
    """
    model = Model.queue(service, excess, rho, x)
    equation = _Lundberg(model, as_printed)
    rate = model.define(_RATE, equation.rate(), step=_SOLVE)
    model.warn_on_a_lattice()
    if as_printed:
        body = sp.exp(-rate * x)
    elif equation.poles:
        body = equation.poles[0].term(
            equation.poles[0].rate if len(equation.poles) == 1 else rate, sp.S.Zero, x
        )
        equation.residue_step(rate, body.xreplace({x: 0}))
    else:
        body = sp.Mul(1 - rho, 1 / (rho * rate * equation.slope(rate)), sp.exp(-rate * x))
    return model.result(
        r"By the renewal theorem, the pole at $-\theta^{*}$ gives the tail for large $x$.",
        WAITING,
        body,
        _source("Theorem 2.5(c)", as_printed),
        is_quoted=True,
        relation="~",
        limit=rho if as_printed else x,
        probability=True,
        remedy=_NO_ROOT,
        verbatim=True,
    )


def rate_series(model: Model, order: int) -> tuple[Field, series.Series, list[Element]]:
    """μθ* in powers of 1 − ρ, over the field of the moments of X/scale, and those moments."""
    if model.law is not None:
        model.law.requirements(order)
        refuse_early(model.law, "order", order)
    field = Field([sp.S.Zero, *excess_moments(model, order)])
    if field.generators:
        symbolic_order("order", order)
        symbolic_size(range(order), len(field.generators))
    zero, *m = field.elements()
    # 1 − ρ = 1 − 1/M(θ), as a series in μθ.
    mgf = series.Series([m[0] / m[0], *(moment / m[0] ** k / factorial(k) for k, moment in enumerate(m, 1))])
    _, *inverse = mgf**-1
    gap = -series.Series([zero, *inverse])
    reverted = gap.reverted(order)
    if is_detailed() and order <= WRITTEN_OUT:
        scale = sp.S.One if model.law is None else model.law.scale
        moments = [field.expression(moment) * scale**k for k, moment in enumerate(m, 1)]
        own = [field.expression(c * m[0] ** k) * scale**k for k, c in enumerate(gap)]
        _reversion(model, moments, own, [field.expression(c / m[0]) / scale for c in reverted])
    return field, reverted, m


def _reversion(model: Model, moments: list[sp.Expr], gap: list[sp.Expr], rate: list[sp.Expr]) -> None:
    """The lines from the moments of X to the series of θ*."""
    theta, cut = model.variable("theta", positive=True), len(rate)
    v, own = model.variable("p", positive=True), model.variable(f"theta_{cut - 1}", real=True)
    model.links(
        r"At the decay rate, $1 - 1/\mathbb{E}\, e^{\theta X}$ equals $1 - \rho$. As $\theta \to 0$, it is",
        1 - 1 / moment_series(moments, theta),
        series.as_polynomial(gap, theta),
        remainder=theta**cut,
        variable=theta,
    )
    text = "Lagrange inversion finds where this series equals $p$. A partial sum is"
    model.links(text, own, series.as_polynomial(rate, v), variable=v)
    model.links(r"Indeed, as $p \to 0$,", series.as_polynomial(gap, own), v, remainder=v**cut, variable=own)


@QUEUE.entry(r"This holds as $\rho \to 1$, if $X$ has a light tail.")
def decay_rate_series(
    order: int = 2, *, service: Any = None, excess: Any = None, as_printed: bool = False
) -> Formula:
    """The series of theta* through (1 - rho)^order, in the moments v_k of the service time.

    Olvera-Cravioto, Blanchet & Glynn (2011), Theorem 2.5(b), give two terms, with another second
    coefficient; as_printed=True gives theirs. The excess needs `order` moments.

    >>> print(decay_rate_series(3, service="deterministic(value=1)"))
    theta_star = 2*p + 2/3*p**2 + 4/9*p**3 + O(p**4)
      where p = 1 - rho
    """
    order = whole_number("order", order, 1)
    if as_printed and order > 2:
        raise InputError(
            "the paper prints the series through order 2 only; ask for that, or leave out as_printed"
        )
    model = Model.queue(service, excess, rho)
    field, reverted, m = rate_series(model, order)
    scale = sp.S.One if model.law is None else model.law.scale
    model.warn_unless_tail_is(False, "the tail is heavy, so the series is formal: no theta* exists")
    coefficients = [field.expression(c / m[0]) / scale for c in reverted]
    if as_printed and order == 2:
        # The printed v₃/(3v₂) − v₂/(4v₁) is minus this coefficient.
        coefficients[2] = field.expression(m[0] / 2 - m[1] / m[0] / 2) * scale
    gap = model.define(p, 1 - rho)
    note = "as printed" if as_printed else "with its second coefficient derived anew"
    return model.result(
        "The paper prints the following."
        if as_printed
        else r"The decay rate is the reverted series of $1 - 1/\mathbb{E}\, e^{\theta X}$, at $1 - \rho$.",
        _RATE,
        series.as_polynomial(coefficients, gap),
        f"{OBG}, Theorem 2.5(b), {note}",
        variable=gap,
        verbatim=True,
        limit=rho,
        remainder=gap ** (order + 1),
    )
