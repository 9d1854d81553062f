"""What the operators of calculus share: their bound variables, and how far each one reaches."""

from contextlib import suppress

import sympy as sp

from ..._algebra.safe import free_symbols
from ..._errors import shorten
from ..text import names
from ..text.tokens import (
    Token,
    Tokens,
    Unreadable,
    argument,
    find,
    is_digit,
    outermost,
    spell,
    split,
    text_at,
)
from ..text.vocabulary import OPERATORS
from .functions import BRACKETS
from .opaque import factor_end
from .parser import Parser

DIFFERENTIALS = ("d", r"\partial")
_MAX_DERIVATIVE = 50


def bound_variable(parser: Parser, name: str, **assumptions: bool) -> sp.Symbol:
    """A bound variable that captures nothing from outside."""
    taken = any(s.name == name for s in free_symbols(*parser.bound.values()))
    return (sp.Dummy if taken else sp.Symbol)(name, **assumptions)


def sign_between(*ends: sp.Expr) -> dict[str, bool]:
    return {"nonnegative": True} if all(end.is_extended_nonnegative for end in ends) else {"real": True}


def sided(point: Tokens) -> tuple[Tokens, int]:
    """0^+ as the point and its side."""
    for ending in ("^{+}", "^{-}", "_{+}", "_{-}", "^+", "^-", "_+", "_-", "+", "-"):
        if point[len(ending) :] and spell(point[-len(ending) :], False) == ending:
            return point[: -len(ending)], 1 if "+" in ending else -1
    return point, 0


def mentions(tokens: Tokens, variable: str) -> bool:
    inner = [name for outer in names.every(tokens) for name in (outer, *names.every(outer.subscript))]
    return any(name.symbol == variable for name in inner)


def operand_of(parser: Parser, token: Token, variable: str) -> Tokens:
    """An operator reaches over the product after it, and over further terms only if they need it."""
    start, end = parser.position, parser.extent()
    if start == end:
        raise Unreadable(token, f"nothing follows {token.text}")
    body = parser.tokens[start:end]
    # A sum may be read as reaching over further factors, since constants come out of it anyway.
    cuts = [] if token.text == r"\sum" else find(body, {*OPERATORS, r"\cdot", "/"})
    if token.text != r"\sum":
        cuts += [k for k in find(body, [r"\frac"]) if differentials(body, k)]
        after = [*outermost(body), len(body)][1] if body[0].text in BRACKETS else len(body)
        if after < len(body) and body[after].text not in ("^", "!", "_"):
            cuts.append(after)
    if token.text == r"\prod":
        cuts += _constant_tail(body, variable)
    for cut in sorted({cut for cut in cuts if cut}):
        reach = f"{token.text} of {shorten(spell(body[:cut]), 30)} alone"
        if parser.reading.choose(body[cut], shorten(spell(body), 60), f"{token.text} of all of it", reach):
            parser.position = start + cut
            return body[:cut]
    while token.text != r"\frac" and text_at(parser.tokens, end) in ("+", "-"):
        further = last = end
        while text_at(parser.tokens, further) in ("+", "-") and last == end:
            begin, further = further, parser.extent(further)
            term = parser.tokens[begin:further]
            last = further if mentions(term, variable) and not find(term, OPERATORS) else end
        text = shorten(spell(parser.tokens[start:last]), 60)
        if last == end or parser.reading.choose(token, text, f"all under {token.text}", "separate terms"):
            break
        end = last
    parser.position = end
    return parser.tokens[start:end]


def _constant_tail(body: Tokens, variable: str) -> list[int]:
    """Where the factors begin that end a product and lack its index, as the p_0 of a birth-death chain."""
    position = 0
    with suppress(Unreadable):
        while position < len(body):
            position = factor_end(body, position)
            if position < len(body) and not mentions(body[position:], variable):
                return [position]
    return []


def differentials(tokens: Tokens, position: int) -> tuple[Tokens, list[tuple[str, int]], int] | None:
    """For a fraction that is a derivative: its operand if on top, its variables with orders, and its end."""
    top, middle = argument(tokens, position + 1)
    bottom, end = argument(tokens, middle)
    if text_at(top, 0) not in DIFFERENTIALS or text_at(bottom, 0) != top[0].text or len(bottom) < 2:
        return None
    variables = []
    for part in split(bottom, [top[0].text])[1:]:
        name = names.scan(part, 0)
        order = spell(name.power) or "1" if name else ""
        if not name or name.end < len(part) or not (len(order) < 3 and all(map(is_digit, order))):
            raise Unreadable(bottom[0], "a derivative needs symbols, and whole numbers as its orders")
        variables.append((name.symbol, int(order)))
    stated, rest = names.script(top, 1) if text_at(top, 1) == "^" else ([top[0].turned("1")], 1)
    total = sum(order for _, order in variables)
    if spell(stated) != str(total) or not 0 < total <= _MAX_DERIVATIVE:
        raise Unreadable(top[0], f"the orders above and below must agree, and be at most {_MAX_DERIVATIVE}")
    return top[rest:], variables, end
