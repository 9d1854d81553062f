"""Special functions for which mpmath has no error bound. Their values are graded as estimates."""

from itertools import count
from typing import Any

from . import interval as iv
from . import libmp
from .context import Context, Hopeless, Interval, Kernel, Raw, Real, Undecided, Undefined, private_mp

_LARGEST = 14  # log₂ of the largest order or argument; mpmath crawls or fails beyond
_LARGEST_GAMMA = 28  # the same for the incomplete gamma functions, which have series of our own


def estimate(name: str, monotone_in_last: bool = False) -> Kernel:
    """The spread over the arguments' ends and over two precisions stands for the error."""

    def kernel(ctx: Context, *args: Real) -> Real:
        ctx.ledger.estimated = True
        ctx.ledger.special_calls += 1
        boxes = [iv.bounds(ctx, arg) for arg in args]
        ranging = monotone_in_last and iv.sign(boxes[-1]) == 1
        is_gamma = name.endswith("ergamma") and iv.sign(boxes[0]) == 1
        for box in boxes[:-1] if ranging else boxes:
            if iv.good_bits(box) < ctx.prec // 2:
                ctx.doubt("its argument is too uncertain")
                return iv.EVERYTHING
            if iv.exponent_of(box[0]) > (largest := _LARGEST_GAMMA if is_gamma else _LARGEST):
                raise Hopeless(f"its argument is past the limit of {1 << largest} for this function")
        values = [_value(name, [box[0] for box in boxes], ctx.prec)]
        for moved in range(len(boxes)):
            values.append(_value(name, [box[i == moved] for i, box in enumerate(boxes)], 3 * ctx.prec // 2))
        found = iv.hull(ctx, *values)
        if iv.sign(found) == 0 and not ctx.survey:
            return libmp.fnone, libmp.fone  # a zero needs a proof
        spread = libmp.fzero if ranging and ctx.survey else libmp.mpf_shift(iv.width(found), 1)
        return iv.within(
            ctx, iv.within(ctx, found, spread), libmp.mpf_shift(iv.magnitude(found), 4 - ctx.prec)
        )

    return kernel


def _large_gamma(is_upper: bool, order: Any, z: Any) -> Any:
    """The series for the side of z that has the smaller part, whose terms fall from the start."""
    mp, is_beyond = private_mp(), z >= order
    with mp.extraprec(64):
        total = term = 1 / (z if is_beyond else order)
        for k in count(1):
            if abs(term) < total * mp.eps:
                break
            if is_beyond and k > order + z:
                raise libmp.NoConvergence
            term *= (order - k) / z if is_beyond else z / (order + k)
            total += term
        part = total * mp.exp(order * mp.log(z) - z)
        return part if is_upper == is_beyond else mp.gamma(order) - part


def _call(name: str, args: list[Any]) -> Any:
    mp = private_mp()
    if name.endswith("ergamma") and args[0] >= 1 << _LARGEST and args[-1] > 0:
        return _large_gamma(name == "uppergamma", args[0], args[-1])
    if name == "uppergamma" and 2**-20 < args[0] < 2**14 and 0 < args[1] < 2**-8:
        # mpmath's own way takes longer the smaller the argument is.
        with mp.extraprec(32):
            return mp.gamma(args[0]) - mp.gammainc(args[0], 0, args[1])
    return getattr(mp, "gammainc" if name.endswith("ergamma") else name)(*args)


def _value(name: str, point: list[Raw], prec: int) -> Interval:
    mp = private_mp()
    args = [mp.make_mpf(x) for x in point]
    if name == "lowergamma":
        args.insert(1, 0)
    if name == "psi" and not (mp.isint(args[0]) and args[0] >= 0):
        raise Hopeless("only whole orders of polygamma can be evaluated")
    try:
        with mp.workprec(prec):
            value = mp.convert(_call(name, args))
    except (libmp.NoConvergence, OverflowError, RecursionError):
        raise Hopeless("mpmath cannot compute this function there") from None
    except (ValueError, ZeroDivisionError):
        value = mp.inf
    if not mp.isfinite(value):
        raise Undecided("mpmath finds a pole there, or no digits")
    if abs(value.imag) > mp.ldexp(abs(value.real), -prec // 2):
        raise Undefined("it is not real there")
    return value.real._mpf_, value.real._mpf_
