"""What one sentence, or a directive, says of its random variables. English only."""

from collections.abc import Sequence
from contextlib import suppress

from ...._errors import InputError
from ...text.manuscript import Directive, Sentence
from ...text.outline import Place
from ...text.tokens import Tokens, Unreadable, quote, split
from .. import families
from . import independence, laws, moments, traits
from .phrase import Phrase, listed
from .said import RANDOM, Named, Said, family

_LONGEST = 1200  # characters. A longer run of words is a table or a list, and no sentence
# In this order, since the later ones must know which formulas are functions and values.
_PARTS = (
    laws.functions,
    laws.named,
    moments.stated,
    moments.quotients,
    traits.kinds,
    traits.sets,
    independence.stated,
)


def said_by(sentence: Sentence, previous: Sequence[Tokens]) -> Said:
    """`previous` are the variables that "it" or "they" would mean."""
    if len(sentence.words) > _LONGEST:
        return Said(sentence.place)
    phrase = Phrase(sentence, previous, moments.VALUED)
    for part in _PARTS:
        with suppress(Unreadable):
            part(phrase)
    return phrase.said


def subjects_of(sentence: Sentence) -> list[Tokens]:
    """The variables that "it" or "they" would mean in the next sentence."""
    return (
        Phrase(sentence, (), moments.VALUED).variables(sentence.words)
        if len(sentence.words) <= _LONGEST
        else []
    )


def declared(directive: Directive) -> Said:
    """What `random`, `independent` or `law` says."""
    said, (written, *value) = Said(Place()), split(directive.tokens, ("=", r"\sim"))[:2]
    variables, keyword = listed(written)[0], directive.keyword
    if not variables or bool(value) != (keyword == "law"):
        example = "X = exponential(rate=mu)" if keyword == "law" else "X, Y"
        raise InputError(f"{keyword} takes random variables, as in '{keyword} {example}'")
    said.traits[RANDOM] |= {*map(family, variables)}
    if keyword == "independent":
        said.independent = independence.among(variables)
    elif value:
        if not (found := laws.written(value[0])) or not families.takes(*found):
            raise InputError(f"{quote(value[0])} is not among the laws of check: {families.listing()}")
        said.laws = [Named(variable, *found, "") for variable in variables]
    return said
