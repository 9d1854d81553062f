"""Finite sums and products, and infinite sums whose tail a geometric series bounds."""

from fractions import Fraction
from functools import partial

import sympy as sp

from .._errors import InputError
from . import interval as iv
from . import libmp as mp
from .blocks import summed
from .context import Context, Curve, Hopeless, Interval, Kernel, Real, Undecided, Undefined

MAX_TERMS = 1_000_000
_TOO_LONG = f"a sum or product has more than the limit of {MAX_TERMS} terms that must be taken one by one"
_FEW = 1_024
_FARTHEST = 10**100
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


def total(ctx: Context, term: Curve, first: int, last: int, beside: Real = iv.ZERO) -> Real:
    """It may be less accurate where it is small `beside` another term."""
    count = last - first + 1
    # Rational terms are added exactly for as long as that is possible.
    if count < _FEW or (count <= MAX_TERMS and _is_rational(ctx, term, first, last)):
        return fold(ctx, iv.add, term, first, last)
    found = summed(ctx, term, first, last, partial(fold, ctx, iv.add, term), MAX_TERMS, beside)
    if found is None:
        raise InputError(_TOO_LONG)
    return found


def _is_rational(ctx: Context, term: Curve, first: int, last: int) -> bool:
    values = [term.at(ctx, Fraction(index)) for index in (first, (first + last) // 2, last - 1, last)]
    return all(isinstance(value, Fraction) for value in values) and any(values[1:])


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
    if not iv.is_finite(_tail(ctx, steady, rest, ratio, Fraction(max(first, 0) + _FARTHEST))):
        raise Hopeless("its terms are not seen to fall geometrically; use a finite sum or a closed form")
    result: Real = iv.ZERO
    start, end, largest = first, first, mp.fzero
    while end - first < _FARTHEST:
        # Past the first terms, only the end is looked for, and all up to it is summed at once.
        is_early = end - first < _FEW // 2
        end = max(1, end + 16 + (end - first) // (4 if is_early else 1))
        if is_early:
            result, start = iv.add(ctx, result, fold(ctx, iv.add, term, start, end - 1)), end
        seen = (
            result if is_early else term.at(Context(ctx.prec + end.bit_length(), ctx.ledger), Fraction(end))
        )
        if is_early or iv.sign(seen):
            largest = iv.magnitude(iv.hull(ctx, seen, (largest, largest)))
        tail = _tail(ctx, steady, rest, ratio, Fraction(end))
        # The tail itself may be most of the sum, if it is enclosed as closely as its parts can be.
        close = iv.good_bits(tail) >= ctx.prec - _LOST - end.bit_length()
        if close or mp.mpf_le(iv.width(tail), mp.mpf_shift(largest, -ctx.prec)):
            middle = total(ctx, term, start, end - 1, tail) if start < end else iv.ZERO
            return iv.add(ctx, result, middle, *([tail] if iv.sign(tail) != 0 else []))
    raise Hopeless("it has not converged after 1e100 terms")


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
