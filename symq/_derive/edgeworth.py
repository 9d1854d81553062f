"""The Edgeworth series of a tail, and its inverse, the Cornish–Fisher series.

The term in n^(−k/2) has one monomial for each partition of k, in which a part m stands for γ_(m+2)/(m+2)!.
With c! divided out for a part that occurs c times, its coefficient is a polynomial in z over the integers.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice, product, zip_longest
from math import comb, factorial, gcd, prod
from operator import mul, sub

import sympy as sp
from sympy.utilities.iterables import partitions

from .._algebra.ordered import Piece, finished, joined, piece

Counts = tuple[int, ...]  # how often each of 1, 2, … is a part
Terms = dict[Counts, list[int]]  # each polynomial from its constant term up


def weight(counts: Counts) -> int:
    return sum(map(mul, counts, range(1, len(counts) + 1)))


@cache
def hermite(k: int) -> list[int]:
    """He_k, by He_(k+1) = z·He_k − He_k′."""
    return [-c for c in _lowered(hermite(k - 1), 1)] if k else [1]


def _lowered(polynomial: list[int], multiple: int) -> list[int]:
    """p′ − multiple·z·p."""
    slope = [k * c for k, c in enumerate(polynomial)][1:]
    return [a - multiple * b for a, b in zip_longest(slope, [0, *polynomial], fillvalue=0)]


def edgeworth(order: int) -> Terms:
    """The T in P(Z > z) = Φ(−z) + Φ′(z)·T.

    The mgf of Z is exp(u²/2) times the exponential of Σ γ_j uʲ n^(1 − j/2)/j!, and a power uᵐ there adds
    He_(m−1)(z)·Φ′(z) to the tail.
    """
    found = (tuple(p.get(m, 0) for m in range(1, order + 1)) for k in range(order) for p in partitions(k + 1))
    return {counts: hermite(weight(counts) + 2 * sum(counts) - 1) for counts in found}


def cornish_fisher(order: int) -> Terms:
    """The quantile less z. By Lagrange's theorem in Φ(z) it is Σ (D − z)…(D − (r − 1)z) Tʳ/r!.

    In Tʳ/r!, a monomial gathers the ways to deal its parts into r blocks. Each polynomial is even or odd, so
    it is kept as one integer, its value at z² = 2^width less any factor z.
    """
    tail = edgeworth(order)
    width = (factorial(3 * order) * 4**order).bit_length()
    packed = {
        counts: sum(c << k // 2 * width for k, c in enumerate(polynomial) if c)
        for counts, polynomial in tail.items()
    }
    powers: dict[Counts, list[int]] = {}  # for r = 1, 2, …
    total: Terms = {}
    for counts in tail:
        own = powers[counts] = [packed[counts]] + [0] * (sum(counts) - 1)
        size = len(tail[counts])  # of T's polynomial, and each further block takes 1 off the degree
        for block, rest, ways in _first_blocks(counts):
            first, is_odd = ways * packed[block], len(tail[block]) % 2 == 0
            for r, others in enumerate(powers[rest], 1):
                own[r] += first * others << width * (is_odd and (size - r) % 2)
        # The result has the degree weight + 1, and each operator lowers a degree by at most 1.
        polynomial: list[int] = []
        for r in range(len(own), 0, -1):
            length, parity = weight(counts) + 1 + r, (size - r) % 2
            polynomial = _lowered(polynomial, r)[:length] if polynomial else [0] * length
            value, half = own[r - 1], 1 << width - 1
            for k in range(parity, length, 2):
                value, digit = value + half >> width, (value + half & 2 * half - 1) - half
                polynomial[k] += digit
        total[counts] = polynomial
    return total


def _first_blocks(counts: Counts) -> Iterator[tuple[Counts, Counts, int]]:
    """Each block that holds one chosen part but not all of them, what it leaves, and the ways to form it."""
    chosen = max(m for m, count in enumerate(counts) if count)
    free = [count - (m == chosen) for m, count in enumerate(counts)]
    for rest in islice(product(*(range(count + 1) for count in free)), 1, None):
        yield tuple(map(sub, counts, rest)), rest, prod(map(comb, free, rest))


def divisor(counts: Counts) -> int:
    return prod(factorial(m + 2) ** count * factorial(count) for m, count in enumerate(counts, 1) if count)


def monomial(counts: Counts, gamma: Callable[[int], sp.Expr]) -> sp.Expr:
    return sp.Mul(*(gamma(m + 2) ** count for m, count in enumerate(counts, 1) if count))


def coefficients(terms: Terms, order: int, gamma: Callable[[int], sp.Expr], z: sp.Expr) -> list[sp.Expr]:
    """Those of n^0, n^(−1/2), …, n^(−order/2)."""
    letters = [sp.Symbol(f"g_{m}") for m in range(order + 1)]
    values = [z, *(gamma(m + 2) for m in range(1, order + 1))]
    are_plain = len({v.name for v in values if type(v) is sp.Symbol}) == len(values)
    power = cache(lambda m, k: piece((values if are_plain else letters)[m] ** k))
    rows: list[list[Piece]] = [[] for _ in range(order + 1)]
    for counts, polynomial in terms.items():
        content = gcd(*polynomial) * (1 if next(c for c in reversed(polynomial) if c) > 0 else -1)
        varying = (
            joined(sp.Mul, sp.Integer(c // content), [power(0, k)])
            for k, c in enumerate(polynomial)
            if c and k
        )
        factors = [power(m, count) for m, count in enumerate(counts, 1) if count]
        factors.append(joined(sp.Add, sp.Integer(polynomial[0] // content), varying))
        rows[weight(counts)].append(joined(sp.Mul, sp.Rational(content, divisor(counts)), factors))
    found = [finished(joined(sp.Add, sp.S.Zero, row)) if row else sp.S.Zero for row in rows]
    return found if are_plain else [e.xreplace(dict(zip(letters, values, strict=True))) for e in found]


def at_the_mean(order: int, gamma: Callable[[int], sp.Expr], span: sp.Expr) -> list[sp.Expr]:
    """The coefficients of T at z = 0, for P(Z ≥ 0) on a lattice of that span in units of σ, or of span 0.

    A lattice multiplies the mgf by t/(1 − exp(−t)) at t = u·span/√n, whose coefficients are Bernoulli's.
    """
    rows: list[list[sp.Expr]] = [[] for _ in range(order + 1)]
    for counts in [(), *edgeworth(order)]:
        k = weight(counts)
        for i in range(k == 0, order - k + 1 if span != 0 else 1):
            lattice = sp.bernoulli(i, 1) * span**i / factorial(i)
            if constant := hermite(k + 2 * sum(counts) + i - 1)[0]:
                rows[k + i].append(constant * lattice * monomial(counts, gamma) / divisor(counts))
    return [sp.Add(*row) for row in rows]
