"""The excess X of the service time V."""

from dataclasses import replace
from typing import Any

import sympy as sp

from .._errors import InputError
from .._formula import Condition, Formula, Parts, derived, is_detailed, whole_number
from .._formula.steps import together
from .._tex import Notation
from ..laws._base import Distribution
from ..laws._excess import Excess, from_service
from ..laws._read import as_law
from ..symbols import _indexed
from ._setting import QUEUE

PAPER = "Olvera-Cravioto & Glynn (2011)"


def service_moment(k: int) -> sp.Expr:
    return _indexed("v", k)


def excess_law(service: Any, excess: Any) -> tuple[Distribution | None, tuple[Condition, ...]]:
    """The law of X, if one is given, and the conditions for it to describe a queue."""
    if service is not None and excess is not None:
        raise InputError("give either service or excess, not both: each determines the law of the excess")
    if service is None and excess is None:
        return None, ()
    law = as_law(excess if service is None else service)
    conditions = law.duration() + (() if service is None else law.requirements(1))
    return (law if service is None else Excess(law)), conditions


@QUEUE.entry("Each moment of $X$ needs the next moment of $V$.")
def excess_moment(k: int, *, service: Any = None, excess: Any = None) -> Formula:
    """The k-th moment of the excess X, from the moments v_k of the service time.

    Olvera-Cravioto & Glynn (2011), Section 2. It needs moment k + 1 of the service time.

    >>> print(excess_moment(2))
    E[X**2] = v_3/(3*v_1)
    """
    k = whole_number("k", k, 1)
    law, conditions = excess_law(service, excess)
    lhs = Notation(f"E[X**{k}]", rf"\mathbb{{E}}[X^{{{k}}}]") if k > 1 else Notation("E[X]", r"\mathbb{E}[X]")
    source = f"{PAPER}, Section 2"
    step = r"Integrate by parts against the density $\mathbb{P}(V > x)/\mathbb{E} V$ of the excess."
    if law is None:
        return derived(Parts(lhs, from_service(k, service_moment), source=source), step)
    conditions += law.requirements(k)
    parts = Parts(lhs, law.moment(k), (), conditions, source, unused=law.names)
    if isinstance(law, Excess) and is_detailed():
        rows = (Parts(service_moment(j), law.service.moment(j), unused=law.names) for j in (1, k + 1))
        steps = together("The moments of $V$ that enter are", rows)
        parts = replace(parts, steps=steps, chain=(from_service(k, service_moment),))
    return derived(parts, step if excess is None else "Take the moment of the law.")
