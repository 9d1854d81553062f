"""Reads sums, products and extremes over a range."""

import sympy as sp

from ..._algebra.safe import free_symbols
from ..._formula.conditions import Condition
from ..text import names
from ..text.tokens import (
    Token,
    Tokens,
    Unreadable,
    unwrapped,
)
from . import chance, ranges
from .meanings import unknowns
from .nodes import Supremum
from .operands import bound_variable, operand_of, sign_between
from .parser import Parser

_UNROLLED = 200


def summed(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    found = ranges.stated(parser, token)
    tokens = operand_of(parser, token, found.spans[0].name)
    if found.listed:
        terms = [parser.read(tokens, {found.spans[0].name: parser.read(item)}) for item in found.listed]
        return sp.Add(*terms) if token.text == r"\sum" else sp.Mul(*terms)
    return _nested(parser, token, found, tokens)


def _nested(parser: Parser, token: Token, found: ranges.Range, tokens: Tokens) -> sp.Expr:
    """One sum or product for each index, with the first outermost."""
    is_sum = token.text == r"\sum"
    if not found.spans:
        term = parser.read(tokens)
        is_in = sp.Mul(*(chance.event(parser, condition) for condition in found.conditions))
        return term if is_in == 1 else is_in * term if is_sum else is_in * (term - 1) + 1
    (name, *ends), rest = found.spans[0], found._replace(spans=found.spans[1:])
    lower, upper = (end(parser) for end in ends)
    for end in (lower, upper):
        parser.need_whole(end)
    index = bound_variable(parser, name, integer=True, **sign_between(lower))
    parser.reading.spans[index] = lower, upper

    def term_at(value: sp.Expr) -> sp.Expr:
        return _nested(parser.within(tokens, {name: value}), token, rest, tokens)

    term = term_at(index)
    # γ_j for each j is a symbol of its own, which may have a definition.
    if unknowns(term) and lower.is_Integer and upper.is_Integer and upper - lower < _UNROLLED:
        terms = [term_at(sp.Integer(k)) for k in range(int(lower), int(upper) + 1)]
        return sp.Add(*terms) if is_sum else sp.Mul(*terms)
    if (upper - lower).is_finite and not free_symbols(upper - lower) & free_symbols(*parser.bound.values()):
        parser.reading.customary.append(Condition(upper, ">=", lower - 1, ""))
    return (sp.Sum if is_sum else sp.Product)(term, (index, lower, upper))


def extreme(parser: Parser) -> sp.Expr:
    """A supremum or an infimum over a range. A maximum or a minimum is taken for the same."""
    token, start = parser.here, parser.position + 1
    parser.position = start
    sign, scripts = 1 if token.text in (r"\sup", r"\max") else -1, parser.scripts()
    below = unwrapped(scripts["_"])
    is_indexed = {n.symbol for n in names.every(below)} & {*"ijk"} or "^" in scripts
    if is_indexed:
        parser.position = start
        found = ranges.stated(parser, token)
        if found.spans[1:] or found.conditions or found.listed:
            raise Unreadable(token, f"the range of {token.text} is not read")
        name, ends = found.spans[0].name, [end(parser) for end in found.spans[0][1:]]
        parser.need_whole(ends[1])
    else:
        name, *ends = ranges.interval(parser, token, below)
    variable = sp.Dummy(name, **{"integer" if is_indexed else "real": True})
    return sign * Supremum(
        sign * parser.read(operand_of(parser, token, name), {name: variable}), variable, *ends
    )
