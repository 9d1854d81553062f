import random

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal, fraction

import symq
from symq import mginf

GAP = "(sqrt(mu*a) - sqrt(lam))"
PREFACTOR = f"(lam*mu/a)**(1/4)/(2*sqrt(pi*mu)*{GAP})"
# Mandjes & Żuraniewski (2011), Section 4.
PAPER = {
    "rate": f"{GAP}**2",
    "tilt": "mu - sqrt(lam*mu/a)",
    "prefactor": PREFACTOR,
    "phi": "a/lam - sqrt(a/(lam*mu))",
    "initial_term": f"sqrt(lam)/mu*{GAP}",
    "instantaneous": f"{PREFACTOR}*exp(-t*{GAP}**2)/sqrt(t)",
    "long_time": f"{PREFACTOR}*exp(-(t + 1/mu)*{GAP}**2)/sqrt(t)",
}


@pytest.mark.parametrize("name", PAPER)
def test_equal_to_the_paper_and_no_longer(name):
    formula = getattr(mginf, name)()
    assert_equal(formula, PAPER[name])
    assert len(str(formula).split(" = ")[-1].split(" ~ ")[-1]) <= len(PAPER[name])


@pytest.mark.parametrize("name", PAPER)
def test_a_numeric_rate_is_the_symbolic_one_filled_in(name):
    assert_equal(getattr(mginf, name)(service="exponential(rate=2)"), PAPER[name].replace("mu", "2"))


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("seed", range(9))
def test_against_the_definitions_computed_numerically(seed):
    chance = random.Random(seed)
    k, b, lam, ratio, t = (fraction(chance, 1, 4) for _ in range(5))
    service, mean, mgf = [
        (f"exponential({b})", 1 / b, lambda h: 1 / (1 - h / b)),
        (f"gamma({k}, {b})", k / b, lambda h: (1 - h / b) ** -mpmath.mpmathify(k)),
        (f"deterministic({b})", b, lambda h: mpmath.exp(h * b)),
    ][seed % 3]
    a, digits = lam * mean * (ratio + 1), chance.randint(5, 50)
    point = {"lam": lam, "a": a}
    with mpmath.workdps(90):
        b, lam, a, t_, mean = map(mpmath.mpmathify, (b, lam, a, t, mean))
        top = b * 0.95 if seed % 3 < 2 else 2
        eta = mpmath.findroot(
            lambda h: mpmath.log(lam * mpmath.diff(mgf, h) / a), (0, top), solver="anderson"
        )
        values = {
            "tilt": eta,
            "rate": eta * a - lam * (mgf(eta) - 1),
            "prefactor": 1 / (eta * mpmath.sqrt(2 * mpmath.pi * lam * mpmath.diff(mgf, eta, 2))),
            "phi": mpmath.diff(mgf, eta) - (mgf(eta) - 1) / eta,
            "initial_term": lam * ((mgf(eta) - 1) / eta - mean),
        }
        instantaneous = values["prefactor"] * mpmath.exp(-t_ * values["rate"]) / mpmath.sqrt(t_)
        long_time = instantaneous * mpmath.exp(values["initial_term"] - lam * values["phi"])
    for name, expected in values.items():
        assert_digits(getattr(mginf, name)(service=service).evaluate(digits, **point), expected, digits)
    assert_digits(mginf.instantaneous(service=service).evaluate(digits, t=t, **point), instantaneous, digits)
    assert_digits(mginf.long_time(service=service).evaluate(digits, t=t, **point), long_time, digits)


@pytest.mark.parametrize("decades", [1, 20, 40, 300, 3000])
def test_rate_barely_above_the_load(decades):
    epsilon = sp.Rational(1, 10**decades)
    found = mginf.rate().evaluate(lam=2, mu=3, a=sp.Rational(2, 3) * (1 + epsilon))
    assert_digits(found, 2 * epsilon**2 / (1 + sp.sqrt(1 + epsilon, evaluate=False)) ** 2, 30)


@pytest.mark.parametrize("name", ["rate", "tilt", "phi", "initial_term"])
def test_exactly_zero_at_the_load(name):
    assert getattr(mginf, name)().evaluate(lam=2, mu=3, a="2/3") == 0


@pytest.mark.parametrize("service", ["gamma(2.5, 2)", "deterministic(1.25)"])
def test_rate_of_other_laws_is_zero_at_the_load(service):
    assert mginf.rate(service=service).evaluate(lam=2, a=2.5) == 0


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mginf.rate().evaluate(lam=2, mu=1, a=1), "level a must be at least the load"),
        (lambda: mginf.prefactor().evaluate(lam=2, mu=1, a=2), "level a must exceed the load"),
        (lambda: mginf.long_time().subs(lam=2, mu=1, a=1), "level a must exceed the load"),
        (lambda: mginf.long_time().evaluate(lam=1, mu=1, a=2, t=0), "t must be positive"),
        (lambda: mginf.rate().evaluate(lam=-1, mu=1, a=2), "lam must be positive"),
        (lambda: mginf.rate(service="gamma(a, 1)"), "rename"),
        (lambda: mginf.rate(service="lognormal(0, 1)"), "heavy tail"),
        (lambda: mginf.long_time(service="weibull(1/2, 1)"), "heavy tail"),
        (
            lambda: mginf.tilt(service="from_tail(exp(-x)/(1 + x)^3)").evaluate(lam=1, a=5),
            "eta does not exist",
        ),
        (
            lambda: mginf.tilt(service="from_tail(exp(-x)/(1 + x)^2.05)").evaluate(lam=1, a=50),
            "eta does not exist",
        ),
        (lambda: mginf.tilt(service="uniform(-1, 3)"), "negative values"),
        (lambda: mginf.long_time(order=-1), "whole number"),
        (lambda: mginf.long_time(order=99), "limit of 8"),
        (lambda: mginf.exact(service="pareto(1, 1)"), "the mean"),
        (lambda: mginf.variance(service="from_moments([1, 2])"), "does not determine a tail"),
        *(
            (lambda f=f, a=a: f(service="uniform(0, 2)").evaluate(lam=2, a=a, t=3), "must exceed the load")
            for f in (mginf.long_time, mginf.large_load, mginf.normal, mginf.saddlepoint, mginf.heavy_tail)
            for a in (1, 2)
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()


def test_a_value_above_one_is_returned_with_a_warning():
    with pytest.warns(symq.ValidityWarning, match=r"outside \[0, 1\]") as caught:
        value = mginf.long_time().evaluate(lam=5, mu=1, a=5.05, t=100)
    assert value == pytest.approx(2.49, rel=2e-3)
    assert caught[0].filename == __file__


def test_deterministic_service_warns():
    with pytest.warns(symq.ValidityWarning, match="density"):
        mginf.long_time(service="deterministic(1)").evaluate(lam=1, a=2, t=50)


# The law, its density, and the ends of its smooth pieces.
LIGHT = {
    "uniform(1, 3)": (lambda y: 0.5, [1, 3]),
    "weibull(2, 1)": (lambda y: 2 * y * mpmath.exp(-y * y), [0, 2, 5, 12]),
    "mixture([exponential(2), weibull(3, 1)], [1/4, 3/4])": (
        lambda y: mpmath.exp(-2 * y) / 2 + 2.25 * y * y * mpmath.exp(-(y**3)),
        [0, 2, 5, 20, 90],
    ),
    "from_tail(exp(-2*x)/(1 + x))": (
        lambda y: mpmath.exp(-2 * y) * (3 + 2 * y) / (1 + y) ** 2,
        [0, 2, 9, 90],
    ),
}


@pytest.mark.sampled(4)
@pytest.mark.parametrize("service", LIGHT)
def test_laws_without_a_closed_tilt_against_quadrature(service):
    density, ends = LIGHT[service]
    with mpmath.workdps(25):
        # The level is made from the tilt, so the reference solves no equation.
        eta, lam, t = mpmath.mpf(0.5), 2, 30
        m = [mpmath.quad(lambda y, k=k: y**k * mpmath.exp(eta * y) * density(y), ends) for k in range(3)]
        mean, a = mpmath.quad(lambda y: y * density(y), ends), lam * m[1]
        exponent = lam * (2 * (m[0] - 1) / eta - m[1] - mean) - t * (eta * a - lam * (m[0] - 1))
        tail = mpmath.exp(exponent) / (eta * mpmath.sqrt(2 * mpmath.pi * lam * m[2] * t))
    assert_digits(mginf.tilt(service=service).evaluate(15, lam=lam, a=a), eta, 15)
    assert_digits(mginf.long_time(service=service).evaluate(15, lam=lam, a=a, t=t), tail, 15)


def test_an_implicit_formula_prints_its_equation():
    assert str(mginf.rate(service="weibull(2, 1)")).splitlines()[:2] == [
        "I(a) = eta*a - lam*(M(eta) - 1)",
        "  where eta = FirstRoot(lam*M'(theta) - a, theta)",
    ]


@pytest.mark.parametrize("a", ["1/2 + 1e-30", 1, 1e12])
def test_the_root_of_a_tail_is_the_closed_form_of_its_family(a):
    found = mginf.rate(service="from_tail(exp(-2*x))").evaluate(lam=1, a=a)
    assert_digits(found, (sp.sqrt(2 * sp.sympify(str(a), rational=True)) - 1) ** 2, 30)


@pytest.mark.sampled(4)
@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("service", ["exponential(3)", "gamma(1/3, 1)", "deterministic(1/2)", *LIGHT])
def test_gradual_input_has_the_smaller_tail(service):
    """Proposition 3.3."""
    gradual, at_once = (f(service=service).evaluator(6) for f in (mginf.long_time, mginf.instantaneous))
    load = symq.cumulants.to_moments(1, service).evaluate(10)
    for ratio in (1.1, 4):
        assert 0 < gradual(lam=1, a=load * ratio, t=10) / at_once(lam=1, a=load * ratio, t=10) < 0.99999


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("service", "a"), [("exponential(1)", 5), ("gamma(5/2, 2)", 6), ("uniform(0, 2)", 5)]
)
def test_each_correction_gains_a_power_of_t(service, a):
    exact = mginf.exact(service=service)
    truths = {t: exact.evaluate(18, lam=2, a=a, t=t) for t in (1000, 2000)}
    for order in range(4):
        formula = mginf.long_time(order, service=service)
        with mpmath.workdps(30):
            early, late = (formula.evaluate(18, lam=2, a=a, t=t) / truth - 1 for t, truth in truths.items())
            assert early / late == pytest.approx(2 ** (order + 1), rel=0.02)


@pytest.mark.exhaustive
def test_closed_corrections_are_the_general_ones():
    point = {"lam": "7/3", "a": 4, "t": 9}
    closed = mginf.long_time(order=4)
    assert not closed.expr.has(sp.Derivative, sp.Integral, sp.log)
    assert_digits(
        closed.evaluate(mu=2, **point), mginf.long_time(4, service="gamma(1, 2)").evaluate(40, **point), 30
    )


def test_first_correction_of_the_mm_infinity_queue():
    # At r = 2 and lam = mu = 1: L2, L3, L4 = 16, 96, 768; g' = 8 - 16 - 2; g'' = 32 - 96 + 4.
    b_1 = sp.Rational(768, 8 * 16**2) - sp.Rational(5 * 96**2, 24 * 16**3) + sp.Rational(-960, 2 * 16**2)
    b_1 -= sp.Rational(100 - 60, 2 * 16)
    ratio = (mginf.long_time(1).expr / mginf.long_time().expr).subs({symq.symbols.t: 1})
    assert symq.Formula("ratio", ratio).evaluate(lam=1, mu=1, a=4) == 1 + b_1


@pytest.mark.parametrize(("a", "jobs"), [("0.3", 1), ("1.2", 1), ("1.2 + 1e-40", 2), ("2.2", 2)])
def test_heavy_tail_counts_its_jobs_exactly(a, jobs):
    # The excess of this law has the tail 1/(2y) from y = 1 on.
    share = (sp.sympify(a, rational=True) - sp.Rational(1, 5)) * 1000 / jobs
    formula = mginf.heavy_tail(service="pareto(2, 1)")
    assert_digits(formula.evaluate(lam=0.1, a=a, t=1000), (2 * share) ** -jobs, 30)
    assert "heuristic" in formula.source


@pytest.mark.exhaustive
def test_heavy_tail_has_the_power_of_the_exact_tail():
    exact, heuristic = (f(service="lomax(3, 1)").evaluator(4) for f in (mginf.exact, mginf.heavy_tail))
    early, late = (exact(lam=1, a=2, t=t) / heuristic(lam=1, a=2, t=t) for t in (1000, 4000))
    assert early == pytest.approx(late, rel=0.1)


@pytest.mark.parametrize(
    ("formula", "service", "cause"),
    [("heavy_tail", "gamma(2, 4)", "regularly varying"), ("saddlepoint", "weibull(k, 1)", "tail is heavy")],
)
def test_the_wrong_kind_of_tail_warns(formula, service, cause):
    with pytest.warns(symq.ValidityWarning, match=cause):
        getattr(mginf, formula)(service=service).evaluate(
            5, lam=1, a=3, t=5, **{"k": 0.5} if "k" in service else {}
        )


def test_a_shifted_exponential_tail_has_an_exact_mean():
    # The mean is 2, so three jobs are needed exactly, and each must last 3.
    with pytest.warns(symq.ValidityWarning):
        found = mginf.heavy_tail(service="from_tail(min(1, exp(1 - x)))").evaluate(lam=2, t=3, a=7)
    assert_digits(found, sp.exp(-6) / 8, 30)
