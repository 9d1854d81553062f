"""The finite sum for a law on the whole numbers, arranged so that nothing cancels. It is enclosed.

Let A_t(z) generate the work that arrives in a time t, and B(z) = (1 − A_1(z))/(1 − z), whose coefficients are
chances and add up to ρ. For 0 < t ≤ 1, P(W ≤ n + 1 − t) is the coefficient of zⁿ in
(1 − ρ)·A_t/((1 − z)(1 − B)). For a geometric sum, A is 1 and B is ρ times the summand's own function.
Numbers are in fixed point, and errors are counted in units of the last place.
"""

from fractions import Fraction
from itertools import accumulate, zip_longest
from operator import mul, sub

from ..._algebra.convolution import product, trimmed
from ..._numeric.context import private_mp
from ..._numeric.points import as_mpf
from ..contour import fixed

_MASS_ERROR = 4


class Walk:
    """Serves the levels below len(masses). `rate` is that of arrivals, or None for a geometric sum."""

    def __init__(
        self, masses: list[int], point: int, ratio: Fraction, rate: Fraction | None, sojourn: bool
    ) -> None:
        self._point, size, one = point, len(masses), 1 << point
        self._terms = [[one]]  # (rate·f)ᵏ/k!, without the jobs that bring no work
        self._rate = (rate or 0) * Fraction(one - masses[0], one)
        if rate is None:
            chances, error = _scaled(masses, ratio), _MASS_ERROR + 1
        else:
            step = trimmed(_scaled([0, *masses[1:]], rate))
            while self._terms[-1]:
                # A small term needs few bits of the step.
                cut = max(0, point - max(self._terms[-1]).bit_length() - size.bit_length())
                factor = len(self._terms) << cut
                self._terms.append(product(self._terms[-1], [c // factor for c in step], size, point - cut))
            error = (2 + int(rate)) * 2 * _MASS_ERROR * size * (len(self._terms) + 2) ** 2
            work = map(sum, zip_longest(*self._terms, fillvalue=0))
            factor = self._weights(Fraction(1))[0]
            chances = [max(0, one - (total * factor >> point)) for total in accumulate(work)]
            # Work beyond the last level keeps that chance up to there.
            chances += chances[-1:] * (size - len(chances) if chances[-1] > error else 0)
        renewal, residual = _renewal(trimmed(chances), point, size)
        self._below = _scaled(list(accumulate(renewal)), 1 - ratio)
        if sojourn:
            self._below = product(trimmed(masses.copy()), self._below, size, point)
        self._below += [0] * (size - len(self._below))
        self._error = 4 * (residual + size * error * (2 + (sum(renewal) >> point)))

    def _weights(self, time: Fraction) -> list[int]:
        """exp(−rate·t)·tᵏ for each term."""
        with (mp := private_mp()).workprec(self._point + 16):
            first = fixed(mp.exp(-as_mpf(self._rate * time)), self._point)
        return list(
            accumulate(self._terms, lambda w, _: w * time.numerator // time.denominator, initial=first)
        )

    def tail(self, level: Fraction) -> tuple[Fraction, Fraction]:
        """The value and a bound on its error."""
        whole = int(level)
        below = self._below[whole::-1]
        sums = (sum(map(mul, term, below)) for term in self._terms)
        total = sum(map(mul, self._weights(whole + 1 - level), sums)) >> 2 * self._point
        return 1 - Fraction(int(total), 1 << self._point), Fraction(int(self._error), 1 << self._point)


def _scaled(numbers: list[int], factor: Fraction) -> list[int]:
    top, bottom = factor.as_integer_ratio()
    return [c * top // bottom for c in numbers]


def _renewal(chances: list[int], point: int, size: int) -> tuple[list[int], int]:
    """1/(1 − B) by Newton's doubling, and the total size of what it leaves of 1 when multiplied by 1 − B."""
    one = 1 << point
    found = [one * one // (one - (chances[0] if chances else 0))]
    while (known := len(found)) < size:
        more = min(known, size - known)
        excess = product(chances, found, known + more, point)[known:]
        new = product(found, excess, more, point)
        found += new + [0] * (more - len(new))
    again = product(chances, found, size, point)
    gaps = map(sub, [found[0] - one, *found[1:]], again + [0] * (size - len(again)))
    return found, size + sum(map(abs, gaps))
