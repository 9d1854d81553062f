"""What the expression of a generating function shows: its logarithm, domain, lattice and faults."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import apply, free_symbols, is_singular, power, substitute
from .._derive.tilting import exponential_unit, isolated
from .._errors import InputError
from .._formula import Condition, require
from .._numeric import Failure, FirstRoot, Undefined
from .._numeric.complex_points import continued
from .._numeric.context import private_mp
from .._numeric.points import number

_BITS = 200
_NEAR = sp.Rational(1, 10**12)
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.erfc, sp.erfi)
_FARTHEST = sp.Integer(10) ** 9  # of a search for a singularity
_MOST_UNITS = 240  # in the span of a lattice
_TOEPLITZ_SIZE, _SPACINGS = 14, (0.11, 0.37, 0.93, 2.3)  # the spacings are in units of 1/σ


class Lattice(NamedTuple):
    """The points offset + k·span."""

    offset: sp.Expr
    span: sp.Expr

    def below(self, x: sp.Expr, count: sp.Expr) -> sp.Expr:
        """The last point up to x at which a sum of that many copies can lie."""
        return count * self.offset + self.span * apply(sp.floor, [(x - count * self.offset) / self.span])


def through(points: Sequence[sp.Expr], spans: Sequence[sp.Expr] = ()) -> Lattice | None:
    """The coarsest lattice that holds the points, and whose span divides the spans."""
    steps = [*spans, *(abs(point - points[0]) for point in points if point != points[0])]
    steps = steps or [abs(points[0]) or sp.S.One]
    ratios = [sp.cancel(step / steps[0]) for step in steps]
    is_regular = all(ratio.is_Rational for ratio in ratios)
    return lattice_at(points[0], steps[0] * reduce(sp.gcd, ratios)) if is_regular else None


def lattice_at(point: sp.Expr, span: sp.Expr) -> Lattice:
    ratio = sp.cancel(point / span)
    return Lattice(span * (ratio % 1) if ratio.is_Rational else point, span)


def logarithm(mgf: sp.Expr, theta: sp.Symbol) -> sp.Expr:
    """Factor by factor, each divided by its value at 0, so that each is positive."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(mgf) if factor.has(theta)]
    terms = []
    for base, exponent in powers:
        start = substitute(base, {theta: sp.S.Zero})
        if start == 0 or is_singular(start) or (base.has(theta) and exponent.has(theta)):
            return sp.log(mgf)
        if exponent.has(theta):
            terms.append((exponent - substitute(exponent, {theta: sp.S.Zero})) * sp.log(base))
        else:
            terms.append(exponent * sp.log(sp.expand_mul(base / start, deep=False)))
    return sp.Add(*terms) if not is_singular(sp.Add(*terms)) else sp.log(mgf)


class Domain:
    """The interval about 0 on which the expression is finite, by the first zeros of what may break it.

    With symbols, signs are taken at the sample, and become conditions.
    """

    def __init__(self, e: sp.Expr, theta: sp.Symbol, sample: Mapping[Any, Any]) -> None:
        self._e, self._theta, self._sample = e, theta, sample
        self.conditions: list[Condition] = []
        self.ends: dict[int, sp.Expr] = {-1: sp.oo, 1: sp.oo}  # the distance on each side
        for test, is_pole in self._tests():
            for factor, _ in (
                sp.factor_list(sp.fraction(sp.together(test))[0])[1] if test.is_Add else [(test, 1)]
            ):
                for side in self.ends if factor.has(theta) else ():
                    self._shorten(side, factor, is_pole)

    def _tests(self) -> Iterator[tuple[sp.Expr, bool]]:
        """The inner ones first."""
        for node in sp.postorder_traversal(self._e):
            if not node.args or not node.has(self._theta) or isinstance(node, (sp.Add, sp.Mul, *_ENTIRE)):
                continue
            if isinstance(node, sp.Pow) and node.exp.is_Integer:
                parts = sp.Mul.make_args(node.base) if node.exp < 0 else ()
                yield from ((part, True) for part in parts)
            elif isinstance(node, sp.Pow | sp.log | sp.gamma):
                yield node.args[0], False
            elif isinstance(node, sp.tan):
                yield sp.cos(node.args[0]), True
            else:
                raise InputError(f"it holds {type(node).__name__}")

    def _value(self, e: sp.Expr, at: sp.Expr = sp.S.Zero) -> Any:
        return number(substitute(substitute(e, {self._theta: at}), self._sample), 64, -_BITS)

    def _is_positive(self, e: sp.Expr) -> bool:
        is_positive = bool(self._value(e) > 0)
        self.conditions.append(require(e, ">" if is_positive else "<=", 0))
        return is_positive

    def _shorten(self, side: int, factor: sp.Expr, is_pole: bool) -> None:
        if (end := self.ends[side]) == 0:
            return
        if substitute(factor, {self._theta: sp.S.Zero}) == 0 and not is_pole:
            self.ends[side] = end if self._is_real_at(side * _NEAR) else sp.S.Zero
            return
        for root in self._zeros(substitute(factor, {self._theta: side * self._theta}), end):
            is_nearer = self.ends[side] is sp.oo or self._value(self.ends[side] - root) > 0
            if not (is_pole and self._is_removable(side * root, is_nearer)):
                known = self.ends[side]
                is_plain = known is sp.oo or not free_symbols(known / root)
                self.ends[side] = (root if is_nearer else known) if is_plain else apply(sp.Min, [known, root])

    def _is_real_at(self, at: sp.Expr) -> bool:
        point = substitute(substitute(self._e, {self._theta: at}), self._sample)
        with suppress(Undefined):
            return not is_singular(point) and number(point, 8) is not None
        return False

    def _is_removable(self, root: sp.Expr, is_reached: bool) -> bool:
        if not is_reached:
            return False
        near, nearer = (self._value(self._e, root * (1 - _NEAR**k)) for k in (1, 2))
        return bool(abs(near - nearer) <= 1e-6 * max(abs(near), 1))

    def _zeros(self, f: Any, end: sp.Expr) -> list[sp.Expr]:
        """The positive ones, or at least the first."""
        theta = self._theta
        f = sp.collect(f, [wave for wave in f.atoms(sp.exp) if wave.has(theta)])
        if f.is_polynomial(theta) and sp.degree(f, theta) == 2:
            a, b, c = sp.Poly(f, theta).all_coeffs()
            if not self._is_positive(square := sp.factor(b * b - 4 * a * c)):
                return []
            roots = [(sign * power(square, sp.S.Half) - b) / (2 * a) for sign in (1, -1)]
            return list(filter(self._is_positive, roots))
        if f.count(theta) == 1 and (root := isolated(f, theta, sp.S.Zero)) is not None:
            inside = [node.args[0] for node in root.atoms(sp.log)]
            is_real = not is_singular(root) and all(map(self._is_positive, inside))
            return [root] if is_real and self._is_positive(root) else []
        if free_symbols(f) != {theta}:
            raise InputError("its singularities depend on its parameters")
        root = FirstRoot(f, theta, _NEAR, _FARTHEST if end is sp.oo else end * (1 - _NEAR))
        with suppress(Undefined):
            number(root, 16)
            return [root]
        return []


def lattice_of(cgf: sp.Expr, theta: sp.Symbol, sample: Mapping[Any, Any]) -> Lattice | None:
    """On a lattice of span h, the mgf has modulus 1 at 2πi/h, and its phase there shows the offset."""
    drift = sp.Add(*(t for t in sp.Add.make_args(sp.expand_mul(cgf)) if not (t / theta).has(theta))) / theta
    rest = sp.expand_mul(cgf - drift * theta)
    if (unit := exponential_unit(rest, theta)) is None:
        return None
    mp = private_mp()
    with mp.workprec(_BITS):
        f, length = continued(substitute(rest, sample), theta), number(substitute(unit, sample), _BITS)
        for units in range(_MOST_UNITS, 0, -1):
            with suppress(ZeroDivisionError, ValueError):
                value = f(2j * mp.pi / (units * length))
                if abs(value.real) < mp.ldexp(1, -_BITS // 2):
                    steps = int(mp.nint(value.imag * units / (2 * mp.pi)))
                    return lattice_at(drift + steps * unit, units * unit)
    return None


def modulus(cgf: sp.Expr, theta: sp.Symbol, frequency: sp.Expr) -> Any:
    """Of the characteristic function."""
    mp = private_mp()
    with mp.workprec(_BITS):
        return mp.exp(continued(cgf, theta)(1j * number(frequency, _BITS)).real)


def is_positive_definite(cgf: sp.Expr, theta: sp.Symbol, deviation: sp.Expr) -> bool:
    """Bochner's condition on a characteristic function, by Cholesky's method on a few grids."""
    mp = private_mp()
    with mp.workprec(_BITS), suppress(Failure, ZeroDivisionError):
        f, unit = continued(cgf, theta), number(deviation, _BITS)
        for spacing in _SPACINGS:
            values = [1 + mp.ldexp(1, -_BITS // 4)]
            values += [mp.exp(f(mp.mpc(0, k) * spacing / unit)) for k in range(1, _TOEPLITZ_SIZE)]
            rows: list[list[Any]] = []
            for i in range(_TOEPLITZ_SIZE):
                rows.append(row := list[Any]())
                for j in range(i):
                    row.append((values[i - j] - mp.fdot(row, rows[j][:j], conjugate=True)) / rows[j][j])
                if (pivot := values[0] - mp.fsum(row, absolute=True, squared=True)) <= 0:
                    return False
                row.append(mp.sqrt(pivot))
    return True
