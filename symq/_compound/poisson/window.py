"""The filter: a sinc kernel under a Gaussian. It keeps what is smooth, and sees nothing beyond its radius."""

import math
from typing import Any, NamedTuple

from ..._numeric.context import private_mp
from .rule import Node


class Window(NamedTuple):
    radius: Any
    nats: float
    sharpness: float  # the radians per radius that it passes unchanged

    @property
    def _edge(self) -> Any:
        """The width of the passband's edge."""
        return 2 * math.sqrt(self.nats) / self.radius

    @property
    def _middle(self) -> Any:
        return (self.sharpness + 2 * self.nats) / self.radius

    def _depth(self, nats: float, decay: Any) -> Any:
        return private_mp().sqrt(nats + (decay / self._edge) ** 2)

    def highest(self, nats: float = 0, decay: Any = 0) -> Any:
        """The frequency beyond which the transform of the kernel times exp(−decay·v) is below exp(−nats)."""
        return self._middle + self._edge * self._depth(nats or self.nats, decay)

    def nodes(self, frequency: Any, nats: float = 0, decay: Any = 0) -> list[Node]:
        """That product as point masses, for its transform up to the frequency."""
        mp, edge, middle = private_mp(), self._edge, self._middle
        step = 2 * mp.pi / (frequency + self.highest(nats, decay))
        centre, spread = -2 * decay / edge**2, 2 * self._depth(nats or self.nats, decay) / edge
        indices = range(int((centre - spread) / step) - 1, int((centre + spread) / step) + 2)
        # Off 0, where the sinc would need its limit.
        places = (step * (j + 0.5) for j in indices)
        return [
            Node(v, step * mp.sin(middle * v) / (mp.pi * v) * mp.exp(-((edge * v / 2) ** 2) - decay * v))
            for v in places
        ]
