"""Sums over the partitions of an integer, as in Faà di Bruno's formula."""

from collections.abc import Callable, Sequence
from math import factorial, prod

import sympy as sp
from sympy.utilities.iterables import partitions


def partition_sum(
    total: int, weight: Callable[[int], int], part: Callable[[int], tuple[sp.Expr, int]]
) -> sp.Expr:
    """Σ weight(s) Π (x_m/d_m)^n_m / n_m! over Σ m n_m = total, with s = Σ n_m and (x_m, d_m) = part(m)."""
    parts = {m: part(m) for m in range(1, total + 1)}
    terms = []
    for counts in partitions(total):
        divisor = prod(parts[m][1] ** n * factorial(n) for m, n in counts.items())
        coefficient = sp.Rational(weight(sum(counts.values())), divisor)
        terms.append(sp.Mul(coefficient, *(parts[m][0] ** n for m, n in counts.items())))
    return sp.Add(*terms)


def exponential_sum(x: Sequence[sp.Expr]) -> sp.Expr:
    """The n-th derivative at 0 of exp(Σ x_m tᵐ/m!), with n = len(x)."""
    n = len(x)
    return partition_sum(n, lambda s: factorial(n), lambda m: (x[m - 1], factorial(m)))


def logarithm_sum(x: Sequence[sp.Expr]) -> sp.Expr:
    """The n-th derivative at 0 of log(1 + Σ x_m tᵐ/m!), with n = len(x)."""
    n = len(x)
    return partition_sum(
        n, lambda s: (-1) ** (s - 1) * factorial(s - 1) * factorial(n), lambda m: (x[m - 1], factorial(m))
    )
