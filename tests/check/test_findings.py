"""Findings, repairs and facts, and how a long check is reported.

The pairs in manuscripts/pairs.jsonl are model-written and model-labelled.
"""

import io
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from support import checked_pair

import symq
from symq._check.deciding import euler, glance
from symq._check.run import Run
from symq._cli import main

PAIRS = {
    case["id"]: case
    for line in (Path(__file__).parent / "manuscripts/pairs.jsonl").read_text(encoding="utf-8").splitlines()
    for case in [json.loads(line)]
}
# They need matrices, a definition in words, or more than one edit.
NOT_CONFIRMED = {"slip-31", "slip-33"}
NOT_CAUGHT = NOT_CONFIRMED | {"slip-40", "sum-over-set"}


@pytest.mark.sampled(6)
@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("case", PAIRS.values(), ids=PAIRS.keys())
def test_a_pair_has_no_false_alarm_and_no_false_proof(case, tmp_path):
    (right, true), (wrong, false) = (checked_pair(case, side, tmp_path) for side in ("right", "wrong"))
    assert not right.findings
    assert not false or any(step.verdict not in ("proved", "consistent") for step in false)
    if case["kind"] != "statement" and case["id"] not in NOT_CONFIRMED:
        assert true
        assert all(step.verdict in ("proved", "consistent") for step in true)
    if case["kind"] != "statement" and case["id"] not in NOT_CAUGHT:
        assert any(step in wrong.findings for step in false)


@pytest.mark.parametrize(
    ("tex", "repair"),
    [
        (r"(1-x)^2 = 1 - 2x - x^2", "on the right, write + x^2 for - x^2"),
        (r"(a+b)^3 = a^3+3a^2b+2ab^2+b^3", "on the right, write +3ab^2 for +2ab^2"),
        (r"e^{ax} e^{bx} = e^{(a+b)x^2}", "on the right, write e^{(a+b)x} for e^{(a+b)x^2}"),
        (
            r"\frac{m}{m+n} + \frac{m}{m+n} = \frac{2n}{m+n}",
            r"on the right, write \frac{2m}{m+n} for \frac{2n}{m+n}",
        ),
        (r"x_1(x_1 + x_2) = x_1^2 + x_2 x_2", "on the right, write + x_1 x_2 for + x_2 x_2"),
        (
            r"\sum_{k=1}^\infty \frac{x^k}{k!} = e^x",
            r"on the left, write \sum_{k=0}^\infty \frac{x^k}{k!} for \sum_{k=1}^\infty \frac{x^k}{k!}",
        ),
        (r"\mu(\lambda + \mu) = \lambda + \mu^2", r"on the right, write \mu \lambda for \lambda"),
        (r"2x(x + 1) = 2(x^2 + 1)", "on the right, write 2(x^2 + x) for 2(x^2 + 1)"),
        (r"3 \cdot 14 = 44", "on the right, write 42 for 44"),
        (r"x^2 + 1 \le 2x", r"write \geq for \leq"),
        (r"\sqrt{a+b} = \sqrt a + \sqrt b", None),
    ],
)
def test_a_repair_is_in_the_authors_notation(tex, repair):
    (step,) = symq.check(f"${tex}$").steps
    assert (step.verdict, step.repair) == ("refuted", repair)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "true",
    [
        (r"\frac{1}{1-\rho} + \frac{2\rho}{1-\rho^2}", r"\frac{1+3\rho}{1-\rho^2}"),
        (r"(2a-3b)^2 + 5ab", r"4a^2-7ab+9b^2"),
        (r"e^{2x}(e^{3y} + 4e^{-x})", r"e^{2x+3y}+4e^{x}"),
    ],
)
def test_each_mutant_has_a_repair_that_mends_it(true):
    places = list(re.finditer("[-+2-8]", true[1]))
    for place in places:
        new = {"+": "-", "-": "+"}.get(place[0]) or str(int(place[0]) + 1)
        sides = {"left": true[0], "right": true[1][: place.start()] + new + true[1][place.end() :]}
        (step,) = symq.check(f"We find ${sides['left']} = {sides['right']}$ for the mean.").findings
        side, after, before = re.fullmatch("on the (left|right), write (.*) for (.*)", step.repair).groups()
        sides[side] = sides[side].replace(before, after, 1)
        assert sp.simplify(symq.parse_latex(sides["left"]) - symq.parse_latex(sides["right"])) == 0


def test_a_repair_of_plain_text_is_plain():
    (step,) = symq.check("(mu + rho)^3 = mu^3 + 3*mu^2*rho + 2*mu*rho^2 + rho^3").steps
    assert step.repair == "on the right, write + 3*mu*rho^2 for + 2*mu*rho^2"


def test_facts_are_named_by_place_and_label(tmp_path):
    (tmp_path / "model.tex").write_text(
        "The load is\n\\begin{equation}\\label{eq:load} \\rho = \\lambda/\\mu. \\end{equation}"
    )
    (path := tmp_path / "main.tex").write_text(
        "\\input{model}\nHence $\\mu(1-\\rho) = \\mu - \\lambda$, and $\\rho + \\rho = 2\\rho$."
    )
    _, drawn, plain = symq.check(path).steps
    assert (drawn.verdict, drawn.facts) == (
        "proved",
        (rf"\rho = \lambda/\mu (eq:load, {tmp_path / 'model.tex'}:2)",),
    )
    assert (plain.verdict, plain.facts) == ("proved", ())


def test_a_step_in_a_notebook_has_its_cell(tmp_path):
    cells = [
        {"cell_type": kind, "source": text}
        for kind, text in (("code", "1 == 2"), ("markdown", "So\n$x + x = 3x$"))
    ]
    (path := tmp_path / "notes.ipynb").write_text(json.dumps({"cells": cells, "nbformat": 4}))
    (step,) = symq.check(path).steps
    assert (step.cell, step.line, str(step).split(": ")[0]) == (2, 2, f"{path}:cell 2:2")


def test_free_forgets_what_the_text_defined():
    text = "Let $q = 1 - p$. Then $p + q = 1$.\n% symq: free q\nAgain $p + q = 1$."
    assert [step.verdict for step in symq.check(text).steps] == ["skipped", "proved", "skipped"]


BOOK = "\n\n".join(
    [
        r"\section{Model} The load is $\rho = \lambda/\mu$. \section{Results}",
        *(rf"The sum is \[ (x+{k})^2 = x^2 + {2 * k}x + {k * k}. \]" for k in range(1, 51)),
        *(rf"\section{{Rate}} The rate is \[ \mu(1-\rho) + {k} = \mu - \lambda + {k}. \]" for k in range(3)),
        r"The last is \[ (x+1)^2 = x^2 + 3x + 1. \]",
    ]
)
SUMMARY = "55 steps: 50 proved, 1 refuted, 3 undecided, 1 skipped"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.tex").write_text(BOOK)

    def command(*words, is_terminal=False):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
        status, (shown, errors) = main(["check", *words]), capsys.readouterr()
        return status, shown.splitlines(), errors

    return command


def heads(lines):
    return [line.split(": ")[1] for line in lines if line.startswith("book.tex")]


@pytest.mark.exhaustive
def test_piped_output_has_every_step_in_order(run):
    status, lines, _ = run("book.tex")
    assert heads(lines) == ["skipped", *["proved"] * 50, *["undecided"] * 3, "refuted"]
    assert (status, lines[-1]) == (1, SUMMARY)
    assert run("book.tex", "--all", is_terminal=True)[1] == lines


def test_findings_are_the_default_for_a_long_report_on_a_terminal(run):
    _, lines, _ = run("book.tex", is_terminal=True)
    assert run("book.tex", "--findings")[1] == lines
    assert heads(lines) == ["refuted"]
    assert lines[-6:] == [
        "    repair: on the right, write + 2x for + 3x",
        "undecided, by cause:",
        "     3  it rests on a fact from another part of the text",
        "directives that could settle most:",
        r"     3  % symq: assume \rho = \lambda/\mu  (first at book.tex:103)",
        SUMMARY,
    ]


def test_a_suggested_directive_settles_its_steps(run):
    assert run("book.tex", "--assume", r"\rho = \lambda/\mu")[1][-1] == "55 steps: 54 proved, 1 refuted"


def test_findings_come_first(run):
    assert heads(run("book.tex", "--quiet")[1]) == ["refuted", *["undecided"] * 3]
    assert repr(symq.check(BOOK)).startswith("<text>:109: refuted")


def test_a_missing_file_fails_whatever_the_threshold(run):
    Path("part.tex").write_text(r"\input{gone} The sum is $x + x = 2x$.")
    status, lines, errors = run("part.tex", "--fail-on", "refuted")
    assert (status, lines[-1], "cannot find gone" in errors) == (3, "1 step: 1 proved", True)


@pytest.mark.exhaustive
def test_any_number_of_workers_gives_the_same_report(monkeypatch):
    reports = []
    for count in (1, 3):
        monkeypatch.setattr("symq._check.run.cores", lambda count=count: count)
        reports.append(symq.check(BOOK * 2).as_dict())
    assert reports[0] == reports[1]


@pytest.mark.exhaustive
def test_verdicts_stream_and_ctrl_c_keeps_them(tmp_path):
    endless = r"\sum_{k=1}^{150} a_k (\sum_{j=1}^{150} a_j \sum_{i=1}^{150} a_i \sum_{l=1}^{150} a_l) = x"
    (tmp_path / "slow.tex").write_text(rf"$x + x = 3x$ and \[ {endless} \]")
    command = [sys.executable, "-m", "symq", "check", "slow.tex", "--timeout", "1000"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job ignores Ctrl-C, and its children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline().startswith("slow.tex:1: refuted")
        os.kill(process.pid, signal.SIGINT)
        rest, errors = process.stdout.read(), process.stderr.read()
    assert (process.returncode, rest.splitlines()[-1]) == (130, "1 step: 1 refuted")
    assert "stopped after 1 of 2 steps" in errors


def test_an_interrupted_call_hands_over_its_report(monkeypatch):
    receive = Run._receive

    def interrupted(self):
        if self._results:
            raise KeyboardInterrupt
        receive(self)

    monkeypatch.setattr(Run, "_receive", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        symq.check("$x + x = 3x$ and $y = y$")
    assert ([step.verdict for step in caught.value.report.steps], caught.value.report.complete) == (
        ["refuted"],
        False,
    )


@pytest.mark.exhaustive
def test_a_terminal_shows_progress(run, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    run("book.tex")
    assert "/55" in sys.stderr.getvalue()


x, a, b = sp.Symbol("x", real=True), sp.Rational(7, 3), sp.Rational(3, 5)


@pytest.mark.parametrize(
    ("body", "lower", "upper"),
    [
        (x ** (a - 1) * sp.exp(1 - b * x) * (2 + x), 0, sp.oo),
        ((2 * x) ** a * sp.exp(-b * x**2), 0, sp.oo),
        (x**a * (3 - x) ** b, 0, 3),
        (x**3 * sp.exp(-b * (x - a) ** 2), -sp.oo, sp.oo),
        ((x - 1) ** 2 * sp.exp(a * x - b * x**2), -1, 2),
        (x * sp.exp(-(x**2) + x), -sp.oo, a),
        (3 * sp.sin(x) ** a * (1 + sp.cos(x) ** 2), 0, sp.pi / 2),
        ((x + 5) / ((1 + x**2) * (b + 2 * (a - x) ** 2)), -sp.oo, sp.oo),
    ],
)
def test_direct_and_glanced_integrals_agree_with_quadrature(body, lower, upper):
    with mpmath.workdps(30):
        ends = [mpmath.mpf(float(end) if abs(end) == sp.oo else sp.N(end, 30)) for end in (lower, upper)]
        expected = mpmath.quad(sp.lambdify(x, body, "mpmath"), ends, maxdegree=10)
        value, _ = euler.integrated(body, x, sp.S(lower), sp.S(upper))
        assert abs(mpmath.mpf(sp.N(value, 30)) / expected - 1) < 1e-20
    assert glance.value(sp.Integral(body, (x, lower, upper)), {}) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize(
    "e", [sp.Integral(1 / x, (x, 1, sp.oo)), sp.Sum(1 / x, (x, 1, sp.oo)), sp.log(x - 2)]
)
def test_a_glance_gives_no_value_where_there_is_none(e):
    assert glance.value(e, {x: 1.0}) is None
