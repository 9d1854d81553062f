"""Gathers the terms of an expression by the special functions in them, where that makes it shorter."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any

import sympy as sp

from .._algebra.safe import branches, free_symbols, power
from .._algebra.tidy import with_positive_factors
from .._numeric import Implicit
from .._tex import Named, Notation
from .trees import copied, rewritten, weight

Point = Mapping[Any, Any]  # values at which each factor is written so as to be positive

HEAVIEST = 400  # piece whose terms are gathered
OPAQUE = (sp.Function, sp.Integral, sp.Sum, Named, Notation, Implicit)
_MOST_TERMS = 60


def is_rational(e: sp.Expr) -> bool:
    return not e.has(*OPAQUE) and all(p.exp.is_Integer or not p.free_symbols for p in e.atoms(sp.Pow))


def _terms(e: Any) -> list[sp.Expr]:
    """With the brackets opened, unless there would be too many."""
    if e.is_Add:
        return [term for arg in e.args for term in _terms(arg)]
    factors = [_terms(f) for f in e.args] if e.is_Mul else []
    if not factors or prod(len(own) for own in factors) > _MOST_TERMS:
        return [e]
    return [_one_power_each(sp.Mul(*choice)) for choice in product(*factors)]


def _one_power_each(term: sp.Expr) -> sp.Expr:
    """SymPy keeps e^a·e^b and t²·t^a apart."""
    exponents: dict[sp.Expr, Any] = defaultdict(int)
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
        exponents[base] += exponent
    is_merged = len(exponents) == len(sp.Mul.make_args(term))
    return term if is_merged else sp.Mul(*(power(base, exponent) for base, exponent in exponents.items()))


def _factored(e: sp.Expr, point: Point) -> sp.Expr:
    if not e.has(sp.Add):
        return e
    forms = [e, sp.factor_terms(e)]
    if e.free_symbols and not e.has(*OPAQUE) and e.is_rational_function():
        values = {s: point.get(s, sp.S.One) for s in free_symbols(e)}
        forms.append(with_positive_factors(sp.factor(e), values))
    return min(forms, key=weight)


def lightest(e: Any, point: Point) -> Any:
    """As it is, or with one term for each special function in it."""
    if not (e.is_Add or (e.is_Mul and any(f.as_base_exp()[0].is_Add for f in e.args))):
        return _one_power_each(e) if e.is_Mul else e
    return _lightest(e, frozenset((s, point[s]) for s in e.atoms(sp.Symbol) if s in point))


@lru_cache(maxsize=1024)
def _lightest(e: Any, values: frozenset[tuple[Any, Any]]) -> Any:
    """The formulas of one document share most of their definitions."""
    if weight(e) > HEAVIEST:
        return e
    point = dict(values)
    forms, terms = [e], [sp.Mul.make_args(term) for term in _terms(e)]
    varying = {f for factors in terms for f in factors if f.free_symbols}
    # A power with a fractional exponent counts as special, or goes into a coefficient.
    choices = (
        frozenset(f for f in varying if not is_rational(f)),
        frozenset(f for f in varying if f.has(*OPAQUE)),
    )
    for special in dict.fromkeys(choices):
        groups: dict[sp.Expr, Any] = defaultdict(int)
        for factors in terms:
            groups[sp.Mul(*(f for f in factors if f in special))] += sp.Mul(
                *(f for f in factors if f not in special)
            )
        forms.append(sp.Add(*(_factored(coefficient, point) * kind for kind, coefficient in groups.items())))
    return min(forms, key=weight)


def gathered(e: sp.Expr, point: Point) -> sp.Expr:
    """At every level, but not inside the definitions of the functions that it calls."""

    def rule(node: Any, args: list[Any]) -> Any:
        if isinstance(node, Named):
            return copied(node, [*node.args[:3], args[3], *node.args[4:]])
        if node.is_Pow and node.base.is_Add and sp.S.One in node.base.args and not node.exp.is_Integer:
            return node  # as in (1 + t/β)^(−α), which is how such a law is known
        return lightest(copied(node, args, evaluate=True), point)

    return rewritten(e, rule)


def cases_outermost(e: Any) -> sp.Expr:
    """A short factor before cases goes into each of them."""
    cases = [f for f in sp.Mul.make_args(e) if isinstance(f, sp.Piecewise)]
    factor = sp.Mul(*(f for f in sp.Mul.make_args(e) if f not in cases))
    if len(cases) != 1 or not e.is_Mul or weight(factor) > weight(cases[0]) / 2 + 8:
        return e
    pairs = [[lightest(factor * value, {}), test] for value, test in branches(cases[0])]
    return copied(cases[0], [copied(old, new) for old, new in zip(cases[0].args, pairs, strict=True)])
