"""LaTeX output: it compiles, it fits, and it reads back."""

import random
import re
import runpy
import subprocess
from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from support import article, pdflatex

import symq
from symq import Formula, cramer, mg1, mginf
from symq._catalogue import MODULES, entries
from symq._cli import main
from symq._formula import parts_of
from symq._tex.boxes import measured

# Some samples have a law outside their theorem.
pytestmark = pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
sample = runpy.run_path(str(Path(__file__).parents[2] / "docs/generate.py"))["sample"]
LONG = " + ".join(f"{k + 2}*x^{k}*y" for k in range(25))
MORE = {
    "lambda_12": lambda: cramer.coefficient(12),
    "moments": lambda: mg1.exponent(6, basis="moments"),
    "a long fraction": lambda: cramer.coefficient(60, "weibull(1/2, 1)"),
    "abbreviations": lambda: cramer.coefficient(5, "weibull(k, 1)"),
    "corrections": lambda: mginf.long_time(3),
    "gamma": lambda: mginf.long_time(service="gamma(k, mu)"),
    "incomplete gamma": lambda: mginf.log_mgf(service="gamma(k, mu)"),
    "cases": lambda: mg1.approx_j(excess="pareto(3, 1)"),
    "Lambert": lambda: mg1.crossing(excess="pareto(3, 1)"),
    "poles": lambda: mg1.exact(service="gamma(2, 1)"),
    "given": lambda: mginf.long_time().subs(mu=2),
    "root": lambda: Formula("eta", f"sqrt({LONG}) + 1/(1 + {LONG})"),
    "exponents": lambda: Formula("eta", f"exp(-({LONG})) + 2^({LONG}) + abs(1 - ({LONG}))"),
    "Z": lambda: mg1.approx_z(excess="weibull(1/2, 0.22361)"),
    "taller than a page": lambda: mg1.approx_z(excess="weibull(0.7, 0.22361)"),
    "Gamma": lambda: mg1.approx_gamma(service="uniform(1, 2)"),
    "general corrections": lambda: mginf.long_time(
        1, service="mixture([gamma(2, 1), weibull(2, 1)], [1/3, 2/3])"
    ),
}
NAMES = [*entries(*MODULES), *MORE]
ON_ONE_PAGE = [name for name in NAMES if name not in ("taller than a page", "mg1.approx_s")]


@cache
def formula(name):
    return MORE[name]() if name in MORE else (function := entries(*MODULES)[name])(**sample(function))


@pytest.mark.exhaustive
def test_everything_fits_an_article_as_it_comes(tmp_path):
    pdflatex(article("\n".join(f"Then\n\\[{formula(name).latex()}\\]" for name in ON_ONE_PAGE)), tmp_path)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("environment", "size"), [("align", "12pt"), ("multline", "11pt"), ("equation", "10pt")]
)
def test_numbered_environments(environment, size, tmp_path):
    names = NAMES if environment == "align" else ON_ONE_PAGE
    body = (
        formula(name).latex(environment, label=f"eq:{k}", abbreviate=k % 2 == 0 or None)
        for k, name in enumerate(names)
    )
    pdflatex(article("\nThen\n".join(body), size), tmp_path)
    labels = re.findall(r"newlabel\{eq:([0-9]+)\}\{\{([0-9]+)\}", (tmp_path / "test.aux").read_text())
    assert labels == [(str(k), str(k + 1)) for k in range(len(names))]


@pytest.mark.exhaustive
def test_a_narrow_column_and_inline_formulas(tmp_path):
    pieces = (
        f"{formula(name).latex('align*', width='7.6cm')}\n{formula(name).latex('inline')}" for name in NAMES
    )
    text = article("\\raggedright\n" + "\n\n".join(pieces))
    pdflatex(text.replace(r"\begin{document}", r"\textwidth=7.6cm\begin{document}"), tmp_path)


@pytest.mark.exhaustive
def test_derivations_compile_and_are_not_refuted(tmp_path):
    texts = {name: formula(name).latex(steps=True) for name in NAMES if name != "moments"}
    pdflatex(article("\\emergencystretch=6em\n" + "\n\n".join(texts.values())), tmp_path)
    for name, text in texts.items():
        assert symq.check(text, timeout=2).counts["refuted"] == 0, name
    assert all(formula(name).steps[-1].formula == formula(name) for name in entries(*MODULES))


def test_widths_are_those_of_pdflatex(tmp_path):
    pieces = [measured(formula(name).latex(width="inf", lhs=False, abbreviate=None)) for name in NAMES]
    pieces = [piece for piece in pieces if "aligned" not in piece.tex and 30 < piece.width < 9_000]
    boxes = (rf"\setbox0\hbox{{$\displaystyle {piece.tex}$}}\typeout{{WIDTH \the\wd0}}" for piece in pieces)
    widths = re.findall(r"WIDTH ([0-9.]+)pt", pdflatex(article("\n".join(boxes) + "x"), tmp_path))
    assert len(pieces) > 25
    for piece, width in zip(pieces, widths, strict=True):
        assert 0.995 < piece.width / float(width) < 1.15, piece.tex


IMPLICIT = re.compile(r"\\(min|max)(\\left|\\[Bb]igg?l)?\\\{|\\mathcal\{L\}")


@pytest.mark.sampled(7)
@pytest.mark.parametrize("name", NAMES)
def test_what_is_printed_reads_back(name):
    printed = formula(name)
    if IMPLICIT.search(printed.latex(width="inf")):
        with pytest.raises(symq.InputError):
            symq.parse_latex(printed.latex())
        return
    chance = random.Random(name)
    point = {key: sp.Rational(chance.randint(110, 190), 101) for key in sorted(parts_of(printed).names())}
    point |= {
        "rho": "2/5",
        "p": "1/4",
        "a": "47/9",
        "x": "31/7",
        "n": 6,
        "k": "2/3",
        "m_2": 9,
        "v_3": 30,
        "b": 3,
    }

    def value(e):
        e = e.replace(lambda f: isinstance(f, sp.core.function.AppliedUndef), lambda f: sp.exp(-f.args[0]))
        return Formula("y", e).evaluate(20, **{s.name: point[s.name] for s in e.free_symbols})

    expected = value(printed.expr)
    for options in ({}, {"environment": "multline", "width": 150}, {"abbreviate": True}):
        read = symq.parse_latex(printed.latex(**options), functions=["B"] * (name == "mg1.transform"))
        assert abs(value(read) - expected) <= 1e-15 * abs(expected)


@pytest.mark.parametrize(
    "text", ["x = 1", r"\eta = \eta^2", r"\eta + 1 = 2", r"\eta < 1", r"\eta = c, c = 2"]
)
def test_other_relations_are_still_no_expressions(text):
    with pytest.raises(symq.InputError):
        symq.parse_latex(text)


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (lambda: Formula("y", "t^2 + t + t^3 + 1"), "y = 1 + t + t^{2} + t^{3}"),
        (lambda: Formula("y", "(-lam + mu)*(-rho + 1)"), r"y = (1 - \rho) (\mu - \lambda)"),
        (lambda: Formula("y", "log(rho)^2/sqrt(2*pi*x)"), r"y = \frac{(\log \rho)^{2}}{\sqrt{2 \pi x}}"),
        (mg1.heavy_traffic, r"\mathbb{P}(W > x) \approx e^{-(1 - \rho) x/\mu}"),
        (mg1.heavy_tail, r"\mathbb{P}(W > x) \sim \frac{\rho}{1 - \rho} \bar{F}(x)"),
        (mg1.decay_rate, r"\theta^{*} = \min\{\theta > 0 : \rho \mathbb{E}[e^{\theta X}] = 1\}"),
    ],
)
def test_the_papers_way_of_writing(made, expected):
    assert made().latex() == expected


def test_lines_break_between_terms_where_they_can():
    assert r"\times" not in cramer.coefficient(12).latex()
    first, *rest = mg1.exponent(5).latex().splitlines()[1:-1]
    assert first.replace("&", "").startswith(r"\Lambda_{\rho}(t) = (1 - t) \log \rho")
    assert all(re.match(r"&\\q?quad [-+] ", line) for line in rest)
    assert re.findall(r" t\^\{(.)\}", " ".join([first, *rest])) == list("2345")


def test_one_line_is_not_stretched_across_the_page():
    assert mg1.heavy_traffic().latex(environment="multline").startswith(r"\begin{equation}")


def test_a_function_of_a_long_sum_fits(tmp_path):
    pdflatex(Formula("y", f"sin({LONG})").latex(standalone=True), tmp_path)


def test_steps_keep_clear_of_the_laws_letters():
    text = mg1.exponent(3, excess="lognormal(mu, sigma)").latex(steps=True)
    assert r"\mu_{X}" in text
    assert not re.search(r"\\mu &?=", text)


def test_abbreviations_come_and_go():
    gap = r"\sqrt{\mu a} - \sqrt{\lambda}"
    assert [mginf.long_time().latex(abbreviate=choice).count(gap) for choice in (None, True)] == [2, 1]
    assert symq.parse_latex(mginf.rate().latex(lhs=False)) == mginf.rate().expr
    assert "where" not in mginf.normal().latex(abbreviate=False)


@pytest.mark.parametrize(
    ("made", "notation", "expected"),
    [
        (
            lambda: cramer.coefficient(4),
            {"gamma_j": r"\kappa_j"},
            r"\lambda_{4} = \kappa_{4} - 3 \kappa_{3}^{2}",
        ),
        (lambda: cramer.coefficient(3), {"lambda": "x", "gamma_3": "g"}, r"\lambda_{3} = g"),
        (mginf.tilt, {"lambda": "mu", r"\mu": r"\lambda"}, r"\eta = \lambda - \sqrt{\frac{\mu \lambda}{a}}"),
        (
            mg1.heavy_tail,
            {"rho": "varrho", "Fbar": r"\overline G", "W": r"W_\infty", "P": "P"},
            r"P(W_{\infty} > x) \sim \frac{\varrho}{1 - \varrho} \overline{G}(x)",
        ),
        (lambda: Formula("y", "x^2*exp(d)"), {"x": "x^*", "d": "t"}, "y = {x^{*}}^{2} e^{t}"),
    ],
)
def test_notation(made, notation, expected):
    assert made().latex(notation=notation) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"environment": "aling"}, "did you mean align"),
        ({"environment": "inline", "label": "a"}, "no number"),
        ({"label": r"a}\input{x"}, "only letters"),
        ({"width": "3 parsecs"}, "width"),
        ({"width": 10}, "at least 150"),
        ({"command": "two words"}, "letters only"),
        ({"command": "lambda"}, "cannot name"),
        ({"notation": {"rho": r"\input{secret}"}}, "not one symbol"),
        ({"notation": {"rho": "x}"}}, "not one symbol"),
        ({"notation": {"rho": "a+b"}}, "not one symbol"),
        ({"notation": {"rho": "x_1_2"}}, "not one symbol"),
        ({"notation": {"rho": "mu"}}, "both print as"),
        ({"notation": {"rhoo": "r"}}, "spelling"),
        ({"notation": {"gamma_j": "k"}}, "index"),
        ({"notation": "rho"}, "dict"),
        ({"steps": "yes"}, "True or False"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(symq.InputError, match=message):
        mg1.heavy_traffic().latex(**options)


def test_a_command_is_input_and_its_papers_are_found(tmp_path):
    for line in ("--command Tail -o tail.tex", "-o papers.bib"):
        *flags, name = line.split()
        assert main(["derive", "mginf.long_time", *flags, str(tmp_path / name)]) == 0
    body = r"\input{tail}\[\Tail\]\cite{MandjesZuraniewski2011}\bibliographystyle{plain}\bibliography{papers}"
    pdflatex(article(body), tmp_path)
    done = subprocess.run(["bibtex", "test"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Warning" not in done.stdout
    assert "Stochastic Models" in (tmp_path / "test.bbl").read_text()


def test_a_standalone_document_keeps_users_text_as_text(tmp_path):
    own = Formula("50% ρ 队列", sp.Symbol(r"\input{x}") + sp.Symbol("é_#"), source=r"Ż & $\bye")
    pdflatex(own.latex(standalone=True, steps=True, command="Mine"), tmp_path)
    text = mg1.approx_a(3).latex(standalone=True, steps=True, label="A")
    assert "bibitem{OlveraCraviotoGlynn2011}" in text
    assert text.count(r"K_{r}(x) &=") + text.count(r"K_{r}(x) =") == 1
    pdflatex(text, tmp_path)
