"""The moments, transform and quantiles of the wait, the sojourn time, and the arrival rate."""

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal

import symq
from symq import mg1
from symq._cli import main
from symq.symbols import s


@pytest.mark.exhaustive
def test_moments_follow_takacs_recursion():
    rho, v = sp.Symbol("rho"), [None, *sp.symbols("v_1:7")]
    found = [1]
    for k in range(1, 6):
        terms = (sp.binomial(k, j) * v[j + 1] / ((j + 1) * v[1]) * found[k - j] for j in range(1, k + 1))
        found.append(rho / (1 - rho) * sum(terms))
    assert_equal(mg1.moment(5), found[5])
    assert_equal(mg1.moment(2, sojourn=True), found[2] + 2 * found[1] * v[1] + v[2])


@pytest.mark.parametrize("sojourn", [False, True])
def test_moments_are_the_derivatives_of_the_transform(sojourn):
    law = {"service": "hyperexponential([1/3, 2/3], [1, 4])", "sojourn": sojourn}
    transform = mg1.transform(**law).subs(rho="3/4").expr
    for k in (1, 3):
        assert mg1.moment(k, **law).subs(rho="3/4").expr == (-1) ** k * transform.diff(s, k).subs(s, 0)


def test_the_transform_has_its_domain():
    transform = mg1.transform(service="deterministic(1)")
    assert transform.evaluate(rho=0.5, s=0) == 1
    assert_digits(transform.evaluate(rho=0.5, s=-1), 1 / (3 - sp.E), 30)
    for formula, at in ((transform, -2), (mg1.transform(service="lognormal(0, 1)"), -0.01)):
        with pytest.raises(symq.InputError, match="infinite at this s"):
            formula.evaluate(rho=0.5, s=at)


@pytest.mark.sampled(5)
@pytest.mark.parametrize("sojourn", [False, True])
@pytest.mark.parametrize(
    "law",
    ["exponential(2)", "erlang(3, 1)", "empirical([0.4, 1.1, 1.1, 3])", "lomax(3/2, 1)", "uniform(1, 2)"],
)
def test_the_tail_at_a_quantile(law, sojourn):
    level = mg1.quantile(service=law, sojourn=sojourn).evaluate(12, rho=0.7, q=0.95)
    assert_digits(mg1.exact(service=law, sojourn=sojourn).evaluate(12, rho=0.7, x=level), "0.05", 11)


@pytest.mark.exhaustive
def test_quantiles_on_atoms():
    assert mg1.quantile(service="uniform(0, 1)").evaluate(rho=0.7, q=[0, 0.3]) == [0, 0]
    # Seven jobs in ten find the queue empty, and stay for just the service time.
    assert_digits(mg1.quantile(service="deterministic(2)", sojourn=True).evaluate(8, rho=0.3, q=0.5), 2, 8)
    # P(W > 2k) is 2^-(k + 1).
    assert mg1.quantile(excess="deterministic(2)").evaluate(rho=0.5, q=[0.75, 0.76]) == [2, 4]
    with pytest.raises(symq.InputError, match="below 1"):
        mg1.quantile(service="exponential(1)").evaluate(rho=0.5, q=1)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("law", "level", "density", "ends"),
    [
        ("uniform(1, 2)", "5/2", lambda v: 1, (1, 1.5, 2)),
        ("pareto(3, 1)", "9/5", lambda v: 3 / v**4, (1, 1.8)),
    ],
)
def test_the_sojourn_time_is_the_wait_plus_a_service_time(law, level, density, ends):
    wait, x = mg1.exact(service=law).evaluator(12), mpmath.mpmathify(level)
    below = mpmath.quad(
        lambda v: density(v) * (1 - wait(rho=0.6, x=max(x - v, 0))),
        ends,
        method="gauss-legendre",
        maxdegree=3,
    )
    assert_digits(mg1.exact(service=law, sojourn=True).evaluate(12, rho=0.6, x=level), 1 - below, 11)


@pytest.mark.exhaustive
def test_an_atom_of_the_service_time_is_one_of_the_sojourn_time():
    tail = mg1.exact(service="mixture([deterministic(1), exponential(1)], [1/4, 3/4])", sojourn=True)
    before, at, after = tail.evaluate(12, rho=0.6, x=["1 - 1e-20", 1, "1 + 1e-20"])
    assert_digits(at, after, 12)
    assert_digits(before - at, "0.1", 11)
    assert tail.evaluate(rho=0.6, x=0) == 1


def test_a_sojourn_time_needs_the_service_time():
    with pytest.raises(symq.InputError, match="give service"):
        mg1.exact(excess="exponential(1)", sojourn=True)


def test_the_arrival_rate_stands_for_the_load(capsys):
    mean = mg1.moment(1, service="exponential(m)")
    assert_equal(mean.subs(lam="lam"), "lam/(m*(m - lam))")
    for formula, values in (
        (mean, {"lam": 1, "m": 2}),
        (mean, {"lam": 1, "m": 2, "rho": 0.5}),
        (mean.subs(m=2), {"lam": 1}),
        (mean.subs(lam=1), {"m": 2}),
        (mean.subs(rho=0.5), {"lam": 1, "m": 2}),
    ):
        assert formula.evaluate(**values) == 0.5
    with pytest.raises(symq.InputError, match="rho is 3/5, but lam times the mean service time is 1/2"):
        mean.evaluate(lam=1, m=2, rho=0.6)
    with pytest.raises(symq.InputError, match="needs m"):
        mean.evaluate(lam=1)
    with pytest.raises(symq.InputError, match="below 1"):
        mean.evaluate(lam=3, m=2)
    assert main(["table", "mg1.exact", "service=exponential(2)", "lambda=1,3/2", "x=0"]) == 0
    assert capsys.readouterr().out.split()[-3::2] == ["0.5", "0.75"]


def test_a_law_may_have_a_parameter_called_lam():
    assert mg1.moment(1, service="exponential(lam)").evaluate(lam=2, rho=0.5) == 0.5


@pytest.mark.parametrize("law", ["pareto(1e99999, 1)", "lomax(3, 1e-99999)", "lognormal(0, exp(10^6))"])
def test_an_enormous_parameter_is_refused(law):
    with pytest.raises(symq.InputError, match="past the limit"):
        mg1.exact(service=law)
