"""Reads what a sum, a product or an extreme runs over."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.safe import free_symbols
from ..text import names
from ..text.names import canonical
from ..text.tokens import Token, Tokens, Unreadable, find, partners, spell, split, text_at, unwrapped
from ..text.vocabulary import RELATIONS
from .meanings import WHOLE_LETTERS
from .nodes import LAST
from .parser import Parser

_INDICES = "kjinmlrxy"  # the likeliest first, for one that is left out
_COUNTS = WHOLE_LETTERS | {*"cKLM"}  # letters that are whole where they end a sum
_NUMBERS = {r"\mathbb{N}": (None, sp.oo), r"\mathbb{N}_0": (0, sp.oo), r"\mathbb{Z}": (-sp.oo, sp.oo)}
# Sets that may hold all the values there are.
_SPACES = re.compile(
    r"[SIEX]|\\[A-Z][a-z]+|\\mathcal\{[XYZSTE]\}|(supp|Im|[Rr]ange|[RS]_).*|[A-Z]\(\\Omega\)"
)


class Span(NamedTuple):
    """An index and its ends. An end may mention the indices before it, so it is read when they are bound."""

    name: str
    lower: Callable[[Parser], sp.Expr]
    upper: Callable[[Parser], sp.Expr]


class Range(NamedTuple):
    spans: list[Span]
    conditions: list[Tokens]  # on the indices, which only a model can follow
    listed: list[Tokens] = []  # noqa: RUF012  # the values of the one index, if they are written out


def closing(tokens: Tokens, opening: int) -> int:
    return partners(tokens).get(opening, len(tokens))


def body_start(tokens: Tokens) -> int:
    """The position after an operator and its scripts."""
    position = 1
    while text_at(tokens, position) in ("_", "^"):
        position = names.script(tokens, position)[1]
    return position


def over(
    parser: Parser, tokens: Tokens, kind: Any, read: Callable[[Tokens, dict[str, sp.Expr]], sp.Expr]
) -> sp.Expr:
    """The tokens are an operator with one index, and its body."""
    inner = parser.within(tokens)
    inner.position = 1
    found = stated(inner, tokens[0])
    if len(found.spans) != 1 or found.conditions or found.listed:
        raise Unreadable(tokens[0], "this range is not read")
    (name, lower, upper), index = found.spans[0], sp.Dummy(found.spans[0].name, integer=True)
    body, ends = read(tokens[inner.position :], {name: index}), (lower(parser), upper(parser))
    parser.need_whole(ends[1])
    return kind(body, (index, *ends)) if kind is sp.Product else kind(body, index, *ends)


def stated(parser: Parser, token: Token) -> Range:
    """Takes the scripts of a sum or product."""
    scripts = parser.scripts()
    below, above = _rows(scripts.get("_", ())), scripts.get("^", ())
    if found := _explicit(parser, token, below, above):
        return found
    if not parser.reading.meanings.is_modelled:
        raise Unreadable(token, f"{token.text} needs its range, as in {token.text}_{{k=0}}^n")
    return _loose(parser, token, below, above)


def _rows(below: Tokens) -> Tokens:
    """The rows of a \\substack are conditions like any other."""
    below = unwrapped(below)
    below = unwrapped(below[1:]) if text_at(below, 0) == r"\substack" else below
    return [token.turned(",") if token.text in ("\\\\", ":", ";") else token for token in below]


def _exactly(tokens: Tokens) -> Callable[[Parser], sp.Expr]:
    return lambda parser: parser.read(tokens)


def _fixed(value: Any) -> Callable[[Parser], sp.Expr]:
    return lambda _: sp.S(value)


def _rounded(token: Token, sign: str, bound: Tokens, step: int) -> Callable[[Parser], sp.Expr]:
    """The first whole number beyond the bound, in the direction of `step`."""

    def end(parser: Parser) -> sp.Expr:
        value = step * parser.read(bound)
        if {s.name for s in free_symbols(value)} <= _COUNTS:
            parser.need_whole(value)
        if value.is_infinite:
            return step * value
        strict = sign in ("<", ">")
        return step * (
            parser.apply(token, sp.floor, value) + 1 if strict else parser.apply(token, sp.ceiling, value)
        )

    return end


def _letters(tokens: Tokens) -> list[str]:
    """The indices of a list such as i, j; nothing if it is no such list."""
    found = [names.lone(part) for part in split(tokens, ",")]
    return [name.symbol for name in found if name] if all(found) else []


def _explicit(parser: Parser, token: Token, below: Tokens, above: Tokens) -> Range | None:
    parts, signs = split(below, RELATIONS), [below[k].text for k in find(below, RELATIONS)]
    indices, is_checking = _letters(parts[0]), parser.reading.meanings.checking
    if is_checking and signs == ["="] and not above and len(indices) == 1 and not find(parts[1], ","):
        parser.reading.doubts.append(f"{token.text} has no upper limit")
        return Range([Span(indices[0], _exactly(parts[1]), _fixed(sp.oo))], [])
    if signs == ["="] and above and not find(parts[1], ","):
        if not indices:
            raise Unreadable(parts[0][0] if parts[0] else token, "the index must be one symbol")
        return Range([Span(name, _exactly(parts[1]), _exactly(above)) for name in indices], [])
    if signs in ([r"\geq"], [">"]) and not above and indices and not _may_be_index(parser, parts[1], indices):
        return Range(
            [Span(name, _rounded(token, signs[0], parts[1], 1), _fixed(sp.oo)) for name in indices], []
        )
    if len(signs) > 1 and set(signs) <= {"<", r"\leq"} and not above and all(map(_letters, parts[1:-1])):
        upper = _rounded(token, signs[-1], parts[-1], -1)
        steps = zip(signs, parts, parts[1:-1], strict=False)
        return Range(
            [Span(n, _rounded(token, s, low, 1), upper) for s, low, part in steps for n in _letters(part)], []
        )
    if is_checking and signs == [r"\in"] and len(indices) == 1 and text_at(parts[1], 0) == r"\{":
        items = split(parts[1][1:-1], ",")
        if [r"\dots"] not in ([t.text for t in item] for item in items):
            return Range([Span(indices[0], _fixed(0), _fixed(0))], [], items)
        if len(items) > 2 and (len(items) < 4 or parser.read(items[1]) - parser.read(items[0]) == 1):
            upper = _fixed(sp.oo) if spell(items[-1]) == r"\dots" else _exactly(items[-1])
            return Range([Span(indices[0], _exactly(items[0]), upper)], [])
    if (
        is_checking
        and below
        and above
        and not signs
        and not (indices and indices[0] in _body_letters(parser))
    ):
        taken = {name.symbol for name in names.every([*below, *above])}
        return Range([Span(_guessed(parser, token, taken), _exactly(below), _exactly(above))], [])
    return None


def _may_be_index(parser: Parser, tokens: Tokens, indices: list[str]) -> bool:
    """As the j of a sum over i > j, where nothing else gives j a value."""
    name, meanings = names.lone(tokens), parser.reading.meanings
    is_pair = name and {name.symbol, *indices} <= {*"ijkl"} and name.symbol in _body_letters(parser)
    return bool(name and is_pair and name.symbol not in parser.bound and meanings.checking)


def _body_letters(parser: Parser) -> dict[str, bool]:
    """Those that follow and are not yet bound, each with whether it stands in a subscript."""
    body = parser.tokens[parser.position : parser.extent()]
    outer = names.every(body)
    inner = {n.symbol: True for name in outer for n in names.every(name.subscript)}
    found = dict.fromkeys((name.symbol for name in outer), False) | inner
    return {letter: is_script for letter, is_script in found.items() if letter not in parser.bound}


def _guessed(parser: Parser, token: Token, taken: set[str]) -> str:
    """The index that was left out."""
    letters = {
        k: v for k, v in _body_letters(parser).items() if k not in taken and (k in _INDICES or k == "t")
    }
    likely = [k for k in letters if letters[k]] or [k for k in letters if k in _INDICES[:6]] or [*letters]
    likely.sort(key=lambda letter: (_INDICES + "t").index(letter))
    if not likely:
        raise Unreadable(token, f"{token.text} needs its index, as in {token.text}_{{k=0}}^n")
    options = [f"over {letter}" for letter in likely]
    return likely[
        parser.reading.choose(token, f"{token.text} with {', '.join(likely)}", *options) if likely[1:] else 0
    ]


def _loose(parser: Parser, token: Token, below: Tokens, above: Tokens) -> Range:
    """A range with something left to the reader: no ends, a set, or a condition such as i ≠ j."""
    spans: list[Span] = []
    conditions: list[Tokens] = []
    waiting: list[str] = []  # as the i of i, j ∈ S
    for part in filter(None, split(below, ",")):
        sides, signs = split(part, RELATIONS), [part[k].text for k in find(part, RELATIONS)]
        known = {*parser.bound, *waiting, *(span.name for span in spans)}
        if not signs and (letters := _run_of_letters(part)):
            waiting += letters
        elif signs == [r"\in"] and (letters := _letters(sides[0])):
            for name in dict.fromkeys([*waiting, *letters]):
                spans.append(_in_a_set(parser, token, name, part, conditions))
            waiting = []
        elif not spans and _letters(sides[0]) != waiting and (found := _explicit(parser, token, part, above)):
            spans += [found.spans[0]._replace(name=name) for name in waiting] + found.spans
            waiting = []
        else:
            conditions.append(part)
            waiting += [] if spans or waiting else _new_indices(parser, token, sides, known)
    if not spans and not waiting:
        waiting = [_guessed(parser, token, {name.symbol for name in names.every(above)})]
    return Range([*spans, *(_everything(parser, token, name, above) for name in waiting)], conditions)


def _run_of_letters(tokens: Tokens) -> list[str]:
    """i, or ij."""
    found = names.every(tokens)
    is_run = names.lone(tokens) or all(names.is_letter(token) for token in tokens)
    return [name.symbol for name in found] if is_run else []


def _new_indices(parser: Parser, token: Token, sides: list[Tokens], known: set[str]) -> list[str]:
    """In i ≠ j the second letter may be an index too, or be fixed."""
    letters = [name.symbol for side in sides if (name := names.lone(side)) and name.symbol not in known]
    letters = [letter for letter in letters if letter in _body_letters(parser)]
    if len(letters) == 2 and letters[1] in "ijkl" and text_at(parser.tokens, parser.position) != token.text:
        subject = f"{token.text} with {' and '.join(letters)}"
        return letters[: 2 - parser.reading.choose(token, subject, "over both", f"over {letters[0]}")]
    return letters[:1]


def _everything(parser: Parser, token: Token, name: str, above: Tokens) -> Span:
    """A subscript runs up to the count that the step speaks of. A value runs over all that there are."""
    count = above or (parser.reading.meanings.count if _body_letters(parser).get(name) else ())
    options = ([f"from 1 to {spell(count)}"] if count else []) + (
        ["from 0 on", "from 1 on"] if not above else []
    )
    chosen = options[
        parser.reading.choose(token, f"{token.text} with no range", *options) if options[1:] else 0
    ]
    return Span(
        name, _fixed(int("1 " in chosen)), _fixed(LAST) if chosen.endswith(" on") else _exactly(count)
    )


def _in_a_set(parser: Parser, token: Token, name: str, part: Tokens, conditions: list[Tokens]) -> Span:
    (sign,) = find(part, [r"\in"])
    if ends := _NUMBERS.get(canonical(part[sign + 1 :])):
        start = (
            parser.reading.choose(token, r"\mathbb{N}", "from 0", "from 1") if ends[0] is None else ends[0]
        )
        return Span(name, _fixed(start), _fixed(ends[1]))
    if not is_everything(parser, token, part[sign + 1 :]):
        index = next((n.token for n in names.every(parser.tokens) if n.symbol == name), None)
        conditions.append(
            [index or part[0].turned(name), *part[sign:]] if _letters(part[:sign]) != [name] else part
        )
    return Span(name, _fixed(0), _fixed(LAST))


def is_everything(parser: Parser, token: Token, written: Tokens) -> bool:
    text = canonical(written)
    return bool(_SPACES.fullmatch(text) and parser.reading.choose(token, text, "any set", "all values"))


def interval(parser: Parser, token: Token, below: Tokens) -> tuple[str, sp.Expr, sp.Expr]:
    """Of an extreme over a real variable."""
    parts, signs = split(below, RELATIONS), [below[k].text for k in find(below, RELATIONS)]
    ends: Mapping[tuple[str, ...], tuple[Tokens, Tokens]] = {
        (): ((), ()),
        **dict.fromkeys([(">",), (r"\geq",)], (parts[-1], ())),
        **dict.fromkeys([("<",), (r"\leq",)], ((), parts[-1])),
    }
    name, found = names.lone(parts[len(signs) == 2]), ends.get(tuple(signs))
    if len(signs) == 2 and set(signs) <= {"<", r"\leq"}:
        found = parts[0], parts[2]
    elif signs == [r"\in"] and canonical(parts[1]).startswith(r"\mathbb{R}"):
        found = ([token.turned("0")] if "+" in spell(parts[1]) else ()), ()
    elif signs == [r"\in"] and text_at(parts[1], 0) in "([" and len(pair := split(parts[1][1:-1], ",")) == 2:
        found = pair[0], pair[1]
    if not name or not found:
        raise Unreadable(token, f"the range of {token.text} is not read")
    return (
        name.symbol,
        parser.read(found[0]) if found[0] else -sp.oo,
        parser.read(found[1]) if found[1] else sp.oo,
    )
