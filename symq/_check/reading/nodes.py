"""What a formula is read into when it is to be tested in a model: means, events, extremes and the like.

A random variable is an ordinary symbol or call here. Only the model knows which of them are random.
"""

from typing import Any, ClassVar

import sympy as sp

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
INNER = sp.Dummy("x", real=True)  # the argument of a function, while it is being written down
LAST = sp.Symbol("last", integer=True, positive=True)  # where a sum with no stated range ends


class Node(sp.Function):
    is_real = True
    args: Any
    form: ClassVar[str]  # how it prints, with {0} for its first argument

    def _sympystr(self, printer: Any) -> str:
        return self.form.format(*map(printer._print, self.args))

    def _eval_derivative(self, symbol: Any) -> sp.Expr:
        if symbol not in self.free_symbols:
            return sp.S.Zero
        inner = sp.Dummy(symbol.name, real=True)
        return Slope(self.xreplace({symbol: inner}), inner, symbol)


class Event(Node):
    """It is 1 where it happens, and otherwise 0. Products and 1 − … make further events."""

    def _sympystr(self, printer: Any) -> str:
        return f"1{{{self.words(printer)}}}"

    def words(self, printer: Any) -> str:
        return super()._sympystr(printer)

    def _eval_derivative(self, symbol: Any) -> sp.Expr:
        return sp.nan if symbol in self.free_symbols else sp.S.Zero


class Truth(Event):
    """(left, the position of a relation in RELATIONS, right)."""

    @property
    def relation(self) -> str:
        return RELATIONS[int(self.args[1])]

    def words(self, printer: Any) -> str:
        left, _, right = map(printer._print, self.args)
        return f"{left} {self.relation.replace('==', '=')} {right}"


def truth(left: sp.Expr, relation: str, right: sp.Expr) -> sp.Expr:
    return Truth(left, RELATIONS.index(relation), right)


class Occurs(Event):
    """An event that has only a name."""

    form = "{0}"


class Member(Event):
    """(a number, the name of a set)."""

    form = "{0} in {1}"


class Mean(Node):
    """(what is averaged, the event that it is given, then any variables that it is given)."""

    def _sympystr(self, printer: Any) -> str:
        body, event, *variables = self.args
        given = _given(printer, event, variables)
        if all(isinstance(factor, Event) for factor in sp.Mul.make_args(body)):
            return f"P({_words(printer, body)}{given})"
        return f"E[{printer._print(body)}{given}]"

    def _eval_derivative(self, symbol: Any) -> sp.Expr:
        body, *given = self.args
        if sp.Tuple(*given, *body.atoms(Event)).has(symbol):
            return super()._eval_derivative(symbol)
        return self.func(slope, *given) if (slope := body.diff(symbol)) != 0 else sp.S.Zero


class Mass(Mean):
    """A probability that was written as a density, such as p(y | m). An integral over it is a sum."""


class Covariance(Node):
    """(two variables, then what is given, as for a mean)."""

    @property
    def spelled_out(self) -> sp.Expr:
        a, b, *given = self.args
        return Mean(a * b, *given) - Mean(a, *given) * Mean(b, *given)

    def _sympystr(self, printer: Any) -> str:
        a, b, event, *variables = self.args
        pair = f"Var[{printer._print(a)}" if a == b else f"Cov[{printer._print(a)}, {printer._print(b)}"
        return f"{pair}{_given(printer, event, variables)}]"


def _words(printer: Any, event: Any) -> str:
    factors = sp.Mul.make_args(event)
    return ", ".join(f.words(printer) if isinstance(f, Event) else printer._print(f) for f in factors)


def _given(printer: Any, event: Any, variables: list[Any]) -> str:
    parts = [*([_words(printer, event)] if event != 1 else []), *map(printer._print, variables)]
    return f" | {', '.join(parts)}" if parts else ""


class History(Node):
    """All that has happened up to a whole time."""

    form = "history({0})"


class Tail(Node):
    """(a variable, x)."""

    form = "P({0} > {1})"

    def _eval_derivative(self, symbol: Any) -> sp.Expr:
        variable, x = self.args
        return (
            super()._eval_derivative(symbol)
            if variable.has(symbol)
            else -Density(variable, x) * x.diff(symbol)
        )


class Density(Node):
    """(a variable, x). It is the mass at x if the variable is discrete."""

    form = "density({0}, {1})"


class Binder(Node):
    """(a body, a variable that is bound in it, then arguments in which it is not)."""

    @property
    def free_symbols(self) -> set[Any]:
        body, variable, *rest = self.args
        return (body.free_symbols - {variable}) | sp.Tuple(*rest).free_symbols


class Slope(Binder):
    """The derivative at a point, where SymPy cannot take it."""

    form = "Derivative({0}, {1} = {2})"


class Inverse(Binder):
    """Where an increasing body takes a value."""

    form = "Root({0} = {2}, {1})"


class Supremum(Binder):
    """Over an interval, or over its whole numbers if the variable is an integer."""

    form = "Sup({0}, ({1}, {2}, {3}))"


class Each(Binder):
    """A list of variables that are given, such as X₁, …, Xₙ."""

    form = "Each({0}, ({1}, {2}, {3}))"
