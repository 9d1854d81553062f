"""A formula, its derivation and its hypotheses, as they are printed."""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from .._tex import Typed
from .arranging import with_common_factors
from .decimals import (
    ending,
    exactly,
    in_decimals,
    is_plain_number,
    settled,
)
from .origins import HEAVIEST, Origin, Own, page_weight, with_letters
from .parts import Definition, Parts
from .polish import polished
from .rounding import rounded
from .statement import Words, stated
from .steps import with_limit
from .trees import as_printed


def _given(origin: Origin, parts: Parts) -> tuple[Definition, ...]:
    return typed if len(typed := origin.given()) >= len(parts.given) else parts.given


def presented(origin: Origin, exact: Parts, steps: bool = False, keeps_letters: bool = False) -> Parts:
    """The formula as it is printed. A document of several formulas `keeps_letters`, so that they agree."""
    if type(origin) is Origin:
        return exact
    exact = origin.derivation(exact) if steps else exact
    is_plain = not (keeps_letters or isinstance(origin, Own)) and is_plain_number(exact)
    best = exact if is_plain else with_letters(origin, exact, steps)

    named = {exactly(atom) for _, value in best.letters for atom in value.atoms(Typed)}
    left = (
        {} if isinstance(origin, Own) else {n: text for n, text in origin.decimals.items() if n not in named}
    )

    def finished(parts: Parts, is_plain: bool = False) -> Parts:
        parts = settled(parts, keeps_letters or steps)
        if origin.is_polished and page_weight(parts) <= HEAVIEST:
            parts = polished(parts.mapped(as_printed), left)
        elif origin.is_typed:
            parts = parts.mapped(with_common_factors)
        if is_plain and origin.decimals and parts.body.is_Rational:
            return replace(parts, body=ending(parts.body))
        # The order of the terms refers to those of the body, so they are rewritten together.
        own = {
            key: e
            for key in ("lhs", "body", "variable", "remainder")
            if (e := getattr(parts, key)) is not None
        }
        found = dict(zip(own, in_decimals(sp.Tuple(*own.values()), left).args, strict=True))  # type: ignore[arg-type]
        return replace(parts.mapped(lambda e: in_decimals(e, left)), **found)  # type: ignore[arg-type]

    earlier = tuple(
        (with_limit(text, step) if origin.is_polished else text, finished(step))
        for text, step in best.steps
        if steps
    )
    result = finished(best, is_plain)
    given = _given(origin, exact)
    return replace(result, steps=earlier, given=given, conditions=exact.conditions, cautions=exact.cautions)


def with_digits(origin: Origin, exact: Parts, steps: bool, digits: int) -> Parts:
    """With rounded coefficients. A derivation stays exact, and gets this as its last step."""
    parts = rounded(exact, digits)
    parts = polished(parts, {}) if origin.is_polished else parts
    if not steps:
        return parts
    last = f"With {digits} significant digits in each coefficient, this is", parts
    return replace(parts, steps=(*presented(origin, exact, True).derivation(), last), given=())


def hypotheses(origin: Origin, parts: Parts, derivation: Parts | None) -> Words:
    rows = (parts.body, *dict(parts.where).values())
    functions = (f.func for row in rows for f in row.atoms(AppliedUndef))
    names = frozenset(e.name.rstrip("_0123456789") for e in (*parts.inputs(), *dict(parts.where), *functions))
    decimals = origin.decimals
    conditions = tuple(
        c._replace(left=in_decimals(c.left, decimals), right=in_decimals(c.right, decimals))
        for c in parts.conditions
    )
    steps = derivation.steps if derivation else ()
    parts = replace(parts, given=_given(origin, parts), steps=steps, conditions=conditions)
    return stated(origin.statement(names), parts, bool(derivation))
