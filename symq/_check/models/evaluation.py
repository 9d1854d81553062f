"""How a model evaluates each node of `reading.nodes`. Importing this makes them known to `glance`."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..deciding import rules
from ..deciding.glance import OWNER, Frame, Function, compiled, compiled_node, serial, slot
from ..deciding.rules import NoValue
from ..reading import nodes
from .cast import family, names_in
from .distributions import Formula
from .splitting import split
from .variables import Variable
from .world import World, rounded

_TIE = 1e-12
_TRUTHS: dict[str, Callable[[float], bool]] = {
    "<": lambda gap: gap < -_TIE,
    "<=": lambda gap: gap <= _TIE,
    ">": lambda gap: gap > _TIE,
    ">=": lambda gap: gap >= -_TIE,
    "==": lambda gap: abs(gap) <= _TIE,
    "!=": lambda gap: abs(gap) > _TIE,
}

# What a mean is given: a variable or a function of the outcome, with its present value.
_Known = tuple[Variable | Callable[[], float], float]


def _variable(e: Any) -> Callable[[Frame], Variable]:
    name, arguments = e.name, [*map(compiled, e.args)]
    return lambda at: (name, rounded(tuple([argument(at) for argument in arguments])))


@compiled_node.register
def _truth(e: nodes.Truth) -> Function:
    left, test, right = compiled(e.args[0]), _TRUTHS[e.relation], compiled(e.args[2])

    def value(at: Frame) -> float:
        at[OWNER].note(gap := left(at) - right(at))
        return test(gap)

    return value


@compiled_node.register
def _occurs(e: nodes.Occurs) -> Function:
    event = _variable(e.args[0])
    return lambda at: at[OWNER].occurs(*event(at))


@compiled_node.register
def _member(e: nodes.Member) -> Function:
    x, label = compiled(e.args[0]), _variable(e.args[1])
    return lambda at: at[OWNER].contains(label(at), x(at))


@compiled_node.register
def _covariance(e: nodes.Covariance) -> Function:
    return compiled(e.spelled_out)


@compiled_node.register(nodes.Tail)
@compiled_node.register(nodes.Density)
def _of_a_law(e: Any) -> Function:
    variable, argument, is_tail = _variable(e.args[0]), compiled(e.args[1]), isinstance(e, nodes.Tail)

    def value(world: World, own: Variable, x: float) -> float:
        law = world.law(own)
        for end in (law.low, law.high) if world.gaps is not None and isinstance(law, Formula) else ():
            world.note(x - end if math.isfinite(end) else 1)
        return law.tail(x, world) if is_tail else law.density(x)

    return lambda at: at[OWNER].average(partial(value, at[OWNER], variable(at), argument(at)), {})


@compiled_node.register
def _bound(e: nodes.Binder) -> Function:
    body, place, rest = compiled(e.args[0]), slot(e.args[1]), [*map(compiled, e.args[2:])]
    method: Any = {nodes.Slope: rules.slope, nodes.Inverse: rules.inverse, nodes.Supremum: rules.supremum}[
        type(e)
    ]

    def value(at: Frame) -> float:
        world, arguments = at[OWNER], [part(at) for part in rest]

        def f(x: float) -> float:
            return body(at | {place: x})

        if e.args[1].is_integer:
            return max(map(f, rules.indices(*arguments)))
        if world.gaps is not None and method is rules.slope:
            return f(arguments[0])
        # A search takes a varying number of steps, which a probe must not see.
        gaps, world.gaps = world.gaps, None
        try:
            return float(method(f, *arguments))
        finally:
            world.gaps = gaps

    return value


@compiled_node.register
def _mean(e: nodes.Mean) -> Function:
    return _Mean(e)


class _Mean:
    def __init__(self, e: nodes.Mean) -> None:
        self._body, event, *self._given = e.args
        self._key, self._slots = serial(), [*map(slot, e.free_symbols)]
        self._events: list[tuple[Any, Function]] = [
            (factor, compiled(factor)) for factor in sp.Mul.make_args(event) if factor != 1
        ]
        self._whole, self._terms = compiled(self._body), [*map(compiled, sp.Add.make_args(self._body))]
        self._names = names_in(self._body)
        self._sequences = {family(call) for call in self._body.atoms(AppliedUndef)}
        self._counts = [
            s for s in sorted(self._body.free_symbols, key=str) if s.is_integer and s != nodes.LAST
        ]

    def __call__(self, at: Frame) -> float:
        world = at[OWNER]
        known = [*_known(self._given, at)] if self._given else []
        if world.gaps is not None:
            return self._conditional(world, at, known)
        key = (self._key, *map(at.get, self._slots), *[value for _, value in known])
        return float(world.remembered(key, partial(self._conditional, world, at, known)))

    def _conditional(self, world: World, at: Frame, known: list[_Known]) -> float:
        cast, conditions = world.cast, []
        for event, condition in self._events:
            # Given Y = y, a variable with a density has that value.
            variable = event.args[0] if cast.laws and getattr(event, "relation", "") == "==" else sp.S.Zero
            if str(variable) in cast.laws and not names_in(event.args[2]) & cast.random:
                known = [*known, ((str(variable), ()), compiled(event.args[2])(at))]
            else:
                conditions.append(condition)
        is_hard = bool(cast.laws or cast.continuous)
        if (
            is_hard
            and not (known or conditions)
            and world.gaps is None
            and (value := self._in_parts(world, at)) is not None
        ):
            return value
        fixed = {v: x for v, x in known if isinstance(v, tuple) and world.is_first(v)}
        tests = [
            (partial(world.value, v) if isinstance(v, tuple) else v, x) for v, x in known if v not in fixed
        ]
        terms = self._terms if is_hard else [self._whole]
        if not (tests or conditions):
            return sum(world.average(partial(term, at), fixed) for term in terms)

        def is_met() -> float:
            return all(abs(test() - x) < 1e-9 for test, x in tests) and math.prod([c(at) for c in conditions])

        def within(term: Function) -> float:
            return (weight := is_met()) * (term(at) if weight or world.gaps is not None else 0)

        total = sum(world.average(partial(within, term), fixed) for term in terms)
        return total / world.average(is_met, fixed) if world.gaps is None else 1.0

    def _in_parts(self, world: World, at: Frame) -> float | None:
        """None unless it has several variables, which are independent or need to be taken so."""
        cast = world.cast
        stems, free = self._names & cast.random, (self._names & cast.random) - cast.laws.keys()
        if len(stems) + bool(stems & self._sequences) < 2 or not stems & (cast.laws.keys() | cast.continuous):
            return None
        if (
            free - cast.independent
            or (free & self._sequences) - cast.unlinked
            or any(map(world.is_derived, stems))
        ):
            return None
        counts = tuple((s, int(compiled(s)(at))) for s in self._counts if s.name not in cast.random)
        if (terms := split(self._body, counts, frozenset(cast.random))) is None:
            return None
        total = 0.0
        for parts in terms:
            members = [family(variable) for variables, _ in parts for variable in variables]
            are_apart = all(
                m in cast.independent and (members.count(m) == 1 or m in cast.unlinked) for m in members
            )
            world.is_coupled |= len(members) > 1 and not are_apart
            means = (partial(world.average, partial(compiled(part), at), {}) for _, part in parts)
            keys = ((part, *map(at.get, self._slots)) for _, part in parts)
            total += math.prod(map(world.remembered, keys, means))
        return total


def _known(variables: Any, at: Frame) -> Iterator[_Known]:
    world: World = at[OWNER]
    for e in variables:
        if isinstance(e, nodes.History):
            if (time := compiled(e.args[0])(at)) != int(time):
                raise NoValue
            for name, k in product(sorted(world.cast.processes), range(int(time) + 1)):
                term = partial(world.call, name, (float(k),))
                yield term if name in world.cast.rules else (name, (float(k),)), term()
        elif isinstance(e, nodes.Each):
            for k in rules.indices(*(compiled(end)(at) for end in e.args[2:])):
                yield from _known(e.args[:1], at | {slot(e.args[1]): float(k)})
        elif (
            (e.is_Symbol or isinstance(e, AppliedUndef))
            and family(e) in world.cast.random
            and e.name not in world.cast.rules
        ):
            yield _variable(e)(at), compiled(e)(at)
        else:
            yield partial(compiled(e), at), compiled(e)(at)
