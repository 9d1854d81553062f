"""Rows as a LaTeX table. One that is too wide or too long for a page is set in parts."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from .._errors import InputError
from .._formula.failures import guarded
from .._formula.typeset import Typesetter
from .._parse import real_symbol, to_expr
from .._tex import metrics
from .._tex.boxes import measured
from .._tex.names import latex_name
from .._tex.text import escape
from .formats import Notes, is_number, number
from .grid import shown
from .sweep import Job, Row

_ROWS = 36
# The type's relative width, the space between columns, and the commands.
_SIZES = ((1, 12, ""), (0.93, 10, r"\small\tabcolsep=5pt "), (0.86, 8, r"\footnotesize\tabcolsep=4pt "))
_LONGEST_TEXT = 110
_LONGEST_NUMBER, _DIGITS_A_LINE = 40, 30


class _Entry(NamedTuple):
    tex: str
    width: float
    lines: int = 1


def _math(tex: str) -> _Entry:
    return _Entry(f"${tex}$", measured(tex, metrics.TEXT).width)


def _text(text: str) -> _Entry:
    """Braced, since a row that starts with [ or * would change the line end before it."""
    tex, width = escape(text), metrics.text_width(text) + 35 * sum(not c.isascii() for c in text)
    if width > _LONGEST_TEXT:
        breakable = re.sub(r"(?<=[,(=.])(?=[A-Za-z0-9])", r"\\allowbreak{}", tex)
        return _Entry(
            rf"\parbox[t]{{{_LONGEST_TEXT}pt}}{{\raggedleft {breakable}}}",
            _LONGEST_TEXT,
            1 + int(1.2 * width / _LONGEST_TEXT),
        )
    return _Entry(f"{{{tex}}}" if tex.lstrip()[:1] in ("[", "*") else tex, width)


def _value(text: str) -> _Entry:
    if not is_number(text.removeprefix("<")):
        return _text(text)
    if len(text) <= _LONGEST_NUMBER:
        return _math(number(text))
    digits, mark, exponent = text.lower().partition("e")
    *rows, last = re.findall(f".{{1,{_DIGITS_A_LINE}}}", digits)
    rows += [last, *([number(mark + exponent)] if mark else [])]
    stacked = r"\\".join(f"${row}$" for row in rows)
    return _Entry(
        rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\end{{tabular}}", 5 * _DIGITS_A_LINE + 3, len(rows)
    )


def _coordinate(value: Any, setter: Typesetter) -> _Entry:
    """One such as 1/3 or sqrt(2) is set as mathematics."""
    if not is_number(text := shown(value)):
        with suppress(InputError), guarded():
            if (e := to_expr(text, real_symbol, "")).is_number and len(tex := setter.math(e)) < 60:
                return _math(tex)
    return _value(text)


def _lettered(marks: str) -> str:
    """In a paper, [1] would be taken for a citation."""
    return re.sub("[0-9]+", lambda n: chr(96 + int(n[0])) if int(n[0]) <= 26 else n[0], marks)


def _pages(lines: list[list[_Entry]]) -> list[range]:
    starts, height = [1], 0
    for k, line in enumerate(lines[1:], 1):
        height += (own := max(entry.lines for entry in line))
        if height > _ROWS and k > starts[-1]:
            starts, height = [*starts, k], own
    return [range(*pair) for pair in pairwise([*starts, len(lines)])]


def _chunks(
    widths: Sequence[float], groups: Sequence[Sequence[int]], leading: int, room: float, gap: float
) -> list[list[int]]:
    """The columns of each part. Each part repeats the leading ones, and a value stays beside its error."""
    parts: list[list[int]] = []
    for group in groups:
        if not parts or sum(widths[k] + gap for k in (*parts[-1], *group)) - gap > room:
            parts.append(list(range(leading)))
        parts[-1] += group
    return parts


def booktabs(
    job: Job,
    rows: Iterable[Row],
    setter: Typesetter,
    caption: str | None = None,
    label: str | None = None,
    titles: Sequence[str] | None = None,
) -> Iterator[str]:
    """With `titles`, which are our own LaTeX, each column but the reference shows its error alone."""
    notes, groups = Notes(), []
    lines = [[_math(setter.rename(latex_name(name))) for name in job.swept]]
    for k, column in enumerate(job.columns):
        title = _Entry(titles[k], measured(titles[k].strip("$")).width) if titles else _text(column.label)
        new = [title, *([_text("error")] if job.against not in (None, k) and not titles else [])]
        groups.append(range(len(lines[0]), len(lines[0]) + len(new)))
        lines[0] += new
    for row in rows:
        lines.append([_coordinate(value, setter) for value in row.point])
        for k, cell in enumerate(row.cells):
            has_error = job.against not in (None, k)
            first = _value((cell.error if has_error and titles else cell.text) or "–")
            if marks := notes.marks(cell.notes):
                first = _Entry(
                    rf"{first.tex}~({_lettered(marks)})", first.width + 9 + 5 * len(marks), first.lines
                )
            lines[-1] += [first, *([_value(cell.error or "–")] if has_error and not titles else [])]
    widths = [max(entry.width for entry in column) for column in zip(*lines, strict=True)]
    # A smaller type is better than a second part.
    layouts = [
        (_chunks([scale * w for w in widths], groups, len(job.swept), setter.width, gap), size)
        for scale, gap, size in _SIZES
    ]
    chunks, size = min(layouts, key=lambda layout: len(layout[0]))
    parts = [(columns, page) for columns in chunks for page in _pages(lines)]
    floats = caption is not None or label is not None
    for number_, (columns, page) in enumerate(parts):
        yield "\\begin{table}[htbp]\n\\centering" if floats else r"\begin{center}"
        if floats and not number_:
            yield (
                rf"\caption{{{escape(caption or '')}}}"
                + (rf"\label{{{label}}}" if label else "")
                + r"\smallskip"
            )
        yield size + rf"\begin{{tabular}}{{@{{}}{'r' * len(columns)}@{{}}}}" + "\n\\toprule"
        for k in (0, *page):
            yield (
                " & ".join(lines[k][column].tex for column in columns)
                + r" \\"
                + ("\n\\midrule" if k == 0 else "")
            )
        yield "\\bottomrule\n\\end{tabular}"
        if notes.texts and number_ == len(parts) - 1:
            listed = " ".join(
                f"({_lettered(str(mark))})~{escape(note)}." for note, mark in notes.texts.items()
            )
            yield rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\raggedright{{}}{listed}}}"
        yield r"\end{table}" if floats else r"\end{center}"
