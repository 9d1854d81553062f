"""A long sum, block by block. It is enclosed if blocks are only summed or dropped, and else estimated.

Where the terms are a smooth function of the index, they are interpolated at Chebyshev points, and the
polynomial is summed by the Euler–Maclaurin formula, which is exact for it.
"""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

from . import interval as iv
from . import libmp
from .context import Context, Curve, Failure, Interval, Real, Traced, private_mp

_STEEP = 64  # bits by which the terms may differ in a block that is interpolated
_HIDDEN = 40  # bits by which a survey may be wider than the spread of the samples
_GUARD = 16
_NOTHING = -math.inf

_bernoulli = lru_cache(maxsize=1024)(libmp.bernfrac)


def _size(ctx: Context, x: Real) -> Any:
    """log₂ of a bound on |x|."""
    box = iv.bounds(ctx, x)
    return (
        _NOTHING if iv.sign(x) == 0 else iv.exponent_of(iv.magnitude(box)) if iv.is_finite(box) else math.inf
    )


def _width(ctx: Context, x: Real) -> Any:
    """log₂ of its width, or of its rounding."""
    box, size = iv.bounds(ctx, x), _size(ctx, x)
    return max(_size(ctx, (iv.width(box),) * 2), size - ctx.prec) if math.isfinite(size) else size


@lru_cache(maxsize=32)
def _cosines(degree: int, point: int) -> list[int]:
    mp = private_mp()
    with mp.workprec(point + 8):
        return [int(libmp.to_fixed(mp.cospi(mp.mpf(k) / degree)._mpf_, point)) for k in range(2 * degree)]


@lru_cache(maxsize=256)
def _means(count: int, degree: int, point: int) -> list[int]:
    """The mean of T_0, T_2, … over the middles of `count` equal parts of [−1, 1], in fixed point."""
    means = []
    for k in range(0, degree + 1, 2):
        total, slope = (1 << point + 64) // (1 - k * k), k * k << point + 64
        for j in range(1, k // 2 + 1):
            # `slope` is the (2j − 1)-th derivative of T_k at 1, times (2/count)^(2j − 2)/(2j − 2)!.
            top, bottom = _bernoulli(2 * j)
            total -= (
                slope * int(top) * (4**j - 2) * 4 // (int(bottom) * 4**j * 2 * j * (2 * j - 1) * count**2)
            )
            slope *= (k * k - (2 * j - 1) ** 2) * (k * k - 4 * j * j) * 4
            slope //= (4 * j - 1) * (4 * j + 1) * 2 * j * (2 * j - 1) * count**2
            if not slope:
                break
        means.append(total >> 64)
    return means


class _Block:
    """The indices from `first` to `last`. `side` is −1 for a left part of a block, and 1 for a right."""

    def __init__(self, ctx: Context, term: Curve, first: int, last: int, side: int = 0) -> None:
        self._ctx, self._term, self.first, self.last, self._side = ctx, term, first, last, side
        self.count = last - first + 1
        # An index needs this many more bits, before a difference of two has any.
        self._fine = Context(ctx.prec + max(abs(first), abs(last)).bit_length() // 32 * 32, ctx.ledger)
        survey = Context(self._fine.prec, ctx.ledger, survey=True)
        try:
            ends = iv.hull(survey, Fraction(2 * first - 1, 2), Fraction(2 * last + 1, 2))
            values, self._functions, _ = term.trace(survey, ends)
        except Failure:
            values, survey.rough = iv.EVERYTHING, True
        self.is_smooth = not (survey.rough or survey.clipped)
        self.bound = (
            iv.EVERYTHING
            if survey.clipped
            else iv.bounds(ctx, iv.multiply(ctx, values, Fraction(self.count)))
        )
        self.size = _size(ctx, self.bound)

    def __lt__(self, other: "_Block") -> bool:
        return (self.size, self.count) > (other.size, other.count)

    def parts(self) -> list["_Block"]:
        """What spoils a part is likely to be at its outer end, so the cut is nearer to that."""
        cut = self.first + self.count * (3 + self._side) // 6
        return [
            _Block(self._ctx, self._term, self.first, cut - 1, -1),
            _Block(self._ctx, self._term, cut, self.last, 1),
        ]

    def _sample(self, cosine: int, point: int) -> tuple[Real, Traced]:
        place = libmp.from_man_exp((self.first + self.last << point) + self.count * cosine, -point - 1)
        value, functions, _ = self._term.trace(self._fine, (place, place))
        return value, functions

    def _hides_nothing(self, samples: list[Traced]) -> bool:
        """No function inside the term has a peak, a dip or a step between the points."""
        ctx, mp = self._ctx, private_mp()
        for key, surveyed in self._functions.items():
            if not (values := [iv.bounds(ctx, sample[key]) for sample in samples if key in sample]):
                continue
            seen = iv.hull(ctx, *values)
            if _width(ctx, surveyed) > _width(ctx, seen) + _HIDDEN:
                return False
            if _width(ctx, seen) > _size(ctx, seen) - ctx.prec // 2:
                with mp.workprec(ctx.prec):
                    heights, spread = [mp.make_mpf(value[0]) for value in values], mp.make_mpf(iv.width(seen))
                    if any(2 * abs(a - b) > spread for a, b in pairwise(heights)):
                        return False
        return True

    def interpolated(self, degree: int, beside: Any) -> Interval | None:
        """To the working precision of the block's size, or of 2^beside. None if it is too rough."""
        ctx, point = self._ctx, self._ctx.prec + 2 * _GUARD + (self.count.bit_length() | 31)
        cosines = _cosines(degree, point)
        known: dict[int, tuple[Real, Traced]] = {}
        for stride in (degree // 2, 4, 2, 1):
            indices, n = range(0, degree + 1, stride), degree // stride
            known |= {k: self._sample(cosines[k], point) for k in indices if k not in known}
            boxes = [iv.bounds(ctx, known[k][0]) for k in indices]
            sizes = [_size(ctx, box) for box in boxes]
            if not math.isfinite(top := max(sizes)) or (n == 2 and top - min(sizes) > _STEEP):
                return None
            if n == 2:
                continue
            values = [int(libmp.to_fixed(box[0], point - top)) for box in boxes]
            values[0], values[-1] = values[0] // 2, values[-1] // 2

            def coefficient(j: int, values: list[int] = values, stride: int = stride, n: int = n) -> int:
                return (
                    2 * sum(v * cosines[j * k * stride % (2 * degree)] for k, v in enumerate(values)) // n
                    >> point
                )

            # In units of 2^(top − point), as the values are.
            noise = max(int(libmp.to_fixed(iv.width(box), point - top)) for box in boxes) + 4
            error = sum(abs(coefficient(j)) for j in range(n - 3, n + 1))
            wanted = min(ctx.prec, ctx.prec - (beside - top - self.count.bit_length())) - 8
            reached = point - error.bit_length()
            if error <= 16 * noise or reached >= wanted:
                if not self._hides_nothing([known[k][1] for k in indices]):
                    return None
                means = _means(self.count, degree, point)
                mean = sum(
                    coefficient(j) * means[j // 2] // (1 if 0 < j < n else 2) for j in range(0, n + 1, 2)
                )
                total, radius = (
                    libmp.from_man_exp(x * self.count, top - point)
                    for x in (mean >> point, 2 * error + 8 * noise)
                )
                ctx.ledger.estimated = True
                return iv.within(ctx, (total, total), radius)
            # The bits grow at most a little faster than the degree.
            if 1.5 * (reached + 8) * stride < wanted:
                return None
        return None


def summed(
    ctx: Context,
    term: Curve,
    first: int,
    last: int,
    direct: Callable[[int, int], Real],
    most: int,
    beside: Real,
) -> Real | None:
    """`direct` sums a range term by term. None if that would be needed for more than `most` terms."""
    degree = 8 * math.ceil(ctx.prec / 14)
    pending = [_Block(ctx, term, first, last)]
    patience, plain = 200 + 8 * pending[0].count.bit_length(), 0
    total: Real = iv.ZERO
    while pending:
        block = heapq.heappop(pending)
        reached = max(_size(ctx, total) if iv.sign(total) else _NOTHING, _size(ctx, beside))
        part: Real | None = None
        if block.size <= reached - ctx.prec - _GUARD // 2:
            part = block.bound
        elif block.count <= 3 * degree or patience < 0:
            waiting = (b.count for b in pending if b.size > reached - ctx.prec)
            if (plain := plain + block.count) + (sum(waiting) if patience < 0 else 0) > most:
                return None
            part = direct(block.first, block.last)
        elif block.is_smooth:
            try:
                part = block.interpolated(degree, reached)
            except Failure:
                part = None
        if part is None:
            patience -= 1
            for smaller in block.parts():
                heapq.heappush(pending, smaller)
        else:
            total = iv.add(ctx, total, part)
    return total
