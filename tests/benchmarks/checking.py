"""Times `symq check` on 200 ordinary steps, beside `simplify(left - right) == 0` on the same.

Run it as `python tests/benchmarks/checking.py`. Each gets a fresh process, and its start-up is counted.
The peer is given ready SymPy expressions and the right assumptions on signs, so it reads no LaTeX.
"""

import json
import pickle
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import sympy as sp

STEPS, WRONG_EVERY = 200, 10
PEER = """
import pickle, sys, sympy
for left, right in pickle.load(sys.stdin.buffer):
    print(sympy.simplify(left - right) == 0)
"""

rho, mu, lam, a, x, theta = sp.symbols("rho mu lambda a x theta", positive=True)
PARTS = [
    rho,
    mu,
    lam,
    x,
    theta,
    1 - rho,
    mu - theta,
    sp.log(rho),
    sp.exp(-mu * x),
    sp.sqrt(mu * a) - sp.sqrt(lam),
]


def steps():
    chance, found = random.Random(1), []
    while len(found) < STEPS:
        p, q, r, s = (chance.choice(PARTS) for _ in range(4))
        left = chance.choice([p / q + r / s, (p + q) ** 2 / r - s, (p - q) * (r + s), p / (1 + q / r) + s])
        right = chance.choice([sp.expand, sp.together, sp.factor])(left)
        if left != right and left.free_symbols == right.free_symbols and not left.has(sp.zoo):
            is_true = len(found) % WRONG_EVERY > 0
            found.append((left, right if is_true else 2 * right, is_true))
    return found


def timed(command, data=None):
    start = time.perf_counter()
    output = subprocess.run([sys.executable, *command], input=data, capture_output=True).stdout
    return time.perf_counter() - start, output.decode()


def main():
    cases = steps()
    rows = [rf"\[ {sp.latex(left)} = {sp.latex(right)} \]" for left, right, _ in cases]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "steps.tex").write_text("% symq: assume \\rho < 1\n" + "\n".join(rows))
        ours, output = timed(["-m", "symq", "check", str(path), "--format", "json"])
    verdicts = [step["verdict"] for step in json.loads(output)["steps"]]
    assert verdicts == ["proved" if is_true else "refuted" for *_, is_true in cases], Counter(verdicts)
    theirs, output = timed(["-c", PEER], pickle.dumps([case[:2] for case in cases]))
    print(f"symq check  {ours:5.1f} s  {dict(Counter(verdicts))}")
    print(f"simplify    {theirs:5.1f} s  {output.count('True')} found to be 0")
    print(f"ratio       {ours / theirs:5.2f}")


if __name__ == "__main__":
    main()
