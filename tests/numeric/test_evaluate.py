"""The promise about numbers, for closed forms."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from support import assert_digits, fraction
from sympy import Rational, exp, log, sqrt

import symq
from symq import Formula

x, y = sp.symbols("x y")


def value(expr, digits=30, **values):
    return Formula("f", expr).evaluate(digits, **values)


def test_integers_give_no_machine_float():
    assert_digits(value(x / y, 50, x=1, y=3), Fraction(1, 3), 50)
    assert_digits(value(x**y, 50, x=3, y=-1), Fraction(1, 3), 50)


@pytest.mark.parametrize(
    "given", [0.9, "0.9", "9/10", "9e-1", Fraction(9, 10), Decimal("0.9"), sp.Float(0.9)]
)
def test_decimals_are_exact(given):
    assert value(10 * x - 9, x=given) == 0
    assert Formula("f", x).subs(x=given).expr == Rational(9, 10)


def test_floats_inside_an_expression_are_exact():
    assert Formula("f", 0.9 * x**0.1).expr == Rational(9, 10) * x ** Rational(1, 10)
    assert Formula("f", sp.Float("0.12345678901234567890123")).expr == Rational("0.12345678901234567890123")


def test_an_mpf_is_its_binary_value():
    assert value(x * 2**200 - 3, x=mpmath.ldexp(3, -200)) == 0
    assert_digits(value(x, 100, x=value(sqrt(2), 120)), sqrt(2), 100)


@pytest.mark.parametrize("decades", [1, 8, 17, 40, 200, 4000])
def test_cancellation(decades):
    small = Fraction(1, 10**decades)
    series = sum(small**k / int(sp.factorial(k + 2)) for k in range(60 // decades + 1))
    assert_digits(value((exp(x) - 1 - x) / x**2, 50, x=f"1e-{decades}"), series, 50)


@pytest.mark.parametrize(
    ("expr", "values"),
    [
        (x**2 - y, {"x": 0.1, "y": 0.01}),
        (sqrt(x) * sqrt(y) - sqrt(6), {"x": 2, "y": 3}),
        (sqrt(x + 2 * sqrt(y)) - sqrt(2) - sqrt(3), {"x": 5, "y": 6}),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, {"x": 0.123456789}),
        (log(x * y) - log(x) - log(y), {"x": 2.5, "y": 3}),
        (log(x) - 2 * log(y), {"x": 0.49, "y": 0.7}),
        (exp(x) - exp(y) ** 2, {"x": 0.2468, "y": 0.1234}),
        (sp.gamma(x + 1) - x * sp.gamma(x), {"x": 0.3}),
        (sp.erf(x) + sp.erfc(x) - 1, {"x": 0.77}),
        (sp.sin(x), {"x": "3*pi"}),
        (log(x) - 1, {"x": "e"}),
        (sp.Max(x, 1) - x, {"x": "sqrt(2)"}),
        (sp.Abs(log(x)) + log(x), {"x": 0.5}),
        (sp.LambertW(x, -1) + 1, {"x": "-1/e"}),
        (sp.zeta(x), {"x": -2}),
        (sp.LambertW(x), {"x": 0}),
        (exp(5) * sqrt(x**2 - 2), {"x": "sqrt(2)"}),
    ],
    ids=str,
)
def test_exact_zeros(expr, values):
    assert value(expr, **values) == 0


@pytest.mark.parametrize("decades", [100, 1000, 5000])
def test_nearly_zero_is_not_zero(decades):
    tiny = Rational(1, 10**decades)
    assert_digits(value(sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1 + tiny, x=0.3), tiny, 30)


def test_an_unproved_zero_is_refused():
    with pytest.raises(symq.PrecisionError, match="no proof") as caught:
        value(sp.atan(x) + sp.atan(y) - sp.pi / 4, x="1/2", y="1/3")
    assert caught.value.reached == 0


def test_decisions_on_a_knife_edge():
    hidden = exp(x) - 1 - x
    for expr, expected in [
        (sp.floor(1 - hidden), 0),
        (sp.ceiling(hidden), 1),
        (sp.sign(hidden), 1),
        (sp.Piecewise((1, hidden > 0), (2, True)), 1),
        (sp.Heaviside(-hidden), 0),
    ]:
        assert value(expr, x=1e-200) == expected
        assert Formula("f", expr).subs(x=1e-200).evaluate() == expected
    assert value(sp.floor(log(x) / log(2)), x=8) == 3


@pytest.mark.parametrize(
    ("expr", "point", "expected"),
    [
        (sp.Abs(sp.sin(log(x))), "1 + 1e-130", "1e-130"),
        (sp.atan(sp.sin(log(x))), "1 + 1e-130", "1e-130"),
        (sp.sin(log(x)) - sp.tan(log(x)), "1 + exp(-1000)", -exp(-3000) / 2),
        (sp.floor(sp.erfc(x)), "1e-150", 0),
        (sp.floor(x * sp.gamma(x)), "1e-150", 0),
        (sp.Max(sp.pi, sp.Piecewise((x, x > sp.pi), (log(-x), True))), 4, 4),
        (sp.binomial(6, x), 10**9, 0),
        (sp.Abs(sp.binomial(x, 3)), 10**9, sp.binomial(10**9, 3)),
        (sp.Min(3**x, 2), 10**9, 2),
        (sp.binomial(x, x + 2), 7.5, 0),
        (1 + sp.erfc(3**x), 10**9, 1),
    ],
    ids=str,
)
def test_sympy_is_kept_from_guessing_in_subs_and_pickles(expr, point, expected):
    formula = Formula("f", expr)
    assert_digits(formula.evaluate(x=point), expected, 30)
    assert_digits(pickle.loads(pickle.dumps(formula.subs(x=point))).evaluate(), expected, 30)


@pytest.mark.parametrize(
    "expr", [sp.Max(sp.pi, log(x)), y * sqrt(x), sp.Abs(log(x)), sp.cbrt(x), y / log(-x)], ids=str
)
def test_subs_does_not_hide_an_undefined_part(expr):
    with pytest.raises(symq.InputError, match="undefined"):
        Formula("f", expr + y).subs(x=-1, y=0)


def test_only_the_branch_taken_is_evaluated():
    expr = sp.Piecewise((1 / x, (x > 0) & (x < 1)), (log(x), (x >= 1) | (x < -5)), (7, True))
    assert [value(expr, x=point) for point in (0, 0.5, 1, -1)] == [7, 2, 0, 7]


@pytest.mark.exhaustive
def test_a_sum_of_four_thousand_terms():
    terms = [Fraction(9, 10) ** k / (k + 1) for k in range(400)]
    expr = sp.Add(*(x**k / (k + 1) for k in range(4000)))
    assert_digits(value(expr, 15, x=0.9), sum(terms), 15)
    assert_digits(value(expr, 100, x=0.9), log(10) / Rational(9, 10), 100)


FUNCTIONS = [
    (exp, -50, 50),
    (log, 0, 9),
    (sqrt, 0, 9),
    (sp.cbrt, 0, 9),
    *((f, -9, 9) for f in (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.atan, sp.asinh)),
    *((f, -9, 9) for f in (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch, sp.Abs, sp.frac)),
    *((f, -1, 1) for f in (sp.asin, sp.acos, sp.atanh)),
    (sp.acosh, 1, 9),
    *((f, -30, 30) for f in (sp.erf, sp.erfc, sp.gamma, sp.factorial)),
    (sp.gamma, 1, 2),
    *((f, 0, 30) for f in (sp.loggamma, sp.LambertW, sp.zeta, sp.Ei, sp.li, sp.erfi, sp.digamma)),
    (lambda z: sp.LambertW(-z / 3, -1), 0, 1),
    (lambda z: sp.polylog(3, z), -1, 1),
    (lambda z: sp.Mod(z, sqrt(2)), -9, 9),
    (lambda z: sp.binomial(z, 70), -9, 9),
    (lambda z: z**z, 0, 9),
    *(
        (lambda z, f=f: f(Rational(7, 3), z), 0, 30)
        for f in (sp.uppergamma, sp.lowergamma, sp.expint, sp.beta, sp.rf, sp.binomial, sp.Min, sp.Max)
    ),
    *((lambda z, f=f: f(Rational(1, 3), z), 0, 30) for f in (sp.besseli, sp.besselj, sp.besselk, sp.bessely)),
]


@pytest.mark.parametrize(("function", "low", "high"), FUNCTIONS, ids=[str(f[0](x)) for f in FUNCTIONS])
def test_functions_at_random_points_and_precisions(function, low, high):
    chance = random.Random(str(function(x)))
    for _ in range(3):
        point, digits = low + (high - low) * Rational(chance.randint(1, 1008), 1009), chance.randint(1, 90)
        expected = sp.lambdify(x, function(x), "mpmath")
        assert_digits(value(function(x), digits, x=point), lambda: expected(mpmath.mpmathify(point)), digits)  # noqa: B023


@pytest.mark.parametrize("seed", range(30))
def test_identities_over_many_magnitudes(seed):
    chance = random.Random(seed)
    point, digits = fraction(chance, 1, 9) * Fraction(10) ** chance.randint(-150, 2), chance.randint(1, 200)
    for expr in (log(1 + (exp(x) - 1)), (sqrt(1 + x) - 1) * (sqrt(1 + x) + 1), sp.gamma(x + 1) / sp.gamma(x)):
        assert_digits(value(expr, digits, x=point), point, digits)


def test_a_logarithm_that_mpmath_gets_wrong_for_long_arguments():
    assert_digits(value(log(x), 15, x=Fraction(1, 4) + Fraction(1, 2**500)), -log(4), 15)


def test_binomials_of_whole_numbers():
    for n, k in [(5, 7), (5, -1), (-3, 4), (-3, 61), (100, 60), (60, 100), (2000, 1000)]:
        assert_digits(value(sp.binomial(x, y), x=n, y=k), sp.binomial(n, k), 30)


def test_extreme_magnitudes():
    expected = lambda: mpmath.exp(10**9 * mpmath.log(mpmath.mpf(9) / 10))  # noqa: E731
    assert_digits(value(x**y, x=0.9, y=1e9), expected, 30)
    assert_digits(Formula("f", x**y).subs(x=0.9, y=1e9).evaluate(), expected, 30)
    assert_digits(Formula("f", exp(y * log(x))).subs(x=0.9, y=1e9).evaluate(), expected, 30)
    partly = Formula("f", exp(y * log(x) + sp.Symbol("z"))).subs(x=0.9, y=1e9)
    assert_digits(partly.evaluate(z=0), expected, 30)
    assert_digits(value("(10^9)!"), lambda: mpmath.factorial(10**9), 30)
    assert value(x**y, x=-1, y=10**30 + 1) == -1
    for tower in ("9^9^9^9", "floor(exp(exp(10^9)))"):
        with pytest.raises(symq.InputError, match="past the limit"):
            value(tower)
    with pytest.raises(symq.PrecisionError, match="too large"):
        value(exp(exp(exp(x))), x=10**9)


def test_thousands_of_digits():
    assert_digits(value(4 * sp.atan(x), 5000, x=1), lambda: +mpmath.pi, 5000)


@pytest.mark.parametrize(
    ("expr", "point", "message"),
    [
        (1 / x, 0, "divides by zero"),
        (1 / (x**2 - 2), "sqrt(2)", "divides by zero"),
        (log(x), 0, "logarithm"),
        (sqrt(x), -1, "negative"),
        (sqrt(1 + x - exp(x)), 1e-100, "negative"),
        (sp.cosh(log(x)), -2, "logarithm"),
        (sp.gamma(x), -2, "pole"),
        (x + sp.I, 1, "not a finite real"),
        (sp.Piecewise((1, x > 0)), -1, "none of its cases"),
        (sp.Function("f")(x), 1, "cannot evaluate f"),
        (x, float("nan"), "not a finite"),
        (x, 1j, "not a complex"),
        (x, True, "not a number"),
        (x, "2*y", "must be a number"),
        (x, mpmath.pi, "depends on mp.dps"),
    ],
    ids=str,
)
def test_undefined_values(expr, point, message):
    with pytest.raises(symq.InputError, match=message):
        value(expr, x=point)


@pytest.mark.parametrize("digits", [0, -1, 2.5, "30", True, 100_001])
def test_bad_digits(digits):
    with pytest.raises(symq.InputError, match="digits"):
        value(x, digits, x=1)
