"""`symq.sheet`: one document for one model."""

from collections.abc import Mapping
from typing import Any

from .._errors import unknown
from .._files import text_destination, write_lines
from .._formula.typeset import Typesetter
from .._parse import canonical
from . import sheet_mg1, sheet_mginf, sheet_sum
from .writer import Writer

MODELS = {"mg1": sheet_mg1, "mginf": sheet_mginf, "sum": sheet_sum}


def written(
    model: str, values: Mapping[str, Any], digits: int, title: str | None, width: Any, notation: Any
) -> str:
    if not isinstance(model, str) or model not in MODELS:
        raise unknown("model", str(model), MODELS)
    setter = Typesetter(width, notation)
    writer = Writer(setter, {canonical(key): value for key, value in values.items()}, digits)
    MODELS[model].write(writer)
    setter.finish()
    return writer.document(MODELS[model].TITLE if title is None else None, title)


def sheet(
    model: str,
    /,
    *,
    output: Any = None,
    digits: int = 6,
    title: str | None = None,
    width: float | str | None = None,
    notation: Mapping[str, str] | None = None,
    **values: Any,
) -> str:
    """A LaTeX document that derives the formulas of one model, and compares them with the exact tail.

    For "mg1" the values are service or excess, rho, and optionally x, kappa and unit. For "mginf" they are
    service or mu, lam and a, and optionally t and order. For "sum" they are law, and optionally n, x and
    order. The table needs numbers for all but the optional ones. `output` names a file to write it to.
    """
    if output is not None:
        text_destination(output)
    text = written(model, values, digits, title, width, notation)
    if output is not None:
        write_lines(output, [text])
    return text
