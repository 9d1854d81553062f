"""What a name stands for at one place: a bound variable, a definition, a catalogue formula or itself."""

from collections.abc import Mapping

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._formula.conditions import Condition, assumed
from ..text import names
from ..text.tokens import (
    Token,
    Tokens,
    Unreadable,
)
from .meanings import CONSTANTS, Definition, unknown_function
from .parser import Parser
from .state import Need, Order


def depends(parser: Parser, tokens: Tokens) -> list[sp.Expr]:
    """The values of the bound variables that the tokens mention, even through a definition."""
    found: dict[str, sp.Expr] = {}
    pending, visited = [tokens], set()
    while pending and parser.bound:
        for name in names.every(pending.pop()):
            pending += [name.subscript, name.label]
            if name.symbol in parser.bound:
                found[name.symbol] = parser.bound[name.symbol]
            elif name.symbol not in visited:
                visited.add(name.symbol)
                known = parser.reading.meanings.definitions
                pending += [known[key].tokens for key in (name.symbol, name.text + "()") if key in known]
    return [found[key] for key in sorted(found)]


def is_moved(parser: Parser, tokens: Tokens) -> bool:
    """Whether a letter among the tokens stands for anything but itself."""
    symbol = parser.reading.meanings.symbol
    return any(
        not isinstance(value, sp.Symbol) or value != symbol(value.name) for value in depends(parser, tokens)
    )


def named(parser: Parser, token: Token, name: str) -> sp.Expr:
    """What the symbol of that name stands for here."""
    reading, meanings = parser.reading, parser.reading.meanings
    if name in parser.bound:
        return parser.bound[name]
    if definition := meanings.definition(name):
        value = expand(parser, token, name, definition)
        if definition.tokens and meanings.symbol(name).is_positive and not parser.bound:
            reading.customary.append(Condition(value, ">", sp.S.Zero, ""))
        return value
    if name in CONSTANTS and name not in meanings.numbers:
        return CONSTANTS[name]
    reading.written[-1].add(symbol := meanings.symbol(name))
    return symbol


def expand(
    parser: Parser,
    token: Token,
    key: str,
    definition: Definition,
    values: Mapping[str, sp.Expr] | None = None,
) -> sp.Expr:
    reading = parser.reading
    if key in reading.expanding:
        raise Unreadable(token, f"the definition of {key.removesuffix('()')} goes round in a circle")
    reading.used[key] = definition
    reading.expanding.append(key)
    try:
        for left, operator, right, is_standing in definition.range:
            reading.written.append(set())  # the symbols of a range do not stand in the step
            try:
                sides = parser.read(left, values), parser.read(right, values)
            finally:
                reading.written.pop()
            if is_standing and not parser.bound.keys() & map(str, free_symbols(*sides)):
                reading.conditions.append(Condition(sides[0], operator, sides[1], ""))
            else:
                reading.needs.append(Need(key, sides[0] - sides[1], operator, dict(reading.spans)))
        if definition.derived is None:
            return parser.read(definition.tokens, values)
        return _derived(parser, token, definition, values or {})
    except Unreadable:
        if definition.directive is not None:
            raise
        # The name still stands for something, and steps may hold whatever that is.
        name = key.removesuffix("()")
        del reading.used[key]
        reading.doubts.append(f"the definition of {name} at {definition.origin} could not be used")
        arguments = list(values.values()) if values else depends(parser, definition.tokens)
        return unknown_function(name)(*arguments) if arguments else reading.meanings.symbol(name)
    finally:
        reading.expanding.pop()


def _derived(parser: Parser, token: Token, definition: Definition, given: Mapping[str, sp.Expr]) -> sp.Expr:
    """A catalogue formula, in the manuscript's own symbols."""
    reading, parts = parser.reading, definition.derived
    assert parts is not None
    body = parts.expanded(parts.body)
    conditions = [*parts.conditions, *(c for s in free_symbols(body) for c in assumed(s))]
    symbols = free_symbols(body).union(*(c.symbols for c in conditions))
    values = {
        s: given[s.name] if s.name in given else named(parser, token, s.name)
        for s in sorted(symbols, key=str)
    }
    reading.independent |= {value for value in values.values() if isinstance(value, sp.Symbol)}
    local = {s for s in free_symbols(*parser.bound.values()) if s != reading.meanings.symbol(s.name)}
    reading.conditions += [new for c in conditions if not (new := c.with_values(values)).symbols & local]
    if parts.remainder is not None and reading.meanings.remainders:
        placeholder = sp.Dummy("O", real=True)
        reading.orders[placeholder] = Order(False, substitute(parts.remainder, values), is_derived=True)
        body += placeholder * parts.remainder
    return parser.checked(token, substitute(body, values))
