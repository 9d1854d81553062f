"""Proves that an expression is exactly 0, which no enclosure can do.

Only identities are applied, and only to expressions small enough for them to finish.
"""

from itertools import islice
from math import gcd, prod
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.polys.polyerrors import BasePolynomialError

from .._algebra.safe import DECISIONS, Binder, Held, is_fragile, substitute, unnest
from .._algebra.tidy import is_radical

_MAX_NODES = 2_000
_MAX_TERMS = 5_000
_MAX_DEGREE = 64
_SIMPLIFY_NODES = 80
_SIMPLIFY_HEIGHT = 100
# SymPy decides these from floating-point digits, which here have already cancelled.
_OPAQUE = (*DECISIONS, Held, Binder, sp.Piecewise, sp.Sum, sp.Product, sp.Integral)


def is_small(e: sp.Basic, nodes: int = _MAX_NODES) -> bool:
    return next(islice(sp.preorder_traversal(e), nodes, None), None) is None


def is_zero(e: sp.Expr) -> bool:
    """True only with a proof."""
    e = _unrolled(e)
    if not is_small(e):
        return False
    opaque = e.atoms(*_OPAQUE) | {f for f in e.atoms(sp.Function) if is_fragile(f) and f.args[0].has(sp.Add)}
    e = e.xreplace({node: sp.Dummy(real=True) for node in opaque})
    if e == 0 or term_count(e) > _MAX_TERMS:
        return e == 0
    canonical = _split_logarithms(e).replace(
        lambda f: isinstance(f, TrigonometricFunction | HyperbolicFunction), lambda f: f.rewrite(sp.exp)
    )
    canonical = canonical.replace(sp.erfc, lambda z: 1 - sp.erf(z))
    if sp.expand(sp.expand(canonical).as_numer_denom()[0]) == 0:
        return True
    if _is_small_algebraic(e):
        try:
            return bool(sp.minimal_polynomial(e).is_Symbol)
        except (BasePolynomialError, NotImplementedError):
            return False
    # simplify builds dense polynomials in exp(1/q), of degree p, from exp(p/q).
    simple = all(max(abs(r.p), r.q) <= _SIMPLIFY_HEIGHT for r in e.atoms(sp.Rational))
    return simple and bool(e.free_symbols) and is_small(e, _SIMPLIFY_NODES) and sp.simplify(e) == 0


def _unrolled(e: Any) -> sp.Expr:
    def unroll(total: sp.Sum) -> sp.Expr:
        term, (index, first, last) = unnest(total)
        if not (first.is_Integer and last.is_Integer and last - first < 200):
            return total
        return sp.Add(*(substitute(term, {index: sp.Integer(k)}) for k in range(first, last + 1)))

    return e.replace(lambda node: isinstance(node, sp.Sum), unroll)


def term_count(e: sp.Basic) -> int:
    """A bound on the number of terms after expanding, cut off above the limit."""
    counts = [term_count(arg) for arg in e.args]
    if isinstance(e, sp.Add):
        return sum(counts)
    if isinstance(e, sp.Pow):
        whole = abs(e.exp.as_coeff_Add()[0])
        return _MAX_TERMS + 1 if whole > 1000 else max(counts[0] ** max(int(whole), 1), counts[1])
    return min(prod(counts), _MAX_TERMS + 1)


def _split_logarithms(e: sp.Expr) -> sp.Expr:
    """Writes logarithms of fractions over coprime integers, which needs no factoring."""
    e = sp.expand_log(e)
    numbers = {f.args[0] for f in e.atoms(sp.log) if f.args[0].is_Rational}
    basis: list[int] = []
    pending = [int(part) for number in numbers for part in (number.p, number.q)]
    for _ in range(_MAX_TERMS):
        if not pending:
            break
        k = pending.pop()
        shared = next((b for b in basis if gcd(b, k) > 1), None)
        if shared:
            basis.remove(shared)
            common = gcd(shared, k)
            pending += [common, *(m // common ** sp.multiplicity(common, m) for m in (shared, k))]
        elif k > 1:
            basis.append(k)
    else:
        return e
    return e.xreplace(
        {
            sp.log(r): sum((sp.multiplicity(b, r.p) - sp.multiplicity(b, r.q)) * sp.log(b) for b in basis)
            for r in numbers
        }
    )


def _is_small_algebraic(e: sp.Expr) -> bool:
    if not is_radical(e) or not all(atom.is_Rational for atom in e.atoms()):
        return False
    return prod(p.exp.q for p in e.atoms(sp.Pow)) <= _MAX_DEGREE
