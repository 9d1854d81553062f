"""What kind of instance each unknown object of a step gets in a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..reading.meanings import atoms
from ..reading.nodes import (
    Covariance,
    Density,
    Mean,
    Occurs,
    Tail,
)
from .families import Law

AVERAGES = (Mean, Covariance, Tail, Density)


class Pattern(NamedTuple):
    """A variable or a call, such as X_i or p_{n+1}, in which the `indices` stand for any value."""

    arguments: tuple[Any, ...] = ()
    indices: tuple[Any, ...] = ()
    range: tuple[sp.Expr, ...] = ()  # events that must hold


class Rule(NamedTuple):
    """What a sequence or a function equals, by an equation that was solved for it."""

    pattern: Pattern
    value: sp.Expr


class Support(NamedTuple):
    values: tuple[sp.Expr, ...]
    is_run: bool  # they are the ends of a run of whole numbers


@dataclass
class Cast:
    """Its sets hold families: "X" is the symbol X, the terms X_i and the values X(t)."""

    random: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)  # variables and symbols
    from_one: set[str] = field(default_factory=set)
    binary: set[str] = field(default_factory=set)
    signed: set[str] = field(default_factory=set)  # all else is positive
    continuous: set[str] = field(default_factory=set)
    thresholds: set[str] = field(default_factory=set)  # symbols that a variable may be equal to
    solved: set[str] = field(default_factory=set)  # symbols that equations or laws have a say in
    independent: set[str] = field(default_factory=set)  # of each other; the rest depend on them
    unlinked: set[str] = field(default_factory=set)  # those of them whose own terms are independent too
    anchors: list[sp.Expr] = field(default_factory=list)  # the independent ones that the rest depend on
    owners: dict[str, str] = field(default_factory=dict)  # those with one owner have one law
    laws: dict[str, list[tuple[Pattern, Law]]] = field(default_factory=dict)
    supports: dict[str, Support] = field(default_factory=dict)
    subsets: dict[str, str] = field(default_factory=dict)
    disjoint: dict[str, tuple[tuple[str, ...], bool]] = field(default_factory=dict)
    rules: dict[str, list[Rule]] = field(default_factory=dict)
    smooth: set[str] = field(default_factory=set)  # functions; the others get a table of values
    increasing: set[str] = field(default_factory=set)
    summable: set[str] = field(default_factory=set)
    processes: set[str] = field(default_factory=set)  # the names of the terms that a history holds
    bounds: list[sp.Expr] = field(default_factory=list)  # events that the symbols must meet
    count: sp.Expr | None = None


def family(e: Any) -> str:
    return str(e.name).rstrip("'").removesuffix("_")


@lru_cache(maxsize=4096)
def objects(e: Any) -> frozenset[Any]:
    """Its free symbols and unknown calls."""
    if isinstance(e, sp.Tuple | sp.Add | sp.Mul):
        return frozenset().union(*map(objects, e.args))
    free = e.free_symbols
    return frozenset(node for node in atoms(e, sp.Symbol, AppliedUndef) if not node.is_Symbol or node in free)


def names_in(e: Any) -> set[str]:
    return {family(node) for node in objects(e)}


def given(mean: Any) -> Sequence[Any]:
    return (
        mean.args[3 if isinstance(mean, Covariance) else 2 :] if isinstance(mean, Mean | Covariance) else ()
    )


def is_random(e: Any, random: set[str]) -> bool:
    """Whether its value hangs on the outcome."""
    if isinstance(e, AVERAGES):
        return bool(given(e)) or (isinstance(e, Tail | Density) and is_random(e.args[1], random))
    if isinstance(e, Occurs) or (
        (e.is_Symbol or isinstance(e, AppliedUndef)) and family(e) in random and not e.is_Dummy
    ):
        return True
    return any(is_random(arg, random) for arg in e.args)
