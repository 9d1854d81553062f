"""Tells whether a step that fails in its models is likely a slip."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import edits, misreadings, repairs
from ..repairs import Repair
from ..roles import is_bound, is_named
from ..sites import QUANTITY, sites, size
from ..statements import has_subject
from ..text import names, prose
from ..text.names import canonical
from ..text.tokens import Unreadable, lex
from ..trial import Trial
from .cast import names_in
from .evidence import SIZE, is_evidence
from .gaps import REASONS, is_customary, is_determined, lonely_in
from .randomness import USUAL
from .sources import letters
from .study import VOID, Case, Study

_STATED = 6  # facts that a finding may rest on
_ROUNDED = 0.03
_TRIED = 5  # models, in most of which a slip must show


def slip(trial: Trial, failing: Sequence[Study]) -> tuple[Study, Repair] | None:
    claim = trial.claim
    is_posed = claim.cue not in ("", prose.SPECIFIED) or claim.sign.text == r"\equiv"
    is_hedged = prose.hedge(claim.words, False) or prose.vagueness(claim.words, is_bound(claim))
    if claim.doubt or is_posed or is_hedged or misreadings.of(trial, failing[0].readings[0]):
        return None
    for study in _likeliest(failing):
        if not _is_claimed(trial, study):
            continue
        if not study.is_equation:
            return _in_a_bound(trial, study)
        cases = [case for case in study.cases(_TRIED) if not case.is_void]
        # An event may be the same as another in some models, but a formula that often holds has a range.
        least = (0.3 if study.cast.thresholds else 0.75) * len(cases)
        if not study.is_lacking and sum(not study.is_met(case) for case in cases) < max(least, 2):
            return None
        if 2 * sum(_misses(study, case) for case in cases) > len(cases):
            return None
        has_decimals = any(token.text == "." for c in (claim, *study.facts) for token in c.whole)
        if has_decimals and any(map(_is_near, cases)):
            return None  # its decimals may be rounded
        stated = [s.tokens for fact in study.facts for s in sites(fact) if s.kind == QUANTITY]
        further = [*filter(None, [study.readings[0].meanings.count]), *stated[:_STATED]]
        found = repairs.search(study, partial(is_evidence, trial, study), True, further)
        if found and found.is_evidence:
            return study, found
    return None


def _misses(study: Study, case: Case) -> bool:
    """A side that vanishes, though it is not 0 in form, was likely misunderstood."""
    sides = zip((study.left, study.right), case.values, strict=True)
    return any(abs(value) < VOID and side != 0 for side, value in sides)


def _is_near(case: Case) -> bool:
    return math.isclose(*case.values, rel_tol=_ROUNDED)


def _in_a_bound(trial: Trial, study: Study) -> tuple[Study, Repair] | None:
    """A bound that fails may be a miscopied form of the bound just before it, or be reversed."""
    claim = trial.claim
    position = trial.text.positions[claim]
    for earlier in trial.text.claims[max(0, position - 3) : position]:
        if earlier.right and (canonical(earlier.left), earlier.sign.text) == (
            canonical(claim.left),
            claim.sign.text,
        ):
            link = study.edited(earlier.right, claim.right, "=")
            found = repairs.search(link, partial(_is_miscopied, link), True)
            if found and found.is_evidence:
                return study, found._replace(reading=None)
    reverse = study.edited(claim.left, claim.right, sign := repairs.REVERSED[claim.sign.text])
    is_plain = not lonely_in(study) and size(claim, True) >= SIZE and not REASONS.search(claim.words)
    if is_plain and reverse.seems_to_hold and not is_customary(trial, study):
        return study, Repair(f"write {sign} for {claim.sign.text}", True)
    return None


def _is_miscopied(link: Study, edited: Study, edit: edits.Edit) -> bool:
    is_large = size(link.claim, True) >= SIZE and names_in(edited.right) == names_in(link.right)
    return is_large and edit.site.side == 1 and edit.cost != edits.TERM_EDIT


def _likeliest(studies: Sequence[Study]) -> list[Study]:
    """Few, since a search for a repair is slow: the first without facts, and the first with them."""
    sound = [s for s in studies if s.is_firm and not (s.is_unlikely or s.is_coupled or s.readings[0].doubts)]
    sound = [study for study in sound if not any(study.readings[0].measures)]
    sound = [study for study in sound if len(lonely_in(study)) < 2 and len(study.facts) <= _STATED]
    bare = [study for study in sound if not (study.facts or study.cast.laws)]
    informed = [study for study in sound if study not in bare]
    return [*([] if informed and bare and lonely_in(bare[0]) else bare[:1]), *informed[:1]]


def _is_claimed(trial: Trial, study: Study) -> bool:
    """Whether it presents itself as following, and is large enough for a repair to mean something."""
    claim, facts = trial.claim, study.facts
    weight = size(claim, True) + sum(size(fact, True) - 2 for fact in facts) + 2 * len(study.cast.laws)
    is_argued = (
        claim.follows
        or prose.concludes(claim.words)
        or any(f.label in prose.cited(claim.words) for f in facts)
    )
    # That something general equals a number is a condition on it, as ∫ K = 1 is.
    is_value = study.left.is_number or study.right.is_number
    is_written = not (letters(claim.left) and letters(claim.right))
    if weight < SIZE or (is_value and is_written and not is_determined(study) and not (facts and is_argued)):
        return False
    is_beside = any(fact.place.formula == claim.place.formula and has_subject(fact) for fact in facts)
    if is_beside and study.equations and has_subject(claim) and not claim.link:
        return False  # it is one equation of a system
    if _is_muddled(study):
        return False
    if _is_one_value(trial) and not (facts or study.cast.laws):
        return False
    if not has_subject(claim):
        return True
    if lonely_in(study) & names_in(study.left) or claim.place.setting == "table":
        return False
    # A thing that had a value before may be given a new one, or one for another case.
    is_restated = any(canonical(fact.left) == canonical(claim.left) for fact in facts)
    is_letter = isinstance(study.left, sp.Symbol | AppliedUndef)
    return bool(facts or not is_letter) and (is_argued or not (is_restated or (is_letter and is_written)))


def _is_muddled(study: Study) -> bool:
    """Whether it has a sign with two senses, or rests on a fact that is about another case."""
    claim, both = study.claim, study.both
    functions = {call.func.__name__.replace("lambda", "lam") for call in both.atoms(AppliedUndef)}
    if functions & {*map(str, both.free_symbols)}:
        return True
    if study.cast.random and any(token.text == r"\mathbb{N}" for token in claim.whole):
        return True  # it may start at 0 or at 1
    if {"p", "q"} <= letters(claim.whole) and _holds_for_complements(study):
        return True
    left, right = ({*sp.Add.make_args(side)} for side in (study.left, study.right))
    if study.cast.random and (left < right or right < left):
        return True  # it says that a term vanishes
    if re.search(r"\^1(?![0-9])", canonical(claim.left)) or re.search(
        r"(?i)counterexample|\bnot\b", claim.words
    ):
        return True  # a superscript may be an index, and a fact may be the one that is denied
    written = USUAL | {name.stem for name in names.every(claim.whole) if name.stem[0].isupper()}
    for fact in study.facts:
        name, is_number = names.lone(fact.left), not letters(fact.right)
        is_event = name and name.stem in written and (is_number or names.lone(fact.right))
        if is_event and any(token.text in (r"\mathbb{E}", r"\mathbb{P}", "E", "P") for token in claim.whole):
            return True  # as the Y = 3 of P(Y = 3)
        if is_number and not letters(claim.right) and canonical(fact.left) == canonical(claim.left):
            return True
    return False


def _holds_for_complements(study: Study) -> bool:
    """Whether it only lacks q = 1 − p."""
    complement = lex("(1-p)")
    left, right = (
        [new for t in side for new in ([t.turned(c.text) for c in complement] if t.text == "q" else [t])]
        for side in (study.claim.left, study.claim.right)
    )
    with suppress(Unreadable):
        return bool(study.edited(left, right).seems_to_hold)
    return False


def _is_one_value(trial: Trial) -> bool:
    """Whether the chain gives one value to several things, as P(A) = P(B) = 1/2 does."""
    *rest, last = trial.text.chain(trial.claim)
    return bool(rest) and not letters(last.right) and all(is_named(link.left) for link in (*rest, last))
