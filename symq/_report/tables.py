"""`symq.table`, and the table that it returns."""

import html
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any, overload

from .._errors import InputError, unknown
from .._files import text_destination, write_lines
from .._formula.typeset import Typesetter, checked_label
from .._tex.display import document
from . import formats
from .booktabs import booktabs
from .sweep import Job, Row, Sweep

FORMATS = ("text", "csv", "json", "latex")
SUFFIXES = {".csv": "csv", ".json": "json", ".tex": "latex"}
USUAL_STEPS = 10


def lines(job: Job, rows: Iterable[Row], format: str, **options: Any) -> Iterator[str]:
    """Checks the options at once. `rows` is consumed only as the lines are."""
    if (format := "latex" if format == "tex" else format) not in FORMATS:
        raise unknown("format", str(format), FORMATS)
    if format != "latex":
        for name in (name for name, value in options.items() if value not in (None, False)):
            raise InputError(f"{name} is for the format latex; choose that, or leave it out")
        return {"text": formats.text, "csv": formats.comma_separated, "json": formats.as_json}[format](
            job, rows
        )
    setter, caption = Typesetter(options.get("width"), options.get("notation")), options.get("caption")
    body = booktabs(
        job, rows, setter, None if caption is None else str(caption), checked_label(options.get("label"))
    )
    return iter([document("\n".join(body), r"\usepackage{booktabs}")]) if options.get("standalone") else body


def _format_of(path: Any) -> str:
    text_destination(path)
    return SUFFIXES.get(Path(path).suffix.lower(), "text")


class Table:
    """What `symq.table` returns. It prints as text, and shows as a table in Jupyter."""

    def __init__(self, _job: Job, _rows: Iterable[Row]) -> None:
        self._job, self._rows = _job, tuple(_rows)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names that are swept, and then the formulas' labels."""
        return *self._job.swept, *(column.label for column in self._job.columns)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each point, the swept values as given, and each formula's `mpf`, or None if it has none."""
        values = ((*row.point, *(cell.value for cell in row.cells)) for row in self._rows)
        return [dict(zip(self.columns, row, strict=True)) for row in values]

    def render(
        self,
        format: str = "text",
        *,
        caption: str | None = None,
        label: str | None = None,
        width: float | str | None = None,
        notation: Mapping[str, str] | None = None,
        standalone: bool = False,
    ) -> str:
        """As "text", "csv", "json" or "latex". The options are for the last, which needs booktabs."""
        options = {"caption": caption, "label": label, "width": width, "notation": notation}
        return "\n".join(lines(self._job, self._rows, format, standalone=standalone, **options))

    def save(self, path: Any, format: str | None = None, **options: Any) -> None:
        """A name that ends in .csv, .json or .tex gives the format. The options are those of `render`."""
        write_lines(path, [self.render(format or _format_of(path), **options)])

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        notes = formats.Notes()
        cells = [
            ("th", formats.titles(self._job)),
            *(("td", formats.texts(self._job, r, notes)) for r in self._rows),
        ]
        body = "\n".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in row) + "</tr>" for tag, row in cells
        )
        listed = "".join(f"<p>[{mark}] {html.escape(note)}</p>" for note, mark in notes.texts.items())
        # The class keeps MathJax away from a dollar sign in a label.
        return f'<div class="tex2jax_ignore mathjax_ignore"><table>\n{body}\n</table>{listed}</div>'


@overload
def table(formulas: Any, /, *, output: str | PathLike[str], **options: Any) -> None: ...
@overload
def table(formulas: Any, /, **options: Any) -> Table: ...
def table(
    formulas: Any,
    /,
    *,
    against: Any = None,
    digits: int = 6,
    points: int | None = None,
    spacing: str | None = None,
    jobs: int | None = None,
    executor: Any = None,
    output: Any = None,
    **values: Any,
) -> Table | None:
    """Several formulas over lists or ranges of values.

    `formulas` are catalogue names or Formulas: one, a list, text with commas, or a dict from labels. A
    value may be a list, or text such as "1,10,100" or "1..1000". A range has `points` points, and its
    `spacing` is "linear" or "log". `against` names the column that relative errors are taken from.
    Rows are computed by `jobs` processes, or by a `concurrent.futures.Executor`. With `output`, a file's
    name, they are written as they come, and no table is kept.

    >>> table("mg1.exact,mg1.heavy_traffic", service="exponential(1)", rho=0.9, x=[1, 10], against="exact")
    x   mg1.exact  mg1.heavy_traffic  error
    1   0.814354   0.904837           0.111
    10  0.331091   0.367879           0.111
    """
    sweep = Sweep(formulas, values, digits, against, points, spacing, USUAL_STEPS)
    with closing(sweep.rows(jobs, executor)) as rows:
        if output is None:
            return Table(sweep.job, rows)
        write_lines(output, lines(sweep.job, rows, _format_of(output)))
    return None
