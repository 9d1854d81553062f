"""The two sides of each row of run.py. A function is run once, in a process of its own.

It returns its seconds and its answer. Imports and the comparison of answers are off the clock.
"""

import math
import pickle
import random
import re
import subprocess
import sys
import time
from fractions import Fraction

import mpmath as mp
import sympy as sp
from sympy.polys.ring_series import rs_exp, rs_mul, rs_series_reversion

from symq import cramer, laws, mg1, mginf

TOP, CALLS, LOAD = 30, 2_000, "0.99999"
ORDERS = range(3, TOP + 1)
# Two polynomials that differ cannot be expected to agree at this point.
POINT = {j: random.Random(j).getrandbits(64) for j in ORDERS}
sp.Symbol("a") + 1  # SymPy imports more of itself at its first sum


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def _at_point(e):
    return e.xreplace({s: POINT[int(s.name[6:])] for s in e.free_symbols if s.name.startswith("gamma_")})


def _gp(work, answer):
    """Its start-up and its printing are off the clock too."""
    script = (
        f"t; g = vector({TOP}, j, varlower(Str(j)));\ns = getwalltime(); {work}; s = getwalltime() - s;\n"
    )
    command = ["gp", "-q", "-f", "-s", "512M"]
    text = f"{script}print(s); foreach({answer}, a, print(a))"
    milliseconds, *lines = subprocess.check_output(command, input=text, text=True).split()
    return int(milliseconds) / 1000, list(map(Fraction, lines))


def expressions():
    seconds, found = timed(lambda: [cramer.coefficient(j).expr for j in ORDERS])
    return seconds, [int(_at_point(e)) for e in found]


def expressions_by_sympy():
    _, h, t, *gammas = sp.ring(["h", "t", *(f"gamma_{j}" for j in ORDERS)], sp.QQ)
    slope = h + sum(g * h ** (j - 1) / math.factorial(j - 1) for j, g in enumerate(gammas, 3))
    seconds, inverse = timed(lambda: rs_series_reversion(slope, h, TOP, t).as_expr())
    inverse = sp.Poly(_at_point(inverse))
    return seconds, [int(-inverse.nth(j - 1) * math.factorial(j - 1)) for j in ORDERS]


def polynomials():
    seconds, found = timed(lambda: [cramer.coefficient(j) for j in ORDERS])
    terms = [formula._printable.body.polynomial.terms for formula in found]
    assert sum(map(len, terms)) == 18_459
    return seconds, [sum(c * math.prod(POINT[m + 2] ** n for m, n in x) for c, x in own) for own in terms]


def polynomials_by_pari():
    return _gp(
        f"h = serreverse(t + sum(j = 3, {TOP}, g[j]*t^(j - 1)/(j - 1)!) + O(t^{TOP}))",
        f"vector({TOP - 2}, j, substvec(-polcoef(h, j + 1)*(j + 1)!, g[3..{TOP}], {list(POINT.values())}))",
    )


def _read(text):
    """The value of a printed polynomial at the point."""
    terms = re.findall(r"([-+]?)([0-9]*)((?:g[0-9^]+)+)", re.sub(r"\\[a-z]+|[\\&{}\s]", "", _short(text)))
    return sum(
        int(sign + (c or "1"))
        * math.prod(POINT[int(j)] ** int(n or 1) for j, n in re.findall(r"g([0-9]+)\^?([0-9]*)", x))
        for sign, c, x in terms
    )


def _short(text):
    return re.sub(r"\\(begin|end)\{\w+\}", "", text).replace(r"\gamma_", " g")


def latex():
    seconds, text = timed(cramer.coefficient(TOP).latex)
    return seconds, _read(text)


def latex_by_sympy():
    e = cramer.coefficient(TOP).expr
    seconds, text = timed(lambda: sp.latex(e))
    return seconds, _read(text)


def weibull():
    seconds, value = timed(lambda: cramer.coefficient(200, "weibull(1/2, 1)").expr)
    return seconds, [Fraction(int(value.p), int(value.q))]


def weibull_by_pari():
    """Only the reversion is timed."""
    slope = "K = log(sum(k = 0, 200, (2*k)!*t^k/k!) + O(t^201)); v = 2*polcoef(K, 2); s = getwalltime()"
    return _gp(f"{slope}; h = serreverse((K' - polcoef(K, 1))/v)", "[-polcoef(h, 199)*199!/v^99]")


def _quantile_at_point(e):
    return _at_point(e.xreplace({s: {"z": 3, "n": 4, "h": sp.S.Half}.get(s.name, s) for s in e.free_symbols}))


def quantile(order=10):
    seconds, found = timed(lambda: cramer.cornish_fisher(order).expr)
    return seconds, [_quantile_at_point(found)]


def quantile_by_sympy(order=10):
    """Solves Φ(z + d) − Φ(z) = Φ′(z + d)·T(z + d) for d, one order in h = 1/√n at a time."""
    ring, h, z, u, *gammas = sp.ring(["h", "z", "u", *(f"gamma_{j + 3}" for j in range(order))], sp.QQ)

    def work():
        exponent = sum(g * u ** (j + 2) * h**j / math.factorial(j + 2) for j, g in enumerate(gammas, 1))
        hermite, tail = [ring.one], ring.zero
        while len(hermite) < 3 * order:
            hermite.append(z * hermite[-1] - hermite[-1].diff(z))
        for (k, _, m, *rest), c in (rs_exp(exponent, h, order + 1) - 1).terms():
            tail += hermite[m - 1] * ring({(k, 0, 0, *rest): c})
        # Taylor's coefficients in d, of the right side less the left and over Φ′(z).
        coefficients, slope = [tail], tail.diff(z) - z * tail - 1
        for k in range(1, order + 1):
            coefficients.append(slope / math.factorial(k))
            slope = slope.diff(z) - z * slope
        d = ring.zero
        for known in range(1, order + 1):
            value = ring.zero
            for k in range(known, -1, -1):
                value = rs_mul(value, d, h, known + 1 - k) + rs_mul(
                    coefficients[k], ring.one, h, known + 1 - k
                )
            d += value
        return (z + d).as_expr()

    seconds, found = timed(work)
    return seconds, [_quantile_at_point(found)]


def calls():
    """Each at a new point."""
    tail, a = mginf.long_time().evaluator(50), Fraction(15, 2)
    tail(lam=5, mu=1, a=a, t=49)
    seconds, values = timed(lambda: [tail(lam=5, mu=1, a=a, t=50 + k) for k in range(CALLS)])
    return seconds / CALLS, values


def calls_by_lambdify():
    e = mginf.long_time().expr
    tail = sp.lambdify(sorted(e.free_symbols, key=str), e, "mpmath")
    with mp.workdps(50):
        points = [[*map(mp.mpf, (7.5, 5, 1, 50 + k))] for k in range(CALLS)]
        seconds, values = timed(lambda: [tail(*point) for point in points])
    return seconds / CALLS, values


def long_sum(name="approx_h", law="pareto(5/2, 1)", x=10**6):
    seconds, value = timed(lambda: getattr(mg1, name)(excess=law).evaluate(30, rho=LOAD, x=x))
    return seconds, [value]


def long_sum_by_loop(x=10**6):
    def loop():
        rho, mu, power, total, shape = mp.mpf(LOAD), mp.mpf(5) / 3, 1, 0, mp.mpf(-2.5)
        for n in range(1, int((x - mp.sqrt(x)) * 3 / 5) + 1):
            power *= rho
            total += power * n * (x - (n - 1) * mu) ** shape
        return [(1 - rho) * total + rho ** (x / mu)]

    with mp.workdps(38):
        return timed(loop)


def exact():
    return timed(lambda: mg1.exact(excess="lognormal(0, 1)").evaluate(20, rho=0.9, x=200))


def exact_by_simulation(seconds):
    """The mean and standard error of the estimator of Asmussen & Kroese (2006).

    The number of summands is a control variate.
    """
    import numpy as np

    chance, erfc = np.random.default_rng(1), np.frompyfunc(math.erfc, 1, 1)
    start, batches = time.perf_counter(), []
    while time.perf_counter() - start < seconds:
        n = chance.geometric(0.1, 20_000)
        firsts, draws = np.cumsum(n) - n, chance.lognormal(size=n.sum())
        draws[firsts] = 0
        level = np.maximum(np.maximum.reduceat(draws, firsts), 200 - np.add.reduceat(draws, firsts))
        tails = erfc(np.log(level) / math.sqrt(2)).astype(float) / 2
        batches.append(0.9 * (n * tails - (n - 10) * math.erfc(math.log(200) / math.sqrt(2)) / 2))
    values = np.concatenate(batches)
    return time.perf_counter() - start, (values.mean(), values.std() / math.sqrt(len(values)))


LEVELS = range(1, 201)


def curve():
    return timed(lambda: mg1.exact(excess="lognormal(0, 1)").evaluate(10, rho=0.9, x=LEVELS))


def curve_by_euler():
    """Abate & Whitt (1995) with 56 terms. The transform is a trapezoid rule in log u, on a turned ray."""
    import numpy as np

    def work():
        k, nodes, values = np.arange(56), np.linspace(-8.4, 8.4, 225), []
        weights = (-1.0) ** k * np.cumsum([math.comb(15, j) / 2**15 for j in range(56)])[::-1]
        weights[0] /= 2
        for x in LEVELS:
            s = (25 + 2j * np.pi * k) / (2 * x)
            v = nodes - 0.5j * np.angle(s)[:, None]
            phi = np.exp(-v * v / 2 - s[:, None] * np.exp(v)).sum(axis=1) * 0.075 / math.sqrt(2 * math.pi)
            values.append(math.exp(12.5) / x * weights @ ((1 - 0.1 / (1 - 0.9 * phi)) / s).real)
        return values

    return timed(work)


_CHANCE = random.Random(1)
OBSERVED = [round(_CHANCE.lognormvariate(0, 0.6), 2) for _ in range(200)]


def observed():
    return timed(lambda: [mg1.exact(service=laws.empirical(OBSERVED)).evaluate(20, rho=0.9, x=20)])


def observed_by_fft():
    """The excess is moved to a grid with its mean kept, and damped so that little wraps around."""
    import numpy as np

    np.fft.rfft([1.0, 2.0])

    def work(step=0.0025, size=2**15):
        above = np.bincount(np.rint(np.array(OBSERVED) / step).astype(int), minlength=size)[::-1].cumsum()[
            ::-1
        ]
        cells = np.append(above[1:], 0) / above[1:].sum()
        damping = np.exp(-16 * np.arange(size) / size)
        excess = np.fft.rfft((cells + np.roll(cells, 1)) / 2 * damping)
        masses, place = np.fft.irfft(0.1 / (1 - 0.9 * excess)) / damping, round(20 / step)
        return [1 - masses[:place].sum() - masses[place] / 2]

    return timed(work)


INITIAL = [Fraction(k + 1, 55) for k in range(10)]
RATES = [[Fraction(_CHANCE.randint(0, 4), 4) if i != j else -10 - i for j in range(10)] for i in range(10)]
TIMES = [Fraction(k, 5) for k in range(1, 51)]


def phases():
    return timed(lambda: mg1.exact(service=laws.phase_type(INITIAL, RATES)).evaluate(30, rho=0.9, x=TIMES))


def phases_by_expm():
    def work():
        rates, ones = mp.matrix([list(map(mp.mpmathify, row)) for row in RATES]), mp.ones(10, 1)
        start = -mp.matrix([list(map(mp.mpmathify, INITIAL))]) * rates**-1
        start *= mp.mpf("0.9") / (start * ones)[0]
        return [(start * mp.expm((rates - rates * ones * start) * mp.mpmathify(x)) * ones)[0] for x in TIMES]

    with mp.workdps(34):
        return timed(work)


def typeset():
    seconds, texts = timed(lambda: [cramer.coefficient(j).latex(lhs=False) for j in ORDERS])
    return seconds, list(map(_read, texts))


if __name__ == "__main__":
    name, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(globals()[name](*arguments), sys.stdout.buffer)
