"""The random variables and events of one model.

A mean is found by running its operand, and branching over the values of each variable that the run asks for.
Variables that are not said to be independent hang on a hidden state, and on those that are.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..deciding import glance
from ..deciding.glance import Frame, compiled, slot
from . import distributions
from .cast import Cast, names_in
from .distributions import Distribution, Finite
from .families import Law, X
from .parameters import Parameters, share_of
from .patterns import matched

Variable = tuple[str, tuple[float, ...]]

_STATES, _VALUES, WHOLE_VALUES = 2, 3, 4  # of the hidden state, a variable, and one that is whole
CELLS = 3  # of a partition whose size is not stated
_ARGUMENT = slot(X)


class _Needed(Exception):
    """The run of an operand has met a variable that has no value yet."""

    def __init__(self, variable: Variable, law: Distribution) -> None:
        self.variable, self.law = variable, law


class Variables(Parameters):
    def __init__(self, cast: Cast, seed: int, spread: float = 1.0) -> None:
        super().__init__(cast, seed, spread)
        self.is_coupled = False  # whether it had to take variables with named laws for independent
        self._outcome: dict[Variable, float] | None = None  # None outside every mean

    def kept(self, key: Any, work: Callable[[], float]) -> float:
        return work() if self._outcome is not None or self.gaps is not None else self.remembered(key, work)

    def value(self, variable: Variable) -> float:
        if self._outcome is None:
            # Outside a mean, the model is at one of its outcomes.
            return float(
                self.remembered(variable, lambda: self.law(variable).sample(share_of(self._seed, variable)))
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
                sum(math.sin(x + 7 * share_of(self._seed, (owner, k, j))) for j, x in enumerate(causes[1:]))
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
                        int(min(values[1] - values[0] + 1, WHOLE_VALUES + (values[1] < math.inf) * 3))
                    )
                ]
        elif stem in cast.binary:
            values = [0.0, 1.0]
        elif stem in cast.whole or self.has_ties:
            first = (stem in cast.from_one or stem not in cast.whole) - 2 * is_signed
            values = [float(first + k) for k in range(WHOLE_VALUES)]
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
            if (
                at := matched(self.frame, pattern, arguments) if pattern.arguments else self.frame
            ) is not None:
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
        size = len(group) if not arguments else compiled(cast.count or sp.Integer(CELLS))(self.frame)
        cell = arguments[0] - 1 if arguments else group.index(stem)
        return 0 <= cell < size and self.value(("#" + group[0], (size + (not is_covering),))) == cell

    def contains(self, label: Variable, x: float) -> bool:
        """A set holds some of the whole numbers, and an interval of the others."""
        if x == int(x):
            wider = [(name, ()) for name in [self.cast.subsets.get(label[0])] if name]
            return all(share_of(self._seed, (one, x)) < 0.7 for one in (label, *wider))
        low, high = share_of(self._seed, label), 1.2 + share_of(self._seed, (label,))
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


def _at(f: glance.Function, frame: Frame, x: float) -> float:
    frame[_ARGUMENT] = x
    return f(frame)
