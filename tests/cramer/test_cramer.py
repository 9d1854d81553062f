import random
from math import factorial

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal, fraction, random_cumulants
from sympy.polys.ring_series import rs_series_reversion

import symq
from symq import cramer, cumulants, laws, symbols


@pytest.mark.parametrize("seed", range(20))
def test_partition_sum_equals_reversion(seed):
    chance = random.Random(seed)
    j = chance.randint(3, 16)
    gammas = [fraction(chance) for _ in range(3, j + 1)]
    by_partitions = cramer.coefficient(j).subs(**{f"gamma_{m}": g for m, g in enumerate(gammas, 3)})
    by_reversion = cramer.coefficient(j, laws.from_cumulants([0, 1, *gammas]))
    assert by_reversion.expr.is_Rational
    assert by_partitions.expr == by_reversion.expr


def test_symbolic_coefficients_equal_sympys_reversion():
    gammas = [getattr(symbols, f"gamma_{j}") for j in range(3, 11)]
    ring, h, t, *g = sp.ring([sp.Dummy(), sp.Dummy(), *gammas], sp.QQ)
    slope = h + sum(c * h ** (j - 1) / factorial(j - 1) for j, c in enumerate(g, 3))
    root = rs_series_reversion(slope, h, 10, t)
    for j in range(3, 11):
        expected = -factorial(j - 1) * root.coeff_wrt(t, j - 1)
        assert cramer.coefficient(j).expr == ring(expected).as_expr()


@pytest.mark.parametrize("j", [2, 3, 4, 9, 13, 40])
def test_gamma_law_matches_its_legendre_transform(j):
    # K(h) − ht = k log(1 + t/√k) − t√k.
    expected = f"{(-1) ** (j - 1) * factorial(j - 1)}*k**(1 - {j}/2)"
    assert_equal(cramer.coefficient(j, "gamma(shape=k, rate=b)"), expected)


def test_high_numeric_order():
    assert cramer.coefficient(300, "exponential(rate=0.7)").expr == -factorial(299)


def test_a_coefficient_with_thousands_of_terms_evaluates():
    formula = cramer.coefficient(30)
    assert len(formula.expr.args) == sp.functions.combinatorial.numbers.partition(28)
    assert_digits(
        formula.evaluate(**{f"gamma_{j}": factorial(j - 1) for j in range(3, 31)}), -factorial(29), 30
    )


def test_derivations_stay_off_sympys_series_and_solve(monkeypatch):
    for owner, name in [(sp.Expr, "series"), (sp.Expr, "nseries"), (sp, "solve"), (sp, "series")]:
        monkeypatch.setattr(owner, name, None)
    assert len(cramer.coefficient(8).expr.args) == 11
    assert symq.mg1.optimizer_series(6, 6, basis="moments").expr.has(symbols.v_7)


@pytest.mark.parametrize("kappa", [2, 3, 4, 6])
def test_polynomial_error_falls_at_its_order(kappa):
    # Poisson(1): K(h) = eʰ − 1 − h, so K(h) − ht = t − (1 + t) log(1 + t).
    q = cramer.polynomial(kappa, laws.from_cumulants([1] * kappa)).evaluator(60)
    with mpmath.workdps(80):
        errors = [
            q(t=t) - (t - (1 + t) * mpmath.log1p(t)) for t in (mpmath.ldexp(1, -20), mpmath.ldexp(1, -21))
        ]
        assert mpmath.log(errors[0] / errors[1], 2) == pytest.approx(kappa + 1, rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_cumulants_at_random_precisions(seed):
    chance = random.Random(seed)
    c = random_cumulants(chance, 5)
    digits = chance.randint(1, 300)

    def printed():
        g3, g4, g5 = (mpmath.mpmathify(c[j - 1]) / mpmath.mpmathify(c[1]) ** (j / 2) for j in (3, 4, 5))
        return g5 - 10 * g4 * g3 + 15 * g3**3

    assert_digits(cramer.coefficient(5, laws.from_cumulants(c)).evaluate(digits), printed, digits)


@pytest.mark.parametrize(
    ("law", "values"),
    [
        ("weibull(shape=k, scale=2)", {"k": "1/3"}),
        ("weibull(shape=k, scale=2)", {"k": 2}),
        ("pareto(shape=k, scale=2)", {"k": 14.5}),
        ("lognormal(meanlog=1, sdlog=k)", {"k": 0.3}),
        ("mixture([exponential(1), gamma(2, 3)], [k, 1 - k])", {"k": 0.25}),
    ],
)
@pytest.mark.parametrize("j", [5, 13])
def test_symbolic_and_numeric_parameters_agree(law, values, j):
    numeric = cramer.coefficient(j, law.replace("k", f"({values['k']})"))
    symbolic = cramer.coefficient(j, law)
    assert_digits(symbolic.evaluate(40, **values), numeric.evaluate(60), 40)
    assert_digits(symbolic.subs(**values).evaluate(40), numeric.evaluate(60), 40)


@pytest.mark.parametrize("n", range(1, 9))
def test_moments_to_cumulants_and_back(n):
    moments = {f"m_{k}": cumulants.to_moments(k) for k in range(1, n + 1)}
    assert sp.expand(cumulants.from_moments(n).subs(**moments).expr) == getattr(symbols, f"kappa_{n}")


def test_poisson_moments_are_bell_numbers():
    assert cumulants.to_moments(12).subs(**{f"kappa_{k}": 1 for k in range(1, 13)}).expr == sp.bell(12)


def test_standardized_cumulants():
    assert_equal(cumulants.standardized(4).subs(m_1=0), "m_4/m_2**2 - 3")
    assert_equal(cumulants.standardized(4, "uniform(low=a, high=b)"), "-6/5")
    assert_equal(cumulants.standardized(3, "lognormal(m, s)"), "(exp(s**2) + 2)*sqrt(exp(s**2) - 1)")
    assert [cumulants.standardized(j, "weibull(0.7, 3)").evaluate() for j in (1, 2)] == [0, 1]


def test_cumulants_of_a_law_keep_its_scale():
    assert_equal(cumulants.from_moments(2, "uniform(a, b)"), "(b - a)**2/12")
    assert_equal(cumulants.from_moments(1, "uniform(a, b)"), "(a + b)/2")
    assert_equal(cumulants.from_moments(2, "weibull(k, b)"), "b**2*(gamma(1 + 2/k) - gamma(1 + 1/k)**2)")
    assert_equal(cumulants.from_moments(13, "gamma(k, b)"), f"{factorial(12)}*k/b**13")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cramer.coefficient(1), "at least 2"),
        (lambda: cramer.coefficient(4.0), "whole number"),
        (lambda: cramer.coefficient(51), "limit of 50"),
        (lambda: cramer.coefficient(51, "lognormal(0, 1)"), "limit of 50"),
        (lambda: cramer.coefficient(1001, "exponential(1)"), "limit of 1000"),
        (lambda: cramer.coefficient(3, lwa="exponential(1)"), "did you mean law"),
        (lambda: cramer.coefficient(3, "deterministic(1)"), "variance"),
        (lambda: cramer.polynomial(), "kappa"),
        (lambda: cramer.polynomial(3, "gamma(t, 1)"), "rename"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()
