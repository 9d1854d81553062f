"""The one kind of result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from .._algebra.partitions import Polynomial
from .._algebra.safe import free_symbols
from .._cache import cached_property
from .._errors import InputError, shorten, warn
from .._numeric.removable import removable
from .._parse import real_symbol, to_expr
from .._tex import Monomials
from .._tex.text import unmarked
from . import plain, sources, typeset
from .catalogue import whole_number
from .compiled import Compiled
from .conditions import undecided, unsettled
from .decimals import decimals_in
from .evaluator import Evaluator
from .failures import guarded, show
from .native import native
from .origins import OneStep, Origin, Own, Substituted
from .own import own_parts
from .parts import AS_GIVEN, Parts
from .presenting import hypotheses, presented, with_digits
from .statement import Words, as_text, breaches
from .steps import QUOTED, clear_of_the_law
from .values import by_name
from .verbatim import verbatim

_MOST_DIGITS = 100  # of a rounded coefficient
_NOTEBOOK_WIDTH = 460


class Step(NamedTuple):
    """One stage of a derivation: what was done, and what it gave."""

    text: str
    formula: "Formula"

    @property
    def is_quoted(self) -> bool:
        """Whether it applies a theorem from the literature, which symq does not prove."""
        return QUOTED in self.text


class Formula:
    """A SymPy expression with a name, from which its LaTeX and its digits both come. Immutable.

    `lhs` is a name or a SymPy expression, `expr` a SymPy expression or plain text, and
    `conditions` are SymPy relations that values must satisfy. `where` defines names that `expr` uses.

    >>> f = Formula("y", "(exp(x) - 1 - x)/x^2")
    >>> print(f.evaluate(x="1e-40"))
    0.5
    """

    # A long polynomial is printed from its terms, and its parts are made only if they are needed.
    _printable: Parts | None = None
    _make: Callable[[], Parts]
    _origin = Origin()

    def __init__(
        self,
        lhs: Any,
        expr: Any,
        *,
        conditions: Any = (),
        source: str = "",
        where: Mapping[Any, Any] | None = None,
    ) -> None:
        with guarded():
            self.__dict__["_parts"] = own_parts(lhs, expr, where, conditions, source, to_expr)
            if isinstance(expr, str) or decimals_in([expr, *(where or {}).values()]):
                self.__dict__["_origin"] = Own(lhs, expr, where and dict(where))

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
        with guarded():
            steps = self._origin.derivation(self._parts).steps
        return tuple(
            Step(
                unmarked(text),
                _wrap(replace(parts, is_derived=True), OneStep(self._origin, self._parts, k, len(steps))),
            )
            for k, (text, parts) in enumerate(steps)
            if text != AS_GIVEN
        )

    @property
    def hypotheses(self) -> str:
        """The model, the law and when the formula holds, in plain text. It is empty for an identity."""
        with guarded():
            return as_text(statement_of(self))

    def subs(self, /, **values: Any) -> "Formula":
        """A new formula, with numbers, text or expressions put for the named symbols all at once."""
        with guarded():
            parts = self._parts
            inputs = parts.inputs() | (free_symbols(parts.alias.value) if parts.alias else set())
            own = {s.name: s for s in sorted(inputs, key=sp.default_sort_key)}
            raw = by_name(values, own.keys() | parts.unused)
            given = {
                name: to_expr(value, lambda n: own.get(n) or real_symbol(n), f"the value of {shorten(name)}")
                for name, value in raw.items()
            }
            place = shorten(", ".join(f"{name} = {show(value)}" for name, value in given.items()), 200)
            named = {own[name]: value for name, value in given.items() if name in own}
            given = parts.resolved(given)
            put = {s: given[s.name] for s in inputs if s.name in given}
            origin = Substituted(self._origin, parts, put, named, {s: raw[s.name] for s in named})
            parts = parts.with_values(put, f" (given {place})")
            if any(_is_undefined(e) for e in (parts.body, *(value for _, value in parts.where))):
                raise InputError(f"{show(self.lhs)} is undefined at {place}; choose other values")
            record = parts.given + tuple((own[name], value) for name, value in given.items() if name in own)
            parts = replace(parts, steps=parts.steps or ((AS_GIVEN, self._parts),))
            return _wrap(
                replace(parts, unused=parts.unused - given.keys(), given=record), origin.remembered()
            )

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
        hypotheses: bool = False,
        digits: int | None = None,
    ) -> str:
        r"""The equation, broken into lines, with its abbreviations in a "where" block.

        `environment` is "bare" (for any math mode), "inline", "equation", "align" or "multline", the last
        three also with a star. `width` is in points, as in "12cm", or "twocolumn" or "beamer".
        `notation` renames, as in
        {"rho": r"\varrho", "gamma_j": r"\kappa_j"}. `abbreviate=True` also names repeated pieces, and False
        spells everything out. `lhs=False` gives the right side alone, and `steps=True` the derivation.
        `command` makes it a \newcommand of that name, and `standalone=True` a whole document.
        `hypotheses=True` adds the model, the law and when it holds, which a derivation and a document always
        have. `digits` rounds the coefficients.

        >>> print(Formula("y", "1/(1 - rho)").latex("inline", notation={"rho": r"\varrho"}))
        $y = \frac{1}{1 - \varrho}$
        """
        options = dict(locals())
        with guarded():
            parts = shown_parts(self, steps is True, digits, is_quick=not abbreviate)
            tex = typeset.latex(parts, lambda: statement_of(self, parts if steps else None), options)
        self._warn()
        return tex

    def _warn(self) -> None:
        """Printed with its citation, a formula whose law is outside the theorem would pass for true."""
        for breach in breaches(self._printable or self._parts):
            warn(breach)

    def bibtex(self) -> str:
        """The entries for the papers that its source names."""
        return "\n\n".join(paper.bibtex() for paper in sources.cited_in([self.source]))

    def __str__(self) -> str:
        with guarded():
            text = plain.equation(shown_parts(self))
        self._warn()
        return text

    __repr__ = __str__

    @cached_property
    def _shown(self) -> Parts:
        return presented(self._origin, self._parts)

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
        return parts.lhs, parts.relation, parts.body, parts.remainder, parts.needs(parts.body)[1], conditions

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(_wrap, self._parts, self._origin)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Formula is immutable; subs gives a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Formula is immutable; subs gives a new one")


def parts_of(formula: Formula) -> Parts:
    """For the other packages of symq. As a method, users would come to rely on it."""
    return formula._parts


def shown_parts(formula: Formula, steps: bool = False, digits: Any = None, is_quick: bool = True) -> Parts:
    """As it is printed. Unless `is_quick`, a long polynomial is an expression too."""
    if digits is not None:
        count = whole_number("digits", digits, 1, _MOST_DIGITS)
        return with_digits(formula._origin, formula._parts, steps, count)
    if steps:
        return presented(formula._origin, formula._parts, steps=True)
    return (is_quick and formula._printable) or formula._shown


def statement_of(formula: Formula, derivation: Parts | None = None) -> Words:
    return hypotheses(formula._origin, formula._printable or formula._parts, derivation)


def origin_of(formula: Formula) -> Origin:
    return formula._origin


def with_origin(formula: Formula, origin: Origin) -> Formula:
    """For a formula that has just been made."""
    formula.__dict__["_origin"] = origin
    return formula


def compiled_of(formula: Formula) -> Compiled:
    return formula._compiled


def _is_undefined(e: sp.Basic) -> bool:
    """Branches that are not taken, and infinite limits, may hold anything."""
    if isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.Function) and not isinstance(e, sp.Piecewise):
        return any(map(_is_undefined, e.args))
    return e in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)


def _wrap(parts: Parts, origin: Origin = Formula._origin) -> Formula:
    formula = object.__new__(Formula)
    formula.__dict__.update(_parts=parts, _origin=origin)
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
