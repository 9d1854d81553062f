"""What an author may have taken for granted, under which a failing step would hold.

A step with an excuse is no finding. Nor is it proved, since nothing in force says that the excuse is meant.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import sympy as sp

from .._algebra.safe import DECISIONS, free_symbols
from .._errors import shorten
from .deciding import glance
from .deciding.outcome import text
from .doubts import Doubt
from .facts import is_within_reach
from .kinds import stem
from .premises import has_customs
from .reading.meanings import CONSTANTS, GAP, Definition, unknowns
from .report import REFUTED, Cause
from .roles import is_bound
from .scope import mentioned
from .sites import numerals
from .situation import Judged, Situation
from .text import names, prose
from .text.manuscript import Claim
from .text.tokens import Unreadable, spell
from .text.vocabulary import FUNCTIONS, OPERATORS
from .trial import Trial

_ALONE = 6  # facts that are also tried one at a time
_UNITS = (7, 12, 24, 60, 100, 365, 1000, 3600, 10**6)  # ratios between common units
_INDICATOR = re.compile(r"[IXYZ]|chi|i_[A-Z]")  # letters that often stand for one
_MAX_QUANTITIES = 8  # among which a relation is looked for


def excuse(trial: Trial, situation: Situation, judged: Judged, is_read: bool = True) -> Doubt | None:
    """The first that applies, with the cheap ones first. `is_read`: the finding would be on this reading."""
    kinds = (
        (_by_reading, _by_letters, _by_convention, _by_rounding, _by_facts) if is_read else (_by_convention,)
    )
    for kind in kinds:
        if found := next(kind(trial, situation, judged), None):
            return found
    return None


def _holds(situation: Situation | None, failing: Situation) -> bool:
    """A glance is enough if it would have seen the failure."""
    if situation is None:
        return False
    has_cases = sp.Tuple(*failing.readings[0].sides).has(*DECISIONS, sp.Piecewise)
    if situation.seems_to_hold is False or (
        situation.seems_to_hold and failing.seems_to_hold is False and not has_cases
    ):
        return situation.seems_to_hold
    outcome = situation.judged(True).outcome
    return outcome.holds or outcome.is_partial


def _by_reading(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    for doubt in filter(None, (trial.claim.doubt, *judged.reading.doubts)):
        yield Doubt(doubt, cause=Cause.AMBIGUOUS)


def _by_letters(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Letters that may not mean what they were read as."""
    reading, meanings, kinds = judged.reading, situation.scope.meanings, trial.kinds
    present = {s.name for s in free_symbols(*reading.sides)}
    for name in () if trial.is_bare else names.every(trial.claim.both):
        if name.symbol in CONSTANTS.keys() - meanings.numbers and _may_be_a_symbol(name, trial):
            yield Doubt(
                f"{name.symbol} may be a symbol, and not the constant", wants=(f"free {name.symbol}",)
            )
        if (
            name.stem in kinds.indexed
            and spell(name.power) not in ("", "2")
            and name.symbol not in meanings.numbers
        ):
            yield Doubt(f"the superscript of {name.symbol} may be an index", wants=(f"free {name.symbol}",))
    for symbol in sorted(present - meanings.numbers):
        if re.fullmatch(r"[CKc](_.*)?", symbol) and _is_generic_constant(symbol, situation, trial.is_bare):
            yield Doubt(f"{symbol} may be a constant that changes between steps", wants=(f"free {symbol}",))
    for symbol in sorted(meanings.integers & meanings.definitions.keys()):
        if (situation.scope.behind(meanings.definitions[symbol].tokens) - meanings.integers) & present:
            yield Doubt(f"{symbol} is an integer, which its definition does not ensure")
    if situation.approach or sp.Tuple(*reading.sides).has(sp.Limit):
        # A limit holds the other symbols fixed, which θ* or x(p) may well not be.
        moving = {situation.approach.variable} if situation.approach else set()
        fixed = free_symbols(*reading.sides) - reading.independent - reading.orders.keys() - moving
        for symbol in sorted({s.name for s in fixed} - situation.scope.free):
            if symbol in kinds.varying | meanings.called or re.search("_star|_hat", symbol):
                yield Doubt(f"{symbol} may vary in this limit", wants=(f"free {symbol}",))


def _may_be_a_symbol(constant: names.Name, trial: Trial) -> bool:
    """In a step with no calculus or special function, nothing but the author's use tells e or π from a symbol."""
    both = trial.claim.both
    is_analytic = any(token.text in FUNCTIONS | OPERATORS | {r"\Gamma", r"\Phi"} for token in both)
    if is_analytic or any(name.symbol == "e" and names.every(name.power) for name in names.every(both)):
        return constant.symbol == "e" and not constant.power and "e" in trial.kinds.parameters
    return constant.symbol in trial.kinds.parameters or (not constant.power and bool(mentioned(both)))


def _is_generic_constant(symbol: str, situation: Situation, is_bare: bool) -> bool:
    """It is a factor on the larger side of a bound, or a change in it alone would mend an equation."""
    left, right = situation.readings[0].sides
    if situation.operator in ("<", "<=", ">", ">="):
        terms = sp.Add.make_args(right if "<" in situation.operator else left)
        return any(str(factor) == symbol for term in terms for factor in sp.Mul.make_args(term))
    gaps = (left - right, left / right) if right != 0 and not is_bare else ()
    return any(symbol in map(str, right.args) and {*map(str, gap.free_symbols)} <= {symbol} for gap in gaps)


def _by_convention(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Relations and ranges that go without saying: q = 1 − p, whole counts, indicators of 0 or 1."""
    if trial.is_bare or situation.approach or situation.operator == "~=":
        return
    for left, right, domain in situation.glances():
        both = sp.Tuple(left, right)
        calls = [
            call
            for call in unknowns(both)
            if call.free_symbols <= both.free_symbols and not call.has(sp.Dummy)
        ]
        masks = {call: sp.Symbol(text(call, 40), positive=True) for call in sorted(calls, key=str)}
        left, right = both.xreplace(masks)
        quantities = sorted(free_symbols(left, right), key=str)[:_MAX_QUANTITIES]
        quantities = [s for s in quantities if s.name not in situation.scope.free]
        bases = glance.points(domain.plus(symbols=masks.values()))
        has_cases = both.has(*DECISIONS, sp.Piecewise, sp.sin, sp.cos) or not situation.is_equation
        # Small whole numbers are left out, since many a wrong formula holds for n = 1.
        usual = [point for point in bases if all(abs(x) > 2 for s, x in point.items() if s.is_integer)]
        if (
            situation.is_equation
            and judged.outcome.verdict == REFUTED
            and quantities
            and any(glance.holds(left, "==", right, point) for point in usual)
        ):
            yield Doubt("it holds for other values, so a range may have been left unsaid")
        lonely = [s for s in quantities if s.name in judged.lonely]
        plain = [(f"{s} = {k}", f"let {s} = {k}", [{s: float(k)}]) for s in lonely for k in (0, 1)]
        for reason, wants, changes in [*plain, *_conventions(quantities, trial, has_cases, (left, right))]:
            places = [{**base, **change} for base in bases for change in changes]
            found = [glance.holds(left, situation.operator, right, point) for point in places]
            is_void = 0 not in (left, right) and not any(glance.value(left, point) for point in places)
            if False not in found and 2 * found.count(True) > len(found) and not is_void:
                yield Doubt(f"it holds if {reason}", wants=(wants,))


def _conventions(
    quantities: list[sp.Symbol], trial: Trial, has_cases: bool, sides: tuple[sp.Expr, sp.Expr]
) -> Iterator[tuple[str, str, list[glance.Values]]]:
    """Each in words, as a directive, and as values."""
    for size in (2, 3, 4):
        for group in combinations(quantities, size):
            # An author who knew their sum to be 1 would not write it on both sides.
            if all(side.has(sp.Add(*group)) for side in sides):
                continue
            if (
                size == 2
                or len({s.name.partition("_")[0] for s in group}) == 1
                or {*map(str, group)} <= {*"pqrs"}
            ):
                shares = [[0.23, 0.31, 0.17][: size - 1], [0.41, 0.13, 0.29][: size - 1]]
                equation = " + ".join(map(str, group)) + " = 1"
                values = [dict(zip(group, [*share, 1 - sum(share)], strict=True)) for share in shares]
                yield equation, f"assume {equation}", values
    # A smooth equation that holds for all whole numbers holds between them too.
    if quantities and has_cases:
        listed = ", ".join(map(str, quantities))
        counts = [
            {s: float(1 + (shift // 5**k + k) % 5) for k, s in enumerate(quantities)}
            for shift in range(0, 125, 3)
        ]
        yield f"{listed} are whole numbers", f"integer {listed}", counts
    marks = [s for s in quantities if stem(s.name) in trial.kinds.indicators or _INDICATOR.match(s.name)]
    for some in [*([s] for s in marks), *([marks] if marks[1:] else [])]:
        listed = ", ".join(map(str, some))
        values = [dict(zip(some, bits, strict=True)) for bits in product((0.0, 1.0), repeat=len(some))]
        yield f"{listed} can only be 0 or 1", "skip", values


def _by_rounding(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Decimals inside a side may have been rounded after the arithmetic was done."""
    claim = trial.claim
    if trial.is_bare or situation.operator not in ("==", "~=") or situation.approach:
        return
    left, right, domain = next(situation.glances())
    places = glance.points(domain)[:2]
    allowed = [0.0] * len(places)
    a, b = (glance.value(side, places[0]) for side in (left, right)) if places else (None, None)
    if (
        a
        and b
        and prose.has_units(claim.words)
        and any(math.isclose(max(a / b, b / a), k, rel_tol=0.01) for k in _UNITS)
    ):
        yield Doubt("its sides may be in different units", cause=Cause.ROUNDED)
    is_rounding = (
        any(link.sign.text == r"\approx" for link in trial.facts.chain(claim)) or "round" in claim.words
    )
    for site, value, unit in numerals(claim):
        # One or two digits are more likely exact, unless they are all that a side holds.
        is_long = value / unit >= 10
        if not (is_long or unit < 1 or is_rounding if site.is_whole_side else is_long and unit < 1):
            continue
        try:
            opened = next(situation.sides_after(*site.opened()))
        except (Unreadable, StopIteration):
            continue
        for k, point in enumerate(places):
            ends = [
                glance.value(opened[0] - opened[1], {**point, GAP: value + side * unit / 2})
                for side in (1, -1)
            ]
            allowed[k] += abs(ends[0] - ends[1]) / 2 if ends[0] is not None and ends[1] is not None else 0
    gaps = [glance.value(left - right, point) for point in places]
    if gaps and all(gap is not None and abs(gap) <= room for gap, room in zip(gaps, allowed, strict=True)):
        yield Doubt("the rounding of its numbers can account for the difference", cause=Cause.ROUNDED)


def _by_facts(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """What the text says elsewhere, or under another case."""
    around = [c for c in trial.facts.around(trial.claim, trial.symbols) if c not in trial.conditions]
    bounds = list(filter(is_bound, around))
    customs = (False, True) if has_customs(judged.reading) else (False,)
    if len(customs) > 1 and _holds(
        found := trial.attempt(trial.conditions, trial.definitions, True), situation
    ):
        assert found
        words = [w for w in found.premises(found.readings[0]).words if w not in judged.assumptions]
        telling = [w for w in words if "integer" in w or not w.startswith(("positive ", "real "))]
        needs = shorten(", ".join(telling or words), 150)
        yield Doubt(f"it holds with {needs}; if that is meant, say so in a % symq: directive")
    yield from elsewhere(trial, situation, judged)
    for claims in _groups(trial, around, bounds):
        for customary in customs:
            # The supposed equation takes the place of a definition in force.
            if _holds(trial.attempt(claims, trial.definitions, customary), situation):
                yield _resting_on(claims)


def _groups(trial: Trial, around: list[Claim], bounds: list[Claim]) -> Iterator[list[Claim]]:
    yield from ([claim] for claim in [*around[:_ALONE], *trial.conditions[1:_ALONE]])
    for claims in (bounds, around):
        if claims and len(together := trial.compatible([*trial.conditions, *claims])) > 1:
            yield together


def elsewhere(trial: Trial, situation: Situation, judged: Judged) -> Iterator[Doubt]:
    """Definitions that are not in force: the latest of each together, and then other ones alone."""
    keys = {*trial.symbols, *judged.reading.used, *(s.name for s in free_symbols(*judged.reading.sides))}
    keys |= {
        name + ending
        for call in unknowns(sp.Tuple(*judged.reading.sides))
        for name in [call.func.__name__]
        for ending in ("", "()")
    }
    values = {key: found for key in sorted(keys - CONSTANTS.keys()) if (found := trial.facts.values_of(key))}
    near = (lambda fact: True) if judged.lonely else (lambda fact: is_within_reach(fact, trial.claim))
    values = {
        key: [value._replace(range=()) for value in found if near(value.claim)]
        for key, found in values.items()
    }
    latest = {key: found[0] for key, found in values.items() if found and key not in judged.reading.used}
    formulas = {key: value for key, value in latest.items() if names.every(value.tokens)}
    choices: list[dict[str, Definition]] = [latest, *([formulas] if formulas != latest else [])]
    if not judged.lonely:
        choices += [{key: value} for key, found in values.items() for value in found[:4]][: 2 * _ALONE]
    for choice in filter(None, choices):
        other = trial.attempt(trial.conditions, trial.definitions | choice)
        if other and (other.seems_to_hold if judged.lonely else _holds(other, situation)):
            used = other.readings[0].used
            yield _resting_on([value.claim for key, value in choice.items() if key in used and value.claim])


def _resting_on(claims: Sequence[Claim]) -> Doubt:
    needs = shorten(", ".join(f"{c.statement} (line {c.sign.line})" for c in claims), 150)
    reason = f"it holds with {needs}, which is not in force here; if it is meant, say so with % symq: assume"
    return Doubt(reason, Cause.ELSEWHERE, tuple(f"assume {claim.statement}" for claim in claims))
