"""Expansions against known series, against the catalogue's own, and on random expressions."""

import json
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal, assert_verdicts, pdflatex, plain, read

import symq
from symq import expand, mg1
from symq._cli import main
from symq._derive.expansion import vouch
from symq._reason.domain import Domain
from symq._reason.limits import FAR
from symq._reason.scale.monomials import Outside, Scale, written
from symq._reason.scale.roots import WithRoots

KNOWN = [
    ("Phi(-x)", "x -> oo", 3, "exp(-x**2/2)/(sqrt(2*pi)*x)*(1 - 1/x**2 + 3/x**4)"),
    ("gamma(x + 1)", "x -> oo", 3, "sqrt(2*pi*x)*x**x*exp(-x)*(1 + 1/(12*x) + 1/(288*x**2))"),
    ("gamma(x)", "x -> 0", 2, "1/x - EulerGamma"),
    ("gamma(x + a)/gamma(x)", "x -> oo", 2, "x**a*(1 + a*(a - 1)/(2*x))"),
    ("binomial(2*n, n)", "n -> oo", 2, "4**n/sqrt(pi*n)*(1 - 1/(8*n))"),
    ("LambertW(x)", "x -> 0", 4, "x - x**2 + 3*x**3/2 - 8*x**4/3"),
    ("LambertW(x)", "x -> e", 2, "1 + (x - E)/(2*E)"),
    ("LambertW(t - 1/e, -1)", "t -> 0", 3, "-1 - sqrt(2*E*t) - 2*E*t/3"),
    ("(1 + a/x)^x", "x -> oo", 2, "exp(a)*(1 - a**2/(2*x))"),
    ("t^t", "t -> 0", 3, "1 + t*log(t) + (t*log(t))**2/2"),
    ("1/(1 + log(log(x)))", "x -> oo", 2, "1/log(log(x)) - 1/log(log(x))**2"),
    ("abs(t) + t^2", "t -> 0-", 2, "t**2 - t"),
    ("atan(x)", "x -> -oo", 2, "-pi/2 - 1/x"),
    ("uppergamma(n, n)/gamma(n)", "n -> oo", 2, "1/2 - 1/(3*sqrt(2*pi*n))"),
    ("root(u^5 + u - x, u)", "x -> 0", 3, "x - x**5 + 5*x**9"),
    ("root(u^2 + u*t - t^2 - t^3, u)", "t -> 0+", 2, "(sqrt(5) - 1)*t/2 + t**2/sqrt(5)"),
    ("root((1 - u)^3 - t*u, u)", "t -> 0+", 3, "1 - t**(1/3) + t**(2/3)/3"),
    ("root(u*log(u) - x, u)", "x -> oo", 2, "x/log(x) + x*log(log(x))/log(x)**2"),
    ("root(exp(-u*x) - u, u)", "x -> oo", 2, "(log(x) - log(log(x)))/x"),
    ("root(log(u) + u + x, u)", "x -> oo", 2, "exp(-x) - exp(-2*x)"),
    ("root(erfc(u) - 1/x, u)", "x -> oo", 2, "sqrt(log(x)) - log(log(x))/(4*sqrt(log(x)))"),
    ("integrate(exp(-x*t)*log(t)/(1 + t), t, 0, 1)", "x -> oo", 2, "-(log(x) + EulerGamma)/x"),
    ("integrate(exp(x*cos(t)), t, 0, pi)", "x -> oo", 2, "exp(x)*sqrt(pi/(2*x))*(1 + 1/(8*x))"),
    ("integrate(sin(t)^n, t, 0, pi)", "n -> oo", 2, "sqrt(2*pi/n)*(1 - 1/(4*n))"),
    ("integrate(t^x*exp(-t), t, 0, oo)", "x -> oo", 2, "sqrt(2*pi*x)*x**x*exp(-x)*(1 + 1/(12*x))"),
    ("integrate(1/log(t), t, 2, x)", "x -> oo", 2, "x/log(x) + x/log(x)**2"),
    ("integrate(sqrt(1 + t^2), t, 0, x)", "x -> oo", 3, "x**2/2 + log(2*x)/2 + 1/4"),
    ("integrate(1/(1 + x*t^2), t, 0, 1)", "x -> 0", 3, "1 - x/3 + x**2/5"),
    ("mginf.rate", "a -> lam/mu", 1, "(mu*a - lam)**2/(4*lam)"),
    ("mg1.moment(k=1, service=exponential(m))", "lam -> m", 2, "1/(m - lam) - 1/m"),
    ("cramer.rate(law=uniform(0, 1))", "a -> 1/2", 1, "6*(a - 1/2)**2"),
]


@pytest.mark.sampled(16)
@pytest.mark.parametrize(("what", "limit", "terms", "expected"), KNOWN, ids=[row[0] for row in KNOWN])
def test_known_series(what, limit, terms, expected):
    found, expected = plain(expand(what, limit, terms).expr), read(expected)
    for seed in range(2):
        point = {s: sp.Rational(random.Random(f"{seed}{s}").randint(31, 99), 10) for s in found.free_symbols}
        assert abs(sp.N((found / expected).subs(point), 40) - 1) < 1e-35


@pytest.mark.exhaustive
def test_the_catalogues_own_series_come_out():
    found = expand(mg1.decay_rate(service="uniform(0, 1)"), "rho -> 1", 3)
    assert_equal(found, mg1.decay_rate_series(3, service="uniform(0, 1)").expr)


@pytest.mark.exhaustive
def test_the_crossing_of_the_first_example():
    crossing = expand("mg1.crossing(excess=pareto(2.1, 1))", "rho -> 1", 3)
    assert round(crossing.evaluate(rho=0.95)) == 273
    assert_equal(
        expand("mg1.crossing(excess=pareto(2.1, 1))", "rho -> 1", 1),
        mg1.transition_point(excess="pareto(2.1, 1)").expr,
    )


def test_a_case_is_asked_for():
    with pytest.raises(symq.InputError, match="sign of b - 1"):
        expand("x^b + x + 1", "x -> oo", 1)
    assert str(expand("x^b + x + 1", "x -> oo", 1, assume="b > 1")).endswith("= x**b + O(x)")
    assert str(expand("x^b + x + 1", "x -> oo", 1, assume="0 < b < 1")).endswith("= x + O(x**b)")
    with pytest.raises(symq.InputError, match="a != 0"):
        expand("1/(a + t)", "t -> 0", 2).evaluate(a=0, t=1)


@pytest.mark.exhaustive
def test_the_side():
    with pytest.raises(symq.InputError, match="two sides differ"):
        expand("abs(t) + t^2", "t -> 0", 1)
    assert expand("sin(t)/t", "t -> 0", 2).evaluate(t=-3) == -0.5
    with pytest.raises(symq.InputError, match="t > 0"):
        expand("abs(t)/(1 + t)", "t -> 0 from above", 2).evaluate(t=-1)
    with pytest.raises(symq.InputError, match="do not allow"):
        expand("mg1.moment(k=1)", "rho -> 1+", 1)


@pytest.mark.parametrize(
    ("what", "limit", "message"),
    [
        ("sin(x)", "x -> oo", "oscillating"),
        ("exp(x/(1 + 1/log(x)))", "x -> oo", "outside the scale"),
        ("log(-x)", "x -> oo", "no real value"),
        ("integrate(exp(-s*t)/(1 + t)^2, t, 0, oo)", "s -> 0+", "term by term"),
        ("mg1.exact(service=lognormal(0, 1))", "x -> oo", "heavy_tail"),
        ("mg1.heavy_tail", "x -> oo", "give a law"),
        ("x + 1", "y -> oo", "unknown symbol"),
        ("x + 1", "x", "cannot read the limit"),
        ("root(x, u)", "x -> 0", "write it as"),
    ],
)
@pytest.mark.sampled(4)
def test_refusals(what, limit, message):
    with pytest.raises(symq.InputError, match=message):
        expand(what, limit, 2)


@pytest.mark.exhaustive
def test_the_time_limit():
    with pytest.raises(symq.InputError, match="raise the timeout"):
        expand("root(u^b*exp(u) - x, u)", "x -> oo", 50, assume="b > 0", timeout=0.2)


@pytest.mark.exhaustive
def test_an_approximation_stays_one_and_missing_terms_are_told():
    assert " ~= " in str(expand("mg1.heavy_tail(excess=lomax(3, 1))", "x -> oo", 2))
    with pytest.warns(symq.ValidityWarning, match="fewer than 3"):
        assert expand("sin(t)^2 + cos(t)^2", "t -> 0", 3).expr == 1


@pytest.mark.parametrize("fault", [0, 1, 2])
@pytest.mark.sampled(3)
def test_the_numerical_test_catches_a_wrong_term(fault):
    w, log = FAR, sp.log
    lambert = [
        log(w),
        -log(log(w)),
        log(log(w)) / log(w),
        log(log(w)) ** 2 / (2 * log(w) ** 2),
        -log(log(w)) / log(w) ** 2,
    ]
    for original, terms in ((sp.LambertW(w), lambert), (1 / (w - 1), [w**-k for k in range(1, 6)])):
        right = vouch.Claim(original, sp.Add(*terms[:3]), terms[3:], None)
        assert vouch.failure(right, {}) is None
        assert vouch.failure(right._replace(terms=right.terms + terms[fault] / 7), {})


def random_expression(chance, depth):
    """Positive far out, and in the scale."""
    if not depth:
        return chance.choice(
            [FAR, FAR, 1 / FAR, sp.sqrt(FAR), sp.log(FAR), sp.Rational(chance.randint(1, 9), 4)]
        )
    a, b = random_expression(chance, depth - 1), random_expression(chance, chance.randrange(depth))
    power = sp.Rational(chance.choice([-3, -1, 1, 2, 5]), chance.choice([1, 2, 3]))
    return chance.choice(
        [
            a + b,
            a * b,
            a / (a + b),
            (a + b) ** power,
            sp.log(1 + a),
            sp.exp(-a / (1 + a)),
            sp.atan(a),
            sp.erfc(a),
            sp.sqrt(a + b) - sp.sqrt(a),
        ]
    )


@pytest.mark.sampled(32)
@pytest.mark.parametrize("seed", range(160))
def test_no_term_of_a_random_expression_is_wrong(seed):
    """Each term is what is left after the earlier ones, by mpmath's own arithmetic far out."""
    chance = random.Random(seed)
    while True:
        e = random_expression(chance, chance.randint(1, 3))
        try:
            terms = WithRoots(FAR, Scale(Domain(()), 4))(e)
        except Outside:
            continue
        rows = [c * written(m, FAR) for m, c in terms.rows]
        # mpmath could not resolve terms that differ by an exponential factor, or 1 + erfc.
        steep = {frozenset(pair for pair in m if not isinstance(pair[0], int)) for m, _ in terms.rows}
        if len(rows) > 1 and len(steep) == 1 and not any(arg.has(sp.erfc) for arg in e.args):
            break
    with mpmath.workdps(3000):
        value, *values = sp.lambdify(FAR, [e, *rows], "mpmath")(mpmath.mpf(10) ** 100)
        for k in range(len(rows) - 1):
            # What is left is the later terms, within the size of the last.
            assert abs(value - sum(values[: k + 1])) <= 3 * sum(map(abs, values[k + 1 :])), (e, k)


@pytest.mark.exhaustive
def test_steps_are_typeset(tmp_path):
    formula = expand("1 + root(u - log(1 + u) - t, u)*erfc(1/t)", "t -> 0", 2)
    assert ["Newton" in step.text for step in formula.steps].count(True) == 1
    pdflatex(formula.latex(steps=True, standalone=True), tmp_path)


def test_the_command(capsys):
    assert main(["expand", "mginf.variance", "t -> 0", "2", "mu=1", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["text"] == "Var(A(t)) = lam*t**2 - lam*t**3/3 + O(t**4)"
    assert main(["expand", "x^b + x", "x -> oo", "--terms", "1"]) == 2


def test_text_has_roots_and_special_functions():
    assert_digits(symq.Formula("y", "root(u^2 - x, u)").evaluate(x=2), sp.sqrt(2), 30)
    assert_digits(symq.Formula("y", "Phi(0) + LambertW(x*exp(x))").evaluate(x=2), Fraction(5, 2), 30)


@pytest.mark.exhaustive
def test_check_uses_the_same_expansions():
    assert_verdicts(
        "% symq: as x \\to \\infty\n\\[ \\Gamma(x + 1/2) \\sim \\sqrt{x} \\Gamma(x) \\]", ["proved"]
    )
    assert_verdicts("% symq: as x \\to \\infty\n% symq: assume b > 1\n\\[ x^b + x \\sim x^b \\]", ["proved"])
