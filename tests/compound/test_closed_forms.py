"""Rational transforms against the matrix exponential, and lattice laws against the alternating sum."""

import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from support import assert_digits

import symq
from symq import geometric, laws, mg1
from symq._algebra import convolution, fast
from symq._compound import waves
from symq._compound.lattice import finite, node
from symq._formula import compiled_of
from symq._numeric import ResidueSum


def by_matrices(initial, rates, rho, x, sojourn):
    """The sojourn time runs through the phases of the wait, and then through those of a service."""
    rates, initial = (
        mpmath.matrix([list(map(mpmath.mpmathify, row)) for row in rates]),
        list(map(mpmath.mpmathify, initial)),
    )
    n, ones, initial = rates.rows, mpmath.ones(rates.rows, 1), mpmath.matrix([initial])
    start = -initial * rates**-1
    start *= rho / (start * ones)[0]
    both = mpmath.zeros(2 * n)
    both[:n, :n], both[n:, n:] = (wait := rates - rates * ones * start), rates
    both[:n, n:] = -wait * ones * initial
    chances = mpmath.matrix([[*start, *(initial * (1 - rho))]]) * mpmath.expm(both * x)
    return sum(chances) if sojourn else sum(chances[:, :n])


@pytest.mark.sampled(9)
@pytest.mark.parametrize("seed", range(9))
def test_phase_type_service(seed):
    chance, n, sojourn = random.Random(seed), 2 + seed % 5, seed % 2 == 1
    initial = [Fraction(chance.randint(1, 5), 5 * n) for _ in range(n)]
    rates = [[chance.randint(0, 2) if i != j else -2 * n - i for j in range(n)] for i in range(n)]
    formula = mg1.exact(service=laws.phase_type(initial, rates), sojourn=sojourn)
    for x in (0, 1, 90):
        found = compiled_of(formula).result({"rho": 0.75, "x": x}, 30)
        assert found.grade == "enclosed"
        assert_digits(found.value, lambda: by_matrices(initial, rates, 0.75, x, sojourn), 30)  # noqa: B023


@pytest.mark.exhaustive
def test_rational_laws_in_other_spellings():
    chain = [[-2, 2, 0], [0, -2, 2], [0, 0, -2]]
    for law in ("erlang(3, 2)", "from_tail((1 + 2*x + 2*x^2)*exp(-2*x))", "from_density(4*x^2*exp(-2*x))"):
        found = mg1.exact(service=law).evaluate(rho=0.5, x=7)
        assert_digits(found, lambda: by_matrices([1, 0, 0], chain, 0.5, 7, False), 30)


@pytest.mark.parametrize(
    ("law", "transform"),
    [
        ("from_density(2*exp(-x)*(1 - cos(x)))", "2/((1 + s)*((1 + s)^2 + 1))"),
        ("from_tail(exp(-x)*(2 - cos(x) + sin(x)))", "2/((1 + s)*((1 + s)^2 + 1))"),
        ("from_tail(exp(-2*x)*cosh(x))", "(1/(1 + s) + 3/(3 + s))/2"),
    ],
)
@pytest.mark.exhaustive
def test_waves_in_a_tail_leave_its_transform_rational(law, transform):
    found, expected = (mg1.exact(service=own) for own in (law, f"from_transform({transform})"))
    assert "Inverse" not in str(found)
    assert_digits(found.evaluate(rho=0.8, x=3), expected.evaluate(rho=0.8, x=3), 30)


def test_a_double_pole():
    s, x, c = sp.symbols("s x c")
    total = symq.Formula("y", ResidueSum(sp.S.One, s, (s + 1) * (s + c) * (s + 2), x))
    for value in (1, "1 + 1e-40"):
        assert_digits(total.evaluate(c=value, x=5), 4 * sp.exp(-5) + sp.exp(-10), 30)


def alternating_sum(values, rho, x):
    """For whole service times. The terms are far larger than their sum."""
    rate, total, power = mpmath.mpmathify(rho) * len(values) / sum(values), 0, {0: mpmath.mpf(1)}
    for k in range(400):
        terms = ((mpmath.mpmathify(x - j) * rate, chance) for j, chance in power.items())
        total += mpmath.fsum(c * mpmath.exp(y) * (-y) ** k for y, c in terms) / mpmath.factorial(k)
        power, last = {}, power
        for j, chance in last.items():
            for value in (value for value in values if j + value <= x):
                power[j + value] = power.get(j + value, 0) + chance / len(values)
    return 1 - (1 - mpmath.mpmathify(rho)) * total


@pytest.mark.sampled(9)
@pytest.mark.parametrize("seed", range(9))
def test_observed_service_times(seed):
    chance = random.Random(seed)
    values = [chance.randint(seed % 3 > 0, 9) for _ in range(seed + 1)] + [5]
    law, rho = laws.empirical([Fraction(v, 10) for v in values]), Fraction(chance.randint(2, 9), 10)
    for x in (Fraction(chance.randint(0, 300), 7), Fraction(5)):
        found = mg1.exact(service=law).evaluate(20, rho=rho, x=x / 10)
        assert_digits(found, lambda: alternating_sum(values, rho, x), 20)  # noqa: B023
    found = mg1.exact(service=law, sojourn=True).evaluate(20, rho=rho, x=0.9)
    assert_digits(found, lambda: sum(alternating_sum(values, rho, 9 - v) for v in values) / len(values), 20)


@pytest.mark.sampled(4)
@pytest.mark.parametrize("rho", [Fraction(99, 100), Fraction(1, 10)])
@pytest.mark.parametrize("values", [[0, 1], [1], [0, 2, 3, 3, 9], [7, 8, 30]])
def test_the_bound_of_the_finite_sum_holds_with_few_bits(values, rho):
    for x in (Fraction(8), Fraction(143, 7)):
        with mpmath.workdps(80):
            expected = alternating_sum(values, rho, x)
            for point, total in ((24, 1 << 24), (90, 1 << 90), (24, len(values)), (90, len(values))):
                masses = [values.count(k) * total // len(values) for k in range(21)]
                walk = finite.Walk(masses, total, point, rho, rho * len(values) / sum(values), False)
                value, error = map(mpmath.mpmathify, walk.tail(x))
                assert abs(value - expected) < error
        assert error < 2**-60


@pytest.mark.parametrize("sojourn", [False, True])
@pytest.mark.parametrize(("law", "x"), [("deterministic(1)", 9.5), ("empirical([1, 1.1, 5, 5, 5.2])", 70)])
@pytest.mark.exhaustive
def test_the_far_method_agrees_with_the_finite_sum(law, x, sojourn, monkeypatch):
    formula = compiled_of(mg1.exact(service=law, sojourn=sojourn))
    expected = formula.result({"rho": 0.4, "x": x}, 8)
    monkeypatch.setattr(node, "_MOST", 1000)
    found = formula.result({"rho": 0.4, "x": x}, 8)
    assert (found.grade, expected.grade) == ("estimated", "enclosed")
    assert_digits(found.value, expected.value, 11)


def test_erlangs_sum():
    tail = mg1.exact(service="deterministic(d)")
    assert "Sum(" in str(tail)
    assert_digits(tail.evaluate(rho=0.5, d=2, x=3), sp.N(tail.subs(rho=0.5, d=2, x=3).expr.doit(), 40), 30)
    far = {"rho": 0.9, "d": 1, "x": 10**9}
    assert_digits(tail.evaluate(**far), mg1.cramer_lundberg(service="deterministic(d)").evaluate(**far), 30)


@pytest.mark.exhaustive
def test_a_poisson_summand_and_poisson_service():
    with mpmath.workdps(60):
        below = mpmath.fsum(mpmath.gammainc(8, 2 * n, regularized=True) / 2**n for n in range(1, 90))
        assert_digits(geometric.exact("poisson(2)").evaluate(p=0.5, x=7.5), (1 - below) / 2, 30)
    nearly = mg1.exact(service="binomial(900, 1/450)").evaluate(rho=0.5, x=7)
    assert mg1.exact(service="poisson(2)").evaluate(rho=0.5, x=7) == pytest.approx(nearly, rel=0.01)


@pytest.mark.exhaustive
def test_thousands_of_observations_give_their_mean_wait():
    chance = random.Random(1)
    law = laws.empirical([round(chance.uniform(0.2, 2), 2) for _ in range(5000)])
    tail, (nodes, weights) = mg1.exact(service=law).evaluator(8), ([1, 3, 5], [3, 2, 3])
    # Maclaurin's rule. The tail has kinks, so this has few digits.
    area = sum(
        w * tail(rho=0.5, x=Fraction(6 * k + v, 20))
        for k in range(60)
        for v, w in zip(nodes, weights, strict=True)
    )
    assert area * 0.3 / 8 == pytest.approx(mg1.moment(1, service=law).evaluate(rho=0.5), rel=1e-4)


def test_unrounded_data_are_refused_near_0_with_the_remedy():
    chance = random.Random(1)
    with pytest.raises(symq.PrecisionError, match="fewer decimals"):
        mg1.exact(service=laws.empirical([chance.random() for _ in range(50)])).evaluate(rho=0.5, x=1)


@pytest.mark.parametrize("has_gmp", [False, True])
def test_long_products_and_waves(has_gmp, monkeypatch):
    if not has_gmp:
        monkeypatch.setattr(fast, "_installed", lambda name: None)
    chance = random.Random(2)
    a, b = (
        [chance.getrandbits(chance.choice((0, 5, 90))) + (k == n - 1) for k in range(n)] for n in (30, 17)
    )
    expected = [sum(a[i] * b[k - i] for i in range(30) if 0 <= k - i < 17) for k in range(46)]
    assert convolution.product(a, b, 99) == expected
    assert convolution.product([c << 4000 for c in a], b, 99, 4000) == expected
    assert convolution.product(a, b, 20, 7) == convolution.trimmed([c >> 7 for c in expected[:20]])
    with mpmath.workprec(200):
        turns, weights = [mpmath.expj(chance.random() * 3) for _ in a], [c - 2**89 for c in a]
        parts = ([int(part(z) * 2**100) for z in turns] for part in (mpmath.re, mpmath.im))
        for k, pair in enumerate(waves.summed(weights, *parts, 100, 50)):
            assert abs(mpmath.mpc(*pair) - mpmath.fdot(weights, [z**k for z in turns])) < 2**14


@pytest.mark.parametrize("has_gmp", [False, True])
@pytest.mark.parametrize("count", [1, 2, 7, 84, 900])
def test_waves_past_several_centres(has_gmp, count, monkeypatch):
    if not has_gmp:
        monkeypatch.setattr(fast, "_installed", lambda name: None)
    with mpmath.workprec(200):
        turns = [mpmath.expj(angle) for angle in (0, 1e-9, 0.3, -1.7, mpmath.pi / 2, mpmath.pi)]
        real, imaginary = [5**38, -(3**55), 0, 7**30, 1, -(2**88)], [-(5**37), 0, 3**54, 2**87, 7**29, 11]
        parts = ([int(part(z) * 2**130) for z in turns] for part in (mpmath.re, mpmath.im))
        found = waves.Waves(*parts, 130, count, 92).sums(real, imaginary)
        for k, pair in zip(range(count + 200), found, strict=False):
            expected = mpmath.fdot(map(mpmath.mpc, real, imaginary), [z**k for z in turns])
            assert abs(mpmath.mpc(*pair) - expected) < 2**-70 * abs(expected)
