"""Sets an equation and its "where" rows in one of LaTeX's environments."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from . import metrics
from .boxes import CLOSING, OPENING, boxes, joined, measured
from .breaking import Line, lines, polynomial_lines

ENVIRONMENTS = ("bare", "inline", "equation", "align", "multline", "equation*", "align*", "multline*")

_WHERE = r"\text{where}\quad "
_RELATION = metrics.OTHER_WIDTH + 2 * metrics.THICK
_COMMA = 3
_LONG = 1_500  # characters, past which only one arrangement is tried
_INLINE_PIECE = 110  # a paragraph cannot break inside a piece, so none may be wider
_MULTLINE_GAPS = 20


class Row(NamedTuple):
    left: str
    relation: str  # empty if there is no left side
    right: str
    defines: bool = False  # it belongs to the "where" block

    @property
    def continues(self) -> bool:
        """Whether it is a further link of the chain above it."""
        return bool(self.relation and not self.left)


# Prints the rows, with no piece that cannot be broken wider than the given room.
Rows = Callable[[float], Sequence[Row]]


def _head(rows: Sequence[Row], number: int) -> str:
    opens = rows[number].defines and not rows[number - 1].defines
    return _WHERE * opens + measured(rows[number].left).tex


def _broken(tex: str, first: float, rest: float) -> list[Line]:
    return polynomial_lines(tex, first, rest) or lines(boxes(tex), first, rest)


def _aligned(
    rows: Sequence[Row], width: float, column: float, broken: Callable[..., list[Line] | None] = _broken
) -> list[list[str]]:
    """Empty if `broken` declines a row."""
    found, room = [], width - column - _COMMA
    for number, row in enumerate(rows):
        if not (own := broken(row.right, room - _RELATION * bool(row.relation), room)):
            return []
        start = f"{_head(rows, number)} &{row.relation} ".lstrip() if row.relation else "&"
        found.append([start + own[0].tex, *(f"&{line.indent} {line.tex}" for line in own[1:])])
    return found


def _flush(rows: Sequence[Row], width: float) -> list[list[Line]]:
    """Each left side is simply the start of its first line."""
    texts = (f"{_head(rows, number)} {row.relation} {row.right}".strip() for number, row in enumerate(rows))
    return [lines(boxes(text), width - _COMMA, width - _COMMA) for text in texts]


def _arranged(rows: Sequence[Row], make: Rows, width: float) -> list[list[str]]:
    """With the relation signs in a column, unless a wide left side makes that cost more lines."""
    if len(rows) == 1 and len(rows[0].right) < _LONG:
        whole = _flush(rows, width)[0]
        if len(whole) == 1:
            return [[whole[0].tex]]
    column = max(measured(_head(rows, number)).width for number in range(len(rows)))
    if len(rows) == 1 and column < 30 and len(rows[0].right) >= _LONG:
        # Only what is no plain polynomial must be printed again, for the narrower room.
        plain = _aligned(rows, width, column, polynomial_lines)
        return plain or _aligned(make(width - 45 - column), width, column)
    flush = [
        [f"&{line.indent} {line.tex}".replace("& ", "&", 1) for line in row] for row in _flush(rows, width)
    ]
    if column > width / 2.5:
        return flush
    aligned = _aligned(make(width - 45 - column), width, column)
    return aligned if sum(map(len, aligned)) <= 1.1 * sum(map(len, flush)) else flush


def _inline(rows: Sequence[Row]) -> str:
    pieces, whole = [], list(rows[:1])
    for row in rows[1:]:
        whole[-1:] = (
            [whole[-1]._replace(right=f"{whole[-1].right} = {row.right}")]
            if row.continues
            else [whole[-1], row]
        )
    for row in (rows := whole):
        parts = boxes(" ".join(row[:3]).strip(), metrics.TEXT)
        if joined(parts).width > _INLINE_PIECE:
            parts = [
                replace(b, tex=b.fixed) if b.fixed and b.kind in (OPENING, CLOSING) else b for b in parts
            ]
        pieces.append(f"${joined(parts).tex}$")
    count = sum(not row.defines for row in rows)
    first, rest = ", ".join(pieces[:count]), pieces[count:]
    listed = " and ".join(filter(None, [", ".join(rest[:-1]), *rest[-1:]]))
    return f"{first}, where {listed}" if rest else first


def display(make: Rows, environment: str, width: float, label: str | None = None, end: str = "") -> str:
    """`end` is the punctuation that closes it."""
    if environment == "inline":
        return _inline(make(_INLINE_PIECE)) + end
    if environment.startswith("multline"):
        printed = make(width - 65)
        rows = [[line.tex for line in row] for row in _flush(printed, width - _MULTLINE_GAPS)]
    else:
        rows = _arranged(printed := make(width - 45), make, width)
    goes_on = {number for number, row in enumerate(printed) if row.continues}
    is_whole = len(rows) == len(rows[0]) == 1
    if is_whole:
        # In multline, one line would be stretched across the page.
        environment, rows = (
            environment.replace("multline", "equation"),
            [[re.sub(r"^&|(?<= )&(?=[=\\])", "", rows[0][0], count=1)]],
        )
    for number, row in enumerate(rows, 1):
        row[-1] += end if number == len(rows) else "" if number in goes_on else ","
    tag = rf"\label{{{label}}}" if label else ""
    if environment == "align":
        # Each equation's own last line takes a number.
        rows = [[line + r" \notag" for line in row] for row in rows]
        for number, (row, source) in enumerate(zip(rows, printed, strict=False), 1):
            if not source.defines and number not in goes_on:
                row[-1], tag = (row[-1].removesuffix(r"\notag") + tag).strip(), ""
    body = " \\\\\n".join(line for row in rows for line in row)
    if environment in ("bare", "equation", "equation*") and not is_whole:
        body = f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
    return body if environment == "bare" else f"\\begin{{{environment}}}{tag}\n{body}\n\\end{{{environment}}}"


def document(body: str, preamble: str = "") -> str:
    lines = [r"\documentclass{article}", r"\usepackage{amsmath,amssymb}", preamble, r"\allowdisplaybreaks"]
    # Rather a loose line than one in the margin.
    lines += [r"\emergencystretch=6em", r"\begin{document}", body, r"\end{document}"]
    return "\n".join(filter(None, lines))
