"""Keeps matrices and vectors from being checked as numbers, whose products commute."""

import sympy as sp

from .reading.meanings import unknowns
from .reading.state import Reading
from .trial import Trial


def why_not_numbers(trial: Trial, reading: Reading) -> str:
    """Empty if the step at most adds and scales them, which goes as it does for numbers."""
    if trial.is_bare:
        return ""
    tokens = [*trial.claim.both, *(token for used in reading.used.values() for token in used.tokens)]
    if trial.kinds.arrays.has_transpose(tokens, trial.claim.place):
        return "it has a transpose, and matrices are not checked"
    found = trial.kinds.arrays.among(tokens, trial.claim.place)
    symbols = {name.symbol for name in found} - reading.meanings.numbers
    every = {s for s in set().union(*reading.written) if s.name in symbols}
    if not every:
        return ""
    sides = sp.Tuple(*reading.sides)
    outside = sides.xreplace({call: sp.Dummy() for call in unknowns(sides)})
    # One that stands only inside a call is harmless, and one that has cancelled on reading is not.
    arrays = every - (sides.free_symbols - outside.free_symbols)
    for product in sides.atoms(sp.Mul):
        # The order of factors matters inside a call too.
        if len(inner := product.free_symbols & every) > 1:
            arrays |= inner
    # Powers and bars may have gone on reading.
    is_nonlinear = any(name.power for name in found if name.symbol in map(str, arrays))
    is_nonlinear |= bool(arrays) and any(token.text in ("|", r"\lvert") for token in tokens)
    if (
        not is_nonlinear
        and arrays <= outside.free_symbols
        and all(_is_linear(side, arrays) for side in outside)
    ):
        return ""
    named = ", ".join(sorted(s.name for s in arrays)[:4])
    return f"{named} may be a matrix or a vector, and products of those are not checked"


def _is_linear(e: sp.Basic, symbols: set[sp.Symbol]) -> bool:
    parts = [part for part in e.args if part.free_symbols & symbols]
    if not parts:
        return True
    return (e.is_Add or (e.is_Mul and len(parts) == 1)) and all(_is_linear(part, symbols) for part in parts)
