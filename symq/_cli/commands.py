"""What each command prints."""

import inspect
import json
import re
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from .. import _catalogue as catalogue
from .._errors import unknown
from .._formula.failures import guarded
from .._tex import Plain


def run(options: Namespace, warned: Callable[[], list[str]]) -> str:
    if options.command == "list":
        return _list(options)
    if options.command == "errata":
        return _errata(options)
    return _derive(options) if options.command == "derive" else _evaluate(options, warned)


def _json(fields: Any) -> str:
    return json.dumps(fields, indent=2)


def _derive(options: Namespace) -> str:
    formula, values = catalogue.formula_and_values(options.name, options.values)
    formula = formula.subs(**values) if values else formula
    if options.format != "json":
        return formula.latex() if options.format == "latex" else str(formula)
    parts = formula._parts
    with guarded():
        text = Plain(parts.variable).doprint
        return _json(
            {
                "name": options.name,
                "lhs": text(formula.lhs),
                "expr": text(formula.expr),
                "text": str(formula),
                "latex": formula.latex(),
                "symbols": sorted({symbol.name for symbol in parts.needs(parts.body)[0]}),
                "conditions": [text(condition) for condition in formula.conditions],
                "source": formula.source,
            }
        )


def _evaluate(options: Namespace, warned: Callable[[], list[str]]) -> str:
    digits = catalogue.whole("--digits", options.digits)
    formula, values = catalogue.formula_and_values(options.name, options.values)
    result = formula.evaluator(digits)._result(values)
    value = result.decimal(digits)
    if options.format == "text":
        return value
    return _json(
        {"name": options.name, "value": value, "digits": digits, "grade": result.grade, "warnings": warned()}
    )


def _errata(options: Namespace) -> str:
    from .._errata import STATUS, errata

    entries = errata()
    if options.format == "json":
        return _json(entries)
    lines = []
    for entry in entries:
        case = entry["counterexample"]
        lines += [
            f"{entry['number']}. {entry['source']}: {entry['subject']}",
            f"   printed: {entry['printed']}",
            f"   derived: {entry['derived']}",
            f"   case:    {case['case']}",
            " " * 12 + ", ".join(f"{key} {case[key]}" for key in ("printed", "derived", "reference")),
            "",
        ]
    return "\n".join([*lines, f"All were {STATUS}."])


def _describe(name: str, entry: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(entry).parameters
    description = (inspect.getdoc(entry) or "").partition(">>>")[0].strip()
    return {
        "name": name,
        "arguments": list(parameters),
        "required": [key for key, parameter in parameters.items() if parameter.default is parameter.empty],
        "summary": description.partition("\n")[0],
        "description": description,
    }


def _list(options: Namespace) -> str:
    formulas = catalogue.entries(*catalogue.MODULES)
    laws = {name: law for name, law in catalogue.entries("laws").items() if name != "laws.Law"}
    everything = formulas | laws
    chosen = {
        name: entry for name, entry in everything.items() if options.name in (name, name.partition(".")[0])
    }
    if options.name is not None and not chosen:
        raise unknown(
            "name", options.name, [*catalogue.MODULES, "laws", *everything], "symq list shows them all"
        )
    rows = [_describe(name, entry) for name, entry in (chosen or formulas).items()]
    if options.format == "json":
        return _json(rows)
    if len(rows) == 1:
        return f"{_heading(rows[0], optional=True)}\n\n{rows[0]['description']}"
    width = max(len(_heading(row)) for row in rows)
    lines = [f"{_heading(row):{width}}  {row['summary']}" for row in rows]
    if options.name is None:
        lines += ["", "symq list NAME describes a formula and its arguments; symq list laws shows the laws."]
    return "\n".join(lines)


def _heading(row: dict[str, Any], optional: bool = False) -> str:
    if law := re.fullmatch(r"laws\.(.*)", row["name"]):
        return f"{law[1]}({', '.join(row['arguments'])})"
    shown = row["arguments"] if optional else row["required"]
    return row["name"] + "".join(f" {key}=" if key in row["required"] else f" [{key}=]" for key in shown)
