"""Lists and ranges of values."""

import decimal
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from .._catalogue import split
from .._errors import InputError, SymqError, shorten, unknown
from .._formula import Formula, whole_number
from .._formula.failures import guarded
from .._numeric import libmp
from .._parse import real_symbol, to_expr
from .._tex import Plain
from ..laws._read import as_law

MAX_ROWS = 1_000_000
SPACINGS = ("linear", "log")
_RANGE = re.compile(r"(.*?[^.])\.\.([^:]+)(?::([0-9]{1,99}))?(?::([a-z]+))?", re.DOTALL)
_WIDE = 100  # a range with this ratio of its ends is logarithmic by default
_FEW_INTEGERS = 20
_SHARED_DIGITS = 1_000


class Axis(NamedTuple):
    name: str
    values: Sequence[Any]
    is_swept: bool = True
    is_range: bool = False
    is_logarithmic: bool = False


def shown(value: Any) -> str:
    """As the user would write it."""
    if isinstance(value, sp.Basic):
        with guarded():
            with suppress(SymqError):
                return repr(as_law(value)) if hasattr(value, "pspace") else Plain().doprint(value)
            return str(value)
    if hasattr(value, "_mpf_") and value._mpf_[1]:
        # All the digits that tell it from its neighbours.
        return libmp.to_str(value._mpf_, libmp.repr_dps(max(53, value._mpf_[3])))
    with guarded():
        return str(value).lower() if isinstance(value, bool) else str(value)


def _written(number: Decimal) -> str:
    number = number.normalize(decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX))
    return f"{number:f}" if -6 < number.adjusted() < 9 else f"{number:e}".replace("e+", "e")


class Range(Sequence[str]):
    """The ends as they were given, and between them short decimals, which are then the exact values."""

    def __init__(
        self, ends: tuple[str, str], numbers: tuple[Fraction, Fraction], size: int, log: bool
    ) -> None:
        self._ends, self._size, self._log = ends, size, log
        gap = abs(numbers[1] - numbers[0]) / max(map(abs, numbers))
        # Enough digits to keep the points apart, and nearly evenly spaced.
        self._digits = Decimal(int(size / gap)).adjusted() + 2
        self._wide = decimal.Context(self._digits + 20, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        low, high = (self._wide.divide(Decimal(x.numerator), Decimal(x.denominator)) for x in numbers)
        self._low, self._high = (self._wide.ln(low), self._wide.ln(high)) if log else (low, high)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        k, last = range(self._size)[index], self._size - 1
        if k in (0, last):
            return self._ends[k > 0]
        with decimal.localcontext(self._wide) as context:
            value = (self._low * (last - k) + self._high * k) / last
            value = value.exp() if self._log else value
            context.prec = max(self._digits, 3)
            return _written(+value)


def _number(name: str, text: str) -> Fraction:
    with guarded():
        e = to_expr(text, real_symbol, f"an end of the range of {shorten(name)}")
    if e.free_symbols:
        raise InputError(f"the range of {shorten(name)} needs numbers at its ends, as in 1..1000")
    if not isinstance(e, sp.Rational):
        mantissa, exponent = Formula(name, e).evaluate(40).man_exp
        if abs(exponent) > 10**6:
            raise InputError(
                f"an end of the range of {shorten(name)} is past the limit of 2^(±10^6); give a list"
            )
        e = (
            sp.Rational(mantissa)
            * sp.Integer(2) ** exponent
            * (-1 if Formula(name, e).evaluate(2) < 0 else 1)
        )
    return Fraction(int(e.p), int(e.q))


def _known(spacing: Any) -> None:
    if spacing is not None and not (isinstance(spacing, str) and spacing in SPACINGS):
        raise unknown("spacing", str(spacing), SPACINGS)


def _range(
    name: str, match: re.Match[str], points: int | None, spacing: str | None, usual: int, whole: bool
) -> Axis:
    ends = match[1].strip(), match[2].strip()
    low, high = numbers = _number(name, ends[0]), _number(name, ends[1])
    points, spacing = int(match[3]) if match[3] else points, match[4] or spacing
    if low == high:
        raise InputError(f"the range of {shorten(name)} has equal ends; give one value, or two ends")
    if abs(high - low) * 10**_SHARED_DIGITS < abs(low):
        raise InputError(
            f"the ends of {shorten(name)} agree past the limit of {_SHARED_DIGITS} digits; give a list"
        )
    _known(spacing)
    if spacing == "log" and min(numbers) <= 0:
        raise InputError(f"a logarithmic range needs positive ends, and that of {shorten(name)} has not")
    are_whole, step = low.denominator == high.denominator == 1, 1 if high > low else -1
    if whole and abs(high - low) >= MAX_ROWS:
        raise InputError(f"the range of {shorten(name)} is past the limit of {MAX_ROWS} rows; shorten it")
    if whole and not (are_whole and match[3] is match[4] is None):
        raise InputError(f"{shorten(name)} is a whole number; give a list, or a short range such as 3..8")
    if whole or (are_whole and points is spacing is None and usual <= _FEW_INTEGERS >= abs(high - low) >= 3):
        return Axis(name, range(int(low), int(high) + step, step), is_range=True)
    log = spacing == "log" or (spacing is None and 0 < _WIDE * min(numbers) <= max(numbers))
    if points is None:
        # Then a linear range has round steps, and one over whole decades meets each power of 10.
        decades = (
            round(
                abs(
                    math.log10(high.numerator * low.denominator)
                    - math.log10(low.numerator * high.denominator)
                )
            )
            if log
            else 0
        )
        points = 1 + (usual // decades * decades if 0 < decades <= usual else usual)
    size = whole_number("the number of points", points, 2, MAX_ROWS)
    return Axis(name, Range(ends, numbers, size, log), is_range=True, is_logarithmic=log)


def axis(name: str, value: Any, points: int | None, spacing: str | None, usual: int, whole: bool) -> Axis:
    """`usual` is the number of steps in a range that names none. A `whole` one takes every integer."""
    _known(spacing)
    if getattr(value, "ndim", None) == 0:
        value = value[()]
    if isinstance(value, str):
        items: Sequence[Any] = list(split(value))
        if "" in items:
            raise InputError(f"a value of {shorten(name)} is missing; write a list as in 1,10,100")
        if re.fullmatch(r"\s*-?[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?\s*", value) and re.search(",0", value):
            raise InputError(
                f"{shorten(name)}={shorten(value)} would be a list; write the number without commas, "
                "or the list without leading zeros"
            )
        if ends := re.fullmatch(
            r"\s*([-+.\w/]+)\s*:\s*([-+.\w/]+)(:[-+.\w/]+)?\s*", value.replace("..", " ")
        ):
            start, end = (shorten(end, 20) for end in ends.groups()[:2])
            raise InputError(
                f"a range is written with two dots, as in {start}..{end}, or {start}..{end}:20 for 20 points"
            )
        if len(items) == 1 and ".." in value:
            if not (match := _RANGE.fullmatch(value.strip())) or value.count("..") > 1 or "..." in value:
                raise InputError(f"'{shorten(value)}' is no range; write it as in 1..1000 or 1..1000:20:log")
            return _range(name, match, points, spacing, usual, whole)
        return Axis(name, items, len(items) > 1)
    if isinstance(value, Iterable) and not isinstance(value, sp.Basic | bytes | dict):
        items = (
            value[: MAX_ROWS + 1]
            if isinstance(value, range)
            else [v for v, _ in zip(value, range(MAX_ROWS + 1), strict=False)]
        )
        if not items:
            raise InputError(f"the list of values of {shorten(name)} is empty")
        return Axis(name, items)
    return Axis(name, [value], False)
