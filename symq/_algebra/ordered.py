"""Builds long sums and products in which nothing can combine, so that SymPy need not try.

Each piece carries a key that sorts as SymPy would sort the piece. That order is no public promise, so
`finished` tries it once against the SymPy that is installed.
"""

from collections.abc import Iterable
from functools import cache
from operator import itemgetter
from typing import Any

import sympy as sp

Piece = tuple[Any, Any]  # the key, and the expression
_KINDS = ("One", "Half", "NegativeOne", "Integer", "Rational", "Symbol", "Pow", "Mul", "Add")
_RANKS = {name: rank for rank, name in enumerate(_KINDS)}


def piece(e: Any) -> Piece:
    """For a rational number, a symbol, or a whole power of one. Symbols must differ in their names."""
    content = (e.p, e.q) if e.is_Rational else e.name if e.is_Symbol else [piece(a)[0] for a in e.args]
    return (_RANKS[type(e).__name__], content), e


def joined(kind: Any, number: Any, pieces: Iterable[Piece]) -> Piece:
    """The `Add` or `Mul` of a SymPy number and pieces that are not of that kind."""
    rows = sorted(pieces, key=itemgetter(0))
    if number is not kind.identity or not rows:
        rows.insert(0, piece(number))
    if len(rows) == 1:
        return rows[0]
    keys, args = zip(*rows, strict=True)
    return (_RANKS[kind.__name__], len(rows), keys), kind._from_args(args, True)


def finished(whole: Piece) -> sp.Expr:
    return whole[1] if _sorts_as_sympy() else _rebuilt(whole[1])


def _rebuilt(e: Any) -> sp.Expr:
    return e.func(*map(_rebuilt, e.args)) if e.args else e


@cache
def _sorts_as_sympy() -> bool:
    a, b = sp.symbols("x_10 x_9")
    factors = [piece(e) for e in (b, a, b**2, a**3, a**2)]
    factors.append(joined(sp.Add, sp.S.One, factors[:1]))
    numbers = [sp.Rational(*ratio) for ratio in ((1, 1), (-1, 1), (1, 2), (3, 1), (-9, 1), (2, 7), (-1, 3))]
    terms = [joined(sp.Mul, c, factors[k % 2 :: 2]) for k, c in enumerate(numbers)]
    args = [e for _, e in sorted(factors + terms, key=itemgetter(0))]
    return all(args[k].compare(args[k + 1]) < 0 for k in range(len(args) - 1))
