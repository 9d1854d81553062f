"""The verdict on one claim in one scope, over all of its readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import DECISIONS, free_symbols, substitute
from .._cache import cached_property
from .._reason import normal
from .._reason.domain import Domain
from .deciding import asymptotics, decimals, glance
from .deciding.asymptotics import Approach
from .deciding.closed import OPERATORS as CALCULUS
from .deciding.compare import compare, depending, proves
from .deciding.outcome import Outcome, text
from .premises import Case, Premises, out_of_range, premises
from .reading.derivatives import differentiated
from .reading.grammar import Grammar
from .reading.limits import approach
from .reading.meanings import WHOLE_LETTERS, is_opaque, unknowns
from .reading.readings import readings, side_after
from .reading.state import Reading, Spot
from .report import CONSISTENT, PROVED, REFUTED, SKIPPED, UNDECIDED, Cause
from .roles import is_bound
from .scope import Scope, has_order, mentioned
from .text.manuscript import Claim
from .text.tokens import Tokens, Unreadable, spell
from .text.vocabulary import ARROWS, EQUALITIES, INEQUALITIES

OPERATORS = {
    **INEQUALITIES,
    **dict.fromkeys(EQUALITIES, "=="),
    **dict.fromkeys(ARROWS, "->"),
    r"\sim": "~",
    r"\approx": "~=",
}


class Judged(NamedTuple):
    outcome: Outcome
    reading: Reading
    assumptions: tuple[str, ...]
    facts: tuple[Claim, ...] = ()
    lonely: tuple[str, ...] = ()  # what stands on one side only, if a counterexample hangs on it
    note: str = ""  # on how ambiguous text was read
    repair: str | None = None
    is_closed: bool = False  # models would add nothing, or repeat a doubtful reading

    @property
    def fails_outright(self) -> bool:
        """Whether it has a counterexample that hangs on nothing that stands on one side only."""
        return self.outcome.verdict == REFUTED and not self.lonely

    @property
    def equations(self) -> list[Claim]:
        """Its facts, without the bounds."""
        return [fact for fact in self.facts if not is_bound(fact)]

    def turned(self, verdict: str, reason: str, **fields: Any) -> "Judged":
        return self._replace(outcome=Outcome(verdict, reason, **fields))


class Situation:
    """`limits` are those that the claim's sentence names. `customary` adds what may be taken for granted."""

    def __init__(
        self,
        claim: Claim,
        scope: Scope,
        limits: Sequence[Tokens],
        settled: Mapping[Spot, int],
        customary: bool = False,
    ) -> None:
        self.claim, self.scope, self._customary = claim, scope, customary
        self._limits, self._settled = limits, settled
        self._known: dict[int, Premises] = {}
        self._values: dict[str, sp.Expr | None] = {}
        self.operator = OPERATORS[claim.sign.text]
        sides, both = [claim.left, claim.right], [*claim.left, *claim.right]
        self._is_asymptotic = self.operator in ("~", "->") or has_order(both)
        whole = WHOLE_LETTERS - scope.meanings.signs.keys() if customary else frozenset()
        meanings = scope.meanings.changed(
            remainders=self._is_asymptotic, integers=scope.meanings.integers | whole
        )
        self.readings = readings(sides, meanings, settled)
        self.unused: set[str] = set()  # definitions that do not reach as far as the step needs
        while keys := set().union(*(out_of_range(reading, scope) for reading in self.readings)):
            self.unused |= keys
            kept = {key: value for key, value in meanings.definitions.items() if key not in keys}
            self.readings = readings(sides, meanings := meanings.changed(definitions=kept), settled)
        self.approach = self._approach(limits) if self._is_asymptotic else None
        if self.approach:
            # Read again, since B_p depends on p if p is what varies.
            variable = self.approach.variable
            self.readings = readings(sides, self.readings[0].meanings, settled, {variable.name: variable})

    def _approach(self, stated: Sequence[Tokens]) -> Approach | None:
        """The limit that the sentence names, the latest directive's, or that of a catalogue formula."""
        reading, claim = self.readings[0], self.claim
        present = mentioned([*claim.left, *claim.right]) | {s.name for s in free_symbols(*reading.sides)}
        # Two limits in one sentence may be a joint one.
        known = []
        for tokens in [*stated, *reversed(self.scope.limits)] if len(stated) < 2 else ():
            parser = Grammar(tokens, Reading(reading.meanings, written=[set()]), {})
            name, point, side = approach(parser, tokens)
            known.append(Approach(reading.meanings.symbol(name), point, side))
            if name in present:
                return known[-1]
        for parts in (definition.derived for definition in reading.used.values()):
            if parts and isinstance(parts.limit, sp.Symbol):
                ends = (sp.S.Zero, sp.S.One) if parts.remainder is not None else ()
                point = next((e for e in ends if substitute(parts.remainder, {parts.limit: e}) == 0), sp.oo)
                return Approach(reading.meanings.symbol(parts.limit.name), point, 0)
        return known[0] if known else None

    def premises(self, reading: Reading) -> Premises:
        if id(reading) not in self._known:
            self._known[id(reading)] = premises(reading, self.scope, self._customary, self._moving)
        return self._known[id(reading)]

    def edited(self, left: Tokens, right: Tokens, sign: str = "") -> "Situation":
        claim = replace(
            self.claim, left=left, right=right, sign=self.claim.sign.turned(sign or self.claim.sign.text)
        )
        return Situation(claim, self.scope, self._limits, self._settled, self._customary)

    def widened(
        self, symbols: set[str], conditions: Sequence[Claim], supposed: Sequence[Claim] = ()
    ) -> "Situation":
        """With those symbols real, and the ones that the conditions would let be negative."""
        scope = self.scope.supposing(supposed)
        signs = dict.fromkeys(symbols, "real") | scope.supposing(conditions).meanings.signs
        scope.meanings = scope.meanings.changed(signs=signs)
        return Situation(self.claim, scope, self._limits, self._settled, self._customary)

    def sides_after(self, left: Tokens, right: Tokens) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Other sides in the symbols of these, ready for floating point."""
        for reading in self.readings[:4]:
            yield (
                side_after(reading, 0, left, self.claim.left),
                side_after(reading, 1, right, self.claim.right),
            )

    def value_of(self, tokens: Tokens) -> sp.Expr | None:
        if (key := spell(tokens)) not in self._values:
            try:
                self._values[key] = readings([tokens], self.readings[0].meanings)[0].sides[0]
            except Unreadable:
                self._values[key] = None
        return self._values[key]

    @property
    def _moving(self) -> set[sp.Symbol]:
        return {self.approach.variable} if self.approach else set()

    def is_possible(self) -> bool:
        return bool(self.premises(self.readings[0]).cases)

    @property
    def is_equation(self) -> bool:
        return self.operator == "==" and not self._is_asymptotic

    @property
    def is_bound(self) -> bool:
        return self.operator in ("<", "<=", ">", ">=")

    def glances(self) -> Iterator[tuple[sp.Expr, sp.Expr, Domain]]:
        """The sides of each reading and case, ready for floating point."""
        for reading in self.readings:
            for case in self.premises(reading).cases:
                yield _for_a_glance(case, case.domain(reading))

    @cached_property
    def views(self) -> list[glance.View]:
        return [(left, right, _places(left, right, domain)) for left, right, domain in self.glances()]

    @cached_property
    def seems_to_hold(self) -> bool | None:
        """For an equation, at a glance. None if that does not tell."""
        if not self.is_equation:
            return None
        found = {glance.agree(*view) for view in self.views}
        return True if True in found else False if found == {False} or (found and self._diverges) else None

    @property
    def _diverges(self) -> bool:
        return bool(sp.Tuple(*self.views[0][:2]).free_symbols) and self.lacking is not None

    @cached_property
    def lacking(self) -> int | None:
        """The side that seems never to have a value where the other has one, however it is read."""
        if not (both := sp.Tuple(*self.views[0][:2])).free_symbols and not unknowns(both):
            values = [glance.value(side, {}) for side in both]
            return values.index(None) if values.count(None) == 1 and len(self.views) == 1 else None
        found = {
            glance.lacking(left, right, glance.points(domain) + glance.small_points(domain))
            for left, right, domain in self.glances()
        }
        return found.pop() if len(found) == 1 else None

    def judged(self, thorough: bool) -> Judged:
        results: list[Judged] = []
        for reading in self.readings:
            results.append(self._judged(reading, thorough))
            if results[-1].outcome.verdict == PROVED and not reading.is_weak:
                break
        return _combined(results) if results[0].reading.questions else results[0]

    def _judged(self, reading: Reading, thorough: bool) -> Judged:
        cases, words, facts = self.premises(reading)
        assumptions = (*words, *([f"as {self.approach}"] if self.approach else []))
        if not cases:
            reason = "no values were found that meet the assumptions; see that they can all hold"
            return Judged(Outcome(UNDECIDED, reason), reading, assumptions, facts)
        outcomes = [(self._outcome(case, case.domain(reading), reading, thorough), case) for case in cases]
        outcome, case = next((pair for pair in outcomes if not pair[0].holds), outcomes[0])
        if outcome.verdict == REFUTED and any(other.holds for other, _ in outcomes):
            reason = "it holds for some solutions of the assumed equation only; say which"
            outcome = Outcome(UNDECIDED, reason, is_partial=True)
        lonely = self._lonely(case, reading)
        opaque = {e for e in lonely if not e.is_Symbol or is_opaque(e.name)}
        if outcome.verdict == CONSISTENT and opaque:
            # The search gave them plausible values only.
            outcome, lonely = Outcome(REFUTED), opaque
        lonely = outcome.matter(lonely) if outcome.verdict == REFUTED and lonely else set()
        named = tuple(sorted(text(e, 40) for e in lonely))
        return Judged(outcome, reading, (*assumptions, *outcome.assumptions), facts, named)

    def _lonely(self, case: Case, reading: Reading) -> set[Any]:
        known = reading.independent | reading.orders.keys() | self._moving
        return {e for e in (case.written[0] ^ case.written[1]) - known if str(e) not in self.scope.free}

    def _outcome(self, case: Case, domain: Domain, reading: Reading, thorough: bool) -> Outcome:
        (left, right), operator, claim = case.sides, self.operator, self.claim
        if self._is_asymptotic:
            return self._asymptotic(left, right, domain, reading)
        pairs = ((claim.right, left, right), (claim.left, right, left))
        printed = [(found, a, b) for tokens, a, b in pairs if (found := decimals.printed(tokens))]
        # Of two decimals, the coarser is the rounded one.
        for form, value, decimal in sorted(printed, key=lambda entry: -entry[0].unit):
            if operator == "~=" or (operator == "==" and form.has_dots):
                return decimals.approximately(value, decimal, form, domain, thorough)
            if operator == "==" and not (value.free_symbols or unknowns(value)):
                return decimals.equal(value, decimal, form, domain, thorough)
        if operator != "~=":
            hopeless = _hopeless(*_for_a_glance(case, domain), operator, self._lonely(case, reading))
            return hopeless or compare(left, operator, right, domain, thorough)
        if not any(definition.derived for definition in reading.used.values()):
            return Outcome(
                SKIPPED, r"\approx is checked only against a decimal; for a limit write \sim or O()"
            )
        outcome = compare(left, "==", right, domain, thorough)
        reason = r"it is not the derived formula, and \approx does not say how near it is; write = or \sim"
        return Outcome(UNDECIDED, reason) if outcome.verdict == REFUTED else outcome

    def _asymptotic(self, left: sp.Expr, right: sp.Expr, domain: Domain, reading: Reading) -> Outcome:
        if self.operator not in ("==", "~", "->"):
            return Outcome(
                SKIPPED, f"{self.claim.sign.text} with O() or o() is not checked; write an equation"
            )
        if self.operator == "~" and left != 0 and not reading.orders and normal.is_zero(left - right, domain):
            return Outcome(PROVED)
        if self.approach is None:
            reason = r"its limit is not stated; add one, as in % symq: as x \to \infty"
            return Outcome(UNDECIDED, reason, cause=Cause.LIMIT)
        variable, point = self.approach[:2]
        is_still = variable not in free_symbols(left, right) and not reading.orders
        if is_still and point.free_symbols and not normal.is_zero(left - right, domain):
            return Outcome(UNDECIDED, f"neither side depends on {variable}; state the limit that is meant")
        return asymptotics.decide(left, self.operator, right, reading.orders, self.approach, domain)


def _places(left: sp.Expr, right: sp.Expr, domain: Domain) -> list[glance.Values]:
    """Generic ones, or where a series converges if it does at none of those."""
    places = glance.points(domain)
    if sp.Tuple(left, right).has(sp.Sum, sp.Integral) and glance.agree(left, right, places) is None:
        return [p for p in glance.small_points(domain) if glance.order(left, right, p) is not None][
            :4
        ] or places
    return places


def _for_a_glance(case: Case, domain: Domain) -> tuple[sp.Expr, sp.Expr, Domain]:
    left, right = map(differentiated, case.sides)
    return left, right, domain


def _hopeless(
    left: sp.Expr, right: sp.Expr, domain: Domain, operator: str, lonely: set[Any]
) -> Outcome | None:
    """Spares the exact methods a step that they could neither prove nor refute."""
    both, difference = sp.Tuple(left, right), left - right
    is_open = any(unknowns(node) for node in both.atoms(*CALCULUS))
    if not (lonely or is_open) or operator == "!=" or (both.has(sp.oo, -sp.oo) and not both.has(*CALCULUS)):
        return None
    if is_open and both.has(sp.Limit) and difference != 0:
        return depending(both)
    if is_open and any(
        len(node.limits) > 1 or node.function.has(sp.Integral) for node in both.atoms(sp.Integral)
    ):
        return None if proves(difference, operator, domain) else depending(both)
    inner = sp.Tuple(*both.atoms(*CALCULUS, *DECISIONS, sp.Piecewise))
    matter = {e for e in lonely if difference.count(e) == 1 and not inner.has(e if e.is_Symbol else e.func)}
    is_antiderivative = any(len(node.limits[-1]) == 1 for node in both.atoms(sp.Integral))
    # Whatever function stands on one side only, another one would give another value.
    names = [{call.func for call in unknowns(side)} for side in both]
    matter |= {e for e in lonely if e.func in names[0] ^ names[1] and difference.count(e.func) == 1}
    if operator != "==" or not matter or is_antiderivative:
        failing = (at for at in glance.points(domain) if glance.holds(left, operator, right, at) is False)
        if (point := next(failing, None)) is None:
            return None
        matter = {e for e in lonely if difference.has(e) and glance.matters(left, right, e, point)}
    if matter:
        return Outcome(REFUTED, matter=lambda _: matter)
    return depending(both) if is_open else None


def _combined(results: list[Judged]) -> Judged:
    """Ambiguous text holds if one reading does, and is refuted only if all are."""
    first, is_final = results[0], all(result.outcome.is_final for result in results)
    holding = [result for result in results if result.outcome.holds]
    if holding:
        best = min(holding, key=lambda result: (result.reading.is_weak, result.outcome.verdict != PROVED))
        choices = ", ".join(best.reading.choices)
        if not best.reading.is_weak:
            return best._replace(note=f"it holds when read with {choices}")
        return first.turned(
            UNDECIDED,
            f"it holds only when read with {choices}; {_remedy(best)}",
            is_final=is_final,
            cause=Cause.AMBIGUOUS,
        )
    if first.outcome.verdict != REFUTED or first.lonely:
        return first._replace(outcome=replace(first.outcome, is_final=is_final))
    if any(other.outcome.verdict != REFUTED or other.lonely or other.reading.doubts for other in results):
        reason = f"it fails when read with {', '.join(first.reading.choices)}, but that is ambiguous"
        return first.turned(
            UNDECIDED, f"{reason}; {_remedy(first)}", is_final=is_final, cause=Cause.AMBIGUOUS
        )
    texts = ", ".join(dict.fromkeys(question.text for question in first.reading.questions))
    return first._replace(note=f"it fails however {texts} is read")


def _remedy(judged: Judged) -> str:
    is_call = any(question.is_about_a_call for question in judged.reading.questions)
    return "say what that letter is, with % symq: function or % symq: free" if is_call else "add brackets"
