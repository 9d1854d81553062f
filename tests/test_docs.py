"""Every example in the README and the manual gives what it shows."""

import doctest
import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import symq
from symq._cli import main

ROOT = Path(__file__).parent.parent
PAGES = {p.name: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
COMMANDS = [
    example
    for text in PAGES.values()
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL)
    for example in re.findall(r"\$ symq (.*)\n([^$]*)", block)
]


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if ">>>" in text])
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(PAGES[page], {}, page, page, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize(("command", "shown"), COMMANDS)
def test_console_examples(command, shown, capsys):
    main(shlex.split(command))
    assert "".join(capsys.readouterr()) == shown


def test_readme_shows_what_its_first_line_prints(capsys):
    line = next(line for line in PAGES["README.md"].splitlines() if line.startswith("python3"))
    commands = re.findall(r"bin/symq ([^&]*)", line)
    assert len(commands) == 2
    for command in commands:
        assert main(shlex.split(command)) == 0
        assert capsys.readouterr().out.strip() in PAGES["README.md"]


@pytest.mark.parametrize("module", ["cumulants", "cramer", "mg1", "geometric", "mginf"])
def test_catalogue_page_lists_each_formula(module):
    listed = re.findall(rf"^\| `{module}\.(\w+)\(", PAGES["catalogue.md"], re.MULTILINE)
    assert sorted(listed) == sorted(getattr(symq, module).__all__)


def test_laws_page_lists_each_law():
    listed = re.findall(r"^\| `(\w+)\(", PAGES["laws.md"], re.MULTILINE)
    assert {*listed, "Law"} == set(symq.laws.__all__)


_COLUMNS = {
    "heavy traffic": ("heavy_traffic", {}),
    "heavy tail": ("heavy_tail", {}),
    "H with T": ("approx_h", {"clt": True}),
    "Γ": ("approx_gamma", {}),
    **{letter: (f"approx_{letter.lower()}", {}) for letter in "HJZA"},
}
_EXAMPLES = re.findall(
    r"### `(.*)`, ρ = (.*)\n\n.*crossing is at ([0-9]+).*\n\n((?:\|.*\n)+)", PAGES["approximations.md"]
)


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("number", range(4))
def test_tables_of_errors_are_current(number):
    law, rho, crossing, table = _EXAMPLES[number]
    heading, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    formulas = [getattr(symq.mg1, name)(excess=law, **more) for name, more in map(_COLUMNS.get, heading[2:])]
    assert round(symq.mg1.crossing(excess=law).evaluate(rho=rho)) == int(crossing)
    for x, *shown in rows:
        truth = symq.mg1.exact(excess=law).evaluate(6, rho=rho, x=x)
        ratios = [float(formula.evaluate(6, rho=rho, x=x) / truth) for formula in formulas]
        assert shown == [f"{float(truth):.3e}", *(f"{ratio:#.3g}" for ratio in ratios)]


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("number", range(3))
def test_tables_of_the_infinite_server_queue_are_current(number):
    excess, table = re.findall(r"### Table ., ε = (.*)\n\n((?:\|.*\n)+)", PAGES["mginf.md"])[number]
    names = "exact", "saddlepoint", "long_time", "large_load", "normal"
    formulas = [*(getattr(symq.mginf, name)() for name in names), symq.mginf.long_time(order=2)]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]
    assert len(rows) == (12, 9, 15)[number]
    for t, load, *shown in rows:
        point = {"lam": load, "mu": 1, "t": t, "a": int(load) * (1 + Fraction(excess))}
        values = [float(formula.evaluate(6, **point)) for formula in formulas]
        assert shown == [f"{value:.{5 if k < 2 else 2}e}" for k, value in enumerate(values)]
