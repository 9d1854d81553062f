"""Tells whether a step that fails in its models is likely a slip."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import edits, misreadings, repairs
from ..deciding import glance
from ..deciding.outcome import Outcome, text
from ..reading.meanings import WHOLE_LETTERS
from ..reading.nodes import LAST, Covariance, History, Mass, Mean
from ..report import UNDECIDED, Cause
from ..roles import is_bound
from ..sites import QUANTITY, sites, size
from ..situation import Judged
from ..statements import has_subject
from ..text import prose
from ..text.names import canonical
from ..trial import Trial
from . import cast as casts
from .cast import names_in
from .sources import letters
from .study import MODELS, Case, Study

_STATED = 6  # facts that a finding may rest on
_ROUNDED = 0.03
_TRIED = 5  # models, in most of which a slip must show
_SIZE = 5  # numbers, letters and operators, with those of the facts. In a smaller step, some edit always fits
# Words that bring in a property which a model lacks.
_REASONS = re.compile(
    r"(?i)stationar|markov|martingale|symmetr|memoryless|homogen|exchangeab|invarian|periodic|orthogonal|reversib"
    r"|steady|equilibri|pasta|wald|sufficien|unbiased|measurable|predictable|previsible|adapted"
    r"|subsets?\b|contained|independent increments"
)


def slip(trial: Trial, failing: Sequence[Study]) -> Judged | None:
    claim = trial.claim
    if claim.doubt or (claim.cue and claim.cue != prose.SPECIFIED) or prose.hedge(claim.words, False):
        return None
    if prose.vagueness(claim.words, is_bound(claim)) or any(
        misreadings.of(trial, s.readings[0]) for s in failing[:1]
    ):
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
        if any(token.text == "." for c in (claim, *study.facts) for token in c.whole) and any(
            map(_is_near, cases)
        ):
            return None  # its decimals may be rounded
        stated = [s.tokens for fact in study.facts for s in sites(fact) if s.kind == QUANTITY]
        further = [*filter(None, [study.readings[0].meanings.count]), *stated[:_STATED]]
        found = repairs.search(study, partial(_is_evidence, trial, study), True, further)
        if found and found.is_evidence:
            return _finding(study, found.text)
    return None


def _is_near(case: Case) -> bool:
    return math.isclose(*case.values, rel_tol=_ROUNDED)


def _in_a_bound(trial: Trial, study: Study) -> Judged | None:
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
                return _finding(study, found.text)
    reverse = study.edited(claim.left, claim.right, sign := repairs.REVERSED[claim.sign.text])
    is_plain = not _lonely(study) and size(claim, True) >= _SIZE and not _REASONS.search(claim.words)
    if is_plain and reverse.seems_to_hold and not any(s.seems_to_hold for _, s in customary(trial, study)):
        return _finding(study, f"write {sign} for {claim.sign.text}")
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


def _is_claimed(trial: Trial, study: Study) -> bool:
    """A statement about a thing that had a value before may be about another case, or give it a new one."""
    claim = trial.claim
    if not has_subject(claim):
        return True
    if _lonely(study) & names_in(study.left) or claim.place.setting == "table":
        return False
    restated = [fact for fact in study.facts if canonical(fact.left) == canonical(claim.left)]
    is_argued = (
        claim.follows
        or prose.concludes(claim.words)
        or any(f.label in prose.cited(claim.words) for f in study.facts)
    )
    return is_argued or not (
        restated or (isinstance(study.left, sp.Symbol | AppliedUndef) and not letters(claim.right))
    )


def _is_evidence(trial: Trial, study: Study, edited: Study, edit: edits.Edit) -> bool:
    """Whether the repair shows a slip, and not just that the step uses a fact which the models lack."""
    claim, site, random = trial.claim, edit.site, study.cast.random
    weight = size(claim, True) + sum(size(fact, True) - 2 for fact in study.facts) + 2 * len(study.cast.laws)
    old, new = ((s.left, s.right)[site.side] for s in (study, edited))
    is_emptied = (
        (names_in(old) and not names_in(new))
        or new == 0
        or casts.is_random(new, random) > casts.is_random(old, random)
    )
    if weight < _SIZE or is_emptied or canonical(edited.claim.left) == canonical(edited.claim.right):
        return False
    if (
        canonical(site.sides[1 - site.side])
        in canonical(edited.claim.right if site.side else edited.claim.left)
        and edit.cost == edits.LETTER_EDIT
    ):
        return False
    if site.is_in_a_mean and _means(edited) != _means(study):
        return False
    both = sp.Tuple(study.left, study.right)
    removed = names_in(both) - names_in(sp.Tuple(edited.left, edited.right))
    if removed and all(trial.kinds.is_stray(name, trial.text.chain(claim)) for name in removed):
        return True
    if edit.cost <= edits.NUMBER_EDIT and not (site.is_in_limits or site.is_argument):
        return 0 not in both or bool(study.facts or study.cast.laws)
    if both.has(History) or (
        has_subject(claim) and site.side == 0 and edit.cost >= edits.LETTER_EDIT and study.facts
    ):
        return False
    unknown = {casts.family(call) for call in both.atoms(AppliedUndef)} | (random & names_in(both))
    if unknown <= study.cast.laws.keys() | {name.removesuffix("_") for name in study.cast.rules} - random:
        return not removed - _known(study)  # nothing more could be known
    is_dropped = edit.cost == edits.TERM_EDIT and (edit.text or site.side == 0)  # as a term that is 0 may be
    is_lonely = edit.cost >= edits.LETTER_EDIT and _lonely(study) - _given(both)
    if (
        removed - _known(study)
        or is_dropped
        or is_lonely
        or _is_trivial(edited)
        or _REASONS.search(claim.words)
    ):
        return False
    return not any(variant.seems_to_hold for _, variant in customary(trial, study))


def _is_trivial(edited: Study) -> bool:
    """Whether the sides have become the same, so that the step as written says that two things are equal."""
    left, right = (
        sorted(token.text for token in tokens if token.text not in "{}")
        for tokens in (edited.claim.left, edited.claim.right)
    )
    return (left == right or size(edited.claim, True) < 2 * _SIZE) and edited.left == edited.right


def _given(both: sp.Tuple) -> set[str]:
    """What is conditioned on, which is meant to drop out."""
    return {
        name
        for mean in both.atoms(Mean, Covariance)
        for name in names_in(sp.Tuple(*mean.args[1 + isinstance(mean, Covariance) :]))
    }


def _means(study: Study) -> list[bool]:
    """Whether each of its means is of something random. To add or to empty one is no small edit."""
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


def _finding(study: Study, repair: str) -> Judged:
    if study.is_lacking:
        outcome = Outcome(
            UNDECIDED, f"likely a slip: {repair}; as it stands, a side diverges", cause=Cause.SLIP
        )
        return Judged(outcome, study.readings[0], tuple(study.words), tuple(study.facts), repair=repair)
    case = study.counterexample or next(c for c in study.cases(3 * MODELS) if not study.is_met(c))
    values = tuple(f"{value:.6g}" for value in case.values)
    outcome = Outcome(
        UNDECIDED,
        f"likely a slip: {repair}",
        values=(values[0], values[1]),
        cause=Cause.SLIP,
        model=_shown(study, case),
    )
    return Judged(outcome, study.readings[0], tuple(study.words), tuple(study.facts), repair=repair)


def _shown(study: Study, case: Case) -> dict[str, str]:
    """What the model makes of the step's symbols, means and terms."""
    both, found = sp.Tuple(study.left, study.right), {}
    parts = [
        node
        for node in both.atoms(sp.Symbol, AppliedUndef, *casts.AVERAGES)
        if node.free_symbols <= both.free_symbols
    ]
    for node in sorted(parts, key=lambda node: (not node.is_Symbol, str(node))):
        is_shown = node != LAST and not (
            casts.is_random(node, study.cast.random) and not casts.is_random(both, study.cast.random)
        )
        if is_shown and (value := glance.value(node, case.world.point)) is not None:
            found[text(node, 40)] = f"{value:.6g}"
    return dict([*found.items()][:12])
