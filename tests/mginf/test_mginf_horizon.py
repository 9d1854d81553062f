"""The log mgf of A(t), and all that is built on it."""

import contextlib
import math
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import references
import sympy as sp
import sympy.stats
from support import assert_digits, assert_equal, fraction

import symq
from symq import mginf
from symq._compound.poisson import jumps
from symq._numeric import PartialGamma


def test_closed_forms_are_the_papers():
    """Mandjes & Żuraniewski (2011), Section 4."""
    v = "theta/(mu - theta)*(1 - exp(-(mu - theta)*t))"
    w = "-theta/(mu - theta)**2*(1 - exp(-(mu - theta)*t)) + t*theta/(mu - theta)"
    assert_equal(mginf.log_mgf(), f"lam/mu*{v} + lam*({w})")
    assert_equal(mginf.variance().subs(mu=1), "2*lam*(t - 1 + exp(-t))")


# The law, its tail, its mean, and its kinks.
LAWS = {
    "exponential(1/2)": (lambda y: mpmath.exp(-y / 2), lambda: 2, []),
    "gamma(3, 2)": (lambda y: mpmath.exp(-2 * y) * (1 + 2 * y + 2 * y * y), lambda: 1.5, []),
    "gamma(1/2, 1/2)": (lambda y: mpmath.erfc(mpmath.sqrt(y / 2)), lambda: 1, []),
    "deterministic(2)": (lambda y: y < 2, lambda: 2, [2]),
    "uniform(1, 3)": (lambda y: min(1, max(0, (3 - y) / 2)), lambda: 2, [1, 3]),
    "pareto(3/2, 1)": (lambda y: min(1, y**-1.5), lambda: 3, [1]),
    "from_tail(exp(-x)/2)": (lambda y: mpmath.exp(-y) / 2, lambda: 0.5, []),
    "from_tail(1/(1 + x^2))": (lambda y: 1 / (1 + y * y), lambda: mpmath.pi / 2, []),
    "mixture([deterministic(1), lomax(2, 1)], [1/2, 1/2])": (
        lambda y: ((y < 1) + (1 + y) ** -2) / 2,
        lambda: 1,
        [1],
    ),
}


@pytest.mark.sampled(4)
@pytest.mark.parametrize("service", LAWS)
def test_log_mgf_and_variance_against_the_definition(service):
    """λ(EB·V_t + W_t), with ∫(t − s)exp(θs)dF taken by parts."""
    tail, mean, kinks = LAWS[service]
    formula, chance = mginf.log_mgf(service=service), random.Random(service)
    for t, theta in [(fraction(chance, 1, 2) / 2, Fraction(5, 2)), (fraction(chance, 3, 6), Fraction(-3, 4))]:
        with mpmath.workdps(25):
            end, h = mpmath.mpmathify(t), mpmath.mpmathify(theta)

            def integral(weight, end=end):
                return mpmath.quad(lambda y: weight(y) * tail(y), [0, *(k for k in kinks if k < end), end])

            beyond, plain = mean() - integral(lambda y: 1), integral(lambda y, h=h: mpmath.exp(h * y))
            parts = integral(lambda y, h=h, end=end: (h * (end - y) - 1) * mpmath.exp(h * y))
            psi = 3 * (plain + mpmath.exp(h * end) * beyond - mean() + parts + plain)
            # Twice the integral of the covariance λE(B − s)⁺, weighted by t − s.
            variance = 3 * (integral(lambda y, end=end: 2 * end * y - y * y) + end**2 * beyond)
        assert_digits(formula.evaluate(15, lam=3, t=t, theta=theta), psi, 15)
        assert_digits(mginf.variance(service=service).evaluate(15, lam=3, t=t), variance, 15)
    assert formula.evaluate(lam=3, t=2, theta=0) == 0


@pytest.mark.parametrize(
    "service", ["gamma(k, m)", "gamma(3, m)", "mixture([exponential(m), gamma(k, 1)], [1/3, 2/3])"]
)
@pytest.mark.parametrize("name", ["log_mgf", "variance"])
def test_what_is_printed_is_what_is_evaluated(name, service):
    formula = getattr(mginf, name)(service=service)
    assert not formula.expr.has(sp.Integral, PartialGamma, sp.Piecewise)
    values = {"k": "17/10", "m": 2, "lam": 3, "t": "7/5", "theta": "1/3"}
    point = {s: sp.Rational(values[s.name]) for s in formula.expr.free_symbols}
    assert_digits(formula.evaluate(20, **{s.name: v for s, v in point.items()}), formula.expr.subs(point), 20)


@pytest.mark.parametrize("offset", ["0", "1e-60", "-1e-60"])
def test_the_removable_singularity(offset):
    # At θ = μ the jumps' tilted density is λ(μ(t − y) + 2), and their atom is λ/μ.
    assert_digits(mginf.log_mgf().evaluate(lam=3, mu=2, t=5, theta=f"2 + {offset}"), 3 * (25 + 5), 30)


def test_the_singularity_is_removed_in_symbols_too():
    assert_equal(mginf.log_mgf().subs(theta="mu"), "lam*(mu*t**2/2 + t)")


@pytest.mark.parametrize("zeta", [1, 3])
def test_a_saddlepoint_at_or_past_the_service_rate(zeta):
    with mpmath.workdps(50):

        def moment(weight):
            return mpmath.quad(lambda y: weight(y) * (3 - y) * mpmath.exp(-y), [0, 1]) + weight(1) / mpmath.e

        a, curvature = (moment(lambda y, k=k: y**k * mpmath.exp(zeta * y)) for k in (1, 2))
        tail = mpmath.exp(moment(lambda y: mpmath.expm1(zeta * y)) - zeta * a)
        tail /= zeta * mpmath.sqrt(2 * mpmath.pi * curvature)
    assert_digits(mginf.large_load().evaluate(lam=1, mu=1, t=1, a="13/6" if zeta == 1 else a), tail, 30)


@pytest.mark.parametrize("order", ["1", "4", "1/3", "17/2", "300"])
@pytest.mark.parametrize("rate", [0, "1e-50", 1, -1, 40, -40, 3000, -3000])
def test_partial_gamma(order, rate):
    n, r = sp.symbols("n r")
    found = symq.Formula("y", PartialGamma(n, r, sp.Integer(2))).evaluate(25, n=order, r=rate)
    with mpmath.workdps(40):
        n, r = mpmath.mpmathify(Fraction(order)), mpmath.mpf(rate)
        assert_digits(found, 2**n * mpmath.hyp1f1(n, n + 1, -2 * r) / n, 25)


def test_saddlepoint_near_the_load():
    point = {"lam": 5, "mu": 1, "t": 100}
    assert mginf.saddlepoint().evaluate(a=5.05, **point) == pytest.approx(0.430851, abs=5e-7)
    assert mginf.exact().evaluate(8, a=5.05, **point) == pytest.approx(0.4308505, abs=5e-8)
    # The limit is 1/2 − skewness/(6√(2π)), and here the third cumulant is 6λ(t − 2).
    limit = 0.5 - 6 * 5 * 98 / 990**1.5 / (6 * math.sqrt(2 * math.pi))
    assert mginf.saddlepoint().evaluate(a="5 + 1e-30", **point) == pytest.approx(limit, rel=1e-14)


def test_errors_fall_with_the_load():
    """Like 1/λ for the paper's formula, and the saddlepoint's is far smaller."""
    exact, first, second = (
        f(service="gamma(2, 2)").evaluator(10) for f in (mginf.exact, mginf.large_load, mginf.saddlepoint)
    )
    points = [{"lam": lam, "a": 2 * lam, "t": 3} for lam in (200, 400)]
    early, late = (first(**p) / exact(**p) - 1 for p in points)
    assert early / late == pytest.approx(2, rel=0.02)
    assert 0 < abs(second(**points[1]) / exact(**points[1]) - 1) < late / 50


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("lam", "t", "a", "digits"),
    [
        ("1", "1", "3", 40),
        ("1", "1", "2.999999999", 12),
        ("1", "1", "3.000000001", 12),
        ("1", "1", "30", 12),
        ("1/100", "100", "1", 12),
        ("100", "1/100", "120", 12),
        ("1e-9", "1", "5/2", 10),
        ("5", "20", "4", 30),
        ("60", "1", "75", 20),
    ],
)
def test_exact_against_a_series_of_erlang_laws(lam, t, a, digits):
    with mpmath.workdps(130):
        truth = references.mm_infinity(*map(Fraction, (lam, t, a)))
    assert_digits(mginf.exact().evaluate(digits, lam=lam, mu=1, t=t, a=a), truth, digits)


@pytest.mark.exhaustive
def test_exact_with_no_use_of_closed_transforms(monkeypatch):
    monkeypatch.setattr(jumps, "gamma_terms", lambda *args: None)
    with mpmath.workdps(60):
        truth = references.mm_infinity(2, 1, Fraction(201, 100))
    assert_digits(mginf.exact().evaluate(12, lam=2, mu=1, t=1, a=2.01), truth, 12)


def test_exact_far_out_for_two_phases():
    with mpmath.workdps(200):
        truth = references.erlang_2_infinity(Fraction(3, 2), 1000, 5)
    assert_digits(mginf.exact(service="gamma(2, 1)").evaluate(25, lam=1.5, t=1000, a=5), truth, 25)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("lam", "t", "a"), [("1", "1/2", "3"), ("1", "10", "2"), ("1", "5/2", "1.3"), ("1/10", "1e7", "0.1005")]
)
def test_exact_for_a_fixed_length(lam, t, a):
    with mpmath.workdps(60):
        truth = references.md_infinity(Fraction(lam), Fraction(1), Fraction(t), Fraction(a))
    assert_digits(mginf.exact(service="deterministic(1)").evaluate(10, lam=lam, t=t, a=a), truth, 10)


@pytest.mark.exhaustive
def test_the_atom_at_a_multiple_of_t():
    # Two jobs outlast the window, and no other meets it. The time t is irrational.
    exact = mginf.exact(service="lomax(2, 1)").evaluator(8)
    t, lam = math.pi, 1 / 2
    atom = math.exp(-lam * (t + 1)) * (lam / (1 + t)) ** 2 / 2
    assert exact(lam=lam, t="pi", a="2 - 1e-30") - exact(lam=lam, t="pi", a=2) == pytest.approx(
        atom, rel=1e-5
    )


@pytest.mark.parametrize(("lam", "t"), [(1, 10**6), (10**6, 1), (1000, 1000)])
def test_exact_with_a_million_jobs(lam, t):
    # The saddlepoint's relative error is of the order of 1/(λt).
    point = {"lam": lam, "mu": 1, "t": t, "a": lam * Fraction(101, 100)}
    assert mginf.exact().evaluate(12, **point) / mginf.saddlepoint().evaluate(12, **point) == pytest.approx(
        1, rel=1e-8
    )
    assert mginf.exact().evaluate(12, **point | {"a": lam / 2}) == 1


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("service", "draw", "before", "level"),
    [
        ("weibull(2, 1)", lambda chance: chance.weibullvariate(1, 2), 5, 1.5),
        ("uniform(1, 2)", lambda chance: chance.uniform(1, 2), 2, 2),
        ("pareto(4, 1)", lambda chance: chance.paretovariate(4), 15, 0.7),
        (sympy.stats.Die("B", 3), lambda chance: chance.randint(1, 3), 3, 2),
    ],
)
def test_exact_against_a_simulation(service, draw, before, level):
    runs = 20_000
    work = references.simulated_work(draw, 1, 2, before, runs, seed=5)
    share = sum(w > 2 * level + 1e-9 for w in work) / runs
    found = mginf.exact(service=service).evaluate(4, lam=1, t=2, a=level)
    assert abs(found - share) < 3.5 * math.sqrt(share * (1 - share) / runs)


def test_exact_is_a_formula_like_any_other():
    formula = pickle.loads(pickle.dumps(mginf.exact(service="gamma(k, 1)"))).subs(k=1, lam=60, t=1)
    with mpmath.workdps(80):
        truth = references.mm_infinity(60, 1, 75)
    assert_digits(symq.Formula("p", formula.expr).evaluate(8, a=75), truth, 8)


def test_exact_refuses_what_it_cannot_reach():
    with pytest.raises(symq.PrecisionError, match="too long"):
        mginf.exact(service="from_tail(max(0, 1 - x)^(3/2))").evaluate(10, lam=1, t=1, a=2)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("decades", [1000, 1040])
def test_a_rare_far_part_of_a_tail_is_found_or_refused(decades):
    law = f"from_tail((1 - 1e-{decades})*exp(-x^2) + 1e-{decades}*exp(-(x/100)^2))"
    with mpmath.workdps(30):
        theta, t = mpmath.mpf("0.97"), 10**7

        def part(scale, weight):
            peak = theta * scale**2 / 2
            ends = [0, *(peak + k * scale for k in range(-12, 13, 2) if peak + k * scale > 0)]
            return mpmath.quad(
                lambda y: (
                    weight
                    * ((theta * (t - y) + 1) * mpmath.exp(theta * y) - 1)
                    * mpmath.exp(-((y / scale) ** 2))
                ),
                ends,
            )

        truth = part(1, 1) + part(100, mpmath.mpf(10) ** -decades)
    with contextlib.suppress(symq.PrecisionError):
        assert_digits(mginf.log_mgf(service=law).evaluate(12, lam=1, theta=0.97, t=t), truth, 12)


def test_a_value_does_not_capture_a_functions_variable():
    text = str(mginf.rate(service="weibull(2, s)").subs(s="y"))
    assert text.endswith("P(B > y_1) = exp(-y_1**2/y**2)")
    assert "M_1(eta)" in str(mginf.rate(service="weibull(2, M)"))


def test_a_root_keeps_its_cases_inside_another_integral():
    text = str(mginf.large_load(service="uniform(0, 1)").subs(lam=1, a=1, t=2).expr)
    assert text.count("Integral(") == text.count("Piecewise(") > 2


@pytest.mark.exhaustive
def test_jobs_too_short_to_see_still_spoil_an_atom():
    exact = mginf.exact(service="mixture([exponential(1), weibull(2, 1e-40)], [1/2, 1/2])")
    with mpmath.workdps(40):
        # Half of the arrivals are such jobs, and with any of them the atom at t lies above the level.
        atom = mpmath.exp(-2) / 2 * mpmath.exp(-1.5)
        truth = references.mm_infinity(Fraction(1, 2), 2, 1) + atom * (1 - mpmath.exp(-1))
    with contextlib.suppress(symq.PrecisionError):
        assert_digits(exact.evaluate(3, lam=1, t=2, a=1), truth, 3)


def test_exact_does_not_depend_on_the_unit_of_time():
    with mpmath.workdps(40):
        truth = references.mm_infinity(1, 5, 2)
    assert_digits(mginf.exact().evaluate(4, lam="1e310", mu="1e310", t="5e-310", a=2), truth, 4)
