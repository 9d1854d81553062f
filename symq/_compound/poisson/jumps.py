"""The measure of the jumps, tilted by exp(θy).

For a tail G it has the density λ(2G(y) − (t − y)G′(y)) below the horizon t, an atom λ(t − y)P(B = y)
wherever B has one, and the atom λ∫G from t on, at t.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.safe import substitute
from ..._algebra.transforms import GammaTerm, gamma_terms
from ..._numeric.context import Hopeless, private_mp
from ..._numeric.points import Function, as_mpf, fraction, number
from ..._numeric.segments import segments
from .rule import LN2, Accuracy, Density, Node

_JUST_INSIDE = sp.Rational(1, 2**8192)
_RETRIES = 3


class Break(NamedTuple):
    """Where the density changes by `change`, a function of the distance from there."""

    place: Fraction
    atom: Any  # tilted
    change: Function
    closed: list[GammaTerm] | None  # its transform, if that has a closed form


class _Segment(NamedTuple):
    start: Any
    density: Density
    nodes: list[Node]
    gaps: list[tuple[float, Any]]


class Jumps:
    """`total` is log E exp(θA), found by other means. Work at a precision that serves `accuracy`."""

    def __init__(self, node: Any, tilt: Any, total: Any, accuracy: Accuracy) -> None:
        _, _, tail, self._y, self._rate, self._horizon, beyond, count, _ = node.args
        mp, y, t = private_mp(), self._y, self._horizon
        self.tilt, self.accuracy = tilt, accuracy
        end = fraction(t, mp.prec)
        found = [(start, g) for start, g in segments(tail, y) if fraction(start, mp.prec) < end]
        densities = [self._rate * (2 * g - (t - y) * g.diff(y)) for _, g in found]
        masses = [
            self._rate * (t - start) * (self._edge(before, start, -1) - self._edge(after, start, 1))
            for (_, before), (start, after) in pairwise(found)
        ]
        starts, atoms = [*(start for start, _ in found), t], [sp.S.Zero, *masses, self._rate * beyond]
        self.is_rational = all(start.is_Rational for start in starts)
        self.breaks = [
            self._break(start, atom, after - before)
            for start, atom, before, after in zip(
                starts, atoms, [0, *densities], [*densities, 0], strict=True
            )
        ]
        self._parts = [
            (as_mpf(here.place), self._density(nu, start, here.place, there.place))
            for nu, start, (here, there) in zip(densities, starts, pairwise(self.breaks), strict=False)
            if nu != 0
        ]
        self._segments = self._checked(total, number(count, accuracy.relative))
        self.smooth_mass = mp.fsum(node.mass for s in self._segments for node in s.nodes)
        self.mass = self.smooth_mass + mp.fsum(b.atom for b in self.breaks)
        self.step = min(s.gaps[-1][0] for s in self._segments)
        self.support = mp.fsum(s.density.length for s in self._segments)

    def _edge(self, g: sp.Expr, place: sp.Expr, side: int) -> sp.Expr:
        value = substitute(g, {self._y: place})
        undefined = value.has(sp.nan, sp.zoo, sp.oo, -sp.oo)
        return substitute(g, {self._y: place * (1 + side * _JUST_INSIDE)}) if undefined else value

    def _shifted(self, e: Any, start: sp.Expr) -> Function:
        return Function(substitute(sp.S.Zero + e, {self._y: self._y + start}), self._y)

    def _break(self, start: sp.Expr, atom: sp.Expr, change: Any) -> Break:
        mp = private_mp()
        place = fraction(start, mp.prec)
        factor = mp.exp(self.tilt * as_mpf(place))
        mass = factor * number(atom, self.accuracy.relative + 8, self.accuracy.size - mp.mag(factor))
        g = self._shifted(change, start)
        return Break(place, max(mass, mp.zero), g, gamma_terms(g.expr, self._y))

    def _density(self, nu: sp.Expr, start: sp.Expr, low: Fraction, high: Fraction) -> Density:
        """Cut short where the rest is of no weight."""
        mp, g = private_mp(), self._shifted(nu, start)
        length, offset, least = as_mpf(high - low), self.tilt * as_mpf(low), -self.accuracy.bits - 24

        def is_light(u: Any) -> bool:
            weight = u * mp.exp(self.tilt * u + offset)
            return bool(mp.mag(weight * g(u, 4, least - mp.mag(weight))) < least)

        u = length * (1 - mp.ldexp(1, -40))
        for _ in range(400):
            if not is_light(u):
                return Density(g, min(length, u * 1.25), self.tilt, offset, self.accuracy)
            u /= 1.25
        return Density(g, length, self.tilt, offset, self.accuracy)

    def _atoms(self) -> list[Node]:
        return [Node(as_mpf(b.place), b.atom) for b in self.breaks]

    def _checked(self, total: Any, count: Any) -> list[_Segment]:
        """A peak between the nodes would be missing from the total, or if near 0, from the count."""
        mp, steps, prec = private_mp(), [0.0] * len(self._parts), self.accuracy.relative + 24
        for _ in range(_RETRIES):
            self._segments = [
                _Segment(start, density, *density.settled(step))
                for (start, density), step in zip(self._parts, steps, strict=True)
            ]
            nodes = self.nodes()
            tilted = mp.fsum(node.mass for node in nodes)
            plain = mp.fdot((mass, mp.exp(-self.tilt * place, prec=prec)) for place, mass in nodes)
            if mp.mag(abs(tilted - plain - total) + abs(plain - count)) < 3 - self.accuracy.bits:
                return self._segments
            steps = [s.gaps[-1][0] / 4 for s in self._segments]
        raise Hopeless("a part of the law is too concentrated to be integrated; write it as an atom")

    def nodes(self, frequency: Any = 0) -> list[Node]:
        """The whole measure, for a transform up to this frequency."""
        found = self._atoms()
        for start, density, nodes, gaps in self._segments:
            if frequency * density.length * gaps[-1][0] > math.pi:
                nodes = density.settled(gaps[-1][0], frequency)[0]
            found += [Node(start + place, mass) for place, mass in nodes] if start else nodes
        return found

    def sharpness(self) -> float:
        """At a distance y from a kink, the sums of jumps ripple at frequencies up to this over y.

        A gap is what one jump keeps of a ripple with that many radians per unit of log y, and n jumps keep
        its n-th power.
        """
        mp, nats, mass = private_mp(), self.accuracy.bits * LN2, float(self.smooth_mass)
        most = mass + math.sqrt(2 * nats * mass) + nats / 4
        found = nats
        for step, gap in (pair for s in self._segments for pair in s.gaps[:-1]):
            loss = max(float(mp.log(max(mass, 1) / gap)), 1e-3) if gap else nats
            found = max(found, 2 * math.pi / step * min(most, max(1, nats / loss)))
        return found

    def silence(self, unit: Any) -> Any:
        """A frequency above which the transform of A is negligible, or ∞.

        The density is a stack of level slabs, and a slab of length ℓ takes at least 1 − |sinc(ωℓ/2)| of its
        mass off the exponent.
        """
        mp, slabs = private_mp(), []
        nats, frequency = self.accuracy.bits * LN2, 1.0
        if self.smooth_mass <= nats:
            return mp.inf
        for segment in self._segments:
            slabs += _slabs(segment.nodes, unit)
        while frequency < 1e12:
            angles = ((frequency * length / 2, mass) for length, mass in slabs)
            if sum(mass * _damped(z) for z, mass in angles) > nats:
                return frequency / unit
            frequency *= 1.2
        return mp.inf


def _damped(z: float) -> float:
    return z * z / 7 if z < math.pi / 2 else 1 - 1 / z


def _slabs(nodes: list[Node], unit: Any) -> list[tuple[float, float]]:
    """The lengths and masses of slabs that fit under the density."""
    gaps = [float((after.place - here.place) / unit) for here, after in pairwise(nodes)]
    spans = zip(nodes[1:], map(sum, pairwise(gaps)), strict=False)
    heights, widths = [2 * float(here.mass) / span if span > 0 else 0.0 for here, span in spans], gaps[1:-1]
    steps = [(min(*pair, 1e200), width) for pair, width in zip(pairwise(heights), widths, strict=True)]
    slabs, stack = [], [(0.0, 0.0)]
    for height, width in [*steps, (0.0, 0.0)]:
        length = 0.0
        while stack[-1][0] > max(height, 0):
            top, more = stack.pop()
            length += more
            slabs.append((length, length * (top - max(height, stack[-1][0]))))
        stack.append((max(height, 0), length + width))
    return slabs
