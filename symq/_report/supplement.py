"""A formula as a Python module that needs only mpmath, for a paper's supplement."""

import ast
import builtins
import inspect
import keyword
import re
import textwrap
from collections.abc import Iterable
from typing import Any, NoReturn

import sympy as sp
from sympy.core.relational import Relational
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.pycode import MpmathPrinter

from .._algebra.safe import BRANCHING, Held, free_symbols, unnest
from .._algebra.transforms import multiplied_out
from .._errors import InputError, shorten
from .._formula import Condition, Formula, compiled_of
from .._formula.failures import guarded, show
from .._numeric import Implicit, Program
from . import supplement_tools

_WIDTH = 100
_LONG_SUM = 30  # terms, past which they stand in a list, since Python compiles a chain of + recursively
_TAKEN = {"mp", *keyword.kwlist, *dir(builtins)}
_NOTICE = (
    "Written by symq. This module needs only mpmath, and works at the precision mpmath.mp.dps. Its "
    "digits are not guaranteed: rounding is not bounded, and integrals and roots are found by ordinary "
    "numerical methods. symq eval gives guaranteed digits."
)
_GUARD_DIGITS = 20


def module(formula: Formula, name: str) -> str:
    """Its one public function has that name, and takes the formula's symbols as keywords."""
    compiled, printer = compiled_of(formula), _Printer(name)
    with guarded():
        needed = sorted(compiled.needed, key=lambda symbol: symbol.name)
        arguments = [printer.doprint(symbol) for symbol in needed]
        lines = [f"{argument} = _number({argument})" for argument in arguments]
        for condition, involved, _ in compiled.conditions:
            if involved <= compiled.needed and printer.can_print(condition.relation):
                lines += _check(condition, printer)
        for symbol, program in reversed(compiled.where.items()):
            assert isinstance(program, Program)
            lines.append(_assigned(printer.doprint(symbol), printer.doprint(program.expr)))
        lines.append(_assigned("_value", printer.doprint(compiled.body.expr)))
    function = (
        f"def {name}({'*, ' * bool(arguments)}{', '.join(arguments)}):\n"
        + textwrap.indent(_docstring(str(formula)), "    ")
        + f"\n    with mp.extradps({_GUARD_DIGITS}):\n"
        + textwrap.indent("\n".join(lines), " " * 8)
        + "\n    return mp.mpf(_value)"
    )
    source = f"The formula is from {formula.source}.\n\n" if formula.source else ""
    source += f"{formula.hypotheses}\n\n" * bool(formula.hypotheses)
    header = _docstring("\n".join(textwrap.fill(line, _WIDTH) for line in (source + _NOTICE).split("\n")))
    return "\n\n\n".join([f"{header}\n\nfrom mpmath import mp", function, *_helpers("\n".join(lines))])


def _check(condition: Condition, printer: "_Printer") -> list[str]:
    return [f"if not ({printer.doprint(condition.relation)}):", f"    raise ValueError({condition.breach!r})"]


def _docstring(text: str) -> str:
    return '"""' + text.replace("\\", "\\\\").replace('"', r"\"") + '\n"""'


def _assigned(target: str, code: str) -> str:
    if len(line := f"{target} = {code}") <= _WIDTH - 8:
        return line
    rows = textwrap.wrap(code, _WIDTH - 12, break_long_words=False, break_on_hyphens=False)
    return f"{target} = (\n" + "".join(f"    {row}\n" for row in rows) + ")"


def _helpers(code: str) -> list[str]:
    """Those that the code calls, directly or through another."""
    texts = {}
    for node in ast.parse(inspect.getsource(supplement_tools)).body:
        if isinstance(node, ast.FunctionDef):
            node.returns = None
            for argument in node.args.args:
                argument.annotation = None
            texts[node.name] = ast.unparse(node)
    used: set[str] = set()
    while new := {name for name in texts.keys() - used if re.search(rf"\b{name}\(", code)}:
        used, code = used | new, code + "".join(texts[name] for name in new)
    return [text for name, text in texts.items() if name in used]


class _Printer(MpmathPrinter):
    printmethod = "_supplement"  # a node's own code for mpmath calls symq

    def __init__(self, function: str) -> None:
        super().__init__({"strict": True})
        self._names: dict[sp.Symbol, str] = {}
        self._taken = _TAKEN | {function}

    def doprint(self, expr: Any, assign_to: Any = None) -> str:
        try:
            return self._print(expr)
        except PrintMethodNotImplementedError:
            self._refuse(expr, "it has a function that mpmath lacks")

    def can_print(self, expr: sp.Basic) -> bool:
        try:
            return bool(self.doprint(expr))
        except InputError:
            return False

    def _refuse(self, node: sp.Basic, why: str) -> NoReturn:
        raise InputError(
            f"{shorten(show(node), 50)} cannot be written in plain mpmath: {why}; use symq eval or table"
        )

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return re.sub(r"^mpmath\.", "mp.", fqn).removeprefix("builtins.")

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if symbol not in self._names:
            name = re.sub(r"\W|^(?![A-Za-z])", "v", symbol.name, flags=re.ASCII)
            while name in self._taken:
                name += "_"
            self._names[symbol] = name
            self._taken.add(name)
        return self._names[symbol]

    _print_Dummy = _print_Symbol

    def _call(self, function: str, *arguments: Any) -> str:
        return f"{function}({', '.join(a if isinstance(a, str) else self._print(a) for a in arguments)})"

    def _listed(self, items: Iterable[sp.Basic]) -> str:
        return f"[{', '.join(map(self._print, items))}]"

    def _lambda(self, body: sp.Expr, variable: sp.Symbol) -> str:
        return f"lambda {self._print(variable)}: {self._print(body)}"

    def _print_Add(self, expr: Any, order: Any = None) -> str:
        is_long = len(expr.args) > _LONG_SUM
        return self._call("mp.fsum", self._listed(expr.args)) if is_long else super()._print_Add(expr, order)

    def _print_Rational(self, expr: Any) -> str:
        return f"mp.mpf({expr.p})/{expr.q}"

    _print_Half = _print_Rational

    def _print_Held(self, expr: Held) -> str:
        return self._call("mp.mpf", expr.args[0])

    def _print_floor(self, expr: Any) -> str:
        return self._call(f"_{expr.func.__name__}", expr.args[0])

    _print_ceiling = _print_floor

    def _print_LambertW(self, expr: Any) -> str:
        return self._call("mp.lambertw", *expr.args) + ".real"

    def _print_Sum(self, expr: Any) -> str:
        body, (index, *ends) = unnest(expr)
        return self._call("_sum", self._lambda(body, index), *ends)

    def _integral(self, body: Any, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> str:
        kinks = set()
        for node in (n for n in body.atoms(*BRANCHING, sp.floor, sp.ceiling) if variable in n.free_symbols):
            if not isinstance(node, sp.Piecewise) or low is -sp.oo:
                self._refuse(node, "the places of its kinks are not written out")
            for test in (r.lhs - r.rhs for r in node.atoms(Relational) if variable in r.free_symbols):
                if variable in free_symbols(slope := test.diff(variable)):
                    self._refuse(node, "the places of its kinks are not written out")
                kinks.add(-test.xreplace({variable: 0}) / slope)
        listed = self._listed(sorted(kinks, key=sp.default_sort_key))
        return self._call("_integral", self._lambda(body, variable), low, high, listed)

    def _print_Integral(self, expr: Any) -> str:
        body, limits = unnest(expr)
        return self._integral(body, *limits)

    def _print_TailIntegral(self, expr: Any) -> str:
        return self._print(expr.shown())

    _print_WeightedTail = _print_TailIntegral

    def _print_PartialGamma(self, expr: Any) -> str:
        order, rate, end = expr.args
        return f"({self._print(end**order / order)})*" + self._call(
            "mp.hyp1f1", order, order + 1, -rate * end
        )

    def _print_FirstRoot(self, expr: Any) -> str:
        function, variable, *ends = expr.args
        if ends != [0, sp.oo]:
            self._refuse(expr, "its range is not that of the positive numbers")
        if function.is_polynomial(variable):
            return self._call("_polynomial_root", self._listed(_coefficients(function, variable)))
        return self._call("_scanned_root", self._lambda(function, variable), "mp.mpf(2)**-100", "1.05")

    def _print_LastRoot(self, expr: Any) -> str:
        return self._call(
            "_scanned_root", self._lambda(*expr.args[:2]), self._call("mp.mpf", expr.args[2]), "0.95"
        )

    def _print_IncreasingRoot(self, expr: Any) -> str:
        return self._call("_increasing_root", self._lambda(*expr.args[:2]), *expr.args[2:])

    def _print_Quantile(self, expr: Any) -> str:
        return self._print(expr.as_root())

    def _print_ResidueSum(self, expr: Any) -> str:
        top, bottom = (self._listed(coefficients[::-1]) for coefficients in expr.coefficients())
        return self._call("_residues", top, bottom, expr.args[3])

    def _print_LatticeTail(self, expr: Implicit) -> str:
        self._refuse(expr, "its terms cancel to far more digits than are asked for")

    def _print_TwoSidedRoot(self, expr: Any) -> str:
        return self._print(expr.cases())

    def _print_Minimum(self, expr: Implicit) -> str:
        self._refuse(expr, "it needs the minimum of a function")

    def _print_DataMoment(self, expr: Implicit) -> str:
        self._refuse(expr, "it needs the observations themselves")

    def _print_Implicit(self, expr: Implicit) -> str:
        self._refuse(expr, "it needs a numerical inversion, which mpmath's own does not do reliably")


def _coefficients(polynomial: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """From the highest power down, with no coefficient multiplied out."""
    terms: dict[int, sp.Expr] = {}
    for term in multiplied_out(polynomial, variable):
        coefficient, power = term.as_independent(variable, as_Add=False)
        power = sp.degree(power, variable)
        terms[int(power)] = terms.get(int(power), sp.S.Zero) + coefficient
    return [terms.get(k, sp.S.Zero) for k in range(max(terms), -1, -1)]
