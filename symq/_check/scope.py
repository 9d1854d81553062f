"""What holds at one place in a manuscript: declarations, assumptions, definitions and limits.

It follows from the tokens alone, so a new worker can catch up without deciding anything again.
"""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from .._errors import InputError
from . import uses
from .reading import letters
from .reading.meanings import Definition, Meanings
from .reading.readings import readings
from .text import names, prose
from .text.manuscript import Claim, Directive
from .text.tokens import (
    OBJECT,
    PROSE,
    Token,
    Tokens,
    Unreadable,
    find,
    quote,
    spell,
    split,
    text_at,
    unwrapped,
)
from .text.vocabulary import ARROWS, DEFINITIONS, EQUALITIES, INEQUALITIES, RELATIONS

_COMMAS = (",", ";", PROSE, r"\quad")
_CONSTANTS = {"e", "pi"}


class Assumption(NamedTuple):
    left: Tokens
    operator: str
    right: Tokens
    origin: str = ""  # the line of the text that states it; empty for a directive


class Role(NamedTuple):
    """What a claim is to the scope, if it is more than a claim."""

    defines: str = ""
    doubt: str = ""
    skip: str = ""


def has_order(tokens: Tokens) -> bool:
    orders = ("O", "o", r"\mathcal{O}")
    return any(
        (token.text in orders and text_at(tokens, k + 1) in ("(", "[", r"\{", "{"))
        or (token.text == OBJECT and "O(" in str(token.value))
        for k, token in enumerate(tokens)
    )


def mentioned(tokens: Tokens) -> set[str]:
    found = {name.symbol for name in names.every(tokens)} - _CONSTANTS
    return found.union(*(token.value.names for token in tokens if token.text == OBJECT))


class Scope:
    def __init__(
        self, checking: bool = True, called: frozenset[str] = frozenset(), bare: frozenset[str] = frozenset()
    ) -> None:
        self.meanings = Meanings(checking, called=called, bare=bare)
        self.assumptions: tuple[Assumption, ...] = ()
        self.limits: tuple[Tokens, ...] = ()
        self.free: frozenset[str] = frozenset()
        self._seen: set[str] = set()
        # For each value that holds for a while: the paragraph or section, and the definition that it hides.
        self._hidden: dict[str, tuple[str, int, Definition | None]] = {}

    def behind(self, tokens: Tokens) -> set[str]:
        """The undefined names on which the tokens depend."""
        pending, visited, found = mentioned(tokens), set(), set()
        while pending:
            visited.add(name := pending.pop())
            definition = self.meanings.definitions.get(name) or self.meanings.definitions.get(name + "()")
            if definition is None or definition.derived:
                found.add(name)
            else:
                pending |= mentioned(definition.tokens) - {*definition.parameters} - visited
        return found

    def _define(self, key: str, definition: Definition | None) -> None:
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

    def _free(self, directive: Directive, position: int) -> None:
        parts = split(directive.tokens, _COMMAS)
        opaque = {t.key for part in parts if (t := letters.target(part)) and not t.is_symbol}
        rest = [
            piece
            for part in parts
            if not (t := letters.target(part)) or t.is_symbol
            for piece in (*part, Token(","))
        ]
        for name in self._names(directive._replace(tokens=rest)) | opaque:
            self._define(name, None)
            self._hidden.pop(name, None)
            self.free |= {name}
            self.assumptions = tuple(
                a
                for a in self.assumptions
                if a.operator != "==" or name not in mentioned([*a.left, *a.right])
            )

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
            target = letters.target(left) if left else None
            if len(rest) != 1 or not rest[0] or target is None:
                raise InputError(
                    f"let takes a symbol, a call or an expectation, then = and its value, not {quote(part)}"
                )
            self._hidden.pop(target.key, None)
            self._define(
                target.key, Definition(rest[0], directive.place, target.parameters, directive=position)
            )

    def _use(self, directive: Directive, position: int) -> None:
        definitions, family = uses.bind(directive.text, position)
        for key, definition in definitions.items():
            self._define(key, definition)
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
                    self._suppose(left, sign, right, "", position)
            waiting = []
        if waiting:
            raise InputError(f"assume takes relations such as \\rho < 1, not {quote(waiting[0])}")

    def _suppose(
        self, left: Tokens, sign: Token, right: Tokens, origin: str, position: int | None = None
    ) -> None:
        target = letters.target(left)
        if sign.text == r"\in":
            for low, relation, high in self._membership(left, sign, right):
                self._suppose(low, sign.turned(relation), high, origin)
        elif sign.text in INEQUALITIES:
            operator = INEQUALITIES[sign.text]
            self.assumptions = (*self.assumptions, Assumption(left, operator, right, origin))
            if operator != "!=":
                self._widen(*((left, right) if "<" in operator else (right, left)), "=" in operator)
        elif sign.text not in (*EQUALITIES, ":="):
            raise InputError(f"{sign.text} cannot be assumed; write =, <, \\le or \\in")
        elif target and target.key.removesuffix("()") not in self.behind(right) | mentioned(right):
            self._define(
                target.key, Definition(right, origin or sign.place, target.parameters, directive=position)
            )
        else:
            self.assumptions = (*self.assumptions, Assumption(left, "==", right, origin))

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
        ends = split(right[1:-1], ",")
        if name and kind.startswith((r"\mathbb{R}", r"\mathbb{Z}", r"\mathbb{N}")):
            if kind[8] != "R":
                self.meanings = self.meanings.changed(integers=self.meanings.integers | {name.symbol})
            if kind.endswith("_0") or (kind[8] != "N" and len(kind) == 10):
                self._sign(name.symbol, "nonnegative" if kind[8] == "N" else "real")
        elif len(ends) == 2 and all(ends) and right[0].text in "([" and right[-1].text in ")]":
            if name and spell(ends[0], False) == r"-\infty":
                self._sign(name.symbol, "real")
            elif r"\infty" not in spell(ends[0]):
                yield ends[0], "<" if right[0].text == "(" else r"\leq", left
            if r"\infty" not in spell(ends[1]):
                yield left, "<" if right[-1].text == ")" else r"\leq", ends[1]
        else:
            raise InputError(r"\in is read with an interval, or with \mathbb{R}, \mathbb{Z} or \mathbb{N}")

    def supposing(self, claims: Sequence[Claim]) -> "Scope":
        """With statements of the text taken as assumptions."""
        scope = copy.copy(self)
        for claim in claims:
            with suppress(InputError):
                scope._suppose(claim.left, claim.sign, claim.right, f"line {claim.sign.line}")
        return scope

    # The text

    def enter(self, claim: Claim) -> None:
        for key, (unit, number, definition) in list(self._hidden.items()):
            if getattr(claim, unit) != number:
                self._define(key, definition)
                del self._hidden[key]

    def note(self, claim: Claim) -> Role:
        """Takes in what the claim defines. Copy the scope first, to decide the claim as things stood."""
        try:
            role = self._note(claim) if claim.left and claim.right and not claim.skip else Role()
        except Unreadable:
            role = Role()
        if claim.sign.text in EQUALITIES or claim.sign.text in DEFINITIONS:
            self._seen |= mentioned(claim.left) | mentioned(claim.right)
        return role

    def _note(self, claim: Claim) -> Role:
        sign = claim.sign.text
        if sign in INEQUALITIES:
            return self._release(claim)
        left, right = (claim.right, claim.left) if sign == "=:" else (claim.left, claim.right)
        target, is_explicit = letters.target(left), sign in DEFINITIONS
        if target is None or not (is_explicit or (sign in EQUALITIES and not claim.link)):
            return Role(quote(left)) if is_explicit else Role()
        key, name, old = target.key, target.key.removesuffix("()"), self.meanings.definition(target.key)
        old = old or self.meanings.definitions.get(target.call)
        needs = (self.behind(right) | mentioned(right)) - {*target.parameters}
        if claim.listed and target.is_symbol:
            return Role(skip=f"a list of values for {name}")
        if old and old.directive is not None:
            return Role(skip=f"a definition of {name}, which the directive overrules" * is_explicit)
        if name in needs or has_order(right) or spell(right).endswith(r"\infty") or not claim.is_step:
            return Role(name) if is_explicit else Role()
        if not (
            is_explicit
            or target.is_symbol
            or (target.parameters and (claim.cue or not letters.is_known(key)))
        ):
            return Role()
        definition = Definition(right, f"line {claim.sign.line}", target.parameters)
        is_value = not mentioned(right)
        if old and not (is_explicit or claim.cue):
            before, now = (
                self.behind(old.tokens) - {*old.parameters},
                self.behind(right) - {*target.parameters},
            )
            if before == now and (mentioned(old.tokens) or not is_value):
                return Role()
            if not (is_value and claim.is_inline):
                self._give(key, definition, claim, "paragraph" * is_value)
                return Role(
                    doubt=f"{name} was defined otherwise at {old.origin}; write := if this defines it anew"
                )
        is_new = name not in self._seen and name not in self.free
        is_meant = is_explicit or claim.cue or is_value or is_new or not target.is_symbol
        if is_meant:
            is_example = is_value and not is_new
            is_brief = (
                claim.cue == prose.SUPPOSED
                or (is_value and claim.is_case)
                or (is_example and claim.cue != prose.DEFINED)
            )
            self._give(
                key,
                definition,
                claim,
                "" if is_explicit else "paragraph" if is_brief else "section" * is_example,
            )
        return Role(name) if is_meant else Role()

    def _give(self, key: str, definition: Definition, claim: Claim, unit: str) -> None:
        """`unit` is "paragraph" or "section" if it holds only to the end of the claim's."""
        if unit:
            old = self._hidden[key][2] if key in self._hidden else self.meanings.definitions.get(key)
            # An earlier value is overtaken, where a formula is only set aside.
            self._hidden[key] = unit, getattr(claim, unit), old if old and mentioned(old.tokens) else None
        else:
            self._hidden.pop(key, None)
        self._define(key, definition)

    def _release(self, claim: Claim) -> Role:
        """After c = 1, the words "if c > 1" begin another case."""
        for side, other in ((claim.left, claim.right), (claim.right, claim.left)):
            name = names.lone(unwrapped(side))
            old = name and self.meanings.definitions.get(name.symbol)
            if name and old and old.directive is None and not mentioned([*old.tokens, *other]):
                left, right = readings([claim.left, claim.right], self.meanings)[0].sides
                if not (left - right).is_Rational or not sp.Rel(left, right, INEQUALITIES[claim.sign.text]):
                    self._define(name.symbol, None)
                    return Role(skip=f"another case for {name.symbol}")
        return Role()
