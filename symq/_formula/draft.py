"""Collects a long formula's definitions, conditions and steps while it is being derived."""

import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from .._algebra.safe import substitute, unused_name
from .._algebra.transforms import multiplied_out
from .._tex import Named, Notation, Standard, unnamed
from .._tex.names import latex_name
from .conditions import Condition
from .formula import Formula, derived
from .parts import Definition, Parts, fresh
from .steps import is_detailed, links, quoted


class Draft:
    """`taken` holds the names of the user's own symbols."""

    def __init__(self, taken: Collection[str] = ()) -> None:
        self._taken = frozenset(taken)
        self._where: list[Definition] = []
        self._labels: list[Definition] = []
        self._steps: list[tuple[str, Parts]] = []
        self.conditions: list[Condition] = []
        self.cautions: list[Condition] = []

    def variable(self, name: str, **assumptions: bool) -> sp.Symbol:
        """To be bound in a sum, an integral or a root."""
        return sp.Symbol(unused_name(name, self._taken, "1"), **assumptions)

    def define(
        self, symbol: sp.Symbol, value: sp.Expr, label: sp.Expr | None = None, step: str = ""
    ) -> sp.Symbol:
        """An abbreviation, which is computed once, and prints as `label` if there is one."""
        name = fresh(symbol, self._taken)
        if step:
            self.step(step, name if label is None else label, value)
        self._where.insert(0, (name, value))
        self._labels += [] if label is None else [(name, label)]
        return name

    def function(
        self,
        plain: str,
        latex: str,
        variable: sp.Symbol,
        value: sp.Expr,
        *others: sp.Expr,
        is_known: bool = False,
    ) -> Callable[[sp.Expr], sp.Expr]:
        """The templates are those of `Notation`, with #1 for the variable and then `others`.

        A label that `is_known` explains itself, and gets no definition.
        """
        # One function may be called inside another, so each has a variable of its own.
        name = unused_name(variable.name.replace("x", "t"), self._taken, "1")
        bound = sp.Dummy(name, dummy_index=zlib.crc32(plain.encode()), **variable.assumptions0)
        label, value = (
            (Standard if is_known else Notation)(plain, latex, bound, *others),
            substitute(value, {variable: bound}),
        )
        return lambda argument: Named(label, value, bound, argument)

    def derivatives(
        self, plain: str, latex: str, variable: sp.Symbol, value: sp.Expr, *others: sp.Expr
    ) -> Callable[[int, sp.Expr], sp.Expr]:
        """A function of the order and the argument. The templates are the function's bare name."""
        if (free := self.variable(plain).name) != plain:
            plain, latex = free, latex_name(free)
        base = self.function(f"{plain}(#1)", rf"{latex}\left(#1\right)", variable, value, *others)
        itself: Any = base(sp.S.Zero)
        bound, values = itself.args[2], [unnamed(itself.args[1])]

        def derivative(order: int, argument: sp.Expr) -> sp.Expr:
            while len(values) <= order:
                values.append(sp.Add(*multiplied_out(values[-1].diff(bound), bound)))
            marks = ("'" * order,) * 2 if order < 4 else (f"^({order})", f"^{{({order})}}")
            label = Notation(f"{plain}{marks[0]}(#1)", rf"{latex}{marks[1]}\left(#1\right)", bound, *others)
            return Named(label, values[order], bound, argument, itself) if order else base(argument)

        return derivative

    def adopt(self, parts: Parts) -> sp.Expr:
        """Takes over another formula's definitions, conditions and steps, and gives its body."""
        self._where[:0] = [row for row in parts.where if row not in self._where]
        self._steps += [step for step in parts.steps if step not in self._steps]
        self.conditions += parts.conditions
        return parts.body

    def _parts(self, lhs: sp.Expr, body: sp.Expr, **fields: Any) -> Parts:
        return Parts(lhs, body, tuple(self._where), labels=tuple(self._labels), unused=self._taken, **fields)

    def step(self, text: str, lhs: sp.Expr, body: sp.Expr, **fields: Any) -> None:
        self._steps.append((text, self._parts(lhs, body, verbatim=True, **fields).inlined()))

    def links(self, text: str, lhs: sp.Expr, *sides: sp.Expr, **fields: Any) -> None:
        """An intermediate line, as a chain of equalities."""
        if is_detailed():
            found = links(lhs, *sides)
            self.step(text, lhs, found.body, chain=found.chain, **fields)

    def spelled(self, e: sp.Expr) -> sp.Expr:
        """Without abbreviations, as a condition must be."""
        return self._parts(e, e).expanded(e)

    def result(
        self,
        step: str,
        lhs: sp.Expr,
        body: sp.Expr,
        source: str,
        via: Sequence[sp.Expr] = (),
        is_quoted: bool = False,
        **fields: Any,
    ) -> Formula:
        """`via` holds the forms that lead to the body. A step that `is_quoted` is the source's theorem."""
        step = quoted(step, source) if is_quoted else step
        fields["chain"] = links(lhs, *via, body).chain if is_detailed() else ()
        parts = self._parts(lhs, body, source=source, steps=tuple(self._steps), **fields)
        return derived(replace(parts, conditions=tuple(self.conditions), cautions=tuple(self.cautions)), step)
