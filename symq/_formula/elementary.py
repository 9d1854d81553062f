"""Writes out an integral of a law's tail, where that is elementary."""

from collections.abc import Collection
from typing import Any

import sympy as sp

from .._algebra.safe import branches, substitute
from .._algebra.transforms import multiplied_out
from .._tex import Named
from .decimals import exactly


def _antiderivative(factor: sp.Expr, piece: sp.Expr, y: sp.Symbol, fixed: Collection[sp.Symbol]) -> Any:
    """Of a polynomial times an exponential, or times a power of a linear function. Otherwise None."""
    if piece.is_polynomial(y):
        terms = multiplied_out(factor * piece, y)
        is_plain = all(
            term.xreplace(dict.fromkeys(term.atoms(sp.exp), sp.S.One)).is_polynomial(y) for term in terms
        )
        return sp.Add(*(sp.integrate(term, y, conds="none") for term in terms)) if is_plain else None
    constant, varying = sp.expand_power_base(piece).as_independent(y, as_Add=False)
    base, exponent = varying.as_base_exp()
    if base == 1 / y:
        base, exponent = y, -exponent
    # A symbolic exponent might be one for which the integral is a logarithm.
    is_number = exactly(exponent).free_symbols <= set(fixed)
    if not (is_number and factor.is_polynomial(y) and base.is_polynomial(y)) or (slope := base.diff(y)).has(
        y
    ):
        return None
    u = sp.Dummy(positive=True)
    powers: Any = sp.Poly(factor.xreplace({y: (u - base.xreplace({y: 0})) / slope}), u).terms()
    rises = ((c, exponent + k + 1) for (k,), c in powers)
    return constant / slope * sp.Add(*(c * (sp.log(base) if k == 0 else base**k / k) for c, k in rises))


def _cases(e: sp.Expr, y: sp.Symbol) -> list[tuple[sp.Expr, Any]] | None:
    """Each piece with the end of its range, which is None for the last."""
    if not isinstance(e, sp.Piecewise):
        return None if e.has(sp.Piecewise) else [(e, None)]
    *early, (last, _) = branches(e)
    if not all(isinstance(test, sp.Lt | sp.Gt) and test.lts == y for _, test in early):
        return None
    return [*((value, test.gts) for value, test in early), (last, None)]


def _operands(e: Any) -> list[Any]:
    """What its sums and products are made of."""
    return [part for arg in e.args for part in _operands(arg)] if e.is_Add or e.is_Mul else [e]


def written_out(e: sp.Expr, fixed: Collection[sp.Symbol]) -> sp.Expr:
    """For an expression with one integral from 0 to a symbol. The letters in `fixed` are numbers."""
    if len(found := [part for part in _operands(e) if isinstance(part, sp.Integral)]) != 1:
        return e
    y, low, high = found[0].limits[0]
    tails = [f for f in sp.Mul.make_args(found[0].function) if isinstance(f, Named) and f.args[3] == y]
    if low != 0 or not high.is_Symbol or len(tails) != 1:
        return e
    factor, pieces = (
        found[0].function / tails[0],
        _cases(substitute(tails[0].args[1], {tails[0].args[2]: y}), y),
    )
    others = {node: _cases(node, high) for node in _operands(e) if isinstance(node, sp.Piecewise)}
    if not pieces or not all(
        own and [c[1] for c in own] == [c[1] for c in pieces] for own in others.values()
    ):
        return e
    total, start, rows = sp.S.Zero, low, []
    for k, (piece, end) in enumerate(pieces):
        if (primitive := _antiderivative(factor, piece, y, fixed)) is None:
            return e
        total -= substitute(primitive, {y: start})
        chosen = {node: own[k][0] for node, own in others.items() if own}
        rows.append((e.xreplace(chosen | {found[0]: total + substitute(primitive, {y: high})}), end))
        if end is not None:
            total, start = total + substitute(primitive, {y: end}), end
    return sp.Piecewise(*((value, True if end is None else sp.Lt(high, end)) for value, end in rows))
