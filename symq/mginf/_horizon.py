"""The mean sum over the jobs of f(time spent in [0, t]). By Campbell's theorem it gives A(t)'s cumulants.

A job of length b ≥ t covers the window for b − t of its possible starts, and a shorter one lies inside it
for t − b. Either kind overlaps each end by every amount up to min(b, t).
"""

from typing import Any

import sympy as sp

from .._algebra.safe import apply, power, substitute
from .._algebra.tidy import length, oriented
from .._algebra.transforms import GammaTerm, gamma_terms, multiplied_out, slope_terms
from .._formula import is_detailed
from .._numeric import PartialGamma, WeightedTail
from .._tex import Continued
from ..laws._base import Distribution, X
from ..laws._families import deterministic
from ..symbols import lam, t, theta
from ._model import Model

# The highest order of an incomplete gamma function that is written out in exponentials.
_ELEMENTARY = 12


def campbell(model: Model, f: sp.Expr, at_zero: bool = False) -> sp.Expr:
    """λ∫ f over the jobs, for an f of X that is 0 at 0 and has an elementary antiderivative.

    That antiderivative may divide by θ. With `at_zero`, the form that is evaluated serves at θ = 0 too.
    """
    primitive = sp.Add(*(_primitive(term) for term in multiplied_out(f, X)))
    entire, shown = [], []
    for weight, law, letter in model.components():
        if isinstance(law, deterministic):
            inside = {X: apply(sp.Min, [law.scale, t])}
            overlap = substitute(f, inside) * apply(sp.Abs, [t - law.scale])
            value = lam * weight * (overlap + 2 * substitute(primitive, inside))
            shown.append(value)
        elif (closed := _closed(law, f, primitive)) is not None:
            shown.append(_written(value := lam * weight * closed))
        else:
            shown.append(value := lam * weight * _integral(model, law, letter, f))
        if at_zero and any(p.base == theta and p.exp.is_negative for p in value.atoms(sp.Pow)):
            # Not just 0, whose derivative would be wrong.
            value = sp.Piecewise(
                (value, sp.Ne(theta, 0)), (lam * weight * _integral(model, law, letter, f), True)
            )
        entire.append(value)
    return Continued(sp.Add(*shown), sp.Add(*entire))


def integrals(model: Model, f: sp.Expr) -> list[sp.Expr]:
    """For a derivation, the integrals of the tail that a closed form comes from."""
    if not is_detailed() or gamma_terms(tail := model.law.survival(), X) is None:
        return []
    y = model.variable("y", positive=True)
    factor, tail = (substitute(e, {X: y}) for e in ((t - X) * f.diff(X) + f, tail))
    return [
        lam * sp.Integral(factor * tail, (y, 0, t))
        + lam * f.xreplace({X: t}) * sp.Integral(tail, (y, t, sp.oo))
    ]


def _integral(model: Model, law: Distribution, letter: str, f: sp.Expr) -> sp.Expr:
    y = model.variable("y", positive=True)
    factor = substitute((t - X) * f.diff(X) + f, {X: y})
    inside = WeightedTail(model.tail(law, y, letter), y, factor, sp.S.Zero, t)
    return inside + f.xreplace({X: t}) * substitute(law.integrated_tail(), {X: t})


def _primitive(term: sp.Expr) -> sp.Expr:
    antiderivative = sp.integrate(term, X, conds="none")
    return antiderivative - antiderivative.xreplace({X: sp.S.Zero})


def _closed(law: Distribution, f: sp.Expr, primitive: sp.Expr) -> sp.Expr | None:
    """For a law whose density is a sum of gamma densities."""
    tail, short = law.survival(), (t - X) * f + 2 * primitive
    if (density := slope_terms(-tail, X)) is None:
        return None
    if (plain := gamma_terms(tail, X)) is not None:
        # The law may know this one only as an integral.
        beyond = sp.Add(*(_upper(term) for term in plain))
        return _up_to_t(tail * short.diff(X)) + f.xreplace({X: t}) * beyond
    slope = sp.Add(*(w / apply(sp.gamma, [k]) * X ** (k - 1) * sp.exp(-r * X) for w, k, r in density))
    # E[B − t; B > t], where x times a gamma density is one of the next order.
    last = sp.Add(*map(_upper, density))
    beyond = sp.Add(*(_upper(GammaTerm(w * k, k + 1, r)) for w, k, r in density)) - t * last
    return _up_to_t(slope * short) + short.xreplace({X: t}) * last + f.xreplace({X: t}) * beyond


def _upper(term: GammaTerm) -> sp.Expr:
    """The integral from t on."""
    weight, order, rate = term
    rest = sp.uppergamma(order, rate * t, evaluate=_is_elementary(order))
    return weight * power(rate, -order) * rest / apply(sp.gamma, [order])


def _is_elementary(order: sp.Expr) -> bool:
    return bool(order.is_Integer and order <= _ELEMENTARY)


def _up_to_t(e: sp.Expr) -> sp.Expr:
    terms: Any = gamma_terms(e, X)
    return sp.Add(*(w / apply(sp.gamma, [k]) * PartialGamma(k, r, t) for w, k, r in terms))


def _written(e: sp.Expr) -> sp.Expr:
    """In named functions, each with its coefficient gathered and factored."""

    def named(order: sp.Expr, rate: sp.Expr, end: sp.Expr) -> sp.Expr:
        if _is_elementary(order) or rate.is_positive:
            rest = sp.uppergamma(order, rate * end, evaluate=_is_elementary(order))
            return (apply(sp.gamma, [order]) - rest) * power(rate, -order)
        return sp.lowergamma(order, rate * end, evaluate=False) * power(rate, -order)

    written: Any = e.replace(PartialGamma, named)
    masks = {node: sp.Dummy() for node in written.atoms(sp.exp, sp.uppergamma, sp.lowergamma) if node.has(t)}
    u = sp.Dummy()
    gathered: dict[sp.Expr, Any] = {}
    # A common factor makes `multiplied_out` open every bracket that holds a function or t.
    marked = written.xreplace({node: mask * u for node, mask in masks.items()}).xreplace({t: t * u})
    for term in multiplied_out(marked, u):
        coefficient, kind = term.xreplace({u: 1}).as_independent(*masks.values(), as_Add=False)
        kind = sp.powsimp(kind.xreplace({mask: node for node, mask in masks.items()}))
        kind = kind.replace(sp.exp, lambda z: sp.exp(sp.factor(z)))
        gathered[kind] = gathered.get(kind, 0) + coefficient
    rest = {t**k: c for (k,), c in sp.Poly(gathered.pop(sp.S.One, 0), t).terms()}
    terms = {kind: _short(c) * kind for kind, c in (gathered | rest).items()}
    forms = [sp.Add(*terms.values())]
    if all(isinstance(kind, sp.exp) for kind in gathered):
        # Then a factor may be shared by all the terms, or by all but the one that grows with t.
        growing = terms.get(t, sp.S.Zero)
        forms += [_shared(forms[0]), growing + _shared(forms[0] - growing)]
    return sp.Add(*(oriented(term, theta) for term in sp.Add.make_args(min(forms, key=length))))


def _short(coefficient: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand_func(coefficient))


def _shared(e: sp.Expr) -> sp.Expr:
    masks = {node: sp.Dummy() for node in e.atoms(sp.exp)}
    return sp.factor(e.xreplace(masks)).xreplace({mask: node for node, mask in masks.items()})
