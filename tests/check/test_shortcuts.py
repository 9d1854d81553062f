"""Each way to spare work gives what the long way would."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from symq._check.deciding import closed, search
from symq._check.deciding.points import holds_for_all
from symq._check.models import transforms
from symq._check.reading.meanings import Meanings
from symq._check.reading.readings import read_like, readings, side_after
from symq._check.text import names
from symq._check.text.tokens import lex
from symq._reason.domain import Domain, Fact

a, b, n, x = sp.symbols("a b n x", positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
GAMMA = sp.Integral(x ** (n - 1) * sp.exp((b - a) * x), (x, 0, sp.oo))
WALLIS = sp.Integral(sp.sin(x) ** (n - 2) * sp.cos(x) ** 2, (x, 0, sp.pi / 2))


@pytest.mark.parametrize("integral", [GAMMA, WALLIS])
def test_an_integral_has_its_closed_form_only_where_it_converges(integral):
    inside = {a: Fraction(3), b: Fraction(1), n: Fraction(5, 2)}
    f = sp.lambdify(x, integral.function.subs(inside), "mpmath")
    wanted = mpmath.quad(f, [0, float(integral.limits[0][2])])
    assert float(search._by_formulas(2 * integral, inside, 96, 10**5).middle) == pytest.approx(2 * wanted)
    outside = {a: Fraction(1), b: Fraction(3), n: Fraction(1, 2)}
    assert search._by_formulas(integral, outside, 96, 10**5) is None


def test_a_bound_variable_does_not_take_the_value_of_its_namesake():
    inner = sp.Integral(sp.exp((1 - a) * x), (x, 0, sp.oo))
    assert search._by_formulas(a + sp.Integral(inner, (a, 0, 3)), {a: Fraction(2)}, 96, 10**5) is None


@pytest.mark.parametrize(
    ("term", "facts", "diverges"),
    [
        (k * a**k, [], True),
        (k * a**k, [Fact(1 - a, ">")], False),
        ((60 * a) ** k / sp.factorial(k), [], False),  # its terms grow huge first
    ],
)
def test_sympy_is_spared_only_a_series_that_diverges(term, facts, diverges):
    assert closed._diverges(sp.Sum(term, (k, 0, sp.oo)), Domain([a], facts)) is diverges


def test_points_neither_prove_a_sign_nor_hide_a_proof():
    assert holds_for_all(a**2 - 2 * a * b + b**2, ">=")
    assert not holds_for_all(a - b, ">=")
    assert not holds_for_all(10**9 - a, ">")


def test_a_polynomial_has_the_coefficients_that_derivatives_give():
    e = (1 + a * x + b * x**2) ** 3 * (x - a) + (x + x**2) ** 2
    found = [*map(sp.expand, transforms._taylor(e, x, 8))]
    assert found == [sp.expand(e.diff(x, j).subs(x, 0) / sp.factorial(j)) for j in range(9)]


def test_a_piece_is_read_anew_where_its_letter_becomes_bound():
    tokens = lex(r"\frac{a_k}{k+1} + (k+2)^2")
    (reading,) = readings([tokens], Meanings())
    for edited in (tokens[:], [*lex(r"\sum_{k=1}^n("), *tokens, *lex(")")], tokens[:-2]):
        assert side_after(reading, 0, edited, tokens) == read_like(reading, [edited]).sides[0]


def test_names_keep_their_own_tokens_and_list():
    first, second = lex("x_1 + y"), lex("x_1 + y")
    names.every(first).clear()
    assert names.every(first)[0].token is first[0]
    assert names.every(second)[0].token is second[0]


def test_extrapolation_gives_no_value_to_terms_that_grow_past_all_bounds():
    k = sp.Symbol("k", integer=True)
    assert not closed._extrapolates(sp.Sum((-2) ** k, (k, 0, sp.oo)), sp.Rational(1, 3), {})
    assert closed._extrapolates(sp.Sum((-1) ** k / (k + 1), (k, 0, sp.oo)), sp.log(2), {})
