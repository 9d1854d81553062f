"""Which of the equations on the page can bear on a step.

An equation with a letter that stands nowhere else only defines that letter, and restricts nothing. That is
told first from the tokens, which spares reading most of them, and then from what was read.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from ..._cache import cached_property
from ..reading.meanings import WHOLE_LETTERS, Definition, Meanings, is_opaque
from ..reading.state import Reading
from ..text import names
from ..text.manuscript import Claim
from ..text.names import canonical
from ..text.tokens import spell
from . import equations, randomness, stated, transforms
from .cast import names_in
from .equations import Fact
from .sources import Source, letters
from .wording.said import RANDOM, Said, family, family_of

_MAX_FACTS = 6
# A probability, a transform or a power series, which may fix a law whatever other letters it has.
_LAW = re.compile(r"^(\\mathbb\{P\}|P|Prob|[fFp]_\{?[A-Z])|E\}?[^A-Z]*(e|z|s|\\exp)[\^(]|\\infty.*[a-z]\^")


class Relevance:
    def __init__(self, step: Claim, said: Said, meanings: Meanings, sources: Sequence[Source]) -> None:
        self._step, self._said, self._meanings, self._sources = step, said, meanings, sources
        terms = {name.stem for name in names.every(step.whole) if name.subscript}
        self._counts = WHOLE_LETTERS - terms - said.traits[RANDOM]  # they connect nothing

    @cached_property
    def _definitions(self) -> dict[str, list[Definition]]:
        """By the family that each is about."""
        found = defaultdict(list)
        for key, definition in self._meanings.definitions.items():
            if key.endswith("()") or not is_opaque(key):
                name = key.removesuffix("()")
                for alias in {name, name.rpartition("_")[0] or name}:
                    found[alias].append(definition)
        return found

    def _related(self, written: set[str]) -> set[str]:
        """With the letters behind their definitions, their laws and the functions of those."""
        pending, found = set(written), set()
        while pending:
            found.add(name := pending.pop())
            pending |= self._said.alike({name})
            for definition in self._definitions.get(name, ()):
                pending |= letters(definition.tokens) - {*definition.parameters}
            for function, role in self._meanings.roles.items():
                pending |= pair if name in (pair := {function, family(role.variable)}) else set()
            for law in (law for law in self._said.laws if family(law.variable) == name):
                pending = pending.union(*(letters(value) for _, value in law.values))
            pending -= found
        return found

    @cached_property
    def _letters(self) -> dict[Claim, set[str]]:
        return {s.claim: self._related(letters(s.claim.whole)) - self._counts for s in self._sources}

    @cached_property
    def sources(self) -> list[Source]:
        wanted, own = self._related(letters(self._step.whole)), self._letters
        kept = [source for source in self._sources if not self._only_defines(source.claim)]
        while idle := [source for source in kept if self._seems_idle(source.claim, kept, wanted)]:
            kept = [source for source in kept if source not in idle]
        near = [source for source in kept if own[source.claim] & wanted]
        wider = wanted.union(*(own[source.claim] for source in near))
        return [*near, *(s for s in kept if s not in near and own[s.claim] & wider)][: 2 * _MAX_FACTS]

    def _only_defines(self, claim: Claim) -> bool:
        """Whether it gives a symbol the value that is put in for it anyway."""
        name = names.lone(claim.left)
        definition = self._meanings.definitions.get(name.symbol) if name and not name.subscript else None
        return bool(definition and canonical(definition.tokens) == canonical(claim.right))

    def _seems_idle(self, claim: Claim, kept: Sequence[Source], wanted: set[str]) -> bool:
        rest = (
            s.claim
            for s in kept
            if s.claim is not claim and (s.claim.chain != claim.chain or claim.chain < 0)
        )
        others = wanted.union(*(self._letters[other] for other in rest))
        others |= {name.symbol for term in names.every(claim.left) for name in names.every(term.subscript)}
        own = self._letters[claim]
        may_be_a_law = (
            _LAW.search(spell(claim.whole, False)) or letters(claim.left) & self._meanings.roles.keys()
        )
        return not own & others or bool(own - others - equations.ARGUMENTS and not may_be_a_law)

    @cached_property
    def unexplained(self) -> set[str]:
        """The letters that stand once, on one side, and in nothing that is known. No model cancels one."""
        step = self._step
        left, right = (self._related(letters(side)) for side in (step.left, step.right))
        known = self._related({family(law.variable) for law in self._said.laws}) | self._definitions.keys()
        known = known.union(self._counts, *(self._letters[source.claim] for source in self.sources))
        written = [family_of(name) for name in names.every(step.whole)]
        lonely = {name for name in (left ^ right) - known if written.count(name) == 1}
        # What is given, or is summed over, may well drop out.
        for side in (step.left, step.right):
            starts = [k for k, token in enumerate(side) if token.text in ("|", r"\sum", r"\int", r"\bigcup")]
            lonely -= letters(side[starts[0] :]) if starts else set()
        return lonely

    def facts(self, reading: Reading) -> list[Fact]:
        """Those that can bear on the step as it was read."""
        facts = [fact for source in self.sources if (fact := equations.read(source, reading.meanings))]
        wanted = self._said.alike(names_in(sp.Tuple(*reading.sides)))
        for law in (law for law in self._said.laws if family(law.variable) in wanted):
            wanted = wanted.union(*(letters(value) for _, value in law.values))
        while idle := [
            f for f in facts if self._is_idle(f, wanted.union(*(g.names for g in facts if g is not f)))
        ]:
            facts.remove(idle[-1])
        reached: list[Fact] = []
        while near := [f for f in facts if f not in reached and (f.names - self._counts) & wanted]:
            reached += near
            wanted = wanted.union(*(fact.names for fact in near))
        return [fact for fact in facts if fact in reached][:_MAX_FACTS]

    def _is_idle(self, fact: Fact, others: set[str]) -> bool:
        gap, alone = fact.left - fact.right, fact.names - others - self._counts
        if not alone or transforms.has_power_series(gap):
            return False
        random = randomness.guess(sp.Tuple(gap), self._said.traits[RANDOM], set())[0]
        if stated.laws(fact, random, set()) or transforms.has_transform(gap, random):
            return not fact.names & random & others
        return bool(alone - {s.name for s in equations.indices_of(fact)})
