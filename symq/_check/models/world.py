"""One model: values for the symbols and instances of the unknown functions, beside its variables."""

import math
from functools import lru_cache, partial

from ..deciding import rules
from ..deciding.glance import compiled
from ..deciding.rules import Effort
from ..reading import nodes
from .cast import Cast
from .parameters import SYMBOL, TABLE
from .patterns import matched
from .variables import CELLS, WHOLE_VALUES, Variables

_LAST = nodes.LAST.name


@lru_cache(maxsize=1 << 12)
def rounded(arguments: tuple[float, ...]) -> tuple[float, ...]:
    return tuple([round(x, 9) + 0.0 for x in arguments])


@lru_cache(maxsize=1 << 12)
def _decay(arguments: tuple[float, ...]) -> float:
    return math.prod(math.gamma(abs(x) + 1) for x in arguments)


class World(Variables):
    def __init__(self, cast: Cast, seed: int, spread: float = 1.0) -> None:
        super().__init__(cast, seed, spread)
        self._states: dict[str, float] = {}

    def symbol(self, name: str, is_whole: bool) -> float:
        cast = self.cast
        if name in cast.random:
            return self.value((name, ()))
        if name == _LAST:
            is_endless = cast.laws or cast.rules or not (cast.random or cast.summable)
            return math.inf if is_endless else 2.0 * WHOLE_VALUES if cast.random else CELLS + 1.0
        if (
            is_whole
            or name in cast.whole
            or (self.has_ties and name in cast.thresholds and name not in cast.solved)
        ):
            return self._whole(name, name)
        return self._number((SYMBOL, name), name)

    def call(self, name: str, arguments: tuple[float, ...]) -> float:
        cast, stem = self.cast, name.rstrip("'").removesuffix("_")
        if name in self._states:
            return self._states[name]
        if cast.rules and name + "'" in cast.rules and arguments[0]:
            return float(self.remembered((name, arguments, 1), partial(self._flow, name, arguments[0])))
        if name.endswith("'") and name not in cast.rules:
            return rules.slope(lambda x: self.call(name[:-1], (x,)), arguments[0])
        if name in cast.rules:
            ruled = partial(self._by_rule, name, arguments)
            is_fixed = stem not in cast.random and self.gaps is None
            if (value := self.remembered((name, arguments, 0), ruled) if is_fixed else ruled()) is not None:
                return float(value)
        if stem in cast.random:
            return self.value((name, rounded(arguments)))
        if stem in cast.smooth and name + "'" not in cast.rules:
            return self._smooth(name, arguments)
        key = (TABLE, name, rounded(arguments))
        if stem in cast.whole:
            return self._whole(key, stem)
        decay = _decay(arguments) if stem in cast.summable else 1
        return self._number(key, stem) / decay

    def _by_rule(self, name: str, arguments: tuple[float, ...]) -> float | None:
        Effort.spend(3)
        for rule in self.cast.rules[name]:
            if (at := matched(self.frame, rule.pattern, arguments)) is not None:
                return compiled(rule.value)(at)
        return None

    def _flow(self, name: str, time: float) -> float:
        """Of a function that a differential equation gives."""

        def rate(t: float, value: float) -> float:
            self._states[name] = value
            try:
                return self._by_rule(name + "'", (t,)) or 0.0
            finally:
                del self._states[name]

        return rules.flow(rate, self.call(name, (0.0,)), time)

    def _smooth(self, name: str, arguments: tuple[float, ...]) -> float:
        def drawn() -> list[list[float]]:
            return [
                [self._draw((name, k, j), 0.3, 1.2) for j in range(1 + 2 * len(arguments))] for k in range(2)
            ]

        bumps = self.remembered((name, len(arguments)), drawn)
        if name in self.cast.increasing:
            return float(bumps[0][0] * arguments[0] + bumps[1][0] * arguments[0] ** 3)
        total = 0.0
        for height, *shape in bumps:
            distance = sum(
                [shape[2 * j] * (x - 2 * shape[2 * j + 1] + 0.7) ** 2 for j, x in enumerate(arguments)]
            )
            total += height * math.exp(-distance / 2)
        return total
