"""Times a 20-digit value of `mg1.exact`, beside `mpmath.invertlaplace` over `mpmath.quad`.

Run it as `python tests/benchmarks/exact.py`. A time is the best of three fresh processes, so nothing is
cached; imports are not counted, and symq's derivation is. The peer uses Cohen's method, which stays in the
right half-plane, at the lowest precision in steps of 2 that gives 20 digits.
"""

import subprocess
import sys
import time

import mpmath as mp

import symq.mg1

DIGITS, RHO = 20, "0.9"
CASES = {
    "lognormal(meanlog=0, sdlog=1)": (
        200,
        lambda u: mp.exp(-(mp.log(u) ** 2) / 2) / (u * mp.sqrt(2 * mp.pi)),
    ),
    "weibull(shape=3/4, scale=1)": (100, lambda u: 0.75 * u**-0.25 * mp.exp(-(u**0.75))),
}


def point(law, digits):
    return symq.mg1.exact(excess=law).evaluate(digits, rho=RHO, x=CASES[law][0])


def curve(law, digits):
    tail = symq.mg1.exact(excess=law).evaluator(digits)
    return [tail(rho=RHO, x=f"{CASES[law][0] * k}/50") for k in range(1, 51)][-1]


def peer(law, digits):
    level, density = CASES[law]

    def transform(s):
        # In u = v⁴ the Weibull density has no singularity.
        cuts = [0, 1, *(mp.root(level * k, 4) for k in (0.25, 0.5, 1, 2, 4)), mp.inf]
        phi = mp.quad(lambda v: 4 * v**3 * density(v**4) * mp.exp(-s * v**4), cuts)
        return (1 - (1 - mp.mpf(RHO)) / (1 - mp.mpf(RHO) * phi)) / s

    with mp.workdps(digits):
        return mp.invertlaplace(transform, level, method="cohen")


def timed(method, law, digits):
    command = [sys.executable, __file__, method.__name__, law, str(digits)]
    runs = [
        subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() for _ in range(3)
    ]
    return mp.mpf(runs[0][0]), min(float(seconds) for _, seconds in runs)


def main():
    mp.mp.dps = 2 * DIGITS
    for law, (level, _) in CASES.items():
        value, ours = timed(point, law, DIGITS)
        for digits in range(DIGITS, 2 * DIGITS, 2):
            other, theirs = timed(peer, law, digits)
            if abs(other / value - 1) < 10**-DIGITS:
                break
        else:
            raise SystemExit(f"the two disagree for {law}: {value} and {other}")
        print(f"{law}, rho = {RHO}, x = {level}: {mp.nstr(value, DIGITS)}")
        print(f"  symq {ours:.2f} s, mpmath {theirs:.1f} s at dps {digits}: {theirs / ours:.0f} times faster")
        print(f"  50 points up to that x: {timed(curve, law, DIGITS)[1] / ours:.1f} times one point")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        start = time.perf_counter()
        result = globals()[sys.argv[1]](sys.argv[2], int(sys.argv[3]))
        print(mp.nstr(result, 2 * DIGITS), time.perf_counter() - start)
