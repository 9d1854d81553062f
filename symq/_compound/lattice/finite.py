"""The finite sum for a law on the whole numbers, arranged so that nothing cancels. It is enclosed.

Let A_t(z) generate the work that arrives in a time t, and B(z) = (1 − A_1(z))/(1 − z), whose coefficients are
chances and add up to ρ. For 0 < t ≤ 1, P(W ≤ n + 1 − t) is the coefficient of zⁿ in
(1 − ρ)·A_t/((1 − z)(1 − B)). For a geometric sum, A is 1 and B is ρ times the summand's own function.
Numbers are in fixed point, and errors are counted in units of the last place.
"""

from fractions import Fraction
from itertools import accumulate
from operator import mul

from ..._algebra.convolution import product, trimmed
from ..._algebra.packing import packed, unpacked, width_for
from ..._numeric.context import private_mp
from ..._numeric.points import as_mpf
from ..contour import fixed

_MASS_ERROR = 4


class Walk:
    """Serves the levels below len(masses), which are the chances times `total`.

    `rate` is that of arrivals, or None for a geometric sum.
    """

    def __init__(
        self, masses: list[int], total: int, point: int, ratio: Fraction, rate: Fraction | None, sojourn: bool
    ) -> None:
        self._point, size, one = point, len(masses), 1 << point
        self._rate = (rate or 0) * Fraction(total - masses[0], total)
        # (rate·f)ᵏ/k!, without the jobs that bring no work
        terms, units = _powers(trimmed([0, *masses[1:]]), Fraction(rate or 0, total), point, size)
        self._finer, self._length = max(max(term).bit_length() for term in terms), max(map(len, terms))
        self._width = width_for(point + self._finer + 2)
        self._terms = [packed(term, self._width) for term in terms]
        self._units = [int(unit * 2 ** (point + self._finer)) for unit in units]
        self._in_one_step = self._work(Fraction(1))
        if rate is None:
            chances, error = _scaled(masses, ratio * one / total), _MASS_ERROR + 1
        else:
            error = size * (6 * (len(units) + 3) + 2 * _MASS_ERROR * (1 + int(rate)))
            chances = [max(0, one - (mass >> self._finer)) for mass in accumulate(self._in_one_step)]
            # Work beyond the last level keeps that chance up to there.
            chances += chances[-1:] * (size - len(chances) if chances[-1] > error else 0)
        renewal, residual = _renewal(trimmed(chances), point, size)
        self._below = _scaled(list(accumulate(renewal)), 1 - ratio)
        if sojourn:
            self._below = _scaled(product(trimmed(masses.copy()), self._below, size), Fraction(1, total))
        self._below += [0] * (size - len(self._below))
        self._error = 4 * (residual + size * error * (2 + (sum(renewal) >> point)))

    def _work(self, time: Fraction) -> list[int]:
        """The coefficients of A_t, with `_finer` more bits."""
        p, total = self._point, 0
        with (mp := private_mp()).workprec(p + 16):
            weight = fixed(mp.exp(-as_mpf(self._rate * time)), p)
        for term, unit in zip(self._terms, self._units, strict=True):
            total += term * (weight * unit >> p)
            weight = weight * time.numerator // time.denominator
        return unpacked(total, self._width, self._length)

    def tail(self, level: Fraction) -> tuple[Fraction, Fraction]:
        """The value and a bound on its error."""
        whole = int(level)
        work = self._in_one_step if level == whole else self._work(whole + 1 - level)
        total = sum(map(mul, work, self._below[whole::-1])) >> self._point + self._finer
        return 1 - Fraction(int(total), 1 << self._point), Fraction(int(self._error), 1 << self._point)


def _scaled(numbers: list[int], factor: Fraction) -> list[int]:
    top, bottom = factor.as_integer_ratio()
    return [c * top // bottom for c in numbers]


def _powers(step: list[int], rate: Fraction, point: int, size: int) -> tuple[list[list[int]], list[Fraction]]:
    """Each (rate·step)ᵏ/k! that counts, as whole numbers and their unit. Those of counts stay short.

    A product adds an error of at most 2 to a coefficient. As rate·step adds up to less than 1, the errors
    of a term then add up to at most 4·size.
    """
    terms, units = [[1]], [Fraction(1)]
    while unit := units[-1] * rate / len(terms):
        # The bits below the last place, of which the step has no need either if the term is small.
        idle = max(0, int(1 / (unit * 2**point)).bit_length() - 1)
        cut = max(0, idle - sum(terms[-1]).bit_length())
        if not (term := product(terms[-1], trimmed([c >> cut for c in step]), size, idle - cut)):
            break
        terms.append(term)
        # Rounded far below the last place, or the fractions would grow.
        scale = int(1 / unit).bit_length() + point + 32
        units.append(Fraction(int(unit * 2**scale) << idle, 1 << scale))
    return terms, units


def _renewal(chances: list[int], point: int, size: int) -> tuple[list[int], int]:
    """1/(1 − B) by Newton's doubling, and a bound on Σ|r_k|, where its product with 1 − B is 1 + r."""
    one = 1 << point
    found, residual = [one * one // (one - (chances[0] if chances else 0))], 1
    rounding = 3 + (sum(chances) >> point)  # one for the excess, and the size of 1 − B for the new part
    while (known := len(found)) < size:
        more = min(known, size - known)
        excess = product(chances, found, known + more, point)[known:]
        new = product(found, excess, more, point)
        found += new + [0] * (more - len(new))
        # Beyond what was known, r·excess is left.
        residual += (residual * sum(excess) >> point) + 1 + rounding * more
    return found, residual
