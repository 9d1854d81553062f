"""How small the answer is, roughly, for choosing the precision at which to look for it."""

import math
from bisect import bisect_right
from fractions import Fraction
from itertools import pairwise

from ..._numeric.context import private_mp
from ..._numeric.points import as_mpf, number
from .summand import Summand

_STEP = 2 ** (1 / 24)
_BITS = 24


def bits_below_one(law: Summand, ratio: Fraction, time: Fraction, most: int) -> int:
    """Lundberg's exponent for the law cut at `time`, up to `most`. It errs on the small side."""
    mp, shifts = private_mp(), law.shifts(64)

    def tail(share: float) -> float:
        """Its logarithm."""
        point = time * Fraction(share)
        value = law.tails[bisect_right(shifts, point) - 1](point, _BITS, -2 * most)
        return float(mp.log(value)) if value > 0 else -math.inf

    with mp.workprec(64):
        start = float(mp.log(law.pieces[0].start(_BITS)))
        unit = None if law.mean == 0 else float(mp.log(as_mpf(time) / number(law.mean, _BITS)))
        # Coarse beyond the time, where only the mass counts, and fine below it.
        edges = [(2.0**k, tail(2.0**k)) for k in range(16, -1, -1)]
        while len(edges) < 2_000 and edges[-1][1] < start - 0.001:
            edges.append((edges[-1][0] / _STEP, tail(edges[-1][0] / _STEP)))
    cells = [(1.0, edges[0][1])]
    for (high, end), (low, begin) in pairwise([*edges, (0.0, start)]):
        if unit is not None:
            cells.append((min(high, 1), begin + unit + math.log(high - low)))
        elif begin > end:
            cells.append((min(high, 1), begin + math.log(-math.expm1(end - begin))))

    def is_too_many(bits: int) -> bool:
        """Whether ρ E exp(θX) exceeds 1."""
        rises = ((log_mass, bits * math.log(2) * place) for place, log_mass in cells)
        excess = sum(math.exp(min(log_mass + rise, 600)) * -math.expm1(-rise) for log_mass, rise in rises)
        return excess > (1 - ratio) / ratio

    return bisect_right(range(1, most + 1), False, key=is_too_many)
