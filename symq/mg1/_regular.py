"""The uniform approximations H and J for regularly varying tails, and the normal term T."""

from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._errors import InputError
from .._formula import Formula, require
from .._tex import Notation, normal
from ..laws._cumulants import deviation, standardizable
from ..symbols import rho, x
from ._model import OBG, Model
from ._setting import QUEUE, REGULAR

_COUNT = sp.Symbol("M", integer=True, nonnegative=True)


def _name(letter: str) -> sp.Expr:
    return Notation(f"{letter}(#1, #2)", rf"{letter}\left(#1, #2\right)", rho, x)


def _normal_term(model: Model, as_printed: bool) -> sp.Expr:
    mean, spread = model.mean, model.deviation
    # Written so that a survey sees Φ tend to 1, which lets the sum end early.
    total = model.series(lambda n: normal((mean * sp.sqrt(n) - x / sp.sqrt(n)) / spread), 1, sp.oo)
    # The paper's E ρ^M(x, Z) lacks one factor ρ.
    return total / rho if as_printed else total


def _many_summands(model: Model, clt: bool = False, as_printed: bool = False) -> sp.Expr:
    if not clt:
        return model.ratio ** (x / model.mean)
    step = r"Put the normal approximation for $\mathbb{P}(S_{n} > x)$."
    return model.define(sp.Symbol("T", positive=True), _normal_term(model, as_printed), _name("T"), step)


def simplified(model: Model, many: sp.Expr | None = None) -> sp.Expr:
    """The heavy tail, weighted by the chance of few summands, plus the chance of many."""
    ratio, mean = model.ratio, model.mean
    weight = 1 - ratio ** (x / mean) * (1 + (1 - ratio) * x / mean)
    many = _many_summands(model) if many is None else many
    return sp.Mul(ratio, 1 / (1 - ratio), weight, model.tail(x, from_zero=True)) + many


def _scale(model: Model) -> tuple[sp.Expr, str]:
    """σ where it is positive and finite, and otherwise μ."""
    if (law := model.law) is None:
        return sp.Piecewise((model.deviation, model.index > 2), (model.mean, True)), "sigma"
    try:
        needed = [c.relation for c in standardizable(law, 2) if c not in law.requirements(1)]
    except InputError:
        return model.mean, "mu"
    if not needed:
        return model.deviation, "sigma"
    return sp.Piecewise((deviation(law), sp.And(*needed)), (model.mean, True)), "sigma"


def _result(model: Model, letter: str, body: sp.Expr, place: str, clt: bool, as_printed: bool) -> Formula:
    if as_printed and not clt:
        raise InputError("as_printed changes only the term T; add clt=True, or leave it out")
    model.warn_unless_regularly_varying(1)
    source = f"{OBG}, {place}{' and Section 4' * clt}{', as printed' * as_printed}"
    step = "Add the chance of many summands to that of one big jump."
    return model.result(step, _name(letter), body, source, is_quoted=True, verbatim=True, probability=True)


@QUEUE.entry("This needs a finite variance of $X$.")
def clt_term(*, service: Any = None, excess: Any = None, as_printed: bool = False) -> Formula:
    """T(rho, x), the Pollaczek-Khinchine sum with the normal approximation for each P(S_n > x).

    Olvera-Cravioto, Blanchet & Glynn (2011), Section 4, for an excess with a variance. They also write
    it as E rho^M(x, Z), which is T/rho; as_printed=True gives that.

    >>> print(clt_term().evaluate(15, rho=0.5, x=3, mu=1, sigma=1))
    0.115641493098724
    """
    model = Model.queue(service, excess, rho, x)
    return model.result(
        r"Put the normal approximation for $\mathbb{P}(S_{n} > x)$.",
        _name("T"),
        _normal_term(model, as_printed),
        f"{OBG}, Section 4{', as printed' * as_printed}",
        verbatim=True,
    )


@QUEUE.entry(
    rf"This approximates $\mathbb{{P}}(W > x)$ as $x \to \infty$, uniformly in $\rho$, if {REGULAR}."
)
def approx_h(
    *, service: Any = None, excess: Any = None, clt: bool = False, unit: Any = None, as_printed: bool = False
) -> Formula:
    """H(rho, x), which approximates P(W > x) uniformly for a regularly varying tail.

    Olvera-Cravioto, Blanchet & Glynn (2011), Theorem 2.1, for an excess with tail index b > 1. clt=True
    puts T for rho^(x/mu), and as_printed is that of `clt_term`. H depends on the unit of time:
    unit="auto" measures time in sigma, or in mu where sigma is infinite; a number is a unit too.

    >>> print(approx_h(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95, x=200))
    0.00609483114463559
    """
    model = Model.queue(service, excess, rho, x)
    mean, index = model.mean, model.index
    model.measure_time(unit, *_scale(model))
    if model.law is None:
        model.conditions.append(require(index, ">", 1, "the tail index b must exceed 1"))
    spread = model.unit * (x / model.unit) ** (1 / apply(sp.Min, [sp.Integer(2), index]))
    label = Notation("M(#1)", r"M\left(#1\right)", x)
    last = model.define(
        _COUNT,
        model.count((x - spread) / mean),
        label,
        "Find the last $n$ for which one big jump explains $S_{n} > x$.",
    )
    jumps = model.series(lambda n: n * model.tail(x - (n - 1) * mean), 1, last)
    return _result(model, "H", jumps + _many_summands(model, clt, as_printed), "Theorem 2.1", clt, as_printed)


@QUEUE.entry(
    rf"This approximates $\mathbb{{P}}(W > x)$ as $x \to \infty$, uniformly in $\rho$, if {REGULAR}."
)
def approx_j(
    *, service: Any = None, excess: Any = None, clt: bool = False, as_printed: bool = False
) -> Formula:
    """J(rho, x), the closed-form counterpart of H.

    Olvera-Cravioto, Blanchet & Glynn (2011), Theorem 2.2. The arguments are those of `approx_h`.

    >>> print(approx_j(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95, x=200))
    0.00490902921501875
    """
    model = Model.queue(service, excess, rho, x)
    body = simplified(model, _many_summands(model, clt, as_printed))
    return _result(model, "J", body, "Theorem 2.2", clt, as_printed)
