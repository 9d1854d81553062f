"""Comparisons and random inputs that the tests share."""

from fractions import Fraction

import mpmath
import sympy as sp


def assert_digits(found, expected, digits):
    """Right to one unit in the last place, or better. `expected` may be a function of no arguments."""
    assert isinstance(found, mpmath.mpf)
    with mpmath.workdps(2 * digits + 30):
        expected = expected() if callable(expected) else expected
        if isinstance(expected, sp.Expr):
            expected = sp.N(expected, digits + 20)._to_mpmath(mpmath.mp.prec)
        expected = mpmath.mpmathify(expected)
        assert abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** -digits, mpmath.nstr(found, digits)


def plain(e):
    """The expression with each symbol replaced by the plain one of its name."""
    e = sp.sympify(e)
    return e.xreplace({s: sp.Symbol(s.name) for s in e.free_symbols})


def read(text):
    return sp.sympify(text, rational=True)


def assert_equal(formula, expected):
    difference = plain(formula) - plain(read(expected) if isinstance(expected, str) else expected)
    positive = {s: sp.Symbol(s.name, positive=True) for s in difference.free_symbols}
    assert sp.simplify(difference.xreplace(positive)) == 0, formula


def fraction(chance, low=-3, high=3):
    denominator = chance.randint(1, 30)
    return Fraction(chance.randint(low * denominator, high * denominator), denominator)


def random_cumulants(chance, count):
    """With a positive mean and variance."""
    return [fraction(chance, 1, 3), fraction(chance, 1, 4), *(fraction(chance) for _ in range(count - 2))]
