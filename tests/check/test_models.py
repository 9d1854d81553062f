"""Steps about random variables, sequences and the author's own equations.

The pairs in manuscripts/probability.jsonl and mined.jsonl are model-written and model-labelled. Each mined
one restates a slip that its `source` commit repaired. The seeded mutants take their truth from exact
arithmetic.
"""

import json
import math
import random
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from support import assert_verdicts, checked_pair

import symq
from symq._check.deciding import rules

PAIRS = {
    case["id"]: case
    for name in ("probability", "mined")
    for line in (Path(__file__).parent / f"manuscripts/{name}.jsonl").read_text(encoding="utf-8").splitlines()
    for case in [json.loads(line)]
}
TRUE = ("proved", "consistent")


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore:.*no main file that includes it")  # the excerpts have no preamble
@pytest.mark.parametrize("case", PAIRS.values(), ids=PAIRS.keys())
def test_a_pair_has_no_fault_and_is_decided_as_far_as_it_is_known_to_be(case, tmp_path):
    (right, true), (_, false) = (checked_pair(case, side, tmp_path) for side in ("right", "wrong"))
    assert not right.findings
    assert not false or any(step.verdict not in TRUE for step in false)
    if "confirmed" in case["reach"]:
        assert [step.verdict in TRUE for step in true] == [True] * max(1, len(true))
    if "caught" in case["reach"]:
        assert any(step.verdict == "refuted" or step.repair for step in false)


X, Y, Z, a = sp.symbols("X Y Z a")


def exact_mean(e, seed):
    """On a space of 27 outcomes with rational weights, on which nothing is independent."""
    chance = random.Random(seed)
    outcomes = list(product(*([Fraction(chance.randint(-9, 9), 4) for _ in range(3)] for _ in range(3))))
    weights = [chance.randint(1, 20) for _ in outcomes]
    f = sp.Poly(e.subs(a, 3), X, Y, Z)
    return sum(w * f(*outcome) for w, outcome in zip(weights, outcomes, strict=True)) / sum(weights)


def as_latex(terms):
    return "".join(f" {'+-'[c < 0]} {sp.latex(abs(c) * k)} \\mathbb{{E}}[{sp.latex(m)}]" for c, k, m in terms)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(3))
def test_expanded_covariances_are_proved_and_no_false_mutant_passes(seed):
    chance, true, false = random.Random(seed), [], []
    for _ in range(3):
        u, v = (
            chance.randint(1, 3) * p + chance.choice([a, -2, 3]) * q
            for p, q in (chance.sample([X, Y, Z], 2) for _ in "uv")
        )
        terms = []
        for term in sp.Add.make_args(sp.expand(u * v)):
            constant, monomial = term.as_independent(X, Y, Z)
            terms.append((*constant.as_coeff_Mul(), monomial))
        terms = [(int(c), k, m) for c, k, m in terms]
        left = rf"\operatorname{{Cov}}({sp.latex(u)}, {sp.latex(v)})"
        left += rf" + \mathbb{{E}}[{sp.latex(u)}]\,\mathbb{{E}}[{sp.latex(v)}]"
        true.append(rf"\[ {left} = {as_latex(terms)} \]")
        for position, (c, k, m) in enumerate(terms):
            for new in ((-c, k, m), (c + 1, k, m), (c, k, m.subs({X: Y, Y: Z, Z: X}, simultaneous=True))):
                mutant = [*terms[:position], new, *terms[position + 1 :]]
                if exact_mean(u * v - sum(c * k * m for c, k, m in mutant), seed):
                    false.append(rf"\[ {left} = {as_latex(mutant)} \]")
    assert_verdicts("\n\n".join(rf"\section{{A}} We have {row}" for row in true), ["proved"] * 3)
    report = symq.check("\n\n".join(rf"\section{{A}} We have {row}" for row in chance.sample(false, 8)))
    assert [step.verdict in TRUE for step in report.steps] == [False] * 8


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("text", "left", "right"),
    [
        (r"Let $X \sim \mathrm{Poisson}(\nu)$.", r"\mathbb{E}[X^3]", r"\nu^3 + 3\nu^2 + \nu"),
        (r"Let $X$ be exponential with rate $\mu$.", r"\Pr(X > s + t \mid X > s)", r"e^{-\mu t}"),
        (
            r"Let $X_1, \dots, X_n$ be i.i.d.",
            r"\mathbb{E}[(X_1 + \dots + X_n)^2]",
            r"n\,\mathbb{E}[X_1^2] + (n^2 - n)\,(\mathbb{E}[X_1])^2",
        ),
        (
            "For any variables,",
            r"\operatorname{Var}(X)",
            r"\mathbb{E}[\operatorname{Var}(X \mid Y)] + \operatorname{Var}(\mathbb{E}[X \mid Y])",
        ),
        ("For events,", r"\mathbb{P}(A \cup B)", r"\mathbb{P}(A) + \mathbb{P}(B) - \mathbb{P}(A \cap B)"),
        (
            r"Let $X \ge 0$ have distribution function $F$.",
            r"\mathbb{E}[X^2]",
            r"2\int_0^\infty x\,(1 - F(x))\,dx",
        ),
        (r"Let $u_{n+1} = 2 u_n + 1$ and $u_0 = 0$.", "u_n", "2^n - 1"),
        (
            "The rate function is",
            r"\sup_{\theta} \{\theta a - \lambda (e^\theta - 1)\}",
            r"a \log(a/\lambda) - a + \lambda",
        ),
    ],
)
def test_no_mutant_of_a_step_in_probability_passes(text, left, right):
    changed = [
        right[: m.start()] + ({"+": "-", "-": "+"}.get(m[0]) or str(int(m[0]) + 1)) + right[m.end() :]
        for m in re.finditer(r"(?<!_)[0-9]|[-+]", right)
    ]
    rows = (rf"\section{{A}} {text} Hence \[ {left} = {side}. \]" for side in [right, *changed])
    found = [
        step.verdict in TRUE
        for step in symq.check("\n".join(rows)).steps
        if step.statement.count("=") and step.column > len(text) + 18
    ]
    assert found == [True] + [False] * len(changed)


def test_a_finding_shows_its_model():
    (step,) = symq.check(
        r"Always $\operatorname{Var}(X) = \mathbb{E}[X^2] + (\mathbb{E}[X])^2$ holds."
    ).findings
    model = {name: float(value) for name, value in step.counterexample.items()}
    assert model["Var[X]"] == pytest.approx(model["E[X**2]"] - model["E[X]"] ** 2, rel=1e-4)
    assert float(step.values[1]) == pytest.approx(model["E[X**2]"] + model["E[X]"] ** 2, rel=1e-4)
    assert step.repair.startswith("on the right, write - ")


def test_only_the_facts_that_are_needed_are_named():
    text = r"""We know $\mathbb{E}[S] = 2$, $\mathbb{E}[S^2] = 5$ and $\mathbb{E}[S^3] = 15$.
    Hence $\operatorname{Var}(S) = 1$."""
    step = symq.check(text).steps[-1]
    assert step.verdict == "consistent"
    assert sorted(fact.partition(" (")[0] for fact in step.facts) == [
        r"\mathbb{E}[S] = 2",
        r"\mathbb{E}[S^2] = 5",
    ]


def test_a_step_that_needs_independence_says_so():
    (step,) = symq.check(r"So $2\mathbb{E}[XY] = 2\mathbb{E}[X]\,\mathbb{E}[Y]$ holds.").steps
    assert (step.verdict, step.repair, "independent X, Y" in step.reason) == ("undecided", None, True)


@pytest.mark.parametrize(
    ("tex", "options"),
    [
        (r"\mathbb{E}[XY] = \mathbb{E}[X]\,\mathbb{E}[Y]", {"independent": "X, Y"}),
        (r"\mathbb{E}[X^2] = 2/\mu^2", {"law": "X = exponential(rate=mu)"}),
        (r"\mathbb{E}[X] = k/\mu", {"law": "X = gamma(shape=k, rate=mu)"}),
        (r"\mathbb{E}[X^2] = \nu + \nu^2", {"law": r"X \sim \mathrm{Poisson}(\nu)"}),
        (r"\operatorname{Var}(X) = c - b^2", {"let": r"\mathbb{E}[X] = b, \mathbb{E}[X^2] = c"}),
    ],
)
def test_a_directive_says_what_the_prose_does_not(tex, options):
    assert symq.check(f"${tex}$").steps[0].verdict not in TRUE
    assert symq.check(f"${tex}$", **options).steps[0].verdict in TRUE


def test_a_letter_that_is_declared_random_is_no_constant():
    tex = r"$\mathbb{E}[aX] = a\,\mathbb{E}[X]$"
    assert [symq.check(tex, random=names).steps[0].verdict in TRUE for names in ("X", "a, X")] == [
        True,
        False,
    ]


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"law": "X = cauchy(1)"}, "not among the laws of check: exponential"),
        ({"law": "X = exponential(shape=2)"}, "not among the laws"),
        ({"law": "X"}, r"as in 'law X = exponential\(rate=mu\)'"),
        ({"independent": "1 + 2"}, "independent takes random variables"),
    ],
)
def test_a_bad_directive_is_refused(options, words):
    with pytest.raises(symq.InputError, match=words):
        symq.check("$x + x = 2x$", **options)


def test_the_rules_of_floating_point_against_mpmath(monkeypatch):
    monkeypatch.setattr(rules.Effort, "limit", math.inf)
    probe = rules.Probe()

    def clipped(x):
        probe.note(x * x - 2)
        return math.exp(-x) * (x * x > 2)

    assert rules.integral(clipped, 0, math.inf, probe) == pytest.approx(math.exp(-math.sqrt(2)), rel=1e-10)
    assert rules.series(lambda k: 2**k / math.gamma(k + 1), 0, math.inf, probe) == pytest.approx(
        math.e**2, rel=1e-13
    )
    assert rules.slope(math.gamma, 2.5) == pytest.approx(float(mpmath.diff(mpmath.gamma, 2.5)), rel=1e-10)
    assert rules.inverse(math.erf, 0.3) == pytest.approx(float(mpmath.erfinv(0.3)), rel=1e-10)
    assert rules.supremum(lambda t: 3 * t + math.log(1 - t), -math.inf, math.inf) == pytest.approx(
        2 - math.log(3), rel=1e-12
    )
    assert rules.flow(lambda t, y: -t * y, 1, 2) == pytest.approx(math.exp(-2), rel=1e-9)
