"""What deciding a relation comes to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from ..._errors import shorten
from ..._reason.domain import Point
from ..._tex import Plain, layout
from ..report import CONSISTENT, PROVED, Cause


@dataclass(frozen=True)
class Outcome:
    verdict: str
    reason: str = ""
    point: Point = field(default_factory=dict)
    values: tuple[str, str] | None = None
    # The symbols on which a refutation hangs; a definition of any other would not save the step.
    matter: Callable[[set[sp.Expr]], set[sp.Expr]] = set
    account: Callable[[], str] | None = None  # looks for the simplest account of the slip
    is_final: bool = True  # False: more effort may change it
    is_partial: bool = False  # it holds as far as it has a meaning
    assumptions: tuple[str, ...] = ()
    cause: Cause = Cause.UNPROVED  # of being undecided
    wants: tuple[str, ...] = ()  # the directives that might settle it
    model: Mapping[str, str] = field(default_factory=dict)  # rounded values, in place of a point

    @property
    def holds(self) -> bool:
        return self.verdict in (PROVED, CONSISTENT)


class _Printer(Plain):
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "e"

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, variable, point, side = map(self._print, expr.args)
        return f"Limit({body}, {variable}, {point}{side if len(side) == 1 and 'oo' not in point else ''})"

    def _print_Rational(self, expr: sp.Rational) -> str:
        is_long = expr.q > 32 or abs(expr.p) > 10**9
        return number(Fraction(int(expr.p), int(expr.q))) if is_long else super()._print_Rational(expr)

    _print_Integer = _print_Rational


def text(e: sp.Basic, width: int = 120) -> str:
    return shorten(_printed(e), width)


@lru_cache(maxsize=1024, typed=True)
def _printed(e: sp.Basic) -> str:
    return str(_Printer().doprint(e))


def number(value: Fraction) -> str:
    """Exact, and short: 3/2, 0.9999 or 1e-30."""
    top, bottom = value.as_integer_ratio()
    twos = (bottom & -bottom).bit_length() - 1
    fives = round((bottom >> twos).bit_length() * 0.430677 - 0.2)
    places = max(twos, fives) if bottom >> twos == 5**fives else None
    if places is None or 1 < bottom < 10 or (bottom == 1 and abs(top) < 10**6):
        return layout.digits(top) + (f"/{layout.digits(bottom)}" if bottom > 1 else "")
    digits = layout.digits(abs(top) * 10**places // bottom)
    significant = digits.rstrip("0")
    exponent = len(digits) - places - 1
    if len(significant) < 4 and abs(exponent) > 4:
        written = f"{significant[0]}{'.' * bool(significant[1:])}{significant[1:]}e{exponent}"
    else:
        digits = digits.zfill(places + 1)
        written = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return ("-" if top < 0 else "") + written


def place(point: Point) -> str:
    return ", ".join(f"{s.name} = {number(point[s])}" for s in sorted(point, key=lambda s: s.name))


def at(point: Point) -> str:
    return f" at {place(point)}" if point else ""


def rationals(point: Point) -> dict[sp.Symbol, sp.Expr]:
    return {s: sp.Rational(*value.as_integer_ratio()) for s, value in point.items()}
