"""Damaged input for each parser, which must be read or refused in one line.

test_fuzz.py runs a little of it. For more, on Linux: `python tests/fuzz.py TARGET SECONDS SEED`.
"""

import random
import re
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import symq

_FOLDER = Path(__file__).parent / "check/manuscripts"
_CORPUS = "".join(path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob("*.txt")))
_PIECE = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[A-Za-z]+ ?|\\.|[a-z_]{3,}|.", re.DOTALL)
_ODD = [*"{}^_()|[],=!0\n\0²٣∞ρ−'\"", "1e99999", "1e-99999", "9^9^9", "-1", "(-1)", "1/0", "99999999999"]
_LAWS = """exponential(rate=2); gamma(k, 1/3); deterministic(1e-3); uniform(low=1, high=sqrt(2))
pareto(7/2, 1); lomax(shape=b, scale=2); lognormal(-1, 0.5); weibull(1/2, 0.22361); from_moments([1, 3, 14])
from_cumulants([1, 2, c]); mixture([exponential(1), deterministic(2)], weights=[1/4, 3/4])
from_tail(exp(-x^2)); from_tail('(1 + x)^-5', tail_index=5); from_tail(max(0, 1 - x/2))"""
_EXPRESSIONS = """(exp(x) - 1 - x)/x^2; sqrt(2*pi*x)*erfc(-1.5e-3); gamma(x + 1)/x! - binomial(7, x)
min(1, x, log(3))**-2; floor(10*abs(sin(x))) + ceil(e); 2^3^x*atan(1/2); tanh(x)/cos(3) - ln(.5)"""
_CLAIMS = """x^2 + 2xy + y^2 = (x+y)^2; sqrt(mu*a)^2/a = mu; sum(k, k, 1, n) = n(n+1)/2; exp(-x) <= 1
diff(x**3, x) = 3 x^2; log(1 + x) ~ x as x -> 0; pi ~= 3.14; abs(x)/floor(5/2) != 0 # comment
integrate(exp(-t), t, 0, oo) = 1; limit(sin(x)/x, x, 0) = 1; binomial(4, 2) = 3! = gamma(4)"""


def _law(text):
    return symq.cumulants.from_moments(2, text).latex()


def _expression(text):
    formula = symq.Formula("y", text)
    return formula.latex(), formula.evaluate(8, **{s.name: "3/2" for s in formula.expr.free_symbols})


def _manuscript(text):
    steps = symq.check(text, timeout=2).steps
    assert not [step for step in steps if "it stopped on" in step.reason], steps


def _listed(texts):
    return re.split("; |\n", texts)


TARGETS = {
    "law": (_law, _listed(_LAWS)),
    "expression": (_expression, _listed(_EXPRESSIONS)),
    "plain": (_manuscript, _listed(_CLAIMS)),
    "latex": (
        symq.parse_latex,
        [side for f in re.findall(r"\\\[(.*?)\\\]", _CORPUS) for side in f.split("=")],
    ),
    "manuscript": (
        _manuscript,
        [
            t
            for t in re.split("(?m)^==.*\n", _CORPUS)
            if not re.search(r"\\int|\\lim|\\sim|\{[0-9]{3}|9\^", t)
        ],
    ),
}


def damaged(target, seed):
    """Its examples without end, with pieces lost, or put in from the others."""
    chance, texts = random.Random(seed), [_PIECE.findall(text) for text in TARGETS[target][1]]
    pools = sorted({piece for text in texts for piece in text}), _ODD
    while True:
        text = list(chance.choice(texts))
        for _ in range(chance.choice([1, 1, 2, 4])):
            place, donor = chance.randint(0, len(text)), chance.choice(texts)
            start = chance.randint(0, len(donor))
            new = chance.choice(
                [*(chance.choices(pool, k=chance.randint(0, 2)) for pool in pools), donor[start : start + 9]]
            )
            text[place : place + chance.randint(0, 2)] = new
        yield "".join(text)


def outcome(target, text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", symq.ValidityWarning)
        try:
            TARGETS[target][0](text)
        except symq.SymqError as error:
            if len(str(error).splitlines()) != 1:
                raise
            return "refused"
    return "read"


def main(target, seconds, seed):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    end, counts = time.monotonic() + float(seconds), Counter()
    for text in damaged(target, int(seed)):
        signal.alarm(15)
        try:
            counts[outcome(target, text)] += 1
        except (Exception, KeyboardInterrupt) as error:
            is_slow = isinstance(error, KeyboardInterrupt)
            if is_slow and signal.alarm(0):
                break
            counts["slow" if is_slow else "crashed"] += 1
            own = [f for f in traceback.extract_tb(error.__traceback__) if "symq" in Path(f.filename).parts]
            place = f"{Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
            print(place, "slow" if is_slow else repr(error)[:150], repr(text), flush=True)
        if time.monotonic() > end:
            break
    print(target, dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
