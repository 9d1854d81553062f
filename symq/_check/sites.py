"""The places in a step's text at which one small edit can be made."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from .._errors import shorten
from .reading import calls, opaque
from .text import names, plain
from .text.manuscript import Claim
from .text.tokens import (
    OPENERS,
    WORD,
    Token,
    Tokens,
    Unreadable,
    enclosed,
    find,
    is_digit,
    lex,
    outermost,
    partners,
    spell,
    text_at,
)
from .text.vocabulary import ACCENTS, OPERATORS, RELATIONS, SLOT

# What a site holds: a number; a letter, call or expectation; a sum's term; a bracket; a subscript.
NUMBER, QUANTITY, TERM, BRACKET, SUBSCRIPT = "number", "quantity", "term", "bracket", "subscript"

_FRACTION = re.compile(r"(\d|\{\d+\}){2}")
_SMALL = 5
_CONTEXT = 24  # tokens of its term that are quoted with an edit


class Site(NamedTuple):
    kind: str
    sides: tuple[Tokens, Tokens]
    side: int
    start: int
    end: int

    @property
    def tokens(self) -> Tokens:
        return self.sides[self.side][self.start : self.end]

    @property
    def is_whole_side(self) -> bool:
        return self.end - self.start == len(self.sides[self.side])

    @property
    def is_outermost(self) -> bool:
        return self.start in outermost(self.sides[self.side])

    @property
    def is_script(self) -> bool:
        return _is_script(self.sides[self.side], self.start)

    @property
    def is_in_limits(self) -> bool:
        """Whether it lies in the range of a sum, product or integral."""
        side = self.sides[self.side]
        for position in (k for k, token in enumerate(side) if token.text in OPERATORS):
            end = position + 1
            while text_at(side, end) in ("_", "^"):
                end = names.script(side, end)[1]
            if position < self.start < end:
                return True
        return False

    @property
    def is_in_a_mean(self) -> bool:
        side = self.sides[self.side]
        spans = (opaque.span(side, k) for k in range(self.start))
        return any(found and found.end >= self.end for found in spans)

    @property
    def is_argument(self) -> bool:
        """Whether it lies in an event, or in the brackets of a function of the author's."""
        side = self.sides[self.side]
        for start, end in partners(side).items():
            if start < self.start < end and side[start].text != "{":
                is_call = start and (names.is_letter(side[start - 1]) or side[start - 1].text == "}")
                if find(side[start + 1 : end], RELATIONS) or (
                    is_call and calls.is_call_shaped(side[start + 1 : end])
                ):
                    return True
        return False

    def replaced(self, text: str | Tokens) -> tuple[Tokens, Tokens]:
        """Both sides after the edit. In a text, # stands for what is there and ? for a slot."""
        place, old = (
            self.sides[self.side][min(self.start, len(self.sides[self.side]) - 1)],
            self.sides[self.side],
        )
        new: list[Token] = []
        for token in lex(text) if isinstance(text, str) else text:
            if token.text == "#":
                new += [piece if k else piece._replace(gap=token.gap) for k, piece in enumerate(self.tokens)]
            else:
                new.append(
                    place.turned(SLOT if token.text == "?" else token.text, token.value)._replace(
                        gap=token.gap
                    )
                )
        if self.is_script and len(new) > 1:
            new = [place.turned("{"), *new, place.turned("}")]
        if new:
            new[0] = new[0]._replace(gap=place.gap)
        edited = [*old[: self.start], *new, *old[self.end :]]
        return (edited, self.sides[1]) if self.side == 0 else (self.sides[0], edited)

    def opened(self) -> tuple[Tokens, Tokens]:
        return self.replaced("?")

    def described(self, sides: tuple[Tokens, Tokens], is_plain: bool) -> str:
        """The edit that leads to those sides, with enough around it to find the place."""
        old, new = self.sides[self.side], sides[self.side]
        around = [
            t for t in _terms(old) if t[0] <= self.start and self.end <= t[1] and t[1] - t[0] <= _CONTEXT
        ]
        start, end = max(around, key=lambda term: term[1] - term[0], default=(self.start, self.end))
        before, after = (
            (plain.spelled if is_plain else spell)(t[start : end + len(t) - len(old)]) for t in (old, new)
        )
        edit = f"write {shorten(after, 200)} for" if after else "leave out"
        return f"on the {('left', 'right')[self.side]}, {edit} {shorten(before, 200)}"


def _is_script(tokens: Tokens, position: int) -> bool:
    """Whether a command or a script takes the one token there without braces."""
    before = text_at(tokens, position - 1)
    return before in ("^", "_", r"\frac", r"\sqrt") or (
        text_at(tokens, position - 2) == r"\frac" and before != "{"
    )


def sites(claim: Claim, is_deep: bool = False) -> Iterator[Site]:
    """Those of the right side first, since that is the newer one. `is_deep` looks inside expectations too."""
    sides = claim.left, claim.right
    for side in (1, 0):
        with suppress(Unreadable):
            yield from (
                Site(kind, sides, side, start, end) for kind, start, end in _pieces(sides[side], is_deep)
            )


def size(claim: Claim, is_deep: bool = False) -> int:
    """How many numbers and quantities it has."""
    return sum(site.kind in (NUMBER, QUANTITY) for site in sites(claim, is_deep))


def is_small(claim: Claim) -> bool:
    """Whether it is so short that it may well be an equation for its symbols, as U² = U is."""
    return size(claim) < _SMALL


def numerals(claim: Claim) -> Iterator[tuple[Site, float, float]]:
    """Each number with its value, and the unit of its last place."""
    for site in sites(claim):
        if site.kind == NUMBER and re.fullmatch("[0-9.]{1,30}", written := spell(site.tokens, False)):
            yield site, float(written), 10.0 ** -len(written.partition(".")[2])


def _pieces(tokens: Tokens, is_deep: bool) -> Iterator[tuple[str, int, int]]:
    closing, position = partners(tokens), 0
    hidden: set[int] = set()  # positions that belong to a name, an expectation or a differential
    while position < len(tokens):
        text, before, end = tokens[position].text, text_at(tokens, position - 1), position + 1
        if position in hidden:
            pass
        elif text in OPERATORS and text_at(tokens, end) == "_" and text_at(tokens, end + 1) == "{":
            hidden |= {end + 1, end + 2} if text_at(tokens, end + 3) in ("=", r"\to", r"\geq") else set()
        elif found := opaque.span(tokens, position):
            inside = (k for k in range(position, found.end) if found.inside and tokens[k] is found.inside[0])
            hidden |= set(range(position, next(inside, found.end) if is_deep else found.end))
            yield QUANTITY, position, found.end
        elif text == r"\frac" and (
            fraction := _FRACTION.match("".join(t.text[:1] for t in tokens[end : end + 12]))
        ):
            hidden |= set(range(position, end + fraction.end()))
            yield NUMBER, position, end + fraction.end()
        elif is_digit(text) or (text == "." and is_digit(text_at(tokens, end))):
            if not _is_script(tokens, position):
                digits = "".join(
                    t.text if len(t.text) == 1 else " " for t in tokens[position : position + 40]
                )
                end = position + len(re.match(r"[0-9]*\.[0-9]+|[0-9]+", digits)[0])  # type: ignore[index]
            yield NUMBER, position, end
        elif text != "{" and (name := names.scan(tokens, position)) and before != "^":
            yield from _name(tokens, position, name, hidden)
        elif names.is_letter(tokens[position]):
            yield QUANTITY, position, end
        elif text in ("(", "[") and position in closing:
            yield BRACKET, position, closing[position] + 1
        position = end
    for start, end in _terms(tokens):
        if start - (tokens[start].text not in ("+", "-")) not in hidden:
            yield TERM, start, end


def _name(tokens: Tokens, start: int, name: names.Name, hidden: set[int]) -> Iterator[tuple[str, int, int]]:
    if name.text == "d" and names.scan(tokens, name.end):
        hidden |= {name.end}
        return
    caret = (
        next((k for k in range(start, name.end) if tokens[k].text == "^"), name.end)
        if name.power
        else name.end
    )
    power_end = names.script(tokens, caret)[1] if caret < name.end else name.end
    hidden |= set(range(start, caret)) | set(range(power_end, name.end))
    if name.subscript and tokens[start].text not in ACCENTS:
        first = next(k for k in range(start, name.end) if tokens[k] is name.subscript[0])
        yield SUBSCRIPT, first, first + len(name.subscript)
    if text_at(tokens, name.end) in OPENERS:
        inside, end = enclosed(tokens, name.end)
        if calls.is_call_shaped(inside) or name.token.text == WORD:
            hidden |= {name.end}
            yield QUANTITY, start, end
            return
    if power_end == name.end and name.text != "e":
        yield QUANTITY, start, caret


def _terms(tokens: Tokens, start: int = 0, end: int | None = None) -> Iterator[tuple[int, int]]:
    """The terms of each sum at any depth, with their signs."""
    end = len(tokens) if end is None else end
    closing, first, position = partners(tokens), start, start
    while position < end:
        text = tokens[position].text
        if text in ("+", "-") and position > first and tokens[position - 1].text not in ("^", "_"):
            yield first, position
            first = position
        elif position in closing:
            yield from _terms(tokens, position + 1, closing[position])
            position = closing[position]
        position += 1
    if first < end:
        yield first, end
