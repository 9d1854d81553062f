"""Goes through a manuscript in the worker process, and sends each verdict as soon as there is one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from .._errors import InputError, SymqError
from .caution import Judge
from .context import Context
from .deciding import clock
from .deciding.outcome import number, text
from .definitions import Definitions, Role
from .premises import Unsolved
from .reading import calls
from .reading.readings import readings, usage
from .reading.state import Reading, Spot
from .report import REFUTED, SKIPPED, UNDECIDED, UNREADABLE, Step
from .scope import Scope
from .situation import OPERATORS, Judged
from .text import names
from .text.manuscript import Claim, Directive, Item
from .text.tokens import FAULT, WORD, Unreadable, spell, text_at
from .text.vocabulary import INEQUALITIES


def steps(items: Sequence[Item], start: int, settled: dict[Spot, int], timeout: float) -> Iterator[Any]:
    """True once it has caught up; then for each item, ever better verdicts if it is a step, and False."""
    clock.start(timeout)
    claims = [item for item in items if isinstance(item, Claim)]
    written = [side for claim in claims for side in (claim.left, claim.right)]
    written += [i.tokens for i in items if isinstance(i, Directive) and i.keyword in ("assume", "let")]
    scope, context = Scope(True, *usage(written)), Context(claims)
    definitions = Definitions(scope)
    for position, item in enumerate(items):
        is_due = position >= start
        if position == start:
            yield True
        if isinstance(item, Directive):
            scope.obey(item, position)
            if is_due:
                _validate(item, scope)
        else:
            before, role = definitions.scope_for(item), definitions.note(item)
            if is_due and item.is_step:
                for declaration in item.declarations:
                    before.obey(declaration, position)
                before.meanings = before.meanings.changed(variable=context.variable(item))
                yield from _Step(item, before, role).messages(context, settled)
        if is_due:
            yield False


def _validate(directive: Directive, scope: Scope) -> None:
    """A directive that were dropped in silence could get a true step refuted."""
    own = {id(token) for token in directive.tokens}
    texts = [side for assumption in scope.assumptions for side in (assumption.left, assumption.right)]
    texts += [definition.tokens for definition in scope.meanings.definitions.values()]
    try:
        for tokens in (tokens for tokens in texts if tokens and id(tokens[0]) in own):
            for question in readings([tokens], scope.meanings)[0].questions:
                if not question.is_about_a_call:
                    raise Unreadable(tokens[0], f"{question.text} is ambiguous; add brackets")
    except Unreadable as error:
        raise InputError(f"{directive.place}: {error.problem}") from None


class _Step:
    def __init__(self, claim: Claim, scope: Scope, role: Role) -> None:
        self._claim, self._scope, self._role = claim, scope, role
        self._blank = Step(claim.sign.file, claim.sign.line, claim.sign.column, claim.statement, SKIPPED)
        self._used: set[int] = set()
        self._chosen: dict[Spot, int] = {}

    def messages(self, context: Context, settled: dict[Spot, int]) -> Iterator[Any]:
        """Each step with the readings that it has settled, and the directives that it drew on."""
        step = replace(self._blank, verdict=UNDECIDED)
        try:
            for step in self._verdicts(context, settled):
                yield step, self._chosen, self._used
        except Unreadable as error:
            yield replace(self._blank, reason=f"it {UNREADABLE} at {error}"), {}, self._used
        except Exception as error:  # one step must not end the run, whatever SymPy raises
            yield replace(step, reason=_cause(error)) if step.verdict == UNDECIDED else step, {}, self._used
        settled |= self._chosen

    def _verdicts(self, context: Context, settled: dict[Spot, int]) -> Iterator[Step]:
        if reason := self._why_skipped():
            yield replace(self._blank, reason=reason)
            if self._role.defines:
                yield from self._definition(reason)
            return
        judge = Judge(self._claim, self._scope, context, settled, self._role.doubt)
        used = judge.situation.readings[0].used.values()
        self._used |= {definition.directive for definition in used if definition.directive is not None}
        for thorough in (False, True):
            judged = judge.judged(thorough)
            if judged.outcome.holds and judged.note:
                self._chosen = {question.spot: question.answer for question in judged.reading.questions}
            yield self._step(judged)
            if judged.outcome.is_final:
                break
        outcome = judged.outcome
        if outcome.verdict == REFUTED and outcome.account and (account := clock.within(0.2, outcome.account)):
            yield self._step(judged._replace(outcome=replace(outcome, reason=account)))

    def _why_skipped(self) -> str:
        claim, sign, role = self._claim, self._claim.sign.text, self._role
        if sign == FAULT:
            return f"it {UNREADABLE}: {claim.sign.value}"
        if claim.skip or not (claim.left and claim.right):
            return claim.skip or f"nothing stands to the {'right' if claim.left else 'left'} of {sign}"
        if role.defines or role.skip:
            return role.skip or f"a definition of {role.defines}"
        if sign not in OPERATORS:
            return "this kind of relation is not checked"
        if sign == r"\sim" and self._gives_a_law():
            return f"it gives the law of {spell(claim.left)}"
        if r"\infty" in (spell(claim.left), spell(claim.right)) and sign in INEQUALITIES:
            return "it says only that something is finite"
        return ""

    def _gives_a_law(self) -> bool:
        """As in X ∼ N(0, 1)."""
        name, law = names.lone(self._claim.left), names.scan(self._claim.right, 0)
        if not (name and law and name.stem[0].isupper()) or self._scope.meanings.definition(name.symbol):
            return False
        is_named = law.token.text == WORD or law.stem[0].isupper()
        return is_named and text_at(self._claim.right, law.end) in ("(", "")

    def _definition(self, reason: str) -> Iterator[Step]:
        claim, meanings = self._claim, self._scope.meanings
        left, right = (claim.right, claim.left) if claim.sign.text == "=:" else (claim.left, claim.right)
        if target := calls.target(left):
            bound = {name: meanings.symbol(name) for name in target.parameters}
            try:
                value = readings([right], meanings, bound=bound)[0].sides[0]
            except Unreadable as error:
                yield replace(self._blank, reason=f"{reason}, which {UNREADABLE} at {error}")
                return
            name = target.key.replace("()", f"({', '.join(target.parameters)})")
            yield replace(self._blank, reason=reason, reading=f"{name} := {text(value, 2000)}")

    def _step(self, judged: Judged) -> Step:
        outcome, operator = judged.outcome, OPERATORS[self._claim.sign.text].replace("==", "=")
        left, right = (_shown(side, judged.reading) for side in judged.reading.sides)
        point = {s.name: number(outcome.point[s]) for s in sorted(outcome.point, key=lambda s: s.name)}
        return replace(
            self._blank,
            verdict=outcome.verdict,
            reason="; ".join(filter(None, (outcome.reason, judged.note))),
            reading=f"{left} {operator} {right}",
            assumptions=judged.assumptions,
            counterexample=point if outcome.verdict == REFUTED or point else None,
            values=None if outcome.values and "?" in outcome.values else outcome.values,
        )


def _cause(error: Exception) -> str:
    if isinstance(error, Unsolved):
        return f"the assumed equation {error} = 0 was not solved; give its solution with % symq: let"
    if isinstance(error, SymqError):
        return str(error)
    return f"it stopped on a {type(error).__name__}; rewrite it, or split it into smaller steps"


def _shown(side: sp.Expr, reading: Reading) -> str:
    """With its O terms last."""
    orders = {
        placeholder: sp.Function("o" if order.is_little else "O")(order.gauge) / order.gauge
        for placeholder, order in reading.orders.items()
    }
    parts = side.as_independent(*orders, as_Add=True) if orders else (side,)
    return " + ".join(text(part.xreplace(orders), 2000) for part in parts if part != 0) or "0"
