"""The series of K(h) − ht at K′(h) = t, for K = h²/2 + Σ_{j≥3} g_j hʲ/j!, by two independent routes.

Both give its j-th derivative at 0. Scaling each g_j by v^(j−2) scales that derivative by v^(j−2).
"""

from collections.abc import Callable, Sequence
from math import factorial

import sympy as sp

from .._algebra import Element
from .._algebra.partitions import Polynomial, partition_sum
from .._algebra.series import Series


def polynomial(j: int) -> Polynomial:
    """In the unknowns g_3, g_4, …. Each partition of j − 2 is one term."""
    return partition_sum(j - 2, lambda s: (-1) ** (s + 1) * factorial(j + s - 2), lambda m: factorial(m + 1))


def by_partitions(j: int, g: Callable[[int], sp.Expr]) -> sp.Expr:
    """Fast for symbols."""
    return polynomial(j).at(lambda m: g(m + 2))


def by_reversion(j: int, g: Sequence[Element]) -> Element:
    """Fast for numbers. `g[2]` is 1. The derivative of K(h) − ht in t is −h, so revert K′."""
    slope = [g[2] * 0] + [g[m] / factorial(m - 1) for m in range(2, j + 1)]
    return Series(slope).inverse_coefficient(j - 1) * -factorial(j - 1)
