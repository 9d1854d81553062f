"""Evaluates several formulas at each point of a grid."""

import inspect
import math
import re
import sys
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import lru_cache
from typing import Any, NamedTuple

from .. import _catalogue as catalogue
from .._errors import InputError, LimitError, PrecisionError, SymqError, shorten, unknown
from .._formula import Formula, compiled_of, parts_of, whole_number
from .._formula.compiled import MAX_DIGITS, source_of
from .._formula.failures import guarded
from .._numeric import Result
from .._numeric.context import private_mp
from .._parse import canonical
from .._tex import Plain
from . import grid, parallel
from .grid import Axis

UNDEFINED, NOT_REACHED = "undefined", "not reached"
ERROR_DIGITS = 3
# An evaluation has about this many digits more than it was asked for.
_SPARE_DIGITS = 4
_MORE_DIGITS = (0, 12, 30)
_PLACE = re.compile(r" \(given .*\)$| at \w+ = .*?(?= is undefined:| were reached:)")


class Column(NamedTuple):
    label: str
    source: Formula | str  # or the name of a catalogue entry
    arguments: tuple[tuple[str, Any], ...] = ()  # those that this column alone has
    is_named: bool = False  # whether the label is the user's

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return {} if isinstance(self.source, Formula) else catalogue.parameters_of(self.source)


class Cell(NamedTuple):
    value: Any = None  # an mpmath.mpf
    text: str = ""
    fault: str = ""  # why there is no value
    notes: tuple[str, ...] = ()
    error: str = ""  # relative to the chosen column


class Row(NamedTuple):
    point: tuple[Any, ...]  # the values that are swept
    cells: tuple[Cell, ...]


Rows = Generator[Row, None, None]


def _column(entry: Any, label: Any = None) -> Column:
    if callable(entry) and (
        name := next((n for n, f in catalogue.entries(*catalogue.MODULES).items() if f is entry), None)
    ):
        entry = name
    if isinstance(entry, Formula):
        with guarded():
            own_name = Plain().doprint(entry.lhs)
        return Column(own_name if label is None else str(label), entry, (), label is not None)
    if not isinstance(entry, str):
        raise InputError("each formula must be a Formula, or a name from symq list, such as mg1.exact")
    name, own = catalogue.called(entry)
    return Column(entry.strip() if label is None else str(label), name, tuple(own.items()), label is not None)


def _columns(formulas: Any) -> list[Column]:
    if isinstance(formulas, Mapping):
        found = [_column(entry, label) for label, entry in formulas.items()]
    else:
        several = isinstance(formulas, Iterable) and not isinstance(formulas, str)
        entries = (
            catalogue.split(formulas) if isinstance(formulas, str) else formulas if several else [formulas]
        )
        found = [_column(entry) for entry in entries]
    if not found:
        raise InputError("there is no formula; give one or more, as in mg1.exact,mg1.approx_a")
    labels = [column.label for column in found]
    return [
        column._replace(label=f"{column.label} ({labels[: k + 1].count(column.label)})")
        if labels.count(column.label) > 1
        else column
        for k, column in enumerate(found)
    ]


@lru_cache(maxsize=256, typed=True)
def _derived(name: str, /, **arguments: Any) -> Formula | SymqError:
    function, parameters = catalogue.find(name), catalogue.parameters_of(name)
    try:
        return function(
            **{
                k: catalogue.typed(parameters[k], v) if isinstance(v, str) else v
                for k, v in arguments.items()
            }
        )
    except SymqError as error:
        return error


class Job(NamedTuple):
    """All that is needed to compute a row."""

    columns: tuple[Column, ...]
    fixed: dict[str, Any]
    swept: tuple[str, ...]
    digits: int
    against: int | None

    def formula(self, column: Column, point: tuple[Any, ...]) -> tuple[Formula | SymqError, dict[str, Any]]:
        """The formula, and the values that are left for its symbols."""
        values = self.fixed | dict(zip(self.swept, point, strict=True)) | dict(column.arguments)
        if isinstance(column.source, Formula):
            return column.source, values
        arguments = {key: values.pop(key) for key in column.parameters if key in values}
        try:
            return _derived(column.source, **arguments), values
        except TypeError:
            raise InputError(f"an argument of {column.source} is neither text, a number nor a law") from None

    def _evaluation(
        self, column: Column, point: tuple[Any, ...]
    ) -> Callable[[int], tuple[Result, list[str]]]:
        formula, values = self.formula(column, point)

        def evaluate(digits: int) -> tuple[Result, list[str]]:
            if isinstance(formula, SymqError):
                raise formula.with_traceback(None)
            return compiled_of(formula).judged(values, digits, is_strict=False)

        return lru_cache(evaluate)

    def cells(self, point: tuple[Any, ...]) -> tuple[Cell, ...]:
        evaluations, cells = [self._evaluation(column, point) for column in self.columns], []
        for evaluate in evaluations:
            try:
                result, warnings = evaluate(self.digits)
                cells.append(Cell(result.value, result.decimal(self.digits), "", tuple(warnings)))
            except SymqError as error:
                fault = NOT_REACHED if isinstance(error, PrecisionError) else UNDEFINED
                cells.append(Cell(fault=fault, notes=(_PLACE.sub("", str(error)),)))
        if self.against is not None and cells[self.against].value:
            for k, cell in enumerate(cells):
                if k != self.against and not cell.fault:
                    cells[k] = cell._replace(error=self._error(evaluations[k], evaluations[self.against]))
        return tuple(cells)

    def _error(self, *evaluations: Callable[[int], tuple[Result, list[str]]]) -> str:
        """value/reference − 1. It cancels, so it may need more digits of both than the table shows."""
        bound = ""
        for digits in (max(self.digits, ERROR_DIGITS) + more for more in _MORE_DIGITS):
            try:
                value, reference = (evaluate(digits)[0] for evaluate in evaluations)
            except SymqError:
                break
            if value.exact is not None and reference.exact:
                exact = value.exact / reference.exact - 1
                return Result(None, "", exact).decimal(ERROR_DIGITS)
            with guarded(), (mp := private_mp()).workdps(digits + 20):
                error = mp.mpf(value.value) / mp.mpf(reference.value) - 1
                if abs(error) > mp.mpf(10) ** (ERROR_DIGITS + 1 - digits - _SPARE_DIGITS):
                    return Result(error, "", None).decimal(ERROR_DIGITS)
            bound = f"<1e-{digits - 1}"
        return bound


class Sweep:
    """Refuses at once what would spoil every row."""

    def __init__(
        self,
        formulas: Any,
        values: Mapping[str, Any],
        digits: int,
        against: Any,
        points: Any,
        spacing: Any,
        usual: int,
    ) -> None:
        columns = _columns(formulas)
        self.arguments = {key for column in columns for key in column.parameters}
        self.wholes = {
            k for c in columns for k, p in c.parameters.items() if p.annotation in (int, int | None)
        }
        named = {canonical(key): value for key, value in values.items()}
        if len(named) < len(values):
            raise InputError("a symbol is given twice, under two spellings; keep one value")
        axes = [
            grid.axis(key, value, points, spacing, usual, key in self.wholes) for key, value in named.items()
        ]
        self.axes: list[Axis] = [axis for axis in axes if axis.is_swept]
        self.size = math.prod(len(axis.values) for axis in self.axes)
        if self.size > grid.MAX_ROWS:
            raise InputError(f"the grid is past the limit of {grid.MAX_ROWS} points; give fewer values")
        fixed = {axis.name: axis.values[0] for axis in axes if not axis.is_swept}
        digits = whole_number("digits", digits, 1, MAX_DIGITS)
        self.job = Job(
            tuple(columns), fixed, tuple(a.name for a in self.axes), digits, _index(columns, against)
        )
        self._check_names()
        self._check(axes)

    def _point(self, number: int) -> tuple[Any, ...]:
        point: list[Any] = []
        for axis in reversed(self.axes):
            number, k = divmod(number, len(axis.values))
            point.insert(0, axis.values[k])
        return tuple(point)

    def _check_names(self) -> None:
        for name in self.job.swept:
            if any(column.label == name for column in self.job.columns):
                raise InputError(f"{shorten(name)} is both a label and swept; choose another label")
            if all(name in dict(column.arguments) for column in self.job.columns):
                raise InputError(f"each formula has its own {shorten(name)}, so it cannot be swept; keep one")

    def _check(self, axes: list[Axis]) -> None:
        job, arguments = self.job, self.arguments
        changes = any(axis.name in arguments for axis in self.axes)
        # The last point too, since a higher order has more symbols.
        points = [self._point(k) for k in ({0, self.size - 1} if changes else {0})]
        found = [(column, *job.formula(column, point)) for column in job.columns for point in points]
        for _, error, _ in found:
            # Otherwise it would show only after all the rows below the limit.
            if isinstance(error, LimitError):
                raise error
        formulas = [
            (column, formula, values) for column, formula, values in found if isinstance(formula, Formula)
        ]
        known = arguments.union(*(parts_of(formula).names() for _, formula, _ in formulas))
        is_complete = len(formulas) == len(found) and not (
            changes and self.size > 2 and self._varies_in_kind()
        )
        for key in (axis.name for axis in axes):
            if key not in known and (
                is_complete or catalogue.is_near(key, arguments - {a.name for a in axes})
            ):
                raise unknown(
                    "argument or symbol", key, known, f"these formulas take {', '.join(sorted(known))}"
                )
        if not formulas and not changes:
            raise next(error for _, error, _ in found if isinstance(error, SymqError))
        for column, formula, values in formulas:
            for key in (
                key
                for key, _ in column.arguments
                if key not in {*column.parameters, *parts_of(formula).names()}
            ):
                raise unknown("argument or symbol", key, [*column.parameters, *parts_of(formula).names()])
            compiled_of(formula).checked_digits(job.digits)
            compiled_of(formula).require(values)
        for axis in (axis for axis in axes if axis.name not in arguments and not axis.is_range):
            for value in axis.values[:1000]:
                with guarded():
                    source_of(axis.name, value)

    def _varies_in_kind(self) -> bool:
        return any(axis.name in ("law", "service", "excess", "summand", "basis") for axis in self.axes)

    def rows(self, jobs: int | None = None, executor: Any = None) -> Rows:
        """Close the iterator to stop the workers."""
        jobs = None if jobs is None else whole_number("jobs", jobs, 1, parallel.MAX_JOBS)
        parallel.checked(executor)
        points = map(self._point, range(self.size))
        return _with_progress(parallel.rows(self.job, points, self.size, jobs, executor), self.size)


def _index(columns: list[Column], against: Any) -> int | None:
    if against is None:
        return None
    if not isinstance(against, str | Formula):
        raise InputError("against must be the label or the name of one of the formulas")
    for matches in (
        lambda c: c.source is against or c.label == against,
        lambda c: isinstance(c.source, str) and against in (c.source, c.source.partition(".")[2]),
    ):
        if found := [k for k, column in enumerate(columns) if matches(column)]:
            return found[0]
    raise unknown("column", str(against), [column.label for column in columns])


def _with_progress(pairs: Generator[Any, None, None], total: int) -> Rows:
    """With a bar on a terminal, once it has taken a moment."""
    with closing(pairs):
        rows = map(Row._make, pairs)
        if not (sys.stderr and sys.stderr.isatty()):
            yield from rows
            return
        from tqdm import tqdm

        with tqdm(rows, total=total, unit="row", delay=0.5, leave=False) as bar:
            yield from bar
