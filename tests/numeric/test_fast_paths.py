"""Each quick way gives just what the ordinary way does. CI runs this with and without the extra `fast`."""

import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from support import assert_digits

import symq
from symq import Formula, cramer, cumulants, mginf
from symq._derive import legendre
from symq._formula import compiled_of
from symq._numeric.context import Context, Ledger
from symq._numeric.program import Program, Scope

POLYNOMIALS = [cramer.coefficient, cumulants.from_moments, cumulants.to_moments]


def rebuilt(e):
    return e.func(*map(rebuilt, e.args[::-1])) if e.is_Add or e.is_Mul else e


@pytest.mark.parametrize("make", POLYNOMIALS)
@pytest.mark.parametrize("order", [2, 3, 4, 5, 9, 13, 22])
def test_a_presorted_expression_is_the_ordinary_one(make, order):
    e = make(order).expr
    assert e == rebuilt(e)
    assert hash(e) == hash(rebuilt(e))


@pytest.mark.parametrize("make", POLYNOMIALS)
@pytest.mark.parametrize("order", [3, 6, 13])
def test_printing_from_the_terms_is_printing_from_the_expression(make, order):
    ordinary = make(order).subs()
    assert str(make(order)) == str(ordinary) == str(pickle.loads(pickle.dumps(make(order))))
    for options in ({"width": "inf"}, {"width": "inf", "lhs": False, "notation": {}}):
        assert make(order).latex(**options) == ordinary.latex(**options)
    assert (
        symq.parse_latex(make(order).latex(lhs=False)).as_poly().coeffs() == ordinary.expr.as_poly().coeffs()
    )


def test_reversion_of_a_long_series_agrees_with_the_partition_sum():
    chance = random.Random(1)
    kappas = [1, 1, *(Fraction(chance.randint(-9, 9), chance.randint(1, 5)) for _ in range(28))]
    expected = legendre.by_partitions(30, lambda j: sp.Rational(kappas[j - 1]))
    assert cramer.coefficient(30, symq.laws.from_cumulants(kappas)).expr == expected


@pytest.mark.parametrize("digits", [1, 15, 50, 400])
@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
def test_every_way_to_a_closed_form_gives_the_same_bits(digits):
    chance = random.Random(digits)
    own = Formula("y", "erfc(a)*gamma(t)^(-3/4) + log(lam)*pi - e*mu^a")
    for formula in (mginf.long_time(), mginf.long_time(2), mginf.instantaneous(), own):
        evaluator = formula.evaluator(digits)
        for _ in range(15):
            point = {key: Fraction(chance.randint(1, 999), 97) for key in ("lam", "mu", "t")}
            point["a"] = point["lam"] / point["mu"] + Fraction(1, 10 ** chance.choice([0, 1, 8, 40]))
            assert evaluator(**point)._mpf_ == compiled_of(formula).result(point, digits).value._mpf_


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("sqrt(x)", -1),
        ("0*x + log(x)", 0),
        ("x^(1/3)", -8),
        ("1/x", 0),
        ("gamma(x)", -2),
        ("x^x", "-1/2"),
        ("(1 + 1/x)^x", 0),
        ("log(x)^(x + 1)", -1),
        ("x^log(x - 2)", 1),
        ("(x + 1)*log(x) + 1", -1),
    ],
)
def test_no_quick_answer_where_there_is_none(text, x):
    with pytest.raises(symq.InputError):
        Formula("y", text).evaluator(20)(x=x)


def test_a_quick_evaluator_still_refuses_and_warns():
    tail = mginf.long_time().evaluator(20)
    for point, message in (({"a": 1, "t": 1}, "load"), ({"a": 2, "t": -1}, "t"), ({"a": 2}, "still needs")):
        with pytest.raises(symq.InputError, match=message):
            tail(lam=1, mu=1, **point)
    with pytest.warns(symq.ValidityWarning, match="outside"):
        tail(lam=1, mu=1, a="1.01", t=1)


@pytest.mark.parametrize(
    "text", ["x*exp(x)*(x - 3)*sin(x) + x + 1/3", "(1 + x)**(-5/2) - 1", "Max(x, 1)*log(x)"]
)
@pytest.mark.parametrize("prec", [32, 200])
def test_a_value_near_a_curve_is_within_its_error(text, prec):
    x, ctx = sp.Symbol("x", positive=True), Context(prec, Ledger())
    e = sp.sympify(text, {"x": x}, rational=True)
    curve, function = Program(e, x).curve(ctx, Scope({})), sp.lambdify(x, e, "mpmath")
    with mpmath.workprec(4 * prec):
        for point in map(mpmath.mpf, (2**-20, 0.375, 3, 700)):
            value, error = map(mpmath.mp.make_mpf, curve.near(ctx, point._mpf_))
            assert abs(value - function(point)) <= error < mpmath.ldexp(abs(value), 28 - prec)


def test_ten_thousand_digits():
    assert_digits(mginf.rate().evaluate(10_000, lam=1, mu=1, a=2), lambda: 3 - mpmath.sqrt(8), 10_000)
