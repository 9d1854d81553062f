"""Decides ∼, →, and equations with O() and o(), by reducing each to limits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._algebra.taylor import taylor
from ..._errors import InputError
from ..reading.calculus import differentiated
from ..reading.meanings import unknowns
from ..reading.state import Order
from ..report import CONSISTENT, PROVED, REFUTED, UNDECIDED
from . import limits, normal, slips
from .closed import OPERATORS, approaches, closed, unrolled
from .compare import compare, parameter_points
from .domain import Domain, Fact
from .limits import FAR
from .outcome import Outcome, Point, rationals, text
from .points import value_at
from .search import Comparison

_NEAR = sp.Dummy("h", positive=True)  # 1/FAR
_MAX_ORDER = 24
_RANK = {REFUTED: 0, UNDECIDED: 1, CONSISTENT: 2, PROVED: 3}


class Approach(NamedTuple):
    variable: sp.Symbol
    point: sp.Expr
    side: int

    def __str__(self) -> str:
        side = "" if self.point.is_infinite else ["", " from above", " from below"][self.side]
        return f"{self.variable.name} -> {text(self.point)}{side}"


class _Goal(NamedTuple):
    """left − right must be O(gauge), or o(gauge)."""

    left: sp.Expr
    right: sp.Expr
    gauge: sp.Expr
    is_little: bool
    failure: str  # what to say if it is not; {} is the limit of the quotient
    is_derived: bool = False
    vanishing: tuple[sp.Symbol, ...] = ()  # placeholders of o() on the left, which go to 0 afterwards


class _Unsupported(Exception):
    pass


def decide(
    left: sp.Expr,
    sign: str,
    right: sp.Expr,
    orders: Mapping[sp.Symbol, Order],
    approach: Approach,
    domain: Domain,
) -> Outcome:
    """`sign` is "~", "->" or "=="."""
    variable, point, side = approach
    plain = dict.fromkeys(orders, sp.S.Zero)
    sides = approaches(variable, point, side, sp.Tuple(left, right).xreplace(plain)[0], domain)
    outcomes = []
    for side in sides:
        local = domain.plus(limits.beside(variable, point, side))
        a, b = (closed(unrolled(differentiated(e)), local) for e in (left, right))
        try:
            goals = list(_goals(a, sign, b, orders))
        except _Unsupported as cause:
            return Outcome(UNDECIDED, str(cause))
        found = [_reached(goal, Approach(variable, point, side), domain) for goal in goals]
        outcomes.append(min(found, key=lambda outcome: _RANK[outcome.verdict]))
    if not outcomes:
        return Outcome(UNDECIDED, f"the assumptions do not allow {approach}; change them or the limit")
    worst = min(outcomes, key=lambda outcome: _RANK[outcome.verdict])
    if worst.verdict == REFUTED and any(outcome.holds for outcome in outcomes) and variable.is_nonnegative:
        return Outcome(UNDECIDED, r"it holds from one side only; say which, with \uparrow or \downarrow")
    return worst


def _goals(left: sp.Expr, sign: str, right: sp.Expr, orders: Mapping[sp.Symbol, Order]) -> Iterator[_Goal]:
    own = [p for p in orders if right.has(p) and not orders[p].is_derived]
    given = [p for p in orders if p not in own]
    if any(node.has(*orders) for node in sp.Tuple(left, right).atoms(*OPERATORS)):
        raise _Unsupported("an O() under a sum, integral or limit needs uniformity, which is not checked")
    if sign != "==" and own:
        raise _Unsupported("O() or o() to the right of this sign is not checked; write it as an equation")
    if sign == "~":
        goal = _Goal(left, right, right, True, "left/right tends to {1}, not 1")
    elif sign == "->" and right.is_infinite:
        goal = _Goal(
            sp.exp(-sp.sign(right) * left), sp.S.Zero, sp.S.One, True, f"it does not tend to {right}"
        )
    elif sign == "->":
        goal = _Goal(left, right, sp.S.One, True, "left minus right tends to {0}, not 0")
    elif not own:
        raise _Unsupported("the O() or o() on the left has no counterpart on the right; add one")
    else:
        goal = _isolated(left, right, own, orders)
    rest = goal.left - goal.right
    if any(rest.diff(p).has(*given) for p in given) or goal.gauge.has(*given):
        yield goal._replace(vanishing=tuple(p for p in given if orders[p].is_little))
        return
    zeros = dict.fromkeys(given, sp.S.Zero)
    yield goal._replace(left=goal.left.xreplace(zeros), right=goal.right.xreplace(zeros))
    for p in given:
        term = f"{'o' if orders[p].is_little else 'O'}({text(orders[p].gauge, 40)})"
        failure = f"the {term} on the left is larger than the right side allows"
        if orders[p].is_derived:
            failure = f"the derived series has an error {term}; give % symq: use a higher order="
        is_little = goal.is_little and not orders[p].is_little
        yield _Goal(rest.diff(p), sp.S.Zero, goal.gauge, is_little, failure, orders[p].is_derived)


def _isolated(left: sp.Expr, right: Any, own: list[sp.Symbol], orders: Mapping[sp.Symbol, Order]) -> _Goal:
    """Undoes what is done to the O terms on the right, until they stand in a sum."""
    zeros = dict.fromkeys(own, sp.S.Zero)
    while any(right.diff(p).has(*own) for p in own):
        holders = [arg for arg in right.args if arg.has(*own)]
        if len(holders) != 1:
            raise _Unsupported("products of O() terms on the right are not checked; multiply them out")
        inner = holders[0]
        others = (
            right.func(*(arg for arg in right.args if arg is not inner))
            if right.is_Add or right.is_Mul
            else None
        )
        if others is not None:
            left = left - others if right.is_Add else left / others
        elif isinstance(right, sp.exp | sp.log):
            left = sp.log(left) if isinstance(right, sp.exp) else sp.exp(left)
        elif right.is_Pow:
            left = left ** (1 / right.exp) if inner is right.base else sp.log(left) / sp.log(right.base)
        else:
            raise _Unsupported("an O() inside this function is not checked; expand the function")
        right = inner
    kinds = {orders[p].is_little for p in own}
    gauges = [right.diff(p) for p in own]
    gauge = gauges[0] if len(own) == 1 else sp.Add(*map(sp.Abs, gauges))
    if len(kinds) > 1:
        raise _Unsupported("O() beside o() is not checked; keep the larger")
    name = f"{'o' if True in kinds else 'O'}({text(gauge, 40)})"
    failure = f"the error is not {name}: divided by {text(gauge, 40)} it tends to {{0}}"
    return _Goal(left, right.xreplace(zeros), gauge, kinds.pop(), failure)


def _reached(goal: _Goal, approach: Approach, domain: Domain) -> Outcome:
    variable, path = approach.variable, limits.towards(approach.point, approach.side)
    if normal.is_zero(goal.left - goal.right, domain):
        return Outcome(PROVED)
    left, right, gauge = (substitute(e, {variable: path}) for e in goal[:3])
    both = sp.Tuple(left, right, gauge)
    if both.has(sp.nan) or gauge == 0:
        return Outcome(UNDECIDED, f"it has no meaning as {approach}; change the limit")
    if calls := sorted(call.func.__name__.rstrip("_'") for call in unknowns(both)):
        return Outcome(UNDECIDED, f"it depends on how {calls[0]} behaves; say so with % symq: let")
    # What the assumptions say of the parameters near the limit.
    facts = [fact for fact in domain.facts if not fact.expr.has(variable)]
    for fact in domain.facts:
        end = (
            limits.limit(substitute(fact.expr, {variable: path}), Domain(()))
            if fact.expr.has(variable)
            else None
        )
        facts += [Fact(end, ">")] if end is not None and end.free_symbols and fact.operator != "!=" else []
    parameters = Domain(free_symbols(both) - {FAR}, facts)
    moved = goal._replace(left=left, right=right, gauge=gauge)
    outcome = _by_series(moved, approach, parameters) or _by_limit(moved, parameters)
    if outcome.verdict == REFUTED and goal.is_derived:
        return Outcome(UNDECIDED, goal.failure)
    return _illustrated(outcome, goal, approach, parameters) if outcome.verdict == REFUTED else outcome


def _expansion(e: sp.Expr, order: int) -> list[sp.Expr] | None:
    try:
        return taylor(substitute(e, {FAR: 1 / _NEAR}), _NEAR, order)
    except (InputError, *limits.SYMPY_FAILURES):
        return None


def _by_series(goal: _Goal, approach: Approach, domain: Domain) -> Outcome | None:
    """Where the sides have power series, their coefficients decide."""
    if (
        goal.vanishing
        or sp.Tuple(*goal[:3]).has(*OPERATORS)
        or (not approach.point.is_finite and goal.gauge == goal.right)
    ):
        return None
    order = None
    for length in (4, 8, _MAX_ORDER):
        gauge = _expansion(goal.gauge, length)
        order = next((k for k, c in enumerate(gauge or ()) if not normal.is_zero(c, domain)), None)
        if order is not None or gauge is None:
            break
    if (
        order is None
        or gauge is None
        or (
            not compare(gauge[order] ** 2, ">", sp.S.Zero, domain, False).holds
            and not gauge[order].free_symbols
        )
    ):
        return None
    sides = [_expansion(side, order) for side in (goal.left, goal.right)]
    if None in sides:
        sides = [_expansion(goal.left - goal.right, order), [sp.S.Zero] * (order + 1)]
    left, right = sides
    if left is None or right is None:
        return None
    verdict = PROVED
    for power in range(order + goal.is_little):
        outcome = compare(left[power], "==", right[power], domain, True)
        if outcome.verdict == REFUTED:
            step = approach.side * (approach.variable - approach.point)
            name = text(sp.sign(approach.point) / approach.variable if approach.point.is_infinite else step)
            reason = slips.first_difference(
                left, right, power, name if name.isidentifier() else f"({name})", domain
            )
            is_plain = goal.failure.startswith("the error") and any(right)
            if not is_plain:
                end = (left[power] - right[power]) / gauge[order] if power == order else sp.oo
                reason = _failure(goal, end if end.is_infinite else normal.simplest(end, domain) or end)
            return replace(outcome, reason=reason, account=None)
        if not outcome.holds:
            return None
        verdict = min(verdict, outcome.verdict, key=_RANK.__getitem__)
    return Outcome(verdict, "no proof was found, and no difference in the coefficients" * (verdict != PROVED))


def _failure(goal: _Goal, end: sp.Expr) -> str:
    if end.is_infinite:
        return goal.failure.replace("{0}", "infinity").replace("{1}", "infinity")
    return goal.failure.replace("{0}", text(end, 60)).replace("{1}", text(end + 1, 60))


def _by_limit(goal: _Goal, domain: Domain) -> Outcome:
    quotient = goal.left / goal.gauge - goal.right / goal.gauge
    points = parameter_points(domain)

    def meets(end: sp.Expr, where: Domain) -> bool:
        end = end.xreplace(dict.fromkeys(goal.vanishing, sp.S.Zero))
        return not end.is_infinite and (not goal.is_little or normal.is_zero(end, where))

    general = limits.limit(quotient, domain)
    if general is not None and meets(general, domain):
        regular = [point for point in points[:6] if _is_finite(general, point)]
        if regular and all(limits.borne_out(quotient, general, point) for point in regular):
            return Outcome(PROVED)
    complete = bool(points)
    for point in points:
        if any(point[p] for p in goal.vanishing) and general is None:
            complete = False
            continue
        end = limits.limit(substitute(quotient, rationals(point)), Domain(()))
        if end is None or not limits.borne_out(quotient, end, point):
            complete = False
        elif not meets(end, Domain(())):
            if goal.vanishing or not (
                end.is_infinite or value_at(end, {}) if not end.free_symbols else False
            ):
                complete = False
                continue
            is_general = general is not None and not meets(general, domain)
            hangs_on = (
                general.free_symbols
                if general is not None and is_general and general.is_finite
                else set(point)
            )
            shown_end = (
                normal.simplest(general, domain) or general if is_general and general is not None else end
            )
            return Outcome(REFUTED, _failure(goal, shown_end), point, matter=lambda found: found & hangs_on)  # noqa: B023
    if complete:
        return Outcome(CONSISTENT, f"no proof was found, but the limit is right at {len(points)} points")
    return Outcome(
        UNDECIDED, "the limit was not found; split it into smaller steps, or state the parameters' signs"
    )


def _is_finite(end: sp.Expr, point: Point) -> bool:
    return not substitute(end, rationals(point)).has(sp.nan, sp.zoo)


def _illustrated(outcome: Outcome, goal: _Goal, approach: Approach, domain: Domain) -> Outcome:
    """Adds the two sides at one point near the limit."""
    point = dict(outcome.point)
    for sample in parameter_points(domain)[:1] if set(domain.symbols) - set(point) else ():
        point = {**sample, **point}
    near = value_at(limits.towards(approach.point, approach.side), {**point, FAR: Fraction(100)}, 20)
    if (
        near is None
        or near.denominator > 10**9
        or any(isinstance(s, sp.Dummy) for s in point)
        or not goal.right
    ):
        return replace(
            outcome, point={s: v for s, v in point.items() if not isinstance(s, sp.Dummy)}, values=None
        )
    point[approach.variable] = near
    values = Comparison(goal.left, "==", goal.right).values(point)
    return replace(outcome, point=point, values=None if "?" in values else values)
