"""The symbols that catalogue formulas are written in.

Besides those below, `gamma_3` (standardized cumulant), `lambda_3` (Cramér coefficient), `kappa_3`
(cumulant), `m_3` (moment) and `v_3` (moment of the service time) exist for every index.

>>> from symq.symbols import gamma_3, rho
>>> gamma_3.is_real, rho.is_positive
(True, True)
"""

import re as _re

import sympy as _sp

__all__ = ["a", "eta", "lam", "mu", "n", "p", "q", "rho", "s", "sigma", "t", "theta", "x"]

a = _sp.Symbol("a", positive=True)
eta = _sp.Symbol("eta", positive=True)
lam = _sp.Symbol("lam", positive=True)
mu = _sp.Symbol("mu", positive=True)
n = _sp.Symbol("n", integer=True, positive=True)
p = _sp.Symbol("p", positive=True)
q = _sp.Symbol("q", nonnegative=True)
rho = _sp.Symbol("rho", positive=True)
s = _sp.Symbol("s", real=True)
sigma = _sp.Symbol("sigma", positive=True)
t = _sp.Symbol("t", real=True)
theta = _sp.Symbol("theta", real=True)
x = _sp.Symbol("x", nonnegative=True)

_FAMILIES = {"gamma": "real", "lambda": "real", "kappa": "real", "m": "real", "v": "positive"}
_INDEXED = _re.compile(rf"({'|'.join(_FAMILIES)})_([1-9][0-9]{{0,5}})")


def _indexed(family: str, index: int) -> _sp.Symbol:
    return _sp.Symbol(f"{family}_{index}", **{_FAMILIES[family]: True})


def __getattr__(name: str) -> _sp.Symbol:
    if match := _INDEXED.fullmatch(name):
        return _indexed(match[1], int(match[2]))
    raise AttributeError(f"module 'symq.symbols' has no attribute {name!r}")
