"""The five methods of a law, against each other and against quadrature."""

import inspect
import pickle

import mpmath
import pytest
import sympy as sp
from support import assert_digits

import symq
from symq import Formula, laws
from symq.laws import _limits
from symq.laws._base import Distribution, X

LAWS = [
    laws.exponential(2),
    laws.gamma("5/2", 3),
    laws.deterministic(2),
    laws.uniform(1, 2),
    laws.pareto("9/2", 1),
    laws.lomax(5, 2),
    laws.lognormal(0, "1/2"),
    laws.weibull(2, 1),
    laws.mixture(["exponential(1)", "lomax(6, 1)"], [0.25, 0.75]),
    laws.from_tail("exp(-x - x^2)"),
]


def value(e):
    return Formula("y", e).evaluate(18)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_the_moments_and_the_transform_are_integrals_of_the_tail(law):
    x = sp.Symbol("x", positive=True)
    tail = sp.lambdify(x, law.tail(x), "mpmath")

    def integral(weight):
        with mpmath.workdps(20):
            return mpmath.quad(lambda y: weight(y) * tail(y), [0, 1, 2, 10, mpmath.inf])

    assert_digits(value(law.moment(2)), integral(lambda y: 2 * y), 12)
    assert_digits(value(law.transform("1/2")), 1 - integral(lambda y: mpmath.exp(-y / 2)) / 2, 12)
    assert law.mgf("-1/2") == law.transform("1/2")
    assert (law.moment(0), law.mgf(0), law.tail(-1), law.tail(0)) == (1, 1, 1, 1)
    m1, m2, m3 = map(law.moment, (1, 2, 3))
    assert_digits(value(law.cumulant(3) + 3 * m1 * m2), value(m3 + 2 * m1**3), 15)
    assert pickle.loads(pickle.dumps(law)) == law


def test_symbols():
    mu, theta, x = sp.Symbol("mu", positive=True), sp.Symbol("theta", real=True), sp.Symbol("x", real=True)
    law = laws.exponential("mu")
    assert (law.mgf("theta"), law.transform("mu"), law.cumulant(4)) == (
        mu / (mu - theta),
        sp.S.Half,
        6 / mu**4,
    )
    assert law.tail(x) == sp.Piecewise((1, x < 0), (sp.exp(-mu * x), True))
    assert [laws.uniform(-1, 3).tail(point) for point in (-2, "-1/2", 1, 4)] == [
        1,
        sp.Rational(7, 8),
        sp.S.Half,
        0,
    ]


@pytest.mark.parametrize(
    ("law", "method", "argument", "message"),
    [
        (laws.pareto(2, 1), "moment", 2, "moment 2 .* does not exist"),
        (laws.pareto(2, 1), "cumulant", 3, "moment 3 .* does not exist"),
        (laws.exponential(2), "mgf", 2, "infinite"),
        (laws.gamma(2, 2), "transform", -3, "infinite .* below 2"),
        (laws.lognormal(0, 1), "mgf", "1/1000", "infinite"),
        (laws.from_moments([1, 2]), "tail", 1, "does not determine a tail"),
        (laws.from_moments([1, 2]), "mgf", "theta", "does not determine a tail"),
        (laws.exponential(2), "moment", 1.5, "whole number"),
        (laws.exponential(2), "tail", sp.oo, "finite"),
    ],
)
def test_what_does_not_exist_is_refused(law, method, argument, message):
    with pytest.raises(symq.InputError, match=message):
        getattr(law, method)(argument)


def test_a_law_shows_only_its_five_methods():
    law = laws.gamma(shape=2, rate=1)
    assert [name for name in dir(law) if name[0] != "_"] == ["cumulant", "mgf", "moment", "tail", "transform"]
    assert isinstance(law, laws.gamma) and issubclass(laws.gamma, laws.Law)  # noqa: PT018
    assert list(inspect.signature(laws.gamma).parameters) == ["shape", "rate"]
    with pytest.raises(symq.InputError, match="common type"):
        laws.Law()


@pytest.mark.parametrize("wrong", [4, 10, sp.oo])
def test_a_wrong_limit_from_sympy_is_refused(wrong, monkeypatch):
    monkeypatch.setattr(_limits.limits, "limit", lambda e, domain: sp.S(wrong))
    with pytest.raises(symq.InputError, match="was not found"):
        _limits.limit.__wrapped__(3 + 1 / sp.log(X))


@pytest.mark.exhaustive
def test_an_mgf_whose_tilt_has_no_closed_form():
    class delayed(Distribution):
        """An exponential time after a fixed one."""

        def __init__(self, delay):
            self._delay = self._positive("delay", delay)

        def scaled_moment(self, k):
            return self.closed_mgf(X)[0].diff(X, k).subs(X, 0)

        def closed_mgf(self, theta):
            return sp.exp(self._delay * theta) / (1 - theta), sp.S.One

    def expected():
        tilt = mpmath.findroot(lambda h: mpmath.exp(h) * (2 - h) / (1 - h) ** 2 - 5, 0.3)
        return 5 * tilt - (mpmath.exp(tilt) / (1 - tilt) - 1)

    assert_digits(symq.mginf.rate(service=delayed(1)).evaluate(lam=1, a=5), expected, 30)
