"""Adaptive quadrature, in the logarithm of the distance from each end. Its results are estimates.

Nested Clenshaw–Curtis rules estimate the error of a panel. Rules that both miss a narrow peak or a
kink would agree, so a panel is believed only when an interval survey shows nothing between the nodes.
"""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from . import interval as iv
from .context import Context, Curve, Hopeless, Interval, Real, Traced, Undecided, private_mp
from .libmp import fzero

_MAX_STEPS = 1_000
_SLACK = 24  # bits of the working precision that the estimate may lose
_HORIZON = 1 << 8  # an infinite range is always searched out to e^_HORIZON
_FARTHEST = 1 << 20
_CROSSING = (sp.log, sp.sin, sp.cos, sp.atan, sp.erf, sp.sinh)  # these pass through 0, so have no scale
_FAILED = (
    "the quadrature did not converge; the integral may diverge, oscillate, or be singular inside its range"
)


@dataclass(frozen=True)
class _Ray:
    """x = anchor + step·exp(growth·u), for u from 0 on."""

    anchor: Real
    step: Real
    growth: int


@dataclass
class _Panel:
    ray: _Ray
    start: Fraction
    end: Fraction
    outermost: bool = False
    degree: int = 4
    rough: bool = False
    value: Any = 0
    error: Any = 0
    bound: Any = 0
    noise: Any = 0
    beyond: Any = 0
    ranges: Traced = field(default_factory=dict)
    samples: dict[Fraction, tuple[Any, Any, Traced, Traced]] = field(default_factory=dict)


@lru_cache(maxsize=32)
def _rule(n: int, prec: int) -> tuple[list[Any], list[Any]]:
    """Nodes and weights on [0, 1]."""
    mp = private_mp()
    cosines = [mp.cospi(mp.mpf(k) / n) for k in range(2 * n)]
    moments = [mp.mpf(1 if j in (0, n // 2) else 2) / (1 - 4 * j * j) for j in range(n // 2 + 1)]
    weights = [
        mp.fdot((m, cosines[2 * j * k % (2 * n)]) for j, m in enumerate(moments))
        / (2 * n if k % n == 0 else n)
        for k in range(n + 1)
    ]
    return [(1 - c) / 2 for c in cosines[: n + 1]], weights


def integrate(ctx: Context, f: Curve, lower: Real | None, upper: Real | None) -> Real:
    """A limit of None is infinite."""
    ctx.ledger.estimated = True
    if lower is not None and upper is not None:
        half = iv.multiply(ctx, iv.subtract(ctx, upper, lower), iv.HALF)
        if iv.sign(half) == 0:
            return iv.ZERO
        if iv.sign(half) is None:
            # Limits that may be equal leave at most the integrand times their distance.
            return iv.multiply(ctx, Fraction(2), half, f.at(ctx, iv.hull(ctx, lower, upper)))
        if iv.sign(half) == -1:
            return iv.negate(integrate(ctx, f, upper, lower))
        rays = [_Ray(lower, half, -1), _Ray(upper, iv.negate(half), -1)]
    else:
        anchor = lower if lower is not None else upper if upper is not None else iv.ZERO
        steps = [step for step, limit in ((iv.ONE, upper), (-iv.ONE, lower)) if limit is None]
        rays = [_Ray(anchor, step, growth) for step in steps for growth in (1, -1)]
    with private_mp().workprec(ctx.prec + _SLACK):
        return _Quadrature(ctx, f).total(rays)


class _Quadrature:
    def __init__(self, ctx: Context, f: Curve) -> None:
        self._ctx, self._f, self._mp = ctx, f, private_mp()

    def total(self, rays: list[_Ray]) -> Real:
        mp, prec = self._mp, self._ctx.prec
        # An outermost panel stands for all that lies beyond it as well.
        fresh = []
        for ray in rays:
            ends = [0] + [1 << k for k in range((_HORIZON if ray.growth > 0 else prec).bit_length())]
            for start, end in pairwise(ends):
                fresh.append(self._surveyed(_Panel(ray, Fraction(start), Fraction(end), end == ends[-1])))
        heap: list[tuple[Any, int, _Panel]] = []
        mass = mp.zero
        for step in range(_MAX_STEPS + 10 * prec):
            for k, panel in enumerate(fresh):
                mass += abs(panel.value)
                doubt = panel.error + (abs(panel.value) + panel.beyond if panel.outermost else 0)
                heapq.heappush(heap, (-doubt, 100 * step + k, panel))
            if -heap[0][0] * len(heap) <= mp.ldexp(mass, _SLACK - prec):
                value = mp.fsum(panel.value for *_, panel in heap)._mpf_
                radius = mp.fsum(panel.noise - doubt for doubt, _, panel in heap) + mp.ldexp(mass, -prec)
                return iv.within(self._ctx, (value, value), radius._mpf_)
            worst = heapq.heappop(heap)[2]
            # Recounted, as a running total would keep the rounding of a large early misestimate.
            mass = (
                mp.fsum(abs(panel.value) for *_, panel in heap) if step % 32 == 0 else mass - abs(worst.value)
            )
            fresh = list(self._improved(worst))
        raise Hopeless(_FAILED)

    def _improved(self, panel: _Panel) -> Iterator[_Panel]:
        if panel.outermost and (panel.samples or panel.rough):
            at_zero = panel.ray.growth > 0 or iv.sign(panel.ray.anchor) == 0
            if panel.end > (_FARTHEST if at_zero else 32 * self._ctx.prec):
                raise Hopeless(_FAILED)
            yield replace(panel, outermost=False)
            yield self._surveyed(_Panel(panel.ray, panel.end, 2 * panel.end, outermost=True))
        elif not panel.rough and panel.degree < self._ctx.prec // 2:
            yield self._sampled(panel)
        elif (panel.end - panel.start) * (1 << self._ctx.prec - 4) < 1:
            if not self._mp.isfinite(panel.bound):
                raise Hopeless(_FAILED)
            # A jump is now placed as finely as this precision allows; the driver may ask for more.
            yield replace(panel, value=0, error=0, noise=panel.bound)
        else:
            middle = (panel.start + panel.end) / 2
            yield self._surveyed(_Panel(panel.ray, panel.start, middle))
            yield self._surveyed(_Panel(panel.ray, middle, panel.end))

    def _place(self, panel: _Panel, position: Any) -> Any:
        """The distance from the anchor, in steps."""
        start, end = (self._mp.mpf(u.numerator) / u.denominator for u in (panel.start, panel.end))
        return self._mp.exp(panel.ray.growth * (start + (end - start) * position))

    def _trace(self, ray: _Ray, distance: Interval, ctx: Context) -> tuple[Interval, Traced, Traced]:
        offset = iv.multiply(ctx, ray.step, distance)
        value, functions, products = self._f.trace(ctx, iv.add(ctx, ray.anchor, offset))
        return iv.bounds(ctx, iv.multiply(ctx, value, iv.absolute(ctx, offset))), functions, products

    def _precision(self, panel: _Panel) -> int:
        """Enough to add a tiny distance to the anchor or to 1 without loss, or to exponentiate a huge one."""
        if panel.ray.growth > 0:
            extra = 2 * min(int(panel.end), _HORIZON)
        else:
            extra = int(2 * panel.end)
            extra = min(extra, 8 * self._ctx.prec) if iv.sign(panel.ray.anchor) == 0 else extra
        return self._ctx.prec << (0 if extra < 16 else (extra // self._ctx.prec + 1).bit_length())

    def _surveyed(self, panel: _Panel) -> _Panel:
        survey = Context(self._precision(panel), self._ctx.ledger, survey=True)
        distances = iv.extremes([self._place(panel, end)._mpf_ for end in (0, 1)])
        try:
            values, panel.ranges, _ = self._trace(panel.ray, distances, survey)
        except Undecided:
            values, survey.rough = iv.EVERYTHING, True
        panel.rough = survey.rough
        panel.bound = panel.error = self._size(values) * self._length(panel)
        if panel.outermost:
            panel.beyond = self._beyond(panel)
        return panel

    def _beyond(self, panel: _Panel) -> Any:
        """A bound on what is left, where there is one. Otherwise 0 only if the integrand is dying away."""
        if panel.ray.growth < 0:
            survey = Context(self._precision(panel), self._ctx.ledger, survey=True)
            with suppress(Undecided):
                rest = self._trace(panel.ray, (fzero, self._place(panel, 1)._mpf_), survey)[0]
                if iv.is_finite(rest):
                    return self._size(rest)
        with suppress(Undecided, Hopeless):
            # A faint divergent term shows only much further on.
            (far, doubt, *_), (farther, more_doubt, *_) = (self._sample(panel, place) for place in (8, 16))
            if 2 * (abs(farther) - more_doubt) > abs(far) + doubt:
                return self._mp.inf
        with suppress(Undecided, Hopeless):
            samples = (self._sample(panel, end) for end in (0, 1))
            inner, outer = (abs(value) + width for value, width, *_ in samples)
            # Where exp underflows, the two are the same tiny bound.
            if 2 * outer <= inner or self._mp.mag(outer) < -(1 << 1000):
                return 0
        return self._mp.inf

    def _length(self, panel: _Panel) -> Any:
        length = panel.end - panel.start
        return self._mp.mpf(length.numerator) / length.denominator

    def _size(self, x: Real) -> Any:
        return self._mp.make_mpf(iv.magnitude(iv.bounds(self._ctx, x)))

    def _sample(self, panel: _Panel, position: Any) -> tuple[Any, Any, Traced, Traced]:
        distance = self._place(panel, position)._mpf_
        for extra in range(5):
            ctx = Context(self._precision(panel) << extra, self._ctx.ledger)
            value, functions, products = self._trace(panel.ray, (distance, distance), ctx)
            if iv.good_bits(value) >= self._ctx.prec - _SLACK:
                break
        if not iv.is_finite(value):
            raise Hopeless(_FAILED)
        middle, width = iv.midpoint(ctx, value), iv.width(value)
        return self._mp.make_mpf(middle), self._mp.make_mpf(width), functions, products

    def _sampled(self, panel: _Panel) -> _Panel:
        mp, n, length = self._mp, 2 * panel.degree, self._length(panel)
        nodes, weights = _rule(n, mp.prec)
        for k, node in enumerate(nodes):
            if Fraction(k, n) not in panel.samples:
                panel.samples[Fraction(k, n)] = self._sample(panel, node)
        values, widths, functions, products = zip(*(v for _, v in sorted(panel.samples.items())), strict=True)
        panel.degree, panel.value = n, length * mp.fdot(weights, values)
        panel.noise = length * mp.fdot(weights, widths)
        panel.error = abs(panel.value - length * mp.fdot(_rule(n // 2, mp.prec)[1], values[::2]))
        if panel.error <= 2 * panel.noise:
            panel.noise, panel.error = panel.noise + panel.error, 0
        if self._hides(panel.ranges, functions):
            panel.rough, panel.value, panel.error = True, 0, panel.bound
        elif self._spikes(products):
            panel.error = panel.bound + abs(panel.value)
        return panel

    def _hides(self, ranges: Traced, sampled: tuple[Traced, ...]) -> bool:
        """Whether some function inside the integrand may reach far beyond what the nodes saw."""
        for key, surveyed in ranges.items():
            if not (seen := [sample[key] for sample in sampled if key in sample]):
                continue
            crossing = isinstance(key[0], _CROSSING)
            low, high = map(self._mp.make_mpf, iv.hull(self._ctx, *seen))
            # Near an extremum, as of x(1 − x), a survey overstates the range by any factor, but not by much.
            allowed = 4 * (high - low) + max(abs(high), abs(low), self._mp.mpf(crossing)) / 16
            if self._mp.make_mpf(iv.width(iv.bounds(self._ctx, surveyed))) > allowed:
                return True
        return False

    def _spikes(self, sampled: tuple[Traced, ...]) -> bool:
        """Whether some product has a peak that a single node stands for."""
        for key in sampled[0]:
            sizes = [self._size(sample[key]) for sample in sampled if key in sample]
            top = sizes.index(max(sizes))
            if 0 < top < len(sizes) - 1 and sizes[top] > 8 * min(sizes[top - 1], sizes[top + 1]):
                return True
        return False
