"""How heavy the tail of the excess is. Q is −log P(X > t)."""

from typing import Any

import sympy as sp

from .._errors import InputError
from .._formula import Condition, Formula, Parts, derived
from ..laws import _hazard
from ..laws._base import Distribution
from ._excess import PAPER, excess_law
from ._setting import QUEUE


def _law(service: Any, excess: Any) -> tuple[Distribution, tuple[Condition, ...]]:
    law, conditions = excess_law(service, excess)
    if law is None:
        raise InputError("this is a property of a law; give service or excess, as in excess=lomax(3, 1)")
    return law, conditions


@QUEUE.entry()
def hazard_index(*, service: Any = None, excess: Any = None) -> Formula:
    """The hazard index r = limsup t Q'(t)/Q(t) of a law.

    Olvera-Cravioto & Glynn (2011), equation 2.1. Their results need r < 1.

    >>> print(hazard_index(excess="weibull(shape=3/4, scale=1)"))
    r = 3/4
    """
    law, conditions = _law(service, excess)
    source = f"{PAPER}, equation 2.1"
    step = r"With $Q = -\log \bar{F}$, take the upper limit of $t Q'(t)/Q(t)$ for large $t$."
    return derived(Parts(sp.Symbol("r"), _hazard.index(law), (), conditions, source, unused=law.names), step)


@QUEUE.entry()
def truncation_order(*, service: Any = None, excess: Any = None) -> Formula:
    """The order kappa at which a law's Cramér series is cut.

    It is 2 + max{l >= 0: limsup Q(t)/t^(l/(l+1)) > 0}, and is finite for r < 1.
    Olvera-Cravioto & Glynn (2011), equation 2.3.

    >>> print(truncation_order(excess="weibull(shape=3/4, scale=1)"))
    kappa = 5
    """
    law, conditions = _law(service, excess)
    kappa, finite = _hazard.order(law)
    source = f"{PAPER}, equation 2.3"
    step = r"Add 2 to the largest $l$ for which $Q(t)/t^{l/(l + 1)}$ does not tend to 0."
    return derived(Parts(sp.Symbol("kappa"), kappa, (), conditions + finite, source, unused=law.names), step)
