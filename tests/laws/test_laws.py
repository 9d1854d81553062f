import itertools
import pickle

import mpmath
import pytest
import sympy as sp
from mpmath import erfc, exp, gammainc, inf, log, mpf, sqrt
from support import assert_digits, assert_equal
from sympy import stats

import symq
from symq import cramer, laws
from symq.cumulants import from_moments, to_moments

TAILS = {
    "exponential(rate=3)": lambda x: exp(-3 * x),
    "gamma(shape=2.5, rate=3)": lambda x: gammainc(2.5, 3 * x, regularized=True),
    "deterministic(value=2)": lambda x: x < 2,
    "uniform(low=1, high=3)": lambda x: min(1, max(0, (3 - x) / 2)),
    "pareto(shape=6.5, scale=2)": lambda x: min(1, (2 / x) ** 6.5),
    "lomax(shape=6.5, scale=2)": lambda x: (1 + x / 2) ** -6.5,
    "lognormal(meanlog=-1, sdlog=0.5)": lambda x: erfc((log(x) + 1) * sqrt(2)) / 2,
    "weibull(shape=0.75, scale=2)": lambda x: exp(-((x / 2) ** 0.75)),
    "mixture([exponential(1), pareto(7, 2)], [1/4, 3/4])": lambda x: (exp(-x) + 3 * min(1, (2 / x) ** 7)) / 4,
    "from_tail((1 + 2*x)*exp(-2*x))": lambda x: (1 + 2 * x) * exp(-2 * x),
    "from_tail(exp(-3*x^1.5)/2 + (2 + x^2)^-3)": lambda x: exp(-3 * x**1.5) / 2 + (2 + x**2) ** -3,
    "from_tail(exp(-log(1 + x)^2))": lambda x: exp(-(log(1 + x) ** 2)),
    "from_tail(min(1, (2/x)^6))": lambda x: min(1, (2 / x) ** 6),
    "from_tail(erfc(log(x)/sqrt(2))/2)": lambda x: erfc(log(x) / sqrt(2)) / 2,
    "from_tail(1 - erf(x))": erfc,
    "from_tail(1 - (1 - exp(-x))^2)": lambda x: 2 * exp(-x) - exp(-2 * x),
    "from_tail(max(0, 1 - x/3)^2)": lambda x: max(0, 1 - x / 3) ** 2,
}


@pytest.mark.sampled(4)
@pytest.mark.filterwarnings("ignore::symq.ValidityWarning")
@pytest.mark.parametrize("law", [law for law in TAILS if "erfc" not in law])
def test_the_tails_of_a_law_and_of_its_excess(law):
    # At ρ = 1/2 the heavy-tail formula is the tail of the excess.
    own, integrated = (symq.mg1.heavy_tail(**{key: law}).evaluator(12) for key in ("excess", "service"))
    with mpmath.workdps(20):
        cuts = [0, 0.5, 1, 1.5, 2, 3, 10, 100, mpf(1e4), inf]
        areas = [mpmath.quad(lambda x: 1 * TAILS[law](x), span) for span in itertools.pairwise(cuts)]
        for k in (0, 1, 3):
            assert_digits(integrated(rho=0.5, x=cuts[k]), sum(areas[k:]) / sum(areas), 12)
        assert_digits(own(rho=0.5, x=1.5), 1 * TAILS[law](mpf(1.5)), 12)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("law", TAILS)
@pytest.mark.parametrize("k", [1, 3])
def test_moments_are_integrals_of_the_tail(law, k):
    with mpmath.workdps(30):
        expected = mpmath.quad(
            lambda x: k * x ** (k - 1) * TAILS[law](x), [0, 1, 2, 3, 10, 100, mpf(1e4), inf]
        )
    assert_digits(to_moments(k, law).evaluate(18), expected, 18)


@pytest.mark.parametrize("law", [law for law in TAILS if "from_tail" not in law])
def test_cumulants_agree_with_moments(law):
    moments = {f"m_{k}": to_moments(k, law) for k in range(1, 5)}
    assert_digits(from_moments(4, law).evaluate(), from_moments(4).evaluate(50, **moments), 30)


def test_listed_laws():
    assert from_moments(3, "from_moments([1, 2, 6])").expr == 2
    assert to_moments(3, "from_cumulants([1, 1, 2])").expr == 6
    assert_equal(cramer.coefficient(4, "from_cumulants([m, 1, g, h])"), "h - 3*g**2")


def test_a_tail_with_parameters_has_closed_moments():
    assert_equal(to_moments(2, "from_tail((1 + x)^-b)"), "2/((b - 1)*(b - 2))")
    assert_equal(to_moments(1, "from_tail(exp(-(x/s)^k))"), "s*gamma(1/k)/k")


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    "law",
    [
        "pareto(3, 1)",
        "lomax(2.5, 1)",
        "mixture([exponential(1), lomax(3, 1)], [0.999, 0.001])",
        "from_tail((1 + x)^-3)",
        "from_tail(min(1, x^-2.9))",
        "from_tail((1 + x)^-3/log(e + x))",
        "from_tail(exp(-x)/2 + (1 + x)^-3/2)",
        stats.StudentT("T", 3),
    ],
    ids=str,
)
def test_a_missing_moment_is_named(law):
    assert to_moments(2, law).evaluate(5) > 0
    with pytest.raises(symq.InputError, match=r"moment 3 .*does not exist"):
        to_moments(3, law)


def test_each_part_of_a_tail_needs_the_moment():
    formula = to_moments(3, "from_tail(p*(1 + x)^-b + (1 - p)*(1 + x)^-c)")
    assert formula.evaluate(p=0.5, b=4, c=4) == 1
    for b, c in [(3, 4), (4, 3)]:
        with pytest.raises(symq.InputError, match="does not exist"):
            formula.evaluate(p=0.5, b=b, c=c)


@pytest.mark.parametrize("tail", ["2/(2 + x^b + x^2)", "exp(-x^b - sqrt(x))"])
def test_a_limit_that_sympy_could_get_wrong_is_refused(tail):
    with pytest.raises(symq.InputError, match=r"was not found.*tail_index=.*hazard_index="):
        to_moments(1, laws.from_tail(tail))


def test_a_symbolic_weight_cannot_vanish():
    order = symq.mg1.truncation_order(excess="mixture([weibull(3/4, 1), weibull(1/2, 1)], [p, 1 - p])")
    assert order.evaluate(p=0.999) == 3
    with pytest.raises(symq.InputError, match="must be positive"):
        order.evaluate(p=1)


@pytest.mark.parametrize(("family", "bad"), [(stats.Poisson, -1), (stats.Bernoulli, 2), (stats.Rayleigh, 0)])
def test_symbolic_parameters_of_random_variables_are_checked(family, bad):
    with pytest.raises(symq.InputError):
        to_moments(2, family("X", sp.Symbol("s", positive=bad == 0 or None))).evaluate(s=bad)


def test_a_logarithm_can_save_a_moment():
    assert to_moments(3, "from_tail((1 + x)^-3/log(e + x)^2)").expr.has(sp.Integral)


@pytest.mark.parametrize(
    "law", ["pareto(b, 1)", "from_tail((1 + x)^-b)", laws.lomax(sp.Symbol("b"), 1)], ids=str
)
def test_existence_is_checked_when_values_arrive(law):
    formula = cramer.coefficient(4, law)
    for use in (formula.subs, formula.evaluate):
        with pytest.raises(symq.InputError, match=r"moment 4 .*does not exist"):
            use(b=3.5)


def test_a_users_own_symbol_is_kept_and_checked():
    k = sp.Symbol("k")
    formula = cramer.coefficient(3, laws.gamma(shape=k, rate=1))
    assert formula.expr == 2 / sp.sqrt(k)
    with pytest.raises(symq.InputError, match="must be positive"):
        formula.evaluate(k=-1)


def test_a_scale_that_cancels_may_still_be_given():
    formula = cramer.coefficient(3, "lognormal(meanlog=mu, sdlog=sigma)")
    assert formula.evaluate(mu=-1, sigma=1) == formula.evaluate(sigma=1)


def test_parameters_may_be_named_like_abbreviations():
    expected = cramer.coefficient(3, "weibull(1/2, 1)").expr
    assert_digits(cramer.coefficient(3, "weibull(g_2, 1)").evaluate(g_2=0.5), expected, 30)
    assert_digits(cramer.coefficient(3, "weibull(k, 1)").subs(k="c_2").evaluate(c_2=0.5), expected, 30)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    "variable",
    [
        stats.Exponential("X", 3),
        stats.Gamma("X", 2, 3),
        stats.ChiSquared("X", 4),
        stats.Uniform("X", 1, 3),
        stats.Pareto("X", 2, 7),
        stats.Lomax("X", 7, 2),
        stats.LogNormal("X", -1, 0.5),
        stats.Weibull("X", 3, 2),
        stats.Normal("X", 1, 2),
        stats.Laplace("X", 1, 2),
        stats.GaussianInverse("X", 1, 2),
        stats.Poisson("X", 3),
        stats.Geometric("X", 0.25),
        stats.Beta("X", 2, 3),
        stats.Logistic("X", 1, 2),
    ],
    ids=lambda variable: type(variable.pspace.distribution).__name__,
)
def test_random_variables_against_their_density(variable):
    x, distribution = sp.Symbol("x", real=True), variable.pspace.distribution
    density = sp.lambdify(x, sp.nsimplify(distribution.pdf(x), rational=True), "mpmath")
    low, high = (mpf(float(end)) for end in (distribution.set.inf, distribution.set.sup))
    with mpmath.workdps(25):
        if variable.pspace.is_Discrete:
            expected = mpmath.fsum(k**3 * density(mpf(k)) for k in range(int(low), 400))
        else:
            expected = mpmath.quad(
                lambda x: x**3 * density(x), [low, *(p for p in (1, 9) if low < p < high), high]
            )
    assert_digits(to_moments(3, variable).evaluate(15), expected, 15)


def test_finite_random_variables():
    assert to_moments(2, stats.Die("D")).expr == sp.Rational(91, 6)
    assert from_moments(2, stats.Bernoulli("B", 0.1)).expr == sp.Rational(9, 100)


@pytest.mark.parametrize("text", [*TAILS, "from_moments([1, m])", "from_cumulants([0, 1, -2])"])
def test_laws_print_as_text_that_reads_back(text):
    law = laws.mixture([text], [1])
    assert laws.mixture([repr(law)], [1]) == laws.mixture([law], [1])
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibul(1, 2)", "did you mean weibull"),
        ("weibull(shap=1, scale=2)", "did you mean shape"),
        ("weibull(shape=1)", "still needs scale"),
        ("weibull", "still needs shape, scale"),
        ("weibull(1, 2, 3)", "too many"),
        ("weibull(shape=1, shape=2)", "twice"),
        ("weibull(shape=0,5, scale=2)", "0.5 not 0,5"),
        ("weibull(1, 2", "not closed"),
        ("weibull(1, 2))", "no match"),
        ("weibull(-1, 2)", "must be positive"),
        ("exponential(rate=1/0)", "division by zero"),
        ("exponential(rate=[1])", "not a list"),
        ("exponential(rate=__import__('os'))", "cannot read"),
        ("uniform(2, 1)", "high > low"),
        ("mixture([exponential(1)], [0.9])", "add up to 1"),
        ("mixture([exponential(1)], [0.5, 0.5])", "one weight each"),
        ("mixture([exponential(1), exponential(2)], [2, -1])", "must be positive"),
        ("mixture(exponential(1), 1)", "must be a list"),
        ("from_moments([])", "empty"),
        ("from_moments([2, 1, 1])", "negative variance"),
        ("from_moments([1, 2])", "moment 3 is needed"),
        ("from_tail(x^-4)", "exceeds 1"),
        ("from_tail(x^-b)", "exceeds 1"),
        ("from_tail(1 - exp(-x))", "rises"),
        ("from_tail((1 + exp(-x))/2)", "does not fall to 0"),
        ("from_tail(exp(-t))", "does not depend on x"),
    ],
)
def test_bad_laws(text, message):
    with pytest.raises(symq.InputError, match=message):
        to_moments(3, text)
