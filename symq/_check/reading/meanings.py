"""What the letters of a manuscript stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._formula.parts import Parts
from ..text.manuscript import Claim
from ..text.tokens import Tokens

WHOLE_LETTERS = frozenset("ijklmnN")  # what an author may take to be integers without saying so
GAP = sp.Dummy("gap", real=True)  # what the token SLOT is read as
BRANCH = sp.Symbol("branch", integer=True, nonnegative=True)  # ± is (−1) to this power
CONSTANTS = {"e": sp.E, "pi": sp.pi}
# Cumulants and Cramér coefficients have either sign.
_SIGNED = re.compile(r"(gamma|lambda|kappa)_([0-9]+|[i-n]|\{[i-n][-+][0-9]+\})")


class Bound(NamedTuple):
    """A condition that a definition was stated under."""

    left: Tokens
    operator: str
    right: Tokens
    is_standing: bool  # it is on the model as a whole, and so is assumed wherever the definition is used


class Definition(NamedTuple):
    tokens: Tokens
    origin: str  # how an assumption names it
    parameters: tuple[str, ...] = ()
    derived: Parts | None = None  # a catalogue formula, in place of tokens
    directive: int | None = None  # its position, if one made it; the text does not overrule that
    claim: Claim | None = None  # where the text states it
    range: tuple[Bound, ...] = ()


class Role(NamedTuple):
    """What a function is to a random variable: its cdf, tail, density, mgf and so on."""

    kind: str
    variable: Tokens


@dataclass
class Meanings:
    """A key is a symbol's name, a function's name with "()", or the text of an opaque quantity or call."""

    checking: bool = True  # False: a letter before a bracket is a factor, and nothing is left open
    signs: dict[str, str] = field(default_factory=dict)  # "real", "negative" and so on, if not positive
    integers: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    numbers: frozenset[str] = frozenset()  # declared, and so no functions
    sequences: frozenset[str] = frozenset()  # "a_" if a_k stands under a sum, so that a_0 is one of its terms
    definitions: dict[str, Definition] = field(default_factory=dict)
    families: tuple[Callable[[str], Definition | None], ...] = ()
    # How the whole manuscript writes a letter: as in V(N), or with no bracket after it.
    called: frozenset[str] = frozenset()
    bare: frozenset[str] = frozenset()
    variable: str = ""  # of the nearest integral, for [F]_a^b
    remainders: bool = False  # whether a catalogue series comes with its O term
    # For a step that is to be tested in a model, where E, P and loose ranges have a meaning.
    is_modelled: bool = False
    variables: frozenset[str] = frozenset()  # the letters that the text calls random variables
    events: frozenset[str] = frozenset()
    roles: dict[str, Role] = field(default_factory=dict)
    has_normal: bool = False  # whether φ stands beside Φ, and so is its density
    has_variance: bool = False  # whether V[X] is one
    has_bare_means: bool = False  # whether the author writes E X, so that brackets are not those of E
    joint: frozenset[str] = frozenset()  # the letters of such densities as p(y | x)
    subsets: dict[str, str] = field(default_factory=dict)  # what a set or a σ-field lies in
    count: Tokens = ()  # the n of x_1, …, x_n
    counts: dict[str, Tokens] = field(default_factory=dict)  # for each letter, where they differ

    def changed(self, **fields: Any) -> Self:
        return replace(self, **fields)

    def symbol(self, name: str) -> sp.Symbol:
        # A model chooses the signs itself, and SymPy must not take |X| for X.
        return _symbol(name, "real" if self.is_modelled else self.signs.get(name), name in self.integers)

    def definition(self, key: str) -> Definition | None:
        if (found := self.definitions.get(key)) or not self.families:
            return found
        return next(filter(None, (family(key) for family in self.families)), None)


@lru_cache(maxsize=4096)
def _symbol(name: str, sign: str | None, is_whole: bool) -> sp.Symbol:
    sign = sign or ("real" if _SIGNED.fullmatch(name) or is_opaque(name) else "positive")
    return sp.Symbol(name, **{sign: True}, **({"integer": True} if is_whole else {}))


def is_opaque(name: str) -> bool:
    """Whether it names a quantity such as E[S], and not a letter."""
    return name.endswith(("]", ")")) and "^(" not in name[:-1].partition("[")[0]


def _derivative(call: Any, argindex: int = 1) -> sp.Expr:
    name = call.func.__name__
    return unknown_function(name + "'" if len(call.args) == 1 else f"D{argindex}_{name}")(*call.args)


@lru_cache(maxsize=4096)
def unknown_function(name: str) -> Any:
    """Its derivative is the unknown function with a prime."""
    return sp.Function(name, real=True, fdiff=_derivative)


@lru_cache(maxsize=1 << 14)
def subexpressions(e: sp.Basic) -> frozenset[Any]:
    """With e itself. The readings and edits of a step share most of theirs, which SymPy would walk anew."""
    return frozenset([e]).union(*map(subexpressions, e.args))


def atoms(e: sp.Basic, *kinds: type) -> set[Any]:
    """As SymPy's method does, from what is remembered."""
    return {part for part in subexpressions(e) if isinstance(part, kinds)}


def is_infinite(e: sp.Basic) -> bool:
    """SymPy is slow to find that it cannot tell, so it is asked only if ∞ is more than the end of a range."""
    operands = (arg for part in subexpressions(e) if not isinstance(part, sp.Tuple) for arg in part.args)
    return bool({e, *operands} & {sp.oo, -sp.oo, sp.zoo} and e.is_infinite)


def unknowns(e: sp.Basic) -> set[sp.Expr]:
    return atoms(e, AppliedUndef)
