"""∫ weight·tail by the double-exponential rule, one for each smooth segment of the tail. An estimate.

A tail is monotone, so a peak shows in the nodes before it and no survey is needed. The tail's values are
kept, and serve each weight that the search for a root tries.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import count, pairwise
from typing import Any

import sympy as sp

from .._algebra.bisection import narrowed
from .._algebra.safe import substitute
from .._cache import cached_property
from . import interval as iv
from . import libmp
from .context import Context, Curve, Hopeless, Kernel, Raw, Real, Undecided, private_mp
from .double_exponential import exp_sinh
from .implicit import Implicit, bound, shown_integral
from .points import Function, number, pinned
from .program import Program, Scope, upper_limit
from .segments import segments
from .slope import slope

_LEVELS = range(2, 12)
# In the rule's own variable: about e^116 scales, and e^860 while the terms fall.
_FAR, _FARTHEST = 5, 7
_HOPELESS_LEVEL = 7  # from here on, a rule that has no digit right has a peak that it cannot resolve
_LONG = 256  # halving distances, past which a segment is cut in two
_LATE = math.asinh(math.log(2**16 - 1) / (math.pi / 2))  # past it, a node is within 2^−16 of the end
_SLACK = 8
_STEEP = 12  # the bits by which a peak's neighbour is lower, if the peak is not resolved
_FAILED = "the integral over the law's tail did not converge"
_Terms = tuple[list[Raw], list[Raw]]


class WeightedTail(Implicit):
    """The integral of a tail times a smooth weight. Unlike an `Integral`, it is quick inside a root."""

    scopes = {1: (0, 2)}  # noqa: RUF012
    is_estimated = True

    def __new__(
        cls, tail: sp.Expr, variable: sp.Symbol, weight: sp.Expr, lower: sp.Expr, upper: sp.Expr
    ) -> Any:
        if weight == 0:
            return sp.S.Zero
        tail, own = bound(tail, variable, weight, lower, upper, positive=True)
        return super().__new__(cls, tail, own, substitute(weight, {variable: own}), lower, upper)

    def kernel(self) -> Kernel:
        tail, u = self.args[:2]
        weight, lower, upper = Program(self.args[2], u), Program(self.args[3]), upper_limit(self.args[4])

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            fine, known = Context(2 * ctx.prec, ctx.ledger), pinned(tail, ctx, scope, u)
            limits = lower.run(fine, scope), upper(fine, scope)
            return _integral(ctx, known, u, weight.curve(ctx, scope), *limits)

        return value

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """By Leibniz's rule. A tail's derivative in its parameter is no tail, and needs differences."""
        tail, u, weight, lower, upper = self.args
        if symbol in tail.free_symbols:
            return slope(self, symbol)
        ends = (
            side * substitute(weight * tail, {u: end}) * end.diff(symbol)
            for side, end in ((-1, lower), (1, upper))
            if symbol in end.free_symbols
        )
        return sp.Add(self.func(tail, u, sp.diff(weight, symbol), lower, upper), *ends)

    def shown(self) -> sp.Expr:
        tail, variable, weight, *limits = self.args
        return shown_integral(sp.Mul(weight, tail), variable, *limits)


class _Rule:
    """For one segment; `high` may be infinite."""

    def __init__(self, tail: sp.Expr, u: sp.Symbol, low: Any, high: Any, bits: int) -> None:
        mp = self._mp = private_mp()
        self._tail, self._low, self._high, self._bits = Function(tail, u), low, high, bits
        self._nodes: dict[float, tuple[Raw, Raw]] = {}
        self._is_endless = mp.isinf(high)
        self._scale = self.halving_distance if self._is_endless else high - low

    @cached_property
    def halving_distance(self) -> Any:
        step = self._mp.ldexp(1, -300)
        start = self._tail(self._low + step, 8)
        while (
            step < min(2**300, (self._high - self._low) / 2) and 2 * self._tail(self._low + step, 8) > start
        ):
            step *= 16
        return step / 4

    @cached_property
    def cliff(self) -> Any:
        """Where the tail has halved, if it falls steeply there. The nodes crowd towards a cut."""
        near, far = (
            self.halving_distance / 4,
            min(4 * self.halving_distance, (self._high - self._low) * 0.999),
        )
        half = self._tail(self._low + self._mp.ldexp(near, -60), 8) / 2
        _, far = narrowed(
            lambda y: self._tail(self._low + y, 8) > half, near, far, 16, lambda a, b: (a + b) / 2
        )
        beyond = self._low + 1.25 * far
        return self._low + far if beyond < self._high and 32 * self._tail(beyond, 8) < half else None

    def node(self, t: float) -> tuple[Raw, Raw]:
        """The place, and the tail there times the rule's density."""
        if t not in self._nodes:
            prec, scale, floor = self._mp.prec, self._scale._mpf_, None
            share, density = _standard_node(t, self._is_endless, prec + -prec % 128)
            place = libmp.mpf_add(self._low._mpf_, libmp.mpf_mul(scale, share), prec, "n")
            if t > _LATE and not self._is_endless:
                # A tail that ends here has no digits of its own.
                floor = iv.exponent_of(libmp.mpf_div(self.node(0)[1], scale, 32))
            value = self._tail.raw(place, self._bits, floor)
            self._nodes[t] = place, libmp.mpf_mul(libmp.mpf_mul(scale, density), value, prec)
        return self._nodes[t]

    def _side(
        self, ctx: Context, weight: Curve, ts: Iterable[float], spread: Raw, sizes: dict[float, Any]
    ) -> _Terms:
        """Terms and their errors, outwards until they no longer count. `sizes` gets log₂ of each.

        `spread` is the sum of the earlier terms' absolute values.
        """
        times, scale = libmp.mpf_mul, self._mp.mag(self._scale)
        terms, errors, counted, last = [], [], 0, libmp.finf
        # A small term shows that the rest are small too only this far out. A weight may rise towards an end.
        end = math.asinh(self._bits / 2.26)
        for t in ts:
            place, mass = self.node(t)
            # Far out, the weight may cancel a tail like exp(−place).
            far = (iv.exponent_of(place) - scale + 55) // 64 * 64 if t > 0 else 0
            value, error = weight.near(Context(ctx.prec + far, ctx.ledger) if far > 0 else ctx, place)
            if error == libmp.finf:
                raise Hopeless(_FAILED)
            terms.append(term := times(mass, value))
            errors.append(times(mass, error))
            size = sizes[t] = iv.exponent_of(term) if term[1] else -math.inf
            if t >= 2 if self._is_endless and t > 0 else abs(t) > end:
                here, before = libmp.mpf_abs(term), libmp.mpf_abs(last)
                spread, counted = libmp.mpf_sum([spread, *terms[counted:]], 32, absolute=True), len(terms)
                if size <= iv.exponent_of(spread) - self._bits and libmp.mpf_le(here, before):
                    break
                if self._is_endless and t > _FAR and (t > _FARTHEST or libmp.mpf_le(before, here)):
                    raise Hopeless(_FAILED)
            last = term
        return terms, errors

    def integral(self, ctx: Context, weight: Curve, beside: Any = 0) -> tuple[Any, Any]:
        """The value and its error, which may be small only beside another term."""
        mp, earlier = self._mp, None
        total = spread = noise = libmp.fzero
        sizes: dict[float, Any] = {}
        for level in _LEVELS:
            first, step = earlier is None, 2.0**-level
            for side in (-1, 1):
                ts = count(0.0 if first and side > 0 else side * step, side * step * (1 if first else 2))
                terms, errors = self._side(ctx, weight, ts, spread, sizes)
                total = libmp.mpf_sum([total, *terms], mp.prec)
                spread = libmp.mpf_sum([spread, *terms], 32, absolute=True)
                noise = libmp.mpf_sum([noise, *errors], 32, absolute=True)
            value, size = mp.ldexp(mp.make_mpf(total), -level), mp.make_mpf(spread)
            floor = mp.ldexp(2 * mp.make_mpf(noise) + mp.ldexp(size, 6 - self._bits), -level)
            gap = mp.inf if first else abs(value - earlier)
            allowed = floor + mp.ldexp(mp.ldexp(size, -level) + abs(beside), _SLACK - ctx.prec)
            hidden = _hidden_peak([sizes[t] for t in sorted(sizes)]) > mp.mag(allowed) + level
            if gap <= allowed and not hidden:
                return value, gap + floor
            if level >= _HOPELESS_LEVEL and (hidden or 4 * gap > mp.ldexp(size + abs(beside), -level)):
                break
            earlier = value
        raise Hopeless(_FAILED)


@lru_cache(maxsize=20_000)
def _standard_node(t: float, is_endless: bool, prec: int) -> tuple[Raw, Raw]:
    """The place and the density for a segment from 0 with the scale 1."""
    with (mp := private_mp()).workprec(prec):
        rise, rate = exp_sinh(mp, mp.mpf(t))
        share = rise if is_endless else rise / (1 + rise)
        return share._mpf_, (share * rate if is_endless else share * rate / (1 + rise))._mpf_


def _hidden_peak(sizes: list[Any]) -> Any:
    """log₂ of a bound on the peaks that are too narrow for the nodes. A rising weight can make them."""
    peaks = (
        (here, here - min(before, after))
        for before, here, after in zip(sizes, sizes[1:], sizes[2:], strict=False)
        if before <= here >= after and min(before, after) > -math.inf
    )
    return max((here + fall // 4 for here, fall in peaks if fall > _STEEP), default=-math.inf)


_rule = lru_cache(maxsize=32)(_Rule)


def _integral(
    ctx: Context, tail: sp.Expr, u: sp.Symbol, weight: Curve, lower: Real, upper: Real | None
) -> Real:
    """`tail` has no symbol but u, the limits have spare digits, and an `upper` of None is infinite."""
    ctx.ledger.estimated = True
    mp, fine = private_mp(), Context(2 * ctx.prec, ctx.ledger)
    if upper is not None and iv.sign(iv.subtract(fine, upper, lower)) == 0:
        return iv.ZERO
    boxes = [iv.bounds(fine, limit) for limit in (lower, upper) if limit is not None]
    if any(iv.good_bits(box) < 3 * ctx.prec // 2 for box in boxes):
        raise Undecided("its limits are too uncertain")
    with mp.workprec(fine.prec):
        low, high, *_ = (*(mp.make_mpf(iv.midpoint(fine, box)) for box in boxes), mp.inf)
        found, total, error = segments(tail, u), mp.zero, mp.zero
        starts = [*(number(start, fine.prec) for start, _ in found), mp.inf]
        for (_, smooth), start, end in zip(found, starts, starts[1:], strict=False):
            if smooth != 0 and max(start, low) < min(end, high):
                ends, bits, value = [max(start, low), min(end, high)], ctx.prec + _SLACK, 0
                whole = _rule(smooth, u, *ends, bits)
                if 4 * _LONG * whole.halving_distance < ends[1] - ends[0] < mp.inf:
                    ends.insert(1, ends[0] + _LONG * whole.halving_distance)
                if whole.cliff is not None:
                    ends.insert(1, whole.cliff)
                for span in pairwise(ends):
                    value, doubt = _rule(smooth, u, *span, bits).integral(ctx, weight, value)
                    total, error = total + value, error + doubt
    return iv.within(ctx, (total._mpf_, total._mpf_), error._mpf_) if total or error else iv.ZERO
