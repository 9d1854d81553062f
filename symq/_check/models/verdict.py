"""The verdict that models give a step which exact algebra has left open.

A step that holds in all of them is consistent. One that fails is a finding only if it has a repair, since
the text may know more of its objects than a model does.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import misreadings
from ..deciding import clock
from ..deciding.outcome import Outcome
from ..deciding.rules import Effort
from ..matrices import why_not_numbers
from ..reading.meanings import BRANCH
from ..reading.nodes import LAST, Node
from ..report import CONSISTENT, PROVED, UNDECIDED, Cause
from ..scope import has_order
from ..situation import OPERATORS, Judged
from ..statements import has_subject
from ..text.tokens import Unreadable
from ..trial import Trial
from . import cast as casts
from . import evaluation, slips  # noqa: F401  # it registers the nodes
from .cast import names_in
from .hypotheses import PERHAPS, SURELY
from .linear import is_proved
from .setting import Setting
from .study import MODELS, Study

_FIRST_EFFORT, _REPAIR_EFFORT, _EFFORT = 70_000, 250_000, 800_000  # for a first model, a repair, and a step


def verdict(trial: Trial, may_find: bool) -> Judged | None:
    """None if models add nothing."""
    claim = trial.claim
    if OPERATORS.get(claim.sign.text) not in ("==", "<", "<=", ">", ">=") or has_order(claim.whole):
        return None
    near, far = Setting(trial, SURELY), Setting(trial, PERHAPS)
    # One letter may be mistyped, but a statement about something new is news.
    if len(far.relevance.unexplained) > (not has_subject(claim) and may_find):
        return None
    failing, excuse, share = [], None, trial.share
    with Effort.within(share * _EFFORT):
        for setting, study in _studies(near, far):
            if why_not_numbers(trial, study.readings[0]):
                return None
            # Only a study that holds in its first model is given the effort for all.
            with Effort.within(share * _FIRST_EFFORT):
                next(study.cases(1), None)
                study.has_started = True
            if not study.has_started:
                break
            if study.seems_to_hold and not (study.is_unlikely or study.is_coupled):
                return _confirmed(setting, study)
            if study.seems_to_hold:
                excuse = excuse or study
            elif study.seems_to_hold is False:
                failing.append(study)
        else:
            if excuse:
                return _excused(excuse, "independent variables" if excuse.is_coupled else "")
            if not (may_find and failing):
                return None
            with Effort.within(_REPAIR_EFFORT * share**0.5):
                if found := slips.slip(trial, failing):
                    return found
            hints = slips.customary(trial, failing[-1]) if not has_subject(claim) and share >= 1 else ()
            return next((_excused(study, words) for words, study in hints if study.seems_to_hold), None)
    return None


def _studies(near: Setting, far: Setting) -> Iterator[tuple[Setting, Study]]:
    """With ever more of the text, so that a step owes nothing to a fact that it does not need."""
    seen = set()
    is_wider = (far.said.laws, far.said.independent, far.said.roles, far.relevance.sources) != (
        near.said.laws,
        near.said.independent,
        near.said.roles,
        near.relevance.sources,
    )
    for setting, is_informed in ((near, False), (near, True), *[(far, True)] * is_wider):
        with suppress(Unreadable):
            for study in setting.studies(is_informed):
                key = (
                    study.left,
                    study.right,
                    *study.equations,
                    *study.words,
                    *(f.statement for f in study.facts),
                    frozenset(study.cast.random),
                )
                if key not in seen and _is_worth_it(study):
                    seen.add(key)
                    yield setting, study
                    if len(study.sources) > 1 and study.has_started and not next(study.cases(1), None):
                        # Its facts may be about different cases, so the nearest are tried alone.
                        yield (
                            setting,
                            next(setting.under(study.readings[0], study.sources[: len(study.sources) // 2])),
                        )


def _is_worth_it(study: Study) -> bool:
    """Plain algebra has been decided exactly. An inequality must be about the same things on both sides."""
    both = sp.Tuple(study.left, study.right)
    is_open = both.has(Node, AppliedUndef, LAST, BRANCH) or bool(study.equations)
    if study.is_equation:
        return (is_open and study.left != study.right) or both.has(Node)
    lonely = (names_in(study.left) ^ names_in(study.right)) - study.cast.solved
    functions = {casts.family(call) for call in both.atoms(AppliedUndef)} - study.cast.random
    return both.has(Node, AppliedUndef) and not (study.cast.smooth or functions & lonely or len(lonely) > 2)


def _confirmed(setting: Setting, study: Study) -> Judged | None:
    facts = list(study.sources)
    for fact in reversed(facts[:]) if len(facts) > 1 or study.cast.laws else ():
        fewer = [other for other in facts if other is not fact]
        better = next((s for s in setting.under(study.readings[0], fewer) if s.words == study.words), None)
        if better and better.seems_to_hold:
            facts, study = fewer, better
    reading = study.readings[0]
    count = len(list(study.cases(MODELS if study.is_equation else 1000)))
    outcome = Outcome(CONSISTENT, f"no proof was found, and no difference in {count} models")
    words = study.words
    is_plain = study.is_equation and not (
        study.equations or study.cast.rules or reading.doubts or setting.said.is_vaguely_independent
    )
    if (
        is_plain
        and not misreadings.of(setting.trial, reading)
        and clock.within(0.1, lambda: is_proved(study.left, study.right, study.cast))
    ):
        inside = {
            name
            for mean in sp.Tuple(study.left, study.right).atoms(*casts.AVERAGES)
            for name in names_in(mean)
        }
        constants = sorted(inside - study.cast.random)
        outcome, words = (
            Outcome(PROVED),
            [*words, *[f"constant {', '.join(constants)}"] * bool(constants), "the means exist"],
        )
    note = f"it holds when read with {', '.join(reading.choices)}" if reading.questions else ""
    return Judged(outcome, reading, tuple(dict.fromkeys(words)), tuple(study.facts), note=note)


def _excused(study: Study, needs: str) -> Judged:
    needs = needs or "; ".join([*study.words, *study.readings[0].choices])
    outcome = Outcome(UNDECIDED, f"it seems to hold only with {needs}", cause=Cause.UNSTATED)
    return Judged(outcome, study.readings[0], tuple(study.words), tuple(study.facts))
