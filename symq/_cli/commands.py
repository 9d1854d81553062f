"""What each command prints."""

import inspect
import json
import os
import re
import textwrap
import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

from .. import _catalogue as catalogue
from .._errors import InputError, ValidityWarning, shorten, unknown
from .._formula import Formula, compiled_of, parts_of, plain, shown_parts, statement_of
from .._formula.failures import guarded
from .._formula.statement import as_text, breaches
from .._tex import Plain

_COMMENT_WIDTH = 100


def run(options: Namespace, warned: Callable[[], list[str]], remarks: list[str]) -> str:
    """`remarks` gets the lines that are for the reader, and not for a program that takes the output."""
    if options.command == "list":
        return _list(options)
    if options.command == "errata":
        return _errata(options)
    if options.command == "expand":
        return _written(_expand(options), options, remarks)
    return (
        _written(_derive(options), options, remarks)
        if options.command == "derive"
        else _evaluate(options, warned)
    )


def notation(words: list[str] | None) -> dict[str, str] | None:
    """Each word is NAME=TEX, or several of those with commas between them."""
    pairs = [
        pair.partition("=")
        for word in words or ()
        for pair in re.split(r",(?=[^,=(){}]+=|\s*\S+_\{.\}=)", word)
    ]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"expected NAME=TEX, not '{shorten(key)}'; write it as in 'rho=\\varrho'")
    return {key.strip(): value for key, _, value in pairs} or None


def chosen_format(options: Namespace, suffixes: Mapping[str, str], for_latex: Mapping[str, Any]) -> str:
    """The options that only LaTeX has imply it, and so does a file's name."""
    given = [name for name, value in for_latex.items() if value]
    named = suffixes.get(os.path.splitext(options.output or "")[1].lower())
    format = options.format or named or ("latex" if given else "text")
    if given and format != "latex" and not (format == "json" and options.command in ("derive", "expand")):
        raise InputError(f"--{given[0]} is for --format latex; choose that, or leave it out")
    return format


def as_json(fields: Any) -> str:
    return json.dumps(fields, indent=2)


def _derive(options: Namespace) -> Formula:
    formula, values = catalogue.formula_and_values(options.name, options.values)
    return formula.subs(**values) if values else formula


def _expand(options: Namespace) -> Formula:
    from .._expand import DEFAULT_TIMEOUT, as_formula, expand

    words, terms = list(options.values), options.terms
    terms = words.pop(0) if words and "=" not in words[0] and terms is None else terms or "3"
    try:
        timeout = float(options.timeout or DEFAULT_TIMEOUT)
    except ValueError:
        raise InputError(f"--timeout takes a number of seconds, not '{shorten(options.timeout)}'") from None
    with guarded():
        formula = as_formula(options.name, words)
    return expand(
        formula, options.limit, catalogue.whole("terms", terms), assume=options.assume or (), timeout=timeout
    )


def _written(formula: Formula, options: Namespace, remarks: list[str]) -> str:
    for breach in breaches(parts_of(formula)) if formula.hypotheses else ():
        warnings.warn(breach, ValidityWarning, stacklevel=1)
    digits = None if options.digits is None else catalogue.whole("--digits", options.digits)
    if options.abbreviate and options.no_abbreviate:
        raise InputError("--abbreviate and --no-abbreviate contradict each other; keep one")
    flags = {
        name: getattr(options, name) for name in ("environment", "label", "width", "notation", "standalone")
    }
    switches = {
        "abbreviate": options.abbreviate,
        "no-abbreviate": options.no_abbreviate,
        "no-lhs": options.no_lhs,
    }
    suffixes = {".tex": "latex", ".bib": "bibtex", ".json": "json"} | (
        {".py": "python"} if options.command == "derive" else {}
    )
    format = chosen_format(options, suffixes, flags | switches | {"command": options.macro})
    if format == "bibtex":
        return formula.bibtex() or "% This formula cites no paper."
    if format == "python":
        from .._report import supplement

        return supplement.module(formula, options.name.partition(".")[2])
    if format == "text":
        with guarded():
            parts = shown_parts(formula, options.steps, digits)
            if options.steps:
                return "\n".join(
                    [*_comment(as_text(statement_of(formula, parts)), ""), plain.derivation(parts)]
                )
            stated = _comment(formula.hypotheses, "# ")
            remarks += [] if options.hypotheses else stated
            return "\n".join([plain.equation(parts), *(stated if options.hypotheses else [])])
    flags |= {"notation": notation(options.notation), "command": options.macro, "lhs": not options.no_lhs}
    abbreviate = False if options.no_abbreviate else options.abbreviate or None
    latex = formula.latex(
        steps=options.steps, abbreviate=abbreviate, digits=digits, hypotheses=options.hypotheses, **flags
    )
    if format == "latex":
        is_stated = options.steps or options.standalone or options.hypotheses
        remarks += [] if is_stated else _comment(formula.hypotheses, "% ")
        return latex
    steps = [
        {"text": step.text, "formula": str(step.formula), "quoted": step.is_quoted}
        for step in (formula.steps if options.steps else ())
    ]
    parts = parts_of(formula)
    with guarded():
        text = Plain(parts.variable).doprint
        return as_json(
            {
                "name": options.name,
                "lhs": text(formula.lhs),
                "expr": text(formula.expr),
                "text": plain.equation(shown_parts(formula, digits=digits)),
                "latex": latex,
                "symbols": sorted({symbol.name for symbol in parts.needs(parts.body)[0]}),
                "conditions": [text(condition) for condition in formula.conditions],
                "hypotheses": formula.hypotheses,
                "warnings": breaches(parts),
                "source": formula.source,
                "bibtex": formula.bibtex(),
            }
            | ({"steps": steps} if options.steps else {})
        )


def _comment(text: str, mark: str) -> list[str]:
    """The user's names may hold a line break, which would end the comment."""
    lines = textwrap.wrap(
        shorten(text, 10**6), _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False
    )
    return [mark + line for line in lines]


def _evaluate(options: Namespace, warned: Callable[[], list[str]]) -> str:
    digits = catalogue.whole("--digits", options.digits or "30")
    formula, values = catalogue.formula_and_values(options.name, options.values)
    result = compiled_of(formula).result(values, digits)
    value = result.decimal(digits)
    if options.format == "text":
        return value
    return as_json(
        {"name": options.name, "value": value, "digits": digits, "grade": result.grade, "warnings": warned()}
    )


def _errata(options: Namespace) -> str:
    from .._errata import STATUS, errata

    entries = errata()
    if options.format == "json":
        return as_json(entries)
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
        return as_json(rows)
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
