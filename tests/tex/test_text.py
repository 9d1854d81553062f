"""Reading plain text, and printing text and LaTeX."""

import random
import re

import pytest
import sympy as sp
from support import plain, read

import symq
from symq import Formula, cramer, mg1, mginf


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-1*4", "2"),
        ("1/2/3", "1/6"),
        ("1 - 2 - 3", "-4"),
        ("3!^2 + .5e1", "41"),
        ("e^(-x)", "exp(-x)"),
        ("ln(ρ) − λ·2", "log(rho) - 2*lam"),
        ("Max(1, y, 3) + binomial(5, 2)", "Max(3, y) + 10"),
        ("N + S + I", "Symbol('N') + Symbol('S') + Symbol('I')"),
    ],
)
def test_reading(text, expected):
    assert plain(Formula("f", text)) == read(expected)


def test_names_in_text_are_real_and_nothing_more():
    assert Formula("f", "x*rho").evaluate(x=-1, rho=-2) == 2


def test_unevaluated_parts_keep_their_brackets():
    y, z = sp.symbols("y z")
    formula = Formula("f", z - sp.UnevaluatedExpr(y + 1))
    assert str(formula) == bare(formula) == "f = z - (1 + y)"


@pytest.mark.exhaustive
def test_long_sums_and_long_numbers():
    assert len(Formula("f", "+".join(f"y^{k}" for k in range(4000))).expr.args) == 4000
    assert str(Formula("f", "7" * 5000)) == "f = " + "7" * 5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a number"),
        ("2x", r"column 2.*write 2\*x"),
        ("(1 + x", "not closed"),
        ("1 +", "column 4"),
        ("0,5", "decimals with a point"),
        ("sqr(2)", "did you mean sqrt"),
        ("mu(1 - rho)", r"mu\*\("),
        ("sqrt(-1)", "not a finite real"),
        ("(-8)^(1/3)", "not a finite real"),
        ("log(0)", "not a finite real"),
        ("log(2, 3)", "takes 1 argument"),
        ("inf", "not a finite"),
        ("3!!", "unexpected"),
        ("1e999999999", "limit"),
        ("(" * 500 + "1" + ")" * 500, "limit of 100 levels"),
        ("x.__class__", "unexpected"),
        ("__import__('os').getcwd()", "column 1"),
    ],
    ids=lambda text: text[:20],
)
def test_unreadable_text(text, message):
    with pytest.raises(symq.InputError, match=message):
        Formula("f", text)


def random_expression(chance, depth):
    symbols = [*sp.symbols("a b mu lam", positive=True), *sp.symbols("y z", real=True)]
    if depth == 0:
        return chance.choice([*symbols, sp.pi, sp.Rational(chance.randint(1, 9), chance.randint(1, 4))])
    left, right = (random_expression(chance, depth - 1) for _ in range(2))
    power = sp.Rational(chance.choice([-3, -2, -1, 1, 2, 3]), chance.choice([1, 2, 2, 4]))
    choices = [left + right, left - right, left * right, -left / right, left**power * right, left**right]
    return chance.choice([*choices, sp.exp(-left) / right, sp.log(left) ** 2 * right])


@pytest.mark.sampled(4)
@pytest.mark.parametrize("seed", range(10))
def test_printed_text_means_the_expression(seed):
    chance = random.Random(seed)
    for _ in range(30):
        expr = random_expression(chance, chance.randint(1, 3))
        if expr.has(sp.nan, sp.zoo):
            continue
        point = {
            s: sp.Rational(chance.randint(101, 199), 97) for s in sorted(plain(expr).free_symbols, key=str)
        }
        printed = read(str(Formula("f", expr)).removeprefix("f = "))
        expected = plain(expr).evalf(30, subs=point)
        assert abs(printed.evalf(30, subs=point) - expected) <= 1e-20 * abs(expected), expr


def bare(formula):
    return re.sub(r"\\left|\\right", "", formula.latex())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (mginf.rate, r"I(a) = (\sqrt{\mu a} - \sqrt{\lambda})^{2}"),
        (mginf.tilt, r"\eta = \mu - \sqrt{\frac{\lambda \mu}{a}}"),
        (mginf.phi, r"\varphi(\eta) = \frac{a}{\lambda} - \sqrt{\frac{a}{\lambda \mu}}"),
        (
            lambda: cramer.coefficient(6),
            r"\lambda_{6} = \gamma_{6} - 15 \gamma_{5} \gamma_{3} - 10 \gamma_{4}^{2}"
            r" + 105 \gamma_{4} \gamma_{3}^{2} - 105 \gamma_{3}^{4}",
        ),
        (lambda: cramer.polynomial(3), r"Q_{3}(t) = -\frac{t^{2}}{2} + \frac{\lambda_{3}}{6} t^{3}"),
        (
            lambda: mg1.exponent(2),
            r"\Lambda_{\rho}(t) = (1 - t) \log \rho - \frac{\mu^{2}}{2 \sigma^{2}} t^{2}",
        ),
        (
            lambda: mg1.optimizer_series(3, 2, excess="exponential(1)"),
            r"u(\rho) = -\log \rho - \frac{(\log \rho)^{2}}{2} + O((\log \rho)^{3})",
        ),
        (lambda: Formula("y", "3*2^n*log(rho)*log(p)"), r"y = 3 \cdot 2^{n} (\log p) \log \rho"),
        (lambda: Formula("y", "(1/2)^n + (-3)^n"), r"y = (-3)^{n} + (\frac{1}{2})^{n}"),
        (
            lambda: Formula("theta_star", "(1 - rho)^2/(mu - lam)"),
            r"\theta^{*} = \frac{(1 - \rho)^{2}}{\mu - \lambda}",
        ),
    ],
)
def test_latex(formula, expected):
    assert bare(formula()) == expected


def test_limits_are_not_claimed_at_a_fixed_number():
    assert r"\sim" in mginf.long_time().subs(mu=1).latex()
    assert r"\approx" in mginf.long_time().subs(t=50).latex()
    fixed = mg1.optimizer_series(3, 2).subs(rho=0.9).latex()
    assert r"\approx" in fixed
    assert "O" not in fixed


def test_names_stay_text():
    latex = Formula("50% $&#", sp.Symbol(r"\input{secret}") + sp.Function(r"\write")(1)).latex()
    assert latex.startswith(r"\text{50\% \$\&\#} = ")
    assert r"\text{\textbackslash{}input\{secret\}}" in latex
    assert r"\write" not in latex


def test_jupyter_shows_the_latex():
    assert mginf.rate().latex() in mginf.rate()._repr_latex_()
