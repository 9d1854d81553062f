"""The verdict that models give a step which exact algebra has left open.

A step that holds in all of them is consistent. One that fails is a finding only if it has a repair, since
the text may know more of its objects than a model does.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._algebra.safe import branches, free_symbols
from ..._reason import clock
from .. import misreadings
from ..deciding import glance
from ..deciding.outcome import Outcome, text
from ..deciding.rules import Effort
from ..matrices import why_not_numbers
from ..reading.meanings import BRANCH
from ..reading.nodes import LAST, Node
from ..reading.state import Reading
from ..report import CONSISTENT, PROVED, UNDECIDED, Cause
from ..scope import has_order
from ..situation import OPERATORS, Judged
from ..statements import has_subject
from ..text import prose
from ..text.tokens import Unreadable
from ..trial import Trial
from . import evaluation, slips  # noqa: F401  # it registers the nodes
from .cast import AVERAGES, family, is_random, names_in
from .gaps import customary
from .hypotheses import PERHAPS, SURELY
from .linear import is_proved
from .setting import Setting
from .sources import letters
from .study import Case, Study
from .wording.said import family as family_of

_FIRST_EFFORT, _REPAIR_EFFORT, _EFFORT = 50_000, 150_000, 500_000  # for a first model, a repair, and a step
_SHOWN = 12  # values of a model


def verdict(trial: Trial, may_find: bool) -> Judged | None:
    """None if models add nothing. Without `may_find`, they only try to confirm it."""
    claim = trial.claim
    if OPERATORS.get(claim.sign.text) not in ("==", "<", "<=", ">", ">=") or has_order(claim.whole):
        return None
    near = Setting(trial, SURELY)
    if trial.is_hurried and not _may_show_a_slip(trial, near):
        return None
    far = Setting(trial, PERHAPS, near)
    # One letter may be mistyped, but a statement about something new is news.
    if len(far.relevance.unexplained) > (not has_subject(claim) and may_find):
        return None
    with Effort.within(trial.share * _EFFORT):
        seen: set[object] = set()
        # With ever more of the text, so that a step owes nothing to a fact that it does not need.
        studies = chain(_studies(near, False, seen), _studies(near, True, seen))
        distant = _distant(far, near, seen)
        # In a hurry, what was said far away is looked at only before a finding is made.
        judged, failing = _tried(trial, studies if trial.is_hurried else chain(studies, distant))
        if not judged and may_find and failing and (judged := _failed(near, failing)) and judged.repair:
            better, others = _tried(trial, distant)
            return better or (judged if others is not None else None)
        return judged
    return None


def _may_show_a_slip(trial: Trial, near: Setting) -> bool:
    """Whether it is an equation that is said to follow, or that is about a variable with a named law."""
    claim = trial.claim
    has_a_law = any(family_of(law.variable) in letters(claim.whole) for law in near.said.laws)
    is_argued = claim.link or claim.follows or prose.concludes(claim.words) or not has_subject(claim)
    return OPERATORS[claim.sign.text] == "==" and bool(is_argued or has_a_law)


def _tried(
    trial: Trial, studies: Iterable[tuple[Setting, Study]]
) -> tuple[Judged | None, list[Study] | None]:
    """The verdict if the step holds in some study, or else the failing ones if all came to an end."""
    failing, excuse = [], None
    for setting, study in studies:
        with Effort.within(trial.share * _FIRST_EFFORT):
            if not why_not_numbers(trial, study.readings[0]):
                next(study.cases(1), None)
                study.has_started = True
        if not study.has_started:  # it might hold, so nothing can be said
            return None, None
        if study.seems_to_hold and not (study.is_unlikely or study.is_coupled):
            return None if _has_an_unseen_case(study) else _confirmed(setting, study), None
        if study.seems_to_hold:
            excuse = excuse or study
        elif study.seems_to_hold is False:
            failing.append(study)
    if excuse:
        return _excused(excuse, "independent variables" if excuse.is_coupled else ""), None
    return None, failing


def _distant(far: Setting, near: Setting, seen: set[object]) -> Iterator[tuple[Setting, Study]]:
    wide, narrow = ((s.said.laws, s.said.independent, s.said.roles, s.relevance.sources) for s in (far, near))
    if wide != narrow:
        yield from _studies(far, True, seen)


def _studies(setting: Setting, is_informed: bool, seen: set[object]) -> Iterator[tuple[Setting, Study]]:
    """Those that are not yet `seen`."""
    with suppress(Unreadable):
        for study in setting.studies(is_informed):
            statements, random = (f.statement for f in study.facts), frozenset(study.cast.random)
            key = (study.left, study.right, *study.equations, *study.words, *statements, random)
            if key not in seen and _is_worth_it(study):
                seen.add(key)
                yield setting, study
                if len(study.sources) > 1 and study.has_started and not next(study.cases(1), None):
                    # Its facts may be about different cases, so the nearest are tried alone.
                    nearest = next(setting.under(study.readings[0], study.sources[: len(study.sources) // 2]))
                    nearest.is_firm = False
                    yield setting, nearest


def _is_worth_it(study: Study) -> bool:
    """Plain algebra has been decided exactly. An inequality must be about the same things on both sides."""
    both = study.both
    is_open = both.has(Node, AppliedUndef, LAST, BRANCH) or bool(study.equations)
    if study.is_equation:
        return (is_open and study.left != study.right) or both.has(Node)
    if study.operator in ("<", ">") and 0 in (study.left, study.right):
        return False  # it rules out a degenerate case, which no model is
    lonely = (names_in(study.left) ^ names_in(study.right)) - study.cast.solved
    functions = {family(call) for call in both.atoms(AppliedUndef)} - study.cast.random
    return both.has(Node, AppliedUndef) and not (study.cast.smooth or functions & lonely or len(lonely) > 2)


def _has_an_unseen_case(study: Study) -> bool:
    """Whether a side has a case for a single value of a real symbol, which no model hits."""
    conditions = sp.Tuple(*(when for cases in study.both.atoms(sp.Piecewise) for _, when in branches(cases)))
    real = {s for s in free_symbols(study.both) if not s.is_integer and s.name not in study.cast.whole}
    return any(tie.free_symbols & real for tie in conditions.atoms(sp.Eq))


def _with_fewest_facts(setting: Setting, study: Study, reading: Reading) -> Study:
    """A study of that reading, which holds under the facts of the given one."""
    facts = list(study.sources)
    for fact in reversed(study.sources) if facts[1:] or study.cast.laws else ():
        fewer = [other for other in facts if other is not fact]
        better = next((s for s in setting.under(reading, fewer) if s.words == study.words), None)
        if better and better.seems_to_hold:
            facts, study = fewer, better
    return study


def _confirmed(setting: Setting, study: Study) -> Judged:
    reading = study.readings[0]
    with Effort.within(setting.trial.share * _FIRST_EFFORT):
        study = _with_fewest_facts(setting, study, reading)
    count, words = len([*study.cases(study.count)]), list(study.words)
    outcome = Outcome(CONSISTENT, f"no proof was found, and no difference in {count} models")
    is_plain = study.is_equation and not (
        study.equations or study.cast.rules or setting.said.is_vaguely_independent
    )
    is_read = not reading.doubts and not misreadings.of(setting.trial, reading)
    if is_plain and is_read and clock.within(0.1, lambda: is_proved(study.left, study.right, study.cast)):
        inside = names_in(sp.Tuple(*study.both.atoms(*AVERAGES)))
        constants = ", ".join(sorted(inside - study.cast.random))
        outcome, words = (
            Outcome(PROVED),
            [*words, *([f"constant {constants}"] if constants else []), "the means exist"],
        )
    words += [fact.cited_at(study.claim) for fact in study.facts if fact.chain >= 0]
    note = f"it holds when read with {', '.join(reading.choices)}" if reading.questions else ""
    return Judged(outcome, reading, tuple(dict.fromkeys(words)), tuple(study.facts), note=note)


def _failed(setting: Setting, failing: list[Study]) -> Judged | None:
    trial, found = setting.trial, None
    with Effort.within(_REPAIR_EFFORT * trial.share**0.5):
        found = slips.slip(trial, failing)
    if not found:
        may_hint = len(failing[-1].cast.random) > 1 and not has_subject(trial.claim) and trial.share >= 1
        hints = islice(customary(trial, failing[-1]), int(may_hint))
        return next((_excused(study, words) for words, study in hints if study.seems_to_hold), None)
    study, repair = found
    outcome, facts = Outcome(UNDECIDED, f"likely a slip: {repair.text}", cause=Cause.SLIP), study.facts
    if study.is_lacking:
        outcome = replace(outcome, reason=f"{outcome.reason}; as it stands, a side has no value")
    elif case := study.counterexample:
        left, right = (f"{value:.6g}" for value in case.values)
        outcome = replace(outcome, values=(left, right), model=_shown(study, case))
    with Effort.within(trial.share * _FIRST_EFFORT):
        facts = _with_fewest_facts(setting, study, repair.reading).facts if repair.reading else facts
    return Judged(outcome, study.readings[0], tuple(study.words), tuple(facts), repair=repair.text)


def _shown(study: Study, case: Case) -> dict[str, str]:
    """What the model makes of the step's symbols, means and terms."""
    both, random, found = study.both, study.cast.random, {}
    parts = (p for p in both.atoms(sp.Symbol, AppliedUndef, *AVERAGES) if p.free_symbols <= both.free_symbols)
    for part in sorted(parts, key=lambda part: (not part.is_Symbol, str(part))):
        is_shown = part not in (LAST, BRANCH) and (is_random(both, random) or not is_random(part, random))
        if is_shown and (value := glance.value(part, case.point)) is not None:
            found[text(part, 40)] = f"{value:.6g}"
    return dict([*found.items()][:_SHOWN])


def _excused(study: Study, needs: str) -> Judged:
    needs = needs or "; ".join([*study.words, *study.readings[0].choices])
    outcome = Outcome(UNDECIDED, f"it seems to hold only with {needs}", cause=Cause.UNSTATED)
    return Judged(outcome, study.readings[0], tuple(study.words), tuple(study.facts))
