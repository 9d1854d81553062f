"""Sets up the studies of a step: one for each reading, and each way to take what the text leaves open."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._cache import cached_property
from ..deciding.rules import Effort
from ..reading.derivatives import differentiated
from ..reading.meanings import Meanings
from ..reading.nodes import truth
from ..reading.readings import readings
from ..reading.state import Reading
from ..roles import is_bound
from ..text.tokens import Unreadable, spell
from ..trial import Trial
from . import equations, families, notation, randomness, sources, stated
from .cast import AVERAGES, is_random, names_in
from .casting import Casting, Choice
from .equations import Fact
from .hypotheses import SURELY
from .relevance import Relevance
from .sources import Source
from .study import Study
from .wording.said import CONSTANT, EVENT, RANDOM, WHOLE, Named, family

_MAX_READINGS, _MAX_VARIANTS = 6, 8


class Setting:
    """`least` is the reach that what the text says must have, as in `hypotheses.reach`."""

    def __init__(self, trial: Trial, least: int, other: "Setting | None" = None) -> None:
        """`other` is one of the same step, with another reach."""
        self.trial, self._claim, self._is_near, self._other = trial, trial.claim, least == SURELY, other
        self.said = trial.hypotheses.at(trial.claim, trial.scope.declared, least)

    @cached_property
    def _plain(self) -> Meanings:
        return notation.meanings(self.trial, self.said)

    @cached_property
    def _informed(self) -> Meanings:
        return notation.informed(self.trial, self._plain)

    @cached_property
    def _on_the_page(self) -> list[Source]:
        return self._other._on_the_page if self._other else list(sources.on_the_page(self.trial))

    @cached_property
    def relevance(self) -> Relevance:
        found = [Source(claim, [], self._is_near) for claim in self.said.equations]
        found += [source for source in self._on_the_page if source.is_firm or not self._is_near]
        return Relevance(self._claim, self.said, self._informed, [*found, *sources.declared(self.trial)])

    def studies(self, is_informed: bool) -> Iterator[Study]:
        """Only an informed one has the text's definitions, equations and laws."""
        claim, meanings = self._claim, self._informed if is_informed else self._plain
        Effort.spend_on_reading([claim.whole])
        for reading in readings([claim.left, claim.right], meanings, self.trial.settled)[:_MAX_READINGS]:
            both = sp.Tuple(*map(differentiated, reading.sides))
            if not both.has(sp.Limit, sp.nan) and not {sp.oo, -sp.oo, sp.zoo} & {*both}:
                facts = self.relevance.facts(reading) if is_informed else []
                yield from islice(self.under(reading, facts, is_informed), _MAX_VARIANTS)

    def under(self, reading: Reading, facts: Sequence[Fact], has_laws: bool = True) -> Iterator[Study]:
        traits, usual = self.said.traits, randomness.USUAL | self.trial.kinds.variables
        both = sp.Tuple(*map(differentiated, reading.sides), *(e for f in facts for e in (f.left, f.right)))
        constants = (traits[CONSTANT] - traits[RANDOM]) | self.trial.scope.meanings.numbers
        called = traits[RANDOM] - traits[EVENT] if both.has(*AVERAGES) else set()
        random, doubtful = randomness.guess(both, called, constants)
        # A capital that also stands outside the means is more likely a constant.
        likely = random - {name for name in doubtful - usual if is_random(both, {name})}
        for guess in map(set, dict.fromkeys(map(frozenset, (likely, random, likely - doubtful)))):
            options = self._laws(reading, facts, guess, names_in(both)) if has_laws else ()
            for choices in filter(_are_uniform, product(*options)):
                study = self._study(reading, facts, guess, choices)
                if fixed := likely - guess:
                    study.words = [*study.words, f"constant {', '.join(sorted(fixed))}"]
                    study.is_unlikely |= bool(fixed & usual)
                yield study

    def _laws(
        self, reading: Reading, facts: Sequence[Fact], random: set[str], present: set[str]
    ) -> Iterator[list[Choice]]:
        """For each variable that has a law, the ones that it may be."""
        present, done = self.said.alike(present), set()
        for named in reversed(self.said.laws):
            if family(named.variable) in present and (choices := self._named(named, reading.meanings)):
                present |= names_in(choices[0].law.density)
                done.add(choices[0].variable)
                yield choices
        for fact in facts:
            if (found := stated.laws(fact, random, self.said.traits[WHOLE])) and found[0] not in done:
                done.add(found[0])
                yield [Choice(found[0], law, fact=fact) for law in found[1]]

    def _named(self, named: Named, meanings: Meanings) -> list[Choice]:
        with suppress(Unreadable):
            variable, *values = readings([named.variable, *(v for _, v in named.values)], meanings)[0].sides
            keyed = [(key, value) for (key, _), value in zip(named.values, values, strict=True)]
            found = families.meanings(
                named.family, keyed, self.trial.hypotheses.conventions(named, self._claim)
            )
            subject, line = spell(named.variable), named.variable[0].line
            return [
                Choice(
                    variable,
                    m.law,
                    f"{subject} {m.words} (line {line})",
                    m.is_unlikely,
                    None,
                    (named.family, m.form),
                )
                for m in sorted(found, key=lambda meaning: meaning.is_unlikely)
                if isinstance(variable, sp.Symbol | AppliedUndef)
            ]
        return []

    def _study(
        self, reading: Reading, facts: Sequence[Fact], random: set[str], choices: Sequence[Choice]
    ) -> Study:
        casting = Casting(self.said, reading, random, facts, choices)
        casting.bound([*self._bounds(reading), *(event for fact in facts for event in fact.standing)])
        study = Study(self._claim, reading, casting.cast, casting.equations)
        used = [d.claim for d in reading.used.values() if d.claim]
        study.facts = list(dict.fromkeys([*(claim for f in facts for claim in (f.claim, *f.used)), *used]))
        study.sources, study.words = facts, casting.words
        is_vague = self.said.is_vaguely_independent and casting.cast.independent
        study.is_firm = (
            self._is_near and not is_vague and all(self.trial.facts.is_firm(c, self._claim) for c in used)
        )
        study.is_unlikely = reading.is_weak or any(choice.is_unlikely for choice in choices)
        return study

    def _bounds(self, reading: Reading) -> Iterator[sp.Expr]:
        trial = self.trial
        listed = [condition for condition in trial.text.attached(self._claim) if condition.listed]
        yield from equations.events([*filter(is_bound, trial.conditions), *listed], reading.meanings)
        yield from (truth(*condition[:3]) for condition in (*reading.conditions, *reading.customary))
        for left, relation, right, _ in (a for a in trial.scope.assumptions if a.operator != "=="):
            with suppress(Unreadable):
                a, b = readings([left, right], reading.meanings)[0].sides
                yield truth(a, relation, b)


def _are_uniform(choices: Sequence[Choice]) -> bool:
    """An author gives the parameters of one family in one way."""
    forms = {choice.form for choice in choices if choice.form[1]}
    return len(forms) == len({name for name, _ in forms})
