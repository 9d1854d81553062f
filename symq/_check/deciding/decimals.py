"""Checks a value against a decimal, to the digits printed."""

import re
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from ..._algebra.safe import free_symbols
from ..._reason.domain import Domain, compiled
from ..reading.meanings import unknowns
from ..report import CONSISTENT, PROVED, REFUTED, UNDECIDED
from ..text.tokens import Tokens, spell
from .compare import compare
from .outcome import Outcome
from .search import shown

_DECIMAL = re.compile(
    r"[-+]?(?P<whole>[0-9]*)(?:\.(?P<part>[0-9]+))?(?P<dots>\\dots)?"
    r"(?:(?:\\cdot10\^|e)(?P<exponent>[-+]?[0-9]{1,5}))?(?P<percent>\\%)?"
)


class Printed(NamedTuple):
    unit: Fraction  # of the last place
    digits: int
    is_vague: bool  # a whole number, which may be meant as an order of magnitude
    has_dots: bool


def printed(tokens: Tokens) -> Printed | None:
    match = _DECIMAL.fullmatch(
        re.sub("[{}]", "", re.sub(r"\{,\}(?![0-9]{3}\b)|(?<=^0)\{,\}", ".", spell(tokens, spaces=False)))
    )
    if not match or not (match["whole"] or match["part"]):
        return None
    part = match["part"] or ""
    places = len(part) - int(match["exponent"] or 0) + 2 * bool(match["percent"])
    digits = len((match["whole"] + part).lstrip("0"))
    return Printed(
        Fraction(10) ** -places,
        digits,
        not (part or match["exponent"] or match["percent"]),
        bool(match["dots"]),
    )


def equal(value: sp.Expr, decimal: sp.Expr, form: Printed, domain: Domain, thorough: bool) -> Outcome:
    """An equals sign before a decimal allows for its being rounded."""
    exact = compare(value, "==", decimal, domain, thorough)
    if exact.verdict != REFUTED or form.is_vague or free_symbols(value) or unknowns(value):
        return exact
    outcome = approximately(value, decimal, form, domain, thorough)
    if not outcome.holds:
        return outcome
    true = shown(compiled(value), {}, form.digits + 3)
    return Outcome(CONSISTENT, "the decimal is correctly rounded" + ("" if true == "?" else f" from {true}"))


def approximately(value: sp.Expr, decimal: sp.Expr, form: Printed, domain: Domain, thorough: bool) -> Outcome:
    unit = sp.Rational(*form.unit.as_integer_ratio())

    def within(low: sp.Expr, high: sp.Expr, signs: tuple[str, str] = (">=", "<=")) -> Outcome:
        outcomes = (
            compare(value, sign, decimal + end, domain, thorough)
            for sign, end in zip(signs, (low, high), strict=True)
        )
        return next(
            (outcome for outcome in outcomes if not outcome.holds), Outcome(PROVED, "to the digits printed")
        )

    rounded = within(-unit / 2, unit / 2)
    if rounded.verdict != REFUTED:
        return rounded
    if free_symbols(value) or unknowns(value):
        return Outcome(REFUTED, point=rounded.point, values=rounded.values)
    true = shown(compiled(value), {}, form.digits + 3)
    true = rounded.values[0] if true == "?" and rounded.values else true
    cut = (sp.S.Zero, unit) if decimal >= 0 else (-unit, sp.S.Zero)
    if within(cut[0], cut[1], (">", "<")).holds and not form.is_vague:
        if form.has_dots:
            return Outcome(PROVED, "to the digits printed")
        return Outcome(
            UNDECIDED, f"the value is {true}, so the digits are cut off and not rounded; round them"
        )
    if form.is_vague and (not decimal or within(-abs(decimal) / 2, abs(decimal)).holds or form.has_dots):
        return Outcome(UNDECIDED, f"the value is {true}, and a whole number does not say how near is meant")
    nearest = shown(compiled(value), {}, max(form.digits, 1))
    reason = f"to the digits printed the value is {nearest}" if nearest != "?" and "/" not in nearest else ""
    return Outcome(REFUTED, reason, values=(true, shown(compiled(decimal), {}, form.digits + 3)))
