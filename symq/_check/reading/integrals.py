"""Reads integrals."""

import sympy as sp

from ..text import names
from ..text.tokens import (
    THIN,
    Token,
    Tokens,
    Unreadable,
    argument,
    as_command,
    enclosed,
    find,
    outermost,
    spell,
    split,
    text_at,
    unwrapped,
)
from . import chance, ranges
from .nodes import LAST, Mass
from .operands import bound_variable, operand_of, sided, sign_between
from .parser import Parser


def integral(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    scripts, is_modelled = parser.scripts(), parser.reading.meanings.is_modelled
    region: Tokens = ()
    if [spell(script) for script in scripts.values()] == [r"\mathbb{R}"] or (is_modelled and not scripts):
        ends = [-sp.oo, sp.oo]
    elif is_modelled and scripts.keys() == {"_"}:
        ends, region = [-sp.oo, sp.oo], split(unwrapped(scripts["_"]), [r"\in"])[-1]
    elif len(scripts) == 1:
        raise Unreadable(token, "an integral needs both limits, or none")
    else:
        ends = [parser.read(sided(scripts[kind])[0]) for kind in "_^" if scripts]
    integrand, name = _integrand(parser, token)
    is_measure = (
        len(scripts) < 2 and names.stem(name) in ("P", "Q", "mu", "nu") and parser.reading.meanings.checking
    )
    if is_measure and not any(names.stem(name) == other.stem for other in names.every(integrand)):
        raise Unreadable(token, f"{name} may be a measure, and integrals against measures are not checked")
    if not ends:
        variable = parser.reading.meanings.symbol(name)
        return sp.Integral(parser.read(integrand, {name: variable}), variable)
    variable = bound_variable(parser, name, **sign_between(*ends))
    parser.reading.spans[variable] = ends[0], ends[1]
    body = parser.read(integrand, {name: variable})
    if region and not ranges.is_everything(parser, token, region):
        body *= chance.membership(parser, variable, region)
    if not any(mass.has(variable) for mass in body.atoms(Mass)):
        return sp.Integral(body, (variable, *ends))
    if ends[1] is not sp.oo or ends[0] not in (0, -sp.oo):
        raise Unreadable(token, "a joint density is integrated only over all its values")
    return sp.Sum(body, (variable, 0, LAST))


def _differential(tokens: Tokens, start: int) -> tuple[int, names.Name] | None:
    """The d x that ends the integral whose integrand starts there."""
    found: list[tuple[int, names.Name]] = []
    for offset in outermost(tokens[start:]):
        position = start + offset
        if tokens[position].text == "d" and text_at(tokens, position - 1) not in ("^", "_"):
            name = names.scan(tokens, position + 1)
            found += [(position, name)] if name and not name.power else []
    # A symbol named d has no thin space before it, where the differential has.
    opened = [start + k for k in find(tokens[start:], [r"\int"])]
    spaced = [pair for pair in found if tokens[pair[0]].gap == THIN]
    found = spaced if len(spaced) > len(opened) else found
    return next((pair for n, pair in enumerate(found) if n >= sum(k < pair[0] for k in opened)), None)


def _against(tokens: Tokens, position: int, name: names.Name) -> tuple[Tokens, str, int]:
    """For dF(x): the factor F′(x) that it amounts to, the variable, and its end."""
    inside, end = enclosed(tokens, name.end)
    if not (variable := names.lone(inside)):
        raise Unreadable(tokens[position], "an integral against a function needs one variable, as in dF(x)")
    d = tokens[position].turned("d")
    slope = as_command(d, [d, *tokens[position + 1 : end]], [d, *inside])
    return slope, variable.symbol, end


def _with_measure_last(tokens: Tokens, start: int) -> Tokens:
    """Rewrites F(dx) as dF(x)."""
    for position in (start + k for k in find(tokens[start:], "(")):
        inside = tokens[position + 1 : ranges.closing(tokens, position)]
        if text_at(inside, 0) == "d" and names.lone(inside[1:]):
            begin = next((k for k in range(start, position) if names.lone(tokens[k:position])), None)
            if begin is not None:
                return [*tokens[:begin], inside[0], *tokens[begin : position + 1], *tokens[position + 2 :]]
    return tokens


def _integrand(parser: Parser, token: Token) -> tuple[Tokens, str]:
    is_modelled = parser.reading.meanings.is_modelled
    parser.tokens = _with_measure_last(parser.tokens, parser.position) if is_modelled else parser.tokens
    tokens, start = parser.tokens, parser.position
    found, end = _differential(tokens, start), parser.extent()
    for fraction in (start + k for k in find(tokens[start:end], [r"\frac"])):
        top, after = argument(tokens, fraction + 1)
        inner = _differential(top, 0)
        if inner and inner[1].end == len(top) and (not found or found[0] >= end):
            # As in \frac{x\,dx}{1 + x}.
            top = [token.turned("{"), *(top[: inner[0]] or [token.turned("1")]), token.turned("}")]
            parser.position = end
            return [*tokens[start : fraction + 1], *top, *tokens[after:end]], inner[1].symbol
    if not found:
        raise Unreadable(token, r"this integral has no differential; end it with \,dx")
    position, name = found
    if text_at(tokens, name.end) == "(" and (
        name.stem[0].isupper() or names.lone(enclosed(tokens, name.end)[0])
    ):
        if not is_modelled:
            raise Unreadable(tokens[position], "an integral against a distribution has no exact reading")
        slope, variable, parser.position = _against(tokens, position, name)
        factor = [token.turned("("), *tokens[start:position], token.turned(")")] if position > start else []
        return [*factor, *slope], variable
    parser.position = name.end
    if position == start and parser.starts_factor() and parser.peek() != "d":
        return operand_of(parser, token, name.symbol), name.symbol
    if position == start and parser.peek() == "/":
        parser.position = end
        return [token.turned("1"), *tokens[name.end : end]], name.symbol
    return tokens[start:position] or [token.turned("1")], name.symbol
