"""What is printed for a concrete law: it equals the formula, keeps the author's numbers, and is tidy."""

import pickle
import random
from contextlib import suppress

import gallery
import pytest
import sympy as sp
from sympy import stats
from sympy.core.function import AppliedUndef

import symq
from symq import Formula, cramer, cumulants, laws, mg1, mginf
from symq._algebra.safe import substitute
from symq._cli import main
from symq._formula import parts_of, shown_parts
from symq._formula.decimals import exactly
from symq._formula.trees import copied, rewritten
from symq._numeric import Implicit, PartialGamma, WeightedTail
from symq._tex import Standard

WEIBULL = "weibull(shape=1/2, scale=0.22361)"
POINT = {"rho": "0.93", "p": "0.07", "x": "40.3", "n": 12, "lam": "0.3", "a": "6.1", "theta": "0.11"}
POINT |= {"s": "0.6", "q": "0.95", "z": "1.3", "k": "2.2", "r": "1.7", "b": "7.5"}
POINT |= {"t": "1.2", "y": "2.3", "u": "0.7"}


def closed_rows(parts):
    """Each row of a formula that has no root, long sum or inversion in it, spelled out, by its left side."""

    def rule(node, args):
        if isinstance(node, Standard) and node.args[2].is_Relational:
            return sp.Piecewise((1, args[2]), (0, True))
        return copied(node, args)

    rows = {"": parts.body} | {str(name): value for name, value, _ in parts.definitions()}

    def is_closed(e):
        nodes = sp.Tuple(e, *(value for _, value in parts.needs(e)[1]))
        are_integrals = all(isinstance(node, WeightedTail | PartialGamma) for node in nodes.atoms(Implicit))
        return are_integrals and not nodes.has(sp.Sum, AppliedUndef)

    return {name: exactly(parts.expanded(rewritten(e, rule))) for name, e in rows.items() if is_closed(e)}


def value_of(e, point):
    e = substitute(e, {s: sp.Symbol(s.name, **s.assumptions0) for s in e.free_symbols})
    return Formula("y", e).evaluate(12, **{s.name: point[s.name] for s in e.free_symbols})


def compare(line, formula, chance):
    """Gives the number of rows whose printed form was compared with the one that is evaluated."""
    if line.startswith(("mg1.approx_s", "cramer.uniform_tail")):
        return 0  # they take minutes to spell out
    point, count = POINT | {"t": chance.choice(["0.4", "1.2", "7.7"])}, 0
    if (names := sorted(s.name for s in parts_of(formula).inputs())) and chance.random() < 0.5:
        with suppress(symq.InputError):
            formula = formula.subs(**{(key := chance.choice(names)): point[key]})
    printed = closed_rows(shown_parts(formula, is_quick=False))
    for name, e in closed_rows(parts_of(formula)).items():
        if name not in printed or printed[name] == e:
            continue
        try:
            expected = value_of(e, point)
        except symq.SymqError:
            continue
        assert abs(value_of(printed[name], point) - expected) <= 1e-11 * abs(expected), (line, name)
        count += 1
    return count


@pytest.mark.sampled(6)
@pytest.mark.parametrize("seed", range(6))
def test_the_printed_form_has_the_formulas_value(seed):
    chance = random.Random(seed)
    assert sum(compare(*item, chance) for item in gallery.sample(seed, 12).items()) > 1


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (lambda: Formula("y", "1.96*s/sqrt(n)"), "y = 1.96*s/sqrt(n)"),
        (lambda: Formula("y", "exp(-sqrt(t/0.22361))"), "y = exp(-sqrt(t/0.22361))"),
        (lambda: Formula("y", 2.5e-7 * sp.Symbol("x")), "y = 2.5e-07*x"),
        (lambda: Formula("y", "z^2*s").subs(z=1.96), "y = 1.96**2*s"),
        (lambda: Formula("y", "z*s").subs(z="1.960").subs(s="2*u"), "y = 2*u*z\n  where z = 1.960"),
        (lambda: Formula("y", "z + s").subs(z=1.96, s="z"), "y = z + 1.96"),
        (lambda: mg1.heavy_traffic().subs(rho=0.9), "P(W > x) ~= exp(-(1 - rho)*x/mu)\n  where rho = 0.9"),
        (lambda: mg1.moment(1, service="exponential(1)").subs(lam=0.9), "E[W] = 9"),
        (lambda: mg1.exact(service=laws.exponential(0.37)), "P(W > x) = rho*exp(-0.37*(1 - rho)*x)"),
        (lambda: mg1.moment(1, service=WEIBULL), "E[W] = 6*beta*rho/(1 - rho)\n  where beta = 0.22361"),
        (lambda: cumulants.to_moments(2, "exponential(mean=1.5)"), "m_2 = 4.5"),
        (lambda: cramer.tilt("from_cgf(theta^2/1.96)"), "eta = beta*a/2\n  where beta = 1.96"),
        (lambda: mg1.moment(1, service=stats.Exponential("V", 0.37)), "E[W] = rho/(0.37*(1 - rho))"),
        (lambda: symq.revert("t + 1.96*t^2", "t", 2), "f_inverse(t) = t - 1.96*t**2 + O(t**3)"),
        (lambda: cumulants.to_moments(2, "exponential(2/3)"), "m_2 = 9/2"),
    ],
)
def test_decimals_print_as_typed(made, expected):
    assert str(made()) == str(pickle.loads(pickle.dumps(made()))) == expected


@pytest.mark.parametrize("law", [WEIBULL, "from_tail(exp(-sqrt(x/0.22361)))", "0.22361*weibull(1/2, 1)"])
def test_a_decimal_stays_exact_inside(law):
    tail = mg1.heavy_tail(excess=law)
    assert r"\exp\left(-\sqrt{\frac{t}{0.22361}}\right)" in tail.latex()
    assert not tail.expr.atoms(sp.Float)
    assert tail.expr.subs({symq.symbols.x: sp.Rational(22361, 25000), symq.symbols.rho: sp.S.Half}) == sp.exp(
        -2
    )


def test_a_letter_gives_way_to_the_users_symbol():
    text = str(mg1.moment(2, service=WEIBULL).subs(rho="beta/2"))
    assert "beta" in text
    assert "beta = " not in text


def test_a_long_chain_of_substitutions_still_prints():
    formula = Formula("y", "x")
    for _ in range(400):
        formula = formula.subs(x="x + 1")
    assert str(formula) == "y = x + 400"


def test_digits_round_the_coefficients(capsys):
    # 4/7, 4/49 and 16/343 to three digits.
    assert main(["derive", "mg1.decay_rate_series", "order=3", "service=gamma(5/2, 1)", "--digits", "3"]) == 0
    assert capsys.readouterr().out.startswith("theta_star ~= 0.571*p + 0.0816*p**2 + 0.0466*p**3 + O(p**4)\n")
    assert Formula("y", "x/4 + 2*sqrt(x)").latex(digits=3) == r"y = 0.25 x + 2 \sqrt{x}"
    assert Formula("y", "pi*exp(-x/3)").latex(digits=4) == r"y \approx 3.142 e^{-0.3333 x}"


@pytest.mark.parametrize(
    ("made", "wanted", "unwanted"),
    [
        (lambda: mginf.prefactor(service="gamma(2, 1)"), r"\sqrt{\frac{1 - \eta}{6 \pi a}}", r"\cdot"),
        (lambda: mg1.heavy_traffic(service="lomax(b, 1)"), r"\frac{1}{b - 2}", r"\frac{b}{2}"),
        (lambda: mginf.log_mgf(service="exponential(1/5)"), r"1 - 5 \theta", r"\frac{1}{5} - \theta"),
        (lambda: Formula("y", "3*e^2 + e^3 + 6*e + 6"), "e^{3} + 3 e^{2} + 6 e + 6", "exp"),
        (lambda: mg1.heavy_tail(service="pareto(3, 1)"), r"= \begin{cases}", r"} \begin{cases}"),
        (
            lambda: Formula("y", sp.Symbol("u") * sp.Piecewise((1, sp.Symbol("x") > 0), (2, True))),
            "c_{1} &=",
            r"u \b",
        ),
        (lambda: mginf.variance(service="pareto(3, 1)"), r"\log t", r"\int"),
        (lambda: mginf.variance(service="uniform(0, 2)"), r"\frac{2 \lambda (2 t - 1)}{3}", r"\int"),
        (lambda: Formula("y", "lam*v/(2*(1 - rho))"), r"2 (1 - \rho)", r"2 \rho"),
        (lambda: mg1.exact(service="exponential(mu)").subs(lam="lam"), r"e^{-(\mu - \lambda) x}", "1 -"),
        (lambda: mg1.heavy_tail(service="lomax(b, 3)").subs(lam=0.8), r"\rho &= \frac{2.4}{b - 1}", "12"),
        (lambda: cramer.bahadur_rao("lomax(3, 1)", 1), r"\left(1 + \frac{b_{1}}{n}\right)", "cases"),
        (lambda: mginf.variance(service="gamma(2, r)"), "(r t + 4) e^{-r t}", "4 e^"),
        (lambda: mg1.optimizer(3), r"\sqrt", r"\min"),
        (lambda: cramer.saddlepoint("exponential(1)"), r"\Phi(-w)", "erfc"),
        (lambda: mg1.heavy_tail(excess="lognormal(0, 1)"), r"\Phi(-\log t)", "cases"),
        (lambda: mg1.approx_gamma(excess="lomax(3, 1)"), r"X \le B] = 1", r"\theta e^{\theta y}"),
    ],
)
def test_tidy_forms(made, wanted, unwanted):
    tex = made().latex(width="inf")
    assert wanted in tex
    assert unwanted not in tex


def test_a_gamma_tail_is_collected():
    assert str(mg1.regime_boundary(service="weibull(1/2, 1)")).count("exp(-sqrt(t))") == 1
    assert str(mg1.threshold_m(service="erlang(3, 2)")).count("exp(-2*t)") == 1


def test_users_name_parts_of_their_formulas():
    own = Formula(r"\mathbb{E}[W]", "w/(1 - u)", where={"w": "lam*v/2", "u": "w*0.25"})
    assert str(own).splitlines()[1:] == ["  where u = 0.25*w", "        w = lam*v/2"]
    assert own.latex().splitlines()[1].startswith(r"\mathbb{E}[W] &=")
    assert own.evaluate(lam=1, v=4) == 4


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"w": "w + 1"}, "through itself"),
        ({"ww": "1"}, "does not use"),
        (["w"], "dict"),
        ({"w": "2 +"}, "value of w"),
    ],
)
def test_a_bad_definition_is_refused(where, message):
    with pytest.raises(symq.InputError, match=message):
        Formula("y", "2*w", where=where)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (r"\bar F", r"\bar{F}"),
        ("x_{i,j}", "x_{i,j}"),
        ("P(W > x)", "P(W>x)"),
        (r"$\rho^2$", r"\rho^{2}"),
        ("mean wait", r"\text{mean wait}"),
        (r"\input{x}", r"\text{\textbackslash{}input\{x\}}"),
        ("x^^41", r"\text{x\textasciicircum{}\textasciicircum{}41}"),
        ("x_{", r"\text{x\_\{}"),
        ("x^2^3", r"\text{x\textasciicircum{}2\textasciicircum{}3}"),
    ],
)
def test_names_are_mathematics_only_where_that_is_plain(name, expected):
    assert Formula(name, 1).latex() == f"{expected} = 1"


def test_a_capital_e_is_the_number_and_warns():
    with pytest.warns(symq.ValidityWarning, match="E is read as the number"):
        assert Formula("y", "E*S").expr == sp.E * sp.Symbol("S", real=True)
