"""Times symq beside its peers, checks that the answers agree, and prints the ratios.

Run it as `python tests/benchmarks/run.py`, with the extras `dev` and `fast`, and PARI's `gp` on the path.
Each time is the best of five fresh processes, in turn with the peer's, or of fewer if they are slow.
Except in the rows marked "fast", gmpy2 and FLINT are hidden from both sides. A miss sets the exit status.
"""

import importlib.util
import os
import pickle
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import exact
import manuscript
import mpmath as mp

REPEATS, PATIENCE = 5, 10
HIDING = tempfile.TemporaryDirectory()
misses = []


def python(words, data=None, fast=False):
    environment = os.environ | ({} if fast else {"PYTHONPATH": HIDING.name})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return subprocess.check_output([sys.executable, *words], input=data, env=environment)


def contestant(name, *arguments, fast=False):
    script = str(Path(__file__).with_name("contestants.py"))
    return lambda: pickle.loads(python([script], pickle.dumps((name, arguments)), fast))


def command(*words):
    def run():
        start = time.perf_counter()
        output = python(words)
        return time.perf_counter() - start, output.decode()

    return run


def best(*sides):
    runs = [[] for _ in sides]
    for _ in range(REPEATS):
        for side, own in zip(sides, runs, strict=True):
            if sum(seconds for seconds, _ in own) < PATIENCE:
                own.append(side())
    return [min(own, key=lambda run: run[0]) for own in runs]


def show(work, ours, theirs, found, goal, holds):
    misses.extend([work] * (not holds))
    print(f"{work:47}{ours:>10}{theirs:>10}  {found:17}{goal:14}{'ok' if holds else 'MISS'}", flush=True)


def span(seconds):
    return f"{seconds:.3g} s" if seconds > 1e-3 else f"{seconds * 1e6:.3g} µs"


def report(work, ours, theirs, faster=None, at_most=None):
    if faster:
        verdict = f"{theirs / ours:.1f}× faster", f"at least {faster}", theirs >= faster * ours
    else:
        verdict = f"{ours / theirs:.2f}× the time", f"at most {at_most}", ours <= at_most * theirs
    show(work, span(ours), span(theirs), *verdict)


def race(work, name, peer, digits=None, fast=False, **goal):
    (ours, found), (theirs, expected) = best(contestant(name, fast=fast), contestant(peer, fast=fast))
    if digits is None:
        agree = found and found == expected
    else:
        agree = all(abs(a / b - 1) < 10**-digits for a, b in zip(found, expected, strict=True))
    if not agree:
        raise SystemExit(f"{work}: the answers differ")
    report(work + ", fast" * fast, ours, theirs, **goal)


def growth(letter, name, law):
    (near, _), (far, _) = best(*(contestant("long_sum", name, law, x) for x in (10**6, 10**7)))
    report(f"{letter} at x = 1e7 / at 1e6, {law}", far, near, at_most=2)


def accuracy():
    ((seconds, value),) = best(contestant("exact"))
    spent, (mean, error) = contestant("exact_by_simulation", seconds)()
    truth = exact.peer("lognormal(meanlog=0, sdlog=1)", 26)
    if abs(mean - value) > 6 * error:
        raise SystemExit("mg1.exact: the answers differ")
    # The simulation keeps its luck, and symq gets no more digits than it was asked for.
    ours, theirs = (
        min(20, float(-mp.log10(gap / truth))) for gap in (abs(value - truth), min(error, abs(mean - truth)))
    )
    found = f"{ours:.0f}, {theirs:.1f} digits"
    show("mg1.exact / Asmussen–Kroese", span(seconds), span(spent), found, "12 more", ours >= theirs + 12)


def documents():
    """The commands of the README, and a sheet with a heavy tail, beside the same in an earlier release."""
    lines = {
        "the README's plot": "plot mg1.exact,mg1.heavy_traffic,mg1.heavy_tail,mg1.approx_h "
        "excess=pareto(2.5,1) rho=0.8 x=2..1000 -o {}/out.png",
        "the README's sheet": "sheet mg1 excess=weibull(shape=1/2,scale=0.22361) rho=0.9 -o {}/out.tex",
        "sheet mginf, Pareto": "sheet mginf service=pareto(2.5,1) lam=1 a=3 -o {}/out.tex",
    }

    def side(package, line):
        def run():
            with tempfile.TemporaryDirectory() as folder:
                words = [sys.executable, "-P", "-m", "symq", *line.format(folder).split()]
                start = time.perf_counter()
                environment = os.environ | {"PYTHONPATH": str(package), "PYTHONDONTWRITEBYTECODE": ""}
                subprocess.run(words, env=environment, check=True, capture_output=True)
                return time.perf_counter() - start, None

        return run

    with manuscript.release() as folder:
        for work, line in lines.items():
            (ours, _), (theirs, _) = best(side(manuscript.CLONE, line), side(folder, line))
            report(f"{work} / {manuscript.RELEASE}, fast", ours, theirs, faster=4)


def start_up():
    lines = "--help", "derive cramer.coefficient j=6"
    *ours, (theirs, _) = best(
        *(command("-m", "symq", *x.split()) for x in lines), command("-c", "import sympy")
    )
    for line, (seconds, output), piece, goal in zip(
        lines, ours, ("derive", "105*gamma_3**4"), (0.5, 1.5), strict=True
    ):
        if piece not in output:
            raise SystemExit(f"symq {line} printed {output}")
        report(f"{line} / import sympy", seconds, theirs, at_most=goal)


def main():
    if not (shutil.which("gp") and all(map(importlib.util.find_spec, ("flint", "gmpy2", "numpy")))):
        raise SystemExit('This needs PARI/GP (on Debian, pari-gp), and pip install -e ".[dev,fast]"')
    for module in ("flint", "gmpy2"):
        Path(HIDING.name, f"{module}.py").write_text("raise ImportError")
    mp.mp.dps = 60
    print(f"Python {platform.python_version()} on {platform.system()}, {os.cpu_count()} cores")
    print(f"{'work / peer':47}{'symq':>10}{'peer':>10}  {'ratio':17}goal")
    race("λ3…λ30, expressions / rs_series_reversion", "expressions", "expressions_by_sympy", faster=30)
    race("λ3…λ30, polynomials / PARI", "polynomials", "polynomials_by_pari", faster=2)
    race("LaTeX of λ30 / sympy.latex", "latex", "latex_by_sympy", faster=10)
    race("λ200 of Weibull(1/2) / PARI", "weibull", "weibull_by_pari", fast=True, faster=10)
    race("Cornish–Fisher, order 10 / ring series", "quantile", "quantile_by_sympy", faster=10)
    for fast, goal in ((False, 4), (True, 1)):
        race("one call of long_time / lambdify", "calls", "calls_by_lambdify", 45, fast, at_most=goal)
    race("H at x = 1e6 / mpmath loop", "long_sum", "long_sum_by_loop", 30, faster=30)
    growth("H", "approx_h", "pareto(5/2, 1)")
    for letter, name in (("A", "approx_a"), ("Z", "approx_z"), ("T", "clt_term")):
        growth(letter, name, "lognormal(0, 1)")
    race("λ3…λ30, derived and typeset / PARI", "typeset", "polynomials_by_pari", at_most=1)
    race("200 exact points / Euler in NumPy", "curve", "curve_by_euler", 4, fast=True, at_most=1)
    for fast in (False, True):
        race("200 observations / FFT in NumPy", "observed", "observed_by_fft", 6, fast, at_most=10)
    race("ten phases, 50 points / mpmath.expm", "phases", "phases_by_expm", 30, faster=10)
    documents()
    accuracy()
    start_up()
    return bool(misses)


if __name__ == "__main__":
    with HIDING:
        sys.exit(main())
