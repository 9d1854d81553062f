"""The Edgeworth series of a tail, and its inverse, the Cornish–Fisher series.

The term in n^(−k/2) has one monomial for each partition of k, in which a part m stands for γ_(m+2)/(m+2)!.
With c! divided out for a part that occurs c times, its coefficient is a polynomial in z over the integers.
"""

from collections.abc import Callable
from functools import cache
from itertools import zip_longest
from math import comb, factorial, prod

import sympy as sp
from sympy.utilities.iterables import partitions

Counts = tuple[int, ...]  # how often each of 1, 2, … is a part
Terms = dict[Counts, list[int]]  # each polynomial from its constant term up


def weight(counts: Counts) -> int:
    return sum(m * count for m, count in enumerate(counts, 1))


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
    """The quantile less z. By Lagrange's theorem in Φ(z) it is Σ (D − z)…(D − (r − 1)z) Tʳ/r!."""
    powers = [edgeworth(order)]  # each Tʳ/r!
    for r in range(2, order + 1):
        product = _product(powers[-1], powers[0], order)
        powers.append({counts: [c // r for c in polynomial] for counts, polynomial in product.items()})
    total: Terms = {}
    for r, power in reversed(list(enumerate(powers, 1))):
        total = {
            counts: [a + b for a, b in zip_longest(own, _lowered(total.get(counts, []), r), fillvalue=0)]
            for counts, own in power.items()
        }
    return total


def _product(one: Terms, other: Terms, order: int) -> Terms:
    """`other` is in order of weight."""
    right = [(c, weight(c), [(k, b) for k, b in enumerate(p) if b]) for c, p in other.items()]
    product: Terms = {}
    for counts, polynomial in one.items():
        left, room = [(k, a) for k, a in enumerate(polynomial) if a], order - weight(counts)
        for more, size, terms in right:
            if size > room:
                break
            both = tuple(map(sum, zip(counts, more, strict=True)))
            ways, total = prod(map(comb, both, more)), product.setdefault(both, [0] * (3 * order))
            for i, a in left:
                for k, b in terms:
                    total[i + k] += ways * a * b
    return product


def divisor(counts: Counts) -> int:
    return prod(factorial(m + 2) ** count * factorial(count) for m, count in enumerate(counts, 1))


def monomial(counts: Counts, gamma: Callable[[int], sp.Expr]) -> sp.Expr:
    return sp.Mul(*(gamma(m + 2) ** count for m, count in enumerate(counts, 1) if count))


def coefficients(terms: Terms, order: int, gamma: Callable[[int], sp.Expr], z: sp.Expr) -> list[sp.Expr]:
    """Those of n^0, n^(−1/2), …, n^(−order/2)."""
    rows: list[list[sp.Expr]] = [[] for _ in range(order + 1)]
    for counts, polynomial in terms.items():
        content = sp.igcd(*polynomial, 0) * (1 if next(c for c in reversed(polynomial) if c) > 0 else -1)
        primitive = sp.Add(*(c // content * z**k for k, c in enumerate(polynomial) if c))
        rows[weight(counts)].append(
            sp.Mul(sp.Rational(content, divisor(counts)), monomial(counts, gamma), primitive)
        )
    return [sp.Add(*row) for row in rows]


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
