"""A printed derivation states its hypotheses, and `check` proves its lines."""

import json

import pytest

import symq
from symq import _catalogue, mg1, mginf
from symq._cli import main

# Every formula whose derivation is algebra, with the least number of lines that must be proved.
ALGEBRAIC = {
    "cumulants.from_moments n=4": 1,
    "cumulants.from_moments n=3 law=lomax(5,1)": 2,
    "cumulants.to_moments n=4": 1,
    "cumulants.standardized j=3 law=gamma(k,r)": 1,
    "cramer.coefficient j=5": 7,
    "cramer.coefficient j=4 law=gamma(k,2)": 9,
    "cramer.polynomial kappa=4": 6,
    "cramer.tilt law=gamma(k,r)": 1,
    "cramer.rate law=poisson(m)": 5,
    "cramer.bahadur_rao law=exponential(r)": 5,
    "cramer.saddlepoint law=poisson(2.5)": 5,
    "cramer.sum_tail kappa=3": 5,
    "cramer.edgeworth order=2": 1,
    "cramer.cornish_fisher order=2": 1,
    "mg1.excess_moment k=2 service=gamma(2,1)": 1,
    "mg1.exponent kappa=4": 9,
    "mg1.exponent kappa=3 as_printed=true": 8,
    "mg1.exponent kappa=4 basis=cumulants": 9,
    "mg1.exponent kappa=3 basis=moments": 2,
    "mg1.optimizer kappa=2": 4,
    "mg1.optimizer kappa=3": 9,
    "mg1.optimizer_series kappa=3": 11,
    "mg1.exponent_series kappa=2": 5,
    "mg1.exponent_series kappa=3 excess=weibull(1/2,0.22361)": 15,
    "mg1.approx_a kappa=3": 8,
    "mg1.approx_z kappa=3": 5,
    "mg1.moment k=2": 1,
    "mg1.moment k=2 service=erlang(2,r) sojourn=true": 1,
    "mg1.transform": 1,
    "mg1.transform service=erlang(2,1)": 1,
    "mg1.heavy_tail": 1,
    "mg1.heavy_tail order=2": 1,
    "mg1.heavy_traffic order=2": 3,
    "mg1.decay_rate service=gamma(2,1)": 2,
    "mg1.decay_rate_series order=3": 2,
    "mg1.cramer_lundberg service=exponential(r)": 3,
    "mg1.exact service=exponential(r)": 3,
    "mg1.exact service=hyperexponential([0.3,0.7],[1,4])": 3,
    "mg1.quantile service=exponential(1)": 2,
    "mg1.transition_point": 1,
    "geometric.transition_point": 1,
    "geometric.exact summand=exponential(1)": 2,
    **{f"mginf.{name}": 3 for name in ("rate", "prefactor", "phi", "initial_term", "instantaneous")},
    "mginf.tilt": 1,
    "mginf.long_time": 8,
    "mginf.long_time service=gamma(2,1)": 4,
    "mginf.variance": 1,
    "mginf.log_mgf": 1,
}


def derivation(line):
    name, *words = line.split()
    return _catalogue.formula_and_values(name, words)[0].latex(steps=True)


@pytest.mark.sampled(14)
@pytest.mark.parametrize(("line", "least"), ALGEBRAIC.items())
def test_check_proves_the_lines(line, least):
    text = derivation(line)
    report = symq.check(text, timeout=60)
    assert not report.findings
    assert report.counts["proved"] >= least
    lines = text.splitlines()
    links = [step for step in report.steps if lines[step.line - 1].startswith("&=")]
    assert {step.verdict for step in links} <= {"proved"}


def test_a_slip_in_a_line_is_found():
    text = derivation("mg1.exponent kappa=3")
    assert "(1 + t)" in text
    assert symq.check(text.replace("(1 + t)", "(1 + 2 t)")).findings


def test_quoted_steps_are_told_from_derived_ones():
    assert [step.is_quoted for step in mg1.heavy_tail().steps] == [True, False, True]
    assert not any(step.is_quoted for step in mg1.exponent(3).steps)


@pytest.mark.parametrize(
    "options",
    [[], ["--format", "tex"], ["--steps"], ["--hypotheses"], ["--standalone"], ["--format", "python"]],
)
def test_derive_states_the_law_and_the_hypotheses(options, capsys):
    assert main(["derive", "mginf.long_time", *options]) == 0
    out, err = capsys.readouterr()
    words = " ".join((out + err).replace("#", "").replace("%", "").split())
    assert "has the exponential law with rate" in words
    assert "has a density" in words
    assert "warning" not in err
    assert bool(err) == (options in ([], ["--format", "tex"]))


def test_a_law_outside_the_theorem_warns_wherever_it_is_printed(capsys):
    formula = mg1.heavy_tail(service="exponential(1)")
    for show in (str, repr, symq.Formula.latex, symq.Formula._repr_latex_):
        with pytest.warns(symq.ValidityWarning, match="needs a heavy tail"):
            show(formula)
    assert "do not hold" in formula.hypotheses
    assert main(["derive", "mg1.heavy_tail", "service=exponential(1)", "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert len(json.loads(out)["warnings"]) == len(err.splitlines()) == 1


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (
            "lognormal(mean=1.5, scv=4)",
            "the lognormal law with mean 1.5 and squared coefficient of variation 4",
        ),
        ("empirical([1, 2, 2.5])", "the empirical law of 3 values"),
        ("2*gamma(2, 1) + 1", "the law of 2*Y + 1, where Y has the gamma law with shape 2 and rate 1"),
        ("from_tail(exp(-0.5*x^2))", "the law with the tail exp(-0.5*x**2)"),
        ("hyperexponential([0.3, 0.7], [1, 4])", "with weights (0.3, 0.7) and rates (1, 4)"),
    ],
)
def test_the_law_is_named_in_words(law, words):
    assert words in mginf.variance(service=law).hypotheses


def test_an_identity_has_no_hypotheses():
    assert symq.cramer.coefficient(4).hypotheses == symq.Formula("y", "x").hypotheses == ""
