"""What an author may have taken for granted, under which a failing step would hold.

A step with an excuse is no finding. Nor is it proved, since nothing in force says that the excuse is meant.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from .._algebra.safe import DECISIONS, free_symbols
from .._errors import shorten
from . import misreadings
from .conventions import by_convention, by_numbers
from .doubts import Doubt
from .facts import is_within_reach
from .premises import Unsolved, has_customs
from .reading.meanings import CONSTANTS, Definition, unknowns
from .report import Cause
from .roles import is_bound, subject
from .scope import mentioned
from .situation import Judged, Situation
from .text import names
from .text.manuscript import Claim
from .text.tokens import Unreadable
from .trial import Trial

_ALONE = 6  # facts that are also tried one at a time


def excuse(trial: Trial, situation: Situation, judged: Judged, is_read: bool = True) -> Doubt | None:
    """The first that applies, with the cheap ones first. `is_read`: the finding would be on this reading."""
    kinds = (_by_reading, _by_letters, by_convention, by_numbers, _by_facts) if is_read else (by_convention,)
    for kind in kinds:
        if found := next(kind(trial, situation, judged), None):
            return found
    return None


def _holds(situation: Situation | None, failing: Situation) -> bool:
    """A glance is enough if it would have seen the failure."""
    if situation is None:
        return False
    has_cases = sp.Tuple(*failing.readings[0].sides).has(*DECISIONS, sp.Piecewise)
    if situation.seems_to_hold is False or (
        situation.seems_to_hold and failing.seems_to_hold is False and not has_cases
    ):
        return situation.seems_to_hold
    outcome = situation.judged(True).outcome
    return outcome.holds or outcome.is_partial


def _by_reading(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    for doubt in filter(None, (trial.claim.doubt, *judged.reading.doubts)):
        yield Doubt(doubt, cause=Cause.AMBIGUOUS)


def _by_letters(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    yield from filter(None, [misreadings.of(trial, judged.reading)])
    yield from misreadings.of_constants(trial, situation, judged.reading)


def _by_facts(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """What the text says elsewhere, or under another case."""
    around = [c for c in trial.facts.around(trial.claim, trial.symbols) if c not in trial.conditions]
    # Among symbols that are declared free, an equation that no word supposes is only another step.
    around = [c for c in around if c.cue or is_bound(c) or not mentioned(c.both) <= trial.scope.free]
    bounds = list(filter(is_bound, around))
    customs = (False, True) if has_customs(judged.reading) else (False,)
    if len(customs) > 1 and _holds(
        found := trial.attempt(trial.conditions, trial.definitions, True), situation
    ):
        assert found
        words = [w for w in found.premises(found.readings[0]).words if w not in judged.assumptions]
        telling = [w for w in words if "integer" in w or not w.startswith(("positive ", "real "))]
        needs = shorten(", ".join(telling or words), 150)
        yield Doubt(f"it seems to hold with {needs}; if that is meant, say so in a % symq: directive")
    yield from elsewhere(trial, situation, judged)
    for claims in _groups(trial, around, bounds):
        for customary in customs:
            # The supposed equation takes the place of a definition in force.
            if _holds(trial.attempt(claims, trial.definitions, customary), situation):
                yield _resting_on(claims, trial.claim)
    # U² = U and QU = 0 hold where a symbol is 0, which is not positive.
    for claim in (claim for claim in around[:_ALONE] if not is_bound(claim) and not subject(claim)):
        with suppress(Unreadable, Unsolved):
            if _holds(situation.widened(mentioned(claim.both), (), [claim]), situation):
                yield _resting_on([claim], trial.claim)


def _groups(trial: Trial, around: list[Claim], bounds: list[Claim]) -> Iterator[list[Claim]]:
    yield from ([claim] for claim in [*around[:_ALONE], *trial.conditions[1:_ALONE]])
    for claims in (bounds, around):
        if claims and len(together := trial.compatible([*trial.conditions, *claims])) > 1:
            yield together


def elsewhere(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Definitions that are not in force: the latest of each together, and then other ones alone."""
    keys = {*trial.symbols, *judged.reading.used, *(s.name for s in free_symbols(*judged.reading.sides))}
    keys |= {
        name + ending
        for call in unknowns(sp.Tuple(*judged.reading.sides))
        for name in [call.func.__name__]
        for ending in ("", "()")
    }
    values = {key: found for key in sorted(keys - CONSTANTS.keys()) if (found := trial.facts.values_of(key))}
    near = (lambda fact: True) if judged.lonely else (lambda fact: is_within_reach(fact, trial.claim))
    values = {
        key: [value._replace(range=()) for value in found if near(value.claim)]
        for key, found in values.items()
    }
    latest = {key: found[0] for key, found in values.items() if found and key not in judged.reading.used}
    formulas = {key: value for key, value in latest.items() if names.every(value.tokens)}
    choices: list[dict[str, Definition]] = [latest, *([formulas] if formulas != latest else [])]
    if not judged.lonely:
        choices += [{key: value} for key, found in values.items() for value in found[:4]][: 2 * _ALONE]
    for choice in filter(None, choices):
        other = trial.attempt(trial.conditions, trial.definitions | choice)
        if other and (other.seems_to_hold if judged.lonely else _holds(other, situation)):
            used = other.readings[0].used
            yield _resting_on(
                [value.claim for key, value in choice.items() if key in used and value.claim], trial.claim
            )


def _resting_on(claims: Sequence[Claim], step: Claim) -> Doubt:
    needs = shorten(", ".join(claim.cited_at(step) for claim in claims), 150)
    reason = f"it seems to hold with {needs}, which is not in force here; if meant, % symq: assume it"
    # A directive holds from its line on, which is too long for a number from an example.
    lasting = all(is_bound(claim) or mentioned(claim.right) for claim in claims)
    return Doubt(reason, Cause.ELSEWHERE, tuple(f"assume {claim.statement}" for claim in claims if lasting))
