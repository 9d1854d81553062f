"""The tail of a sum of n copies, by each method, against closed forms and plain convolution."""

from collections import Counter
from fractions import Fraction

import mpmath
import pytest
from support import assert_digits

import symq
from symq import cramer


def upper(shape, x):
    return mpmath.gammainc(shape, x, regularized=True)


def irwin_hall(n, x):
    terms = ((-1) ** k * mpmath.binomial(n, k) * (x - k) ** n for k in range(int(x) + 1))
    return 1 - mpmath.fsum(terms) / mpmath.factorial(n)


def compound_poisson(mean, x):
    return mpmath.nsum(lambda k: mpmath.exp(-mean) * mean**k / mpmath.factorial(k) * upper(k, x), [1, 150])


def half_fixed(n, x):
    """Each summand is 1 or exponential."""
    rests = (1 if x < k else upper(n - k, x - k) if k < n else 0 for k in range(n + 1))
    return mpmath.fsum(mpmath.binomial(n, k) * rest for k, rest in enumerate(rests)) / 2**n


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("law", "n", "x", "truth"),
    [
        ("from_tail(exp(-x))", 1, 3, lambda: upper(1, 3)),
        ("from_tail(exp(-x))", 300, 250, lambda: upper(300, 250)),
        ("from_tail(exp(-x))", 7, 400, lambda: upper(7, 400)),
        ("from_tail(erfc(sqrt(x)))", 9, 30, lambda: upper(4.5, 30)),
        ("from_tail(erf(1/(2*sqrt(x))))", 20, 9000, lambda: mpmath.erf(10 / mpmath.sqrt(9000))),
        ("from_transform(exp(-sqrt(s)))", 2, 5, lambda: mpmath.erf(1 / mpmath.sqrt(5))),
        ("from_mgf((1 - theta)^(-1/2))", 9, 30, lambda: upper(4.5, 30)),
        ("from_mgf((1 - theta)^(-1/2))", 9, 2, lambda: upper(4.5, 2)),
        ("from_cgf(theta^2/2 - theta)", 10**6, -(10**6) + 30_000, lambda: mpmath.ncdf(-30)),
        ("from_cgf(theta/(1 - theta))", "5/2", 9, lambda: compound_poisson(mpmath.mpf(2.5), 9)),
        ("from_cgf(exp(2*theta) - 1)", 5, 19, lambda: 1 - upper(10, 5)),
        ("from_cgf(-log(1 - theta))", 20_000, 20_500, lambda: upper(20_000, 20_500)),
        ("poisson(1) + poisson(2)", 4, 3, lambda: 1 - upper(4, 12)),
        ("triangular(0, 1, 2)", 3, 4, lambda: irwin_hall(6, mpmath.mpf(4))),
        ("triangular(-1, 0, 1)", 60, 9, lambda: 1 - irwin_hall(120, mpmath.mpf(51))),
        ("uniform(0, 1)", 7, 2.5, lambda: irwin_hall(7, mpmath.mpf(2.5))),
        ("-gamma(2, 1)", 3, -1, lambda: 1 - upper(6, 1)),
        ("mixture([deterministic(1), exponential(1)], [1/2, 1/2])", 3, 3, lambda: half_fixed(3, 3)),
        ("mixture([deterministic(1), exponential(1)], [1/2, 1/2])", 4, 2.5, lambda: half_fixed(4, 2.5)),
        (
            "inverse_gaussian(1, 2)",
            3,
            5,
            lambda: mpmath.quad(
                lambda y: 3 * mpmath.exp(-((y - 3) ** 2) / y) / mpmath.sqrt(mpmath.pi * y**3), [5, 20, 200]
            ),
        ),
    ],
)
def test_against_a_closed_form(law, n, x, truth):
    assert_digits(cramer.exact(law).evaluate(20, n=n, x=x), truth, 19)


@pytest.mark.parametrize("x", [-9, -8, 0.5, 3, "29/2", "39/2", 20])
def test_a_finite_law_against_convolution(x):
    values, ways = [Fraction(v) for v in ("-2", "0", "0", "1/2", "5")], Counter({0: 1})
    for _ in range(4):
        ways = sum((Counter({total + v: count for total, count in ways.items()}) for v in values), Counter())
    truth = Fraction(sum(count for total, count in ways.items() if total > Fraction(x)), 5**4)
    for law in (symq.laws.empirical(values), symq.laws.discrete(values, ["1/5"] * 5)):
        found = cramer.exact(law).evaluate(20, n=4, x=x)
        assert found == 0 if truth == 0 else abs(found / truth.numerator * truth.denominator - 1) < 1e-15


def test_a_queue_whose_law_has_only_a_transform():
    given, known = "from_transform(exp(2*(1 - sqrt(1 + s))))", "inverse_gaussian(1, 2)"
    found, truth = (symq.mg1.exact(service=law).evaluate(20, rho=0.7, x=9.3) for law in (given, known))
    assert_digits(found, truth, 19)


@pytest.mark.exhaustive
def test_an_atom_is_not_taken_for_half_its_jump():
    with pytest.raises(symq.PrecisionError, match="atom"):
        cramer.exact("poisson(1) + sqrt(2)*poisson(1)").evaluate(3, n=1, x=1)
