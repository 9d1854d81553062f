"""Comparisons and random inputs that the tests share."""

import random
import re
import subprocess
from fractions import Fraction

import mpmath
import sympy as sp

import symq

_VERDICTS = {
    "true": {"proved", "consistent"},
    "false": {"refuted", "undecided"},
    "slip": {"undecided"},
    "open": {"undecided", "skipped"},
    "unrefuted": {"proved", "consistent", "undecided", "skipped"},
}


def assert_digits(found, expected, digits):
    """Right to one unit in the last place, or better. `expected` may be a function of no arguments."""
    assert isinstance(found, mpmath.mpf)
    with mpmath.workdps(2 * digits + 30):
        expected = expected() if callable(expected) else expected
        if isinstance(expected, sp.Expr):
            expected = sp.N(expected, digits + 20)._to_mpmath(mpmath.mp.prec)
        expected = mpmath.mpmathify(expected)
        assert abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** -digits, mpmath.nstr(found, digits)


def plain(e):
    """The expression with each symbol replaced by the plain one of its name."""
    e = sp.sympify(e)
    return e.xreplace({s: sp.Symbol(s.name) for s in e.free_symbols})


def read(text):
    return sp.sympify(text, rational=True)


def assert_equal(formula, expected):
    difference = plain(formula) - plain(read(expected) if isinstance(expected, str) else expected)
    positive = {s: sp.Symbol(s.name, positive=True) for s in difference.free_symbols}
    assert sp.simplify(difference.xreplace(positive)) == 0, formula


def value_by_name(e, seed):
    """At a point that depends only on the symbols' names, with whole n and k."""

    def value(symbol):
        name = re.sub("^var", "", symbol.name).replace("lambda", "lam")
        whole = {"n": 6, "k": 2}.get(name)
        return whole or sp.Rational(
            random.Random(f"{seed}{name}").randint(11, 96), 101 if name != "a" else 11
        )

    return sp.N(e.doit().subs({s: value(s) for s in e.free_symbols}).doit(), 40)


def assert_read_as(latex, expected):
    functions = {
        "Sum",
        "Product",
        "Integral",
        "Min",
        "Max",
        "Abs",
        "Rational",
        "E",
        "pi",
        "oo",
        "Piecewise",
        "True",
    }
    names = {n: sp.Symbol(n) for n in re.findall(r"\b[A-Za-z]\w*\b(?!\()", expected) if n not in functions}
    wanted, found = sp.sympify(expected, names | {"Gamma": sp.gamma}, rational=True), symq.parse_latex(latex)
    for seed in range(3):
        ours, theirs = value_by_name(found, seed), value_by_name(wanted, seed)
        assert abs(ours - theirs) <= 1e-30 * abs(theirs), found


def assert_verdicts(tex, wanted, **options):
    """A wanted verdict is one of the five, or a class. Only "slip" and "false" allow a likely slip."""
    report = symq.check(tex, **options)
    assert len(report.steps) == len(wanted), report
    for step, verdict in zip(report.steps, wanted, strict=True):
        assert step.verdict in _VERDICTS.get(verdict, {verdict}), report
        is_likely = step.verdict == "undecided" and step.repair is not None
        assert is_likely == (verdict == "slip") or verdict == "false", report
        assert "it stopped on" not in step.reason


def fraction(chance, low=-3, high=3):
    denominator = chance.randint(1, 30)
    return Fraction(chance.randint(low * denominator, high * denominator), denominator)


def random_cumulants(chance, count):
    """With a positive mean and variance."""
    return [fraction(chance, 1, 3), fraction(chance, 1, 4), *(fraction(chance) for _ in range(count - 2))]


def pdflatex(text, folder):
    """The log of a run that had no error and no overfull box."""
    (folder / "test.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", "test.tex"]
    subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    log = (folder / "test.log").read_text(encoding="latin-1")
    faults = re.findall(r"^(?:!|Overfull).*\n.*\n.*", log, re.MULTILINE)
    assert not faults, faults
    return log


def article(body, size="10pt", packages="amsmath,amssymb"):
    return rf"\documentclass[{size}]{{article}}\usepackage{{{packages}}}\allowdisplaybreaks" + (
        f"\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


def checked_pair(case, side, folder):
    """The report on one side of a pair of manuscripts, and the steps in question."""
    main = folder / side / case.get("main", "paper.tex")
    for name, text in {**case.get("files", {}), case.get("main", "paper.tex"): case[side]}.items():
        (path := folder / side / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    report = symq.check(main)
    return report, [step for step in report.steps if case["line"] in (None, step.line)]
