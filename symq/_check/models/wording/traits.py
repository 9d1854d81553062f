"""What kind of thing a sentence calls its letters: random, whole, positive, an event, or a set."""

import re

from ...text import names
from ...text.tokens import Tokens, find, spell, split, text_at, unwrapped
from ...text.vocabulary import RELATIONS
from . import said as traits
from .phrase import IID, LIST, ONE, Phrase
from .said import family, family_of, is_term

_TRAITS = {
    trait: re.compile(f"(?i){pattern}")
    for trait, pattern in {
        traits.RANDOM: rf"random|r\.v\.|independent|{IID}|distribut|\blaw\b|\bcopies",
        traits.WHOLE: r"integer|discrete|\bcounts?\b|number of|whole",
        traits.FROM_ONE: r"positive integer|at least one",
        traits.POSITIVE: r"positive(?! (?:variance|prob|mean|corr))|non-?negative|lifetime",
        traits.REAL: r"real-valued|(?<!non-)\bnegative\b(?! bin)|either sign|symmetric",
        traits.CONTINUOUS: r"continuous",
        traits.EVENT: r"\bevents?\b",
        traits.CONSTANT: r"(?<!non-)\bconstants?\b|deterministic|non-?random|\bfixed\b|real numbers?",
        traits.BINARY: r"indicator|binary|zero-one",
    }.items()
}
_ALIKE = re.compile(
    rf"(?i){IID}|identically|(?:same|common|all have the) (?:law|distribution|density)|\bcopies"
)
_ORIGINAL = re.compile(
    rf"(?i)(?:copies of|(?:law|distribution) as|the law of|distributed (?:as|like))(?: [\w-]+){{0,4}} ({ONE})"
)
_FOLLOWING = re.compile(rf"((?:[\w,.-]* ){{0,4}}?)({LIST})")
_BREAK = re.compile(r"\b(of|with|and|has|have|then|in|on|is|are|as|for|that|so|we)\b|,")
_PREDICATE = re.compile(rf"({LIST}) (?:is|are|be)(?: \w+){{0,2}} $")
_INTRODUCTION = re.compile(
    rf"(?i)\b(?:let|consider|suppose(?: now)?(?: that)?|for (?:any|every|a general|arbitrary))"
    rf"(?: [\w-]+){{0,4}} ({LIST})"
)
_DISJOINT = re.compile(r"(?i)(?<!not )(disjoint|mutually exclusive)|partition")
_COVERING = re.compile(r"(?i)partition|exhaustive|whose union|cover")
_SUPPORT = re.compile(rf"(?i)\b(?:values?|supported)(?: (?:in|on|from|the|set|among))* ({LIST})")
_COUNTED = re.compile(rf"(?i)\b(?:the|of|from|have|are|take|consider) {ONE}(?: [a-z]+){{1,2}} {ONE}")


def _described(phrase: Phrase, match: re.Match[str], is_of_constants: bool = False) -> list[Tokens]:
    """What an adjective or a noun is said of: what follows it, or else the subject."""
    before = phrase.words[: match.start()]
    if re.search(r"(?i)\bnot( \w+)? $", before):
        return []
    following = _FOLLOWING.match(phrase.words[match.end() :])
    if following and not _BREAK.search(following[1]):
        return phrase.variables(following[2], is_of_constants)
    if not is_of_constants:
        return phrase.subjects(match.start())
    return phrase.variables(found[1], True) if (found := _PREDICATE.search(before)) else []


def kinds(phrase: Phrase) -> None:
    said, words = phrase.said, phrase.words
    for trait, pattern in _TRAITS.items():
        for match in pattern.finditer(words):
            said.traits[trait] |= {*map(family, _described(phrase, match, trait == traits.CONSTANT))}
    for formula, (items, _) in zip(phrase.formulas, phrase.lists, strict=True):
        if not said.is_passing and re.search(r"(>|\\geq)0$", spell(formula, False)):
            said.traits[traits.POSITIVE] |= {*map(family, items)}
    said.introduced = {
        family(v) for match in _INTRODUCTION.finditer(words) for v in phrase.variables(match[1])
    }
    for match in _ALIKE.finditer(words):
        group = _described(phrase, match)
        # Two sequences that are each i.i.d. need not have one law.
        are_apart = all(map(is_term, group))
        said.copies |= {family(item): family(item if are_apart else group[0]) for item in group}
    if (source := _ORIGINAL.search(words)) and (originals := phrase.variables(source[1], True)):
        said.copies |= {family(item): family(originals[0]) for item in phrase.subjects(source.start())}


def sets(phrase: Phrase) -> None:
    said, words = phrase.said, phrase.words
    if match := _DISJOINT.search(words):
        events = tuple(map(family, phrase.subjects(match.start()) or phrase.variables(words)))
        said.disjoint.append((events, bool(_COVERING.search(words))))
        said.traits[traits.EVENT] |= {*events}
    for match in _SUPPORT.finditer(words):
        formulas, variables = phrase.formulas_in(match[1]), {*map(family, phrase.subjects(match.start()))}
        items = [item for formula in formulas for item in split(unwrapped(formula, r"\{"), ",") if item]
        if spell(formulas[0], False) in (r"\mathbb{N}_0", r"\mathbb{Z}_+", r"\mathbb{N}"):
            said.traits[traits.WHOLE] |= variables
        elif items[1:] and not any(find(item, RELATIONS) for item in items):
            said.supports |= dict.fromkeys(variables, items)
    for count, terms in (phrase.formulas_in(match[0]) for match in _COUNTED.finditer(words)):
        if spell(count) in tuple("nmNMkT") and is_term(terms) and names.lone(terms):
            said.counts.setdefault(family(terms), count)
    for formula in phrase.formulas:
        sides, signs = split(formula, RELATIONS), [formula[k].text for k in find(formula, RELATIONS)]
        if len(signs) != 1 or not (first := names.lone(sides[0])):
            continue
        if signs[0] in (r"\subset", r"\subseteq") and (wider := names.lone(sides[1])) and not first.is_term:
            said.subsets[first.symbol] = wider.symbol
        elif signs[0] == r"\in" and text_at(sides[1], 0) == r"\{" and first.stem.isupper():
            said.supports[family_of(first)] = split(unwrapped(sides[1], r"\{"), ",")
