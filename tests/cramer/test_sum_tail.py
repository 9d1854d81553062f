"""Cramér's approximation to the tail of a sum."""

import mpmath
import pytest
from mpmath import exp, mpf, ncdf
from support import assert_digits

from symq import cramer


@pytest.mark.parametrize("kappa", [2, 3, 5])
@pytest.mark.filterwarnings("ignore:x is too far:symq.ValidityWarning")
def test_cramers_approximation_for_exponential_summands(kappa):
    def expected():
        # The series is that of log(1 + t) − t, here at t = 3/10 and z = 3.
        return ncdf(-3) * exp(-100 * sum((mpf(-3) / 10) ** j / j for j in range(3, kappa + 1)))

    assert_digits(cramer.sum_tail(kappa, "exponential(2)").evaluate(n=100, x=65), expected, 30)


def test_cramers_approximation_has_an_error_of_order_z_over_root_n():
    tail = cramer.sum_tail(6, "exponential(1)").evaluator()
    errors = [
        tail(n=k**2, x=k**2 + 5 * k) / mpmath.gammainc(k**2, k**2 + 5 * k, regularized=True) - 1
        for k in (50, 100)
    ]
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.05)


@pytest.mark.filterwarnings("ignore:x is too far:symq.ValidityWarning")
def test_a_far_normal_tail_does_not_cancel():
    found = cramer.sum_tail(2).evaluate(n=1, x=10**4, mu=1, sigma=1)
    assert_digits(found, lambda: ncdf(1 - 10**4), 30)
