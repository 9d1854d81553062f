"""The base of the nodes that symq evaluates itself, such as a root, an inversion or the integral of a tail.

A node gives its `kernel`, its derivative and its two printed forms. From the kernel, this base gives it a
value under `N` and under `lambdify`.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, ClassVar

import mpmath
import sympy as sp

from .._algebra.safe import Binder, free_symbols, substitute, unused_name
from .._errors import InputError, PrecisionError, SymqError
from .._parse import exact, to_expr
from .context import LOCK, Failure, Kernel, Undefined
from .driver import certify, digits_for
from .program import Program, Source, construct

_HEADROOM = 32  # bits
_BOUND = 1  # the index of every bound variable, so that equal nodes compare equal
# The nodes that code from `lambdify` refers to by number, each with the order of its symbols.
_PRINTED: list[tuple[sp.Expr, list[sp.Symbol]]] = []


class Evaluated(sp.Expr):
    """SymPy's `N` and `lambdify` get its value from symq's evaluator."""

    is_number = False  # otherwise SymPy would evaluate it whenever it wonders about a sign

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        with LOCK:
            # SymPy asks for one node many times, each time for a few more bits.
            known = _known_value(self)
            if not known or known[0] < prec:
                try:
                    known[:] = (
                        prec + _HEADROOM,
                        certify(Program(exact(self)), {}, digits_for(prec + _HEADROOM)).value,
                    )
                except (Failure, SymqError):
                    return None
            return sp.Float(known[1], precision=prec)

    def _call(self, printer: Any, function: str) -> str:
        number = _number(self)
        name = printer._module_format(f"{__name__}.{function}")
        return f"{name}({', '.join([str(number), *map(printer._print, _PRINTED[number][1])])})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, symq_mpf.__name__)

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, symq_float.__name__)

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, symq_array.__name__)


class Implicit(Evaluated, Binder):
    """Unless `scopes` says otherwise, the first two arguments are a function and its bound variable."""

    is_commutative = True
    is_real = True
    scopes: ClassVar[Mapping[int, tuple[int, ...]]] = {1: (0,)}
    is_estimated: ClassVar[bool] = False  # then its digits are limited
    is_quoted: ClassVar[bool] = True  # whether a message about a failure shows it
    is_loose: ClassVar[bool] = False  # whether it needs brackets inside another expression

    def kernel(self) -> Kernel | None:
        """A function of the context and the scope."""
        return None

    def _sympystr(self, printer: Any) -> str:
        text = printer._print(self.shown())
        return f"({text})" if self.is_loose and printer._print_level > 1 else text

    def _latex(self, printer: Any) -> str:
        tex = printer._print(self.shown())
        return rf"\left({tex}\right)" if self.is_loose and printer._print_level > 1 else tex

    def shown(self) -> sp.Expr:
        """What it prints as, unless it has printed forms of its own."""
        raise NotImplementedError


construct.register(Implicit, lambda node: node.kernel())


def bound(
    function: sp.Expr, variable: sp.Symbol, *others: sp.Expr, **signs: bool
) -> tuple[sp.Expr, sp.Symbol]:
    """The function in a bound variable, whose name is that of no free symbol."""
    name = unused_name(variable.name, {s.name for s in free_symbols(function, *others) - {variable}}, "1")
    own = sp.Dummy(name, dummy_index=_BOUND, **signs)
    return (function if variable == own else substitute(function, {variable: own})), own


def shown_integral(body: sp.Expr, *limits: sp.Expr) -> sp.Expr:
    """SymPy's constructor would merge the cases of an inner integral with those of this one."""
    integral: Any = sp.Expr.__new__(sp.Integral, body, sp.Tuple(*limits))
    integral.is_commutative = True
    return integral


@lru_cache(maxsize=256)
def _known_value(node: sp.Expr) -> list[Any]:
    """Room for a precision and the value to that."""
    return []


@cache
def _number(node: sp.Expr) -> int:
    with LOCK:
        _PRINTED.append((node, sorted(free_symbols(node), key=sp.default_sort_key)))
        return len(_PRINTED) - 1


@cache
def _program(number: int) -> Program:
    return Program(exact(_PRINTED[number][0]))


def _value(number: int, values: tuple[Any, ...], prec: int) -> Any:
    with LOCK:
        sources: dict[sp.Symbol, Source] = {
            symbol: Program(to_expr(value, sp.Symbol, f"the value of {symbol.name}"))
            for symbol, value in zip(_PRINTED[number][1], values, strict=True)
        }
        try:
            return certify(_program(number), sources, digits_for(prec)).value
        except Undefined as failure:
            raise InputError(f"the formula is undefined at these values: {failure}") from None
        except Failure as failure:
            raise PrecisionError(
                f"only {failure.reached} digits were reached: {failure}", failure.reached
            ) from None


# Code from `lambdify` calls these. Their names must not be ones that a user would give a symbol.


def symq_mpf(number: int, *values: Any) -> Any:
    return +_value(number, values, mpmath.mp.prec)


def symq_float(number: int, *values: Any) -> float:
    return float(_value(number, values, 53))


def symq_array(number: int, *values: Any) -> Any:
    import numpy

    return numpy.vectorize(symq_float, otypes=[float])(number, *values)[()]
