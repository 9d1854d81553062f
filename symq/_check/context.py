"""What the text around a step states, which its author may have taken as given."""

from collections.abc import Sequence
from functools import cached_property

from .scope import Scope, has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens
from .text.vocabulary import ARROWS, EQUALITIES, INEQUALITIES

_NEAREST = 10


def is_condition(claim: Claim) -> bool:
    """Whether it restricts its symbols, as opposed to holding for all of their values."""
    if (
        claim.skip
        or not (claim.left and claim.right)
        or has_order([*claim.left, *claim.right])
        or claim.listed
    ):
        return False
    left, right, sign = mentioned(claim.left), mentioned(claim.right), claim.sign.text
    if sign in INEQUALITIES:
        return bool(claim.cue or left != right)
    return sign == r"\in" or (
        sign in (*EQUALITIES, ":=") and not claim.link and bool(claim.cue or left != right)
    )


class Context:
    def __init__(self, claims: Sequence[Claim]) -> None:
        self._claims = claims
        self._positions = {id(claim): position for position, claim in enumerate(claims)}

    def _around(self, step: Claim) -> list[tuple[int, Claim]]:
        """The earlier claims and the rest of the paragraph, the nearest first, each with its distance."""
        here = self._positions[id(step)]
        others = [
            (position - here, claim)
            for position, claim in enumerate(self._claims)
            if claim.chain != step.chain and (position < here or claim.paragraph == step.paragraph)
        ]
        return sorted(others, key=lambda pair: (pair[1].sentence != step.sentence, abs(pair[0]), -pair[0]))

    def limits(self, step: Claim) -> list[Tokens]:
        """The limits that the step's own sentence names."""
        here = self._positions[id(step)]
        found = {
            claim.statement: [*claim.left, claim.sign, *claim.right]
            for claim in self._claims[max(0, here - 30) : here + 30]
            if claim.sentence == step.sentence
            and claim.sign.text in ARROWS
            and claim.right
            and names.lone(claim.left)
        }
        return list(found.values())

    @cached_property
    def varying(self) -> set[str]:
        """Symbols of which the text says that they tend to something, or are of some order."""
        return {
            name.symbol
            for claim in self._claims
            if (claim.sign.text in (r"\sim", r"\ll", r"\gg") or has_order(claim.right))
            and (name := names.lone(claim.left))
        }

    def stated(self, step: Claim, scope: Scope, symbols: set[str]) -> list[Claim]:
        """Conditions that bear on the symbols, the nearest first."""
        found: dict[str, Claim] = {}
        in_force = [definition.tokens for definition in scope.meanings.definitions.values()]
        symbols = symbols | scope.behind([*step.left, *step.right]) | mentioned([*step.left, *step.right])
        for _, claim in self._around(step):
            if (
                len(found) < _NEAREST
                and is_condition(claim)
                and not any(claim.right is tokens for tokens in in_force)
            ):
                involved = scope.behind([*claim.left, *claim.right])
                # An equation that brings in a further symbol only gives that one a value.
                is_equation = claim.sign.text not in (*INEQUALITIES, r"\in") and not self.is_attached(
                    claim, step
                )
                if involved & symbols and (involved <= symbols or not is_equation):
                    found.setdefault(claim.statement, claim)
        return list(found.values())

    def own_case(self, conditions: list[Claim], step: Claim) -> list[Claim]:
        """A sentence with several cases puts each condition before its claim, or each after."""
        here = self._positions[id(step)]
        first = next(claim for claim in self._claims[max(0, here - 30) :] if claim.sentence == step.sentence)
        return [claim for claim in conditions if (self._positions[id(claim)] < here) == bool(first.cue)]

    def is_attached(self, claim: Claim, step: Claim) -> bool:
        """Whether the step is stated under that condition, as in "for ρ < 1"."""
        if claim.sentence != step.sentence:
            return False
        here, there = self._positions[id(step)], self._positions[id(claim)]
        between = self._claims[min(here, there) + 1 : max(here, there)]
        is_near = all(
            other.chain == step.chain or other.cue or not other.is_step or other.chain == claim.chain
            for other in between
        )
        if claim.sign.text in (*EQUALITIES, ":="):
            return is_near and claim.cue in (prose.SPECIFIED, prose.SUPPOSED)
        is_bound = bool(
            names.lone(claim.left)
            or names.lone(claim.right)
            or mentioned(claim.left).isdisjoint(mentioned(claim.right))
        )
        return is_near and bool(
            claim.cue
            or (
                is_bound
                and (
                    claim.is_inline
                    and there < here
                    or claim.formula == step.formula
                    and claim.sign.line >= step.sign.line
                )
            )
        )
