"""Rows as text, CSV and JSON."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator

from .._errors import shorten
from .grid import shown
from .sweep import Job, Row

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


class Notes:
    """Numbers each reason once."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {}

    @staticmethod
    def general(note: str) -> str:
        """A value outside [0, 1] is in its cell already."""
        return re.sub(r"^(the approximation is) \S+, ", r"\1 ", note)

    def marks(self, notes: Iterable[str]) -> str:
        return ",".join(str(self.texts.setdefault(self.general(note), len(self.texts) + 1)) for note in notes)


def titles(job: Job, error: str = "error") -> list[str]:
    found = list(job.swept)
    for k, column in enumerate(job.columns):
        found += [
            column.label,
            *([error.replace("{}", column.label)] if job.against not in (None, k) else []),
        ]
    return found


def texts(job: Job, row: Row, notes: Notes | None) -> list[str]:
    found = list(map(shown, row.point))
    for k, cell in enumerate(row.cells):
        value = (
            f"{cell.text or cell.fault} [{notes.marks(cell.notes)}]" if notes and cell.notes else cell.text
        )
        found += [value, *([cell.error] if job.against not in (None, k) else [])]
    return found


def text(job: Job, rows: Iterable[Row]) -> Iterator[str]:
    notes = Notes()
    cells = [
        [shorten(cell, 10**6) for cell in line]
        for line in (titles(job), *(texts(job, row, notes) for row in rows))
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        yield "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
    yield from (f"[{number}] {note}" for note, number in notes.texts.items())


def _csv_line(cells: Iterable[str]) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    line = io.StringIO()
    guarded = (
        ("'" if re.match(r"\s*[-=+@]|[\t\r]", cell) and not is_number(cell) else "") + cell for cell in cells
    )
    csv.writer(line).writerow(guarded)
    return line.getvalue().removesuffix("\r\n")


def comma_separated(job: Job, rows: Iterable[Row]) -> Iterator[str]:
    yield _csv_line([*titles(job, "{} error"), "notes"])
    for row in rows:
        pairs = zip(job.columns, row.cells, strict=True)
        notes = (
            f"{column.label}: {cell.fault or 'warning'}: {note}"
            for column, cell in pairs
            for note in cell.notes
        )
        yield _csv_line([*texts(job, row, None), " | ".join(notes)])


def as_json(job: Job, rows: Iterable[Row]) -> Iterator[str]:
    """One row a line, so that it can be written as it comes."""
    head = {
        "formulas": [column.label for column in job.columns],
        "fixed": {key: shown(value) for key, value in job.fixed.items()},
        "digits": job.digits,
        "against": None if job.against is None else job.columns[job.against].label,
    }
    line = json.dumps(head)[:-1] + ', "rows": ['
    for number, row in enumerate(rows):
        yield line + ("," if number > 0 else "")
        cells = {
            column.label: {
                "value": cell.text or None,
                "error": cell.error or None,
                "status": cell.fault or "ok",
                "notes": list(cell.notes),
            }
            for column, cell in zip(job.columns, row.cells, strict=True)
        }
        line = "  " + json.dumps(
            {"at": dict(zip(job.swept, map(shown, row.point), strict=True)), "cells": cells}
        )
    yield line
    yield "]}"
