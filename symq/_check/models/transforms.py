"""What an equation between transforms says of moments, and one between power series of their terms."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._algebra.taylor import taylor
from ..._numeric.zero import is_small
from ..._reason import clock
from ..._reason.limits import SYMPY_FAILURES
from ..deciding.closed import unrolled
from ..reading.nodes import Covariance, Mean
from .equations import ARGUMENTS, INDICES
from .solving import Equation

_MOMENTS, _COEFFICIENTS = 3, 6  # the highest orders that are taken
_MAX_NODES = 400  # of an equation that is expanded


def _transform_variable(node: Any, random: set[str]) -> tuple[sp.Symbol, int] | None:
    """The t of E[e^{tX}] with 0, or the z of E[z^X] with 1."""
    if type(node) is not Mean or node.args[1:] != (1,):
        return None
    body, letters = (
        node.args[0],
        [s for s in node.free_symbols if s.name in ARGUMENTS - INDICES and s.name not in random],
    )
    if len(letters) == 1 and (isinstance(body, sp.exp) or (body.is_Pow and body.base == letters[0])):
        return letters[0], int(body.is_Pow)
    return None


def has_transform(e: Any, random: set[str]) -> bool:
    return any(_transform_variable(node, random) for node in e.atoms(Mean))


def moments(gap: sp.Expr, random: set[str], order: float) -> list[Equation]:
    """The gap between the sides of an equation between transforms, expanded where they are 1."""
    found = {node: place for node in gap.atoms(Mean) if (place := _transform_variable(node, random))}
    if len({*found.values()}) != 1 or order > _MOMENTS:
        return []
    (t, point), h, count = next(iter(found.values())), sp.Dummy("h"), int(max(order, 1))
    series = {
        node: sum(
            Mean(node.args[0].diff(t, k).subs(t, point), 1) * h**k / sp.factorial(k)
            for k in range(1, count + 3)
        )
        + 1
        for node in found
    }
    gap = gap.xreplace(series).subs(t, point + h)
    return _expanded(gap, h, count)


def _power_series(e: Any) -> dict[Any, sp.Symbol]:
    """Each Σ a_k z^k over an unknown sequence, with its z."""
    found: dict[Any, sp.Symbol] = {}
    for node in (
        node for node in e.atoms(sp.Sum) if node.limits[-1][2] is sp.oo and node.function.has(AppliedUndef)
    ):
        bases = [
            p.base for p in node.function.atoms(sp.Pow) if p.exp.has(*node.variables) and p.base.is_Symbol
        ]
        found.update((node, base) for base in bases if base.name in ARGUMENTS)
    return found


def has_power_series(e: Any) -> bool:
    return bool(_power_series(e))


@lru_cache(maxsize=64)
def coefficients(gap: sp.Expr) -> list[Equation]:
    """Likewise for generating functions, term by term."""
    (z, *others), count = {*_power_series(gap).values()}, _COEFFICIENTS
    endless = (node for node in gap.atoms(sp.Sum) if node.limits[-1][2] is sp.oo and node.has(z))
    cut = {node: unrolled(sp.Sum(node.function, (*node.limits[-1][:2], count + 2))) for node in endless}
    return [] if others or gap.xreplace(cut).has(sp.Sum) else _expanded(gap.xreplace(cut), z, count)


def _taylor(e: Any, h: sp.Symbol, order: int) -> Iterator[sp.Expr]:
    """Derivatives reach under integrals too, but those of a long product swell."""
    if e.is_polynomial(h) and not e.has(AppliedUndef):
        yield from taylor(e, h, order)
        return
    for k in range(order + 1):
        e = e.diff(h) / k if k else e
        yield e.subs(h, 0)


def _expanded(gap: sp.Expr, h: sp.Symbol, count: int) -> list[Equation]:
    """The first coefficients of its numerator in h, which must all be 0."""
    masks = {
        node: sp.Dummy(real=True) for node in gap.atoms(Mean, Covariance, AppliedUndef) if not node.has(h)
    }
    back = {mask: node for node, mask in masks.items()}

    def terms() -> list[sp.Expr]:
        top, found = gap.xreplace(masks).as_numer_denom()[0], []
        # A factor h in the denominator shifts them all.
        for order, coefficient in enumerate(_taylor(top, h, count + 2)):
            found += [term] if (term := sp.expand(coefficient)) != 0 else []
            if len(found) > count - (order >= count):
                break
        return found

    if not is_small(gap, _MAX_NODES):
        return []
    with suppress(*SYMPY_FAILURES):
        found = clock.within(0.2, terms) or []
        return (
            []
            if sp.Tuple(*found).has(sp.nan, sp.zoo, sp.Subs)
            else [(term.xreplace(back), sp.S.Zero) for term in found]
        )
    return []
