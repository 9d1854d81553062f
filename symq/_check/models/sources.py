"""Finds the equations on the page that a step may follow from."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..roles import DEFINITION, is_bound, is_named, role
from ..scope import bound_names, has_order
from ..text import names, prose
from ..text.clean import clean
from ..text.manuscript import Claim
from ..text.names import canonical
from ..text.tokens import Tokens, lex, remembered_by_text, spell, text_at
from ..trial import Trial
from .hypotheses import SURELY, reach
from .wording.said import family_of

_BACK, _AHEAD = 40, 8  # relations
_REASON = re.compile(r"(?i)⟩[ ,(]*(since|because|as|using|by|recall\w*)\b")
_OPERATORS = frozenset("e pi d E P Var var Cov cov Corr corr SD Prob V_sf".split())  # noqa: SIM905
_INDICES = frozenset("ijkl")
_SIGNS = ("=", ":=", "=:", r"\equiv")


class Source(NamedTuple):
    claim: Claim
    conditions: list[Claim]  # its range
    is_firm: bool


def letters(tokens: Tokens) -> set[str]:
    """Families, with the X of F_X and of X̄, and without what is bound or is an operator."""
    return set(_letters(tokens))


@remembered_by_text
def _letters(tokens: Tokens) -> frozenset[str]:
    found = [
        name for name in names.every(tokens) if name.text not in _OPERATORS and name.text not in _INDICES
    ]
    inner = [n for name in found for n in names.every(name.subscript) if n.stem[0].isupper()]
    plain = (
        name._replace(primes=0, marks=tuple(m for m in name.marks if m != "bar")) for name in (*found, *inner)
    )
    families = {family_of(name) for name in plain}
    ends = [n for n in found if n.stem.islower() and spell(n.subscript) in tuple("MKT")]  # as the h_M of h_k
    families = families - {n.symbol for n in ends} | {n.stem for n in ends}
    called = {name.symbol for name in found if text_at(tokens, name.end) == "("}
    return frozenset(families - (bound_names(tokens) - called))


def on_the_page(trial: Trial) -> Iterator[Source]:
    """The cited ones first, and then the nearest."""
    step, text, labels = trial.claim, trial.text, prose.cited(trial.claim.words)
    position, here = text.positions[step], trial.hypotheses.position(step.place)
    heads = [c for label in sorted(labels) for c in text.labelled(label) if text.positions[c] < position]
    later = [
        c for c in text.claims[position + 1 : position + _AHEAD] if c.place.sentence == step.place.sentence
    ]
    later = [c for c in later if not text.is_consequence(c, step)]
    later = [c for c in later if c.cue or c in text.attached(step) or _REASON.search(step.words)]
    nearby = [*later, *reversed(text.claims[max(0, position - _BACK) : position])]
    seen, first, own = {step.chain}, text.chain(step)[0], {canonical(step.left), canonical(step.right)}
    # A chain may come back to what it started from.
    if step.link and first.left and canonical(first.left) in canonical(step.right) and is_named(first.left):
        yield from (Source(link, [], True) for link in _links([first]))
    for claim in (*heads, *nearby):
        chain = text.chain(claim)
        if claim.chain in seen or claim.sign.text not in _SIGNS:
            continue
        seen.add(claim.chain)
        head, is_cited = chain[0], claim in heads
        distance = here - trial.hypotheses.position(claim.place)
        is_passing = (head.cue == prose.SUPPOSED and not re.search(r"(?i)\bgiven\b", claim.words)) or any(
            c.cue == prose.SUPPOSED and not is_bound(c) and not c.listed for c in text.attached(head)
        )
        strength = SURELY if is_cited else reach(claim.place, step.place, distance, is_passing)
        if not strength or prose.hedge(claim.words, False) or not (is_cited or _is_at_hand(trial, chain)):
            continue
        is_case = prose.is_case(claim.words) and claim.place.sentence != step.place.sentence and distance > 1
        ranges = [c for c in text.attached(head) if is_bound(c) or c.listed]
        for link in _links(chain):
            if {canonical(link.left), canonical(link.right)} != own:
                yield Source(link, ranges, strength == SURELY and (is_cited or not is_case))


def _is_at_hand(trial: Trial, chain: list[Claim]) -> bool:
    step, head = trial.claim, chain[0]
    blocks, name = head.place.blocks, names.lone(head.left)
    if trial.facts.is_renamed(head, step) or (name and name.symbol in trial.scope.free):
        return False
    # A theorem's conclusion is no help in its own proof.
    if blocks and blocks[-2] in step.place.blocks and blocks[-1] not in step.place.blocks:
        return bool(head.cue) or role(head) == DEFINITION
    # Whether the number of an example is meant is for the facts to say.
    is_number = not (letters(head.right) or (name and name.subscript))
    return (
        not (name and is_number)
        or head.place.sentence == step.place.sentence
        or name.symbol in trial.definitions
    )


def declared(trial: Trial) -> Iterator[Source]:
    """The equations that directives assume, and the values that they give to means."""
    pairs = [(a.left, a.right) for a in trial.scope.assumptions if a.operator == "=="]
    for key, definition in trial.scope.meanings.definitions.items():
        if re.match(r"(E|Var|Cov)\[|P\(", key) and definition.tokens:
            pairs.append((clean(lex(re.sub(r"^(\w+)", r"\\operatorname{\1}", key))), definition.tokens))
    for left, right in pairs:
        yield Source(Claim(left, right[0].turned("="), right, trial.claim.place, chain=-2), [], True)


def _links(chain: list[Claim]) -> list[Claim]:
    """What a chain of equations comes to: its first side is its last, and its second."""
    count = next((k for k, link in enumerate(chain) if link.sign.text not in _SIGNS), len(chain))
    sound = [
        c
        for c in chain[:count]
        if c.left and c.right and not (c.skip or c.doubt or c.listed or has_order(c.whole))
    ]
    if not sound or sound[0] is not chain[0]:
        return []
    ends = [replace(sound[0], right=sound[-1].right)] if sound[1:] else []
    return [*ends, *(sound[1:] if len(sound) == 2 else ()), sound[0]]
