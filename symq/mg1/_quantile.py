"""The quantiles of the wait, from its exact tail."""

from contextlib import suppress
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._errors import InputError
from .._formula import Formula, require
from .._numeric import Quantile
from .._tex import Notation
from ..laws._base import Distribution
from ..laws._excess import Excess
from ..laws._families import deterministic
from ..symbols import q, rho
from ._exact import geometric_tail
from ._model import OBG, Model
from ._setting import QUEUE


@QUEUE.entry("The quantile $x_{q}$ belongs to the probability $q$.")
def quantile(*, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The least x with P(W <= x) >= q, or with sojourn=True that for W + V.

    It is 0 for the share 1 - rho of jobs that do not wait. It is a closed form for an exponential tail, and
    otherwise a root of the exact tail.

    >>> print(quantile(service="exponential(rate=1)").evaluate(15, rho=0.9, q=0.99))
    44.9980967033027
    """
    model = Model.queue(service, excess, rho, q)
    model.conditions.append(require(q, "<", 1, "the probability q must be below 1"))
    law, level = model.law, model.variable("x", positive=True)
    tail = geometric_tail(model, level, sojourn)
    service = model.service() if sojourn else None
    idle = 1 - rho if law is None or isinstance(law, Excess) else (1 - rho) / (1 - rho * (1 - _positive(law)))
    idle *= 1 - (_positive(service) if service else int(sojourn))
    start, falling = tail.as_independent(level, as_Add=False)
    if isinstance(falling, sp.exp) and not (rate := -falling.args[0].diff(level)).has(level):
        body = sp.log(start / (1 - q), evaluate=start != 1) / rate
        name = "W + V" if sojourn else "W"
        model.links(
            "The tail is", Notation(f"P({name} > #1)", rf"\mathbb{{P}}\left({name} > #1\right)", level), tail
        )
        model.links(
            "It falls to $1 - q$, since", start * sp.exp(sp.Mul(-rate, sp.UnevaluatedExpr(body))), 1 - q
        )
    elif isinstance(law, deterministic):
        body = law.scale * (apply(sp.ceiling, [sp.log(1 - q) / sp.log(rho)]) - 1)
    else:
        size = sp.S.One if law is None else law.scale
        with suppress(InputError):
            size = law.moment(1) if law is not None and not law.requirements(1) else size
        name = "W + V" if sojourn else "W"
        named = model.function(f"P({name} > #1)", rf"\mathbb{{P}}\left({name} > #1\right)", level, tail)
        body = Quantile(named(level), level, 1 - q, size / (1 - rho) * sp.log((1 - idle) / (1 - q)))
    return model.result(
        r"Find where the exact tail falls to $1 - q$.",
        Notation("x_#1", "x_{#1}", q),
        sp.Piecewise((0, q <= idle), (body, True)) if idle != 0 or body.has(Quantile) else body,
        f"{OBG}, equation 2.1",
        verbatim=True,
    )


def _positive(law: Distribution) -> sp.Expr:
    """P(· > 0)."""
    return sp.S.One if law.has_density and not law.has_tail else law.tail(sp.S.Zero)
