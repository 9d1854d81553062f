"""Splits a mean over independent variables into means over one each, which spares nested quadrature."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._algebra.safe import substitute
from ..deciding.closed import unrolled
from ..reading.nodes import Supremum, Truth, truth
from .cast import AVERAGES, family

_MAX_TERMS = 300
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}

Part = tuple[frozenset[Any], sp.Expr]  # some variables, and the product of the factors that hang on them


@lru_cache(maxsize=512)
def split(
    body: sp.Expr, wholes: tuple[tuple[sp.Symbol, int], ...], random: frozenset[str]
) -> list[list[Part]] | None:
    """Its terms, each as parts that share no variable. `wholes` are the values of its indices."""
    masks = {
        node: sp.Dummy(real=True) for node in body.atoms(*AVERAGES) if node.free_symbols <= body.free_symbols
    }
    values = {symbol: sp.Integer(value) for symbol, value in wholes}
    e = (
        unrolled(substitute(body.xreplace(masks), values))
        .replace(Supremum, _written_out)
        .replace(Truth, _apart)
    )
    if e.has(sp.Sum, sp.Product, sp.nan) or any(
        _has_random(sp.Tuple(*call.args), random) for call in e.atoms(AppliedUndef) if family(call) in random
    ):
        return None
    terms = sp.Add.make_args(sp.expand(e, power_base=False, log=False))
    back = {mask: node for node, mask in masks.items()}
    return (
        [[(found, part.xreplace(back)) for found, part in _parts(term, random)] for term in terms]
        if len(terms) < _MAX_TERMS
        else None
    )


def _has_random(e: Any, random: frozenset[str]) -> frozenset[Any]:
    return frozenset(
        node for node in e.atoms(sp.Symbol, AppliedUndef) if not node.is_Dummy and family(node) in random
    )


def _written_out(body: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if not (index.is_integer and low.is_Integer and high.is_Integer):
        return Supremum(body, index, low, high)
    return sp.Max(*(body.xreplace({index: sp.Integer(k)}) for k in range(int(low), int(high) + 1)))


def _apart(*args: Any) -> sp.Expr:
    """A maximum is below x if each of its terms is."""
    node = Truth(*args)
    (sign, extreme), relation, x = args[0].as_coeff_Mul(), node.relation, args[2]
    if not isinstance(extreme, sp.Max | sp.Min) or relation not in _OPPOSITE:
        return node
    is_all = (isinstance(extreme, sp.Max) == bool(sign > 0)) == ("<" in relation)
    each = sp.Mul(
        *(truth(sign * term, relation if is_all else _OPPOSITE[relation], x) for term in extreme.args)
    )
    return each if is_all else 1 - each


def _parts(term: sp.Expr, random: frozenset[str]) -> list[Part]:
    parts: list[Part] = []
    for factor in sp.Mul.make_args(term):
        variables = _has_random(factor, random)
        joined = [part for part in parts if part[0] & variables or part[0] == variables]
        parts = [part for part in parts if part not in joined]
        parts.append(
            (variables.union(*(part[0] for part in joined)), sp.Mul(factor, *(part[1] for part in joined)))
        )
    return parts
