"""How a function of X behaves far out."""

from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._errors import InputError
from .._formula.failures import show
from ._base import X


def limit(e: sp.Expr, point: sp.Expr = sp.oo) -> sp.Expr:
    """The limit in X. Parameters of no stated sign are taken as positive."""
    positive = {s: sp.Dummy(s.name, positive=True) for s in free_symbols(e) if not s.is_real}
    try:
        found = sp.limit(sp.expand_log(substitute(e, positive)), X, point)
    except (ArithmeticError, NotImplementedError, TypeError, ValueError, sp.PoleError, sp.PolynomialError):
        found = sp.nan
    unclear = found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.I, X)
    if unclear or (found.has(sp.oo, -sp.oo) and not found.is_Atom):
        raise InputError(f"the limit of {show(e)} could not be found; give numbers, or use from_moments")
    return substitute(found, {twin: s for s, twin in positive.items()})


def eventually(e: Any) -> sp.Expr:
    """e for large X, with every choice between branches made."""
    if e.is_Atom or not e.has(X):
        return e
    if isinstance(e, sp.Piecewise):
        chosen = (pair.args[0] for pair in e.args if _eventually_true(pair.args[1]))
        return eventually(next(chosen, sp.nan))
    args = [eventually(arg) for arg in e.args]
    if isinstance(e, sp.Min | sp.Max):
        best = args[0]
        for other in args[1:]:
            best = other if (_eventual_sign(other - best) > 0) == isinstance(e, sp.Max) else best
        return best
    return args[0] * _eventual_sign(args[0]) if isinstance(e, sp.Abs) else e.func(*args)


def _eventually_true(condition: Any) -> bool:
    if condition.is_Relational:
        return bool(condition.func(_eventual_sign(eventually(condition.lhs - condition.rhs)), 0))
    return bool(condition.func(*map(_eventually_true, condition.args)))


def _eventual_sign(e: sp.Expr) -> int:
    if e == 0:
        return 0
    value = limit(e)
    value = limit(1 / e) if value == 0 else value
    if value.is_extended_positive or value.is_extended_negative:
        return 1 if value.is_extended_positive else -1
    raise InputError(f"the sign of {show(e)} for large x could not be found; give numbers for its parameters")


def tail_index(hazard: sp.Expr) -> sp.Expr:
    """The b with tail x^(−b + o(1)), which may be infinite."""
    return limit(hazard / sp.log(X))
