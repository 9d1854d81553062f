"""The decay rate of a light tail, and its series."""

import mpmath
import pytest
from mpmath import exp, log, mpf
from support import assert_digits

import symq
from symq import mg1


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_the_series_of_the_decay_rate_has_its_order(order):
    law = "uniform(1, 3)"
    rate, cut = (
        mg1.decay_rate(service=law).evaluator(40),
        mg1.decay_rate_series(order, service=law).evaluator(40),
    )
    with mpmath.workdps(40):
        coarse, fine = (rate(rho=rho) - cut(rho=rho) for rho in ("0.9998", "0.9999"))
    assert coarse / fine == pytest.approx(2 ** (order + 1), rel=0.01)


@pytest.mark.exhaustive
def test_decay_rates():
    def md1():
        rho = mpf(9) / 10
        return -mpmath.lambertw(-rho * exp(-rho), -1).real - rho

    assert_digits(mg1.decay_rate(service="deterministic(1)").evaluate(50, rho=0.9), md1, 50)
    printed = mg1.decay_rate(service="deterministic(1)", as_printed=True)
    assert_digits(printed.evaluate(rho=0.9), lambda: log(mpf(10) / 9), 30)
    assert_digits(mg1.decay_rate(excess="gamma(1/2, 1)").evaluate(rho=1e-4), "0.99999999", 30)
    # The excess of this Weibull law is half-normal.
    half_normal = mg1.decay_rate(service="weibull(2, 1)").evaluate(20, rho=0.5)
    assert_digits(
        half_normal, lambda: mpmath.findroot(lambda s: exp(s**2 / 4) * mpmath.erfc(-s / 2) - 2, 1), 20
    )


def test_a_light_tail_may_have_no_decay_rate():
    rate = mg1.decay_rate(excess="from_tail(exp(-x)/(1 + x)^3)")  # E exp(X) = 3/2
    assert 0.9 < rate.evaluate(10, rho=0.68) < 1
    with pytest.raises(symq.InputError, match="no root"):
        rate.evaluate(10, rho=0.66)
