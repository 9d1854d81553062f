"""The axes of a plot. Coordinates are floats, although the values may be far outside a float's range."""

import math
from collections.abc import Sequence
from typing import Any

from .._formula.failures import guarded
from .._numeric.context import private_mp
from .._tex.names import decimal_latex

WORKING_DIGITS = 60
_NARROW = 1e-4  # a range this small beside its values is shown from an origin


def _power(k: float) -> str:
    return "$10^{" + decimal_latex(f"{k:.8g}") + "}$"


class Logarithmic:
    """The coordinate is log₁₀ of the value."""

    def place(self, value: Any) -> float:
        if value is None or value <= 0:
            return math.nan
        with guarded(), (mp := private_mp()).workdps(20):
            return float(mp.log10(mp.mpf(value)))

    def named(self, tex: str) -> str:
        return tex

    def mark(self, axis: Any, low: float, high: float) -> None:
        from matplotlib.ticker import MaxNLocator

        base, decades = math.floor(low), math.ceil(high) - math.floor(low) + 1
        if high - low >= 2.7:
            ticks = MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
            marks = {k + 0.0: _power(k + 0.0) for k in ticks}
        else:
            steps: Any = [m * 10.0**k for k in range(decades) for m in (1, 2, 5)]
            if high - low < 0.9:
                steps = MaxNLocator(5).tick_values(10 ** (low - base), 10 ** (high - base))
            marks = {
                base + math.log10(m): f"{m * 10.0**base:.10g}"
                if -4 < base < 4
                else rf"${m:.10g} \cdot 10^{{{base}}}$"
                for m in steps
                if m > 0
            }
        marks = {tick: label for tick, label in marks.items() if low <= tick <= high}
        axis.set_ticks(list(marks), list(marks.values()))
        if high - low < 9:
            minor = (base + k + math.log10(m) for k in range(decades) for m in range(2, 10))
            axis.set_ticks([tick for tick in minor if low <= tick <= high], minor=True)


class Linear:
    """The coordinate is the value, or where that would not show, (value − origin)/10^k."""

    def __init__(self, values: Sequence[Any]) -> None:
        with guarded(), (mp := private_mp()).workdps(WORKING_DIGITS):
            low, high = mp.mpf(min(values)), mp.mpf(max(values))
            size = max(-low, high)
            self._origin = ""
            if 0 < high - low < _NARROW * size:
                self._origin = mp.nstr(low, int(mp.log10(size / (high - low))) + 2).removesuffix(".0")
                size = high - low
            exponent = int(mp.floor(mp.log10(size))) if size else 0
        self._exponent = 0 if -4 < exponent < 5 else exponent

    def place(self, value: Any) -> float:
        if value is None:
            return math.nan
        with guarded(), (mp := private_mp()).workdps(WORKING_DIGITS):
            return max(
                -1e100,
                min(float((mp.mpf(value) - mp.mpf(self._origin or 0)) / mp.mpf(10) ** self._exponent), 1e100),
            )

    def named(self, tex: str) -> str:
        """The label for a quantity that is written so."""
        if self._origin:
            origin = decimal_latex(self._origin.lstrip("-"))
            tex = f"({tex} {'+' if self._origin[0] == '-' else '-'} {origin})"
        return f"{tex}/10^{{{self._exponent}}}" if self._exponent else tex

    def mark(self, axis: Any, low: float, high: float) -> None:
        axis.get_major_formatter().set_useOffset(False)


def span(places: Sequence[float], margin: float, least: float) -> tuple[float, float]:
    finite = [place for place in places if math.isfinite(place)] or [0.0]
    pad = max(margin * (max(finite) - min(finite)), least) or max(abs(finite[0]) * 1e-6, 0.5)
    return min(finite) - pad, max(finite) + pad
