"""Reads letters: symbols, calls, definitions, opaque quantities, and O() and o()."""

import pickle
import re

import sympy as sp

from ... import _parse
from ..._algebra.safe import free_symbols, substitute
from ..._errors import InputError, shorten
from ..._numeric import operators
from ..._numeric.removable import Removable
from ..text import names
from ..text.names import Name
from ..text.tokens import (
    OBJECT,
    THIN,
    WORD,
    OperatorName,
    Packed,
    Token,
    Tokens,
    Unreadable,
    enclosed,
    is_digit,
    is_latin,
    split,
    text_at,
)
from ..text.vocabulary import ACCENTS, FUNCTIONS, LETTERS, SLOT
from . import calls, chance, functions, opaque
from .bindings import depends, expand, named
from .meanings import GAP, unknown_function
from .parser import Parser
from .state import Order

# Names that were meant to have a backslash.
_BARE_COMMANDS = {command[1:] for command in (*FUNCTIONS, *LETTERS) if len(command) > 3} | {"ln", "sqrt"}


def atom(parser: Parser) -> sp.Expr | None:
    if parser.take(SLOT):
        return GAP
    if parser.peek() == OBJECT:
        parser.position += 1
        return _object(parser, parser.tokens[parser.position - 1])
    if (value := opaque.atom(parser)) is not None:
        return value
    name = names.scan(parser.tokens, parser.position)
    if name is None:
        return None
    _refuse_lookalikes(parser, name)
    if parser.reading.meanings.is_modelled and _is_indicator(parser, name):
        parser.position += 1
        return functions.indicator(parser)
    parser.position = name.end
    inside = _bracket(parser, name)
    if inside is not None:
        if name.stem in ("O", "o") and name.marks in ((), ("cal",)) and not name.subscript:
            return parser.power(_order(parser, name, inside), name.power)
        if name.text == "I" and functions.is_event(inside):
            return sp.Piecewise((1, functions.condition(parser, inside)), (0, True))
        if calls.is_call(parser, name, inside):
            return calls.call(parser, name, inside)
        parser.position = name.end
    if isinstance(name.token.value, OperatorName) and parser.starts_factor():
        raise Unreadable(name.token, f"the reach of {shorten(name.stem)} is not known; add brackets")
    return parser.power(_symbol(parser, name), name.power)


def _is_indicator(parser: Parser, name: Name) -> bool:
    """As in I_A, I[A] and I(X > 0), but not I_k or the information I(X)."""
    if name.stem not in ("I", "chi") or name.token.text in ACCENTS or name.token.text == "{" or name.power:
        return False
    is_open = text_at(parser.tokens, name.end) in functions.BRACKETS
    inside = name.subscript or (enclosed(parser.tokens, name.end)[0] if is_open else ())
    first = names.scan(inside, 0)
    is_named = first and (first.stem in parser.reading.meanings.events or first.stem in tuple("ABCDEF"))
    return bool(inside) and (functions.is_event(inside) or bool(is_named) or "bb" in name.marks)


def _refuse_lookalikes(parser: Parser, name: Name) -> None:
    """Letters that would pass for factors, and are none."""
    tokens, start, reading = parser.tokens, parser.position, parser.reading
    word = ""
    for token in tokens[start : start + 12]:
        if not is_latin(token.text) or (word and token.gap):
            break
        word += token.text
    if word in _BARE_COMMANDS and (name.token.gap or not is_latin(parser.peek(-1))):
        raise Unreadable(name.token, f"{word} is ambiguous; write \\{word}, or put spaces between factors")
    is_symbol = "d" in reading.bare or "d" in reading.meanings.numbers or "d" in parser.bound
    if (
        is_differential(tokens, name)
        and not is_symbol
        and (reading.meanings.checking or name.token.gap == THIN)
    ):
        raise Unreadable(name.token, "a differential is read only in an integral or a derivative")
    if name.label and not reading.meanings.checking and name.stem[0].islower():
        raise Unreadable(name.token, "an exponent in brackets is ambiguous; for a power, remove them")


def is_differential(tokens: Tokens, name: Name) -> bool:
    """Whether it is a d that stands before a letter or a bracket."""
    follows = name.end < len(tokens) and (names.is_letter(tokens[name.end]) or tokens[name.end].text == "(")
    return name.text == "d" and not name.power and follows


def _bracket(parser: Parser, name: Name) -> Tokens | None:
    """In a lone formula, square and curly brackets follow only a function that is known to be one."""
    is_named = name.stem in ("O", "o", "Gamma", "Phi", "I") or name.token.text == WORD
    is_named |= (
        parser.reading.meanings.checking and parser.peek() in functions.BRACKETS and not _has_limits(parser)
    )
    if is_named or name.text in parser.reading.meanings.functions or "(" in (parser.peek(), parser.peek(1)):
        return functions.bracketed(parser)
    return None


def _has_limits(parser: Parser) -> bool:
    """As in c [F]_a^b."""
    return text_at(parser.tokens, enclosed(parser.tokens, parser.position)[1]) == "_"


def _order(parser: Parser, name: Name, inside: Tokens) -> sp.Expr:
    if not parser.reading.meanings.checking:
        raise Unreadable(
            name.token, f"{name.stem}() stands for no one expression; give the relation to check"
        )
    gauge, placeholder = parser.read(inside), sp.Dummy(name.stem, real=True)
    parser.reading.orders[placeholder] = Order(name.stem == "o", gauge)
    return placeholder * gauge


def _symbol(parser: Parser, name: Name) -> sp.Expr:
    """a_k is a term of a sequence if k is bound, or if a_n has a definition."""
    meanings = parser.reading.meanings
    hidden, rule = depends(parser, [*name.subscript, *name.label]), meanings.definitions.get(name.sequence)
    is_term = name.subscript and (rule or name.sequence in meanings.sequences)
    if meanings.is_modelled and not meanings.definition(name.symbol):
        if not rule and (mean := chance.average(parser, name)) is not None:
            return mean
        is_term = is_term or name.is_term
    if name.symbol in parser.bound or not (hidden or (is_term and not meanings.definition(name.symbol))):
        return named(parser, name.token, name.symbol)
    if name.label or name.primes:
        return unknown_function(name.symbol)(*hidden)
    indices = [parser.read(part) for part in _indices(name.subscript, bool(rule))]
    if len(indices) == 1 and indices[0].is_Integer and 0 <= indices[0] < 10**9:
        member = name._replace(subscript=[name.token.turned(digit) for digit in str(indices[0])]).symbol
        if not is_term or meanings.definition(member):
            return named(parser, name.token, member)
    is_excepted = hidden and any(
        re.fullmatch(re.escape(name.sequence) + "[0-9]+", key) for key in meanings.definitions
    )
    if rule and len(indices) == 1 and not is_excepted:
        if hidden or (indices[0].is_number and not meanings.is_modelled):
            parser.reading.doubts.append(f"the formula at {rule.origin} may not be meant for every index")
        return expand(parser, name.token, name.sequence, rule, {rule.parameters[0]: indices[0]})
    if meanings.definitions.get(name.symbol) and not rule:
        return named(parser, name.token, name.symbol)
    return unknown_function(name.sequence)(*indices)


def _indices(subscript: Tokens, is_sequence: bool) -> list[Tokens]:
    """The ij of a_{ij} is two indices, and the 2n of a sequence's p_{2n} is one."""
    is_listed = all(names.is_letter(token) or is_digit(token.text) for token in subscript)
    is_number = all(is_digit(token.text) for token in subscript)
    if is_listed and not is_number and not (is_sequence and is_digit(subscript[0].text)):
        return [[token] for token in subscript]
    return split(subscript, ",")


def _object(parser: Parser, token: Token) -> sp.Expr:
    """A SymPy expression, whose symbols mean what they do in the manuscript."""
    try:
        e = _parse.exact(pickle.loads(token.value.data) if isinstance(token.value, Packed) else token.value)
    except (AttributeError, ImportError, InputError) as error:
        raise Unreadable(token, str(error)) from None
    # A derived expression gets SymPy's own nodes again, which the proofs know.
    e = e.replace(operators.Sum, sp.Sum).replace(operators.Integral, sp.Integral)
    e = e.replace(Removable, lambda closed, *_: closed)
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
    return parser.checked(token, substitute(e, values))
