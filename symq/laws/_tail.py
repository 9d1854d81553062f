"""A law given by its tail."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from .._algebra.safe import BRANCHING, Held, apply, free_symbols, power, substitute
from .._algebra.transforms import gamma_terms, multiplied_out, waving_transform
from .._errors import InputError, PrecisionError
from .._formula import Condition, Formula, require
from .._formula.failures import guarded, show
from .._numeric import Failure
from .._numeric.segments import segments
from ._base import Distribution, X
from ._limits import UnknownLimit, eventually, hazard, hazard_index, least, limit, tail_index

GRID = [Fraction(m, 4) * Fraction(2) ** e for e in range(-20, 21) for m in (4, 5, 6, 7)]
_REMEDY = "give P(X > x) for all x >= 0, as in min(1, x^-3)"


class from_tail(Distribution, named=True):
    """Given by P(X > x) for all x >= 0, as an expression in x.

    Where symq cannot find how it falls, state one of two things. tail_index=b is for a tail that is
    x^-b times a slowly varying factor. hazard_index=r is for one that falls faster than every power,
    like exp(-x^r); it is 0 for a tail like the lognormal's.
    """

    def __init__(self, tail: Any, tail_index: Any = None, hazard_index: Any = None) -> None:
        given = self.parameters["tail"] = self._convert("tail", tail)
        variables = {s: X for s in free_symbols(given) if s.name == "x"}
        if not variables:
            raise InputError(f"the tail {show(given)} does not depend on x; {_REMEDY}")
        with guarded():
            self._tail = substitute(given, variables)
            if given.has(sp.erf):
                # 1 − erf would cancel to nothing far out.
                self._tail = sp.expand_mul(self._tail.replace(sp.erf, lambda z: 1 - sp.erfc(z)), deep=False)
            if given.has(sp.sinh, sp.cosh):
                spelled = self._tail.rewrite([sp.sinh, sp.cosh], sp.exp)
                is_rational = gamma_terms(spelled, X) is not None
                self._tail = sp.Add(*multiplied_out(spelled, X)) if is_rational else self._tail
            self.has_density = not given.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Heaviside)
            for symbol in sorted(free_symbols(self._tail) - {X}, key=str):
                if not symbol.is_real:
                    self._require(symbol, ">", 0, f"the parameter {show(symbol)} must be positive")
            self._check()
            stated = self._stated(tail_index, hazard_index)
            try:
                self._parts, self._unknown = self._found_hazards(given), ""
            except UnknownLimit as unknown:
                # The exact tail needs no limit, so the complaint waits until one is asked for.
                self._parts, self._unknown = [], str(unknown)
            self._rate = _exponential_rate(self._tail) if self._unknown and stated is None else None
            if stated is not None:
                self._compare(stated)
                self._parts, self._unknown = [stated], ""

    def _found_hazards(self, given: sp.Expr) -> list[sp.Expr]:
        parts = [hazard(part) for part in self._positive_parts(eventually(self._tail))]
        breach = f"the tail {show(given)} does not fall to 0; {_REMEDY}"
        for part in parts:
            factor, growth = part.as_independent(X, as_Add=False)
            if not (end := limit(growth)).is_infinite:
                raise InputError(breach)
            self._require(factor * sp.sign(end), ">", 0, breach)
        return parts

    def _stated(self, index: Any, r: Any) -> sp.Expr | None:
        """A hazard with the stated behaviour."""
        if r is not None:
            r = self.parameters["hazard_index"] = self._convert("hazard_index", r)
            for operator, bound in ((">=", 0), ("<", 1)) if index is None else (("==", 0),):
                breach = "hazard_index must be at least 0 and below 1, and is 0 for a tail with a tail_index"
                self._require(r, operator, bound, breach)
        if index is not None:
            return self._positive("tail_index", index) * sp.log(X)
        return None if r is None else sp.log(X) ** 2 if r == 0 else X**r

    def _compare(self, stated: sp.Expr) -> None:
        """A statement is refused where the limit is found after all, and differs."""
        with suppress(UnknownLimit):
            for name, measure in (("tail index", tail_index), ("hazard index", hazard_index)):
                found, claimed = least(map(measure, self._parts)), measure(stated)
                differs = (
                    found != claimed if sp.oo in (found, claimed) else require(found, "!=", claimed).truth()
                )
                if not self._unknown and differs:
                    raise InputError(f"the {name} of this tail is {show(found)}; leave out what was stated")

    def _positive_parts(self, far: sp.Expr) -> list[sp.Expr]:
        """The terms of a tail that is a mixture, each of which then has a hazard of its own."""
        terms = sp.Add.make_args(far) if far != 0 else ()
        weights = [term.as_independent(X, as_Add=False)[0] for term in terms]
        if any(weight.is_negative for weight in weights) or not all(map(_keeps_sign, terms)):
            return [far]
        for weight in weights:
            self._require(weight, ">", 0, f"the factor {show(weight)} of the tail must be positive")
        return list(terms)

    @property
    def symbols(self) -> set[sp.Symbol]:
        return {symbol for symbol in super().symbols if symbol.name != "x"}

    def _check(self) -> None:
        """Catches a density, a distribution function or a bare power given by mistake."""
        complaint = f"{show(self._tail)} is no tail"
        if self.names:
            if not self._tail.has(sp.Min, sp.Max, sp.Piecewise):
                start = self._tail.subs(X, 0)
                start = limit(substitute(self._tail, {X: 1 / X})) if start.has(sp.nan, sp.zoo) else start
                self._require(
                    2 if start is sp.oo else start, "<=", 1, f"{complaint}: it exceeds 1; {_REMEDY}"
                )
            return
        tail, previous = Formula("the tail", self._tail).evaluator(20), 1.0
        for x in GRID:
            try:
                value = float(tail(x=x))
            except PrecisionError:
                return
            if not 0 <= value <= previous:
                problem = "is negative" if value < 0 else "exceeds 1" if value > 1 else "rises"
                raise InputError(f"{complaint}: it {problem} at x = {x}; {_REMEDY}")
            if 0 < value < 1e-100:
                return
            previous = value

    def hazards(self) -> list[sp.Expr]:
        if self._unknown:
            raise UnknownLimit(self._unknown)
        return self._parts

    def abscissa(self) -> sp.Expr:
        return super().abscissa() if self._rate is None else self._rate

    def tail_index(self) -> sp.Expr:
        return super().tail_index() if self._rate is None else sp.oo

    def survival(self) -> sp.Expr:
        return self._tail

    def existence(self, k: int) -> Iterable[Condition]:
        for part in self.hazards() if self._rate is None and not is_damped(self._tail) else ():
            index = tail_index(part)
            if index == k:
                # On the boundary the tail is x^−k (log x)^−c, and the moment exists for c > 1.
                excess = limit((part - k * sp.log(X)) / sp.log(sp.log(X))) - 1
                if excess.is_extended_positive:
                    continue
                if excess.free_symbols or (excess == 0 and limit(sp.exp(-part) * X**k * sp.log(X)) == 0):
                    raise InputError(f"whether moment {k} of {self.label} exists was not found; give numbers")
            if index is not sp.oo:
                yield self._beyond(k, index)

    def scaled_moment(self, k: int) -> sp.Expr:
        terms: list[Any] = [mellin(term, k) for term in multiplied_out(self._tail, X)]
        if self._tail.has(*BRANCHING) and not self.names:
            terms = list(_over_segments(self._tail, k))
        elif (
            None in terms
            and (waving := waving_transform(X ** (k - 1) * self._tail, X, sp.S.Zero)) is not None
        ):
            terms = [waving]
        if any(term is None for term in terms):
            integral = sp.Integral(X ** (k - 1) * self._tail, (X, 0, sp.oo))
            # SymPy would integrate a number anew each time that it wonders about a sign.
            return k * (integral if self.names else Held(integral))
        return k * sp.Add(*terms)


def is_damped(e: sp.Expr) -> bool:
    """Whether each term is a power times a falling exponential, and perhaps waves. All moments then exist."""
    still = e.xreplace({wave: sp.Dummy() for wave in e.atoms(sp.sin, sp.cos)})
    return bool(terms := gamma_terms(still, X)) and all(term.rate.is_positive for term in terms or ())


def _exponential_rate(tail: sp.Expr) -> sp.Expr | None:
    """That of a light tail with factors that wave between positive bounds. Its hazard index has no limit."""
    waves = {wave: sp.AccumBounds(-1, 1) for wave in tail.atoms(sp.sin, sp.cos) if wave.has(X)}
    factors = sp.Mul.make_args(sp.factor_terms(tail))
    bounds: list[Any] = [factor.xreplace(waves) for factor in factors]
    kept = (
        f
        for f, b in zip(factors, bounds, strict=True)
        if not (isinstance(b, sp.AccumBounds) and b.min.is_positive and b.max.is_finite)
    )
    with suppress(UnknownLimit):
        if (rate := limit(hazard(eventually(sp.Mul(*kept))) / X)).is_extended_positive:
            return rate
    return None


def _over_segments(tail: sp.Expr, k: int) -> Iterator[sp.Expr | None]:
    """The terms of ∫ x^(k−1) tail dx, with None for one that has no simple closed form."""
    try:
        found = segments(tail, X)
    except Failure:
        yield None
        return
    for (start, smooth), (end, _) in zip(found, [*found[1:], (None, None)], strict=True):
        falling = gamma_terms(X ** (k - 1) * smooth, X)
        if falling and all(order in range(1, 50) and rate.is_positive for _, order, rate in falling):
            for weight, order, rate in falling:
                rests = [0 if at is None else sp.uppergamma(order, rate * at) for at in (start, end)]
                yield weight * (rests[0] - rests[1]) / (rate**order * sp.gamma(order))
            continue
        for term in multiplied_out(sp.expand_power_base(X**k * smooth), X) if smooth != 0 else ():
            constant, varying = sp.powsimp(term).as_independent(X, as_Add=False)
            base, order = varying.as_base_exp()
            if (
                base != X
                or not order.is_Rational
                or (end is None and order > 0)
                or (start == 0 and order < 0)
            ):
                yield None
            else:
                yield constant * ((0 if end is None else power(end, order)) - power(start, order)) / order


def _keeps_sign(term: sp.Expr) -> bool:
    """Whether the part in X is positive. A real power of a base, or its erfc, cannot be negative."""
    powers = [f.as_base_exp() for f in sp.Mul.make_args(term) if f.has(X)]
    return all(b.is_positive or isinstance(b, sp.erfc) or not e.is_Integer for b, e in powers)


def monomial(e: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """(d, b, p) with e = d + b Xᵖ and p > 0."""
    constant, rest = sp.expand_mul(sp.expand_power_base(e)).as_independent(X, as_Add=True)
    factor, rest = rest.as_independent(X, as_Add=False)
    base, exponent = rest.as_base_exp()
    return (
        (constant, factor, exponent) if base == X and exponent.is_positive and not exponent.has(X) else None
    )


def mellin(term: sp.Expr, k: int) -> sp.Expr | None:
    """∫ x^(k−1) term dx, where it is Euler's gamma or beta integral.

    SymPy's `integrate` can run for minutes, and can return a value for a divergent integral.
    """
    constant, varying = term.as_independent(X, as_Add=False)
    order, kernels = sp.Integer(k), []
    for factor in sp.Mul.make_args(varying):
        base, exponent = factor.as_base_exp()
        if base == X and exponent.is_positive and not exponent.has(X):
            order += exponent
        else:
            kernels.append((base, exponent))
    if len(kernels) != 1:
        return None
    base, exponent = kernels[0]
    if base is sp.E and (shape := monomial(exponent)) and shape[1].is_negative:
        d, b, p = shape
        return constant * sp.exp(d) * apply(sp.gamma, [order / p]) / p * power(-b, -order / p)
    if exponent.has(X) or not (shape := monomial(base)) or not all(part.is_positive for part in shape):
        return None
    d, b, p = shape
    s, q = order / p, -exponent
    if (q - s).is_positive is False:
        return None
    if s.is_Integer and s < 1000:
        beta = sp.factorial(s - 1) / sp.Mul(*(q - i for i in range(1, s + 1)))
    else:
        beta = apply(sp.gamma, [s]) * apply(sp.gamma, [q - s]) / apply(sp.gamma, [q])
    return constant * power(d, -q) * power(d / b, s) * beta / p
