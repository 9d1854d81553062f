"""A sentence in which ⟦k⟧ stands for a formula, with ways to find what its words speak of."""

import re
from collections.abc import Sequence
from contextlib import suppress

from ...text import names
from ...text.manuscript import Sentence
from ...text.tokens import PROSE, WORD, Token, Tokens, Unreadable, enclosed, find, spell, split, text_at
from ...text.vocabulary import RELATIONS
from .said import Said, family, filled

ONE = r"⟦\d+⟧"
LIST = rf"{ONE}(?:\s*(?:,|,?\s*and)\s*{ONE})*"
VALUE = rf"(?:{LIST}|\d+(?:\.\d+)?(?![/\d%])|(?:zero|one|two|three)\b(?![ -](?:half|third|over|per cent)))"
IID = (
    r"\bi\.? ?i\.? ?d\b\.?|independent,? (?:and )?identically|random sample"
    r"|independent (?:copies|draws|samples)"
)

_NUMBERS = {"zero": "0", "one": "1", "unit": "1", "two": "2", "three": "3"}
_PASSING = re.compile(r"(?i)\W*(\w+ \w*,? ?)?(if|when(ever)?|in the case)\b")
_CALLED_RANDOM = re.compile(
    rf"(?i)(?:variables?|r\.v\.s?|shocks?|errors?|noise) ({LIST})"
    rf"|({LIST}) (?:be|is|are) [^⟦,]*(?:random|{IID}|distributed|independent)"
)
_USUAL = re.compile(r"[A-Z]|xi|eta|zeta|(var)?epsilon")
_GROUP = re.compile(rf"{ONE}(?:\s*(?:,|,?\s*and(?: the(?: [a-z-]+){{1,3}})?)\s*{ONE})*")
# What makes the next group an object, as the S of "the steps X of the walk S" is.
_BEFORE_AN_OBJECT = re.compile(
    rf"(?i)(independent(ly)? of( the)?|given|{ONE} (of|in|for) (the|an?)( [a-z]+){{1,2}})\s*$"
)
_PRONOUN = re.compile(r"(?i)\b(its?|they|their|each|both)\b")


class Phrase:
    def __init__(self, sentence: Sentence, previous: Sequence[Tokens], valued: re.Pattern[str]) -> None:
        """`valued` matches the words that give a value, such as "with mean ⟦0⟧"."""
        self.words, self.formulas, self.previous = sentence.words, sentence.formulas, previous
        self.start = sentence.formulas[0][0] if sentence.formulas else Token("")
        self.said = Said(sentence.place, is_passing=bool(_PASSING.match(self.words)))
        self.lists = [listed(formula) for formula in self.formulas]
        self._taken = {k for match in valued.finditer(self.words) for k in _numbers(match[1])}
        self._called = {
            k for match in _CALLED_RANDOM.finditer(self.words) for k in _numbers(match[1] or match[2])
        }
        self._called |= {k for k, formula in enumerate(self.formulas) if find(formula, (r"\sim", r"\eqd"))}
        self.said.counts = {family(item): count for items, count in self.lists for item in items if count}

    def formulas_in(self, words: str) -> list[Tokens]:
        return [[t for t in self.formulas[k] if t.text not in ("&", "\\\\")] for k in _numbers(words)]

    def take(self, words: str) -> None:
        """Their formulas are values or functions, and so no variables."""
        self._taken |= {*_numbers(words)}

    def variables(self, words: str, is_sure: bool = False) -> list[Tokens]:
        """Those in the words that may be random: capitals, the usual Greek letters, and what is called so."""
        found = []
        for k in (k for k in _numbers(words) if k not in self._taken):
            for item in self.lists[k][0]:
                name = names.scan(item, 0)
                if (
                    name
                    and "cal" not in name.marks
                    and (is_sure or k in self._called or _USUAL.fullmatch(name.stem))
                ):
                    found.append(item)
        return found

    def subjects(self, position: int) -> list[Tokens]:
        """The variables that the words at that position speak of."""
        for group in reversed([*_GROUP.finditer(self.words[:position])]):
            if (found := self.variables(group[0])) and not _BEFORE_AN_OBJECT.search(
                self.words[: group.start()]
            ):
                return found
        return list(self.previous) if _PRONOUN.search(self.words[:position]) else []

    def values(self, words: str) -> list[Tokens]:
        """Of a match of VALUE. Those of σ² > 0 and of 0 < p < 1 are σ² and p."""
        if "⟦" not in words:
            return [filled(self.start, _NUMBERS.get(words.lower(), words))]
        found = []
        for formula in (f for f in self.formulas_in(words) if not any(t.text == r"\dots" for t in f)):
            for part in split(formula, ","):
                sides = split(part[:-1] if text_at(part, len(part) - 1) == "." else part, RELATIONS)
                found += [sides[len(sides) == 3 and not names.every(sides[0])]] if all(sides) else []
        return found


def _numbers(words: str) -> list[int]:
    return [int(number) for number in re.findall(r"⟦(\d+)⟧", words)]


def listed(formula: Tokens) -> tuple[list[Tokens], Tokens]:
    """The variables that a formula is about, and how many there are if it lists them with dots."""
    tokens: Tokens = [t for t in formula if t.text not in ("&", "\\\\")]
    with suppress(Unreadable):
        tokens = split(tokens, {*RELATIONS, PROSE, r"\eqd"})[0]
        if text_at(tokens, 0) in ("(", r"\{"):
            inside, end = enclosed(tokens, 0)
            tokens = split(split(inside, ":|;")[0], RELATIONS)[0] if text_at(tokens, end) in ("", "_") else ()
        items = [item for item in split(tokens, ",.") if item]
        shown = [item for item in items if spell(item) != r"\dots"]
        if not shown or not _is_variable(shown[0]):
            return [], ()
        shown = [
            item for item in shown if _is_variable(item) and (item is shown[0] or spell(item) not in "ijknt")
        ]
        first, last = names.scan(shown[0], 0), names.scan(shown[-1], 0)
        if not (first and last):
            return [], ()
        if len(items) > len(shown) and first.subscript and first.stem == last.stem:
            is_counted = spell(first.subscript) == "1" and spell(items[-1]) != r"\dots"
            start = next(k for k, token in enumerate(shown[0]) if token.text == "_")
            return [filled(tokens[0], "#_i", shown[0][:start])], last.subscript if is_counted else ()
        return shown, ()
    return [], ()


def _is_variable(tokens: Tokens) -> bool:
    name = names.scan(tokens, 0)
    if not name or name.power or name.token.text == WORD or name.symbol in ("e", "pi"):
        return False
    return name.end == len(tokens) or (
        text_at(tokens, name.end) == "("
        and name.stem[0].isupper()
        and enclosed(tokens, name.end)[1] == len(tokens)
    )
