"""How a function of X behaves far out.

SymPy's `limit` answers wrongly for erfc, and picks a winner between x^b and x^c without knowing
which is larger. So it is given only exp-log functions without such contests, and then checked.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from .._algebra.safe import apply, free_symbols, substitute
from .._errors import InputError, SymqError
from .._formula import Formula, require
from .._formula.failures import show

# The variable of tails and hazards.
X = sp.Dummy("x", dummy_index=2, positive=True)

_TAME = (sp.exp, sp.log, sp.gamma, sp.atan)


class UnknownLimit(InputError):
    """The user is asked to state it."""


def _unknown(e: sp.Expr) -> InputError:
    return UnknownLimit(
        f"how {show(e)} behaves for large x was not found; give numbers for any parameters, or state it, "
        "as in from_tail(..., tail_index=3) or from_tail(..., hazard_index=1/2)"
    )


def least(values: Iterable[sp.Expr]) -> sp.Expr:
    """∞ if there are none."""

    def lesser(one: sp.Expr, other: sp.Expr) -> sp.Expr:
        if sp.oo in (one, other):
            return other if one is sp.oo else one
        if (truth := require(one, "<=", other).truth()) is None:
            return apply(sp.Min, [one, other])
        return one if truth else other

    return reduce(lesser, [sp.oo, *values])


def limit(e: sp.Expr, point: sp.Expr = sp.oo) -> sp.Expr:
    """The limit in X. Parameters of no stated sign are taken as positive."""
    positive = {s: sp.Dummy(s.name, positive=True) for s in free_symbols(e) if not s.is_real}
    try:
        found = sp.limit(substitute(e, positive), X, point)
    except (ArithmeticError, NotImplementedError, TypeError, ValueError, sp.PoleError, sp.PolynomialError):
        raise _unknown(e) from None
    unclear = found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.I, X)
    if unclear or (found.has(sp.oo, -sp.oo) and not found.is_Atom):
        raise _unknown(e)
    return substitute(found, {twin: s for s, twin in positive.items()})


def checked_limit(e: sp.Expr) -> sp.Expr:
    """For a function that nears its limit at least like 1/log X."""
    found = limit(e)
    far = dict.fromkeys((s.name for s in free_symbols(e)), "7/10") | {X.name: "1e5000"}
    miss = 0.0
    with suppress(SymqError):
        miss = 0 if found.is_infinite else Formula("miss", (e - found) / (1 + found**2)).evaluator(3)(**far)
    if abs(miss) > 0.1:
        raise _unknown(e)
    return found


def _vetted(e: sp.Expr) -> sp.Expr:
    if any(f.has(X) and not isinstance(f, _TAME) for f in e.atoms(sp.Function)):
        raise _unknown(e)
    for total in e.atoms(sp.Add):
        varying = [term for term in total.args if term.has(X)]
        powers = [p.as_base_exp() for term in varying for p in term.atoms(sp.Pow, sp.exp) if p.has(X)]
        rates = [exponent for _, exponent in powers if exponent.free_symbols - {X}]
        if rates and (len(varying) > 1 or any(r.is_real and not r.is_nonzero for r in rates)):
            raise _unknown(e)
    return e


def hazard(tail: Any) -> sp.Expr:
    """−log of a tail that has no branches, up to a bounded term."""
    tail = tail.replace(lambda f: isinstance(f, HyperbolicFunction), lambda f: f.rewrite(sp.exp))
    terms = []
    for factor in sp.Mul.make_args(tail):
        base, exponent = factor.as_base_exp()
        if not factor.has(X):
            continue
        if isinstance(base, sp.erfc) and limit(_vetted(z := base.args[0])) is sp.oo:
            terms.append(exponent * (z**2 + sp.log(z)))
        else:
            terms.append(-exponent * sp.log(sp.together(base) if base.has(sp.exp) else base))
    return _vetted(sp.Add(*terms))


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
    value = limit(_vetted(e))
    value = limit(1 / e) if value == 0 else value
    if value.is_extended_positive or value.is_extended_negative:
        return 1 if value.is_extended_positive else -1
    raise _unknown(e)


@lru_cache(maxsize=64)  # a derivation asks about several moments of one law
def tail_index(hazard: sp.Expr) -> sp.Expr:
    """The b with tail x^(−b + o(1)), which may be infinite."""
    return checked_limit(hazard / sp.log(X))


def hazard_index(hazard: sp.Expr) -> sp.Expr:
    """lim X Q′/Q."""
    return checked_limit(sp.powsimp(X * hazard.diff(X) / hazard))
