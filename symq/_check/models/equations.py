"""Turns an equation of the text into what a model can honour: a rule, or equations to be solved."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..deciding.rules import Effort
from ..reading.derivatives import differentiated
from ..reading.meanings import Meanings, is_infinite
from ..reading.nodes import truth
from ..reading.readings import readings
from ..text import names
from ..text.manuscript import Claim
from ..text.tokens import Unreadable
from ..text.vocabulary import INEQUALITIES
from ..values import inequalities
from .cast import AVERAGES, Pattern, Rule, family, is_random, names_in
from .solving import Equation
from .sources import Source

INDICES = frozenset("ijklmn")
ARGUMENTS = INDICES | {*"stuxyz", "theta"}
_VALUES = (range(7), range(1, 5))  # at which an equation with one index is imposed, and one with two


@dataclass(eq=False)
class Fact:
    """An equation as it was read."""

    claim: Claim
    left: Any
    right: Any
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
    return name.is_term or bool(
        name.subscript and name.sequence in {*meanings.sequences, *meanings.definitions}
    )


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
    if left == right or reading.doubts or sp.Tuple(left, right).has(sp.Limit, sp.nan) or is_infinite(right):
        return None
    if any(label for label in reading.measures) or not names_in(left - right):
        return None
    used = [d.claim for d in reading.used.values() if d.claim]
    return Fact(claim, left, right, tuple(events(source.conditions, meanings)), source.is_firm, used)


def solved_for(fact: Fact, node: sp.Expr) -> sp.Expr | None:
    """If the equation is linear in the node, which stands outside all means and sums."""
    unknown = sp.Dummy(real=True)
    gap = (fact.left - fact.right).xreplace({node: unknown})
    if any(
        inner.has(unknown) for inner in gap.atoms(*AVERAGES, sp.Sum, sp.Integral, sp.Product, AppliedUndef)
    ):
        return None
    slope = gap.diff(unknown)
    return None if slope == 0 or slope.has(unknown, sp.nan) else -gap.xreplace({unknown: sp.S.Zero}) / slope


def indices_of(fact: Fact) -> list[sp.Symbol]:
    """The letters for whose every value it is meant: a_n = 0 is about one n, unless it says "for n > 1"."""
    both: Any = sp.Tuple(fact.left, fact.right)
    found = []
    for s in sorted((s for s in both.free_symbols if s.name in ARGUMENTS), key=str):
        calls = [
            call for call in both.atoms(AppliedUndef) if any(not (a - s).free_symbols for a in call.args)
        ]
        is_ranged = any(event.has(s) for event in fact.range) or fact.claim.chain < 0
        if calls and (is_ranged or both.count(s) > 1 or any(mean.has(s) for mean in both.atoms(*AVERAGES))):
            found.append(s)
    return found


def as_rule(fact: Fact, random: set[str], ruled: set[str]) -> tuple[str, Rule] | None:
    """It is solved for its latest term."""
    indices, gap = indices_of(fact), fact.left - fact.right
    calls = [
        c for c in gap.atoms(AppliedUndef) if c.free_symbols <= gap.free_symbols and not c.name.endswith("'")
    ]

    if (
        isinstance(fact.left, AppliedUndef)
        and fact.left.name.count("'") == 1
        and fact.left.args[0] in indices
    ):
        # A differential equation of the first order.
        own = [call for call in fact.right.atoms(AppliedUndef) if family(call) == family(fact.left)]
        is_plain = own and all(call.args == fact.left.args and not call.name.endswith("'") for call in own)
        return (
            (fact.left.name, Rule(Pattern(fact.left.args, fact.left.args), fact.right)) if is_plain else None
        )

    def shift(call: Any) -> Any:
        return sum(argument.as_coeff_Add()[0] for argument in call.args)

    if is_random(gap, random):
        calls = [call for call in calls if family(call) in random]
        if not indices and fact.left in calls:
            return fact.left.name, Rule(Pattern(fact.left.args), fact.right)
    for call in (
        sorted(calls, key=lambda c: (not fact.left.has(c.func), -shift(c), str(c))) if indices else ()
    ):
        others = [other for other in gap.atoms(call.func) if other != call]
        is_whole = call.name.endswith("_") or all(s.name in INDICES for s in call.free_symbols)
        if call.name in ruled or not call.free_symbols & {*indices} or (others and not is_whole):
            continue
        is_latest = all(
            other not in calls or not other.has(*indices) or shift(other) < shift(call) for other in others
        )
        is_simple = all((a - s).is_number for a in call.args for s in a.free_symbols & {*indices})
        if is_latest and is_simple and (value := solved_for(fact, call)) is not None:
            floors = [truth(a, ">=", sp.S.Zero) for other in others if other in calls for a in other.args]
            floors += [truth(a, ">=", sp.S.One) for a in call.args if others]
            free = tuple(s for s in indices if call.has(s))
            return call.name, Rule(Pattern(call.args, free, (*fact.range, *floors)), value)
    return None


def instances(fact: Fact, alike: set[str], step: sp.Tuple) -> list[Equation]:
    """At each small value of its indices. Variables with one law need one instance only."""
    indices = [s for s in indices_of(fact) if s.name in INDICES | {"t"}][:2]
    calls = [c for c in sp.Tuple(fact.left, fact.right).atoms(AppliedUndef) if c.has(*indices)]
    indices = [s for s in indices if s.name != "t" or all(c.name.endswith("_") for c in calls if c.has(s))]
    if not indices or (len(calls) == 1 and family(calls[0]) in alike and not fact.right.has(*indices)):
        return [(fact.left, fact.right)]
    if (
        len(calls) == 1
        and step.atoms(calls[0].func) == {*calls}
        and calls[0].free_symbols <= step.free_symbols
    ):
        return [(fact.left, fact.right)]
    inside = sp.Mul(*fact.range)
    points = (
        dict(zip(indices, map(sp.Integer, p), strict=True))
        for p in product(_VALUES[len(indices) - 1], repeat=len(indices))
    )
    pairs = (sp.Tuple(inside * fact.left, inside * fact.right).xreplace(point) for point in points)
    found = [(a, b) for a, b in pairs if not sp.Tuple(a, b).has(sp.nan, sp.zoo)]
    # X_t may be asked for at a time that is not whole.
    return found + ([(fact.left, fact.right)] if any(s.name == "t" for s in indices) else [])
