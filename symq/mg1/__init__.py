"""The waiting time W of the M/G/1 queue with load ρ.

V is the service time. Its excess X has density P(V > x)/EV, mean μ and variance σ². Give the law
of one of them, as `service=` or `excess=`; with neither, a formula stays generic.
F̄ is the tail of X, Q = −log F̄, and b is the index of a regularly varying F̄. S_n sums n copies of X.
The moments of V are v_1, v_2, …. With a law, `kappa` defaults to the law's own.
With `service=`, a formula takes the arrival rate `lam` in place of `rho`.
"""

from ._classical import (
    crossing,
    regime_boundary,
    transition_load,
    transition_point,
)
from ._exact import exact
from ._excess import excess_moment
from ._exponent import exponent, exponent_series, optimizer, optimizer_series
from ._higher import heavy_tail, heavy_traffic
from ._light import cramer_lundberg, decay_rate, decay_rate_series
from ._moments import moment
from ._quantile import quantile
from ._regimes import hazard_index, truncation_order
from ._regular import approx_h, approx_j, clt_term
from ._transform import transform
from ._truncated import approx_gamma
from ._uniform import approx_a, approx_s, approx_z, threshold_k, threshold_m, threshold_n

__all__ = [
    "approx_a",
    "approx_gamma",
    "approx_h",
    "approx_j",
    "approx_s",
    "approx_z",
    "clt_term",
    "cramer_lundberg",
    "crossing",
    "decay_rate",
    "decay_rate_series",
    "exact",
    "excess_moment",
    "exponent",
    "exponent_series",
    "hazard_index",
    "heavy_tail",
    "heavy_traffic",
    "moment",
    "optimizer",
    "optimizer_series",
    "quantile",
    "regime_boundary",
    "threshold_k",
    "threshold_m",
    "threshold_n",
    "transform",
    "transition_load",
    "transition_point",
    "truncation_order",
]
