"""One model: a value for each symbol, an instance of each unknown function, and a joint law for the variables.

All of it is drawn when it is first needed, from a seed. A mean is found by running its operand, and
branching over the values of each variable that the run asks for. Variables that are not said to be
independent hang on a hidden state, and on those that are.
"""

import math
import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp

from ..deciding import glance, rules
from ..deciding.glance import MODEL, Values, compiled
from ..deciding.rules import NoValue
from ..reading import nodes
from . import distributions
from .cast import Cast, Pattern, family, names_in
from .distributions import Distribution, Finite, Formula
from .families import Law, X
from .splitting import split

Variable = tuple[str, tuple[float, ...]]
Parameter = tuple[Any, ...]  # it starts with SYMBOL or TABLE, or with what else it belongs to

SYMBOL, TABLE = "symbol", "table"
_STATES, _VALUES, _WHOLE_VALUES = 2, 3, 4  # of the hidden state, a variable, and one that is whole
_CELLS = 3  # of a partition whose size is not stated
_FRACTIONS = ("p", "q", "rho", "varrho")
_TIE = 1e-12
_TRUTHS: dict[str, Callable[[float], bool]] = {
    "<": lambda gap: gap < -_TIE,
    "<=": lambda gap: gap <= _TIE,
    ">": lambda gap: gap > _TIE,
    ">=": lambda gap: gap >= -_TIE,
    "==": lambda gap: abs(gap) <= _TIE,
    "!=": lambda gap: abs(gap) > _TIE,
}


class _Needed(Exception):
    """The run of an operand has met a variable that has no value yet."""

    def __init__(self, variable: Variable, law: Distribution) -> None:
        self.variable, self.law = variable, law


@lru_cache(maxsize=1 << 16)
def _share(seed: int, key: Any) -> float:
    return random.Random(f"{seed} {key}").random()


def _rounded(arguments: tuple[float, ...]) -> tuple[float, ...]:
    return tuple([round(x, 9) + 0.0 for x in arguments])


class World(glance.Model):
    floor = 1e-11

    def __init__(self, cast: Cast, seed: int, spread: float = 1.0) -> None:
        """`spread` widens the draws, for an inequality that may fail only far out."""
        super().__init__()
        self.cast, self._seed, self._spread = cast, seed, spread
        self.has_ties = seed % 3 == 1 and bool(cast.thresholds)
        # The unit in which variables and their thresholds are measured.
        self._unit = 1.0 if spread == 1 or self.has_ties else 30 ** (2 * _share(seed, "unit") - 1)
        self.parameters: dict[Parameter, float] = {}
        self.signed: set[Parameter] = set()
        self.touched: set[Parameter] = set()
        self.is_coupled = False  # whether it had to take variables with named laws for independent
        self._memory: dict[Any, tuple[Any, set[Parameter]]] = {}
        self._outcome: dict[Variable, float] | None = None  # None outside every mean
        self.point: Values = {MODEL: self}

    # Parameters

    def _draw(self, key: Parameter, low: float, high: float) -> float:
        """Evenly on the scale of logarithms if it is positive."""
        self.touched.add(key)
        if key not in self.parameters:
            share = 0.5 + (_share(self._seed, key) - 0.5) * (self._spread if high > 1 else 1)
            self.parameters[key] = low * (high / low) ** share if low > 0 else low + (high - low) * share
            self.signed |= {key} if low < 0 else set()
        return self.parameters[key]

    def change(self, values: dict[Parameter, float]) -> None:
        self.parameters |= values
        self._memory = {key: entry for key, entry in self._memory.items() if entry[1].isdisjoint(values)}

    def remembered(self, key: Any, work: Callable[[], Any]) -> Any:
        """Until a parameter changes that the work has read."""
        if (entry := self._memory.get(key)) is None:
            outer, self.touched = self.touched, set()
            try:
                entry = self._memory[key] = work(), self.touched
            finally:
                self.touched = outer
        self.touched |= entry[1]
        return entry[0]

    def kept(self, key: Any, work: Callable[[], float]) -> float:
        return work() if self._outcome is not None or self.gaps is not None else self.remembered(key, work)

    def is_fraction(self, key: Parameter) -> bool:
        """Whether it is a probability or a load."""
        return key[1].partition("_")[0] in _FRACTIONS or key[1].startswith(("P(", "P_"))

    def _number(self, key: Parameter, name: str) -> float:
        if self.is_fraction(key):
            return self._draw(key, 0.15, 0.85)
        size = self._draw(key, 0.15, 0.95) if _share(self._seed, "small") < 0.4 and self._spread == 1 else self._draw(key, 0.35, 2.6)
        size *= self._unit if name in self.cast.thresholds else 1
        return -size if name in self.cast.signed and _share(self._seed, (key, "sign")) < 0.5 else size

    def _whole(self, key: Any, name: str) -> float:
        low = 2 if name in ("n", "N") else 0 if name in self.cast.thresholds - {*"ijlm"} else 1
        high = 4 if name not in self.cast.thresholds or name in ("n", "N") else 3
        return float(low + int(_share(self._seed, key) * (high - low + 1)))

    # Symbols and functions

    def symbol(self, symbol: Any) -> float:
        name, cast = symbol.name, self.cast
        if name in cast.random:
            return self._value((name, ()))
        if symbol == nodes.LAST:
            is_endless = cast.laws or cast.rules or not (cast.random or cast.summable)
            return math.inf if is_endless else 2.0 * _WHOLE_VALUES if cast.random else _CELLS + 1.0
        if symbol.is_integer or name in cast.whole or (self.has_ties and name in cast.thresholds - cast.solved):
            return self._whole(name, name)
        return self._number((SYMBOL, name), name)

    def call(self, name: str, arguments: tuple[float, ...]) -> float:
        cast, stem = self.cast, name.rstrip("'").removesuffix("_")
        if name.endswith("'"):
            return rules.slope(lambda x: self.call(name[:-1], (x,)), arguments[0])
        for rule in cast.rules.get(name, ()):
            if (at := self._matched(rule.pattern, arguments)) is not None:
                return float(self.kept((name, arguments), lambda: compiled(rule.value)(at)))  # noqa: B023
        if stem in cast.random:
            return self._value((name, _rounded(arguments)))
        if stem in cast.smooth:
            return self._smooth(name, arguments)
        key = (TABLE, name, _rounded(arguments))
        if stem in cast.whole:
            return self._whole(key, stem)
        decay = math.prod(math.gamma(abs(x) + 1) for x in arguments) if stem in cast.summable else 1
        return self._number(key, stem) / decay

    def _smooth(self, name: str, arguments: tuple[float, ...]) -> float:
        def draw(*key: Any) -> float:
            return self._draw((name, *key), 0.3, 1.2)

        if name in self.cast.increasing:
            return draw(0) * arguments[0] + draw(1) * arguments[0] ** 3
        return sum(
            draw(k) * math.exp(-sum(draw(k, j) * (x - 2 * draw(k, j, 0) + 0.7) ** 2 for j, x in enumerate(arguments)) / 2)
            for k in range(2)
        )

    def _matched(self, pattern: Pattern, arguments: tuple[float, ...]) -> Values | None:
        """Values of its indices at which the pattern has those arguments."""
        if len(arguments) != len(pattern.arguments):
            return None
        at = {**self.point, **dict.fromkeys(pattern.indices, 0.0)}
        for written, x in zip(pattern.arguments, arguments, strict=True):
            for index in written.free_symbols & {*pattern.indices}:
                at[index] += x - compiled(written)(at)
        is_same = all(abs(compiled(e)(at) - x) < 1e-9 for e, x in zip(pattern.arguments, arguments, strict=True))
        return at if is_same and all(compiled(event)(at) for event in pattern.range) else None

    # Variables

    def _value(self, variable: Variable) -> float:
        if self._outcome is None:
            # Outside a mean, the model is at one of its outcomes.
            return float(self.remembered(variable, lambda: self.law(variable).sample(_share(self._seed, variable))))
        if (value := self._outcome.get(variable)) is None:
            raise _Needed(variable, self.law(variable))
        return value

    def law(self, variable: Variable) -> Distribution:
        """Given the variables that it hangs on."""
        name, arguments = variable
        stem, cast = name.removesuffix("_"), self.cast
        if name[0] == "#":
            return self.remembered(variable + (None,), lambda: self._hidden(variable))
        for pattern, law in cast.laws.get(stem, ()):
            if (at := self._matched(pattern, arguments) if pattern.arguments else self.point) is not None:
                self._note_coupling(stem)
                if _names(law.density) & cast.random:
                    return self._named(law, at)
                return self.remembered((variable, None), lambda: self._named(law, at))  # noqa: B023
        causes: tuple[float, ...] = ()
        if stem not in cast.independent and len(cast.random) + bool(arguments) > 1:
            causes = (self._value(("#", ())), *(compiled(anchor)(self.point) for anchor in cast.anchors))
        elif arguments and stem not in cast.unlinked:
            causes = (self._value(("#" + stem, ())),)
        owner = cast.owners.get(stem, variable)
        if owner != variable and stem not in cast.independent:
            causes = causes[:1]  # so that those with one law keep it
        return self.remembered((owner, causes, None), lambda: self._generic(stem, owner, causes))

    def _note_coupling(self, stem: str) -> None:
        cast = self.cast
        for other in {name.removesuffix("_") for name, _ in self._outcome or ()} & cast.laws.keys():
            is_stated = stem in cast.unlinked if other == stem else {stem, other} <= cast.independent
            is_mixed = any(other in _names(law.density) for _, law in cast.laws[stem])
            self.is_coupled |= not (is_stated or is_mixed)

    def _weights(self, owner: Any, causes: tuple[float, ...], count: int) -> list[float]:
        weights = [
            self._draw((owner, causes[:1], k), 0.3, 2.5)
            * math.exp(sum(math.sin(x + 7 * _share(self._seed, (owner, k, j))) for j, x in enumerate(causes[1:])))
            for k in range(count)
        ]
        return [weight / sum(weights) for weight in weights]

    def _hidden(self, variable: Variable) -> Finite:
        """A hidden state, or the cell of a partition."""
        count = int(variable[1][0]) if variable[1] else _STATES
        return Finite([float(k) for k in range(count)], self._weights(variable, (), count))

    def _generic(self, stem: str, owner: Any, causes: tuple[float, ...]) -> Distribution:
        cast = self.cast
        is_signed = stem in cast.signed
        if stem in cast.continuous:
            a, b, c = (3 * weight * self._draw((owner, "scale"), 0.5, 1.1) for weight in self._weights(owner, causes, 3))
            return distributions.smooth(self._draw((owner, "shift"), -0.5, 1), a, b, c, not is_signed)
        if support := cast.supports.get(stem):
            values = [compiled(e)(self.point) for e in support.values]
            if support.is_run:
                values = [values[0] + k for k in range(int(min(values[1] - values[0] + 1, _WHOLE_VALUES + (values[1] < math.inf) * 3)))]
        elif stem in cast.binary:
            values = [0.0, 1.0]
        elif stem in cast.whole or self.has_ties:
            first = (stem in cast.from_one or stem not in cast.whole) - 2 * is_signed
            values = [float(first + k) for k in range(_WHOLE_VALUES)]
        else:
            unit = self._unit * self._draw((owner, "scale"), 0.7, 1.3)
            values = [unit * self._draw((owner, k), *((k - 1.7, k - 0.6) if is_signed else (0.3 * 2**k, 0.65 * 2**k + 0.4))) for k in range(_VALUES)]
            self.signed |= {(owner, k) for k in range(_VALUES)}
        return Finite(values, self._weights(owner, causes, len(values)))

    def _named(self, law: Law, at: Values) -> Distribution:
        fixed = {**at, **{s: compiled(s)(at) for s in _symbols(law)}}
        for call in _calls(law):
            compiled(call)(at)  # a parameter that is random must have its value first
        if any(compiled(e)(fixed) <= 0 for e in law.positives):
            raise NoValue
        low, high, weight = compiled(law.low)(fixed), compiled(law.high)(fixed), compiled(law.density)
        if law.tail is None:
            return Formula(low, high, lambda x: weight({**fixed, X: x}), law.is_discrete)
        tail = compiled(law.tail)
        if law.is_discrete:
            return Formula(low, high, lambda x: (tail({**fixed, X: x - 1}) if x > low else 1) - tail({**fixed, X: x}), True)
        atom = 1 - tail({**fixed, X: low + 1e-300}) if math.isfinite(low) else 0
        return Formula(low, high, lambda x: weight({**fixed, X: x}), False, lambda x: tail({**fixed, X: x}), atom if atom > 1e-9 else 0)

    def _average(self, f: Callable[[], float]) -> float:
        try:
            return f()
        except _Needed as needed:
            variable, law = needed.variable, needed.law
        outcome = self._outcome
        assert outcome is not None

        def given(x: float) -> float:
            outcome[variable] = x
            try:
                return self._average(f)
            finally:
                del outcome[variable]

        return law.average(given, self)

    def _afresh(self, f: Callable[[], float], fixed: dict[Variable, float]) -> float:
        outer, self._outcome = self._outcome, dict(fixed)
        try:
            return self._average(f)
        finally:
            self._outcome = outer

    # Nodes

    def node(self, e: Any, at: Values) -> float:
        if (method := _METHODS.get(type(e))) is None:
            raise NoValue
        return float(method(self, e, at))

    def _truth(self, e: nodes.Truth, at: Values) -> float:
        left, test, right = _comparison(e)
        self.note(gap := left(at) - right(at))
        return test(gap)

    def _variable(self, e: Any, at: Values) -> Variable:
        return e.name, _rounded(tuple(compiled(argument)(at) for argument in e.args))

    def _occurs(self, e: nodes.Occurs, at: Values) -> float:
        name, arguments = self._variable(e.args[0], at)
        stem = name.removesuffix("_")
        if stem not in self.cast.disjoint:
            wider = self.cast.subsets.get(name)
            return self._value((name, arguments)) * (self._value((wider, ())) if wider in self.cast.binary else 1)
        group, is_covering = self.cast.disjoint[stem]
        size = len(group) if not arguments else compiled(self.cast.count or sp.Integer(_CELLS))(self.point)
        cell = arguments[0] - 1 if arguments else group.index(stem)
        return 0 <= cell < size and self._value(("#" + group[0], (size + (not is_covering),))) == cell

    def _member(self, e: nodes.Member, at: Values) -> float:
        x, label = compiled(e.args[0])(at), self._variable(e.args[1], at)
        if x == int(x):
            wider = [(name, ()) for name in [self.cast.subsets.get(label[0])] if name]
            return all(_share(self._seed, (one, x)) < 0.7 for one in (label, *wider))
        low, high = _share(self._seed, label), 1.2 + _share(self._seed, (label,))
        self.note(x - low)
        self.note(x - high)
        return low < x < high

    def _covariance(self, e: nodes.Covariance, at: Values) -> float:
        return compiled(_spelled_out(e))(at)

    def _mean(self, e: nodes.Mean, at: Values) -> float:
        known = tuple(self._known(e.args[2:], at))
        if self.gaps is not None:
            return self._conditional(e, at, known)
        key = (e, *map(at.get, _free(e)), *(value for _, value in known))
        return float(self.remembered(key, lambda: self._conditional(e, at, known)))

    def _known(self, variables: Any, at: Values) -> Iterator[tuple[Any, float]]:
        """What is given, each as a variable or a function, with its value at the present outcome."""
        for e in variables:
            if isinstance(e, nodes.History):
                if (time := compiled(e.args[0])(at)) != int(time):
                    raise NoValue
                terms = [(name, (float(k),)) for name in sorted(self.cast.processes) for k in range(int(time) + 1)]
                yield from ((term, self._value(term)) for term in terms)
            elif isinstance(e, nodes.Each):
                low, high = (int(compiled(end)(at)) for end in e.args[2:])
                for k in range(low, high + 1):
                    yield from self._known(e.args[:1], {**at, e.args[1]: float(k)})
            elif (e.is_Symbol or isinstance(e, sp.core.function.AppliedUndef)) and family(e) in self.cast.random:
                yield self._variable(e, at), compiled(e)(at)
            else:
                yield (lambda e=e: compiled(e)(at)), compiled(e)(at)

    def _conditional(self, e: nodes.Mean, at: Values, known: tuple[tuple[Any, float], ...]) -> float:
        body, events, cast = e.args[0], list(sp.Mul.make_args(e.args[1])), self.cast
        for event in events[:]:
            # Given Y = y, a variable with a density has that value.
            if isinstance(event, nodes.Truth) and event.relation == "==" and event.args[0].is_Symbol:
                if event.args[0].name in cast.laws and not _free(event.args[2]) & {s for s in _free(e) if s.name in cast.random}:
                    known += ((self._variable(event.args[0], at), compiled(event.args[2])(at)),)
                    events.remove(event)
        fixed = {v: x for v, x in known if isinstance(v, tuple) and self._is_first(v)}
        tests = [(v, x) for v, x in known if not (isinstance(v, tuple) and v in fixed)]
        conditions = [compiled(event) for event in events if event != 1]
        terms = [compiled(term) for term in (sp.Add.make_args(body) if cast.laws or cast.continuous else [body])]
        if not (known or conditions) and self.gaps is None and (value := self._in_parts(body, at)) is not None:
            return value
        if not (tests or conditions):
            return sum(self._afresh(lambda: term(at), fixed) for term in terms)  # noqa: B023

        def is_met() -> float:
            is_same = all(abs((self._value(v) if isinstance(v, tuple) else v()) - x) < 1e-9 for v, x in tests)
            return is_same and math.prod([condition(at) for condition in conditions])

        def within(term: glance.Function) -> float:
            return (weight := is_met()) * (term(at) if weight or self.gaps is not None else 0)

        total = sum(self._afresh(lambda: within(term), fixed) for term in terms)  # noqa: B023
        return total / self._afresh(is_met, fixed) if self.gaps is None else 1.0

    def _in_parts(self, body: sp.Expr, at: Values) -> float | None:
        """None if it is no sum of products of variables that are independent, or need to be taken so."""
        cast, stems = self.cast, _names(body) & self.cast.random
        mixed = any(_names(law.density) & cast.random for stem in stems for _, law in cast.laws.get(stem, ()))
        if not stems & (cast.laws.keys() | cast.continuous) or stems - cast.laws.keys() - cast.independent or mixed:
            return None
        if any(stem + "_" in cast.rules or (stem not in cast.laws and stem not in cast.unlinked and stem + "_" in _calls_in(body)) for stem in stems):
            return None
        wholes = tuple((s, int(compiled(s)(at))) for s in sorted(_free(body), key=str) if s.is_integer and s.name not in cast.random and s != nodes.LAST)
        if (terms := split(body, wholes, frozenset(cast.random))) is None:
            return None
        total = 0.0
        for parts in terms:
            families = [family(variable) for variables, _ in parts for variable in variables]
            self.is_coupled |= len(families) > 1 and not all(
                name in cast.independent and (families.count(name) == 1 or name in cast.unlinked) for name in families
            )
            total += math.prod(self._part(part, at) for _, part in parts)
        return total

    def _part(self, part: sp.Expr, at: Values) -> float:
        return float(self.remembered((part, None, *map(at.get, _free(part))), lambda: self._afresh(lambda: compiled(part)(at), {})))

    def _is_first(self, variable: Variable) -> bool:
        """Whether it hangs on no other variable, so that it can simply be set to its value."""
        outer, self._outcome = self._outcome, {}
        try:
            self.law(variable)
        except _Needed:
            return False
        finally:
            self._outcome = outer
        return True

    def _of_a_law(self, e: nodes.Tail | nodes.Density, at: Values) -> float:
        variable, x = self._variable(e.args[0], at), compiled(e.args[1])(at)

        def value() -> float:
            law = self.law(variable)
            for end in (law.low, law.high) if isinstance(law, Formula) else ():
                self.note(x - end if math.isfinite(end) else 1)
            return law.tail(x, self) if isinstance(e, nodes.Tail) else law.density(x)

        return self._afresh(value, {})

    def _bound(self, e: nodes.Binder, at: Values) -> float:
        body, variable, rest = compiled(e.args[0]), e.args[1], [compiled(arg)(at) for arg in e.args[2:]]

        def f(x: float) -> float:
            return body({**at, variable: x})

        if isinstance(e, nodes.Supremum) and variable.is_integer:
            return max(map(f, rules.indices(*rest)))
        method: Any = {nodes.Slope: rules.slope, nodes.Inverse: rules.inverse, nodes.Supremum: rules.supremum}[type(e)]
        if self.gaps is not None and isinstance(e, nodes.Slope):
            return f(rest[0])
        # A search takes a varying number of steps, which a probe must not see.
        gaps, self.gaps = self.gaps, None
        try:
            return float(method(f, *rest))
        finally:
            self.gaps = gaps


_METHODS: dict[Any, Callable[[World, Any, Values], float]] = {
    nodes.Truth: World._truth,
    nodes.Occurs: World._occurs,
    nodes.Member: World._member,
    nodes.Covariance: World._covariance,
    **dict.fromkeys((nodes.Mean, nodes.Mass), World._mean),
    **dict.fromkeys((nodes.Tail, nodes.Density), World._of_a_law),
    **dict.fromkeys((nodes.Slope, nodes.Inverse, nodes.Supremum), World._bound),
}


@lru_cache(maxsize=4096)
def _free(e: Any) -> frozenset[Any]:
    return frozenset(e.free_symbols)


@lru_cache(maxsize=4096)
def _names(e: Any) -> frozenset[str]:
    return frozenset(names_in(e))


@lru_cache(maxsize=1024)
def _calls_in(e: Any) -> frozenset[str]:
    return frozenset(call.name for call in e.atoms(sp.core.function.AppliedUndef))


@lru_cache(maxsize=1024)
def _comparison(e: nodes.Truth) -> tuple[glance.Function, Callable[[float], bool], glance.Function]:
    return compiled(e.args[0]), _TRUTHS[e.relation], compiled(e.args[2])


@lru_cache(maxsize=1024)
def _spelled_out(e: nodes.Covariance) -> sp.Expr:
    return e.spelled_out


@lru_cache(maxsize=256)
def _symbols(law: Law) -> frozenset[Any]:
    return _free(sp.Tuple(*law[:3], *law.positives)) - {X}


@lru_cache(maxsize=256)
def _calls(law: Law) -> list[Any]:
    return [call for call in law.density.atoms(sp.core.function.AppliedUndef) if _free(call) <= _symbols(law)]
