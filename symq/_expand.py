"""`symq.expand`. The work is done in a second process, which can be stopped whatever SymPy is doing."""

import numbers
import re
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from . import _catalogue as catalogue
from ._algebra.safe import free_symbols
from ._compound.inverted import Exact
from ._derive.expansion.writing import Question
from ._errors import InputError, LimitError, ValidityWarning, shorten, unknown
from ._formula import Formula, compiled_of, parts_of, whole_number, with_origin
from ._formula.decimals import decimals_in
from ._formula.failures import guarded
from ._formula.formula import origin_of
from ._formula.origins import Expanded, Origin
from ._formula.values import listing
from ._numeric import Program, ResidueSum
from ._parse import canonical, real_symbol, to_expr
from ._process import Stopped, Worker

MAX_TERMS, DEFAULT_TIMEOUT = 50, 60
_SOLVER = "symq._derive.expansion.solve"
_LIMIT = re.compile(
    r"\s*(?P<name>\w+)\s*(?P<arrow>->|→|↑|↓)\s*(?P<point>.*?[^-+^\s])\s*"
    r"(?:\^?(?P<sign>[-+])|,?\s*from (?P<word>above|below))?\s*"
)
_SIDES = {"↓": 1, "+": 1, "above": 1, "↑": -1, "-": -1, "below": -1}
_INFINITY = re.compile(r"([-+]?)\s*(?:oo|inf|infinity|∞)", re.IGNORECASE)


def expand(
    what: Any, limit: str, terms: int = 3, *, assume: Any = (), timeout: float = DEFAULT_TIMEOUT
) -> Formula:
    """The first so many nonzero terms in a limit, with an O term, tested on numbers.

    `what` is a Formula, a SymPy expression, plain text, or a catalogue formula as in "mg1.exact(...)".
    `limit` is as in "x -> oo", "rho -> 1" or "t -> 0+". `assume` holds relations such as "b > 1", and
    `timeout` is in seconds. What cannot be expanded, or fails the test, is an InputError.

    >>> print(expand("root(u*exp(u) - x, u)", "x -> oo", 3))
    FirstRoot(u*exp(u) - x, u) = log(x) - log(log(x)) + log(log(x))/log(x) + O(log(log(x))**2/log(x)**2)
    """
    count = whole_number("terms", terms, 1, MAX_TERMS)
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not 0 < float(timeout) <= 1e6:
        raise InputError("timeout must be a number of seconds above 0 and at most 1000000")
    Worker.warm_up(_SOLVER, 1)
    with guarded():
        original = as_formula(what)
        compiled = compiled_of(original)  # what cannot be evaluated cannot be tested
        if any(
            p.expr.has(Exact, ResidueSum)
            for p in (compiled.body, *compiled.where.values())
            if isinstance(p, Program)
        ):
            raise InputError(
                "this exact tail has no closed form to expand; for the queue, use mg1.heavy_tail(order=...), "
                "mg1.heavy_traffic(order=...) or mg1.cramer_lundberg, and for a sum cramer.bahadur_rao"
            )
        parts = parts_of(original)
        if (
            parts.alias
            and (match := _LIMIT.fullmatch(str(limit)))
            and canonical(match["name"]) == parts.alias.symbol.name
        ):
            parts = parts_of(original := original.subs(lam=parts.alias.symbol))
        symbols = {s.name: s for s in sorted(parts.inputs(), key=sp.default_sort_key)}
        assumed = Formula("assumed", 0, conditions=list(_relations(assume, symbols)))
        question = Question(original, *_limit(limit, symbols), count, assumed)
    worker = Worker.take()
    try:
        worker.start(_SOLVER, "answers", (question, float(timeout)), float(timeout))
        (result, is_short), _ = worker.next(time.monotonic() + float(timeout)), worker.next()
    except Stopped as stopped:
        cause = f"it took more than {timeout:g} s; raise the timeout, or ask for fewer terms"
        raise LimitError(str(question.refusal(cause if stopped.args[0] else "SymPy crashed on it"))) from None
    except InputError:
        worker.release()
        raise
    except BaseException:
        worker.stop()
        raise
    worker.release()
    if is_short:
        warnings.warn(
            f"fewer than {count} terms were found; the O term bounds the rest", ValidityWarning, stacklevel=2
        )
    return with_origin(result, Expanded(origin_of(original), decimals_in(limit)))


def as_formula(what: Any, words: Sequence[str] = ()) -> Formula:
    """`words` are further key=value, for text."""
    if isinstance(what, Formula):
        return what
    if callable(what) and what in catalogue.entries(*catalogue.MODULES).values():
        return what()
    if isinstance(what, str) and re.match(r"\s*(?:symq\.)?[A-Za-z]\w*\.[A-Za-z]", what):
        name, own = catalogue.called(what.strip().removeprefix("symq."))
        formula, values = catalogue.formula_and_values(
            name, [f"{key}={value}" for key, value in own.items()] + list(words)
        )
        return formula.subs(**values) if values else formula
    e = to_expr(what, real_symbol, "the expression")
    formula = with_origin(Formula(e, e), Expanded(Origin(), decimals_in(what)))
    return formula.subs(**catalogue.pairs(list(words))) if words else formula


def _limit(text: Any, symbols: Mapping[str, sp.Symbol]) -> tuple[sp.Symbol, sp.Expr, tuple[int, ...]]:
    if not isinstance(text, str) or not (match := _LIMIT.fullmatch(text)):
        raise InputError(
            f"cannot read the limit '{shorten(str(text))}'; write it as in 'x -> oo' or 't -> 0+'"
        )
    if (name := canonical(match["name"])) not in symbols:
        raise unknown("symbol", match["name"], symbols, f"this has {listing(symbols) or 'no symbols'}")
    if infinite := _INFINITY.fullmatch(match["point"]):
        return (symbols[name], -sp.oo, (1,)) if infinite[1] == "-" else (symbols[name], sp.oo, (-1,))
    point = to_expr(match["point"], lambda own: symbols.get(own) or real_symbol(own), "the limit")
    if symbols[name] in free_symbols(point) or symbols[name].is_integer:
        raise InputError(f"{name} cannot tend to {shorten(match['point'])}; give another limit")
    stated = [_SIDES[word] for word in match.group("arrow", "sign", "word") if word in _SIDES]
    return symbols[name], point, tuple(stated[:1]) or (1, -1)


def _relations(assume: Any, symbols: Mapping[str, sp.Symbol]) -> Iterator[Any]:
    """Text may hold several, with commas between them, and each may be a chain."""

    def known(name: str) -> sp.Symbol:
        if name not in symbols:
            raise unknown("symbol", name, symbols, f"this has {listing(symbols)}")
        return symbols[name]

    for item in assume if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]:
        if isinstance(item, sp.Basic):
            yield item.xreplace({s: known(s.name) for s in free_symbols(item)})
            continue
        for text in catalogue.split(str(item)):
            pieces = re.split("(<=|>=|!=|<|>)", text.replace("≤", "<=").replace("≥", ">="))
            if len(pieces) < 3:
                raise InputError(
                    f"assume takes relations such as 'b > 1', not '{shorten(text)}'; put in a value with subs"
                )
            sides = [to_expr(piece, known, "an assumption") for piece in pieces[::2]]
            yield from map(
                lambda a, sign, b: sp.Rel(a, b, sign, evaluate=False), sides, pieces[1::2], sides[1:]
            )
