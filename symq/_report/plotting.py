"""`symq.plot`. Curves are drawn from the logarithms of their values, which no float could hold."""

import io
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from .._errors import InputError, PrecisionError, ValidityWarning, shorten, unknown
from .._files import destination, whole_file
from .._formula import Formula
from .._formula.failures import guarded
from .._numeric.context import private_mp
from .._tex.names import latex_name
from .formats import Notes
from .grid import shown
from .sweep import NOT_REACHED, Row, Sweep

FORMATS = ("pdf", "svg", "png")
USUAL_STEPS = 48
DIGITS = 4
_MOST_CURVES = 24
# Okabe and Ito's colours, which stay apart for colour-blind readers. The dashes do so in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_DASHES = ("--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_RATIO_DECADES = 1.3
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def _log10(value: Any) -> float:
    if value is None or value <= 0:
        return math.nan
    with guarded(), (mp := private_mp()).workdps(20):
        return float(mp.log10(mp.mpf(value)))


def _ratio(value: Any, reference: Any) -> float:
    if not value or not reference or (value > 0) != (reference > 0):
        return math.nan
    with guarded(), (mp := private_mp()).workdps(20):
        return _log10(mp.mpf(value) / mp.mpf(reference))


def _linear(value: Any) -> float:
    return math.nan if value is None or not math.isfinite(float(value)) else float(value)


def _logarithmic_ticks(axis: Any, low: float, high: float) -> None:
    """For an axis whose coordinate is log₁₀."""
    from matplotlib.ticker import MaxNLocator

    decades = range(math.floor(low), math.ceil(high) + 1)
    if high - low >= 2.7:
        ticks = [
            k
            for k in MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
            if low <= k <= high
        ]
        labels = [f"$10^{{{round(k)}}}$" for k in ticks]
    else:
        base = math.floor(low)
        steps: Any = [m * 10.0**k for k in range(len(decades)) for m in (1, 2, 5)]
        steps = (
            steps if high - low > 0.9 else MaxNLocator(5).tick_values(10 ** (low - base), 10 ** (high - base))
        )
        kept = [m for m in steps if m > 0 and low <= base + math.log10(m) <= high]
        ticks = [base + math.log10(m) for m in kept]
        labels = [
            f"{m * 10.0**base:.10g}" if -4 < base < 4 else rf"${m:.10g} \cdot 10^{{{base}}}$" for m in kept
        ]
    axis.set_ticks(ticks, labels)
    if high - low < 9:
        minor = (k + math.log10(m) for k in decades for m in range(2, 10))
        axis.set_ticks([tick for tick in minor if low <= tick <= high], minor=True)


def _span(values: list[float], margin: float, least: float) -> tuple[float, float]:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    pad = margin * (max(finite) - min(finite)) or least
    return min(finite) - pad, max(finite) + pad


def _figure() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError('a plot needs matplotlib; in the clone, run pip install ".[plot]"') from None
    figure: Any = Figure(figsize=(5.6, 4.6), layout="constrained")
    return figure


def _saved(figure: Any, format: str, dpi: int = 200) -> bytes:
    from matplotlib import rc_context

    stream = io.BytesIO()
    # Journals refuse the Type 3 fonts that are the default.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42, "svg.hashsalt": "symq"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=format, dpi=dpi, metadata=_UNDATED[format])
    return stream.getvalue()


def _curves(sweep: Sweep, rows: list[Row], along: int) -> Iterator[tuple[str, int, list[tuple[Any, Row]]]]:
    """Each curve's label and column, and its rows in the order of their abscissae."""
    groups: dict[str, list[tuple[Any, Row]]] = {}
    for row in rows:
        others = (
            f", {name} = {shown(v)}"
            for k, (name, v) in enumerate(zip(sweep.job.swept, row.point, strict=True))
            if k != along
        )
        groups.setdefault("".join(others), []).append((Formula("x", row.point[along]).evaluate(17), row))
    for suffix, points in groups.items():
        for k, column in enumerate(sweep.job.columns):
            yield column.label + suffix, k, sorted(points, key=lambda pair: pair[0])


def _draw(figure: Any, sweep: Sweep, rows: list[Row], along: int, against: int | None) -> None:
    curves, axis = list(_curves(sweep, rows, along)), sweep.axes[along]
    xs = [x for x, _ in curves[0][2]]
    values = [
        cell.value
        for row in rows
        for k, cell in enumerate(row.cells)
        if against in (None, k) and not cell.fault
    ]
    log_x = axis.is_logarithmic or (not axis.is_range and 0 < 50 * xs[0] <= xs[-1])
    log_y = any(value > 0 for value in values) and not any(value < 0 for value in values)
    across, up = (_log10 if is_log else _linear for is_log in (log_x, log_y))
    panels = figure.subplots(
        1 + (against is not None),
        sharex=True,
        squeeze=False,
        height_ratios=[5, 2][: 1 + (against is not None)],
    )[:, 0]
    handles, ratios, styles = [], [0.0], zip(cycle(_COLOURS), cycle(_DASHES))
    for _, k, points in curves:
        is_sole_reference = k == against and len(curves) == len(sweep.job.columns)
        colour, dashes = ("black", "-") if is_sole_reference else next(styles)
        style = {
            "color": colour,
            "linestyle": "-" if k == against or len(curves) == 1 else dashes,
            "linewidth": 1.3,
        }
        style |= {"marker": "o", "markersize": 2.5} if len(points) < 16 else {}
        places = [across(x) for x, _ in points]
        handles += panels[0].plot(places, [up(row.cells[k].value) for _, row in points], **style)
        if against not in (None, k):
            found = [_ratio(row.cells[k].value, row.cells[against].value) for _, row in points]
            panels[1].plot(places, found, **style)
            ratios += [
                max(-_RATIO_DECADES, min(ratio, _RATIO_DECADES)) for ratio in found if not math.isnan(ratio)
            ]
    # The reference sets the range, so that a wild approximation does not flatten the rest.
    limits: list[tuple[Any, Callable[..., Any], tuple[float, float], bool]] = [
        (panels[-1].xaxis, panels[-1].set_xlim, _span(list(map(across, xs)), 0.01, 0.5), log_x),
        (
            panels[0].yaxis,
            panels[0].set_ylim,
            _span(list(map(up, values)), 0.05 if against is None else 0.12, 0.5),
            log_y,
        ),
    ]
    if against is not None:
        panels[1].axhline(0, color="black", linewidth=0.8)
        panels[1].set_ylabel(
            f"ratio to\n{shorten(sweep.job.columns[against].label, 20)}", parse_math=False, usetex=False
        )
        limits.append((panels[1].yaxis, panels[1].set_ylim, _span(ratios, 0.06, 0.01), True))
    for ruler, set_limits, span, is_log in limits:
        if is_log:
            _logarithmic_ticks(ruler, *span)
        set_limits(*span)
    for panel in panels:
        panel.grid(color="0.9", linewidth=0.6)
    legend = panels[0].legend(handles, ["-"] * len(handles), fontsize="small", framealpha=0.85)
    for text, (label, _, _) in zip(legend.get_texts(), curves, strict=True):
        text.set(text=shorten(label, 60), parse_math=False, usetex=False)
    tex = latex_name(axis.name)
    is_text = tex.startswith(r"\text")
    panels[-1].set_xlabel(axis.name if is_text else f"${tex}$", parse_math=not is_text, usetex=False)


def _along(sweep: Sweep) -> int:
    """The abscissa is the last range, or else the longest list."""
    numeric = [
        k
        for k, axis in enumerate(sweep.axes)
        if axis.name not in ("law", "service", "excess", "summand", "basis")
    ]
    if not numeric:
        raise InputError("a plot needs a range or a list of numbers, as in x=1..1000")
    along = max(numeric, key=lambda k: (sweep.axes[k].is_range, len(sweep.axes[k].values), k))
    if sweep.size // len(sweep.axes[along].values) * len(sweep.job.columns) > _MOST_CURVES:
        raise InputError(
            f"a plot is limited to {_MOST_CURVES} curves; give one range, and short lists for the rest"
        )
    return along


def drawn(
    sweep: Sweep, output: Any, format: str | None, title: str | None, ratio: bool, *workers: Any
) -> tuple[Any, list[str]]:
    """The figure, and the reasons for its gaps and its doubtful values."""
    if output is not None:
        destination(output)
        format = format or Path(output).suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise unknown("format", format, FORMATS, "give the file a name that ends in .pdf, .svg or .png")
    figure, along, job = _figure(), _along(sweep), sweep.job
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
    fixed = ", ".join(f"{key} = {shown(value)}" for key, value in job.fixed.items())
    heading = shorten(fixed if title is None else str(title), 200)
    figure.axes[0].set_title(
        heading, fontsize="medium", parse_math=False, usetex=False, wrap="$" not in heading
    )
    figure._repr_png_ = partial(_saved, figure, "png", 100)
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
    points: int | None = None,
    spacing: str | None = None,
    jobs: int | None = None,
    executor: Any = None,
    **values: Any,
) -> Any:
    """The curves of `symq.table` on logarithmic axes, over a panel of their ratios to one of them.

    That one is `against`, by default the exact tail or else the first. `output` names a .pdf, .svg or .png
    file. The result is a matplotlib Figure; the coordinate on a logarithmic axis is log10 of the value.
    """
    sweep = Sweep(formulas, values, DIGITS, against, points, spacing, USUAL_STEPS)
    figure, notes = drawn(sweep, output, None, title, ratio, jobs, executor)
    for note in notes:
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return figure
