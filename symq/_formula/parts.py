"""What a formula is made of, and substitution into all of it at once."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols, substitute, unused_name
from .._errors import InputError
from .._tex import Continued, Named, Written, legend, printed_names, unnamed
from .conditions import Condition, assumed, put, require, undecided, unsettled
from .failures import show

Definition = tuple[sp.Symbol, sp.Expr]
Rewrite = Callable[[sp.Expr], sp.Expr]
LIKEWISE = "Likewise:"  # a step that shares the display of the one before
AS_GIVEN = "By definition:"  # the one step of a formula that was not derived


def fresh(symbol: sp.Symbol, taken: Collection[str]) -> sp.Symbol:
    """An abbreviation that shares its name with none of the user's symbols."""
    return sp.Symbol(unused_name(symbol.name, taken, "X"), **symbol.assumptions0)


def _natural(name: sp.Expr) -> tuple[Any, ...]:
    """Symbols before functions, and b_2 before b_10."""
    letter, _, index = str(name.args[0] if name.args else name).partition("_")
    return bool(name.args), letter, len(index), index


class Alias(NamedTuple):
    """A symbol that may be given in place of another, as the arrival rate is for the load."""

    symbol: sp.Symbol
    target: sp.Expr  # the other symbol, or what has been put for it
    value: sp.Expr  # the target, in terms of the first symbol
    breach: str  # for values of both that disagree


@dataclass(frozen=True)
class Parts:
    lhs: sp.Expr
    body: sp.Expr
    # Abbreviations in the body. Each may use those that follow it.
    where: tuple[Definition, ...] = ()
    conditions: tuple[Condition, ...] = ()
    source: str = ""
    steps: tuple[tuple[str, "Parts"], ...] = ()  # the texts have their mathematics between dollar signs
    given: tuple[Definition, ...] = ()  # what was put in after the last step
    relation: str = "="  # or "~" for an asymptotic formula, or "≈"
    limit: sp.Expr | None = None  # what tends to its limit in "~" or in the remainder
    variable: Any = None  # sums print in its rising powers; or a tuple of the terms in their order
    remainder: sp.Expr | None = None  # a truncated series prints with + O(remainder)
    probability: bool = False  # warn outside [0, 1]
    cautions: tuple[Condition, ...] = ()  # warn where one fails
    labels: tuple[Definition, ...] = ()  # how some abbreviations print, as in K_r(x)
    verbatim: bool = False  # even short abbreviations stay
    remedy: str = ""  # what to try where it is undefined
    unused: frozenset[str] = frozenset()  # names that dropped out; values for them are still accepted
    fractional: tuple[sp.Symbol, ...] = ()  # counts that may take any positive value here
    is_derived: bool = False  # by symq, and not given by the user
    alias: Alias | None = None
    chain: tuple[sp.Expr, ...] = ()  # in a step, the forms that lead from the left side to the body
    inner: sp.Expr | None = None  # the variable of those forms, where it is not that of the body
    letters: tuple[Definition, ...] = ()  # symbols that stand for numbers, in parts that are only printed

    def needs(self, *expressions: sp.Basic) -> tuple[set[sp.Symbol], tuple[Definition, ...]]:
        """The free symbols behind the expressions, and the abbreviations on the way to them."""
        symbols, used = free_symbols(*expressions), []
        for name, value in self.where:
            if name in symbols:
                symbols = symbols - {name} | free_symbols(value)
                used.append((name, value))
        return symbols, tuple(used)

    def expanded(self, e: sp.Expr, continued: Callable[..., sp.Expr] = lambda closed, _: closed) -> sp.Expr:
        """e with no abbreviation left in it. `continued` is given the two forms of a `Continued` node."""
        values: dict[sp.Symbol, sp.Expr] = {}
        for name, value in reversed(self.where):
            values[name] = substitute(value, values)
        e = substitute(e, values)
        e = e.args[1] if isinstance(e, Written) else e  # type: ignore[assignment]
        return continued(*map(unnamed, e.args)) if type(e) is Continued else unnamed(e)

    def definitions(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr | None]]:
        """The rows of the "where" block, each with the variable in whose powers it is ordered."""
        if not self.where and not any(e.has(Named) for e in (*self.chain, self.body)):
            return []
        functions = legend(*self.chain, self.body, *(value for _, value in self.where))
        rows = [*((name, value, self.variable) for name, value in self.where), *functions]
        # Each follows the first row that uses it, and those of one row are in the order of their names.
        ordered: list[tuple[sp.Expr, sp.Expr, sp.Expr | None]] = []
        values: list[Any] = [sp.Tuple(self.lhs, *self.chain, self.body)]
        for value in values:
            symbols, labels = printed_names(value)
            new = [row for row in rows if (row[0] in symbols or row[0] in labels) and row not in ordered]
            ordered += sorted(new, key=lambda row: _natural(row[0]))
            values += [row[1] for row in ordered[len(values) - 1 :]]
        ordered += [row for row in rows if row not in ordered]
        numbers = dict(self.letters)
        return sorted(ordered, key=lambda row: str(row[0]) if row[0] in numbers else "")

    def derivation(self) -> tuple[tuple[str, "Parts"], ...]:
        return self.steps or ((AS_GIVEN, self),)

    def inputs(self) -> set[sp.Symbol]:
        """Every symbol that can be given a value."""
        labels = self.lhs.args if not self.lhs.is_Symbol else ()
        return self.needs(self.body, *labels)[0].union(*(c.symbols for c in self.conditions))

    def promised(self, symbols: Iterable[sp.Symbol]) -> list[Condition]:
        """What the assumptions of these symbols ask of their values."""
        return [c for symbol in symbols for c in assumed(symbol, symbol not in self.fractional)]

    def names(self) -> set[str]:
        names = {s.name for s in self.inputs()} | self.unused
        return names | {s.name for s in free_symbols(self.alias.value)} if self.alias else names

    def resolved(self, given: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        """These values by name, with that of the alias turned into one for its target."""
        if (alias := self.alias) is None or alias.symbol.name not in given:
            return dict(given)
        known = {s: given[s.name] for s in free_symbols(alias.target, alias.value) if s.name in given}
        target, value = substitute(alias.target, known), substitute(alias.value, known)
        rest = {name: e for name, e in given.items() if name != alias.symbol.name}
        if isinstance(target, sp.Symbol) and target in self.inputs() and target not in known.values():
            return rest | {target.name: value}
        if not require(target, "==", value).truth():
            raise InputError(alias.breach.format(show(target), show(value)))
        return rest

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr], place: str = "") -> "Parts":
        """Raises if the values break a condition; `place` ends that message."""
        parts = self._avoiding({s.name for s in free_symbols(*values.values())})
        promised = self.promised(values)
        conditions = undecided((c.with_values(values) for c in (*promised, *self.conditions)), place)
        parts = parts.with_symbols(values).inlined()
        lost = {s.name for s in (self.inputs() - set(values)) | free_symbols(*values.values())}
        cautions = unsettled(c.with_values(values) for c in self.cautions)
        alias = parts.alias if parts.alias and parts.alias.symbol.name not in lost else None
        return replace(
            parts, conditions=conditions, cautions=cautions, unused=self.unused | lost, alias=alias
        )

    def inlined(self) -> "Parts":
        """Without the abbreviations that are unused, or no longer than a monomial."""
        if not self.where:
            return self
        if self.verbatim or self.chain:
            return replace(self, where=self.needs(self.body, *self.chain)[1])
        values: dict[sp.Symbol, sp.Expr] = {}
        kept: list[Definition] = []
        for name, value in reversed(self.needs(self.body)[1]):
            value = substitute(value, values)
            factors = [f.as_base_exp() for f in sp.Mul.make_args(value)]
            if all(base.is_Atom and exponent.is_Rational for base, exponent in factors):
                values[name] = value
            else:
                kept.insert(0, (name, value))
        parts = replace(self, body=substitute(self.body, values), where=tuple(kept))
        return replace(parts, where=parts.needs(parts.body)[1])

    def _avoiding(self, names: set[str]) -> "Parts":
        """Renames the abbreviations that have one of the names."""
        taken = names | {s.name for s in self.inputs()} | {name.name for name, _ in self.where}
        renamed = {}
        for name, _ in self.where:
            if name.name in names:
                renamed[name] = fresh(name, taken)
        return self.with_symbols(renamed) if renamed else self

    def mapped(self, rule: Rewrite, chain: Rewrite | None = None) -> "Parts":
        """With each right side rewritten. With a rule for the `chain`, that serves the left side too."""
        return replace(
            self,
            lhs=chain(self.lhs) if chain else self.lhs,
            chain=tuple(map(chain or rule, self.chain)),
            body=rule(self.body),
            where=tuple((name, rule(value)) for name, value in self.where),
        )

    def with_symbols(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Parts":
        """Without a look at the conditions."""
        if not values:
            return self
        variable, limit, remainder = (
            None if e is None else substitute(e, values) for e in (self.variable, self.limit, self.remainder)
        )
        # At one fixed number, ~ and O(·) say nothing.
        fixed = limit is not None and not limit.free_symbols
        return replace(
            self,
            lhs=self.lhs if self.lhs.is_Symbol else substitute(self.lhs, values),
            chain=tuple(put(e, values) for e in self.chain),
            body=put(self.body, values),
            where=tuple((substitute(name, values), put(value, values)) for name, value in self.where),
            labels=tuple(
                (substitute(name, values), substitute(label, values)) for name, label in self.labels
            ),
            variable=None if variable is None or variable.is_Rational else variable,
            limit=limit,
            alias=self.alias
            and self.alias._replace(
                target=substitute(self.alias.target, values), value=substitute(self.alias.value, values)
            ),
            remainder=None if fixed else remainder,
            relation="≈" if fixed else self.relation,
        )
