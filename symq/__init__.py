"""Derive, typeset and evaluate the tail asymptotics of queues.

>>> import symq
>>> print(symq.cramer.coefficient(j=4))
lambda_4 = gamma_4 - 3*gamma_3**2
"""

import importlib as _importlib
import typing as _typing

from ._errors import InputError, PrecisionError, SymqError, ValidityWarning

if _typing.TYPE_CHECKING:
    from . import cramer, cumulants, geometric, laws, mg1, mginf, symbols
    from ._check import check, parse_latex
    from ._derive.reversion import revert
    from ._expand import expand
    from ._formula import Evaluator, Formula
    from ._numeric import FirstRoot
    from ._report import Table, plot, sheet, table

__version__ = "0.1.0"
__all__ = [
    "Evaluator",
    "FirstRoot",
    "Formula",
    "InputError",
    "PrecisionError",
    "SymqError",
    "Table",
    "ValidityWarning",
    "check",
    "cramer",
    "cumulants",
    "expand",
    "geometric",
    "laws",
    "mg1",
    "mginf",
    "parse_latex",
    "plot",
    "revert",
    "sheet",
    "symbols",
    "table",
]

_HOMES = {
    "Evaluator": "_formula",
    "Formula": "_formula",
    "FirstRoot": "_numeric",
    "revert": "_derive.reversion",
    "expand": "_expand",
    "check": "_check",
    "parse_latex": "_check",
    **dict.fromkeys(("Table", "plot", "sheet", "table"), "_report"),
}


def __getattr__(name: str) -> object:
    # Loading on first use keeps SymPy's import time out of `symq --help`.
    if name not in __all__:
        raise AttributeError(f"module 'symq' has no attribute {name!r}")
    module = _importlib.import_module(f"{__name__}.{_HOMES.get(name, name)}")
    globals()[name] = getattr(module, name) if name in _HOMES else module
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
