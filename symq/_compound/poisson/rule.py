"""A density on an interval as point masses, and their Fourier transform at evenly spaced frequencies.

The nodes are those of a `Layout` with two ends.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from ..._numeric import libmp
from ..._numeric.context import Hopeless, Raw, private_mp
from ..._numeric.double_exponential import Layout, placed
from ..._numeric.interval import exponent_of
from ..._numeric.points import Function, as_mpf
from ..contour import fixed
from ..waves import Waves

LN2 = math.log(2)
TOO_LONG = "its inversion would take too long; the law may be too concentrated, or t too far above its scale"
MAX_NODES = 40_000
# The step times the nats of accuracy, at which an ordinary density is resolved twice over.
_STEP = 4
_COARSEST = 8
_GUARD = 12
_LOWEST_ONSET = 400
_USUAL_RUN = 200  # of frequencies that are taken in one go


class Node(NamedTuple):
    place: Any
    mass: Any


class Accuracy(NamedTuple):
    """The aim is an error of 2^−bits in a total mass that is at most 2^size."""

    bits: int
    size: int

    @property
    def relative(self) -> int:
        return self.bits + self.size + _GUARD

    @property
    def step(self) -> float:
        return _STEP / (self.relative * LN2)


class Density:
    """g(u)·exp(rate·u + offset) for 0 < u < length."""

    def __init__(self, g: Function, length: Any, rate: Any, offset: Any, accuracy: Accuracy) -> None:
        self._g, self.length, self._rate, self._offset, self._accuracy = g, length, rate, offset, accuracy
        self._onset = self._scale()

    def _weighted(self, u: Raw, weight: Raw, bits: int, size: int) -> Any:
        """In mpmath's raw numbers, as this is the innermost loop."""
        mp, prec = private_mp(), max(bits, 0) + 2 * _GUARD
        exponent = libmp.mpf_add(libmp.mpf_mul(self._rate._mpf_, u), self._offset._mpf_, mp.prec)
        weight = libmp.mpf_mul(weight, libmp.mpf_exp(exponent, prec))
        return mp.make_mpf(libmp.mpf_mul(weight, self._g.raw(u, bits, size - exponent_of(weight)), prec))

    def _scale(self) -> Any:
        """Below this the density is a plain power, or of no weight, and the nodes may thin out quickly."""
        mp, least = private_mp(), -self._accuracy.bits // 2
        u = scale = self.length / 2
        logs: list[float] = []
        for _ in range(_LOWEST_ONSET):
            value = abs(self._weighted(u._mpf_, u._mpf_, 8, least - 8))
            logs.append(max(float(mp.log(value)), (least - 4) * LN2) if value else (least - 4) * LN2)
            if len(logs) > 2 and abs(logs[-1] - 2 * logs[-2] + logs[-3]) > 0.2:
                scale = 4 * u
            if scale > u * 2**40 and (scale < self.length / 2 or logs[-1] > least * LN2 or len(logs) > 60):
                break
            u /= 4
        return scale

    def _node(self, layout: Layout, index: int) -> Node:
        mp, (u, weight) = private_mp(), placed(layout, index)
        if libmp.mpf_ge(u, self.length._mpf_):
            return Node(self.length, mp.zero)
        return Node(mp.make_mpf(u), self._weighted(u, weight, self._accuracy.relative, self._accuracy.size))

    def nodes(
        self, step: float, frequency: Any = 0, coarser: dict[int, Node] | None = None
    ) -> dict[int, Node]:
        """By index, in order. `coarser` holds the nodes for twice the step."""
        mp, tiny = private_mp(), -self._accuracy.bits - _GUARD
        spread = min(self.length, mp.pi / (step * frequency)) if frequency else self.length
        if self.length / spread > step * MAX_NODES:
            raise Hopeless(TOO_LONG)
        early, late = min(self._onset / spread, 1) / 16, 1 / (16 + 16 * max(self._rate, 0) * spread)
        width, found = self.length / spread, {}
        numbers = step, spread, width, -mp.expm1(-width), early, late
        layout = Layout(mp.prec, *(mp.mpf(x)._mpf_ for x in numbers))
        ends = float(mp.log(early)), float(width) + 2
        for indices in (count(0), count(-1, -1)):
            for index in indices:
                if coarser and index % 2 == 0 and index // 2 in coarser:
                    node = Node(coarser[index // 2].place, coarser[index // 2].mass / 2)
                else:
                    node = self._node(layout, index)
                found[index] = node
                if not ends[0] < index * step < ends[1] and mp.mag(node.mass) < tiny and self._is_past(node):
                    break
                if len(found) > 2 * MAX_NODES or not ends[0] - 20 < index * step < ends[1] + 60:
                    raise Hopeless(TOO_LONG)
        return dict(sorted(found.items()))

    def _is_past(self, node: Node) -> bool:
        """A steep tilt puts the mass very near the far end."""
        return bool(node.place < self.length / 2 or (self.length - node.place) * self._rate < 2**-8)

    def settled(self, step: float = 0, frequency: Any = 0) -> tuple[list[Node], list[tuple[float, Any]]]:
        """Nodes that serve up to the frequency, and each step that was tried with its gap.

        The gap is the transform at the rule's own highest frequency, which bounds the aliasing.
        """
        mp, found, gaps = private_mp(), None, []
        step = step or _COARSEST * self._accuracy.step
        while True:
            found = self.nodes(step, frequency, None if frequency else found)
            gaps.append((step, abs(mp.fsum(-node.mass if i % 2 else node.mass for i, node in found.items()))))
            if mp.mag(gaps[-1][1]) < -self._accuracy.bits and step <= 2 * self._accuracy.step:
                return list(found.values()), gaps
            step /= 2


def spectrum(nodes: Sequence[Node], period: Fraction, first: int, point: int) -> Iterator[tuple[int, int]]:
    """Σ mass·exp(2πi·k·place/period) from k = `first` on, in units of 2^−point."""
    mp = private_mp()
    p = point + max([0, *(mp.mag(node.mass) for node in nodes)])
    rows, twice = [], (2 / as_mpf(period))._mpf_
    for place, mass in nodes:
        if weight := fixed(mass, point):
            half_turns = libmp.mpf_mul(place._mpf_, twice, mp.prec)
            re, im = _turn(libmp.mpf_mul_int(half_turns, first, mp.prec), p) if first else (1 << p, 0)
            rows.append((*_turn(half_turns, p), weight * re >> p, weight * im >> p))
    cosines, sines, real, imaginary = ([row[i] for row in rows] for i in range(4))
    return Waves(cosines, sines, p, _USUAL_RUN, p + len(rows).bit_length() + 1).sums(real, imaginary)


def _turn(half_turns: Raw, point: int) -> tuple[int, int]:
    cosine, sine = libmp.mpf_cos_sin_pi(half_turns, point)
    return int(libmp.to_fixed(cosine, point)), int(libmp.to_fixed(sine, point))
