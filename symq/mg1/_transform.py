"""The Laplace–Stieltjes transform of the wait, by the Pollaczek–Khinchine formula."""

from contextlib import suppress
from typing import Any

import sympy as sp

from .._algebra.safe import is_singular, substitute
from .._algebra.tidy import oriented, with_positive_factors
from .._errors import InputError
from .._formula import Formula, require
from .._numeric.data import DataMoment
from .._tex import Continued, Named, Notation
from ..laws._excess import Excess
from ..symbols import lam, rho, s
from ._excess import service_moment
from ._model import Model
from ._setting import QUEUE

_FEW_SYMBOLS = 7  # in a transform that is brought to one fraction


def _is_fraction(transform: sp.Expr) -> bool:
    """Inside another fraction it would be hard to read, and it does not merge with that one."""
    return (
        not transform.is_rational_function(s)
        and sp.denom(transform).has(s)
        and not transform.is_Pow
        and not isinstance(transform, sp.exp)
    )


@QUEUE.entry("The formula is exact.")
def transform(*, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The Laplace-Stieltjes transform E exp(-s W), or with sojourn=True that of W + V.

    It is the Pollaczek-Khinchine formula, in which B is the transform of the service time. For a light
    tail, s may be negative down to -theta*.

    >>> print(transform(service="exponential(rate=1)", sojourn=True))
    E[exp(-s*(W + V))] = (1 - rho)/(s - rho + 1)
    """
    model = Model.queue(service, excess, rho, s)
    law = model.law
    given = model.service() if sojourn or law is None or isinstance(law, Excess) else law
    own = sp.Function("B")(s) if given is None else given.transform(s)
    if given is None:
        own = model.function("B(#1)", r"B\left(#1\right)", s, own)(s)
    elif given.closed_transform(s) is None or own.has(DataMoment) or _is_fraction(own):
        letter = "X" if given is law else "V"
        own = model.function(f"E[exp(-#1*{letter})]", rf"\mathbb{{E}}\, e^{{-#1 {letter}}}", s, own)(s)
    if given is not None and given is law:
        kernel, body = rho * own, (1 - rho) / (1 - rho * own)
    else:
        rate = rho / (service_moment(1) if given is None else given.moment(1))
        if given is not None and not own.is_rational_function(s) and lam.name not in given.names:
            rate = model.define(sp.Symbol("arrivals", positive=True), rate, Notation("lam", r"\lambda"))
        kernel = rate * (1 - own) / s
        body = sp.Mul(1 - rho, s, own if sojourn else 1, 1 / (s - rate + rate * own))
    if own.is_rational_function(s) and not own.atoms(Named) and len(own.free_symbols) <= _FEW_SYMBOLS:
        body = oriented(with_positive_factors(sp.factor(body), {s: sp.S.One}), rho)
    if law is not None:
        reach: sp.Expr = sp.S.Zero
        with suppress(InputError):
            reach = law.abscissa()
        breach = "the transform is infinite at this s; take one above -theta*, or for a heavy tail at least 0"
        model.conditions += [require(s + reach, ">=", 0, breach)] * (reach is not sp.oo)
        if reach != 0:
            model.conditions.append(
                require(sp.Piecewise((model.spelled(kernel), s < 0), (0, True)), "<", 1, breach)
            )
        if is_singular(substitute(model.spelled(body), {s: sp.S.Zero})):
            body = Continued(body, sp.Piecewise((1, sp.Eq(s, 0)), (body, True)))
    name = ("(W + V)",) * 2 if sojourn else ("W", "W")
    return model.result(
        r"Sum the geometric series in $\rho \mathbb{E}\, e^{-s X}$"
        + (", and multiply by the transform of $V$." if sojourn else ".")
        + (" Here $B$ is the transform of the service time." if law is None else ""),
        Notation(f"E[exp(-#1*{name[0]})]", rf"\mathbb{{E}}\, e^{{-#1 {name[1]}}}", s),
        body,
        "the Pollaczek-Khinchine transform",
        via=[sp.Mul(1 - rho, own if sojourn else 1, 1 / (1 - kernel))],
        verbatim=True,
    )
