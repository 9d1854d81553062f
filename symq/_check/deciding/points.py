"""Where to look for a counterexample: simple points, seeded random ones, extremes and breakpoints."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import combinations, islice, pairwise, takewhile
from typing import Any

import sympy as sp

from ..._algebra.bisection import narrowed
from ..._algebra.safe import Held, free_symbols, substitute
from ..._errors import InputError
from ..._numeric import Failure, enclose
from ..._reason.domain import SIGNS, Domain, Point, allows, compiled, sign_at
from ..._reason.signs import holds
from .outcome import rationals

_SIMPLE = [Fraction(text) for text in "1 2 1/2 3 -1 0 4 1/4 1/3 3/4 3/2 5 -2 -1/2 10 1/10 9/10".split()]  # noqa: SIM905
_DECADES = (1, 2, 3, 6, 12, 40)
_BISECTIONS = 40


def _simple_values(symbol: sp.Symbol) -> list[Fraction]:
    """A load or a probability of 2 would convince nobody, so those start below 1."""
    is_fraction = symbol.name in ("rho", "varrho", "p", "q")
    values = sorted(_SIMPLE, key=lambda value: is_fraction and not 0 < value < 1)
    return [value for value in values if allows(symbol, value)]


@cache
def _sizes(decades: tuple[int, ...]) -> list[Fraction]:
    powers = (Fraction(10) ** (side * k) * Fraction(103, 101) for k in (0, *decades) for side in (1, -1))
    return sorted({*powers, Fraction(1, 3), Fraction(3), Fraction(30)})


class Sampler:
    """Every point lies in the domain. `reach` is the last decade that extremes go to."""

    def __init__(self, domain: Domain, reach: int = max(_DECADES), largest_integer: int = 1000) -> None:
        self.domain, self._chart, self._largest = domain, domain.chart(), largest_integer
        self._coordinates = self._chart.coordinates
        self._decades = tuple(k for k in _DECADES if k <= reach)

    def _random(self, chance: random.Random) -> dict[sp.Symbol, Fraction]:
        return {
            u: Fraction(round(101 * 5 ** chance.uniform(-1, 1)) * 10 + 3, 1009)
            * (1 if u.is_nonnegative else chance.choice((1, -1)))
            for u in self._coordinates
        }

    def _mapped(self, coordinates: Point) -> dict[sp.Symbol, Fraction] | None:
        point = {}
        for symbol, e in self._chart.values.items():
            if (value := coordinates[e] if isinstance(e, sp.Symbol) else value_at(e, coordinates)) is None:
                return None
            point[symbol] = (
                Fraction(max(-self._largest, min(round(value), self._largest)))
                if symbol.is_integer
                else value
            )
        return point

    def _inside(self, candidates: Iterator[Point | None]) -> Iterator[Point]:
        seen = set()
        for point in candidates:
            if point is not None and (key := tuple(point[s] for s in self.domain.symbols)) not in seen:
                seen.add(key)
                if point in self.domain:
                    yield point

    def generic(self, count: int) -> list[Point]:
        """Points at which nothing special happens."""
        chance = random.Random(1)

        def candidates() -> Iterator[Point | None]:
            for trial in range(150 if self._coordinates else 1):
                # Facts that the chart does not capture may be met only further out.
                scales = {u: Fraction(4) ** round(chance.gauss(0, trial / 20)) for u in self._coordinates}
                drawn = {u: x * scales[u] for u, x in self._random(chance).items()}
                yield self._mapped(drawn)
                # Its mirror image, so that even two points see both sides of 0, of 1, and of x = y.
                yield self._mapped(
                    {u: Fraction(103 if u.is_nonnegative else -103, 107) / x for u, x in drawn.items()}
                )

        return list(islice(self._inside(candidates()), count))

    def simple(self, count: int) -> list[Point]:
        chance, symbols = random.Random(2), self.domain.symbols
        values = {s: _simple_values(s) or _SIMPLE for s in symbols}

        def candidates() -> Iterator[Point]:
            yield {s: values[s][0] for s in symbols}
            for value in _SIMPLE[:3]:
                yield {s: value if value in values[s] else values[s][0] for s in symbols}
            for trial in range(10 * count if symbols else 0):
                yield {s: chance.choice(values[s][: 3 + trial // 2]) for s in symbols}

        return list(islice(self._inside(candidates()), count))

    def _line(self, u: sp.Symbol) -> list[Fraction]:
        sizes = _sizes(self._decades)
        below = [] if u.is_nonnegative else [-size for size in reversed(sizes)]
        return [*below, *([Fraction(0)] if not u.is_positive else []), *sizes]

    def extremes(self, mixed: int) -> Iterator[Point]:
        """Each coordinate alone towards each of its ends, and then several at once."""
        chance = random.Random(3)

        def candidates() -> Iterator[Point | None]:
            bases = {u: self._random(chance) for u in self._coordinates}
            steps = [(u, value) for u in self._coordinates for value in self._line(u)]
            # The farthest first, since a costly search is cut short.
            steps.sort(key=lambda step: -abs(math.log(abs(step[1]) or 1)))
            yield from (self._mapped(bases[u] | {u: value}) for u, value in steps)
            for _ in range(mixed if self._coordinates[1:] else 0):
                yield self._mapped(
                    {u: chance.choice(self._line(u)) * abs(x) for u, x in self._random(chance).items()}
                )

        return self._inside(candidates())

    def breakpoints(self, switches: list[sp.Expr]) -> Iterator[Point]:
        """At and beside the zeros of each switch, and between neighbouring zeros."""
        bases = [*self.simple(1), *self.generic(1)]
        exact = (p for base in bases for s in self.domain.symbols for p in _along_symbol(switches, base, s))
        scanned = (
            p for switch in switches for u in self._coordinates for p in self._along_coordinate(switch, u)
        )
        yield from self._inside(
            p
            for p in exact
            if all(abs(p[s]) <= self._largest for s in p if s.is_integer) or self._largest >= 1000
        )
        yield from self._inside(scanned)

    def around(self, switches: list[sp.Expr]) -> Iterator[Point]:
        """Few points: each zero of a switch, and the farthest on each side of it that the domain allows."""
        for base in self.simple(1) or self.generic(1):
            for symbol in self.domain.symbols:
                for zero in _zeros_along(switches, base, symbol):
                    for side in (0, 1, -1):
                        values = (zero + (abs(zero) or 1) * Fraction(side, k) for k in (2, 20, 200, 2000))
                        yield from islice(self._inside({**base, symbol: value} for value in values), 1)

    def _along_coordinate(self, switch: sp.Expr, u: sp.Symbol) -> Iterator[Point | None]:
        program, base = compiled(switch), self._random(random.Random(4))
        if program is None or not any(e.has(u) and switch.has(s) for s, e in self._chart.values.items()):
            return

        # Two switches may differ by as little as a number in them.
        steps = _BISECTIONS + min(max((r.q.bit_length() for r in switch.atoms(sp.Rational)), default=0), 400)

        def sign(value: Fraction) -> int | None:
            point = self._mapped(base | {u: value})
            return None if point is None else sign_at(program, point)

        def has_sign(wanted: int, value: Fraction) -> bool:
            return sign(value) == wanted

        for (low, below), (high, above) in pairwise((value, sign(value)) for value in self._line(u)):
            if below and above and below != above:
                low, high = narrowed(partial(has_sign, below), low, high, steps, _between)
                yield from (
                    self._mapped(base | {u: value}) for value in (low, high, low * 99 / 100, high * 101 / 100)
                )


def _between(a: Fraction, b: Fraction) -> Fraction:
    """Near their geometric mean, if they are far apart."""
    if a * b <= 0 or max(a / b, b / a) <= 4:
        return (a + b) / 2
    size = a * b
    return Fraction(2) ** ((size.numerator.bit_length() - size.denominator.bit_length()) // 2) * (
        1 if a > 0 else -1
    )


def value_at(e: sp.Expr, point: Point, bits: int = 200) -> Fraction | None:
    """Exact if it is rational, and otherwise near."""
    if (program := compiled(e)) is None:
        return None
    for prec in (bits + 64, 4 * bits + 1000):
        try:
            found = enclose(program, point, prec, 300_000)
        except (Failure, InputError):
            return None
        if found.exact is not None or found.bits >= bits // 2:
            return found.middle
    return None


def holds_for_all(e: sp.Expr, operator: str) -> bool:
    """Whether e provably stands in that relation to 0. A point where it does not spares the attempt."""
    if e.is_Add and not e.has(sp.Sum, sp.Product, sp.Integral) and (program := compiled(e)):
        points = Sampler(Domain(free_symbols(e)), 1, 12).generic(2)
        if any(sign_at(program, point) not in (None, *SIGNS[operator]) for point in points):
            return False
    return holds(e, operator, Domain(()))


def parameter_points(domain: Domain) -> list[Point]:
    """Few, for work that is done symbolically at each."""
    sampler = Sampler(domain, 1, 12)
    return [*sampler.simple(4), *sampler.generic(3), *islice(sampler.extremes(0), 6)][
        : 13 if domain.symbols else 1
    ]


def critical_points(switches: list[sp.Expr], domain: Domain) -> list[Point]:
    return list(islice(Sampler(domain).around(switches), 9))


def _zeros_along(switches: list[sp.Expr], base: Point, symbol: sp.Symbol) -> list[Fraction]:
    others = rationals({s: value for s, value in base.items() if s != symbol})
    return sorted({z for e in switches if e.has(symbol) for z in _zeros(substitute(e, others), symbol)})


def _along_symbol(switches: list[sp.Expr], base: Point, symbol: sp.Symbol) -> Iterator[Point]:
    zeros = _zeros_along(switches, base, symbol)
    nearby = [
        z + (abs(z) or 1) * Fraction(side, 10**k) for z in zeros for k in (0, 3, 12) for side in (1, -1)
    ]
    for value in [*zeros, *((a + b) / 2 for a, b in pairwise(zeros)), *nearby]:
        for rounded in {value // 1, -(-value // 1)} if symbol.is_integer else {value}:
            yield {**base, symbol: Fraction(rounded)}


@lru_cache(maxsize=256)
def _zeros(e: sp.Expr, symbol: sp.Symbol) -> list[Fraction]:
    """Of a rational function, whose irrational constants are rounded."""
    if (
        e.has(sp.nan)
        or not e.is_rational_function(symbol)
        or any(abs(p.exp) > 60 for p in e.atoms(sp.Pow) if p.has(symbol))
    ):
        return []
    zeros = []
    for side in e.as_numer_denom():
        coefficients = [value_at(c, {}) for c in sp.Poly(side, symbol).all_coeffs()]
        if None not in coefficients and coefficients[1:]:
            polynomial = sp.Poly(
                [sp.Rational(*c.as_integer_ratio()) for c in coefficients if c is not None], symbol
            )
            for factor, _ in polynomial.factor_list()[1]:
                if factor.degree() == 1:
                    zeros.append(-factor.TC() / factor.LC())
                else:
                    zeros += [low for (low, _), _ in factor.intervals(eps=sp.Rational(1, 10**20), fast=True)]
    return [Fraction(int(z.p), int(z.q)) for z in zeros]


def switches(e: sp.Basic) -> list[sp.Expr]:
    """The functions at whose zeros e may change its form."""
    found = (g.replace(Held, lambda x: x) for node in sp.preorder_traversal(e) for g in _switches_of(node))
    varying = (g for g in found if g.free_symbols and g.free_symbols <= e.free_symbols)
    return list(dict.fromkeys(g for g in varying if not (g.is_positive or g.is_negative)))


def _switches_of(node: Any) -> list[Any]:
    if node.func in (sp.Min, sp.Max):
        return [a - b for a, b in combinations(node.args, 2)]
    if node.func in (sp.floor, sp.ceiling):
        return [node.args[0] - k for k in (0, 1, 2)]
    if node.func in (sp.Abs, sp.sign, sp.Heaviside, sp.log) or (node.is_Pow and not node.exp.is_Integer):
        return [node.args[0]]
    return [node.lhs - node.rhs] if node.is_Relational else []


def roundings(symbol: sp.Symbol, value: Fraction) -> Iterator[Fraction]:
    """Values that are easier to read, the easiest first."""
    yield from takewhile(value.__ne__, _simple_values(symbol))
    if value in _SIMPLE:
        return
    for anchor in (Fraction(0), Fraction(round(value))):
        if offset := value - anchor:
            size = abs(offset)
            decade = round((size.numerator.bit_length() - size.denominator.bit_length()) * 0.30103)
            if anchor == 0 or decade < -1:
                steps = range(0, decade + 1) if decade > 0 else range(-1, decade - 2, -1)
                yield from (anchor + Fraction(10) ** k * (1 if offset > 0 else -1) for k in islice(steps, 60))
    for places in range(-3, 60):
        if (rounded := Fraction(round(value, places))) == value:
            return
        yield rounded
