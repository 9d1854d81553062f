"""A law given by its density."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from .._algebra.safe import BRANCHING, Held, apply, free_symbols, power, substitute
from .._algebra.transforms import gamma_terms, multiplied_out, waving_transform
from .._errors import InputError, PrecisionError, SymqError
from .._formula import Condition, Formula
from .._formula.conditions import sample_point
from .._formula.failures import guarded, show
from .._numeric import TailIntegral
from .._numeric.interval import as_fraction
from ._arithmetic import Affine
from ._base import Distribution, X
from ._limits import eventually, hazard, tail_index
from ._mixture import mixture
from ._tail import GRID, is_damped, mellin, monomial

_DIGITS = 25  # to which the total must be 1


def _beyond(term: sp.Expr, is_bounded: bool) -> sp.Expr | None:
    """Minus an antiderivative that vanishes at ∞, for c·xᵃ, c·xᵃ·exp(−bxᵖ) and c·x^(p−1)·(d + bxᵖ)^−q."""
    constant, varying = sp.powsimp(sp.expand_power_base(term)).as_independent(X, as_Add=False)
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(varying) if factor.has(X)]
    order = 1 + sp.Add(*(k for base, k in factors if base == X))
    others = [(base, k) for base, k in factors if base != X]
    if order.has(X) or len(others) > 1:
        return None
    if not others:
        return -constant * X**order / order if order != 0 and (is_bounded or not order.is_positive) else None
    base, k = others[0]
    if base is sp.E and order.is_positive and (shape := monomial(k)) and shape[1].is_negative:
        d, b, p = shape
        return constant * sp.exp(d) * apply(sp.uppergamma, [order / p, -b * X**p]) / p * power(-b, -order / p)
    if not k.has(X) and k != -1 and (shape := monomial(base)) and shape[2] == order:
        return (
            -constant * base ** (k + 1) / (shape[1] * order * (k + 1))
            if is_bounded or not k.is_positive
            else None
        )
    return None


class _Half(Distribution):
    """The part of a density between 0 ≤ low and high, divided by its mass unless that is known to be 1."""

    def __init__(self, density: sp.Expr, low: sp.Expr, high: sp.Expr, is_whole: bool = False) -> None:
        self.parameters |= {"density": density, "low": low, "high": high, "is_whole": sp.Integer(is_whole)}
        self._f, self.lowest, self.highest = density, low, high
        self._terms = multiplied_out(density, X)
        found: list[Any] = [_beyond(term, high is not sp.oo) for term in self._terms]
        self._primitive = None if None in found or density.has(*BRANCHING) else sp.Add(*found)
        self.mass = self._integral(0)
        self._norm = sp.S.One if is_whole else self.mass

    def _above(self, x: sp.Expr) -> sp.Expr:
        if self._primitive is not None:
            end = 0 if self.highest is sp.oo else substitute(self._primitive, {X: self.highest})
            return substitute(self._primitive, {X: x}) - end
        u = sp.Dummy("u", positive=True)
        f = substitute(self._f, {X: u})
        return TailIntegral(
            f if self.highest is sp.oo else sp.Piecewise((f, u < self.highest), (0, True)), u, x
        )

    def _integral(self, k: int) -> sp.Expr:
        """Of xᵏ times the density."""
        if self.lowest == 0 and self.highest is sp.oo:
            terms: list[Any] = [mellin(term, k + 1) for term in self._terms]
            if None not in terms:
                return sp.Add(*terms)
            if self._f.has(sp.sin, sp.cos) and (waving := waving_transform(X**k * self._f, X, sp.S.Zero)):
                return waving
        terms = [_beyond(X**k * term, self.highest is not sp.oo) for term in self._terms]
        if None not in terms and not self._f.has(*BRANCHING):
            ends = [
                0 if x is sp.oo else substitute(sp.Add(*terms), {X: x}) for x in (self.lowest, self.highest)
            ]
            return sp.S.Zero + ends[0] - ends[1]
        integral = sp.Integral(X**k * self._f, (X, self.lowest, self.highest))
        return integral if integral.free_symbols else Held(integral)

    @property
    def symbols(self) -> set[sp.Symbol]:
        return super().symbols - {X}

    @property
    def label(self) -> str:
        return "the law with this density"

    def scaled_moment(self, k: int) -> sp.Expr:
        return self._integral(k) / self._norm

    def existence(self, k: int) -> Iterable[Condition]:
        hazards = [] if is_damped(self._f) else self.hazards()
        return [self._beyond(k, index) for index in map(tail_index, hazards) if index is not sp.oo]

    def hazards(self) -> list[sp.Expr]:
        far = eventually(self._f) if self.highest is sp.oo else 0
        return [] if far == 0 else [hazard(X * far)]

    def survival(self) -> sp.Expr:
        early = [(1, apply(sp.Lt, [X, self.lowest]))] if self.lowest != 0 else []
        late = [] if self.highest is sp.oo else [(0, apply(sp.Ge, [X, self.highest]))]
        return sp.Piecewise(*early, *late, (self._above(X) / self._norm, True))

    def positive_chance(self) -> sp.Expr:
        return sp.S.One

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        if self.lowest != 0 or self.highest is not sp.oo:
            return None
        terms = gamma_terms(self._f, X)
        found = sp.Add(*(term.transform(s) for term in terms)) if terms else waving_transform(self._f, X, s)
        return None if found is None else found / self._norm


class from_density(mixture, named=True):
    """Given by its density between low and high, as an expression in x.

    By default it lies on x >= 0, or on the whole line if only that gives it the total 1.
    """

    def __init__(self, density: Any, low: Any = None, high: Any = None) -> None:
        given = self._convert("density", density, variable="x")
        ends = {
            name: self._end_of(name, end) for name, end in (("low", low), ("high", high)) if end is not None
        }
        self._complaint = f"{show(given)} is no density"
        variables = [s for s in free_symbols(given) if s.name == "x"]
        sides = {side: substitute(given, dict.fromkeys(variables, side * X)) for side in (1, -1)}
        start, end = ends.get("low", sp.S.Zero), ends.get("high", sp.oo)
        for name, at in ends.items():
            if at.is_extended_nonnegative is None and not at.is_extended_nonpositive:
                raise InputError(f"the sign of {name} = {show(at)} is not known; give a number for it")
        with guarded():
            if not (start.is_infinite or end.is_infinite):
                self._require(end, ">", start, "from_density needs high > low")
            try:
                self._build(sides, start, end)
            except InputError as error:
                if low is not None:
                    raise
                try:
                    self._build(sides, -sp.oo, end)
                except SymqError:
                    raise error from None
        self.parameters = {"density": given, **ends}

    def _build(self, sides: dict[int, sp.Expr], low: sp.Expr, high: sp.Expr) -> None:
        ranges = {1: (low, high), -1: (-high, -low)}
        ranges = {
            k: (a if a.is_extended_nonnegative else sp.S.Zero, b)
            for k, (a, b) in ranges.items()
            if not b.is_extended_nonpositive
        }
        halves = {side: _Half(sides[side], *ends, len(ranges) == 1) for side, ends in ranges.items()}
        point = sample_point(set().union(*(half.symbols for half in halves.values())), self.conditions) or {}
        for side, (a, b) in ranges.items():
            self._check_sign(side, *(substitute(e, point) for e in (sides[side], a, b)))
        total = substitute(sp.Add(*(half.mass for half in halves.values())), point)
        try:
            value = Formula("the total", total).evaluate(_DIGITS + 5)
        except SymqError:
            raise InputError(f"{self._complaint}: its integral was not found; give low and high") from None
        if abs(as_fraction(value._mpf_) - 1) > Fraction(1, 10**_DIGITS):
            raise InputError(
                f"{self._complaint}: its integral is {float(value):.10g}, not 1; "
                "divide by that, or give low and high"
            )
        laws = [half if side > 0 else Affine(half, -1, 0) for side, half in halves.items()]
        first = halves[1].mass if len(laws) > 1 else sp.S.One
        super().__init__(laws, [first, 1 - first][: len(laws)])

    def _check_sign(self, side: int, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> None:
        density = Formula("the density", substitute(f, {X: sp.Symbol("x", positive=True)}))
        for step in GRID[::3] if f.has(X) else GRID[:1]:
            at = low + (step if high is sp.oo else (high - low) * step / (1 + step))
            with suppress(PrecisionError):
                if (density.evaluate(5, x=at) if f.has(X) else density.evaluate(5)) < 0:
                    raise InputError(
                        f"{self._complaint}: it is negative at x = {show(side * at)}; give low and high"
                    )

    @property
    def symbols(self) -> set[sp.Symbol]:
        return {symbol for symbol in super().symbols if symbol.name != "x"}
