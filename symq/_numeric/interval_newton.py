"""Encloses the first root on a range, and proves that each piece to its left holds none.

The method is interval bisection, and then the interval Newton method (Moore 1966).
"""

from collections.abc import Callable
from fractions import Fraction

from . import interval as iv
from . import libmp as mp
from .context import Context, Curve, Hopeless, Interval, Raw, Real, Undecided, Undefined
from .libmp import finf, fone, fzero

_MAX_BOXES = 20_000
_FARTHEST = 1 << 20  # the search stays between 2^−_FARTHEST and 2^_FARTHEST
# Off centre, so that a cut seldom falls on a root.
_CUTS = tuple(mp.from_float(c) for c in (0.4847, 0.5591, 0.3913))


class Search:
    """`derivative(k)` is the k-th derivative, for k up to `depth`.

    `derivative(-1)` is the function's numerator, which vanishes at its roots and has no poles.
    """

    def __init__(self, ctx: Context, derivative: Callable[[int], Curve], depth: int) -> None:
        self._ctx = Context(ctx.prec, ctx.ledger)
        self._derivative, self._depth = derivative, depth

    def first_root(self, lower: Real, upper: Real | None) -> Real:
        if upper is not None and iv.sign(iv.subtract(self._ctx, upper, lower)) != 1:
            raise Undefined("its lower limit is not below its upper limit")
        pending: list[tuple[Real, Real | None]] = [(lower, upper)]
        for _ in range(_MAX_BOXES):
            if not pending:
                raise Undefined("the equation has no root in its range")
            start, end = pending.pop()
            box = iv.bounds(self._ctx, start)[0], finf if end is None else iv.bounds(self._ctx, end)[1]
            values, smooth = self._survey(0, box)
            if values is None or iv.sign(values) in (1, -1):
                continue
            if not smooth and iv.sign(self._survey(-1, box)[0] or iv.ZERO) in (1, -1):
                continue
            if smooth and (start is lower or end is None) and self._leaves_zero(start, box):
                continue
            slope = self._slope(box) if smooth and end is not None else None
            if slope is not None and end is not None:
                if iv.sign(slope) in (1, -1):
                    left, right = self._sign(0, start), self._sign(0, end)
                    if left is None or right is None:
                        raise Undecided("a root cannot be told from an end of its range")
                    if left * right < 0:
                        return self._refine(box, left)
                    continue
                if self._excluded_by_slope(box, slope):
                    continue
            try:
                cut = self._cut(box)
            except Undecided:
                # A root on a kink has no slope to prove it, but may be seen exactly.
                if iv.is_finite(box) and self._is_inner(self._snapped(box), lower, upper):
                    return box
                raise
            pending += [(cut, end), (start, cut)]
        raise Hopeless("the search for a root did not end; give it a narrower range")

    def _is_inner(self, root: Real, lower: Real, upper: Real | None) -> bool:
        gaps = [
            iv.subtract(self._ctx, root, lower),
            iv.ONE if upper is None else iv.subtract(self._ctx, upper, root),
        ]
        return isinstance(root, Fraction) and all(iv.sign(gap) == 1 for gap in gaps)

    def _survey(self, k: int, box: Interval) -> tuple[Real | None, bool]:
        """The range of a derivative (None where it is nowhere defined), and whether it is smooth."""
        ctx = Context(self._ctx.prec, self._ctx.ledger, survey=True)
        curve = self._derivative(k)
        try:
            return curve.at(ctx, box), not ctx.rough
        except Undefined:
            return (None if k == 0 else iv.EVERYTHING), False
        except Undecided:
            return iv.EVERYTHING, False

    def _slope(self, box: Interval) -> Real | None:
        slope, smooth = self._survey(1, box)
        return slope if smooth else None

    def _sign(self, k: int, x: Real) -> int | None:
        return iv.sign(self._derivative(k).at(self._ctx, x))

    def _leaves_zero(self, start: Real, box: Interval) -> bool:
        """Taylor: no root follows `start` if one derivative keeps a sign that no lower one starts against."""
        signs = set()
        for k in range(1, self._depth + 1):
            signs.add(self._sign(k - 1, start))
            values, smooth = self._survey(k, box)
            if not smooth or values is None or None in signs or {1, -1} <= signs:
                return False
            low, high = map(mp.mpf_sign, iv.bounds(self._ctx, values))
            if low * high >= 0 and len((signs | {low, high}) - {0}) == 1:
                return True
        return False

    def _excluded_by_slope(self, box: Interval, slope: Real) -> bool:
        ctx, middle = self._ctx, (iv.midpoint(self._ctx, box),) * 2
        rise = iv.multiply(ctx, slope, iv.subtract(ctx, box, middle))
        return iv.sign(iv.add(ctx, self._derivative(0).at(ctx, middle), rise)) in (1, -1)

    def _cut(self, box: Interval) -> Interval:
        """A point inside the box that is certainly no root."""
        for fraction in _CUTS:
            point = _between(*box, fraction, self._ctx.prec)
            if abs(iv.exponent_of(point)) > _FARTHEST:
                raise Hopeless("a root at an end of its range cannot be ruled out; give it a narrower range")
            if mp.mpf_lt(box[0], point) and mp.mpf_lt(point, box[1]):
                values, _ = self._survey(0, (point, point))
                if values is None or iv.sign(values) in (1, -1):
                    return point, point
        if box[1] == finf and iv.exponent_of(box[0]) > 1000:
            raise Hopeless("a root very far out cannot be ruled out; give it an upper limit")
        raise Undecided("a root cannot be told from a pole, a jump or a curve that only touches 0")

    def _refine(self, box: Interval, left: int) -> Real:
        """Interval Newton, with a cut by sign wherever that gains more."""
        ctx = self._ctx
        for _ in range(4 * ctx.prec):
            point = (_between(*box, _CUTS[0], ctx.prec),) * 2
            value, slope = self._derivative(0).at(ctx, point), self._slope(box)
            lows, highs = [box[0]], [box[1]]
            if iv.sign(value) in (1, -1):
                (lows if iv.sign(value) == left else highs).append(point[0])
            if slope is not None and iv.sign(slope) in (1, -1):
                low, high = iv.bounds(ctx, iv.subtract(ctx, point, iv.divide(ctx, value, slope)))
                lows.append(low)
                highs.append(high)
            box = iv.extremes(lows)[1], iv.extremes(highs)[0]
            if iv.sign(value) is None or iv.good_bits(box) >= ctx.prec - 4:
                break
        return self._snapped(box)

    def _snapped(self, box: Interval) -> Real:
        """The root itself, if it is a simple fraction."""
        if iv.sign(box) is None:
            guess = iv.ZERO
        elif abs(iv.exponent_of(box[0])) < 64:
            guess = iv.as_fraction(box[0]).limit_denominator(10**6)
        else:
            return box
        inside = iv.hull(self._ctx, box, guess) == box
        return guess if inside and self._sign(0, guess) == 0 else box


def _between(low: Raw, high: Raw, fraction: Raw, prec: int) -> Raw:
    """A point between the two, by order of magnitude where they are far apart."""
    if mp.mpf_sign(low) < 0:
        if mp.mpf_sign(high) <= 0:
            return mp.mpf_neg(_between(mp.mpf_neg(high), mp.mpf_neg(low), fraction, prec))
        if fraction == _CUTS[0]:
            return fzero
        farther = low if mp.mpf_gt(mp.mpf_neg(low), high) else fone if high == finf else high
        return mp.mpf_mul(farther, mp.mpf_shift(fraction, -1), prec)
    small, large = iv.exponent_of(low), iv.exponent_of(high)
    if high == finf:
        return mp.mpf_shift(fraction, 2 * max(small, 0) + 2)
    if low == fzero:
        return mp.mpf_shift(fraction, 2 * large - 1 if large <= 0 else large // 2)
    if large - small > 5:
        return mp.mpf_shift(fraction, (small + large) // 2)
    return mp.mpf_add(low, mp.mpf_mul(mp.mpf_sub(high, low, prec), fraction, prec), prec, "n")
