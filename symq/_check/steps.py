"""Goes through a manuscript in a worker process, and sends each verdict as soon as there is one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from .._errors import InputError, SymqError, shorten
from .._reason import clock
from . import triage
from .deciding.outcome import number, text
from .facts import Facts
from .judge import verdicts
from .kinds import by_section
from .models.hypotheses import Hypotheses
from .models.verdict import verdict
from .premises import Unsolved
from .reading import calls
from .reading.readings import readings, usage
from .reading.state import Reading, Spot
from .report import REFUTED, SKIPPED, UNDECIDED, UNREADABLE, Step, blank
from .roles import DEFINITION, role
from .scope import Scope, bound_names
from .sentences import Sentences
from .situation import OPERATORS, Judged
from .text.manuscript import Claim, Directive, Manuscript
from .text.tokens import Unreadable
from .trial import Trial

# Models get their full effort at this timeout, in a manuscript of up to that many relations.
_TIMEOUT, _LENGTH = 10, 500
_LEAST_SHARE = 0.04  # of that effort, however long it is


class _Reader:
    """A worker's way through one manuscript. It only ever goes forwards."""

    current: "_Reader"

    def __init__(self, manuscript: Manuscript, timeout: float = _TIMEOUT) -> None:
        self._items, self._is_bare, self._position = manuscript.items, manuscript.prose is None, 0
        claims = [item for item in self._items if isinstance(item, Claim)]
        written = [side for claim in claims for side in (claim.left, claim.right)]
        written += [
            i.tokens for i in self._items if isinstance(i, Directive) and i.keyword in ("assume", "let")
        ]
        words = manuscript.prose or {}
        self._text = Sentences(claims, {k: text for section in words.values() for k, text in section.items()})
        brevity = min(1, _LENGTH / max(1, len(claims)))
        self._share = max(_LEAST_SHARE, brevity**3) * timeout / _TIMEOUT
        self._hypotheses = Hypotheses(manuscript.sentences)
        self._scope = Scope(True, *usage(written))
        self._facts, self._kinds = (
            Facts(self._text, words),
            by_section(claims, words),
        )

    def reach(self, position: int) -> None:
        """Obeys the directives up to that item."""
        for self._position in range(self._position, position):  # noqa: B020
            if isinstance(item := self._items[self._position], Directive):
                self._scope.obey(item, self._position)
                if item.keyword == "free":
                    following = (i for i in self._items[self._position :] if isinstance(i, Claim))
                    self._facts.forget(self._scope.freed, next(following, None))
        self._position = position
        # Catching up with the text must not be on the clock of a step.
        if position < len(self._items) and isinstance(item := self._items[position], Claim):
            self._facts.follow(item)

    def messages(self, position: int, settled: dict[Spot, int]) -> Iterator[Any]:
        item = self._items[position]
        self.reach(position + isinstance(item, Directive))
        if isinstance(item, Directive):
            _validate(item, self._scope)
        elif item.is_step:
            scope = self._scope.supposing(())
            for declaration in item.declarations:
                scope.obey(declaration, position)
            kinds = self._kinds[item.place.sections[0]]
            functions = scope.meanings.functions | (set() if self._is_bare else kinds.own_functions)
            scope.meanings = scope.meanings.changed(
                variable=_variable(self._text.chain(item)), functions=functions
            )
            yield from _Step(
                Trial(
                    item,
                    scope,
                    self._text,
                    self._facts,
                    self._hypotheses,
                    kinds,
                    settled,
                    self._is_bare,
                    self._share,
                )
            ).messages(settled)


def steps(
    manuscript: Manuscript | None, batch: range, settled: dict[Spot, int], timeout: float
) -> Iterator[Any]:
    """True once it has caught up; then for each item, ever better verdicts if it is a step, and False.

    Without a manuscript it goes on in the previous one.
    """
    clock.start(timeout)
    if manuscript is not None:
        _Reader.current = _Reader(manuscript, timeout)
    _Reader.current.reach(batch.start)
    yield True
    for position in batch:
        yield from _Reader.current.messages(position, settled)
        yield False


def _variable(chain: list[Claim]) -> str:
    """The variable of the integrals in a chain, if there is just one."""
    sides = (side for claim in chain for side in (claim.left, claim.right))
    found = set().union(*(bound_names(side) for side in sides if any(t.text == r"\int" for t in side)))
    return found.pop() if len(found) == 1 else ""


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
    def __init__(self, trial: Trial) -> None:
        self._trial, self._claim, self._scope = trial, trial.claim, trial.scope
        self._blank = blank(trial.claim, SKIPPED)
        self._is_closed = False
        self._used: set[int] = set()
        self._chosen: dict[Spot, int] = {}

    def messages(self, settled: dict[Spot, int]) -> Iterator[Any]:
        """Each step with the readings that it has settled, and the directives that it drew on."""
        step = replace(self._blank, verdict=UNDECIDED)
        try:
            for step in self._verdicts():
                yield step, self._chosen, self._used
        except Exception as error:  # one step must not end the run, whatever SymPy raises
            yield replace(step, reason=_cause(error)) if step.verdict == UNDECIDED else step, {}, self._used
        settled |= self._chosen

    def _verdicts(self) -> Iterator[Step]:
        if reason := triage.why_skipped(self._trial):
            yield replace(self._blank, reason=reason)
            return
        step = self._blank
        try:
            for step in self._exactly():
                yield step
        except Unreadable as error:
            yield (step := replace(self._blank, reason=f"it {UNREADABLE} at {error}"))
        except Unsolved as error:
            yield (step := replace(self._blank, verdict=UNDECIDED, reason=_cause(error)))
        is_open = step.verdict in (SKIPPED, UNDECIDED) and role(self._claim) != DEFINITION
        is_open &= not self._is_closed
        with suppress(Exception):  # the verdict so far stands, whatever SymPy raises
            judged = verdict(self._trial, not step._is_finding) if is_open else None
            if judged and (
                judged.outcome.holds or judged.repair or (step.verdict == UNDECIDED and not step._is_finding)
            ):
                yield self._step(judged)

    def _exactly(self) -> Iterator[Step]:
        if name := triage.defined(self._trial):
            yield replace(self._blank, reason=f"a definition of {name}")
            yield from self._definition(f"a definition of {name}")
        else:
            situations = self._trial.situations()
            used = situations[-1].readings[0].used.values()
            self._used |= {definition.directive for definition in used if definition.directive is not None}
            for judged in verdicts(self._trial, situations):
                self._is_closed = judged.is_closed
                if judged.outcome.holds and judged.note:
                    self._chosen = {question.spot: question.answer for question in judged.reading.questions}
                yield self._step(judged)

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
        point |= outcome.model
        return replace(
            self._blank,
            verdict=outcome.verdict,
            reason="; ".join(filter(None, (outcome.reason, judged.note))),
            reading=f"{left} {operator} {right}",
            assumptions=judged.assumptions,
            counterexample=point if outcome.verdict == REFUTED or point else None,
            values=None if outcome.values and "?" in outcome.values else outcome.values,
            repair=judged.repair,
            facts=tuple(map(_cited, judged.facts)) if outcome.verdict != SKIPPED else (),
            _cause=outcome.cause,
            _wants=outcome.wants,
        )


def _cited(fact: Claim) -> str:
    return f"{shorten(fact.statement, 80)} ({', '.join(filter(None, (fact.label, fact.sign.place)))})"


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
