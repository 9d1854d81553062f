"""What symq assumes of mpmath and of FLINT. The tests that need FLINT are among the exhaustive ones."""

import runpy
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy as sp

from symq import Formula
from symq._algebra import fast
from symq._algebra.series import Series
from symq._formula import compiled_of
from symq._numeric import interval, libmp

sweep = runpy.run_path(str(Path(__file__).with_name("sweep.py")))


def test_a_raw_number_is_a_sign_an_odd_mantissa_an_exponent_and_a_bit_count():
    assert mpmath.mpf(-12)._mpf_ == libmp.from_man_exp(-6, 1) == (1, 3, 2, 2)
    assert [x[1] for x in (libmp.fzero, libmp.finf, libmp.fninf)] == [0, 0, 0]


def test_arithmetic_rounds_in_the_direction_asked_for():
    one, three = libmp.from_int(1), libmp.from_int(3)
    low, high = (libmp.mpf_div(one, three, 10, way) for way in (libmp.round_floor, libmp.round_ceiling))
    assert interval.as_fraction(low) < Fraction(1, 3) < interval.as_fraction(high)
    below, above = map(interval.as_fraction, libmp.mpi_mul((low, high), (libmp.mpf_neg(three),) * 2, 5))
    assert below < -1 < above


def test_gamma_keeps_the_digits_of_a_small_argument():
    # Γ(x) = 1/x − γ + O(x), and mpmath changes its method at about 1,500 digits.
    result = compiled_of(Formula("y", "gamma(x)")).result({"x": Fraction(7, 10**800)}, 1550)
    with mpmath.workdps(1600):
        assert abs(result.value / (mpmath.mpf(10) ** 800 / 7 - mpmath.euler) - 1) < mpmath.mpf(10) ** -1550


@pytest.mark.exhaustive
def test_erfc_keeps_its_digits_where_mpmath_loses_its_guard_bits():
    # The last digits are Arb's.
    result = compiled_of(Formula("y", "erfc(x)")).result({"x": "186.999999"}, 15_000)
    assert result.decimal(15_000).partition("e")[0].endswith("36127")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "digits"),
    [
        *((name, digits) for name in sweep["FUNCTIONS"] for digits in (15, 50)),
        *((name, 1500) for name in sweep["ENCLOSED"]),
    ],
)
def test_each_function_agrees_with_arb(name, digits):
    assert {word for _, word in sweep["outcomes"](name, digits)} == {"right"}


@pytest.mark.exhaustive
def test_flint_gives_the_series_that_the_recurrences_give(monkeypatch):
    f = Series(sp.QQ(1, k * k + 1) for k in range(30))
    g = Series([sp.QQ(0), *f])

    def results():
        return [list(series) for series in (f**-7, f**3, f.log(), g.reverted(28))]

    assert fast.flint() is not None
    quick = results()
    monkeypatch.setattr(fast, "flint", lambda: None)
    assert results() == quick
