"""Whether an edit that mends a step in its models shows a slip."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import edits
from ..reading.nodes import Covariance, Density, History, Inverse, Mass, Mean
from ..roles import is_named
from ..sites import QUANTITY, SUBSCRIPT, size
from ..statements import has_subject
from ..text import names
from ..text.names import canonical
from ..trial import Trial
from . import cast as casts
from .cast import names_in
from .gaps import REASONS, is_customary, is_determined, known_in, lonely_in
from .sources import letters
from .study import Study

SIZE = 5  # numbers, letters and operators, with those of the facts. In a smaller step, some edit always fits
_PROBABILITIES = {*"FGHPpqw", r"\mathbb{P}", r"\bar", r"\rho", r"\alpha", r"\theta", r"\Phi", r"\int"}


def is_evidence(trial: Trial, study: Study, edited: Study, edit: edits.Edit) -> bool:
    """Whether the repair shows a slip, and not just that the step uses a fact which the models lack."""
    claim, site, both = trial.claim, edit.site, study.both
    if not _is_a_typo(study, edited, edit):
        return False
    removed = names_in(both) - names_in(edited.both)
    if removed and all(trial.kinds.is_stray(name, trial.text.chain(claim)) for name in removed):
        return True
    is_lawless = bool(study.cast.random - study.cast.laws.keys())
    if site.is_in_limits and is_lawless and both.has(Density):
        return False  # they may be the ends of its range
    if edit.cost <= edits.NUMBER_EDIT and not (site.is_in_limits or site.is_argument):
        return True
    is_of_letters = edit.cost >= edits.LETTER_EDIT
    changes_subject = has_subject(claim) and site.side == 0 and is_of_letters and study.facts
    if both.has(History) or changes_subject or removed - known_in(study):
        return False
    if is_determined(study):
        return not lonely_in(study)
    is_small = not study.facts and size(claim, True) < 2 * SIZE
    is_chance = site.tokens[0].text in (r"\mathbb{P}", "P") and all(
        side[0].text == site.tokens[0].text for side in site.sides
    )
    if is_small and edit.cost in (edits.EXPONENT, edits.FACTOR_EDIT) and is_chance:
        return False  # it only makes the sides alike, as one could in the supposition P(A ∩ A) = P(A)²
    is_dropped = edit.cost == edits.TERM_EDIT and (edit.text or site.side == 0)  # as a term that is 0 may be
    is_lost = not study.facts and _objects(both) - _objects(edited.both)
    is_lonely = is_lost or (is_of_letters and lonely_in(study) - _given(both))
    # A variable may be whole, and a function may decrease.
    is_open_event = site.is_in_a_mean and (edit.cost >= edits.SHIFT or both.has(Inverse))
    # Densities may drop a condition for an independence that goes without saying.
    is_open_event |= (
        both.has(Mass) and is_of_letters and not study.facts and _conditions(study) != _conditions(edited)
    )
    if is_dropped or is_lonely or is_open_event or _is_trivial(edited) or REASONS.search(claim.words):
        return False
    return not is_customary(trial, study)


def _is_a_typo(study: Study, edited: Study, edit: edits.Edit) -> bool:
    """Whether it puts like for like. To add or empty a mean, or to copy the other side, is no small edit."""
    site, random = edit.site, study.cast.random
    old, new = ((s.left, s.right)[site.side] for s in (study, edited))
    if (
        (names_in(old) and not names_in(new))
        or new == 0
        or casts.is_random(new, random) != casts.is_random(old, random)
    ):
        return False
    if canonical(edited.claim.left) == canonical(edited.claim.right) or (
        site.is_in_a_mean and _means(edited) != _means(study)
    ):
        return False
    if edit.text == "0" and not (
        site.is_script or site.is_in_limits or site.is_argument or site.is_in_a_mean or site.is_whole_side
    ):
        return False  # it drops a term
    if site.kind == SUBSCRIPT and not letters(site.sides[1 - site.side]):
        return False  # some other term has that value
    is_beside = any(fact.place.sentence == study.claim.place.sentence for fact in study.facts)
    if (site.is_in_limits or is_beside) and any(
        canonical(fact.whole) == canonical(edited.claim.whole) for fact in study.facts
    ):
        return False  # it says more than that fact, and is no copy of it
    if isinstance(edit.text, str):
        # Only a probability has a complement, and only a factor can be dropped.
        is_complement = edit.text.startswith("(1 -") and site.tokens[0].text not in _PROBABILITIES
        heads = {side[0].text for side in site.sides if is_named(side)}
        is_complement |= edit.text.startswith("(1 -") and len(heads) == 1 and all(map(is_named, site.sides))
        return not is_complement and not (
            site.kind == QUANTITY and re.fullmatch(r"\(?-?[0-9]+\)?|.*frac.*", edit.text)
        )
    if canonical(edit.text) == canonical(site.sides[1 - site.side]):
        return False
    if not letters(site.tokens) and letters(edit.text) and not site.is_script and (study.facts or random):
        return False  # the number may be the value of that quantity
    if (
        site.kind == QUANTITY
        and edit.cost == edits.LETTER_EDIT
        and not (names.lone(site.tokens) and names.lone(edit.text))
    ):
        is_fixed = is_determined(study) or bool(study.facts)
        return site.tokens[0].text == edit.text[0].text or (
            is_fixed and not site.is_in_a_mean and has_subject(study.claim)
        )
    return True


def _objects(e: sp.Basic) -> set[object]:
    return {(call.func, len(call.args)) for call in e.atoms(AppliedUndef)}


def _is_trivial(edited: Study) -> bool:
    """Whether the sides have become the same, so that the step as written says that two things are equal."""
    left, right = (
        sorted(token.text for token in tokens if token.text not in "{}")
        for tokens in (edited.claim.left, edited.claim.right)
    )
    return (left == right or size(edited.claim, True) < 2 * SIZE) and edited.left == edited.right


def _conditions(study: Study) -> set[sp.Basic]:
    return {mean.args[1] for mean in study.both.atoms(Mean) if mean.args[1:]}


def _given(both: sp.Tuple) -> set[str]:
    """What is conditioned on, which is meant to drop out."""
    return {
        name
        for mean in both.atoms(Mean, Covariance)
        for name in names_in(sp.Tuple(*mean.args[1 + isinstance(mean, Covariance) :]))
    }


def _means(study: Study) -> list[bool]:
    """Whether each of its means is of something random."""
    found = (node for node in sp.preorder_traversal(study.both) if isinstance(node, Mean | Covariance))
    return sorted(casts.is_random(node.args[0], study.cast.random) for node in found)
