"""Probability laws. Wherever one is asked for, its text serves as well: "gamma(shape=2, rate=1)".

Parameters may be numbers, text or SymPy expressions.
"""

from ._base import Law
from ._families import deterministic, exponential, gamma, lognormal, lomax, pareto, uniform, weibull
from ._formal import from_cumulants, from_moments
from ._mixture import mixture
from ._tail import from_tail

__all__ = [
    "Law",
    "deterministic",
    "exponential",
    "from_cumulants",
    "from_moments",
    "from_tail",
    "gamma",
    "lognormal",
    "lomax",
    "mixture",
    "pareto",
    "uniform",
    "weibull",
]
