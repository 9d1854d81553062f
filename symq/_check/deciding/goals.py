"""Reduces ∼, →, and equations with O() and o() to statements that a difference is O or o of a gauge.

An O term is a placeholder times its gauge. On the left it stands for every such function, and on the
right for some.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import sympy as sp

from ..reading.state import Order
from .closed import OPERATORS
from .outcome import text

Orders = Mapping[sp.Symbol, Order]


class Goal(NamedTuple):
    """left − right must be O(gauge), or o(gauge)."""

    left: sp.Expr
    right: sp.Expr
    gauge: sp.Expr
    is_little: bool
    failure: str  # what to say if it is not; {0} is the limit of the quotient, and {1} that plus 1
    is_literal: bool = False  # its sides are those of the step, less their O terms
    is_needed: bool = True  # False: the step may be true though this fails
    vanishing: tuple[sp.Symbol, ...] = ()  # placeholders of o() on the left, which go to 0 afterwards

    def failed(self, end: sp.Expr) -> str:
        shown = [
            text(e, 60).replace("oo", "infinity") if e.is_infinite else text(e, 60) for e in (end, end + 1)
        ]
        return self.failure.replace("{0}", shown[0]).replace("{1}", shown[1])


class Unsupported(Exception):
    pass


def goals(left: sp.Expr, sign: str, right: sp.Expr, orders: Orders) -> Iterator[Goal]:
    """`sign` is "~", "->" or "=="."""
    own = [p for p in orders if right.has(p) and not orders[p].is_derived]
    given = [p for p in orders if p not in own]
    if any(node.has(*orders) for node in sp.Tuple(left, right).atoms(*OPERATORS)):
        raise Unsupported("an O() under a sum, integral or limit needs uniformity, which is not checked")
    if bool(own) != (sign == "=="):
        raise Unsupported("O() and o() are checked only in an equation that has one on its right")
    if sign == "~":
        goal = Goal(left, right, right, True, "left/right tends to {1}, not 1", True)
    elif sign == "->" and right.is_infinite:
        failure = f"it does not tend to {text(right).replace('oo', 'infinity')}"
        goal = Goal(sp.exp(-sp.sign(right) * left), sp.S.Zero, sp.S.One, True, failure)
    elif sign == "->":
        goal = Goal(left, right, sp.S.One, True, "left minus right tends to {0}, not 0", True)
    else:
        goal = _isolated(left, right, own, orders)
    yield from _for_all(goal, given, orders)


def _for_all(goal: Goal, given: list[sp.Symbol], orders: Orders) -> Iterator[Goal]:
    zeros, rest = dict.fromkeys(given, sp.S.Zero), goal.left - goal.right
    # 0 is one of the functions that an O term stands for.
    plain = [e.xreplace(zeros) for e in goal[:3]]
    if sp.Tuple(*plain).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise Unsupported("an O() or o() may be 0, and then this has no value; take out its leading term")
    yield goal._replace(left=plain[0], right=plain[1], gauge=plain[2])
    if not (any(rest.diff(p).has(*given) for p in given) or goal.gauge.has(*given)):
        yield from (_covers(goal, rest.diff(p), orders[p]) for p in given)
        return
    # Constants may stand for the O terms as long as they decide no denominator, root or logarithm.
    for node in sp.Tuple(rest, 1 / goal.gauge).atoms(sp.Pow, sp.Function):
        base = node.args[0]
        if base.has(*given) and not isinstance(node, sp.exp) and not (node.is_Pow and node.exp in range(100)):
            leading = base.xreplace(zeros)
            failure = (
                f"the O terms in {text(leading, 40)} + ... may be as large as the rest; expand it by hand"
            )
            inner = Goal(base, leading, leading, True, failure)
            yield from (
                part._replace(is_needed=False, failure=failure) for part in _linear(inner, given, orders)
            )
    failure = "the O terms on the left may be larger than the right side allows"
    little = tuple(p for p in given if orders[p].is_little)
    is_needed = not little and not any(orders[p].is_derived for p in given)
    yield goal._replace(failure=failure, is_literal=False, is_needed=is_needed, vanishing=little)


def _linear(goal: Goal, given: list[sp.Symbol], orders: Orders) -> Iterator[Goal]:
    slopes = {p: goal.left.diff(p) for p in given}
    if any(slope.has(*given) for slope in slopes.values()):
        yield goal._replace(vanishing=tuple(p for p in given if orders[p].is_little))
    else:
        yield from (_covers(goal, slope, orders[p]) for p, slope in slopes.items())


def _covers(goal: Goal, term: sp.Expr, order: Order) -> Goal:
    """That the gauge allows for an O term on the left."""
    name = f"{'o' if order.is_little else 'O'}({text(order.gauge, 40)})"
    failure = f"the {name} on the left is larger than the right side allows"
    if order.is_derived:
        failure = f"the derived series has an error {name}; give % symq: use a higher order="
    is_little = goal.is_little and not order.is_little
    return Goal(term, sp.S.Zero, goal.gauge, is_little, failure, is_needed=not order.is_derived)


def _isolated(left: sp.Expr, right: Any, own: list[sp.Symbol], orders: Orders) -> Goal:
    """Undoes what is done to the O terms on the right, until they stand in a sum."""
    zeros, whole = dict.fromkeys(own, sp.S.Zero), right
    while any(right.diff(p).has(*own) for p in own):
        inner, *more = (arg for arg in right.args if arg.has(*own))
        if more:
            raise Unsupported("products of O() terms on the right are not checked; multiply them out")
        if right.is_Add or right.is_Mul:
            others = right.func(*(arg for arg in right.args if arg is not inner))
            left = left - others if right.is_Add else left / others
        elif isinstance(right, sp.exp | sp.log):
            left = sp.log(left) if isinstance(right, sp.exp) else sp.exp(left)
        elif right.is_Pow and inner is right.exp:
            left = sp.log(left) / sp.log(right.base)
        elif right.is_Pow and (leading := inner.xreplace(zeros)) != 0:
            # The root that has the sign of the leading term.
            left = leading * (left / leading**right.exp) ** (1 / right.exp)
        else:
            raise Unsupported("an O() inside this function is not checked; expand the function")
        right = inner
    kinds = {orders[p].is_little for p in own}
    if len(kinds) > 1:
        raise Unsupported("O() beside o() is not checked; keep the larger")
    gauge = right.diff(own[0]) if len(own) == 1 else sp.Add(*(sp.Abs(right.diff(p)) for p in own))
    name = f"{'o' if True in kinds else 'O'}({text(gauge, 40)})"
    failure = f"the error is not {name}: divided by {text(gauge, 40)} it tends to {{0}}"
    return Goal(left, right.xreplace(zeros), gauge, kinds.pop(), failure, right is whole)
