"""Sums too long to be taken term by term."""

import random

import mpmath
import pytest
import sympy as sp
from mpmath import mpf
from support import assert_digits

import symq
from symq import Formula, mg1
from symq._formula import compiled_of

n = sp.Symbol("n", integer=True)
ROOT = sp.sqrt(2)


def summed(term, first, last, digits=30):
    return Formula("s", sp.Sum(term, (n, first, last))).evaluate(digits)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("digits", [5, 30, 80])
@pytest.mark.parametrize(
    ("term", "last", "expected"),
    [
        (n, 10**9, lambda: 10**9 * (10**9 + 1) // 2),
        (1 / n, 10**12, lambda: mpmath.harmonic(10**12)),
        (sp.log(n), 10**8, lambda: mpmath.loggamma(10**8 + 1)),
        (n ** sp.Rational(-5, 2), 10**7, lambda: mpmath.zeta(2.5) - mpmath.zeta(2.5, 10**7 + 1)),
        (sp.exp(-n / 10**6), sp.oo, lambda: 1 / mpmath.expm1(mpf(10) ** -6)),
    ],
)
def test_known_sums(term, last, expected, digits):
    assert_digits(summed(term, 1, last, digits), expected, digits)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("width", [2, 40, 5_000])
@pytest.mark.parametrize("height", [10**6, 1, sp.Rational(1, 10**15)])
def test_a_narrow_peak_is_not_missed(width, height):
    place = random.Random(width).randint(10**6, 9 * 10**6)

    def expected():
        ends = (mpmath.digamma(mpmath.mpc(k - place, width)).imag for k in (1, 10**7 + 1))
        return 10**7 * mpmath.sqrt(2) + width * (next(ends) - next(ends)) * height

    assert_digits(summed(ROOT + height / (1 + ((n - place) / width) ** 2), 1, 10**7), expected, 30)
    # By Jacobi's transformation of the theta function.
    assert_digits(
        summed(height * sp.exp(-(((n - place) / width) ** 2)), 1, 10**7),
        lambda: width * mpmath.sqrt(mpmath.pi) * (1 + 2 * mpmath.exp(-((mpmath.pi * width) ** 2))) * height,
        30,
    )


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (abs(n - 3_456_789), sum(k * (k + 1) // 2 for k in (3_456_788, 10**7 - 3_456_789))),
        (sp.floor(n / 2_500_001), sum(10**7 + 1 - k * 2_500_001 for k in (1, 2, 3))),
        (sp.Piecewise((10**7, sp.Eq(n, 7_654_321)), (1, True)), 2 * 10**7 - 1),
    ],
)
def test_kinks_and_jumps(term, expected):
    assert_digits(summed(ROOT * term, 1, 10**7), lambda: mpmath.sqrt(2) * expected, 30)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (lambda: (-1) ** n * ROOT * n, lambda: mpmath.sqrt(2) * 2_000),
        (lambda: sp.cos(n), lambda: mpmath.sin(4_000.5) / (2 * mpmath.sin(0.5)) - 0.5),
        (lambda: sp.cos(2 * sp.pi * n) * ROOT, lambda: mpmath.sqrt(2) * 4_000),
    ],
)
def test_terms_that_oscillate(term, expected):
    assert_digits(summed(term(), 1, 4_000), expected, 30)


j = sp.Symbol("j", integer=True)
PEAK = sp.exp(-((n - 1234) ** 2))


@pytest.mark.parametrize(
    ("term", "same"),
    [
        (
            sp.Piecewise((sp.sqrt(n) + PEAK, n > 0), (0, True)),
            lambda k: mpmath.sqrt(k) + mpmath.exp(-((k - 1234) ** 2)),
        ),
        (sp.Piecewise((1 + sp.cos(n) ** 10_000, n > 0), (0, True)), lambda k: 1 + mpmath.cos(k) ** 10_000),
        (
            sp.Sum(sp.sqrt(n) + sp.exp(-((n - 617 * j) ** 2)), (j, 1, 2)),
            lambda k: sum(mpmath.sqrt(k) + mpmath.exp(-((k - c) ** 2)) for c in (617, 1234)),
        ),
        (sp.Product(n + PEAK, (j, 1, 2)), lambda k: (k + mpmath.exp(-((k - 1234) ** 2))) ** 2),
        (n * sp.erf((n - 1234) ** 2), lambda k: k * mpmath.erf((k - 1234) ** 2)),
        (sp.erfc(400 - (n - 1234) ** 2), lambda k: mpmath.erfc(400 - (k - 1234) ** 2)),
        (sp.atan((n - 1234) ** 30), lambda k: mpmath.atan((k - 1234) ** 30)),
    ],
)
def test_a_peak_in_a_branch_or_a_dip_in_a_level_function(term, same):
    assert_digits(summed(term, 1, 3_000, 15), lambda: mpmath.fsum(map(same, range(1, 3_001))), 15)


def test_an_integral_sees_a_dip_in_a_branch():
    x = sp.Symbol("x", positive=True)
    integrand = sp.Piecewise((x - sp.exp(-((x - 1234) ** 2)), x > 1), (1, True))
    found = Formula("y", sp.Integral(integrand, (x, 2, 5_002))).evaluate(15)
    assert_digits(found, lambda: (5_002**2 - 2**2) // 2 - mpmath.sqrt(mpmath.pi), 15)


def test_a_pole_among_the_terms_is_found():
    with pytest.raises(symq.InputError, match="divides by zero"):
        summed(ROOT / (n - 3_456_789), 1, 10**7)


def test_the_grade_is_estimated_only_where_terms_are_interpolated():
    def grade(term, last):
        return compiled_of(Formula("s", sp.Sum(term, (n, 1, last)))).result({}, 30).grade

    assert [grade(sp.log(n), 10**6), grade(sp.log(n), 900), grade(sp.exp(-n), 10**9)] == [
        "estimated",
        "enclosed",
        "enclosed",
    ]


def test_the_papers_sums_agree_with_plain_loops():
    x, given = 9_000, {"rho": "0.999", "x": 9_000}

    def loop(term, last):
        return mpmath.fsum((1 - mpf("0.999")) * mpf("0.999") ** k * term(k) for k in range(1, last + 1))

    def h():
        mu = mpf(5) / 3
        last = int((x - mpmath.sqrt(x)) / mu)
        return loop(lambda k: k * (x - (k - 1) * mu) ** -2.5, last) + mpf("0.999") ** (x / mu)

    def t():
        # Outside these terms Φ is within 1e-40 of 0 or 1. The mean is 2 and the variance 1.
        middle = loop(lambda k: mpmath.ncdf((2 * k - x) / mpmath.sqrt(k)) if k > 4_000 else 0, 5_000)
        return middle + mpf("0.999") ** 5_001

    assert_digits(mg1.approx_h(excess="pareto(5/2, 1)").evaluate(30, **given), h, 30)
    assert_digits(mg1.clt_term(excess="gamma(4, 2)").evaluate(30, **given), t, 30)
