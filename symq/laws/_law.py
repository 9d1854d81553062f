"""The laws that users hold, with their five methods."""

from collections.abc import Callable
from typing import Any, ClassVar

import sympy as sp

from .._algebra.safe import power
from .._errors import InputError
from .._formula import require, whole_number
from .._formula.conditions import undecided
from .._formula.failures import guarded, show
from .._formula.native import native
from .._formula.verbatim import verbatim
from .._parse import to_expr
from ._arithmetic import added, scaled
from ._base import Distribution
from ._cumulants import Exact, cumulants_of
from ._spellings import made


class Law:
    """The type of every law. Make one with the other names in `symq.laws`.

    Each method gives a SymPy expression. Its argument may be a number, text or an expression. What does not
    exist is an InputError; with symbols, the expression holds wherever it does exist.

    >>> from symq.laws import gamma
    >>> law = gamma(shape=2, rate="mu")
    >>> law.moment(2), law.cumulant(3), law.mgf("theta")
    (6/mu**2, 4/mu**3, mu**2/(mu - theta)**2)
    """

    _family: ClassVar[Callable[..., Distribution]]

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        if type(self) is Law:
            raise InputError(f"Law is only the common type; use one of {', '.join(Distribution.named)}")
        self._distribution = made(type(self)._family, args, kwargs)

    def moment(self, k: int) -> sp.Expr:
        """E X^k."""
        with guarded():
            if not (k := whole_number("k", k, 0)):
                return sp.S.One
            self._distribution.requirements(k)
            return native(self._distribution.moment(k))

    def cumulant(self, k: int) -> sp.Expr:
        """The k-th derivative of log E exp(theta X) at 0: the mean, the variance, and so on."""
        law, k = self._distribution, whole_number("k", k, 1)
        with guarded():
            law.requirements(k)
            found = cumulants_of(law, k)
            value = (
                found.field.expression(found.cumulants[k]) if isinstance(found, Exact) else found.spelled(k)
            )
            return native(power(law.scale, sp.Integer(k)) * value)

    def tail(self, x: Any) -> sp.Expr:
        """P(X > x). A symbol stands for an x >= 0, unless it is declared real."""
        with guarded():
            law, point = self._distribution, self._argument("x", x, positive=True)
            is_signed = point.is_real is not None or not point.free_symbols
            is_signed &= not require(point, ">=", 0).truth()
            return native(law.signed_tail(point) if is_signed else law.tail(point))

    def mgf(self, theta: Any) -> sp.Expr:
        """E exp(theta X)."""
        with guarded():
            return self._exponential_mean(self._argument("theta", theta, real=True))

    def transform(self, s: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E exp(-s X)."""
        with guarded():
            return self._exponential_mean(-self._argument("s", s, real=True))

    def _argument(self, name: str, value: Any, **assumptions: bool) -> sp.Expr:
        """A name in text may be that of a parameter."""
        own = {s.name: s for s in self._distribution.symbols}
        e = to_expr(value, lambda text: own.get(text) or sp.Symbol(text, **assumptions), name)
        if e.is_extended_real is False or e.is_infinite or e is sp.nan:
            raise InputError(f"{name} must be a finite real number or a symbol, not {show(e)}")
        return e

    def _exponential_mean(self, theta: sp.Expr) -> sp.Expr:
        law = self._distribution
        if require(theta, "==", 0).truth():
            return sp.S.One
        value, infinite = law.transform(-theta), f"E exp({show(theta)} X) is infinite for {law.label}"
        if require(theta, ">", 0).truth() and (end := law.abscissa()) is not sp.oo:
            infinite += f"; take an exponent below {show(end)}"
            undecided([require(theta, "<=", end, infinite)])
        if value.has(sp.nan, sp.zoo):
            raise InputError(infinite)
        return native(value)

    def __add__(self, other: Any) -> "Law":
        """The sum with an independent variable of another law, or with a constant."""
        with guarded():
            if isinstance(other, Law):
                return _Combined(added(self._distribution, other._distribution))
            return _Combined(scaled(self._distribution, 1, other))

    def __mul__(self, factor: Any) -> "Law":
        if isinstance(factor, Law):
            raise InputError("two laws cannot be multiplied; a factor must be a constant")
        with guarded():
            return _Combined(scaled(self._distribution, factor))

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # so that a NumPy number leaves the operation to the law

    def __truediv__(self, divisor: Any) -> "Law":
        return self * (1 / self._argument("a divisor", divisor, positive=True))

    def __neg__(self) -> "Law":
        return self * -1

    def __sub__(self, other: Any) -> "Law":
        return self + -(other if isinstance(other, Law) else self._argument("a shift", other, positive=True))

    def __rsub__(self, other: Any) -> "Law":
        return -self + other

    def __repr__(self) -> str:
        return repr(self._distribution)

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(type(self), *self._distribution.recipe()[1])

    def __eq__(self, other: object) -> bool:
        return self._distribution == other._distribution if isinstance(other, Law) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._distribution)


class _Combined(Law):
    def __init__(self, distribution: Distribution) -> None:
        self._distribution = distribution

    def __reduce__(self) -> tuple[Any, ...]:
        return _Combined, (self._distribution,)


def public(family: Callable[..., Distribution]) -> Callable[..., Law]:
    """The subclass of `Law` that has the family's name, arguments and description."""
    members = {name: getattr(family, name) for name in ("__doc__", "__signature__")}
    return type(family.__name__, (Law,), members | {"_family": family, "__module__": __package__})
