"""Rows as a LaTeX table. One that is too wide or too long for a page is set in parts."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .._formula.typeset import Typesetter
from .._tex import metrics
from .._tex.boxes import measured
from .._tex.harmless import mixed
from .._tex.names import decimal_latex
from .._tex.text import escape
from .formats import Notes, is_number
from .grid import shown
from .sweep import Job, Row
from .titles import Writing

_ROWS, _GAP = 36, 2  # on a page, and between two parts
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


def _set(tex: str) -> _Entry:
    """Text and mathematics. Braces keep a first [ or * apart from the line end before it."""
    pieces = enumerate(re.split(r"(?<!\\)\$", tex))
    width = sum(
        measured(piece, metrics.TEXT).width
        if k % 2
        else metrics.text_width(re.sub(r"\\[A-Za-z]+", "x", re.sub(r"\\['`^~=.]|[{}]", "", piece)))
        for k, piece in pieces
    )
    if width > _LONGEST_TEXT:
        breakable = tex if "$" in tex else re.sub(r"(?<=[,(=.])(?=[A-Za-z0-9])", r"\\allowbreak{}", tex)
        return _Entry(
            rf"\parbox[t]{{{_LONGEST_TEXT}pt}}{{\raggedleft {breakable}}}",
            _LONGEST_TEXT,
            1 + int(1.2 * width / _LONGEST_TEXT),
        )
    return _Entry(f"{{{tex}}}" if tex.lstrip()[:1] in ("[", "*") else tex, width)


def _value(text: str) -> _Entry:
    if not is_number(text.removeprefix("<")):
        return _set(escape(text))
    if len(text) <= _LONGEST_NUMBER:
        return _math(decimal_latex(text))
    digits, mark, exponent = text.lower().partition("e")
    *rows, last = re.findall(f".{{1,{_DIGITS_A_LINE}}}", digits)
    rows += [last, *([decimal_latex(mark + exponent)] if mark else [])]
    stacked = r"\\".join(f"${row}$" for row in rows)
    return _Entry(
        rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\end{{tabular}}", 5 * _DIGITS_A_LINE + 3, len(rows)
    )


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
    notes, groups, writing = Notes(), [], Writing(escape, setter.rename)
    lines, rows = [[_set(writing.name(name)) for name in job.swept]], list(rows)
    for k, column in enumerate(job.columns):
        title = _set(titles[k] if titles else writing.column(job, column, rows[-1].point))
        new = [title, *([_set("error")] if job.against not in (None, k) and not titles else [])]
        groups.append(range(len(lines[0]), len(lines[0]) + len(new)))
        lines[0] += new
    for row in rows:
        pairs = zip(job.swept, row.point, strict=True)
        lines.append(
            [_value(shown(v)) if is_number(shown(v)) else _set(writing.value(key, v)) for key, v in pairs]
        )
        for k, cell in enumerate(row.cells):
            has_error = job.against not in (None, k)
            first = _value((cell.error if has_error and titles else cell.text) or "–")
            if marks := notes.marks(dict.fromkeys(writing.note(notes.general(note)) for note in cell.notes)):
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
    heights = [max(entry.lines for entry in line) for line in lines]
    # The parts that fit on one page share one float, and so one caption.
    floats: list[list[tuple[list[int], range]]] = []
    used = _ROWS
    for page in _pages(lines):
        for columns in chunks:
            used += (height := heights[0] + sum(heights[k] for k in page) + _GAP)
            if used > _ROWS + _GAP + heights[0] or not floats:
                floats, used = [*floats, []], height
            floats[-1].append((columns, page))
    is_float = (caption is not None or label is not None) and not titles
    for count, parts in enumerate(floats):
        yield (
            "\\begin{table}[htbp]\n\\centering"
            if is_float
            else r"\begin{center}\begin{minipage}{\linewidth}\centering"
        )
        if caption is not None or label is not None:
            yield _heading(writing, caption or "", label, count, is_float)
        for k, (columns, page) in enumerate(parts):
            yield (r"\par\medskip " if k else size) + rf"\begin{{tabular}}{{@{{}}{'r' * len(columns)}@{{}}}}"
            heading, *body = (
                " & ".join(lines[row][column].tex for column in columns) + r" \\" for row in (0, *page)
            )
            yield from (r"\toprule", heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}")
        if notes.texts and count == len(floats) - 1:
            listed = " ".join(
                f"({_lettered(str(mark))})~{_sentence(note)}" for note, mark in notes.texts.items()
            )
            yield rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\raggedright{{}}{listed}}}"
        yield r"\end{table}" if is_float else r"\end{minipage}\end{center}"


def _sentence(note: str) -> str:
    return note[:1].upper() + note[1:] + "."


def _heading(writing: Writing, caption: str, label: str | None, count: int, is_float: bool) -> str:
    """A sheet's table stays where its text is, and its caption is our own."""
    if count:
        return r"\tablename~\thetable, continued.\par\smallskip"
    if not is_float:
        return rf"\refstepcounter{{table}}\tablename~\thetable: {writing.ours(caption)}\par\smallskip"
    tag = rf"\label{{{label}}}" if label else ""
    return rf"\caption{{{mixed(caption, escape, writing.rename)}}}{tag}\smallskip"
