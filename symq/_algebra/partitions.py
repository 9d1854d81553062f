"""Sums over the partitions of an integer, as in Faà di Bruno's formula."""

from collections.abc import Callable, Sequence
from math import factorial
from typing import NamedTuple

import sympy as sp

from .ordered import finished, joined, piece

# A whole coefficient, and for each part m, from the largest down, the pair (m, how often it occurs).
Term = tuple[int, tuple[tuple[int, int], ...]]


class Polynomial(NamedTuple):
    """An exact polynomial in unknowns x_1, x_2, …, with its terms in the order that papers print them."""

    terms: list[Term]

    def at(self, x: Callable[[int], sp.Expr]) -> sp.Expr:
        pairs = {pair for _, monomial in self.terms for pair in monomial}
        values = {m: x(m) for m, _ in pairs}
        powers = {(m, n): values[m] ** n for m, n in pairs}
        are_symbols = len({v for v in values.values() if type(v) is sp.Symbol}) == len(values)
        if len(self.terms) == 1 or not are_symbols or len({str(v) for v in values.values()}) < len(values):
            return sp.Add(*(sp.Mul(c, *map(powers.__getitem__, monomial)) for c, monomial in self.terms))
        pieces = {pair: piece(power) for pair, power in powers.items()}
        products = (joined(sp.Mul, sp.Integer(c), map(pieces.__getitem__, pairs)) for c, pairs in self.terms)
        return finished(joined(sp.Add, sp.S.Zero, products))


def partition_sum(total: int, weight: Callable[[int], int], divisor: Callable[[int], int]) -> Polynomial:
    """Σ weight(s) Π (x_m/divisor(m))^n_m / n_m! over Σ m n_m = total, with s = Σ n_m. It must be whole."""
    weights = [0 if total else weight(0), *map(weight, range(1, total + 1))]
    divisors: list[list[int]] = [[]] + [
        [divisor(m) ** n * factorial(n) for n in range(total // m + 1)] for m in range(1, total + 1)
    ]
    terms: list[Term] = []

    def extend(
        rest: int, largest: int, count: int, below: int, monomial: tuple[tuple[int, int], ...]
    ) -> None:
        for m in range(min(rest, largest), 1, -1):
            own = divisors[m]
            for n in range(rest // m, 0, -1):
                extend(rest - m * n, m - 1, count + n, below * own[n], (*monomial, (m, n)))
        if rest:
            terms.append((weights[count + rest] // (below * divisors[1][rest]), (*monomial, (1, rest))))
        else:
            terms.append((weights[count] // below, monomial))

    extend(total, total, 0, 1, ())
    return Polynomial(terms)


def exponential(n: int) -> Polynomial:
    """The n-th derivative at 0 of exp(Σ x_m tᵐ/m!)."""
    return partition_sum(n, lambda s: factorial(n), factorial)


def logarithm(n: int) -> Polynomial:
    """The n-th derivative at 0 of log(1 + Σ x_m tᵐ/m!)."""
    return partition_sum(n, lambda s: (-1) ** (s - 1) * factorial(s - 1) * factorial(n), factorial)


def exponential_sum(x: Sequence[sp.Expr]) -> sp.Expr:
    return exponential(len(x)).at(lambda m: x[m - 1])


def logarithm_sum(x: Sequence[sp.Expr]) -> sp.Expr:
    return logarithm(len(x)).at(lambda m: x[m - 1])
