"""Reads sums, products, integrals, derivatives and limits."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._errors import shorten
from ..._formula.conditions import Condition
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
    is_digit,
    outermost,
    spell,
    split,
    text_at,
    unwrapped,
)
from ..text.vocabulary import ARROWS, EXTREMES, OPERATORS
from . import chance, ranges
from .functions import BRACKETS
from .meanings import subexpressions, unknowns
from .nodes import LAST, Mass, Supremum
from .opaque import factor_end
from .parser import Parser

_DIFFERENTIALS = ("d", r"\partial")
_UNROLLED = 200
_MAX_DERIVATIVE = 50


class Limit(sp.Limit):
    """SymPy's own is not known to commute, which stops products with it from being factored."""

    is_commutative = True


def atom(parser: Parser) -> sp.Expr | None:
    text = parser.peek()
    if text in (r"\sum", r"\prod"):
        return _sum(parser)
    if text == r"\int":
        return _integral(parser)
    if text == r"\lim":
        return _limit(parser)
    if text in EXTREMES and parser.peek(1) == "_" and parser.reading.meanings.is_modelled:
        return _extreme(parser)
    if fraction := _as_fraction(parser):
        parser.tokens = [*parser.tokens[: parser.position], *fraction]
    return _derivative(parser) if parser.peek() == r"\frac" else None


def _as_fraction(parser: Parser) -> Tokens | None:
    """The rest of the tokens, with dy/dx, (d/dx) or ∂_x at their start written as a fraction."""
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
        if text_at(inside, 0) in _DIFFERENTIALS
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


def _variable(parser: Parser, name: str, **assumptions: bool) -> sp.Symbol:
    """A bound variable that captures nothing from outside."""
    taken = any(s.name == name for s in free_symbols(*parser.bound.values()))
    return (sp.Dummy if taken else sp.Symbol)(name, **assumptions)


def _signed(*ends: sp.Expr) -> dict[str, bool]:
    return {"nonnegative": True} if all(end.is_extended_nonnegative for end in ends) else {"real": True}


def _name(parser: Parser, tokens: Tokens, what: str) -> str:
    name = names.lone(tokens)
    if name is None:
        raise Unreadable(tokens[0] if tokens else parser.here, f"{what} must be one symbol")
    return name.symbol


def _mentions(tokens: Tokens, variable: str) -> bool:
    inner = [name for outer in names.every(tokens) for name in (outer, *names.every(outer.subscript))]
    return any(name.symbol == variable for name in inner)


def _body(parser: Parser, token: Token, variable: str) -> Tokens:
    """An operator reaches over the product after it, and over further terms only if they need it."""
    start, end = parser.position, parser.extent()
    if start == end:
        raise Unreadable(token, f"nothing follows {token.text}")
    body = parser.tokens[start:end]
    # A sum may be read as reaching over further factors, since constants come out of it anyway.
    cuts = [] if token.text == r"\sum" else find(body, {*OPERATORS, r"\cdot", "/"})
    if token.text != r"\sum":
        cuts += [k for k in find(body, [r"\frac"]) if _differentials(body, k)]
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
            last = further if _mentions(term, variable) and not find(term, OPERATORS) else end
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
            if position < len(body) and not _mentions(body[position:], variable):
                return [position]
    return []


def _sum(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    found = ranges.stated(parser, token)
    tokens = _body(parser, token, found.spans[0].name)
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
    index = _variable(parser, name, integer=True, **_signed(lower))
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


def _extreme(parser: Parser) -> sp.Expr:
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
    return sign * Supremum(sign * parser.read(_body(parser, token, name), {name: variable}), variable, *ends)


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


def _integral(parser: Parser) -> sp.Expr:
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
        ends = [parser.read(_sided(scripts[kind])[0]) for kind in "_^" if scripts]
    integrand, name = _integrand(parser, token)
    is_measure = (
        len(scripts) < 2 and names.stem(name) in ("P", "Q", "mu", "nu") and parser.reading.meanings.checking
    )
    if is_measure and not any(names.stem(name) == other.stem for other in names.every(integrand)):
        raise Unreadable(token, f"{name} may be a measure, and integrals against measures are not checked")
    if not ends:
        variable = parser.reading.meanings.symbol(name)
        return sp.Integral(parser.read(integrand, {name: variable}), variable)
    variable = _variable(parser, name, **_signed(*ends))
    parser.reading.spans[variable] = ends[0], ends[1]
    body = parser.read(integrand, {name: variable})
    if region and not ranges.is_everything(parser, token, region):
        body *= chance.membership(parser, variable, region)
    if not any(mass.has(variable) for mass in body.atoms(Mass)):
        return sp.Integral(body, (variable, *ends))
    if ends[1] is not sp.oo or ends[0] not in (0, -sp.oo):
        raise Unreadable(token, "a joint density is integrated only over all its values")
    return sp.Sum(body, (variable, 0, LAST))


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
        return _body(parser, token, name.symbol), name.symbol
    if position == start and parser.peek() == "/":
        parser.position = end
        return [token.turned("1"), *tokens[name.end : end]], name.symbol
    return tokens[start:position] or [token.turned("1")], name.symbol


def _differentials(tokens: Tokens, position: int) -> tuple[Tokens, list[tuple[str, int]], int] | None:
    """For a fraction that is a derivative: its operand if on top, its variables with orders, and its end."""
    top, middle = argument(tokens, position + 1)
    bottom, end = argument(tokens, middle)
    if text_at(top, 0) not in _DIFFERENTIALS or text_at(bottom, 0) != top[0].text or len(bottom) < 2:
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


def _derivative(parser: Parser) -> sp.Expr | None:
    token, found = parser.here, _differentials(parser.tokens, parser.position)
    if not found:
        return None
    operand, orders, parser.position = found
    operand = operand or _body(parser, token, orders[0][0])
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
        if not (body.has(variable) or is_declared or (_mentions(operand, name) and not names.lone(operand))):
            raise Unreadable(token, f"it is not stated how {shorten(spell(operand), 30)} depends on {name}")
    parser.reading.written[-1] |= free_symbols(*points.values())
    result = sp.Derivative(body, *((variables[name], order) for name, order in orders))
    if points == variables:
        return result
    return parser.checked(
        token, substitute(differentiated(result), {variables[n]: points[n] for n in points})
    )


@lru_cache(maxsize=1024)
def differentiated(e: Any) -> sp.Expr:
    if not any(isinstance(part, sp.Derivative) for part in subexpressions(e)):
        return e
    return e.replace(lambda d: isinstance(d, sp.Derivative), lambda d: d.expr.diff(*d.variable_count))


def primed(token: Token, value: sp.Expr) -> sp.Expr:
    if len(symbols := free_symbols(value)) != 1:
        raise Unreadable(token, r"a prime does not say what varies; write \frac{d}{dx}")
    return sp.Derivative(value, *symbols)


def approach(parser: Parser, tokens: Tokens) -> tuple[str, sp.Expr, int]:
    """The variable, the point, and the side: −1 from below, 1 from above, 0 if not said."""
    tokens = unwrapped(tokens)
    arrows = find(tokens, ARROWS)
    if len(arrows) != 1:
        raise Unreadable(tokens[0] if tokens else parser.here, r"a limit needs one arrow, as in x \to \infty")
    point, side = _sided(tokens[arrows[0] + 1 :])
    name = _name(parser, tokens[: arrows[0]], "what varies in a limit")
    return name, parser.read(point), side or ARROWS[tokens[arrows[0]].text]


def _sided(point: Tokens) -> tuple[Tokens, int]:
    """0^+ as the point and its side."""
    for ending in ("^{+}", "^{-}", "_{+}", "_{-}", "^+", "^-", "_+", "_-", "+", "-"):
        if point[len(ending) :] and spell(point[-len(ending) :], False) == ending:
            return point[: -len(ending)], 1 if "+" in ending else -1
    return point, 0


def _limit(parser: Parser) -> sp.Expr:
    token = parser.here
    parser.position += 1
    name, point, side = approach(parser, parser.scripts().get("_", ()))
    variable = _variable(parser, name, real=True)
    tokens = _body(parser, token, name)
    body = parser.read(tokens, {name: variable})
    if name in parser.reading.whole and point is sp.oo:
        variable = _variable(parser, name, integer=True, positive=True)
        body = parser.read(tokens, {name: variable})
    if body.free_symbols and not body.has(variable) and not _mentions(tokens, name):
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

    if body.free_symbols and not body.has(variable) and not _mentions(inside, name):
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
