"""The changes of variable that turn the trapezoid rule into a double-exponential one.

The idea is from Takahasi and Mori (1974): where an integrand dies double-exponentially at both ends, the
trapezoid rule converges almost exponentially, whatever powers or logarithms it has at those ends.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from .._algebra.fast import flint
from . import libmp
from .ball_curves import ball, precision, raw
from .context import Raw
from .interval import exponent_of


def exp_sinh(arithmetic: Any, t: Any) -> tuple[Any, Any]:
    """exp(π/2 · sinh t), and the slope of its logarithm. `arithmetic` is `math` or an mpmath context."""
    return arithmetic.exp(arithmetic.pi / 2 * arithmetic.sinh(t)), arithmetic.pi / 2 * arithmetic.cosh(t)


class Layout(NamedTuple):
    """For an integrand that oscillates: even in the middle, then logarithmic, then double-exponential.

    The place is spread·log((1 + eᵛ)/(1 + e^(v − width))), where v = τ − early·e^−τ + late·e^(τ − width).
    """

    prec: int
    step: Raw
    spread: Raw
    width: Raw | None  # None: the range has no upper end
    whole: Raw  # 1 − e^−width
    early: Raw
    late: Raw

    @staticmethod
    @lru_cache(maxsize=64)
    def from_zero(prec: int, step: float, spread: float, onset: int) -> "Layout":
        """Its nodes thin out quickly below τ = onset."""
        early = libmp.mpf_exp(libmp.from_int(onset), prec)
        return Layout(
            prec, libmp.from_float(step), libmp.from_float(spread), None, libmp.fone, early, libmp.fzero
        )


@lru_cache(maxsize=64)
def in_balls(layout: Layout) -> Callable[[int], tuple[Any, Any]]:
    """`placed` by Arb, at the precision that is current at each call."""
    numbers: list[Any] = [x and ball((x, x)) for x in layout[1:]]
    step, spread, width, whole, early, late = numbers
    one, is_endless = flint().arb(1), layout.width is None

    def place(index: int) -> tuple[Any, Any]:
        tau = step * index
        squeeze = early / tau.exp()
        if is_endless:
            share = rise = (tau - squeeze).exp()
            slope = one + squeeze
        else:
            stretch = late * (tau - width).exp()
            rise = (v := tau + stretch - squeeze).exp()
            share, slope = rise * whole / (one + (v - width).exp()), one + squeeze + stretch
        return (share.log1p() * spread).mid(), share * slope / (one + rise) * step * spread

    return place


@lru_cache(maxsize=20_000)
def placed(layout: Layout, index: int) -> tuple[Raw, Raw]:
    """The place and the weight at τ = index·step. In mpmath's raw numbers, as this is the innermost loop."""
    if flint():
        with precision(layout.prec + 8):
            place, weight = in_balls(layout)(index)
            return raw(place), raw(weight)
    p, step, spread, width, whole, early, late = layout
    add, less, times, over, exp = libmp.mpf_add, libmp.mpf_sub, libmp.mpf_mul, libmp.mpf_div, libmp.mpf_exp
    tau, one = times(step, libmp.from_int(index)), libmp.fone
    squeeze = over(early, exp(tau, p), p)
    stretch = times(late, exp(less(tau, width, p), p), p) if width else libmp.fzero
    v = add(tau, less(stretch, squeeze, p), p)
    rise = exp(v, p)
    share = over(times(rise, whole), add(one, exp(less(v, width, p), p), p), p) if width else rise
    u = libmp.mpf_log(add(one, share, 2 * p), p) if exponent_of(share) > -p else share
    slope = over(times(share, add(one, add(squeeze, stretch, p), p)), add(one, rise, p), p)
    return times(spread, u, p), times(times(step, spread), slope, p)
