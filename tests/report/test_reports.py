"""Tables, plots and sheets."""

import csv
import io
import json
import math
import re
import shlex
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy.stats
from support import article, assert_digits, pdflatex

import symq
from symq import Formula
from symq._cli import main
from symq._report import sweep

MM1 = {"service": "exponential(1)", "rho": "1/2"}
NASTY = r"=1+1 & 50% $x_1$ \input{a} <b> ρ 队"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ("1,10,sqrt(2)", {}, ["1", "10", "sqrt(2)"]),
        ("3..6", {}, [3, 4, 5, 6]),
        ("1..1000", {}, ["1", "2.15", "4.64", "10", "21.5", "46.4", "100", "215", "464", "1000"]),
        ("1..1000:4:linear", {}, ["1", "334", "667", "1000"]),
        ("8..2", {"points": 3, "spacing": "log"}, ["8", "4", "2"]),
        ("-1..1/2", {"points": 4}, ["-1", "-0.5", "0", "1/2"]),
        ("0.999..0.9999:4", {}, ["0.999", "0.9993", "0.9996", "0.9999"]),
        ("1e-400..1e400:3", {}, ["1e-400", "1", "1e400"]),
        (iter([1, 2.5]), {}, [1, 2.5]),
    ],
)
def test_lists_and_ranges(values, options, expected):
    assert [row["x"] for row in symq.table(Formula("y", "x^2"), x=values, **options).rows] == expected


def test_every_combination_with_arguments_swept_too():
    rows = symq.table("cramer.coefficient", law="exponential(1),gamma(4, 1)", j="3..5", digits=20).rows
    assert [(row["law"][0], row["j"]) for row in rows] == [(law, j) for law in "eg" for j in (3, 4, 5)]
    for row in rows:
        j, shape = row["j"], 1 if row["law"][0] == "e" else 4
        assert_digits(
            row["cramer.coefficient"], Fraction(-math.factorial(j - 1), (-math.isqrt(shape)) ** (j - 2)), 20
        )


@pytest.mark.parametrize(
    ("gap", "shown"),
    [("1/3", "0.333"), ("-1e-7/3", "-3.33e-8"), ("1e-25/7", "1.43e-26"), ("1e-90", "<1e-35")],
)
def test_errors_have_right_digits_however_small(gap, shown):
    table = symq.table({"a": Formula("a", "pi"), "b": Formula("b", f"pi*(1 + {gap})")}, against="a")
    assert json.loads(table.render("json"))["rows"][0]["cells"]["b"]["error"] == shown


def test_an_undefined_cell_gives_its_reason_and_the_rest_go_on(run):
    status, out, err = run(
        "table mg1.exact,mg1.approx_a,mg1.heavy_tail service=exponential(1) rho=1/2,2 x=2 --format csv"
    )
    first, second = csv.DictReader(io.StringIO(out))
    assert (status, err) == (0, "")
    assert float(first["mg1.exact"]) == pytest.approx(math.exp(-1) / 2, rel=1e-5)
    assert first["mg1.approx_a"] == second["mg1.exact"] == ""
    assert "mg1.approx_a: undefined: " in first["notes"]
    assert "mg1.heavy_tail: warning: " in first["notes"]
    assert "mg1.exact: undefined: the load rho must be below 1" in second["notes"]


def test_odd_values_keep_apart():
    assert [
        r["cumulants.to_moments"]
        for r in symq.table("cumulants.to_moments", n=[1, 1.0], law="exponential(2)").rows
    ] == [0.5, None]
    assert "1" + "0" * 5_000 in symq.table(Formula("y", "1/x"), x=[10**5_000, 1]).render("csv")
    laws = [sympy.stats.Exponential("X", rate) for rate in (1, 2)]
    assert "exponential(rate=2)" in repr(symq.table("cumulants.to_moments", n=1, law=laws))


def test_digits_not_reached_set_the_status(run):
    status, out, err = run("table mginf.exact service=from_tail(max(0,1-x)^(3/2)) lam=1 t=1,200 a=2")
    assert (status, "not reached [1]" in out, "e-" in out, len(err.splitlines())) == (3, True, True, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table mg1.exakt x=1", "did you mean mg1.exact"),
        ("table mg1.heavy_traffic rho=0.5 mu=1 y=1,2", "unknown argument or symbol 'y'"),
        ("table mg1.heavy_traffic rho=0.5 x=1,2", "still needs mu"),
        ("table mg1.exact,mg1.approx_a excess=lomx(3,1) rho=0.5 x=1,2", "lomax"),
        ("table mg1.exact rho=0.5 x=1,2", "give a law"),
        ("table mginf.rate(ordr=1) lam=1 mu=1 a=2", "ordr"),
        ("table mginf.rate lam=1 mu=1 a=2,,3", "is missing"),
        ("table mginf.rate lam=1 mu=1 a=2,3+", "value of a"),
        ("table mginf.rate lam=1 mu=1 a=2..", "no range"),
        ("table mginf.rate lam=1 mu=1 a=2..y", "numbers at its ends"),
        ("table mginf.rate lam=1 mu=1 a=0..5:4:log", "positive ends"),
        ("table mginf.rate lam=1..9:2000 mu=1 a=2..5:2000", "limit of 1000000"),
        ("table mginf.rate lam=1 mu=1 a=2 --against exact", "unknown column"),
        ("table mginf.rate lam=1 mu=1 a=2 --format csv --caption x", "--format latex"),
        ("table mginf.rate lam=1 mu=1 a=2 -o nowhere/t.csv", "does not exist"),
        ("table mginf.rate lam=1 mu=1 a=2 -o t.pdf", "pdf"),
        ("table mginf.rate lam=1 mu=1 a=2 -o t.xlsx", ".csv"),
        ("table mginf.rate lam=1 mu=1 a=1,000", "without commas"),
        ("table mginf.rate lam=1 mu=1 a=2:100", "2..100"),
        ("table mginf.rate lam=1 mu=1 a=2 --latex", "--format latex"),
        ("plot mginf.rate lam=1 mu=1 a=2..3", "-o tail.pdf"),
        ("plot mginf.rate lam=1 mu=1 a=2 -o p.pdf", "needs a range"),
        ("plot mginf.rate lam=1 mu=1 a=2..3 -o p.gif", ".pdf, .svg or .png"),
        ("plot mginf.rate lam=5 mu=1 a=2..3 -o p.pdf", "nothing to plot"),
        ("sheet mg2", "did you mean mg1"),
        ("sheet mg1 service=exponential(1) rho=1.5 -o s.tex", "below 1"),
        ("sheet mg1 service=exponential(1) rho=0.5,0.9", "one value"),
        ("sheet mg1 servise=exponential(1)", "did you mean service"),
        ("sheet mginf mu=1 lam=5 a=2", "exceed the load"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(run, line, message, tmp_path):
    status, out, err = run(line)
    assert (status, out, len(err.splitlines()), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert message in err


def test_an_interrupted_run_leaves_the_old_file(run, tmp_path, monkeypatch):
    row = sweep.Job.cells

    def interrupted(job, point):
        if point == (4,):
            raise KeyboardInterrupt
        return row(job, point)

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(sweep.Job, "cells", interrupted)
    assert run("table mginf.rate lam=1 mu=1 a=2..5 -o t.csv")[0] == 130
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]


def test_progress_shows_only_on_a_terminal(monkeypatch):
    import tqdm.std

    clock = iter(range(10**6))
    monkeypatch.setattr(tqdm.std, "time", lambda: next(clock))
    for is_terminal in (True, False):
        monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
        stream.isatty = lambda answer=is_terminal: answer
        symq.table(Formula("y", "x"), x="1..7")
        assert ("/7" in stream.getvalue()) == is_terminal


def test_users_text_stays_text(tmp_path):
    table = symq.table(
        {NASTY: Formula("y", "-1/x"), "[b]": Formula("y", "x")}, x=["-1/3", 0, -2], against="[b]"
    )
    heading, first, *_ = csv.reader(io.StringIO(table.render("csv")))
    assert (heading[1], first[0], first[2]) == ("'" + NASTY, "'-1/3", "-10")
    assert json.loads(table.render("json"))["formulas"][0] == NASTY
    assert "<b>" not in table._repr_html_()
    table.save(tmp_path / "t.tex", caption=NASTY, label="tab:1", standalone=True)
    pdflatex((tmp_path / "t.tex").read_text(), tmp_path)
    with pytest.warns(symq.ValidityWarning, match="the font has no 队"):
        symq.plot({"_" + NASTY: Formula("y", "x")}, x="1..9", title=r"$\frac$", output=tmp_path / "p.svg")
    assert r"$\frac$" in (tmp_path / "p.svg").read_text()


def test_a_wide_and_long_table_is_set_in_parts(tmp_path):
    columns = {
        f"mginf.long_time(order={k}), with a long name": Formula("y", f"exp(-{k}*x)") for k in range(1, 6)
    }
    text = symq.table(columns, x="1..1000:80", against=next(iter(columns)), digits=12).render("latex")
    assert text.count(r"\toprule") > 3
    pdflatex(article(text, packages="amsmath,booktabs"), tmp_path)


def test_a_wide_table_has_one_caption_and_the_papers_symbols(tmp_path):
    names = "mg1.exact,mg1.approx_z,mg1.heavy_tail(order=1),mg1.cramer_lundberg"
    table = symq.table(names, excess="lomax(4.5, 1)", rho=[0.5], x=[9], against="exact", digits=4)
    text = table.render("tex", caption=r"At $\rho = 0.5$, for $5", width="twocolumn")
    assert (text.count(r"\begin{table}"), text.count(r"\caption")) == (1, 1)
    assert text.count(r"\toprule") > 1
    for piece in (
        r"At $\rho=0.5$, for \$5",
        r"$Z_{2}(\rho, x)$",
        "heavy tail, order $1$",
        "This law has a heavy tail, so",
    ):
        assert piece in text
    assert "mg1" not in text
    pdflatex(article(text, packages="amsmath,amssymb,booktabs"), tmp_path)


def test_a_plot_has_labels_a_width_and_one_colour_for_each_formula():
    figure = symq.plot(
        "mg1.exact,mg1.heavy_traffic", service="exponential(1)", lam=[0.5, 0.8], x="1..9:3", width="2col"
    )
    curves, ratios = figure.axes
    assert (curves.get_ylabel(), ratios.get_xlabel()) == (r"$\mathbb{P}(W > x)$", "$x$")
    assert curves.get_legend().get_texts()[1].get_text() == r"heavy traffic, $\lambda = 0.5$"
    colours = [line.get_color() for line in curves.lines]
    assert colours[:2] == colours[2:] != colours[1::-1]
    assert figure.get_figwidth() == pytest.approx(440 / 72.27)


@pytest.mark.sampled(3)
@pytest.mark.parametrize(("name", "start"), [("p.pdf", b"%PDF"), ("p.png", b"\x89PNG"), ("p.svg", b"<?xml")])
def test_a_plot_holds_values_that_no_float_can(name, start, tmp_path):
    figure = symq.plot("mg1.heavy_traffic,mg1.exact", **MM1, x="1..1e6:7", output=tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    curves, ratios = figure.axes
    assert list(curves.lines[1].get_xdata()) == pytest.approx(range(7))
    assert curves.lines[1].get_ydata()[-1] == pytest.approx(
        float(mpmath.log10(mpmath.exp(-500_000) / 2)), abs=1e-4
    )
    assert list(ratios.lines[0].get_ydata()) == pytest.approx([math.log10(2)] * 7, rel=1e-4)
    assert "$10^{-200000}$" in [label.get_text() for label in curves.get_yticklabels()]


def test_a_plot_has_gaps_and_says_why():
    with pytest.warns(symq.ValidityWarning, match="load"):
        figure = symq.plot("mginf.rate", lam=[1, 3], mu=1, a="2..4:3")
    assert [[math.isnan(y) for y in line.get_ydata()] for line in figure.axes[0].lines] == [
        [False] * 3,
        [True, True, False],
    ]


def test_negative_values_get_a_linear_axis():
    (line,) = symq.plot(Formula("y", "x - 2"), x=[1, 2, 4]).axes[0].lines
    assert line.get_xydata().tolist() == [[1, -1], [2, 0], [4, 2]]


def test_a_linear_axis_holds_values_that_no_float_can():
    axes = symq.plot(Formula("y", "(x - 2)*10^-400"), x=[1, 2, 4]).axes[0]
    assert list(axes.lines[0].get_ydata()) == pytest.approx([-1, 0, 2])
    assert "10^{-400}" in axes.get_ylabel()


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(symq.InputError, match=r"\[plot\]"):
        symq.plot("mginf.rate", lam=1, mu=1, a="2..3")


@pytest.mark.sampled(6)
@pytest.mark.parametrize(
    ("model", "values", "present", "absent"),
    [
        (
            "mg1",
            {"excess": "weibull(1/2, 0.22361)", "rho": 0.9},
            [
                r"\kappa = 3",
                r"\approx 0.521366",
                "Z_{3}",
                r"$50$ & $0.000113684$ & $-0.877$",
                "BlanchetLam",
                "$236$~(a)",
            ],
            ["H(", "Lundberg"],
        ),
        (
            "mg1",
            {"excess": "pareto(2.5, 1)", "rho": 0.8, "x": 20},
            ["H(", "J(", r"\sigma^{2} &="],
            ["m_{3} &", "Cram"],
        ),
        ("mg1", {"excess": "lomax(1.5, 1)", "rho": 0.5, "x": "5,50"}, ["H("], ["The exponent", "Z_"]),
        (
            "mg1",
            {"service": "deterministic(1)", "rho": 0.95, "x": [50]},
            ["Lundberg", "0.00597529", "The decay rate", "The exact tail"],
            ["A_{", r"\lambda_{3}"],
        ),
        ("mg1", {"service": "gamma(k, 1)"}, ["A table needs"], ["toprule"]),
        ("mg1", {"excess": "from_moments([1, 3, 14])", "rho": 0.9}, ["There is no table"], ["toprule"]),
        ("mg1", {"service": "exponential(mu)"}, [r"\mu_{0}"], [r"\mu &= \frac{1}{\mu}"]),
        ("mg1", {"excess": "weibull(k, 1)", "k": "1/2", "rho": 0.5, "x": 9}, [r"\kappa = 3", "toprule"], []),
        ("mg1", {"title": NASTY}, ["v_{5}", "Z_{4}", "H("], ["toprule"]),
        (
            "mginf",
            {"mu": 1, "lambda": 5, "a": 7.5},
            [r"$50$ & $1.72841 \cdot 10^{-7}$ & $0.0576$", "b_{1}"],
            ["heuristic"],
        ),
        (
            "mginf",
            {"service": "lomax(3, 1)", "lam": 1, "a": 2, "t": 100},
            ["heuristic", "is heavy"],
            [r"\eta &="],
        ),
        (
            "mginf",
            {"service": "uniform(0, 2)", "notation": {"lambda": r"\nu"}},
            [r"\nu M'(\theta) = a"],
            [r"\lambda"],
        ),
    ],
)
def test_sheets(model, values, present, absent, tmp_path):
    text = symq.sheet(model, output=tmp_path / "sheet.tex", **values)
    assert (tmp_path / "sheet.tex").read_text() == text + "\n"
    assert (
        [piece for piece in present if piece not in text]
        == [piece for piece in absent if piece in text]
        == []
    )
    assert not re.search(r"mg1\.|mginf\.|\b(lam|eta|rho|kappa)\b|align\*", re.sub(r"\\[a-z]+", "", text))
    pdflatex(text, tmp_path)
    assert symq.check(text, timeout=1).counts["refuted"] == 0
