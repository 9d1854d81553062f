"""The promise about numbers, for sums, roots and integrals."""

import random
from fractions import Fraction
from math import factorial

import mpmath
import pytest
import sympy as sp
from support import assert_digits, fraction
from sympy import Integral, Rational, Sum, exp, log, oo, pi, sqrt

import symq
from symq import FirstRoot, Formula

x, u, k, n = sp.symbols("x u k n")


def value(expr, digits=30, **values):
    return Formula("f", expr).evaluate(digits, **values)


def test_poisson_masses():
    total = sum(Fraction(200**j, factorial(j)) for j in range(301))
    found = value(Sum(exp(-200) * 200**k / sp.factorial(k), (k, 0, 300)), 60)
    assert_digits(found, exp(-200) * Rational(total), 60)


@pytest.mark.parametrize(
    ("expr", "values", "expected"),
    [
        (Sum(1 / (k * (k + 1)), (k, 1, n)), {"n": 4000}, Rational(4000, 4001)),
        (Sum(x**k, (k, 0, 3)), {"x": 0}, 1),
        (Sum(k / x, (k, 5, n)), {"n": 2, "x": 0}, 0),
        (Sum(k * n, (k, 0, n), (n, 1, 4)), {}, 65),
        (Sum(k, (k, 1, sp.floor(sqrt(x)))), {"x": 99}, 45),
        (Sum((-1) ** k * sp.binomial(n, k) * sqrt(2), (k, 0, n)), {"n": 20}, 0),
        (sp.Product(1 + 1 / k, (k, 1, n)), {"n": 10}, 11),
        (sp.Product(k, (k, 3, n)), {"n": 0}, 1),
        (Sum(k * x**k, (k, 0, oo)), {"x": 0.9}, 90),
        (Sum(x**k / sp.factorial(k), (k, 0, oo)), {"x": -50}, exp(-50)),
        (Sum(x**k / k - x ** (2 * k), (k, 1, oo)), {"x": 0.5}, log(2) - Rational(1, 3)),
        (Sum(sqrt(k) / 2**k, (k, 1, oo)), {}, lambda: mpmath.polylog(-0.5, 0.5).real),
        (Sum(exp(-(k**2)), (k, 0, oo)), {}, lambda: (1 + mpmath.jtheta(3, 0, mpmath.exp(-1))) / 2),
        # Nothing in the first terms hints at what follows.
        (Sum(x**k * sp.Heaviside(k - 500, 1), (k, 0, oo)), {"x": 0.5}, Rational(1, 2**499)),
    ],
    ids=lambda part: "" if callable(part) else str(part),
)
def test_sums(expr, values, expected):
    assert_digits(value(expr, **values), expected, 30)


def test_a_value_is_not_captured_by_the_index():
    assert Formula("f", Sum(x**k, (k, 0, 3))).subs(x="k").evaluate(k=2) == 15
    crowded = Formula("f", Sum(x * k + sp.Symbol("k_1"), (k, 1, n))).subs(x="k")
    assert str(crowded) == "f = Sum(k_11*k + k_1, (k_11, 1, n))"


@pytest.mark.parametrize(
    ("expr", "error", "message"),
    [
        (Sum(1 / k**2, (k, 1, oo)), symq.PrecisionError, "geometrically"),
        (Sum(exp(-k) * sqrt(1000 - k), (k, 0, oo)), symq.InputError, "negative"),
        (Integral(exp(-x) + 1 / x / 10**60, (x, 0, 1)), symq.PrecisionError, "converge"),
        (Sum(2**k, (k, 1, oo)), symq.PrecisionError, "geometrically"),
        (Sum(k, (k, 1, Rational(5, 2))), symq.InputError, "whole numbers"),
        (Sum(sp.Mod(k, 7), (k, 1, 10**9)), symq.InputError, "limit of 1000000"),
        (Sum(1 / k, (k, 0, 3)), symq.InputError, "divides by zero"),
        (FirstRoot(u**2 + 1, u), symq.InputError, "no root"),
        (FirstRoot(u - 1, u, 0, 1), symq.InputError, "no root"),
        (FirstRoot((u - 1) ** 2 + Rational(1, 10**60), u), symq.InputError, "no root"),
        (FirstRoot(1 / (u - 1), u), symq.InputError, "no root"),
        (FirstRoot(sp.sin(u) - 1, u), symq.PrecisionError, "touches"),
        (FirstRoot(sp.floor(u) - Rational(1, 2), u), symq.PrecisionError, "jump"),
        (FirstRoot(exp(-u), u), symq.PrecisionError, "upper limit"),
        (Integral(1 / x, (x, 0, 1)), symq.PrecisionError, "converge"),
        (Integral(exp(-x) + 1 / (1 + x) / 10**100, (x, 0, oo)), symq.PrecisionError, "converge"),
        (Integral(1 / (x - Rational(1, 3)), (x, 0, 1)), symq.PrecisionError, "singular"),
        (Integral(sqrt(x), (x, -1, 1)), symq.InputError, "negative"),
        (Integral(x, x), symq.InputError, "limit"),
    ],
    ids=str,
)
def test_refusals(expr, error, message):
    with pytest.raises(error, match=message):
        value(expr, 15)


@pytest.mark.parametrize(
    ("root", "expected"),
    [
        (FirstRoot(sp.Eq(exp(-u), 1e-40), u), 40 * log(10)),
        (FirstRoot(exp(-u) - Rational(1, 10**4000), u), 4000 * log(10)),
        (FirstRoot(log(u) + 1000, u), exp(-1000)),
        (FirstRoot(sp.sin(u), u), pi),
        (FirstRoot(sp.sin(u), u, 4), 2 * pi),
        (FirstRoot(u**2 - 2, u, -5), -sqrt(2)),
        (FirstRoot(u * (u - 1), u, -1), 0),
        (FirstRoot(exp(u) - 1 - 2 * u, u), -sp.LambertW(-exp(-Rational(1, 2)) / 2, -1) - Rational(1, 2)),
        (FirstRoot(1 / (1 - u) + 2, u), Rational(3, 2)),
        (FirstRoot(sp.Abs(u - 3) - sp.floor(u) / 7 - 1, u), Rational(13, 7)),
        # A dip that any grid would step over.
        (FirstRoot(((u - 1) ** 2 - Rational(2, 10**60)) * (u - 5), u), 1 - sqrt(2) / 10**30),
        (FirstRoot(u**2 - FirstRoot(u**2 - 2, u), u), 2 ** Rational(1, 4)),
        (sp.CRootOf(x**5 - 4 * x - 1, 1), sp.CRootOf(x**5 - 4 * x - 1, 1)),
    ],
    ids=range(13),
)
def test_roots(root, expected):
    assert_digits(value(root, 45), expected, 45)


@pytest.mark.parametrize("seed", range(15))
def test_first_of_many_random_roots(seed):
    chance = random.Random(seed)
    squares = {Rational(fraction(chance, 1, 9)) * Rational(10) ** chance.randint(-9, 9) for _ in range(5)}
    digits = chance.randint(1, 150)
    found = value(FirstRoot(sp.expand(sp.prod(u**2 - square for square in squares)), u), digits)
    assert_digits(found, sqrt(min(squares)), digits)


def test_a_root_is_a_sympy_expression():
    root = FirstRoot(u**3 - x, u)
    assert root.free_symbols == {x}
    assert str(Formula("f", root).subs(x="u")) == "f = FirstRoot(u_1**3 - u, u_1)"
    assert root == FirstRoot(sp.Eq(u**3, x), u) == root.subs(u, 1)
    assert abs(root.subs(x, 2).evalf(40) - sp.cbrt(2).evalf(50)) < 1e-39
    assert_digits(value(root.diff(x), x=8), Rational(1, 12), 30)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (Integral(sp.sin(x), (x, pi, 0)), -2),
        (Integral(exp(-(x**2)), (x, -oo, oo)), sqrt(pi)),
        (Integral(exp(x), (x, -oo, 1)), sp.E),
        (Integral(1 / sqrt(x * (1 - x)), (x, 0, 1)), pi),
        (Integral((1 + x) ** Rational(-11, 10), (x, 0, oo)), 10),
        (Integral(x * sp.Min(1, x**-3), (x, 0, oo)), Rational(3, 2)),
        (Integral(sp.floor(x), (x, 0, Rational(5, 2))), 2),
        (Integral((exp(x) - 1 - x) / x**2, (x, 0, 1)), sp.Ei(1) - sp.EulerGamma + 1 - sp.E + 1),
        (Integral(log(4 * x * (1 - x)), (x, 0, 1)), log(4) - 2),
        (Integral(exp(x - x**2), (x, -oo, oo)), sqrt(pi) * exp(Rational(1, 4))),
        (Integral(x / (exp(x) - 1), (x, 0, oo)), pi**2 / 6),
        # Peaks that no node would land on.
        (Integral(sp.Piecewise((10**12, (x > 5) & (x < 5 + Rational(1, 10**12))), (0, True)), (x, 0, 9)), 1),
        (Integral(exp(-x) + exp(-((x - 10**6) ** 2)) / 10**10, (x, 0, oo)), 1 + sqrt(pi) / 10**10),
        (Integral(exp(-x) + 10**200 * exp(-(10**200) * x), (x, 0, oo)), 2),
        (Integral(exp(-x) + x**2000 * exp(-x) / sp.factorial(2000), (x, 0, oo)), 2),
    ],
    ids=range(15),
)
def test_integrals(integral, expected):
    assert_digits(value(integral, 20), expected, 20)


@pytest.mark.exhaustive
def test_an_integral_with_a_parameter_at_high_precision():
    found = value(Integral(x**k * exp(-x), (x, 0, oo)), 60, k="1/3")
    assert_digits(found, lambda: mpmath.gamma(mpmath.mpf(4) / 3), 60)


def test_an_integral_between_limits_that_are_equal_in_disguise():
    assert_digits(Formula("y", "1 + integrate(exp(u), u, log(x) + log(3), log(3*x))").evaluate(x=2), 1, 30)
