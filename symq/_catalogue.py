"""Finds a catalogue entry by name, and sorts key=value between its arguments and its symbols."""

import difflib
import importlib
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from ._errors import InputError, shorten, unknown
from ._formula import Formula, parts_of
from ._parse import canonical

MODULES = ("cumulants", "cramer", "mg1", "geometric", "mginf")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def entries(*modules: str) -> dict[str, Callable[..., Any]]:
    loaded = {name: importlib.import_module(f"symq.{name}") for name in modules}
    return {
        f"{name}.{entry}": getattr(module, entry)
        for name, module in loaded.items()
        for entry in module.__all__
    }


def find(name: str) -> Callable[..., Formula]:
    module = name.partition(".")[0]
    if module in MODULES and name in (own := entries(module)):
        return own[name]
    raise unknown("formula", name, entries(*MODULES), "symq list shows them all")


@cache
def parameters_of(name: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(find(name)).parameters


def whole(key: str, text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,100}", text.strip()):
        raise InputError(f"{key} must be a whole number, not '{shorten(text)}'")
    return int(text)


def typed(parameter: inspect.Parameter, text: str) -> Any:
    if parameter.annotation is bool:
        if text.lower() not in _TRUTH:
            raise InputError(f"{parameter.name} must be true or false, not '{shorten(text)}'")
        return _TRUTH[text.lower()]
    return whole(parameter.name, text) if parameter.annotation in (int, int | None) else text


def pairs(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        key, equals, value = (part.strip() for part in word.partition("="))
        if not (key and equals and value):
            raise InputError(f"expected key=value, not '{shorten(word)}'; quote a value that has spaces")
        if canonical(key) in found:
            raise InputError(f"{shorten(key)} is given twice; keep one value")
        found[canonical(key)] = value
    return found


def split(text: str) -> Iterator[str]:
    """At the commas outside brackets."""
    depth = start = 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            yield text[start:position].strip()
            start = position + 1
    yield text[start:].strip()


def called(text: str) -> tuple[str, dict[str, str]]:
    """The name and the values in text such as "mg1.heavy_tail(order=2, rho=0.9)"."""
    name, bracket, inside = (part.strip() for part in text.partition("("))
    find(name)
    if bracket and not inside.endswith(")"):
        raise InputError(f"a bracket is not closed in '{shorten(text)}'")
    return name, pairs([word for word in split(inside[:-1]) if word])


def is_near(key: str, names: Iterable[str]) -> bool:
    return bool(difflib.get_close_matches(key.lower(), list(names), cutoff=0.72))


def formula_and_values(name: str, words: list[str]) -> tuple[Formula, dict[str, str]]:
    function, values = find(name), pairs(words)
    parameters = parameters_of(name)
    arguments = {key: typed(parameters[key], values.pop(key)) for key in parameters if key in values}
    spare = [key for key in parameters if key not in arguments]
    try:
        formula = function(**arguments)
    except InputError:
        # An argument may be missing only because it was mistyped.
        for key in values:
            if is_near(key, spare):
                raise unknown("argument", key, spare) from None
        raise
    names = parts_of(formula).names() if values else set()
    for key in values:
        if key == "digits" and key not in names:
            raise InputError("digits is an option; write --digits 20")
        if key == "lam" and key not in names and "service" in spare:
            raise InputError("lam gives the load only with a service law; give service=..., or rho for lam")
        if key not in names:
            known = [*parameters, *sorted(names)]
            raise unknown("argument or symbol", key, known, f"{name} takes {shorten(', '.join(known), 200)}")
    return formula, values
