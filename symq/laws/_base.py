"""What every law provides to the derivations."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

import sympy as sp

from .._algebra.safe import free_symbols, power, substitute
from .._algebra.transforms import slope_terms
from .._errors import InputError
from .._formula import Condition, require
from .._formula.catalogue import check_arguments
from .._formula.conditions import undecided
from .._formula.failures import guarded, show
from .._formula.verbatim import verbatim
from .._numeric import TailIntegral
from .._parse import to_expr
from .._tex import Plain
from ._limits import X, checked_limit, eventually, least, limit, tail_index


class Law:
    """The type of every law. Make one with the other names in `symq.laws`."""

    # Each subclass that is declared with `named=True` can be written as text.
    _named: ClassVar[dict[str, type["Law"]]] = {}

    __signature__: ClassVar[inspect.Signature]

    _parameters: dict[str, Any]
    _conditions: tuple[Condition, ...]
    # Moments and cumulants are those of X/_scale, which keeps the unit of time out of the algebra.
    _scale: sp.Expr = sp.S.One
    _lowest: sp.Expr = sp.S.Zero  # the lower end of the support
    _has_density = True

    def __init_subclass__(cls, named: bool = False) -> None:
        # Otherwise help and editors would show the catch-all arguments of __new__.
        cls.__signature__ = inspect.signature(cls.__init__.__get__(cls))
        if named:
            Law._named[cls.__name__] = cls

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Self:
        if cls is Law:
            raise InputError(f"Law is only the common type; use one of {', '.join(Law._named)}")
        check_arguments(cls.__name__, cls.__signature__, args, kwargs)
        law = super().__new__(cls)
        law._parameters, law._conditions = {}, ()
        return law

    def _moment(self, k: int) -> sp.Expr:
        """E (X/scale)ᵏ, for a k that `_requirements` has passed."""
        raise NotImplementedError

    def _cumulant(self, k: int) -> sp.Expr | None:
        """The cumulant of X/scale, where it is simpler than the moments."""
        return None

    def _existence(self, k: int) -> Iterable[Condition]:
        """When the moments up to the k-th exist."""
        return ()

    def _mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """E e^{θX} in closed form, and the θ from which on it is infinite."""
        return None

    def _hazards(self) -> list[sp.Expr]:
        """For each unbounded part of the law, a function of X that grows like its −log P(· > X)."""
        raise InputError(f"{self._label} does not determine a tail; give a law that has one")

    def _survival(self) -> sp.Expr:
        """P(· > X)."""
        raise InputError(
            f"{self._label} does not determine a tail; give a law that has one, or use from_tail"
        )

    def _components(self) -> list[tuple[sp.Expr, "Law"]]:
        """The weights and the simplest laws of which this is a mixture, less any atom at 0."""
        return [(sp.S.One, self)]

    def _positive_chance(self) -> sp.Expr:
        """P(· > 0), for a tail whose expression is undefined at 0."""
        return checked_limit(eventually(substitute(self._survival(), {X: 1 / X})))

    def _integrated_tail(self) -> sp.Expr:
        """The integral of the tail from X to ∞, where the mean exists."""
        u = sp.Dummy("u", positive=True)
        return TailIntegral(substitute(self._survival(), {X: u}), u, X)

    def _transform(self, s: sp.Expr) -> sp.Expr | None:
        """E exp(−s·), where it has a closed form."""
        if mgf := self._mgf(-s):
            return mgf[0]
        tail = self._survival()
        terms = slope_terms(-tail, X)
        if not terms or (start := substitute(tail, {X: sp.S.Zero})).has(sp.nan, sp.zoo):
            return None
        return sp.Add(1 - start, *(term.transform(s) for term in terms))

    def _tail_index(self) -> sp.Expr:
        """The b with tail X^(−b + o(1)), which may be infinite."""
        return least(map(tail_index, self._hazards()))

    def _abscissa(self) -> sp.Expr:
        """The θ beyond which E exp(θ·) is infinite."""
        mgf = self._mgf(X)
        return mgf[1] if mgf else least(limit(hazard / X) for hazard in self._hazards())

    def _raw_moment(self, k: int) -> sp.Expr:
        return power(self._scale, sp.Integer(k)) * self._moment(k)

    def _requirements(self, k: int) -> tuple[Condition, ...]:
        return undecided((*self._conditions, *self._existence(k)))

    def _duration(self) -> tuple[Condition, ...]:
        """The conditions for this to be the law of a length of time."""
        breach = f"{self._label} takes negative values, so it is no law of a time"
        lowest = sp.S.NegativeOne if self._lowest.is_infinite else self._lowest
        return undecided([*self._conditions, require(lowest, ">=", 0, breach)])

    def _positive_mean(self) -> tuple[Condition, ...]:
        breach = f"{self._label} is no law of a time: its mean must be positive"
        return undecided([require(self._moment(1), ">", 0, breach)])

    def _beyond(self, k: int, index: sp.Expr) -> Condition:
        what = {1: " (the mean)", 2: " (and so the variance)"}.get(k, "")
        breach = f"moment {k}{what} of {self._label} does not exist: its tail index {show(index)}"
        return require(index, ">", k, f"{breach} must exceed {k}; use a lower order or a lighter tail")

    def _convert(self, name: str, value: Any, real: bool = False) -> sp.Expr:
        def lookup(symbol: str) -> sp.Symbol:
            return sp.Symbol(symbol, real=True) if real else sp.Symbol(symbol, positive=True)

        with guarded():
            e = to_expr(value, lookup, f"the {name} of {type(self).__name__}")
        if e.is_extended_real is False or e.is_infinite or e is sp.nan:
            raise InputError(f"the {name} of {type(self).__name__} must be a finite real number")
        return e

    def _real(self, name: str, value: Any) -> sp.Expr:
        self._parameters[name] = self._convert(name, value, real=True)
        return self._parameters[name]

    def _positive(self, name: str, value: Any) -> sp.Expr:
        e = self._parameters[name] = self._convert(name, value)
        self._require(e, ">", 0, f"the {name} of {type(self).__name__}, {show(e)}, must be positive")
        return e

    def _require(self, left: Any, operator: str, right: Any, breach: str) -> None:
        with guarded():
            self._conditions += undecided([require(left, operator, right, breach)])

    def _list(self, name: str, values: Any) -> list[Any]:
        if isinstance(values, str | bytes | dict | set) or not isinstance(values, Iterable):
            raise InputError(f"the {name} of {type(self).__name__} must be a list, as in [1, 2]")
        if not (values := list(values)):
            raise InputError(f"the list of {name} of {type(self).__name__} is empty")
        return values

    def _leaves(self) -> list[Any]:
        return [
            v for value in self._parameters.values() for v in (value if type(value) is tuple else [value])
        ]

    @property
    def _names(self) -> frozenset[str]:
        """The names of the symbols among the parameters."""
        return frozenset().union(
            *(v._names if isinstance(v, Law) else (s.name for s in free_symbols(v)) for v in self._leaves())
        )

    def _with(self, values: Mapping[str, sp.Expr]) -> "Law":
        """With these put for the symbols of those names."""

        def put(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(put, value))
            if not isinstance(value, sp.Basic):
                return value and value._with(values)
            return substitute(value, {s: values[s.name] for s in free_symbols(value) if s.name in values})

        family, arguments = self._call()
        return family(*map(put, arguments))

    def _keep_clear_of(self, *reserved: sp.Symbol) -> None:
        for name in sorted(self._names & {symbol.name for symbol in reserved}):
            raise InputError(f"the law's parameter {name} is also a variable of this formula; rename it")

    @property
    def _label(self) -> str:
        text = repr(self)
        return text if len(text) <= 70 else type(self).__name__ + "(...)"

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if type(value) is tuple:
                return f"[{', '.join(map(text, value))}]"
            return repr(value) if isinstance(value, Law) else Plain().doprint(value)

        return f"{type(self).__name__}({', '.join(f'{k}={text(v)}' for k, v in self._parameters.items())})"

    def _call(self) -> tuple[Any, ...]:
        """The family and the arguments that make it."""
        return type(self), tuple(self._parameters.values())

    def __reduce__(self) -> tuple[Any, ...]:
        family, arguments = self._call()
        return verbatim(family, *arguments)

    def __eq__(self, other: object) -> bool:
        return self._call() == other._call() if isinstance(other, Law) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._call())
