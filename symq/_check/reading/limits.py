"""Reads limits, and brackets that are taken between two limits."""

import sympy as sp

from ..._algebra.safe import substitute
from ..._errors import shorten
from ..text import names
from ..text.tokens import (
    Token,
    Tokens,
    Unreadable,
    find,
    spell,
    split,
    text_at,
    unwrapped,
)
from ..text.vocabulary import ARROWS
from .derivatives import differentiated
from .operands import bound_variable, mentions, operand_of, sided
from .parser import Parser


class Limit(sp.Limit):
    """SymPy's own is not known to commute, which stops products with it from being factored."""

    is_commutative = True


def _name(parser: Parser, tokens: Tokens, what: str) -> str:
    name = names.lone(tokens)
    if name is None:
        raise Unreadable(tokens[0] if tokens else parser.here, f"{what} must be one symbol")
    return name.symbol


def approach(parser: Parser, tokens: Tokens) -> tuple[str, sp.Expr, int]:
    """The variable, the point, and the side: −1 from below, 1 from above, 0 if not said."""
    tokens = unwrapped(tokens)
    arrows = find(tokens, ARROWS)
    if len(arrows) != 1:
        raise Unreadable(tokens[0] if tokens else parser.here, r"a limit needs one arrow, as in x \to \infty")
    point, side = sided(tokens[arrows[0] + 1 :])
    name = _name(parser, tokens[: arrows[0]], "what varies in a limit")
    return name, parser.read(point), side or ARROWS[tokens[arrows[0]].text]


def limit(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    name, point, side = approach(parser, parser.scripts().get("_", ()))
    variable = bound_variable(parser, name, real=True)
    tokens = operand_of(parser, token, name)
    body = parser.read(tokens, {name: variable})
    if name in parser.reading.whole and point is sp.oo:
        variable = bound_variable(parser, name, integer=True, positive=True)
        body = parser.read(tokens, {name: variable})
    if body.free_symbols and not body.has(variable) and not mentions(tokens, name):
        raise Unreadable(token, f"it is not stated how this depends on {name}")
    return _limit_of(token, body, variable, point, side)


def _limit_of(token: Token, body: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr:
    if point.has(variable) or (point.has(sp.oo, -sp.oo) and not point.is_Atom):
        raise Unreadable(token, "the point of a limit must be a number or infinity")
    return Limit(body, variable, point, ["+-", "+", "-"][side])


def with_brackets_for_bars(parser: Parser) -> Tokens:
    """Rewrites F|_a^b as [F]_a^b."""
    tokens = parser.tokens
    bars = find(tokens, ["|"])
    marked = [bar for bar in bars if text_at(tokens, bar + 1) == "_"]
    if not marked or marked[0] != bars[0] or not marked[0]:
        return tokens
    bar, start = marked[0], 0
    signs = [k for k in find(tokens[:bar], "+-") if k and tokens[k - 1].text not in ("^", "_")]
    text = shorten(spell(tokens[: bar + 1]), 60)
    if signs and not parser.reading.choose(
        tokens[bar], text, "a bar for the last term", "a bar for all terms"
    ):
        start = signs[-1] + 1
    parser.tokens = [*tokens[:start], tokens[bar].turned("["), *tokens[start:bar], tokens[bar].turned("]")]
    parser.tokens = [*parser.tokens, *tokens[bar + 1 :]]
    return with_brackets_for_bars(parser)


def between_limits(parser: Parser, inside: Tokens) -> sp.Expr:
    """[F]_{x=a}^b, [F]_a^b after an integral, F at x = a, or the positive part (x)_+."""
    token, scripts = parser.here, parser.scripts()
    if spell(scripts["_"]) == "+":
        return parser.power(parser.power(parser.read(inside), scripts["_"]), scripts.get("^", ()))
    ends = {kind: split(unwrapped(script), "=") for kind, script in scripts.items()}
    named = {_name(parser, parts[0], "the variable") for parts in ends.values() if len(parts) == 2}
    name = named.pop() if len(named) == 1 else parser.reading.meanings.variable * ("^" in ends and not named)
    if not name or any(len(parts) > 2 for parts in ends.values()):
        raise Unreadable(token, "a subscript on a bracket is read only as a limit, as in [F]_{x=a}^{b}")
    variable = sp.Dummy(name, real=True)
    body = differentiated(parser.read(inside, {name: variable}))

    if body.free_symbols and not body.has(variable) and not mentions(inside, name):
        raise Unreadable(token, f"it is not stated how this depends on {name}")

    if any(len(integral.limits[-1]) == 1 for integral in body.atoms(sp.Integral)):
        raise Unreadable(token, "an integral without limits has no value at a point")

    def at(kind: str, side: int) -> sp.Expr:
        point = parser.read(ends[kind][-1])
        value = sp.nan if point.is_infinite else substitute(body, {variable: point})
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return _limit_of(token, body, variable, point, side)
        return value

    return at("^", -1) - at("_", 1) if "^" in ends else at("_", 0)
