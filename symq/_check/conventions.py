"""What goes without saying, under which a failing step would hold: q = 1 − p, whole counts, rounded numbers.

They are tried in floating point, which is enough to withhold a finding.
"""

import math
import re
from collections.abc import Iterator
from itertools import chain, combinations, islice, product

import sympy as sp

from .._algebra.safe import DECISIONS, free_symbols
from .deciding import decimals, glance
from .deciding.outcome import text
from .doubts import Doubt
from .reading.meanings import GAP, unknowns
from .report import REFUTED, Cause
from .sites import numerals
from .situation import Judged, Situation
from .text import prose
from .text.names import stem
from .text.tokens import Unreadable
from .trial import Trial

_MAX_QUANTITIES = 8  # among which a relation is looked for
_INDICATOR = re.compile(r"[IXYZ]|chi|i_[A-Z]")  # letters that often stand for one
_SIGN = re.compile(r"[XZ]|xi|(var)?epsilon")
_SHARES = ((0.23, 0.31, 0.17), (0.41, 0.13, 0.29))  # of probabilities that add up to 1
_UNITS = (7, 12, 24, 60, 100, 365, 1000, 3600, 10**6)  # ratios between common units
_NEAR = 0.01  # the relative gap that a rounded number may leave

# In words, as a directive, and as values.
Convention = tuple[str, str, list[glance.Values]]


def by_convention(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    if trial.is_bare or situation.approach or situation.operator == "~=":
        return
    for left, right, domain in situation.glances():
        both = sp.Tuple(left, right)
        calls = [call for call in unknowns(both) if call.free_symbols <= both.free_symbols]
        masks = {call: sp.Symbol(text(call, 40), positive=True) for call in calls}
        left, right = both.xreplace(masks)
        quantities = sorted(free_symbols(left, right), key=str)[:_MAX_QUANTITIES]
        quantities = [s for s in quantities if s.name not in situation.scope.free]
        bases = glance.points(domain.plus(symbols=masks.values()))
        # Small whole numbers are left out, since many a wrong formula holds for n = 1.
        usual = (point for point in bases if all(abs(x) > 2 for s, x in point.items() if s.is_integer))
        is_refuted = situation.is_equation and judged.outcome.verdict == REFUTED and quantities
        if is_refuted and any(glance.holds(left, "==", right, point) for point in usual):
            yield Doubt("it seems to hold for other values, so a range may have been left unsaid")
        # A smooth equation that holds for all whole numbers holds between them too.
        is_smooth = situation.is_equation and not both.has(*DECISIONS, sp.Piecewise, sp.sin, sp.cos)
        for reason, wants, changes in chain(
            _vanishing([s for s in quantities if text(s, 40) in judged.lonely]),
            _normalised(quantities, (left, right)),
            _totals(quantities),
            _loads(quantities),
            () if is_smooth else _counts(quantities),
            _few_values(quantities, trial),
        ):
            places = [{**base, **change} for base in bases for change in changes]
            found = [glance.holds(left, situation.operator, right, point) for point in places]
            is_void = 0 not in (left, right) and not any(glance.value(left, point) for point in places)
            if False not in found and 2 * found.count(True) > len(found) and not is_void:
                yield Doubt(f"it seems to hold if {reason}", wants=(wants,))


def _vanishing(quantities: list[sp.Symbol]) -> Iterator[Convention]:
    """A term that is 0 and a factor that is 1 are dropped without a word."""
    for symbol, value in product(quantities, (0, 1)):
        yield f"{symbol} = {value}", f"let {symbol} = {value}", [{symbol: float(value)}]


def _normalised(quantities: list[sp.Symbol], sides: tuple[sp.Expr, sp.Expr]) -> Iterator[Convention]:
    for group in (group for size in (2, 3, 4) for group in combinations(quantities, size)):
        is_family = len({stem(s.name) for s in group}) == 1 or {*map(str, group)} <= {*"pqrs"}
        # An author who knew their sum to be 1 would not write it on both sides.
        if (len(group) == 2 or is_family) and not all(side.has(sp.Add(*group)) for side in sides):
            equation = " + ".join(map(str, group)) + " = 1"
            shares = (share[: len(group) - 1] for share in _SHARES)
            yield (
                equation,
                f"assume {equation}",
                [dict(zip(group, [*s, 1 - sum(s)], strict=True)) for s in shares],
            )


def _totals(quantities: list[sp.Symbol]) -> Iterator[Convention]:
    """N = N₀ + N₁."""
    for total in quantities:
        parts = [s for s in quantities if s.name.startswith(total.name + "_")]
        if 1 < len(parts) < 5:
            equation = f"{total} = {' + '.join(map(str, parts))}"
            values = {part: 3.0 + k * k for k, part in enumerate(parts)}
            yield equation, f"assume {equation}", [values | {total: sum(values.values())}]


def _loads(quantities: list[sp.Symbol]) -> Iterator[Convention]:
    """ρ = λ/μ, station by station where the letters have subscripts."""
    named = {s.name: s for s in quantities}
    rates = {s: 0.7 + 0.43 * k for k, s in enumerate(quantities) if stem(s.name) in ("lam", "lambda", "mu")}
    loads = {}
    for load in (s for s in quantities if stem(s.name) == "rho"):
        index = load.name.removeprefix("rho")
        arrival = named.get("lambda" + index, named.get("lam"))
        service = named.get("mu" + index, named.get("mu"))
        if arrival in rates and service in rates:
            loads[load] = arrival, service
    if loads:
        equations = ", ".join(f"{load} = {a}/{b}" for load, (a, b) in loads.items())
        values = {load: rates[a] / rates[b] for load, (a, b) in loads.items()}
        yield equations, f"assume {equations}", [rates | values]


def _counts(quantities: list[sp.Symbol]) -> Iterator[Convention]:
    listed = ", ".join(map(str, quantities))
    # The digits of a running number in base 5 go through many combinations of 1 to 5.
    values = [{s: float(1 + (n // 5**k + k) % 5) for k, s in enumerate(quantities)} for n in range(0, 125, 3)]
    if quantities:
        yield f"{listed} can only be whole", f"integer {listed}", values


def _few_values(quantities: list[sp.Symbol], trial: Trial) -> Iterator[Convention]:
    """An indicator is 0 or 1, a random sign is ±1, and the text may list the values of anything."""
    ranges: dict[sp.Symbol, list[tuple[float, ...]]] = {
        s: [(0.0, 1.0)]
        for s in quantities
        if stem(s.name) in trial.kinds.indicators or _INDICATOR.match(s.name)
    }
    for s in quantities:
        listed = trial.kinds.values.get(stem(s.name)) or ((-1.0, 1.0) if _SIGN.match(s.name) else None)
        ranges |= {s: [*ranges.get(s, ()), listed]} if listed else {}
    for symbol, options in ranges.items():
        for values in options:
            yield (
                f"{symbol} can only be {' or '.join(f'{x:g}' for x in values)}",
                "skip",
                [{symbol: x} for x in values],
            )
    if len(ranges) > 1:
        points = product(*(options[0] for options in ranges.values()))
        yield (
            f"{', '.join(map(str, ranges))} take few values",
            "skip",
            [dict(zip(ranges, p, strict=True)) for p in islice(points, 64)],
        )


def by_numbers(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Other units, logarithms to another base, or decimals that were rounded after the arithmetic."""
    claim = trial.claim
    if situation.operator not in ("==", "~=") or situation.approach:
        return
    left, right, domain = next(situation.glances())
    if trial.is_bare and (domain.symbols or not any(token.text == "." for token in claim.both)):
        return
    places = glance.points(domain)[:2]
    if prose.has_units(claim.words) or any(token.text == r"\%" for token in claim.both):
        ratios = (sp.Integer(k) ** side for k in _UNITS for side in (1, -1))
        if any(_are_near(left, ratio * right, places) for ratio in ratios):
            yield Doubt("its sides may be in different units", Cause.ROUNDED)
    if "degree" in claim.words and any(token.text in (r"\sin", r"\cos", r"\tan") for token in claim.both):
        yield Doubt("its angles may be in degrees")
    for base in (2, 10) if any(token.text == r"\log" for token in claim.both) else ():
        a, b = (side.xreplace({e: e / sp.log(base) for e in side.atoms(sp.log)}) for side in (left, right))
        if (a, b) != (left, right) and _are_near(a, b, places):
            yield Doubt(f"it seems to hold if logarithms are to the base {base}")
    gaps = [glance.value(left - right, point) for point in places]
    allowed = _rounding_errors(trial, situation, places)
    if gaps and all(gap is not None and abs(gap) <= room for gap, room in zip(gaps, allowed, strict=True)):
        yield Doubt("the rounding of its numbers can account for the difference", Cause.ROUNDED)


def _are_near(left: sp.Expr, right: sp.Expr, places: list[glance.Values]) -> bool:
    pairs = [(glance.value(left, point), glance.value(right, point)) for point in places]
    return bool(pairs) and all(a and b and math.isclose(a, b, rel_tol=_NEAR) for a, b in pairs)


def _rounding_errors(trial: Trial, situation: Situation, places: list[glance.Values]) -> list[float]:
    """How far half a unit in the last place of each number can move the difference of the sides."""
    claim, allowed = trial.claim, [0.0] * len(places)
    is_rounding = "round" in claim.words or any(c.sign.text == r"\approx" for c in trial.text.chain(claim))
    for form in filter(
        None, (decimals.printed([t for t in side if t.text != ","]) for side in (claim.left, claim.right))
    ):
        # A whole number may be rounded up or down, but a single digit only where the text says so.
        if not form.is_vague or form.digits > 1 or is_rounding:
            allowed = [
                room + float(form.unit) / (1 if form.is_vague and is_rounding else 2) for room in allowed
            ]
    for site, value, unit in numerals(claim):
        # Inside a side, a whole number or a single digit is more likely exact.
        if site.is_whole_side or unit == 1 or value / unit < 10:
            continue
        try:
            left, right = next(situation.sides_after(*site.opened()))
        except Unreadable:
            continue
        for k, point in enumerate(places):
            high, low = (
                glance.value(left - right, {**point, GAP: value + end * unit / 2}) for end in (1, -1)
            )
            allowed[k] += abs(high - low) / 2 if high is not None and low is not None else 0
    return allowed
