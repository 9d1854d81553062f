"""The laws that equations state, as P(N = j) = … and f(x) = … do."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..reading.nodes import Density, Mean, Tail, Truth
from .cast import AVERAGES, family, names_in
from .equations import ARGUMENTS, INDICES, Fact, solved_for
from .families import Law, X


def laws(fact: Fact, random: set[str], whole: set[str]) -> tuple[Any, list[Law]] | None:
    """A variable, and the laws that a formula for its density, mass or tail may give it."""
    nodes = sp.Tuple(fact.left, fact.right).atoms(*AVERAGES)
    node = nodes.pop() if len(nodes) == 1 else None
    if isinstance(node, Tail | Density):
        variable, relation, x = node.args[0], ">" if isinstance(node, Tail) else "", node.args[1]
    elif isinstance(node, Mean) and isinstance(node.args[0], Truth) and node.args[1:] == (1,):
        variable, relation, x = node.args[0].args[0], node.args[0].relation, node.args[0].args[2]
    else:
        return None
    is_plain = (variable.is_Symbol or isinstance(variable, AppliedUndef)) and family(variable) in random
    value = solved_for(fact, node) if is_plain and x.is_Symbol and x.name in ARGUMENTS else None
    if value is None or relation == "!=" or any(call.has(x) for call in value.atoms(AppliedUndef)):
        return None
    low, high = _ends(fact.range, x)
    if not value.has(x) and (low is None or high is None):
        return None
    is_discrete = relation == "==" or x.name in INDICES or family(variable) in whole
    shape = (1 - value if "<" in relation else value).xreplace(
        {x: X + int(is_discrete and relation in (">=", "<"))}
    )
    lows = [low] if low is not None else [sp.S.Zero, sp.S.One] if is_discrete else [sp.S.Zero, -sp.oo]
    highs = [high] if high is not None else [sp.oo, sp.S.One][: 2 - is_discrete]
    if relation in ("", "=="):
        return variable, [Law(a, b, shape, is_discrete) for b in highs for a in lows]
    density = shape.xreplace({X: X - 1}) - shape if is_discrete else -shape.diff(X)
    return variable, [Law(a, b, density, is_discrete, shape) for b in highs for a in lows]


def _ends(conditions: Sequence[Any], x: sp.Symbol) -> tuple[sp.Expr | None, sp.Expr | None]:
    ends: dict[bool, sp.Expr] = {}
    for event in conditions:
        a, _, b = event.args
        if x in (a, b) and event.relation != "!=":
            is_upper = ("<" in event.relation) == (a == x)
            is_open = "=" not in event.relation and x.name in INDICES
            ends[is_upper] = (b if a == x else a) + is_open * (-1 if is_upper else 1)
    return ends.get(False), ends.get(True)


def support(facts: Sequence[Fact], name: str) -> tuple[sp.Expr, ...]:
    """The values of a variable, if the probabilities that are stated for them add up to 1."""
    masses = {}
    for fact in (f for f in facts if type(f.left) is Mean and f.left.args[1:] == (1,)):
        event = fact.left.args[0]
        if (
            isinstance(event, Truth)
            and event.relation == "=="
            and event.args[2].is_number
            and names_in(event.args[0]) - INDICES == {name}
        ):
            masses[event.args[2]] = fact.right
    return (*masses,) if sp.expand(sp.Add(*masses.values())) == 1 else ()
