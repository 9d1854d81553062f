"""Puts a sheet together from prose, formulas and a table."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from .. import _catalogue as catalogue
from .._algebra.safe import unused_name
from .._errors import InputError, SymqError, unknown
from .._formula import Formula, compiled_of, parts_of, sources, whole_number
from .._formula.compiled import source_of
from .._formula.decimals import decimals_in
from .._formula.failures import guarded
from .._formula.formula import origin_of
from .._formula.presenting import presented
from .._formula.statement import listed, needs
from .._formula.typeset import Typesetter
from .._parse import real_symbol, to_expr
from .._tex.display import document
from .._tex.harmless import mixed
from .._tex.names import decimal_latex
from .._tex.text import escape
from ..laws._base import Distribution
from ..laws._letters import decimals_of
from ..laws._read import as_law
from ..laws._words import described
from .booktabs import booktabs
from .sweep import Sweep
from .tables import USUAL_STEPS
from .titles import Writing

_MOST_DIGITS = 20
_ERRORS = "The exact probability, and the relative error of each approximation."


class Writer:
    """`values` are the user's. Formulas stay in symbols, and those that can be evaluated are."""

    def __init__(self, setter: Typesetter, values: dict[str, Any], digits: int) -> None:
        self._setter, self.values, self._writing = setter, values, Writing(escape, setter.rename)
        self._digits = whole_number("digits", digits, 1, _MOST_DIGITS)
        self._pieces: list[str] = []
        self._sources: list[str] = []
        self._stated: list[Any] = []
        self.numbers: dict[str, Any] = {}

    def law(self, key: str, letters: Collection[str]) -> Distribution | None:
        """The law with its numbers put in, and no symbol among the sheet's own `letters`.

        A scale that is a symbol stays one, which keeps the formulas short.
        """
        if self.values.get(key) is None:
            return None
        law = as_law(self.values[key])
        name = next((name for name in ("scale", "rate", "value") if name in law.parameters), "")
        scale, changes = law.parameters.get(name), {}
        decimals = decimals_of(law) | decimals_in([self.values.get(symbol) for symbol in law.names])
        with guarded():
            for symbol in sorted(law.names if "variable" not in law.parameters else ()):
                if symbol in self.values and symbol != str(scale):
                    changes[symbol] = to_expr(self.values.pop(symbol), real_symbol, f"the value of {symbol}")
                elif symbol in letters:
                    changes[symbol] = sp.Symbol(
                        free := unused_name(symbol, {*letters, *law.names}, "0"), positive=True
                    )
                    self.values |= {free: self.values.pop(symbol)} if symbol in self.values else {}
            found = law.with_values(changes) if changes else law
        found.decimals |= decimals
        return found

    def accept(self, arguments: Collection[str], symbols: Collection[str]) -> None:
        """Refuses any other name, and any symbol's value that is not one number."""
        for key, value in self.values.items():
            if key in symbols:
                if (isinstance(value, str) and ("," in value or ".." in value)) or isinstance(
                    value, list | tuple
                ):
                    raise InputError(f"a sheet is for one value of {key}; symq table takes several")
                with guarded():
                    source_of(key, value)
                self.numbers[key] = value
            elif key not in arguments:
                known = [*arguments, *sorted(symbols)]
                raise unknown("argument or symbol", key, known, f"this sheet takes {', '.join(known)}")

    def whole(self, key: str, least: int, most: int) -> int:
        value = self.values[key]
        return whole_number(
            key, catalogue.whole(key, value) if isinstance(value, str) else value, least, most
        )

    def at_numbers(self, formula: Formula) -> Formula | None:
        """With the user's numbers put in, unless they breach one of its conditions."""
        names = parts_of(formula).names()
        return attempt(formula.subs, **{k: v for k, v in self.numbers.items() if k in names})

    def section(self, title: str) -> None:
        self._pieces.append(f"\n\\section{{{escape(title)}}}")

    def say(self, *parts: str | Distribution | Formula) -> None:
        """A paragraph of our own marked text, the names of laws, and the sources of formulas."""
        texts = []
        for part in parts:
            if isinstance(part, Formula):
                # How a formula differs from the printed one is said once.
                place, mark, note = part.source.partition(", with ")
                is_said = any(source.endswith(mark + note) for source in self._sources)
                self._sources.append(part.source)
                texts.append(sources.citation(place if is_said else part.source))
            elif isinstance(part, Distribution):
                with guarded():
                    texts.append(self._setter.words(described(part, decimals_of(part))))
            else:
                texts.append(self._setter.prose(part))
        self._pieces.append(("\n" if not self._pieces[-1].startswith("\n\\section") else "") + "".join(texts))

    def aside(self, before: str, reason: object) -> None:
        """The reason may quote the user's text."""
        self.say(before)
        self._pieces[-1] += f" {self._writing.note(str(reason))}."

    def given(self) -> None:
        pairs = [[self._writing.setting(key, value)] for key, value in self.numbers.items()]
        if pairs:
            self._pieces[-1] += f" Numerical values are for {''.join(listed(pairs))}."

    def value(self, formula: Formula, digits: int) -> Any:
        """Its result at the user's numbers, or None if those do not suffice."""
        if (compiled := compiled_of(formula)).missing(self.numbers):
            return None
        return compiled.judged(self.numbers, digits, is_strict=False)[0]

    def show(self, *formulas: Formula, named: Sequence[sp.Expr] = ()) -> None:
        """One display. A formula that has a value which is not plain to see is followed by it."""
        several, endings = [], []
        for k, formula in enumerate(formulas):
            with guarded():
                parts = replace(
                    presented(origin_of(formula), parts_of(formula), keeps_letters=True),
                    conditions=parts_of(formula).conditions,
                )
            parts, result = replace(parts, lhs=named[k]) if named else parts, None
            if parts.remainder is None and not (parts.body.is_Integer or parts.body in dict(parts.letters)):
                with suppress(SymqError):
                    result = self.value(formula, self._digits)
            several.append(parts)
            endings.append(rf" \approx {decimal_latex(result.decimal(self._digits))}" if result else "")
            if (
                result
                and result.exact is not None
                and sp.Rational(result.decimal(self._digits)) == result.exact
            ):
                endings[-1] = endings[-1].replace(r"\approx", "=")
        with guarded():
            self._pieces.append(self._setter.equations(several, "align", end=".", endings=endings))
        if r"\Phi" in self._pieces[-1] and not any(r"\Phi" in piece for piece in self._pieces[:-1]):
            self._pieces.append(
                self._setter.prose(r"Here $\Phi$ is the standard normal distribution function.")
            )
        # Those on the law's symbols. The load and the level are spoken of at the start.
        needed = (c for parts in several for c in parts.conditions if c not in self._stated)
        fresh = [c for c in needed if not {s.name for s in c.symbols} & {"rho", "x", "a", "t", *self.numbers}]
        self._stated += fresh
        if fresh:
            self._pieces.append(self._setter.words(needs(fresh)))

    def table(
        self,
        formulas: Mapping[str, Formula],
        variable: str,
        default: Callable[[], list[str]],
        caption: str = _ERRORS,
    ) -> None:
        """The keys are the columns' marked titles, and the first is the exact value."""
        names = set().union(*(parts_of(formula).names() for formula in formulas.values()))
        values = {k: v for k, v in self.numbers.items() if k in names}
        grid = self.values[variable] if variable in self.values else default()
        grid = (
            [grid]
            if (isinstance(grid, str) and not ("," in grid or ".." in grid)) or not hasattr(grid, "__iter__")
            else grid
        )
        sweep = Sweep(
            formulas, values | {variable: grid}, self._digits, next(iter(formulas)), None, None, USUAL_STEPS
        )
        titles = [self._setter.prose(title) for title in formulas]
        self._pieces += booktabs(sweep.job, sweep.rows(), self._setter, caption, titles=titles)

    def document(self, own_title: str | None, users_title: str | None) -> str:
        title = (
            self._setter.prose(own_title)
            if own_title
            else mixed(str(users_title), escape, self._setter.rename)
        )
        head = f"\\begin{{center}}\n\\Large {title}\n\\end{{center}}"
        references = sources.bibliography(sources.cited_in(self._sources))
        return document("\n".join([head, *self._pieces, "", references]), r"\usepackage{booktabs}")


def rounded(value: Any) -> str:
    """The nearest of 1, 2 and 5 times a power of 10."""
    mantissa, exponent = value.decimal(3).partition("e")[::2]
    mantissa, shift = f"{float(mantissa):e}".split("e")
    lead = min((1, 2, 5, 10), key=lambda m: max(m / float(mantissa), float(mantissa) / m))
    power = int(exponent or 0) + int(shift) + (lead == 10)
    lead = 1 if lead == 10 else lead
    return f"{lead * 10.0**power:.6f}".rstrip("0").rstrip(".") if -5 < power < 7 else f"{lead}e{power}"


def attempt(function: Callable[..., Formula], *args: Any, **kwargs: Any) -> Formula | None:
    """The formula, unless the law lacks what it needs."""
    with suppress(InputError):
        return function(*args, **kwargs)
    return None
