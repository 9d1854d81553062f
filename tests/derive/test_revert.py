import random
from math import factorial

import pytest
import sympy as sp
from support import fraction

import symq

x, b, c = sp.symbols("x b c")


@pytest.mark.parametrize(
    ("f", "inverse"),
    [
        (sp.sin(x), sp.asin(x)),
        (sp.log(1 + x), sp.exp(x) - 1),
        (x - x**2, (1 - sp.sqrt(1 - 4 * x)) / 2),
        (b * x / (1 - c * x), x / (b + c * x)),
        (sp.sqrt(4 + x) - 2, (x + 2) ** 2 - 4),
        ((sp.exp(2 * x) - 1) / (sp.exp(x) + 1), sp.log(1 + x)),
        (sp.sin(x) ** 2 / sp.tan(x), sp.asin(2 * x) / 2),
    ],
    ids=str,
)
def test_known_inverses(f, inverse):
    assert sp.expand(symq.revert(f, x, 7).expr - inverse.series(x, 0, 8).removeO()) == 0


def test_lamberts_series_at_high_order():
    assert symq.revert(x * sp.exp(x), x, 60).expr.coeff(x, 60) == sp.Rational((-60) ** 59, factorial(60))


def test_a_constant_term_moves_the_centre():
    assert sp.expand(symq.revert(sp.exp(x), x, 4).expr - sp.log(x).series(x, 1, 5).removeO()) == 0


@pytest.mark.parametrize("seed", range(10))
def test_reverting_twice_gives_the_series_back(seed):
    chance = random.Random(seed)
    order = chance.randint(1, 12)
    f = fraction(chance, 1, 3) * x + sum(fraction(chance) * x**k for k in range(2, order + 1))
    assert symq.revert(symq.revert(f, x, order), x, order).expr == f


def test_text_and_order_terms():
    assert symq.revert("x - x^2", "x", 3).evaluate(x=-1) == -2
    assert symq.revert(x + x**2 + sp.O(x**3), x, 2).expr == x - x**2


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (x**2, "no linear term"),
        (sp.cos(x), "no linear term"),
        (sp.sqrt(x), "no power series"),
        (x + x ** sp.Rational(7, 2), "no power series"),
        (1 / x, "no power series"),
        (x + sp.Abs(x) ** 3, "no power series"),
        (x + sp.O(x**3), "too soon"),
        (b, "does not depend on x"),
        (sp.Function("f")(x), "unknown function"),
    ],
    ids=str,
)
def test_refusals(f, message):
    with pytest.raises(symq.InputError, match=message):
        symq.revert(f, x, 3)
