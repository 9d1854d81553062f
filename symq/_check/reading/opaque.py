"""Finds expectations and probabilities. Outside a model, nothing is known of them but their text."""

from typing import NamedTuple

import sympy as sp

from ..._errors import shorten
from ..text import names
from ..text.clean import SIZED
from ..text.names import canonical
from ..text.tokens import (
    SPACE,
    WORD,
    Token,
    Tokens,
    Unreadable,
    argument,
    enclosed,
    find,
    spell,
    text_at,
    unwrapped,
)
from ..text.vocabulary import BINARY, FUNCTIONS, LETTERS, OPERATORS
from . import bindings, chance
from .functions import BRACKETS, is_event
from .meanings import unknown_function
from .parser import Parser

_HEADS = {r"\mathbb{E}": "E", r"\mathbb{P}": "P", "E": "E", "P": "P"}
_WORDS = {"Var": "Var", "var": "Var", "Cov": "Cov", "cov": "Cov", "Prob": "P"}
# Further spellings, which outside a model are unknown functions.
_MODELLED = {"VAR": "Var", "COV": "Cov", "Corr": "Corr", "corr": "Corr", "Cor": "Corr", "cor": "Corr"}
_MODELLED |= {"SD": "SD", "sd": "SD", "Std": "SD", "std": "SD", "StdDev": "SD"}
_FONTED = {"V": "Var", "C": "Cov"}


class Span(NamedTuple):
    text: str
    end: int
    power: Tokens = ()
    head: str = ""
    label: str = ""
    inside: Tokens = ()


def _head(tokens: Tokens, position: int) -> tuple[str, int]:
    if (text := text_at(tokens, position)) and text not in ("{", WORD):
        return _HEADS.get(text, ""), position + 1
    inside, end = argument(tokens, position) if text else ((), 0)
    if len(inside := unwrapped(inside)) != 1:
        return "", end
    return _WORDS.get(inside[0].value, "") if inside[0].text == WORD else _HEADS.get(inside[0].text, ""), end


def _is_random(tokens: Tokens) -> bool:
    return any(len(t.text) == 1 and t.text.isupper() and t.text not in _HEADS for t in tokens)


def factor_end(tokens: Tokens, position: int) -> int:
    """Where the factor that starts there ends, found without reading it."""
    text = tokens[position].text
    if name := names.scan(tokens, position):
        end = name.end
        if text_at(tokens, end) == "(" and (name.stem[0].isupper() or name.stem in "fgh"):
            end = enclosed(tokens, end)[1]
    elif text in (*BRACKETS, "{", r"\lfloor", r"\lceil"):
        end = enclosed(tokens, position)[1]
    elif text in (r"\frac", r"\sqrt", r"\binom"):
        end = argument(tokens, position + 1)[1]
        end = end if text == r"\sqrt" else argument(tokens, end)[1]
    elif text in FUNCTIONS and text_at(tokens, position + 1) not in ("", "^", "_"):
        end = factor_end(tokens, position + 1)
    elif text in ("|", r"\lvert") and (bars := find(tokens[position + 1 :], ("|", r"\rvert"))):
        end = position + bars[0] + 2
    else:
        raise Unreadable(tokens[position], "the reach of this expectation is unclear; add brackets")
    while text_at(tokens, end) in ("^", "_"):
        end = names.script(tokens, end)[1]
    return end


def _operand_end(tokens: Tokens, start: int) -> int:
    """Without brackets it reaches through the last random factor, and capitals are random."""
    position = end = start
    while position < len(tokens) and tokens[position].text not in (*BINARY, *OPERATORS, "|", r"\rvert"):
        if position > start and _head(tokens, position)[0]:
            break
        try:
            after = factor_end(tokens, position)
        except Unreadable:
            break
        heads = any(token.text in _HEADS for token in tokens[position:after])
        if _is_random(tokens[position:after]) and not (heads and position > start):
            end = after
        position = after
    return end


def span(tokens: Tokens, position: int) -> Span | None:
    if (
        text_at(tokens, position) == r"\bar"
        and text_at(tokens, position + 1) == "{"
        and not names.scan(tokens, position)
    ):
        # A bar over a power is a moment, or else a conjugate or a complement.
        inside, end = enclosed(tokens, position + 1)
        return Span(_text("bar", inside), end) if inside else None
    head, start = _head(tokens, position)
    if not head:
        return None
    is_letter, scripts = text_at(unwrapped(tokens[position:start]), 0) in ("E", "P"), {}
    while (kind := text_at(tokens, start)) in ("_", "^") and kind not in scripts:
        scripts[kind], start = names.script(tokens, start)
    power = scripts.get("^", ())
    label = f"_{{{canonical(scripts['_'])}}}" if "_" in scripts else ""
    if power and spell(power) != "2":
        label, power = f"{label}^{{{canonical(power)}}}", ()
    group, end = enclosed(tokens, start) if text_at(tokens, start) in (*BRACKETS, "{") else ((), start)
    inside = unwrapped(group, *BRACKETS) if text_at(tokens, start) == "{" else group
    if is_letter:
        is_square = head == "E" and text_at(tokens, start) == "["
        is_random = is_event(inside) if head == "P" else _operand_end(tokens, start) > start
        is_greek = head == "E" and text_at(tokens, start) in LETTERS and not tokens[start].gap
        if not (is_square or is_random or is_greek):
            return None
    if not group and start < len(tokens) and head != "P":
        end = _operand_end(tokens, start)
        end = end if end > start else factor_end(tokens, start)
        inside = tokens[start:end]
    if not inside:
        raise Unreadable(tokens[position], f"{head} needs an operand")
    return Span(_text(head + label, inside), end, power, head, label, inside)


def _text(head: str, inside: Tokens) -> str:
    return f"{head}({canonical(inside)})" if head[0] == "P" else f"{head}[{canonical(inside)}]"


def atom(parser: Parser) -> sp.Expr | None:
    tokens, start, token = parser.tokens, parser.position, parser.here
    meanings = parser.reading.meanings
    if parser.peek() in meanings.numbers:
        return None
    found = span(tokens, start) or (_further(parser) if meanings.is_modelled else None)
    if not found:
        return None
    if meanings.is_modelled and found.head:
        return _modelled(parser, found)
    text, parser.position = found.text, found.end
    if not parser.reading.meanings.checking and _may_be_sympy(tokens[start : found.end]):
        raise Unreadable(token, r"this E is ambiguous; write \mathbb{E}[X] for a mean, or E \cdot X")
    is_compound = text_at(tokens, found.end - 1) == ")" or any(sign in text for sign in "+-")
    if text[0] == "E" and parser.peek() == "^" and is_compound:
        exponent = parser.scripts()["^"]
        options = "the mean of a power", "a power of the mean"
        if parser.reading.choose(token, shorten(parser.since(start), 60), *options):
            parser.position = found.end
        else:
            head, _, operand = text.partition("[")
            power = canonical(exponent) if len(exponent) == 1 else f"{{{canonical(exponent)}}}"
            text = f"{head}[({operand[:-1]})^{power}]"
    return parser.power(quantity(parser, token, text, tokens[start : parser.position]), found.power)


def _further(parser: Parser) -> Span | None:
    """Spellings that are too loose to be sure of without a model: V[X], Corr(X, Y), P(A) and E(x)."""
    tokens, meanings = parser.tokens, parser.reading.meanings
    name = names.scan(tokens, parser.position)
    if not name or name.subscript or name.primes or text_at(tokens, name.end) not in BRACKETS:
        return None
    inside, end = enclosed(tokens, name.end)
    is_set_off = name.token.text == WORD or {*name.marks} & {"sf", "bb", "bf"}
    head = _MODELLED.get(name.stem) or (_FONTED.get(name.stem) if is_set_off else None)
    if name.text == "V" and meanings.has_variance:
        head = "Var"
    elif name.text == "E" or (name.text == "P" and _is_random(inside)):
        head = name.text
    is_defined = meanings.definition(name.text) or (meanings.definition(name.text + "()") and head != "P")
    if not head or not inside or (is_defined and name.text in ("E", "V") and not _is_random(inside)):
        return None
    return Span("", end, name.power, head, "", inside)


def _modelled(parser: Parser, found: Span) -> sp.Expr:
    tokens, token, start = parser.tokens, parser.here, parser.position
    parser.reading.measures.add(found.label)
    if len(parser.reading.measures) > 1:
        raise Unreadable(token, "it has more than one measure, and a model has only one")
    inside, parser.position = found.inside, found.end
    opening = found.end - len(inside) - 2
    is_compound = bool(find(inside, "+-")) and not find(inside, "|")
    if found.head == "E" and text_at(tokens, opening) in BRACKETS and not find(inside, "|"):
        # In E(X − a)² and E(X − a)(Y − b), the bracket may be part of the operand.
        reach = _operand_end(tokens, opening)
        reach = factor_end(tokens, opening) if reach <= found.end else reach
        if reach > found.end and (is_compound or tokens[opening].text == "("):
            text = shorten(spell(tokens[start:reach]), 60)
            options = ("the mean of it all", "the mean of its bracket")[:: 1 if is_compound else -1]
            is_bare = parser.reading.meanings.has_bare_means
            is_weak = (not is_compound and reach == factor_end(tokens, opening)) or (is_compound and is_bare)
            if options[parser.reading.choose(token, text, *options, weak=1 if is_weak else None)].endswith(
                "all"
            ):
                inside, parser.position = tokens[opening:reach], reach
    return parser.power(chance.operator(parser, found.head, inside), found.power)


def _may_be_sympy(tokens: Tokens) -> bool:
    """SymPy prints a product as E X, and the exponential integral as E_n\\left(x\\right)."""
    is_product = tokens[0].text == "E" and tokens[1].gap == SPACE and tokens[1].text != "["
    return is_product or (tokens[1].text in "_^" and any(t.text == "(" and t.value == SIZED for t in tokens))


def quantity(parser: Parser, token: Token, text: str, tokens: Tokens) -> sp.Expr:
    """One that mentions a bound variable is a function of it."""
    hidden = bindings.depends(parser, tokens)
    if hidden and not parser.reading.meanings.definitions.get(text):
        return unknown_function(text)(*hidden)
    return bindings.named(parser, token, text)
