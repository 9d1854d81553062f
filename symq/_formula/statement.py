"""Sentences about a formula, which print as LaTeX and as plain text."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp

from .._numeric import Implicit
from .._tex import Named, Plain
from .._tex.text import unmarked
from .conditions import Condition, Topic
from .parts import Parts
from .steps import QUOTED
from .trees import weight

# Our own text, with its mathematics between dollar signs, and expressions, which may hold the user's names.
Words = list[Any]

_HEAVIEST = 25  # condition that is worth stating
OUTSIDE = "These hypotheses do not hold here, so the formula may be false."


def listed(items: Iterable[Words]) -> Words:
    *first, last = items
    joined = [word for item in first for word in (", ", *item)][1:]
    return [*joined, " and ", *last] if first else last


def needs(conditions: Iterable[Condition]) -> Words:
    relations = dict.fromkeys(
        c.relation
        for c in conditions
        if weight(c.relation) <= _HEAVIEST and not c.relation.has(sp.Piecewise, sp.floor, Implicit, Named)
    )
    return ["Assume that ", *listed([relation] for relation in relations), "."] if relations else []


def breaches(parts: Parts) -> list[str]:
    """The hypotheses that fail whatever the values of the symbols."""
    return list(dict.fromkeys(c.breach for c in parts.cautions if not c.symbols and c.topic != Topic.UNIT))


def stated(model: Words, parts: Parts, steps: bool = False) -> Words:
    """The model and the hypotheses, with the values that were put in and the conditions that are left."""
    given = [[name, " is ", value] for name, value in parts.given if str(name) != str(value) and not steps]
    has_theorem = steps and any(QUOTED in text for text, _ in parts.steps)
    return sentences(
        model,
        ["In this case ", *listed(given), "."] if given and model else [],
        needs(parts.conditions),
        [OUTSIDE] * bool(breaches(parts)),
        ["A step that quotes a theorem says so, and the others are derived."] * has_theorem,
    )


def sentences(*several: Words) -> Words:
    return [word for words in several if words for word in (" ", *words)][1:]


def as_text(words: Sequence[Any]) -> str:
    return "".join(unmarked(word) if isinstance(word, str) else Plain().doprint(word) for word in words)


def as_latex(words: Sequence[Any], prose: Callable[[str], str], math: Callable[[Any], str]) -> str:
    return "".join(prose(word) if isinstance(word, str) else f"${math(word)}$" for word in words)
