"""Reads derivatives."""

from functools import lru_cache
from typing import Any

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._errors import shorten
from ..text import names
from ..text.tokens import (
    Token,
    Tokens,
    Unreadable,
    as_command,
    enclosed,
    find,
    spell,
    text_at,
)
from .meanings import atoms
from .operands import DIFFERENTIALS, differentials, mentions, operand_of
from .parser import Parser


def derivative(parser: Parser) -> sp.Expr | None:
    token, found = parser.here, differentials(parser.tokens, parser.position)
    if not found:
        return None
    operand, orders, parser.position = found
    operand = operand or operand_of(parser, token, orders[0][0])
    meanings = parser.reading.meanings
    points, variables = {}, {}
    for name, _ in orders:
        point = parser.bound.get(name)
        if point is None and (definition := meanings.definition(name)) and definition.tokens:
            point = parser.read(definition.tokens)
            if point.free_symbols:
                parser.reading.doubts.append(f"it is not stated what is held fixed as {name} varies")
        points[name] = meanings.symbol(name) if point is None else point
        variables[name] = points[name] if point is None else sp.Dummy(name, real=True)
        if point is not None and isinstance(variable := variables[name], sp.Symbol):
            parser.reading.spans[variable] = point, point
    body = parser.read(operand, variables)
    is_declared = {s.name for s in free_symbols(body)} <= meanings.numbers
    for name, variable in variables.items():
        if not (body.has(variable) or is_declared or (mentions(operand, name) and not names.lone(operand))):
            raise Unreadable(token, f"it is not stated how {shorten(spell(operand), 30)} depends on {name}")
    parser.reading.written[-1] |= free_symbols(*points.values())
    result = sp.Derivative(body, *((variables[name], order) for name, order in orders))
    if points == variables:
        return result
    return parser.checked(
        token, substitute(differentiated(result), {variables[n]: points[n] for n in points})
    )


def as_fraction(parser: Parser) -> Tokens | None:
    """The rest of the tokens, with dy/dx, (d/dx) or ∂_x at their start written as a fraction."""
    if parser.peek() not in (*DIFFERENTIALS, "("):
        return None
    rest = parser.tokens[parser.position :]
    if parser.peek() == r"\partial" and parser.peek(1) == "_":
        variable, end = names.script(rest, 1)
        order, end = (
            (rest[end : (after := names.script(rest, end)[1])], after)
            if text_at(rest, end) == "^"
            else ((), end)
        )
        return [*as_command(rest[0], [rest[0], *order], [rest[0], *variable, *order]), *rest[end:]]
    inside, end = enclosed(rest, 0) if parser.peek() == "(" and parser.peek(2) in ("/", "^") else (rest, 0)
    slashes = (
        find(inside[: len(inside) if end else parser.extent() - parser.position], "/")
        if text_at(inside, 0) in DIFFERENTIALS
        else []
    )
    name = (
        names.scan(inside, slashes[0] + 2)
        if slashes and text_at(inside, slashes[0] + 1) == inside[0].text
        else None
    )
    if not name or (end and name.end < len(inside)):
        return None
    fraction = as_command(inside[slashes[0]], inside[: slashes[0]], inside[slashes[0] + 1 : name.end])
    return [*fraction, *rest[end or name.end :]]


@lru_cache(maxsize=1024)
def differentiated(e: Any) -> sp.Expr:
    if not atoms(e, sp.Derivative):
        return e
    return e.replace(lambda d: isinstance(d, sp.Derivative), lambda d: d.expr.diff(*d.variable_count))


def primed(token: Token, value: sp.Expr) -> sp.Expr:
    if len(symbols := free_symbols(value)) != 1:
        raise Unreadable(token, r"a prime does not say what varies; write \frac{d}{dx}")
    return sp.Derivative(value, *symbols)
