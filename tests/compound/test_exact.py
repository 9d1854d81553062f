"""The exact tail, against methods that use no Bromwich integral."""

import itertools
import math
import pickle

import mpmath
import pytest
import references as ref
import sympy as sp
from support import assert_digits, assert_equal
from sympy import stats

import symq
from symq import geometric, mg1
from symq._formula import compiled_of

R = sp.Rational
MITTAG_LEFFLER = "from_tail(exp(x)*erfc(sqrt(x)))"
ATOM = "mixture([deterministic(1), exponential(1)], [0.7, 0.3])"


def agrees(formula, reference, rho, x, digits=20):
    found = formula.evaluate(digits, rho=rho, x=x)
    with mpmath.workdps(digits + 15 - int(mpmath.log10(found))):
        expected = reference(rho, x)
    assert_digits(found, expected, digits)


@pytest.mark.parametrize(
    ("rho", "x", "digits"),
    [
        *(("0.9", x, 20) for x in ("0", "1e-9", "1", "3/2", "7", "25", "33", "45", "400")),
        ("0.9999", "2", 50),
        ("0.01", "3", 20),
        ("0.3", "130", 50),
        ("0.5", "10", 5),
    ],
)
def test_md1_is_erlangs_sum(rho, x, digits):
    agrees(mg1.exact(service="deterministic(1)"), ref.md1, rho, x, digits)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("law", "reference", "rho", "x"),
    [
        ("uniform(0, 1)", ref.uniform_summand(0, 1), "0.9", "40"),
        ("uniform(1, 2)", ref.uniform_summand(1, 2), "0.9", "1"),
        ("uniform(1, 2)", ref.uniform_summand(1, 2), "0.9999", "7/2"),
        ("uniform(1, 2)", ref.uniform_summand(1, 2), "0.3", "70"),
        ("uniform(0.05, 2)", ref.uniform_summand("0.05", 2), "0.9", "5"),
        ("uniform(1, 1.01)", ref.uniform_summand(1, "1.01"), "0.9", "5.02"),
        ("gamma(0.3, 1)", ref.gamma_summand("0.3", 1), "0.9", "1e-9"),
        ("gamma(0.3, 1)", ref.gamma_summand("0.3", 1), "0.3", "100"),
        ("gamma(2.5, 1e9)", ref.gamma_summand("2.5", 10**9), "0.9", "3e-8"),
        (ATOM, ref.atom_or_exponential("0.7"), "0.9", "2"),
        (ATOM, ref.atom_or_exponential("0.7"), "0.9", "1.9999999999"),
        (ATOM, ref.atom_or_exponential("0.7"), "0.3", "12.5"),
    ],
)
def test_sums_of_convolutions(law, reference, rho, x):
    agrees(mg1.exact(excess=law), reference, rho, x)


@pytest.mark.parametrize(("shape", "x"), [("400.5", "80.2"), ("60.5", "75.3")])
def test_ripples_above_the_usual_frequencies_are_not_lost(shape, x):
    # Two contours of the usual length would agree here, and both be wrong.
    agrees(mg1.exact(excess=f"gamma({shape}, {shape})"), ref.gamma_summand(shape, shape), "0.9", x)


@pytest.mark.parametrize(
    ("rho", "x", "digits"), [("0.5", "1e-6", 20), ("0.9999", "1e6", 20), ("0.9", "3", 50)]
)
def test_a_tail_without_a_mean(rho, x, digits):
    agrees(mg1.exact(excess=MITTAG_LEFFLER), ref.mittag_leffler, rho, x, digits)


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("given", "shape"), [({"service": "lomax(4, 1)"}, 3), ({"excess": "lomax(9, 1)"}, 9)]
)
def test_far_out_in_a_power_tail(given, shape):
    found = mg1.exact(**given).evaluate(20, rho="0.9", x=10**6)
    assert_digits(found, ref.lomax_summand(shape, 30)("0.9", 10**6), 20)


@pytest.mark.parametrize(
    ("law", "rho", "x", "expected"),
    [
        # By residues at 25 poles: a rare narrow peak, beside mass that is almost at 0.
        (
            "mixture([exponential(1e6), gamma(1000, 1000)], [0.9999, 0.0001])",
            "0.9999",
            "60.25",
            "6.86284192714983e-19",
        ),
        # One rare long summand is the only likely way.
        ("mixture([deterministic(1), deterministic(1000)], [1 - 1e-150, 1e-150])", "0.5", 999, "1e-150"),
        # The sum is at most 1 after no summand, or after one that is 1.
        ("mixture([deterministic(1), deterministic(sqrt(2))], [1/2, 1/2])", "0.5", 1, "0.375"),
    ],
)
def test_rare_and_irrational_parts(law, rho, x, expected):
    assert_digits(mg1.exact(excess=law).evaluate(14, rho=rho, x=x), expected, 14)


@pytest.mark.parametrize(("d", "k"), [("pi", 3), ("1 + sqrt(2)", 2), ("1e400", "1e-800")])
def test_the_unit_of_time_does_not_matter(d, k):
    found = mg1.exact(service=f"deterministic({d})").evaluate(20, rho=0.5, x=f"{k}*({d})")
    assert_digits(found, lambda: ref.md1("0.5", k), 20)


@pytest.mark.exhaustive
def test_many_kinks_on_a_common_lattice():
    law = symq.laws.mixture([f"deterministic({d})" for d in (1, 2, 3, 5)], [0.25] * 4)
    # The other poles have died away by then.
    found, expected = (f(service=law).evaluate(12, rho=0.9, x=60) for f in (mg1.exact, mg1.cramer_lundberg))
    assert_digits(found, expected, 11)


def lognormal_tail(y):
    return math.erfc(math.log(y) / math.sqrt(2)) / 2 if y > 0 else 1


EXCESSES = {
    "lognormal(0, 1)": (lognormal_tail, lambda chance: chance.lognormvariate(0, 1)),
    "weibull(3/4, 1)": (lambda y: math.exp(-(y**0.75)), lambda chance: chance.weibullvariate(1, 0.75)),
    "pareto(1.5, 1)": (lambda y: max(y, 1) ** -1.5, lambda chance: chance.paretovariate(1.5)),
}


@pytest.mark.parametrize(
    ("given", "tail"),
    [
        *(({"excess": law}, tail) for law, (tail, _) in EXCESSES.items()),
        ({"excess": "from_tail(exp(-sqrt(x))/2)"}, lambda y: math.exp(-math.sqrt(y)) / 2),
        ({"service": "pareto(3, 1)"}, lambda y: 1 - y / 1.5 if y < 1 else y**-2 / 3),
        ({"service": "weibull(2, 1)"}, math.erfc),
        ({"service": "uniform(1, 3)"}, lambda y: 1 - y / 2 if y < 1 else max(3 - y, 0) ** 2 / 8),
    ],
)
def test_between_the_lattice_bounds(given, tail):
    low, high = ref.lattice_bounds(tail, 0.7, 4.5, 900)
    assert low < mg1.exact(**given).evaluate(10, rho=0.7, x=4.5) < high < 1.1 * low


def test_the_lattice_converges_to_it_at_second_order():
    truth = float(mg1.exact(excess="lognormal(0, 1)").evaluate(15, rho=0.8, x=8))
    middles = [sum(ref.lattice_bounds(lognormal_tail, 0.8, 8, steps)) / 2 for steps in (200, 400, 800)]
    # Richardson's step removes the first-order error of rounding to the lattice.
    coarse, fine = (2 * b - a - truth for a, b in itertools.pairwise(middles))
    assert coarse / fine == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("law", EXCESSES)
def test_against_simulation(law):
    mean, error = ref.asmussen_kroese(*EXCESSES[law], rho=0.6, x=25, runs=60_000, seed=2006)
    assert abs(mg1.exact(excess=law).evaluate(10, rho=0.6, x=25) - mean) < 4 * error < mean / 4


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda: mg1.exact(service="exponential(m)"), "rho*exp(-m*(1 - rho)*x)"),
        (lambda: mg1.exact(service="from_tail(exp(-2*x))"), "rho*exp(-2*(1 - rho)*x)"),
        (lambda: geometric.exact("exponential(3)"), "(1 - p)*exp(-3*p*x)"),
        (lambda: geometric.exact("exponential(3)", as_printed=True), "exp(-3*(1 - p)*x)"),
        (lambda: geometric.exact("deterministic(2)"), "(1 - p)**(floor(x/2) + 1)"),
    ],
)
def test_closed_forms(formula, expected):
    assert_equal(formula(), expected)


@pytest.mark.parametrize("shape", [2, 3, 4, 7])
def test_erlang_summands_have_a_closed_form(shape):
    formula = mg1.exact(excess=f"gamma({shape}, 3)")
    assert compiled_of(formula).result({"rho": "0.8", "x": 5}, 20).grade == "enclosed"
    agrees(formula, ref.gamma_summand(shape, 3), "0.8", "5", 40)


@pytest.mark.parametrize(
    ("service", "values", "start", "generator"),
    [
        ("gamma(2, r)", {"r": 3}, [1, 0], [[-3, 3], [0, -3]]),
        ("gamma(3, 1)", {}, [1, 0, 0], [[-1, 1, 0], [0, -1, 1], [0, 0, -1]]),
        (
            "mixture([exponential(1), exponential(b)], [q, 1 - q])",
            {"b": 4, "q": 0.25},
            [1, 3],
            [[-1, 0], [0, -4]],
        ),
        ("mixture([exponential(1), exponential(b)], [1/2, 1/2])", {"b": 1}, [1], [[-1]]),
    ],
)
def test_phase_type_service(service, values, start, generator):
    def expected():
        rates = mpmath.matrix(generator)
        ones, ladder = mpmath.ones(len(start), 1), mpmath.matrix([start]) * rates**-1
        ladder *= mpmath.mpf(4) / 5 / (ladder * ones)[0]
        return (ladder * mpmath.expm((rates - rates * ones * ladder) * 7) * ones)[0]

    assert_digits(mg1.exact(service=service).evaluate(30, rho=0.8, x=7, **values), expected, 30)


def test_a_summand_on_a_lattice():
    # A die: the sum is at most 2 after no throw, one throw of 1 or 2, or two of 1.
    expected = 1 - R(1, 4) * (1 + R(3, 4) * R(2, 6) + R(3, 4) ** 2 / 36)
    assert_digits(geometric.exact(stats.Die("D")).evaluate(p=0.25, x=2), expected, 30)
    assert_digits(geometric.exact(stats.Bernoulli("B", R(1, 3))).evaluate(p=0.25, x=9), R(1, 2) ** 10, 30)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("from_tail(min(1, (2/x)^3))", "pareto(3, 2)"),
        ("from_tail(max(0, min(1, 2 - x)))", "uniform(1, 2)"),
        (stats.Beta("B", 1, 1), "uniform(0, 1)"),
        (stats.Rayleigh("R", 1), "weibull(2, sqrt(2))"),
    ],
)
def test_one_law_written_in_two_ways(one, other):
    found, expected = (mg1.exact(service=law).evaluate(15, rho=0.8, x=4.5) for law in (one, other))
    assert_digits(found, expected, 15)


def test_at_zero_it_is_the_chance_of_a_positive_sum():
    assert_digits(mg1.exact(excess="lognormal(0, 1)").evaluate(rho=0.9, x=0), R(9, 10), 30)
    assert_digits(geometric.exact("from_tail(exp(-sqrt(x))/2)").evaluate(p=0.5, x=0), R(1, 3), 30)


def test_parameters_may_come_late_and_the_evaluator_travels():
    tail = pickle.loads(pickle.dumps(mg1.exact(service="deterministic(d)").evaluator(20)))
    assert_digits(tail(d="sqrt(2)", rho=0.9, x="5*sqrt(2)"), lambda: ref.md1("0.9", 5), 20)


@pytest.mark.parametrize(
    "law",
    [
        "weibull(1e9, 1)",
        "lognormal(0, 1e-300)",
        "loglogistic(1e5, 2)",
        "mixture([lomax(3, 1), weibull(1e6, 1)], [0.3, 0.7])",
    ],
)
def test_a_step_in_the_tail_is_refused(law):
    for call in (
        lambda: mg1.exact(service=law).evaluate(8, rho=0.5, x=3.3),
        lambda: symq.cramer.exact(law).evaluate(8, n=3, x=3.3),
        lambda: symq.mginf.exact(service=law).evaluate(8, lam=1, a=3.3, t=5),
    ):
        with pytest.raises(symq.PrecisionError, match="past the limit"):
            call()


def test_a_mean_too_large_for_a_fraction_is_refused():
    with pytest.raises(symq.PrecisionError, match="past the limit"):
        mg1.exact(service="lognormal(1e300, 1)").evaluate(8, rho=0.5, x=3.3)


def test_a_drop_at_a_kink_is_refused():
    with pytest.raises(symq.PrecisionError, match="past the limit"):
        mg1.exact(excess="pareto(b, 1)").evaluate(8, b="1e300", rho=0.5, x=3.3)


def test_a_step_far_past_the_level_does_no_harm():
    """Below 1 the excess is uniform, so the renewal function is an exponential."""
    found = mg1.exact(service="lognormal(0, 1e-30)").evaluate(15, rho=0.5, x=0.05)
    assert_digits(found, lambda: 1 - mpmath.exp(mpmath.mpf(1) / 40) / 2, 15)


@pytest.mark.exhaustive
def test_a_sojourn_is_not_taken_to_be_as_short_as_the_wait():
    found = mg1.exact(service="lomax(3, 1)", sojourn=True).evaluate(10, rho="1e-400", x=1)
    assert_digits(found, lambda: mpmath.mpf(1) / 8, 10)


def test_an_answer_past_the_limit_is_refused():
    with pytest.raises(symq.PrecisionError, match="the limit for this law"):
        mg1.exact(excess="weibull(3/4, 1)").evaluate(20, rho=0.5, x=10**6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mg1.exact().evaluate(rho=0.5, x=1), "give a law"),
        (lambda: mg1.exact(excess="from_moments([1, 2])"), "does not determine a tail"),
        (lambda: mg1.exact(service="pareto(1, 1)"), "the mean"),
        (lambda: mg1.exact(excess="lomax(3, 1)").evaluate(rho=1, x=1), "below 1"),
        (lambda: mg1.exact(excess="lomax(3, 1)").evaluate(rho=0.5, x=-1), "nonnegative"),
        (lambda: geometric.exact("uniform(-1, 1)"), "negative values"),
        (lambda: geometric.exact("lomax(p, 1)"), "rename"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(symq.InputError, match=message):
        call()
