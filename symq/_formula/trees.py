"""Walks and rewrites an expression that is only to be printed."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from .._algebra.safe import Held
from .._numeric import TailIntegral, WeightedTail
from .._tex import Continued, Named
from .verbatim import unevaluated

# Gets a node and its rewritten arguments.
Rule = Callable[[Any, list[Any]], Any]


def copied(node: Any, args: list[Any], evaluate: bool = False) -> Any:
    """The node with other arguments. With `evaluate`, SymPy does the arithmetic, but nothing else."""
    if all(new is old for new, old in zip(args, node.args, strict=False)) and len(args) == len(node.args):
        return node
    if evaluate and (node.is_Add or node.is_Mul or node.is_Pow):
        return node.func(*args)
    return unevaluated(node, args)


def rewritten(e: Any, rule: Rule) -> Any:
    """From the leaves up."""
    done: dict[Any, Any] = {}

    def visit(node: Any) -> Any:
        if node not in done:
            done[node] = rule(node, [visit(arg) for arg in node.args])
        return done[node]

    return visit(e)


def as_printed(e: sp.Expr) -> sp.Expr:
    """Without the forms that serve evaluation alone."""

    def rule(node: Any, args: list[Any]) -> Any:
        if isinstance(node, Continued) or (isinstance(node, Held) and node.args[0].is_Rational):
            return args[0]
        new = copied(node, args)
        return new.shown() if isinstance(new, WeightedTail | TailIntegral) else new

    return rewritten(e, rule) if e.has(Continued, Held, WeightedTail, TailIntegral) else e


def on_the_page(e: Any) -> Iterator[Any]:
    """Its nodes, less the definitions of named functions."""
    yield e
    for arg in (*e.args[0].args[3:], e.args[3]) if isinstance(e, Named) else e.args:
        yield from on_the_page(arg)


def weight(e: Any) -> int:
    """Roughly the characters that it takes."""

    def own(node: Any) -> int:
        if node.is_Rational:
            return 0 if node == -1 else round(0.3 * (abs(node.p) * node.q).bit_length()) + (node.q > 1) or 1
        if node.is_Add:
            bars = sum(
                any(isinstance(f, sp.Pow) and f.exp.is_negative for f in sp.Mul.make_args(term))
                for term in node.args
            )
            return len(node.args) - 1 + 2 * bars
        return 2 if node.is_Function else int(node.is_Atom)

    return sum(map(own, on_the_page(e)))
