"""Tells a call from a product, and reads the call."""

import re
from typing import NamedTuple

import sympy as sp

from ..._algebra.safe import substitute
from ..._errors import shorten
from ..text import names
from ..text.clean import SIZED
from ..text.names import Name, canonical
from ..text.tokens import WORD, OperatorName, Tokens, Unreadable, find, is_digit, spell, split, unwrapped
from . import bindings, chance, functions, opaque
from .meanings import CONSTANTS, unknown_function
from .nodes import INNER, Inverse
from .parser import Parser

# Nearly always functions. Other small letters are nearly always numbers, and capitals may be either.
_FUNCTION_LIKE = re.compile(r"(f|g|h|F|G|H|Q|phi|varphi|psi|Psi|Phi|Lambda|zeta|chi)(_.*)?")
# SymPy prints special functions by these letters, tight against \left(.
_SPECIAL = re.compile(r"W(_.*)?|zeta|[IJKY]_.*")
_SPECIAL_OF_ONE_TERM = re.compile(r"theta|delta|eta|[CEKS]")


def _normal_tail(z: sp.Expr) -> sp.Expr:
    return sp.erfc(z / sp.sqrt(2)) / 2


_KNOWN = {
    "Gamma": {1: sp.gamma, 2: sp.uppergamma},
    "Phi": {1: lambda z: _normal_tail(-z)},
    "Phi_bar": {1: _normal_tail},
}


class Target(NamedTuple):
    """A side that a definition could give a value to."""

    key: str
    parameters: tuple[str, ...] = ()
    is_symbol: bool = False
    call: str = ""  # the key of just this call, if `key` is that of a function
    may_be_product: bool = False  # as μ(1 − ρ) is


def target(tokens: Tokens) -> Target | None:
    tokens = unwrapped(tokens)
    if name := names.lone(tokens):
        return None if name.symbol in CONSTANTS else Target(name.symbol, is_symbol=True)
    if (found := opaque.span(tokens, 0)) and found.end == len(tokens):
        return Target(found.text)
    name = names.scan(tokens, 0)
    rest = unwrapped(tokens[name.end :]) if name else ()
    inside = unwrapped(rest, "(", "[")
    if not name or name.power or len(inside) != len(rest) - 2 or name.text in ("O", "o"):
        return None
    arguments = [names.lone(part) for part in split(inside, ",;")]
    parameters = tuple(dict.fromkeys(a.symbol for a in arguments if a and a.symbol not in CONSTANTS))
    if len(parameters) == len(arguments) and not name.primes:
        return Target(name.text + "()", parameters, call=_key(name, inside))
    is_function = name.primes or name.token.text == WORD or _FUNCTION_LIKE.fullmatch(name.text)
    return Target(_key(name, inside), may_be_product=not (is_function or is_call_shaped(inside)))


def _key(name: Name, inside: Tokens) -> str:
    return f"{name.symbol}({canonical(inside)})"


def may_be_operator(name: Name) -> bool:
    """Letters that are written for a mean, a variance, a derivative or a shift, also without brackets."""
    return name.stem in tuple("BDLMV") and not name.subscript and not name.power


def is_known(key: str) -> bool:
    return key.partition("(")[0] in _KNOWN


def is_call_shaped(inside: Tokens) -> bool:
    """A product would not be written with these brackets."""
    is_number = all(is_digit(token.text) or token.text == "." for token in inside)
    is_lone = is_number or names.lone(inside) or spell(inside) in (r"\cdot", r"\infty")
    return bool(is_lone or find(inside, (",", ";", r"\cap", r"\cup")) or _is_about_events(inside))


def _is_about_events(inside: Tokens) -> bool:
    """As in P(X > x) and p(y | m), where the brackets hold no number."""
    is_given = len(find(inside, ("|", r"\lvert", r"\rvert"))) % 2
    return bool(functions.is_event(inside) or is_given or find(inside, (r"\cap", r"\cup", r"\setminus")))


def is_call(parser: Parser, name: Name, inside: Tokens) -> bool:
    meanings, text, bracket = parser.reading.meanings, name.text, parser.tokens[name.end]
    if text in meanings.numbers or text in parser.bound:
        return meanings.checking and is_call_shaped(inside) and not name.power
    is_sympy_call = bracket.text == "{" and not bracket.gap and parser.tokens[name.end + 1].value == SIZED
    is_declared = text in _KNOWN or text in meanings.functions or meanings.definition(_key(name, inside))
    is_given = not meanings.checking and (text == "F_bar" or meanings.definition(text + "()"))
    is_given = bool(is_given or (meanings.is_modelled and chance.role_of(parser, name)))
    if is_declared or is_given or is_sympy_call or name.primes or isinstance(name.token.value, OperatorName):
        return True
    is_sum = bool(find(inside[1:], "+-"))
    if name.token.text == WORD:
        return not (is_sum and text in parser.reading.bare)
    if meanings.checking:
        return _is_call_by_usage(parser, name, inside, is_sum or parser.peek() in ("^", "!"))
    special = _SPECIAL.fullmatch(text) or (_SPECIAL_OF_ONE_TERM.fullmatch(text) and not is_sum)
    if find(inside, ",;") or (special and bracket.value == SIZED and not bracket.gap):
        raise Unreadable(name.token, f"{text} before this bracket is ambiguous; declare it a function")
    return False


def _is_call_by_usage(parser: Parser, name: Name, inside: Tokens, needs_brackets: bool) -> bool:
    """Goes by the letter, by what the brackets hold, and by how the letter is written elsewhere."""
    reading, meanings, text = parser.reading, parser.reading.meanings, name.text
    is_function_like, is_small = bool(_FUNCTION_LIKE.fullmatch(text)), text[0].islower()
    if text == "e" or (not is_function_like and spell(name.power, False) not in ("", "2", "-1")):
        return bool(find(inside, ",;"))
    is_defined = bool(meanings.definition(text + "()"))
    is_number = text in meanings.bare or bool(meanings.definition(text))
    is_nested = not is_small and (inner := target(inside)) is not None and not inner.may_be_product
    if is_call_shaped(inside) or is_nested or (is_defined and not is_number):
        return True
    if not is_defined and (text in reading.bare or text in CONSTANTS):
        return False
    # V[3X] and V(X + 1) are more likely a variance than a product.
    is_random = any(letter.stem.isupper() for letter in names.every(inside))
    is_likely = is_random or not needs_brackets or (may_be_operator(name) and parser.peek() != "^")
    is_operator = not is_small and is_likely and not is_number
    is_called = is_defined or is_operator or text in meanings.called
    is_dirac = text == "delta" and bool(parser.bound)
    subject, is_unknown = f"{shorten(text, 30)}(...)", not (is_called or is_function_like or is_dirac)
    # As a factor, a letter with a superscript would need no brackets.
    first = names.scan(inside, 0) if inside else None
    is_history = (
        first and first.end == len(inside) and not needs_brackets and (name.subscript or not is_number)
    )
    if is_history and (is_unknown or (is_number and is_small and not is_function_like)):
        return not reading.choose(name.token, subject, "a function", "a product")
    if is_unknown and (is_number or (is_small and needs_brackets)):
        return False
    if is_function_like or (is_called and not (is_number and is_small)):
        return not reading.choose(name.token, subject, "a function", "a product", weak=1)
    return bool(reading.choose(name.token, subject, "a product", "a function"))


def call(parser: Parser, name: Name, inside: Tokens) -> sp.Expr:
    token, key = name.token, _key(name, inside)
    if spell(name.power) == "c":
        name = name._replace(marks=(*name.marks, "bar"), power=())
    if spell(name.power, False) == "-1":
        name = name._replace(marks=(*name.marks, "inverse"), power=())
    is_modelled = parser.reading.meanings.is_modelled
    if (exactly := parser.reading.meanings.definition(key)) and not bindings.is_moved(parser, inside):
        return parser.power(bindings.expand(parser, token, key, exactly), name.power)
    is_defined = parser.reading.meanings.definition(name.symbol + "()")
    if is_modelled and not is_defined and (mass := chance.mass(parser, name, inside)) is not None:
        return parser.power(mass, name.power)
    if _is_about_events(inside) or spell(inside) == r"\cdot":
        return parser.power(
            opaque.quantity(parser, token, key, [token, *name.subscript, *inside]), name.power
        )
    arguments = [parser.read(part) for part in split(inside, ",;")]
    if is_digit(spell(name.label)):
        name = name._replace(primes=name.primes + int(spell(name.label)), label=())
    if not name.primes or arguments[1:]:
        return parser.power(_value(parser, name, arguments), name.power)
    known = parser.reading.meanings.definition(name._replace(primes=0).symbol + "()")
    variable = sp.Dummy(known.parameters[0] if known and known.parameters else "x", real=True)
    parser.reading.spans[variable] = arguments[0], arguments[0]
    derivative = _value(parser, name._replace(primes=0), [variable]).diff(variable, name.primes)
    return parser.power(parser.checked(token, substitute(derivative, {variable: arguments[0]})), name.power)


def _value(parser: Parser, name: Name, arguments: list[sp.Expr]) -> sp.Expr:
    meanings, text = parser.reading.meanings, name.symbol
    definition = meanings.definition(text + "()")
    if (
        definition
        and len(definition.parameters) == len(arguments)
        and not bindings.is_moved(parser, name.subscript)
    ):
        values = dict(zip(definition.parameters, arguments, strict=True))
        return bindings.expand(parser, name.token, text + "()", definition, values)
    if (
        meanings.is_modelled
        and not arguments[1:]
        and (value := _related(parser, name, arguments[0])) is not None
    ):
        return value
    if text not in meanings.functions:
        if known := _KNOWN.get(text, {}).get(len(arguments)):
            if arguments[1:]:
                parser.reading.doubts.append(f"{text} is taken for the upper incomplete gamma function")
            return parser.apply(name.token, known, *arguments)
        if name.token.text == WORD and not meanings.checking:
            raise Unreadable(name.token, f"the function {shorten(text)} is not known; declare it a function")
    return unknown_function(text)(*arguments, *bindings.depends(parser, [*name.subscript, *name.label]))


def _related(parser: Parser, name: Name, x: sp.Expr) -> sp.Expr | None:
    """A function of a law, the complement F̄ of a distribution function, or an inverse."""
    if role := chance.role_of(parser, name):
        return chance.of_a_law(parser, role, name.token, x)
    if name.text in ("phi", "varphi") and parser.reading.meanings.has_normal:
        return sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi)
    if not name.marks or name.primes:
        return None
    base = name._replace(marks=name.marks[:-1])
    if name.marks[-1] == "inverse":
        return Inverse(_value(parser, base, [INNER]), INNER, x)
    role = chance.role_of(parser, base)
    is_cdf = role.kind == "cdf" if role else base.stem in tuple("FGH")
    return 1 - _value(parser, base, [x]) if name.marks[-1] == "bar" and is_cdf else None
