"""Laws that are given by a generating function."""

from collections.abc import Iterable
from contextlib import suppress
from math import factorial
from typing import Any

import sympy as sp

from .._algebra.partitions import exponential_sum
from .._algebra.safe import free_symbols, is_singular, substitute
from .._algebra.taylor import taylor
from .._cache import cached_property
from .._errors import InputError, LimitError
from .._formula import Condition, require
from .._formula.conditions import sample_point, undecided
from .._formula.failures import guarded, show
from .._numeric import Failure
from . import _cgf
from ._base import Distribution, X
from ._limits import UnknownLimit, limit
from ._rational import rational_tail

THETA = sp.Dummy("theta", dummy_index=3, real=True)
_FAR = sp.sqrt(2) * 10**30  # a frequency at which a density's characteristic function has died away
_MAX_PHASES = 40


class Inverted(Distribution):
    """Its tail is an expression only if its transform is rational."""

    @cached_property
    def _rational(self) -> sp.Expr | None:
        return rational_tail(self.closed_transform(THETA), THETA) if self.lowest == 0 else None

    @property
    def has_tail(self) -> bool:  # type: ignore[override]
        return self._rational is not None

    def survival(self) -> sp.Expr:
        if self._rational is None:
            raise InputError(f"this formula needs the tail of {self.label} as an expression; use from_tail")
        return self._rational

    def hazards(self) -> list[sp.Expr]:
        if not self.highest.is_infinite:
            return []
        if self.abscissa() in (0, sp.oo):
            raise UnknownLimit(f"how the tail of {self.label} falls is not known; use from_tail")
        return [X]


class _Generated(Inverted):
    _variable, _what = "theta", "mgf"
    _mgf: sp.Expr
    _logarithm: sp.Expr

    def _given(self, name: str, value: Any) -> sp.Expr:
        given = self.parameters[name] = self._convert(name, value, variable=self._variable)
        if not (own := [s for s in free_symbols(given) if s.name == self._variable]):
            raise InputError(
                f"the {name} {show(given)} does not depend on {self._variable}; write it in that"
            )
        self._fault = f"{show(given)} is no {self._what} of a law"
        return substitute(given, dict.fromkeys(own, THETA))

    def _examine(self, expression: sp.Expr, start: int, span: Any, domain: Any) -> None:
        """`expression` is the mgf or the cgf, which has the value `start` at 0."""
        self._cumulants: list[sp.Expr] = []
        self._is_moments, self._expression = start == 1, expression
        at_zero = substitute(expression, {THETA: sp.S.Zero})
        at_zero = limit(substitute(expression, {THETA: -1 / X})) if is_singular(at_zero) else at_zero
        breach = f"{self._fault}: at 0 it is {show(at_zero)}, and must be {start}"
        self._require(2 if at_zero.is_infinite else sp.cancel(at_zero), "==", start, breach)
        self._mgf = expression if start else _exponential(expression)
        self._logarithm = _cgf.logarithm(expression, THETA) if start else expression
        if self._logarithm.is_polynomial(THETA) and sp.degree(self._logarithm, THETA) > 2:
            raise InputError(f"{self._fault}: no cgf is a polynomial past degree 2; use from_cumulants")
        if self._is_analytic:
            variance = self._variance()
            self._require(variance, ">", 0, f"{self._fault}: its variance {show(variance)} is not positive")
        if (sample := sample_point(self.symbols, self.conditions)) is None:
            raise InputError(f"{self._fault} at any values that were tried; give numbers for its parameters")
        self._sample = sample
        self._find_domain(domain)
        deviation = sp.sqrt(self._variance()) if self._is_analytic else sp.S.One
        if not self.names and not _cgf.is_positive_definite(self._logarithm, THETA, deviation):
            raise InputError(f"{self._fault}: some of its probabilities would be negative")
        self._find_lattice(span)
        self.lowest, self.highest = self._edge(-1), self._edge(1)

    @cached_property
    def _is_analytic(self) -> bool:
        with suppress(InputError):
            return bool(self._series(2))
        return False

    def _series(self, k: int) -> list[sp.Expr]:
        """The derivatives at 0 of the expression that was given."""
        if len(self._cumulants) <= k:
            found = taylor(self._expression, THETA, max(k, min(2 * len(self._cumulants), k + 4)))
            self._cumulants = [sp.factor(c * factorial(j)) for j, c in enumerate(found)]
        return self._cumulants

    def _variance(self) -> sp.Expr:
        _, first, second = self._series(2)[:3]
        return sp.factor(second - first**2) if self._is_moments else second

    def _find_domain(self, stated: Any) -> None:
        self._ends: dict[int, sp.Expr] = {}
        if stated is not None:
            ends = [self._end_of("domain", value) for value in self._list("domain", stated)]
            if len(ends) != 2:
                raise InputError("the domain is a list of two ends, as in domain=[-inf, 2]")
            self.parameters["domain"] = tuple(ends)
            self._ends = {-1: -ends[0], 1: ends[1]}
            for end in filter(lambda end: end is not sp.oo, self._ends.values()):
                self._require(-1 if end.is_infinite else end, ">=", 0, "the domain must hold 0")
            return
        self._ends = self._found_ends()

    def _found_ends(self) -> dict[int, sp.Expr]:
        with suppress(InputError, Failure, sp.PolynomialError):
            found = _cgf.Domain(self._expression, THETA, self._sample)
            self.conditions += undecided(found.conditions)
            # A root such as that of −θ can be removable, and then the function goes on past 0.
            return {side: end for side, end in found.ends.items() if end != 0 or not self._is_analytic}
        return {}

    def _end(self, side: int) -> sp.Expr:
        if side not in self._ends:
            raise InputError(
                f"where the mgf of {self.label} is finite was not found; state it, as in "
                "from_mgf(..., domain=[-inf, 2]), and write it so that it is real there"
            )
        return side * self._ends[side]

    def _find_lattice(self, span: Any) -> None:
        self._lattice, cgf = None, substitute(self._logarithm, self._sample)
        with suppress(Failure, ZeroDivisionError):
            self._lattice = _cgf.lattice_of(self._logarithm, THETA, self._sample)
            self.is_discrete = self._lattice is not None
            self.has_density = (
                not self.is_discrete and _cgf.modulus(cgf, THETA, _FAR) < 1e-3 and not self._is_atomic(cgf)
            )
        if span is None:
            return
        span = self._positive("span", span)
        if self._lattice is None or not require(self._lattice.span, "==", span).truth():
            found = f"its span is {show(self._lattice.span)}" if self._lattice else "it lies on no lattice"
            raise InputError(f"span={show(span)} does not fit this law: {found}; leave it out")

    @staticmethod
    def _is_atomic(cgf: sp.Expr) -> bool:
        """With an atom, the modulus levels off."""
        return bool(_cgf.modulus(cgf, THETA, _FAR**2) > _cgf.modulus(cgf, THETA, _FAR) / 2)

    def _edge(self, side: int) -> sp.Expr:
        """The end of the support is the limit of K(θ)/θ. One that is not found is taken as infinite."""
        if self._ends.get(side) is sp.oo:
            with suppress(InputError):
                return limit(substitute(self._logarithm, {THETA: side * X}) / (side * X))
        return side * sp.oo

    @property
    def symbols(self) -> set[sp.Symbol]:
        return {symbol for symbol in super().symbols if symbol.name != self._variable}

    def existence(self, k: int) -> Iterable[Condition]:
        self.scaled_moment(k)
        return ()

    def scaled_moment(self, k: int) -> sp.Expr:
        if self._is_analytic:
            return self._series(k)[k] if self._is_moments else exponential_sum(self._series(k)[1 : k + 1])
        side = -1 if self._ends.get(-1) != 0 else 1
        if (moment := limit(substitute(self._mgf.diff(THETA, k), {THETA: side / X}))).is_infinite:
            raise InputError(
                f"moment {k} of {self.label} does not exist; use a lower order or a lighter tail"
            )
        return moment

    def scaled_cumulant(self, k: int) -> sp.Expr | None:
        return self._series(k)[k] if self._is_analytic and not self._is_moments else None

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return substitute(self._mgf, {THETA: -s})

    def cgf(self, theta: sp.Symbol) -> sp.Expr:
        return substitute(self._logarithm, {THETA: theta})

    def abscissa(self) -> sp.Expr:
        return self._end(1)

    def lower_abscissa(self) -> sp.Expr:
        return self._end(-1)

    def lattice(self) -> _cgf.Lattice | None:
        return self._lattice


def _exponential(cgf: sp.Expr) -> sp.Expr:
    """With c·log b turned into a power, so that a rational mgf shows."""
    factors = []
    for term in sp.Add.make_args(cgf):
        constant, varying = term.as_independent(THETA, as_Add=False)
        factors.append(varying.args[0] ** constant if isinstance(varying, sp.log) else sp.exp(term))
    return sp.Mul(*factors)


class from_mgf(_Generated, named=True):
    """Given by E exp(theta X), as an expression in theta.

    symq finds where it is finite, and the span of any lattice. If it asks, give domain=[low, high].
    A span that you give is compared with the one that it finds.
    """

    is_divisible = True  # if the user says so, by giving a fractional n

    def __init__(self, mgf: Any, span: Any = None, domain: Any = None) -> None:
        with guarded():
            self._examine(self._given("mgf", mgf), 1, span, domain)


class from_cgf(_Generated, named=True):
    """Given by log E exp(theta X), as an expression in theta. The other arguments are those of from_mgf."""

    _what, is_divisible = "cgf", True

    def __init__(self, cgf: Any, span: Any = None, domain: Any = None) -> None:
        with guarded():
            self._examine(self._given("cgf", cgf), 0, span, domain)


class from_transform(_Generated, named=True):
    """A law that is not negative, given by E exp(-s X) as an expression in s."""

    _variable, _what, is_divisible = "s", "Laplace transform", True

    def __init__(self, transform: Any) -> None:
        with guarded():
            self._examine(substitute(self._given("transform", transform), {THETA: -THETA}), 1, None, None)
            far = substitute(substitute(self._logarithm, self._sample), {THETA: -_FAR})
            if self._ends.setdefault(-1, sp.oo) is not sp.oo or not require(far, "<", 0).truth():
                raise InputError(f"{self._fault} from 0 on, since it exceeds 1 for some s > 0; use from_mgf")
            self.lowest = sp.S.Zero if self.lowest.is_infinite else self.lowest


class phase_type(_Generated, named=True):
    """The time until a Markov chain is absorbed.

    initial lists the chances of starting in each phase. rates is the generator among the phases, as a list of
    rows, whose diagonal is negative.
    """

    def __init__(self, initial: Any, rates: Any) -> None:
        start = tuple(self._convert("initial", value) for value in self._list("initial", initial))
        rows = tuple(
            tuple(self._convert("rates", value) for value in self._list("rates", row))
            for row in self._list("rates", rates)
        )
        self.parameters |= {"initial": start, "rates": rows}
        if {len(rows), *map(len, rows)} != {len(start)}:
            raise InputError(
                f"phase_type has {len(start)} phases, so rates needs that many rows of that length"
            )
        if len(start) > _MAX_PHASES:
            raise LimitError(f"phase_type is past the limit of {_MAX_PHASES} phases; use from_transform")
        self._require(sum(start), "<=", 1, "the initial chances of phase_type add up to more than 1")
        for i, row in enumerate(rows):
            self._require(start[i], ">=", 0, "an initial chance of phase_type is negative")
            self._require(sum(row), "<=", 0, f"row {i + 1} of the rates must add up to at most 0")
            for rate in row[:i] + row[i + 1 :]:
                self._require(rate, ">=", 0, "only the diagonal of the rates may be negative")
        generator, s = sp.Matrix(rows), sp.Dummy("s")
        restarted = generator - generator * sp.ones(len(start), 1) * sp.Matrix([start])
        with guarded():
            # By the matrix determinant lemma.
            top, bottom = (sp.Poly(matrix.charpoly().all_coeffs(), s) for matrix in (restarted, generator))
            self._require(
                bottom.TC(), "!=", 0, "the chain is never absorbed from some phase; give it an exit"
            )
            self._require(sum(start), ">", 0, "this chain gives no time, since it starts in no phase")
            self._mgf = sp.factor(2 - sum(start) - top.as_expr() / bottom.as_expr()).xreplace({s: -THETA})
        # It is a law by its construction, so nothing needs to be examined.
        self._expression, self._is_moments, self._cumulants = self._mgf, True, []
        self._logarithm, self._lattice = _cgf.logarithm(self._mgf, THETA), None
        self.has_density = bool(require(sum(start), "==", 1).truth())

    @cached_property
    def _ends(self) -> dict[int, sp.Expr]:
        self._sample = sample_point(self.symbols, self.conditions) or {}
        return self._found_ends() | {-1: sp.oo}
