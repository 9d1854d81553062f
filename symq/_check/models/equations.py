"""Turns an equation of the text into what a model can honour: a law, a rule, or equations to be solved."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..deciding import clock
from ..deciding.closed import unrolled
from ..deciding.limits import SYMPY_FAILURES
from ..deciding.rules import Effort
from ..reading.calculus import differentiated
from ..reading.meanings import Meanings
from ..reading.nodes import Covariance, Density, Mass, Mean, Tail, Truth, truth
from ..reading.readings import readings
from ..text import names
from ..text.manuscript import Claim
from ..text.names import canonical
from ..text.tokens import Unreadable
from ..text.vocabulary import INEQUALITIES
from ..values import inequalities
from .cast import AVERAGES, Pattern, Rule, family, is_random, names_in
from .families import Law, X
from .solving import Equation
from .sources import Source

_INDICES = frozenset("ijklmn")
ARGUMENTS = _INDICES | {*"stuxyz", "theta"}
_VALUES = (range(7), range(1, 5))  # at which an equation with one index is imposed, and one with two
_MOMENTS = 3  # that are taken from a transform


@dataclass(eq=False)
class Fact:
    """An equation as it was read."""

    claim: Claim
    left: sp.Expr
    right: sp.Expr
    range: tuple[sp.Expr, ...]  # events
    is_firm: bool
    used: Sequence[Claim] = ()  # the definitions that were put in
    names: set[str] = field(init=False)
    standing: list[sp.Expr] = field(init=False)  # the conditions that are on the model, and on no argument

    def __post_init__(self) -> None:
        self.names = names_in(sp.Tuple(self.left, self.right))
        self.standing = [event for event in self.range if names_in(event).isdisjoint(ARGUMENTS)]
        self.range = tuple(event for event in self.range if event not in self.standing)


def events(conditions: Sequence[Claim], meanings: Meanings) -> Iterator[sp.Expr]:
    for condition in conditions:
        for left, sign, right in inequalities(condition) or ():
            with suppress(Unreadable):
                sides = readings([left, right], meanings)[0].sides
                if not sp.Tuple(*sides).has(sp.oo, -sp.oo):
                    yield truth(sides[0], INEQUALITIES[sign], sides[1])


def _is_term(name: names.Name, meanings: Meanings) -> bool:
    return name.is_term or bool(name.subscript and name.sequence in {*meanings.sequences, *meanings.definitions})


def read(source: Source, meanings: Meanings) -> Fact | None:
    claim = source.claim
    own = {key for key, d in meanings.definitions.items() if d.claim and d.claim.chain == claim.chain}
    # A symbol that it defines is put in wherever it stands, so that says nothing more.
    own -= {name.symbol for name in [names.lone(claim.left)] if name and not _is_term(name, meanings)}
    meanings = meanings.changed(definitions={k: d for k, d in meanings.definitions.items() if k not in own})
    Effort.spend_on_reading([claim.whole])
    try:
        reading = readings([claim.left, claim.right], meanings)[0]
    except Unreadable:
        return None
    left, right = map(differentiated, reading.sides)
    if left == right or reading.doubts or sp.Tuple(left, right).has(sp.Limit, sp.nan) or right.is_infinite:
        return None
    if any(label for label in reading.measures) or not names_in(left - right):
        return None
    used = [d.claim for d in reading.used.values() if d.claim]
    return Fact(claim, left, right, tuple(events(source.conditions, meanings)), source.is_firm, used)


def _solved_for(fact: Fact, node: sp.Expr) -> sp.Expr | None:
    """If the equation is linear in the node, which stands outside all means and sums."""
    unknown = sp.Dummy(real=True)
    gap = (fact.left - fact.right).xreplace({node: unknown})
    if any(inner.has(unknown) for inner in gap.atoms(*AVERAGES, sp.Sum, sp.Integral, sp.Product, AppliedUndef)):
        return None
    slope = gap.diff(unknown)
    return None if slope == 0 or slope.has(unknown, sp.nan) else -gap.xreplace({unknown: sp.S.Zero}) / slope


def as_laws(fact: Fact, random: set[str], whole: set[str]) -> tuple[Any, list[Law]] | None:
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
    value = _solved_for(fact, node) if is_plain and x.is_Symbol and x.name in ARGUMENTS else None
    if value is None or relation == "!=" or any(call.has(x) for call in value.atoms(AppliedUndef)):
        return None
    low, high = _ends(fact.range, x)
    if not value.has(x) and (low is None or high is None):
        return None
    is_discrete = relation == "==" or x.name in _INDICES or family(variable) in whole
    shape = (1 - value if "<" in relation else value).xreplace({x: X + int(is_discrete and relation in (">=", "<"))})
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
            is_open = "=" not in event.relation and x.name in _INDICES
            ends[is_upper] = (b if a == x else a) + is_open * (-1 if is_upper else 1)
    return ends.get(False), ends.get(True)


def support(facts: Sequence[Fact], name: str) -> tuple[sp.Expr, ...]:
    """The values of a variable, if the probabilities that are stated for them add up to 1."""
    masses = {}
    for fact in (f for f in facts if type(f.left) is Mean and f.left.args[1:] == (1,)):
        event = fact.left.args[0]
        if isinstance(event, Truth) and event.relation == "==" and event.args[2].is_number and names_in(event.args[0]) - _INDICES == {name}:
            masses[event.args[2]] = fact.right
    return (*masses,) if sp.expand(sp.Add(*masses.values())) == 1 else ()


def indices_of(fact: Fact) -> list[sp.Symbol]:
    """The letters for whose every value it is meant: a_n = 0 is about one n, unless it says "for n > 1"."""
    both = sp.Tuple(fact.left, fact.right)
    found = []
    for s in sorted((s for s in both.free_symbols if s.name in ARGUMENTS), key=str):
        calls = [call for call in both.atoms(AppliedUndef) if any(not (a - s).free_symbols for a in call.args)]
        is_ranged = any(event.has(s) for event in fact.range) or fact.claim.chain < 0
        if calls and (is_ranged or both.count(s) > 1 or any(mean.has(s) for mean in both.atoms(*AVERAGES))):
            found.append(s)
    return found


def as_rule(fact: Fact, random: set[str], ruled: set[str]) -> tuple[str, Rule] | None:
    """It is solved for its latest term."""
    indices, gap = indices_of(fact), fact.left - fact.right
    calls = [c for c in gap.atoms(AppliedUndef) if c.free_symbols <= gap.free_symbols and not c.name.endswith("'")]

    if isinstance(fact.left, AppliedUndef) and fact.left.name.count("'") == 1 and fact.left.args[0] in indices:
        # A differential equation of the first order.
        own = [call for call in fact.right.atoms(AppliedUndef) if family(call) == family(fact.left)]
        is_plain = own and all(call.args == fact.left.args and not call.name.endswith("'") for call in own)
        return (fact.left.name, Rule(Pattern(fact.left.args, fact.left.args), fact.right)) if is_plain else None

    def shift(call: Any) -> Any:
        return sum(argument.as_coeff_Add()[0] for argument in call.args)

    if is_random(gap, random):
        calls = [call for call in calls if family(call) in random]
        if not indices and fact.left in calls:
            return fact.left.name, Rule(Pattern(fact.left.args), fact.right)
    for call in sorted(calls, key=lambda c: (not fact.left.has(c.func), -shift(c), str(c))) if indices else ():
        others = [other for other in gap.atoms(call.func) if other != call]
        is_whole = call.name.endswith("_") or all(s.name in _INDICES for s in call.free_symbols)
        if call.name in ruled or not call.free_symbols & {*indices} or (others and not is_whole):
            continue
        is_latest = all(other not in calls or not other.has(*indices) or shift(other) < shift(call) for other in others)
        is_simple = all((a - s).is_number for a in call.args for s in a.free_symbols & {*indices})
        if is_latest and is_simple and (value := _solved_for(fact, call)) is not None:
            floors = [truth(a, ">=", sp.S.Zero) for other in others if other in calls for a in other.args]
            floors += [truth(a, ">=", sp.S.One) for a in call.args if others]
            own = tuple(s for s in indices if call.has(s))
            return call.name, Rule(Pattern(call.args, own, (*fact.range, *floors)), value)
    return None


def instances(fact: Fact, alike: set[str], step: sp.Tuple) -> list[Equation]:
    """At each small value of its indices. Variables with one law need one instance only."""
    indices = [s for s in indices_of(fact) if s.name in _INDICES | {"t"}][:2]
    calls = [c for c in sp.Tuple(fact.left, fact.right).atoms(AppliedUndef) if c.has(*indices)]
    indices = [s for s in indices if s.name != "t" or all(c.name.endswith("_") for c in calls if c.has(s))]
    if not indices or (len(calls) == 1 and family(calls[0]) in alike and not fact.right.has(*indices)):
        return [(fact.left, fact.right)]
    if len(calls) == 1 and step.atoms(calls[0].func) == {*calls} and calls[0].free_symbols <= step.free_symbols:
        return [(fact.left, fact.right)]
    inside = sp.Mul(*fact.range)
    points = (dict(zip(indices, map(sp.Integer, p), strict=True)) for p in product(_VALUES[len(indices) - 1], repeat=len(indices)))
    pairs = (sp.Tuple(inside * fact.left, inside * fact.right).xreplace(point) for point in points)
    found = [(a, b) for a, b in pairs if not sp.Tuple(a, b).has(sp.nan, sp.zoo)]
    # X_t may be asked for at a time that is not whole.
    return found + [(fact.left, fact.right)] * any(s.name == "t" for s in indices)


def _transform_variable(node: Any, random: set[str]) -> tuple[sp.Symbol, int] | None:
    """The t of E[e^{tX}] with 0, or the z of E[z^X] with 1."""
    if type(node) is not Mean or node.args[1:] != (1,):
        return None
    body, letters = node.args[0], [s for s in node.free_symbols if s.name in ARGUMENTS - _INDICES and s.name not in random]
    if len(letters) == 1 and (isinstance(body, sp.exp) or (body.is_Pow and body.base == letters[0])):
        return letters[0], int(body.is_Pow)
    return None


def has_transform(e: Any, random: set[str]) -> bool:
    return any(_transform_variable(node, random) for node in e.atoms(Mean))


def moments(fact: Fact, random: set[str], order: float) -> list[Equation]:
    """An equation between transforms, expanded where they are 1."""
    gap = fact.left - fact.right
    found = {node: place for node in gap.atoms(Mean) if (place := _transform_variable(node, random))}
    if len({*found.values()}) != 1 or order > _MOMENTS:
        return []
    (t, point), h, count = next(iter(found.values())), sp.Dummy("h"), int(max(order, 1))
    series = {
        node: sum(Mean(node.args[0].diff(t, k).subs(t, point), 1) * h**k / sp.factorial(k) for k in range(1, count + 3)) + 1
        for node in found
    }
    gap = gap.xreplace(series).subs(t, point + h)
    return _expanded(gap, h, count)


def _power_series(e: Any) -> dict[Any, sp.Symbol]:
    """Each Σ a_k z^k over an unknown sequence, with its z."""
    found = {}
    for node in (node for node in e.atoms(sp.Sum) if node.limits[-1][2] is sp.oo and node.function.has(AppliedUndef)):
        bases = [p.base for p in node.function.atoms(sp.Pow) if p.exp.has(*node.variables) and p.base.is_Symbol]
        found |= {node: base for base in bases if base.name in ARGUMENTS}
    return found


def has_power_series(e: Any) -> bool:
    return bool(_power_series(e))


def coefficients(fact: Fact) -> list[Equation]:
    """An equation between generating functions, term by term."""
    gap = fact.left - fact.right
    (z, *others), count = {*_power_series(gap).values()}, len(_VALUES[0]) - 1
    endless = (node for node in gap.atoms(sp.Sum) if node.limits[-1][2] is sp.oo and node.has(z))
    cut = {node: unrolled(sp.Sum(node.function, (*node.limits[-1][:2], count + 2))) for node in endless}
    return [] if others or gap.xreplace(cut).has(sp.Sum) else _expanded(gap.xreplace(cut), z, count)


def _expanded(gap: sp.Expr, h: sp.Symbol, count: int) -> list[Equation]:
    """The first coefficients of its numerator in h, which must all be 0."""
    masks = {node: sp.Dummy(real=True) for node in gap.atoms(Mean, Covariance, AppliedUndef) if not node.has(h)}
    back = {mask: node for node, mask in masks.items()}

    def terms() -> list[sp.Expr]:
        top, found = gap.xreplace(masks).as_numer_denom()[0], []
        # A factor h in the denominator shifts them all.
        for order in range(count + 3):
            found += [term] if (term := sp.expand(top.subs(h, 0))) != 0 else []
            if len(found) > count - (order >= count) or top == 0:
                break
            top = top.diff(h) / (order + 1)
        return found

    with suppress(*SYMPY_FAILURES):
        found = clock.within(0.2, terms) or []
        return [] if sp.Tuple(*found).has(sp.nan, sp.zoo, sp.Subs) else [(term.xreplace(back), sp.S.Zero) for term in found]
    return []
