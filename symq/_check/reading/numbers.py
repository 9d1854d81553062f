"""Reads numerals."""

from functools import lru_cache

import sympy as sp

from ..._errors import InputError
from ..._parse import decimal
from ..text.tokens import THIN, Unreadable, enclosed, is_digit, spell
from .functions import indicator, is_event
from .parser import Parser

_decimal = lru_cache(maxsize=256)(decimal)


def atom(parser: Parser) -> sp.Expr | None:
    if not is_digit(first := parser.peek()) and first != ".":
        return None
    token, start = parser.here, parser.position
    text = _digits(parser)
    if parser.peek() == "." and is_digit(parser.peek(1)):
        parser.position += 1
        text += "." + _digits(parser)
        parser.take(r"\dots")
    if not text:
        return None
    if _is_at_a_comma(parser):
        text = _with_commas(parser, start, text)
    if text == "1" and (
        parser.peek() == "_"
        or (
            parser.peek() == r"\{"
            and is_event(parser.tokens[parser.position : enclosed(parser.tokens, parser.position)[1]])
        )
    ):
        return indicator(parser)
    text += _exponent(parser, start)
    try:
        value = _decimal(text)
    except InputError as error:
        raise Unreadable(token, str(error)) from None
    return value + _fraction(parser, start) if text.isdigit() and parser.peek() == r"\frac" else value


def _run(parser: Parser) -> str:
    start = parser.position
    while is_digit(parser.peek()) and (parser.position == start or not parser.here.gap):
        parser.position += 1
    return spell(parser.tokens[start : parser.position])


def _digits(parser: Parser) -> str:
    """Thin spaces may part groups of three."""
    text = _run(parser)
    while is_digit(parser.peek()):
        token, group = parser.here, _run(parser)
        if len(group) != 3 or token.gap != THIN:
            raise Unreadable(token, r"a space inside a number is ambiguous; remove it or write \cdot")
        text += group
    return text


def _is_at_a_comma(parser: Parser) -> bool:
    return is_digit(parser.peek(3)) and spell(parser.tokens[parser.position : parser.position + 3]) == "{,}"


def _with_commas(parser: Parser, start: int, whole: str) -> str:
    """1{,}5 has a decimal comma, and 1{,}000{,}000 has none."""
    token, groups = parser.here, [whole]
    while _is_at_a_comma(parser):
        parser.position += 3
        groups.append(_run(parser))
    are_thousands = all(len(group) == 3 for group in groups[1:]) and whole.isdigit() and whole[0] != "0"
    if are_thousands and (
        groups[2:] or not parser.reading.choose(token, parser.since(start), "thousands", "a decimal")
    ):
        return "".join(groups)
    if groups[2:] or not whole.isdigit():
        raise Unreadable(token, "these commas are not read; write decimals with a point")
    return ".".join(groups)


def _exponent(parser: Parser, start: int) -> str:
    """The e-3 of 1e-3."""
    if parser.peek() != "e":
        return ""
    if parser.peek(1) == "{" and parser.peek(2) in ("+", "-"):
        inside, end = enclosed(parser.tokens, parser.position + 1)
        parser.tokens = [*parser.tokens[: parser.position + 1], *inside, *parser.tokens[end:]]
    length = 1 + (parser.peek(1) in ("+", "-"))
    tail = parser.tokens[parser.position : parser.position + length + 1]
    if not is_digit(parser.peek(length)) or any(token.gap for token in tail):
        return ""
    if parser.reading.choose(tail[0], parser.since(start) + spell(tail), "a power of ten", "a multiple of e"):
        return ""
    parser.position += length
    return spell(tail[:-1]) + _run(parser)


def _fraction(parser: Parser, start: int) -> sp.Expr:
    """The ½ of 2½, if it is read as a mixed number; otherwise 0, and the fraction is left as a factor."""
    token, position = parser.here, parser.position
    parser.position += 1
    top, bottom = spell(parser.argument()), spell(parser.argument())
    is_proper = all(part.isdecimal() and len(part) < 9 for part in (top, bottom)) and int(top) < int(bottom)
    if is_proper and parser.reading.choose(token, parser.since(start), "a product", "a mixed number"):
        return sp.Rational(int(top), int(bottom))
    parser.position = position
    return sp.S.Zero
