"""What `symq table`, `symq plot` and `symq sheet` write."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

from .. import _catalogue as catalogue
from .._errors import InputError, PrecisionError
from .._report import plotting, sheets, tables
from .._report.sweep import NOT_REACHED, Row, Sweep
from .commands import as_json, chosen_format, notation


def _sweep(options: Namespace, digits: int, usual: int) -> Sweep:
    points = None if options.points is None else catalogue.whole("--points", options.points)
    values = catalogue.pairs(options.values)
    return Sweep(options.name, values, digits, options.against, points, options.spacing, usual)


def _jobs(options: Namespace) -> int | None:
    return None if options.jobs is None else catalogue.whole("--jobs", options.jobs)


def table(options: Namespace, shortfalls: list[Any], stack: ExitStack) -> Iterator[str]:
    """Lines, as they come. If digits were not reached, `shortfalls` gets an error to report after them."""
    flags = {name: getattr(options, name) for name in ("caption", "label", "width", "notation", "standalone")}
    format = chosen_format(options, tables.SUFFIXES, flags)
    sweep = _sweep(options, catalogue.whole("--digits", options.digits or "6"), tables.USUAL_STEPS)

    computed = stack.enter_context(closing(sweep.rows(_jobs(options))))

    def rows() -> Iterator[Row]:
        for row in computed:
            if not shortfalls and any(cell.fault == NOT_REACHED for cell in row.cells):
                shortfalls.append(
                    PrecisionError("the digits were not reached in some cells; see their notes")
                )
            yield row

    return tables.lines(sweep.job, rows(), format, **flags | {"notation": notation(options.notation)})


def plot(options: Namespace) -> list[str]:
    """Writes the file, and gives the warnings."""
    if options.output is None:
        raise InputError("a plot needs a file to go to; add one, as in -o tail.pdf")
    sweep = _sweep(options, plotting.DIGITS, plotting.USUAL_STEPS)
    return plotting.drawn(
        sweep,
        options.output,
        options.format,
        options.title,
        not options.no_ratio,
        options.width,
        _jobs(options),
    )[1]


def sheet(options: Namespace) -> str:
    digits, values = catalogue.whole("--digits", options.digits or "6"), catalogue.pairs(options.values)
    text = sheets.written(
        options.name, values, digits, options.title, options.width, notation(options.notation)
    )
    return as_json({"model": options.name, "latex": text}) if options.format == "json" else text
