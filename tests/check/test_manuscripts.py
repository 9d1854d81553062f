"""Files, directives, the clock, and what check prints."""

import codecs
import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp
from support import assert_verdicts

import symq
from symq._cli import main
from symq._process import Stopped, Worker

PAPER = r"""\documentclass{article}
\newcommand{\half}{\tfrac12}
% symq: assume \rho < 1
\begin{document}
Caf\'e, café. With $µ + µ = 2\mu$,
\begin{align}
  |1-\rho| &= 1 - \rho \label{a} \\
           &= \half(1 - \rho).
\end{align}
\end{document}
"""
EXPECTED = [(5, "proved"), (7, "proved"), (8, "refuted")]
# Multiplying this out never ends, and nothing in SymPy can interrupt it.
ENDLESS = (
    r"\sum_{k=1}^{150} a_k \left(\sum_{j=1}^{150} a_j \sum_{i=1}^{150} a_i \sum_{l=1}^{150} a_l\right) = x"
)


def found(report):
    return [(step.line, step.verdict) for step in report.steps]


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper.tex").write_text(PAPER, encoding="utf-8")

    def command(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        return main(["check", *words]), *capsys.readouterr()

    return command


@pytest.mark.sampled(4)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_files_as_people_save_them(tmp_path, encoding, newline):
    (path := tmp_path / "paper.tex").write_bytes(PAPER.replace("\n", newline).encode(encoding))
    assert found(symq.check(path)) == EXPECTED


def test_every_kind_of_source(tmp_path):
    (path := tmp_path / "paper.tex").write_bytes(codecs.BOM_UTF8 + PAPER.encode())
    for source in (PAPER, "\ufeff" + PAPER, PAPER.encode(), io.StringIO(PAPER), str(path)):
        assert found(symq.check(source)) == EXPECTED


def test_included_files_keep_their_own_places(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "mine.sty").write_text(r"\def\twice#1{2#1}\def\my@x{0}")
    (tmp_path / "macros.tex").write_text("\\newcommand{\\r}{\\rho}\n% symq: assume \\r < 1\n\\endinput $1=2$")
    (tmp_path / "parts" / "one.tex").write_text("\n\n$|1-\\r| = 1-\\r$\n")
    (path := tmp_path / "main.tex").write_text(
        "\\usepackage{amsmath,mine}\n\\input macros\n\\include{parts/one}\n$\\twice x = 3x$"
    )
    places = [(os.path.relpath(s.file, tmp_path), s.line, s.verdict) for s in symq.check(path).steps]
    assert places == [(os.path.join("parts", "one.tex"), 3, "proved"), ("main.tex", 4, "refuted")]


def test_a_class_gives_only_its_plain_definitions(tmp_path):
    (tmp_path / "journal.cls").write_text(r"\def\[{\@x}\def\frac#1#2{0}\def\half{\tfrac12} $1=2$")
    (tmp_path / "part.tex").write_text(r"\[ \half + \frac12 = 1 \]")
    (path := tmp_path / "main.tex").write_text(
        r"\documentclass[a]{journal}\begin{document}\IfFileExists{gone}{\input{gone}}{\import{./}{part}}"
        r"\input{\jobname.bbl}"
    )
    assert_verdicts(path, ["proved"])


def test_input_stays_below_the_manuscripts_folder(tmp_path):
    (tmp_path / "paper").mkdir()
    (tmp_path / "shared.tex").write_text("$1=1$")
    (path := tmp_path / "paper" / "main.tex").write_text(r"\input{../shared}")
    with pytest.warns(symq.ValidityWarning, match=r"main\.tex:1: .* outside .*--root"):
        report = symq.check(path)
    assert (report.steps, report.complete, report.ok) == ([], False, False)
    assert_verdicts(path, ["proved"], root=tmp_path)


def test_a_missing_file_in_the_preamble_only_warns(tmp_path):
    (path := tmp_path / "main.tex").write_text(r"\documentclass{article}\input{gone}\begin{document}$1=1$")
    with pytest.warns(symq.ValidityWarning, match="cannot find gone"):
        assert_verdicts(path, ["proved"])


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (r"\input{main}", "includes itself"),
        (r"\def\a{\a\a} $\a = 1$", "expands past the limit"),
        (r"\def\a{\a} $\a = 1$", "expands past the limit"),
        ("\n% symq: asume x < 1", "main.tex:2: unknown directive 'asume'; did you mean assume"),
        ("% symq: assume x", "takes relations"),
        (r"% symq: assume x < \foo", r"\\foo is not known"),
        (r"% symq: assume x < 1/2y", "ambiguous"),
        ("% symq: let 2 = x", "let takes a symbol"),
        ("% symq: as x", "as takes one limit"),
        ("% symq: real x + y", "takes symbols"),
        ("% symq: use cramer.coeficient", "did you mean cramer.coefficient"),
        ("% symq: use mg1.exponent", "needs kappa"),
        (" \n", "is empty"),
        ("%PDF-1.5 \0", "not a text file"),
        pytest.param("x" * 5_000_001, "past the limit of 5 MB", id="large"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, content, message):
    (path := tmp_path / "main.tex").write_text(content)
    with pytest.raises(symq.InputError, match=message):
        symq.check(path)


@pytest.mark.parametrize(
    "options", [{"timeout": 0}, {"timeout": "10"}, {"timeout": float("nan")}, {"assume": 3}]
)
def test_bad_arguments(options):
    with pytest.raises(symq.InputError, match=next(iter(options))):
        symq.check("x = x", **options)


@pytest.mark.exhaustive
def test_sympy_objects_keep_their_assumptions():
    x, (r, n) = sp.Symbol("x"), (sp.Symbol("r", real=True), sp.Symbol("n", integer=True))
    negative = sp.Symbol("m", negative=True)
    relations = [
        sp.Eq((x + 1) ** 2, x**2 + 2 * x + 1),
        sp.Eq(sp.sqrt(r**2), r),
        (sp.Abs(negative - 1), 1 - negative),
        sp.floor(n / 2) + sp.ceiling(n / 2) >= n,
        sp.Eq(sp.Sum(x**n / sp.factorial(n), (n, 0, sp.oo)), sp.exp(x)),
        (0.1 * x, x / 10),
    ]
    assert_verdicts(relations, ["proved", "refuted", "proved", "true", "proved", "proved"])
    assert_verdicts(sp.Eq(sp.Abs(1 - x), 1 - x), ["proved"], assume=x < 1)
    assert_verdicts((sp.exp(x), sp.exp(x).series(x, 0, 3)), ["proved"])
    assert_verdicts(symq.cramer.coefficient(5), ["proved"], use="cramer.coefficient")
    # One relation's assumptions say nothing of the next.
    real = sp.Symbol("m", real=True)
    assert_verdicts([(-negative, -negative), (abs(real) + real**2, real**2 - real)], ["proved", "refuted"])
    with pytest.raises(symq.InputError, match="evaluate=False"):
        symq.check(sp.Eq(x, x))


@pytest.mark.exhaustive
def test_a_step_that_runs_out_of_time_costs_only_itself():
    report = symq.check(rf"$q = 1-p$ \[ {ENDLESS} \] $p + q = 1$, $p + q = 2$", timeout=1)
    assert [step.verdict for step in report.steps] == ["skipped", "undecided", "proved", "refuted"]
    assert "out of time after 1 s" in report.steps[1].reason


def test_the_clock_stops_code_that_ignores_signals():
    worker = Worker.take()
    # The sum runs in C and never looks up.
    worker.start("builtins", "map", (sum, [range(10**15)]), 60)
    with pytest.raises(Stopped):
        worker.next(0)
    assert worker._process.poll() is not None


@pytest.mark.exhaustive
def test_checks_from_threads_do_not_mix():
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda k: symq.check(f"$x + x = {k}x$"), (1, 2, 3)))
    assert [report.steps[0].verdict for report in reports] == ["refuted", "proved", "refuted"]


@pytest.mark.exhaustive
def test_a_script_needs_no_main_guard_and_its_folder_is_not_imported(tmp_path):
    (tmp_path / "fractions.py").write_text("raise SystemExit('imported')")
    code = "import symq; print(symq.check('x + x = 2 x').steps[0].verdict)"
    done = subprocess.run([sys.executable, "-P", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("proved\n", "")


def test_lines_that_editors_can_jump_to(run):
    status, shown, errors = run("paper.tex")
    lines = [line for line in shown.splitlines() if not line.startswith(" ")]
    assert [line.split(": ")[:2] for line in lines[:-1]] == [[f"paper.tex:{n}", v] for n, v in EXPECTED]
    assert (status, lines[-1], errors) == (1, "3 steps: 2 proved, 1 refuted", "")
    assert "proved:" not in run("paper", "--quiet")[1]


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["x + x = 2 x"], 0),
        (["x + x = 3 x"], 1),
        (["x + x = 2 y"], 3),
        (["x + x = 2 y", "x + x = 3 x"], 1),
        (["x + x = 2 y", "--let", "y = x"], 0),
        (["x + x = 2 y", "--free", "x, y"], 1),
        (["abs(x) = x", "--real", "x"], 1),
        (["abs(1 - x) = 1 - x", "--assume", "x < 1"], 0),
        (["floor(x) = x", "--integer", "x"], 0),
        (["sin(x) ~ x", "--as", "x -> 0"], 0),
        (["a(x + 1) = a x + a", "--function", "a"], 3),
        (["paper.tex", "--skip", "8"], 0),
        (["paper.tex", "--skip", "eight"], 2),
        (["paper.tex", "--timeout", "soon"], 2),
        (["paper.tex", "--asume", "x < 1"], 2),
        (["gone.tex"], 2),
        (["."], 1),
        (["paper.tex", "--fail-on", "all"], 2),
        (["x + x = 2 y", "--fail-on", "findings"], 0),
        (["r a b/(a a) = r", "--fail-on", "findings"], 3),
        (["r a b/(a a) = r", "--fail-on", "refuted"], 0),
        (["x + x = 3 x", "--fail-on", "refuted"], 1),
    ],
)
def test_flags_and_exit_status(run, words, status):
    code, shown, errors = run(*words)
    assert (code, bool(shown), errors.count("\n")) == (status, status != 2, status == 2)


def test_a_skip_that_finds_no_step_is_reported(run):
    status, _, errors = run("paper.tex", "--skip", "other.tex:8")
    assert (status, errors) == (1, "symq: warning: skip: no step is at other.tex:8\n")
    assert_verdicts(PAPER, ["proved", "proved", "skipped"], skip=8)


def test_json_from_stdin(run):
    status, shown, _ = run("--format", "json", stdin=PAPER.encode("utf-16"))
    report = json.loads(shown)
    assert status == 1
    assert report["summary"] == {"proved": 2, "consistent": 0, "refuted": 1, "undecided": 0, "skipped": 0}
    assert (report["findings"], report["complete"]) == (report["steps"][2:], True)
    assert report["steps"][2] == {
        "file": "<stdin>",
        "line": 8,
        "column": 13,
        "statement": r"1 - \rho = \frac12(1 - \rho)",
        "verdict": "refuted",
        "reason": "off by a factor 2, by which the right side should be multiplied",
        "reading": "1 - rho = 1/2 - rho/2",
        "assumptions": ["rho < 1", "positive rho"],
        "counterexample": {"rho": "1/2"},
        "values": ["1/2", "1/4"],
        "repair": r"on the right, write (1 - \rho) for \frac12(1 - \rho)",
        "facts": [],
        "cell": None,
    }


def test_a_manuscripts_text_stays_text():
    report = symq.check("$P(\\text{<script>alert</script>}) + \x1b[31m = 1$ and $x = 2x$")
    table = report._repr_html_()
    assert (report.ok, symq.check("x + x = 2 x").ok) == (False, True)
    assert table.count("<tr>") == 1 + len(report.steps)
    assert "<script>" not in table
    assert "&lt;script&gt;" in table
    assert "\x1b" not in str(report)


def test_a_letter_before_a_bracketed_history_is_first_read_as_a_function():
    (step,) = symq.check(r"Then \[ 2 l_t(s^t) + l_t(s^t) = 3 l_t(s^t). \]").steps
    assert (step.verdict, step.reading) == ("proved", "3*l_t(s**t) = 3*l_t(s**t)")
