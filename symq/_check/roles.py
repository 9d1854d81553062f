"""Tells the steps of a manuscript from its conditions, definitions and statements, by their form and cue."""

from functools import lru_cache

from .reading import calls
from .reading.calls import Target
from .scope import has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens, Unreadable, unwrapped
from .text.vocabulary import ARROWS, DEFINITIONS, EQUALITIES, INEQUALITIES

# A condition is supposed, and a definition made. A statement says what a named thing equals, which may be
# news or may follow from the facts. Only a step claims to follow as it stands.
CONDITION, DEFINITION, STATEMENT, STEP = "condition", "definition", "statement", "step"
CONDITION_REASON = "a condition, not a claim; % symq: assume makes it an assumption"


@lru_cache(maxsize=4096)
def role(claim: Claim) -> str:
    sign, cue = claim.sign.text, claim.cue
    if sign in DEFINITIONS:
        return DEFINITION
    # An identity may follow "where" or stand before ⇒. It can be proved, but its cue keeps it from a finding.
    is_loose = cue in (prose.SPECIFIED, prose.SOLVED) or (cue == prose.SUPPOSED and not claim.is_inline)
    if is_loose and sign in EQUALITIES and mentioned(claim.left) == mentioned(claim.right):
        return STEP
    if cue in (prose.SUPPOSED, prose.SOLVED):
        return CONDITION
    if subject(claim):
        return DEFINITION if cue else STATEMENT
    if cue and (cue != prose.SPECIFIED or claim.is_inline) and sign not in (r"\approx", *ARROWS):
        return CONDITION
    return CONDITION if is_range(claim) else STEP


@lru_cache(maxsize=4096)
def subject(claim: Claim) -> Target | None:
    """What an equation gives a value to."""
    sign = claim.sign.text
    left, right = (claim.right, claim.left) if sign == "=:" else (claim.left, claim.right)
    if not (left and right) or not (sign in DEFINITIONS or (sign in EQUALITIES and not claim.link)):
        return None
    try:
        target = calls.target(left)
    except Unreadable:
        return None
    if target is None or sign in DEFINITIONS:
        return target
    is_known = calls.is_known(target.key) and not claim.cue
    return None if is_known or target.may_be_product or has_order(right) else target


def is_named(side: Tokens) -> bool:
    """Whether it is one symbol, call or expectation."""
    try:
        return bool((target := calls.target(side)) and not target.may_be_product)
    except Unreadable:
        return False


def is_bound(claim: Claim) -> bool:
    return claim.sign.text in INEQUALITIES or claim.sign.text == r"\in"


def is_range(claim: Claim) -> bool:
    """Whether it bounds a lone symbol by something else, as ε > 0 and |t| < μ do."""
    if not is_bound(claim):
        return False
    for side, other in ((claim.left, claim.right), (claim.right, claim.left)):
        name = names.lone(unwrapped([t for t in side if t.text not in ("|", r"\lvert", r"\rvert")]))
        if name and mentioned(side) and name.symbol not in mentioned(other):
            return True
    return claim.sign.text == r"\in"
