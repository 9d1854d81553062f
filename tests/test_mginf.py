import random

import mpmath
import pytest
import sympy as sp
from support import assert_digits, assert_equal, fraction

import symq
from symq import mginf

GAP = "(sqrt(mu*a) - sqrt(lam))"
PREFACTOR = f"(lam*mu/a)**(1/4)/(2*sqrt(pi*mu)*{GAP})"
# Mandjes & Żuraniewski (2011), Section 4.
PAPER = {
    "rate": f"{GAP}**2",
    "tilt": "mu - sqrt(lam*mu/a)",
    "prefactor": PREFACTOR,
    "phi": "a/lam - sqrt(a/(lam*mu))",
    "initial_term": f"sqrt(lam)/mu*{GAP}",
    "instantaneous": f"{PREFACTOR}*exp(-t*{GAP}**2)/sqrt(t)",
    "long_time": f"{PREFACTOR}*exp(-(t + 1/mu)*{GAP}**2)/sqrt(t)",
}


@pytest.mark.parametrize("name", PAPER)
def test_equal_to_the_paper_and_no_longer(name):
    formula = getattr(mginf, name)()
    assert_equal(formula, PAPER[name])
    assert len(str(formula).split(" = ")[-1].split(" ~ ")[-1]) <= len(PAPER[name])


@pytest.mark.parametrize("name", PAPER)
def test_a_numeric_rate_is_the_symbolic_one_filled_in(name):
    assert_equal(getattr(mginf, name)(service="exponential(rate=2)"), PAPER[name].replace("mu", "2"))


@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("seed", range(9))
def test_against_the_definitions_computed_numerically(seed):
    chance = random.Random(seed)
    k, b, lam, ratio, t = (fraction(chance, 1, 4) for _ in range(5))
    service, mean, mgf = [
        (f"exponential({b})", 1 / b, lambda h: 1 / (1 - h / b)),
        (f"gamma({k}, {b})", k / b, lambda h: (1 - h / b) ** -mpmath.mpmathify(k)),
        (f"deterministic({b})", b, lambda h: mpmath.exp(h * b)),
    ][seed % 3]
    a, digits = lam * mean * (ratio + 1), chance.randint(5, 50)
    point = {"lam": lam, "a": a}
    with mpmath.workdps(90):
        b, lam, a, t_, mean = map(mpmath.mpmathify, (b, lam, a, t, mean))
        top = b * 0.95 if seed % 3 < 2 else 2
        eta = mpmath.findroot(
            lambda h: mpmath.log(lam * mpmath.diff(mgf, h) / a), (0, top), solver="anderson"
        )
        values = {
            "tilt": eta,
            "rate": eta * a - lam * (mgf(eta) - 1),
            "prefactor": 1 / (eta * mpmath.sqrt(2 * mpmath.pi * lam * mpmath.diff(mgf, eta, 2))),
            "phi": mpmath.diff(mgf, eta) - (mgf(eta) - 1) / eta,
            "initial_term": lam * ((mgf(eta) - 1) / eta - mean),
        }
        instantaneous = values["prefactor"] * mpmath.exp(-t_ * values["rate"]) / mpmath.sqrt(t_)
        long_time = instantaneous * mpmath.exp(values["initial_term"] - lam * values["phi"])
    for name, expected in values.items():
        assert_digits(getattr(mginf, name)(service=service).evaluate(digits, **point), expected, digits)
    assert_digits(mginf.instantaneous(service=service).evaluate(digits, t=t, **point), instantaneous, digits)
    assert_digits(mginf.long_time(service=service).evaluate(digits, t=t, **point), long_time, digits)


@pytest.mark.parametrize("decades", [1, 20, 40, 300, 3000])
def test_rate_barely_above_the_load(decades):
    epsilon = sp.Rational(1, 10**decades)
    found = mginf.rate().evaluate(lam=2, mu=3, a=sp.Rational(2, 3) * (1 + epsilon))
    assert_digits(found, 2 * epsilon**2 / (1 + sp.sqrt(1 + epsilon, evaluate=False)) ** 2, 30)


@pytest.mark.parametrize("name", ["rate", "tilt", "phi", "initial_term"])
def test_exactly_zero_at_the_load(name):
    assert getattr(mginf, name)().evaluate(lam=2, mu=3, a="2/3") == 0


@pytest.mark.parametrize("service", ["gamma(2.5, 2)", "deterministic(1.25)"])
def test_rate_of_other_laws_is_zero_at_the_load(service):
    assert mginf.rate(service=service).evaluate(lam=2, a=2.5) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mginf.rate().evaluate(lam=2, mu=1, a=1), "level a must be at least the load"),
        (lambda: mginf.prefactor().evaluate(lam=2, mu=1, a=2), "level a must exceed the load"),
        (lambda: mginf.long_time().subs(lam=2, mu=1, a=1), "level a must exceed the load"),
        (lambda: mginf.long_time().evaluate(lam=1, mu=1, a=2, t=0), "t must be positive"),
        (lambda: mginf.rate().evaluate(lam=-1, mu=1, a=2), "lam must be positive"),
        (lambda: mginf.rate(service="gamma(a, 1)"), "rename"),
        (lambda: mginf.rate(service="lognormal(0, 1)"), "exponential, gamma"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()


def test_a_value_above_one_is_returned_with_a_warning():
    with pytest.warns(symq.ValidityWarning, match=r"outside \[0, 1\]") as caught:
        value = mginf.long_time().evaluate(lam=5, mu=1, a=5.05, t=100)
    assert value == pytest.approx(2.49, rel=2e-3)
    assert caught[0].filename == __file__


def test_deterministic_service_warns():
    with pytest.warns(symq.ValidityWarning, match="density"):
        mginf.long_time(service="deterministic(1)").evaluate(lam=1, a=2, t=50)
