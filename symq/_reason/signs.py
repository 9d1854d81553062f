"""The signs that an expression can have in a domain, wherever it is defined."""

from functools import lru_cache
from itertools import product
from math import lcm
from typing import Any

import sympy as sp

from .._algebra.safe import Held, free_symbols, substitute
from .._numeric.zero import is_small
from .domain import SIGNS, Domain, compiled, sign_at

Signs = frozenset[int]
ANY, POSITIVE, NONNEGATIVE = frozenset({-1, 0, 1}), frozenset({1}), frozenset({0, 1})

_FREE = Domain(())
_ODD = (sp.erf, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.atanh, sp.asin, sp.erfi, sp.sign, Held)
_MAX_NODES = 600
MAX_DEGREE = 12


def root_degree(e: sp.Basic) -> int:
    degree = lcm(*(int(p.exp.q) for p in e.atoms(sp.Pow) if p.exp.is_Rational))
    return degree if degree <= MAX_DEGREE else 1


def holds(e: sp.Expr, operator: str, domain: Domain) -> bool:
    """True only with a proof that e stands in that relation to 0."""
    return signs(e, domain) <= SIGNS[operator]


def truth(condition: Any, domain: Domain) -> bool | None:
    if condition in (sp.true, sp.false):
        return bool(condition)
    if condition.is_Relational:
        found = signs(condition.lhs - condition.rhs, domain)
        return (
            True if found <= SIGNS[condition.rel_op] else None if found & SIGNS[condition.rel_op] else False
        )
    if not isinstance(condition, sp.And | sp.Or):
        return None
    truths, decisive = [truth(part, domain) for part in condition.args], isinstance(condition, sp.Or)
    return decisive if decisive in truths else None if None in truths else not decisive


@lru_cache(maxsize=4096)
def signs(e: sp.Expr, domain: Domain, depth: int = 2) -> Signs:
    if isinstance(e, sp.Rational):
        return frozenset({(e.p > 0) - (e.p < 0)})
    if not e.free_symbols and (program := compiled(e)) and (sign := sign_at(program, {})) is not None:
        return frozenset({sign})
    found = _from_parts(e, domain, depth)
    for fact in domain.facts:
        for side in (1, -1):
            if (len(found) > 1 and (e * side / fact.expr).is_Rational and e * side / fact.expr > 0) or (
                len(found) > 1 and side * e == fact.expr
            ):
                found &= {side * sign for sign in SIGNS[fact.operator]}
    if len(found) > 1 and (e.is_Add or e.is_Symbol) and is_small(e, _MAX_NODES):
        for method in (_by_factors, _by_chart, _by_comparison, _by_slope):
            found &= method(e, domain, depth) if len(found) > 1 else ANY
    return found or ANY


def _times(*factors: Signs) -> Signs:
    result = POSITIVE
    for factor in factors:
        result = frozenset(a * b for a, b in product(result, factor))
    return result


def _plus(*terms: Signs) -> Signs:
    nonzero = {sign for term in terms for sign in term if sign}
    if len(nonzero) > 1:
        return ANY
    return frozenset(nonzero | ({0} if all(0 in term for term in terms) else set()))


def _from_parts(e: Any, domain: Domain, depth: int) -> Signs:
    def of(part: Any) -> Signs:
        return signs(part, domain, depth)

    if e.is_Symbol or e.is_NumberSymbol:
        excluded = {1: e.is_nonpositive, -1: e.is_nonnegative, 0: e.is_nonzero}
        return frozenset(sign for sign in ANY if not excluded[sign])
    if e.is_Add or e.is_Mul:
        return (_plus if e.is_Add else _times)(*map(of, e.args))
    if isinstance(e, sp.exp | sp.cosh | sp.erfc):
        return POSITIVE
    if e.is_Pow:
        base = of(e.base) - ({0} if e.exp.is_negative else set())
        if e.exp.is_Integer:
            return frozenset(sign ** abs(e.exp.p % 2 or 2) for sign in base) or ANY
        if base == POSITIVE or e.exp.is_Rational:
            return base & NONNEGATIVE or ANY
        return NONNEGATIVE if base <= NONNEGATIVE else ANY
    if isinstance(e, sp.log):
        return of(e.args[0] - 1)
    if isinstance(e, sp.Abs):
        return frozenset(map(abs, of(e.args[0])))
    if isinstance(e, sp.Min | sp.Max):
        return frozenset(map(min if isinstance(e, sp.Min) else max, product(*map(of, e.args))))
    if isinstance(e, sp.gamma | sp.factorial):
        return POSITIVE if of(e.args[0] + int(isinstance(e, sp.factorial))) == POSITIVE else ANY
    return of(e.args[0]) if isinstance(e, _ODD) else ANY


def factored(e: sp.Expr) -> sp.Expr:
    """Factored in the roots of its positive symbols: μa − 2√(λμa) + λ is a square only in them."""
    if any(p.exp.is_Rational and abs(p.exp.p) > 200 for p in e.atoms(sp.Pow)):
        return e
    masks = {f: sp.Dummy() for f in e.atoms(sp.Function, sp.Sum, sp.Product, sp.Integral, sp.Limit, Held)}
    masks |= {p: sp.Dummy() for p in e.atoms(sp.Pow) if not p.exp.is_Rational or p.exp.q > MAX_DEGREE}
    masked = e.xreplace(masks)
    degree = root_degree(masked)
    roots = {s: sp.Dummy(s.name, positive=True) for s in free_symbols(masked) if s.is_positive and degree > 1}
    result = sp.factor(masked.xreplace({s: root**degree for s, root in roots.items()}))
    result = result.xreplace({root: s ** sp.Rational(1, degree) for s, root in roots.items()})
    return result.xreplace({mask: node for node, mask in masks.items()})


def _by_factors(e: sp.Expr, domain: Domain, depth: int) -> Signs:
    new = factored(e)
    if not new.is_Add:
        return _from_parts(new, domain, depth - 1) if depth >= 0 and new != e else ANY
    found = _from_parts(new, domain, min(depth, 0))
    symbols = list(new.free_symbols)
    if len(found) > 1 and len(symbols) == 1 and symbols[0].is_real and new.is_polynomial(*symbols):
        polynomial = sp.Poly(new, *symbols)
        start = 0 if symbols[0].is_nonnegative else None
        if polynomial.domain in (sp.ZZ, sp.QQ) and not polynomial.count_roots(start):
            return frozenset({int(sp.sign(polynomial.LC()))})
    return found


def _by_chart(e: sp.Expr, domain: Domain, depth: int) -> Signs:
    values = domain.chart(root_degree(e)).values
    moved = substitute(e, values)
    return ANY if moved == e or moved.has(sp.nan) else signs(moved, _FREE, depth)


def _by_comparison(e: Any, domain: Domain, depth: int) -> Signs:
    """A − B has the sign of A² − B², and of log A − log B, where neither is negative."""
    if depth <= 0 or not e.is_Add:
        return ANY
    for node in sorted(e.atoms(sp.Abs, sp.Min, sp.Max), key=sp.default_sort_key)[:1]:
        if node.free_symbols <= e.free_symbols:
            branches = (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
            # Whichever branch is taken, the value is one of these.
            return frozenset().union(*(signs(e.xreplace({node: b}), domain, depth - 1) for b in branches))
    known = {term: signs(term, domain, depth - 1) for term in e.args}
    if any(len(found - {0}) > 1 for found in known.values()):
        return ANY
    above = sp.Add(*(term for term in e.args if known[term] <= NONNEGATIVE))
    below = above - e
    if any(p.exp.is_Rational and p.exp.q == 2 for p in e.atoms(sp.Pow)):
        return signs(sp.expand(above**2 - below**2), domain, depth - 1)
    if len(e.args) == 2 and all(0 not in found for found in known.values()) and above and below:
        top, bottom = _logarithm(above, domain), _logarithm(below, domain)
        if top is not None and bottom is not None and not e.is_rational_function():
            return signs(top - bottom, domain, depth - 1)
    return ANY


def _logarithm(e: sp.Expr, domain: Domain) -> sp.Expr | None:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(e)]
    if any(signs(base, domain, 0) != POSITIVE for base, _ in powers):
        return None
    return sp.Add(*(exponent * sp.log(base) for base, exponent in powers))


def _by_slope(e: sp.Expr, domain: Domain, depth: int) -> Signs:
    """From the value at u = 0 and the sign of the slope, for a function that is smooth on u ≥ 0."""
    if depth <= 0 or domain.facts or not e.has(sp.exp, sp.log, sp.atan):
        return ANY
    if any(not isinstance(f, sp.exp | sp.log | sp.atan) for f in e.atoms(sp.Function)) or e.has(
        sp.Sum, sp.Integral
    ):
        return ANY
    for u in sorted((s for s in free_symbols(e) if s.is_positive and not s.is_integer), key=str)[:2]:
        closed = sp.Dummy(nonnegative=True)
        bases = [p.base for p in e.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
        bases += [f.args[0] for f in e.atoms(sp.log)]
        if all(signs(base.xreplace({u: closed}), domain, 0) == POSITIVE for base in bases):
            start = signs(substitute(e, {u: sp.S.Zero}), domain, depth - 1)
            if len(found := _plus(start, signs(e.diff(u), domain, depth - 1))) < 3:
                return found
    return ANY
