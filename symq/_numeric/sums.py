"""Finite sums and products term by term, and infinite sums whose tail a geometric series bounds."""

from fractions import Fraction

import sympy as sp
from mpmath import libmp as mp

from .._errors import InputError
from . import interval as iv
from .context import Context, Curve, Hopeless, Kernel, Raw, Real, Undecided, Undefined

MAX_TERMS = 1_000_000


def whole(ctx: Context, limit: Real) -> int:
    if isinstance(limit, tuple) and isinstance(iv.floor(ctx, limit), tuple):
        raise Undecided("a limit cannot be told from a whole number")
    if isinstance(limit, tuple) or limit.denominator != 1:
        raise Undefined("its limits must be whole numbers")
    return limit.numerator


def fold(ctx: Context, combine: Kernel, term: Curve, first: int, last: int) -> Real:
    if last - first >= MAX_TERMS:
        raise InputError(f"a sum or product has more than the limit of {MAX_TERMS} terms")
    result = term.at(ctx, Fraction(first))
    for index in range(first + 1, last + 1):
        result = combine(ctx, result, term.at(ctx, Fraction(index)))
    return result


def split_term(term: sp.Expr, index: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """term = h · rest, with h(n + 1)/h(n) known. Returns h, rest, and that ratio at n = 1/index."""
    n = sp.Dummy(integer=True, positive=True)

    def inverted(ratio: sp.Expr) -> sp.Expr:
        if not ratio.is_rational_function(n):
            return ratio.xreplace({n: 1 / index})
        sides = sp.fraction(sp.together(ratio))
        degree = max(sp.degree(side, n) for side in sides)
        top, bottom = (sp.expand(sp.expand(side).xreplace({n: 1 / index}) * index**degree) for side in sides)
        return top / bottom

    steady: list[sp.Expr] = []
    rest: list[sp.Expr] = []
    # Rational ratios are inverted together, so that a factorial above cancels one below.
    rational, other = [], []
    for factor in sp.Mul.make_args(term):
        found = _ratio(factor.xreplace({index: n}), n)
        (rest if found is None else steady).append(factor)
        if found is not None and found[1].is_Integer and found[0].is_rational_function(n):
            rational.append(found[0] ** found[1])
        elif found is not None:
            other.append(sp.Pow(inverted(found[0]), found[1], evaluate=False))
    return sp.Mul(*steady), sp.Mul(*rest), sp.Mul(inverted(sp.Mul(*rational)), *other)


def _ratio(factor: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """factor(n + 1)/factor(n), as a base and an exponent."""
    base, exponent = factor.as_base_exp()
    if not base.has(n):
        return base ** sp.expand(exponent.xreplace({n: n + 1}) - exponent), sp.S.One
    if exponent.has(n):
        return None
    if base.is_polynomial(n):
        return base.xreplace({n: n + 1}) / base, exponent
    if isinstance(base, sp.factorial | sp.gamma | sp.binomial | sp.RisingFactorial):
        ratio = sp.hypersimp(base, n)
        return None if ratio is None else (ratio, exponent)
    return None


def series(ctx: Context, curves: list[Curve], first: int) -> Real:
    """The infinite sum; `curves` holds the term and then the three parts of `split_term`."""
    term, steady, rest, ratio = curves
    if _tail(ctx, steady, rest, ratio, Fraction(max(first, 0) + MAX_TERMS)) == mp.finf:
        raise Hopeless("its terms are not seen to fall geometrically; use a finite sum or a closed form")
    total: Real = iv.ZERO
    start, largest = first, mp.fzero
    while (end := max(1, start + 16 + (start - first) // 4)) - first < MAX_TERMS:
        total = iv.add(ctx, total, fold(ctx, iv.add, term, start, end - 1))
        largest = iv.magnitude(iv.hull(ctx, total, (largest, largest)))
        start = end
        tail = _tail(ctx, steady, rest, ratio, Fraction(end))
        if tail == mp.fzero:
            return total
        if mp.mpf_le(tail, mp.mpf_shift(largest, -ctx.prec)):
            return iv.within(ctx, total, tail)
    raise Hopeless(f"it has not converged after {MAX_TERMS} terms")


def _tail(ctx: Context, steady: Curve, rest: Curve, ratio: Curve, start: Fraction) -> Raw:
    survey = Context(ctx.prec, ctx.ledger, survey=True)
    try:
        fall = iv.absolute(ctx, ratio.at(survey, iv.hull(ctx, iv.ZERO, 1 / start)))
        spread = rest.at(survey, (iv.bounds(ctx, start)[0], mp.finf))
    except Undecided:
        return mp.finf
    gap = iv.subtract(ctx, iv.ONE, fall)
    if iv.sign(gap) != 1 or survey.clipped:
        return mp.finf
    return iv.magnitude(iv.bounds(ctx, iv.divide(ctx, iv.multiply(ctx, steady.at(ctx, start), spread), gap)))
