"""Which letters of a step are random, and what kind of instance each unknown object gets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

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
from .families import Law

AVERAGES = (Mean, Covariance, Tail, Density)


class Pattern(NamedTuple):
    """A variable or a call, such as X_i or p_{n+1}, in which the `indices` stand for any value."""

    arguments: tuple[sp.Expr, ...] = ()
    indices: tuple[sp.Symbol, ...] = ()
    range: tuple[sp.Expr, ...] = ()  # events that must hold


class Rule(NamedTuple):
    """What a sequence or a function equals, by an equation that was solved for it."""

    pattern: Pattern
    value: sp.Expr


class Support(NamedTuple):
    values: tuple[sp.Expr, ...]
    is_run: bool  # they are the ends of a run of whole numbers


@dataclass
class Cast:
    """Its sets hold families: "X" is the symbol X, the terms X_i and the values X(t)."""

    random: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)  # variables and symbols
    from_one: set[str] = field(default_factory=set)
    binary: set[str] = field(default_factory=set)
    signed: set[str] = field(default_factory=set)  # all else is positive
    continuous: set[str] = field(default_factory=set)
    thresholds: set[str] = field(default_factory=set)  # symbols that a variable may be equal to
    solved: set[str] = field(default_factory=set)  # symbols that equations or laws have a say in
    independent: set[str] = field(default_factory=set)  # of each other; the rest depend on them
    unlinked: set[str] = field(default_factory=set)  # those of them whose own terms are independent too
    anchors: list[sp.Expr] = field(default_factory=list)  # the independent ones that the rest depend on
    owners: dict[str, str] = field(default_factory=dict)  # those with one owner have one law
    laws: dict[str, list[tuple[Pattern, Law]]] = field(default_factory=dict)
    supports: dict[str, Support] = field(default_factory=dict)
    subsets: dict[str, str] = field(default_factory=dict)
    disjoint: dict[str, tuple[tuple[str, ...], bool]] = field(default_factory=dict)
    rules: dict[str, list[Rule]] = field(default_factory=dict)
    smooth: set[str] = field(default_factory=set)  # functions; the others get a table of values
    increasing: set[str] = field(default_factory=set)
    summable: set[str] = field(default_factory=set)
    processes: set[str] = field(default_factory=set)  # the names of the terms that a history holds
    bounds: list[sp.Expr] = field(default_factory=list)  # events that the symbols must meet
    count: sp.Expr | None = None


def family(e: Any) -> str:
    return str(e.name).rstrip("'").removesuffix("_")


def objects(e: Any) -> Iterator[Any]:
    """Its free symbols and unknown calls."""
    free = e.free_symbols
    return (node for node in e.atoms(sp.Symbol, AppliedUndef) if not node.is_Symbol or node in free)


def names_in(e: Any) -> set[str]:
    return {family(node) for node in objects(e)}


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


def guess_random(both: sp.Tuple, stated: set[str], constants: set[str]) -> tuple[set[str], set[str]]:
    """The random letters, and those of them that might as well be constants, since the text is silent."""
    places = [(node, mean) for node, mean in _walk(both, frozenset(), None) if not isinstance(node, Occurs)]
    outside = {family(node) for node, mean in places if mean is None}
    operands: dict[Any, set[str]] = {}
    for node, mean in places:
        is_function = isinstance(node, AppliedUndef) and not node.name.endswith("_") and family(node) not in stated
        is_function &= not family(node)[0].isupper() or _has_capital(node.args) or family(node)[0] in "FGH"
        if mean is not None and not is_function and family(node) not in constants:
            operands.setdefault(mean, set()).add(family(node))
    sure = stated - constants
    sure |= {family(v) for m in both.atoms(Mean, Covariance) for v in given(m) if v.is_Symbol or isinstance(v, AppliedUndef)}
    sure |= {family(t.args[0]) for m in both.atoms(Mass) for t in m.atoms(Truth)}
    capitals = {name for found in operands.values() for name in found if _is_capital(name)}
    for mean, found in sorted(operands.items(), key=lambda entry: len(entry[1])):
        has_own = mean.has(Occurs) or any(inner is not mean and given(inner) for inner in mean.atoms(Mean))
        candidates = found & capitals or found - outside - {*"ijklmn"} or (found - outside if len(found) == 1 else set())
        if not found & sure and not has_own and (len(candidates) == 1 or not found & capitals):
            sure |= candidates if found & capitals or len(found) == 1 else _likeliest(candidates)
    return sure | capitals, capitals - sure


def _is_capital(name: str) -> bool:
    return name[0].isupper() and "[" not in name and "(" not in name


def _has_capital(arguments: Sequence[Any]) -> bool:
    return any(map(_is_capital, names_in(sp.Tuple(*arguments))))


def _likeliest(names: set[str]) -> set[str]:
    return names - {*"abcst", "theta", "lam", "alpha", "beta", "mu", "sigma"} or names


def given(mean: Any) -> Sequence[Any]:
    return mean.args[3 if isinstance(mean, Covariance) else 2 :] if isinstance(mean, Mean | Covariance) else ()


def is_random(e: Any, random: set[str]) -> bool:
    """Whether its value hangs on the outcome."""
    if isinstance(e, AVERAGES):
        return bool(given(e)) or (isinstance(e, Tail | Density) and is_random(e.args[1], random))
    if isinstance(e, Occurs) or ((e.is_Symbol or isinstance(e, AppliedUndef)) and family(e) in random and not e.is_Dummy):
        return True
    return any(is_random(arg, random) for arg in e.args)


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
    if e.is_Symbol or (isinstance(e, AppliedUndef | Occurs) and not is_random(sp.Tuple(*e.args[isinstance(e, Occurs) :]), random)):
        return 1
    if e.is_Add or e.is_Mul:
        return (max if e.is_Add else sum)(_power(arg, random) for arg in e.args)
    if isinstance(e, sp.Sum) and not is_random(e.limits[-1], random):
        return _power(e.function, random)
    return _power(e.base, random) * int(e.exp) if e.is_Pow and e.exp in range(9) else float("inf")


def shape(cast: Cast, both: sp.Tuple) -> None:
    """Gives each object the kind that its place in the formulas calls for."""

    def random_in(e: Any) -> set[str]:
        return {family(node) for node, _ in _walk(e, frozenset(), None) if not isinstance(node, Occurs)} & cast.random

    for node in sp.preorder_traversal(both):
        if isinstance(node, Truth) and (variables := random_in(node)):
            cast.thresholds |= names_in(node) - cast.random
            if node.relation in ("==", "!=") or any(s.is_integer for s, _ in _walk(node, frozenset(both.free_symbols), None) if s.is_Symbol):
                cast.whole |= variables | names_in(node)
        elif isinstance(node, sp.Sum | sp.Product):
            cast.whole |= {family(o) for limit in node.limits for end in limit[1:] for o in objects(end)} & cast.random
            calls = {family(call) for call in node.function.atoms(AppliedUndef) if call.has(*node.variables)}
            cast.summable |= calls if any(limit.has(sp.oo, -sp.oo, LAST) for limit in node.limits) else set()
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
    has_negatives = any(node.args[-1].could_extract_minus_sign() for node in both.atoms(Truth, Tail, Density))
    for node in sp.preorder_traversal(both):
        if isinstance(node, sp.log | sp.gamma) or (node.is_Pow and not node.exp.is_integer):
            found |= {family(part) for part, mean in _walk(node.args[0], frozenset(), None) if not isinstance(part, Occurs) and mean is None}
        elif isinstance(node, sp.Integral) and not has_negatives and all(limit[1] is not -sp.oo for limit in node.limits):
            found |= names_in(node) & random
    return found


def independent_ones(families: Sequence[str], pairs: set[frozenset[str]], everything: str) -> set[str]:
    """As many as are all said to be independent of each other."""

    def are_independent(a: str, b: str) -> bool:
        return any(frozenset(pair) in pairs for pair in ((a, b), (a, everything), (b, everything)))

    best: list[str] = []
    for first in families:
        group = [first]
        for other in families:
            group += [other] * (other != first and all(are_independent(other, member) for member in group))
        if len(group) > len(best) and (group[1:] or frozenset(group) in pairs):
            best = group
    return set(best)
