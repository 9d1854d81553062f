"""Where the two classical approximations meet."""

from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from .._algebra.safe import apply, power, substitute
from .._errors import InputError
from .._formula import Formula, Parts, is_detailed, require
from .._formula.steps import links
from .._numeric import LastRoot
from .._numeric.segments import BRANCHING
from .._tex import Notation
from ..laws._base import X
from ..laws._excess import Excess
from ..laws._families import PowerTail
from ..laws._limits import eventually
from ..symbols import mu, rho, x
from ._excess import PAPER
from ._model import BL, OBG, POSITIVE_LEVEL, Model
from ._setting import QUEUE, REGULAR

_FARTHEST = sp.Integer(10) ** 100  # in units of μ; beyond it Q(x) = o(x) is relied on
_BALANCE = (
    r"Write $L$ for the logarithm of the mean number of summands, and take the level $c L e^{L}$. "
    r"As $L \to \infty$, the logarithms of the heavy-traffic and the heavy-tail approximation differ by"
)


@cache
def _balance() -> tuple[sp.Expr, sp.Symbol, Parts]:
    """The c at which exp(−px/μ) and x^(−b)/p have the same logarithm to first order, at x = c·log(1/p)/p."""
    c, size, b = sp.symbols("c L b", positive=True)
    gap = -c * size / mu + b * (sp.log(c * size) + size) - size
    (factor,) = sp.solve(slope := sp.limit(gap / size, size, sp.oo), c)
    return sp.factor(factor), b, links(gap, slope * size, remainder=sp.log(size))


def transition_factor(model: Model, as_printed: bool = False) -> sp.Expr:
    mean = model.mean
    if model.law is not None and model.index is sp.oo:
        raise InputError(
            f"the transition needs a regularly varying tail, and that of {model.law.label} is lighter; "
            "for a heavy tail, use mg1.crossing"
        )
    model.conditions.append(require(model.index, ">", 1, "the tail index of the excess must exceed 1"))
    factor, b, line = _balance()
    if is_detailed() and not as_printed:
        model.adopt(replace(line, steps=((_BALANCE, line),)))
    return (model.index - 2) / 2 if as_printed else factor.xreplace({mu: mean, b: model.index})


def transition(model: Model, argument: sp.Symbol, as_printed: bool, place: str) -> Formula:
    gap = 1 - model.ratio
    body = sp.Mul(transition_factor(model, as_printed), sp.log(1 / gap, evaluate=False), 1 / gap)
    return model.result(
        "At the transition, the logarithms of the two classical approximations agree to first order.",
        Notation("x_hat(#1)", r"\hat{x}\left(#1\right)", argument),
        body,
        f"{BL}, Example 1.3, as printed" if as_printed else f"{OBG}, {place}",
    )


@QUEUE.entry(rf"This holds to first order as $\rho \to 1$, if {REGULAR}.")
def transition_point(*, service: Any = None, excess: Any = None, as_printed: bool = False) -> Formula:
    """The level at which heavy traffic gives way to the heavy tail, to first order as rho tends to 1.

    Olvera-Cravioto, Blanchet & Glynn (2011), Corollary 2.3, for an excess with tail index b > 1.
    as_printed=True gives the factor (b - 2)/2 of Blanchet & Lam (2013), Example 1.3.

    >>> print(transition_point())
    x_hat(rho) = mu*(b - 1)*log(1/(1 - rho))/(1 - rho)
    """
    return transition(Model.queue(service, excess, rho), rho, as_printed, "Corollary 2.3")


@QUEUE.entry(rf"This holds to first order as $x \to \infty$, if {REGULAR}.")
def transition_load(*, service: Any = None, excess: Any = None) -> Formula:
    """The load at which the heavy tail gives way to heavy traffic, to first order for large x.

    Olvera-Cravioto, Blanchet & Glynn (2011), Corollary 2.4, for an excess with tail index b > 1.

    >>> print(transition_load())
    rho_hat(x) = 1 - mu*(b - 1)*log(x)/x
    """
    model = Model.queue(service, excess, x)
    model.conditions.append(POSITIVE_LEVEL)
    return model.result(
        "Solve the transition point for the load, to first order.",
        Notation("rho_hat(#1)", r"\hat{\rho}\left(#1\right)", x),
        1 - transition_factor(model) * sp.log(x) / x,
        f"{OBG}, Corollary 2.4",
        probability=True,
    )


def _pure_power(model: Model) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """(c, d, b) if the tail is c·(x + d)^−b from x = bμ − d on, where the last crossing lies."""
    given = model.law.service if isinstance(model.law, Excess) else model.law
    if not isinstance(given, PowerTail) and model.survival.has(*BRANCHING):
        return None
    far = eventually(model.survival) if model.survival.has(*BRANCHING) else model.survival
    constant: sp.Expr = sp.S.One
    powers: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(far):
        base, exponent = factor.as_base_exp()
        if base == 1 / X or (base * X).as_independent(X, as_Add=False)[1] == 1:
            base, exponent = 1 / base, -exponent
        if X not in factor.free_symbols:
            constant *= factor
        elif exponent.has(X) or not base.is_polynomial(X) or (slope := base.diff(X)).has(X):
            return None
        else:
            offset = base.xreplace({X: 0}) / slope
            constant *= power(slope, exponent)
            powers[offset] = powers.get(offset, sp.S.Zero) - exponent
    return (constant, *next(iter(powers.items()))) if len(powers) == 1 else None


@QUEUE.entry("The heavy-tail curve needs a subexponential $X$.")
def crossing(*, service: Any = None, excess: Any = None) -> Formula:
    """The last x at which the heavy-traffic and the heavy-tail curves cross.

    Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.6, solved exactly. For a pure power tail it is
    a value of Lambert's W. Where the curves do not cross, evaluating it is an InputError.

    >>> print(crossing(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95))
    359.40095462313
    """
    model = Model.queue(service, excess, rho)
    lhs = Notation("x_cross(#1)", r"x_{\times}\left(#1\right)", rho)
    if model.law is not None and model.law.abscissa() != 0:
        raise InputError(
            f"{model.law.label} has a light tail, and so no heavy-tail regime; use cramer_lundberg"
        )
    rate, level = (1 - rho) / model.mean, model.variable("x", positive=True)
    if pure := _pure_power(model):
        # With y = x + d, the curves meet where (−rate·y/b)·exp(−rate·y/b) has this value.
        c, d, b = pure
        value = -rate / b * power(rho * c / (1 - rho), 1 / b) * sp.exp(-rate * d / b)
        breach = "the curves do not cross on the power tail at this load; take rho nearer 1"
        model.conditions.append(require(sp.E * model.spelled(value), ">=", -1, breach))
        body = -b / rate * sp.LambertW(value, -1, evaluate=False) - d
    else:
        line, upper = rate * level + apply(sp.log, [rho / (1 - rho)]), _FARTHEST * model.mean
        gap = below = line - model.hazard(level)
        if isinstance(model.law, Excess):
            # Far out the integrated tail is hard to bound. It exceeds x·P(V > 2x), which is not.
            service = model.law.service
            least = level * substitute(service.survival(), {X: 2 * level}) / service.moment(1)
            below = line + sp.log(least)
        if model.law is not None:
            far = substitute(model.spelled(below), {level: model.spelled(upper)})
            breach = "the last crossing lies beyond 1e100 means, the limit of the search; take a lower load"
            model.conditions.append(require(far, ">", 0, breach))
        upper = LastRoot(below, level, upper) if isinstance(model.law, Excess) else upper
        body = LastRoot(gap, level, upper)
    return model.result(
        "Equate the two classical approximations.",
        lhs,
        body,
        f"{OBG}, equation 2.6",
        remedy="the curves cross only for rho nearer 1",
    )


@QUEUE.entry("This is a rough guide, for a subexponential $X$.")
def regime_boundary(*, service: Any = None, excess: Any = None) -> Formula:
    """The load below which the level x lies, roughly, in the heavy-tail regime.

    Olvera-Cravioto & Glynn (2011), Remark 2(iii).

    >>> print(regime_boundary(excess="weibull(shape=1/2, scale=1)").expr)
    exp(-2/sqrt(x))
    """
    model = Model.queue(service, excess, x)
    model.conditions.append(POSITIVE_LEVEL)
    body = sp.exp(-model.mean * model.hazard(x) / x)
    model.warn_unless_heavy()
    lhs = Notation("rho_boundary(#1)", r"\rho_{\mathrm{b}}\left(#1\right)", x)
    return model.result(r"Equate $\rho^{x/\mu}$ with $\bar{F}(x)$.", lhs, body, f"{PAPER}, Remark 2(iii)")
