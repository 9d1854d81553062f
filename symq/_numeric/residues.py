"""The node for the sum of the residues of N(s)·exp(sx)/D(s), for real polynomials N and D. It is enclosed.

The roots of D come from the Weierstrass iteration. A disc of n times its last step about each holds exactly
one root, if the discs are apart (Smith 1970). Roots that cannot be told apart need Taylor's series in x.
"""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._algebra.taylor import taylor
from . import functions as fn
from . import interval as iv
from .context import Context, Kernel, Ledger, Real, Undecided, private_mp
from .implicit import Implicit, bound
from .program import Program, Scope
from .slope import slope

_Complex = tuple[Real, Real]
_NOUGHT: _Complex = iv.ZERO, iv.ZERO
_GUARD = 32
_ROUNDS = 200
_MAX_TERMS = 20_000


class ResidueSum(Implicit):
    """The arguments are N, its variable, D and x."""

    scopes = {1: (0, 2)}  # noqa: RUF012
    is_quoted = False
    is_loose = True

    def __new__(cls, top: sp.Expr, variable: sp.Symbol, bottom: sp.Expr, level: sp.Expr) -> "ResidueSum":
        top, own = bound(top, variable, bottom, level, real=True)
        return super().__new__(cls, top, own, substitute(bottom, {variable: own}), level)

    def coefficients(self) -> list[list[sp.Expr]]:
        """Those of N and of D, each from the constant term up."""
        return [taylor(e, self.args[1], _degree(e, self.args[1])) for e in (self.args[0], self.args[2])]

    def kernel(self) -> Kernel:
        polynomials = [list(map(Program, coefficients)) for coefficients in self.coefficients()]
        level = Program(self.args[3])

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            fine = Context(ctx.prec + _GUARD, ctx.ledger)
            top, bottom = (tuple(c.run(fine, scope) for c in programs) for programs in polynomials)
            while iv.sign(bottom[-1]) == 0:
                bottom = bottom[:-1]
            x = level.run(fine, scope)
            total: Real = iv.ZERO
            if (terms := _terms(top, bottom, fine.prec)) is None:
                return _by_series(fine, top, bottom, x)
            for (rate, frequency), (real, imaginary) in terms:
                if iv.sign(frequency):
                    angle = iv.multiply(ctx, frequency, x)
                    real = _times(ctx, (real, imaginary), (fn.cos(ctx, angle), fn.sin(ctx, angle)))[0]
                total = iv.add(ctx, total, iv.multiply(ctx, real, fn.exp(ctx, iv.multiply(ctx, rate, x))))
            return total

        return value

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        top, s, bottom, level = self.args
        if symbol in bottom.free_symbols:
            return slope(self, symbol)
        return ResidueSum(top.diff(symbol) + top * s * level.diff(symbol), s, bottom, level)

    def _printed(self, printer: Any) -> tuple[str, ...]:
        top, s, bottom, level = self.args
        return tuple(map(printer._print, (sp.Mul(top, sp.exp(s * level), 1 / bottom), s, bottom)))

    def _latex(self, printer: Any) -> str:
        function, _, bottom = self._printed(printer)
        text = rf"\sum_{{{bottom} = 0}} \operatorname{{Res}} {function}"
        text = (
            text
            if len(bottom) < 30
            else rf"\sum \operatorname{{Res}}_{{{printer._print(self.args[1])}}} {function}"
        )
        return rf"\left({text}\right)" if printer._print_level > 1 else text

    def _sympystr(self, printer: Any) -> str:
        return "SumOfResidues({}, {})".format(*self._printed(printer))


def _degree(e: Any, s: sp.Symbol) -> int:
    """A bound, found without multiplying out the coefficients."""
    if not e.has(s) or e == s:
        return int(e == s)
    degrees = [_degree(arg, s) for arg in e.args]
    return degrees[0] * int(e.exp) if e.is_Pow else max(degrees) if e.is_Add else sum(degrees)


def _times(ctx: Context, z: _Complex, w: _Complex) -> _Complex:
    ac, bd, ad, bc = (iv.multiply(ctx, z[i], w[k]) for i, k in ((0, 0), (1, 1), (0, 1), (1, 0)))
    return iv.subtract(ctx, ac, bd), iv.add(ctx, ad, bc)


def _quotient(ctx: Context, top: Sequence[Real], leading: Real, roots: list[_Complex], k: int) -> _Complex:
    """The polynomial at one of the roots, over its distances from the others and the leading coefficient."""
    z, value = roots[k], _NOUGHT
    for c in reversed(top):
        real, imaginary = _times(ctx, value, z)
        value = iv.add(ctx, real, c), imaginary
    gaps = ((iv.subtract(ctx, z[0], a), iv.subtract(ctx, z[1], b)) for a, b in roots[:k] + roots[k + 1 :])
    a, b = reduce(partial(_times, ctx), gaps, (leading, _NOUGHT[1]))
    size = iv.reciprocal(ctx, iv.add(ctx, iv.whole_power(ctx, a, 2), iv.whole_power(ctx, b, 2)))
    return _times(ctx, value, (iv.multiply(ctx, a, size), iv.negate(iv.multiply(ctx, b, size))))


def _iterated(monic: Sequence[Any], roots: list[Any], tolerance: Any) -> list[Any]:
    """In whichever arithmetic the numbers have."""
    for _ in range(_ROUNDS):
        is_settled = True
        for k, z in enumerate(roots):
            value = reduce(lambda total, c: total * z + c, reversed(monic))
            roots[k] -= (step := value / math.prod(z - w for w in roots[:k] + roots[k + 1 :]))
            is_settled &= abs(step) <= tolerance * abs(z)
        if is_settled:
            break
    return roots


def _approximate_roots(ctx: Context, bottom: Sequence[Real]) -> list[Any]:
    mp, degree = private_mp(), len(bottom) - 1
    numbers = [mp.make_mpf(iv.midpoint(ctx, iv.bounds(ctx, c))) for c in bottom]
    unit = mp.root(abs(numbers[0] / numbers[-1]), degree) or mp.one
    monic = [c / numbers[-1] / unit ** (degree - k) for k, c in enumerate(numbers)]
    roots = [cmath.rect(1.1, (2 * math.pi * k + 1) / degree) for k in range(degree)]
    with suppress(ArithmeticError):
        rough = _iterated(list(map(float, monic)), roots.copy(), 1e-9)
        roots = rough if all(map(cmath.isfinite, rough)) else roots
    return [z * unit for z in _iterated(monic, list(map(mp.mpc, roots)), mp.ldexp(1, -ctx.prec // 2))]


@lru_cache(maxsize=64)
def _terms(
    top: tuple[Real, ...], bottom: tuple[Real, ...], prec: int
) -> list[tuple[_Complex, _Complex]] | None:
    """Each root on or above the real axis, with its residue at x = 0. That of a conjugate pair is doubled."""
    ctx, mp = Context(prec, Ledger()), private_mp()
    with mp.workprec(prec), suppress(Undecided, ZeroDivisionError):
        points = _approximate_roots(ctx, bottom)
        centres: list[_Complex] = [((z.real._mpf_,) * 2, (z.imag._mpf_,) * 2) for z in points]
        radii = []
        for k in range(len(points)):
            step = _quotient(ctx, bottom, bottom[-1], centres, k)
            radii.append(2 * len(points) * mp.make_mpf(iv.magnitude(iv.hull(ctx, *step))))
        # So far apart that a disc which meets the real axis holds a real root.
        if any(abs(z - points[j]) <= 16 * max(radii) for k, z in enumerate(points) for j in range(k)):
            return None
        roots: list[_Complex] = []
        for centre, radius in zip(centres, radii, strict=True):
            real, imaginary = (iv.within(ctx, part, radius._mpf_) for part in centre)
            roots.append((real, imaginary if iv.sign(imaginary) else iv.ZERO))
        return [
            (root, _times(ctx, _quotient(ctx, top, bottom[-1], roots, k), (Fraction(1 + side), iv.ZERO)))
            for k, root in enumerate(roots)
            if (side := iv.sign(root[1]) or 0) >= 0
        ]
    return None


def _by_series(ctx: Context, top: Sequence[Real], bottom: Sequence[Real], x: Real) -> Real:
    """The sums h_n of the residues of sⁿ/D obey the recurrence that D gives, and grow at most like reachⁿ."""
    mp, degree = private_mp(), len(bottom) - 1

    def size(value: Real) -> Any:
        return mp.make_mpf(iv.magnitude(iv.bounds(ctx, value)))

    steps = [iv.negate(iv.divide(ctx, c, bottom[-1])) for c in bottom[:-1]]
    sums = [*[iv.ZERO] * (degree - 1), iv.reciprocal(ctx, bottom[-1])]
    with mp.workprec(64):
        reach = 2.01 * max(mp.root(size(c), degree - k) for k, c in enumerate(steps))
        # Past this count, the terms (reach·x)ⁿ/n! add up to less than 2^−count.
        if (count := int(6 * reach * size(x)) + ctx.prec) > _MAX_TERMS:
            raise Undecided("two of its poles cannot be told apart; move a value slightly")
        rest = size(sums[-1]) * mp.fsum(size(c) * reach ** (k + 1 - degree) for k, c in enumerate(top))
    while len(sums) < count + len(top):
        sums.append(iv.add(ctx, *map(partial(iv.multiply, ctx), steps, sums[-degree:])))
    total: Real = iv.ZERO
    for n in range(count, -1, -1):
        own = map(partial(iv.multiply, ctx), top, sums[n:])
        total = iv.add(ctx, iv.multiply(ctx, total, x, Fraction(1, n + 1)), *own)
    ctx.ledger.work += count * degree
    return iv.within(ctx, total, mp.ldexp(rest, 2 - count)._mpf_)
