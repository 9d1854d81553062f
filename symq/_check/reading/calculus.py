"""Tells which operator of calculus starts at a place."""

import sympy as sp

from ..text.vocabulary import EXTREMES
from .derivatives import as_fraction, derivative
from .integrals import integral
from .limits import limit
from .parser import Parser
from .sums import extreme, summed


def atom(parser: Parser) -> sp.Expr | None:
    text = parser.peek()
    if text in (r"\sum", r"\prod"):
        return summed(parser)
    if text == r"\int":
        return integral(parser)
    if text == r"\lim":
        return limit(parser)
    if text in EXTREMES and parser.peek(1) == "_" and parser.reading.meanings.is_modelled:
        return extreme(parser)
    if fraction := as_fraction(parser):
        parser.tokens = [*parser.tokens[: parser.position], *fraction]
    return derivative(parser) if parser.peek() == r"\frac" else None
