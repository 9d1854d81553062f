"""`symq.plot`. Curves are drawn from the logarithms of their values, which no float could hold."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, cycle
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError, PrecisionError, ValidityWarning, shorten, unknown
from .._files import destination, whole_file
from .._formula import Formula
from .._formula.failures import guarded
from .._formula.typeset import points as as_points
from .._numeric.context import private_mp
from .._tex.harmless import mixed
from .formats import Notes
from .lettering import WRITING, drawable, on_axis, unprintable, wrapped
from .scales import WORKING_DIGITS, Linear, Logarithmic, span
from .sweep import NOT_REACHED, Column, Row, Sweep

FORMATS = ("pdf", "svg", "png")
USUAL_STEPS = 48
DIGITS = 4
_MOST_CURVES = 24
# Okabe and Ito's colours, which stay apart for colour-blind readers. The dashes do so in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_DASHES = ("--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_RATIO_DECADES, _LEAST_RATIO = 1.3, 1e-4  # the panel's greatest and least reach, in log₁₀
_INSIDE = 7
_USUAL_WIDTH, _NARROW = 5.6, 4  # in inches; below the second, the type is smaller
_ASPECT, _LOWEST, _HIGHEST = 0.82, 2.8, 4.6
# These keep their colours from one plot to the next.
_FAVOURITES = ["mg1.heavy_traffic", "mg1.heavy_tail", *(f"mg1.approx_{letter}" for letter in "hjza")]


class _Curve(NamedTuple):
    label: str
    column: int
    group: int  # which values of the other lists it belongs to
    points: list[tuple[Any, Row]]  # in the order of their abscissae


_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def _ratio(value: Any, reference: Any) -> Any:
    with guarded(), (mp := private_mp()).workdps(20):
        return mp.mpf(value) / mp.mpf(reference) if value and reference else None


def _figure(width: Any) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError('a plot needs matplotlib; in the clone, run pip install ".[plot]"') from None
    inches = _USUAL_WIDTH if width is None else min(as_points(width) / 72.27, 50)
    height = min(max(inches * _ASPECT, _LOWEST), _HIGHEST)
    figure: Any = Figure(figsize=(inches, height), layout="constrained")
    return figure


def _saved(figure: Any, format: str, dpi: int = 200) -> bytes:
    from matplotlib import rc_context

    stream = io.BytesIO()
    # Journals refuse the Type 3 fonts that are the default.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42, "svg.hashsalt": "symq"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=format, dpi=dpi, metadata=_UNDATED[format])
    return stream.getvalue()


def _curves(sweep: Sweep, rows: list[Row], along: int) -> Iterator[_Curve]:
    groups: dict[tuple[str, ...], list[tuple[Any, Row]]] = {}
    job = sweep.job
    for row in rows:
        others = (
            WRITING.setting(name, v)
            for name, v in zip(job.swept, row.point, strict=True)
            if name != job.swept[along]
        )
        x = Formula("x", row.point[along]).evaluate(WORKING_DIGITS)
        groups.setdefault(tuple(others), []).append((x, row))
    for group, (settings, points) in enumerate(groups.items()):
        for k, column in enumerate(job.columns):
            label = ", ".join(filter(None, [WRITING.column(job, column, points[-1][1].point), *settings]))
            yield _Curve(label, k, group, sorted(points, key=lambda pair: pair[0]))


def _colours(columns: Sequence[Column], against: int | None) -> dict[int, str]:
    """One for each formula. The reference is black."""
    chosen = {} if against is None else {against: "black"}
    for k, column in enumerate(columns):
        if (
            column.source in _FAVOURITES
            and (own := _COLOURS[_FAVOURITES.index(str(column.source))]) not in chosen.values()
        ):
            chosen.setdefault(k, own)
    spare = chain((colour for colour in _COLOURS if colour not in chosen.values()), cycle(_COLOURS))
    return {k: chosen.get(k) or next(spare) for k in range(len(columns))}


def _vertical(curves: list[_Curve], against: int | None) -> tuple[Logarithmic | Linear, tuple[float, float]]:
    """The reference sets the range, so that a wild approximation does not flatten the rest."""
    values = [
        (k, [row.cells[k].value for _, row in points if not row.cells[k].fault]) for _, k, _, points in curves
    ]
    leading = [value for k, own in values if against in (None, k) for value in own]
    is_log = min(leading) >= 0 < max(leading) and all(max(own, default=0) >= 0 for _, own in values)
    scale = Logarithmic() if is_log else Linear(leading)
    places = [scale.place(value) for value in leading]
    low, high = span(places, 0.12, 0)
    for _, own in values:
        # A curve that would not show at all brings in its nearest point.
        found = [place for place in map(scale.place, own) if math.isfinite(place)]
        if found and (min(found) > high or max(found) < low):
            places.append(min(found) if min(found) > high else max(found))
    return scale, span(places, 0.05 if against is None else 0.12, 0)


def _draw(figure: Any, sweep: Sweep, rows: list[Row], along: int, against: int | None) -> None:
    curves, axis, ratio = list(_curves(sweep, rows, along)), sweep.axes[along], Logarithmic()
    xs = [x for x, _ in curves[0].points]
    is_wide = 0 < 50 * xs[0] <= xs[-1]
    is_log = (axis.is_logarithmic and xs[-1] > 1.01 * xs[0]) or (is_wide and not axis.is_range)
    across = Logarithmic() if is_log else Linear(xs)
    up, heights = _vertical(curves, against)
    shares = [5] if against is None else [5, 2]
    panels = figure.subplots(len(shares), sharex=True, squeeze=False, height_ratios=shares)[:, 0]
    handles, ratios, colours = [], [0.0], _colours(sweep.job.columns, against)
    for _, k, group, points in curves:
        # The dashes tell the groups apart, or with one group the formulas.
        kind = group if curves[-1].group else 0 if k == against or len(curves) == 1 else 1 + k % len(_DASHES)
        rounds, dashes = divmod(kind, len(_DASHES) + 1)
        style = {"color": colours[k], "linestyle": ("-", *_DASHES)[dashes], "lw": 1.3}
        if len(points) < 16 or rounds:
            style |= {"marker": "os^v"[rounds], "markersize": 2.5, "markevery": 1 + len(points) // 16}
        places = [across.place(x) for x, _ in points]
        handles += panels[0].plot(places, [up.place(row.cells[k].value) for _, row in points], **style)
        if against not in (None, k):
            found = [ratio.place(_ratio(row.cells[k].value, row.cells[against].value)) for _, row in points]
            panels[1].plot(places, found, **style)
            ratios += [max(-_RATIO_DECADES, min(r, _RATIO_DECADES)) for r in found if not math.isnan(r)]
    rulers: list[Any] = [
        (across, panels[-1].xaxis, panels[-1].set_xlim, span([across.place(x) for x in xs], 0.01, 0)),
        (up, panels[0].yaxis, panels[0].set_ylim, heights),
    ]
    if against is not None:
        panels[1].axhline(0, color="black", linewidth=0.8)
        reference = WRITING.column(sweep.job, sweep.job.columns[against], rows[-1].point)
        panels[1].yaxis.label.set(**drawable(wrapped(f"ratio to {reference}", 12)))
        rulers.append((ratio, panels[1].yaxis, panels[1].set_ylim, span(ratios, 0.06, _LEAST_RATIO)))
    for scale, ruler, set_limits, limits in rulers:
        scale.mark(ruler, *limits)
        set_limits(*limits)
    for panel in panels:
        panel.grid(color="0.9", linewidth=0.6)
    _annotate(figure, handles, [curve.label for curve in curves])
    name = WRITING.name(axis.name)
    panels[-1].xaxis.label.set(**drawable(on_axis(across, name)))
    quantities = [WRITING.quantity(sweep.job, column, rows[-1].point) for column in sweep.job.columns]
    name = quantities[against] if against is not None else quantities[0] if len({*quantities}) == 1 else ""
    panels[0].yaxis.label.set(**drawable(on_axis(up, name or "value")))


def _annotate(figure: Any, handles: list[Any], labels: list[str]) -> None:
    """A long legend stands below the panels. Its texts are set last, as one that starts with _ is dropped."""
    blank = ["-"] * len(handles)
    is_narrow = figure.get_figwidth() < _NARROW
    if len(handles) > _INSIDE:
        legend = figure.legend(
            handles, blank, loc="outside lower center", ncols=2 - is_narrow, fontsize="x-small"
        )
    else:
        legend = figure.axes[0].legend(
            handles, blank, fontsize="x-small" if is_narrow else "small", framealpha=0.85
        )
    for panel in figure.axes if is_narrow else ():
        panel.tick_params(labelsize="x-small")
        for label in (panel.xaxis.label, panel.yaxis.label):
            label.set_fontsize("small")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(**drawable(wrapped(shorten(label, 400), 50)))


def _along(sweep: Sweep) -> int:
    """The abscissa is the last range, or else the longest list."""
    arguments = sweep.arguments - sweep.wholes
    numeric = [k for k, axis in enumerate(sweep.axes) if axis.name not in arguments]
    if not numeric:
        raise InputError("a plot needs a range or a list of numbers, as in x=1..1000")
    along = max(numeric, key=lambda k: (math.inf if sweep.axes[k].is_range else len(sweep.axes[k].values), k))
    if sweep.size // len(sweep.axes[along].values) * len(sweep.job.columns) > _MOST_CURVES:
        raise InputError(
            f"a plot is limited to {_MOST_CURVES} curves; give one range, and short lists for the rest"
        )
    return along


def drawn(
    sweep: Sweep, output: Any, format: str | None, title: str | None, ratio: bool, width: Any, *workers: Any
) -> tuple[Any, list[str]]:
    """The figure, and the reasons for its gaps and its doubtful values."""
    if output is not None:
        destination(output)
        format = format or Path(output).suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise unknown("format", format, FORMATS, "give the file a name that ends in .pdf, .svg or .png")
    figure, along, job = _figure(width), _along(sweep), sweep.job
    exact = (
        k
        for k, column in enumerate(job.columns)
        if str(column.source).endswith(".exact") or column.label == "exact"
    )
    against = next(exact, 0) if job.against is None else job.against
    # The panel shows ratios, so the table's errors are not needed.
    sweep.job = job._replace(against=None)
    rows, notes = list(sweep.rows(*workers)), Notes()
    for row in rows:
        for column, cell in zip(job.columns, row.cells, strict=True):
            notes.marks(f"{column.label}: {notes.general(note)}" for note in cell.notes)
    if all(cell.fault for row in rows for cell in row.cells):
        kind = PrecisionError if rows[0].cells[0].fault == NOT_REACHED else InputError
        raise kind(f"there is nothing to plot: {next(iter(notes.texts))}")
    has_ratio = ratio and len(job.columns) > 1 and any(row.cells[against].value for row in rows)
    _draw(figure, sweep, rows, along, against if has_ratio else None)
    fixed = ", ".join(filter(None, (WRITING.setting(key, value) for key, value in job.fixed.items())))
    heading = fixed if title is None else mixed(shorten(str(title), 200), WRITING.plain)
    size = "small" if figure.get_figwidth() < _NARROW else "medium"
    figure.axes[0].set_title("", fontsize=size).set(
        **drawable(wrapped(heading, int(11.5 * figure.get_figwidth())))
    )
    figure._repr_png_ = partial(_saved, figure, "png", 100)
    notes.marks(unprintable([heading, *(column.label for column in job.columns)]))
    if output is not None and format:
        with whole_file(output) as stream:
            stream.write(_saved(figure, format))
    return figure, list(notes.texts)


def plot(
    formulas: Any,
    /,
    *,
    output: Any = None,
    against: Any = None,
    ratio: bool = True,
    title: str | None = None,
    width: float | str | None = None,
    points: int | None = None,
    spacing: str | None = None,
    jobs: int | None = None,
    executor: Any = None,
    **values: Any,
) -> Any:
    """The curves of `symq.table` on logarithmic axes, over a panel of their ratios to one of them.

    That one is `against`, by default the exact tail or else the first. `output` names a .pdf, .svg or .png
    file, and `width` is as in "1col", "2col", "beamer" or "12cm".
    The result is a matplotlib Figure; the coordinate on a logarithmic axis is log10 of the value.
    """
    sweep = Sweep(formulas, values, DIGITS, against, points, spacing, USUAL_STEPS)
    figure, notes = drawn(sweep, output, None, title, ratio, width, jobs, executor)
    for note in notes:
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return figure
