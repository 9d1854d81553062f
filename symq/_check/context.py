"""What the text around a step states, which its author may have taken as given."""

from collections import defaultdict
from collections.abc import Sequence

from .._cache import cached_property
from .scope import Scope, has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Tokens
from .text.vocabulary import ARROWS, EQUALITIES, INEQUALITIES

_NEAREST = 10


def is_bound(claim: Claim) -> bool:
    return claim.sign.text in INEQUALITIES or claim.sign.text == r"\in"


def is_condition(claim: Claim) -> bool:
    """Whether it restricts its symbols, as opposed to holding for all of their values."""
    if (
        claim.skip
        or claim.listed
        or not (claim.left and claim.right)
        or has_order([*claim.left, *claim.right])
    ):
        return False
    is_equation = claim.sign.text in (*EQUALITIES, ":=") and not claim.link
    return (is_equation or is_bound(claim)) and bool(
        claim.cue or mentioned(claim.left) != mentioned(claim.right)
    )


class Context:
    def __init__(self, claims: Sequence[Claim]) -> None:
        self._claims = claims
        self._positions = {id(claim): position for position, claim in enumerate(claims)}
        self._sentences: dict[int, list[Claim]] = defaultdict(list)
        self._chains: dict[int, list[Claim]] = defaultdict(list)
        for claim in claims:
            self._sentences[claim.sentence].append(claim)
            self._chains[claim.chain].append(claim)

    def _distance(self, claim: Claim, step: Claim) -> int:
        return self._positions[id(claim)] - self._positions[id(step)]

    @cached_property
    def _conditions(self) -> list[Claim]:
        return list(filter(is_condition, self._claims))

    @cached_property
    def varying(self) -> set[str]:
        """Symbols of which the text says that they are of some order."""
        sized = (c for c in self._claims if c.sign.text in (r"\sim", r"\ll", r"\gg") or has_order(c.right))
        return {name.symbol for claim in sized if (name := names.lone(claim.left))}

    def variable(self, step: Claim) -> str:
        """The variable of the integrals in the step's chain, if there is just one."""
        found = set()
        for side in (side for claim in self._chains[step.chain] for side in (claim.left, claim.right)):
            texts = [token.text for token in side]
            marks = [k + 1 for k, text in enumerate(texts) if text == "d"] if r"\int" in texts else []
            found |= {name.symbol for k in marks if (name := names.lone(side[k : k + 1]))}
        return found.pop() if len(found) == 1 else ""

    def limits(self, step: Claim) -> list[Tokens]:
        """The limits that the step's own sentence names."""
        arrows = (c for c in self._sentences[step.sentence] if c.sign.text in ARROWS and c.right)
        return list({c.statement: [*c.left, c.sign, *c.right] for c in arrows if names.lone(c.left)}.values())

    def stated(self, step: Claim, scope: Scope, symbols: set[str]) -> list[Claim]:
        """Conditions that bear on the symbols, from earlier or from the same paragraph; the nearest first."""
        both = [*step.left, *step.right]
        symbols = symbols | scope.behind(both) | mentioned(both)
        in_force = {id(definition.tokens) for definition in scope.meanings.definitions.values()}
        candidates = [
            claim
            for claim in self._conditions
            if claim.chain != step.chain and id(claim.right) not in in_force
            if self._distance(claim, step) < 0 or claim.paragraph == step.paragraph
        ]
        candidates.sort(key=lambda c: (c.sentence != step.sentence, abs(self._distance(c, step) - 0.1)))
        found: dict[str, Claim] = {}
        for claim in candidates:
            involved = scope.behind([*claim.left, *claim.right])
            # An equation that brings in a further symbol only gives that one a value.
            restricts = is_bound(claim) or involved <= symbols or self.is_attached(claim, step)
            if involved & symbols and restricts:
                found.setdefault(claim.statement, claim)
            if len(found) == _NEAREST:
                break
        return list(found.values())

    def is_attached(self, claim: Claim, step: Claim) -> bool:
        """Whether the step is stated under that condition, as in "for ρ < 1"."""
        if claim.sentence != step.sentence:
            return False
        distance = self._distance(claim, step)
        between = (c for c in self._sentences[step.sentence] if 0 < self._distance(c, step) / distance < 1)
        if any(c.is_step and not c.cue and c.chain not in (step.chain, claim.chain) for c in between):
            return False
        if not is_bound(claim):
            return claim.cue in (prose.SPECIFIED, prose.SUPPOSED)
        # With no cue, it comes first in the prose or last in the display.
        is_placed = claim.is_inline if distance < 0 else claim.formula == step.formula
        return bool(claim.cue or (is_placed and mentioned(claim.left).isdisjoint(mentioned(claim.right))))

    def own_case(self, conditions: list[Claim], step: Claim) -> list[Claim]:
        """A sentence with several cases puts each condition before its claim, or each after."""
        come_first = bool(self._sentences[step.sentence][0].cue)
        return [claim for claim in conditions if (self._distance(claim, step) < 0) == come_first]
