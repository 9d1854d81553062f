"""The cells of a Jupyter notebook, in its formats 3 and 4."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...._errors import InputError
from .. import files

_SHOWN = re.compile(r"%%(?:latex|markdown)\b.*")  # a code cell that holds no code


class Cell(NamedTuple):
    number: int  # from 1, counting every cell
    is_markdown: bool  # or else raw
    text: str


def cells(text: str, name: str) -> list[Cell]:
    """Without the code cells."""
    try:
        notebook = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        place = f"{name}:{error.lineno}" if isinstance(error, json.JSONDecodeError) else name
        remedy = "resolve the merge conflict" if "\n<<<<<<< " in text else "save it again from Jupyter"
        raise InputError(f"{place}: this notebook is not valid JSON; {remedy}") from None
    try:
        found = list(_cells(notebook))
    except (TypeError, KeyError, AttributeError):
        raise InputError(
            f"{name} has no list of cells as a notebook has; save it again from Jupyter"
        ) from None
    files.check_size(sum(len(cell.text) for cell in found), f"the text of {name}")
    return found


def _cells(notebook: Any) -> Iterator[Cell]:
    sheets = [notebook] if "cells" in notebook else notebook["worksheets"]
    for number, cell in enumerate((cell for sheet in sheets for cell in sheet["cells"]), 1):
        kind, source = cell["cell_type"], "".join(cell.get("source") or "")
        if (magic := kind == "code" and _SHOWN.match(source)) or kind != "code":
            source = source[magic.end() :] if magic else source
            # JSON can spell half of a character, which could not be printed.
            text = files.normalized(source.encode(errors="replace").decode())
            heading = ("# " if cell.get("level", 1) == 1 else "## ") * (kind == "heading")
            yield Cell(number, kind != "raw", heading + text)
