"""Text means the same to `Formula` as to `check`."""

import mpmath
import pytest
from support import assert_digits

import symq
from symq._functions import FUNCTIONS

IN_MPMATH = {"abs": abs, "ceiling": mpmath.ceil, "log2": lambda x: mpmath.log(x, 2), "min": min, "max": max}
OPERATORS = {
    "diff(x^3, x) - 3*x^2 + 5": 5,
    "sum(k^2, (k, 1, 4))": 30,
    "sum(1/2^k, k, 0, oo)": 2,
    "sum(sum(j*k, (j, 1, k)), (k, 1, 2))": 7,
    "product(k, (k, 1, 5))": 120,
    "integrate(exp(x), (x, -oo, 0))": 1,
    "sqrt(integral(8*x, x, 0, 1))": 2,
}


def calls():
    for name, function in FUNCTIONS.items():
        if function.sympy not in ("diff", "Limit", "Sum", "Product", "Integral"):
            yield name, [*["1.75" if "cosh" in name else "0.75"], *["2"] * (function.arity != 1)]


def expected(name, arguments):
    with mpmath.workdps(40):
        return (IN_MPMATH.get(name) or getattr(mpmath, name.replace("arc", "a")))(*map(mpmath.mpf, arguments))


def test_every_function_has_its_value_in_both():
    lines = []
    for name, arguments in calls():
        text, value = f"{name}({', '.join(arguments)})", expected(name, arguments)
        assert_digits(symq.Formula("y", text).evaluate(25), value, 25)
        lines.append(f"abs({text} - ({mpmath.nstr(value, 20)})) < 10^(-15)")
    assert {step.verdict for step in symq.check(lines).steps} == {"proved"}


@pytest.mark.parametrize(("text", "value"), OPERATORS.items())
def test_operators(text, value):
    assert_digits(symq.Formula("y", text).evaluate(20), value, 20)
    assert symq.check(f"{text} = {value}").steps[0].verdict == "proved"


def test_an_index_is_not_taken_for_a_positive_parameter():
    assert symq.laws.deterministic("sum(abs(k), (k, -2, 1))").moment(1).doit() == 4


@pytest.mark.parametrize(
    "text",
    ["sum(k)", "sum(k, 2, 1, 3)", "sum(k, (k, 1))", "sum(k, (k, 1, 2)", "sum(", "sum(k,", "diff(x, 2)"],
)
def test_a_damaged_operator_is_refused(text):
    with pytest.raises(symq.InputError, match="cannot read"):
        symq.Formula("y", text)
