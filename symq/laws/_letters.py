"""A law with letters in place of the numbers that would spread through a formula."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from .._algebra.safe import unused_name
from .._errors import SymqError
from .._formula.decimals import Decimals, decimals_in, in_decimals, with_names
from .._tex import Typed
from ._arithmetic import Affine, Independent
from ._base import Distribution
from ._mixture import mixture

# The letters for each parameter, in the order of preference. The papers' formulas use none of the first.
_UNITS = {
    **dict.fromkeys(("scale", "high"), ("beta", "nu")),
    **dict.fromkeys(("rate", "rates", "meanlog", "mean"), ("nu", "beta")),
    **dict.fromkeys(("sd", "sdlog"), ("tau", "alpha")),
    **dict.fromkeys(("value", "mode", "shift"), ("d", "delta")),
    "low": ("alpha", "tau"),
    "factor": ("c", "beta"),
    "p": ("p", "nu"),
}
_SHAPES = {"shape": ("alpha", "tau"), "exponent": ("tau", "nu")}
_FUNCTIONS = ("tail", "density", "mgf", "cgf", "transform")
_MOST_LETTERS = 5
_SHORT_FRACTION = 100  # numerator times denominator

Letters = dict[sp.Symbol, sp.Expr]


def decimals_of(law: Distribution) -> dict[sp.Expr, str]:
    inner = (leaf for leaf in law.leaves() if isinstance(leaf, Distribution))
    return {number: text for part in inner for number, text in decimals_of(part).items()} | law.decimals


def shown(value: sp.Expr, decimals: Decimals) -> sp.Expr:
    """A parameter as it was typed."""
    if value.is_Rational and abs(value) in decimals:
        return sp.sign(value) * Typed(decimals[abs(value)])
    value = sp.expand_log(value) if value.is_number and value.has(sp.log) else value
    return in_decimals(value, decimals)


class _Lettering:
    def __init__(self, decimals: Decimals, taken: Collection[str], shapes: bool) -> None:
        self.letters: Letters = {}
        self._decimals, self._taken, self._shapes = decimals, set(taken), shapes

    def _letter(self, choices: Collection[str], value: sp.Expr, is_positive: bool = True) -> sp.Symbol:
        name = next((c for c in choices if c not in self._taken), None)
        self._taken.add(name := name or unused_name(next(iter(choices)), self._taken, "0"))
        letter = sp.Symbol(name, real=True, positive=is_positive or None)
        self.letters[letter] = value
        return letter

    def _spreads(self, value: Any, is_unit: bool) -> bool:
        if not isinstance(value, sp.Expr) or value.free_symbols or (value.is_Atom and not value.is_Rational):
            return False
        if not isinstance(value, sp.Rational) or abs(value) in self._decimals:
            return True
        return is_unit and value.q > 1 and abs(value.p) * value.q > _SHORT_FRACTION

    def _parameter(self, name: str, value: Any, index: str = "") -> Any:
        if type(value) is tuple:
            return tuple(self._parameter(name, part, f"_{k}") for k, part in enumerate(value, 1))
        if isinstance(value, Distribution):
            return self.law(value)
        choices = _UNITS.get(name) or (_SHAPES.get(name) if self._shapes else None)
        if (
            name == "rate"
            and not value.free_symbols
            and value not in self._decimals
            and 1 / value in self._decimals
        ):
            # A rate that was given as a mean or a scale.
            return 1 / self._letter([c + index for c in _UNITS["scale"]], shown(1 / value, self._decimals))
        if not choices or not self._spreads(value, name in _UNITS):
            return value
        return self._letter(
            [c + index for c in choices], shown(value, self._decimals), bool(value.is_positive)
        )

    def _function(self, text: str) -> str:
        """An exponent plays the part of a shape."""
        names: dict[str, str] = {}

        def name(typed: str) -> str:
            is_exponent = any(
                f"{sign}{typed}" in text.replace(" ", "") for sign in ("^", "**", "^-", "^(-", "^(")
            )
            if typed not in names and (self._shapes or not is_exponent):
                choices = ("alpha", "tau") if is_exponent else ("beta", "nu", "tau")
                names[typed] = self._letter(choices, Typed(typed)).name
            return names.get(typed, typed)

        return with_names(text, name)

    def law(self, law: Distribution) -> Distribution:
        # Whether the values of a compound law lie on a lattice depends on the numbers themselves.
        if isinstance(law, Affine | Independent | mixture) and not law.has_density and not _is_function(law):
            return law
        family, arguments = law.recipe()
        names, count = list(law.__signature__.parameters), len(self.letters)
        if _is_function(law):
            text = law.written.get(names[0])
            changed = (
                [self._function(text), *arguments[1:]] if isinstance(text, str) and decimals_in(text) else []
            )
        elif type(law).__name__ == "phase_type":
            changed = []
        else:
            changed = [self._parameter(name, value) for name, value in zip(names, arguments, strict=False)]
        return family(*changed) if len(self.letters) > count else law


def _is_function(law: Distribution) -> bool:
    return next(iter(law.__signature__.parameters), "") in _FUNCTIONS


def lettered(
    law: Distribution, taken: Collection[str], decimals: Decimals
) -> Iterator[tuple[Distribution, Letters]]:
    """With letters for its shapes too, and then without, since a formula may need those as numbers."""
    seen: list[Letters] = [{}]
    for shapes in (True, False):
        lettering = _Lettering(decimals, {*taken, *law.names}, shapes)
        with suppress(SymqError):
            found = lettering.law(law)
            if lettering.letters not in seen and len(lettering.letters) <= _MOST_LETTERS:
                seen.append(lettering.letters)
                yield found, lettering.letters
