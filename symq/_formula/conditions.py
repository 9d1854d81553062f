"""Where a formula holds."""

import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from .._algebra.safe import free_symbols, substitute
from .._errors import InputError, SymqError
from .._numeric import Failure, Program, Source, decide
from .._numeric.context import COMPARISONS
from .._parse import exact
from .failures import explain, show

_SIGNS = {
    ">": "positive",
    "<": "negative",
    ">=": "nonnegative",
    "<=": "nonpositive",
    "!=": "nonzero",
    "==": "zero",
}
_BREACH = "{condition} is required"
_SAMPLES = 100


class Topic(Enum):
    """What a caution is about."""

    THEOREM = auto()  # the law or the values are outside the theorem
    UNIT = auto()  # the unit of time, which is the user's choice
    ORDER = auto()  # the order of truncation, which is too


class Condition(NamedTuple):
    """A relation that SymPy is never asked to decide for numbers, with the message for its breach."""

    left: sp.Expr
    operator: str
    right: sp.Expr
    breach: str
    topic: Topic = Topic.THEOREM

    @property
    def relation(self) -> Relational:
        return Relational(self.left, self.right, self.operator, evaluate=False)

    @property
    def symbols(self) -> set[sp.Symbol]:
        return free_symbols(self.left, self.right)

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Condition":
        return self._replace(left=put(self.left, values), right=put(self.right, values))

    def holds(self, program: Program, sources: Mapping[sp.Symbol, Source]) -> bool:
        # Most are a symbol's sign, which needs no program.
        if self.right is sp.S.Zero and type(value := sources.get(self.left)) is Fraction:  # type: ignore[call-overload]
            return bool(COMPARISONS[self.operator](value.numerator, 0))
        try:
            return decide(program, sources)
        except Failure as failure:
            raise explain(failure, f"the condition {show(self.relation)}") from None

    def truth(self) -> bool | None:
        """None while it depends on the symbols' values."""
        if not self.symbols:
            return self.holds(Program(self.relation), {})
        is_free = self.left.is_Symbol and self.left.is_positive and not self.left.is_integer
        if is_free and self.right.is_Rational and self.right.is_positive:
            return None  # as in ρ < 1, over which SymPy would spend milliseconds
        difference = self.left - self.right
        if not difference.free_symbols:
            return self._replace(left=difference, right=sp.S.Zero).truth()
        truth = getattr(difference, "is_" + _SIGNS[self.operator])
        return truth if truth or difference.is_real else None


def put(e: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Substitutes, with branches chosen by the evaluator."""
    return substitute(
        e, values, lambda relation: bool(require(relation.lhs, relation.rel_op, relation.rhs).truth())
    )


def require(
    left: Any, operator: str, right: Any, breach: str = _BREACH, topic: Topic = Topic.THEOREM
) -> Condition:
    """`{condition}` in the message becomes the relation as it now stands."""
    condition = Condition(sp.S.Zero + left, operator, sp.S.Zero + right, breach, topic)
    if "{condition}" not in breach:
        return condition
    return condition._replace(breach=breach.replace("{condition}", show(condition.relation)))


def undecided(conditions: Iterable[Condition], place: str = "") -> tuple[Condition, ...]:
    """Drops the conditions that hold, and raises for one that fails."""
    kept: dict[tuple[sp.Expr, str, sp.Expr], Condition] = {}
    for condition in conditions:
        truth = condition.truth()
        if truth is False:
            raise InputError(condition.breach + place)
        if truth is None:
            kept.setdefault(condition[:3], condition)
    return tuple(kept.values())


def sample_point(symbols: Iterable[sp.Symbol], conditions: Iterable[Condition]) -> dict[Any, Any] | None:
    """Plain values at which the conditions hold, and always the same ones. None if none are found."""
    chance, names, wanted = random.Random(1), sorted(symbols, key=str), list(conditions)
    for _ in range(_SAMPLES if names else 1):
        kinds = (sp.Rational(chance.randint(12, 96), chance.choice((11, 97, 97, 211))) for _ in names)
        point = {s: sp.ceiling(v) if v > 4 else v for s, v in zip(names, kinds, strict=True)}
        with suppress(SymqError):
            if all(c.with_values(point).truth() for c in wanted):
                return point
    return None


def always(warning: str, topic: Topic = Topic.THEOREM) -> Condition:
    """A caution that no values satisfy."""
    return Condition(sp.S.Zero, ">", sp.S.Zero, warning, topic)


def unsettled(cautions: Iterable[Condition]) -> tuple[Condition, ...]:
    """Drops the cautions that hold. Those that fail are not computed again."""
    kept = []
    for caution in cautions:
        with suppress(SymqError):
            if not (truth := caution.truth()):
                kept.append(caution if truth is None else always(caution.breach, caution.topic))
    return tuple(kept)


def assumed(symbol: sp.Symbol, is_counted: bool = True) -> Iterator[Condition]:
    """What a symbol's assumptions promise. SymPy may have simplified by them, so values must keep to them."""
    for operator, word in _SIGNS.items():
        if getattr(symbol, "is_" + word):
            yield require(symbol, operator, 0, f"{show(symbol)} must be {word}")
            break
    if symbol.is_integer and is_counted:
        word = "even" if symbol.is_even else "odd" if symbol.is_odd else "a whole number"
        whole = (symbol - int(word == "odd")) / (1 if word == "a whole number" else 2)
        yield require(sp.floor(whole, evaluate=False), "==", whole, f"{show(symbol)} must be {word}")


def from_user(conditions: Any) -> Iterator[Condition]:
    several = isinstance(conditions, Iterable) and not isinstance(conditions, str)
    for condition in conditions if several else [conditions]:
        if isinstance(condition, sp.And):
            yield from from_user(condition.args)
        elif getattr(condition, "is_Relational", False):
            yield require(exact(condition.lhs), condition.rel_op, exact(condition.rhs))
        elif condition is not sp.true and condition is not True:
            raise InputError("each condition must be a SymPy relation that can hold, such as rho < 1")
