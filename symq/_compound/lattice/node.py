"""The node for a lattice law, and the choice between its two methods."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from ..._algebra.safe import free_symbols, unused_name
from ..._numeric import interval as iv
from ..._numeric.context import Context, Hopeless, Real, private_mp
from ..._numeric.data import Data
from ..._numeric.implicit import bound
from ..._numeric.points import Function, fraction
from ..._tex import Notation
from ..contour import ON_A_JUMP, fixed
from ..inverted import Exact
from . import far
from .finite import Walk

_SLACK = 26  # bits of the working precision that may be lost
_QUICK, _MOST = 2_000_000, 60_000_000  # lattice points times bits, in the finite sum
_QUICK_FAR, _MOST_FAR = 1_000_000, 30_000_000  # points of a contour times distinct values
_MOST_BITS = 5_000
_MOST_VALUES = 20_000  # that are computed one by one from a tail
_PER_POINT = 30  # the cost of a contour's point, in distinct values


class LatticeTail(Exact):
    """P(W > level), or with `sojourn` P(W + V > level), for a service time V that is a multiple of `span`.

    The first argument is the law of V/span, as data or as its tail in the variable, and `mean` is its mean.
    If that is 0, the law is that of the summand of a geometric sum.
    """

    is_loose = True

    def __new__(cls, law: Any, variable: sp.Symbol, *others: sp.Expr) -> "LatticeTail":
        """The others are `span`, `mean`, the ratio, the level and `sojourn`, which is 0 or 1."""
        return super().__new__(cls, *bound(law, variable, nonnegative=True), *others)

    def shown(self) -> sp.Expr:
        law, _, span, mean, ratio, level, sojourn = self.args
        taken = {s.name for s in free_symbols(self)}
        j, k = (sp.Symbol(unused_name(name, taken, "1"), integer=True, nonnegative=True) for name in "jk")
        if mean == 0:
            below = Notation("P(S_#1 <= #2)", r"\mathbb{P}\left(S_{#1} \le #2\right)", k, level)
            return 1 - sp.Mul(1 - ratio, sp.Sum(ratio**k * below, (k, 0, sp.oo)))

        def term(place: sp.Expr) -> sp.Expr:
            early = sp.Mul(ratio / mean, place - level / span, evaluate=ratio.free_symbols != set())
            return early**k * sp.exp(-early) / sp.factorial(k)

        last = sp.floor(level / span)
        if isinstance(law, Data) and law.values == (1,):
            total = sp.Sum(term(k + sojourn), (k, 0, last - sojourn))
        else:
            templates = "P(V_1 + ... + V_(#1) = #2)", r"\mathbb{P}\left(V_{1} + \dots + V_{#1} = #2\right)"
            total = sp.Sum(term(j) * Notation(*templates, k + sojourn, j * span), (k, 0, sp.oo), (j, 0, last))
        return 1 - sp.Mul(1 - ratio, total)

    def doit(self, **hints: Any) -> sp.Expr:
        """Erlang's sum, for a single service time."""
        return self if (shown := self.shown()).has(Notation) else shown.doit(**hints)

    def solved(self, ctx: Context) -> Real:
        law, variable, span, mean, ratio, level, sojourn = self.args
        goal, fine = ctx.prec - _SLACK, 4 * ctx.prec + _MOST_BITS
        load, place = 1 - fraction(1 - ratio, fine), fraction(level / span, fine)
        is_blurred = not (level / span).is_Rational and abs(place - round(place)) < Fraction(1, 2**goal)
        if is_blurred and (sojourn or mean == 0):
            raise Hopeless(ON_A_JUMP)
        rate = None if mean == 0 else load / fraction(mean, fine)
        is_listed = isinstance(law, Data) and rate is not None
        # Nearby levels get one size and one precision, and so share their work.
        size = math.ceil(2 ** (math.ceil(2 * math.log2(int(place) + 1.5)) / 2)) if place < _MOST else _MOST
        depth = int(1.45 * far.rough_decay(law, load) * size) if is_listed else 0
        # The bound on the error grows with the size twice, and with the number of terms.
        lost = int(16 * goal * size**2 / (max(load, Fraction(1, 64)) * (1 - load))).bit_length() - 1
        while True:
            point = goal + depth + lost
            is_possible = size * point <= _MOST and point <= _MOST_BITS
            if is_listed and place > law.values[-1] and (size * point > _QUICK or not is_possible):
                work = far.contour_for(law, load, place, goal).size * (len(law.values) + _PER_POINT)
                if work <= (_QUICK_FAR if is_possible else _MOST_FAR):
                    ctx.ledger.estimated = True
                    with private_mp().workprec(ctx.prec):
                        value, error = far.inverted(law, load, place, bool(sojourn), goal)
                    return iv.within(ctx, (value._mpf_, value._mpf_), error._mpf_)
            if not is_possible or (size > _MOST_VALUES and not isinstance(law, Data)):
                raise Hopeless(
                    "the level is too many steps of the law's lattice away; round any data to fewer decimals"
                    if point <= _MOST_BITS and depth < size
                    else "it is too small to be found for this law"
                )
            value, error = _walk(law, variable, size, point, load, rate, bool(sojourn)).tail(place)
            if error * 2**goal < value:
                ctx.ledger.work += size * point
                return iv.hull(ctx, value - error, value + error)
            depth = 2 * depth + 64


@lru_cache(maxsize=8)
def _walk(law: Any, variable: sp.Symbol, size: int, point: int, *queue: Any) -> Walk:
    if isinstance(law, Data):
        masses, total = [0] * size, sum(law.counts)
        for value, count in zip(law.values, law.counts, strict=True):
            if value < size:
                masses[value] = count
    else:
        tail, tails = Function(law, variable), [total := 1 << point]
        for k in range(size):
            tails.append(tails[-1] and max(0, fixed(tail(Fraction(k), point + 4, 0), point)))
        masses = [max(0, a - b) for a, b in pairwise(tails)]
    return Walk(masses, total, point, *queue)
