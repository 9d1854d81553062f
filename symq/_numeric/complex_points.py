"""Values of an expression at complex points, on principal branches. They are estimates."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols
from .context import Hopeless, private_mp
from .points import number

_FUNCTIONS = "exp log sin cos tan sinh cosh tanh atan asin asinh acosh atanh erf erfc erfi gamma".split()  # noqa: SIM905


def continued(e: Any, variable: sp.Symbol) -> Callable[[Any], Any]:
    """e as a function, at the private context's current precision. It may have no other symbol."""
    mp = private_mp()
    if variable not in free_symbols(e):
        constant = int(e) if e.is_Integer else number(e, mp.prec, -4 * mp.prec)
        return lambda z: constant
    if e == variable:
        return lambda z: z
    if not (e.is_Add or e.is_Mul or e.is_Pow or type(e).__name__ in _FUNCTIONS):
        raise Hopeless(f"{type(e).__name__} in the law's transform has no values at complex points")
    parts = [continued(arg, variable) for arg in e.args]
    if e.is_Add or e.is_Mul:
        combined = mp.fsum if e.is_Add else mp.fprod
        return lambda z: combined(part(z) for part in parts)
    function = mp.power if e.is_Pow else getattr(mp, type(e).__name__)
    return lambda z: function(*(part(z) for part in parts))
