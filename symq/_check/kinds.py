"""What kind of thing a letter is, where the text shows that it is not just a real number."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from .._cache import cached_property
from .reading.meanings import CONSTANTS
from .scope import has_order, mentioned
from .text import names
from .text.manuscript import Claim
from .text.names import Name, canonical
from .text.outline import Place
from .text.prose import SUBJECTS
from .text.tokens import WORD, Tokens, spell, text_at
from .text.vocabulary import FUNCTIONS, OPERATORS

_ARRAY = r"matri(?:x|ces)|vectors?|operators?|kernels?|generators?"
_INDICATOR = re.compile(
    r"(?i)indicator|bernoulli|binary|zero-one|dummy|flag|otherwise|at most one|\b(0|zero) or (1|one)\b"
)
_ALGEBRA = re.compile(r"(?i)matri[xc]|commut|idempot|projection|eigen|invertib|\bblock\b")
_USUAL = {"Gamma": re.compile("(?i)gamma|beta|erlang|chi"), "Phi": re.compile("(?i)normal|gauss|brownian")}
_HALLMARKS = (r"\Gamma", r"\Phi", r"\pi", r"\int", r"\erf", r"\erfc", "!")  # of formulas about those two
_ANALYTIC = FUNCTIONS | OPERATORS | {r"\Gamma", r"\Phi"}
_TRANSPOSED = (r"\top", r"\intercal")
_MATRIX = re.compile(r"\\begin\{((.?|small)matrix|array)")
_SPACE = re.compile(r"\\mathbb\{R\}\^(?!\{?[+*])")


class Kinds:
    """For one outermost section, since a book uses each letter for many things."""

    def __init__(self, claims: Sequence[Claim], sentences: Mapping[int, str]) -> None:
        self._claims, self._sentences = claims, list(sentences.values())

    @cached_property
    def _names(self) -> list[list[Name]]:
        return [names.every(claim.both) for claim in self._claims]

    def _called(self, nouns: str) -> set[str]:
        """The symbols that the prose names so, as in "the matrix A" or "A is a square matrix"."""
        lists = r"(?:⟨[^⟩]*⟩[\s,]*(?:and\s*)?)+"
        before = rf"(?:{nouns})(?: (?:random|variables?|functions?))*\s+({lists})"
        after = rf"({lists})(?:is|are|be|denotes?|for|as)\b(?:\s+[^\s.,]+){{0,5}}?\s+(?:{nouns})\b"
        found = set()
        for sentence in filter(re.compile(nouns, re.IGNORECASE).search, self._sentences):
            for pattern in (before, after):
                for listed in re.findall(pattern, sentence[:2000], re.IGNORECASE):
                    found |= set(",".join(SUBJECTS.findall(listed)).split(","))
        return {stem(symbol) for symbol in found - {""}}

    @cached_property
    def _arrays(self) -> set[str]:
        """The stems of what is called, transposed or written out as a matrix or a vector."""
        found = self._called(_ARRAY)
        for claim, present in zip(self._claims, self._names, strict=True):
            found |= {name.stem for name in present if _is_transposed(name)}
            is_space = claim.sign.text == r"\in" and _SPACE.match(spell(claim.right, False))
            if (subject := names.lone(claim.left)) and (
                is_space or any(_MATRIX.match(t.text) for t in claim.right[:2])
            ):
                found.add(subject.stem)
        return found

    @cached_property
    def _beside(self) -> dict[int, set[str]]:
        """For each innermost section, the capitals that it adds to a matrix or multiplies by one."""
        found: dict[int, set[str]] = defaultdict(set)
        for claim in self._claims:
            tokens = [*claim.left, claim.sign, *claim.right]
            for first, second in pairwise(names.every(tokens, inner=False)):
                end = next(k for k, token in enumerate(tokens) if token is second.token)
                between = {token.text for token in tokens[first.end : end]}
                is_call = text_at(tokens, first.end) in ("(", "[") and first.stem not in self._arrays
                if (
                    between <= {*"()[]+-=", r"\cdot"}
                    and not is_call
                    and not self._arrays.isdisjoint((first.stem, second.stem))
                ):
                    found[claim.place.sections[-1]] |= {
                        n.stem for n in (first, second) if n.stem[0].isupper()
                    }
        return found

    def arrays(self, tokens: Tokens, place: Place) -> list[Name]:
        """The matrices and vectors among the tokens. An entry, such as P_{ij}, is a number."""
        stems = self._arrays | self._beside.get(place.sections[-1], set())
        factors = [n for n in names.every(tokens, inner=False) if text_at(tokens, n.end) not in ("(", "[")]
        capitals = {n.symbol: n for n in factors if n.stem[0].isupper() and n.token.text != WORD}
        written = spell(tokens, False)
        is_typical = "I" in capitals and re.search(r"I[-+]|[-+]I", written)
        is_typical = is_typical or re.search(r"[A-Z]\)?\^\{-1\}", written)
        # P^n_{ij} is an entry of a power.
        stems = stems | {
            n.stem for n in factors if names.every(n.power) and len(names.every(n.subscript)) == 2
        }
        if len(capitals) > 1 and (is_typical or self._has_algebra):
            stems = stems | {name.stem for name in capitals.values()}
        return [
            n
            for n in names.every(tokens)
            if {"bf", "vec"} & {*n.marks} or (n.stem in stems and not _is_entry(n))
        ]

    @cached_property
    def _has_algebra(self) -> bool:
        return any(map(_ALGEBRA.search, self._sentences))

    def has_transpose(self, tokens: Tokens, place: Place) -> bool:
        """A superscript T is a power only where T is also used as a number, and not on a matrix."""
        texts = [token.text for token in tokens if token.text not in ("{", "}")]
        if ("^", "T") not in pairwise(texts):
            return False
        return not self._has_horizon or any(
            spell(n.power) == "T" or ")^T" in "".join(texts) for n in self.arrays(tokens, place)
        )

    @cached_property
    def _has_horizon(self) -> bool:
        """Whether T stands anywhere but in a superscript."""
        pairs = (pairwise(t.text for t in claim.both if t.text != "{") for claim in self._claims)
        is_written = any(text == "T" and before != "^" for found in pairs for before, text in found)
        return is_written or any("⟨T⟩" in sentence for sentence in self._sentences)

    def _named_beside(self, words: re.Pattern[str]) -> set[str]:
        sentences = filter(words.search, self._sentences)
        return {s for sentence in sentences for found in SUBJECTS.findall(sentence) for s in found.split(",")}

    @cached_property
    def indicators(self) -> set[str]:
        return set(map(stem, self._named_beside(_INDICATOR)))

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
        return self._called(r"reals?(?: numbers?)?|negative")

    @cached_property
    def _subjects(self) -> set[str]:
        return self._named_beside(SUBJECTS)

    @cached_property
    def named_constants(self) -> set[str]:
        return {symbol.removesuffix("^") for symbol in self._subjects} & CONSTANTS.keys()

    def doubtful_constants(self, tokens: Tokens) -> set[str]:
        """Those of e and π that may be symbols there.

        Without calculus or a special function, only the author's use tells. A symbol of theirs stands by itself
        somewhere in the section, or as a plain factor beside other symbols.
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
            name = (
                names.scan(claim.left, 0) if claim.left and claim.left[0].text[1:] in self._unnamed else None
            )
            is_call = name and names.lone(claim.left[name.end + 1 : -1]) and claim.sign.text == "="
            if (
                name
                and is_call
                and not claim.link
                and not any(token.text in _HALLMARKS for token in claim.right)
            ):
                found.add(name.text)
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
                is_power = power in ("", "2", "3", "4", "-1") or f")^{power}" in canonical(
                    claim.right
                ).replace("{", "")
                found |= set() if is_power or claim.link else {present[0].stem}
        return (found | {stem(s) for s in self._subjects if s.endswith("^")}) - {"e"}

    @cached_property
    def varying(self) -> set[str]:
        """Symbols of which the text says that they are of some order."""
        sized = (c for c in self._claims if c.sign.text in (r"\sim", r"\ll", r"\gg") or has_order(c.right))
        return {name.symbol for claim in sized if (name := names.lone(claim.left))}

    @cached_property
    def _uses(self) -> Counter[str]:
        written = Counter(name.symbol for present in self._names for name in present)
        return written + Counter(
            s for text in self._sentences for found in SUBJECTS.findall(text) for s in found.split(",")
        )

    def is_stray(self, symbol: str, chain: Sequence[Claim]) -> bool:
        """Whether the letter stands once in that chain, and nowhere else."""
        own = sum(name.symbol == symbol for claim in chain for name in names.every(claim.both))
        return 0 < own == self._uses[symbol] <= 2


def by_section(claims: Sequence[Claim], prose: Mapping[int, Mapping[int, str]] | None) -> dict[int, Kinds]:
    sections = defaultdict(list)
    for claim in claims:
        sections[claim.place.sections[0]].append(claim)
    return {number: Kinds(found, (prose or {}).get(number, {})) for number, found in sections.items()}


def stem(symbol: str) -> str:
    return "lambda" if symbol == "lam" else re.split(r"[_^([]", symbol)[0]


def _is_transposed(name: Name) -> bool:
    power = spell(name.power, False)
    return power in _TRANSPOSED or (power == "T" and (name.stem[0].isupper() or name.stem in tuple("uvwxyz")))


def _is_entry(name: Name) -> bool:
    indices = [index.stem for index in names.every(name.subscript)]
    if not indices or not {*indices} <= {*"ijklmnxy"} or not re.fullmatch("[0-9]*", spell(name.power)):
        return False
    return len(indices) > 1 or (name.stem[0].islower() and indices[0] in "ijk")
