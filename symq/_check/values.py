"""Makes facts of an equation that gives something a value: what it defines, for what range, and how far."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .reading.calls import Target
from .reading.meanings import Bound, Definition
from .roles import DEFINITION, is_bound, role
from .scope import behind, has_order, interval, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens, spell
from .text.vocabulary import DEFINITIONS, INEQUALITIES

_INDICES = frozenset("ijklmn")
_POINT = re.compile(r"[A-Z].*|.*_(star|hat|bar|0|max|min)")  # an argument that names one value
_NUMBERS = (r"\mathbb{R}", r"\mathbb{N}", r"\mathbb{Z}")


class Fact(NamedTuple):
    claim: Claim
    region: int
    definitions: dict[str, Definition]
    is_number: bool
    is_case: bool


def facts_of(
    chain: Sequence[Claim], target: Target, conditions: Sequence[Claim], known: Mapping[str, Definition]
) -> Iterator[Fact]:
    """In x = a = b = 2, x is a, then b, and then 2 for as long as a number holds."""
    head = chain[0]
    if head.sign.text == "=:":
        head = replace(head, left=head.right, sign=head.sign.turned(":="), right=head.left)
        sides = [head.right]
    else:
        count = next((k for k, link in enumerate(chain) if k and link.sign.text != "="), len(chain))
        sides = [link.right for link in chain[:count] if link.right and not link.doubt]
    name = target.key.partition("(")[0]
    sides = [side for side in sides if not has_order(side) and not spell(side).endswith(r"\infty")]
    sides = [s for s in sides if name not in (behind(s, known) | mentioned(s)) - {*target.parameters}]
    formulas = [side for side in sides if mentioned(side)]
    for side in (*formulas[:1], *formulas[1:][-1:], *(side for side in sides[-1:] if not mentioned(side))):
        yield _fact(
            replace(head, right=side), target, [c for c in conditions if name not in mentioned(c.both)]
        )


def _fact(claim: Claim, target: Target, conditions: list[Claim]) -> Fact:
    is_explicit, member = claim.sign.text in DEFINITIONS, names.lone(claim.left)
    index = spell(member.subscript) if member else ""
    arguments = {*target.parameters, *({index} & _INDICES)}
    ranges = [c for c in conditions if is_bound(c) or c.listed]
    is_at_a_point = any(c.cue == prose.SUPPOSED for c in conditions if c not in ranges)
    is_case = not is_explicit and (prose.is_case(claim.words) or is_at_a_point)
    bounds = tuple(
        Bound(left, INEQUALITIES[sign], right, is_standing=not (is_case or mentioned(c.both) & arguments))
        for c in ranges
        if mentioned(c.both) & (arguments | mentioned(claim.right)) or c.cue == prose.SUPPOSED
        for left, sign, right in inequalities(c) or ()
    )
    definition = Definition(claim.right, f"line {claim.sign.line}", claim=claim, range=bounds)
    is_general = (is_explicit and bool(arguments)) or _is_general(claim, arguments, ranges)
    if is_general and target.parameters:
        definitions = {target.key: definition._replace(parameters=target.parameters)}
    else:
        definitions = {target.call or target.key: definition}
    if is_general and member:
        definitions[member.sequence] = definition._replace(parameters=(index,))
    is_number = not (mentioned(claim.right) or is_general or is_explicit)
    place = claim.place
    if (
        place.setting == "table"
        or is_at_a_point
        or prose.hedge(claim.words, False)
        or (is_case and is_number)
    ):
        region = place.sentence
    elif is_case or (place.setting == "list" and not is_explicit):
        region = place.paragraph
    elif place.blocks:
        # What a theorem defines holds in its proof, and what it concludes does not.
        region = place.blocks[-2 if role(claim) == DEFINITION else -1]
    else:
        region = place.sections[-1]
    return Fact(claim, region, definitions, is_number, is_case)


def _is_general(claim: Claim, arguments: set[str], ranges: list[Claim]) -> bool:
    """Whether it is a formula in its arguments. f(a) = 0 and f(x*) = x* give a value at one point only."""
    own = [c for c in ranges if mentioned(c.both) & arguments]
    if any(map(_POINT.fullmatch, arguments)) or prose.hedge(claim.words, False):
        return False
    # A range that we cannot follow leaves only the arguments as they are written.
    if None in map(inequalities, own) or (not own and prose.gives_a_range(claim.words)):
        return False
    return bool(arguments & mentioned(claim.right)) or (bool(own) and claim.cue != prose.ASSUMED)


def inequalities(condition: Claim) -> list[tuple[Tokens, str, Tokens]] | None:
    left, sign, right = condition.left, condition.sign.text, condition.right
    if condition.listed:
        is_endless = any(token.text in (r"\dots", r"\infty") for token in condition.listed)
        return [(left, r"\geq", right), *([] if is_endless else [(left, r"\leq", condition.listed)])]
    if sign in INEQUALITIES:
        return [(left, sign, right)]
    return [] if right[0].text in _NUMBERS else interval(left, right)
