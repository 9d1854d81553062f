"""Binds the left side of a catalogue formula, for `% symq: use`."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import sympy as sp

from .. import _catalogue as catalogue
from .._algebra.safe import free_symbols
from .._errors import InputError, shorten
from .._files import Places, confined
from .._formula import parts_of
from .._formula.parts import Parts
from .._tex import Latex
from .reading import calls
from .reading.meanings import Definition
from .text import names, plain
from .text.clean import clean
from .text.tokens import Tokens, lex

Family = Callable[[str], Definition | None]

_PROBE = 3  # an index that every family has


def _words(text: str) -> Iterator[str]:
    """Split at spaces outside brackets and quotes."""
    word, depth, quoted = "", 0, False
    for character in re.sub(r"\s*=\s*", "=", text) + " ":
        depth += (character in "([") - (character in ")]")
        quoted ^= character in "\"'"
        if (character not in "\"'" or depth > 0) and (depth > 0 or quoted or character not in " ,"):
            word += character
        elif word and character in " ,":
            yield word
            word = ""
    if word:
        raise InputError(f"a bracket or a quote is not closed in '{shorten(word)}'")


def _derive(name: str, words: list[str], places: Places | None) -> Parts:
    with confined(places):
        formula, values = catalogue.formula_and_values(name, words)
    return parts_of(formula.subs(**values) if values else formula)


def _bindings(parts: Parts, alias: Tokens, origin: str, position: int) -> dict[str, Definition]:
    left = alias or clean(lex(Latex().doprint(parts.lhs)))
    if left[0].text == r"\log":
        left, parts = left[1:], replace(parts, body=sp.exp(parts.body))
    target = calls.target(left)
    if target is None:
        raise InputError("what follows 'as' must be one symbol, a call such as I(a), or an expectation")
    definition = Definition((), origin, derived=parts, directive=position)
    name = names.scan(left, 0)
    if not target.key.endswith("()") or name is None:
        return {target.key: definition}
    # A function of the formula's own symbols may be called at other values, or be written bare.
    if set(target.parameters) <= {s.name for s in free_symbols(parts.expanded(parts.body))}:
        return {target.key: definition._replace(parameters=target.parameters), name.text: definition}
    return {f"{name.text}({names.canonical(left[name.end + 1 : -1])})": definition, name.text: definition}


def bind(text: str, position: int, places: Places | None) -> tuple[dict[str, Definition], Family | None]:
    """The definitions, or for a formula with an index left open, a way to find each when it is needed."""
    text, _, alias_text = text.partition(" as ")
    alias = lex(alias_text)
    alias = clean(plain.translated(alias, lambda word: False) if plain.is_plain(alias) else alias)
    name, *words = list(_words(text)) or [""]
    origin = shorten(" ".join([name, *words]), 60)
    parameters = catalogue.parameters_of(name)
    index = next(iter(parameters.values()))
    try:
        return _bindings(_derive(name, words, places), alias, origin, position), None
    except InputError:
        if index.annotation not in (int, int | None) or any(
            word.startswith(index.name + "=") for word in words
        ):
            raise
        error = InputError(f"{name} needs {index.name}; add it, as in {index.name}={_PROBE}")

    @cache
    def member(number: int) -> dict[str, Definition]:
        own = clean(lex(f"{alias_text.partition('_')[0]}_{{{number}}}")) if alias else ()
        return _bindings(_derive(name, [*words, f"{index.name}={number}"], places), own, origin, position)

    keys = list(member(_PROBE))
    if not any(str(_PROBE) in key for key in keys):
        raise error
    patterns = [re.compile(re.escape(key).replace(str(_PROBE), r"\{?([0-9]{1,4})\}?")) for key in keys]

    def family(key: str) -> Definition | None:
        # The first moment is written without its power.
        match = next(filter(None, (p.fullmatch(k) for p in patterns for k in (key, key[:-1] + "^1]"))), None)
        if match and int(match[1]) < _PROBE:
            with suppress(InputError):
                return member(int(match[1])).get(key)
            return None
        return member(int(match[1])).get(key) if match else None

    return {}, family
