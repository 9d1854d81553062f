"""Formula as an object: names, conditions, pickles, threads, and the caller's mpmath."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal

import symq
from symq import Formula, mg1, mginf

x, y = sp.symbols("x y")
POINT = {"lam": 5, "a": "15/2", "t": 50}
LONG_TIME = "1.82788694764527396780677548666458366855697109363e-7"


def test_it_is_immutable_and_comparable():
    formula = Formula("f", x + y)
    with pytest.raises(AttributeError):
        formula.expr = x
    assert formula.subs(x=1).expr == 1 + y
    assert sp.sympify(formula) == formula.expr == x + y
    assert len({formula, Formula("f", y + x), Formula("g", x + y)}) == 2


def test_subs_is_simultaneous_and_takes_text_and_formulas():
    assert Formula("f", x - 2 * y).subs(x="y", y="x").expr == y - 2 * x
    assert_equal(mginf.rate().subs(mu=1, a="lam*s^2"), "lam*(s - 1)**2")
    cramer = mg1.exponent(3).subs(lambda_3=symq.cramer.coefficient(3))
    assert cramer.expr == mg1.exponent(3, basis="cumulants").expr


def test_conditions_follow_substitution():
    formula = mginf.rate().subs(a="lam/mu*(1 + eps)")
    assert_digits(formula.evaluate(lam=1, mu=1, eps=3), 1, 30)
    with pytest.raises(symq.InputError, match="at least the load"):
        formula.evaluate(lam=1, mu=1, eps=-0.5)


def test_own_conditions():
    formula = Formula("f", 1 / (1 - x), conditions=[(x < 0.9) & sp.Ne(x, 0)], source="my notes")
    assert set(formula.conditions) == {x < sp.Rational(9, 10), sp.Ne(x, 0)}
    assert (formula.evaluate(x=0.5), formula.source) == (2, "my notes")
    with pytest.raises(symq.InputError, match="x < 9/10 is required"):
        formula.evaluate(x=0.9)


@pytest.mark.parametrize(
    ("assumption", "good", "bad"),
    [
        ("positive", 2, 0),
        ("nonnegative", 0, -1),
        ("negative", -2, 2),
        ("integer", -3, 0.5),
        ("even", 4, 3),
        ("odd", 3, 4),
    ],
)
def test_values_must_keep_to_assumptions(assumption, good, bad):
    formula = Formula("f", sp.Symbol("s", **{assumption: True}))
    assert formula.evaluate(s=good) == formula.subs(s=good).expr == good
    for use in (formula.evaluate, formula.subs):
        with pytest.raises(symq.InputError, match="s must be"):
            use(s=bad)


def test_names():
    rate = mginf.rate()
    assert rate.evaluate(**{"lambda": 1, "μ": 1, "a": 4}) == 1
    with pytest.raises(symq.InputError, match="still needs a, mu"):
        rate.evaluate(lam=1)
    with pytest.raises(symq.InputError, match="did you mean mu"):
        rate.evaluate(lam=1, muu=1, a=4)
    with pytest.raises(symq.InputError, match="unknown symbol 'mu'"):
        rate.subs(mu=1).evaluate(lam=1, mu=2, a=4)
    with pytest.raises(symq.InputError, match="twice"):
        rate.evaluate(**{"lambda": 1, "lam": 2})


def test_subs_refuses_an_undefined_result():
    with pytest.raises(symq.InputError, match="undefined at x = 0"):
        Formula("f", y / x).subs(x=0)


@pytest.mark.parametrize(
    "name", ["self", "digits", "class", "exp", "a b", "1/0", "__import__('sys').exit(1)"]
)
def test_a_symbols_name_is_only_a_name(name):
    assert Formula("f", sp.exp(sp.Symbol(name))).evaluator()(**{name: 0}) == 1


def test_expr_has_no_abbreviations():
    formula = symq.cramer.coefficient(4, "weibull(shape=k, scale=1)")
    assert "where" in str(formula)
    (k,) = formula.expr.free_symbols
    assert_digits(formula.evaluate(k=0.7), formula.expr.subs(k, sp.Rational(7, 10)), 30)


def test_steps_end_in_the_result_and_name_the_source():
    formula = mg1.exponent_series(3, 3)
    milestones = ["K(h)", "h(t)", "Q_3(t)", "Lambda_rho(t)", "u(rho)", "Lambda_rho(u(rho))"]
    assert [name for step in formula.steps if (name := str(step.formula.lhs)) in milestones] == milestones
    assert formula.steps[-1].formula.expr == formula.expr
    assert "Olvera-Cravioto & Glynn (2011), Lemma 3.3" in formula.source


@pytest.mark.exhaustive
def test_an_evaluator_goes_to_a_fresh_process():
    tail = mginf.long_time().subs(mu=1).evaluator(45)
    root = mg1.optimizer(excess="weibull(0.7, 1)").evaluator(40)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert_digits(pool.submit(tail, **POINT).result(), LONG_TIME, 45)
        assert pool.submit(root, rho=0.99).result() == root(rho=0.99)
        with pytest.raises(symq.InputError, match="load"):
            pool.submit(tail, lam=5, a=1, t=1).result()


def test_formulas_and_errors_pickle():
    for formula in (mginf.long_time(), mg1.optimizer(4), Formula("f", x**y).subs(x=0.9, y=1e9)):
        assert pickle.loads(pickle.dumps(formula)) == formula
    assert pickle.loads(pickle.dumps(symq.PrecisionError("few", 7))).reached == 7


def test_threads_at_different_precisions():
    formula = Formula("f", (sp.exp(x) - 1 - x) / x**2 + sp.gamma(x) / sp.pi)
    evaluators = [formula.evaluator(digits) for digits in (5, 200)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            values = list(pool.map(lambda i: evaluators[i % 2](x=f"{i}/7"), range(1, 101)))
    finally:
        sys.setswitchinterval(interval)
    assert mpmath.mp.dps == 15
    for i, found in enumerate(values, 1):
        assert_digits(found, formula.expr.subs(x, sp.Rational(i, 7)), (5, 200)[i % 2])


@pytest.mark.parametrize("dps", [1, 15, 500])
def test_the_callers_precision_neither_matters_nor_changes(dps):
    expected = mginf.long_time().evaluate(45, mu=1, **POINT)
    with mpmath.workdps(dps):
        assert mginf.long_time().evaluate(45, mu=1, **POINT)._mpf_ == expected._mpf_
        for failing in (sp.log(-x), sp.Integral(1 / y, (y, 0, x)), sp.zeta(x)):
            with pytest.raises(symq.SymqError):
                Formula("f", failing).evaluate(x=1)
        assert mpmath.mp.dps == dps


def test_deep_nesting_is_an_input_error():
    expr = x
    for _ in range(5000):
        expr = sp.Add(sp.Mul(expr, x, evaluate=False), 1, evaluate=False)
    with pytest.raises(symq.InputError, match="nested too deeply"):
        Formula("f", expr).evaluate(x=0.5)
