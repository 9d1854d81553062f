"""The laws that users bring: functions, data, arithmetic and other spellings."""

import pickle
import random

import mpmath
import pytest
import sympy as sp
from scipy import stats
from support import assert_digits

import symq
from symq import Formula, cramer, laws
from symq.laws._law import _Combined
from symq.laws._read import as_law


def value(e):
    return float(Formula("y", e).evaluate(15))


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("erlang(3, scale=2)", stats.erlang(3, scale=2)),
        ("inverse_gaussian(2, 4)", stats.invgauss(0.5, scale=4)),
        ("burr(3, 2, 5)", stats.burr12(3, 2, scale=5)),
        ("loglogistic(5, 2) + 1", stats.fisk(5, 1, 2)),
        ("triangular(-1, 0, 3)", stats.triang(0.25, -1, 4)),
        ("triangular(0, 0, 3)", stats.triang(0, 0, 3)),
        ("normal(1, 2)", stats.norm(1, 2)),
        ("poisson(3) - 1", stats.poisson(3, -1)),
        ("binomial(7, 0.3)", stats.binom(7, 0.3)),
        ("from_density(x^2*exp(-x)/2)", stats.gamma(3)),
        ("from_density(3*x^2/8, 0, 2)", stats.beta(3, 1, scale=2)),
        ("from_density(exp(-(x - 1)^2/2)/sqrt(2*pi))", stats.norm(1)),
        ("from_density(exp(-log(x)^2/2)/(x*sqrt(2*pi)))", stats.lognorm(1)),
        ("from_mgf(1/(1 - theta)^2)", stats.gamma(2)),
        ("from_mgf(1/(2 - exp(theta)))", stats.geom(0.5, -1)),
        ("phase_type([1, 0], [[-2, 2], [0, -2]])", stats.gamma(2, scale=0.5)),
        ("3*exponential(1) + exponential(1/3)", stats.gamma(2, scale=3)),
        ("weibull(2, 3)", stats.weibull_min(2, scale=3)),
        ("lognormal(log(2), 1/2)", stats.lognorm(0.5, scale=2)),
    ],
    ids=lambda law: law if isinstance(law, str) else "",
)
def test_against_scipy(ours, theirs):
    is_known = theirs.dist.name not in ("beta", "geom")
    for law in map(_Combined, map(as_law, [ours, theirs][: 1 + is_known])):
        found = [value(law.moment(k)) for k in (1, 3)] + [value(law.tail(x)) for x in (0.5, 1.75)]
        assert found == pytest.approx([theirs.moment(1), theirs.moment(3), *theirs.sf([0.5, 1.75])], rel=1e-8)
        assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    "family",
    [
        "gamma",
        "erlang",
        "lognormal",
        "pareto",
        "lomax",
        "hyperexponential",
        "inverse_gaussian",
        "normal",
        "uniform",
    ],
)
def test_a_mean_and_a_spread(family):
    scv = 3 if family in ("lomax", "hyperexponential") else 0.25
    for spread in ({"scv": scv}, {"sd": f"5*sqrt({scv})"}):
        law = getattr(laws, family)(mean=5, **spread)
        assert [value(law.cumulant(k)) for k in (1, 2)] == pytest.approx([5, 25 * scv], rel=1e-13)


def test_arithmetic_in_python_is_that_in_text():
    law = 2 * laws.exponential(1) - laws.poisson(3) / 4 + 1
    assert [law.cumulant(k) for k in (1, 3)] == [sp.Rational(9, 4), 16 - sp.Rational(3, 64)]
    assert as_law("2*exponential(1) - poisson(3)/4 + 1") == as_law(law) == as_law(repr(law))


@pytest.mark.parametrize(
    ("law", "ends", "lattice"),
    [
        ("from_mgf(1/(1 - theta^2))", (-1, 1), None),
        ("from_mgf((exp(theta - 1) - 1)/(theta - 1)/(1 - exp(-1)))", (-sp.oo, sp.oo), None),
        ("from_cgf(1 - sqrt(1 - 2*theta))", (-sp.oo, sp.S.Half), None),
        ("from_transform(exp(-sqrt(s)))", (-sp.oo, 0), None),
        ("discrete([-2, 0, 0, 1/2], [1/4, 1/4, 1/4, 1/4])", (-sp.oo, sp.oo), (0, sp.S.Half)),
        ("from_mgf(cosh(theta))", (-sp.oo, sp.oo), (1, 2)),
        (
            "from_mgf(exp(theta/2)/(3 - 2*exp(3*theta)))",
            (-sp.oo, sp.log(sp.Rational(3, 2)) / 3),
            (sp.S.Half, 3),
        ),
    ],
)
def test_the_domain_and_the_lattice_are_found(law, ends, lattice):
    law = as_law(law)
    assert ((law.lower_abscissa(), law.abscissa()), law.lattice()) == (ends, lattice)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("from_mgf(2/(1 - theta))", "no mgf of a law: at 0 it is 2"),
        ("from_mgf(1 + theta^2)", "would be negative"),
        ("from_cgf(log((1 + exp(theta))/2)/2)", "would be negative"),
        ("from_cgf(theta^2 + theta^4)", "polynomial"),
        ("from_cgf(-theta^2)", "variance"),
        ("from_mgf(1/(1 - t))", "does not depend on theta"),
        ("from_cgf(exp(2*theta) - 1, span=1)", "its span is 2"),
        ("from_transform(1/(1 - s))", "exceeds 1"),
        ("from_transform(exp(s^2))", "exceeds 1"),
        ("from_density(exp(-2*x))", "its integral is 0.5"),
        ("from_density(6*x*(1 - x))", "negative at x = 5/4; give low and high"),
        ("phase_type([1, 0], [[-1, 1], [1, -1]])", "never absorbed"),
        ("from_density(1, m - 1, m)", "sign of low"),
        ("erlang(3/2, 1)", "use gamma"),
        ("gamma(shape=2, rate=1, mean=3)", "two ways"),
        ("hypoexponential(1, 2)", "symq list laws"),
        ("logistic(1, 2)", "symq list laws"),
        ("lognormal(mu=0, sigma=1)", "it takes meanlog, sdlog, or mean, scv, sd"),
        ("exponential(1)*poisson(1)", "cannot read"),
    ],
)
def test_refusals(law, message):
    with pytest.raises(symq.InputError, match=message):
        as_law(law)


@pytest.mark.exhaustive
def test_a_light_tail_needs_no_hazard_index():
    law = "from_tail(exp(-x)*(3 + cos(x) - sin(x))/4)"
    rate = symq.mg1.decay_rate(excess=law).evaluate(15, rho=0.5)
    mgf = 1 + rate * (3 / (1 - rate) - rate / ((1 - rate) ** 2 + 1)) / 4
    assert float(mgf) == pytest.approx(2, rel=1e-13)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1.5\n2\n4.25\n", {}),
        ("1,5\r\n2\r\n4,25", {}),
        ("time\r1,5\r2,0\r4,25", {}),
        ("1,5\n2,0\n4,25", {"decimal": ","}),
        ("Calls in 2024, by hour\n\nid,time\na,1.5\nb,2\nc,4.25\n", {}),
        ("sep=;\nMesures;;\nn°;durée (s);x\n1;1,5;a\n2;2;b\n3;4,25;c\n;;\n", {"column": "Durée (s)"}),
        ('"","x"\n"1",1.5\n"2",2\n"3",4.25\n', {}),
        ('"x"\n"1" 1.5\n"2" 2\n"3" 4.25\n', {}),
        ('note,time\n"two\nlines",1.5\nb,2\nc,4.25\n', {}),
        (",0\n0,1.5\n1,2\n2,4.25\n", {}),
        ('when,time\n2024-01-01 10:00,"1,5"\n2024-01-02 10:00,2\n2024-01-03 10:00,"4,25"\n', {}),
        ("# seconds\n 7  1.5e0\n 8  2\n 9  425E-2\n", {"column": 2}),
        ("a\tb\n1\t1.5\n2\t2\n3\t4.25\n", {"column": "b"}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, content, options, encoding):
    (path := tmp_path / "times (1), new.csv").write_bytes(content.encode(encoding))
    assert laws.empirical(file=path, **options) == laws.empirical([1.5, 2, 4.25])
    words = "".join(f', {key}="{option}"' for key, option in options.items())
    assert as_law(f'empirical(file="{path}"{words})').moment(1) == sp.Rational(31, 12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,5\n2,5\n", "one number or two columns"),
        ('time\n"1,500"\n"2,250"\n', "decimals or thousands"),
        ("a,b\n1.5,2\n3.5,4\n", "choose one with column=, from a, b"),
        ("time\nNA\n1\n2\n3\n", "line 2 has 'NA'"),
        ("time\n1\n2\n\nabc\n3\n", "line 5 has 'abc'"),
        ("id;time\na;1\nb;\nc;3\nd;4\n", "line 3 has no value"),
        ("id;time\na;1\nb;2;3\nc;3\nd;4\n", "line 3 has 3 cells"),
        ("id,time\na,1\nb,2\nTotal,3\n", "line 4 is marked 'Total'"),
        ("time\n", "no numbers"),
        ("\0\1\0\0\2\xff", "not a text file"),
    ],
)
def test_a_bad_file_gets_its_cause(tmp_path, content, message):
    (path := tmp_path / "times.csv").write_text(content, encoding="latin-1")
    with pytest.raises(symq.InputError, match=message):
        laws.empirical(file=path)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("size", [300, 100_000])
def test_the_tilt_of_a_sample(size):
    chance = random.Random(size)
    sample = [chance.gauss(1, 1) for _ in range(size)]
    law = laws.empirical(sample)
    for level in (-0.5, 2):
        eta = cramer.tilt(law).evaluate(20, a=level)
        with mpmath.workdps(30):
            values = [mpmath.mpf(repr(y)) for y in sample]
            weights = [mpmath.exp(eta * y) for y in values]
            assert_digits(mpmath.fdot(values, weights) / mpmath.fsum(weights), level, 18)


def test_a_directive_reads_data_only_below_the_root(tmp_path):
    (folder := tmp_path / "paper").mkdir()
    for place in (folder, tmp_path):
        (place / "times.csv").write_text("1\n2\n6\n")

    def verdicts(name):
        use = f'% symq: use cumulants.to_moments n=1 law=empirical(file="{name}")'
        (folder / "main.tex").write_text(use + "\n\\[ m_1 = 3 \\]\n")
        return [step.verdict for step in symq.check(folder / "main.tex").steps]

    assert verdicts("times.csv") == ["proved"]
    (folder / "link.csv").symlink_to(tmp_path / "times.csv")
    for name in ("../times.csv", "link.csv"):
        with pytest.raises(symq.InputError, match="outside"):
            verdicts(name)


@pytest.mark.parametrize("scv", ["1/4", "2", "5"])
@pytest.mark.sampled(3)
def test_a_weibull_law_has_the_mean_and_spread_that_it_was_given(scv):
    law = laws.weibull(mean=2, scv=scv)
    assert_digits(symq.Formula("m", law.moment(1)).evaluate(20), 2, 20)
    assert_digits(symq.Formula("v", law.cumulant(2)).evaluate(20), 4 * sp.Rational(scv), 20)
