"""Which relations in the text are definitions, and how long each holds."""

from typing import NamedTuple

import sympy as sp

from .reading import calls
from .reading.calls import Target
from .reading.meanings import WHOLE_LETTERS, Definition
from .reading.readings import readings
from .scope import Scope, has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens, Unreadable, quote, spell, unwrapped
from .text.vocabulary import DEFINITIONS, EQUALITIES, INEQUALITIES


class Role(NamedTuple):
    """What a claim is, if it is more than a claim."""

    defines: str = ""
    doubt: str = ""
    skip: str = ""


class _Passing(NamedTuple):
    """A definition that ends with its paragraph, section or environment."""

    key: str
    given: Definition
    hidden: Definition | None
    unit: str
    number: int

    def holds_at(self, claim: Claim) -> bool:
        return (
            self.number in claim.blocks if self.unit == "block" else getattr(claim, self.unit) == self.number
        )


class Definitions:
    """Follows the text, and keeps the scope up to date."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._seen: set[str] = set()
        self._passing: list[_Passing] = []
        self._makers: dict[str, Claim] = {}

    def scope_for(self, claim: Claim) -> Scope:
        """A copy of the scope as it stands before the claim."""
        for passing in reversed(self._passing):
            if (
                not passing.holds_at(claim)
                and self._scope.meanings.definitions.get(passing.key) is passing.given
            ):
                self._scope.define(passing.key, passing.hidden)
        self._passing = [passing for passing in self._passing if passing.holds_at(claim)]
        scope = self._scope.supposing(())
        # A step with a symbol on both sides is meant for all its values, not for one mentioned in passing.
        for key in filter(lambda key: self._is_example(key, claim), self._makers):
            general = scope.supposing(())
            general.define(key, None)
            scope = general if key in general.behind(claim.left) & general.behind(claim.right) else scope
        return scope

    def _is_example(self, key: str, claim: Claim) -> bool:
        maker, definition = self._makers[key], self._scope.meanings.definitions.get(key)
        if not definition or definition.tokens is not maker.right or mentioned(maker.right):
            return False
        reach = maker.cue == prose.DEFINED and not maker.is_case and maker.paragraph == claim.paragraph
        return maker.is_inline and maker.sign.text == "=" and claim.sentence > maker.sentence + reach

    def note(self, claim: Claim) -> Role:
        """Takes in what the claim defines."""
        try:
            role = self._note(claim) if claim.left and claim.right and not claim.skip else Role()
        except Unreadable:
            role = Role()
        if claim.sign.text in EQUALITIES or claim.sign.text in DEFINITIONS:
            self._seen |= mentioned(claim.left) | mentioned(claim.right)
        return role

    def _note(self, claim: Claim) -> Role:
        sign, scope = claim.sign.text, self._scope
        if sign in INEQUALITIES:
            return self._release(claim)
        left, right = (claim.right, claim.left) if sign == "=:" else (claim.left, claim.right)
        target, is_explicit = calls.target(left), sign in DEFINITIONS
        if target is None or not (is_explicit or (sign in EQUALITIES and not claim.link)):
            return Role(quote(left) * is_explicit)
        name = target.key.removesuffix("()")
        old = scope.meanings.definition(target.key) or scope.meanings.definitions.get(target.call)
        if claim.listed and target.is_symbol:
            return Role(skip=f"a list of values for {name}")
        if old and old.directive is not None:
            return Role(skip=f"a definition of {name}, which the directive overrules" * is_explicit)
        is_circular = name in (scope.behind(right) | mentioned(right)) - {*target.parameters}
        if is_circular or has_order(right) or spell(right).endswith(r"\infty") or not claim.is_step:
            return Role(name * is_explicit)
        can_define = target.is_symbol or (target.parameters and (claim.cue or not calls.is_known(target.key)))
        if not (is_explicit or can_define):
            return Role()
        if not (is_explicit or claim.cue) and (role := self._restated(claim, target, old)):
            return role
        self._give(claim, target, left, right)
        return Role(name)

    def _restated(self, claim: Claim, target: Target, old: Definition | None) -> Role | None:
        """The role of an equation for something that is not new; None if it is a definition all the same."""
        scope, name, is_value = self._scope, target.key.removesuffix("()"), not mentioned(claim.right)
        member = names.lone(claim.left)
        if old is None and member and (rule := scope.meanings.definitions.get(member.sequence)):
            if mentioned(member.subscript):
                return Role()
            self._give(claim, target, claim.left, claim.right)
            return Role(doubt=f"the formula at {rule.origin} may not be meant for {name}; write := if so")
        if old is None:
            is_new = name not in self._seen and name not in scope.free
            return None if is_new or is_value or not target.is_symbol else Role()
        before = scope.behind(old.tokens) - {*old.parameters}
        is_alike = before == scope.behind(claim.right) - {*target.parameters}
        maker = self._makers.get(target.key, claim)
        is_elsewhere = claim.is_case or maker.section != claim.section or claim.is_cell or maker.is_cell
        if is_alike and (mentioned(old.tokens) or not is_value) and not is_elsewhere:
            return Role()
        if is_value and claim.is_inline:
            return None
        self._give(claim, target, claim.left, claim.right)
        return Role(doubt=f"{name} was defined otherwise at {old.origin}; write := if this defines it anew")

    def _give(self, claim: Claim, target: Target, left: Tokens, right: Tokens) -> None:
        definition = Definition(right, f"line {claim.sign.line}", target.parameters)
        given = {target.key: definition}
        member = names.lone(left)
        if member and (index := spell(member.subscript)) in WHOLE_LETTERS & mentioned(right):
            given[member.sequence] = definition._replace(parameters=(index,))
        unit = self._unit(claim, target.key, not mentioned(right))
        for key, new in given.items():
            old = self._scope.meanings.definitions.get(key)
            if unit:
                # An earlier value is overtaken, where a formula is only set aside.
                earlier = next((p.hidden for p in self._passing if p.given is old and p.unit == unit), old)
                hidden = earlier if earlier and (mentioned(earlier.tokens) or unit == "block") else None
                number = claim.blocks[-1] if unit == "block" else getattr(claim, unit)
                self._passing.append(_Passing(key, new, hidden, unit, number))
            self._scope.define(key, new)
            self._makers[key] = claim

    def _unit(self, claim: Claim, key: str, is_value: bool) -> str:
        """What a definition ends with, if with anything."""
        is_loose = claim.sign.text not in DEFINITIONS
        is_example = is_loose and is_value and key in self._seen
        if is_loose and (claim.cue == prose.SUPPOSED or (is_value and claim.is_case)):
            return "paragraph"
        if is_example and claim.cue != prose.DEFINED:
            return "paragraph"
        return "block" if claim.blocks else "section" * is_example

    def _release(self, claim: Claim) -> Role:
        """After c = 1, the words "if c > 1" begin another case."""
        meanings = self._scope.meanings
        for side, other in ((claim.left, claim.right), (claim.right, claim.left)):
            name = names.lone(unwrapped(side))
            old = name and meanings.definitions.get(name.symbol)
            if name and old and old.directive is None and not mentioned([*old.tokens, *other]):
                left, right = readings([claim.left, claim.right], meanings)[0].sides
                if not (left - right).is_Rational or not sp.Rel(left, right, INEQUALITIES[claim.sign.text]):
                    self._scope.define(name.symbol, None)
                    return Role(skip=f"another case for {name.symbol}")
        return Role()
