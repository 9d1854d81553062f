"""Decides ∼, →, and equations with O() and o(), by power series or by limits."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._algebra.taylor import taylor
from ..._errors import InputError
from ..._reason import clock, limits, normal
from ..._reason.domain import Domain, Fact, Point
from ..._reason.limits import FAR
from ..._reason.signs import holds
from ..reading.derivatives import differentiated
from ..reading.meanings import unknowns
from ..report import CONSISTENT, PROVED, REFUTED, UNDECIDED
from . import slips
from .closed import OPERATORS, approaches, closed, unrolled
from .compare import compare, depending
from .goals import Goal, Orders, Unsupported, goals
from .outcome import Outcome, rationals, text
from .points import critical_points, parameter_points, value_at
from .search import Comparison

_NEAR = sp.Dummy("h", positive=True)  # 1/FAR
_MAX_ORDER = 24
_RANK = {REFUTED: 0, UNDECIDED: 1, CONSISTENT: 2, PROVED: 3}
_NOT_FOUND = Outcome(UNDECIDED, "the limit was not found; split it into smaller steps, or state more signs")


class Approach(NamedTuple):
    variable: sp.Symbol
    point: sp.Expr
    side: int

    def __str__(self) -> str:
        side = "" if self.point.is_infinite else ["", " from above", " from below"][self.side]
        return f"{self.variable.name} -> {text(self.point)}{side}"

    @property
    def path(self) -> dict[sp.Symbol, sp.Expr]:
        return {self.variable: limits.towards(self.point, self.side)}


def _worst(outcomes: list[Outcome]) -> Outcome:
    needs = dict.fromkeys(need for outcome in outcomes for need in outcome.assumptions)
    return replace(min(outcomes, key=lambda outcome: _RANK[outcome.verdict]), assumptions=tuple(needs))


def decide(
    left: sp.Expr, sign: str, right: sp.Expr, orders: Orders, approach: Approach, domain: Domain
) -> Outcome:
    """`sign` is "~", "->" or "=="."""
    variable, point, side = approach
    domain, outcomes = domain.plus(symbols=free_symbols(point)), []
    for candidate in approaches(
        variable, point, side, left.xreplace(dict.fromkeys(orders, sp.S.Zero)), domain
    ):
        local = domain.plus(limits.beside(variable, point, candidate))
        a, b = (closed(unrolled(differentiated(e)), local) for e in (left, right))
        found = [Outcome(PROVED)]
        try:
            for goal in goals(a, sign, b, orders):
                found.append(_reached(goal, Approach(variable, point, candidate), domain))
                if found[-1].verdict == REFUTED:
                    break
        except Unsupported as cause:
            return Outcome(UNDECIDED, str(cause))
        outcomes.append(_worst(found))
    if not outcomes:
        return Outcome(UNDECIDED, f"the assumptions do not allow {approach}; change them or the limit")
    worst = _worst(outcomes)
    if worst.verdict == REFUTED and any(outcome.holds for outcome in outcomes) and variable.is_nonnegative:
        return Outcome(UNDECIDED, r"it holds from one side only; say which, with \uparrow or \downarrow")
    return worst


def _reached(goal: Goal, approach: Approach, domain: Domain) -> Outcome:
    if normal.is_zero(goal.left - goal.right, domain):
        return Outcome(PROVED)
    both = sp.Tuple(*(substitute(e, approach.path) for e in goal[:3]))
    if both.has(sp.nan) or both[2] == 0:
        return Outcome(UNDECIDED, f"it has no meaning as {approach}; change the limit")
    if unknowns(both):
        return depending(both)
    moved = goal._replace(left=both[0], right=both[1], gauge=both[2])
    parameters = Domain(free_symbols(both, approach.point) - {FAR}, _eventual_facts(domain, approach))
    outcome = _by_series(moved, approach, parameters) or _by_limit(moved, parameters)
    if outcome.holds:
        # A general answer may fail where a leading term vanishes, or two rates cross.
        special = _at_points(moved, critical_points(limits.critical(_quotient(moved)), parameters), None)
        constants = sp.Mul.make_args(sp.factor_terms(moved.gauge).as_independent(FAR, as_Add=False)[0])
        needs = tuple(f"{text(c, 50)} != 0" for c in constants if not holds(c, "!=", parameters))
        outcome = special if special.verdict == REFUTED else replace(outcome, assumptions=needs)
    if outcome.verdict != REFUTED:
        return outcome
    return (
        _illustrated(outcome, goal, approach, parameters)
        if goal.is_needed
        else Outcome(UNDECIDED, goal.failure)
    )


def _eventual_facts(domain: Domain, approach: Approach) -> list[Fact]:
    """What the assumptions say of the parameters near the limit."""
    facts = [fact for fact in domain.facts if not fact.expr.has(approach.variable)]
    for fact in (fact for fact in domain.facts if fact not in facts and fact.operator != "!="):
        end = limits.limit(substitute(fact.expr, approach.path), Domain(()))
        facts += [Fact(end, ">")] if end is not None and end.free_symbols else []
    return facts


def _expansion(e: sp.Expr, order: int) -> list[sp.Expr] | None:
    e = substitute(e, {FAR: 1 / _NEAR})
    if e.has(*OPERATORS) or any(
        f.args[0].xreplace({_NEAR: sp.S.Zero}).has(sp.zoo) for f in e.atoms(sp.Function)
    ):
        return None
    try:
        return clock.within(0.15, lambda: taylor(e, _NEAR, order))
    except (InputError, *limits.SYMPY_FAILURES):
        return None


def _leading_term(gauge: sp.Expr, domain: Domain) -> tuple[int, sp.Expr] | None:
    for length in (4, 8, _MAX_ORDER):
        if (series := _expansion(gauge, length)) is None:
            return None
        for power, coefficient in enumerate(series):
            if not normal.is_zero(coefficient, domain):
                is_certain = any(value_at(coefficient, point) for point in parameter_points(domain))
                return (power, coefficient) if is_certain else None
    return None


def _by_series(goal: Goal, approach: Approach, domain: Domain) -> Outcome | None:
    """Where the sides have power series, their coefficients decide."""
    if goal.vanishing or not (leading := _leading_term(goal.gauge, domain)):
        return None
    order, left, right = leading[0], _expansion(goal.left, leading[0]), _expansion(goal.right, leading[0])
    if left is None or right is None:
        left, right = _expansion(goal.left - goal.right, order), [sp.S.Zero] * (order + 1)
    if left is None:
        return None
    outcomes = [Outcome(PROVED)]
    for power in range(order + goal.is_little):
        outcomes.append(outcome := compare(left[power], "==", right[power], domain, True))
        if outcome.verdict != REFUTED:
            continue
        if goal.is_literal and any(right) and goal.failure.startswith("the error"):
            reason = slips.first_difference(left, right, power, _small_quantity(approach), domain)
            return replace(outcome, reason=reason, account=None)
        end = (left[power] - right[power]) / leading[1]
        side = value_at(end, {**parameter_points(domain)[0], **outcome.point})
        if not side:
            return None
        end = normal.simplest(end, domain) or end if power == order else sp.oo * (1 if side > 0 else -1)
        return replace(outcome, reason=goal.failed(end), account=None)
    return _worst(outcomes) if _worst(outcomes).holds else None


def _small_quantity(approach: Approach) -> str:
    variable, point, side = approach
    name = text(sp.sign(point) / variable if point.is_infinite else side * (variable - point))
    return name if name.isidentifier() else f"({name})"


def _quotient(goal: Goal) -> sp.Expr:
    return goal.left / goal.gauge - goal.right / goal.gauge


def _meets(goal: Goal, end: sp.Expr, domain: Domain) -> bool:
    end = end.xreplace(dict.fromkeys(goal.vanishing, sp.S.Zero))
    return not end.has(sp.oo, -sp.oo, sp.zoo, sp.nan) and (not goal.is_little or normal.is_zero(end, domain))


def _by_limit(goal: Goal, domain: Domain) -> Outcome:
    quotient, points = _quotient(goal), parameter_points(domain)
    general = limits.limit(quotient, domain)
    if general is not None and _meets(goal, general, domain):
        # The o terms are small in the end, so values are taken where they are.
        small = [{**point, **dict.fromkeys(goal.vanishing, Fraction(1, 1000))} for point in points[:6]]
        regular = [point for point in small if not substitute(general, rationals(point)).has(sp.nan, sp.zoo)]
        if regular and all(limits.borne_out(quotient, general, point) for point in regular):
            return Outcome(PROVED)
    return _NOT_FOUND if goal.vanishing or not points else _at_points(goal, points, general)


def _at_points(goal: Goal, points: list[Point], general: sp.Expr | None) -> Outcome:
    """With numbers for the parameters, which settles every contest between them."""
    quotient, complete = _quotient(goal), True
    for point in () if goal.vanishing else points:
        end = limits.limit(substitute(quotient, rationals(point)), Domain(()))
        if end is None or not limits.borne_out(quotient, end, point):
            complete = False
        elif not _meets(goal, end, Domain(())):
            if end.free_symbols or not (end.is_infinite or value_at(end, {})):
                complete = False
            elif (
                general is not None and not end.is_infinite and value_at(general, point) == value_at(end, {})
            ):
                hangs_on = set[sp.Expr](free_symbols(general)).intersection
                return Outcome(REFUTED, goal.failed(general), point, matter=hangs_on)
            else:
                return Outcome(REFUTED, goal.failed(end), point)
    reason = f"no proof was found, but the limit is right at {len(points)} points"
    return Outcome(CONSISTENT, reason) if complete else _NOT_FOUND


def _illustrated(outcome: Outcome, goal: Goal, approach: Approach, domain: Domain) -> Outcome:
    """Adds the two sides at one point near the limit."""
    point = {**next(iter(parameter_points(domain)), {}), **outcome.point}
    near = value_at(approach.path[approach.variable], {**point, FAR: Fraction(100)}, 20)
    if near is None or near.denominator > 10**9 or not goal.is_literal or goal.right == 0:
        return replace(outcome, point={s: v for s, v in point.items() if not s.is_Dummy}, values=None)
    point[approach.variable] = near
    return replace(outcome, point=point, values=Comparison(goal.left, "==", goal.right).values(point))
