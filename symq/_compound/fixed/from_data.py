"""P(S_n > x) for an empirical law, exactly, by raising its generating polynomial to the n-th power.

By Kronecker's substitution the polynomial is one integer, with room for each coefficient of the power.
"""

from fractions import Fraction
from math import gcd

import sympy as sp

from ..._numeric.context import Context, Hopeless, Real
from ..._numeric.data import DataMoment
from .node import FixedTail

_MAX_BITS = 30_000_000


class DataTail(FixedTail):
    """The arguments are the data, a spare 0, the count, and a level that is rational."""

    scopes = {}  # noqa: RUF012
    is_estimated = False

    def transform(self, s: sp.Symbol) -> sp.Expr:
        return DataMoment(self.args[0], sp.S.Zero, -s) ** self.args[2]

    def solved(self, ctx: Context) -> Real:
        data, count, level = self.args[0], int(self.args[2]), self.args[3]
        gaps, size = [data.values[-1] - y for y in data.values], sum(data.counts)
        span, width = gcd(*gaps), count * size.bit_length() + 1
        # The sum exceeds the level if its gaps below the largest value add up to fewer spans than this.
        places = int(-((level * data.denominator - count * data.values[-1]) // span))
        if places * width > _MAX_BITS:
            raise Hopeless(
                "the data have too many decimals for so many summands; round them, or use saddlepoint"
            )
        mask = (1 << places * width) - 1
        base = sum(
            c << gap // span * width for gap, c in zip(gaps, data.counts, strict=True) if gap < places * span
        )
        power = base
        for bit in f"{count:b}"[1:]:
            power = power * power & mask
            power = power * base & mask if bit == "1" else power
        return Fraction(power % ((1 << width) - 1), size**count)
