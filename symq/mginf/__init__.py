"""The work A(t) done in [0, t] by an M/G/∞ system in equilibrium, after Mandjes & Żuraniewski (2011).

Jobs arrive at rate λ and stay for a time B with mgf M, by default exponential with rate μ. The load
is ϱ = λ EB, and the target is P(A(t) > at) for a level a > ϱ. Λ = λ(M − 1), and η solves Λ′(η) = a.
"""

from ._finite import exact, large_load, log_mgf, normal, saddlepoint, variance
from ._heavy import heavy_tail
from ._long_time import initial_term, instantaneous, long_time, phi, prefactor, rate, tilt

__all__ = [
    "exact",
    "heavy_tail",
    "initial_term",
    "instantaneous",
    "large_load",
    "log_mgf",
    "long_time",
    "normal",
    "phi",
    "prefactor",
    "rate",
    "saddlepoint",
    "tilt",
    "variance",
]
