"""How a function of X behaves far out, in the terms of a law: its hazard, its indices and its last branch."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from .._algebra.safe import BRANCHING, apply, free_symbols, substitute
from .._errors import InputError, LimitError
from .._formula import require
from .._formula.failures import show
from .._reason import limits
from .._reason.domain import Domain, allows
from .._reason.limits import FAR

# The variable of tails and hazards.
X = sp.Dummy("x", dummy_index=2, positive=True)

# Values that may stand for a parameter while a limit is confirmed.
_SAMPLES = tuple(map(Fraction, ("7/10", "2", "-7/10", "-2", "0")))
# The integrals of a tail fail for a higher power, and a search over it crawls.
_MOST_POWER = 20


class UnknownLimit(InputError):
    """The user is asked to state it."""


def _unknown(e: sp.Expr) -> InputError:
    return UnknownLimit(
        f"how {show(e)} behaves for large x was not found; give numbers for any parameters, or state it, "
        "as in from_tail(..., tail_index=3) or from_tail(..., hazard_index=1/2)"
    )


def refuse_high_power(exponent: sp.Expr, place: str) -> None:
    if not exponent.free_symbols and require(exponent**2, ">", 100**_MOST_POWER).truth():
        raise LimitError(f"{place} gives a power past the limit of 1e{_MOST_POWER}; use a lower one")


def least(values: Iterable[sp.Expr]) -> sp.Expr:
    """∞ if there are none."""

    def lesser(one: sp.Expr, other: sp.Expr) -> sp.Expr:
        if sp.oo in (one, other):
            return other if one is sp.oo else one
        if (truth := require(one, "<=", other).truth()) is None:
            return apply(sp.Min, [one, other])
        return one if truth else other

    return reduce(lesser, [sp.oo, *values])


def _far_out(e: sp.Expr, find: Callable[[sp.Expr, Domain], sp.Expr | None]) -> sp.Expr:
    """Parameters of no stated sign are taken as positive."""
    twins = {s: sp.Dummy(s.name, positive=True) for s in free_symbols(e) if not s.is_real} | {X: FAR}
    moved = substitute(e, twins)
    found = find(moved, Domain(free_symbols(moved) - {FAR}))
    if found is None or any(map(limits.is_wobble, found.free_symbols)):
        raise _unknown(e)
    return substitute(found, {twin: s for s, twin in twins.items()})


def _confirmed(e: sp.Expr, domain: Domain) -> sp.Expr | None:
    point = {s: next(value for value in _SAMPLES if allows(s, value)) for s in domain.symbols}
    found = limits.limit(e, domain)
    return found if found is not None and limits.borne_out(e, found, point) else None


@lru_cache(maxsize=256)  # a derivation asks about several moments of one law
def limit(e: sp.Expr) -> sp.Expr:
    """As X grows."""
    return _far_out(e, _confirmed)


def eventually(e: sp.Expr) -> sp.Expr:
    """e for large X, with every choice between branches made."""
    return _far_out(e, limits.eventually) if e.has(*BRANCHING) else e


def hazard(tail: Any) -> sp.Expr:
    """−log of a tail that has no branches, up to a bounded term."""
    tail = tail.replace(lambda f: isinstance(f, HyperbolicFunction), lambda f: f.rewrite(sp.exp))
    terms = []
    for factor in sp.Mul.make_args(tail):
        base, exponent = factor.as_base_exp()
        if not factor.has(X):
            continue
        if isinstance(base, sp.erfc) and limit(z := base.args[0]) is sp.oo:
            terms.append(exponent * (z**2 + sp.log(z)))
        else:
            terms.append(-exponent * sp.log(sp.together(base) if base.has(sp.exp) else base))
    return sp.Add(*terms)


def tail_index(hazard: sp.Expr) -> sp.Expr:
    """The b with tail x^(−b + o(1)), which may be infinite."""
    return limit(hazard / sp.log(X))


def hazard_index(hazard: sp.Expr) -> sp.Expr:
    """lim X Q′/Q."""
    return limit(sp.powsimp(X * hazard.diff(X) / hazard))
