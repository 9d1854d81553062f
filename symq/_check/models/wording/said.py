"""The record of what has been said of some random variables."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ...reading.meanings import Role
from ...text import names
from ...text.clean import clean
from ...text.manuscript import Claim
from ...text.outline import Place
from ...text.tokens import WORD, Token, Tokens, lex, spell

ANY = "*"  # in a pair of independent variables, every other one
RANDOM, WHOLE, POSITIVE, REAL, CONTINUOUS = "random", "whole", "positive", "real", "continuous"
EVENT, CONSTANT, BINARY, FROM_ONE = "event", "constant", "binary", "from one"


class Named(NamedTuple):
    """That a variable has a law of some family."""

    variable: Tokens
    family: str
    values: list[tuple[str, Tokens]]  # the key is empty where only the position tells
    words: str


@dataclass
class Said:
    """A variable is known by its family: X stands for X₁, X₂, … as well."""

    place: Place
    traits: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    independent: set[frozenset[str]] = field(default_factory=set)  # a single family: its members are
    uncorrelated: set[frozenset[str]] = field(default_factory=set)
    is_vaguely_independent: bool = False
    laws: list[Named] = field(default_factory=list)
    roles: dict[str, Role] = field(default_factory=dict)
    equations: list[Claim] = field(default_factory=list)
    counts: dict[str, Tokens] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)  # whose law each has
    disjoint: list[tuple[tuple[str, ...], bool]] = field(default_factory=list)  # and whether they cover all
    supports: dict[str, list[Tokens]] = field(default_factory=dict)  # its values, perhaps with dots
    subsets: dict[str, str] = field(default_factory=dict)  # what each set or event lies in
    introduced: set[str] = field(default_factory=set)
    is_passing: bool = False  # it supposes all this for itself alone

    def alike(self, families: set[str]) -> set[str]:
        """With those that have the same law as one of them."""
        owners = families | {self.copies[name] for name in families & self.copies.keys()}
        return owners | {name for name, owner in self.copies.items() if owner in owners}


def family(tokens: Tokens) -> str:
    name = names.scan(tokens, 0)
    assert name
    return family_of(name)


def family_of(name: names.Name) -> str:
    return name.sequence.removesuffix("_") if name.is_term else name.symbol


def filled(place: Token, text: str, *parts: Tokens) -> list[Token]:
    """The formula with a part in place of each #, or the one part in place of all."""
    pending = list(parts) * text.count("#")
    pieces = (pending.pop(0) if t.text == "#" else [place.turned(t.text, t.value)] for t in clean(lex(text)))
    return [token for piece in pieces for token in piece]


def is_term(tokens: Tokens) -> bool:
    name = names.scan(tokens, 0)
    return bool(name and name.is_term)


def anonymous(function: names.Name) -> Tokens:
    """A variable for a distribution function or density that the text gives to none. F and f share theirs."""
    return filled(
        function.token,
        "X_{#}",
        [function.token.turned(WORD, function.stem.upper() + spell(function.subscript))],
    )
