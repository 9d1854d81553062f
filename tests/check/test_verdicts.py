"""Verdicts on small manuscripts. In manuscripts/*.txt, each follows a line `== verdict verdict …`.

The verdicts there are model-labelled. The seeded tests below take their truth from SymPy's arithmetic.
"""

import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from support import assert_verdicts

import symq


def manuscripts():
    for path in sorted((Path(__file__).parent / "manuscripts").glob("*.txt")):
        text = path.read_text(encoding="utf-8")
        for match in re.finditer(r"^==(.*)\n((?:(?!==).*\n)*)", text, re.MULTILINE):
            line = text.count("\n", 0, match.start()) + 1
            yield pytest.param(match[2], match[1].split(), id=f"{path.stem}:{line}")


@pytest.mark.sampled(5)
@pytest.mark.parametrize(("tex", "verdicts"), list(manuscripts()))
def test_manuscript(tex, verdicts):
    assert_verdicts(tex, verdicts)


@pytest.mark.parametrize(
    ("tex", "account"),
    [
        (r"(a+b)^3 = a^3+3a^2b+2ab^2+b^3", "the coefficient of a*b**2 is 3, not 2"),
        (r"(a+b)^2 = a^2+b^2", "the term 2*a*b is missing"),
        (r"(a+b)(a-b) = a^2-b^2+ab", "the term a*b should not be there"),
        (r"(a+b)^2 = a^2+2ab+b^3", "the term b**3 should be b**2"),
        (r"\frac{1}{1-\rho}-1 = \frac{1}{1-\rho}", "off by a factor rho"),
        (r"\frac{a-b}{2} = \frac{b-a}{2}", "the sign is wrong"),
        (
            r"\frac{1}{1-t} = 1+t+t^2+2t^3",
            "agrees through t**2, differs at t**3, whose coefficient is 1, not 2",
        ),
        (r"\sum_{k=0}^n x^k = \frac{1-x^n}{1-x}", "the exponent of x is n + 1, not n"),
        (r"\frac{1}{x}+\frac{1}{x+1} = \frac{3x+1}{x(x+1)}", "in 1 + 3*x, the coefficient of x is 2, not 3"),
        (r"\sqrt{x^2-2x+1} = x-1", "an assumption may be missing"),
        (r"1 - x \to 1 \quad (x\to\infty)", "tends to -infinity"),
        (r"e^{-\sqrt{x+\sqrt x}} \sim e^{-\sqrt x} \quad (x\to\infty)", "tends to exp(-1/2), not 1"),
        (r"\sqrt3 = 1.7323", "the value is 1.7321"),
        (r"\sqrt2 \approx 1.4143", "the value is 1.4142"),
        (
            r"e^t = 1+t+t^2+O(t^3) \quad (t\to0)",
            "agrees through t, differs at t**2, whose coefficient is 1/2, not 1",
        ),
        (r"\frac{2x+1}{x+3} \sim 1 \quad (x\to\infty)", "tends to 2, not 1"),
    ],
)
def test_a_refutation_gives_the_simplest_account(tex, account):
    (step,) = symq.check(f"${tex}$").steps
    assert step.verdict == "refuted"
    assert account in step.reason


@pytest.mark.parametrize(
    ("tex", "verdict", "words"),
    [
        (r"x/2\mu = \frac{x}{2\mu}", "proved", r"x/2\mu as x/(2\mu)"),
        (r"x/2\mu = \frac{x\mu}{2}", "proved", r"x/2\mu as (x/2) \mu"),
        (r"2x = x + y", "undecided", "y stands on one side only"),
        (r"\lambda\mathbb{E}[S] = \lambda", "undecided", "E[S] stands on one side only"),
        (r"\sin x \sim x", "undecided", "% symq: as"),
        (r"\sum_{n=0}^\infty x^n = \frac1{1-x}", "undecided", "diverges or cannot be evaluated at x = 2"),
        (r"\frac23 = 0.6667", "consistent", "correctly rounded from 2/3"),
        (r"W = 2x", "skipped", "a definition of W"),
        (r"x + \foo = 2x", "skipped", r"line 1, column 6: \foo is not known"),
    ],
)
def test_a_reason_names_its_cause(tex, verdict, words):
    (step,) = symq.check(f"${tex}$").steps
    assert (step.verdict, words in step.reason) == (verdict, True), step


def test_a_counterexample_is_small_and_meets_the_assumptions():
    (step,) = symq.check(r"$\min(\frac1{1-\rho}, 1000) = \frac1{1-\rho}$", assume=r"\rho<1").steps
    assert step.counterexample == {"rho": "0.9999"}
    assert step.values == ("1000", "10000")
    assert "rho < 1" in step.assumptions


def test_a_counterexample_meets_the_conditions_in_the_text_too():
    step = symq.check("Assume $x > 10$.\n\nThen $(x+1)^2 = x^2+1$.").steps[1]
    assert step.verdict == "refuted"
    assert Fraction(step.counterexample["x"]) > 10


def test_a_proof_names_a_coefficient_that_must_not_vanish():
    (step,) = symq.check(r"$t^3 = O(\kappa_3 t^3)$", limit="t -> 0").steps
    assert (step.verdict, "kappa_3 != 0" in step.assumptions) == ("proved", True)


def test_the_values_shown_differ_visibly():
    (step,) = symq.check(r"$e^{\pi\sqrt{163}} = 262537412640768744$").steps
    assert step.values[0].startswith("262537412640768743.999999999999")


SYMBOLS = rho, mu, lam, a, x = sp.symbols("rho mu lambda a x", positive=True)
OPTIONS = {"assume": r"\rho < 1, \mu a > \lambda"}
INSIDE = [
    dict(zip(SYMBOLS, map(sp.Rational, point.split()), strict=True))
    for point in ("2/7 13/5 3/11 9/4 5/3", "5/6 3/7 2/9 17/3 4/13")
]


def random_expression(chance, depth):
    if not depth:
        return chance.choice(
            [*SYMBOLS, 1 - rho, sp.sqrt(mu * a) - sp.sqrt(lam), sp.log(rho), sp.exp(-mu * x), sp.Integer(2)]
        )
    left, right = (random_expression(chance, chance.randint(depth // 2, depth - 1)) for _ in range(2))
    return chance.choice([left + right, left - 3 * right, left * right, left / right, (left + right) ** 2])


def mutants(e):
    """Each with one coefficient, sign or exponent changed."""
    for position, part in enumerate(e.args):
        changes = [2 * part, -part] if e.is_Add else [part + 1] if part.is_Rational else []
        for new in (*changes, *mutants(part)):
            yield e.func(*e.args[:position], new, *e.args[position + 1 :])


def differs(left, right):
    return any(abs(sp.N((left - right).subs(point), 30)) > 1e-20 for point in INSIDE)


def as_manuscript(pairs):
    return "\n\n".join(rf"\[ {sp.latex(left)} = {sp.latex(right)} \]" for left, right in pairs)


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(4))
def test_true_steps_are_proved_and_no_mutant_passes(seed):
    chance, true, false = random.Random(seed), [], []
    while len(true) < 12:
        left = random_expression(chance, 3)
        right = chance.choice([sp.expand, sp.together, sp.expand_mul])(left)
        if left != right and not left.has(sp.zoo, sp.nan) and sp.count_ops(right) < 60:
            true.append((left, right))
            options = [m for m in mutants(right) if not m.has(sp.zoo, sp.nan)]
            false += [(left, m) for m in chance.sample(options, min(3, len(options))) if differs(left, m)]
    assert_verdicts(as_manuscript(true), ["proved"] * len(true), **OPTIONS)
    report = symq.check(as_manuscript(false), free="rho, mu, lambda, a, x", **OPTIONS)
    assert len(report.steps) == len(false) > 20
    for (left, right), step in zip(false, report.steps, strict=True):
        assert step.verdict == "refuted", step
        point = {
            s: sp.Rational(step.counterexample.get(s.name.replace("lambda", "lam"), INSIDE[0][s]))
            for s in SYMBOLS
        }
        assert point[rho] < 1
        for side, shown in zip((left, right), step.values, strict=True):
            assert (
                abs(sp.N(side.subs(point), 30) - sp.Rational(shown))
                <= abs(sp.Rational(shown)) * 1e-5 + 1e-100
            )


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("directive", "left", "right"),
    [
        (r"assume \rho<1", r"\sum_{n=1}^\infty n^2(1-\rho)\rho^n", r"\frac{\rho(1+\rho)}{(1-\rho)^2}"),
        (r"assume \theta<\mu", r"\int_0^\infty s^2 e^{(\theta-\mu)s}\,ds", r"\frac{2}{(\mu-\theta)^3}"),
        (r"as t\to0", r"\log(1+2t)", r"2t-2t^2+\frac{8}{3}t^3+O(t^4)"),
        (r"free x", r"\lim_{n\to\infty}\left(1+\frac{2x}{n}\right)^{3n}", r"e^{6x}"),
        (r"free x", r"\frac{d^2}{dx^2}x^3e^{-x}", r"(x^3-6x^2+6x)e^{-x}"),
        (
            r"use cramer.coefficient",
            r"\lambda_6",
            r"\gamma_6-15\gamma_5\gamma_3-10\gamma_4^2+105\gamma_4\gamma_3^2-105\gamma_3^4",
        ),
    ],
)
def test_no_mutant_of_a_step_in_calculus_passes(directive, left, right):
    changed = [
        right[: m.start()]
        + ("+" if m[0] == "-" else "-" if m[0] == "+" else str((int(m[0]) + 1) % 10))
        + right[m.end() :]
        for m in re.finditer(r"(?<!_)[0-9]|[-+](?!O)", right)
    ]
    rows = "".join(rf"\[ {left} = {side} \]" for side in [right, *changed])
    assert_verdicts(f"% symq: {directive}\n{rows}", ["proved"] + ["refuted"] * len(changed))


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    "use",
    [
        *(
            f"mginf.{name}"
            for name in ("rate", "tilt", "prefactor", "phi", "initial_term", "instantaneous", "long_time")
        ),
        *("cumulants.from_moments n=5", "cumulants.to_moments n=4", "cumulants.standardized j=4"),
        *(
            "cramer.coefficient j=8",
            "cramer.polynomial kappa=5",
            "mg1.excess_moment k=3",
            "mg1.optimizer kappa=2",
        ),
        *("mg1.exponent kappa=4", "mg1.exponent kappa=3 basis=moments", "mg1.optimizer_series kappa=3"),
        "mg1.exponent_series kappa=3 basis=cumulants",
    ],
)
def test_use_accepts_what_the_catalogue_prints_and_refutes_its_double(use):
    name, *words = use.split()
    arguments = {
        key: int(value) if value.isdigit() else value for key, value in (w.split("=") for w in words)
    }
    module, entry = name.split(".")
    printed = getattr(getattr(symq, module), entry)(**arguments).latex(width="inf")
    doubled = re.sub(
        r" (=|\\sim) (.*?)( \+ O\(.*)?$", lambda m: rf" {m[1]} 2\left({m[2]}\right){m[3] or ''}", printed
    )
    assert_verdicts(rf"\[ {printed} \] \[ {doubled} \]", ["proved", "refuted"], use=use)


def test_use_takes_the_authors_own_symbol():
    assert_verdicts(r"$c_4 = \gamma_4 - 3\gamma_3^2$", ["proved"], use="cramer.coefficient as c_j")
    assert_verdicts(r"$J(a) = (\sqrt a - \sqrt\lambda)^2$", ["proved"], use="mginf.rate mu=1 as J(a)")


def test_a_use_that_binds_nothing_is_reported():
    with pytest.warns(symq.ValidityWarning, match="no step has the left side of mginf.phi"):
        assert_verdicts(r"$\phi(\eta) = a$", ["skipped"], use="mginf.phi")
