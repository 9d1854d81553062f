"""How small the answer is, roughly, for choosing the precision at which to look for it."""

import math
from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from ..._numeric.context import private_mp
from ..._numeric.points import as_mpf, logarithm, number
from .summand import Summand

_BITS = 24


@lru_cache(maxsize=1024)  # times that differ by a power of 2 share most of their points
def _log_tail(law: Summand, point: Fraction, floor: int) -> float:
    tail = law.tails[bisect_right(law.shifts(64), point) - 1]
    return logarithm(tail.raw(as_mpf(point)._mpf_, _BITS, floor))


def bits_below_one(law: Summand, ratio: Fraction, time: Fraction, most: int, per_octave: int) -> int:
    """Lundberg's exponent for the law cut at `time`, up to `most`. It errs on the small side."""

    def edge(index: int) -> tuple[float, float]:
        octave, rest = divmod(index, per_octave)
        share = math.ldexp(2 ** (rest / per_octave), octave)
        return share, _log_tail(law, time * Fraction(share), -2 * most)

    with private_mp().workprec(64):
        start = logarithm(law.pieces[0].start(_BITS)._mpf_)
        unit = None if law.mean == 0 else logarithm((as_mpf(time) / number(law.mean, _BITS))._mpf_)
        # Coarse beyond the time, where only the mass counts, and fine below it.
        edges = [edge(k * per_octave) for k in range(16, -1, -1)]
        while len(edges) < 80 * per_octave and edges[-1][1] < start - 0.001:
            edges.append(edge(16 - len(edges)))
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
