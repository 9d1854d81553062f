"""Tables whose columns put their cells in math mode, as >{$}c<{$} does."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

from ..includes import Includes
from ..tokens import CLOSE, DIRECTIVE, OPEN, PARAGRAPH, SPACE, Token, Tokens, is_digit, spell, text_at
from ..vocabulary import ALIASES, BINARY, RELATIONS
from .stream import ENDS, Handlers, Stream
from .table import Macro, Parameter, Table, call

_WITH_WIDTH = ("tabular*", "tabularx", "tabulary", "xltabular", "NiceTabular*", "NiceTabularX")
_WITH_KEYS = ("tblr", "longtblr", "talltblr")
TABLES = ("tabular", "longtable", "supertabular", "xtabular", "NiceTabular", *_WITH_WIDTH, *_WITH_KEYS)
_MAX_COLUMNS = 1_000
_SPANNING = r"\multicolumn"
_ROW_ENDS = ("\\\\", r"\tabularnewline", r"\cr")
_MATH_MODE = re.compile(r"^[^$]*\$[^$]*$|\\\((?!.*\\\))|\\begin\{math\}|\\(ensure)?math\b")
# What may stand before a cell's content, each with the number of its arguments.
_RULES = {
    **dict.fromkeys((r"\hline", r"\toprule", r"\midrule", r"\bottomrule", r"\addlinespace", *_ROW_ENDS), 0),
    **dict.fromkeys((r"\endhead", r"\endfirsthead", r"\endfoot", r"\endlastfoot", r"\hdashline"), 0),
    **dict.fromkeys((r"\cline", r"\cmidrule", r"\hhline", r"\noalign", r"\rowcolor", r"\cellcolor"), 1),
    **dict.fromkeys((r"\caption", r"\label"), 1),
    **{r"\rule": 2, r"\specialrule": 3, PARAGRAPH: 0, DIRECTIVE: 0},
}


class _Column(NamedTuple):
    is_math: bool = False
    sign: str = ""  # a relation that is set before each cell, as by @{=}


class _Cell(NamedTuple):
    before: Tokens  # the sign that ends the previous cell, and rules
    content: Tokens
    is_math: bool


class Columns:
    """A table is rewritten at its end, when its macros are expanded and `result` holds all of it."""

    def __init__(
        self,
        stream: Stream,
        table: Table,
        files: Includes,
        emit: Callable[[Token], None],
        result: list[Token],
    ) -> None:
        self._stream, self._table, self._files, self._emit, self._result = stream, table, files, emit, result
        self._types: dict[str, Macro] = {}
        self._open: list[tuple[int, list[_Column]]] = []
        self._spanning: dict[int, tuple[int, _Column]] = {}  # by the position of each \multicolumn

    def handlers(self) -> Handlers:
        return {
            **{rf"\begin{{{name}}}": self._begin for name in TABLES},
            **{rf"\end{{{name}}}": self._end for name in TABLES},
            r"\newcolumntype": self._newcolumntype,
            _SPANNING: self._multicolumn,
        }

    def _newcolumntype(self, token: Token) -> None:
        name, count = self._stream.word(), spell(self._stream.option() or [])
        parameters = (Parameter(),) * (int(count) if is_digit(count) else 0)
        self._types[name] = Macro(self._stream.argument(), parameters)

    def _begin(self, token: Token) -> None:
        stream, name = self._stream, token.text[7:-1]
        if name in _WITH_WIDTH:
            stream.argument()
        stream.option()
        written = stream.argument() if stream.peek() == "{" else []
        if name in _WITH_KEYS and re.search(r"mode ?= ?[id]?math|\$", spell(written)):
            self._files.lose(f"{token.place}: this table's math mode is not read; put $ $ in its cells")
        self._emit(token)
        self._open.append((len(self._result), [] if name in _WITH_KEYS else self._columns(token, written)))

    def _multicolumn(self, token: Token) -> None:
        count, columns = _count(self._stream.word()), self._columns(token, self._stream.argument())
        self._spanning[len(self._result)] = count, columns[0] if columns else _Column()
        self._emit(token)

    def _columns(self, token: Token, written: Tokens) -> list[_Column]:
        stream, found, column = Stream(), list[_Column](), _Column()
        stream.push(self._table.meaning(self._stream, written))
        while stream.peek() not in ENDS and len(found) < _MAX_COLUMNS:
            text = stream.name()
            if text in self._types:
                call(stream, token, self._types[text])
            elif text == "*":
                count, repeated = _count(stream.word()), stream.argument()
                stream.spend(token, count * len(repeated))
                stream.push(repeated * count)
            elif text == ">":
                column = column._replace(is_math=bool(_MATH_MODE.search(stream.word())) or column.is_math)
            elif text in ("@", "!"):
                column = column._replace(sign=next((t.text for t in stream.argument() if _relates(t)), ""))
            elif text == "<":
                stream.argument()
            elif len(text) == 1 and text.isalpha():
                stream.option()
                while stream.peek() == "{":
                    stream.argument()
                found.append(column)
                column = _Column()
        self._stream.spend(token, 0, stream.total)
        return found

    def _end(self, token: Token) -> None:
        start, columns = self._open.pop() if self._open else (len(self._result), [])
        spanning = {k: self._spanning.pop(k) for k in list(self._spanning) if k >= start}
        if any(column.is_math for column in (*columns, *(column for _, column in spanning.values()))):
            rows = list(self._rows(start, columns, spanning))
            self._result[start:] = [piece for row in rows for piece in _delimited(row)]
        self._emit(token)

    def _rows(
        self, start: int, columns: list[_Column], spanning: dict[int, tuple[int, _Column]]
    ) -> Iterator[list[_Cell]]:
        row, number = list[_Cell](), 0
        for first, end in _cells(self._result, start):
            if first > start and self._result[first].text in _ROW_ENDS:
                yield row
                row, number = [], 0
            content = _without_rules(self._result[first:end])
            before = self._result[first : end - len(content)]
            count, column = 1, columns[number] if number < len(columns) else _Column()
            if text_at(content, 0) == _SPANNING:
                count, column = spanning.get(end - len(content), (count, column))
                content = content[1:]
            if content and column.sign and column.is_math:
                content = [content[0].turned(column.sign), *content]
            # A cell with delimiters of its own is read by them.
            has_own = text_at(content, 0) in ("$", OPEN) and content[-1].text in ("$", CLOSE)
            row.append(_Cell(before, content, column.is_math and not has_own))
            number += count
        yield row


def _count(text: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,3}", text) else 1


def _relates(token: Token) -> bool:
    return ALIASES.get(token.text, token.text) in RELATIONS


def _cells(tokens: Tokens, start: int) -> Iterator[tuple[int, int]]:
    """Each begins at the sign that ends the one before."""
    depth = 0
    for position in range(start, len(tokens)):
        text = tokens[position].text
        depth += (text == "{" or text.startswith(r"\begin{")) - (text == "}" or text.startswith(r"\end{"))
        if not depth and (text == "&" or text in _ROW_ENDS):
            yield start, position
            start = position
    yield start, len(tokens)


def _without_rules(cell: Tokens) -> list[Token]:
    stream = Stream()
    stream.push(cell)
    stream.take("&")
    while stream.peek() in _RULES:
        name = stream.name()
        stream.take("*")
        # A bracket after a space belongs to the formula.
        if stream.stack and not stream.stack[-1].gap:
            stream.option()
        if name == r"\cmidrule":
            stream.option("(", ")")
        for _ in range(_RULES[name]):
            stream.argument()
    return stream.stack[::-1]


def _is_split(cells: list[_Cell]) -> bool:
    """Whether one formula runs through them. A cell such as < 0.01 is a value by itself."""
    filled = [bare for cell in cells if (bare := [t for t in cell.content if t.text not in ("{", "}")])]
    if filled and not cells[0].content and (_relates(filled[0][0]) or filled[0][0].text in BINARY - {"-"}):
        return True
    return len(filled) > 1 and any(cell[0].text == "=" or _relates(cell[-1]) for cell in filled)


def _delimited(row: list[_Cell]) -> Iterator[Token]:
    for is_math, group in groupby(row, lambda cell: cell.is_math):
        cells = list(group)
        if is_math and _is_split(cells):
            # As the row of an array, with nothing before it, so that it may continue the row above.
            inside = [*cells[0].content, *(t for cell in cells[1:] for t in (*cell.before, *cell.content))]
            yield from (token for token in cells[0].before if token.text not in _ROW_ENDS)
            yield from (inside[0].turned(OPEN, "display"), *inside, inside[-1].turned(CLOSE))
            continue
        for before, content, _ in cells:
            yield from before
            if is_math and content:
                # The gaps keep these apart from a $ with which the cell leaves math mode.
                yield from (content[0].turned("$")._replace(gap=SPACE), content[0]._replace(gap=SPACE))
                yield from (*content[1:], content[-1].turned("$")._replace(gap=SPACE))
            else:
                yield from content
