"""The errors of the two expansions fall at their orders, against the exact tail."""

import math
from fractions import Fraction

import pytest
from support import assert_equal

import symq
from symq import mg1


def halving_order(formula, law, near, nearer):
    exact = mg1.exact(**law)
    first, second = (
        abs(formula.evaluate(18, **at) - (truth := exact.evaluate(18, **at))) / truth for at in (near, nearer)
    )
    return math.log2(first / second)


@pytest.mark.sampled(8)
@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("law", [{"service": "deterministic(1)"}, {"excess": "lomax(19/2, 8)"}])
def test_heavy_traffic(law, order):
    points = ({"rho": 1 - Fraction(1, k), "x": 3 * k} for k in (1000, 2000))
    assert halving_order(mg1.heavy_traffic(order, **law), law, *points) == pytest.approx(order + 1, rel=0.03)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("law", [{"service": "lomax(15/2, 1)"}, {"excess": "pareto(13/2, 1)"}])
@pytest.mark.sampled(8)
def test_heavy_tail(law, order):
    points = ({"rho": 0.5, "x": x} for x in (2000, 4000))
    assert halving_order(mg1.heavy_tail(order, **law), law, *points) == pytest.approx(order + 1, rel=0.03)


def test_heavy_traffic_is_exact_for_exponential_service():
    assert_equal(mg1.heavy_traffic(3, service="exponential(m)"), "rho*exp(-m*(1 - rho)*x)")


def test_generic_forms():
    assert str(mg1.heavy_tail(2)).startswith("P(W > x) ~ rho*(Fbar(x) - c_1*Fbar'(x) + c_2/2*Fbar''(x))")
    moments = {f"v_{k}": 1 for k in range(1, 5)}
    assert_equal(mg1.heavy_traffic(2).subs(**moments), mg1.heavy_traffic(2, service="deterministic(1)").expr)


@pytest.mark.parametrize(("name", "order"), [("heavy_tail", 3), ("heavy_traffic", 2)])
def test_a_missing_moment_is_named(name, order):
    with pytest.raises(symq.InputError, match="moment 3 of the excess needs moment 4 of the service time"):
        getattr(mg1, name)(order, service="lomax(7/2, 1)")


@pytest.mark.filterwarnings("ignore:the approximation is")
def test_terms_that_do_not_fall_give_a_warning():
    with pytest.warns(symq.ValidityWarning, match="do not fall"):
        mg1.heavy_tail(2, excess="lognormal(0, 1)").evaluate(rho=0.9, x=50)
    with pytest.warns(symq.ValidityWarning, match="larger than the first"):
        mg1.heavy_traffic(3, excess="lognormal(0, 1)").evaluate(rho=0.3, x=1)
