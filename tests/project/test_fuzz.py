"""Damaged input is read or refused, and nothing else."""

import sys
from collections import Counter
from itertools import islice

import fuzz
import mpmath
import pytest

import symq


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("target", "count"),
    [("law", 600), ("expression", 1500), ("plain", 200), ("latex", 6000), ("manuscript", 150)],
)
def test_damaged_input(target, count):
    outcomes = Counter(fuzz.outcome(target, text) for text in islice(fuzz.damaged(target, 1), count))
    assert outcomes["read"] > count / 20


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("erfc(-1e9999)*x", 3, 6),
        ("x*1e9999^x + x", 0, 0),
        ("x*sqrt(4 - 1e-9999)", 1, 2),
        ("(x - 2)^(1e9999 - 3)", 1, -1),
    ],
)
def test_very_long_numbers_print_and_evaluate(text, x, expected):
    before, formula = sys.get_int_max_str_digits(), symq.Formula("y", text)
    for same in (formula, str(formula).removeprefix("y = "), symq.parse_latex(formula.latex(lhs=False))):
        assert symq.Formula("y", same).evaluate(x=x) == expected
    assert sys.get_int_max_str_digits() == before


def test_a_huge_power_of_a_symbol_is_not_written_out_as_a_polynomial():
    mean = symq.cumulants.from_moments(1, "lomax(b^9^9, 2)")
    assert mean.evaluate(b=2) == mpmath.ldexp(2, -(9**9))
