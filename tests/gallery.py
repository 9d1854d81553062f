"""A seeded sample of the catalogue's formulas with concrete laws, as one document to compile and look at.

Run it as `python tests/gallery.py SEED > gallery.tex`.
"""

import random
import sys
import warnings
from contextlib import suppress

from symq import SymqError, _catalogue
from symq._tex.display import document
from symq._tex.text import escape

LIGHT = [
    "exponential(rate=2)",
    "exponential(rate=0.37)",
    "exponential(mean=1.5)",
    "erlang(3, 2)",
    "gamma(2, 0.8)",
    "gamma(2.5, 1)",
    "gamma(shape=k, rate=r)",
    "deterministic(1.25)",
    "uniform(0, 2)",
    "uniform(0.5, 1.5)",
    "hyperexponential([0.3, 0.7], [1, 4])",
    "inverse_gaussian(1, 2)",
]
HEAVY = [
    "weibull(shape=1/2, scale=0.22361)",
    "weibull(0.4, 1)",
    "lognormal(0, 1)",
    "lognormal(0.2, 0.8)",
    "lognormal(mean=1, scv=4)",
    "pareto(3.1, 1)",
    "pareto(4.5, 2)",
    "lomax(5, 1)",
    "lomax(4.2, 1.5)",
    "lomax(shape=b, scale=1)",
]
SIGNED = ["normal(0.5, 1.96)", "poisson(2.5)", "bernoulli(0.3)", "binomial(10, 1/4)"]
ORDERS = {"order": (0, 1, 2), "j": (3, 4), "k": (1, 2, 3), "n": (2, 3), "kappa": (2, 3)}


def lines(seed):
    """Endless, and some are refused."""
    chance, names = random.Random(seed), list(_catalogue.entries(*_catalogue.MODULES))
    while True:
        parameters = _catalogue.parameters_of(name := chance.choice(names))
        key = chance.choice([key for key in ("law", "summand", "service", "excess") if key in parameters])
        words = [f"{key}={chance.choice(LIGHT + HEAVY + SIGNED * (key == 'law'))}"]
        yield name, words + [f"{k}={chance.choice(v)}" for k, v in ORDERS.items() if k in parameters]


def sample(seed, size=40):
    """Formulas whose laws are inside their theorems, each with its command line."""
    found = {}
    for name, words in lines(seed):
        with warnings.catch_warnings(), suppress(SymqError, Warning):
            warnings.simplefilter("error")
            formula = _catalogue.formula_and_values(name, words)[0]
            formula.latex()
            found[" ".join([name, *words])] = formula
        if len(found) == size:
            return found
    raise AssertionError


if __name__ == "__main__":
    items = (
        f"\\noindent\\texttt{{\\footnotesize {k}. {escape(line)}}}\n{formula.latex('align*')}"
        for k, (line, formula) in enumerate(sample(int(sys.argv[1])).items(), 1)
    )
    print(document("\n".join(items)))
