"""Finds the side, expands until enough terms are known, and tests the result. It runs in a worker."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.safe import Held, free_symbols, substitute
from ..._errors import InputError
from ..._formula import Condition, Formula
from ..._formula.failures import guarded, show
from ..._reason import clock
from ..._reason.domain import SIGNS, Domain, Fact, Point, facts_of
from ..._reason.limits import FAR, SYMPY_FAILURES
from ..._reason.scale.expander import Approach, Note
from ..._reason.scale.monomials import ONE, Ask, NotReal, Outside, Scale, Short, written
from ..._reason.scale.terms import CANCELLED, Terms
from ..._reason.signs import signs
from . import vouch
from .integrals import WithIntegrals
from .writing import Question, Solution, formula

_TRIES, _OFFERS = 6, 2


class _Attempt(NamedTuple):
    terms: Terms
    notes: list[Note]
    supposed: list[Fact]


def answers(question: Question, timeout: float) -> Iterator[tuple[Formula, bool]]:
    """The formula, and whether it has fewer terms than were asked for without being exact."""
    clock.start(timeout)
    with guarded():
        try:
            yield _answer(question)
        except SYMPY_FAILURES as error:
            if isinstance(error, InputError):
                raise
            raise question.refusal(f"SymPy failed on it with a {type(error).__name__}; rewrite it") from None


def _answer(question: Question) -> tuple[Formula, bool]:
    found: list[Solution] = []
    reason, is_told = "its conditions do not allow that limit", False
    for side in question.sides:
        try:
            found += filter(None, [_from_one_side(question, Approach(question.point, side))])
        except NotReal as error:
            reason = reason if found or is_told else str(error)
            is_told = True
        except Ask as ask:
            asked = show(sp.factor(ask.args[0]))
            raise question.refusal(
                f"the result depends on the sign of {asked}; "
                f"state it, as in assume='{asked} > 0', or give numbers"
            ) from None
        except Outside as error:
            hint = "; or state the side, as in 0+" if found else ""
            raise question.refusal(f"{error}{hint}") from None
    if not found:
        raise question.refusal(reason)
    if len(found) > 1 and not _are_alike(question.variable, *found):
        name = f"{show(question.variable)} -> {show(question.point)}"
        raise question.refusal(f"the two sides differ; state one, as in '{name}+' or '{name}-'")
    first = found[0]
    return formula(question, first, len(found) > 1), len(
        first.terms.rows
    ) < question.terms and first.terms.error is not None


def _are_alike(variable: sp.Symbol, one: Solution, other: Solution) -> bool:
    """In whole powers and exponentials of the variable, so that one expression serves both."""
    sums = [substitute(s.terms.written(s.approach.far(variable)), s.symbols) for s in (one, other)]
    errors = [
        substitute(written(s.terms.error or ONE, s.approach.far(variable)), s.symbols) for s in (one, other)
    ]
    return all(sp.expand(sp.together(a - b)) == 0 for a, b in (sums, (error**2 for error in errors)))


def _facts(conditions: Sequence[Condition], variable: sp.Symbol, path: sp.Expr) -> list[Fact] | None:
    """What the conditions say of the parameters near the limit, or None if one fails there."""
    facts = [fact for c in conditions for fact in facts_of(*c[:3])]
    fixed = [fact for fact in facts if variable not in fact.expr.free_symbols]
    for fact in (fact for fact in facts if fact not in fixed):
        with suppress(Outside):
            near = substitute(fact.expr, {variable: path})
            scale = Scale(Domain(free_symbols(near) - {FAR}, fixed), 3, conditions=[])
            if (terms := WithIntegrals(FAR, scale)(near)).size is not None:
                if not scale.signs(c := terms.leading[1]) & SIGNS[fact.operator]:
                    return None
                fixed += [Fact(c, fact.operator)] if c.free_symbols else []
    return fixed


def _from_one_side(question: Question, approach: Approach) -> Solution | None:
    """None if the conditions exclude that side."""
    path = approach.path(FAR)
    if (facts := _facts(question.conditions, question.variable, path)) is None:
        return None
    moved = substitute(question.expression, {question.variable: path})
    domain = Domain(free_symbols(moved) - {FAR}, facts)
    # SymPy simplifies only by the signs that symbols carry themselves.
    twins = {
        s: sp.Dummy(s.name, positive=True)
        for s in domain.symbols
        if not s.is_positive and signs(s, domain) == {1}
    }
    moved = substitute(moved, twins).replace(
        lambda e: isinstance(e, Held) and e.args[0].is_Rational, lambda e: e.args[0]
    )
    domain = Domain(
        map(twins.get, domain.symbols, domain.symbols),
        (Fact(substitute(f.expr, twins), f.operator) for f in facts),
    )
    is_there = cache(lambda *items: vouch.is_defined(moved, dict(items)))

    def is_defined(point: Point) -> bool | None:
        return is_there(*point.items())

    if not (points := vouch.samples(domain)):
        raise Outside("no values of its symbols were found that meet the conditions; give numbers")
    if moved.has(sp.nan, sp.zoo) or not (points := [p for p in points if is_defined(p) is not False]):
        raise NotReal("it has no real value near that limit")
    back: dict[Any, Any] = {twin: s for s, twin in twins.items()}
    count, complaint = question.terms, None
    try:
        for terms, notes, supposed in _attempts(moved, domain, points[0], count):
            tested = [p for p in vouch.samples(domain.plus(*supposed)) if is_defined(p) is not False]
            if (complaint := _complaint(moved, terms, count, tested or points)) is None:
                notes = [note._replace(terms=note.terms.cut(count + 1)) for note in notes]
                return Solution(approach, terms.cut(count), notes, supposed, back)
    except Ask as ask:
        raise Ask(substitute(ask.args[0], back)) from None
    except Outside as error:
        complaint = complaint or str(error)
    # A side on which no value is found, as where an integral diverges, is no rival to the other.
    raise (Outside if any(map(is_defined, points)) else NotReal)(complaint or CANCELLED)


def _complaint(e: sp.Expr, terms: Terms, count: int, points: Sequence[Point]) -> str | None:
    rows = [c * written(monomial, FAR) for monomial, c in terms.rows]
    error = None if terms.error is None else written(terms.error, FAR)
    for point in points:
        if why := vouch.failure(vouch.Claim(e, sp.Add(*rows[:count]), rows[count:], error), point):
            values = ", ".join(f"{s.name} = {value}" for s, value in point.items())
            remedy = f" for {values}; it may depend on a case, which assume= can state" if point else ""
            return f"the terms that were found failed their numerical test, since {why}{remedy}"
    return None


def _attempts(e: sp.Expr, domain: Domain, sample: Point, count: int) -> Iterator[_Attempt]:
    """Each keeps more terms on the way, which makes its test easier. The test wants one past the last."""
    length, offered, last = count + 3, 0, None
    for attempt in range(_TRIES):
        expander = WithIntegrals(FAR, Scale(domain, length, sample, supposed := list[Fact]()))
        length += max(2, length // 2)
        try:
            terms = expander(e)
        except Outside as error:
            if isinstance(error, Short) and attempt < _TRIES - 1:
                continue
            # Further terms may run into a case that the wanted ones do not.
            if last is None or len(last.terms.rows) < count or offered:
                raise
            yield last
            raise
        is_stuck = last is not None and attempt > 2 and 0 < len(terms.rows) <= len(last.terms.rows)
        last = _Attempt(terms, expander.notes, supposed)
        if terms.error is None or len(terms.rows) > count or is_stuck:
            yield last
            if terms.error is None or is_stuck or (offered := offered + 1) == _OFFERS:
                return
