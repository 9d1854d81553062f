"""What a study leaves open, of which the text may know more than its models do."""

import re
from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from ..reading.meanings import WHOLE_LETTERS
from ..reading.nodes import Covariance, Mass
from ..trial import Trial
from . import cast as casts
from .cast import names_in
from .sources import letters
from .study import Study

# Words that bring in a property which a model lacks.
REASONS = re.compile(
    r"(?i)stationar|markov|martingale|symmetr|memoryless|homogen|exchangeab|invarian|periodic|orthogonal|reversib"
    r"|steady|equilibri|pasta|wald|sufficien|unbiased|measurable|predictable|previsible|adapted"
    r"|subsets?\b|contained|independent increments|must hold"
)


def known_in(study: Study) -> set[str]:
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


def lonely_in(study: Study) -> set[str]:
    """What stands on one side only, and in no fact."""
    owners = study.cast.owners
    sides = ((study.left, study.claim.left), (study.right, study.claim.right))
    left, right = ({owners.get(name, name) for name in names_in(e) | letters(tokens)} for e, tokens in sides)
    present = names_in(study.both) & (letters(study.claim.whole) | study.cast.random)
    return {
        name
        for name in (left ^ right) & present - known_in(study) - (WHOLE_LETTERS - study.cast.random)
        if "@" not in name
    }


def is_determined(study: Study) -> bool:
    """Whether laws and rules fix all its unknown objects, so that nothing more could be known of them."""
    cast, both = study.cast, study.both
    unknown = {casts.family(call) for call in both.atoms(AppliedUndef)} | (cast.random & names_in(both))
    return unknown <= cast.laws.keys() | ({name.removesuffix("_") for name in cast.rules} - cast.random)


def customary(trial: Trial, study: Study) -> Iterator[tuple[str, Study]]:
    """The study with one more thing that an author may have taken for granted."""
    cast = study.cast
    variables = cast.random - cast.laws.keys()
    listed = ", ".join(sorted(cast.random))
    both = study.both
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


def is_customary(trial: Trial, study: Study) -> bool:
    return any(variant.seems_to_hold for _, variant in customary(trial, study))
