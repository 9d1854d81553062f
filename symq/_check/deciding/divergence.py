"""Shows that a sum or an integral diverges, by comparing its terms with 1/x."""

import sympy as sp

from ..._algebra.safe import substitute, unnest
from ..._reason import limits
from ..._reason.domain import Domain, Point
from ..reading.meanings import unknowns
from .closed import OPERATORS
from .outcome import rationals


def diverges(side: sp.Expr, point: Point) -> bool:
    """Whether the side has just one sum or integral, and that certainly has no value at the point."""
    nodes = substitute(side, rationals(point)).atoms(*OPERATORS)
    if len(nodes) != 1 or unknowns(side) or not isinstance(node := nodes.pop(), sp.Sum | sp.Integral):
        return False
    if len(node.limits) > 1:
        return False  # the limits of a double integral are often given in the order of the differentials
    body, (variable, *ends) = unnest(node)
    for end, inwards in zip(ends, (1, -1), strict=False) if len(ends) == 2 else ():
        if end.is_infinite or isinstance(node, sp.Integral):
            # At a finite end, x is the reciprocal of the distance from it.
            weight = limits.FAR if end.is_infinite else 1 / limits.FAR
            found = limits.limit(
                substitute(body, {variable: limits.towards(end, inwards)}) * weight, Domain(())
            )
            if found is not None and not found.free_symbols and found.is_extended_nonzero:
                return True
    return False
