"""Rewrites a sum, product or list with dots as an operator with an index.

The general term is guessed from one that is shown, and must then give the other ones that are shown.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, combinations, groupby, pairwise
from typing import Any, NamedTuple

import sympy as sp

from ..text import names
from ..text.tokens import Token, Tokens, Unreadable, find, is_digit, lex, spell, split, text_at
from ..text.vocabulary import EACH, RELATIONS, SLOT
from .meanings import Meanings
from .parser import Parser
from .state import Reading

_JOINTS = {",": EACH, r"\cup": r"\bigcup", r"\cap": r"\bigcap"}
_LAST_PLACES = range(7)  # at which the term before the dots may stand
_MAX_NUMERALS, _SHOWN = 4, 6  # in a general term; and terms that it is compared with
_KEPT = 256
_MAX_LENGTH = 1000  # of a run that is all numbers


class _Run(NamedTuple):
    term: Tokens
    lower: Tokens
    upper: Tokens
    shown: int  # how many of the terms before the dots it accounts for


_FOUND: dict[object, _Run | None] = {}  # since a step is read many times


def rewritten(parser: Parser, tokens: Tokens) -> Tokens:
    """Unchanged if it has no dots at its top level, or they cannot be followed."""
    found = [k for k in find(tokens, [r"\dots"]) if not _ends_a_decimal(tokens, k)]
    if not found or not parser.reading.meanings.checking:
        return tokens
    dots = found[0]
    joint = text_at(tokens, dots - 1)
    with suppress(Unreadable):
        if joint in ("+", "-"):
            start, end, new = _in_a_sum(parser, tokens, dots)
        elif joint in _JOINTS:
            start, end, new = _in_a_list(parser, tokens, dots, joint)
        else:
            start, end, new = _in_a_product(parser, tokens, dots)
        return rewritten(parser, [*tokens[:start], *new, *tokens[end:]])
    return tokens


def _ends_a_decimal(tokens: Tokens, position: int) -> bool:
    before = spell(tokens[max(0, position - 80) : position], False)
    return before[-1:].isdigit() and before.rstrip("0123456789").endswith(".")


def _written(place: Token, text: str, *parts: Tokens) -> list[Token]:
    """The text with a part in place of each #."""
    pending = list(parts)
    return [
        t
        for token in lex(text)
        for t in (pending.pop(0) if token.text == "#" else [place.turned(token.text)])
    ]


def _operator(place: Token, operator: str, index: Token, run: _Run) -> list[Token]:
    return [
        place.turned(operator),
        *_written(place, "_{#=#}^{#}(#)", [index], run.lower, run.upper, run.term),
    ]


def _in_a_sum(parser: Parser, tokens: Tokens, dots: int) -> tuple[int, int, Tokens]:
    signs = [k for k in find(tokens, "+-") if k and tokens[k - 1].text not in ("^", "_")]
    starts, later = [0, *(k for k in signs if k < dots)], [*(k for k in signs if k > dots), len(tokens)]
    if later[0] != dots + 1:
        raise Unreadable(tokens[dots], "these dots are not read")
    before = [tokens[a + (tokens[a].text == "+") : b] for a, b in pairwise(starts)]
    last = tokens[later[0] + (text_at(tokens, later[0]) == "+") : later[1]] if later[1:] else ()
    index, run = _run(parser, tokens[dots], before, last)
    start, end = starts[len(before) - run.shown], later[1] if last else len(tokens)
    if not last and text_at(tokens, dots + 1):
        raise Unreadable(tokens[dots], "these dots are not read")
    return (
        start,
        end,
        [
            *_written(tokens[dots], "+("),
            *_operator(tokens[dots], r"\sum", index, run),
            tokens[dots].turned(")"),
        ],
    )


def _in_a_list(parser: Parser, tokens: Tokens, dots: int, joint: str) -> tuple[int, int, Tokens]:
    before, after = split(tokens[: dots - 1], [joint]), split(tokens[dots + 1 :], [joint])
    last = after[1] if after[1:] and not after[0] else ()
    index, run = _run(parser, tokens[dots], before, last)
    start = dots - sum(len(item) + 1 for item in before[-run.shown :])
    return (
        start,
        dots + 1 + (len(last) + 1 if last else 0),
        _operator(tokens[dots], _JOINTS[joint], index, run),
    )


def _in_a_product(parser: Parser, tokens: Tokens, dots: int) -> tuple[int, int, Tokens]:
    cuts = [k for k in find(tokens, "+-/") if tokens[k - 1].text not in ("^", "_")]
    inner, starts, before = parser.within(tokens[:dots]), [], []
    inner.position = max((k + 1 for k in cuts if k < dots), default=0)
    while inner.peek():
        starts.append(inner.position)
        inner.factor()
        before.append(tokens[starts[-1] : inner.position])
        inner.take(r"\cdot")
    inner = parser.within(tokens)
    inner.position = dots + 1
    inner.take(r"\cdot")
    opening, last = inner.position, tokens[:0]
    if inner.starts_factor():
        inner.factor()
        last = tokens[opening : inner.position]
    # In n(n − 1) ⋯ 2 · 1 the run goes on after the dots.
    index, run = _run(parser, tokens[dots], before, last)
    product = _operator(tokens[dots], r"\prod", index, run)
    return starts[-run.shown], inner.position, _written(tokens[dots], r"1\cdot(#)", product)


def _run(parser: Parser, place: Token, before: list[Tokens], last: Tokens) -> tuple[Token, _Run]:
    taken = {token.text for token in parser.tokens} | {*parser.bound, *parser.reading.meanings.definitions}
    index = place.turned(next((letter for letter in "jkilmr" if letter not in taken), r"\iota"))
    key = (index, *(tuple(term) for term in (*before, last)))
    if key not in _FOUND:
        if len(_FOUND) > _KEPT:
            _FOUND.clear()
        # The author's definitions and signs must not decide what the general term is.
        reading = Reading(
            Meanings(called=parser.reading.meanings.called, bare=parser.reading.meanings.bare),
            written=[set()],
        )
        _FOUND[key] = _longest(_Terms(type(parser)(parser.tokens, reading, {}), index), before, last)
    if not (run := _FOUND[key]):
        raise Unreadable(place, "these dots are not read")
    if not last and (run.shown < 3 or run.shown < len(before)):
        parser.reading.doubts.append("the dots may stand for other terms; write a sum")
    return index, run


def _longest(terms: "_Terms", before: list[Tokens], last: Tokens) -> _Run | None:
    if not before or not all(before) or any(token.text == SLOT for term in (*before, last) for token in term):
        return None
    best = None
    for run in chain(_by_letter(terms, before, last), _by_numerals(terms, before, last)):
        best = run if not best or run.shown > best.shown else best
        if run.shown >= min(len(before), _SHOWN):
            break
    if last and not best:
        # It counts down, so the first term is the general one.
        backwards = (run for run in _by_letter(terms, [last], before[0]) if terms.descend(run, before))
        return next((run._replace(shown=len(before)) for run in backwards), None)
    return best


@lru_cache(maxsize=16)
def _values(index: str, called: frozenset[str], bare: frozenset[str]) -> dict[object, sp.Basic | None]:
    """Of terms, by their text. A manuscript writes the same few in many places."""
    return {}


class _Terms:
    """Compares a general term with those that are shown."""

    def __init__(self, parser: Parser, index: Token) -> None:
        self._parser, self.index = parser, index
        self._values = _values(index.text, parser.reading.meanings.called, parser.reading.meanings.bare)

    def value(self, tokens: Tokens, at: Any = 0) -> sp.Basic | None:
        """A relation or an event is taken by its parts."""
        if (key := (spell(tokens), at)) not in self._values:
            bound, self._values[key] = {self.index.text.removeprefix("\\"): sp.S(at)}, None
            with suppress(Unreadable):
                parts = (self._parser.read(part, bound) for part in split(tokens, RELATIONS))
                self._values[key] = sp.Tuple(*map(sp.expand, parts))
        return self._values[key]

    def shown(self, term: Tokens, place: int, before: list[Tokens]) -> int:
        """How many of the last terms before the dots it gives, if the very last has that index."""
        for count, written in enumerate(reversed(before)):
            if (value := self.value(written)) is None or value != self.value(term, place - count):
                return count
        return len(before)

    def descend(self, run: _Run, before: list[Tokens]) -> bool:
        top = self._parser.read(run.upper)
        return all(self.value(run.term, top - k) == self.value(written) for k, written in enumerate(before))


def _by_letter(terms: _Terms, before: list[Tokens], last: Tokens) -> Iterator[_Run]:
    """The last term is the general one at some letter, as a_n is."""
    place, letters = terms.index, {token.text: token for token in last if names.is_letter(token)}
    for text, letter in letters.items():
        spots = [k for k, token in enumerate(last) if token.text == text]
        for chosen in dict.fromkeys([(*spots,), (spots[0],), (spots[-1],)]):
            term = [place if k in chosen else token for k, token in enumerate(last)]
            for position in _LAST_PLACES:
                if shown := terms.shown(term, position, before):
                    yield _Run(term, _written(place, str(position - shown + 1)), [letter], shown)
                    break


def _by_numerals(terms: _Terms, before: list[Tokens], last: Tokens) -> Iterator[_Run]:
    """Some numerals of the term before the dots go up in even steps, and its sign may alternate."""
    place = terms.index
    pieces = _pieces(before[-1])
    numerals = [k for k, (is_number, _) in enumerate(pieces) if is_number]
    earlier = _pieces(before[-2]) if before[1:] else []
    if len(numerals) > _MAX_NUMERALS and len(earlier) == len(pieces):
        numerals = [k for k in numerals if spell(earlier[k][1]) != spell(pieces[k][1])]
    if len(numerals) > _MAX_NUMERALS:
        return
    for chosen in (group for size in range(len(numerals)) for group in combinations(numerals, size + 1)):
        for step in ("#+#", "#+2#", r"#\cdot 2^{#}"):
            term: list[Token] = []
            for k, (_, piece) in enumerate(pieces):
                is_script = k and pieces[k - 1][1][-1].text in ("_", "^")
                moved = _written(place, f"{{{step}}}" if is_script else f"{{({step})}}", piece, [place])
                term += moved if k in chosen else piece
            for signed in (term, _written(place, r"(-1)^#\cdot(#)", [place], term)):
                shown = terms.shown(signed, 0, before[-_SHOWN:])
                is_sure = shown + bool(last) >= (2 if names.every(before[-1]) else 3)
                # With a last term, two numbers are too few to tell a rule.
                is_sure &= shown > 1 or len(before) == 1
                if is_sure and (upper := _end(terms, signed, last, chosen[0], before[-1])):
                    yield _Run(signed, _written(place, str(1 - shown)), _written(place, upper), shown)


def _pieces(tokens: Tokens) -> list[tuple[bool, list[Token]]]:
    """Its numerals, and what lies between them."""
    return [(is_number, [*group]) for is_number, group in groupby(tokens, lambda t: is_digit(t.text))]


def _end(terms: _Terms, term: Tokens, last: Tokens, moving: int, before: Tokens) -> str:
    """The index, if any, at which it gives the last term. The first numeral that moves tells it."""
    if not last:
        return r"\infty"
    plain = [[spell(piece) for is_number, piece in _pieces(tokens) if is_number] for tokens in (before, last)]
    position = sum(is_number for is_number, _ in _pieces(before)[:moving])
    if len(plain[0]) != len(plain[1]) or len(plain[1][position]) > 9:
        return ""
    start, stop = (int(numerals[position]) for numerals in plain)
    indices = (stop - start, (stop - start) // 2, (stop // (start or 1)).bit_length() - 1)
    return next(
        (str(k) for k in indices if 0 < k < _MAX_LENGTH and terms.value(term, k) == terms.value(last)), ""
    )
