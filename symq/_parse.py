"""Turns users' numbers and text into exact SymPy expressions. Nothing here executes text."""

import numbers
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from ._algebra.safe import apply, power, substitute
from ._errors import InputError, shorten, unknown

Lookup = Callable[[str], sp.Symbol]

MAX_DEPTH = 100
MAX_EXPONENT = 100_000
_LARGEST_LOGARITHM = 2**2048

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-zΑ-Ωα-ω][A-Za-z0-9_]*)|(?P<sign>\*\*|[-+*/^(),!])|(?P<other>\S))"
)
_LOOKALIKES = str.maketrans("−–×·", "--**")
_CONSTANTS = {"pi": sp.pi, "e": sp.E, "E": sp.E}
_NOT_FINITE = (sp.zoo, sp.nan, sp.oo, -sp.oo)
_UNARY: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in ("exp", "log", "erf", "erfc", "gamma", "factorial", "floor")},
    **{name: getattr(sp, name) for name in ("ceiling", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    "sqrt": lambda z: power(z, sp.S.Half),
    "ln": sp.log,
    "abs": sp.Abs,
    "ceil": sp.ceiling,
}
# Each function with its number of arguments; None is two or more.
_FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int | None]] = {
    **{name: (function, 1) for name, function in _UNARY.items()},
    "binomial": (sp.binomial, 2),
    "min": (sp.Min, None),
    "max": (sp.Max, None),
}


def canonical(name: str) -> str:
    """The symbol name that a typed one stands for: ρ is rho, and lambda, a Python keyword, is lam."""
    if name and "Α" <= name[0] <= "ω" and " LETTER " in unicodedata.name(name[0], ""):
        letter = unicodedata.name(name[0]).split()[-1].lower().replace("lamda", "lambda")
        name = (letter if name[0].islower() else letter.capitalize()) + name[1:]
    return "lam" if name == "lambda" else name


def real_symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def to_expr(value: object, lookup: Lookup, what: str) -> sp.Expr:
    """The exact expression for a number, text, SymPy object or Formula; `what` names it in errors."""
    try:
        return _convert(value, lookup)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _convert(value: Any, lookup: Lookup) -> sp.Expr:
    if isinstance(value, str):
        return _Parser(value, lookup).whole()
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return exact(value)
    if isinstance(value, bool):
        raise InputError(f"{value} is not a number")
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, type(mpmath.pi)):
        raise InputError("an mpmath constant depends on mp.dps; give it as text or from SymPy, as in 'pi'")
    if hasattr(value, "_mpf_") and mpmath.isfinite(value):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * power(sp.Integer(2), sp.Integer(exponent))
    if isinstance(value, numbers.Real | Decimal):
        return decimal(str(value))
    if hasattr(value, "_sympy_"):
        return _convert(value._sympy_(), lookup)
    raise InputError(f"expected a real number, text or a SymPy expression, not a {type(value).__name__}")


def exact(expr: Any) -> Any:
    """The expression with each Float read as the decimal that it shows."""
    floats = {}
    for number in expr.atoms(sp.Float):
        is_double = number._prec == 53 and abs(number._mpf_[2]) < 960
        floats[number] = decimal(repr(float(number)) if is_double else str(number))
    return substitute(expr, floats)


def decimal(text: str) -> sp.Expr:
    try:
        number = Decimal(text)
    except ArithmeticError:
        number = Decimal(f"1e{MAX_EXPONENT + 1}")
    if not number.is_finite():
        raise InputError(f"{text} is not a finite number")
    if abs(number.adjusted()) > MAX_EXPONENT or len(text) > MAX_EXPONENT:
        raise InputError(f"{shorten(text)} is past the limit of {MAX_EXPONENT} on digits and powers of ten")
    fraction = Fraction(number)
    return sp.Rational(fraction.numerator, fraction.denominator)


def _is_astronomical(function: Any, args: list[sp.Expr]) -> bool:
    """Whether even the exponent of the result is too long to compute with. Sums might cancel, and pass."""
    if function not in (sp.Pow, sp.exp, sp.factorial, sp.gamma) or any(
        a.free_symbols or a.has(sp.Add) for a in args
    ):
        return False
    if args[-1].is_Rational and abs(args[-1]) < _LARGEST_LOGARITHM:
        return False
    size = (args[1] * sp.log(abs(args[0]), evaluate=False) if function is sp.Pow else args[0]).evalf(5)
    return bool(size.is_Float and abs(size) > _LARGEST_LOGARITHM)


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


class _Parser:
    """Recursive descent over + - * / ^ ! and calls, with Python's precedence."""

    def __init__(self, text: str, lookup: Lookup) -> None:
        self._text, self._lookup, self._depth = text, lookup, 0
        tokens = [
            _Token(kind, match[kind], match.start(kind) + 1)
            for match in _TOKEN.finditer(text.translate(_LOOKALIKES).rstrip())
            if (kind := match.lastgroup)
        ]
        self._stack = [_Token("end", "", len(text) + 1), *reversed(tokens)]

    def whole(self) -> sp.Expr:
        result = self._sum()
        self._expect("")
        if result.has(*_NOT_FINITE) or result.has(sp.I):
            raise InputError(f"'{shorten(self._text)}' is not a finite real number")
        return result

    def _fail(self, token: _Token, problem: str) -> InputError:
        return InputError(f"cannot read '{shorten(self._text)}' at column {token.column}: {problem}")

    def _take(self, *signs: str) -> str:
        return self._stack.pop().text if self._stack[-1].text in signs else ""

    def _expect(self, sign: str) -> None:
        token = self._stack.pop()
        if token.text == sign:
            return
        if token.kind in ("number", "name") or token.text == "(":
            raise self._fail(
                token, f"an operator is missing before '{shorten(token.text)}'; write 2*x, not 2x"
            )
        if token.kind == "end":
            raise self._fail(token, "a bracket is not closed")
        hint = "; write decimals with a point" if token.text == "," else ""
        raise self._fail(token, f"unexpected {token.text!r}{hint}")

    def _sum(self) -> sp.Expr:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else -self._product())
        return sp.Add(*terms)

    def _product(self) -> sp.Expr:
        factors = [self._signed()]
        while sign := self._take("*", "/"):
            token, factor = self._stack[-1], self._signed()
            if sign == "/" and factor == 0:
                raise self._fail(token, "division by zero")
            factors.append(factor if sign == "*" else 1 / factor)
        return sp.Mul(*factors)

    def _signed(self) -> sp.Expr:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._fail(self._stack[-1], f"nested past the limit of {MAX_DEPTH} levels")
        if sign := self._take("+", "-"):
            result = self._signed() if sign == "+" else -self._signed()
        else:
            token, result = self._stack[-1], self._atom()
            if self._take("!"):
                result = self._apply(token, sp.factorial, [result])
            if self._take("^", "**"):
                result = self._apply(token, sp.Pow, [result, self._signed()])
        self._depth -= 1
        return result

    def _atom(self) -> sp.Expr:
        token = self._stack.pop()
        if token.kind == "number":
            return decimal(token.text)
        if token.text == "(":
            inner = self._sum()
            self._expect(")")
            return inner
        if token.kind != "name":
            raise self._fail(token, "expected a number, a name or a bracket")
        name = canonical(token.text)
        if self._take("("):
            return self._call(token, name)
        if name.lower() in ("inf", "infinity", "oo", "nan"):
            raise self._fail(token, f"{name} is not a finite number")
        return _CONSTANTS[name] if name in _CONSTANTS else self._lookup(name)

    def _call(self, token: _Token, name: str) -> sp.Expr:
        if name.lower() not in _FUNCTIONS:
            product = f"for a product write {shorten(name)}*(...)"
            raise self._fail(token, str(unknown("function", name, _FUNCTIONS, product)))
        function, arity = _FUNCTIONS[name.lower()]
        args = [self._sum()]
        while self._take(","):
            args.append(self._sum())
        self._expect(")")
        if len(args) != arity and (arity or len(args) < 2):
            raise self._fail(token, f"{name} takes {arity or 'two or more'} argument{'s' * (arity != 1)}")
        return self._apply(token, function, args)

    def _apply(self, token: _Token, function: Callable[..., sp.Expr], args: list[sp.Expr]) -> sp.Expr:
        if _is_astronomical(function, args):
            raise self._fail(token, "this number is past the limit of 10^(±10^600); work with its logarithm")
        result = apply(function, args)
        if result.has(*_NOT_FINITE) or result.has(sp.I) or result.is_extended_real is False:
            raise self._fail(token, "this is not a finite real number")
        return result
