"""The approximations to P(W > x): their forms, their limits, and their edges."""

import itertools
import math
import pickle
import warnings

import mpmath
import pytest
import sympy as sp
from mpmath import exp, log, mpf, ncdf, quad, sqrt
from support import assert_digits, assert_equal

import symq
from symq import geometric, laws, mg1

PARETO, LOMAX, LOGNORMAL = "pareto(2.5, 1)", "lomax(3, 1)", "lognormal(0, 1)"
WEIBULL = "weibull(1/2, 0.22361)"
quietly = pytest.mark.filterwarnings("ignore::symq.ValidityWarning")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (mg1.heavy_traffic, "exp(-(1 - rho)*x/mu)"),
        (lambda: mg1.heavy_tail(service="lomax(4, 1)"), "rho/(1 - rho)/(1 + x)**3"),
        (mg1.transition_point, "mu*(b - 1)*log(1/(1 - rho))/(1 - rho)"),
        (lambda: mg1.transition_point(as_printed=True), "(b - 2)/2*log(1/(1 - rho))/(1 - rho)"),
        (lambda: mg1.transition_load(service="lomax(4, 1)"), "1 - log(x)/x"),
        (lambda: mg1.transition_load(excess="from_tail((1 + x)^-2/2 + (1 + x)^-3/2)"), "1 - 3*log(x)/(4*x)"),
        (geometric.transition_point, "mu*(b - 1)*log(1/p)/p"),
        (lambda: mg1.regime_boundary(excess=LOMAX), "exp(-log((1 + x)**3)/(2*x))"),
        (lambda: mg1.decay_rate(service="exponential(m)"), "m*(1 - rho)"),
        (lambda: mg1.decay_rate(excess="gamma(3, 2)"), "2*(1 - rho**(1/3))"),
        (lambda: mg1.cramer_lundberg(service="exponential(m)"), "rho*exp(-m*(1 - rho)*x)"),
        (lambda: mg1.decay_rate_series(6, service="exponential(m)"), "m*(1 - rho)"),
        (mg1.decay_rate_series, "2*v_1/v_2*(1 - rho) - (4*v_1**2*v_3/(3*v_2**3) - 2*v_1/v_2)*(1 - rho)**2"),
        (
            lambda: mg1.decay_rate_series(as_printed=True),
            "2*v_1/v_2*(1 - rho) - (v_3/(3*v_2) - v_2/(4*v_1))*(1 - rho)**2",
        ),
        (
            lambda: geometric.approx(LOMAX),
            "(1 - p)/p*(1 - (1 - p)**(2*x)*(1 + 2*p*x))/(1 + x)**3 + (1 - p)**(2*x)",
        ),
    ],
)
def test_the_papers_forms(formula, expected):
    assert_equal(formula(), expected)


def far(*levels, rho="0.8"):
    return [{"rho": rho, "x": x} for x in levels]


def heavy(scale, *gaps):
    """At x = scale/(1 − ρ)."""
    return [{"rho": 1 - sp.Rational(gap), "x": scale / sp.Rational(gap)} for gap in gaps]


@pytest.mark.sampled(6)
@quietly
@pytest.mark.parametrize(
    ("name", "arguments", "path", "within"),
    [
        ("heavy_traffic", {"excess": LOMAX}, heavy(1, "0.1", "0.01", "0.001"), 0.01),
        ("heavy_tail", {"excess": LOGNORMAL}, far(300, 3000, 30000), 0.01),
        ("cramer_lundberg", {"service": "uniform(1, 2)"}, far(1, 4, 12), 1e-7),
        ("cramer_lundberg", {"service": "weibull(2, 1)"}, far(1, 3, 8), 1e-7),
        ("approx_h", {"excess": PARETO}, far(100, 1000, 5000), 0.01),
        ("approx_h", {"excess": PARETO, "clt": True}, heavy(2, "0.1", "0.01", "0.001"), 0.01),
        ("approx_h", {"excess": "pareto(1.7, 1)"}, far(300, 1500, 7000), 0.02),
        ("approx_j", {"excess": PARETO}, far(100, 1000, 10**5), 0.001),
        ("approx_j", {"excess": LOMAX}, heavy(1, "0.01", "0.001", "0.0001"), 0.001),
        ("clt_term", {"excess": LOMAX}, heavy(1, "0.1", "0.01", "0.001"), 0.01),
        ("approx_z", {"excess": LOGNORMAL}, far(200, 1000, 5000), 0.01),
        # Here the error tends to μ/(2√x), since the sum has F̄(x − nμ) for F̄(x − (n − 1)μ).
        ("approx_z", {"excess": "weibull(1/2, 1)"}, far(400, 1600, 3600, rho="0.5"), 1 / 60),
        ("approx_a", {"excess": "weibull(1/2, 1)"}, far(400, 1600, 3600, rho="0.5"), 1 / 60),
        ("approx_a", {"excess": WEIBULL}, heavy(1, "0.1", "0.01", "0.001"), 0.01),
        ("approx_a", {"service": "lomax(4, 1)"}, far(100, 500, 2500), 0.01),
        ("approx_gamma", {"excess": LOGNORMAL}, heavy(5, "0.1", "0.01", "0.001"), 0.01),
        ("approx_gamma", {"excess": LOMAX}, heavy(30, "0.1", "0.01", "0.001"), 0.02),
    ],
)
def test_the_ratio_to_the_truth_tends_to_one(name, arguments, path, within):
    law = {key: value for key, value in arguments.items() if key != "clt"}
    formula, truth = getattr(mg1, name)(**arguments).evaluator(12), mg1.exact(**law).evaluator(12)
    errors = [abs(formula(**at) / truth(**at) - 1) for at in path]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < within


@pytest.mark.exhaustive
def test_geometric_sums_tend_to_their_approximation_only_under_the_derived_law():
    formula = geometric.approx(LOMAX).evaluator(10)
    for printed, limit in ((False, 1), (True, 90)):
        truth = geometric.exact(LOMAX, as_printed=printed).evaluator(10)
        near, nearer = (truth(p=0.9, x=x) / formula(p=0.9, x=x) / limit - 1 for x in (10**4, 10**5))
        assert near / nearer == pytest.approx(10, rel=0.01)


def first_crossing(omega, x):
    u = next(k / 50 for k in itertools.count(1) if omega(mpf(k) / 50) >= x)
    return mpmath.findroot(lambda t: omega(t) - x, (u - 0.02, u), solver="anderson")


@quietly
def test_a_takes_the_other_branch_where_u_does_not_exist():
    law, x = "mixture([exponential(1), weibull(1/2, 1)], [0.99, 0.01])", 60
    with pytest.raises(symq.InputError, match="no root"):
        mg1.optimizer(service=law).evaluate(rho=0.9)

    def expected():
        rho, ev = mpf(9) / 10, mpf(101) / 100
        mean = (99 * 2 + 24) / (200 * ev)

        def tail(t):
            return (99 * exp(-t) + 2 * (1 + sqrt(t)) * exp(-sqrt(t))) / (100 * ev)

        w = first_crossing(lambda t: t**2 / max(-log(tail(t)), 1), x) / x
        last = int(min((x / log(tail(x))) ** 2, x / (2 * mean)))
        jumps = mpmath.fsum((1 - rho) * rho**n * n * tail(x - n * mean) for n in range(1, last + 1))
        return jumps + exp(x / mean * mg1.exponent(service=law).evaluate(40, rho=0.9, t=w))

    assert_digits(mg1.approx_a(service=law).evaluate(20, rho=0.9, x=x), expected, 20)


@quietly
def test_omega_2_is_inverted_at_its_first_crossing():
    # ω₂ rises to 9.62 where Q reaches 1, falls to 0.07, and rises again.
    k = mg1.threshold_k(excess="pareto(30, 3)")
    mean, first = 90 / 29, math.sqrt(9.5)
    assert first**2 / (30 * math.log(3.4 / 3)) ** 2 < 9.5  # so ω₂ is below x again after its first crossing
    assert k.evaluate(x=9.5) == math.floor((9.5 - first) / mean) == 2
    assert k.evaluate(x=9.7) == 0  # past the hump, the first crossing is far out


@pytest.mark.exhaustive
def test_thresholds_on_a_kink_and_on_a_whole_number():
    assert mg1.threshold_m(excess=PARETO).evaluate(x=1) == 0  # ω₁⁻¹ is 1, where the tail starts to fall
    assert mg1.threshold_k(excess="weibull(1/2, c)", unit="auto").evaluate(c=1, x=60) == 3  # ω₂ is 60/σ²
    assert mg1.threshold_k(excess="weibull(1/2, 1/2)").evaluate(x=4) == 2  # ω₂ and x/(2μ) are both 2
    # K is 0 and w = u(ρ), with μ = 3/2 and σ² = 3/4.
    found = mg1.approx_a(excess="pareto(3, 1)").evaluate(rho=0.9, x=1)
    assert_digits(found, lambda: exp((log(mpf("0.9")) + log(mpf("0.9")) ** 2 / 6) / 1.5), 30)
    assert mg1.threshold_k(excess="weibull(3/4, 1)").evaluate(x=100) == 10  # ω₂ is √x
    assert_digits(mg1.approx_a(excess="weibull(3/4, 1)").evaluate(rho=0.5, x=1), "0.745868800447056", 14)


def test_a_sum_of_millions_of_terms_ends_when_the_rest_is_negligible():
    def expected():
        return mpmath.fsum(mpf(n) / 2 ** (n + 1) / (10**7 + 1 - mpf(n - 1) / 2) ** 3 for n in range(1, 300))

    assert_digits(mg1.approx_h(excess=LOMAX).evaluate(rho=0.5, x=10**7), expected, 30)


def test_the_automatic_unit_of_h_follows_a_symbolic_index():
    late = mg1.approx_h(excess="lomax(b, 1)", unit="auto")
    for b in ("3/2", 3):
        early = mg1.approx_h(excess=f"lomax({b}, 1)", unit="auto").evaluate(rho=0.9, x=100)
        assert_digits(late.evaluate(b=b, rho=0.9, x=100), early, 29)
        assert_digits(late.subs(b=b).evaluate(rho=0.9, x=100), early, 29)


@quietly
def test_small_levels():
    at = {"rho": 0.9, "x": 0.5}
    for threshold in (mg1.threshold_k, mg1.threshold_m):
        assert threshold(excess=LOGNORMAL).evaluate(x=0.5) == 0
    # The sums are empty, and the other terms remain.
    assert_digits(mg1.approx_h(excess=LOMAX).evaluate(**at), "0.9", 30)
    assert_digits(
        mg1.approx_a(excess=LOMAX).evaluate(**at), lambda: mpf("0.9") * exp(1.5 * log(mpf("0.9")) ** 2), 30
    )

    def z():
        slope = sqrt(3) * log(mpf("0.9"))
        return mpf("0.9") * exp(slope**2 / 2) * ncdf(sqrt(mpf(2) / 3) * reach() / sqrt(0.5) + slope)

    def reach():
        return first_crossing(lambda t: t**2 / max(3 * log(1 + t), 1), 0.5)

    assert_digits(mg1.approx_z(excess=LOMAX).evaluate(**at), z, 30)
    for name in ("approx_h", "approx_j", "approx_gamma"):
        assert getattr(mg1, name)(excess=LOGNORMAL).evaluate(rho=0.9, x=0) == 1
    assert mg1.threshold_n(excess=LOMAX).evaluate(x=1) == 2
    with pytest.raises(symq.InputError, match="x must be at least 1"):
        mg1.threshold_n(excess=LOMAX).evaluate(x=0.5)
    with pytest.raises(symq.InputError, match="x must exceed 1"):
        mg1.approx_z(excess=WEIBULL).evaluate(rho=0.9, x=1)


@pytest.mark.sampled(4)
@quietly
@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("approx_z", "weibull(1/2, c)"),
        ("approx_a", "weibull(2/3, c)"),
        ("approx_z", "lomax(3, c)"),
        ("approx_h", "pareto(3/2, c)"),
    ],
)
def test_units(name, law):
    formula = getattr(mg1, name)
    automatic, plain = formula(excess=law, unit="auto").evaluator(20), formula(excess=law).evaluator(20)
    assert_digits(automatic(c=1000, rho=0.9, x=60_000), automatic(c=1, rho=0.9, x=60), 19)
    assert abs(plain(c=1000, rho=0.9, x=60_000) / plain(c=1, rho=0.9, x=60) - 1) > 1e-6
    stated = formula(excess=law, unit=1000).evaluate(20, c=1000, rho=0.9, x=60_000)
    assert_digits(stated, plain(c=1, rho=0.9, x=60), 19)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mg1.approx_a(excess="lomax(3, 100)").evaluate(rho=0.5, x=1e4), "sigma is far from 1"),
        (lambda: mg1.approx_z(excess="lomax(3, c)").evaluate(c=0.05, rho=0.9, x=20), "sigma is far from 1"),
        (lambda: mg1.approx_h(excess="lomax(2, 100)").evaluate(rho=0.5, x=1e4), "mu is far from 1"),
        (lambda: mg1.approx_z(excess=WEIBULL).evaluate(rho=0.9, x=5), r"outside \[0, 1\]"),
        (lambda: mg1.approx_a(2, excess=WEIBULL).evaluate(rho=0.9, x=50), "kappa = 3"),
        (lambda: mg1.approx_a(3, excess="exponential(1)").evaluate(rho=0.9, x=50), "heavy tail"),
        (lambda: mg1.approx_a(3, excess="weibull(k, 1)").evaluate(k=0.8, rho=0.9, x=90), "larger kappa"),
        (lambda: mg1.heavy_tail(excess="weibull(k, 1)").evaluate(k=2, rho=0.9, x=9), "heavy tail"),
        (lambda: mg1.approx_h(excess=LOGNORMAL).evaluate(rho=0.9, x=50), "regularly varying"),
        (lambda: mg1.heavy_tail(service="deterministic(1)").evaluate(rho=0.9, x=50), "heavy tail"),
        (lambda: mg1.approx_gamma(service="gamma(2, 1)").evaluate(5, rho=0.9, x=50), "heavy tail"),
        (lambda: geometric.approx("lomax(b, 1)").evaluate(b=1.5, p=0.5, x=50), "index above 2"),
        (lambda: mg1.decay_rate_series(service=LOGNORMAL).evaluate(rho=0.9), "formal"),
    ],
)
def test_warnings(call, message):
    with pytest.warns(symq.ValidityWarning, match=message):
        call()


def test_no_warning_inside_the_theorem():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mg1.approx_a(excess="lomax(3, 100)", unit="auto").evaluate(rho=0.5, x=1e4)
        mg1.approx_z(excess="lomax(3, c)").subs(c=1).evaluate(rho=0.5, x=50)
    assert not caught


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mg1.approx_z(service="lomax(3, 1)"), "variance"),
        (lambda: mg1.approx_h(excess="lomax(2, 1)", clt=True), "variance"),
        (lambda: mg1.approx_gamma(excess="lomax(2, 1)"), "variance"),
        (lambda: mg1.approx_h(excess="lomax(1, 1)"), "the mean"),
        (lambda: mg1.approx_a(excess="exponential(1)"), "give kappa"),
        (lambda: mg1.approx_a(excess=LOMAX, unit="hours"), "auto"),
        (lambda: mg1.approx_a(excess=LOMAX, unit=-1), "positive"),
        (lambda: mg1.approx_j(excess=LOMAX, as_printed=True), "clt=True"),
        (lambda: mg1.approx_a().evaluate(rho=0.9, x=5), "give a law"),
        (lambda: mg1.cramer_lundberg(excess=WEIBULL), "heavy tail"),
        (lambda: mg1.decay_rate(excess="exponential(1)", as_printed=True), "give service"),
        (lambda: mg1.transition_point(excess=LOGNORMAL), "regularly varying"),
        (lambda: mg1.crossing(service="gamma(2, 1)"), "light tail"),
        (lambda: mg1.crossing(excess="weibull(0.99, 1)").evaluate(rho=0.9), "limit of the search"),
        (lambda: mg1.approx_a(2, service="deterministic(1)"), "cramer_lundberg"),
        (lambda: mg1.decay_rate_series(3, as_printed=True), "order 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "given",
    [
        *(
            {"excess": law}
            for law in ("pareto(2.1, 1)", LOMAX, LOGNORMAL, WEIBULL, "from_tail(min(1, x^-3))")
        ),
        *(
            {"service": law}
            for law in ("pareto(4, 2)", LOGNORMAL, "weibull(3/4, 1)", "from_tail(exp(-sqrt(x))/(1 + x))")
        ),
    ],
)
@quietly
def test_the_last_crossing(given):
    x = mg1.crossing(**given).evaluate(30, rho=0.9)
    light, heavy = (formula(**given).evaluator(25) for formula in (mg1.heavy_traffic, mg1.heavy_tail))
    assert_digits(light(rho=0.9, x=x), heavy(rho=0.9, x=x), 22)
    assert all(light(rho=0.9, x=k * x) < heavy(rho=0.9, x=k * x) for k in (1.001, 2, 100))


def test_the_crossing_of_figure_1():
    crossing = mg1.crossing(excess="pareto(2.1, 1)")
    assert crossing.expr.has(sp.LambertW)
    assert round(crossing.evaluate(rho=0.95)) == 359
    assert round(mg1.transition_point(excess="pareto(2.1, 1)").evaluate(rho=0.95)) == 126


@pytest.mark.parametrize(
    ("given", "density", "atom"),
    [
        ({"service": "lomax(4, 1)"}, lambda y: 3 / (1 + y) ** 4, 0),
        (
            {"excess": "mixture([lomax(3, 1), deterministic(20)], [0.999, 0.001])"},
            lambda y: mpf("2.997") / (1 + y) ** 4,
            "0.001",
        ),
    ],
)
def test_gamma_by_its_definition(given, density, atom):
    found = mg1.approx_gamma(**given).evaluate(15, rho=0.8, x=30)
    with mpmath.workdps(25):
        p, x, atom = mpf(1) / 5, 30, mpf(atom)
        mean, cut = (1 - atom) / 2 + 20 * atom, sqrt(1 - atom + 400 * atom) / p
        theta = mpmath.findroot(
            lambda s: quad(lambda y: exp(s * y) * density(y), [0, cut]) - 1 / (1 - p), 0.3
        )

        def weight(y):
            return (1 / p + (x - y) / mean) * exp(-theta * (x - y))

        late = quad(lambda y: weight(y) * density(y), [cut, x]) + atom * weight(20)
        assert_digits(found, exp(-theta * x) + (1 - atom) / (1 + x) ** 3 / p + late, 15)


def test_the_printed_normal_term_is_larger_by_one_over_rho():
    at = {"rho": 0.8, "x": 60}
    h, with_t, printed = (
        mg1.approx_h(excess=PARETO, clt=clt, as_printed=printed).evaluate(**at)
        for clt, printed in ((False, False), (True, False), (True, True))
    )
    t = mpf("0.00049838373599150486616571")
    assert with_t - h == pytest.approx(t - 0.8**36, rel=1e-12)
    assert printed - with_t == pytest.approx(t / 4, rel=1e-12)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("name", "written", "law"),
    [
        ("approx_a", "exp(-x^(3/4))", "weibull(3/4, 1)"),
        ("approx_z", "(1 + x)^-4", "lomax(4, 1)"),
        ("approx_h", "min(1, x^-4)", "pareto(4, 1)"),
    ],
)
def test_a_service_tail_gives_what_its_family_does(name, written, law):
    found, expected = (
        getattr(mg1, name)(service=s).evaluate(15, rho=0.9, x=200) for s in (laws.from_tail(written), law)
    )
    assert_digits(found, expected, 15)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("tail", "stated", "r", "kappa"),
    [
        ("exp(-x^(2/3))/(1 + x)", {}, "2/3", 4),
        ("log(e + x)/(1 + x)^3", {}, 0, 2),
        ("exp(-log(1 + x)^2)", {}, 0, 2),
        ("exp(-sqrt(x + sin(x)/2))", {"hazard_index": "1/2"}, "1/2", 3),
        ("(1 + x + sin(x)/2)^-3", {"tail_index": 3}, 0, 2),
    ],
)
def test_orders_from_a_tail(tail, stated, r, kappa):
    law = pickle.loads(pickle.dumps(laws.from_tail(tail, **stated)))
    assert mg1.hazard_index(excess=law).expr == sp.Rational(r)
    assert mg1.truncation_order(excess=law).expr == kappa


def test_a_false_statement_about_a_tail_is_refused():
    with pytest.raises(symq.InputError, match="tail index of this tail is 3"):
        laws.from_tail("(1 + x)^-3", tail_index=4)


@pytest.mark.sampled(4)
@quietly
@pytest.mark.parametrize(
    "name", ["approx_z", "approx_a", "approx_h", "approx_j", "approx_gamma", "clt_term", "exact"]
)
def test_every_way_to_the_number_agrees(name):
    # The law's own parameters have the names of the formula's abbreviations.
    formula = getattr(mg1, name)(excess="lognormal(mu, sigma)")
    values = {"mu": "-1/2", "sigma": "6/5", "rho": "0.8", "x": 30}
    expected = getattr(mg1, name)(excess="lognormal(-1/2, 6/5)").evaluate(12, rho=0.8, x=30)
    for way in (
        formula,
        pickle.loads(pickle.dumps(formula)),
        symq.Formula("y", formula.expr),
        formula.steps[-1].formula,
    ):
        assert_digits(way.evaluate(12, **values), expected, 12)
    assert_digits(formula.subs(**values).evaluate(12), expected, 12)


def test_it_prints_in_the_papers_letters():
    tex = mg1.approx_a(excess=WEIBULL).latex()
    for piece in (
        r"\sum_{n=1}^{K_{r}(x)}",
        r"(1 - \rho) \rho^{n} n \bar{F}(x - n \mu)",
        r"\bar{F}(t) &=",
    ):
        assert piece in tex
