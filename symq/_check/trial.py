"""One step with all that bears on it, and the situations in which it can be tried."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from .._algebra.safe import free_symbols
from .._cache import cached_property
from .facts import Facts
from .kinds import Kinds
from .models.hypotheses import Hypotheses
from .premises import Unsolved
from .reading.meanings import Definition
from .reading.state import Spot
from .roles import is_bound
from .scope import Scope, behind, bound_names, mentioned
from .sentences import Sentences
from .situation import Judged, Situation
from .text.manuscript import Claim
from .text.tokens import Unreadable

_HURRIED = 0.25


@dataclass
class Trial:
    claim: Claim
    scope: Scope  # what the directives say
    text: Sentences
    facts: Facts
    hypotheses: Hypotheses
    kinds: Kinds
    settled: Mapping[Spot, int]
    is_bare: bool  # no prose stands anywhere, so that nothing can have been said in words
    share: float = 1.0  # of the full effort, that models may spend on it

    @property
    def is_hurried(self) -> bool:
        """In a book, the time goes to looking for slips, and less of it to confirming and to hints."""
        return self.share < _HURRIED

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        return self.facts.definitions(self.claim)

    @cached_property
    def symbols(self) -> set[str]:
        """Those in the step, and those that its definitions bring in."""
        known = self.definitions | self.scope.meanings.definitions
        return mentioned(self.claim.both) | behind(self.claim.both, known)

    @cached_property
    def conditions(self) -> list[Claim]:
        """Those in force that bear on the step, and that can hold together."""
        sentence = self.claim.place.sentence
        relevant = [
            claim
            for claim in self.facts.conditions(self.claim)
            if (involved := mentioned(claim.both)) & self.symbols
            if involved <= self.symbols or claim.place.sentence == sentence
        ]
        return self.compatible(relevant)

    def is_declared(self, judged: Judged) -> bool:
        """Whether directives speak of all its symbols, so that the author has said what there is to say."""
        symbols = {s.name for s in free_symbols(*judged.reading.sides) - judged.reading.orders.keys()}
        assumed = (mentioned([*a.left, *a.right]) for a in self.scope.assumptions)
        declared = self.scope.free.union(
            self.scope.meanings.numbers, map(str, judged.reading.independent), *assumed
        )
        return bool(symbols) and symbols <= declared and not judged.lonely

    def compatible(self, claims: Sequence[Claim]) -> list[Claim]:
        """As many as can hold together, with the first preferred."""
        if not claims or self.attempt(claims):
            return list(claims)
        kept: list[Claim] = []
        for claim in claims:
            if self.attempt([*kept, claim]):
                kept.append(claim)
        return kept

    def situation(
        self, supposed: Sequence[Claim], definitions: Mapping[str, Definition], customary: bool = False
    ) -> Situation:
        # Of two values for one symbol, the one that is supposed last stays.
        scope = self.scope.supposing(supposed[::-1]).knowing(definitions)
        limits = self.text.limits(self.claim)
        if len(limits) == 1:
            scope.tend(limits[0])
        return Situation(self.claim, scope, limits, self.settled, customary)

    def attempt(
        self,
        supposed: Sequence[Claim],
        definitions: Mapping[str, Definition] | None = None,
        customary: bool = False,
    ) -> Situation | None:
        """None if the step has no meaning under those conditions."""
        with suppress(Unreadable, Unsolved):
            situation = self.situation(supposed, definitions or {}, customary)
            return situation if situation.is_possible() else None
        return None

    def situations(self) -> list[Situation]:
        """With the bounds in force alone, and then with the equations too, if they change anything.

        A step that holds as it stands so owes nothing to a fact that may have been misunderstood.
        """
        bounds = list(filter(is_bound, self.conditions))
        informed = (
            self.attempt(self.conditions, self.definitions) if self.definitions or self.conditions else None
        )
        if informed and not any(
            not is_bound(fact) for reading in informed.readings for fact in informed.premises(reading).facts
        ):
            return [informed]
        if informed and self._hides_a_variable(informed):
            return [informed]
        try:
            plain = self.situation(bounds, {})
        except Unreadable:
            if informed is None:
                raise
            return [informed]
        return [plain, informed] if informed else [plain]

    def _hides_a_variable(self, informed: Situation) -> bool:
        """With u = x², u is no constant under an integral over x."""
        moving = bound_names(self.claim.both) | (
            {informed.approach.variable.name} if informed.approach else set()
        )
        used = informed.readings[0].used.values()
        return any(moving & (mentioned(d.tokens) - {*d.parameters}) for d in used)
