"""Prints a formula's equation and its definitions, giving names to pieces where that is needed or asked."""

from collections.abc import Callable, Collection, Iterator
from itertools import count
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols
from .._tex import Latex, Notation
from .._tex.boxes import measured
from .._tex.display import Row
from .._tex.names import latex_name
from .parts import Parts

_RELATIONS = {"=": "=", "~": r"\sim", "≈": r"\approx"}
_MOST_NAMES = 12
_WORTH_A_NAME = 28  # points of width


class _Printer(Latex):
    """Prints the pieces that have names by those names, and notes the others."""

    names: dict[sp.Expr, sp.Expr]
    seen: dict[sp.Expr, str] | None = None
    itself: sp.Expr | None = None

    def _print(self, expr: Any, **settings: Any) -> str:
        if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function) or expr is self.itself:
            return super()._print(expr, **settings)
        if isinstance(expr, sp.Piecewise) and self.itself is not None:
            # Cases are hard to read inside another expression.
            self._name(expr)
        tex = self._print(self.names[expr]) if expr in self.names else super()._print(expr, **settings)
        if self.seen is not None and expr not in self.names:
            self.seen[expr] = tex
        return tex

    def _is_sum(self, e: Any) -> bool:
        return bool(e.is_Add) and e not in self.names

    def _is_open_ended(self, e: Any) -> bool:
        return super()._is_open_ended(e) and e not in self.names


class Rows:
    """`shown` holds the definitions that the reader has seen already, and so are left out."""

    def __init__(
        self, parts: Parts, rename: Callable[[str], str], lhs: bool, shown: Collection[Any] = ()
    ) -> None:
        self._parts, self._rename, self._lhs = parts, rename, lhs
        self.definitions = [
            row for row in parts.definitions() if not shown or self.key(*row[:2]) not in shown
        ]
        self._known = parts.inputs() | {name for name, _ in parts.where}
        self._taken = {s.name.partition("_")[0] for s in self._known | free_symbols(parts.lhs)} | parts.unused
        self._repeated: dict[sp.Expr, sp.Expr] = {}

    def key(self, left: sp.Expr, right: sp.Expr) -> tuple[str, str]:
        """Definitions are the same if they print the same."""
        printer = Latex(None, self._parts.labels)
        return printer.doprint(left), printer.doprint(right)

    def _name(self, e: sp.Expr, names: dict[sp.Expr, sp.Expr]) -> sp.Expr:
        """A piece that holds a bound variable is a function of it."""
        if e not in names:
            letter = next((c for c in "cdqfe" if c not in self._taken), "xi")
            symbol = sp.Symbol(f"{letter}_{len(names) + 1}")
            bound = sorted(free_symbols(e) - self._known, key=str)[:9]
            slots = ", ".join(f"#{k}" for k in range(1, len(bound) + 1))
            label = Notation(f"{symbol}({slots})", rf"{latex_name(symbol.name)}\left({slots}\right)", *bound)
            names[e] = label if bound else symbol
        return names[e]

    def _pending(self, names: dict[sp.Expr, sp.Expr]) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr | None]]:
        for side in self._parts.chain:
            yield self._parts.lhs, side, self._parts.inner or self._parts.variable
        yield self._parts.lhs, self._parts.body, self._parts.variable
        numbers = dict(self._parts.letters)
        yield from (row for row in self.definitions if row[0] not in numbers)
        # Printing one piece may name another.
        for k in count():
            if k == len(names):
                break
            value, label = list(names.items())[k]
            yield label, value, self._parts.variable
        yield from (row for row in self.definitions if row[0] in numbers)

    def _printed(self, room: float | None, seen: dict[sp.Expr, str] | None = None) -> list[Row]:
        parts, names = self._parts, dict(self._repeated)
        rows: list[Row] = []

        def fits(tex: str) -> bool:
            return room is None or len(tex) < room / 11 or measured(self._rename(tex)).width <= room

        for left, right, variable in self._pending(names):
            printer = _Printer(variable, parts.labels, fits, lambda e: self._name(e, names))
            printer.names, printer.seen, printer.itself = names, seen, right
            links = len(parts.chain) + 1
            is_name = not rows and left.is_Symbol and left not in dict(parts.labels)
            name = latex_name(str(left.name), alone=True) if is_name else printer.doprint(left)  # type: ignore[attr-defined]
            value = printer.doprint(right)
            if len(rows) == links - 1 and parts.remainder is not None:
                value = rf"{value} + O\left({printer.doprint(parts.remainder)}\right)".removeprefix("0 + ")
            name = "" if 0 < len(rows) < links else self._rename(name)
            rows.append(
                Row(
                    name, "=" if rows else _RELATIONS[parts.relation], self._rename(value), len(rows) >= links
                )
            )
        return rows if self._lhs else [Row("", "", rows[0].right), *rows[1:]]

    __call__ = _printed

    def name_repeated(self) -> None:
        """Greedily, whatever saves the most."""
        for _ in range(_MOST_NAMES):
            seen: dict[sp.Expr, str] = {}
            page = " ".join(row.right for row in self._printed(None, seen))
            texts = {e: self._rename(tex) for e, tex in seen.items() if len(tex) < len(page) / 2}
            widths = {e: measured(tex).width for e, tex in texts.items() if page.count(tex) > 1}
            savings = {
                e: (page.count(texts[e]) - 1) * width for e, width in widths.items() if width >= _WORTH_A_NAME
            }
            if not savings:
                return
            self._name(max(savings, key=savings.__getitem__), self._repeated)
