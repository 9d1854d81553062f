"""The moments of the wait, from the series of its transform."""

from math import factorial
from typing import Any

import sympy as sp

from .._algebra.field import Field
from .._algebra.series import Series
from .._algebra.tidy import length, oriented
from .._formula import Formula, is_detailed, whole_number
from .._tex import Notation
from ..laws._excess import from_service
from ..symbols import rho
from ._excess import service_moment
from ._lines import WRITTEN_OUT, wait_series
from ._model import Model
from ._setting import QUEUE

MAX_ORDER = 20
_FACTORED = 8  # the highest moment that is tried as one fraction


def excess_moments(model: Model, highest: int) -> list[sp.Expr]:
    """Those of X/scale, from the first. A missing one is refused."""
    orders = range(1, highest + 1)
    if model.law is None:
        return [from_service(k, service_moment) for k in orders]
    model.conditions += model.law.requirements(highest)
    return [model.law.scaled_moment(k) for k in orders]


def wait_moments(model: Model, highest: int, copies: int = 1, sojourn: bool = False) -> list[sp.Expr]:
    """Those of a sum of independent copies of W, from the first, and with a service time if `sojourn`.

    With r = ρ/(1 − ρ) and M the mgf of X, the mgf of W is the geometric series in r·(M − 1).
    """
    service = model.service() if sojourn else None
    moments = excess_moments(model, highest)
    added = [(service.scaled_moment if service else service_moment)(k + 1) for k in range(highest * sojourn)]
    field = Field([sp.S.Zero, sp.S.One, *moments, *added])
    zero, one, *elements = field.elements()
    rise, power = (
        Series([first, *(m / factorial(k) for k, m in enumerate(own, 1))]).cut(highest + 1)
        for first, own in ((zero, elements[:highest]), (one, elements[highest:]))
    )
    rows: list[list[sp.Expr]] = [[] for _ in range(highest + 1)]
    for j in range(highest + 1):
        ways = int(sp.binomial(j + copies - 1, j))
        for k in range(max(j, 1), highest + 1):
            coefficient = field.expression(power[k] * (ways * factorial(k)))
            rows[k].append(sp.Mul(coefficient, rho**j, (1 - rho) ** -j))
        power *= rise
    scale = sp.S.One if model.law is None else model.law.scale
    found = [_shortest(sp.Add(*rows[k]), k) * scale**k for k in range(1, highest + 1)]
    if is_detailed() and highest <= WRITTEN_OUT:
        excess, own = ([m * scale**k for k, m in enumerate(scaled, 1)] for scaled in (moments, added))
        wait_series(model, excess, found, copies, own)
    return found


def _shortest(total: sp.Expr, k: int) -> sp.Expr:
    if k > _FACTORED:
        return total
    field = Field([total])
    return min(total, oriented(field.expression(field.elements()[0]), rho), key=length)


@QUEUE.entry("Each moment of $W$ needs the next moment of $V$.")
def moment(k: int, *, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The k-th moment of the wait W, or with sojourn=True of the time in the system, W + V.

    The first is the Pollaczek-Khinchine mean. It needs moment k + 1 of the service time.

    >>> print(moment(1))
    E[W] = v_2*rho/(2*v_1*(1 - rho))
    """
    k, model = whole_number("k", k, 1, MAX_ORDER), Model.queue(service, excess, rho)
    name = ("(W + V)" if k > 1 else "W + V") if sojourn else "W"
    term = f"(-s)^{{{k}}}/{k}!" if k > 1 else "-s"
    plain, latex = (f"{name}**{k}", f"{name}^{{{k}}}") if k > 1 else (name, name)
    return model.result(
        r"The transform of $W$ is $(1 - \rho)/(1 - \rho \mathbb{E}\, e^{-s X})$. "
        f"The moment is the coefficient of ${term}$ in "
        + ("its product with that of $V$." if sojourn else "it."),
        Notation(f"E[{plain}]", rf"\mathbb{{E}}[{latex}]"),
        wait_moments(model, k, sojourn=sojourn)[-1],
        "the Pollaczek-Khinchine transform",
    )
