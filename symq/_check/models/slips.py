"""Tells whether a step that fails in its models is likely a slip."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import edits, misreadings, repairs
from ..reading.meanings import WHOLE_LETTERS
from ..reading.nodes import Covariance, History, Inverse, Mass, Mean
from ..repairs import Repair
from ..roles import is_bound, is_named
from ..sites import QUANTITY, sites, size
from ..statements import has_subject
from ..text import names, prose
from ..text.names import canonical
from ..trial import Trial
from . import cast as casts
from .cast import names_in
from .sources import letters
from .study import VOID, Case, Study

_STATED = 6  # facts that a finding may rest on
_ROUNDED = 0.03
_PROBABILITIES = {*"FGHPpqw", r"\mathbb{P}", r"\bar", r"\rho", r"\alpha", r"\theta", r"\Phi", r"\int"}
_TRIED = 5  # models, in most of which a slip must show
_SIZE = 5  # numbers, letters and operators, with those of the facts. In a smaller step, some edit always fits
# Words that bring in a property which a model lacks.
_REASONS = re.compile(
    r"(?i)stationar|markov|martingale|symmetr|memoryless|homogen|exchangeab|invarian|periodic|orthogonal|reversib"
    r"|steady|equilibri|pasta|wald|sufficien|unbiased|measurable|predictable|previsible|adapted"
    r"|subsets?\b|contained|independent increments|must hold"
)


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
        found = repairs.search(study, partial(_is_evidence, trial, study), True, further)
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
    is_plain = not _lonely(study) and size(claim, True) >= _SIZE and not _REASONS.search(claim.words)
    if is_plain and reverse.seems_to_hold and not any(s.seems_to_hold for _, s in customary(trial, study)):
        return study, Repair(f"write {sign} for {claim.sign.text}", True)
    return None


def _is_miscopied(link: Study, edited: Study, edit: edits.Edit) -> bool:
    is_large = size(link.claim, True) >= _SIZE and names_in(edited.right) == names_in(link.right)
    return is_large and edit.site.side == 1 and edit.cost != edits.TERM_EDIT


def _likeliest(studies: Sequence[Study]) -> list[Study]:
    """Few, since a search for a repair is slow: the first without facts, and the first with them."""
    sound = [s for s in studies if s.is_firm and not (s.is_unlikely or s.is_coupled or s.readings[0].doubts)]
    sound = [study for study in sound if not any(study.readings[0].measures)]
    sound = [study for study in sound if len(_lonely(study)) < 2 and len(study.facts) <= _STATED]
    bare = [study for study in sound if not (study.facts or study.cast.laws)]
    informed = [study for study in sound if study not in bare]
    return [*([] if informed and bare and _lonely(bare[0]) else bare[:1]), *informed[:1]]


def _known(study: Study) -> set[str]:
    """The letters that its facts speak of."""
    cast = study.cast
    rules = [rule.value for found in cast.rules.values() for rule in found]
    defined = {name for definition in study.readings[0].used.values() for name in letters(definition.tokens)}
    defined |= {
        n for name, support in cast.supports.items() for n in (name, *names_in(sp.Tuple(*support.values)))
    }
    return (
        defined
        | cast.solved
        | cast.laws.keys()
        | {name.removesuffix("_") for name in cast.rules}
        | names_in(sp.Tuple(*rules))
    )


def _lonely(study: Study) -> set[str]:
    """What stands on one side only, and in no fact."""
    owners = study.cast.owners
    sides = ((study.left, study.claim.left), (study.right, study.claim.right))
    left, right = ({owners.get(name, name) for name in names_in(e) | letters(tokens)} for e, tokens in sides)
    present = names_in(sp.Tuple(study.left, study.right)) & (letters(study.claim.whole) | study.cast.random)
    return {
        name
        for name in (left ^ right) & present - _known(study) - (WHOLE_LETTERS - study.cast.random)
        if "@" not in name
    }


def _is_determined(study: Study) -> bool:
    """Whether laws and rules fix all its unknown objects, so that nothing more could be known of them."""
    cast, both = study.cast, sp.Tuple(study.left, study.right)
    unknown = {casts.family(call) for call in both.atoms(AppliedUndef)} | (cast.random & names_in(both))
    return unknown <= cast.laws.keys() | ({name.removesuffix("_") for name in cast.rules} - cast.random)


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
    if weight < _SIZE or (
        is_value and is_written and not _is_determined(study) and not (facts and is_argued)
    ):
        return False
    if _is_one_value(trial) and not (facts or study.cast.laws):
        return False
    if not has_subject(claim):
        return True
    if _lonely(study) & names_in(study.left) or claim.place.setting == "table":
        return False
    # A thing that had a value before may be given a new one, or one for another case.
    is_restated = any(canonical(fact.left) == canonical(claim.left) for fact in facts)
    is_letter = isinstance(study.left, sp.Symbol | AppliedUndef)
    return bool(facts or not is_letter) and (is_argued or not (is_restated or (is_letter and is_written)))


def _is_one_value(trial: Trial) -> bool:
    """Whether the chain gives one value to several things, as P(A) = P(B) = 1/2 does."""
    *rest, last = trial.text.chain(trial.claim)
    return bool(rest) and not letters(last.right) and all(is_named(link.left) for link in (*rest, last))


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
    if edit.text == "0" and new.atoms(sp.Symbol, AppliedUndef) < old.atoms(sp.Symbol, AppliedUndef):
        return False
    is_beside = any(fact.place.sentence == study.claim.place.sentence for fact in study.facts)
    if (site.is_in_limits or is_beside) and any(
        canonical(fact.whole) == canonical(edited.claim.whole) for fact in study.facts
    ):
        return False  # it says more than that fact, and is no copy of it
    if isinstance(edit.text, str):
        # Only a probability has a complement, and only a factor can be dropped.
        is_complement = edit.text.startswith("(1 -") and site.tokens[0].text not in _PROBABILITIES
        return not is_complement and not (
            site.kind == QUANTITY and re.fullmatch(r"\(?-?[0-9]+\)?|.*frac.*", edit.text)
        )
    if canonical(edit.text) == canonical(site.sides[1 - site.side]):
        return False
    if (
        site.kind == QUANTITY
        and edit.cost == edits.LETTER_EDIT
        and not (names.lone(site.tokens) and names.lone(edit.text))
    ):
        is_fixed = _is_determined(study) or bool(study.facts)
        return site.tokens[0].text == edit.text[0].text or (
            is_fixed and not site.is_in_a_mean and has_subject(study.claim)
        )
    return True


def _is_evidence(trial: Trial, study: Study, edited: Study, edit: edits.Edit) -> bool:
    """Whether the repair shows a slip, and not just that the step uses a fact which the models lack."""
    claim, site, both = trial.claim, edit.site, sp.Tuple(study.left, study.right)
    if not _is_a_typo(study, edited, edit):
        return False
    removed = names_in(both) - names_in(sp.Tuple(edited.left, edited.right))
    if removed and all(trial.kinds.is_stray(name, trial.text.chain(claim)) for name in removed):
        return True
    if edit.cost <= edits.NUMBER_EDIT and not (site.is_in_limits or site.is_argument):
        return True
    is_of_letters = edit.cost >= edits.LETTER_EDIT
    changes_subject = has_subject(claim) and site.side == 0 and is_of_letters and study.facts
    if both.has(History) or changes_subject or removed - _known(study):
        return False
    if _is_determined(study):
        return True
    if edit.cost == edits.EXPONENT and site.is_whole_side and not study.facts:
        return False  # as in P(A ∩ A) = P(A)², a supposition
    is_dropped = edit.cost == edits.TERM_EDIT and (edit.text or site.side == 0)  # as a term that is 0 may be
    is_lonely = is_of_letters and _lonely(study) - _given(both)
    is_lonely = is_lonely or (
        not study.facts and _objects(both) - _objects(sp.Tuple(edited.left, edited.right))
    )
    # A variable may be whole, and a function may decrease.
    is_open_event = site.is_in_a_mean and (edit.cost >= edits.SHIFT or both.has(Inverse))
    # Densities may drop a condition for an independence that goes without saying.
    is_open_event |= (
        both.has(Mass) and is_of_letters and not study.facts and _conditions(study) != _conditions(edited)
    )
    if is_dropped or is_lonely or is_open_event or _is_trivial(edited) or _REASONS.search(claim.words):
        return False
    return not any(variant.seems_to_hold for _, variant in customary(trial, study))


def _objects(e: sp.Basic) -> set[object]:
    return {(call.func, len(call.args)) for call in e.atoms(AppliedUndef)}


def _is_trivial(edited: Study) -> bool:
    """Whether the sides have become the same, so that the step as written says that two things are equal."""
    left, right = (
        sorted(token.text for token in tokens if token.text not in "{}")
        for tokens in (edited.claim.left, edited.claim.right)
    )
    return (left == right or size(edited.claim, True) < 2 * _SIZE) and edited.left == edited.right


def _conditions(study: Study) -> set[sp.Basic]:
    return {mean.args[1] for mean in sp.Tuple(study.left, study.right).atoms(Mean) if mean.args[1:]}


def _given(both: sp.Tuple) -> set[str]:
    """What is conditioned on, which is meant to drop out."""
    return {
        name
        for mean in both.atoms(Mean, Covariance)
        for name in names_in(sp.Tuple(*mean.args[1 + isinstance(mean, Covariance) :]))
    }


def _means(study: Study) -> list[bool]:
    """Whether each of its means is of something random."""
    found = (
        node
        for node in sp.preorder_traversal(sp.Tuple(study.left, study.right))
        if isinstance(node, Mean | Covariance)
    )
    return sorted(casts.is_random(node.args[0], study.cast.random) for node in found)


def customary(trial: Trial, study: Study) -> Iterator[tuple[str, Study]]:
    """The study with one more thing that an author may have taken for granted."""
    cast = study.cast
    variables = cast.random - cast.laws.keys()
    listed = ", ".join(sorted(cast.random))
    both = sp.Tuple(study.left, study.right)
    if not variables or both.has(Mass):
        return
    # Who writes a covariance does not take it for 0.
    if not any(node.args[0] != node.args[1] for node in both.atoms(Covariance)):
        apart = {"independent": cast.random, "unlinked": cast.random}
        yield f"independent {listed}", study.recast(**apart)
        yield (
            f"independent {listed} with one law",
            study.recast(**apart, owners={name: name for name in variables}),
        )
    yield f"positive {listed}", study.recast(signed=set())
    yield f"{listed} at least 1", study.recast(from_one=variables)
    yield f"{listed} with no ties", study.recast(thresholds=set())
    if binary := {name for name in variables if name[0] in "IB" or name in trial.kinds.indicators}:
        yield f"{', '.join(sorted(binary))} only 0 or 1", study.recast(binary=binary, continuous=set())
