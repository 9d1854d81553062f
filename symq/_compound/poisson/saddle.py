"""Chooses the line of integration and the spacing on it, from Chernoff's bounds exp(h(θ)) on the tail."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from ..._numeric.context import Hopeless, private_mp
from ..._numeric.interval import as_fraction
from ..._numeric.points import Function
from .rule import LN2

_MAX_STEPS = 400
# The line may leave the saddlepoint until the integrand is e^_LOSS times the larger, if that shortens it.
_LOSS = 12


class Line(NamedTuple):
    tilt: Any
    period: Fraction  # the rule adds to the tail its tilted values at this distance
    bits: int  # the accuracy that is needed, in units of exp(h(tilt))


class Bounds:
    """h(θ) = log E exp(θ(A − level)), which is convex and 0 at 0. `scale` is a θ at which h is above −1."""

    def __init__(self, h: Function, scale: Any) -> None:
        self._h, self._scale, self._mp = h, scale, private_mp()
        self._known: dict[Any, Any] = {self._mp.zero: self._mp.zero}

    def _at(self, theta: Any) -> Any:
        if len(self._known) > _MAX_STEPS:
            raise Hopeless("the saddlepoint was not found")
        size = max(0, self._mp.mag(min(self._known.values())))
        value = self._h(theta, size + 6, size)
        if (finer := self._mp.mag(value)) > size and value < 0:
            value = self._h(theta, finer + 6)
        self._known[theta] = value
        return value

    def _downhill(self, side: int) -> Iterator[Any]:
        theta, last = side * self._scale, 0
        while (value := self._at(theta)) < last:
            yield value
            theta, last = 4 * theta, value

    def is_certain(self, bits: int) -> bool:
        """Whether A exceeds the level but for a chance below 2^−bits."""
        values = []
        for value in self._downhill(-1):
            values.append(value)
            if value < -bits * LN2 or (len(values) > 1 and -1 < value - values[-2] < 0 and value < -2):
                break
            if len(values) > 40:
                break
        self._known = {self._mp.zero: self._mp.zero}
        return bool(values and values[-1] < -bits * LN2)

    def _least(self) -> Any:
        list(self._downhill(1))
        known = self._known
        while best := min(known, key=known.__getitem__):
            left, right = max(x for x in known if x < best), min(x for x in known if x > best)
            ratio = (right - best) / (best - left)
            if max((known[left] - known[best]) * ratio, (known[right] - known[best]) / ratio) < 1:
                break
            self._at((best + (right if ratio > 1 else left)) / 2)
        return best

    def _reach(self, best: Any, side: int, rise: float) -> None:
        """Finds a θ on that side at which h has risen by about so much."""
        while True:
            rows = sorted((abs(x - best), x, h - self._known[best]) for x, h in self._known.items())
            beside = [(x, h) for _, x, h in rows if side * (x - best) >= 0]
            below, reached = [pair for pair in beside if pair[1] <= 1.3 * rise][-1]
            above = next((x for x, h in beside if h > 1.3 * rise), None)
            if reached > rise / 2 or (side < 0 and not below):
                return
            self._at(best + 3 * (below - best) if above is None else (below + above) / 2)

    def line(self, bits: int) -> Line:
        mp, known, best = self._mp, self._known, self._least()
        least = min(known.values())
        # The tail is below its bound by about this factor.
        bits += mp.mag(4 + 4 * mp.sqrt(-least))
        nats = bits * LN2
        for side, rise in ((1, nats), (1, nats / 3), (1, 0.75 * _LOSS), (1, 2), (-1, nats)):
            self._reach(best, side, rise)

        def period(tilt: Any) -> Any:
            spans = [((h - least + nats) / abs(x - tilt), x > tilt) for x, h in known.items() if x != tilt]
            return max(
                min((span for span, s in spans if s == side), default=mp.inf) for side in (False, True)
            )

        near = [x for x, h in known.items() if x > 0 and h - least <= _LOSS]
        tilt = min(near, key=lambda x: period(x) * (nats + known[x] - least) ** 2)
        length = as_fraction(mp.fadd(period(tilt), 0, prec=8, rounding="u")._mpf_)
        return Line(tilt, length, bits + math.ceil((known[tilt] - least) / LN2))
