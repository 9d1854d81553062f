"""Sums, integrals, roots, slopes and extremes of a function in floating point."""

import math
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from itertools import pairwise

from ..._numeric.double_exponential import exp_sinh

Function = Callable[[float], float]

MAX_TERMS = 400  # of a sum or product
_FIRST_TERMS, _IDLE_TERMS = 12, 4  # a series ends after that many at least, and that many negligible ones
_NEGLIGIBLE, _SETTLED, _UNSETTLED = (
    1e-15,
    1e-7,
    1e-10,
)  # relative sizes of a term, a correction and a last term
_HALVED = 2e-6  # the change in a quadrature that ends it. Halving the step about squares the error
_DIVERGENT = 1e15
_GROWTH = 1e6  # of the terms of a quadrature, from its middle to its end
_REACH = 4.5  # of the double-exponential rule, in its own variable
_GRID = (-3, -1.6, -0.9, -0.5, -0.2, 0.03, 0.25, 0.5, 0.8, 1.2, 2, 2.6)  # in that variable, for a first look
_ROOT_STEPS, _FLOW_STEPS = 60, 400
_TOKEN = 6  # terms that take as long as reading one token
_STEP = 2e-3  # of a finite difference


class NoValue(ArithmeticError):
    pass


class Divergent(NoValue):
    pass


class Exhausted(Exception):
    """The effort that was allowed for some work is spent."""


class Effort:
    """Counts the terms and nodes that were evaluated, so that a search can stop without a clock."""

    calls = limit = 0  # `limit` is for one value
    end = math.inf  # for the work at hand

    @staticmethod
    def spend(count: int = 1) -> None:
        Effort.calls += count
        if Effort.calls > Effort.end:
            raise Exhausted
        if Effort.calls > Effort.limit:
            raise NoValue

    @staticmethod
    def spend_on_reading(sides: Iterable[Sized]) -> None:
        Effort.limit = Effort.calls + (count := _TOKEN * sum(map(len, sides)))
        Effort.spend(count)

    @staticmethod
    @contextmanager
    def within(allowance: float) -> Iterator[None]:
        """The work inside ends, with no error, when it has spent that much."""
        outer, Effort.end = Effort.end, min(Effort.end, Effort.calls + allowance)
        try:
            yield
        except Exhausted:
            if Effort.calls > outer:
                raise
        finally:
            Effort.end = outer


class Probe:
    """Finds where a function jumps or bends, from the gap between the sides of each comparison in it."""

    gaps: list[float] | None = None  # a list while a probe is under way

    def note(self, gap: float) -> None:
        if self.gaps is not None:
            self.gaps.append(gap)

    def _gaps_at(self, f: Function, x: float) -> list[float]:
        Effort.spend()
        found: list[float] = []
        self.gaps = found
        try:
            with suppress(ValueError, ArithmeticError):
                f(x)
        finally:
            self.gaps = None
        return found

    def breaks(self, f: Function, low: float, high: float) -> list[float]:
        places = [_node(t, low, high)[0] for t in _GRID]
        if not self._gaps_at(f, places[len(places) // 2]):
            return []
        found: set[float] = set()
        for (a, below), (b, above) in pairwise((x, self._gaps_at(f, x)) for x in sorted(places)):
            for k, pair in enumerate(zip(below, above, strict=False)):
                if (pair[0] < 0) != (pair[1] < 0):
                    with suppress(IndexError):
                        found.add(root(lambda x: self._gaps_at(f, x)[k], a, b, *pair))  # noqa: B023
        return sorted({round(x, 13) for x in found if low < round(x, 13) < high})


def root(f: Function, a: float, b: float, below: float, above: float) -> float:
    """Between two places where f has those values of opposite signs, by the Illinois method."""
    for _ in range(_ROOT_STEPS):
        x = (a * above - b * below) / (above - below)
        if not (value := f(x)) or abs(x - b) < 1e-15 * abs(x) or abs(value) < 1e-15 * min(abs(below), 1):
            return x
        a, below = (b, above) if (value < 0) != (above < 0) else (a, below / 2)
        b, above = x, value
    return x


def inverse(f: Function, target: float) -> float:
    """Where an increasing function takes that value."""
    for low, high in pairwise(
        sign * 2.0**k
        for sign, k in [*((-1, k) for k in range(6, -3, -2)), *((1, k) for k in range(-6, 9, 2))]
    ):
        with suppress(ValueError, OverflowError):
            if (below := f(low) - target) < 0 <= (above := f(high) - target):
                x = root(lambda x: f(x) - target, low, high, below, above)
                if abs(f(x) - target) < 1e-11:
                    return x
    raise NoValue


def slope(f: Function, x: float) -> float:
    """By central differences of the sixth order. At a jump or a bend, the lower orders disagree with it."""
    near, middle, far = ((f(x + k * _STEP) - f(x - k * _STEP)) / (2 * k * _STEP) for k in (1, 2, 3))
    best = 1.5 * near - 0.6 * middle + 0.1 * far
    if abs(best - (4 * near - middle) / 3) > _SETTLED * abs(best) + 1e-10:
        raise NoValue
    return best


def flow(rate: Callable[[float, float], float], start: float, time: float) -> float:
    """The solution of y′ = rate(t, y) from y(0) = start, by the classical Runge–Kutta method."""
    h, y = time / _FLOW_STEPS, start
    Effort.spend(4 * _FLOW_STEPS)
    for t in (k * h for k in range(_FLOW_STEPS)):
        a = rate(t, y)
        b = rate(t + h / 2, y + h * a / 2)
        c = rate(t + h / 2, y + h * b / 2)
        y += h * (a + 2 * b + 2 * c + rate(t + h, y + h * c)) / 6
    return y


def supremum(f: Function, low: float, high: float) -> float:
    """Over the part of the interval where f has a value: the best of a grid, then golden sections."""

    def height(x: float) -> float:
        Effort.spend()
        try:
            return -math.inf if math.isnan(value := f(x)) else value
        except (ValueError, ZeroDivisionError, OverflowError, NoValue):
            Effort.spend()
            return -math.inf

    places = sorted({_node(k / 8, low, high)[0] for k in range(-28, 29)})
    heights = [*map(height, places)]
    best = max(range(len(places)), key=heights.__getitem__)
    a, b = places[max(best - 1, 0)], places[min(best + 1, len(places) - 1)]
    # It may still be growing where the grid, or the range of floating point, ends.
    if abs(heights[best]) > 1e6 or (
        abs(places[best]) > 50 and abs(height(places[best] / 2) - heights[best]) > 1e-12
    ):
        raise NoValue
    x, top = places[best], heights[best]
    for _ in range(_ROOT_STEPS):
        other = x + 0.382 * ((b if b - x > x - a else a) - x)
        if (value := height(other)) > top:
            x, other, top = other, x, value
        a, b = (other, b) if other < x else (a, other)
    return top


def indices(low: float, high: float) -> range:
    if low != int(low) or high != int(high) or high - low > MAX_TERMS:
        raise NoValue
    Effort.spend(max(0, int(high - low)))
    return range(int(low), int(high) + 1)


def product(term: Function, low: float, high: float, probe: Probe) -> float:
    if high != math.inf:
        return math.prod(map(term, indices(low, high)))
    return math.exp(series(lambda k: math.log(term(k)), low, high, probe))


def series(term: Function, low: float, high: float, probe: Probe) -> float:
    if low == -math.inf:
        middle = min(high, 0)
        return series(lambda k: term(-k), -middle, math.inf, probe) + series(term, middle + 1, high, probe)
    if high != math.inf or probe.gaps is not None:
        return sum(map(term, indices(low, high if high != math.inf else low + _FIRST_TERMS)))
    total, size, idle = 0.0, 0.0, 0
    for count in range(MAX_TERMS if low == int(low) else 0):
        Effort.spend()
        total += (last := term(low + count))
        size += abs(last)
        idle = idle + 1 if abs(last) <= _NEGLIGIBLE * size else 0
        if idle >= (_IDLE_TERMS if size else 3 * _FIRST_TERMS) and count >= _FIRST_TERMS:
            return total
        if abs(last) > _DIVERGENT:
            raise Divergent
    raise NoValue


def integral(term: Function, low: float, high: float, probe: Probe) -> float:
    if low >= high:
        return -integral(term, high, low, probe) if low > high else 0.0
    if probe.gaps is not None:
        # The outer function bends where a break of this one crosses an end.
        for x in [end for end in (low, high) if math.isfinite(end)] or [0.1]:
            with suppress(ValueError, ZeroDivisionError):
                term(x + 1e-15 * (1 + abs(x)) * (1 if x == low else -1))
        return 1.0
    cuts = [low, *probe.breaks(term, low, high), high]
    return sum(_smooth_integral(term, a, b) for a, b in pairwise(cuts))


_spread = cache(partial(exp_sinh, math))


@lru_cache(maxsize=1 << 13)
def _node(t: float, low: float, high: float) -> tuple[float, float]:
    """A place and its weight."""
    e, rate = _spread(t)
    if low == -math.inf:
        return ((e - 1 / e) / 2, (e + 1 / e) / 2 * rate) if high == math.inf else (high - e, e * rate)
    if high == math.inf:
        return low + e, e * rate
    return low + (high - low) / (1 + e**-2), 2 * (high - low) * rate / (e + 1 / e) ** 2


def _smooth_integral(term: Function, low: float, high: float) -> float:
    """The double-exponential rule of Takahasi and Mori (1974), halving the step until two sums agree."""
    size = 0.0

    def outwards(start: float, step: float) -> Iterator[float]:
        nonlocal size
        sizes, was_idle = [], False
        for count in range(int(_REACH / abs(step))):
            Effort.spend()
            x, weight = _node(start + count * step, low, high)
            if not low < x < high:
                break
            try:
                value = term(x) * weight
            except OverflowError:
                break
            if math.isinf(value):
                raise Divergent
            yield value
            sizes.append(abs(value))
            size += sizes[-1]
            is_idle = sizes[-1] <= _NEGLIGIBLE * size and (size > 0 or count * abs(step) > 2)
            if is_idle and (was_idle or sizes[-1]):
                return
            was_idle = is_idle
        if sizes and not sizes[-1] <= _UNSETTLED * size:
            is_growing = sizes[-1] == max(sizes) > _GROWTH * next(filter(None, sizes), 0)
            raise Divergent if is_growing else NoValue

    step = 0.25
    estimate = step * (sum(outwards(0, step)) + sum(outwards(-step, -step)))
    while step > 0.01 and size:
        better = estimate / 2 + step / 2 * (sum(outwards(step / 2, step)) + sum(outwards(-step / 2, -step)))
        if abs(better - estimate) <= _HALVED * size * step / 2:
            return better
        estimate, step = better, step / 2
    if size:
        raise NoValue
    return 0.0
