"""Reads letters: symbols, calls, definitions, opaque quantities, and O() and o()."""

import pickle
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp

from ... import _parse
from ..._algebra.safe import free_symbols, substitute
from ..._errors import InputError, shorten
from ..._formula.conditions import Condition, assumed
from ..text import names
from ..text.clean import SIZED
from ..text.names import Name, canonical
from ..text.tokens import (
    OBJECT,
    WORD,
    OperatorName,
    Packed,
    Token,
    Tokens,
    Unreadable,
    find,
    is_digit,
    spell,
    split,
    unwrapped,
)
from . import functions, opaque
from .meanings import Definition, unknown_function
from .state import Order

if TYPE_CHECKING:
    from .grammar import Parser

_CONSTANTS = {"e": sp.E, "pi": sp.pi}
# Nearly always functions, and nearly always numbers. Other capitals may be either.
_FUNCTION_LIKE = re.compile(r"(f|g|h|F|G|H|Q|phi|varphi|psi|Psi|Phi|Lambda|zeta|chi)(_.*)?")
_NUMBER_LIKE = re.compile(r"[a-z].*")
# SymPy prints special functions by these letters, tight against \left(.
_SPECIAL = re.compile(r"W(_.*)?|zeta|[IJKY]_.*")
_SPECIAL_OF_ONE_TERM = re.compile(r"theta|delta|eta|[CEKS]")


def _normal_tail(z: sp.Expr) -> sp.Expr:
    return sp.erfc(z / sp.sqrt(2)) / 2


_KNOWN = {
    ("Gamma", 1): sp.gamma,
    ("Gamma", 2): sp.uppergamma,
    ("Phi", 1): lambda z: _normal_tail(-z),
    ("Phi_bar", 1): _normal_tail,
}


class Target(NamedTuple):
    """A side that a definition could give a value to."""

    key: str
    parameters: tuple[str, ...] = ()
    is_symbol: bool = False
    call: str = ""  # the key of just this call, if `key` is that of a function


def target(tokens: Tokens) -> Target | None:
    tokens = unwrapped(tokens)
    if name := names.lone(tokens):
        return None if name.symbol in _CONSTANTS else Target(name.symbol, is_symbol=True)
    if (found := opaque.span(tokens, 0)) and found.end == len(tokens):
        return Target(found.text)
    name = names.scan(tokens, 0)
    rest = unwrapped(tokens[name.end :]) if name else ()
    inside = unwrapped(rest, "(")
    if not name or name.power or len(inside) != len(rest) - 2 or name.text in ("O", "o"):
        return None
    arguments = [names.lone(part) for part in split(inside, ",;")]
    parameters = tuple(dict.fromkeys(a.symbol for a in arguments if a and a.symbol not in _CONSTANTS))
    if len(parameters) == len(arguments) and not name.primes:
        return Target(name.text + "()", parameters, call=call_key(name, inside))
    return Target(call_key(name, inside))


def call_key(name: Name, inside: Tokens) -> str:
    return f"{name.symbol}({canonical(inside)})"


def is_known(key: str) -> bool:
    return any(key.startswith(name + "(") for name, _ in _KNOWN)


def is_call_shaped(inside: Tokens) -> bool:
    """A product would not be written with these brackets."""
    is_number = all(is_digit(token.text) or token.text == "." for token in inside)
    is_dummy = spell(inside) in (r"\cdot", r"\infty")
    return bool(
        is_number or is_dummy or names.lone(inside) or find(inside, ",;") or functions.is_event(inside)
    )


def atom(parser: "Parser") -> sp.Expr | None:
    if parser.peek() == OBJECT:
        parser.position += 1
        return _object(parser, parser.tokens[parser.position - 1])
    if (value := opaque.atom(parser)) is not None:
        return value
    start, name = parser.position, names.scan(parser.tokens, parser.position)
    if name is None:
        return None
    parser.position = name.end
    inside = _bracket(parser, name)
    if inside is not None:
        if name.stem in ("O", "o") and name.marks in ((), ("cal",)) and not name.subscript:
            return parser.power(_order(parser, name, inside), name.power)
        if name.text == "I" and functions.is_event(inside):
            return sp.Piecewise((1, functions.condition(parser, inside)), (0, True))
        if _is_call(parser, name, inside):
            return _call(parser, name, inside)
        parser.position = name.end
    if isinstance(name.token.value, OperatorName) and parser.starts_factor():
        raise Unreadable(name.token, f"the reach of {shorten(name.stem)} is not known; add brackets")
    if (
        name.label
        and not parser.reading.meanings.checking
        and (name.stem[0].islower() or parser.tokens[start].text == "{")
    ):
        raise Unreadable(name.token, "an exponent in brackets is ambiguous; for a power, remove them")
    return parser.power(_symbol(parser, name), name.power)


def _bracket(parser: "Parser", name: Name) -> Tokens | None:
    """Square and curly brackets follow only a function that is known to be one."""
    is_named = name.stem in ("O", "o", "Gamma", "Phi", "I") or name.token.text == WORD
    if is_named or name.text in parser.reading.meanings.functions or "(" in (parser.peek(), parser.peek(1)):
        return functions.bracketed(parser)
    return None


def _is_call(parser: "Parser", name: Name, inside: Tokens) -> bool:
    reading, meanings, text = parser.reading, parser.reading.meanings, name.text
    bracket = parser.tokens[name.end]
    if (text in meanings.numbers or text in parser.bound) and not (
        meanings.checking and is_call_shaped(inside)
    ):
        return False
    is_known_call = any(text == known for known, _ in _KNOWN) or text in meanings.functions
    is_sympy_call = bracket.text == "{" and not bracket.gap and parser.tokens[name.end + 1].value == SIZED
    if is_known_call or is_sympy_call or name.primes or meanings.definition(call_key(name, inside)):
        return True
    is_sum = bool(find(inside[1:], "+-"))
    if name.token.text == WORD:
        return not (is_sum and text in reading.bare) or isinstance(name.token.value, OperatorName)
    if not meanings.checking:
        special = _SPECIAL.fullmatch(text) or (_SPECIAL_OF_ONE_TERM.fullmatch(text) and not is_sum)
        if find(inside, ",;") or (special and bracket.value == SIZED and not bracket.gap):
            raise Unreadable(name.token, f"{text} before this bracket is ambiguous; declare it a function")
        return False
    is_raised = bool(name.power) and spell(name.power, False) not in ("2", "-1")
    if (is_raised and not _FUNCTION_LIKE.fullmatch(text)) or text == "e":
        return bool(find(inside, ",;"))
    if is_call_shaped(inside):
        return True
    is_defined = bool(meanings.definition(text + "()"))
    if text in _CONSTANTS or (text in reading.bare and not is_defined):
        return False
    is_function = is_defined or text in meanings.called or bool(_FUNCTION_LIKE.fullmatch(text))
    is_number = text in meanings.bare or bool(meanings.definition(text))
    if is_defined and not is_number and text not in reading.bare:
        return True
    needs_bracket = is_sum or parser.peek() in ("^", "!")
    if not is_function and (is_number or _NUMBER_LIKE.fullmatch(text)) and (needs_bracket or is_number):
        return False
    subject = f"{shorten(text, 30)}(...)"
    if is_function and (
        not is_number
        or (text in meanings.called and not _NUMBER_LIKE.fullmatch(text))
        or _FUNCTION_LIKE.fullmatch(text)
    ):
        return not reading.choose(name.token, subject, "a function", "a product", weak=1)
    return bool(reading.choose(name.token, subject, "a product", "a function"))


def _call(parser: "Parser", name: Name, inside: Tokens) -> sp.Expr:
    reading, meanings, token = parser.reading, parser.reading.meanings, name.token
    key = call_key(name, inside)
    if (exactly := meanings.definition(key)) and not depends(parser, inside):
        return parser.power(expand(parser, token, key, exactly), name.power)
    if functions.is_event(inside) or spell(inside) == r"\cdot":
        return parser.power(
            opaque.quantity(parser, token, key, [token, *name.subscript, *inside]), name.power
        )
    arguments = [parser.read(part) for part in split(inside, ",;")]
    is_inverse = spell(name.power, False) == "-1"
    order = int(spell(name.label)) if is_digit(spell(name.label)) else 0
    primes, text = name.primes + order, (name._replace(label=()) if order else name).text
    variables = [sp.Dummy(real=True) for _ in arguments] if primes else arguments
    definition = meanings.definition(text + "()")
    if is_inverse or (primes and len(arguments) > 1):
        value, primes, variables = (
            unknown_function(name.symbol + "_inverse" * is_inverse)(*arguments),
            0,
            arguments,
        )
    elif definition and len(definition.parameters) == len(arguments) and not depends(parser, name.subscript):
        value = expand(
            parser, token, text + "()", definition, dict(zip(definition.parameters, variables, strict=True))
        )
    elif (text, len(arguments)) in _KNOWN and text not in meanings.functions:
        value = parser.apply(token, _KNOWN[text, len(arguments)], *variables)
        if len(arguments) > 1:
            reading.doubts.append(f"{text} of two arguments is taken for the upper incomplete gamma function")
    elif (
        name.token.text == WORD and not meanings.checking and text not in (*meanings.functions, "Var", "Cov")
    ):
        raise Unreadable(token, f"the function {shorten(text)} is not known; declare it a function")
    else:
        hidden = depends(parser, [*name.subscript, *name.label])
        value = unknown_function(text)(*variables, *hidden)
    if primes:
        value = substitute(value.diff(variables[0], primes), dict(zip(variables, arguments, strict=True)))
    return parser.power(parser.apply(token, sp.Add, value), () if is_inverse else name.power)


def _order(parser: "Parser", name: Name, inside: Tokens) -> sp.Expr:
    if not parser.reading.meanings.checking:
        raise Unreadable(
            name.token, f"{name.stem}() stands for no one expression; give the relation to check"
        )
    gauge, placeholder = parser.read(inside), sp.Dummy(name.stem, real=True)
    parser.reading.orders[placeholder] = Order(name.stem == "o", gauge)
    return placeholder * gauge


def depends(parser: "Parser", tokens: Tokens) -> list[sp.Expr]:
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


def _symbol(parser: "Parser", name: Name) -> sp.Expr:
    meanings, sequence = parser.reading.meanings, name._replace(subscript=()).text + "_"
    hidden = depends(parser, [*name.subscript, *name.label])
    is_term = name.subscript and sequence in meanings.sequences and not meanings.definition(name.symbol)
    if name.symbol in parser.bound or not (hidden or is_term):
        return named(parser, name.token, name.symbol)
    if name.label or name.primes:
        return unknown_function(name.symbol)(*hidden)
    indices = [parser.read(part) for part in split(name.subscript, ",")]
    if len(indices) == 1 and indices[0].is_Integer and 0 <= indices[0] < 10**9:
        member = name._replace(subscript=[name.token.turned(digit) for digit in str(indices[0])]).symbol
        if sequence not in meanings.sequences or meanings.definition(member):
            return named(parser, name.token, member)
    if meanings.definitions.get(name.symbol):
        return named(parser, name.token, name.symbol)
    return unknown_function(sequence)(*indices)


def named(parser: "Parser", token: Token, name: str) -> sp.Expr:
    """What the symbol of that name stands for here."""
    reading, meanings = parser.reading, parser.reading.meanings
    if name in parser.bound:
        return parser.bound[name]
    if definition := meanings.definition(name):
        value = expand(parser, token, name, definition)
        if definition.tokens and meanings.symbol(name).is_positive and not parser.bound:
            reading.customary.append(Condition(value, ">", sp.S.Zero, ""))
        return value
    if name in _CONSTANTS and name not in meanings.numbers:
        return _CONSTANTS[name]
    if name == "i" and name not in meanings.numbers:
        reading.doubts.append("i may be the imaginary unit, and only real numbers are checked")
    reading.written[-1].add(symbol := meanings.symbol(name))
    return symbol


def expand(
    parser: "Parser",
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


def _derived(parser: "Parser", token: Token, definition: Definition, given: Mapping[str, sp.Expr]) -> sp.Expr:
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
    return parser.apply(token, sp.Add, substitute(body, values))


def _object(parser: "Parser", token: Token) -> sp.Expr:
    """A SymPy expression, whose symbols mean what they do in the manuscript."""
    try:
        e = _parse.exact(pickle.loads(token.value.data) if isinstance(token.value, Packed) else token.value)
    except (AttributeError, ImportError, InputError) as error:
        raise Unreadable(token, str(error)) from None
    if e.has(sp.Order):
        terms = [term for term in sp.Add.make_args(e) if isinstance(term, sp.Order)]
        rest = _object(parser, token._replace(value=e.removeO())) if terms else sp.nan
        if len(terms) != 1:
            raise Unreadable(token, "an Order is read only as the last term of a sum")
        return rest + _order(parser, Name("O", token, 0), [token._replace(value=terms[0].expr)])
    values = {s: named(parser, token, _parse.canonical(s.name)) for s in sorted(free_symbols(e), key=str)}
    calls = e.atoms(sp.core.function.AppliedUndef)
    e = e.replace(lambda f: f in calls, lambda f: unknown_function(f.func.__name__)(*f.args))
    if e.has(sp.Derivative, sp.Subs) and any(not value.is_Symbol for value in values.values()):
        e = e.doit()
    if e.has(sp.I):
        raise Unreadable(token, "only real numbers are checked")
    return parser.apply(token, sp.Add, substitute(e, values))
