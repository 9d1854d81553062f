"""The numbers of one model. Each is drawn when it is first needed, from a seed, and may be moved later."""

import random
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..deciding import glance
from ..deciding.glance import MODEL, OWNER, Frame, Values
from .cast import Cast

Parameter = tuple[Any, ...]  # it starts with SYMBOL or TABLE, or with what else it belongs to

SYMBOL, TABLE = "symbol", "table"
_FRACTIONS = ("p", "q", "rho", "varrho")


@lru_cache(maxsize=1 << 16)
def share_of(seed: int, key: Any) -> float:
    return random.Random(f"{seed} {key}").random()


class Parameters(glance.Model):
    floor = 1e-11

    def __init__(self, cast: Cast, seed: int, spread: float = 1.0) -> None:
        """`spread` widens the draws, for an inequality that may fail only far out."""
        super().__init__()
        self.cast, self._seed, self._spread = cast, seed, spread
        self.has_ties = seed % 3 == 1 and bool(cast.thresholds)
        # The unit in which variables and their thresholds are measured.
        self._unit = 1.0 if spread == 1 or self.has_ties else 30 ** (2 * share_of(seed, "unit") - 1)
        self.parameters: dict[Parameter, float] = {}
        self.signed: set[Parameter] = set()
        self.touched: set[Parameter] = set()
        self._memory: dict[Any, tuple[Any, set[Parameter]]] = {}
        self._numbers: dict[Parameter, float] = {}  # the sign and unit of each symbol and table entry
        self._wholes: dict[Any, float] = {}
        self.point: Values = {MODEL: self}
        self.frame: Frame = {OWNER: self}

    def _draw(self, key: Parameter, low: float, high: float) -> float:
        """Evenly on the scale of logarithms if it is positive."""
        self.touched.add(key)
        if key not in self.parameters:
            share = 0.5 + (share_of(self._seed, key) - 0.5) * (self._spread if high > 1 else 1)
            self.parameters[key] = low * (high / low) ** share if low > 0 else low + (high - low) * share
            self.signed |= {key} if low < 0 else set()
        return self.parameters[key]

    def change(self, values: dict[Parameter, float]) -> None:
        self.parameters |= values
        self._memory = {key: entry for key, entry in self._memory.items() if entry[1].isdisjoint(values)}

    def remembered(self, key: Any, work: Callable[[], Any]) -> Any:
        """Until a parameter changes that the work has read."""
        if (entry := self._memory.get(key)) is None:
            outer, self.touched = self.touched, set()
            try:
                entry = self._memory[key] = work(), self.touched
            finally:
                self.touched = outer
        self.touched |= entry[1]
        return entry[0]

    def is_fraction(self, key: Parameter) -> bool:
        """Whether it is a probability or a load."""
        return key[1].partition("_")[0] in _FRACTIONS or key[1].startswith(("P(", "P_"))

    def _number(self, key: Parameter, name: str) -> float:
        if (unit := self._numbers.get(key)) is None:
            is_small = share_of(self._seed, "small") < 0.4 and self._spread == 1
            self._draw(
                key, *((0.15, 0.85) if self.is_fraction(key) else (0.15, 0.95) if is_small else (0.35, 2.6))
            )
            is_negative = (
                name in self.cast.signed
                and share_of(self._seed, (key, "sign")) < 0.5
                and not self.is_fraction(key)
            )
            unit = self._numbers[key] = (-1 if is_negative else 1) * (
                self._unit if name in self.cast.thresholds else 1
            )
        self.touched.add(key)
        return unit * self.parameters[key]

    def _whole(self, key: Any, name: str) -> float:
        if key not in self._wholes:
            low = 2 if name in ("n", "N") else 0 if name in self.cast.thresholds - {*"ijlm"} else 1
            high = 4 if name not in self.cast.thresholds or name in ("n", "N") else 3
            self._wholes[key] = float(low + int(share_of(self._seed, key) * (high - low + 1)))
        return self._wholes[key]
