"""What the prose and the directives have said of the random variables, as far as it is in force at a step."""

from bisect import bisect_right
from collections.abc import Sequence

from ..text.manuscript import Claim, Sentence
from ..text.outline import Place
from ..text.tokens import spell
from .wording import said_by, subjects_of
from .wording.said import Named, Said, family

PERHAPS, SURELY = 1, 2
_NEAR, _FAR, _WITHIN_A_PROOF = 4, 14, 80  # sentences with formulas, over which one is heard


def reach(source: Place, step: Place, distance: int, is_passing: bool = False) -> int:
    """Whether what was said there is SURELY or PERHAPS meant at the step, and 0 if it is not."""
    if source.sentence == step.sentence:
        return SURELY
    if source.sections[-1] != step.sections[-1]:
        return int(
            source.sections[0] == step.sections[0]
            and not source.blocks
            and distance <= _NEAR
            and not is_passing
        )
    if source.blocks and source.blocks[-2] in step.blocks and source.blocks[-1] not in step.blocks:
        return SURELY  # a theorem, at a step of its proof
    if is_passing or source.setting == "table":
        return int(source.paragraph == step.paragraph and distance == 1)
    if source.paragraph == step.paragraph:
        return SURELY
    if source.setting or (source.blocks and source.blocks[-1] not in step.blocks):
        return 0
    if distance <= _NEAR and source.blocks == step.blocks:
        return SURELY
    return int(distance <= _FAR or bool(source.blocks))


class Hypotheses:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self._sentences, self._numbers = sentences, [sentence.place.sentence for sentence in sentences]
        self._remarks = [sentence for sentence in sentences if not sentence.formulas]
        self._said: dict[int, Said] = {}

    def position(self, place: Place) -> int:
        return bisect_right(self._numbers, place.sentence)

    def _said_by(self, position: int) -> Said:
        if position not in self._said:
            earlier = (subjects_of(s) for s in reversed(self._sentences[max(0, position - 2) : position]))
            self._said[position] = said_by(self._sentences[position], next(filter(None, earlier), []))
        return self._said[position]

    def conventions(self, law: Named, step: Claim) -> str:
        """The words that may say how its parameters are meant: its own, and those on its family before it."""
        end = self.position(step.place)
        own = next((k for k in reversed(range(end)) if self._sentences[k].words == law.words), end)
        remarks = [
            s.words
            for s in self._remarks
            if s.place.sentence <= step.place.sentence and law.family.lower() in s.words.lower()
        ]
        before = [
            s.words
            for s in self._sentences[max(0, own - 1) : own]
            if s.place.paragraph == step.place.paragraph
        ]
        return " ".join([*remarks[-2:], *before, law.words])

    def at(self, step: Claim, directives: Sequence[Said], least: int) -> Said:
        """All that has at least that reach, as if one sentence had said it."""
        known, end, paragraph = Said(step.place), self.position(step.place), 0
        for position in range(max(0, end - (_WITHIN_A_PROOF if step.place.blocks else 2 * _FAR)), end):
            place, distance = self._sentences[position].place, end - 1 - position
            if reach(place, step.place, distance) >= least:
                said = self._said_by(position)
                if reach(place, step.place, distance, said.is_passing) >= least:
                    if place.paragraph != paragraph or said.is_passing:
                        _forget(known, said.introduced)
                    paragraph = place.paragraph if said.introduced else paragraph
                    _add(known, said)
        for said in directives:
            _add(known, said)
        return known


def _add(known: Said, said: Said) -> None:
    replaced = {spell(law.variable) for law in said.laws}
    _forget_moments(known, {family(law.variable) for law in known.laws if spell(law.variable) in replaced})
    known.laws = [law for law in known.laws if spell(law.variable) not in replaced] + said.laws
    restated = {spell(claim.left) for claim in said.equations}
    known.equations = [
        claim for claim in known.equations if spell(claim.left) not in restated
    ] + said.equations
    for trait, members in said.traits.items():
        known.traits[trait] |= members
    known.independent |= said.independent
    known.uncorrelated |= said.uncorrelated
    known.is_vaguely_independent |= (
        said.is_vaguely_independent and said.place.paragraph == known.place.paragraph
    )
    known.roles |= said.roles
    known.counts |= said.counts
    known.supports |= said.supports
    known.subsets |= said.subsets
    known.copies |= said.copies
    known.disjoint += said.disjoint


def _forget_moments(known: Said, families: set[str]) -> None:
    known.equations = [c for c in known.equations if families.isdisjoint(token.text for token in c.left)]


def _forget(known: Said, families: set[str]) -> None:
    """Words such as "let X be" give a letter a new meaning."""
    _forget_moments(known, families)
    known.laws = [law for law in known.laws if family(law.variable) not in families]
    known.independent = {pair for pair in known.independent if pair.isdisjoint(families)}
    known.uncorrelated = {pair for pair in known.uncorrelated if pair.isdisjoint(families)}
    known.roles = {name: role for name, role in known.roles.items() if family(role.variable) not in families}
    known.copies = {name: other for name, other in known.copies.items() if name not in families}
    known.supports = {name: values for name, values in known.supports.items() if name not in families}
    known.disjoint = [entry for entry in known.disjoint if families.isdisjoint(entry[0])]
    for members in known.traits.values():
        members -= families
