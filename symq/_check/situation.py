"""The verdict on one claim in one scope, over all of its readings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._errors import shorten
from .._formula.conditions import Condition
from .deciding import asymptotics, decimals, normal
from .deciding.asymptotics import Approach
from .deciding.compare import compare
from .deciding.domain import Domain, Fact, facts_of
from .deciding.limits import SYMPY_FAILURES
from .deciding.outcome import Outcome, text
from .deciding.points import Sampler
from .deciding.signs import holds
from .reading import calculus
from .reading.grammar import Parser
from .reading.meanings import is_opaque, unknowns
from .reading.readings import readings
from .reading.state import Reading, Spot
from .report import CONSISTENT, PROVED, REFUTED, SKIPPED, UNDECIDED
from .scope import Scope, has_order, mentioned
from .text import names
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

_WHOLE_LETTERS = frozenset("ijklmnN")
_CUSTOMARY_RATES = re.compile(r"(gamma|lambda|kappa)_[012]")
_GENERIC_CONSTANT = re.compile(r"[CKc](_.*|_prime)?")


class Judged(NamedTuple):
    outcome: Outcome
    reading: Reading
    operator: str
    assumptions: tuple[str, ...]
    lonely: tuple[str, ...] = ()  # what stands on one side only, if a counterexample hangs on it
    doubt: str = ""
    variable: str | None = None  # of the limit for ∼, O() and o()
    note: str = ""  # on how ambiguous text was read


class _Case(NamedTuple):
    """The sides, once assumed equations are solved and put in."""

    sides: list[sp.Expr]
    written: list[set[sp.Expr]]
    facts: list[Fact]


class Unsolved(Exception):
    """An assumed equation could not be solved."""


class Situation:
    """`customary`: as an author may take for granted, n is whole and a sum's range is not reversed."""

    def __init__(
        self,
        claim: Claim,
        scope: Scope,
        limits: Sequence[Tokens],
        settled: Mapping[Spot, int],
        customary: bool = False,
    ) -> None:
        self._claim, self._scope, self._customary = claim, scope, customary
        self._operator = OPERATORS[claim.sign.text]
        both = [*claim.left, *claim.right]
        self._is_asymptotic = self._operator in ("~", "->") or has_order(both)
        meanings = scope.meanings.changed(
            remainders=self._is_asymptotic or any(t.text == r"\lim" for t in both)
        )
        if customary:
            meanings = meanings.changed(integers=meanings.integers | (_WHOLE_LETTERS - meanings.signs.keys()))
        self.readings = readings([claim.left, claim.right], meanings, settled)
        self._approach = self._limit(limits) if self._is_asymptotic else None
        if self._approach:
            bound = {self._approach.variable.name: self._approach.variable}
            self.readings = readings([claim.left, claim.right], self.readings[0].meanings, settled, bound)

    def _limit(self, stated: Sequence[Tokens]) -> Approach | None:
        """The one that the sentence names, the latest directive's, or that of a catalogue formula."""
        reading = self.readings[0]
        present = mentioned([*self._claim.left, *self._claim.right]) | {
            s.name for s in free_symbols(*reading.sides)
        }
        for tokens in [*stated[: len(stated) == 1], *reversed(self._scope.limits * (len(stated) < 2))]:
            parser = Parser(tokens, Reading(reading.meanings, written=[set()]), {})
            name, point, side = calculus.approach(parser, tokens)
            if (
                name in present
                or (tokens is self._scope.limits[-1] if self._scope.limits else False)
                and not present & {n.symbol for t in self._scope.limits for n in names.every(t)}
            ):
                return Approach(reading.meanings.symbol(name), point, side)
        for parts in (definition.derived for definition in reading.used.values()):
            if parts and isinstance(parts.limit, sp.Symbol):
                ends = (
                    end
                    for end in map(sp.S, (0, 1))
                    if parts.remainder and substitute(parts.remainder, {parts.limit: end}) == 0
                )
                return Approach(reading.meanings.symbol(parts.limit.name), next(ends, sp.oo), 0)
        return None

    def judged(self, thorough: bool) -> Judged:
        results = []
        for reading in self.readings:
            results.append(self._judged(reading, thorough))
            if results[-1].outcome.verdict == PROVED and not reading.is_weak:
                break
        first = results[0]
        if not first.reading.questions:
            return first
        is_final = all(result.outcome.is_final for result in results)
        holding = sorted(
            (r for r in results if r.outcome.holds),
            key=lambda r: (r.reading.is_weak, r.outcome.verdict != PROVED),
        )
        if holding:
            note = "it holds when read with " + ", ".join(holding[0].reading.choices)
            if not holding[0].reading.is_weak:
                return holding[0]._replace(note=note)
            remedy = (
                "add brackets"
                if "braces" in note
                else "if that letter is a number, declare it with % symq: free"
            )
            return first._replace(
                outcome=Outcome(
                    UNDECIDED, f"{note.replace('holds', 'holds only')}; {remedy}", is_final=is_final
                )
            )
        texts = ", ".join(dict.fromkeys(question.text for question in first.reading.questions))
        if first.outcome.verdict != REFUTED or first.lonely:
            return first._replace(outcome=replace(first.outcome, is_final=is_final))
        for other in results:
            if other.outcome.verdict != REFUTED or other.lonely or other.doubt:
                remedy = (
                    "declare it with % symq: function or % symq: free" if "(...)" in texts else "add brackets"
                )
                reason = f"it fails when read with {', '.join(first.reading.choices)}, but that is ambiguous; {remedy}"
                return first._replace(outcome=Outcome(UNDECIDED, reason, is_final=is_final))
        return first._replace(note=f"it fails however {texts} is read")

    def is_possible(self) -> bool:
        reading = self.readings[0]
        return any(
            _inhabited(Domain(free_symbols(*case.sides), case.facts)) for case in self._cases(reading)[0]
        )

    def _conditions(self, reading: Reading) -> Iterator[tuple[Condition, str]]:
        for left, operator, right, origin in self._scope.assumptions:
            try:
                options = readings([left, right], reading.meanings.changed(remainders=False))
            except Unreadable:
                continue
            if not options[1:] and not sp.Tuple(*options[0].sides).has(sp.oo, -sp.oo):
                yield Condition(options[0].sides[0], operator, options[0].sides[1], ""), origin
        yield from ((condition, "") for condition in reading.conditions)
        if self._customary:
            rates = [s for s in free_symbols(*reading.sides) if _CUSTOMARY_RATES.fullmatch(s.name)]
            rates = [s for s in rates if s.name not in reading.meanings.signs]
            yield from (
                (c, "") for c in (*reading.customary, *(Condition(s, ">", sp.S.Zero, "") for s in rates))
            )

    def _cases(self, reading: Reading) -> tuple[list[_Case], list[str]]:
        """And the assumptions that bear on them, in words."""
        stated = list(self._conditions(reading))
        calls = unknowns(sp.Tuple(*reading.sides))
        reached = set(
            Domain(free_symbols(*reading.sides), (f for c, _ in stated for f in facts_of(c))).symbols
        )
        relevant = [
            (c, origin) for c, origin in stated if c.symbols & reached or (not c.symbols and _fails(c))
        ]
        written = [
            known | side.free_symbols | (calls & unknowns(side))
            for known, side in zip(reading.written, reading.sides, strict=True)
        ]
        facts = [fact for c, _ in relevant if c.operator != "==" for fact in facts_of(c)]
        cases = [_Case(reading.sides, written, facts)]
        equations = [c.left - c.right for c, _ in relevant if c.operator == "=="]
        fixed = {self._approach.variable} if self._approach else set()
        cases = list(_solved(cases[0], equations, fixed))
        shown = [
            f"{text(c.left, 50)} {c.operator.replace('==', '=')} {text(c.right, 50)}{f' ({origin})' * bool(origin)}"
            for c, origin in relevant
            if c.operator == "==" or not holds(c.left - c.right, c.operator, Domain(()))
        ]
        return cases, list(dict.fromkeys(shown))

    def _judged(self, reading: Reading, thorough: bool) -> Judged:
        cases, conditions = self._cases(reading)
        possible = [
            (case, Domain(free_symbols(*case.sides) - reading.orders.keys(), case.facts)) for case in cases
        ]
        possible = [(case, domain) for case, domain in possible if _inhabited(domain)]
        assumptions = (
            *conditions,
            *_kinds(reading),
            *_definitions(reading),
            *([f"as {self._approach}"] if self._approach else []),
        )
        if not possible:
            reason = "no values were found that meet the assumptions; see that they can all hold"
            return Judged(Outcome(UNDECIDED, reason), reading, self._operator, assumptions)
        outcomes = [(self._outcome(case, domain, reading, thorough), case) for case, domain in possible]
        outcome, case = next((pair for pair in outcomes if not pair[0].holds), outcomes[0])
        if outcome.verdict == REFUTED and any(other.holds for other, _ in outcomes):
            outcome = Outcome(
                UNDECIDED,
                "it holds for some solutions of the assumed equation only; say which",
                is_partial=True,
            )
        lonely = self._lonely(case, reading)
        if outcome.verdict == CONSISTENT and (
            opaque := {e for e in lonely if not e.is_Symbol or is_opaque(e.name)}
        ):
            outcome = Outcome(REFUTED, matter=lambda _: opaque)
        lonely = outcome.matter(lonely) if outcome.verdict == REFUTED and lonely else set()
        named = tuple(sorted(text(e, 40) for e in lonely))
        return Judged(
            outcome,
            reading,
            self._operator,
            (*assumptions, *outcome.assumptions),
            named,
            self._doubt(reading),
            self._approach and self._approach.variable.name,
        )

    def _lonely(self, case: _Case, reading: Reading) -> set[sp.Expr]:
        known = (
            reading.independent
            | reading.orders.keys()
            | ({self._approach.variable} if self._approach else set())
        )
        return {
            e for e in case.written[0] ^ case.written[1] if e not in known and str(e) not in self._scope.free
        }

    def _doubt(self, reading: Reading) -> str:
        if reading.doubts:
            return reading.doubts[0]
        if self._operator in ("<", "<=", ">", ">="):
            symbols = free_symbols(*reading.sides)
            if sum(is_opaque(s.name) for s in symbols) + len(unknowns(sp.Tuple(*reading.sides))) > 1:
                return "its opaque quantities may be related"
            for factor in (
                f
                for term in sp.Add.make_args(reading.sides["<" in self._operator])
                for f in sp.Mul.make_args(term)
            ):
                if (
                    factor.is_Symbol
                    and _GENERIC_CONSTANT.fullmatch(factor.name)
                    and factor.name not in reading.meanings.numbers
                ):
                    return f"{factor.name} may be a constant that changes from step to step; if not, declare it free"
        return ""

    def _outcome(self, case: _Case, domain: Domain, reading: Reading, thorough: bool) -> Outcome:
        (left, right), operator, claim = case.sides, self._operator, self._claim
        forms = [decimals.printed(claim.right), decimals.printed(claim.left)]
        if reading.orders and not self._is_asymptotic:
            return Outcome(UNDECIDED, "a derived series stands under a limit; write the step with O()")
        if self._is_asymptotic:
            if operator in ("<", ">", "!=", "~="):
                return Outcome(
                    SKIPPED, f"{claim.sign.text} with O() or o() claims nothing that can be checked"
                )
            if not reading.orders and operator == "~" and left != 0 and normal.is_zero(left - right, domain):
                return Outcome(PROVED)
            if self._approach is None:
                return Outcome(UNDECIDED, r"its limit is not stated; add one, as in % symq: as x \to \infty")
            return asymptotics.decide(left, operator, right, reading.orders, self._approach, domain)
        for form, value, decimal in zip(forms, (left, right), (right, left), strict=True):
            if form and (operator == "~=" or (operator == "==" and form.has_dots)):
                return decimals.approximately(value, decimal, form, domain, thorough)
        if operator != "~=":
            return compare(left, operator, right, domain, thorough)
        if not any(definition.derived for definition in reading.used.values()):
            return Outcome(
                SKIPPED, r"\approx is checked only against a decimal; for a limit write \sim or O()"
            )
        outcome = compare(left, "==", right, domain, thorough)
        differs = Outcome(
            UNDECIDED,
            r"it is not the derived formula, and \approx does not say how near it is; write = or \sim",
        )
        return differs if outcome.verdict == REFUTED else outcome


def _fails(condition: Condition) -> bool:
    return not holds(condition.left - condition.right, condition.operator, Domain(()))


def _inhabited(domain: Domain) -> bool:
    """Under assumptions that cannot hold, anything could be proved."""
    if not domain.facts:
        return True
    known = Domain(domain.symbols, (fact for fact in domain.facts if not unknowns(fact.expr)))
    return bool(Sampler(known).generic(1) or Sampler(known).simple(1))


def _solved(case: _Case, equations: list[sp.Expr], fixed: set[sp.Symbol]) -> Iterator[_Case]:
    if not equations:
        yield case
        return
    equation, *rest = equations
    if normal.is_zero(equation, Domain(())):
        yield from _solved(case, rest, fixed)
        return
    if not equation.free_symbols:
        return
    symbol, roots = _roots(equation, fixed)
    for root in roots:
        values = {symbol: root}
        sides = [substitute(calculus.differentiated(side), values) for side in case.sides]
        written = [
            (known - {symbol}) | root.free_symbols if symbol in known else known for known in case.written
        ]
        facts = [Fact(substitute(fact.expr, values), fact.operator) for fact in case.facts]
        facts += [Fact(root, ">" if symbol.is_positive else ">=")] * bool(symbol.is_nonnegative)
        if not sp.Tuple(*sides, *(fact.expr for fact in facts)).has(sp.nan, sp.zoo):
            yield from _solved(_Case(sides, written, facts), [substitute(e, values) for e in rest], fixed)


def _roots(equation: sp.Expr, fixed: set[sp.Symbol]) -> tuple[sp.Symbol, list[sp.Expr]]:
    top = equation.as_numer_denom()[0]
    symbols = sorted(
        (s for s in free_symbols(top) - fixed if not unknowns(top)),
        key=lambda s: (bool(s.is_integer), s.name),
    )
    degrees = {
        s: sp.degree(top, s) if top.is_polynomial(s) else 3 if equation.count(s) == 1 else 99 for s in symbols
    }
    for symbol in sorted(symbols[::-1], key=lambda s: (degrees[s], bool(s.is_integer)))[:1]:
        if degrees[symbol] <= 3 and not top.has(
            sp.Sum, sp.Integral, sp.Limit, sp.sin, sp.cos, sp.tan, sp.floor
        ):
            try:
                roots = sp.solve(top, symbol, check=False)
            except SYMPY_FAILURES:
                break
            if roots and not any(root.has(sp.LambertW, sp.Piecewise) for root in roots):
                return symbol, [root for root in roots if not root.has(sp.I)]
    raise Unsolved(text(equation, 60))


def _kinds(reading: Reading) -> Iterator[str]:
    """What is taken for granted of each symbol."""
    kinds: dict[str, list[str]] = {}
    for symbol in sorted(free_symbols(*reading.sides) - reading.orders.keys(), key=str):
        sign = "positive" if symbol.is_positive else "nonnegative" if symbol.is_nonnegative else "real"
        if not is_opaque(symbol.name):
            kinds.setdefault(
                f"{sign} integer".removeprefix("real ") if symbol.is_integer else sign, []
            ).append(symbol.name)
    for kind, members in kinds.items():
        yield f"{kind} {shorten(', '.join(members), 100)}"


def _definitions(reading: Reading) -> Iterator[str]:
    for key, definition in reading.used.items():
        origin = re.sub(r"^.*:([0-9]+)$", r"line \1", definition.origin)
        value = spell(definition.tokens)
        is_short = 0 < len(value) <= 16 and not definition.parameters
        yield f"{key} = {value} ({origin})" if is_short else f"{key.removesuffix('()')} from {origin}"
