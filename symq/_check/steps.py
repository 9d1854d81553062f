"""Goes through a manuscript in the worker process, and sends each verdict as soon as there is one."""

import copy
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols
from .._errors import InputError, SymqError, shorten
from .context import Context, is_condition
from .deciding import clock
from .deciding.outcome import Outcome, number, text
from .reading import letters
from .reading.readings import readings, usage
from .reading.state import Reading, Spot
from .report import REFUTED, SKIPPED, UNDECIDED, UNREADABLE, Step
from .scope import Role, Scope, mentioned
from .situation import OPERATORS, Judged, Situation, Unsolved
from .text import names, prose
from .text.manuscript import Claim, Directive, Item
from .text.tokens import FAULT, WORD, Tokens, Unreadable, spell, text_at
from .text.vocabulary import INEQUALITIES


def steps(items: Sequence[Item], start: int, settled: dict[Spot, int], timeout: float) -> Iterator[Any]:
    """True once it has caught up; then for each item, ever better verdicts if it is a step, and False."""
    clock.start(timeout)
    claims = [item for item in items if isinstance(item, Claim)]
    written = [
        side for claim in claims for side in (claim.left, claim.right) if not names.lone(side) or claim.right
    ]
    written += [
        item.tokens for item in items if isinstance(item, Directive) and item.keyword in ("assume", "let")
    ]
    scope, context = Scope(True, *usage(written)), Context(claims)
    variables = _integration_variables(claims)
    for position, item in enumerate(items):
        if position == start:
            yield True
        if isinstance(item, Directive):
            scope.obey(item, position)
            if position >= start:
                _validate(item, scope)
        else:
            scope.enter(item)
            before = copy.copy(scope)
            role = scope.note(item)
            if position >= start and item.is_step:
                before.meanings = before.meanings.changed(variable=variables.get(item.chain, ""))
                yield from _Step(item, before, role, context, settled).messages()
        if position >= start:
            yield False


def _integration_variables(claims: Sequence[Claim]) -> dict[int, str]:
    """For each chain whose integrals are all in one variable."""
    found: dict[int, set[str]] = {}
    for claim in claims:
        for side in (claim.left, claim.right):
            marks = (
                [k + 1 for k, token in enumerate(side) if token.text == "d"]
                if r"\int" in [t.text for t in side]
                else []
            )
            variables = (names.lone(side[k : k + 1]) for k in marks)
            found.setdefault(claim.chain, set()).update(name.symbol for name in variables if name)
    return {chain: variables.pop() for chain, variables in found.items() if len(variables) == 1}


def _validate(directive: Directive, scope: Scope) -> None:
    """A directive that were dropped in silence could get a true step refuted."""
    texts: list[Tokens] = []
    if directive.keyword in ("assume", "let"):
        own = {id(token) for token in directive.tokens}
        texts += [side for a in scope.assumptions for side in (a.left, a.right) if id(side[0]) in own]
        texts += [
            d.tokens for d in scope.meanings.definitions.values() if d.tokens and id(d.tokens[0]) in own
        ]
    try:
        for tokens in texts:
            first, *others = readings([tokens], scope.meanings)
            unclear = [q for q in first.questions if not q.text.endswith("(...)")]
            if others and unclear:
                raise Unreadable(tokens[0], f"{unclear[0].text} is ambiguous; add brackets")
    except Unreadable as error:
        raise InputError(f"{directive.place}: {error.problem}") from None


class _Step:
    def __init__(
        self, claim: Claim, scope: Scope, role: Role, context: Context, settled: dict[Spot, int]
    ) -> None:
        self._claim, self._scope, self._role, self._context, self._settled = (
            claim,
            scope,
            role,
            context,
            settled,
        )
        self._blank = Step(claim.sign.file, claim.sign.line, claim.sign.column, claim.statement, SKIPPED)
        self._limits = context.limits(claim)
        self._used: set[int] = set()
        self._chosen: dict[Spot, int] = {}

    def messages(self) -> Iterator[tuple[Step, dict[Spot, int], set[int]]]:
        step = replace(self._blank, verdict=UNDECIDED)
        try:
            for step in self._verdicts():
                yield step, self._chosen, self._used
        except Unreadable as error:
            yield replace(self._blank, reason=f"it {UNREADABLE} at {error}"), {}, self._used
        except Unsolved as equation:
            reason = f"the assumed equation {equation} = 0 was not solved; give its solution with % symq: let"
            yield replace(self._blank, verdict=UNDECIDED, reason=reason), {}, self._used
        except Exception as error:  # one step must not end the run, whatever SymPy raises
            cause = (
                str(error)
                if isinstance(error, SymqError)
                else f"it stopped on a {type(error).__name__}; rewrite or split it"
            )
            import os, traceback

            if os.environ.get("SYMQ_DEBUG"):
                cause += traceback.format_exc()[-4000:]
            yield replace(step, reason=cause) if step.verdict == UNDECIDED else step, {}, self._used
        self._settled |= self._chosen

    def _verdicts(self) -> Iterator[Step]:
        if reason := self._why_skipped():
            yield replace(self._blank, reason=reason)
            if self._role.defines and not self._claim.listed and not self._claim.skip:
                yield from self._definition(reason)
            return
        for limit in self._limits[: len(self._limits) == 1]:
            self._scope.tend(limit)
        situation = self._situation()
        self._used |= {d.directive for d in situation.readings[0].used.values() if d.directive is not None}
        for thorough in (False, True):
            judged = self._in_context(situation, thorough)
            yield self._step(judged)
            if judged.outcome.is_final:
                break
        if judged.outcome.holds and judged.note:
            self._chosen |= {question.spot: question.answer for question in judged.reading.questions}
        if judged.outcome.verdict == REFUTED and judged.outcome.account:
            account = clock.within(0.2, judged.outcome.account) or judged.outcome.reason
            judged = judged._replace(outcome=replace(judged.outcome, reason=account))
        yield self._step(judged)

    def _why_skipped(self) -> str:
        claim, sign, defined = self._claim, self._claim.sign.text, self._role.defines
        if sign == FAULT:
            return f"it {UNREADABLE}: {claim.sign.value}"
        if claim.skip or not (claim.left and claim.right):
            return claim.skip or f"nothing stands to the {'right' if claim.left else 'left'} of {sign}"
        if defined:
            return defined if defined.startswith(("a list", "another case")) else f"a definition of {defined}"
        if sign not in OPERATORS and sign != ":=":
            return (
                "a relation in law, or of another kind that is not checked"
                if sign in (r"\eqd", r"\not")
                else f"{sign} is not checked"
            )
        name, law = names.lone(claim.left), names.scan(claim.right, 0)
        is_law = (
            law
            and (law.token.text == WORD or law.stem[0].isupper())
            and text_at(claim.right, law.end) in ("(", "")
        )
        if (
            sign == r"\sim"
            and name
            and name.stem[0].isupper()
            and is_law
            and not self._scope.meanings.definition(name.symbol)
        ):
            return f"it gives the law of {name.symbol}"
        if r"\infty" in (spell(claim.left), spell(claim.right)) and sign in INEQUALITIES:
            return "it says only that something is finite"
        return ""

    def _definition(self, reason: str) -> Iterator[Step]:
        claim = self._claim
        left, right = (claim.right, claim.left) if claim.sign.text == "=:" else (claim.left, claim.right)
        if (target := letters.target(left)) and claim.sign.text not in INEQUALITIES:
            bound = {name: self._scope.meanings.symbol(name) for name in target.parameters}
            try:
                value = readings([right], self._scope.meanings, bound=bound)[0].sides[0]
            except Unreadable as error:
                yield replace(self._blank, reason=f"{reason}, which {UNREADABLE} at {error}")
                return
            name = target.key.replace("()", f"({', '.join(target.parameters)})")
            yield replace(self._blank, reason=reason, reading=f"{name} := {text(value, 2000)}")

    def _situation(self, supposed: Sequence[Claim] = (), customary: bool = False) -> Situation:
        return Situation(self._claim, self._scope.supposing(supposed), self._limits, self._settled, customary)

    def _supposing(self, supposed: Sequence[Claim], thorough: bool, customary: bool = False) -> Judged | None:
        """None if the step has no meaning under those conditions."""
        try:
            situation = self._situation(supposed, customary)
            return situation.judged(thorough) if situation.is_possible() else None
        except (Unreadable, Unsolved):
            return None

    def _in_context(self, situation: Situation, thorough: bool) -> Judged:
        judged = situation.judged(thorough)
        if judged.outcome.holds or judged.outcome.verdict == SKIPPED:
            return judged
        stated = self._context.stated(
            self._claim, self._scope, {s.name for s in free_symbols(*judged.reading.sides)}
        )
        attached = [claim for claim in stated if self._context.is_attached(claim, self._claim)]
        if attached[1:] and not self._is_possible(attached):
            attached = self._context.own_case(attached, self._claim)
        is_hypothesis = self._is_hypothesis(judged)
        if attached and not is_hypothesis and (local := self._supposing(attached, thorough)):
            judged = (
                local
                if local.outcome.verdict != SKIPPED and not (local.lonely and not judged.lonely)
                else judged
            )
        if judged.outcome.verdict != REFUTED:
            return (
                self._as_condition(judged)
                if is_hypothesis and judged.outcome.is_final and not judged.outcome.holds
                else judged
            )
        if self._is_hypothesis(judged):
            return self._as_condition(judged)
        if judged.lonely:
            listed, many = ", ".join(judged.lonely[:6]), len(judged.lonely) > 1
            reason = (
                f"{listed} stand{'s' * (not many)} on one side only, and may hide a definition; "
                "give it with % symq: let, or rule one out with % symq: free"
            )
        else:
            reason = (
                self._role.doubt
                or judged.doubt
                or self._claim.doubt
                or self._cue_doubt()
                or self._moving(judged)
                or self._excuse(stated, judged, thorough)
            )
            if not reason and (bounds := [claim for claim in stated if claim.sign.text in INEQUALITIES]):
                # A counterexample that meets the conditions in the text as well is the better one.
                better = self._supposing(bounds, thorough)
                return (
                    better if better and better.outcome.verdict == REFUTED and not better.lonely else judged
                )
            reason = reason and f"it fails as it stands, but {reason}"
        if not reason:
            return judged
        outcome = judged.outcome
        return judged._replace(
            outcome=Outcome(
                UNDECIDED, reason, *((outcome.point, outcome.values) if not judged.lonely else ())
            )
        )

    def _is_hypothesis(self, judged: Judged) -> bool:
        claim = self._claim
        if claim.cue and claim.is_inline and judged.operator not in ("~", "->", "~="):
            return True
        lone = [name.symbol for side in (claim.left, claim.right) if (name := names.lone(side))]
        is_bound = claim.sign.text in INEQUALITIES and (lone or claim.cue) and is_condition(claim)
        return bool(
            is_bound
            and (judged.lonely or judged.outcome.verdict != REFUTED)
            and not (lone and mentioned(claim.left) & mentioned(claim.right))
        )

    def _as_condition(self, judged: Judged) -> Judged:
        return judged._replace(
            outcome=Outcome(SKIPPED, "a condition, not a claim; % symq: assume makes it an assumption")
        )

    def _cue_doubt(self) -> str:
        is_checked_anyway = self._claim.cue != prose.SUPPOSED and letters.target(self._claim.left)
        return "the words before it make it a condition, or an equation to be solved" * bool(
            self._claim.cue and not is_checked_anyway
        )

    def _moving(self, judged: Judged) -> str:
        """A limit holds the other symbols fixed, which θ* or x(p) may well not be."""
        both = sp.Tuple(*judged.reading.sides)
        if judged.variable is None and not both.has(sp.Limit):
            return ""
        others = (
            {s.name for s in free_symbols(both) - judged.reading.independent - judged.reading.orders.keys()}
            - {judged.variable}
            - self._scope.free
        )
        suspects = self._context.varying | self._scope.meanings.called
        name = min((name for name in others if name in suspects or re.search("_star|_hat", name)), default="")
        return name and f"{name} may vary in this limit; if not, declare it with % symq: free"

    def _excuse(self, stated: list[Claim], judged: Judged, thorough: bool) -> str:
        """Why the counterexample may lie outside what the author meant."""
        for claim in stated:
            if claim.cue and claim.sign.text not in INEQUALITIES and self._is_unsolved(claim):
                return f"it may rest on the equation at line {claim.sign.line}; give its solution with % symq: let"
        customs = [False, True] if _has_customs(judged.reading) else [False]
        for supposed in self._worlds(stated):
            for customary in customs:
                found = self._supposing(supposed, thorough, customary) if supposed or customary else None
                if found and not (found.outcome.is_final or found.outcome.holds):
                    found = self._supposing(supposed, True, customary)
                if found and (found.outcome.holds or found.outcome.is_partial):
                    return self._blame(supposed, customary, found, judged)
        return ""

    def _is_unsolved(self, claim: Claim) -> bool:
        try:
            self._situation([claim]).is_possible()
        except (Unreadable, Unsolved) as error:
            return isinstance(error, Unsolved)
        return False

    def _worlds(self, stated: list[Claim]) -> Iterator[list[Claim]]:
        """Sets of conditions that can hold together: none, the nearest inequalities, and then the rest too."""
        yield []
        inequalities = [claim for claim in stated if claim.sign.text in (*INEQUALITIES, r"\in")]
        pending = [inequalities, stated] if len(inequalities) < len(stated) else [stated]
        for round_, candidates in enumerate(pending):
            kept = candidates if self._is_possible(candidates) else []
            for claim in candidates if not kept else ():
                kept += [claim] * self._is_possible([*kept, claim])
            yield kept
            # Of two values for one symbol only the last is in force, so each is also tried alone.
            if round_ < 2:
                pending += [
                    [claim] for claim in candidates if claim not in kept or claim not in inequalities
                ][:4]

    def _is_possible(self, supposed: list[Claim]) -> bool:
        try:
            return self._situation(supposed).is_possible()
        except (Unreadable, Unsolved):
            return False

    def _blame(self, supposed: list[Claim], customary: bool, found: Judged, plain: Judged) -> str:
        for claim in supposed if supposed[1:] else ():
            alone = self._supposing([claim], False, customary)
            if alone and alone.outcome.holds:
                found = alone
                break
        extra = [
            re.sub(r" from (line \d+)$", r" is as at \1", a)
            for a in found.assumptions
            if a not in plain.assumptions
        ]
        extra = [a for a in extra if not a.startswith(("positive ", "real ")) or "integer" in a] or extra
        return f"it holds with {shorten(', '.join(extra), 150)}; if that is meant, say so with a % symq: directive"

    def _step(self, judged: Judged) -> Step:
        outcome, reading = judged.outcome, judged.reading
        left, right = (_shown(side, reading) for side in reading.sides)
        point = {s.name: number(outcome.point[s]) for s in sorted(outcome.point, key=lambda s: s.name)}
        return replace(
            self._blank,
            verdict=outcome.verdict,
            reason="; ".join(filter(None, (outcome.reason, judged.note))),
            reading=f"{left} {judged.operator.replace('==', '=')} {right}",
            assumptions=judged.assumptions,
            counterexample=point if outcome.verdict == REFUTED or point else None,
            values=None if outcome.values and "?" in outcome.values else outcome.values,
        )


def _has_customs(reading: Reading) -> bool:
    symbols = {s.name for s in free_symbols(*reading.sides)}
    return bool(reading.customary) or any(
        re.fullmatch(r"[i-nN]|(gamma|lambda|kappa)_[012]", name) for name in symbols
    )


def _shown(side: Any, reading: Reading) -> str:
    orders = {
        p: sp.Function("o" if order.is_little else "O")(order.gauge) / order.gauge
        for p, order in reading.orders.items()
    }
    rest, small = side.as_independent(*orders, as_Add=True) if orders else (side, 0)
    return " + ".join(text(part.xreplace(orders), 2000) for part in (rest, small) if part != 0) or "0"
