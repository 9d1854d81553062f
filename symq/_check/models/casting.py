"""Makes the cast of a study from what the text says, and from the place of each object in the formulas."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..reading.derivatives import differentiated
from ..reading.meanings import Meanings, atoms
from ..reading.nodes import LAST, History, Mean, Occurs, truth
from ..reading.readings import readings
from ..reading.state import Reading
from ..text.tokens import Tokens, Unreadable, spell
from . import equations, randomness, stated, transforms
from .cast import Cast, Pattern, Support, family, is_random, names_in, objects
from .equations import Fact
from .families import Law
from .solving import Equation
from .wording import said as traits
from .wording.said import Said

_NORMALISING = re.compile(r"[cCkKA]")  # letters for such a constant
_ANCHORS = 3  # independent variables that the others hang on


class Choice(NamedTuple):
    """One law for one variable."""

    variable: Any
    law: Law
    words: str = ""
    is_unlikely: bool = False
    fact: Fact | None = None  # that gives it by a formula
    form: tuple[str, object] = ("", None)  # its family, and how the parameters were taken


class Casting:
    """`cast` is the result, `equations` what a model must still solve, and `words` its hypotheses."""

    def __init__(
        self, said: Said, reading: Reading, random: set[str], facts: Sequence[Fact], choices: Sequence[Choice]
    ) -> None:
        self._said, self._meanings = said, reading.meanings
        self._step = sp.Tuple(*map(differentiated, reading.sides))
        self.cast = cast = Cast(random=random | {family(choice.variable) for choice in choices})
        self.equations: list[Equation] = []
        self.words = [choice.words for choice in choices if choice.words]
        for choice in choices:
            self._give_law(choice)
        for fact in facts:
            if fact not in (choice.fact for choice in choices):
                self._honour(fact)
        imposed = sp.Tuple(*(side for pair in self.equations for side in pair))
        parameters = names_in(sp.Tuple(*(choice.law.density for choice in choices)))
        self._formulas = sp.Tuple(
            *self._step, *imposed, *(r.value for rules in cast.rules.values() for r in rules)
        )
        self._present = names_in(self._formulas) | parameters
        cast.solved = names_in(imposed) | parameters
        cast.random = (cast.random | (parameters & said.traits[traits.RANDOM])) & (
            self._present | cast.laws.keys()
        )
        self._give_kinds()
        self._give_supports(facts)
        self._give_independence()

    def bound(self, events: Sequence[sp.Expr]) -> None:
        """By those of the conditions that are on its own symbols."""
        own = (event for event in events if names_in(event) <= self._present | {LAST.name})
        self.cast.bounds += [event for event in own if not is_random(event, self.cast.random)]

    def _give_law(self, choice: Choice) -> None:
        variable, law, name = choice.variable, choice.law, family(choice.variable)
        indices = tuple(sp.Tuple(*variable.args).free_symbols)
        is_shared = name in self._said.copies and not law.density.has(*indices)
        for other in self._said.alike({name}):
            pattern = Pattern(variable.args, indices) if other == name and not is_shared else Pattern()
            self.cast.laws.setdefault(other, []).append((pattern, law))
        if not choice.fact:
            return
        total, factors = Mean(truth(variable, "<=", variable), 1), sp.Mul.make_args(law.density)
        if any(
            isinstance(f, sp.Symbol) and _NORMALISING.fullmatch(f.name) and law.density.count(f) == 1
            for f in factors
        ):
            self.equations.append((total, sp.S.One))
        else:  # this also tells a range that was guessed from a wrong one
            self.cast.bounds.append(truth(abs(total - 1), "<", sp.Rational(1, 10**9)))

    def _honour(self, fact: Fact) -> None:
        cast, gap, step = self.cast, fact.left - fact.right, self._step
        ruled = {name for name, rules in cast.rules.items() if rules[-1].pattern.indices}
        if found := equations.as_rule(fact, cast.random, ruled):
            rules = cast.rules.setdefault(found[0], [])
            rules.insert(len(rules) if found[1].pattern.indices else 0, found[1])
        elif transforms.has_transform(gap, cast.random) and not transforms.has_transform(step, cast.random):
            self.equations += transforms.moments(gap, cast.random, randomness.degree(step, cast.random))
        elif transforms.has_power_series(gap) and not transforms.has_power_series(step):
            self.equations += transforms.coefficients(gap)
        elif not is_random(gap, cast.random):
            self.equations += equations.instances(fact, {*self._said.copies}, step)

    def _give_kinds(self) -> None:
        cast, said, formulas = self.cast, self._said.traits, self._formulas
        events = {family(node.args[0]) for node in atoms(formulas, Occurs)}
        cast.random |= events
        cast.binary, cast.from_one = events | (said[traits.BINARY] & cast.random), said[traits.FROM_ONE]
        cast.whole = (said[traits.WHOLE] | self._meanings.integers) & cast.random
        cast.whole |= {family(s) for s in formulas.free_symbols if s.is_integer}
        randomness.shape(cast, formulas)
        if cast.thresholds:
            cast.continuous |= (said[traits.CONTINUOUS] & cast.random) - cast.whole
        # A symbol is positive by default. A variable or a sequence is so only for a reason.
        unknown = cast.random | {family(call) for call in atoms(formulas, AppliedUndef)}
        rates = names_in(
            sp.Tuple(*(e for laws in cast.laws.values() for _, law in laws for e in law.positives))
        )
        cast.signed = {name for name, sign in self._meanings.signs.items() if sign == "real"}
        cast.signed |= unknown - cast.whole - randomness.positive(formulas, cast.random) - rates
        cast.signed = cast.signed - said[traits.POSITIVE] | said[traits.REAL]

    def _give_supports(self, facts: Sequence[Fact]) -> None:
        cast, said = self.cast, self._said
        cast.disjoint = {name: (group, covers) for group, covers in said.disjoint for name in group}
        cast.subsets = said.subsets
        for name in cast.random:
            if values := stated.support(facts, name):
                cast.supports[name] = Support(values, False)
            elif name in said.supports:
                with suppress(Unreadable):
                    cast.supports[name] = support = _support(said.supports[name], self._meanings)
                    cast.whole |= names_in(sp.Tuple(*support.values)) if support.is_run else set()
        cast.continuous -= cast.supports.keys()
        if self._meanings.count:
            cast.count = readings([self._meanings.count], self._meanings)[0].sides[0]

    def _give_independence(self) -> None:
        cast, said, formulas = self.cast, self._said, self._formulas
        # Up to second moments, uncorrelated variables are as good as independent ones.
        pairs = said.independent | (
            said.uncorrelated if randomness.degree(formulas, cast.random) <= 2 else set()
        )
        # Copies are independent of their original, which stands for a further copy.
        pairs |= {frozenset(entry) for entry in said.copies.items() if frozenset(entry[:1]) in pairs}
        cast.independent = _independent_ones(sorted(cast.random), pairs)
        cast.unlinked = {name for name in cast.independent if frozenset([name]) in pairs}
        are_several = len(cast.random) > 1 or formulas.has(AppliedUndef)
        if said.is_vaguely_independent and not cast.independent and are_several:
            cast.independent = cast.unlinked = set(cast.random)
        members = {*objects(formulas), *(node.args[0] for node in atoms(formulas, Occurs))}
        firsts = {
            m.func(*[sp.S.One] * len(m.args)) if m.args else m
            for m in members
            if family(m) in cast.independent
        }
        usable = (a for a in firsts if not a.args or not (family(a) in cast.laws or formulas.has(History)))
        cast.anchors = sorted(usable, key=str)[:_ANCHORS]
        cast.owners = said.copies | {owner: owner for owner in said.copies.values()}
        for words, names in (
            ("independent", cast.independent),
            ("one law for", cast.owners.keys() & cast.random),
        ):
            self.words += [f"{words} {', '.join(sorted(names))}"] if names else []


def _independent_ones(families: Sequence[str], pairs: set[frozenset[str]]) -> set[str]:
    """As many as are all said to be independent of each other."""

    def are_independent(a: str, b: str) -> bool:
        return any(frozenset(pair) in pairs for pair in ((a, b), (a, traits.ANY), (b, traits.ANY)))

    best: list[str] = []
    for first in families:
        group = [first]
        for other in families:
            if other != first and all(are_independent(other, member) for member in group):
                group.append(other)
        if len(group) > len(best) and (group[1:] or frozenset(group) in pairs):
            best = group
    return set(best)


def _support(items: Sequence[Tokens], meanings: Meanings) -> Support:
    shown = [item for item in items if spell(item) != r"\dots"]
    values = readings(shown, meanings)[0].sides
    if len(shown) == len(items):
        return Support(tuple(values), False)
    is_endless = spell(items[-1]) == r"\dots"
    if not values[0].is_Integer or (len(values) + is_endless > 2 and values[1] - values[0] != 1):
        raise Unreadable(items[0][0], "these are not the whole numbers")
    return Support((values[0], sp.oo if is_endless else values[-1]), True)
