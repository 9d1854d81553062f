"""Pickles expressions just as they stand.

SymPy would evaluate them again on loading, and so turn erfc(−z) into 2 − erfc(z), which cancels.
"""

import io
import pickle
from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import Application
from sympy.core.relational import Relational

from .failures import guarded

_EVALUATING = (sp.Add, sp.Mul, sp.Pow, Application, Relational, ExprWithLimits)
_ATTRIBUTES = ("is_commutative", "nargs", "_argset")  # what their constructors set, besides the arguments


def _node(kind: Any, args: tuple[Any, ...], attributes: dict[str, Any]) -> Any:
    node = sp.Basic.__new__(kind, *args)
    for name, value in attributes.items():
        if getattr(node, name, None) is not value:
            setattr(node, name, value)
    return node


def _attributes(e: Any) -> dict[str, Any]:
    stored = (name for name in _ATTRIBUTES if not isinstance(getattr(type(e), name, None), property))
    return {name: getattr(e, name) for name in stored if hasattr(e, name)}


def unevaluated(e: Any, args: list[Any]) -> Any:
    """A node of the same kind, with just these arguments."""
    node = _node(type(e), tuple(args), _attributes(e) if isinstance(e, _EVALUATING) else {})
    if hasattr(e, "_argset"):
        node._argset = frozenset(args)
    return node


def _number(raw: Any) -> Any:
    return mpmath.mp.make_mpf(raw)


class _Pickler(pickle.Pickler):
    def reducer_override(self, e: Any) -> Any:
        if isinstance(e, _EVALUATING):
            return _node, (type(e), e.args, _attributes(e))
        # The type of a number from another mpmath context has no name to be found by.
        if type(e).__name__ == "mpf":
            return _number, (e._mpf_,)
        return NotImplemented


def _loaded(data: bytes) -> Any:
    with guarded():
        function, arguments = pickle.loads(data)
        return function(*arguments)


def verbatim(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for an object that is `function(*arguments)`."""
    with guarded():
        _Pickler(stream := io.BytesIO()).dump((function, arguments))
    return _loaded, (stream.getvalue(),)
