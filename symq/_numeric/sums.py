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
    """term = h · rest, with h(n + 1)/h(n) rational in n. Returns h, rest, and that ratio at n = 1/index."""
    n = sp.Dummy(integer=True, positive=True)
    steady: list[sp.Expr] = []
    rest: list[sp.Expr] = []
    ratios = []
    for factor in sp.Mul.make_args(term):
        ratio = _ratio(factor.xreplace({index: n}), n)
        (rest if ratio is None else steady).append(factor)
        ratios.append(sp.S.One if ratio is None else ratio)
    top, bottom = sp.fraction(sp.together(sp.Mul(*ratios)))
    degree = max(sp.degree(top, n), sp.degree(bottom, n))
    top, bottom = (sp.expand(sp.expand(p).xreplace({n: 1 / index}) * index**degree) for p in (top, bottom))
    return sp.Mul(*steady), sp.Mul(*rest), top / bottom


def _ratio(factor: sp.Expr, n: sp.Symbol) -> sp.Expr | None:
    base, exponent = factor.as_base_exp()
    if not base.has(n):
        step = sp.expand(exponent.xreplace({n: n + 1}) - exponent)
        return None if step.has(n) else base**step
    if not exponent.is_Integer:
        return None
    if base.is_polynomial(n):
        return (base.xreplace({n: n + 1}) / base) ** exponent
    if isinstance(base, sp.factorial | sp.gamma | sp.binomial | sp.RisingFactorial):
        ratio = sp.hypersimp(base, n)
        return None if ratio is None else ratio**exponent
    return None


def series(ctx: Context, curves: list[Curve], first: int) -> Real:
    """The infinite sum; `curves` holds the term and then the three parts of `split_term`."""
    term, steady, rest, ratio = curves
    try:
        limit = iv.absolute(ctx, ratio.at(ctx, iv.ZERO))
    except Undefined:
        limit = iv.ONE
    if iv.sign(iv.subtract(ctx, iv.ONE, limit)) in (0, -1):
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
    if iv.sign(gap) != 1:
        return mp.finf
    return iv.magnitude(iv.bounds(ctx, iv.divide(ctx, iv.multiply(ctx, steady.at(ctx, start), spread), gap)))
