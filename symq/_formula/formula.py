"""The one kind of result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from .._algebra.partitions import Polynomial
from .._algebra.safe import free_symbols
from .._cache import cached_property
from .._errors import InputError, shorten
from .._numeric.removable import removable
from .._parse import real_symbol, to_expr
from .._tex import Monomials, Plain
from .._tex.text import unmarked
from . import sources, typeset
from .compiled import Compiled
from .conditions import from_user, undecided, unsettled
from .evaluator import Evaluator
from .failures import guarded, show
from .native import native
from .parts import AS_GIVEN, Parts
from .steps import clear_of_the_law
from .values import by_name
from .verbatim import verbatim

_PLAIN_RELATIONS = {"=": "=", "~": "~", "≈": "~="}
_NOTEBOOK_WIDTH = 460


class Step(NamedTuple):
    """One stage of a derivation: what was done, and what it gave."""

    text: str
    formula: "Formula"


class Formula:
    """A SymPy expression with a name, from which its LaTeX and its digits both come. Immutable.

    `lhs` is a name or a SymPy expression, `expr` a SymPy expression or plain text, and
    `conditions` are SymPy relations that values must satisfy.

    >>> f = Formula("y", "(exp(x) - 1 - x)/x^2")
    >>> print(f.evaluate(x="1e-40"))
    0.5
    """

    # A long polynomial is printed from its terms, and its parts are made only if they are needed.
    _printable: Parts | None = None
    _make: Callable[[], Parts]

    def __init__(self, lhs: Any, expr: Any, *, conditions: Any = (), source: str = "") -> None:
        with guarded():
            name = sp.Symbol(lhs) if isinstance(lhs, str) else to_expr(lhs, real_symbol, "the left side")
            body = to_expr(expr, real_symbol, "the expression")
            parts = Parts(name, body, conditions=undecided(from_user(conditions)), source=str(source))
        self.__dict__["_parts"] = parts

    @cached_property
    def _parts(self) -> Parts:
        with guarded():
            return self._make()

    @property
    def lhs(self) -> sp.Expr:
        return (self._printable or self._parts).lhs

    @cached_property
    def expr(self) -> sp.Expr:
        """The whole right-hand side, with no abbreviations and no O term."""
        with guarded():
            if self._printable is not None and isinstance(body := self._printable.body, Monomials):
                return body.polynomial.at(body.unknown)
            parts = self._parts
            return native(parts.expanded(parts.body, removable), parts.is_derived)

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Where it holds, beyond what the symbols' own assumptions say."""
        with guarded():
            return tuple(
                c._replace(left=native(c.left, False), right=native(c.right, False)).relation
                for c in self._parts.conditions
            )

    @property
    def source(self) -> str:
        """The paper and equation."""
        return (self._printable or self._parts).source

    @property
    def steps(self) -> tuple[Step, ...]:
        """How it was derived, before any `subs`."""
        return tuple(
            Step(unmarked(text), _wrap(replace(parts, is_derived=True)))
            for text, parts in self._parts.steps
            if text != AS_GIVEN
        )

    def subs(self, /, **values: Any) -> "Formula":
        """A new formula, with numbers, text or expressions put for the named symbols all at once."""
        with guarded():
            parts = self._parts
            inputs = parts.inputs() | (free_symbols(parts.alias.value) if parts.alias else set())
            own = {s.name: s for s in sorted(inputs, key=sp.default_sort_key)}
            given = {
                name: to_expr(value, lambda n: own.get(n) or real_symbol(n), f"the value of {shorten(name)}")
                for name, value in by_name(values, own.keys() | parts.unused).items()
            }
            place = shorten(", ".join(f"{name} = {show(value)}" for name, value in given.items()), 200)
            given = parts.resolved(given)
            parts = parts.with_values(
                {s: given[s.name] for s in inputs if s.name in given}, f" (given {place})"
            )
            if any(_is_undefined(e) for e in (parts.body, *(value for _, value in parts.where))):
                raise InputError(f"{show(self.lhs)} is undefined at {place}; choose other values")
            record = parts.given + tuple((own[name], value) for name, value in given.items() if name in own)
            parts = replace(parts, steps=parts.steps or ((AS_GIVEN, self._parts),))
            return _wrap(replace(parts, unused=parts.unused - given.keys(), given=record))

    def evaluator(self, digits: int = 30) -> Evaluator:
        """A reusable function of keyword values, right to `digits` significant digits."""
        return Evaluator(self._compiled, digits)

    def evaluate(self, /, digits: int = 30, **values: Any) -> Any:
        """The value as an `mpmath.mpf`; `mpmath.nstr(value, digits)` shows all of its digits.

        Lists or NumPy arrays among the values give a list or an array.
        """
        return self.evaluator(digits)(**values)

    def latex(
        self,
        environment: str | None = None,
        *,
        label: str | None = None,
        width: float | str | None = None,
        notation: Mapping[str, str] | None = None,
        abbreviate: bool | None = None,
        lhs: bool = True,
        steps: bool = False,
        command: str | None = None,
        standalone: bool = False,
    ) -> str:
        r"""The equation, broken into lines, with its abbreviations in a "where" block.

        `environment` is "bare" (for any math mode), "inline", "equation", "align" or "multline", the last
        three also with a star. `width` is in points, or as in "12cm". `notation` renames, as in
        {"rho": r"\varrho", "gamma_j": r"\kappa_j"}. `abbreviate=True` also names repeated pieces, and False
        spells everything out. `lhs=False` gives the right side alone, and `steps=True` the derivation.
        `command` makes it a \newcommand of that name, and `standalone=True` a whole document.

        >>> print(Formula("y", "1/(1 - rho)").latex("inline", notation={"rho": r"\varrho"}))
        $y = \frac{1}{1 - \varrho}$
        """
        options = dict(locals())
        with guarded():
            return typeset.latex((not (steps or abbreviate) and self._printable) or self._parts, options)

    def bibtex(self) -> str:
        """The entries for the papers that its source names."""
        return "\n\n".join(paper.bibtex() for paper in sources.cited_in([self.source]))

    def __str__(self) -> str:
        parts = self._printable or self._parts
        with guarded():
            text = Plain(parts.variable, parts.labels).doprint
            lines = [f"{text(parts.lhs)} {_PLAIN_RELATIONS[parts.relation]} {text(parts.body)}"]
            if parts.remainder is not None:
                lines[0] += f" + O({text(parts.remainder)})"
            for row, (name, value, variable) in enumerate(parts.definitions()):
                shown = Plain(variable, parts.labels).doprint(value)
                lines.append(f"  {'where' if row == 0 else '     '} {text(name)} = {shown}")
            return "\n".join(lines)

    __repr__ = __str__

    @cached_property
    def _compiled(self) -> Compiled:
        with guarded():
            return Compiled(self._parts)

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex(width=_NOTEBOOK_WIDTH)}$"

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Formula) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        parts = self._parts
        conditions = frozenset(c[:3] for c in parts.conditions)
        return parts.lhs, parts.relation, parts.body, parts.remainder, parts.where, conditions

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(_wrap, self._parts)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Formula is immutable; subs gives a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Formula is immutable; subs gives a new one")


def parts_of(formula: Formula) -> Parts:
    """For the other packages of symq. As a method, users would come to rely on it."""
    return formula._parts


def compiled_of(formula: Formula) -> Compiled:
    return formula._compiled


def _is_undefined(e: sp.Basic) -> bool:
    """Branches that are not taken, and infinite limits, may hold anything."""
    if isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.Function) and not isinstance(e, sp.Piecewise):
        return any(map(_is_undefined, e.args))
    return e in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)


def _wrap(parts: Parts) -> Formula:
    formula = object.__new__(Formula)
    formula.__dict__["_parts"] = parts
    return formula


def derived(parts: Parts, step: str = "") -> Formula:
    """A catalogue result, with its last step. Raises if one of its conditions is already known to fail."""
    if step:
        parts = replace(parts, steps=(*parts.steps, (step, replace(parts, steps=()).inlined())))
    parts = replace(parts, steps=clear_of_the_law(parts), is_derived=True)
    return _wrap(
        replace(parts.inlined(), conditions=undecided(parts.conditions), cautions=unsettled(parts.cautions))
    )


def deferred(
    lhs: sp.Expr,
    polynomial: Polynomial,
    unknown: Callable[[int], sp.Expr],
    source: str,
    step: str,
    earlier: Callable[[], tuple[tuple[str, Parts], ...]] = tuple,
) -> Formula:
    """A polynomial in symbols. `earlier` gives the steps before the last."""

    def make(body: sp.Expr) -> Formula:
        return derived(Parts(lhs, body, source=source, steps=earlier()), step)

    if not polynomial.terms[0][1]:
        return make(polynomial.at(unknown))
    formula = object.__new__(Formula)
    formula.__dict__["_printable"] = Parts(lhs, Monomials(polynomial, unknown), source=source)
    formula.__dict__["_make"] = lambda: make(formula.expr)._parts
    return formula
