"""Chooses between the plain integral and a filtered one, and sums it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy as sp

from ..._algebra.safe import substitute
from ..._numeric import interval as iv
from ..._numeric.context import Context, Hopeless, Real, Undecided, private_mp
from ..._numeric.points import Function, as_mpf, fraction, number
from ..._numeric.segments import segments
from ..contour import fixed, length_for
from ..steepness import refuse_a_step
from .jumps import Jumps
from .kinks import Kinks, Nearby
from .rule import LN2, MAX_NODES, TOO_LONG, Accuracy, Node, spectrum
from .saddle import Bounds, Line
from .window import Window

_SPARE = 24  # of the working bits, which the answer need not have
_MAX_BITS, _MAX_DEFICIT = 1_500, 300
# Costs are in steps of the recurrence on short numbers, of which a second holds several million.
_MAX_COST = 4e8
_NODE, _POINT, _CONTOUR, _CLOSED_CONTOUR = 1_500, 500, 3e6, 3e5
_LEAST_SKIP = 100
_PLACE_BITS = 64


def work_tail(ctx: Context, node: Any) -> Real:
    """`node` is a `WorkTail` with no free symbol."""
    ctx.ledger.estimated, aim = True, ctx.prec - _SPARE
    bits = aim
    _refuse_steps(node.args[2], node.args[3], node.args[5])
    # The tail may be far below Chernoff's bound, and then needs so many more bits.
    while bits <= aim + _MAX_DEFICIT:
        value = iv.bounds(ctx, _enclosed(ctx, node, bits))
        if (good := iv.good_bits(value)) >= aim - 8:
            return value
        bits += aim - good if good else max(bits - aim, 100)
    raise Hopeless("it is too far below Chernoff's bound; this happens for a heavy tail, so take a smaller t")


def _refuse_steps(tail: sp.Expr, y: sp.Symbol, horizon: sp.Expr) -> None:
    """The nodes crowd towards the ends of each segment, so only a step inside one is out of their reach."""
    found, last = segments(tail, y), number(horizon, _PLACE_BITS)
    places = [*(number(start, _PLACE_BITS) for start, _ in found), last]
    with private_mp().workprec(_PLACE_BITS):
        for (start, smooth), (low, high) in zip(found, pairwise(places), strict=True):
            if smooth.has(y) and (length := min(high, last) - low) > private_mp().ldexp(low, -32):
                refuse_a_step(Function(substitute(smooth, {y: y + start}), y), length * 15 / 16)


def _enclosed(ctx: Context, node: Any, bits: int) -> Real:
    mp = private_mp()
    exponent, theta, _, _, _, horizon, _, count, level = node.args
    if bits > _MAX_BITS:
        raise Hopeless(f"an inversion is limited to about {_MAX_BITS // 4} digits")
    with mp.workprec(bits + 256):
        h = Function(exponent - theta * level, theta)
        bounds = Bounds(h, 1 / max(number(level, 16), number(horizon, 16)))
        if bounds.is_certain(bits):
            return iv.within(ctx, iv.ONE, mp.ldexp(1, -bits)._mpf_)
        line = bounds.line(bits)
        size = max(0, mp.mag(line.tilt * number(level, 16) + number(count, 16))) + 6
    accuracy = Accuracy(line.bits + 4, size)
    with mp.workprec(2 * accuracy.relative + 64):
        x, height = _level(level, horizon, mp.prec), h(line.tilt, accuracy.relative, size)
        jumps = Jumps(node, line.tilt, height + line.tilt * as_mpf(x), accuracy)
        first, second = _Inversion(
            ctx, jumps, line, x, not (jumps.is_rational and level.is_Rational)
        ).values()
        error = (64 * abs(first - second) + mp.ldexp(4, -line.bits)) * mp.exp(height)
        return iv.within(ctx, ((first * mp.exp(height))._mpf_,) * 2, error._mpf_)


def _level(level: sp.Expr, horizon: sp.Expr, bits: int) -> Fraction:
    """A multiple of the horizon stays one, if the horizon has to be rounded."""
    ratio = level / horizon
    return fraction(ratio, bits) * fraction(horizon, bits) if ratio.is_Rational else fraction(level, bits)


class _Inversion:
    def __init__(self, ctx: Context, jumps: Jumps, line: Line, level: Fraction, rounded: bool) -> None:
        self._rounded = rounded
        self._ctx, self._jumps, self._line, self._level, self._mp = ctx, jumps, line, level, private_mp()
        self._period, self._nats = as_mpf(line.period), jumps.accuracy.bits * LN2
        self._dearer = (0.5 + jumps.accuracy.relative / 256) ** 1.5

    def _cost(self, frequency: Any) -> Any:
        jumps = self._jumps
        nodes = 16 / jumps.step + frequency * jumps.support / math.pi
        # Where the mass is large, most of the spectrum is passed over.
        share = min(1, 2 * math.sqrt(self._nats / max(float(jumps.mass), 1)))
        points = 200 + share * frequency * self._period / (2 * math.pi)
        return math.inf if nodes > MAX_NODES else nodes * (_NODE + 2 * points) + _POINT * points

    def _local_cost(self, near: Nearby) -> float:
        if not near.distances:
            return 0
        contours = 1 + len({length_for(y) for y in near.distances.values() if y > 0})
        breaks = (self._jumps.breaks[index] for index in near.breaks)
        finer = (self._nats + near.lost) / 80
        narrow = max(1, self._jumps.accuracy.step / self._jumps.step / 2)
        each = sum(_CONTOUR * finer * narrow if b.closed is None else _CLOSED_CONTOUR for b in breaks)
        return (contours * each + 4_000 * near.products + 30_000 * len(near.distances)) * finer

    def values(self) -> list[Any]:
        """The tail in units of exp(h(θ)), twice: by two filters if it needs one."""
        jumps, sharpness = self._jumps, self._jumps.sharpness()
        highest, kinks = jumps.silence(self._period), Kinks(jumps, self._level)
        cost, chosen = min(self._cost(highest), _MAX_COST / self._dearer), None
        radius = self._period / 4
        while jumps.smooth_mass < 8 * self._nats:
            windows = [Window(radius, self._nats, sharpness + more) for more in (0, self._nats / 3)]
            if (plain := self._cost(windows[1].highest())) >= cost:
                break
            if (near := kinks.nearby(radius)) is not None and plain + self._local_cost(near) < cost:
                cost, chosen = plain + self._local_cost(near), (near, windows)
            radius = self._mp.fmul(radius, 0.75, prec=8)
        self._ctx.ledger.work += int(cost) // 40
        if chosen is None:
            if self._cost(highest) > cost:
                raise Hopeless(TOO_LONG)
            return self._sums(highest, []) * 2
        near, windows = chosen
        if self._rounded and any(
            0 < abs(y) * 2 ** (self._mp.prec - 32) < self._level for y in near.distances.values()
        ):
            raise Undecided("the level cannot be told from an atom; write both in the same terms")
        filtered = self._sums(windows[1].highest(), windows)
        return [a + b for a, b in zip(filtered, kinks.corrections(near, windows), strict=True)]

    def _sums(self, highest: Any, windows: Sequence[Window]) -> list[Any]:
        """The trapezoid rule for ∫ E exp(z(A − level))/z up the line, under each window, or else plain."""
        mp, jumps, period, p = self._mp, self._jumps, self._line.period, self._jumps.accuracy.bits + 56
        nodes, step = jumps.nodes(highest), 2 * mp.pi / self._period
        # A kernel is even, so half of it gives its transform.
        measures = [nodes, *([Node(v, 2 * m) for v, m in w.nodes(highest) if v > 0] for w in windows)]
        mass, totals = mp.fsum(node.mass for node in nodes), [mp.zero] * max(1, len(windows))
        # The root of the exponent's fall changes by at most this from one point to the next.
        slope = float(step * mp.sqrt(mp.fsum(node.mass * node.place**2 for node in nodes) / 2))
        k, last, done, whole = 0, int(highest / step) + 1, 0, fixed(mass, p)
        while k <= last:
            for (re, im), *weights in zip(*(spectrum(m, period, k, p) for m in measures), strict=True):
                if (fall := (whole - re) / (1 << p)) < self._nats + 4:
                    phase = mp.ldexp(im, -p) - 2 * mp.pi * as_mpf(k * self._level / period % 1)
                    value = mp.exp(mp.mpc(mp.ldexp(re - whole, -p), phase), prec=p)
                    term = (value / mp.mpc(self._line.tilt, k * step)).real / (1 if k else 2)
                    factors = [mp.ldexp(weight, -p) for weight, _ in weights] or [1]
                    totals = [total + term * factor for total, factor in zip(totals, factors, strict=True)]
                skip = int((math.sqrt(max(fall, 0)) - math.sqrt(self._nats + 4)) / slope)
                k, done = k + 1, done + 2 * len(nodes) + _POINT
                if done * self._dearer > 2 * _MAX_COST:
                    raise Hopeless(TOO_LONG)
                if skip > _LEAST_SKIP or k + max(skip, 0) > last:
                    k, done = k + max(skip, 0), done + 2 * _LEAST_SKIP * len(nodes)
                    break
        return [2 * total / self._period for total in totals]
