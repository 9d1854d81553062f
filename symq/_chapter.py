"""Makes a function an entry of the catalogue, whose result knows its model, its law and its hypotheses."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, ParamSpec

import sympy as sp

from ._errors import SymqError
from ._formula import Formula, Parts, catalogued, parts_of, with_origin
from ._formula.decimals import Decimals, decimals_in
from ._formula.origins import Origin
from ._formula.statement import Words, listed, sentences
from ._formula.steps import in_detail
from .laws._base import Distribution
from .laws._letters import decimals_of, lettered
from .laws._read import as_law
from .laws._words import described

_P = ParamSpec("_P")

_LAWS = ("law", "summand", "service", "excess")
_HIGHEST_ORDER = 8  # that is derived again with letters


@dataclass(frozen=True)
class Chapter:
    """A family of formulas. Its texts have their mathematics between dollar signs."""

    setting: str = ""
    subjects: Mapping[str, str] = field(
        default_factory=lambda: {"law": "The variable $X$"}
    )  # what each argument describes
    meanings: Mapping[str, str] = field(default_factory=dict)  # of the symbols that stand for a law
    usual: str = ""  # the law if none is given

    def entry(self, holds: str = "") -> Callable[[Callable[_P, Formula]], Callable[_P, Formula]]:
        """`holds` says when the formula is true."""

        def decorate(function: Callable[_P, Formula]) -> Callable[_P, Formula]:
            signature = inspect.signature(function)

            @catalogued
            @functools.wraps(function)
            def entry(*args: _P.args, **kwargs: _P.kwargs) -> Formula:
                given = signature.bind(*args, **kwargs).arguments
                laws = {key: as_law(given[key]) for key in _LAWS if given.get(key) is not None}
                decimals = decimals_in([value for key, value in given.items() if key not in _LAWS])
                for law in laws.values():
                    decimals |= decimals_of(law)
                derive: Any = function
                return with_origin(derive(**given | laws), _Call(self, holds, entry, given | laws, decimals))

            return entry

        return decorate


@dataclass(frozen=True)
class _Call(Origin):
    chapter: Chapter
    holds: str
    entry: Callable[..., Formula]
    arguments: dict[str, Any]
    typed: Decimals
    is_polished = True

    @property
    def decimals(self) -> Decimals:
        return self.typed

    @property
    def _laws(self) -> dict[str, Distribution]:
        return {key: law for key, law in self.arguments.items() if isinstance(law, Distribution)}

    def _again(self, steps: bool, **changes: Any) -> Parts:
        with in_detail(steps):
            return parts_of(self.entry(**self.arguments | changes))

    def derivation(self, parts: Parts) -> Parts:
        return self._again(True)

    def lettered(self, parts: Parts, steps: bool) -> Iterator[Parts]:
        if any(type(value) is int and value > _HIGHEST_ORDER for value in self.arguments.values()):
            return
        rows = (parts.lhs, parts.body, *(e for row in parts.where for e in row))
        taken = {s.name for e in rows for s in e.atoms(sp.Symbol)}
        for key, law in self._laws.items():
            for other, letters in lettered(law, taken, self.typed):
                with suppress(SymqError):
                    found = self._again(steps, **{key: other})
                    if (found.source, found.relation) == (parts.source, parts.relation):
                        own = tuple(letters.items())
                        earlier = tuple((text, replace(step, letters=own)) for text, step in found.steps)
                        yield replace(found, letters=own, steps=earlier)

    def statement(self, names: frozenset[str]) -> Words:
        chapter = self.chapter
        laws = [
            [f"{chapter.subjects[key]} has ", *described(law, self.typed), "."]
            for key, law in self._laws.items()
        ]
        if not (laws or self.holds or chapter.usual):
            return []
        # With a law, the "where" block defines them.
        meanings = [[text] for name, text in chapter.meanings.items() if name in names and not laws]
        return sentences(
            [chapter.setting] * bool(chapter.setting),
            *(laws or [[chapter.usual] * bool(chapter.usual)]),
            ["Here ", *listed(meanings), "."] if meanings else [],
            [self.holds] * bool(self.holds),
        )
