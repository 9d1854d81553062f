"""One model: values for the symbols, instances of the unknown functions, and a law for the variables.

All of it is drawn when it is first needed, from a seed. A mean is found by running its operand, and
branching over the values of each variable that the run asks for. Variables that are not said to be
independent hang on a hidden state, and on those that are.
"""

import math
import random
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..deciding import glance, rules
from ..deciding.glance import MODEL, OWNER, Frame, Values, compiled, slot
from ..deciding.rules import Effort
from ..reading import nodes
from . import distributions
from .cast import Cast, Pattern, names_in
from .distributions import Distribution, Finite
from .families import Law, X

Variable = tuple[str, tuple[float, ...]]
Parameter = tuple[Any, ...]  # it starts with SYMBOL or TABLE, or with what else it belongs to

SYMBOL, TABLE = "symbol", "table"
_STATES, _VALUES, _WHOLE_VALUES = 2, 3, 4  # of the hidden state, a variable, and one that is whole
_CELLS = 3  # of a partition whose size is not stated
_FRACTIONS = ("p", "q", "rho", "varrho")
_ARGUMENT, _LAST = slot(X), nodes.LAST.name


class _Needed(Exception):
    """The run of an operand has met a variable that has no value yet."""

    def __init__(self, variable: Variable, law: Distribution) -> None:
        self.variable, self.law = variable, law


@lru_cache(maxsize=1 << 16)
def _share(seed: int, key: Any) -> float:
    return random.Random(f"{seed} {key}").random()


@lru_cache(maxsize=1 << 12)
def rounded(arguments: tuple[float, ...]) -> tuple[float, ...]:
    return tuple([round(x, 9) + 0.0 for x in arguments])


class World(glance.Model):
    floor = 1e-11

    def __init__(self, cast: Cast, seed: int, spread: float = 1.0) -> None:
        """`spread` widens the draws, for an inequality that may fail only far out."""
        super().__init__()
        self.cast, self._seed, self._spread = cast, seed, spread
        self.has_ties = seed % 3 == 1 and bool(cast.thresholds)
        # The unit in which variables and their thresholds are measured.
        self._unit = 1.0 if spread == 1 or self.has_ties else 30 ** (2 * _share(seed, "unit") - 1)
        self.parameters: dict[Parameter, float] = {}
        self.signed: set[Parameter] = set()
        self.touched: set[Parameter] = set()
        self.is_coupled = False  # whether it had to take variables with named laws for independent
        self._memory: dict[Any, tuple[Any, set[Parameter]]] = {}
        self._outcome: dict[Variable, float] | None = None  # None outside every mean
        self._numbers: dict[Parameter, float] = {}  # the sign and unit of each symbol and table entry
        self._states: dict[str, float] = {}
        self._wholes: dict[Any, float] = {}
        self.point: Values = {MODEL: self}
        self.frame: Frame = {OWNER: self}

    # Parameters

    def _draw(self, key: Parameter, low: float, high: float) -> float:
        """Evenly on the scale of logarithms if it is positive."""
        self.touched.add(key)
        if key not in self.parameters:
            share = 0.5 + (_share(self._seed, key) - 0.5) * (self._spread if high > 1 else 1)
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

    def kept(self, key: Any, work: Callable[[], float]) -> float:
        return work() if self._outcome is not None or self.gaps is not None else self.remembered(key, work)

    def is_fraction(self, key: Parameter) -> bool:
        """Whether it is a probability or a load."""
        return key[1].partition("_")[0] in _FRACTIONS or key[1].startswith(("P(", "P_"))

    def _number(self, key: Parameter, name: str) -> float:
        if key not in self._numbers:
            is_small = _share(self._seed, "small") < 0.4 and self._spread == 1
            self._draw(
                key, *((0.15, 0.85) if self.is_fraction(key) else (0.15, 0.95) if is_small else (0.35, 2.6))
            )
            is_negative = (
                name in self.cast.signed
                and _share(self._seed, (key, "sign")) < 0.5
                and not self.is_fraction(key)
            )
            self._numbers[key] = (-1 if is_negative else 1) * (
                self._unit if name in self.cast.thresholds else 1
            )
        self.touched.add(key)
        return self._numbers[key] * self.parameters[key]

    def _whole(self, key: Any, name: str) -> float:
        if key not in self._wholes:
            low = 2 if name in ("n", "N") else 0 if name in self.cast.thresholds - {*"ijlm"} else 1
            high = 4 if name not in self.cast.thresholds or name in ("n", "N") else 3
            self._wholes[key] = float(low + int(_share(self._seed, key) * (high - low + 1)))
        return self._wholes[key]

    # Symbols and functions

    def symbol(self, name: str, is_whole: bool) -> float:
        cast = self.cast
        if name in cast.random:
            return self.value((name, ()))
        if name == _LAST:
            is_endless = cast.laws or cast.rules or not (cast.random or cast.summable)
            return math.inf if is_endless else 2.0 * _WHOLE_VALUES if cast.random else _CELLS + 1.0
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
        if name + "'" in cast.rules and arguments[0]:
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
        decay = math.prod(math.gamma(abs(x) + 1) for x in arguments) if stem in cast.summable else 1
        return self._number(key, stem) / decay

    def _by_rule(self, name: str, arguments: tuple[float, ...]) -> float | None:
        Effort.spend(3)
        for rule in self.cast.rules[name]:
            if (at := self._matched(rule.pattern, arguments)) is not None:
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

    def _matched(self, pattern: Pattern, arguments: tuple[float, ...]) -> Frame | None:
        """Values of its indices at which the pattern has those arguments."""
        written, conditions = _matcher(pattern)
        if len(arguments) != len(written):
            return None
        at = self.frame | {index: 0.0 for _, indices in written for index in indices}
        for (value, indices), x in zip(written, arguments, strict=True):
            for index in indices:
                at[index] += x - value(at)
        is_same = all(abs(value(at) - x) < 1e-9 for (value, _), x in zip(written, arguments, strict=True))
        return at if is_same and all(condition(at) for condition in conditions) else None

    # Variables

    def value(self, variable: Variable) -> float:
        if self._outcome is None:
            # Outside a mean, the model is at one of its outcomes.
            return float(
                self.remembered(variable, lambda: self.law(variable).sample(_share(self._seed, variable)))
            )
        if (value := self._outcome.get(variable)) is None:
            raise _Needed(variable, self.law(variable))
        return value

    def law(self, variable: Variable) -> Distribution:
        """Given the variables that it hangs on."""
        name, arguments = variable
        stem, cast = name.removesuffix("_"), self.cast
        if name[0] == "#":
            # The cell of a partition hangs on the hidden state, as other events do.
            state = (self.value(("#", ())),) if arguments else ()
            return self.remembered((variable, state, None), lambda: self._hidden(variable, state))
        if stem in cast.laws:
            is_mixed = self.remembered((stem, 2), partial(self.is_derived, stem))
            named = partial(self._named, stem, arguments)
            if (found := named() if is_mixed else self.remembered((variable, 1), named)) is not None:
                self._note_coupling(stem)
                return found
        causes: tuple[float, ...] = ()
        if stem not in cast.independent and len(cast.random) + bool(arguments) > 1:
            causes = (self.value(("#", ())), *(compiled(anchor)(self.frame) for anchor in cast.anchors))
        elif arguments and stem not in cast.unlinked:
            causes = (self.value(("#" + stem, ())),)
        owner = cast.owners.get(stem, variable)
        if owner != variable and stem not in cast.independent:
            causes = causes[:1]  # so that those with one law keep it
        return self.remembered((owner, causes, None), lambda: self._generic(stem, owner, causes))

    def _note_coupling(self, stem: str) -> None:
        cast = self.cast
        for other in {name.removesuffix("_") for name, _ in self._outcome or ()} & cast.laws.keys():
            is_stated = stem in cast.unlinked if other == stem else {stem, other} <= cast.independent
            is_mixed = any(other in _parts(law).names for _, law in cast.laws[stem])
            self.is_coupled |= not (is_stated or is_mixed)

    def _weights(self, owner: Any, causes: tuple[float, ...], count: int) -> list[float]:
        weights = [
            self._draw((owner, causes[:1], k), 0.3, 2.5)
            * math.exp(
                sum(math.sin(x + 7 * _share(self._seed, (owner, k, j))) for j, x in enumerate(causes[1:]))
            )
            for k in range(count)
        ]
        return [weight / sum(weights) for weight in weights]

    def _hidden(self, variable: Variable, causes: tuple[float, ...]) -> Finite:
        """A hidden state, or the cell of a partition."""
        count = int(variable[1][0]) if variable[1] else _STATES
        return Finite([float(k) for k in range(count)], self._weights(variable, causes, count))

    def _generic(self, stem: str, owner: Any, causes: tuple[float, ...]) -> Distribution:
        cast = self.cast
        is_signed = stem in cast.signed
        if stem in cast.continuous:
            a, b, c = (
                3 * weight * self._draw((owner, "scale"), 0.5, 1.1)
                for weight in self._weights(owner, causes, 3)
            )
            return distributions.smooth(self._draw((owner, "shift"), -0.5, 1), a, b, c, not is_signed)
        if support := cast.supports.get(stem):
            values = [compiled(e)(self.frame) for e in support.values]
            if support.is_run:
                values = [
                    values[0] + k
                    for k in range(
                        int(min(values[1] - values[0] + 1, _WHOLE_VALUES + (values[1] < math.inf) * 3))
                    )
                ]
        elif stem in cast.binary:
            values = [0.0, 1.0]
        elif stem in cast.whole or self.has_ties:
            first = (stem in cast.from_one or stem not in cast.whole) - 2 * is_signed
            values = [float(first + k) for k in range(_WHOLE_VALUES)]
        else:
            unit = self._unit * self._draw((owner, "scale"), 0.7, 1.3)
            values = [
                unit
                * self._draw(
                    (owner, k),
                    *((1.4 * k - 1.3, 1.7 * k - 0.3) if is_signed else (0.3 * 2**k, 0.65 * 2**k + 0.4)),
                )
                for k in range(_VALUES)
            ]
            self.signed |= {(owner, k) for k in range(_VALUES)}
        return Finite(values, self._weights(owner, causes, len(values)))

    def _named(self, stem: str, arguments: tuple[float, ...]) -> Distribution | None:
        for pattern, law in self.cast.laws[stem]:
            if (at := self._matched(pattern, arguments) if pattern.arguments else self.frame) is not None:
                # A parameter that is random must have its value first.
                at = at | {place: value(at) for place, value in _parts(law).slots}
                for call in _parts(law).calls:
                    call(at)
                return distributions.of(law, lambda e: partial(_at, compiled(e), at))  # noqa: B023
        return None

    def _branched(self, f: Callable[[], float]) -> float:
        try:
            return f()
        except _Needed as needed:
            variable, law = needed.variable, needed.law
        outcome = self._outcome
        assert outcome is not None

        def given(x: float) -> float:
            outcome[variable] = x
            try:
                return self._branched(f)
            finally:
                del outcome[variable]

        return law.average(given, self)

    def average(self, f: Callable[[], float], fixed: dict[Variable, float]) -> float:
        outer, self._outcome = self._outcome, dict(fixed)
        try:
            return self._branched(f)
        finally:
            self._outcome = outer

    def is_derived(self, stem: str) -> bool:
        """Whether other variables give it its value or its law."""
        laws = self.cast.laws.get(stem, ())
        return stem + "_" in self.cast.rules or any(_parts(law).names & self.cast.random for _, law in laws)

    def is_first(self, variable: Variable) -> bool:
        """Whether it hangs on no other variable, so that it can simply be set to its value."""
        outer, self._outcome = self._outcome, {}
        try:
            self.law(variable)
        except _Needed:
            return False
        finally:
            self._outcome = outer
        return True

    # Events and sets

    def occurs(self, name: str, arguments: tuple[float, ...]) -> float:
        stem, cast = name.removesuffix("_"), self.cast
        if stem not in cast.disjoint:
            wider = cast.subsets.get(name)
            return self.value((name, arguments)) * (self.value((wider, ())) if wider in cast.binary else 1)
        group, is_covering = cast.disjoint[stem]
        size = len(group) if not arguments else compiled(cast.count or sp.Integer(_CELLS))(self.frame)
        cell = arguments[0] - 1 if arguments else group.index(stem)
        return 0 <= cell < size and self.value(("#" + group[0], (size + (not is_covering),))) == cell

    def contains(self, label: Variable, x: float) -> bool:
        """A set holds some of the whole numbers, and an interval of the others."""
        if x == int(x):
            wider = [(name, ()) for name in [self.cast.subsets.get(label[0])] if name]
            return all(_share(self._seed, (one, x)) < 0.7 for one in (label, *wider))
        low, high = _share(self._seed, label), 1.2 + _share(self._seed, (label,))
        self.note(x - low)
        self.note(x - high)
        return low < x < high


class _Parts(NamedTuple):
    """Of a law, compiled."""

    slots: list[tuple[int, glance.Function]]  # its symbols
    calls: list[glance.Function]
    names: set[str]


@lru_cache(maxsize=256)
def _parts(law: Law) -> _Parts:
    whole = sp.Tuple(*law[:3], *law.positives)
    symbols = whole.free_symbols - {X}
    calls = [compiled(call) for call in whole.atoms(AppliedUndef) if call.free_symbols <= symbols]
    return _Parts([(slot(s), compiled(s)) for s in symbols], calls, names_in(whole))


@lru_cache(maxsize=256)
def _matcher(pattern: Pattern) -> tuple[list[tuple[glance.Function, list[int]]], list[glance.Function]]:
    """Its arguments, each with the slots of its indices, and its range."""
    arguments = [
        (compiled(e), [slot(s) for s in e.free_symbols & {*pattern.indices}]) for e in pattern.arguments
    ]
    return arguments, [*map(compiled, pattern.range)]


def _at(f: glance.Function, frame: Frame, x: float) -> float:
    frame[_ARGUMENT] = x
    return f(frame)
