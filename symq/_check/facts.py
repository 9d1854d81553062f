"""The facts that a manuscript states, and which of them are in force at a step.

A fact has a source, a range and a scope. Its range is the conditions that it was stated under, and they
must hold wherever it is used. Its scope is a region of the text: a sentence, a paragraph, an environment
or a section. Outside that it proves nothing, though it may still excuse a step that fails.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .reading.calls import Target
from .reading.meanings import Bound, Definition
from .roles import CONDITION, DEFINITION, STATEMENT, is_bound, is_range, role, subject
from .scope import Scope, behind, has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens, spell
from .text.vocabulary import ARROWS, DEFINITIONS, EQUALITIES, INEQUALITIES, OPERATORS

_NEAREST = 10  # facts that are tried as an excuse
_INDICES = frozenset("ijklmn")


class Fact(NamedTuple):
    """An equation that gives something a value."""

    claim: Claim
    position: int
    region: int
    definitions: dict[str, Definition]
    is_number: bool
    is_case: bool


class Facts:
    def __init__(self, claims: Sequence[Claim]) -> None:
        self._claims = claims
        self._positions = {claim: position for position, claim in enumerate(claims)}
        self._sentences: dict[int, list[Claim]] = defaultdict(list)
        self._chains: dict[int, list[Claim]] = defaultdict(list)
        for claim in claims:
            self._sentences[claim.place.sentence].append(claim)
            self._chains[claim.chain].append(claim)
        # These grow as the text is followed.
        self._read = 0
        self._values: dict[int, list[Fact]] = defaultdict(list)  # by region
        self._by_key: dict[str, list[Fact]] = defaultdict(list)
        self._sources: dict[Claim, Fact] = {}
        self._suppositions: dict[int, list[Claim]] = defaultdict(list)  # by region
        self._ranges: dict[int, list[Claim]] = defaultdict(list)  # by section

    def chain(self, claim: Claim) -> list[Claim]:
        return self._chains[claim.chain]

    def forget(self, keys: frozenset[str], before: Claim | None) -> None:
        """For `% symq: free`."""
        self._follow(before)
        for key in keys:
            for fact in self._by_key.pop(key, ()):
                fact.definitions.pop(key)

    # Following the text

    def _follow(self, step: Claim | None) -> None:
        """Takes in everything before the step's chain."""
        end = self._positions[self.chain(step)[0]] if step else len(self._claims)
        while self._read < end:
            claim, self._read = self._claims[self._read], self._read + 1
            if claim.skip or claim.doubt or not (claim.left and claim.right):
                continue
            if (target := subject(claim)) and role(claim) != CONDITION and not claim.listed:
                self._note_values(claim, target)
            elif _can_be_assumed(claim) and role(claim) == CONDITION:
                self._note_supposition(claim)

    def _note_supposition(self, claim: Claim) -> None:
        place = claim.place
        if is_range(claim):
            self._ranges[place.sections[-1]].append(claim)
        is_passing = claim.cue in (prose.SUPPOSED, prose.SOLVED) or prose.is_case(claim.words)
        if is_passing or not (claim.is_step or claim.cue):
            return
        self._suppositions[place.paragraph].append(claim)
        if place.blocks and claim.cue:
            self._suppositions[place.blocks[-2]].append(claim)

    def _note_values(self, claim: Claim, target: Target) -> None:
        """In x = a = b = 2, x is b, and it is 2 for as long as a number holds."""
        if claim.sign.text == "=:":
            claim = replace(claim, left=claim.right, sign=claim.sign.turned(":="), right=claim.left)
            sides = [claim.right]
        else:
            links = self.chain(claim)[claim.link :]
            count = next((k for k, link in enumerate(links) if k and link.sign.text != "="), len(links))
            sides = [link.right for link in links[:count] if link.right and not link.doubt]
        known, name = self._defined(self._facts_at(claim.place.regions)), target.key.partition("(")[0]
        sides = [side for side in sides if not has_order(side) and not spell(side).endswith(r"\infty")]
        sides = [s for s in sides if name not in (behind(s, known) | mentioned(s)) - {*target.parameters}]
        formulas = [side for side in sides if mentioned(side)]
        for side in (*formulas[:1], *formulas[1:][-1:], *[s for s in sides[-1:] if not mentioned(s)]):
            self._note_value(replace(claim, right=side), target, self._claims[self._read - 1])

    def _note_value(self, claim: Claim, target: Target, origin: Claim) -> None:
        place, conditions = claim.place, self.attached(origin)
        points = [c for c in conditions if not (is_bound(c) or c.listed) and c.cue == prose.SUPPOSED]
        member, name = names.lone(claim.left), target.key.partition("(")[0]
        free = {*target.parameters} | (mentioned(member.subscript) if member else set())
        is_case = claim.sign.text not in DEFINITIONS and (prose.is_case(claim.words) or bool(points))
        bounds = tuple(
            Bound(
                c.left,
                INEQUALITIES.get(c.sign.text, ">="),
                c.right,
                not (is_case or mentioned(c.both) & free),
            )
            for c in conditions
            if (c.listed or c.sign.text in INEQUALITIES) and name not in mentioned(c.both)
            if mentioned(c.both) & (free | mentioned(claim.right)) or c.cue == prose.SUPPOSED
        )
        definition = Definition(claim.right, f"line {claim.sign.line}", claim=claim, range=bounds)
        varying = mentioned(claim.right).union(*(mentioned(c.both) for c in conditions if c not in points))
        is_somewhere = bool(prose.hedge(claim.words, False)) or (
            claim.cue == prose.ASSUMED and not mentioned(claim.right)
        )
        # f(a) = 0 and f(x*) = x* give a value at one point, and p_N = 1 for one index.
        is_general = not varying.isdisjoint(target.parameters) and not any(map(_is_point, target.parameters))
        is_general &= not is_somewhere
        if is_general or (target.parameters and claim.sign.text in DEFINITIONS):
            definitions = {target.key: definition._replace(parameters=target.parameters)}
        else:
            definitions = {target.call or target.key: definition}
        if member and (index := spell(member.subscript)) in _INDICES & varying:
            definitions[member.sequence] = definition._replace(parameters=(index,))
        is_number = not mentioned(claim.right) and not is_general and claim.sign.text not in DEFINITIONS
        if place.setting == "table" or points or prose.hedge(claim.words, False) or (is_case and is_number):
            region = place.sentence
        elif is_case or (place.setting == "list" and role(claim) != DEFINITION):
            region = place.paragraph
        elif place.blocks:
            # What a theorem defines holds in its proof, and what it concludes does not.
            region = place.blocks[-2 if role(claim) == DEFINITION else -1]
        else:
            region = place.sections[-1]
        fact = self._sources[claim] = Fact(claim, self._read, region, definitions, is_number, is_case)
        self._values[region].append(fact)
        for key in definitions:
            self._by_key[key].append(fact)

    def _facts_at(self, regions: Sequence[int]) -> list[Fact]:
        found = (fact for region in dict.fromkeys(regions) for fact in self._values.get(region, ()))
        return sorted(found, key=lambda fact: fact.position)

    @staticmethod
    def _defined(facts: Sequence[Fact]) -> dict[str, Definition]:
        return {key: definition for fact in facts for key, definition in fact.definitions.items()}

    # What is in force

    def definitions(self, step: Claim) -> dict[str, Definition]:
        self._follow(step)
        facts = [fact for fact in self._facts_at(step.place.regions) if fact.claim.chain != step.chain]
        general = self._defined([fact for fact in facts if not fact.is_number])
        on_both_sides = behind(step.left, general) & behind(step.right, general)
        found: dict[str, Definition] = {}
        for fact in facts:
            for key, definition in fact.definitions.items():
                if not fact.is_number or self._reaches(fact, step, key in on_both_sides):
                    if key in found and definition.parameters:
                        # A new formula for a function or a sequence ends the values that went with the old.
                        stem = key.removesuffix(")")
                        found = {
                            k: d for k, d in found.items() if not k.startswith(stem) or d.claim is fact.claim
                        }
                    found[key] = definition
                elif key in found and not mentioned(found[key].tokens):  # an earlier number is overtaken
                    del found[key]
        return found

    def _reaches(self, number: Fact, step: Claim, is_on_both_sides: bool) -> bool:
        """A number from an example never proves a general claim."""
        source, place = number.claim.place, step.place
        if source.sentence == place.sentence:
            return True
        if is_on_both_sides:
            is_next = source.paragraph == place.paragraph and place.sentence == source.sentence + 1
            return is_next and role(number.claim) == DEFINITION
        is_particular = not (mentioned(step.left) and mentioned(step.right))
        is_beside = source.paragraph == place.paragraph or bool(source.blocks)
        return is_beside or (is_particular and source.sections == place.sections)

    def conditions(self, step: Claim) -> list[Claim]:
        """Those that are in force, the nearest first."""
        self._follow(step)
        place = step.place
        earlier = [*self._suppositions.get(place.paragraph, ())]
        for shared, own in zip(place.blocks[::2], place.blocks[1::2], strict=True):
            earlier += [c for c in self._suppositions.get(shared, ()) if own not in c.place.blocks]
        earlier = [c for c in earlier if c.place.sentence != place.sentence or c.cue == prose.ASSUMED]
        earlier.sort(key=lambda claim: -self._positions[claim])
        own_conditions = [claim for claim in self.attached(step) if not claim.listed]
        return list(dict.fromkeys([*own_conditions, *earlier]))

    def attached(self, step: Claim) -> list[Claim]:
        """The conditions that it is stated under, as in "for ρ < 1"; those of its own case first."""
        sentence = self._sentences[step.place.sentence]
        found = [claim for claim in sentence if claim.chain != step.chain and self._is_attached(claim, step)]
        # A sentence with several cases puts each condition before its claim, or each after.
        come_first = bool(sentence[0].cue)
        return sorted(
            found, key=lambda c: ((self._distance(c, step) < 0) != come_first, abs(self._distance(c, step)))
        )

    def _distance(self, claim: Claim, step: Claim) -> int:
        return self._positions[claim] - self._positions[step]

    def _is_attached(self, claim: Claim, step: Claim) -> bool:
        distance = self._distance(claim, step)
        if abs(distance) > 3 * _NEAREST or not (claim.listed or _can_be_assumed(claim)):
            return False
        low, high = sorted((self._positions[claim], self._positions[step]))
        for other in self._claims[low + 1 : high]:
            # A condition at the head of a display is for all of its rows.
            is_shared = claim.cue and distance < 0 and other.place.formula == step.place.formula
            if _is_claimed(other) and other.chain not in (step.chain, claim.chain) and not is_shared:
                return False
        # In "A for x > 1, and B" the condition is that of A.
        sentence = self._sentences[step.place.sentence]
        is_after = any(
            self._distance(c, claim) < 0 and _is_claimed(c) for c in sentence if c.chain != claim.chain
        )
        if distance < 0 and is_after and not sentence[0].cue and claim.cue in ("", prose.SUPPOSED):
            return False
        if claim.listed:
            return bool(names.lone(claim.left)) and claim.sign.text == "="
        if not is_bound(claim):
            return claim.cue == prose.SUPPOSED or (
                claim.cue == prose.SPECIFIED and distance > 0 and not prose.is_case(step.words)
            )
        # With no cue, it comes first in the prose or last in the display.
        is_placed = claim.is_inline if distance < 0 else claim.place.formula == step.place.formula
        return bool(claim.cue or (is_placed and role(claim) == CONDITION))

    def is_firm(self, source: Claim, step: Claim) -> bool:
        """Whether the fact is surely meant at the step."""
        fact = self._sources.get(source)
        if fact is None or source.place.sentence == step.place.sentence:
            return True
        is_near = source.place.paragraph == step.place.paragraph
        is_made = role(source) == DEFINITION and not fact.is_number
        return not fact.is_case and (is_near or (is_made and source.place.sections == step.place.sections))

    def is_new(self, name: str, step: Claim) -> bool:
        """Whether no earlier equation has that symbol."""
        earlier = reversed(self._claims[: self._positions[step]])
        return not any(c.sign.text in EQUALITIES and name in mentioned(c.both) for c in earlier)

    def limits(self, step: Claim) -> list[Tokens]:
        """The limits that the step's own sentence names."""
        found = {}
        for claim in self._sentences[step.place.sentence]:
            # In a → b → c and x → x + 1 the arrows are moves, and no limits.
            is_path = sum(link.sign.text in ARROWS for link in self.chain(claim)) > 1
            name = names.lone(claim.left) if claim.sign.text in ARROWS and not is_path else None
            if name and claim.right and name.symbol not in mentioned(claim.right):
                found[claim.statement] = [*claim.left, claim.sign, *claim.right]
        return list(found.values())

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
        for claim in self._by_distance(step):
            if (
                claim.chain == step.chain
                or not _can_be_assumed(claim)
                or not (involved := mentioned(claim.both))
            ):
                continue
            is_identity = not claim.cue and mentioned(claim.left) == mentioned(claim.right)
            # An equation that brings in a further symbol only gives that one a value.
            restricts = is_bound(claim) or (involved <= symbols and is_within_reach(claim, step))
            if involved & symbols and restricts and not is_identity:
                found.setdefault(claim.statement, claim)
            if len(found) == _NEAREST:
                break
        return list(found.values())

    def _by_distance(self, step: Claim) -> Iterator[Claim]:
        position = self._positions[step]
        later = [
            c
            for c in self._claims[position + 1 : position + _NEAREST]
            if c.place.paragraph == step.place.paragraph
        ]
        yield from sorted(
            [*later, *self._claims[max(0, position - _NEAREST) : position]],
            key=lambda c: (c.place.sentence != step.place.sentence, abs(self._distance(c, step) + 0.1)),
        )
        yield from reversed(self._claims[: max(0, position - _NEAREST)])


def is_within_reach(equation: Claim, step: Claim) -> bool:
    """Whether it could be in the author's mind there. Any step holds for some values, so a number cannot for long."""
    source, place = equation.place, step.place
    if not mentioned(equation.right) and len(mentioned(equation.left)) == 1:
        return source.paragraph == place.paragraph or not {*source.blocks}.isdisjoint(place.blocks)
    return source.sections[0] == place.sections[0] or role(equation) != STATEMENT


def _is_claimed(claim: Claim) -> bool:
    return claim.is_step and not claim.listed and role(claim) not in (CONDITION, DEFINITION)


def _can_be_assumed(claim: Claim) -> bool:
    if claim.skip or claim.listed or not (claim.left and claim.right) or has_order(claim.both):
        return False
    is_equation = claim.sign.text in (*EQUALITIES, ":=") and bool(claim.cue or not claim.link)
    return (is_equation or is_bound(claim)) and (
        not any(token.text in OPERATORS for token in claim.both) or bool(subject(claim))
    )


def _is_point(parameter: str) -> bool:
    return parameter[0].isupper() or parameter.endswith(("_star", "_hat", "_bar", "_0", "_max", "_min"))
