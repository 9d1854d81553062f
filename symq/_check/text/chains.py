"""Cuts a formula into chains of sides and relation signs, across its rows and columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from . import prose
from .clean import INLINE, ROW_ENVIRONMENTS
from .tokens import (
    FAULT,
    PROSE,
    SPACE,
    WORD,
    Token,
    Tokens,
    find,
    is_digit,
    outermost,
    partners,
    spell,
    text_at,
    unwrapped,
)
from .vocabulary import ARROWS, BINARY, IMPLICATIONS, RELATIONS

_ROW, _LAYOUT = "\\\\", ("&", r"\quad", "\\\\")
_PUNCTUATION = (",", ";", ".", ":", "?", r"\forall", r"\exists", r"\mapsto")
_NUMBER = re.compile(r"\(([A-Z]?\.?[0-9]+(\.[0-9]+)*[a-z]?'?|[ivx]{2,4}|i|\*+|\\dagger)\)")
_UNSURE = "it is not clear from the layout where a side ends"


@dataclass
class Chain:
    """sides[0] signs[0] sides[1] …"""

    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[Token] = field(default_factory=list)
    doubts: dict[int, str] = field(default_factory=dict)  # by side: why it may not be what was meant
    cue: str = ""
    aside: bool = False  # a remark in brackets, whose relations are not steps
    listed: Tokens = ()  # the last item, if its last side goes on as a list, as in k = 0, 1, 2
    closed: bool = False  # by punctuation
    follows: "Chain | None" = None  # only white space parts it from that chain

    def extend(self, tokens: Tokens, doubt: str = "") -> None:
        if doubt:
            self.doubts[len(self.sides) - 1] = doubt
        start = 0
        for position in find(tokens, RELATIONS):
            self.sides[-1] += tokens[start:position]
            # An author may repeat the sign at the start of the next row.
            if self.sides[-1] or position or not self.signs or self.signs[-1].text != tokens[0].text:
                self.signs.append(tokens[position])
                self.sides.append([])
            start = position + 1
        self.sides[-1] += tokens[start:]
        self.closed = False

    @property
    def dangles(self) -> bool:
        """Whether it ends in a sign that wants more; those of θ^*, x^+ and x → 0+ do not."""
        side = self.sides[-1]
        is_mark = text_at(side, len(side) - 2) in ("^", "_") or (self.signs and self.signs[-1].text in ARROWS)
        return not side or (side[-1].text in BINARY and not is_mark)


@dataclass
class _Piece:
    """What stands between two separators."""

    tokens: list[Token] = field(default_factory=list)
    before: list[Token] = field(default_factory=list)  # the separators since the previous piece
    after_inline: bool = False
    column: int = 0
    aligned: bool = False  # one of its relation signs stands at an &

    @property
    def in_row(self) -> list[str]:
        """The separators before it in its own row."""
        texts = [token.text for token in self.before]
        return texts[len(texts) - texts[::-1].index(_ROW) :] if _ROW in texts else texts

    @property
    def new_row(self) -> bool:
        return len(self.in_row) < len(self.before)


class Cutter:
    """Takes one display after another, since a chain may run on in the next."""

    def __init__(self, depth: int = 0) -> None:
        self._depth = depth
        self._chains: list[Chain] = []
        self._columns: dict[int, Chain] = {}
        self._main: Chain | None = None  # what a row that starts with a sign continues
        self._last: Chain | None = None
        self._list: Chain | None = None  # what a further item would belong to
        self._one_line = False

    def cut(self, tokens: Tokens, kind: str, cue: str, interrupted: bool = False) -> list[Chain]:
        """The new chains. `interrupted`: prose lies between this display and the previous one."""
        self._one_line = kind in ("multline", "dmath") or any(t.text == r"\begin{multlined}" for t in tokens)
        self._chains, self._columns, self._list = [], {}, None
        if text_at(tokens, 0).startswith(r"\begin{cases") and not find(tokens, RELATIONS):
            tokens = [
                tokens[0].turned(r"\exists"),
                *(t for t in tokens[1:] if not t.text.startswith(r"\end{cases")),
            ]
        pieces = list(_pieces(_flattened(tokens), "eqnarray" not in kind))
        for number, piece in enumerate(p for p in pieces if p.tokens):
            if not number and not self._runs_on(piece.tokens, interrupted):
                self._main = self._last = None
            cue = self._after(piece, cue)
            if self._is_consequence(piece):
                cue = ""
            self._place(piece, cue, _UNSURE if interrupted and not number else "")
        if not pieces[-1].tokens:
            self._after(pieces[-1], cue)
        for note in (token.value for token in tokens if token.text in RELATIONS and token.value):
            self._aside(note)
        for chain in self._chains:
            if chain.follows and not chain.signs:
                chain.follows.extend([], _UNSURE)
        return self._chains

    def _runs_on(self, tokens: Tokens, interrupted: bool) -> bool:
        """Whether a display that starts so continues the previous one."""
        opening = tokens[0].text
        if opening == "-":
            return not find(tokens, RELATIONS)
        return (
            opening in RELATIONS
            or opening in BINARY
            or bool(self._last and self._last.dangles and not interrupted)
        )

    def _is_consequence(self, piece: _Piece) -> bool:
        """As in "for x > 0, f(x) = 1", where the cue is for the inequality alone."""
        signs = [piece.tokens[k].text for k in find(piece.tokens, RELATIONS)]
        is_bound = self._chains and self._last and self._last.signs and self._last.signs[0].text != "="
        return bool(
            is_bound and signs[:1] == ["="] and all(t.text in (*_LAYOUT, ",", ":") for t in piece.before)
        )

    def _after(self, piece: _Piece, cue: str) -> str:
        """Applies the separators before a piece to the chains so far, and returns the piece's cue."""
        last = self._last
        if piece.new_row and self._chains:
            cue = self._main.cue if self._main else cue
        for number, token in enumerate(piece.before):
            if token.text == PROSE:
                cue = prose.cue(token.value, cue)
                if last and not (number or piece.after_inline or prose.is_remark(token.value)):
                    last.extend([], _UNSURE)
            elif token.text in IMPLICATIONS:
                cue = "" if token.text == r"\Rightarrow" else prose.SUPPOSED
                for chain in self._chains:
                    chain.cue = chain.cue or prose.SUPPOSED
            elif token.text in (r"\forall", r"\exists"):
                cue = prose.SUPPOSED
            elif token.text == ":" and last and last.cue != prose.SUPPOSED:
                last.extend([], _UNSURE)
                cue = prose.SUPPOSED
            if last and token.text not in _LAYOUT:
                last.closed = True
        return cue

    def _place(self, piece: _Piece, cue: str, doubt: str) -> None:
        tokens, last = piece.tokens, self._last
        opening, related = tokens[0].text, bool(find(tokens, RELATIONS))
        parted = [text for text in piece.in_row if text not in _LAYOUT]
        target = self._columns.get(piece.column, self._main) if piece.new_row else last
        if "&" in piece.in_row and piece.column and piece.column in self._columns and opening in RELATIONS:
            target = self._columns[piece.column]
        indented = self._one_line or (piece.new_row and bool(piece.in_row))

        if opening == INLINE[0]:
            self._chains += Cutter().cut(tokens[1:-1], "inline", cue)
            return
        if last and last.dangles and not last.closed:
            target = last
            # An author may repeat the sign at the start of the next row.
            tokens = tokens[
                opening in BINARY and opening == text_at(last.sides[-1], len(last.sides[-1]) - 1) :
            ]
        elif (
            _NUMBER.fullmatch(spell(tokens, False))
            or (last and not piece.new_row and _is_word(tokens))
            or self._asides(piece)
        ):
            return
        elif opening in RELATIONS:
            doubt = _UNSURE if parted else doubt
        elif not target or parted or (target.closed and (related or opening not in BINARY)):
            if last and piece.in_row[-1:] == [","] and not related:
                self._list = last if last.signs or not self._list else self._list
                self._list.listed = tokens
            if opening in BINARY and opening != "-" and PROSE in parted:
                tokens = [tokens[0].turned(FAULT, "words stand in this formula"), *tokens]
            target = None
        elif opening in BINARY and (opening != "-" or not related or (indented and not piece.aligned)):
            doubt = _UNSURE if opening == "-" and related and target.signs and not self._one_line else doubt
        elif self._one_line and not (related and target.signs):
            pass
        elif not related and (indented or not piece.new_row):
            doubt = _UNSURE
        else:
            self._start(piece, tokens, cue, "" if target.signs else _UNSURE).follows = target
            return
        if target:
            target.extend(tokens, doubt)
            self._last = target
        else:
            self._start(piece, tokens, cue, "")

    def _start(self, piece: _Piece, tokens: Tokens, cue: str, doubt: str) -> Chain:
        chain = self._last = Chain(cue=cue)
        chain.extend(tokens, doubt)
        self._chains.append(chain)
        leads = piece.new_row or not self._main or not IMPLICATIONS.isdisjoint(piece.in_row)
        if leads or (piece.aligned and not piece.column):
            self._main = chain
        if leads or piece.aligned:
            self._columns[piece.column if piece.aligned else 0] = chain
        return chain

    def _asides(self, piece: _Piece) -> bool:
        """Takes a remark such as (x > 0) off the piece's end; True if that was all of it."""
        tokens = piece.tokens
        start = max(outermost(tokens))
        inside, before = tokens[start + 1 : -1], text_at(tokens, start - 1)
        if tokens[start].text not in ("(", "[") or not find(inside, {*RELATIONS, PROSE}):
            return False
        is_event = before in ("P", "I", "E", "1", "}", WORD) or before.startswith(r"\mathbb")
        if start and (is_event or tokens[start].gap < SPACE or before in BINARY or before in RELATIONS):
            return False
        self._aside(inside)
        del tokens[start:]
        return not tokens

    def _aside(self, tokens: Tokens) -> None:
        for chain in Cutter(self._depth + 1).cut(tokens, "inline", prose.SUPPOSED) if self._depth < 3 else ():
            chain.aside = True
            self._chains.append(chain)


def _is_word(tokens: Tokens) -> bool:
    return [token.text for token in unwrapped(tokens, "(", "[")] == [WORD]


def one_side(tokens: Tokens) -> list[Token]:
    """A formula that is one expression, without its layout and its final punctuation."""
    side = list(_without_layout(_flattened(tokens)))
    while side and side[-1].text in (".", ",", ";"):
        side.pop()
    return side


def _flattened(tokens: Tokens) -> list[Token]:
    """Without the environments that only arrange rows, and the brace before a system of equations."""
    closing = partners(tokens)
    result: list[Token] = []
    # A matrix of relations only arranges them too.
    grids = [(k, end) for k, end in closing.items() if tokens[k].text == r"\begin{matrix}"]
    arranging = {k for ends in grids if find(tokens[ends[0] + 1 : ends[1]], RELATIONS) for k in ends}
    for position, token in enumerate(tokens):
        if position not in arranging and not re.fullmatch(
            rf"\\(begin|end)\{{({'|'.join(ROW_ENVIRONMENTS)})\}}", token.text
        ):
            result.append(token)
        elif token.text == r"\begin{array}" and text_at(tokens, position - 1) in ("(", "[", r"\lvert"):
            result.append(token.turned(FAULT, "matrices are not read"))
        elif text_at(tokens, position - 1) == r"\{" and position - 1 not in closing:
            result[-1] = token.turned(r"\exists")
        elif text_at(tokens, position + 1).startswith(r"\begin{") and token.text.startswith(r"\end"):
            result.append(token.turned(_ROW))
    return result


def _pieces(tokens: Tokens, paired_columns: bool) -> Iterator[_Piece]:
    piece, marks = _Piece(before=[Token(_ROW)]), 0
    starts = [*outermost(tokens), len(tokens)]
    for position, end in pairwise(starts):
        token, after = tokens[position], text_at(tokens, position + 1)
        marks = 0 if token.text == _ROW else marks + (token.text == "&")
        if token.text == "&" and (after in RELATIONS or text_at(tokens, position - 1) in RELATIONS):
            piece.aligned, piece.column = True, (marks - 1) // 2 * paired_columns
        elif _separates(tokens, position):
            if piece.tokens:
                yield piece
                # An equation number leaves the start of the row to what follows it.
                numbered = piece.new_row and _NUMBER.fullmatch(spell(piece.tokens, False))
                piece = _Piece(
                    before=[Token(_ROW)] if numbered else [], after_inline=piece.tokens[0].text == INLINE[0]
                )
                if numbered and token.text == r"\quad":
                    continue
            piece.before.append(token)
            piece.column = max(marks - 1, 0) // 2 * paired_columns
        else:
            unit = tokens[position:end]
            piece.tokens += unit if token.text == INLINE[0] else _without_layout(unit)
    yield piece


def _separates(tokens: Tokens, position: int) -> bool:
    text, before, after = (text_at(tokens, position + k) for k in (0, -1, 1))
    joined = after and not tokens[position + 1].gap
    if text == "." and joined and after not in (*_LAYOUT, PROSE):
        return False
    if (
        text == ","
        and joined
        and is_digit(before)
        and is_digit(after)
        and text_at(tokens, position + 2) != ","
    ):
        return False
    return text in _LAYOUT or text in _PUNCTUATION or text in IMPLICATIONS or text == PROSE


def _without_layout(tokens: Tokens) -> Iterator[Token]:
    """A bracket may span rows; only an environment inside it still needs them."""
    depth = 0
    for token in (token for token in tokens if token.text not in INLINE):
        depth += token.text.startswith(r"\begin{") - token.text.startswith(r"\end{")
        if token.text not in _LAYOUT or (depth and token.text != r"\quad"):
            yield token
