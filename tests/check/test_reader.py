"""parse_latex reads rightly, or refuses with a position."""

import random

import pytest
import sympy as sp
from support import assert_read_as, value_by_name

import symq


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\frac12x\frac ab", "x*a/(2*b)"),
        (r"x^\frac12 y_1^2 z^2_1", "sqrt(x)*y_1**2*z_1**2"),
        (r"{a \over b+1} + {n \choose 2}", "a/(b+1) + binomial(n, 2)"),
        (r"\Biggl[\biggl\{\Big(x+1\Big)y\biggr\}+1\Biggr]^2", "((x+1)*y+1)**2"),
        (r"\log^2\rho + \log\rho^2 + \log_2 x", "log(rho)**2 + 2*log(rho) + log(x)/log(2)"),
        (r"\log x\log y - \log x/x + \log x/\log y", "log(x)*log(y) - log(x)/x + log(x)/log(y)"),
        (r"\mathrm{e}^x e^{-y}\exp[x]\exp\left\{-\frac x2\right\}", "exp(3*x/2 - y)"),
        (r"\sqrt[3]{x}\sqrt xy", "x**(5/6)*y"),
        (r"(n+1)!\,k!^2/n!", "7*4"),
        (r"\lfloor a\rfloor\left\lceil a/3\right\rceil", "floor(a)*ceiling(a/3)"),
        (r"2x\wedge y/3", "Min(2*x, y/3)"),
        (r"\max\{x,y\}\min[x,1/2]", "Max(x, y)*Min(x, 1/2)"),
        (
            r"|x-1||y-1| + \lvert x-y\rvert + \bigl|1-|x-2|\bigr|",
            "Abs((x-1)*(y-1)) + Abs(x-y) + Abs(1-Abs(x-2))",
        ),
        (r"\bar\Phi(x) + \Gamma(a, x)", "erfc(x/sqrt(2))/2 + uppergamma(a, x)"),
        (r"a/b/c + a/b\cdot c + a\div b", "a/(b*c) + a*c/b + a/b"),
        (r"-x^2 - -y + x\cdot-y", "-x**2 + y - x*y"),
        (r"(x-1/2)^+ + (y-1/2)_+", "Max(x-1/2, 0) + Max(y-1/2, 0)"),
        (r"\sum_{j=3}^{5}\gamma_j t^j + 1", "gamma_3*t**3 + gamma_4*t**4 + gamma_5*t**5 + 1"),
        (r"\sum_{0\le j<n} x^j \prod_{i=1}^{j} (i+y)", "Sum(x**j*rf(1+y, j), (j, 0, n-1))"),
        (r"\int_0^x s\,\mathrm{d}s + \int_1^2\frac{du}{u} + \int_0^1 dv\,v^2", "x**2/2 + log(2) + 1/3"),
        (r"\frac{d}{dx}x^2y + \frac{\partial^2 (x^3y)}{\partial x^2}", "8*x*y"),
        (r"\lim_{h\to0^+}\frac{e^{xh}-1}{h}", "x"),
        (r"\left[s^2\right]_{s=x}^{y}", "y**2 - x**2"),
        (
            r"\begin{cases} x & x<1/2 \\ y, & \text{otherwise.}\end{cases}",
            "Piecewise((x, x < 1/2), (y, True))",
        ),
        (r"\frac{{\rm d}}{{\rm d}x}x^3 + {d\over dy}y^2 + \partial_x^2 x^3", "3*x**2 + 2*y + 6*x"),
        (r"\def\v{\sigma^2}\frac x\v + \sqrt\v", "x/sigma**2 + sigma"),
        (r"12\,345.5 + .5 + 5\%", "12346.05"),
        (r"ρ²−λ·μ⁻¹+√(σ)+γ₃", "rho**2 - lam/mu + sqrt(sigma) + gamma_3"),
        (r"\def\h{\tfrac12}\newcommand\sq[1]{(#1)^2} $\h\sq x\sq{x+1}$", "x**2*(x+1)**2/2"),
        (
            r"\begin{aligned} &x + y \\ &\quad - \left(z\right. \\ &\left. {}+ 1\right), \end{aligned}",
            "x+y-z-1",
        ),
    ],
)
def test_reads(latex, expected):
    assert_read_as(latex, expected)


def test_names():
    letters = {
        r"\lambda": "lam",
        r"\Lambda": "Lambda",
        r"\phi": "phi",
        r"\varphi": "varphi",
        r"\lambda_3": "lambda_3",
        r"\theta^*": "theta_star",
        r"\theta_1^{\ast}": "theta_1_star",
        r"\bar{F}": "F_bar",
        r"\hat x_0": "x_0_hat",
        r"x'": "x_prime",
        r"\mathcal S": "S_cal",
        r"x_{\text{max}}": "x_max",
        r"W_\rho": "W_rho",
        r"a_{n+1}": "a_{n+1}",
        r"\mathbb{E}[S^{2}]": "E[S^2]",
        r"\mathbb E S^2": "E[S^2]",
        r"\Pr\{W > x\}": "P(W>x)",
    }
    assert {latex: symq.parse_latex(latex).name for latex in letters} == letters


def test_symbols_are_the_catalogues():
    assert symq.parse_latex(r"\gamma_4 - 3\gamma_3^2") == symq.cramer.coefficient(4).expr
    assert symq.parse_latex(r"n t x \theta \rho").free_symbols == {
        getattr(symq.symbols, s) for s in ("n", "t", "x", "theta", "rho")
    }
    assert symq.parse_latex(r"\lfloor n \rfloor").func is sp.floor


def test_a_letter_before_a_bracket_is_a_factor_unless_declared():
    assert_read_as("V(N+1)", "V*(N+1)")
    for found in (
        symq.parse_latex("V(N+1)", functions=["V"]),
        symq.parse_latex("% symq: function V\nV(N+1)"),
    ):
        assert (found.func.__name__, str(found.args)) == ("V", "(N + 1,)")


@pytest.mark.parametrize(
    ("latex", "column", "cause"),
    [
        (r"x/2\mu", 4, "ambiguous"),
        (r"\log x y", 8, "ambiguous"),
        (r"\log(x)^2", 8, "ambiguous"),
        (r"a\wedge b+c", 2, "ambiguous"),
        (r"2{a+b}", 2, "ambiguous"),
        (r"2\frac12", 2, "ambiguous"),
        (r"exp(-x)", 1, r"write \\exp"),
        (r"\prod_{k=1}^n k\,p", 18, "ambiguous"),
        (r"x^10", 4, "one digit"),
        (r"x^2^3", 4, "second"),
        (r"1 2", 3, "space inside a number"),
        (r"0,5", 2, "written with a point"),
        (r"(1-x", 1, "not closed"),
        (r"(1-x]", 5, "closed by ]"),
        (r"1-x)", 4, "closes nothing"),
        (r"x + ", 3, "operand is missing"),
        (r"x\foo", 2, r"\\foo is not known"),
        (r"1+\dots+n", 3, "write a sum"),
        (r"a = b", 3, "statement"),
        (r"x+O(x^2)", 3, "check"),
        (r"\frac{1}{0}", 1, "zero"),
        (r"\sqrt{-2}", 1, "not a real number"),
        (r"\int_0^1 x", 1, "differential"),
        (r"\sum_k k", 1, "range"),
        (r"f(x, y)", 1, "declare"),
        ("", 1, "no formula"),
        ("(" * 200 + "x" + ")" * 200, None, "nested past the limit"),
    ],
)
def test_refuses_with_a_position(latex, column, cause):
    with pytest.raises(symq.InputError, match=rf"^line 1, column {column or '[0-9]+'}: .*{cause}"):
        symq.parse_latex(latex)


@pytest.mark.exhaustive
def test_text_is_never_executed(tmp_path):
    marker = tmp_path / "ran"
    attack = f"__import__('pathlib').Path('{marker.as_posix()}').touch()"
    with pytest.raises(symq.InputError):
        symq.parse_latex(attack)
    assert symq.check(f"{attack} = 1").steps[0].verdict == "skipped"
    assert not marker.exists()


NAMES = "x y t a rho mu lambda sigma theta d f E x_1 gamma_3 v_10 phi Lambda"
SYMBOLS = sp.symbols(NAMES, positive=True)
K, N, S = (
    sp.Symbol("k", integer=True),
    sp.Symbol("n", integer=True, positive=True),
    sp.Symbol("s", positive=True),
)
UNARY = [sp.exp, sp.log, sp.sqrt, sp.sin, sp.atan, sp.tanh, sp.Abs, sp.floor, sp.ceiling, sp.erf, sp.erfc]
UNARY += [sp.gamma, sp.factorial, sp.zeta, sp.LambertW, sp.loggamma]
STYLES = [
    {},
    {},
    {"mul_symbol": "dot"},
    {"ln_notation": True},
    {"fold_short_frac": True},
    {"long_frac_ratio": 1},
]


def random_expression(chance, depth):
    if depth == 0 or chance.random() < 0.1:
        numbers = [sp.Integer(chance.randint(1, 12)), sp.Rational(chance.randint(-9, 9), 11), sp.pi, sp.E, N]
        return chance.choice(SYMBOLS if chance.random() < 0.7 else numbers)
    a, b = (random_expression(chance, depth - 1) for _ in range(2))
    leaf = chance.choice(SYMBOLS)
    return chance.choice(
        [
            *(lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b) * 3,
            *(lambda: a ** chance.choice([2, -1, -3, sp.Rational(1, 3), sp.Rational(-3, 2), leaf]),) * 3,
            *(lambda: chance.choice(UNARY)(a),) * 4,
            lambda: chance.choice([sp.Min, sp.Max, sp.binomial, sp.lowergamma])(leaf, SYMBOLS[0] + 1) * a,
            lambda: chance.choice([sp.Sum, sp.Product])(leaf * K + 1, (K, 1, N)) * a + b,
            lambda: sp.Integral(leaf * S**2 + S, (S, 0, SYMBOLS[1])) * a,
            lambda: sp.Derivative(leaf**3 * SYMBOLS[2], leaf) * a + b,
        ]
    )()


@pytest.mark.sampled(4)
@pytest.mark.parametrize("seed", range(5))
def test_what_sympy_prints_is_read_back_equal_or_refused(seed):
    chance, read, tried = random.Random(seed), 0, 0
    while tried < 80:
        e = random_expression(chance, chance.randint(1, 3))
        wanted = sp.nan if e.has(sp.I, sp.zoo, sp.nan) else value_by_name(e, seed)
        if not (wanted.is_real and wanted.is_Number):
            continue
        tried += 1
        latex = sp.latex(e, **chance.choice(STYLES))
        try:
            found = symq.parse_latex(latex)
        except symq.InputError:
            continue
        assert abs(value_by_name(found, seed) - wanted) <= 1e-25 * abs(wanted), latex
        read += 1
    assert read > 60
