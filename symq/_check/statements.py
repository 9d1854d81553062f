"""Tells, of a relation that does not hold, whether it ever claimed to follow as it stands."""

import re

import sympy as sp

from .deciding.closed import OPERATORS
from .reading.meanings import is_infinite
from .report import SKIPPED, Cause
from .roles import CONDITION_REASON, STATEMENT, is_bound, is_named, role
from .scope import mentioned
from .situation import Judged, Situation
from .text import names, prose
from .text.manuscript import Claim
from .text.names import canonical
from .text.tokens import quote, spell
from .trial import Trial

_NUMERAL = re.compile(r"\[?[-+]?([0-9]+|\\infty)\]?")  # as in 0 = 1, which ends a proof by contradiction


def has_subject(claim: Claim) -> bool:
    """Whether it says what a named thing equals, at the head of a chain or inside one."""
    return role(claim) == STATEMENT or bool(claim.link and claim.sign.text == "=" and is_named(claim.left))


def is_news(trial: Trial, judged: Judged) -> bool:
    """Whether it gives its subject a value, and does not present that as a consequence of the facts."""
    claim = trial.claim
    if (
        trial.is_bare
        or not has_subject(claim)
        or any(d.directive is not None for d in judged.reading.used.values())
    ):
        return False
    if not judged.equations or prose.is_case(claim.words) or claim.place.setting:
        return True
    if any(canonical(f.left) == canonical(claim.left) and not mentioned(f.right) for f in judged.equations):
        return True
    is_derivative = any(token.text == "'" for token in claim.left)
    is_cited = any(fact.label in prose.cited(claim.words) for fact in judged.equations)
    return not (claim.follows or is_derivative or is_cited)


def is_statement(trial: Trial, situation: Situation, judged: Judged) -> bool:
    claim, sides = trial.claim, sp.Tuple(*judged.reading.sides)
    left, right = mentioned(claim.left), mentioned(claim.right)
    is_open = bool(judged.lonely) or judged.outcome.cause == Cause.FUNCTION
    if any(map(is_infinite, sides)) and (left | right) and not (situation.approach or sides.has(*OPERATORS)):
        return True
    if trial.is_bare or trial.is_declared(judged):
        return False
    if has_subject(claim):
        return is_open or is_news(trial, judged)
    if all(_NUMERAL.fullmatch(spell(side, False)) for side in (claim.left, claim.right)):
        return True
    if claim.link and not is_bound(claim):
        return is_open and bool(names.lone(claim.right))
    first = names.scan(claim.left, 0)
    if (
        first
        and first.end == len(claim.left)
        and not judged.facts
        and not (first.stem == "e" and first.power)
    ):
        return True  # a letter with a superscript, or e or π by itself
    return is_open and claim.links == 1 and (left.isdisjoint(right) or is_named(claim.right))


def skipped(trial: Trial, judged: Judged) -> Judged:
    claim = trial.claim
    subject = f" about {quote(claim.left)}" if has_subject(claim) else ""
    return judged.turned(
        SKIPPED, CONDITION_REASON if is_bound(claim) else f"a statement{subject}, not a step"
    )
