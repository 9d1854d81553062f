"""Letters that may not mean what they were read as, so that a step which fails is no finding."""

import re
from collections.abc import Iterator

import sympy as sp

from .._algebra.safe import free_symbols
from .doubts import Doubt
from .reading.meanings import unknowns
from .reading.state import Reading
from .report import Cause
from .scope import mentioned
from .situation import Situation
from .text import names
from .text.names import stem
from .text.tokens import Tokens, text_at
from .trial import Trial


def of(trial: Trial, reading: Reading) -> Doubt | None:
    """By how the manuscript writes them."""
    return next(_by_usage(trial, reading), None)


def _by_usage(trial: Trial, reading: Reading) -> Iterator[Doubt]:
    meanings, kinds, tokens = reading.meanings, trial.kinds, trial.claim.both
    present = {s.name for s in free_symbols(*reading.sides)}
    if not trial.is_bare:
        for symbol in sorted(kinds.doubtful_constants(tokens) - meanings.numbers):
            yield Doubt(f"{symbol} may be a symbol, and not the constant", wants=(f"free {symbol}",))
        for name in (
            name for name in kinds.with_an_index_above(tokens) if name.symbol not in meanings.numbers
        ):
            yield Doubt(f"the superscript of {name.symbol} may be an index", wants=(f"free {name.symbol}",))
    for function in sorted(present & {call.func.__name__ for call in unknowns(sp.Tuple(*reading.sides))}):
        if function[0].isupper():
            yield Doubt(f"{function} may be an operator, also where it has no brackets", Cause.AMBIGUOUS)
    yield from of_units(trial, reading)
    for name in names.every(tokens, inner=False) if kinds.has_iterates else ():
        is_function = name.symbol + "()" in reading.used or name.symbol in meanings.called
        if name.power and text_at(tokens, name.end) == "(" and is_function:
            yield Doubt(f"the power of {name.symbol} may be an iterate", Cause.AMBIGUOUS)
    for function in () if trial.is_bare else sorted(kinds.doubtful_functions(tokens)):
        yield Doubt(f"{function} may not be the usual function of that name", wants=(f"function {function}",))


def of_units(trial: Trial, reading: Reading) -> Iterator[Doubt]:
    present = {s.name for s in free_symbols(*reading.sides)} - reading.meanings.numbers
    for unit in sorted({*trial.kinds.imaginary_units} & present):
        if not _is_an_index(unit, trial.claim.both):
            reason = f"{unit} may be the imaginary unit, and only real numbers are checked"
            yield Doubt(reason, wants=(f"free {unit}",))


def _is_an_index(letter: str, tokens: Tokens) -> bool:
    scripts = ([*name.subscript, *(() if name.stem == "e" else name.power)] for name in names.every(tokens))
    return any(letter in mentioned(script) for script in scripts)


def of_constants(trial: Trial, situation: Situation, reading: Reading) -> Iterator[Doubt]:
    """Symbols that may not keep one value."""
    meanings, present = situation.scope.meanings, {s.name for s in free_symbols(*reading.sides)}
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
            is_akin = not trial.is_bare and stem(symbol) in {stem(s.name) for s in moving}
            is_akin &= situation.approach is not None and bool(situation.approach.point.is_infinite)
            if is_akin or symbol in trial.kinds.varying | meanings.called or re.search("_star|_hat", symbol):
                yield Doubt(f"{symbol} may vary in this limit", wants=(f"free {symbol}",))


def _is_generic_constant(symbol: str, situation: Situation, is_bare: bool) -> bool:
    """It is a factor on the larger side of a bound, or a change in it alone would mend an equation."""
    left, right = situation.readings[0].sides
    if situation.is_bound:
        terms = sp.Add.make_args(right if "<" in situation.operator else left)
        return any(str(factor) == symbol for term in terms for factor in sp.Mul.make_args(term))
    gaps = (left - right, left / right) if right != 0 and not is_bare else ()
    return any(symbol in map(str, right.args) and {*map(str, gap.free_symbols)} <= {symbol} for gap in gaps)
