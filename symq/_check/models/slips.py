"""Tells whether a step that fails in its models is likely a slip."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from .. import misreadings, repairs
from ..deciding import glance
from ..deciding.outcome import Outcome, text
from ..reading.meanings import BRANCH, WHOLE_LETTERS
from ..reading.nodes import LAST, History, Node
from ..report import UNDECIDED, Cause
from ..roles import is_bound
from ..sites import size
from ..situation import Judged
from ..statements import has_subject
from ..text import prose
from ..text.names import canonical
from ..trial import Trial
from . import cast as casts
from .cast import names_in
from .sources import cited
from .study import Case, Study

_TRIED = 4  # models, in most of which a slip must show
_SIZE = 5  # numbers, letters and operators, with those of the facts. In a smaller step, some edit always fits
# Words that bring in a property which a model lacks.
_REASONS = re.compile(
    r"(?i)stationar|markov|martingale|symmetr|memoryless|homogen|exchangeab|invarian|periodic|orthogonal|reversib"
    r"|steady|equilibri|pasta|wald|sufficien|unbiased|measurable|predictable|previsible|adapted|increments"
)


def slip(trial: Trial, failing: Sequence[Study]) -> Judged | None:
    claim = trial.claim
    if claim.doubt or (claim.cue and claim.cue != prose.SPECIFIED) or prose.hedge(claim.words, False):
        return None
    if prose.vagueness(claim.words, is_bound(claim)) or any(misreadings.of(trial, s.readings[0]) for s in failing[:1]):
        return None
    firm = [study for study in failing if study.is_firm and not study.is_unlikely and not study.is_coupled]
    for study in _likeliest(firm):
        if not study.is_equation or study.readings[0].doubts or not _is_claimed(trial, study):
            continue
        cases = [case for case in study.cases(_TRIED) if not case.is_void]
        if 4 * sum(not study.is_met(case) for case in cases) < 3 * max(len(cases), 2):
            return None
        if len(_lonely(study)) < 2 + (not has_subject(claim)):
            found = repairs.search(study, lambda edited, edit, s=study: _is_evidence(trial, s, edited, edit), True)
            if found and found.is_evidence:
                return _finding(study, found.text)
    return None


def _likeliest(studies: Sequence[Study]) -> list[Study]:
    """Few, since a search for a repair is slow: the first without facts, and the first two with them."""
    bare = [study for study in studies if not (study.facts or study.cast.laws)]
    return [*bare[:2], *[study for study in studies if study not in bare][:2]]


def _known(study: Study) -> set[str]:
    """The letters that its facts speak of."""
    cast = study.cast
    rules = [rule.value for found in cast.rules.values() for rule in found]
    return cast.solved | cast.laws.keys() | {name.removesuffix("_") for name in cast.rules} | names_in(sp.Tuple(*rules))


def _lonely(study: Study) -> set[str]:
    """What stands on one side only, and in no fact."""
    owners = study.cast.owners
    left, right = ({owners.get(name, name) for name in names_in(side)} for side in (study.left, study.right))
    return (left ^ right) - _known(study) - {LAST.name, BRANCH.name}


def _is_claimed(trial: Trial, study: Study) -> bool:
    """A statement about a thing that had a value before may be about another case, or give it a new one."""
    claim = trial.claim
    if not has_subject(claim):
        return True
    if _lonely(study) & names_in(study.left) or claim.place.setting == "table":
        return False
    restated = [fact for fact in study.facts if canonical(fact.left) == canonical(claim.left)]
    is_argued = claim.follows or prose.concludes(claim.words) or any(f.label in cited(trial) for f in study.facts)
    return is_argued or not restated


def _is_evidence(trial: Trial, study: Study, edited: Study, edit: repairs.Edit) -> bool:
    claim, site = trial.claim, edit.site
    weight = size(claim, True) + sum(size(fact, True) - 2 for fact in study.facts) + 2 * len(study.cast.laws)
    if weight < _SIZE or canonical(edited.claim.left) == canonical(edited.claim.right) or edit.cost == repairs.TERM_EDIT:
        return False
    before, after = (names_in(sp.Tuple(s.left, s.right)) for s in (study, edited))
    removed = before - after - _known(study)
    if not all(trial.kinds.is_stray(name, trial.text.chain(claim)) for name in removed):
        return False
    both = sp.Tuple(study.left, study.right)
    unknown = {casts.family(call) for call in both.atoms(AppliedUndef)} | (study.cast.random & before)
    if unknown <= study.cast.laws.keys() | {name.removesuffix("_") for name in study.cast.rules}:
        return True  # nothing more could be known
    if edit.cost <= repairs.NUMBER_EDIT and not (site.is_in_limits or site.is_argument):
        return 0 not in both
    if _REASONS.search(claim.words) or both.has(History) and not removed:
        return False
    return not any(variant.seems_to_hold for _, variant in customary(study))


def customary(study: Study) -> Iterator[tuple[str, Study]]:
    """The study with one more thing that an author may have taken for granted."""
    cast = study.cast
    variables = cast.random - cast.laws.keys()
    listed = ", ".join(sorted(cast.random))
    if not variables:
        return
    apart = {"independent": cast.random, "unlinked": cast.random}
    yield f"independent {listed}", study.recast(**apart)
    yield f"independent {listed} with one law", study.recast(**apart, owners=dict.fromkeys(variables, "all"))
    yield f"{listed} at least 1", study.recast(from_one=variables)
    yield f"{listed} with no ties", study.recast(thresholds=set())
    yield f"{listed} only 0 or 1", study.recast(binary=variables, continuous=set())


def _finding(study: Study, repair: str) -> Judged:
    case = next(case for case in study.cases(_TRIED) if not study.is_met(case))
    values = tuple(f"{value:.6g}" for value in case.values)
    outcome = Outcome(UNDECIDED, f"likely a slip: {repair}", values=(values[0], values[1]), cause=Cause.SLIP, model=_shown(study, case))
    return Judged(outcome, study.readings[0], tuple(study.words), tuple(study.facts), repair=repair)


def _shown(study: Study, case: Case) -> dict[str, str]:
    """What the model makes of the step's symbols, means and terms."""
    both, found = sp.Tuple(study.left, study.right), {}
    parts = [node for node in both.atoms(sp.Symbol, AppliedUndef, *casts.AVERAGES) if node.free_symbols <= both.free_symbols]
    for node in sorted(parts, key=lambda node: (not node.is_Symbol, str(node))):
        is_shown = node != LAST and not (casts.is_random(node, study.cast.random) and not casts.is_random(both, study.cast.random))
        if is_shown and (value := glance.value(node, case.world.point)) is not None:
            found[text(node, 40)] = f"{value:.6g}"
    return dict([*found.items()][:12])
