"""Reads named functions, indicators and cases."""

from typing import Any

import sympy as sp

from ... import _functions
from ..._errors import shorten
from ..text.tokens import OPENERS, PROSE, Tokens, Unreadable, find, spell, split, text_at, unwrapped
from ..text.vocabulary import EACH, FUNCTIONS, INEQUALITIES, OPERATORS, RELATIONS
from .parser import Parser

BRACKETS = ("(", "[", r"\{")

_RELATIONS = {**INEQUALITIES, "=": "=="}


def _function(command: str) -> Any:
    return getattr(sp, _functions.FUNCTIONS[command[1:].lower()].sympy)


def atom(parser: Parser) -> sp.Expr | None:
    text = parser.peek()
    if text in (r"\min", r"\max"):
        return None if parser.peek(1) == "_" and parser.reading.meanings.is_modelled else _extreme(parser)
    if text in FUNCTIONS:
        return _applied(parser)
    if parser.take(r"\mathbb{1}"):
        return indicator(parser)
    return _cases(parser) if text.startswith((r"\begin{cases", r"\begin{dcases")) else None


def bracketed(parser: Parser) -> Tokens | None:
    """What the bracket that follows holds. SymPy puts braces around it as well."""
    start = parser.position
    if parser.peek() in BRACKETS:
        return parser.enclosed()
    if parser.peek() == "{":
        group = unwrapped(parser.enclosed())
        if len(inside := unwrapped(group, *BRACKETS)) < len(group):
            return inside
    parser.position = start
    return None


def _extreme(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    scripts = parser.scripts()
    inside = None if "_" in scripts else bracketed(parser)
    listed = parser.without_dots(inside or ())
    if text_at(listed, 0) == EACH and not find(listed, ",") and parser.reading.meanings.is_modelled:
        return parser.power(parser.read([token, *listed[1:]]), scripts.get("^", ()))
    if inside is None or len(parts := split(inside, ",")) < 2:
        raise Unreadable(
            token, f"{token.text} is read only over a list in brackets, as in {token.text}(a, b)"
        )
    return parser.power(
        parser.apply(token, _function(token.text), *map(parser.read, parts)), scripts.get("^", ())
    )


def _applied(parser: Parser) -> sp.Expr:
    token, start, function = parser.here, parser.position, _function(parser.peek())
    parser.position += 1
    scripts = parser.scripts()
    exponent = scripts.get("^", ())
    if "_" in scripts and function is not sp.log:
        raise Unreadable(token, f"a subscript on {token.text} is not read")
    if spell(exponent, False) == "-1":
        if token.text not in (r"\sin", r"\cos", r"\tan", r"\sinh", r"\cosh", r"\tanh"):
            raise Unreadable(token, f"{token.text}^{{-1}} is ambiguous; write a fraction or the inverse")
        function, exponent = getattr(sp, "a" + token.text[1:]), ()
    value = parser.apply(token, function, _operand(parser, start, function is sp.log))
    if "_" in scripts:
        value = parser.divide(token, value, parser.apply(token, sp.log, parser.read(scripts["_"])))
    return parser.power(value, exponent)


def _operand(parser: Parser, start: int, is_logarithm: bool) -> sp.Expr:
    opening, braced = parser.position, parser.peek() == "{"
    if (inside := bracketed(parser)) is not None:
        if is_logarithm and parser.peek() == "^" and not braced:
            end = parser.position
            parser.scripts()
            text, parser.position = parser.since(start), end
            if parser.reading.choose(
                parser.here, text, "a power of the logarithm", "the logarithm of a power"
            ):
                return parser.postfix(parser.read(inside))
        return parser.read(inside)
    if braced and not find(unwrapped(parser.enclosed()), "+-") and parser.peek() not in ("^", "_", "!"):
        parser.position = opening
        return parser.read(parser.enclosed())
    parser.position = opening
    value = -parser.factor() if parser.take("-") else parser.factor()
    # Without brackets the operand surely ends only at the next function or operator.
    while parser.starts_factor() or parser.peek() == "/":
        token, end = parser.here, parser.position
        divides = parser.take("/")
        if parser.peek() in FUNCTIONS or parser.peek() in OPERATORS:
            parser.position = end
            break
        more = parser.factor()
        name, operand = spell(parser.tokens[start:opening]), shorten(spell(parser.tokens[opening:end]), 30)
        options = f"({name} {operand}) {parser.since(end)}", f"{name}({parser.since(opening)})"
        # Nobody writes log(x/x).
        if (divides and more == value) or not parser.reading.choose(token, parser.since(start), *options):
            parser.position = end
            break
        value = parser.divide(token, value, more) if divides else value * more
    return value


def is_event(tokens: Tokens) -> bool:
    return bool(find(unwrapped(tokens, *BRACKETS), RELATIONS))


def indicator(parser: Parser) -> sp.Expr:
    token = parser.here
    event = (
        parser.scripts().get("_") or bracketed(parser) or (parser.enclosed() if parser.peek() == "{" else ())
    )
    if event and parser.reading.meanings.is_modelled:
        return parser.indicator(event)
    if not event or not is_event(event):
        raise Unreadable(token, r"an indicator is read only with its condition, as in \mathbb{1}\{x > 0\}")
    return sp.Piecewise((1, condition(parser, event)), (0, True))


def condition(parser: Parser, tokens: Tokens) -> Any:
    tokens = unwrapped(tokens, *BRACKETS)
    truths: list[Any] = []
    for position in find(tokens, [PROSE]):
        if tokens[position].value.strip(" ,.;\\") not in ("", "if", "for", "when", "and"):
            raise Unreadable(tokens[position], "words stand in this condition")
    for part in filter(None, split(tokens, (",", ".", ";", PROSE))):
        signs = [part[position] for position in find(part, RELATIONS)]
        is_mixed = signs[1:] and find(part, (r"\wedge", r"\vee"))
        if not signs or is_mixed or any(sign.text not in _RELATIONS for sign in signs):
            raise Unreadable(part[0], "a condition is read only as inequalities joined by commas or 'and'")
        sides = [parser.read(side) for side in split(part, RELATIONS)]
        for sign, left, right in zip(signs, sides, sides[1:], strict=False):
            kind = sp.Rel.ValidRelationOperator[_RELATIONS[sign.text]]
            truths.append(parser.apply(sign, kind, left, right))
    if not truths:
        raise Unreadable(parser.here, "a condition is missing here")
    return sp.And(*truths)


def _cases(parser: Parser) -> sp.Expr:
    token, start = parser.here, parser.position
    end = next((k for k in find(parser.tokens[start + 1 :], [token.text.replace("begin", "end")])), None)
    if end is None:
        raise Unreadable(token, f"{token.text} is not closed")
    parser.position = start + end + 2
    branches = []
    for row in filter(None, split(parser.tokens[start + 1 : start + 1 + end], ["\\\\"])):
        value, *rest = split(row, "&")
        when = [piece for cell in rest for piece in cell]
        while text_at(value, len(value) - 1) in (",", ";"):
            value = value[:-1]
        if not when or text_at(value, 0) in OPENERS.values():
            raise Unreadable(row[0], "each case needs a value, an & and a condition")
        is_rest = spell(when).strip(" .,;\\").lower() in ("otherwise", "else", "elsewhere")
        branches.append((parser.read(value), True if is_rest else condition(parser, when)))
    if all(truth is sp.false for _, truth in branches):
        raise Unreadable(token, "none of these cases applies; symbols are positive unless declared real")
    return sp.Piecewise(*branches)
