"""Arithmetic on truncated series, by its identities."""

import random
from math import comb, factorial

import pytest
import sympy as sp
from support import fraction

from symq._algebra.bisection import narrowed
from symq._algebra.series import Series

ONE, ZERO = sp.QQ(1), sp.QQ(0)


def drawn(seed, *first):
    chance = random.Random(seed)
    return Series([*first, *(sp.QQ(*fraction(chance).as_integer_ratio()) for _ in range(9 - len(first)))])


@pytest.mark.parametrize("seed", range(5))
def test_identities(seed):
    f, g, h = drawn(seed, ONE), drawn(seed + 9, ONE), drawn(seed, ZERO, ONE)
    assert list((f * g).log()) == list(f.log() + g.log())
    assert list(f.log().exp(ONE)) == list(f)
    assert list(f**3 * f**-2) == list(f) != list(f**2) == list(f * f)
    assert list(h.at(h.reverted(8))) == [0, 1, *[0] * 7]
    assert list((f * g).derivative()) == list(f.derivative() * g + g.derivative() * f)


def test_known_series():
    t = Series([ZERO, ONE]).cut(8)
    assert list(t.exp(ONE)) == [ONE / factorial(k) for k in range(8)]
    catalan = [0, *(comb(2 * k, k) // (k + 1) for k in range(7))]
    assert list(Series([ZERO, ONE, -ONE]).reverted(7)) == catalan


def test_bisection_stops_at_neighbours():
    assert narrowed(lambda n: n * n < 10**40, 0, 10**30, 999, lambda a, b: (a + b) // 2) == (
        10**20 - 1,
        10**20,
    )
