"""Turns users' numbers and text into exact SymPy expressions. Nothing here executes text."""

import numbers
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ._algebra.safe import Binder, Held, apply, power, substitute
from ._errors import InputError, LimitError, shorten, unknown, warn
from ._functions import FUNCTIONS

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
_INFINITY = ("inf", "infinity", "oo")
# Those that are not simply SymPy's function of that name.
_SPECIAL: dict[str, Callable[..., sp.Expr]] = {
    "sqrt": lambda z: power(z, sp.S.Half),
    "log2": lambda z: apply(sp.log, [z]) / sp.log(2),
    "log10": lambda z: apply(sp.log, [z]) / sp.log(10),
}
# Functions that only plain text has, each with the numbers of arguments that it takes.
_FURTHER: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...]]] = {
    "Phi": (lambda z: apply(sp.erfc, [-z / sp.sqrt(2)]) / 2, (1,)),
    **dict.fromkeys(("LambertW", "lambertw"), (lambda *args: sp.LambertW(*args, evaluate=False), (1, 2))),
    "loggamma": (sp.loggamma, (1,)),
    "uppergamma": (sp.uppergamma, (2,)),
    "lowergamma": (sp.lowergamma, (2,)),
}
# The node for root(f, u), which a higher layer defines and enters here.
BINDERS: dict[str, Callable[[sp.Expr, sp.Symbol], sp.Expr]] = {}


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
        raise type(error)(f"{what}: {error}") from None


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
        raise LimitError(f"{shorten(text)} is past the limit of {MAX_EXPONENT} on digits and powers of ten")
    fraction = Fraction(number)
    return sp.Rational(fraction.numerator, fraction.denominator)


def _is_astronomical(function: Any, args: list[sp.Expr]) -> bool:
    """Whether even the exponent of the result is too long to compute with. Sums might cancel, and pass."""
    if function not in (sp.Pow, sp.exp, sp.factorial, sp.gamma) or any(
        a.free_symbols or a.has(sp.Add, ExprWithLimits) for a in args
    ):
        return False
    if args[-1].is_Rational and abs(args[-1]) < _LARGEST_LOGARITHM:
        return False
    size = (args[1] * sp.log(abs(args[0]), evaluate=False) if function is sp.Pow else args[0]).evalf(5)
    return bool(size.is_Float and abs(size) > _LARGEST_LOGARITHM)


def _is_not_finite(e: sp.Expr) -> bool:
    """Apart from the limits of a sum, an integral or a root."""
    inside = e.xreplace({node: sp.Dummy() for node in e.atoms(ExprWithLimits, Binder)})
    return inside.has(*_NOT_FINITE, sp.I)


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


class _Parser:
    """Recursive descent over + - * / ^ ! and calls, with Python's precedence."""

    def __init__(self, text: str, lookup: Lookup) -> None:
        self._text, self._lookup, self._depth = text, lookup, 0
        self._bound: dict[str, sp.Symbol] = {}
        tokens = [
            _Token(kind, match[kind], match.start(kind) + 1)
            for match in _TOKEN.finditer(text.translate(_LOOKALIKES).rstrip())
            if (kind := match.lastgroup)
        ]
        self._stack = [_Token("end", "", len(text) + 1), *reversed(tokens)]

    def whole(self) -> sp.Expr:
        result = self._sum()
        self._expect("")
        if _is_not_finite(result):
            raise InputError(f"'{shorten(self._text)}' is not a finite real number")
        return result

    def _fail(self, token: _Token, problem: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"cannot read '{shorten(self._text)}' at column {token.column}: {problem}")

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
            raise self._fail(self._stack[-1], f"nested past the limit of {MAX_DEPTH} levels", LimitError)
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
        if name.lower() in (*_INFINITY, "nan"):
            raise self._fail(token, f"{name} is not a finite number")
        if name == "E":
            warn(
                "E is read as the number 2.718...; write e for that, and another name for a symbol or a mean"
            )
        known = _CONSTANTS | self._bound
        return known[name] if name in known else self._lookup(name)

    def _call(self, token: _Token, name: str) -> sp.Expr:
        if name in BINDERS:
            return self._root(token, BINDERS[name])
        if name in _FURTHER:
            if len(args := self._arguments()) not in _FURTHER[name][1]:
                raise self._fail(token, f"{name} takes {' or '.join(map(str, _FURTHER[name][1]))} arguments")
            return self._apply(token, _FURTHER[name][0], args)
        if name.lower() not in FUNCTIONS:
            product = f"for a product write {shorten(name)}*(...)"
            raise self._fail(
                token, str(unknown("function", name, [*FUNCTIONS, *_FURTHER, *BINDERS], product))
            )
        known, _, arity = FUNCTIONS[name.lower()]
        function = _SPECIAL.get(name.lower()) or getattr(sp, known)
        if function is sp.Limit:
            raise self._fail(token, "a limit is read only by check; write its value")
        if arity == 4:
            return self._operator(token, function)
        args = self._arguments()
        if len(args) != arity and (arity or len(args) < 2):
            raise self._fail(token, f"{name} takes {arity or 'two or more'} argument{'s' * (arity != 1)}")
        if function is sp.diff and not args[1].is_Symbol:
            raise self._fail(token, "diff takes an expression and then a name, as in diff(x^2, x)")
        return self._apply(token, function, args)

    def _arguments(self) -> list[sp.Expr]:
        args = [self._sum()]
        while self._take(","):
            args.append(self._sum())
        self._expect(")")
        return args

    def _body(self, usage: InputError, kind: str) -> tuple[sp.Expr, sp.Symbol]:
        """An expression, and the bound variable that is named after it."""
        ahead = self._stack[::-1]
        depths = accumulate((t.text == "(") - (t.text == ")") for t in ahead)
        comma = next(
            (k for k, depth in enumerate(depths) if depth < 0 or (not depth and ahead[k].text == ",")), -1
        )
        if (
            ahead[comma].text != ","
            or (index := ahead[comma + 1 + (ahead[comma + 1].text == "(")]).kind != "name"
            or (name := canonical(index.text)) in _CONSTANTS
        ):
            raise usage
        # It is known before the body is read, so that SymPy does not simplify by a parameter's sign.
        variable, outer = sp.Symbol(name, **{kind: True}), self._bound
        self._bound = outer | {name: variable}
        body, self._bound = self._sum(), outer
        return body, variable

    def _root(self, token: _Token, node: Callable[[sp.Expr, sp.Symbol], sp.Expr]) -> sp.Expr:
        usage = self._fail(token, "write it as in root(u*exp(u) - x, u), for the smallest positive root")
        body, variable = self._body(usage, "real")
        if (
            not self._take(",")
            or self._stack.pop().kind != "name"
            or not self._take(")")
            or not body.has(variable)
        ):
            raise usage
        return node(body, variable)

    def _operator(self, token: _Token, kind: Any) -> sp.Expr:
        """The limits may stand in brackets of their own, as in SymPy."""
        usage = self._fail(token, f"write it as in {token.text}(x^k, (k, 0, n))")
        body, variable = self._body(usage, "real" if kind is sp.Integral else "integer")
        self._expect(",")
        is_bracketed, _ = self._take("("), self._stack.pop()
        ends = [self._end() for _ in range(2) if self._take(",")]
        if len(ends) != 2:
            raise usage
        for _ in range(1 + bool(is_bracketed)):
            self._expect(")")
        node = kind(body, (variable, *ends))
        # SymPy would evaluate a number anew each time that it wonders about a sign.
        return node if node.free_symbols else Held(node)

    def _end(self) -> sp.Expr:
        is_negative = self._stack[-1].text == "-"
        if self._stack[-1 - is_negative].text.lower() not in _INFINITY:
            return self._sum()
        del self._stack[-1 - is_negative :]
        return -sp.oo if is_negative else sp.oo

    def _apply(self, token: _Token, function: Callable[..., sp.Expr], args: list[sp.Expr]) -> sp.Expr:
        if _is_astronomical(function, args):
            raise self._fail(
                token, "this number is past the limit of 10^(±10^600); work with its logarithm", LimitError
            )
        result = apply(function, args)
        if _is_not_finite(result) or result.is_extended_real is False:
            raise self._fail(token, "this is not a finite real number")
        return result
