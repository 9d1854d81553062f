"""Named quantities and functions, such as the left side of a formula or Φ(z)."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from .._algebra.safe import apply, is_singular, substitute, unused_name


class Notation(sp.Expr):
    """Prints by two templates of our own, in which #1, #2, … stand for the arguments."""

    is_commutative = True

    def __new__(cls, plain: str | Str, latex: str | Str, *arguments: sp.Expr) -> "Notation":
        return super().__new__(cls, Str(str(plain)), Str(str(latex)), *arguments)

    def _filled(self, template: sp.Basic, printer: Any) -> str:
        head, *pieces = str(template).split("#")
        return head + "".join(printer._print(self.args[int(piece[0]) + 1]) + piece[1:] for piece in pieces)

    def _sympystr(self, printer: Any) -> str:
        return self._filled(self.args[0], printer)

    def _latex(self, printer: Any) -> str:
        return self._filled(self.args[1], printer)


class Standard(Notation):
    """The label of a function that every reader knows, and that is therefore not defined."""


class Typed(sp.Symbol):
    """A positive decimal, which prints as it was typed and merges with no other number."""

    def __new__(cls, name: str, **_: Any) -> Any:
        return super().__new__(cls, name, positive=True)


class Named(sp.Expr):
    """A function at an argument, such as Φ(z). It prints as its label, and its definition goes in a legend.

    The arguments are the label and the value, both in a bound variable; that variable; and the argument.
    A derivative has a fifth, the function itself, whose definition serves for both.
    """

    is_commutative = True
    is_real = True
    is_number = False
    args: Any

    @property
    def free_symbols(self) -> set[sp.Basic]:
        _, value, variable, argument = self.args[:4]
        return (value.free_symbols - {variable}) | argument.free_symbols

    def _sympystr(self, printer: Any) -> str:
        label, _, variable, argument = self.args[:4]
        return printer._print(label.xreplace({variable: argument}))

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer)


class Continued(sp.Expr):
    """A closed form with removable singularities, and the entire function that it was rewritten from.

    The first is printed, and the second evaluated. It stands alone, as a right side or a function's value.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, closed: sp.Expr, entire: sp.Expr) -> Any:
        if is_singular(closed):
            # An infinite limit inside a definition is no reason to hide the closed form.
            is_shown = closed.has(Named) and not is_singular(closed.replace(Named, lambda *_: sp.Dummy()))
            return Written(closed, sp.expand_mul(entire)) if is_shown else sp.expand_mul(entire)
        return entire if closed == entire else super().__new__(cls, closed, entire)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.args[0])

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer)


class Written(Continued):
    """The same for a first form that is only for the reader, so that users' expressions have the second."""

    def __new__(cls, shown: sp.Expr, value: sp.Expr) -> Any:
        return value if shown == value or shown.has(sp.nan, sp.zoo) else sp.Expr.__new__(cls, shown, value)


def normal(argument: sp.Expr) -> sp.Expr:
    """Φ, the standard normal distribution function."""
    z = sp.Dummy("z", dummy_index=1, real=True)
    label = Standard("Phi(#1)", r"\Phi\left(#1\right)", z)
    return Named(label, apply(sp.erfc, [-z / sp.sqrt(2)]) / 2, z, argument)


def primed(letter: str, order: int, argument: sp.Expr) -> sp.Expr:
    """The label of a derivative, as in K″(η). Order 0 is the function itself."""
    marks, tex = "'" * order, "\\" * (len(letter) > 1) + letter
    return Notation(f"{letter}{marks}(#1)", rf"{tex}{marks}\left(#1\right)", argument)


def indicator(relation: Any) -> sp.Expr:
    """Only for the first form of a `Written`."""
    return Standard("1(#1)", r"\mathbf{1}\left\{#1\right\}", relation)


def unnamed(e: Any) -> sp.Expr:
    """e with each named function spelled out, as it is evaluated."""
    if isinstance(e, Continued):
        return unnamed(e.args[1])
    if isinstance(e, Named):
        _, value, variable, argument = e.args[:4]
        return substitute(unnamed(value), {variable: unnamed(argument)})
    return apply(e.func, [unnamed(arg) for arg in e.args]) if e.has(Named, Continued) else e


def _is_standard(e: Any) -> bool:
    return isinstance(e, Named) and isinstance(e.args[0], Standard)


def legend(*expressions: sp.Basic) -> list[tuple[sp.Expr, sp.Expr, sp.Expr | None]]:
    """The label and the value of each named function that has one, and its variable if it is a polynomial."""
    rows: dict[Any, Any] = {}
    pending: list[Any] = list(expressions)
    while pending:
        e = pending.pop(0)
        if (
            isinstance(e, Named)
            and len(e.args) == 4
            and not (_is_standard(e) or isinstance(e.args[1], AppliedUndef))
        ):
            label, value, variable, _ = e.args
            taken = {s.name for s in (label.free_symbols | value.free_symbols) - {variable}}
            if variable.name in taken:
                # A value that was put in has the variable's name.
                other = {variable: sp.Dummy(unused_name(variable.name, taken, "1"), **variable.assumptions0)}
                label, value, variable = label.xreplace(other), substitute(value, other), other[variable]
            rows.setdefault(e.args[0], (label, value, variable if value.is_polynomial(variable) else None))
        inside = e.args[:1] if isinstance(e, Continued) else e.args[3:] if _is_standard(e) else e.args
        pending += [arg for arg in inside if arg.has(Named)]
    return list(rows.values())


def printed_names(e: Any) -> tuple[set[sp.Basic], set[sp.Basic]]:
    """The symbols on the page, and the labels of the named functions there."""
    symbols, labels, pending = set(), set(), [e]
    while pending:
        if isinstance(e := pending.pop(), Named):
            labels.add((e.args[4] if len(e.args) > 4 else e).args[0])
            pending += [e.args[0], e.args[3]]
        elif e.is_Symbol:
            symbols.add(e)
        else:
            pending += e.args[:1] if isinstance(e, Continued) else e.args
    return symbols, labels
