"""Gives a step its verdict in the light of the text around it.

A counterexample refutes a step only if nothing in it could hide a fact. Where something could, a repair makes
it a likely slip, and without one it stays undecided, or is skipped as a statement.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from .._numeric import Undefined
from .._reason import clock
from .._reason.domain import Point, compiled
from . import defaults, misreadings, statements
from .deciding import glance
from .deciding.divergence import diverges
from .deciding.outcome import Outcome, at
from .deciding.points import Sampler
from .deciding.search import Comparison, shown
from .doubts import Doubt, doubt
from .excuses import elsewhere, excuse
from .matrices import why_not_numbers
from .reading.meanings import BRANCH, is_opaque
from .repairs import Repair, may_have_one, repair
from .report import CONSISTENT, REFUTED, SKIPPED, UNDECIDED, Cause
from .roles import is_range
from .scope import mentioned
from .situation import Judged, Situation
from .text import prose
from .trial import Trial

Tried = tuple[Situation, Judged]


def verdicts(trial: Trial, situations: list[Situation]) -> Iterator[Judged]:
    """Ever better ones, each of which could stand if the time ran out."""
    for situation in situations:
        if reason := why_not_numbers(trial, situation.readings[0]):
            yield Judged(Outcome(SKIPPED, reason), situation.readings[0], (), is_closed=True)
            return
    results: dict[Situation, Judged] = {}
    for thorough in (False, True):
        for situation in situations:
            if situation not in results or not results[situation].outcome.is_final:
                results[situation] = _tried(trial, situation, thorough)
            if (judged := results[situation]).outcome.holds:
                yield defaults.confirmed(trial, situation, judged)._replace(is_closed=True)
                if judged.outcome.is_final:
                    return
                break
        else:
            yield judged.turned(UNDECIDED, "")
    if not judged.outcome.holds:
        yield from _failing(trial, list(results.items()))


def _tried(trial: Trial, situation: Situation, thorough: bool) -> Judged:
    judged = situation.judged(thorough)
    if (
        judged.outcome.cause == Cause.GAP
        and prose.is_where_it_converges(trial.claim.words)
        and _agrees(situation)
    ):
        return judged.turned(
            CONSISTENT,
            "no difference was found where both sides have a value",
            is_final=judged.outcome.is_final,
        )
    # The slow methods are not spent on a statement that does not even seem to follow.
    if not judged.outcome.is_final and statements.is_news(trial, judged) and not situation.seems_to_hold:
        return statements.skipped(trial, judged)
    return judged


def _agrees(situation: Situation) -> bool:
    left, right, domain = next(situation.glances())
    places = glance.points(domain) + glance.small_points(domain)
    orders = [glance.order(left, right, point) for point in places]
    return situation.is_equation and orders.count(0) > 1 and not any(orders)


def _failing(trial: Trial, tried: list[Tried]) -> Iterator[Judged]:
    """`tried` has the situation without the text's equations first."""
    situation, judged = tried[-1]
    if judged.outcome.verdict == SKIPPED:
        yield judged
    elif sum(side.has(BRANCH) for side in judged.reading.sides) == 1:
        yield judged.turned(SKIPPED, "with ± on one side only, it says that one of two relations holds")
    elif statements.is_statement(trial, situation, judged):
        yield statements.skipped(trial, judged)
        if (
            judged.lonely
            and not _is_for_models(judged)
            and not statements.has_subject(trial.claim)
            and may_have_one(trial, judged)
        ):
            yield from (found for found in _weighed(trial, tried[-1:]) if found.repair)
    elif (
        judged.outcome.verdict == REFUTED
        or judged.outcome.cause == Cause.FUNCTION
        or (
            judged.outcome.cause == Cause.GAP
            and situation.seems_to_hold is False
            and situation.lacking is None
        )
    ):
        yield from _weighed(trial, [pair for pair in tried if pair[1].fails_outright] or tried[-1:])
    else:
        yield judged
        if (
            situation.is_equation
            and judged.outcome.cause == Cause.GAP
            and not judged.outcome.is_partial
            and situation.lacking is not None
        ):
            yield from _without_a_value(trial, situation, judged, situation.lacking)


def _without_a_value(trial: Trial, situation: Situation, judged: Judged, side: int) -> Iterator[Judged]:
    """That side seems to diverge or never to be real, where the other is finite."""
    claim, reading = trial.claim, judged.reading
    is_doubted = claim.cue or claim.doubt or reading.doubts or misreadings.of(trial, reading)
    if (
        is_doubted
        or prose.is_formal(claim.words)
        or not all(trial.facts.is_firm(f, claim) for f in judged.equations)
    ):
        return
    found = repair(trial, situation)
    *sides, domain = next(situation.glances())
    for point in Sampler(domain).simple(1) if len(situation.readings) == 1 else ():
        other, fault = shown(compiled(sides[1 - side]), point), _fault(trial, judged, sides[side], point)
        if fault and other != "?":
            reason = f"the {('left', 'right')[side]} side {fault}{at(point)}, where the other is {other}"
            yield judged.turned(REFUTED, reason, point=point)._replace(repair=found.text if found else None)
            return
    if found:
        yield judged.turned(UNDECIDED, f"likely a slip: {found.text}", cause=Cause.SLIP)._replace(
            repair=found.text
        )


def _fault(trial: Trial, judged: Judged, side: Any, point: Point) -> str:
    """What certainly keeps the side from having a value there."""
    if clock.within(0.3, lambda: diverges(side, point)):
        return "diverges"
    # A symbol that is positive only by default may be meant otherwise.
    ranged = set().union(*(mentioned(fact.both) for fact in judged.facts))
    is_stated = {s.name for s in side.free_symbols} <= ranged and trial.kinds.imaginary_units == "i"
    (comparison := Comparison(side, "==", sp.S.Zero)).at(point)
    return "is not real" if is_stated and isinstance(comparison.failures[0], Undefined) else ""


def _weighed(trial: Trial, tried: list[Tried]) -> Iterator[Judged]:
    situation, judged = tried[0]
    hidden, found = doubt(trial, situation, judged), None
    yield _doubted(judged, hidden) if hidden else judged.turned(UNDECIDED, "")
    if hidden and not trial.is_bare and _is_for_models(judged):
        return
    if hidden and hidden.once_repaired and may_have_one(trial, judged):
        situation, judged, found = _repaired(trial, tried)
    if hidden and not (found and (found.is_evidence or hidden.once_repaired == REFUTED)):
        # It is no finding, but the author is best told what would make it hold.
        situation, judged = tried[0]
        better = (
            excuse(trial, situation, judged)
            if judged.fails_outright and not trial.is_hurried
            else next(elsewhere(trial, situation, judged), None)
        )
        yield _doubted(judged, better or hidden)
        return
    for other in sorted(tried, key=lambda pair: pair[0] is not situation):
        if excused := excuse(trial, *other, is_read=other[0] is situation):
            yield _doubted(judged, excused)
            return
    if not hidden:
        yield judged
        situation, judged, found = _repaired(trial, tried)
    judged = _within_the_text(trial, judged)._replace(repair=found.text if found else None)
    if hidden and hidden.once_repaired == UNDECIDED:
        reason = f"likely a slip: {judged.repair}"
        yield judged._replace(
            outcome=replace(judged.outcome, verdict=UNDECIDED, reason=reason, cause=Cause.SLIP)
        )
        return
    yield judged
    if judged.outcome.account and (account := clock.within(0.2, judged.outcome.account)):
        yield judged._replace(outcome=replace(judged.outcome, reason=account))


def _is_for_models(judged: Judged) -> bool:
    """Whether it fails for want of knowing an unknown function or an expectation."""
    return judged.outcome.cause == Cause.FUNCTION or any(is_opaque(name) for name in judged.lonely)


def _repaired(trial: Trial, tried: list[Tried]) -> tuple[Situation, Judged, Repair | None]:
    for situation, judged in tried:
        if found := repair(trial, situation):
            return situation, judged, found
    return *tried[0], None


def _doubted(judged: Judged, why: Doubt) -> Judged:
    if not judged.fails_outright:
        return judged.turned(UNDECIDED, why.reason, cause=why.cause, wants=why.wants)
    reason = f"it fails as it stands, but {why.reason}"
    return judged._replace(
        outcome=replace(judged.outcome, verdict=UNDECIDED, reason=reason, cause=why.cause, wants=why.wants)
    )


def _within_the_text(trial: Trial, judged: Judged) -> Judged:
    """A counterexample that also meets the bounds stated earlier is the more convincing one."""
    around = trial.facts.around(trial.claim, trial.symbols) if judged.fails_outright else []
    bounds = [claim for claim in around if is_range(claim) and claim not in judged.facts]
    if bounds and (situation := trial.attempt([*judged.facts, *bounds])):
        found = situation.judged(False)
        if found.fails_outright and found.reading.sides == judged.reading.sides:
            return judged._replace(outcome=found.outcome)
    return judged
