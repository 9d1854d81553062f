"""Raises the precision until the enclosure is narrow enough, or it is clear that it will not be."""

import decimal
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from . import interval as iv
from . import libmp
from .context import LOCK, Context, Failure, Hopeless, Ledger, Real, Undecided, private_mp
from .program import Program, Scope, Source

_BITS_PER_DIGIT = math.log2(10)
# Beyond the digits asked for, so that printing them nearly always rounds correctly too.
_SPARE_BITS = 16
_GUARD_BITS = 32
_CEILING = 1 << 16
# Counted in multiplications and not in seconds, so that the outcome is the same on every machine.
_BUDGET = 2_000_000
# Cancellation this deep is more likely an exact zero.
_SUSPICIOUS_BITS = 1_000
_CHEAP = 100_000


class Result(NamedTuple):
    value: Any  # an mpmath.mpf
    grade: str  # "enclosed" or "estimated"
    exact: Fraction | None

    def decimal(self, digits: int) -> str:
        """All the digits, but for trailing zeros of a number that ends there."""
        scale = 0
        if self.exact is None:
            # The power of ten is kept apart, as it may be too large for Decimal.
            x, mp = self.value._mpf_, private_mp()
            with LOCK, mp.workprec(x[3] + 4 * digits + abs(x[2]).bit_length() + 64):
                scale = int(mp.floor(iv.exponent_of(x) * mp.log10(2))) - digits - 10
                # The last digit keeps the quotient from looking exact.
                ratio = int(mp.make_mpf(x) / mp.power(10, scale)) * 10 + 1, 10
        else:
            ratio = self.exact.as_integer_ratio()
        rounding = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        number = rounding.divide(*map(decimal.Decimal, ratio))
        if not number or -5 < (exponent := number.adjusted() + scale) < digits:
            return format(number.scaleb(scale, rounding), "f") if number else "0"
        return f"{number.scaleb(-number.adjusted(), rounding):f}e{exponent:+}"


def _attempts(sources: Mapping[sp.Symbol, Source], start: int) -> Iterator[Context]:
    given = max((iv.size(x) for x in sources.values() if isinstance(x, Fraction)), default=0)
    ledger, prec, earlier = Ledger(), start, 0
    while True:
        ledger.work = ledger.special_calls = 0
        ledger.estimated = False
        ledger.proving |= prec > start + 2 * given + _SUSPICIOUS_BITS
        yield Context(prec, ledger)
        finer = 2 * prec
        # Searches, series and quadrature take more steps at a higher precision, as well as dearer ones.
        growth = max(1, ledger.work / earlier) if earlier else 1
        earlier = ledger.work
        effort = (
            growth * ledger.work * (1 + finer / 2000) ** 2 + ledger.special_calls * 400 * (finer / 1000) ** 3
        )
        if prec == start or (effort <= _BUDGET and finer <= 4 * start + 8 * given + _CEILING):
            prec = finer
        elif ledger.proving or ledger.estimated:
            return
        else:
            ledger.proving = True


def goal_for(digits: int) -> int:
    """The bits of a result."""
    return math.ceil(digits * _BITS_PER_DIGIT) + _SPARE_BITS


def digits_for(prec: int) -> int:
    return math.ceil(prec / _BITS_PER_DIGIT)


def certify(program: Program, sources: Mapping[sp.Symbol, Source], digits: int) -> Result:
    """The value to `digits`. A Failure that escapes has the digits reached as `reached`."""
    goal, scope, best = goal_for(digits), Scope(sources), 0
    found = None
    for ctx in _attempts(sources, goal + _GUARD_BITS):
        failure: Failure
        try:
            value = program.run(ctx, scope)
        except Undecided as undecided:
            failure = undecided
            continue
        except Hopeless as hopeless:
            failure = hopeless
            break
        box = iv.bounds(ctx, value)
        if iv.good_bits(box) >= goal:
            nearly, found = (
                found,
                Result(
                    mpmath.mp.make_mpf(libmp.mpf_pos(iv.midpoint(ctx, box), goal, "n")),
                    "estimated" if ctx.ledger.estimated else "enclosed",
                    iv.ZERO if iv.sign(value) == 0 else value if isinstance(value, Fraction) else None,
                ),
            )
            # One more attempt settles the rounding, so that every way to the value gives the same bits.
            is_rounded = libmp.mpf_pos(box[0], goal, "n") == libmp.mpf_pos(box[1], goal, "n")
            if is_rounded or nearly or ctx.ledger.estimated or ctx.ledger.work > _CHEAP:
                return found
        best = max(best, iv.good_bits(box))
        failure = Undecided(_diagnosis(ctx, value))
    if found:
        return found
    failure.reached = min(int(best / _BITS_PER_DIGIT), digits - 1)
    raise failure


def _diagnosis(ctx: Context, value: Real) -> str:
    box, working = iv.bounds(ctx, value), f"even with {int(ctx.prec / _BITS_PER_DIGIT)} working digits"
    if ctx.ledger.overflow:
        return "a number in it is too large or too small to represent; evaluate its logarithm"
    if iv.sign(box) is None and iv.is_finite(box) and iv.exponent_of(iv.magnitude(box)) < -20:
        size = libmp.to_str(libmp.mpf_pos(iv.magnitude(box), 20), 1)
        return f"it is within {size} of 0, but no proof was found that it is 0; simplify it by hand"
    return f"it stays uncertain {working}; it may sit on a jump or a pole, so move a value slightly"


def decide(condition: Program, sources: Mapping[sp.Symbol, Source]) -> bool:
    scope = Scope(sources)
    for ctx in _attempts(sources, 64):
        try:
            truth = condition.run(ctx, scope)
        except Undecided:
            continue
        if isinstance(truth, Fraction):
            return bool(truth)
    raise Undecided("its two sides cannot be told apart")
