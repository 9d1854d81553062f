"""SymPy's own tools agree with `evaluate`, on every node and on every formula of the catalogue."""

import contextlib
import io
import pickle
import re
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import assert_digits

import symq
from symq import FirstRoot, Formula, _catalogue, mg1, mginf
from symq._algebra.safe import Held
from symq._cli import main
from symq._numeric import Implicit

pytestmark = pytest.mark.filterwarnings("ignore::symq.ValidityWarning")

POINT = {
    "rho": "9/10",
    "p": "1/10",
    "x": "503/10",
    "n": 30,
    "t": "7/5",
    "lam": 2,
    "mu": "11/10",
    "a": "31/10",
}
POINT |= {"theta": "1/3", "sigma": "6/5", "z": "4/3", "s": "2/3", "q": "19/20"}
LIGHT, HEAVY = "exponential(1)", "lomax(7/2, 2)"
USUAL = {"order": "2", "j": "4", "k": "2", "n": "3", "law": "gamma(10, 1)", "summand": HEAVY, "excess": HEAVY}
SPECIAL = {
    "cramer.polynomial": {"kappa": "4"},
    "cramer.sum_tail": {"kappa": "4", "law": "gamma(3/2, 1)"},
    "mg1.approx_s": {"excess": "lomax(7/2, 30)"},
    "cramer.uniform_tail": {"law": "lomax(7/2, 3)"},
    **{
        f"cramer.{name}": {"law": "gamma(3/2, 1)"}
        for name in ("exact", "edgeworth", "saddlepoint", "bahadur_rao")
    },
    "mg1.quantile": {"excess": "erlang(2, 1)"},
    "mginf.heavy_tail": {"service": HEAVY},
    **dict.fromkeys(("mg1.decay_rate", "mg1.cramer_lundberg"), {"excess": "uniform(0, 1)"}),  # noqa: RUF024
    **dict.fromkeys(("mg1.optimizer", "mg1.optimizer_series"), {"excess": LIGHT, "kappa": "3"}),  # noqa: RUF024
}
# Further laws, which bring in the other nodes.
FURTHER = [
    "mg1.approx_z excess=weibull(1/2,1/4)",
    "mg1.approx_a excess=weibull(1/2,1/4)",
    "mg1.crossing excess=lognormal(0,1)",
    "mg1.heavy_tail service=from_tail(exp(-x^(1/2)-x/100))",
    "mg1.heavy_tail service=gamma(10,1/3)",
    "mg1.heavy_tail excess=pareto(2.123,0.22361)",
    "mg1.exact excess=deterministic(3/2)",
    "mg1.heavy_traffic excess=from_tail(exp(-x^(1/2)-x/100))",
    "mginf.log_mgf service=gamma(3/2,2)",
    "mginf.log_mgf service=deterministic(1)",
    "mginf.tilt service=weibull(2,1)",
    "mg1.exact service=erlang(3,1) sojourn=true",
    "mg1.exact service=empirical([1,2,2,4.5])",
    "mg1.heavy_tail order=2 service=lomax(9/2,1)",
    "mg1.heavy_traffic order=2 service=lomax(11/2,1)",
    "cramer.exact law=lomax(7/2,3)",
    "cramer.exact law=from_cgf(theta^2+theta)",
    "cramer.exact law=empirical([1,2,2])",
    "cramer.saddlepoint law=uniform(0,3)",
    "cramer.rate law=empirical([0,1,2,3,4,5,6,7,9])",
]


def usual(name):
    parameters = _catalogue.parameters_of(name)
    wanted = {key for key, p in parameters.items() if p.default is p.empty} | {"law", "summand", "excess"}
    words = {key: USUAL[key] for key in parameters if key in wanted} | SPECIAL.get(name, {})
    return " ".join([name, *(f"{key}={value.replace(' ', '')}" for key, value in words.items())])


LINES = [*map(usual, _catalogue.entries(*_catalogue.MODULES)), *FURTHER]
SLOW = (
    "mginf.exact",
    "mginf.saddlepoint",
    "mginf.tilt service=weibull(2,1)",
    usual("mg1.approx_s"),
    usual("cramer.uniform_tail"),
)
EACH = [pytest.param(line, marks=[pytest.mark.exhaustive] * (line in SLOW)) for line in LINES]


def derived(line):
    name, *words = line.split()
    return _catalogue.formula_and_values(name, words)[0]


@cache
def case(line):
    """The formula, a value for each symbol, and its own value there."""
    formula = derived(line)
    point = {s: sp.Rational(POINT[s.name]) for s in sorted(formula.expr.free_symbols, key=str)}
    return formula, point, formula.evaluate(25, **named(point))


def named(point):
    return {symbol.name: value for symbol, value in point.items()}


def real(number):
    with mpmath.workdps(60):
        return mpmath.mpf(sp.Float(number, 40)._mpf_)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("line", EACH)
def test_lambdify_works_at_the_callers_precision(line):
    formula, point, expected = case(line)
    function = sp.lambdify(list(point), formula.expr, "mpmath")
    with mpmath.workdps(25):
        found = mpmath.mpf(function(*(mpmath.mpf(value.p) / value.q for value in point.values())))
    assert_digits(found, expected, 20)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("line", EACH)
def test_subs_and_n(line):
    formula, point, expected = case(line)
    numbers = formula.subs(**named(point)).expr
    assert not numbers.has(Held)
    for e in (formula.expr.subs(point), numbers, pickle.loads(pickle.dumps(formula.expr)).subs(point)):
        assert_digits(real(sp.N(e, 24)), expected, 22)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("line", EACH)
def test_printing_pickling_and_comparison(line):
    formula = derived(line)
    assert not formula.expr.has(Held)
    assert not re.search("Held|Root|Tail|Partial|Removable|Entire", sp.latex(formula.expr))
    assert pickle.loads(pickle.dumps(formula)) == formula == derived(line)


def assert_slope(formula, symbol, point):
    def at(shift):
        return formula.evaluate(25, **named(point | {symbol: point[symbol] + shift * step}))

    step, derivative = sp.Rational(1, 10**8), formula.expr.diff(symbol)
    values = {s.name: point[s] for s in derivative.free_symbols}
    with mpmath.workdps(40):
        expected = (at(1) - at(-1)) / (2 * real(step))
    found = Formula("slope", derivative).evaluate(12, **values)
    assert_digits(found, expected, 11)
    # SymPy has no number for the derivative of its own floor.
    if not derivative.has(sp.Derivative, sp.Subs):
        assert_digits(real(sp.N(derivative.subs(point), 12)), expected, 10)


@pytest.mark.exhaustive
@pytest.mark.parametrize("line", LINES)
def test_diff(line):
    formula, point, _ = case(line)
    symbols = [s for s in point if not s.is_integer]
    for symbol in symbols[:1] if line in SLOW else symbols:
        assert_slope(formula, symbol, point)


@pytest.mark.exhaustive
def test_the_cases_hold_every_node():
    def kinds(cls):
        return {leaf for sub in cls.__subclasses__() for leaf in kinds(sub)} or {cls}

    expressions = [derived(line).expr for line in LINES]
    expressions += [derived(usual("mg1.exact")).expr.diff(symq.symbols.x)]
    assert {type(node) for e in expressions for node in e.atoms(Implicit)} == kinds(Implicit)


def test_the_density_of_the_wait_is_the_slope_of_its_tail():
    # Erlang's formula for M/D/1 is 1 − (1 − ρ)·exp(ρx) up to x = 1.
    tail, x = mg1.exact(service="deterministic(1)").subs(rho="1/2").expr, symq.symbols.x
    for order in (1, 2):
        found = sp.N(tail.diff(x, order).subs(x, sp.Rational(1, 3)), 20)
        assert_digits(real(found), -sp.exp(sp.Rational(1, 6)) / 2 ** (order + 1), 19)


@pytest.mark.exhaustive
def test_a_slope_is_refused_at_a_kink():
    density = mg1.exact(service="deterministic(1)").expr.diff(symq.symbols.x)
    with pytest.raises(symq.PrecisionError, match="jump"):
        Formula("density", density).evaluate(5, rho=0.5, x=1)


@pytest.mark.parametrize("service", [None, "gamma(3/2, mu)", "erlang"])
def test_the_log_mgf_has_values_and_slopes_at_its_removable_singularities(service):
    formula = mginf.log_mgf(service="gamma(2, mu)" if service == "erlang" else service)
    point = {s: sp.Integer(1 + (s.name == "t")) for s in formula.expr.free_symbols}
    expected, theta = formula.evaluate(**named(point)), symq.symbols.theta
    assert_digits(real(sp.N(formula.expr.subs(point), 25)), expected, 24)
    assert_digits(sp.lambdify(list(point), formula.expr, "mpmath")(*map(int, point.values())), expected, 14)
    # The mean work is λ·t·EB.
    mean = formula.expr.diff(theta).subs(point | {theta: 0})
    assert_digits(real(sp.N(mean, 20)), {None: 2, "erlang": 4}.get(service, 3), 19)


def test_a_closed_form_keeps_its_brackets_inside_another():
    e = mginf.log_mgf().subs(lam=1, mu=2, t=1).expr
    theta = sp.Symbol("theta", real=True)
    for text in (str(-3 * e), str(Formula("y", -3 * e)).removeprefix("y = ")):
        assert sp.simplify(sp.sympify(text, {"theta": theta}) + 3 * e) == 0


u, v, x = sp.symbols("u v x")


def test_nested_roots_keep_their_variables_apart():
    inner = FirstRoot(u**2 - x, u)
    fourth = inner.subs(x, inner.subs(x, 16 * u))
    assert_digits(Formula("y", FirstRoot(fourth - 3, u, 1, 9)).evaluate(), Fraction(81, 16), 30)
    # The derivative of x^(1/4), with one root inside the equation of the other.
    slope = FirstRoot(u**2 - inner, u).diff(x)
    assert_digits(Formula("y", slope).evaluate(x=16), Fraction(1, 32), 30)
    outer = FirstRoot(u - 1, u).args[1]
    assert inner.subs(x, outer).free_symbols == FirstRoot(u - 9, u, outer).free_symbols == {outer}
    assert_digits(Formula("y", inner.subs(x, outer)).evaluate(u=9), 3, 30)


def test_series_of_different_orders_differ():
    assert symq.revert("sin(t)", "t", 3) != symq.revert("sin(t)", "t", 4)
    assert symq.revert("sin(t)", "t", 3).expr == symq.revert("sin(t)", "t", 4).expr


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("floor(x)", "sqrt(50)", 7),
        ("floor(x)", "sqrt(10^200 - 1)", 10**100 - 1),
        ("max(x, 3)", "pi", sp.pi),
        ("exp(x)", "log(2) + 1", 2 * sp.E),
    ],
)
def test_numbers_come_out_as_sympys_own(text, value, expected):
    assert Formula("y", text).subs(x=value).expr == expected


def test_a_number_that_sympy_would_get_wrong_or_hang_on_stays_guarded():
    tiny = Formula("y", "sin(log(x))").subs(x="1 + sqrt(2)*10^-130").expr
    assert_digits(real(sp.N(tiny, 20)), sp.sqrt(2) / 10**130, 19)
    huge = Formula("y", "x^n").subs(x=0.9, n=10**9).expr
    for found in (real(sp.N(huge, 20)), sp.lambdify([], huge, "mpmath")()):
        assert_digits(found, lambda: mpmath.mpf("0.9") ** 10**9, 6)


def test_lambdify_to_floats_and_arrays():
    root = FirstRoot(u**2 - x, u)
    assert sp.lambdify(x, root, "math")(2) == 2**0.5
    assert sp.lambdify(x, root + 1, "numpy")(np.array([[1.0, 4.0]])).tolist() == [[2, 3]]
    with pytest.raises(symq.InputError, match="no root"):
        sp.lambdify(x, root, "mpmath")(-1)


def test_evaluators_take_lists_and_arrays():
    product = Formula("y", "a*b").evaluator(20)
    assert product(a=[1, "1/2", 0.25], b=4) == product(a=(2, 1, 0.5), b=[2, 2, 2]) == [4, 2, 1]
    assert product(a=[[1], []], b=3) == [[3], []]
    grid = product(a=np.array([[1], [2]]), b=[1, "1/2", 3])
    assert (grid.astype(float).tolist(), type(grid[0, 0])) == ([[1, 0.5, 3], [2, 1, 6]], mpmath.mpf)
    assert product(a=np.array([0.1], np.float32), b=10)[0] == 1
    with pytest.raises(symq.InputError, match="differ in length"):
        product(a=[1, 2], b=[1, 2, 3])
    with pytest.raises(symq.InputError, match=r"a has \(2,\), b has \(3,\)"):
        product(a=np.ones(2), b=np.ones(3))


def printed_module(line):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = main(["derive", *line.split(), "--format", "python"])
    return status, output.getvalue()


INVERTED = [
    line
    for line in LINES
    if re.search(
        r"\.exact(?! (excess=determ|law=gamma|service=erlang))|empirical|approx_s|uniform_tail", line
    )
]


@pytest.mark.sampled(7)
@pytest.mark.parametrize("line", [each for each in EACH if each.values[0] not in INVERTED])
def test_a_module_for_a_supplement(line):
    (_, point, expected), (status, code) = case(line), printed_module(line)
    exec(code, module := {})
    name = line.split()[0].partition(".")[2]
    assert (status, [key for key in module if key[0] != "_"]) == (0, ["mp", name])
    assert "not guaranteed" in " ".join(module["__doc__"].split())
    assert [row for row in code.splitlines() if "import " in row] == ["from mpmath import mp"]
    with mpmath.workdps(15):
        assert_digits(module[name](**{key: str(value) for key, value in named(point).items()}), expected, 14)


@pytest.mark.parametrize("line", INVERTED)
def test_a_module_is_refused_for_what_mpmath_cannot_do(line, capsys):
    assert printed_module(line) == (2, "")
    assert "cannot be written in plain mpmath" in capsys.readouterr().err


def test_a_module_keeps_the_conditions_and_takes_any_name():
    exec(printed_module("mg1.heavy_tail excess=lomax(class,mp)")[1], module := {})
    assert module["heavy_tail"](class_=2, mp_=1, rho=0.5, x=1) == 0.25
    with pytest.raises(ValueError, match="rho must be below 1"):
        module["heavy_tail"](class_=2, mp_=1, rho=2, x=1)
