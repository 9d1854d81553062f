"""Where a formula came from, which is asked only when it is printed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols
from .._cache import cached_property
from .._errors import SymqError
from .._parse import real_symbol
from .._tex import Typed
from .decimals import (
    Decimals,
    as_typed,
    decimals_in,
    ending,
    exactly,
    holds_at_its_values,
    in_decimals,
    settled,
)
from .own import own_parts
from .parts import Definition, Parts
from .statement import Words
from .trees import as_printed, weight

HEAVIEST = 1_500  # formula that is polished, or derived again with letters
_DEEPEST = 20
_DEARER, _SPARE = 2, 25  # how much longer letters may make it


class Origin:
    """That of a formula with no history."""

    is_polished = False  # whether it is from the catalogue
    is_typed = False  # or from the user's text
    depth = 0  # how many substitutions it remembers

    @property
    def decimals(self) -> Decimals:
        return {}

    def derivation(self, parts: Parts) -> Parts:
        """The same parts, with every step."""
        return parts

    def lettered(self, parts: Parts, steps: bool) -> Iterator[Parts]:
        """The same with letters for decimals, from the most letters to the fewest."""
        return iter(())

    def statement(self, names: frozenset[str]) -> Words:
        """The model, the law and the hypotheses. `names` are those of the symbols on the page."""
        return []

    def given(self) -> tuple[Definition, ...]:
        """The values that were put in, as they were typed."""
        return ()


@dataclass(frozen=True)
class Own(Origin):
    """A user's formula, which prints as it was typed."""

    lhs: Any
    expr: Any
    where: Any
    is_typed = True

    def lettered(self, parts: Parts, steps: bool) -> Iterator[Parts]:
        if not decimals_in([self.expr, *(self.where or {}).values()]):
            return
        typed = own_parts(
            self.lhs, self.expr, self.where, (), "", lambda value, lookup, _: as_typed(value, lookup)
        )
        yield replace(parts, lhs=typed.lhs, body=typed.body, where=typed.where)


@dataclass(frozen=True)
class OneStep(Origin):
    """That of a step in another formula's derivation."""

    whole: Origin
    parts: Parts
    number: int
    count: int

    @property
    def is_polished(self) -> bool:  # type: ignore[override]
        return self.whole.is_polished

    @property
    def decimals(self) -> Decimals:
        return self.whole.decimals

    def lettered(self, parts: Parts, steps: bool) -> Iterator[Parts]:
        found = (other.steps for other in self.whole.lettered(self.parts, True))
        return (own[self.number][1] for own in found if len(own) == self.count)


@dataclass(frozen=True)
class Substituted(Origin):
    earlier: Origin
    parts: Parts  # before the values were put in
    values: Mapping[Any, sp.Expr]
    named: Mapping[sp.Symbol, sp.Expr]  # those that the user named, who may have used an alias
    raw: Mapping[sp.Symbol, Any]  # the same as they were given

    def remembered(self) -> Origin:
        """A long chain of substitutions is forgotten, since printing would go through all of it."""
        return self if self.depth < _DEEPEST else Origin()

    @cached_property
    def depth(self) -> int:
        return self.earlier.depth + 1

    @cached_property
    def typed(self) -> dict[sp.Symbol, sp.Expr]:
        """The values that have decimals."""
        found: dict[Any, sp.Expr] = {}
        for symbol, value in self.raw.items():
            if decimals_in(value):
                own = {s.name: s for s in free_symbols(self.named[symbol])}
                found[symbol] = as_typed(value, lambda name, own=own: own.get(name) or real_symbol(name))  # type: ignore[misc]
        if (alias := self.parts.alias) and alias.symbol in found and alias.target in self.values:
            found.setdefault(
                alias.target,
                ending(value)
                if (value := self.values[alias.target]).is_Rational
                else in_decimals(value, self.decimals),
            )
        return found

    @property
    def is_polished(self) -> bool:  # type: ignore[override]
        return self.earlier.is_polished

    @property
    def is_typed(self) -> bool:  # type: ignore[override]
        return self.earlier.is_typed

    @property
    def decimals(self) -> Decimals:
        return {**self.earlier.decimals, **decimals_in(list(self.raw.values()))}

    def derivation(self, parts: Parts) -> Parts:
        return replace(parts, steps=self.earlier.derivation(self.parts).steps or parts.steps)

    def lettered(self, parts: Parts, steps: bool) -> Iterator[Parts]:
        exact = self.earlier.derivation(self.parts) if steps else self.parts
        before = with_letters(self.earlier, exact, steps)
        if before is exact and not self.typed:
            return
        incoming = {s.name for s in free_symbols(*self.values.values())}
        # A letter gives way to a new symbol of the same name.
        clashing = {letter: value for letter, value in before.letters if letter.name in incoming}
        before = replace(before, letters=tuple(row for row in before.letters if row[0] not in clashing))
        # The load keeps its letter even if its value has symbols, since it is no simpler without.
        target = self.parts.alias and self.parts.alias.target
        letters = {
            s: value
            for s, value in self.typed.items()
            if s in self.values
            and s.name not in incoming
            and (value.free_symbols <= value.atoms(Typed) or (s == target and s not in self.named))
        }
        values = {s: self.typed.get(s, value) for s, value in self.values.items() if s not in letters}
        after = before.with_symbols(clashing).with_symbols(values).inlined()
        yield replace(
            after,
            letters=(*after.letters, *letters.items()),
            conditions=(),
            chain=(),
            relation=parts.relation,
            remainder=after.remainder if parts.remainder is not None else None,
            steps=before.steps or ((parts.steps[0][0], before),),
        )

    def statement(self, names: frozenset[str]) -> Words:
        return self.earlier.statement(names)

    def given(self) -> tuple[Definition, ...]:
        return (*self.earlier.given(), *((s, self.typed.get(s, value)) for s, value in self.named.items()))


@dataclass(frozen=True)
class Expanded(Origin):
    """That of a series of something else, which is not derived again."""

    earlier: Origin
    own_decimals: Decimals

    @property
    def decimals(self) -> Decimals:
        return {**self.earlier.decimals, **self.own_decimals}

    def statement(self, names: frozenset[str]) -> Words:
        return self.earlier.statement(names)


def page_weight(parts: Parts) -> int:
    rows = (as_printed(parts.body), *(as_printed(row[1]) for row in parts.definitions()))
    return sum(map(weight, rows))


def with_letters(origin: Origin, exact: Parts, steps: bool) -> Parts:
    """With letters if it can be had so, and is not much longer for them."""
    if not isinstance(origin, Own) and (size := page_weight(exact)) > HEAVIEST:
        return exact
    with suppress(SymqError):
        for parts in origin.lettered(exact, steps):
            if isinstance(origin, Own):
                return parts
            # A letter for a number that nobody typed must earn its place.
            is_typed = not parts.letters or any(
                value.as_coeff_Mul()[1].is_Symbol or exactly(value).free_symbols for _, value in parts.letters
            )
            room = _DEARER * size + _SPARE if is_typed else size
            if holds_at_its_values(parts) and page_weight(settled(parts)) <= room:
                return parts
    return exact
