"""How the relations of a manuscript stand to one another in their chains and sentences."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from .roles import CONDITION, DEFINITION, is_bound, role, subject
from .scope import has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens
from .text.vocabulary import ARROWS, EQUALITIES, OPERATORS

_REACH = 30  # relations, over which a condition can be attached
_AHEAD = 10  # relations after a step, in which its author may still say what was meant


class Sentences:
    def __init__(self, claims: Sequence[Claim], words: Mapping[int, str]) -> None:
        self.claims, self._words = claims, words
        self.positions = {claim: position for position, claim in enumerate(claims)}
        self._sentences: dict[int, list[Claim]] = defaultdict(list)
        self._chains: dict[int, list[Claim]] = defaultdict(list)
        self._labels: dict[str, list[Claim]] = defaultdict(list)
        for claim in claims:
            self._labels[claim.label].append(claim)
            self._sentences[claim.place.sentence].append(claim)
            self._chains[claim.chain].append(claim)

    def chain(self, claim: Claim) -> list[Claim]:
        return self._chains[claim.chain]

    def sentence(self, claim: Claim) -> list[Claim]:
        return self._sentences[claim.place.sentence]

    def labelled(self, label: str) -> list[Claim]:
        return self._labels.get(label, []) if label else []

    def _distance(self, claim: Claim, step: Claim) -> int:
        return self.positions[claim] - self.positions[step]

    def attached(self, step: Claim) -> list[Claim]:
        """The conditions that it is stated under, as in "for ρ < 1"; those of its own case first."""
        sentence = self.sentence(step)
        near = (c for c in sentence if c.chain != step.chain and abs(self._distance(c, step)) <= _REACH)
        found = [claim for claim in near if self._is_attached(claim, step)]
        # A sentence with several cases puts each condition before its claim, or each after.
        come_first = bool(sentence[0].cue)
        return sorted(
            found, key=lambda c: ((self._distance(c, step) < 0) != come_first, abs(self._distance(c, step)))
        )

    def is_consequence(self, claim: Claim, step: Claim) -> bool:
        """Whether it is a later line in solving the step, and so no reason for it."""
        if claim.place.formula != step.place.formula or self._distance(claim, step) < 0 or claim.listed:
            return False
        if is_bound(claim):
            return (
                not claim.cue
                and is_bound(step)
                and mentioned(claim.both) == mentioned(step.both)
                and bool(claim.sign.line > step.sign.line)
            )
        # The lines that arrows join have the cue of a supposition, since each holds only if the others do.
        return claim.cue == self.chain(step)[0].cue == prose.SUPPOSED

    def _is_attached(self, claim: Claim, step: Claim) -> bool:
        is_listed = bool(claim.listed and names.lone(claim.left) and claim.sign.text == "=")
        if not (is_listed or can_be_assumed(claim)) or self.is_consequence(claim, step):
            return False
        is_before = self._distance(claim, step) < 0
        low, high = sorted((self.positions[claim], self.positions[step]))
        # After "hence" a new clause begins, whose conditions are its own.
        later = () if is_before else self.claims[low + 1 : high + 1]
        if any(other.follows and other.place.formula != step.place.formula for other in later):
            return False
        for other in self.claims[low + 1 : high]:
            # A condition at the head of a display is for all of its rows.
            is_shared = claim.cue and is_before and other.place.formula == step.place.formula
            if _is_claimed(other) and other.chain not in (step.chain, claim.chain) and not is_shared:
                return False
        # In "A for x > 1, and B" the condition is that of A.
        sentence = self.sentence(step)
        if is_before and not sentence[0].cue and claim.cue in ("", prose.SUPPOSED):
            earlier = (c for c in sentence if c.chain != claim.chain and self._distance(c, claim) < 0)
            if any(map(_is_claimed, earlier)):
                return False
        if is_listed:
            return True
        if not is_bound(claim):
            is_explained = claim.cue == prose.SPECIFIED and not is_before and not prose.is_case(step.words)
            return claim.cue == prose.SUPPOSED or is_explained
        # With no cue, it comes first in the prose, last in the display, or straight after.
        is_placed = (
            claim.is_inline if is_before else claim.place.formula == step.place.formula or claim.is_appended
        )
        return bool(claim.cue or (is_placed and role(claim) == CONDITION))

    def limits(self, step: Claim) -> list[Tokens]:
        """The limits that the step's own sentence names."""
        found = {}
        for claim in (claim for claim in self.sentence(step) if claim.sign.text in ARROWS):
            # In a → b → c and x → x + 1 the arrows are moves, and no limits.
            is_path = sum(link.sign.text in ARROWS for link in self.chain(claim)) > 1
            name = names.lone(claim.left)
            if name and claim.right and not is_path and name.symbol not in mentioned(claim.right):
                found[claim.statement] = [*claim.left, claim.sign, *claim.right]
        is_asymptotic = has_order(step.both) or step.sign.text in (r"\sim", *ARROWS)
        return list(found.values()) or (self._limits_in_words(step) if is_asymptotic else [])

    def _limits_in_words(self, step: Claim) -> list[Tokens]:
        """As in "for large n" or "let it shrink to nothing", there or in the sentence before."""
        letters = {name.symbol: name for name in names.every(step.both) if not name.subscript}
        gauges = {
            name
            for k, token in enumerate(step.right)
            if has_order(step.right[k : k + 2])
            for name in mentioned(step.right[k + 1 :])
        }
        for words in (step.words, self._words.get(step.place.sentence - 1, "")):
            if found := prose.tendency(words):
                name = letters.get(found[0]) or (letters.get(gauges.pop()) if len(gauges) == 1 else None)
                if name:
                    return [[name.token, *(name.token.turned(text) for text in (r"\to", found[1]))]]
        return []

    def nearest(self, step: Claim) -> Iterator[Claim]:
        """All earlier relations and the next few of its paragraph, those of its own sentence first."""
        position, place = self.positions[step], step.place
        start = max(0, position - _AHEAD)
        later = (
            c for c in self.claims[position + 1 : position + _AHEAD] if c.place.paragraph == place.paragraph
        )
        yield from sorted(
            [*self.claims[start:position], *later],
            key=lambda c: (c.place.sentence != place.sentence, abs(self._distance(c, step))),
        )
        yield from reversed(self.claims[:start])

    def is_new(self, name: str, step: Claim) -> bool:
        """Whether no earlier equation has that symbol."""
        earlier = reversed(self.claims[: self.positions[step]])
        return not any(c.sign.text in EQUALITIES and name in mentioned(c.both) for c in earlier)


def _is_claimed(claim: Claim) -> bool:
    return claim.is_step and not claim.listed and role(claim) not in (CONDITION, DEFINITION)


@lru_cache(maxsize=4096)
def can_be_assumed(claim: Claim) -> bool:
    if claim.skip or claim.listed or not (claim.left and claim.right) or has_order(claim.both):
        return False
    is_equation = claim.sign.text in (*EQUALITIES, ":=") and bool(claim.cue or not claim.link)
    is_plain = not any(token.text in OPERATORS for token in claim.both)
    return (is_equation or is_bound(claim)) and (is_plain or bool(subject(claim)))
