"""What every law provides to the derivations. Users hold a `Law`, which has one of these inside."""

import inspect
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, ClassVar, Self

import sympy as sp

from .._algebra.safe import apply, free_symbols, power, substitute
from .._algebra.transforms import slope_terms, waving_transform
from .._compound import CgfTail, SumTail
from .._errors import InputError, LimitError, SymqError
from .._formula import Condition, require
from .._formula.catalogue import check_arguments
from .._formula.conditions import undecided
from .._formula.decimals import decimals_in
from .._formula.failures import guarded, show
from .._formula.verbatim import verbatim
from .._numeric import Failure, Implicit, Program, TailIntegral, WeightedTail, enclose
from .._numeric.data import Data
from .._parse import to_expr
from .._tex import Plain
from ._cgf import Lattice, logarithm
from ._limits import X, least, limit, refuse_high_power, tail_index

_MAX_EXPONENT = 2_000


def _is_oversized(e: sp.Expr) -> bool:
    if isinstance(e, sp.Rational):
        size: float = e.p.bit_length() - e.q.bit_length()
    elif e.free_symbols or e.has(Implicit, sp.Integral, sp.Sum):
        return False
    else:
        size = 0
        with suppress(Failure, SymqError), guarded():
            found = enclose(Program(e), {}, 64, 10_000)
            size = found.size if found.sign else 0
    return abs(size) > 3.322 * _MAX_EXPONENT + 2


class Distribution:
    """Its members without an underscore are for the other packages of symq, and not for users."""

    # Each subclass that is declared with `named=True` can be written as text.
    named: ClassVar[dict[str, type["Distribution"]]] = {}

    __signature__: ClassVar[inspect.Signature]

    parameters: dict[str, Any]
    conditions: tuple[Condition, ...]
    # For printing: the decimals and the parameters as they were typed, and others that were given for those.
    decimals: dict[sp.Expr, str]
    written: dict[str, Any]
    spelling: dict[str, sp.Expr]
    # Moments and cumulants are those of X/scale, which keeps the unit of time out of the algebra.
    scale: sp.Expr = sp.S.One
    lowest: sp.Expr = sp.S.Zero  # the lower end of the support
    highest: sp.Expr = sp.oo
    has_density = True
    has_tail = True  # as an expression. Otherwise its values come from the cgf
    is_discrete = False
    is_divisible = False  # whether a sum may have a fractional number of copies

    def __init_subclass__(cls, named: bool = False) -> None:
        # Otherwise help and editors would show the catch-all arguments of __new__.
        cls.__signature__ = inspect.signature(cls.__init__.__get__(cls))
        if named:
            Distribution.named[cls.__name__] = cls

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Self:
        check_arguments(cls.__name__, cls.__signature__, args, kwargs)
        law = super().__new__(cls)
        law.parameters, law.conditions = {}, ()
        law.decimals, law.written, law.spelling = {}, {}, {}
        return law

    def scaled_moment(self, k: int) -> sp.Expr:
        """E (X/scale)ᵏ, for a k that `requirements` has passed."""
        raise NotImplementedError

    def scaled_cumulant(self, k: int) -> sp.Expr | None:
        """The cumulant of X/scale, where it is simpler than the moments."""
        return None

    def existence(self, k: int) -> Iterable[Condition]:
        """When the moments up to the k-th exist."""
        return ()

    def closed_mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """E e^{θX} in closed form, and the θ from which on it is infinite."""
        return None

    def hazards(self) -> list[sp.Expr]:
        """For each unbounded part of the law, a function of X that grows like its −log P(· > X)."""
        raise InputError(f"{self.label} does not determine a tail; give a law that has one")

    def survival(self) -> sp.Expr:
        """P(· > X)."""
        raise InputError(f"{self.label} does not determine a tail; give a law that has one, or use from_tail")

    def components(self) -> list[tuple[sp.Expr, "Distribution"]]:
        """The weights and the simplest laws of which this is a mixture, less any atom at 0."""
        return [(sp.S.One, self)]

    def positive_chance(self) -> sp.Expr:
        """P(· > 0), for a tail whose expression is undefined at 0."""
        return limit(substitute(self.survival(), {X: 1 / X}))

    def integrated_tail(self) -> sp.Expr:
        """The integral of the tail from X to ∞, where the mean exists."""
        u = sp.Dummy("u", positive=True)
        return TailIntegral(substitute(self.survival(), {X: u}), u, X)

    @property
    def may_be_negative(self) -> bool:
        return bool(self.lowest.is_infinite) or not require(self.lowest, ">=", 0).truth()

    def tail(self, x: sp.Expr) -> sp.Expr:
        """P(· > x), for an x that is not below 0."""
        if not self.has_tail:
            return self.sum_tail(sp.S.One, x)
        value = substitute(self.survival(), {X: x})
        return self.positive_chance() if x == 0 and value.has(sp.nan, sp.zoo, sp.oo) else value

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        """The same for any real x."""
        if not self.has_tail:
            return self.sum_tail(sp.S.One, x)
        if self.may_be_negative:
            raise InputError(
                f"the tail of {self.label} is known only from 0 on; give an x that is not negative"
            )
        is_below = require(x, "<", 0).truth()
        return sp.S.One if is_below else sp.Piecewise((1, x < 0), (self.tail(x), True))

    def transform(self, s: sp.Expr) -> sp.Expr:
        """E exp(−s·) where it is finite, as an integral of the tail if it has no closed form."""
        if (closed := self.closed_transform(s)) is not None:
            return closed
        tail, y = self.survival(), sp.Dummy("y", positive=True)
        if self.may_be_negative:
            raise InputError(f"no transform is known for {self.label}, which takes negative values")
        return 1 - s * WeightedTail(substitute(tail, {X: y}), y, sp.exp(-s * y), sp.S.Zero, sp.oo)

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        """E exp(−s·), where it has a closed form."""
        if mgf := self.closed_mgf(-s):
            return mgf[0]
        tail = self.survival()
        if tail.has(sp.sin, sp.cos) and (waving := waving_transform(tail, X, s)) is not None:
            return 1 - s * waving
        terms = slope_terms(-tail, X)
        if not terms or (start := substitute(tail, {X: sp.S.Zero})).has(sp.nan, sp.zoo):
            return None
        return sp.Add(1 - start, *(term.transform(s) for term in terms))

    def tail_index(self) -> sp.Expr:
        """The b with tail X^(−b + o(1)), which may be infinite."""
        return least(map(tail_index, self.hazards()))

    def abscissa(self) -> sp.Expr:
        """The θ beyond which E exp(θ·) is infinite."""
        mgf = self.closed_mgf(X)
        return mgf[1] if mgf else least(limit(hazard / X) for hazard in self.hazards())

    def lower_abscissa(self) -> sp.Expr:
        """The θ below which E exp(θ·) is infinite."""
        if self.lowest.is_infinite:
            raise InputError(f"the lower tail of {self.label} is not known; give the law by from_mgf")
        return -sp.oo

    def cgf(self, theta: Any) -> sp.Expr:
        """log E exp(θ·). Its expression may be undefined at 0."""
        return logarithm(self.transform(-theta), theta)

    def lattice(self) -> Lattice | None:
        """The coarsest one that holds all its values."""
        return None

    def data(self) -> Data | None:
        """Its values with whole weights, if there are finitely many and all is rational."""
        return None

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        """P(S > x) for the sum S of that many copies, and any real x."""
        theta, lattice = sp.Dummy("theta", real=True), self.lattice()
        if self.has_tail and not lattice and not self.lowest.is_infinite:
            tail = self.survival() if self.lowest == 0 else self.signed_tail(X + self.lowest)
            excess = x - count * self.lowest
            start = 1 if self.has_density else 1 - (1 - self.signed_tail(self.lowest)) ** count
            cases = [(start, sp.Eq(excess, 0, evaluate=False)), (SumTail(tail, X, count, excess), True)]
            return self.in_support(count, x, sp.Piecewise(*cases))
        if self.closed_transform(theta) is None:
            raise InputError(
                f"{self.label} has neither a tail nor a closed transform, so it cannot be inverted"
            )
        level = lattice.below(x, count) if lattice else x
        ends = self.lower_abscissa(), self.abscissa(), lattice.span if lattice else sp.S.Zero
        return self.in_support(count, x, CgfTail(self.cgf(theta), theta, count, level, *ends))

    def in_support(self, count: sp.Expr, x: sp.Expr, tail: sp.Expr) -> sp.Expr:
        """That tail of a sum, and 1 or 0 where x is below or above all its values."""
        below = (sp.Le if self.has_density else sp.Lt), self.lowest, 1
        ends = [end for end in (below, (sp.Ge, self.highest, 0)) if not end[1].is_infinite]
        cases = [(value, apply(relation, [x, count * end])) for relation, end, value in ends]
        return sp.Piecewise(*cases, (tail, True))

    def moment(self, k: int) -> sp.Expr:
        return power(self.scale, sp.Integer(k)) * self.scaled_moment(k)

    def requirements(self, k: int) -> tuple[Condition, ...]:
        return undecided((*self.conditions, *self.existence(k)))

    def duration(self) -> tuple[Condition, ...]:
        """The conditions for this to be the law of a length of time."""
        breach = f"{self.label} takes negative values, so it is no law of a time"
        lowest = sp.S.NegativeOne if self.lowest.is_infinite else self.lowest
        return undecided([*self.conditions, require(lowest, ">=", 0, breach)])

    def _positive_mean(self) -> tuple[Condition, ...]:
        breach = f"{self.label} is no law of a time: its mean must be positive"
        return undecided([require(self.scaled_moment(1), ">", 0, breach)])

    def _beyond(self, k: int, index: sp.Expr) -> Condition:
        what = {1: " (the mean)", 2: " (and so the variance)"}.get(k, "")
        breach = f"moment {k}{what} of {self.label} does not exist: its tail index {show(index)}"
        return require(index, ">", k, f"{breach} must exceed {k}; use a lower order or a lighter tail")

    def _convert(self, name: str, value: Any, real: bool = False, variable: str = "") -> sp.Expr:
        def lookup(symbol: str) -> sp.Symbol:
            is_real = real or symbol == variable
            return sp.Symbol(symbol, real=True) if is_real else sp.Symbol(symbol, positive=True)

        with guarded():
            e = to_expr(value, lookup, f"the {name} of {type(self).__name__}")
        if e.is_extended_real is False or e.is_infinite or e is sp.nan:
            raise InputError(f"the {name} of {type(self).__name__} must be a finite real number")
        if any(map(_is_oversized, {e, *e.atoms(sp.Rational, sp.Pow, sp.exp)})):
            raise LimitError(
                f"the {name} of {type(self).__name__} has a number past the limit of 1e{_MAX_EXPONENT} or "
                f"1e-{_MAX_EXPONENT}; change the unit, or give a symbol"
            )
        for term in e.atoms(sp.Pow):
            if term.base.free_symbols:
                refuse_high_power(term.exp, f"the {name} of {type(self).__name__}")
        self.decimals |= decimals_in(value)
        self.written[name] = value
        return e

    def _real(self, name: str, value: Any) -> sp.Expr:
        self.parameters[name] = self._convert(name, value, real=True)
        return self.parameters[name]

    def _positive(self, name: str, value: Any) -> sp.Expr:
        e = self.parameters[name] = self._convert(name, value)
        self._require(e, ">", 0, f"the {name} of {type(self).__name__}, {show(e)}, must be positive")
        return e

    def _power(self, name: str, value: Any) -> sp.Expr:
        """A positive parameter that is an exponent in the tail."""
        refuse_high_power(e := self._positive(name, value), f"the {name} of {type(self).__name__}")
        return e

    def _require(self, left: Any, operator: str, right: Any, breach: str) -> None:
        with guarded():
            self.conditions += undecided([require(left, operator, right, breach)])

    def _require_whole(self, e: sp.Expr, breach: str) -> None:
        self._require(sp.floor(e, evaluate=False), "==", e, breach)

    def _end_of(self, name: str, value: Any) -> sp.Expr:
        """The end of an interval, which may be infinite."""
        text = str(value).strip().lower()
        if text.lstrip("+-") in ("inf", "infinity", "oo"):
            return -sp.oo if text[0] == "-" else sp.oo
        return self._convert(name, value)

    def _list(self, name: str, values: Any) -> list[Any]:
        if isinstance(values, str | bytes | dict | set) or not isinstance(values, Iterable):
            raise InputError(f"the {name} of {type(self).__name__} must be a list, as in [1, 2]")
        if not (values := list(values)):
            raise InputError(f"the list of {name} of {type(self).__name__} is empty")
        return values

    def leaves(self) -> list[Any]:
        def flat(value: Any) -> list[Any]:
            return [leaf for part in value for leaf in flat(part)] if type(value) is tuple else [value]

        return flat(tuple(self.parameters.values()))

    @property
    def symbols(self) -> set[sp.Symbol]:
        """Those among the parameters."""
        return set().union(
            *(v.symbols if isinstance(v, Distribution) else free_symbols(v) for v in self.leaves())
        )

    @property
    def names(self) -> frozenset[str]:
        return frozenset(symbol.name for symbol in self.symbols)

    def with_values(self, values: Mapping[str, sp.Expr]) -> "Distribution":
        """With these put for the symbols of those names."""

        def put(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(put, value))
            if not isinstance(value, sp.Basic):
                return value.with_values(values) if isinstance(value, Distribution) else value
            return substitute(value, {s: values[s.name] for s in free_symbols(value) if s.name in values})

        family, arguments = self.recipe()
        return family(*map(put, arguments))

    def keep_clear_of(self, *reserved: sp.Symbol) -> None:
        for name in sorted(self.names & {symbol.name for symbol in reserved}):
            raise InputError(f"the law's parameter {name} is also a variable of this formula; rename it")

    @property
    def label(self) -> str:
        text = repr(self)
        return text if len(text) <= 70 else type(self).__name__ + "(...)"

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if type(value) is tuple:
                return f"[{', '.join(map(text, value))}]"
            return repr(value) if isinstance(value, Distribution) else Plain().doprint(value)

        return f"{type(self).__name__}({', '.join(f'{k}={text(v)}' for k, v in self.parameters.items())})"

    def recipe(self) -> tuple[Any, ...]:
        """The family and the arguments that make it."""
        return type(self), tuple(map(self.parameters.get, self.__signature__.parameters))

    def __reduce__(self) -> tuple[Any, ...]:
        family, arguments = self.recipe()
        texts = {name: value for name, value in self.written.items() if isinstance(value, str)}
        return verbatim(_restored, family, arguments, self.decimals, texts, self.spelling)

    def __eq__(self, other: object) -> bool:
        return self.recipe() == other.recipe() if isinstance(other, Distribution) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.recipe())


def _restored(family: Any, arguments: tuple[Any, ...], *typed: Any) -> Distribution:
    law: Distribution = family(*arguments)
    law.decimals, law.written, law.spelling = typed
    return law
