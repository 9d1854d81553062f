"""What is taken for granted at one place in a manuscript: declarations, assumptions, definitions and limits.

It follows from the tokens alone, so a new worker can catch up without deciding anything again.
"""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from .._errors import InputError
from . import uses
from .models.wording import declared
from .models.wording.said import Said
from .reading import calls, letters
from .reading.meanings import CONSTANTS, Definition, Meanings
from .text import names
from .text.manuscript import Claim, Directive
from .text.tokens import (
    OBJECT,
    PROSE,
    Token,
    Tokens,
    Unreadable,
    find,
    quote,
    remembered_by_text,
    spell,
    split,
    text_at,
)
from .text.vocabulary import ARROWS, EQUALITIES, INEQUALITIES, OPERATORS, RELATIONS

_COMMAS = (",", ";", PROSE, r"\quad")


class Assumption(NamedTuple):
    left: Tokens
    operator: str
    right: Tokens
    claim: Claim | None = None  # where the text states it; None for a directive


def has_order(tokens: Tokens) -> bool:
    orders = ("O", "o", r"\mathcal{O}")
    return any(
        (token.text in orders and text_at(tokens, k + 1) in ("(", "[", r"\{", "{"))
        or (token.text == OBJECT and "O(" in str(token.value))
        for k, token in enumerate(tokens)
    )


def mentioned(tokens: Tokens) -> set[str]:
    """The names in it, outside subscripts."""
    return set(_mentioned(tokens))


@remembered_by_text
def _mentioned(tokens: Tokens) -> set[str]:
    every = names.every(tokens)
    found = {name.symbol for name in every} - CONSTANTS.keys()
    found -= {"d"} if any(letters.is_differential(tokens, name) for name in every) else set()
    return found.union(*(token.value.names for token in tokens if token.text == OBJECT))


def bound_names(tokens: Tokens) -> set[str]:
    """What is summed, integrated or differentiated over, or tends to a limit."""
    starts = [k + 1 for k, token in enumerate(tokens) if token.text in ("d", r"\partial")]
    starts += [k + 3 for k, token in enumerate(tokens) if token.text in OPERATORS and token.text != r"\int"]
    return {
        name.symbol
        for start in starts
        for name in names.every(tokens[start : start + 8])[:1]
        if name.token is tokens[start]
    }


def behind(tokens: Tokens, definitions: Mapping[str, Definition]) -> set[str]:
    """The undefined names on which the tokens depend."""
    pending, visited, found = mentioned(tokens), set(), set()
    while pending:
        visited.add(name := pending.pop())
        definition = definitions.get(name) or definitions.get(name + "()")
        if definition is None or definition.derived:
            found.add(name)
        else:
            pending |= mentioned(definition.tokens) - {*definition.parameters} - visited
    return found


def interval(member: Tokens, written: Tokens) -> list[tuple[Tokens, str, Tokens]] | None:
    """x ∈ (a, b] as inequalities; None if it is no interval."""
    ends = split(written[1:-1], ",")
    if len(ends) != 2 or not all(ends) or written[0].text not in "([" or written[-1].text not in ")]":
        return None
    low = ends[0], "<" if written[0].text == "(" else r"\leq", member
    high = member, "<" if written[-1].text == ")" else r"\leq", ends[1]
    return [bound for bound, end in zip((low, high), ends, strict=True) if r"\infty" not in spell(end)]


class Scope:
    def __init__(
        self, checking: bool = True, called: frozenset[str] = frozenset(), bare: frozenset[str] = frozenset()
    ) -> None:
        self.meanings = Meanings(checking, called=called, bare=bare)
        self.assumptions: tuple[Assumption, ...] = ()
        self.limits: tuple[Tokens, ...] = ()
        self.declared: tuple[Said, ...] = ()  # of random variables
        self.free: frozenset[str] = frozenset()
        self.freed: frozenset[str] = frozenset()  # by the latest such directive

    def behind(self, tokens: Tokens) -> set[str]:
        return behind(tokens, self.meanings.definitions)

    @property
    def has_real_symbols(self) -> bool:
        return "real" in self.meanings.signs.values()

    def define(self, key: str, definition: Definition | None) -> None:
        others = {name: value for name, value in self.meanings.definitions.items() if name != key}
        self.meanings = self.meanings.changed(definitions=others | ({key: definition} if definition else {}))

    def _sign(self, name: str, sign: str) -> None:
        self.meanings = self.meanings.changed(signs=self.meanings.signs | {name: sign})

    # Directives

    def obey(self, directive: Directive, position: int) -> None:
        try:
            getattr(self, "_" + directive.keyword)(directive, position)
        except InputError as error:
            cause = error.problem if isinstance(error, Unreadable) else error
            raise InputError(f"{directive.place}: {cause}") from None

    def _names(self, directive: Directive) -> frozenset[str]:
        found = set()
        for part in filter(None, split(directive.tokens, _COMMAS)):
            listed = names.every(part) if not find(part, "(") else [names.scan(part, 0)]
            if not listed or None in listed or find(part, {*RELATIONS, "+", "-"}):
                raise InputError(
                    f"{directive.keyword} takes symbols, as in '{directive.keyword} x, y', not {quote(part)}"
                )
            found |= {name.symbol for name in listed if name}
        if directive.keyword != "function":
            self.meanings = self.meanings.changed(numbers=self.meanings.numbers | found)
        return frozenset(found)

    def _real(self, directive: Directive, position: int) -> None:
        for name in self._names(directive):
            self._sign(name, "real")

    def _integer(self, directive: Directive, position: int) -> None:
        found = self._names(directive)
        self.meanings = self.meanings.changed(integers=self.meanings.integers | found)

    def _function(self, directive: Directive, position: int) -> None:
        found, meanings = self._names(directive), self.meanings
        self.meanings = meanings.changed(
            functions=meanings.functions | found, numbers=meanings.numbers - found
        )

    def _random(self, directive: Directive, position: int) -> None:
        self.declared = (*self.declared, declared(directive))

    _independent = _law = _random

    def _free(self, directive: Directive, position: int) -> None:
        parts = split(directive.tokens, _COMMAS)
        opaque = {t.key for part in parts if (t := calls.target(part)) and not t.is_symbol}
        rest = [
            piece
            for part in parts
            if not (t := calls.target(part)) or t.is_symbol
            for piece in (*part, Token(","))
        ]
        self.freed = self._names(directive._replace(tokens=rest)) | opaque
        self.free |= self.freed
        for name in self.freed:
            self.define(name, None)

    def _as(self, directive: Directive, position: int) -> None:
        if len(find(directive.tokens, ARROWS)) != 1 or find(directive.tokens, _COMMAS):
            raise InputError(r"as takes one limit, such as 'as x \to \infty'")
        self.tend(directive.tokens)
        self.limits = (*self.limits, directive.tokens)

    def tend(self, tokens: Tokens) -> None:
        """A variable that comes from below 0 is not positive."""
        (arrow,) = find(tokens, ARROWS)
        name, point = names.lone(tokens[:arrow]), names.canonical(tokens[arrow + 1 :])
        if name is None or not point:
            raise InputError(r"a limit is of one symbol, such as x \to \infty")
        if (
            point.startswith("-")
            or point in ("0^-", "0-")
            or (point == "0" and ARROWS[tokens[arrow].text] < 0)
        ):
            self._sign(name.symbol, "real")

    def _let(self, directive: Directive, position: int) -> None:
        for part in filter(None, split(directive.tokens, _COMMAS)):
            left, *rest = split(part, ("=", ":="))
            target = calls.target(left) if left else None
            if len(rest) != 1 or not rest[0] or target is None:
                raise InputError(
                    f"let takes a symbol, a call or an expectation, then = and its value, not {quote(part)}"
                )
            self.define(
                target.key, Definition(rest[0], directive.place, target.parameters, directive=position)
            )

    def _use(self, directive: Directive, position: int) -> None:
        definitions, family = uses.bind(directive.text, position, directive.places)
        for key, definition in definitions.items():
            self.define(key, definition)
        if family:
            kept = {key: value for key, value in self.meanings.definitions.items() if not family(key)}
            self.meanings = self.meanings.changed(
                definitions=kept, families=(family, *self.meanings.families)
            )

    def _assume(self, directive: Directive, position: int) -> None:
        waiting: list[Tokens] = []  # as in a, b > 1
        for part in filter(None, split(directive.tokens, _COMMAS)):
            sides, signs = split(part, RELATIONS), [part[k] for k in find(part, RELATIONS)]
            if not signs and names.lone(part):
                waiting.append(part)
                continue
            if not signs or not all(sides):
                raise InputError(f"assume takes relations such as \\rho < 1, not {quote(part)}")
            for first in [*waiting, sides[0]]:
                for left, sign, right in zip([first, *sides[1:]], signs, sides[1:], strict=False):
                    self._suppose(left, sign, right, None, position)
            waiting = []
        if waiting:
            raise InputError(f"assume takes relations such as \\rho < 1, not {quote(waiting[0])}")

    def _suppose(
        self, left: Tokens, sign: Token, right: Tokens, claim: Claim | None, position: int | None = None
    ) -> None:
        target = calls.target(left)
        if sign.text == r"\in":
            for low, relation, high in self._membership(left, sign, right):
                self._suppose(low, sign.turned(relation), high, claim)
        elif sign.text in INEQUALITIES:
            operator = INEQUALITIES[sign.text]
            self.assumptions = (*self.assumptions, Assumption(left, operator, right, claim))
            if operator != "!=":
                self._widen(*((left, right) if "<" in operator else (right, left)), "=" in operator)
        elif sign.text not in (*EQUALITIES, ":="):
            raise InputError(f"{sign.text} cannot be assumed; write =, <, \\le or \\in")
        elif (
            target
            and not target.may_be_product
            and _name(target) not in self.behind(right) | mentioned(right) - {*target.parameters}
        ):
            origin = f"line {sign.line}" if claim else sign.place
            self.define(target.key, Definition(right, origin, target.parameters, None, position, claim))
        else:
            self.assumptions = (*self.assumptions, Assumption(left, "==", right, claim))

    def _widen(self, low: Tokens, high: Tokens, is_weak: bool) -> None:
        """A bound at or below 0 takes the place of a symbol's being positive."""
        if (name := names.lone(high)) and (low[0].text == "-" or (is_weak and spell(low) == "0")):
            is_real = low[0].text == "-" or self.meanings.symbol(name.symbol).is_nonnegative is None
            self._sign(name.symbol, "real" if is_real else "nonnegative")
        in_bars = {text_at(low, 0), text_at(low, len(low) - 1)} <= {"|", r"\lvert", r"\rvert"}
        name = names.lone(low[1:-1] if in_bars else low)
        if name and (in_bars or spell(high) == "0" or (high[0].text == "-" and not find(high[1:], "+"))):
            self._sign(name.symbol, "real")

    def _membership(self, left: Tokens, sign: Token, right: Tokens) -> Iterator[tuple[Tokens, str, Tokens]]:
        name, kind = names.lone(left), names.canonical(right)
        if name and kind.startswith((r"\mathbb{R}", r"\mathbb{Z}", r"\mathbb{N}")):
            if kind[8] != "R":
                self.meanings = self.meanings.changed(integers=self.meanings.integers | {name.symbol})
            if kind.endswith("_0") or (kind[8] != "N" and len(kind) == 10):
                self._sign(name.symbol, "nonnegative" if kind[8] == "N" else "real")
        elif (bounds := interval(left, right)) is not None:
            if name and spell(right[1:3], False) == r"-\infty":
                self._sign(name.symbol, "real")
            yield from bounds
        else:
            raise InputError(r"\in is read with an interval, or with \mathbb{R}, \mathbb{Z} or \mathbb{N}")

    def supposing(self, claims: Sequence[Claim]) -> "Scope":
        """A copy, with statements of the text taken as assumptions."""
        scope = copy.copy(self)
        for claim in claims:
            with suppress(InputError):
                scope._suppose(claim.left, claim.sign, claim.right, claim)
        return scope

    def knowing(self, definitions: Mapping[str, Definition]) -> "Scope":
        """A copy, with definitions from the text. They overrule nothing that is defined already."""
        scope, meanings = copy.copy(self), self.meanings
        new = {k: d for k, d in definitions.items() if not any(family(k) for family in meanings.families)}
        scope.meanings = meanings.changed(definitions=new | meanings.definitions)
        return scope


def _name(target: calls.Target) -> str:
    return target.key.removesuffix("()")
