import json
import os
import re
import shlex
import subprocess
import sys

import pytest
import sympy
from support import assert_equal

import symq
from symq._cli import main


def messages(errors):
    """All but the hypotheses, which come as comments."""
    return [line for line in errors.splitlines() if not line.startswith(("# ", "% "))]


@pytest.fixture
def run(capsys):
    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


@pytest.mark.sampled(4)
@pytest.mark.parametrize("command", ["", "list", "derive", "eval", "table", "plot", "sheet"])
def test_help_has_examples_that_work(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, shown, _ = run(f"{command} --help")
    examples = re.findall(r"^  symq (.*)", shown, re.MULTILINE)
    assert status == 0
    assert len(examples) >= 2
    for example in examples:
        status, out, err = run(example)
        written = (tmp_path / example.partition(" -o ")[2]).read_bytes() if " -o " in example else out
        assert (status, bool(written), messages(err)) == (0, True, []), example


def test_help_does_not_load_sympy():
    code = "import sys; from symq._cli import main; main(['--help']); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_as_a_module(tmp_path):
    done = subprocess.run([sys.executable, "-m", "symq", "evl"], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "symq: error: unknown command 'evl'; did you mean eval?\n"


@pytest.mark.exhaustive
def test_every_listed_formula_derives_in_every_format(run):
    entries = json.loads(run("list --format json")[1])
    modules = symq.cumulants, symq.cramer, symq.mg1, symq.geometric, symq.mginf
    assert len(entries) == sum(len(m.__all__) for m in modules)
    for entry in entries:
        words = [f"{key}=3" for key in entry["required"] if key != "law"]
        light = any(word in entry["name"] for word in ("decay", "lundberg"))
        law = "gamma(2.5,1)" if light else "lomax(3,1)" if "transition" in entry["name"] else "weibull(0.6,1)"
        words += [f"{key}={law}" for key in entry["arguments"] if key in ("law", "excess", "summand")]
        line = f"derive {entry['name']} {' '.join(words)}"
        fields = json.loads(run(f"{line} --format json")[1])
        # The Weibull law is outside some of the theorems.
        for option, field in (("", "text"), ("--format latex", "latex")):
            status, output, errors = run(f"{line} {option}")
            assert (status, output) == (0, fields[field] + "\n")
            assert all(row.startswith("symq: warning: ") for row in messages(errors))


def test_derive_json(run):
    fields = json.loads(run("derive mginf.rate mu=1 --format=json")[1])
    assert_equal(fields.pop("expr"), "(sqrt(a) - sqrt(lam))**2")
    assert fields.pop("bibtex").startswith("@article{MandjesZuraniewski2011,")
    assert "B has the exponential law with rate mu" in fields.pop("hypotheses")
    assert fields == {
        "warnings": [],
        "name": "mginf.rate",
        "lhs": "I(a)",
        "text": "I(a) = (sqrt(a) - sqrt(lam))**2",
        "latex": r"I(a) = (\sqrt{a} - \sqrt{\lambda})^{2}",
        "symbols": ["a", "lam"],
        "conditions": ["a >= lam"],
        "source": "Mandjes & Żuraniewski (2011), Lemma 2.1",
    }


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("mginf.rate lambda=1 --digits 12 mu=1 a=2", "0.171572875254"),
        ("mginf.rate lam=1 mu=1 a=2 --digits=1", "0.2"),
        ("mginf.rate lam=2 mu=1 a=2", "0"),
        ("cramer.coefficient j=3 gamma_3=-2*10^10^30 --digits 3", f"-2.00e+{10**30}"),
        ("cramer.coefficient j=3 gamma_3=-2/3 --digits 5", "-0.66667"),
        ("cramer.coefficient j=3 gamma_3=1e-40", "1e-40"),
        ("cramer.coefficient j=3 gamma_3=123456 --digits 3", "1.23e+5"),
        ("cramer.coefficient j=3 gamma_3=1000*pi --digits 4", "3142"),
        ("cramer.coefficient j=3 gamma_3=1-pi*1e-20 --digits 4", "1.000"),
        (
            "mg1.exponent_series kappa=3 order=3 excess=exponential(1) as_printed=true rho=1/e --digits 3",
            "-1.17",
        ),
    ],
)
def test_eval_prints_the_number_alone(run, line, printed):
    assert run(f"eval {line}") == (0, printed + "\n", "")


def test_eval_prints_thousands_of_digits(run):
    assert run("eval cramer.coefficient j=3 gamma_3=1/3 --digits 6000")[1] == "0." + "3" * 6000 + "\n"
    tiny = run("eval cramer.coefficient j=3 gamma_3=pi*1e-9000 --digits 6000")[1]
    assert tiny == f"{sympy.pi.evalf(6000)}e-9000\n"


def test_eval_json_names_the_grade_and_the_warnings(run):
    status, out, err = run("eval mginf.long_time lam=5 mu=1 a=5.05 t=100 --digits 3 --format json")
    (warning,) = (fields := json.loads(out)).pop("warnings")
    assert fields == {"name": "mginf.long_time", "value": "2.49", "digits": 3, "grade": "enclosed"}
    assert (status, err) == (0, f"symq: warning: {warning}\n")
    fields = json.loads(
        run("eval cumulants.to_moments n=1 law=from_tail(1/cosh(x)) --digits 5 --format json")[1]
    )
    assert (fields["value"], fields["grade"]) == ("1.5708", "estimated")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval mginf.rat", "did you mean mginf.rate"),
        ("derive long_time", "did you mean mginf.long_time"),
        ("derive os.system", "symq list"),
        ("list mg2", "did you mean mg1"),
        ("eval mginf.rate lamda=1", "did you mean lam"),
        ("derive mg1.exponent kapa=3", "did you mean kappa"),
        ("derive mg1.exponent kappa=3 bases=moments", "did you mean basis"),
        ("eval mginf.rate --digit 3", "did you mean --digits"),
        ("eval mginf.rate digits=3", "write --digits"),
        ("derive mginf.rate --format latx", "did you mean latex"),
        ("eval mginf.long_time lam=1", "still needs a, mu, t"),
        ("eval cramer.coefficient", "still needs j"),
        ("eval cramer.coefficient j=four", "whole number"),
        ("eval cramer.coefficient j=4 j=5", "twice"),
        ("eval cramer.coefficient j 4", "key=value"),
        ("eval mginf.rate lam=1 mu=1 a=", "key=value"),
        ("eval mginf.rate lam=1 mu=1 a=2 --digits many", "whole number"),
        ("eval mginf.rate lam=1 mu=1 a=2 --digits", "expected one argument"),
        ("eval mginf.rate lam=1 mu=1 'a=2\n+'", "cannot read"),
        ("derive mg1.exponent kappa=3 as_printed=maybe", "true or false"),
        ("eval", "FORMULA"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_digits_not_reached_is_status_3(run):
    status, out, err = run("eval cramer.coefficient j=3 gamma_3=atan(1/2)+atan(1/3)-pi/4")
    assert (status, out, err.count("\n")) == (3, "", 1)


@pytest.mark.exhaustive
def test_a_full_disk_is_no_refutation():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "symq", "check", "1 = 1"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"cannot write the output: No space left" in done.stderr


def test_a_pipe_loses_no_letter():
    command, environment = (
        [sys.executable, "-m", "symq", "list", "mginf.rate"],
        {"PYTHONIOENCODING": "cp1252"},
    )
    assert "Żuraniewski" in subprocess.check_output(command, env=os.environ | environment).decode()


def test_derive_warns_if_the_law_is_outside_the_theorem(capsys):
    for law, is_warned in (("exponential(1)", True), ("pareto(3, 1)", False)):
        assert main(["derive", "mg1.heavy_tail", f"service={law}"]) == 0
        assert ("needs a heavy tail" in capsys.readouterr().err) == is_warned
