"""What the place of a letter in a formula shows: whether it is random, whole, smooth or positive."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..reading.meanings import atoms
from ..reading.nodes import (
    LAST,
    Binder,
    Covariance,
    Density,
    History,
    Inverse,
    Mass,
    Mean,
    Member,
    Occurs,
    Slope,
    Supremum,
    Tail,
    Truth,
)
from .cast import AVERAGES, Cast, family, given, is_random, names_in, objects

USUAL = frozenset("UVWXYZ")  # letters that are seldom anything but random variables


def _walk(e: Any, bound: frozenset[Any], inside: Any) -> Iterator[tuple[Any, Any]]:
    """Each free object outside subscripts, with the innermost average that it stands in."""
    if isinstance(e, Occurs):
        yield e, inside
        return
    if e.is_Symbol or isinstance(e, AppliedUndef):
        if e not in bound:
            yield e, inside
        if e.is_Symbol or e.name.endswith("_"):
            return
    if hasattr(e, "limits") or isinstance(e, Binder):
        bound |= {*e.variables} if hasattr(e, "limits") else {e.args[1]}
    is_of_a_mass = isinstance(e, Truth) and isinstance(inside, Mass)
    for k, arg in enumerate(e.args[:1] if isinstance(e, Member) or is_of_a_mass else e.args):
        is_operand = isinstance(e, AVERAGES) and not (k and isinstance(e, Tail | Density))
        is_one_of_two = isinstance(e, Covariance) and k < 2
        yield from _walk(arg, bound, Mean(arg, *e.args[2:]) if is_one_of_two else e if is_operand else inside)


def guess(both: sp.Tuple, stated: set[str], constants: set[str]) -> tuple[set[str], set[str]]:
    """The random letters, and those of them that might as well be constants, since the text is silent."""
    places = [(node, mean) for node, mean in _walk(both, frozenset(), None) if not isinstance(node, Occurs)]
    outside = {family(node) for node, mean in places if mean is None}
    operands: dict[Any, set[str]] = {}
    for node, mean in places:
        is_function = (
            isinstance(node, AppliedUndef) and not node.name.endswith("_") and family(node) not in stated
        )
        is_function &= not family(node)[0].isupper() or _has_capital(node.args) or family(node)[0] in "FGH"
        if mean is not None and not is_function and family(node) not in constants:
            operands.setdefault(mean, set()).add(family(node))
    sure = stated - constants
    sure |= {
        family(v)
        for m in atoms(both, Mean, Covariance)
        for v in given(m)
        if v.is_Symbol or isinstance(v, AppliedUndef)
    }
    sure |= {family(t.args[0]) for m in atoms(both, Mass) for t in m.atoms(Truth)}
    capitals = {name for found in operands.values() for name in found if _is_capital(name)}
    for mean, found in sorted(operands.items(), key=lambda entry: len(entry[1])):
        has_own = mean.has(Occurs) or any(inner is not mean and given(inner) for inner in mean.atoms(Mean))
        candidates = (
            found & capitals
            or found - outside - {*"ijklmn"}
            or (found - outside if len(found) == 1 else set())
        )
        if not found & sure and not has_own and (len(candidates) == 1 or not found & capitals):
            sure |= candidates if found & capitals or len(found) == 1 else _likeliest(candidates)
    return sure | capitals, capitals - sure


def _is_capital(name: str) -> bool:
    return name[0].isupper() and "[" not in name and "(" not in name


def _has_capital(arguments: Sequence[Any]) -> bool:
    return any(map(_is_capital, names_in(sp.Tuple(*arguments))))


def _likeliest(names: set[str]) -> set[str]:
    return names - {*"abcst", "theta", "lam", "alpha", "beta", "mu", "sigma"} or names


def degree(e: Any, random: set[str]) -> float:
    """The highest order of a joint moment that it needs."""
    if isinstance(e, Mean | Covariance):
        operands = e.args[: 1 + isinstance(e, Covariance)]
        is_plain = e.args[len(operands) :] == (1,)
        return sum(_power(operand, random) for operand in operands) if is_plain else float("inf")
    return max((degree(arg, random) for arg in e.args), default=0)


def _power(e: Any, random: set[str]) -> float:
    if not is_random(e, random):
        return 0
    if e.is_Symbol or (
        isinstance(e, AppliedUndef | Occurs)
        and not is_random(sp.Tuple(*e.args[isinstance(e, Occurs) :]), random)
    ):
        return 1
    if e.is_Add or e.is_Mul:
        return (max if e.is_Add else sum)(_power(arg, random) for arg in e.args)
    if isinstance(e, sp.Sum) and not is_random(e.limits[-1], random):
        return _power(e.function, random)
    return _power(e.base, random) * int(e.exp) if e.is_Pow and e.exp in range(9) else float("inf")


def shape(cast: Cast, both: sp.Tuple) -> None:
    """Gives each object the kind that its place in the formulas calls for."""

    def random_in(e: Any) -> set[str]:
        return {
            family(node) for node, _ in _walk(e, frozenset(), None) if not isinstance(node, Occurs)
        } & cast.random

    for node in sp.preorder_traversal(both):
        if isinstance(node, Truth) and (variables := random_in(node)):
            cast.thresholds |= names_in(node) - cast.random
            if node.relation in ("==", "!=") or any(
                s.is_integer for s, _ in _walk(node, frozenset(both.free_symbols), None) if s.is_Symbol
            ):
                cast.whole |= variables | names_in(node)
        elif isinstance(node, sp.Sum | sp.Product):
            cast.whole |= {
                family(o) for limit in node.limits for end in limit[1:] for o in objects(end)
            } & cast.random
            calls = {family(call) for call in node.function.atoms(AppliedUndef) if call.has(*node.variables)}
            cast.summable |= calls if sp.Tuple(*node.limits).has(sp.oo, -sp.oo, LAST) else set()
            for density in node.atoms(Density, Tail):
                cast.whole |= random_in(density.args[0]) if density.args[1].has(*node.variables) else set()
        elif isinstance(node, sp.Integral | Slope | Inverse | Supremum):
            variables_ = node.variables if isinstance(node, sp.Integral) else node.args[1:2]
            if not variables_[0].is_integer:
                moving = {family(call) for call in node.atoms(AppliedUndef) if call.has(*variables_)}
                cast.smooth |= moving
                cast.increasing |= moving if isinstance(node, Inverse) else set()
            if isinstance(node, Slope | Inverse):
                events = (e for e in node.atoms(Truth, Tail) if e.has(*variables_))
                cast.continuous |= set().union(*map(random_in, events))
        elif isinstance(node, Density):
            cast.continuous |= random_in(node.args[0])
        elif isinstance(node, sp.factorial | sp.binomial):
            cast.whole |= names_in(node) & cast.random
        elif isinstance(node, AppliedUndef):
            if node.name.endswith("'") or (random_in(sp.Tuple(*node.args)) and not node.name.endswith("_")):
                cast.smooth.add(family(node))
            if node.name.endswith("_"):
                cast.whole |= names_in(sp.Tuple(*node.args)) & cast.random
                cast.processes |= {node.name} if family(node) in cast.random and both.has(History) else set()
    cast.continuous -= cast.whole
    cast.smooth -= cast.random


def positive(both: sp.Tuple, random: set[str]) -> set[str]:
    """What the formulas take for positive: under a logarithm or a root, or where an integral starts at 0."""
    found: set[str] = set()
    has_negatives = any(
        node.args[-1].could_extract_minus_sign() for node in atoms(both, Truth, Tail, Density)
    )
    for node in sp.preorder_traversal(both):
        if isinstance(node, sp.log | sp.gamma) or (isinstance(node, sp.Pow) and not node.exp.is_integer):
            found |= {
                family(part)
                for part, mean in _walk(node.args[0], frozenset(), None)
                if not isinstance(part, Occurs) and mean is None
            }
        elif (
            isinstance(node, sp.Integral)
            and not has_negatives
            and all(limit[1] is not -sp.oo for limit in node.limits)
        ):
            found |= names_in(node) & random
    return found
