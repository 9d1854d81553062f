"""Every example in the README and the manual gives what it shows."""

import doctest
import re
import runpy
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import symq
from symq._cli import main

ROOT = Path(__file__).parents[2]
PAGES = {p.name: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
COMMANDS = [
    example
    for text in PAGES.values()
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL)
    for example in re.findall(r"^\$ symq (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]
# The files that a page tells its reader to save.
FILES = dict(re.findall(r"as `([\w.]+)`:\n\n```latex\n(.*?)```", "".join(PAGES.values()), re.DOTALL))


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if ">>>" in text])
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(PAGES[page], {}, page, page, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.sampled(4)
@pytest.mark.parametrize(("command", "shown"), COMMANDS)
def test_console_examples(command, shown, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    main(shlex.split(command))
    assert "".join(capsys.readouterr()) == shown


def test_readme_shows_the_formula_that_it_names(capsys):
    command, shown = re.search(
        r"`symq (derive .*)`:\n\n```math\n(.*?)```", PAGES["README.md"], re.DOTALL
    ).groups()
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out == shown


@pytest.mark.sampled(2)
@pytest.mark.parametrize("page", ["catalogue.md", "errata.md"])
def test_generated_pages_are_current(page):
    assert runpy.run_path(str(ROOT / "docs/generate.py"))["current"](page) == PAGES[page], (
        "run docs/generate.py"
    )


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    prose = re.sub(r"```.*?```|`.*?`", "", PAGES[page], flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        headings = re.findall(
            r"^#+ (.*)", (folder / (name or page)).read_text(encoding="utf-8"), re.MULTILINE
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
        ], anchor


def test_laws_page_lists_each_law():
    listed = re.findall(r"(?:^\| |\)`, )`(\w+)\(", PAGES["laws.md"], re.MULTILINE)
    assert {*listed, "Law"} == set(symq.laws.__all__)


_COLUMNS = {
    "heavy traffic": ("heavy_traffic", {}),
    "heavy tail": ("heavy_tail", {}),
    **{f"{name} {k}": (f"heavy_{name}", {"order": k}) for name in ("traffic", "tail") for k in range(5)},
    "H with T": ("approx_h", {"clt": True}),
    "Γ": ("approx_gamma", {}),
    **{letter: (f"approx_{letter.lower()}", {}) for letter in "HJZA"},
}
_EXAMPLES = re.findall(
    r"### `(.*)`, ρ = (.*)\n\n.*crossing is at ([0-9]+).*\n\n((?:\|.*\n)+)\n((?:\|.*\n)+)",
    PAGES["queue.md"],
)


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("which", range(2))
@pytest.mark.parametrize("number", range(4))
@pytest.mark.exhaustive
def test_tables_of_errors_are_current(number, which):
    law, rho, crossing, *tables = _EXAMPLES[number]
    table = tables[which]
    heading, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    formulas = [getattr(symq.mg1, name)(excess=law, **more) for name, more in map(_COLUMNS.get, heading[2:])]
    assert round(symq.mg1.crossing(excess=law).evaluate(rho=rho)) == int(crossing)
    for x, *shown in rows:
        truth = symq.mg1.exact(excess=law).evaluate(6, rho=rho, x=x)
        ratios = [float(formula.evaluate(6, rho=rho, x=x) / truth) for formula in formulas]
        assert shown == [f"{float(truth):.3e}", *(f"{ratio:#.3g}" for ratio in ratios)]


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("number", range(3))
@pytest.mark.exhaustive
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
