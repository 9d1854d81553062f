"""Probability laws. Wherever one is asked for, its text serves as well: "gamma(shape=2, rate=1)".

Parameters may be numbers, text or SymPy expressions.
"""

from . import _continuous, _density, _discrete, _empirical, _families, _formal, _generated, _mixture, _tail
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
erlang = _public(_families.erlang)
normal = _public(_continuous.normal)
inverse_gaussian = _public(_continuous.inverse_gaussian)
burr = _public(_continuous.burr)
loglogistic = _public(_continuous.loglogistic)
triangular = _public(_continuous.triangular)
hyperexponential = _public(_continuous.hyperexponential)
poisson = _public(_discrete.poisson)
bernoulli = _public(_discrete.bernoulli)
binomial = _public(_discrete.binomial)
discrete = _public(_discrete.discrete)
from_mgf = _public(_generated.from_mgf)
from_cgf = _public(_generated.from_cgf)
from_transform = _public(_generated.from_transform)
phase_type = _public(_generated.phase_type)
from_density = _public(_density.from_density)
empirical = _public(_empirical.empirical)

__all__ = [
    "Law",
    "bernoulli",
    "binomial",
    "burr",
    "deterministic",
    "discrete",
    "empirical",
    "erlang",
    "exponential",
    "from_cgf",
    "from_cumulants",
    "from_density",
    "from_mgf",
    "from_moments",
    "from_tail",
    "from_transform",
    "gamma",
    "hyperexponential",
    "inverse_gaussian",
    "loglogistic",
    "lognormal",
    "lomax",
    "mixture",
    "normal",
    "pareto",
    "phase_type",
    "poisson",
    "triangular",
    "uniform",
    "weibull",
]
