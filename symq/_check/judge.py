"""Gives a step its verdict in the light of the text around it.

A counterexample refutes a step only if nothing in it could hide a fact. Where something could, a repair makes
it a likely slip, and without one it stays undecided, or is skipped as a statement.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from .._algebra.safe import free_symbols
from .deciding import clock, normal
from .deciding.closed import OPERATORS
from .deciding.domain import Domain
from .deciding.outcome import Outcome
from .deciding.signs import holds
from .excuses import Excuse, elsewhere, excuse
from .premises import Unsolved
from .reading import calls
from .reading.meanings import CONSTANTS, is_opaque, unknowns
from .repairs import Repair, repair, size
from .report import REFUTED, SKIPPED, UNDECIDED, Cause
from .roles import STATEMENT, is_bound, is_range, role, subject
from .scope import mentioned
from .situation import Judged, Situation
from .text import names, prose
from .text.names import canonical
from .text.tokens import Tokens, Unreadable, quote, spell
from .text.vocabulary import INEQUALITIES
from .trial import Trial

CONDITION_REASON = "a condition, not a claim; % symq: assume makes it an assumption"
_BOUNDS = ("<", "<=", ">", ">=")
_SMALL = 5  # numbers and quantities, in an equation that may well be one to solve

Tried = tuple[Situation, Judged]


class Judge:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._claim = trial, trial.claim
        self.situations = trial.situations()

    def verdicts(self) -> Iterator[Judged]:
        """Ever better ones, each of which could stand if the time ran out."""
        if reason := self._about_arrays():
            yield Judged(Outcome(SKIPPED, reason), self.situations[0].readings[0], ())
            return
        results: dict[Situation, Judged] = {}
        for thorough in (False, True):
            for situation in self.situations:
                if situation not in results or not results[situation].outcome.is_final:
                    results[situation] = situation.judged(thorough)
                    if self._is_news(situation, results[situation]):
                        results[situation] = results[situation].turned(SKIPPED, self._statement())
                if (judged := results[situation]).outcome.holds:
                    yield self._confirmed(situation, judged)
                    if judged.outcome.is_final:
                        return
                    break
            else:
                yield judged.turned(UNDECIDED, "")
        if not judged.outcome.holds:
            yield from self._failing(list(results.items()))

    def _about_arrays(self) -> str:
        """Why it is not checked, if it does more with matrices and vectors than add and scale them."""
        for reading in (situation.readings[0] for situation in self.situations if not self._trial.is_bare):
            tokens = [*self._claim.both, *(token for used in reading.used.values() for token in used.tokens)]
            if self._trial.kinds.has_transpose(tokens, self._claim.place):
                return "it has a transpose, and matrices are not checked"
            found = [
                name
                for name in self._trial.kinds.arrays(tokens, self._claim.place)
                if name.symbol not in reading.meanings.numbers
            ]
            sides = sp.Tuple(*reading.sides)
            outside = sides.xreplace({call: sp.Dummy() for call in unknowns(sides)})
            written = set().union(*reading.written) - (sides.free_symbols - outside.free_symbols)
            arrays = {s for s in written if s.name in {name.symbol for name in found}}
            is_raised = any(name.power for name in found if name.symbol in map(str, arrays))
            if arrays and (
                is_raised
                or not arrays <= outside.free_symbols
                or not all(_is_linear(e, arrays) for e in outside)
            ):
                named = ", ".join(sorted(s.name for s in arrays)[:4])
                return f"{named} may be a matrix or a vector, and products of those are not checked"
        return ""

    # A step that holds

    def _confirmed(self, situation: Situation, judged: Judged) -> Judged:
        """Unless it holds for a reason that its author did not mean."""
        claim, trial = self._claim, self._trial
        if situation.operator in (*_BOUNDS, "!=") and self._holds_by_default(judged):
            return judged.turned(SKIPPED, CONDITION_REASON)
        if trial.is_bare:
            return judged
        # A symbol is positive by default, but not where the text gives it the other sign or asks for its sign.
        signed = [c for c in trial.facts.signs(claim, trial.symbols) if c not in trial.conditions]
        tested = _sign_tested(claim.both) - situation.scope.meanings.numbers
        if not (tested or (signed and (situation.operator in _BOUNDS or _needs_signs(claim.both)))):
            return judged
        with suppress(Unreadable, Unsolved):
            found = situation.widened(tested, signed).judged(False)
            if found.outcome.holds:
                return found
            if found.outcome.verdict != REFUTED:
                return judged
        reason = (
            "it holds if its symbols are positive, which the text puts in doubt; say so with % symq: assume"
        )
        return judged.turned(UNDECIDED, reason, cause=Cause.UNSTATED)

    def _holds_by_default(self, judged: Judged) -> bool:
        """As λ + μ > 0 does, which says only that symbols are positive unless declared otherwise."""
        claim, (left, right) = self._claim, judged.reading.sides
        # f(x) ≥ 0 is about the function that the text means, of which a value in force may be one case only.
        pairs = ((claim.left, claim.right), (claim.right, claim.left))
        if any(_is_named(a) and not mentioned(b) for a, b in pairs) and not all(map(is_bound, judged.facts)):
            return not self._trial.is_bare
        if any(
            constant.symbol in CONSTANTS
            for side in (claim.left, claim.right)
            if (constant := names.lone(side))
        ):
            return not self._trial.is_bare
        if not mentioned(claim.left).isdisjoint(mentioned(claim.right)):
            return False
        declared = judged.reading.meanings.numbers | {s.name for s in judged.reading.independent}
        real = {s: sp.Dummy(real=True) for s in free_symbols(left, right) if s.name not in declared}
        is_evident = [
            holds(e, INEQUALITIES[claim.sign.text], Domain(()))
            for e in (left - right, (left - right).xreplace(real))
        ]
        is_alone = all(link.sign.text in INEQUALITIES for link in self._trial.facts.chain(claim))
        return bool(is_evident[0] and not is_evident[1] and is_alone)

    # A step that does not

    def _failing(self, tried: list[Tried]) -> Iterator[Judged]:
        judged = tried[-1][1]
        if judged.outcome.verdict == SKIPPED:
            yield judged
        elif self._is_statement(tried):
            yield judged.turned(SKIPPED, self._statement())
            if judged.lonely and role(self._claim) != STATEMENT and self._may_have_a_repair(judged):
                yield from (found for found in self._weighed(tried[-1:]) if found.repair)
        elif judged.outcome.verdict != REFUTED and judged.outcome.cause != Cause.FUNCTION:
            yield judged
        else:
            yield from self._weighed([pair for pair in tried if _is_closed(pair[1])] or tried[-1:])

    def _is_news(self, situation: Situation, judged: Judged) -> bool:
        """Whether it is a statement that plainly does not follow from the facts, and does not claim to."""
        if judged.outcome.is_final or self._trial.is_bare or role(self._claim) != STATEMENT:
            return False
        return not self._is_drawn(judged) and not situation.seems_to_hold

    def _statement(self) -> str:
        target = subject(self._claim)
        if is_bound(self._claim):
            return CONDITION_REASON
        return "a statement" + (f" about {quote(self._claim.left)}" if target else "") + ", not a step"

    def _is_statement(self, tried: list[Tried]) -> bool:
        """Whether it tells of particular objects, and makes no claim to follow as it stands."""
        claim, judged = self._claim, tried[-1][1]
        left, right = mentioned(claim.left), mentioned(claim.right)
        is_open = bool(judged.lonely) or judged.outcome.cause == Cause.FUNCTION
        if any(side.is_infinite for side in judged.reading.sides) and not _has_calculus(judged):
            return tried[-1][0].approach is None and bool(left | right)
        if self._trial.is_bare or self._is_declared(judged):
            return False
        if role(claim) == STATEMENT or (claim.link and claim.sign.text == "=" and _is_named(claim.left)):
            return is_open or not self._is_drawn(judged)
        if claim.link and claim.sign.text not in INEQUALITIES:
            return is_open and bool(names.lone(claim.right))
        if not (left or right):
            return size(claim) == 2 and claim.links == 1
        first = names.scan(claim.left, 0)
        if first and first.end == len(claim.left) and first.stem != "e" and not judged.facts:
            return True  # a letter with a superscript, or e or π by itself
        return is_open and claim.links == 1 and (left.isdisjoint(right) or _is_named(claim.right))

    def _is_drawn(self, judged: Judged) -> bool:
        """Whether a second value for something is given as a consequence of the first."""
        claim = self._claim
        earlier = [fact for fact in judged.facts if not is_bound(fact)]
        if any(d.directive is not None for d in judged.reading.used.values()):
            return True
        if not earlier or prose.is_case(claim.words) or claim.place.setting:
            return False
        name = canonical(claim.left)
        if any(canonical(f.left) == name and not mentioned(f.right) for f in earlier):
            return False
        is_next_row = all(
            f.place.formula == claim.place.formula and f.sign.line < claim.sign.line for f in earlier
        )
        return (
            is_next_row or prose.is_consequence(claim.words) or any(token.text == "'" for token in claim.left)
        )

    def _is_declared(self, judged: Judged) -> bool:
        scope, symbols = self._trial.scope, free_symbols(*judged.reading.sides) - judged.reading.orders.keys()
        assumed = (mentioned([*a.left, *a.right]) for a in scope.assumptions)
        declared = scope.free.union(scope.meanings.numbers, map(str, judged.reading.independent), *assumed)
        return bool(symbols) and {s.name for s in symbols} <= declared and not judged.lonely

    def _weighed(self, tried: list[Tried]) -> Iterator[Judged]:
        """`tried` has the situation without the text's equations first."""
        situation, judged = tried[0]
        hidden = self._hiding(situation, judged)
        yield (
            judged.turned(UNDECIDED, hidden.reason, cause=hidden.cause, wants=hidden.wants)
            if hidden
            else judged.turned(UNDECIDED, "")
        )
        found: Repair | None = None
        if hidden and hidden.cause != Cause.WORDS and self._may_have_a_repair(judged):
            situation, judged, found = self._repaired(tried)
        if hidden and not (found and (found.is_evidence or hidden.cause == Cause.UNSURE)):
            if judged.lonely and (known := next(elsewhere(self._trial, situation, judged), None)):
                yield judged.turned(UNDECIDED, known.reason, cause=known.cause, wants=known.wants)
            elif not judged.lonely and judged.outcome.verdict == REFUTED:
                yield _doubted(judged, excuse(self._trial, situation, judged) or hidden)
            return
        others = (excuse(self._trial, *pair, is_read=False) for pair in tried if pair[0] is not situation)
        if excused := excuse(self._trial, situation, judged) or next(filter(None, others), None):
            yield _doubted(judged, excused)
            return
        if not hidden:
            yield judged
            situation, judged, found = self._repaired(tried)
        judged = self._within_the_text(judged)._replace(repair=found.text if found else None)
        if hidden and (hidden.cause != Cause.UNSURE or not _is_closed(judged)):
            outcome = replace(
                judged.outcome, verdict=UNDECIDED, reason=f"likely a slip: {judged.repair}", cause=Cause.SLIP
            )
            yield judged._replace(outcome=outcome)
            return
        yield judged
        if judged.outcome.account and (account := clock.within(0.2, judged.outcome.account)):
            yield judged._replace(outcome=replace(judged.outcome, reason=account))

    def _within_the_text(self, judged: Judged) -> Judged:
        """A counterexample that also meets the bounds stated earlier is the more convincing one."""
        trial = self._trial
        bounds = [
            c for c in trial.facts.around(self._claim, trial.symbols) if is_range(c) and c not in judged.facts
        ]
        situation = trial.attempt([*judged.facts, *bounds]) if bounds and _is_closed(judged) else None
        if (
            situation
            and _is_closed(found := situation.judged(False))
            and found.reading.sides == judged.reading.sides
        ):
            return judged._replace(outcome=found.outcome)
        return judged

    def _repaired(self, tried: list[Tried]) -> tuple[Situation, Judged, Repair | None]:
        for situation, judged in tried:
            if found := repair(self._trial, situation):
                return situation, judged, found
        return *tried[0], None

    def _may_have_a_repair(self, judged: Judged) -> bool:
        """One edit can do away with one quantity, and any other that stands on one side only must cancel."""
        facts = self._trial.facts
        if any(facts.has_rivals(fact) and not facts.is_firm(fact, self._claim) for fact in judged.facts):
            return False
        if judged.lonely and _needs_signs(self._claim.both):
            return False
        written = [name.symbol for name in names.every(self._claim.both)]
        inner = sp.Tuple(*sp.Tuple(*judged.reading.sides).atoms(*OPERATORS))
        enclosed = set(map(str, inner.free_symbols | unknowns(inner)))
        single = [name for name in judged.lonely if written.count(name) < 2 and name not in enclosed]
        # Many an equation for its symbols has a number on one side, and would hold always after some edit.
        is_posed = judged.lonely and not (
            (mentioned(self._claim.left) and mentioned(self._claim.right)) or inner
        )
        return len(judged.lonely) < 4 and len(single) < 2 and not is_posed

    def _hiding(self, situation: Situation, judged: Judged) -> Excuse | None:
        """What in the step could hide a fact. With the cause UNSURE, a repair settles that it does not."""
        claim, trial, sides = self._claim, self._trial, sp.Tuple(*judged.reading.sides)
        if judged.lonely:
            named = ", ".join(judged.lonely[:6]) + (" stand" if judged.lonely[1:] else " stands")
            remedy = "give it with % symq: let, or rule one out with % symq: free"
            wants = tuple(f"let {name} = ..." for name in judged.lonely)
            return Excuse(
                f"{named} on one side only, and may hide a definition; {remedy}", wants, Cause.LONELY
            )
        if judged.outcome.verdict != REFUTED:
            return Excuse(judged.outcome.reason, judged.outcome.wants, judged.outcome.cause)
        if claim.cue and not self._is_declared(judged):
            return Excuse(
                "the words before it make it a condition, or an equation to be solved", cause=Cause.WORDS
            )
        is_alone = claim.links == 1 and situation.is_equation and bool(sides.free_symbols)
        vague = prose.vagueness(claim.words) if situation.approach is None and sides.free_symbols else ""
        if words := prose.hedge(claim.words, is_alone) or (vague if not situation.is_equation else ""):
            return Excuse(
                f"its sentence says '{words}', so it may not be claimed for all values", cause=Cause.WORDS
            )
        if situation.operator == "!=" and not normal.is_zero(sides[0] - sides[1], Domain(())):
            return Excuse(r"\ne may say only that the sides are not always equal", cause=Cause.WORDS)
        if situation.operator in _BOUNDS:
            if sum(is_opaque(s.name) for s in free_symbols(sides)) > 1 or unknowns(sides):
                return Excuse("more may be known of its opaque quantities", cause=Cause.WORDS)
            if any(re.fullmatch(r"\w+_[0-9]+", s.name) for s in judged.reading.independent):
                return Excuse("those may not be the moments or cumulants of any law", cause=Cause.WORDS)
        equations = [fact for fact in judged.facts if not is_bound(fact)]
        if trial.is_bare:
            return None
        if loose := [fact for fact in equations if not trial.facts.is_firm(fact, claim)]:
            reason = f"{loose[0].statement} (line {loose[0].sign.line}) may not be meant here"
            return Excuse(reason, cause=Cause.ELSEWHERE)
        if self._is_declared(judged) or not sides.free_symbols:
            return None
        if vague:
            return Excuse(f"its sentence says '{vague}', so it may be meant only nearly")
        ranged = set().union(*(mentioned(fact.both) for fact in trial.facts.attached(claim)))
        if situation.operator in _BOUNDS and not {s.name for s in free_symbols(sides)} <= ranged:
            return Excuse("the ranges of its symbols may have been left unsaid")
        if equations:
            return Excuse(
                f"{equations[0].statement} (line {equations[0].sign.line}) may not be meant here",
                cause=Cause.UNSURE,
            )
        if (
            not claim.link
            and situation.is_equation
            and size(claim) < _SMALL
            and (sides[0] - sides[1]).is_rational_function()
        ):
            return Excuse("it may be an equation for its symbols", cause=Cause.WORDS)
        return None


def _is_linear(e: sp.Basic, symbols: set[sp.Symbol]) -> bool:
    parts = [part for part in e.args if part.free_symbols & symbols]
    return not parts or (
        (e.is_Add or (e.is_Mul and len(parts) == 1)) and all(_is_linear(p, symbols) for p in parts)
    )


def _is_closed(judged: Judged) -> bool:
    return judged.outcome.verdict == REFUTED and not judged.lonely


def _doubted(judged: Judged, excused: Excuse) -> Judged:
    reason = f"it fails as it stands, but {excused.reason}"
    outcome = replace(
        judged.outcome, verdict=UNDECIDED, reason=reason, cause=excused.cause, wants=excused.wants
    )
    return judged._replace(outcome=outcome)


def _has_calculus(judged: Judged) -> bool:
    return sp.Tuple(*judged.reading.sides).has(*OPERATORS, sp.Derivative)


def _is_named(side: Tokens) -> bool:
    try:
        return bool((target := calls.target(side)) and not target.may_be_product)
    except Unreadable:
        return False


def _sign_tested(tokens: Tokens) -> set[str]:
    """The symbols of |x|, sign(x) and x < 0."""
    found = set()
    for name in names.every(tokens, inner=False):
        start = next(k for k, token in enumerate(tokens) if token is name.token)
        before, after = (
            spell(part, False)
            for part in (tokens[max(0, start - 2) : start], tokens[name.end : name.end + 2])
        )
        is_in_bars = before.endswith(("|", r"\lvert")) and after.startswith(("|", r"\rvert"))
        if is_in_bars or before == r"\sign(" or after in ("<0", r"\leq0", r"\geq0", ">0"):
            found.add(name.symbol)
    return found


def _needs_signs(tokens: Tokens) -> bool:
    return any(
        token.text in ("|", r"\lvert", r"\sqrt", r"\min", r"\max", r"\wedge", r"\vee", r"\sign")
        for token in tokens
    )
