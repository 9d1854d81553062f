"""Reads one column of numbers from a text file, as spreadsheets and statistics programs save it."""

import csv
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._errors import InputError, LimitError, shorten
from .._files import source, unicode_text

MAX_OBSERVATIONS, _MAX_BYTES = 1_000_000, 100_000_000
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "-", "?", "."}
_NUMERIC = re.compile(r"[-+]?[.,]?[0-9]")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+|[0-9]{{1,60}})(?:[{mark}][0-9]{{0,60}})?"
        rf"|[{mark}][0-9]{{1,60}})(?:[eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = str.maketrans({"\ufeff": "", "\x1a": "", "−": "-", "\xa0": " ", "\u202f": " "})
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"')
_SUMMARY = re.compile(r"(?i)(?:grand |sub-?)?(?:totals?|sum|summe|mean|average|avg|median)\b:?")
_SAY_WHICH = 'say which with decimal="," or decimal="."'

_Row = tuple[int, list[str]]  # with its line


def read_column(file: Any, column: Any, decimal: str | None) -> list[Fraction]:
    path, name = source(file), shorten(str(file), 200)
    if decimal not in (None, ".", ","):
        raise InputError('decimal must be "." or ","')
    try:
        if not path.is_file():
            raise InputError(f"there is no file {name}; give the path of a CSV or text file")
        with path.open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {str(error.strerror).lower()}") from None
    if len(data) > _MAX_BYTES:
        raise LimitError(f"{name} is past the limit of {_MAX_BYTES // 10**6} MB; keep only the column needed")
    text = unicode_text(data)
    if "\0" in (text := data.decode("cp1252", "replace") if text is None else text):
        raise InputError(f"{name} is not a text file; save it as CSV")
    try:
        return _numbers(_cells(text.translate(_PLAIN), column, decimal), decimal)
    except (InputError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from None


def _separator(lines: list[str], decimal: str | None) -> str | None:
    """Judged by the lines of data. None if each has one value, and a space for any run of blanks."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    data = [line for line in bare if re.search(r"(?:^|[\s,;|])[-+]?[.,]?[0-9]", line)][-200:]

    def is_usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in data) > len(data)

    if separator := next((s for s in ";\t|" if is_usual(re.escape(s))), None):
        return separator
    has_commas, is_spaced = is_usual(","), is_usual(r"[^\s,] +[^\s,]")
    if (
        not has_commas
        or decimal == ","
        or (is_spaced and is_usual(r"^(?:[-+]?[0-9]+(?:,[0-9]+)?(?: +|$))+$"))
    ):
        return " " if is_spaced else None
    # Lines such as 1,5 are one number or two, and only a header or a line with no comma can tell.
    could_be_one = [bool(_NUMBER[","].fullmatch(line) or _NUMBER["."].fullmatch(line)) for line in bare]
    if 2 * sum(could_be_one) <= len(data):
        return ","
    first = could_be_one.index(True)
    if first and "," in bare[first - 1]:
        return ","
    if first or not all("," in line for line in bare):
        return None
    if decimal is None:
        raise InputError(f"a line such as {bare[0]} may be one number or two columns; {_SAY_WHICH}")
    return ","


def _is_datum(cell: str) -> bool:
    return bool(_NUMERIC.match(cell)) or cell.lower() in _MISSING


def _lines(text: str) -> list[tuple[int, str]]:
    """Each with its number. A line break inside a quoted cell does not end one."""
    found: list[tuple[int, str]] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if found and _OPEN_QUOTE.search(last := found[-1][1]) and last.count('"') % 2 and '"' in line:
            found[-1] = found[-1][0], f"{last} {line}"
        else:
            found.append((number, line))
    return found


def _cells(text: str, column: Any, decimal: str | None) -> list[tuple[int, str]]:
    lines = _lines(text)
    kept = [
        (k, line)
        for k, line in lines
        if line.strip(" \t,;") and not re.match(r"\s*#(?![A-Z/]+[!?0]*\s*$)|sep=", line)
    ]
    separator = _separator([line for _, line in kept], decimal)
    rows: list[_Row] = []
    for k, line in kept:
        if separator is None:
            rows.append((k, [line.strip().strip('"')]))
        else:
            line = " ".join(line.split()) if separator == " " else line
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            rows.append((k, [cell.strip() for cell in cells]))
    widths = Counter(len(cells) for _, cells in rows[-200:] if any(map(_is_datum, cells)))
    if not widths:
        raise InputError("it has no numbers; give a file with one value a line, or with columns")
    width = max(widths, key=lambda count: (widths[count], count))
    # A column with a number in its last rows has data from its first number on.
    numeric = [j for j in range(width) if _is_numeric([c[j] for _, c in rows[-200:] if len(c) == width])]
    start = next((i for i, (_, c) in enumerate(rows) if _starts(c, numeric, width)), len(rows))
    header = rows[start - 1][1] if start else []
    header = [""] * (width - len(header)) + header if len(header) in (width - 1, width) and header else []
    chosen = _chosen(column, header, numeric, width)
    for k, cells in rows[start:]:
        if len(cells) != width:
            raise InputError(f"line {k} has {len(cells)} cells, and most have {width}; mend or delete it")
    for k, cells in rows[max(start, len(rows) - 5) :]:
        if label := next(filter(_SUMMARY.fullmatch, cells), None):
            raise InputError(f"line {k} is marked '{label}', so it seems to be no observation; delete it")
    return [(k, cells[chosen]) for k, cells in rows[start:]]


def _is_numeric(cells: list[str]) -> bool:
    return (
        2 * sum(any(form.fullmatch(cell) for form in _NUMBER.values()) for cell in cells[1:] or cells)
        > len(cells[1:]) / 2
    )


def _starts(cells: list[str], numeric: list[int], width: int) -> bool:
    """A title may start with a number, and pandas writes a header such as ',0'."""
    is_datum = [
        j < len(cells) and _is_datum(cells[j]) and not re.search(r" [A-Za-z]{3}", cells[j]) for j in numeric
    ]
    return any(is_datum) and cells != ["", "0"] and (len(cells) == width or all(map(_is_datum, cells)))


def _chosen(column: Any, header: list[str], numeric: list[int], width: int) -> int:
    named = [j for j in numeric if not header or header[j]] or numeric
    choices = ", ".join(shorten(header[j], 30) if header and header[j] else str(j + 1) for j in named[:12])
    if column is None:
        if len(named) != 1:
            raise InputError(f"{len(named)} columns hold numbers; choose one with column=, from {choices}")
        return named[0]
    text = str(column).strip()
    matches = [j for j, name in enumerate(header) if name == text]
    matches = matches or [j for j, name in enumerate(header) if name.lower() == text.lower()]
    if len(matches) > 1:
        raise InputError(f"two columns are named {shorten(text)}; give the number of one, counting from 1")
    if matches or (re.fullmatch("[0-9]{1,6}", text) and 0 < int(text) <= width):
        return matches[0] if matches else int(text) - 1
    raise InputError(f"it has no column {shorten(text)}; choose from {choices}, or count from 1")


def _numbers(cells: list[tuple[int, str]], decimal: str | None) -> list[Fraction]:
    if decimal is None:
        commas = [cell for _, cell in cells if "," in cell]
        fits = {mark: sum(bool(form.fullmatch(cell)) for _, cell in cells) for mark, form in _NUMBER.items()}
        if commas and fits["."] == fits[","] and all(map(_GROUPED.fullmatch, commas)):
            raise InputError(f"the comma in {commas[0]} may mark decimals or thousands; {_SAY_WHICH}")
        decimal = "," if fits[","] > fits["."] else "."
    plain = str.maketrans({"'": "", " ": "", ",": "", ".": ""} | {decimal: "."})
    for line, cell in cells:
        if not _NUMBER[decimal].fullmatch(cell):
            what = f"has '{shorten(cell, 30)}', which is not a number" if cell else "has no value"
            raise InputError(f"line {line} {what}; mend or delete it")
    return [Fraction(Decimal(cell.translate(plain))) for _, cell in cells]
