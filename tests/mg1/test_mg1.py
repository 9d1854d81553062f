import random
from fractions import Fraction
from math import comb, factorial, prod

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal, plain, random_cumulants
from sympy.polys.ring_series import rs_series_reversion, rs_subs
from sympy.utilities.iterables import partitions

import symq
from symq import cramer, cumulants, laws, mg1, symbols
from symq.symbols import mu, rho, sigma, t

L = sp.Symbol("L")
RARE_JUMPS = "mixture(laws=[exponential(rate=1), weibull(shape=1/2, scale=1)], weights=[0.99, 0.01])"


def in_log(formula):
    return sp.expand(formula.expr.xreplace({sp.log(rho): L}))


@pytest.mark.parametrize("kappa", range(2, 9))
@pytest.mark.parametrize(("as_printed", "drop"), [(False, 2), (True, 1)])
def test_exponent_equals_the_binomial_formula(kappa, as_printed, drop):
    lambdas = {2: -1} | {j: getattr(symbols, f"lambda_{j}") for j in range(3, kappa + 1)}
    expected = (1 - t) * L + sum(
        lambdas[j] * (mu / sigma) ** j / factorial(j) * comb(i - drop, i - j) * t**i
        for i in range(2, kappa + 1)
        for j in range(2, i + 1)
    )
    assert in_log(mg1.exponent(kappa, as_printed=as_printed)) == sp.expand(expected)


@pytest.mark.parametrize("seed", range(15))
def test_exponent_at_its_maximum_is_minus_mu_theta(seed):
    chance = random.Random(seed)
    kappa = chance.randint(2, 9)
    c = random_cumulants(chance, kappa)
    _, theta, y = sp.ring("theta, y", sp.QQ)
    generating = sum(
        theta**k * sp.QQ(ck.numerator, ck.denominator) / factorial(k) for k, ck in enumerate(c, 1)
    )
    root = rs_series_reversion(generating, theta, kappa + 1, y).as_expr().subs("y", -L)
    found = mg1.exponent_series(kappa, kappa, excess=laws.from_cumulants(c))
    assert in_log(found) == sp.expand(-sp.Rational(c[0]) * root)


@pytest.mark.parametrize("as_printed", [False, True])
def test_series_satisfy_their_definitions(as_printed):
    order, options = 6, {"kappa": 4, "basis": "cumulants", "as_printed": as_printed}
    ring, t_, L_, *_ = sp.ring([t, L, sigma, symbols.gamma_3, symbols.gamma_4, mu], sp.QQ)
    exponent = ring(in_log(mg1.exponent(**options).subs(sigma=1)))
    # With μ = σ = 1 the series are polynomials in the cumulants.
    exponent = exponent.subs(ring(mu), 1)
    u = ring(in_log(mg1.optimizer_series(order=order, **options).subs(mu=1, sigma=1)))
    assert rs_subs(exponent.diff(t_), {t_: u}, L_, order + 1) == 0
    value = ring(in_log(mg1.exponent_series(order=order, **options).subs(mu=1, sigma=1)))
    assert rs_subs(exponent, {t_: u}, L_, order + 1) == value


@pytest.mark.parametrize("kappa", [2, 3, 5])
def test_papers_closed_formula_for_b(kappa):
    """Olvera-Cravioto & Glynn (2011), Lemma 3.3."""
    a = sp.Poly(sp.expand((in_log(mg1.exponent(kappa)).diff(t) + L) / t), t).all_coeffs()[::-1] + [0] * 6
    series = in_log(mg1.optimizer_series(kappa, 6))
    for n in range(1, 7):
        b = sum(
            factorial(n + sum(m.values()) - 1)
            * (-1) ** n
            * (sigma**2 / mu**2) ** (n + sum(m.values()))
            * prod(sp.S(a[j]) ** count / factorial(count) for j, count in m.items())
            for m in partitions(n - 1)
        )
        assert sp.expand(series.coeff(L, n) * factorial(n) - b) == 0


@pytest.mark.parametrize("law", ["weibull(shape=1/2, scale=0.22361)", "weibull(shape=0.7, scale=1)"])
@pytest.mark.parametrize("order", range(1, 6))
def test_error_of_the_series_falls_at_its_order(law, order):
    root = mg1.optimizer(excess=law).evaluator(80)
    series = mg1.optimizer_series(order=order, excess=law).evaluator(80)
    with mpmath.workdps(100):
        errors = [root(rho=load) - series(rho=load) for load in ("exp(-1e-7)", "exp(-1e-8)")]
        assert mpmath.log10(errors[0] / errors[1]) == pytest.approx(order + 1, rel=1e-4)


@pytest.mark.parametrize("name", ["exponent", "optimizer", "optimizer_series", "exponent_series"])
@pytest.mark.parametrize("service", ["gamma(shape=5/2, rate=3)", "weibull(shape=0.6, scale=2)"])
def test_the_three_bases_agree_with_a_law(name, service):
    entry, point = getattr(mg1, name), {"rho": 0.999, **({"t": 0.3} if name == "exponent" else {})}
    moments = laws.from_moments([mg1.excess_moment(k, service=service) for k in range(1, 5)])
    shape = {"mu": cumulants.to_moments(1, moments), "sigma": sp.sqrt(cumulants.from_moments(2, moments))}
    values = {
        "cramer": shape | {f"lambda_{j}": cramer.coefficient(j, moments) for j in (3, 4)},
        "cumulants": shape | {f"gamma_{j}": cumulants.standardized(j, moments) for j in (3, 4)},
        "moments": {f"v_{k}": cumulants.to_moments(k, service) for k in range(1, 6)},
    }
    expected = entry(4, service=service).evaluate(50, **point)
    for basis, given in values.items():
        assert_digits(entry(4, basis=basis).evaluate(**point, **given), expected, 30)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("seed", range(25))
def test_optimizer_is_the_smallest_positive_root(seed):
    chance = random.Random(seed)
    kappa, digits = chance.randint(3, 8), chance.randint(1, 120)
    law, log_load = laws.from_cumulants(random_cumulants(chance, kappa)), -Fraction(chance.randint(1, 99), 50)
    slope = sp.Poly(in_log(mg1.exponent(kappa, excess=law)).diff(t).subs(L, log_load), t)
    roots = [root for root in slope.real_roots() if root > 0]
    u = mg1.optimizer(kappa, excess=law).evaluator(digits)
    if roots:
        assert_digits(u(rho=sp.exp(log_load)), roots[0], digits)
    else:
        with pytest.raises(symq.InputError, match="no root"):
            u(rho=sp.exp(log_load))


def test_the_root_appears_at_a_load_of_0_9748():
    u = mg1.optimizer(service=RARE_JUMPS).evaluator()
    assert u(rho=0.97485) > 0
    with pytest.raises(symq.InputError, match=r"no root.*nearer 1"):
        u(rho=0.97475)


def test_excess_moments():
    assert_equal(mg1.excess_moment(3), "v_4/(4*v_1)")
    assert_equal(mg1.excess_moment(3, service="exponential(b)"), "6/b**3")
    assert_equal(mg1.excess_moment(2, service="deterministic(d)"), "d**2/3")
    # The excess of a Lomax law is Lomax, with the shape one less.
    assert_equal(
        mg1.excess_moment(2, service="lomax(b, 2)"), plain(cumulants.to_moments(2, "lomax(b - 1, 2)"))
    )


@pytest.mark.sampled(4)
@pytest.mark.parametrize("role", ["service", "excess"])
@pytest.mark.parametrize(
    ("law", "r", "kappa"),
    [
        ("weibull(0.49, 1)", "0.49", 2),
        ("weibull(1/2, 0.22361)", "1/2", 3),
        ("weibull(2/3, 1)", "2/3", 4),
        ("weibull(0.9, 1)", "0.9", 11),
        ("weibull(0.8999999999999999999999999, 1)", "0.8999999999999999999999999", 10),
        ("weibull(1/sqrt(2), 1)", "1/sqrt(2)", 4),
        ("lognormal(0, 1)", "0", 2),
        ("pareto(3.5, 1)", "0", 2),
        ("lomax(b, 1)", "0", 2),
        (RARE_JUMPS, "1/2", 3),
        ("mixture([uniform(0, 1), weibull(0.8, 1), weibull(0.7, 1)], [0.2, 0.3, 0.5])", "0.7", 4),
        ("from_tail(exp(-sqrt(x)))", "1/2", 3),
        ("from_tail(exp(-sqrt(x)/log(e + x)))", "1/2", 2),
        ("from_tail(exp(-x^(2/3)*log(e + x)))", "2/3", 4),
        ("from_tail(exp(-log(1 + x)^2))", "0", 2),
        ("from_tail(min(1, x^-3))", "0", 2),
    ],
)
def test_hazard_index_and_order(role, law, r, kappa):
    assert_equal(mg1.hazard_index(**{role: law}), r)
    assert mg1.truncation_order(**{role: law}).expr == kappa


def test_order_of_a_symbolic_shape():
    order = mg1.truncation_order(excess="weibull(k, 1)")
    assert [order.evaluate(k=k) for k in (0.3, 0.75, 0.9)] == [2, 5, 11]
    with pytest.raises(symq.InputError, match="no finite kappa"):
        order.evaluate(k=1)


def test_light_tails_have_an_index_of_one_or_more():
    assert mg1.hazard_index(service="gamma(3, 2)").expr == 1
    assert mg1.hazard_index(excess="weibull(2, 1)").expr == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mg1.exponent(), "kappa is still needed"),
        (lambda: mg1.exponent(excess="exponential(1)"), "give kappa"),
        (lambda: mg1.exponent(service="deterministic(1)"), "bounded"),
        (lambda: mg1.exponent(excess="weibull(k, 1)"), "depends on its parameters"),
        (lambda: mg1.exponent(excess="from_moments([1, 2])"), "give kappa"),
        (lambda: mg1.exponent(3, basis="cumulant"), "did you mean cumulants"),
        (lambda: mg1.exponent(3, as_printed="no"), "True or False"),
        (lambda: mg1.exponent(2, service="gamma(1, 1)", excess="gamma(1, 1)"), "not both"),
        (lambda: mg1.exponent(excess="pareto(3/2, 1)"), r"variance.*does not exist"),
        (lambda: mg1.exponent(service="pareto(3, 1)"), "moment 3 of the service time"),
        (lambda: mg1.exponent(2, excess="uniform(-1, 2)"), "negative values"),
        (lambda: mg1.exponent(2, excess="from_cumulants([0, 1])"), "mean must be positive"),
        (lambda: mg1.exponent(2, excess="gamma(rho, 1)"), "rename"),
        (lambda: mg1.hazard_index(service="pareto(1, 1)"), r"mean.*does not exist"),
        (lambda: mg1.optimizer(2).evaluate(rho=1, mu=1, sigma=1), "rho must be below 1"),
        (lambda: mg1.optimizer(2).evaluate(rho=0, mu=1, sigma=1), "rho must be positive"),
        (lambda: mg1.optimizer(2, basis="moments").evaluate(rho=0.5, v_1=1, v_2=2, v_3=1), "variance"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()
