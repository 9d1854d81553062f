"""The facts that a manuscript states, and which of them are in force at a step.

A fact has a source, a range and a scope. Its range is the conditions that it was stated under, and they
must hold wherever it is used. Its scope is a region of the text: a sentence, a paragraph, an environment
or a section. Outside that it proves nothing, though it may still excuse a step that fails.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from .reading.meanings import Definition
from .roles import CONDITION, DEFINITION, STATEMENT, is_bound, is_range, role, subject
from .scope import Scope, behind, mentioned
from .sentences import Sentences, can_be_assumed
from .sites import is_small
from .text import prose
from .text.manuscript import Claim
from .values import Fact, facts_of

_NEAREST = 10  # relations that are tried as an excuse


class Facts:
    """It follows the text, so the steps must be asked about in their order."""

    def __init__(self, text: Sentences, words: Mapping[int, Mapping[int, str]]) -> None:
        self._text, self._read = text, 0
        self._values: dict[int, list[tuple[int, Fact]]] = defaultdict(list)  # by region, with positions
        self._by_key: dict[str, list[Fact]] = defaultdict(list)
        self._sources: dict[Claim, Fact] = {}
        self._suppositions: dict[int, list[Claim]] = defaultdict(list)  # by region
        self._ranges: dict[int, list[Claim]] = defaultdict(list)  # by section
        self._introductions: dict[str, list[int]] = defaultdict(list)  # the sentences, by symbol
        for number, sentence in (entry for section in words.values() for entry in section.items()):
            for name in prose.introduced(sentence):
                self._introductions[name].append(number)

    def forget(self, keys: Iterable[str], before: Claim | None) -> None:
        """For `% symq: free`."""
        self.follow(before)
        for key in keys:
            for fact in self._by_key.pop(key, ()):
                fact.definitions.pop(key)

    def follow(self, step: Claim | None) -> None:
        """Takes in everything before the step's chain."""
        text = self._text
        end = text.positions[text.chain(step)[0]] if step else len(text.claims)
        while self._read < end:
            claim, self._read = text.claims[self._read], self._read + 1
            if claim.skip or claim.doubt or not (claim.left and claim.right):
                continue
            if role(claim) == CONDITION:
                self._note_condition(claim)
            elif (target := subject(claim)) and not claim.listed:
                known = _defined(self._in_scope(claim))
                for fact in facts_of(text.chain(claim)[claim.link :], target, text.attached(claim), known):
                    self._sources[fact.claim] = fact
                    self._values[fact.region].append((self._read, fact))
                    for key in fact.definitions:
                        self._by_key[key].append(fact)

    def _note_condition(self, claim: Claim) -> None:
        place = claim.place
        if is_range(claim):
            self._ranges[place.sections[-1]].append(claim)
        is_posed = claim.cue == prose.SOLVED and not (is_range(claim) and "satisf" in claim.words)
        is_passing = claim.cue == prose.SUPPOSED or is_posed or prose.is_case(claim.words)
        if can_be_assumed(claim) and not is_passing and (claim.is_step or claim.cue):
            self._suppositions[place.paragraph].append(claim)
            if place.blocks and claim.cue:
                self._suppositions[place.blocks[-2]].append(claim)

    # What is in force

    def _in_scope(self, step: Claim) -> list[Fact]:
        entries = (entry for region in {*step.place.regions} for entry in self._values.get(region, ()))
        facts = (fact for _, fact in sorted(entries, key=lambda entry: entry[0]))
        return [fact for fact in facts if fact.claim.chain != step.chain]

    def definitions(self, step: Claim) -> dict[str, Definition]:
        self.follow(step)
        facts = [fact for fact in self._in_scope(step) if not self.is_renamed(fact.claim, step)]
        general = _defined(fact for fact in facts if not fact.is_number)
        on_both_sides = behind(step.left, general) & behind(step.right, general)
        found: dict[str, Definition] = {}
        for fact in facts:
            for key, definition in fact.definitions.items():
                if fact.is_number and not _reaches(fact.claim, step, key in on_both_sides):
                    if key in found and not mentioned(found[key].tokens):  # an earlier number is overtaken
                        del found[key]
                    continue
                if key in found and definition.parameters:
                    # A new formula for a function or a sequence ends the values that went with the old.
                    stem = key.removesuffix(")")
                    found = {
                        k: d for k, d in found.items() if not k.startswith(stem) or d.claim is fact.claim
                    }
                found[key] = definition
        return found

    def is_renamed(self, fact: Claim, step: Claim) -> bool:
        """Whether words such as "let X be" have since given a letter of its subject a new meaning."""
        target = subject(fact) if self._introductions else None
        letters = mentioned(fact.left) - {*target.parameters} if target else ()
        since = (number for letter in letters for number in self._introductions.get(letter, ()))
        return any(fact.place.sentence < number <= step.place.sentence for number in since)

    def conditions(self, step: Claim) -> list[Claim]:
        """Those that are in force, the nearest first."""
        self.follow(step)
        place = step.place
        earlier = [*self._suppositions.get(place.paragraph, ())]
        for shared, own in zip(place.blocks[::2], place.blocks[1::2], strict=True):
            earlier += [c for c in self._suppositions.get(shared, ()) if own not in c.place.blocks]
        earlier = [c for c in earlier if c.place.sentence != place.sentence or c.cue == prose.ASSUMED]
        earlier.sort(key=lambda claim: -self._text.positions[claim])
        attached = [claim for claim in self._text.attached(step) if not claim.listed]
        return list(dict.fromkeys([*attached, *earlier]))

    def is_firm(self, source: Claim, step: Claim) -> bool:
        """Whether the fact is surely meant at the step."""
        fact = self._sources.get(source)
        if fact is None or source.place.sentence == step.place.sentence:
            return True
        is_near = source.place.paragraph == step.place.paragraph
        is_made = role(source) == DEFINITION and not fact.is_number
        return not fact.is_case and (is_near or (is_made and source.place.sections == step.place.sections))

    def has_rivals(self, source: Claim) -> bool:
        """Whether the text has given other values to what that fact defines, as it does case by case."""
        fact = self._sources.get(source)
        rivals = (other.claim for key in (fact.definitions if fact else ()) for other in self._by_key[key])
        return any(
            c.chain != source.chain and c.place.sections[0] == source.place.sections[0] for c in rivals
        )

    # What is not in force, but may have been in the author's mind

    def values_of(self, key: str) -> list[Definition]:
        """All that it was said to be so far, the latest first."""
        return [fact.definitions[key] for fact in reversed(self._by_key.get(key, ()))]

    def signs(self, step: Claim, symbols: set[str]) -> list[Claim]:
        """The latest condition in the step's section on each symbol, where that lets it be negative."""
        latest: dict[str, Claim] = {}
        for claim in self._ranges.get(step.place.sections[-1], ()):
            latest |= dict.fromkeys(mentioned(claim.both) & symbols, claim)
        return [
            claim for claim in dict.fromkeys(latest.values()) if Scope().supposing([claim]).has_real_symbols
        ]

    def around(self, step: Claim, symbols: set[str]) -> list[Claim]:
        """Relations that restrict the symbols, from earlier or from the same paragraph; the nearest first."""
        found: dict[str, Claim] = {}
        for claim in self._text.nearest(step):
            involved = mentioned(claim.both)
            if claim.chain == step.chain or not involved & symbols or not can_be_assumed(claim):
                continue
            # An equation that brings in a further symbol only gives that one a value.
            restricts = is_bound(claim) or (involved <= symbols and is_within_reach(claim, step))
            is_step = (
                not claim.cue and mentioned(claim.left) == mentioned(claim.right) and not is_small(claim)
            )
            if restricts and not is_step:
                found.setdefault(claim.statement, claim)
            if len(found) == _NEAREST:
                break
        return list(found.values())


def _defined(facts: Iterable[Fact]) -> dict[str, Definition]:
    return {key: definition for fact in facts for key, definition in fact.definitions.items()}


def _reaches(number: Claim, step: Claim, is_on_both_sides: bool) -> bool:
    """A number from an example never proves a general claim."""
    source, place = number.place, step.place
    if prose.is_general(step.words):
        return False
    if source.sentence == place.sentence:
        return True
    if is_on_both_sides:
        is_next = source.paragraph == place.paragraph and place.sentence == source.sentence + 1
        return is_next and role(number) == DEFINITION
    if source.paragraph == place.paragraph or source.blocks:
        return True
    is_particular = not (mentioned(step.left) and mentioned(step.right))
    return is_particular and (source.sections, source.blocks) == (place.sections, place.blocks)


def is_within_reach(equation: Claim, step: Claim) -> bool:
    """Whether it could be in the author's mind there. Any step holds for some number, so one soon fades."""
    source, place = equation.place, step.place
    if not mentioned(equation.right) and len(mentioned(equation.left)) == 1:
        return source.paragraph == place.paragraph or not {*source.blocks}.isdisjoint(place.blocks)
    return source.sections[0] == place.sections[0] or role(equation) != STATEMENT
