"""The waiting time W of the M/G/1 queue with load ρ.

V is the service time. Its excess X has density P(V > x)/EV, mean μ and variance σ². Give the law
of one of them, as `service=` or `excess=`; with neither, a formula stays generic.
"""

from ._excess import excess_moment
from ._exponent import exponent, exponent_series, optimizer, optimizer_series
from ._regimes import hazard_index, truncation_order

__all__ = [
    "excess_moment",
    "exponent",
    "exponent_series",
    "hazard_index",
    "optimizer",
    "optimizer_series",
    "truncation_order",
]
