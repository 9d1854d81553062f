"""The derived corrections, against closed forms and figures that were worked out apart from symq."""

import json

import pytest
import sympy as sp
from support import read

from symq._cli import main
from symq._errata import errata


@pytest.fixture(scope="module")
def entries():
    return errata()


@pytest.mark.parametrize(
    ("number", "printed", "derived"),
    [
        (
            1,
            "lambda_3*mu**3/(6*sigma**3) - binomial(2, 1)*mu**2/(2*sigma**2)",
            "lambda_3*mu**3/(6*sigma**3) - binomial(1, 1)*mu**2/(2*sigma**2)",
        ),
        (3, "v_3/(3*v_2) - v_2/(4*v_1)", "4*v_1**2*v_3/(3*v_2**3) - 2*v_1/v_2"),
        (4, "(1 - p)*p**(k - 1)", "p*(1 - p)**k"),
        (6, "(alpha - 2)/2*log(1/p)/p", "mu*(alpha - 1)*log(1/p)/p"),
    ],
)
def test_forms(entries, number, printed, derived):
    entry = entries[number - 1]
    for found, wanted in ((entry["printed"], printed), (entry["derived"], derived)):
        assert sp.simplify(read(found.rpartition(" = ")[2]) - read(wanted)) == 0


def test_relations(entries):
    assert [entries[k][key] for k in (1, 4) for key in ("printed", "derived")] == [
        *("rho*E[exp(theta*V)] = 1", "rho*E[exp(theta*X)] = 1"),
        *("T = E[rho**M]", "T = E[rho**(M + 1)]"),
    ]
    assert "x >= 1/p" in entries[6]["derived"]
    assert entries[7]["derived"] == entries[7]["printed"].replace(">", "<") != entries[7]["printed"]
    assert entries[7]["counterexample"]["derived"] == "2 < 5/2"


@pytest.mark.parametrize(
    ("number", "values"),
    [
        (1, ("2/3", "1/6", "1/6")),
        (2, ("0.0769", "0.00618", "0.00598")),
        (3, ("1/2", "0", "0")),
        (4, ("92.5", "1.0003", "1")),
        (5, ("0.2313", "0.1156", "0.1156")),
        (6, ("1/2", "1", "1.005")),
        (7, ("13.48", "0.980", "0.966")),
    ],
)
def test_counterexamples(entries, number, values):
    case = entries[number - 1]["counterexample"]
    for key, wanted in zip(("printed", "derived", "reference"), map(sp.Rational, values), strict=True):
        assert abs(sp.Rational(case[key]) - wanted) <= wanted / 1000


@pytest.mark.exhaustive
def test_the_command_says_where_they_come_from(capsys):
    assert main(["errata", "--format", "json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [entry["number"] for entry in listed] == list(range(1, 9))
    assert all("not confirmed by the authors" in entry["status"] for entry in listed)
    assert main(["errata"]) == 0
    assert "re-derivation, and not confirmed by the authors" in capsys.readouterr().out
