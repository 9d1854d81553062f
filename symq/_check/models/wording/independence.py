"""Which variables a sentence calls independent or uncorrelated."""

import re
from itertools import combinations, product

from ...text.tokens import Tokens, find, spell, split
from .phrase import IID, LIST, Phrase, listed
from .said import ANY, family, is_term

Pairs = set[frozenset[str]]

_DENIED = re.compile(
    r"(?i)\b(not|n't|nor|no|without|never|need|unless|whether)\b[^,;]{0,25}independen|\bdependent"
    r"|(conditional(ly)?|linearly) independen|independent(,? (and )?stationary)? increments"
    r"|independent(ly)?,? (given|conditional)|^\s*(given|conditional)"
)
_STATED = re.compile(
    rf"(?i)(?P<iid>{IID})"
    rf"|(?P<pairs>pairwise independent|(?:any|every) two.{{0,40}}independent|(?<!not )uncorrelated)"
    r"|independen(?:t(?:ly)?|ce)(?P<of> of| from)?"
)
_END = re.compile(r"(?i);|\b(?:then|so|we|with|that)\b")
_FOLLOWING = re.compile(rf"[^⟦,]{{0,40}}({LIST})")
_PREDICATE = re.compile(r"(?i)\b(be|are|is|all|and|form)\b[^⟦]*$")


def among(variables: list[Tokens]) -> Pairs:
    pairs = {frozenset(map(family, pair)) for pair in combinations(variables, 2)}
    return pairs | {frozenset([family(item)]) for item in variables if is_term(item)}


def stated(phrase: Phrase) -> None:
    said, words = phrase.said, phrase.words
    for formula in phrase.formulas:
        groups = [listed(side)[0] for side in split(formula, (r"\perp", r"\indep")) if side]
        if len(groups) == 2 and not find(formula, "|"):
            said.independent |= {frozenset(map(family, pair)) for pair in product(*groups)}
    for match in () if _DENIED.search(words) else _STATED.finditer(words):
        subjects = phrase.subjects(match.start()) or (list(phrase.previous) if match["pairs"] else [])
        rest = _END.split(words[match.end() :])[0]
        if match["of"] and subjects:
            said.independent |= _of_others(phrase, subjects, rest)
            continue
        following = _FOLLOWING.match(rest)
        is_predicate = subjects and _PREDICATE.search(words[: match.start()])
        group = subjects if is_predicate else phrase.variables(following[1]) if following else []
        # In "let X be this and Y be that, independent", the word is for both.
        if len(group) == 1 and not is_term(group[0]) and not match["iid"]:
            group = phrase.variables(words[: match.end()] + rest)
        (said.uncorrelated if match["pairs"] else said.independent).update(pairs := among(group))
        said.is_vaguely_independent |= not pairs and not match["pairs"]


def _of_others(phrase: Phrase, subjects: list[Tokens], rest: str) -> Pairs:
    """`rest` are the words after "independent of"."""
    if re.search(r"(?i)past|history", rest) or any(r"\mathcal" in spell(f) for f in phrase.formulas_in(rest)):
        return among(subjects)
    others = [*map(family, phrase.variables(rest))]
    is_mutual = re.search(r"(?i)each other|one another", rest)
    pairs = {
        frozenset((family(item), other))
        for item in subjects
        for other in others or ([ANY] if not is_mutual else [])
    }
    return pairs | (among(subjects) if is_mutual else set())
