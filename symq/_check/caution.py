"""Judges a step in the light of the text around it, so that nothing is refuted on a guess."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from .._algebra.safe import free_symbols
from .._errors import shorten
from .context import Context, is_bound, is_condition
from .deciding import normal
from .deciding.domain import Domain
from .premises import Unsolved, has_customs
from .reading import calls
from .reading.meanings import is_opaque, unknowns
from .reading.state import Spot
from .report import REFUTED, SKIPPED, UNDECIDED
from .scope import Scope, mentioned
from .situation import Judged, Situation
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Unreadable
from .text.vocabulary import INEQUALITIES

_GENERIC_CONSTANT = re.compile(r"[CKc](_.*)?")
_CONDITION = "a condition, not a claim; % symq: assume makes it an assumption"
_ALONE = 4  # conditions that are also tried one at a time


class Judge:
    """`doubt` is a reason, known beforehand, not to refute the claim."""

    def __init__(
        self, claim: Claim, scope: Scope, context: Context, settled: Mapping[Spot, int], doubt: str
    ) -> None:
        self._claim, self._scope, self._context = claim, scope, context
        self._settled, self._doubt = settled, doubt or claim.doubt
        self._limits = context.limits(claim)
        if len(self._limits) == 1:
            scope.tend(self._limits[0])
        self.situation = self._supposing(())

    def judged(self, thorough: bool) -> Judged:
        judged = self.situation.judged(thorough)
        if judged.outcome.holds or judged.outcome.verdict == SKIPPED:
            return judged
        if self._is_hypothesis(judged):
            return judged.turned(SKIPPED, _CONDITION) if judged.outcome.is_final else judged
        symbols = {s.name for s in free_symbols(*judged.reading.sides)}
        stated = self._context.stated(self._claim, self._scope, symbols)
        judged = self._with_own_conditions(judged, stated, thorough)
        if judged.outcome.verdict != REFUTED:
            return judged
        if judged.lonely:
            subject = ", ".join(judged.lonely[:6]) + (" stand" if judged.lonely[1:] else " stands")
            remedy = "give it with % symq: let, or rule one out with % symq: free"
            return judged.turned(
                UNDECIDED, f"{subject} on one side only, and may hide a definition; {remedy}"
            )
        if doubt := next(filter(None, self._doubts(judged, stated, thorough)), ""):
            outcome = replace(judged.outcome, verdict=UNDECIDED, reason=f"it fails as it stands, but {doubt}")
            return judged._replace(outcome=outcome)
        # A counterexample that also meets the conditions in the text is the better one.
        bounds = list(filter(is_bound, stated))
        better = self._under(bounds, thorough) if bounds else None
        return better if better and better.outcome.verdict == REFUTED and not better.lonely else judged

    def _supposing(self, supposed: Sequence[Claim], customary: bool = False) -> Situation:
        return Situation(self._claim, self._scope.supposing(supposed), self._limits, self._settled, customary)

    def _is_possible(self, supposed: Sequence[Claim]) -> bool:
        try:
            return self._supposing(supposed).is_possible()
        except (Unreadable, Unsolved):
            return False

    def _under(self, supposed: Sequence[Claim], thorough: bool, customary: bool = False) -> Judged | None:
        """None if the step has no meaning under those conditions."""
        try:
            situation = self._supposing(supposed, customary)
            return situation.judged(thorough) if situation.is_possible() else None
        except (Unreadable, Unsolved):
            return None

    def _is_hypothesis(self, judged: Judged) -> bool:
        claim = self._claim
        if claim.cue and claim.is_inline and self.situation.operator not in ("~", "->", "~="):
            return True
        if claim.sign.text not in INEQUALITIES or not is_condition(claim):
            return False
        is_lone = names.lone(claim.left) or names.lone(claim.right)
        is_shaped = mentioned(claim.left).isdisjoint(mentioned(claim.right)) if is_lone else claim.cue
        return bool(is_shaped and (judged.lonely or judged.outcome.verdict != REFUTED))

    def _with_own_conditions(self, judged: Judged, stated: list[Claim], thorough: bool) -> Judged:
        own = [claim for claim in stated if self._context.is_attached(claim, self._claim)]
        if own[1:] and not self._is_possible(own):
            own = self._context.own_case(own, self._claim)
        local = self._under(own, thorough) if own else None
        is_better = local and local.outcome.verdict != SKIPPED and (judged.lonely or not local.lonely)
        return local if local and is_better else judged

    def _doubts(self, judged: Judged, stated: list[Claim], thorough: bool) -> Iterator[str]:
        """Reasons why the counterexample may lie outside what the author meant; the cheap ones first."""
        claim, sides = self._claim, judged.reading.sides
        yield self._doubt
        yield from judged.reading.doubts
        if claim.cue == prose.SUPPOSED or (claim.cue and not calls.target(claim.left)):
            yield "the words before it make it a condition, or an equation to be solved"
        if self.situation.operator in ("<", "<=", ">", ">="):
            yield from self._about_bounds(judged)
        if self.situation.operator == "!=" and not normal.is_zero(sides[0] - sides[1], Domain(())):
            yield r"\ne may say only that the sides are not always equal"
        yield self._moving(judged)
        meanings, present = self._scope.meanings, {s.name for s in free_symbols(*sides)}
        for name in sorted(meanings.integers & meanings.definitions.keys()):
            if (self._scope.behind(meanings.definitions[name].tokens) - meanings.integers) & present:
                yield f"{name} is an integer, which its definition does not ensure"
        for equation in (other for other in stated if other.cue and not is_bound(other)):
            try:
                self._supposing([equation]).is_possible()
            except Unsolved:
                yield f"it may rest on the equation at line {equation.sign.line}; solve that in a % symq: let"
            except Unreadable:
                continue
        for supposed in self._worlds(stated):
            for customary in (False, True)[not supposed : 1 + has_customs(judged.reading)]:
                found = self._under(supposed, thorough, customary)
                if found and not (found.outcome.is_final or found.outcome.holds):
                    found = self._under(supposed, True, customary)
                if found and (found.outcome.holds or found.outcome.is_partial):
                    yield self._blame(supposed, customary, found, judged)

    def _about_bounds(self, judged: Judged) -> Iterator[str]:
        sides = judged.reading.sides
        if sum(is_opaque(s.name) for s in free_symbols(*sides)) > 1 or unknowns(sp.Tuple(*sides)):
            yield "more may be known of its opaque quantities"
        if any(re.fullmatch(r"\w+_[0-9]+", s.name) for s in judged.reading.independent):
            yield "those may not be the moments or cumulants of any law"
        larger = sides["<" in self.situation.operator]
        factors = {f for term in sp.Add.make_args(larger) for f in sp.Mul.make_args(term)}
        for name in sorted(
            {f.name for f in factors if isinstance(f, sp.Symbol)} - self._scope.meanings.numbers
        ):
            if _GENERIC_CONSTANT.fullmatch(name):
                yield f"{name} may be a constant that changes between steps; if not, say % symq: free {name}"

    def _moving(self, judged: Judged) -> str:
        """A limit holds the other symbols fixed, which θ* or x(p) may well not be."""
        reading, approach = judged.reading, self.situation.approach
        if not (approach or sp.Tuple(*reading.sides).has(sp.Limit)):
            return ""
        fixed = free_symbols(*reading.sides) - reading.independent - reading.orders.keys()
        others = {s.name for s in fixed if not approach or s != approach.variable} - self._scope.free
        suspects = self._context.varying | self._scope.meanings.called
        name = min((name for name in others if name in suspects or re.search("_star|_hat", name)), default="")
        return name and f"{name} may vary in this limit; if not, declare it with % symq: free"

    def _worlds(self, stated: list[Claim]) -> Iterator[list[Claim]]:
        """Sets of conditions that can hold together: none, the nearest bounds, and those with equations."""
        yield []
        bounds = list(filter(is_bound, stated))
        for candidates in (bounds, stated)[not bounds : 1 + (bounds != stated)]:
            kept = candidates if self._is_possible(candidates) else []
            for claim in () if kept else candidates:
                kept += [claim] * self._is_possible([*kept, claim])
            yield kept
            # Cases exclude one another, and of two values for one symbol only the last is in force.
            others = [claim for claim in candidates if claim not in kept or not is_bound(claim)]
            yield from ([claim] for claim in others[:_ALONE] if [claim] != kept)

    def _blame(self, supposed: list[Claim], customary: bool, found: Judged, plain: Judged) -> str:
        singly = (self._under([claim], False, customary) for claim in supposed if supposed[1:])
        found = next((alone for alone in singly if alone and alone.outcome.holds), found)
        extra = [assumption for assumption in found.assumptions if assumption not in plain.assumptions]
        telling = [a for a in extra if "integer" in a or not a.startswith(("positive ", "real "))]
        needs = shorten(", ".join(telling or extra), 150)
        return f"it holds with {needs}; if that is meant, say so in a % symq: directive"
