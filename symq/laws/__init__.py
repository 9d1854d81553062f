"""Probability laws. Wherever one is asked for, its text serves as well: "gamma(shape=2, rate=1)".

Parameters may be numbers, text or SymPy expressions.
"""

from . import _families, _formal, _mixture, _tail
from ._law import Law
from ._law import public as _public

deterministic = _public(_families.deterministic)
exponential = _public(_families.exponential)
gamma = _public(_families.gamma)
lognormal = _public(_families.lognormal)
lomax = _public(_families.lomax)
pareto = _public(_families.pareto)
uniform = _public(_families.uniform)
weibull = _public(_families.weibull)
from_cumulants = _public(_formal.from_cumulants)
from_moments = _public(_formal.from_moments)
mixture = _public(_mixture.mixture)
from_tail = _public(_tail.from_tail)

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
