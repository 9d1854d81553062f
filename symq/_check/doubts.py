"""What in a failing step could hide a fact, so that its counterexample alone refutes nothing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols
from .._reason import normal
from .._reason.domain import Domain
from .reading.meanings import is_opaque, unknowns
from .report import REFUTED, UNDECIDED, Cause
from .scope import mentioned
from .sites import is_small
from .situation import Judged, Situation
from .text import prose
from .text.manuscript import Claim
from .text.names import canonical
from .trial import Trial


class Doubt(NamedTuple):
    reason: str
    cause: Cause = Cause.UNSTATED
    wants: tuple[str, ...] = ()  # the directives that might remove it
    once_repaired: str = ""  # the verdict if the step has a repair; empty if that changes nothing


def doubt(trial: Trial, situation: Situation, judged: Judged) -> Doubt | None:
    """The strongest. None for a bare formula, declared symbols, plain numbers or pure algebra."""
    if judged.lonely:
        named = ", ".join(judged.lonely[:6]) + (" stand" if judged.lonely[1:] else " stands")
        remedy = "give it with % symq: let, or rule one out with % symq: free"
        wants = tuple(dict.fromkeys(f"let {_heading(name)} = ..." for name in judged.lonely))
        return Doubt(
            f"{named} on one side only, and may hide a definition; {remedy}", Cause.LONELY, wants, UNDECIDED
        )
    if judged.outcome.verdict != REFUTED:
        return Doubt(judged.outcome.reason, judged.outcome.cause, judged.outcome.wants, UNDECIDED)
    found = [*_of_the_relation(trial, situation, judged)]
    if not trial.is_bare:
        found += [*_of_the_facts(trial, situation, judged)]
        found += [] if trial.is_declared(judged) else _of_the_symbols(trial, situation, judged)
    return min(found, key=lambda doubt: ("", UNDECIDED, REFUTED).index(doubt.once_repaired), default=None)


def _of_the_relation(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """It may not be claimed for all values."""
    claim, sides = trial.claim, sp.Tuple(*judged.reading.sides)
    if claim.cue:
        yield Doubt(
            "the words before it make it a condition, or an equation to be solved",
            Cause.WORDS,
            (),
            UNDECIDED if claim.cue == prose.SPECIFIED else "",
        )
    is_alone = claim.links == 1 and situation.is_equation and bool(sides.free_symbols)
    if words := prose.hedge(claim.words, is_alone):
        yield Doubt(f"its sentence says '{words}', so it may not be claimed for all values", Cause.WORDS)
    is_lopsided = any(other.sign.text in (r"\ll", r"\gg") for other in trial.text.sentence(claim))
    words = prose.vagueness(claim.words, situation.is_bound) or (r"\ll" if is_lopsided else "")
    if words and sides.free_symbols and not situation.approach:
        yield Doubt(f"its sentence says '{words}', so it may not be claimed for all values", Cause.WORDS)
    if situation.operator == "!=" and not normal.is_zero(sides[0] - sides[1], Domain(())):
        yield Doubt(r"\ne may say only that the sides are not always equal", Cause.WORDS)
    if situation.is_bound and (sum(is_opaque(s.name) for s in free_symbols(sides)) > 1 or unknowns(sides)):
        yield Doubt("more may be known of its opaque quantities", Cause.FUNCTION)
    if situation.is_bound and any(re.fullmatch(r"\w+_[0-9]+", s.name) for s in judged.reading.independent):
        yield Doubt("those may not be the moments or cumulants of any law")


def _of_the_facts(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """An equation that it was judged by may not be meant."""
    is_numeric = not free_symbols(*judged.reading.sides)
    for fact in judged.equations:
        reason = f"{fact.cited_at(trial.claim)} may not be meant here"
        is_restated = canonical(fact.left) == canonical(trial.claim.left)
        if situation.operator not in ("==", "~="):
            yield Doubt(reason, Cause.ELSEWHERE)
        elif not trial.facts.is_firm(fact, trial.claim):
            # Where the text goes case by case, it is too easy to take the wrong one.
            yield Doubt(reason, Cause.ELSEWHERE, (), "" if trial.facts.has_rivals(fact) else UNDECIDED)
        elif not is_numeric:
            yield Doubt(reason, Cause.ELSEWHERE, (), UNDECIDED if is_restated else REFUTED)


def _of_the_symbols(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """They may not stand for any positive numbers, each by itself."""
    claim, sides = trial.claim, sp.Tuple(*judged.reading.sides)
    symbols = {s.name for s in free_symbols(sides)}
    if claim.sign.text == r"\equiv" and sides[0].is_polynomial():
        yield Doubt(r"\equiv may be a congruence", Cause.WORDS)
    if derivatives := sides.atoms(sp.Derivative):
        variables = {variable for derivative in derivatives for variable in derivative.variables}
        for name in sorted(map(str, (judged.reading.written[0] ^ judged.reading.written[1]) - variables)):
            yield Doubt(f"{name} may not be a constant", wants=(f"free {name}",))
    ranged = set().union(*(mentioned(fact.both) for fact in trial.text.attached(claim)))
    if situation.is_bound and not symbols <= ranged:
        yield Doubt("the ranges of its symbols may have been left unsaid", once_repaired=UNDECIDED)
    is_plain = is_small(claim) or (claim.links == 1 and _is_collected(claim, sides))
    is_posed = symbols and not claim.link and not judged.equations and is_plain
    if is_posed and situation.is_equation and (sides[0] - sides[1]).is_rational_function():
        yield Doubt("it may be an equation for its symbols", Cause.WORDS)


def _is_collected(claim: Claim, sides: sp.Tuple) -> bool:
    """Whether both sides are linear, with like terms collected, so that no algebra was there to be done."""
    for tokens, side in zip((claim.left, claim.right), sides, strict=True):
        texts = [token.text for token in tokens]
        terms = 1 + sum(text in ("+", "-") for text in texts[1:])
        if {"(", "[", "/", r"\frac", r"\cdot", "^"} & {*texts} or terms != len(sp.Add.make_args(side)):
            return False
    return all(len(term.free_symbols) < 2 for side in sides for term in sp.Add.make_args(side))


def _heading(name: str) -> str:
    """How a definition of the quantity would start: a_n for a_(k + 1), and f(x) for f(2)."""
    head, bracket, _ = name.partition("(")
    if not bracket or head[0] in "EP" or "[" in head:
        return name
    return head + ("n" if head.endswith("_") else "(x)")
