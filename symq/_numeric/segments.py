"""Cuts a function of u > 0 at its kinks and jumps."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from .._algebra.safe import BRANCHING, chosen_branch, power, substitute
from .context import Hopeless, Undefined
from .first_root import FirstRoot
from .points import fraction, number

_ENDLESS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
_FARTHEST = sp.Integer(10) ** 120
_BITS = 256
_MAX_ROOTS = 20


@lru_cache(maxsize=64)
def segments(e: sp.Expr, u: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each segment's start, from 0 up, with an expression free of branches that holds until the next."""
    if any(f.has(u) for f in e.atoms(*_ENDLESS)):
        raise Hopeless("the law's tail has endless jumps; give a law with finitely many")
    found: list[tuple[sp.Expr, sp.Expr]] = []
    for start, smooth in _split(e, u, sp.S.Zero, None):
        if not found or found[-1][1] != smooth:
            found.append((start, smooth))
    return found


def _tests(node: Any) -> list[sp.Expr]:
    """The functions at whose roots the node may change its branch."""
    args: Any = node.args
    if isinstance(node, sp.Piecewise):
        return [r.lhs - r.rhs for pair in node.args for r in pair.args[1].atoms(Relational)]
    return [a - b for a, b in combinations(args, 2)] if isinstance(node, sp.Min | sp.Max) else [node.args[0]]


def _branching(e: Any, u: sp.Symbol) -> Iterator[Any]:
    return (node for node in sp.preorder_traversal(e) if isinstance(node, BRANCHING) and node.has(u))


def _split(
    e: sp.Expr, u: sp.Symbol, start: sp.Expr, end: sp.Expr | None
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    node = next((n for n in _branching(e, u) if not any(list(_branching(t, u)) for t in _tests(n))), None)
    if node is None:
        yield start, e
        return
    low, high = fraction(start, _BITS), None if end is None else fraction(end, _BITS)
    places = [(low, start)]
    roots = {root for test in _tests(node) if test.has(u) for root in _roots(test, u, start, end)}
    for place, root in sorted(((fraction(root, _BITS), root) for root in roots), key=lambda pair: pair[0]):
        if _precedes(places[-1][0], place) and (high is None or _precedes(place, high)):
            places.append((place, root))
    ends: list[Any] = [*places, (high, end)]
    for (left, first), (right, last) in pairwise(ends):
        inside = 2 * left + 1 if right is None else (left + right) / 2
        branch = _branch(node, {u: sp.Rational(*inside.as_integer_ratio())})
        yield from _split(substitute(e, {node: branch}), u, first, last)


def _precedes(one: Fraction, other: Fraction) -> bool:
    """By more than the error of the two, which may be one point written in two ways."""
    return (other - one) * 2 ** (_BITS - 8) > other


def _roots(test: sp.Expr, u: sp.Symbol, start: sp.Expr, end: sp.Expr | None) -> Iterator[sp.Expr]:
    constant, varying = sp.expand_power_base(test).as_independent(u, as_Add=True)
    factor, varying = varying.as_independent(u, as_Add=False)
    base, exponent = varying.as_base_exp()
    if base == u and not exponent.has(u):
        if number(-constant / factor, 8) > 0:
            yield power(-constant / factor, 1 / exponent)
        return
    # Just inside, as a root at an irrational end could not be told from it.
    nudge = sp.Rational(1, 2**40)
    for _ in range(_MAX_ROOTS):
        root = FirstRoot(test, u, start * (1 + nudge), _FARTHEST if end is None else end * (1 - nudge))
        try:
            place = fraction(root, _BITS)
        except Undefined:
            return
        simple = sp.Rational(*place.limit_denominator(10**6).as_integer_ratio())
        yield simple if substitute(test, {u: simple}) == 0 else root
        start = sp.Rational(*place.as_integer_ratio())
    raise Hopeless(f"the law's tail has more than {_MAX_ROOTS} kinks in one place; write it as a mixture")


def _branch(node: Any, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    def sign(e: sp.Expr) -> int:
        value = number(substitute(e, point), 8)
        return (value > 0) - (value < 0)

    if (branch := chosen_branch(node, sign)) is sp.nan:
        raise Undefined("none of its cases applies")
    return branch
