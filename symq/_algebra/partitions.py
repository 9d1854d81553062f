"""Sums over the partitions of an integer, as in Faà di Bruno's formula."""

from collections.abc import Callable, Sequence
from functools import cache, cmp_to_key
from itertools import cycle
from math import factorial
from typing import Any, NamedTuple

import sympy as sp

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
        return (
            self._in_symbols if len(self.terms) > 1 and are_symbols and _sorts_as_sympy() else self._built
        )(powers)

    def _built(self, powers: dict[tuple[int, int], sp.Expr]) -> sp.Expr:
        return sp.Add(*(sp.Mul(c, *map(powers.__getitem__, monomial)) for c, monomial in self.terms))

    def _in_symbols(self, powers: dict[tuple[int, int], sp.Expr]) -> sp.Expr:
        """Nothing can combine, so this only sorts as SymPy would."""
        order = cmp_to_key(sp.Basic.compare)
        factors = sorted(powers.values(), key=order)
        rank = {pair: factors.index(power) for pair, power in powers.items()}
        lone, products = [], []
        for c, monomial in self.terms:
            ranks = sorted([rank[pair] for pair in monomial])
            args = [factors[k] for k in ranks]
            if c == 1 and len(args) == 1:
                lone += args
            elif c == 1:
                products.append(((len(args), 2, 0, ranks), args))
            else:
                products.append(((len(args) + 1, c != -1, c, ranks), [sp.Integer(c), *args]))
        products.sort(key=lambda product: product[0])
        mul: Any = sp.Mul
        add: Any = sp.Add
        return add._from_args(
            [*sorted(lone, key=order), *(mul._from_args(a, True) for _, a in products)], True
        )


@cache
def _sorts_as_sympy() -> bool:
    """Its order is no public promise, so the short cut is tried once against the SymPy that is installed."""
    terms = [(c, monomial) for c, (_, monomial) in zip(cycle((1, -1, 3, 1, -10)), exponential(7).terms)]
    sample = Polynomial(terms)
    powers = {(m, n): sp.Symbol(f"x_{3 * m}") ** n for _, monomial in terms for m, n in monomial}
    try:
        return sample._in_symbols(powers) == sample._built(powers)
    except (AttributeError, TypeError):
        return False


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
