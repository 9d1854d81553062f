"""Builds expressions without letting SymPy's automatic evaluation hang or guess.

SymPy computes (9/10)^(10^9) and (10^9)! exactly as soon as it sees them. It also decides floors and
signs from a few floating-point digits, and so takes sin(log(1 + 10⁻¹³⁰)) for 0. Numbers that would
lead it there are wrapped in `Held`, and left to the evaluator.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational

_EXACT_BITS = 400_000
_RADICAND_BITS = 1_000
_DENSE_DEGREE = 1_000_000  # a sign check lists all the coefficients of a polynomial
# A sign check on these takes time with the size of the argument, or overflows.
_REDUCING = (sp.exp, sp.erf, sp.erfc, sp.sinh, sp.cosh, sp.tanh)
_HUGE = 2**400
_GROWING = (sp.factorial, sp.gamma, sp.loggamma, sp.binomial, sp.beta, sp.rf, sp.ff, sp.catalan)
_RECURSIVE = (sp.uppergamma, sp.lowergamma, sp.expint, sp.zeta, sp.polygamma, sp.harmonic)
_LARGEST_EXACT: dict[object, int] = dict.fromkeys(_GROWING, 20_000) | dict.fromkeys(_RECURSIVE, 100)
# Near 1 these round to exactly 0 in SymPy's low-precision checks.
VANISHING = (sp.log, sp.loggamma, sp.acos, sp.acosh)
DECISIONS = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
BRANCHING = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside)
_CHOICES = (*DECISIONS, sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)


class Held(sp.Expr):
    """A number that prints and evaluates as itself, but that SymPy does not compute with until `doit`."""

    is_commutative = True
    is_real = True
    is_number = False

    def doit(self, **hints: Any) -> sp.Basic:
        return self.args[0].doit(**hints)

    def _eval_is_integer(self) -> bool | None:
        return self.args[0].is_Integer or None

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_positive if self.args[0].is_Rational else None

    def _eval_is_extended_negative(self) -> bool | None:
        return self.args[0].is_negative if self.args[0].is_Rational else None

    def _eval_evalf(self, prec: int) -> Any:
        return self.args[0]._evalf(prec)  # type: ignore[attr-defined]

    def _sympystr(self, printer: Any) -> str:
        text = printer._print(self.args[0])
        return text if text.isalnum() or isinstance(self.args[0], sp.Integral) else f"({text})"

    _pythoncode = _mpmathcode = _numpycode = _sympystr

    def _latex(self, printer: Any) -> str:
        text = printer._print(self.args[0])
        return rf"\left({text}\right)" if self.args[0].is_Add else text


class Binder(sp.Expr):
    """A node with bound variables. `scopes` maps each one's position to the positions in its scope."""

    scopes: ClassVar[Mapping[int, tuple[int, ...]]] = {}
    args: Any

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[position] for position in self.scopes]

    def _variable_in(self, position: int) -> Any:
        return next((self.args[k] for k, scope in self.scopes.items() if position in (k, *scope)), None)

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*(arg.free_symbols - {self._variable_in(k)} for k, arg in enumerate(self.args)))

    def with_values(
        self, values: Mapping[Any, Any], put: Callable[[Any, Mapping[Any, Any]], Any]
    ) -> list[Any]:
        """Its arguments after `put`. A bound variable is not replaced, and captures nothing."""
        incoming = free_symbols(*values.values())
        renamed = {v: sp.Dummy(v.name, **v.assumptions0) for v in self.bound_symbols if v in incoming}
        args = []
        for position, arg in enumerate(self.args):
            variable = self._variable_in(position)
            if variable in renamed:
                arg = substitute(arg, {variable: renamed[variable]})
            args.append(
                put(arg, {old: new for old, new in values.items() if variable not in old.free_symbols})
            )
        return args

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        args = self.with_values({old: new}, lambda arg, values: arg.subs(values))
        return self if tuple(args) == self.args else self.func(*args)


def _bits(number: Any) -> int:
    return (abs(number.p) * number.q - 1).bit_length() if number else 0


def _is_irrational(e: Any) -> bool:
    return bool(e.is_number and not e.is_Rational and e not in (sp.oo, -sp.oo))


def is_fragile(e: Any) -> bool:
    """Whether SymPy might misjudge the sign of this number."""
    if not e.is_number or not e.has(*VANISHING):
        return False
    rest = e.as_coeff_Mul()[1]
    return not (isinstance(rest, sp.log) and rest.args[0].is_Rational)


def _holds_exponent(base: sp.Expr, exponent: Any) -> bool:
    """Only numeric factors are multiplied out; a root also sends them to be factored."""
    if not exponent.is_Rational or exponent in (0, 1, -1):
        return False
    if abs(exponent) > _DENSE_DEGREE and base.free_symbols:
        return True
    factors: list[Any] = [f.as_base_exp() for f in sp.Mul.make_args(base)]
    size = sum(_bits(b) * abs(e.p) for b, e in factors if b.is_Rational and e.is_Rational)
    if exponent.is_Integer:
        # An irrational power is not multiplied out, but a sign check would write out all its digits.
        return max(size, base.is_number and not base.is_Rational) * abs(exponent.p) > _EXACT_BITS
    return size * max(abs(exponent.p), exponent.q) > _RADICAND_BITS


def _held_in_exp(term: sp.Expr) -> sp.Expr:
    """In exp(q log b + …), SymPy turns that term into b^q."""
    q, rest = term.as_coeff_Mul()
    if isinstance(rest, sp.log) and _holds_exponent(rest.args[0], q):
        return Held(q) * rest
    return term


def _held_arguments(function: Any, args: Sequence[Any]) -> list[bool]:
    if function is sp.Pow:
        base, exponent = args
        costly = _holds_exponent(base, exponent)
        return [is_fragile(base) and not exponent.is_Integer, costly or is_fragile(exponent)]
    if function in _CHOICES:
        return [_is_irrational(a) for a in args]
    if (
        function in _REDUCING
        and args[0].is_number
        and any(abs(x) > _HUGE for x in args[0].atoms(sp.Rational))
    ):
        return [True]
    limit = _LARGEST_EXACT.get(function)
    return [is_fragile(a) or bool(limit and a.is_Rational and abs(a) > limit) for a in args]


def settle_signs(integers: Iterable[sp.Basic]) -> None:
    """Until it knows these two facts, SymPy may find the sign of a long integer by asking if it is prime."""
    for integer in integers:
        _ = integer.is_positive, integer.is_zero


def apply(function: Any, args: Sequence[Any]) -> Any:
    """function(*args), evaluated only where that is exact and quick; nan where it has no real value."""
    if function is sp.Pow and args[0] is sp.E:
        function, args = sp.exp, args[1:]
    checked = function is sp.Pow or function in _CHOICES or isinstance(function, sp.FunctionClass)
    if not checked or not all(isinstance(a, sp.Expr) for a in args):
        return function(*args)
    if sp.nan in args:
        return sp.nan
    settle_signs(a for a in args if a.is_Integer)
    if function is sp.Pow and all(a.is_Rational for a in args) and args[0] < 0 and not args[1].is_Integer:
        return sp.nan
    if function is sp.exp:
        args = [sp.Add(*map(_held_in_exp, sp.Add.make_args(args[0])))]
    if function is sp.erfc and args[0].free_symbols:
        # SymPy would write erfc(−z) as 2 − erfc(z), which cancels to nothing where z is negative.
        return function(*args, evaluate=False)
    try:
        result = function(
            *(Held(a) if h else a for a, h in zip(args, _held_arguments(function, args), strict=True))
        )
    except sp.PrecisionExhausted:
        return function(*args, evaluate=False)
    except (TypeError, ValueError, ZeroDivisionError):
        return sp.nan
    return sp.nan if result.has(sp.I, sp.zoo) else result


def is_singular(e: Any) -> bool:
    """Whether a part of it is infinite or not real."""
    roots = (p for p in e.atoms(sp.Pow) if not p.exp.is_integer)
    return e.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or any(p.base.is_negative for p in roots)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return apply(sp.Pow, [base, exponent])


def branches(e: Any) -> list[tuple[Any, Any]]:
    """The values and conditions of a Piecewise."""
    return [pair.args for pair in e.args]


def chosen_branch(node: Any, sign: Callable[[sp.Expr], int]) -> sp.Expr:
    """What one of `BRANCHING` comes to, given the sign of each expression. It is nan if no case applies."""
    if isinstance(node, sp.Piecewise):
        for value, condition in branches(node):
            if condition.xreplace({r: r.func(sign(r.lhs - r.rhs), 0) for r in condition.atoms(Relational)}):
                return value
        return sp.nan
    if isinstance(node, sp.Min | sp.Max):
        best: Any = node.args[0]
        for other in node.args[1:]:
            best = other if (sign(other - best) > 0) == isinstance(node, sp.Max) else best
        return best
    side = sign(node.args[0])
    return side * node.args[0] if isinstance(node, sp.Abs) else node.func(side, *node.args[1:])


def unnest(e: Any) -> tuple[sp.Expr, sp.Tuple]:
    """The body and the outermost limits of a sum, product or integral."""
    *inner, outer = e.limits
    return (e.func(e.function, *inner) if inner else e.function), outer


def substitute(expr: Any, values: Mapping[Any, sp.Expr], decide: Callable[[Any], bool] | None = None) -> Any:
    """Replaces free symbols or numbers all at once, visiting each shared subexpression once.

    `decide` settles a relation between numbers.
    """
    done: dict[sp.Basic, Any] = dict(values)

    def visit(e: Any) -> Any:
        if e not in done:
            done[e] = rebuilt(e)
        return done[e]

    def rebuilt(e: Any) -> Any:
        if isinstance(e, ExprWithLimits) and all(len(limit) == 3 for limit in e.limits):
            body, (index, *ends) = unnest(e)
            inner = {old: new for old, new in values.items() if old != index}
            if any(s.name == index.name for new in inner.values() for s in new.atoms(sp.Symbol)):
                taken = {s.name for part in (e, *inner.values()) for s in part.atoms(sp.Symbol)}
                inner[index] = sp.Dummy(unused_name(index.name, taken, "1"), **index.assumptions0)
            return e.func(substitute(body, inner, decide), (inner.get(index, index), *map(visit, ends)))
        if isinstance(e, sp.Piecewise):
            return chosen(e)
        if isinstance(e, Binder) and e.scopes:
            args = e.with_values(values, lambda arg, inner: substitute(arg, inner, decide))
        else:
            args = [visit(arg) for arg in e.args]
        if all(a is b for a, b in zip(args, e.args, strict=True)):
            return e
        if sp.nan in args and not isinstance(e, sp.Expr):
            return sp.nan
        new = apply(e.func, args)
        return sp.S(decide(new)) if decide and new.is_Relational and not new.free_symbols else new

    def chosen(e: sp.Piecewise) -> sp.Expr:
        kept = []
        for value, condition in branches(e):
            if (condition := visit(condition)) is sp.nan:
                break
            if condition is not sp.false:
                kept.append((visit(value), condition))
            if condition is sp.true:
                break
        return sp.Piecewise(*kept) if kept else sp.nan

    return visit(expr) if values else expr


def unused_name(name: str, taken: Collection[str], mark: str) -> str:
    """The name, with `mark` added to its subscript until it is free."""
    while name in taken:
        name += mark if "_" in name else "_" + mark
    return name


def free_symbols(*expressions: sp.Basic) -> set[sp.Symbol]:
    return {s for e in expressions for s in e.free_symbols if isinstance(s, sp.Symbol)}
