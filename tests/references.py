"""Tail probabilities by methods that share nothing with symq, at mpmath's current precision."""

import itertools
import math
import random
import statistics
from fractions import Fraction

import mpmath as mp


def real(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


def by_convolution(rho, below):
    """From P(S_n ≤ x), for n from 1 on. It needs spare digits for a small answer."""
    rho, total = real(rho), 0
    for n in itertools.count(1):
        term = rho**n * below(n)
        total += term
        if term < mp.eps:
            return rho - (1 - rho) * total


def md1(rho, x):
    """Erlang's alternating sum, for service time 1."""
    with mp.extradps(int(Fraction(x))):
        rho, x = real(rho), real(x)
        terms = ((rho * (k - x)) ** k * mp.exp(rho * (x - k)) / mp.factorial(k) for k in range(int(x) + 1))
        return 1 - (1 - rho) * mp.fsum(terms)


def uniform_summand(low, high):
    def tail(rho, x):
        def below(n):
            """The Irwin–Hall law."""
            y = (Fraction(x) - n * Fraction(low)) / (Fraction(high) - Fraction(low))
            if not 0 < y < n:
                return int(y >= n)
            top, bottom = y.as_integer_ratio()
            total = sum((-1) ** k * math.comb(n, k) * (top - k * bottom) ** n for k in range(int(y) + 1))
            return mp.mpf(total) / (bottom**n * math.factorial(n))

        return by_convolution(rho, below)

    return tail


def _gamma_below(shape, x):
    if x <= 0 or shape == 0:
        return int(x >= 0 and shape == 0)
    if x > shape and (x - shape) ** 2 / (2 * x) > mp.mp.prec:
        return 1  # by Chernoff's bound
    # Kummer's series, whose terms are positive.
    return mp.exp(shape * mp.log(x) - x - mp.loggamma(shape + 1)) * mp.hyp1f1(1, shape + 1, x, maxterms=10**7)


def gamma_summand(shape, rate):
    return lambda rho, x: by_convolution(rho, lambda n: _gamma_below(n * real(shape), real(rate) * real(x)))


def atom_or_exponential(chance):
    """The summand is 1 with this chance, and otherwise exponential with mean 1."""

    def tail(rho, x):
        q, x = real(chance), real(x)

        def below(n):
            ones = range(min(n, int(x)) + 1)
            return mp.fsum(
                math.comb(n, k) * q**k * (1 - q) ** (n - k) * _gamma_below(n - k, x - k) for k in ones
            )

        return by_convolution(rho, below)

    return tail


def mittag_leffler(rho, x):
    """For the tail exp(x)·erfc(√x), which has no mean. Its geometric sums are copies of it."""
    y = (1 - real(rho)) ** 2 * real(x)
    return real(rho) * mp.exp(y) * mp.erfc(mp.sqrt(y))


def lomax_summand(shape, digits):
    """The inversion integral along the cut on the negative axis, for a whole shape and a large x."""

    def tail(rho, x):
        def integrand(v):
            # Above the cut, E exp(−sX) at s = −y is shape·exp(−y)·E_(shape+1)(−y).
            y = v / x
            phi = shape * mp.exp(-y) * mp.expint(shape + 1, -y)
            jump = shape * mp.exp(-y) * v**shape / mp.factorial(shape)
            return mp.exp(-v) * jump / abs(1 - real(rho) * phi) ** 2 / v

        with mp.workdps(digits):
            total = mp.quad(integrand, [0, 10, 40, 200], method="gauss-legendre")
            return real(rho) * (1 - real(rho)) * total / x**shape

    return tail


def lattice_bounds(tail, rho, x, steps):
    """Panjer's recursion with the summand rounded down and up to multiples of x/steps, in floating point."""
    tails, bounds = [tail(k * x / steps) for k in range(steps + 2)], []
    for above in (tails[1:], [1, *tails[1:-1]]):
        masses = [a - b for a, b in itertools.pairwise([1, *above])]
        psi = []
        for k in range(steps + 1):
            earlier = math.fsum(m * value for m, value in zip(masses[1:], reversed(psi), strict=False))
            psi.append(rho * (above[k] + earlier) / (1 - rho * masses[0]))
        bounds.append(psi[-1])
    return bounds


def asmussen_kroese(tail, draw, rho, x, runs, seed):
    """The mean and standard error of the estimator of Asmussen & Kroese (2006), for a continuous law."""
    chance, values = random.Random(seed), []
    for _ in range(runs):
        n = 1 + int(math.log(1 - chance.random()) / math.log(rho))
        others = [draw(chance) for _ in range(n - 1)]
        values.append(rho * n * tail(max([*others, x - sum(others)])))
    return statistics.fmean(values), statistics.stdev(values) / math.sqrt(runs)


def mm_infinity(lam, t, a):
    """P(A(t) > at) for mu = 1, as a signed mixture of Erlang laws that start at the multiples of t.

    With u = 1/(1 + s), the log transform is lam (t (u - 1) - (u - 1)^2 (1 - exp(-t - st))).
    """
    starts = range(math.floor(a) + 1)
    gaps = [mp.mpmathify((a - j) * t) for j in starts]
    lam, t = mp.mpmathify(lam), mp.mpmathify(t)
    series = _exp_series([0, lam * (t + 2), -lam], int(1.5 * gaps[0] + mp.mp.dps))
    below = 0
    for j, y in zip(starts, gaps, strict=True):
        chances = _erlang_chances(y, len(series))
        below += (lam * mp.exp(-t)) ** j / math.factorial(j) * mp.fdot(series, chances)
        for _ in range(2):
            series = [earlier - c for earlier, c in zip([0, *series], series, strict=False)]
    return 1 - mp.exp(-lam * (t + 1)) * below


def _exp_series(polynomial, size):
    series = [mp.mpf(1)]
    for n in range(1, size):
        series.append(sum(j * c * series[n - j] for j, c in enumerate(polynomial) if 0 < j <= n) / n)
    return series


def _erlang_chances(y, size):
    """That n phases are over by time y."""
    chances, term = [mp.mpf(1)], mp.exp(-y)
    for n in range(1, size):
        chances.append(chances[-1] - term)
        term *= y / n
    return chances


def erlang_2_infinity(lam, t, a):
    """The same for two phases of rate 1, where a job that outlasts t has no weight."""
    lam, t, x = map(mp.mpmathify, (lam, t, a * t))
    masses = [0, 2 * lam, (t + 2) * lam, -2 * lam]
    series = _exp_series(masses, int(1.6 * x))
    return mp.exp(-sum(masses)) * mp.fdot(series, [1 - p for p in _erlang_chances(x, len(series))])


def md_infinity(lam, d, t, a):
    """For jobs of length d: a Poisson number of full overlaps, and an Irwin-Hall sum of partial ones."""
    unit = min(d, t)
    level, full, partial = a * t / unit, *map(mp.mpmathify, (lam * abs(t - d), 2 * lam * unit))
    top, most = math.floor(level), int(3 * partial + mp.mp.dps / 2)

    def poisson(n, mean):
        return mp.exp(-mean) * mean**n / mp.factorial(n)

    def above(y):
        powers = [mp.mpmathify(y - k) for k in range(math.floor(y) + 1)]
        return mp.fsum(
            poisson(n, partial)
            * (
                1
                - mp.fsum((-1) ** k * math.comb(n, k) * p**n for k, p in enumerate(powers))
                / math.factorial(n)
            )
            for n in range(math.floor(y) + 1, most)
        )

    beyond, n, term = 0, top + 1, poisson(top + 1, full)
    while term > beyond * mp.mpf(10) ** -60:
        beyond, n, term = beyond + term, n + 1, term * full / (n + 1)
    return beyond + mp.fsum(poisson(k, full) * above(level - k) for k in range(max(0, top - most), top + 1))


def simulated_work(draw, lam, t, before, runs, seed):
    """A(t) in independent runs of a system that starts empty at time -before."""
    chance, found = random.Random(seed), []
    for _ in range(runs):
        work, now = 0.0, -before + chance.expovariate(lam)
        while now < t:
            work += max(0.0, min(now + draw(chance), t) - max(now, 0.0))
            now += chance.expovariate(lam)
        found.append(work)
    return found
