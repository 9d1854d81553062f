"""One reading of a step under one set of hypotheses, with the models that meet them."""

import copy
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from math import exp
from typing import NamedTuple

import sympy as sp

from ..._cache import cached_property
from ..._reason.domain import SIGNS
from ..deciding import decimals, glance
from ..reading.derivatives import differentiated
from ..reading.meanings import BRANCH
from ..reading.readings import read_like, side_after
from ..reading.state import Reading
from ..situation import OPERATORS
from ..text.manuscript import Claim
from ..text.tokens import Tokens, Unreadable, spell
from .cast import Cast
from .equations import Fact
from .solving import Equation, solve
from .world import World

MODELS = 8  # in which an equation must hold
_LEAST = 4  # models that are enough where they are hard to come by, and in which the sides must not vanish
_DRAWS, _SOLVES = 120, 40  # worlds that are tried for their bounds, and for their equations and values
VOID = 1e-7
_BLIND = 6  # worlds in which a side has no value, after which no more are tried
_WIDE, _WIDE_MODELS = 3.0, 60  # the spread of the draws for an inequality, and how many
_CLIMBS, _CLIMB_STEPS = 3, 120


class Case(NamedTuple):
    world: World
    order: int  # the sign of left − right
    values: tuple[float, float]
    point: glance.Values

    @property
    def is_void(self) -> bool:
        return max(map(abs, self.values)) < VOID


class Study:
    def __init__(self, claim: Claim, reading: Reading, cast: Cast, equations: Sequence[Equation]) -> None:
        self.claim, self.readings, self.cast, self.equations = claim, [reading], cast, equations
        self.operator = OPERATORS[claim.sign.text]
        self.left, self.right = map(differentiated, reading.sides)
        self.both = sp.Tuple(self.left, self.right)
        self.facts: Sequence[Claim] = ()
        self.sources: Sequence[Fact] = ()
        self.words: Sequence[str] = ()  # its hypotheses
        self._values: dict[str, sp.Expr | None] = {}
        self.has_started = False  # whether the search for its first model came to an end
        self.is_firm = True  # whether they are surely meant
        self.is_unlikely = False  # whether it rests on a guess that may excuse the step, but not confirm it

    @property
    def is_equation(self) -> bool:
        return self.operator == "=="

    @cached_property
    def rounding(self) -> float:
        """How far a side that is a decimal may be off."""
        forms = filter(None, map(decimals.printed, (self.claim.left, self.claim.right)))
        return max(
            (float(form.unit) / 2 for form in forms if form.unit < 0.05 and self.is_equation), default=0.0
        )

    def worlds(self, spread: float = 1.0) -> Iterator[World]:
        """Those that meet the bounds and the equations."""
        found = failed = 0
        for seed in range(_DRAWS * int(spread)):
            world = World(self.cast, seed, spread)
            if not self._is_inside(world, self.cast.solved if self.equations else frozenset()):
                continue
            if not self.equations or (solve(world, self.equations) and self._is_inside(world)):
                found += 1
                yield world
            else:
                failed += 1
            if found + failed > _SOLVES * int(spread) or (failed > 2 and not found):
                return

    def _is_inside(self, world: World, open_: set[str] | frozenset[str] = frozenset()) -> bool:
        """A bound on what the equations may still move is left for later."""
        bounds = (b for b in self.cast.bounds if not open_ or all(s.is_integer for s in b.free_symbols))
        is_inside = all(glance.value(bound, world.point) for bound in bounds)
        world.touched = set()
        return is_inside

    def _case(self, world: World) -> Case | None:
        points = [world.point]
        if self.left.has(BRANCH) != self.right.has(BRANCH):
            points = [{**world.point, BRANCH: branch} for branch in (0.0, 1.0)]
        found = [
            (order, point)
            for point in points
            if (order := glance.order(self.left, self.right, point)) is not None
        ]
        if not found:
            return None
        order, point = (
            min(found, key=lambda pair: abs(glance.value(self.left - self.right, pair[1]) or 0))
            if found[1:]
            else found[0]
        )
        left, right = (glance.value(side, point) or 0.0 for side in (self.left, self.right))
        return Case(world, order if abs(left - right) > self.rounding else 0, (left, right), point)

    @cached_property
    def _found(self) -> tuple[list[Case], Iterator[Case]]:
        def found() -> Iterator[Case]:
            is_seen = False
            for count, world in enumerate(self.worlds(1.0 if self.is_equation else _WIDE)):
                if case := self._case(world):
                    is_seen = True
                    yield case
                elif count >= _BLIND and not is_seen:
                    return

        return [], found()

    def cases(self, count: int) -> Iterator[Case]:
        """The first models in which both sides have a value."""
        known, rest = self._found
        for k in range(count):
            known += islice(rest, k + 1 - len(known)) if k >= len(known) else ()
            if k < len(known):
                yield known[k]

    def is_met(self, case: Case) -> bool:
        return case.order in SIGNS[self.operator]

    @cached_property
    def counterexample(self) -> Case | None:
        cases = self.cases(self.count)
        found = next((case for case in cases if not self.is_met(case)), None)
        return found if found or self.is_equation else self._climbed()

    @cached_property
    def seems_to_hold(self) -> bool | None:
        """None if too few models were found to tell."""
        if self.counterexample or self.is_lacking:
            return False
        cases = list(self.cases(self.count))
        if self.is_equation and sum(map(self._is_telling, cases)) < _LEAST:
            cases = list(self.cases(max(self.count, 3 * MODELS)))
            self.counterexample = next((case for case in cases if not self.is_met(case)), None)
        if self.counterexample:
            return False
        return (
            True
            if sum(map(self._is_telling, cases)) >= (_LEAST if self.is_equation else self.count // 3)
            else None
        )

    @property
    def count(self) -> int:
        """A threshold that is a little off shows only in a model with a value near it."""
        if not self.is_equation:
            return _WIDE_MODELS
        return 5 * MODELS if self.cast.thresholds and not (self.cast.laws or self.cast.continuous) else MODELS

    def _is_telling(self, case: Case) -> bool:
        """Where both sides are 0 or 1, a model may have missed what the step is about."""
        if case.is_void:
            return 0 in (self.left, self.right)
        is_one = self.is_equation and abs(case.values[0] - 1) < VOID
        return not is_one or 1 in (self.left, self.right)

    @cached_property
    def is_lacking(self) -> bool:
        """Whether one side diverges in every model in which the other has a value."""
        if not self.is_equation or next(self.cases(1), None):
            return False
        return (
            glance.lacking(self.left, self.right, (world.point for world in islice(self.worlds(), 3)))
            is not None
        )

    @property
    def is_coupled(self) -> bool:
        return any(case.world.is_coupled for case in self.cases(1))

    def _climbed(self) -> Case | None:
        """Moves the models in which an inequality is tightest towards failing."""
        sign, chance = 1 if "<" in self.operator else -1, random.Random(0)

        def excess(case: Case) -> float:
            left, right = case.values
            return sign * (left - right) / (abs(left) + abs(right)) if not case.is_void else -2

        for case in sorted(self.cases(_WIDE_MODELS), key=excess)[-_CLIMBS:]:
            world = case.world
            for _ in range(_CLIMB_STEPS // (4 if self.equations else 1) if world.parameters else 0):
                before, key = dict(world.parameters), chance.choice([*world.parameters])
                moved = before[key] * exp(chance.gauss(0, 0.8))
                if key[0] in ("symbol", "table") and before[key] < 1 <= moved and world.is_fraction(key):
                    continue
                world.change({key: moved})
                is_inside = (not self.equations or solve(world, self.equations)) and self._is_inside(world)
                other = self._case(world) if is_inside else None
                if other and not self.is_met(other) and (other.order or not other.is_void):
                    return other
                if other and excess(other) >= excess(case):
                    case = other
                else:
                    world.change(before)
        return None

    # What a search for a repair needs

    def edited(self, left: Tokens, right: Tokens, sign: str = "") -> "Study":
        claim = replace(
            self.claim, left=left, right=right, sign=self.claim.sign.turned(sign or self.claim.sign.text)
        )
        other = Study(claim, read_like(self.readings[0], [left, right]), self.cast, self.equations)
        if other.operator == self.operator:
            # The models at hand tell most edits apart at once.
            at_hand = [case.world for case in self.cases(2)]
            if any(case and case.order for case in map(other._case, at_hand)):
                other.__dict__["seems_to_hold"] = False
        return other

    @cached_property
    def views(self) -> list[glance.View]:
        cases = [case for case in self.cases(_LEAST) if not case.is_void]
        points = [case.point for case in sorted(cases, key=lambda case: not case.order)[:3]]
        return [(self.left, self.right, points or [world.point for world in islice(self.worlds(), 3)])]

    def sides_after(self, left: Tokens, right: Tokens) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        reading, claim = self.readings[0], self.claim
        yield side_after(reading, 0, left, claim.left), side_after(reading, 1, right, claim.right)

    def value_of(self, tokens: Tokens) -> sp.Expr | None:
        if (key := spell(tokens)) not in self._values:
            try:
                self._values[key] = side_after(self.readings[0], 0, tokens, ())
            except Unreadable:
                self._values[key] = None
        return self._values[key]

    def recast(self, **changes: object) -> "Study":
        other = Study(self.claim, self.readings[0], replace(copy.copy(self.cast), **changes), self.equations)  # type: ignore[arg-type]
        other.facts, other.words, other.is_firm = self.facts, self.words, self.is_firm
        return other
