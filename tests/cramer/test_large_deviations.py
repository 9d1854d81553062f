"""Rates, tilts and the expansions for a sum, against textbook forms and the exact tail."""

import mpmath
import pytest
import sympy as sp
from support import assert_digits

import symq
from symq import cramer, mginf
from symq.symbols import a, n

quiet = pytest.mark.filterwarnings("ignore::symq.ValidityWarning")


@pytest.mark.parametrize(
    ("law", "levels", "rate"),
    [
        ("exponential(2)", (0.1, 3), lambda a: 2 * a - 1 - mpmath.log(2 * a)),
        ("normal(-1, 2)", (-5, 3), lambda a: (a + 1) ** 2 / 8),
        ("poisson(3)", (1, 7), lambda a: a * mpmath.log(a / 3) - a + 3),
        (
            "bernoulli(1/4)",
            (0.1, 0.9),
            lambda a: a * mpmath.log(4 * a) + (1 - a) * mpmath.log((1 - a) * 4 / 3),
        ),
        ("inverse_gaussian(1, 3)", (0.2, 9), lambda a: 3 * (a - 1) ** 2 / (2 * a)),
        ("from_mgf(cosh(theta))", (-0.5, 0.9), lambda a: a * mpmath.atanh(a) + mpmath.log(1 - a * a) / 2),
        ("3 - 2*exponential(1)", (-4, 2), lambda a: (1 - a) / 2 - mpmath.log((3 - a) / 2)),
        ("from_density(2*exp(-2*x))", (0.1, 3), lambda a: 2 * a - 1 - mpmath.log(2 * a)),
    ],
)
def test_the_rate_is_a_closed_form_on_both_sides_of_the_mean(law, levels, rate):
    formula = cramer.rate(law)
    assert "Root" not in str(formula)
    for level in map(str, levels):
        assert_digits(formula.evaluate(a=level), lambda level=level: rate(mpmath.mpf(level)), 29)


@pytest.mark.parametrize("eta", [-7, "-1/1000", "1/3"])
def test_a_tilt_without_a_closed_form(eta):
    eta = sp.Rational(eta)
    level = 1 / (1 - sp.exp(-eta)) - 1 / eta
    assert_digits(cramer.tilt("uniform(0, 1)").evaluate(a=level), eta, 29)


def test_the_tilt_and_the_rate_vanish_at_the_mean():
    assert cramer.tilt("uniform(0, 1)").evaluate(a=0.5) == cramer.rate("uniform(0, 1)").evaluate(a=0.5) == 0


def test_a_heavy_tail_can_be_tilted_downwards_only():
    def exponent(theta):
        return theta / 5 - mpmath.log(
            mpmath.quad(lambda y: 3 * mpmath.exp(theta * y) / (1 + y) ** 4, [0, 1, mpmath.inf])
        )

    eta = cramer.tilt("lomax(3, 1)").evaluate(15, a=0.2)
    assert_digits(cramer.rate("lomax(3, 1)").evaluate(15, a=0.2), exponent(eta), 12)
    assert exponent(eta) > max(exponent(1.001 * eta), exponent(0.999 * eta))
    with pytest.raises(symq.InputError, match="heavy"):
        cramer.rate("lomax(3, 1)").evaluate(a=1)


def test_the_constants_of_the_infinite_server_queue_come_out_of_the_general_route():
    work = "from_cgf(lam*theta/(mu - theta))"
    assert (cramer.rate(work).expr, cramer.tilt(work).expr) == (mginf.rate().expr, mginf.tilt().expr)
    general = cramer.bahadur_rao(work).evaluate(lam=5, mu=1, n="25/2", x=100)
    assert_digits(general, mginf.instantaneous().evaluate(lam=5, mu=1, t="25/2", a=8), 29)


def orders(error, sizes):
    with mpmath.workdps(40):
        small, large = (abs(error(size)) for size in sizes)
        return float(mpmath.log(small / large) / mpmath.log(mpmath.mpf(sizes[1]) / sizes[0]))


@quiet
@pytest.mark.sampled(7)
@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize(
    ("name", "law", "level"),
    [
        ("bahadur_rao", "gamma(3/2, 2)", "3/2"),
        ("bahadur_rao", "poisson(1/2)", "3/2"),
        ("bahadur_rao", "uniform(-1, 1)", "1/2"),
        ("bahadur_rao", "discrete([1/2, 5/2, 13/2], [1/2, 1/4, 1/4])", "9/2"),
        ("saddlepoint", "gamma(3/2, 2)", "3/2"),
        ("saddlepoint", "bernoulli(3/10)", "3/5"),
        ("saddlepoint", "hyperexponential([1/4, 3/4], [1, 3])", "1"),
    ],
)
def test_each_order_gains_a_power_of_n(name, law, level, order):
    formula, exact = getattr(cramer, name)(law, order), cramer.exact(law)

    def error(count):
        values = {"n": count, "x": count * sp.Rational(level)}
        return formula.evaluate(22, **values) / exact.evaluate(22, **values) - 1

    assert orders(error, (200, 400)) == pytest.approx(order + 1, abs=0.15)


@pytest.mark.parametrize("name", ["bahadur_rao", "saddlepoint"])
def test_below_the_mean_the_small_tail_is_the_lower_one(name):
    found = getattr(cramer, name)("exponential(1)", 2).evaluate(55, n=400, x=200)
    with mpmath.workdps(60):
        assert_digits(1 - found, mpmath.gammainc(400, 0, 200, regularized=True), 4)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(("law", "x"), [("gamma(2, m)", 16), ("poisson(m)", 7), ("2*bernoulli(m/4) + 1", 10)])
def test_the_value_at_the_mean_is_the_limit(law, x, order):
    formula, count = cramer.saddlepoint(law, order), 8
    nearby = formula.evaluate(20, n=count, x=x, m="1 + 1e-25")
    assert_digits(formula.evaluate(20, n=count, x=x, m=1), nearby, 19)


@pytest.mark.parametrize("name", ["exact", "bahadur_rao", "saddlepoint"])
def test_outside_the_support(name):
    formula = getattr(cramer, name)("uniform(-1, 2)")
    assert [formula.evaluate(n=3, x=x) for x in (-4, -3, 6, 7)] == [1, 1, 0, 0]


@quiet
@pytest.mark.parametrize("order", [0, 1, 2, 5])
def test_edgeworth_and_cornish_fisher_gain_half_a_power_with_each_order(order):
    law, z = "gamma(1/4, 1/2)", sp.Rational(13, 10)
    tail, quantile, exact = cramer.edgeworth(order, law), cramer.cornish_fisher(order, law), cramer.exact(law)

    def error(count):
        values = {"n": count, "x": count // 2 + z * sp.sqrt(count)}
        return tail.evaluate(**values) - exact.evaluate(**values)

    def missed(count):
        x = count // 2 + quantile.evaluate(n=count, z=z) * mpmath.sqrt(count)
        return exact.evaluate(n=count, x=x) - mpmath.ncdf(-mpmath.mpf("1.3"))

    for measure in (error, missed):
        assert orders(measure, (10_000, 40_000)) == pytest.approx((order + 1) / 2, abs=0.1)


def test_a_law_whose_cumulants_are_abbreviated():
    found = cramer.edgeworth(3, "weibull(k, 1)").evaluate(k=1, n=10, x=11)
    assert_digits(found, cramer.edgeworth(3, "exponential(1)").evaluate(n=10, x=11), 29)


def test_cornish_fisher_keeps_the_mean_and_the_variance():
    q = cramer.cornish_fisher(6).expr
    z, h = sp.Symbol("z", real=True), sp.Symbol("h", positive=True)
    for power, expected in ((1, 0), (2, 1)):
        terms = (sp.Poly(q.subs(n, h**-2), z, h) ** power).terms()
        mean = sum(c * sp.factorial2(i - 1) * h**k for (i, k), c in terms if i % 2 == 0 and k <= 6)
        assert sp.expand(mean) == expected


def test_a_fractional_count_needs_a_divisible_law():
    assert_digits(cramer.exact("exponential(1)").evaluate(n=0.5, x=4), lambda: mpmath.erfc(2), 29)
    with pytest.raises(symq.InputError, match="whole"):
        cramer.saddlepoint("uniform(0, 1)").evaluate(n=2.5, x=2)


def test_the_slope_of_the_rate_is_the_tilt():
    slope = cramer.rate("uniform(0, 1)").expr.diff(a).subs(a, sp.Rational(3, 4))
    assert float(sp.N(slope)) == pytest.approx(
        float(cramer.tilt("uniform(0, 1)").evaluate(a=0.75)), rel=1e-13
    )


@pytest.mark.parametrize(
    ("formula", "values", "word"),
    [
        (lambda: cramer.sum_tail(3, "exponential(1)"), {"n": 50, "x": 25}, "too far"),
        (lambda: cramer.sum_tail(2, "lognormal(0, 1)"), {"n": 10, "x": 100}, "big jump"),
        (lambda: cramer.sum_tail(4, "poisson(1)"), {"n": 100, "x": 110}, "discrete"),
        (lambda: cramer.edgeworth(1, "bernoulli(1/3)"), {"n": 100, "x": 35}, "discrete"),
        (lambda: cramer.edgeworth(2, "exponential(1)"), {"n": 10, "x": 40}, "too far"),
        (lambda: cramer.bahadur_rao("exponential(1)"), {"n": 10, "x": 12}, "too near"),
        (lambda: cramer.uniform_tail("exponential(1)", kappa=2), {"n": 9, "x": 9}, "heavy tail"),
        (lambda: symq.mg1.cramer_lundberg(excess="deterministic(1)"), {"rho": 0.5, "x": 3}, "lattice"),
    ],
)
def test_a_formula_warns_outside_its_theorem(formula, values, word):
    with pytest.warns(symq.ValidityWarning) as caught:
        formula().evaluate(6, **values)
    assert any(word in str(warning.message) for warning in caught)


@quiet
def test_cramers_formula_below_the_mean():
    found = 1 - cramer.sum_tail(6, "exponential(1)").evaluate(n=400, x=320)
    assert found == pytest.approx(mpmath.gammainc(400, 0, 320, regularized=True), rel=0.1)


@quiet
@pytest.mark.exhaustive
def test_s_kappa_against_a_direct_sum():
    """Equation 4.13 for lomax(7/2, 2), where κ = 2, in floating point."""
    from scipy import integrate, optimize, stats

    rho, x, mean, spread, slack = 0.8, 20, 0.8, (0.64 * 7 / 3) ** 0.5, 0.1

    def tail(t):
        return (1 + max(spread * t + mean, 0) / 2) ** -3.5

    def hazard(t):
        return -float(mpmath.log(tail(t) * t * t))

    last = int(
        (x - optimize.brentq(lambda u: (u / (3.5 * float(mpmath.log1p(u / 2)))) ** 2 - x, 5, 999)) / mean
    )
    total = sum((1 - rho) * rho**k * k * (1 + (x - k * mean) / 2) ** -3.5 for k in range(1, last + 1))
    for k in range(max(last, 0) + 1, 300):
        y, root = (x - k * mean) / spread, k**0.5
        least = optimize.minimize_scalar(lambda t, k=k: t / 2 + k * hazard(t) / t, bounds=(root, 99)).fun
        reach = optimize.brentq(lambda t, k=k: t * t / max(hazard(t), 1) - 2 * (1 + slack) * k, 1, 999)
        start = min(max(root, y - reach), y - root)
        weighted = lambda t, y=y, root=root: root * tail(t) * stats.norm.pdf((y - t) / root)  # noqa: E731
        jump = integrate.quad(weighted, start, y + 12 * root, epsabs=0)[0] if y >= (1 - slack) * least else 0
        total += (
            (1 - rho) * rho**k * (stats.norm.sf(y / (x / mean) ** 0.5) * (y <= (1 + slack) * least) + jump)
        )
    found = symq.mg1.approx_s(excess="lomax(7/2, 2)").evaluate(10, rho=rho, x=x)
    assert float(found) == pytest.approx(total, rel=1e-7)


@pytest.mark.parametrize("law", ["gamma(2, 1)", "poisson(2)"])
@pytest.mark.parametrize("x", [2_005_000, 1_999_500])
@pytest.mark.exhaustive
def test_a_million_summands_agree_with_the_saddlepoint(law, x):
    # The error of order 2 is about n^-3.
    found, expected = (f.evaluate(20, n=10**6, x=x) for f in (cramer.exact(law), cramer.saddlepoint(law, 2)))
    assert_digits(found, expected, 17)


@pytest.mark.exhaustive
def test_a_tilt_with_a_radical_in_its_logarithm():
    law = "from_cgf(3*(exp(theta)/(2 - exp(theta)) - 1))"
    found, expected = (f.evaluate(10, n=10, x=95) for f in (cramer.saddlepoint(law, 1), cramer.exact(law)))
    assert_digits(found, expected, 4)
