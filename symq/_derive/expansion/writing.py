"""What is asked, and an expansion as a `Formula` with its steps."""

from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.safe import free_symbols, substitute
from ..._algebra.tidy import length, with_positive_factors
from ..._errors import InputError, shorten
from ..._formula import Condition, Formula, Parts, derived, parts_of, require
from ..._formula.failures import show
from ..._formula.parts import AS_GIVEN, fresh
from ..._reason.domain import Fact
from ..._reason.limits import FAR
from ..._reason.scale.expander import Approach, Note
from ..._reason.scale.monomials import ONE, Monomial, tidied, times, written
from ..._reason.scale.terms import Terms
from ..._tex import Latex, Notation

_MOST_NOTES = 6


class Question(NamedTuple):
    original: Formula
    variable: sp.Symbol
    point: sp.Expr
    sides: tuple[int, ...]  # those that are open; 1 is from above
    terms: int
    assumed: Formula  # it carries the conditions that the user added

    @property
    def expression(self) -> sp.Expr:
        parts = parts_of(self.original)
        return parts.expanded(parts.body)

    @property
    def conditions(self) -> list[Condition]:
        parts = parts_of(self.original)
        promised = [c for c in parts.promised([self.variable]) if c.operator != "=="]
        return [*promised, *parts.conditions, *parts_of(self.assumed).conditions]

    def refusal(self, reason: str) -> InputError:
        subject = shorten(show(parts_of(self.original).lhs), 50)
        return InputError(
            f"{subject} was not expanded as {show(self.variable)} -> {show(self.point)}: {reason}"
        )


class Solution(NamedTuple):
    approach: Approach
    terms: Terms
    notes: list[Note]
    supposed: list[Fact]
    symbols: dict[Any, sp.Symbol]  # the user's, for those that stood in for them


class _Writer:
    """Near a point other than 0, the distance from it gets a letter."""

    def __init__(self, question: Question, solution: Solution) -> None:
        self._parts, self._solution = parts_of(question.original), solution
        variable, (point, side) = question.variable, solution.approach
        self.where: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
        self._own, self._variable = sp.Dummy(positive=True), variable
        self._far = self._own if point.is_infinite else 1 / self._own
        self._value: sp.Expr = -side * variable if point.is_infinite else side * (variable - point)
        if not self._value.is_Symbol:
            letter = fresh(
                sp.Symbol("y" if point.is_infinite else "epsilon", positive=True), self._parts.names()
            )
            self.where, self._value = ((letter, self._value),), letter

    def _term(self, monomial: Monomial, c: sp.Expr = sp.S.One) -> sp.Expr:
        c = min((sp.factor(c), c), key=length) if c.has(sp.Add) and not c.atoms(sp.Integral) else c
        inside = {s: sp.Rational(*v.as_integer_ratio()) for s, v in self._solution.terms.scale.sample.items()}
        product = sp.powsimp(with_positive_factors(c, inside), combine="exp") * written(monomial, self._far)
        return substitute(product, {self._own: self._value, **self._solution.symbols})

    def part(self, e: sp.Expr) -> sp.Expr:
        return substitute(substitute(e, {FAR: self._far}), {self._own: self._value, **self._solution.symbols})

    def parts(self, lhs: sp.Expr, terms: Terms) -> Parts:
        """If all the terms share an exponential, the first is taken out as a factor."""
        steep = {frozenset(pair for pair in m if not isinstance(pair[0], int)) for m, _ in terms.rows}
        first, c = terms.rows[0] if len(steep) == 1 and steep != {ONE} else (ONE, sp.S.One)
        c = sp.S.One if sp.factor(c).is_Add and len(terms.rows) > 1 else c
        summands = [self._term(times(m, first, -1), tidied(d / c)) for m, d in terms.rows]
        return Parts(
            lhs,
            sp.Mul(self._term(first, c), sp.Add(*summands)),
            self.where,
            variable=sp.Tuple(*(piece for summand in summands for piece in sp.Add.make_args(summand))),
            limit=self._variable,
            remainder=None if terms.error is None else self._term(terms.error),
            verbatim=True,
            unused=frozenset(self._parts.names()),
        )


def formula(question: Question, solution: Solution, is_two_sided: bool) -> Formula:
    original, writer, (point, side) = (
        parts_of(question.original),
        _Writer(question, solution),
        solution.approach,
    )
    variable, steps = question.variable, [step for step in original.steps if step[0] != AS_GIVEN]
    way = "" if is_two_sided or point.is_infinite else " from above" if side > 0 else " from below"
    end = f"{'minus ' * (side > 0)}infinity" if point.is_infinite else f"${Latex().doprint(point)}$"
    limit = f"${Latex().doprint(variable)}$ tends to {end}{way}"
    notes = {note.part: note for note in solution.notes if free_symbols(note.part) & {FAR}}
    for k, note in enumerate(list(notes.values())[-_MOST_NOTES:], 1):
        part = writer.part(note.part)
        text = f"As {limit}, this part is expanded by {note.method}."
        steps.append(
            (
                text,
                writer.parts(part if not part.has(sp.nan) else Notation(f"R_{k}", f"R_{{{k}}}"), note.terms),
            )
        )
    conditions = [c for c in question.conditions if c not in original.promised([variable])]
    for supposed, operator in solution.supposed:
        own = substitute(supposed, solution.symbols)
        conditions.append(require(own, operator, 0, f"the expansion needs {show(own)} {operator} 0"))
    if not is_two_sided:
        start = 0 if point.is_infinite else point
        conditions.append(require(variable, ">" if (side > 0) != bool(point.is_infinite) else "<", start))
    is_exact = original.relation == "=" and original.remainder is None
    result = replace(
        writer.parts(original.lhs, solution.terms),
        conditions=tuple(conditions),
        cautions=original.cautions,
        steps=tuple(steps),
        source=f"{original.source}, expanded" if original.source else "an asymptotic expansion",
        relation="=" if is_exact else "≈",
        unused=frozenset(),
        alias=original.alias,
        fractional=original.fractional,
    )
    step = (
        f"Gather the terms in order of their size as {limit}. Values near that limit bear out the remainder."
    )
    steps.append((step, replace(result, steps=(), unused=frozenset(original.names())).inlined()))
    dropped = frozenset(original.names() - result.names())
    return derived(replace(result, steps=tuple(steps), unused=dropped))
