"""Sums S_n of n independent copies of a variable: the Cramér series, large deviations and the exact tail."""

from ._central import cornish_fisher, edgeworth, sum_tail
from ._exact import exact
from ._series import coefficient, polynomial
from ._tilted import bahadur_rao, rate, saddlepoint, tilt
from ._uniform import uniform_tail

__all__ = [
    "bahadur_rao",
    "coefficient",
    "cornish_fisher",
    "edgeworth",
    "exact",
    "polynomial",
    "rate",
    "saddlepoint",
    "sum_tail",
    "tilt",
    "uniform_tail",
]
