"""Finite sums and products term by term, and infinite sums whose tail a geometric series bounds."""

from fractions import Fraction

import sympy as sp
from mpmath import libmp as mp

from .._errors import InputError
from . import interval as iv
from .context import Context, Curve, Failure, Hopeless, Interval, Kernel, Real, Undecided, Undefined

MAX_TERMS = 1_000_000
_TOO_LONG = f"a sum or product has more than the limit of {MAX_TERMS} terms"
_FIRST_TERMS = 512
_LOST = 12


def whole(ctx: Context, limit: Real) -> int:
    if isinstance(limit, tuple) and limit[0] == limit[1] == mp.mpf_floor(limit[0]):
        limit = iv.floor(ctx, limit)
    if isinstance(limit, tuple) and isinstance(iv.floor(ctx, limit), tuple):
        raise Undecided("a limit cannot be told from a whole number")
    if isinstance(limit, tuple) or limit.denominator != 1:
        raise Undefined("its limits must be whole numbers")
    return limit.numerator


def fold(ctx: Context, combine: Kernel, term: Curve, first: int, last: int) -> Real:
    if last - first >= MAX_TERMS:
        raise InputError(_TOO_LONG)
    result = term.at(ctx, Fraction(first))
    for index in range(first + 1, last + 1):
        result = combine(ctx, result, term.at(ctx, Fraction(index)))
    return result


def total(ctx: Context, term: Curve, first: int, last: int) -> Real:
    """A long sum ends as soon as a survey shows that the rest of it is negligible."""

    def rest(start: int, so_far: Real) -> Real | None:
        survey = Context(ctx.prec, ctx.ledger, survey=True)
        try:
            values = term.at(survey, iv.hull(ctx, Fraction(start), Fraction(last)))
        except Failure:
            return None
        bound = iv.bounds(ctx, iv.multiply(ctx, values, Fraction(last - start + 1)))
        small = mp.mpf_le(iv.magnitude(bound), mp.mpf_shift(iv.magnitude(iv.bounds(ctx, so_far)), -ctx.prec))
        return bound if small and not survey.clipped else None

    if last - first < 2 * _FIRST_TERMS:
        return fold(ctx, iv.add, term, first, last)
    start = first + _FIRST_TERMS
    result = fold(ctx, iv.add, term, first, start - 1)
    if last - first >= MAX_TERMS and rest(first + MAX_TERMS, result) is None:
        raise InputError(_TOO_LONG)
    while start <= last:
        if (bound := rest(start, result)) is not None:
            return iv.add(ctx, result, bound)
        end = min(start + (start - first) // 4, last)
        result, start = iv.add(ctx, result, fold(ctx, iv.add, term, start, end)), end + 1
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
    if not iv.is_finite(_tail(ctx, steady, rest, ratio, Fraction(max(first, 0) + MAX_TERMS))):
        raise Hopeless("its terms are not seen to fall geometrically; use a finite sum or a closed form")
    result: Real = iv.ZERO
    start, largest = first, mp.fzero
    while (end := max(1, start + 16 + (start - first) // 4)) - first < MAX_TERMS:
        result = iv.add(ctx, result, fold(ctx, iv.add, term, start, end - 1))
        largest = iv.magnitude(iv.hull(ctx, result, (largest, largest)))
        start = end
        tail = _tail(ctx, steady, rest, ratio, Fraction(end))
        if iv.sign(tail) == 0:
            return result
        # The tail itself may be most of the sum, if it is enclosed as closely as its parts can be.
        close = iv.good_bits(tail) >= ctx.prec - _LOST - end.bit_length()
        if close or mp.mpf_le(iv.width(tail), mp.mpf_shift(largest, -ctx.prec)):
            return iv.add(ctx, result, tail)
    raise Hopeless(f"it has not converged after {MAX_TERMS} terms")


def _tail(ctx: Context, steady: Curve, rest: Curve, ratio: Curve, start: Fraction) -> Interval:
    survey = Context(ctx.prec, ctx.ledger, survey=True)
    try:
        fall = ratio.at(survey, iv.hull(ctx, iv.ZERO, 1 / start))
        spread = rest.at(survey, (iv.bounds(ctx, start)[0], mp.finf))
    except Undecided:
        return iv.EVERYTHING
    gap = iv.subtract(ctx, iv.ONE, iv.absolute(ctx, fall))
    if iv.sign(gap) != 1 or survey.clipped:
        return iv.EVERYTHING
    tail = iv.bounds(ctx, iv.divide(ctx, iv.multiply(ctx, steady.at(ctx, start), spread), gap))
    # Unless the ratio is positive, only the size of the tail is known.
    return tail if iv.sign(fall) == 1 else iv.within(ctx, iv.ZERO, iv.magnitude(tail))
