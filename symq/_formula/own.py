"""The parts of a formula that a user gives."""

from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._errors import InputError, shorten
from .._parse import Lookup, canonical, real_symbol
from .conditions import assumed, from_user, undecided
from .parts import Parts

Read = Callable[[Any, Lookup, str], sp.Expr]


def own_parts(lhs: Any, expr: Any, where: Any, conditions: Any, source: Any, read: Read) -> Parts:
    if not isinstance(where := {} if where is None else where, Mapping) or not all(
        isinstance(key, str | sp.Symbol) for key in where
    ):
        raise InputError('where must be a dict from names to expressions, as in {"w": "sqrt(1 - rho)"}')
    name = sp.Symbol(lhs) if isinstance(lhs, str) else read(lhs, real_symbol, "the left side")
    body = read(expr, real_symbol, "the expression")
    values = {
        canonical(str(key)): read(value, real_symbol, f"the value of {shorten(str(key))}")
        for key, value in where.items()
    }
    if len(values) < len(where):
        raise InputError("where defines one name twice, under two spellings; keep one")
    # A name is one symbol throughout, whatever assumptions came with it.
    found = sorted(free_symbols(body, *values.values()), key=sp.default_sort_key)
    names = {canonical(s.name): s for s in found if canonical(s.name) in values}
    same = {s: names[canonical(s.name)] for s in found if canonical(s.name) in names}
    rows = {names[key]: substitute(value, same) for key, value in values.items() if key in names}
    try:
        order = list(
            TopologicalSorter({s: free_symbols(e) & rows.keys() for s, e in rows.items()}).static_order()
        )
    except CycleError as error:
        raise InputError(f"where defines {error.args[1][0]} through itself; give it another name") from None
    parts = Parts(name, substitute(body, same), tuple((s, rows[s]) for s in reversed(order)), verbatim=True)
    for key in values.keys() - {canonical(s.name) for s, _ in parts.needs(parts.body)[1]}:
        raise InputError(f"where defines {shorten(key)}, which the formula does not use; check its spelling")
    needed = [*from_user(conditions), *(c for s in same for c in assumed(s))]

    def spelled(e: sp.Expr) -> sp.Expr:
        return parts.expanded(substitute(e, {s: names[s.name] for s in free_symbols(e) if s.name in names}))

    if rows:
        needed = [c._replace(left=spelled(c.left), right=spelled(c.right)) for c in needed]
    return Parts(name, parts.body, parts.where, undecided(needed), str(source), verbatim=bool(rows))
