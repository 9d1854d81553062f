"""What kind of thing a letter is, where the text shows that it is not just a real number."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from .._cache import cached_property
from .arrays import Arrays
from .reading.meanings import CONSTANTS
from .scope import bound_names, has_order, mentioned
from .text import names, prose
from .text.manuscript import Claim
from .text.names import Name, canonical, stem
from .text.tokens import Tokens, spell, text_at
from .text.vocabulary import FUNCTIONS, OPERATORS

_INDICATOR = re.compile(
    r"(?i)indicator|bernoulli|binary|zero-one|dummy|flag|otherwise|at most one|\b(0|zero) or (1|one)\b"
)
_USUAL = {"Gamma": re.compile("(?i)gamma|beta|erlang|chi"), "Phi": re.compile("(?i)normal|gauss|brownian")}
_HALLMARKS = (r"\Gamma", r"\Phi", r"\pi", r"\int", r"\erf", r"\erfc", "!")  # of formulas about those two
_OPERAND = re.compile(r"(?:E|E\}|Var|P|P\})[(\[]([A-Z])(?:_\w|_\{[^{}]*\})?(?:[)\]<>=]|\\[lg]eq)")
_ANALYTIC = FUNCTIONS | OPERATORS | {r"\Gamma", r"\Phi"}


class Kinds:
    """For one outermost section, since a book uses each letter for many things."""

    def __init__(self, claims: Sequence[Claim], sentences: Mapping[int, str]) -> None:
        self._claims, self._sentences = claims, list(sentences.values())
        self.arrays = Arrays(claims, self._sentences)

    @cached_property
    def _names(self) -> list[list[Name]]:
        return [names.every(claim.both) for claim in self._claims]

    @cached_property
    def indicators(self) -> set[str]:
        return set(map(stem, prose.subjects(filter(_INDICATOR.search, self._sentences))))

    @cached_property
    def values(self) -> dict[str, tuple[float, ...]]:
        """From statements such as ε ∈ {−1, 1}."""
        found = {}
        for claim in (claim for claim in self._claims if claim.sign.text == r"\in"):
            listed = re.fullmatch(
                r"\\\{((?:[-+]?[0-9]{1,3},){1,5}[-+]?[0-9]{1,3})\\\}", spell(claim.right, False)
            )
            if listed and (name := names.lone(claim.left)):
                found[name.stem] = tuple(map(float, listed[1].split(",")))
        return found

    @cached_property
    def reals(self) -> set[str]:
        return set(map(stem, prose.called(self._sentences, r"reals?(?: numbers?)?|negative")))

    @cached_property
    def imaginary_units(self) -> str:
        return "ij" if any(re.search("(?i)imaginary|complex", words) for words in self._sentences) else "i"

    @cached_property
    def has_iterates(self) -> bool:
        """Whether f²(x) may be f(f(x))."""
        return any(re.search("(?i)compos|iterat", words) for words in self._sentences)

    @cached_property
    def _subjects(self) -> list[str]:
        return prose.subjects(self._sentences)

    @cached_property
    def named_constants(self) -> set[str]:
        return {symbol.removesuffix("^") for symbol in self._subjects} & CONSTANTS.keys()

    def doubtful_constants(self, tokens: Tokens) -> set[str]:
        """Those of e and π that may be symbols there.

        Without calculus or a special function, only the author's use tells. A symbol of theirs stands by
        itself somewhere in the section, or as a plain factor beside other symbols.
        """
        every = names.every(tokens)
        is_analytic = any(token.text in _ANALYTIC for token in tokens)
        is_analytic |= any(name.symbol == "e" and bool(names.every(name.power)) for name in every)
        found = set()
        for name in (name for name in every if name.symbol in CONSTANTS):
            is_named = name.symbol in self.named_constants
            if is_analytic:
                found |= {name.symbol} if is_named and name.symbol == "e" and not name.power else set()
            elif is_named or (not name.power and mentioned(tokens)):
                found.add(name.symbol)
        return found

    @cached_property
    def _unnamed(self) -> set[str]:
        """Those of Γ and Φ that the prose does not call by their usual names."""
        return {name for name, words in _USUAL.items() if not any(map(words.search, self._sentences))}

    @cached_property
    def own_functions(self) -> set[str]:
        """Those of them that the text gives a formula of its own, as in Φ(z) = z/(2 − z)."""
        found = set()
        for claim in self._claims:
            if claim.sign.text != "=" or claim.link or text_at(claim.left, 0)[1:] not in self._unnamed:
                continue
            if names.lone(claim.left[2:-1]) and not any(token.text in _HALLMARKS for token in claim.right):
                found.add(claim.left[0].text[1:])
        return found

    def doubtful_functions(self, tokens: Tokens) -> set[str]:
        """Those of them in a step that shows nothing typical of the usual ones."""
        texts = [token.text for token in tokens]
        present = {name for name in self._unnamed if "\\" + name in texts}
        return present if sum(text in _HALLMARKS for text in texts) < 2 else set()

    @cached_property
    def indexed(self) -> set[str]:
        """Letters whose superscript may be an index, as in θ^0 = 1 or x^{k+1} = x^k − g."""
        found = set()
        for claim, present in zip(self._claims, self._names, strict=True):
            if present and present[0].end == len(claim.left) and present[0].token is claim.left[0]:
                power = canonical(present[0].power)
                is_spread = f")^{power}" in canonical(claim.right).replace("{", "")  # as in z^n = (x + y)^n
                is_power = power in ("", "2", "3", "4", "-1") or is_spread
                found |= set() if is_power or claim.link else {present[0].stem}
        return (found | {stem(s) for s in self._subjects if s.endswith("^")}) - {"e"}

    def with_an_index_above(self, tokens: Tokens) -> list[Name]:
        """The names among the tokens whose superscript may be no exponent."""
        found = []
        for name in names.every(tokens):
            power = spell(name.power)
            is_likely = name.stem in self.indexed or (power == "0" and text_at(tokens, name.end) == "(")
            if is_likely and power not in ("", "2"):
                found.append(name)
        return found

    @cached_property
    def has_variance(self) -> bool:
        return any("varian" in words for words in self._sentences)

    @cached_property
    def variables(self) -> set[str]:
        """Letters that stand by themselves in an expectation, or first in an event."""
        written = (spell(claim.both, False) for claim in self._claims)
        return {letter for text in written for letter in _OPERAND.findall(text)}

    @cached_property
    def varying(self) -> set[str]:
        """Symbols of which the text says that they are of some order."""
        sized = (c for c in self._claims if c.sign.text in (r"\sim", r"\ll", r"\gg") or has_order(c.right))
        return {name.symbol for claim in sized if (name := names.lone(claim.left))}

    @cached_property
    def _uses(self) -> Counter[str]:
        written = Counter(name.symbol for present in self._names for name in present)
        return written + Counter(self._subjects)

    def is_stray(self, symbol: str, chain: Sequence[Claim]) -> bool:
        """Whether the letter stands once in that chain and nowhere else, or is an index outside its sum."""
        if any(symbol in bound_names(claim.whole) for claim in chain):
            return True
        own = sum(name.symbol == symbol for claim in chain for name in names.every(claim.both))
        return 0 < own == self._uses[symbol] <= 2


def by_section(claims: Sequence[Claim], words: Mapping[int, Mapping[int, str]]) -> dict[int, Kinds]:
    sections = defaultdict(list)
    for claim in claims:
        sections[claim.place.sections[0]].append(claim)
    return {number: Kinds(found, words.get(number, {})) for number, found in sections.items()}
