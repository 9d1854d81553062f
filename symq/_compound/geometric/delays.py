"""Expands the transform of a geometric sum in powers of the delays exp(−sa) of its summand's kinks.

With R = 1/(1 − ρφ) for the pieces that stay joined, the transform of P(S ≤ t) is (1 − ρ)R/s times the
geometric series in Σ exp(−sa)·ρφ_a·R.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from ..._numeric.points import as_mpf
from ..contour import Contour
from .summand import Summand, joined, part


class TooFarLeft(Exception):
    """The contour may have a pole of one term on its right."""


def totals(steps: Iterable[Any], end: Any, most: int) -> list[Any] | None:
    """The sums of steps up to `end`, in order. None if there are more than `most`."""
    reached = {0 * end}
    for step in steps:
        for start in sorted(reached):
            while (start := start + step) <= end and start not in reached:
                reached.add(start)
                if len(reached) > most:
                    return None
    return sorted(reached)


class Series:
    """The terms of `first`/(1 − Σ step(k)·z_k), in any ring. `times` multiplies by a whole number."""

    def __init__(self, first: Any, step: Callable[[int], Any], times: Callable[[Any, int], Any]) -> None:
        self._first, self._step, self._times = first, step, times
        self._powers: dict[int, list[Any]] = {}
        self._by_powers: dict[Sequence[int], Any] = {}
        self._by_delay: dict[tuple[Fraction, ...], dict[Fraction, Any]] = {}

    def _power(self, index: int, power: int) -> Any:
        powers = self._powers.get(index) or self._powers.setdefault(index, [self._step(index)])
        while len(powers) < power:
            powers.append(powers[-1] * powers[0])
        return powers[power - 1]

    def by_powers(self, counts: Sequence[int]) -> Any:
        if counts not in self._by_powers:
            ways = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
            powers = (self._power(index, power) for index, power in enumerate(counts) if power)
            found = reduce(mul, powers, self._times(self._first, ways))
            if len(counts) > 1:
                return found  # there may be too many to keep
            self._by_powers[counts] = found
        return self._by_powers[counts]

    def by_delay(self, shifts: Sequence[Fraction], delays: Sequence[Fraction]) -> Any:
        """All the terms with the last of the `delays` together. The others are the smaller ones, in order."""
        known = self._by_delay.setdefault(tuple(shifts), {Fraction(0): self._first})
        for delay in delays[len(known) :]:
            earlier = ((index, known.get(delay - shift)) for index, shift in enumerate(shifts))
            known[delay] = reduce(add, (self._power(index, 1) * e for index, e in earlier if e is not None))
        return known[delays[-1]]


class Expansion:
    """On one contour, over its length: `first` is the undelayed part of ψ, and `series` holds the others.

    With a `gap`, they are those of ψ − gap·ψ′.
    """

    def __init__(self, law: Summand, ratio: Fraction, count: int, contour: Contour, gap: Fraction) -> None:
        kernel = joined(law, count, contour).affine(ratio)
        if count < len(law.pieces) and (
            as_mpf(contour.abscissa) <= law.growth or not kernel.is_inside_unit_circle()
        ):
            raise TooFarLeft
        renewal, over_s = kernel.affine(Fraction(-1), 1).reciprocal(), contour.over_points()
        self.first, delayed = renewal.affine(ratio - 1, 1) * over_s, renewal.affine(ratio - 1) * over_s
        if share := gap / contour.length:
            self.first, delayed = (
                contour.less_slope(self.first, share, ratio),
                contour.less_slope(delayed, share),
            )
        self.series = Series(
            delayed,
            lambda index: part(law, count + index, contour).affine(ratio) * renewal,
            lambda values, ways: values.affine(Fraction(ways)),
        )
