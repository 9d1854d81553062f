"""Which letters of a section are matrices or vectors."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from .._cache import cached_property
from .text import names, prose
from .text.manuscript import Claim
from .text.names import Name
from .text.outline import Place
from .text.tokens import WORD, Tokens, spell, text_at

_NOUNS = r"matri(?:x|ces)|vectors?|operators?|kernels?|generators?"
_ALGEBRA = re.compile(r"(?i)matri[xc]|commut|idempot|projection|eigen|invertib|multivariate|\bblock\b")
_WRITTEN_OUT = re.compile(r"\\begin\{((.?|small)matrix|array)")
_SPACE = re.compile(r"\\mathbb\{R\}\^(?!\{?[+*])")
_TYPICAL = re.compile(r"(?<![A-Za-z])I[-+]|[-+]I|[A-Z]\)?\^\{-1\}")  # the identity, or an inverse
_IDENTITY = re.compile(r"I(_\{?[a-zN0-9]\}?)?")
_USUAL = {*"ABCDHJPQRSUVW", "Sigma", "Lambda", "Omega"}  # letters for matrices
_OF_A_MATRIX = re.compile(r"\b(tr|det|rank|diag)\b")
_TRANSPOSED = re.compile(r"\^\{?(\\top|\\intercal|T\}?[A-Z(])")
_JOINTS = {*"()[]+-=", r"\cdot"}


class Arrays:
    def __init__(self, claims: Sequence[Claim], sentences: Sequence[str]) -> None:
        self._claims, self._sentences = claims, sentences

    def among(self, tokens: Tokens, place: Place) -> list[Name]:
        """An entry, such as P_{ij}, is a number."""
        stems = self._known | self._beside.get(place.sections[-1], set())
        factors = [n for n in names.every(tokens, inner=False) if text_at(tokens, n.end) not in ("(", "[")]
        # P^n_{ij} is an entry of a power, and no power of an entry.
        stems |= {n.stem for n in factors if names.every(n.power) and len(names.every(n.subscript)) == 2}
        capitals = {n.symbol: n.stem for n in factors if n.stem[0].isupper() and n.token.text != WORD}
        written = spell(tokens, False)
        if len(capitals) > 1 and (self._has_algebra or _TYPICAL.search(written)):
            stems |= {*capitals.values()}
        # In a text that uses matrices, bars around one of the usual letters are a determinant.
        is_inverse_or_determinant = self._has_algebra and re.search(r"\^\{-1\}|\||\\lvert", written)
        if is_inverse_or_determinant or _OF_A_MATRIX.search(written):
            stems |= _USUAL & {*capitals.values()}
        every = names.every(tokens)
        return [n for n in every if {"bf", "vec"} & {*n.marks} or (n.stem in stems and not _is_entry(n))]

    def has_transpose(self, tokens: Tokens, place: Place) -> bool:
        """A superscript T is a power only where T is also used as a number, and not on a matrix."""
        written = "".join(token.text for token in tokens if token.text not in ("{", "}"))
        if "^T" not in written:
            return False
        arrays = self.among(tokens, place)
        return not self._has_horizon or any(spell(name.power) == "T" or ")^T" in written for name in arrays)

    @cached_property
    def _known(self) -> set[str]:
        """The stems of what is called, transposed or written out as one."""
        found = set(map(names.stem, prose.called(self._sentences, _NOUNS)))
        for claim in self._claims:
            found |= {name.stem for name in names.every(claim.both) if _is_transposed(name)}
            if subject := names.lone(claim.left):
                value = spell(claim.right, False)
                is_member = claim.sign.text == r"\in" and _SPACE.match(value)
                if is_member or any(_WRITTEN_OUT.match(token.text) for token in claim.right[:2]):
                    found.add(subject.stem)
                if self._has_algebra and subject.stem in _USUAL and _IDENTITY.fullmatch(value):
                    found |= {subject.stem, "I"}
            if self._has_algebra and _is_an_eigenvalue_equation(claim):
                found.add(names.every(claim.left)[0].stem)
        return found

    @cached_property
    def _beside(self) -> dict[int, set[str]]:
        """For each innermost section, the capitals that it adds to a matrix or multiplies by one."""
        found: dict[int, set[str]] = defaultdict(set)
        for claim in self._claims if self._known else ():
            tokens = [*claim.left, claim.sign, *claim.right]
            starts = {id(token): position for position, token in enumerate(tokens)}
            for first, second in pairwise(names.every(tokens, inner=False)):
                pair = {first.stem, second.stem}
                is_call = text_at(tokens, first.end) in ("(", "[") and first.stem not in self._known
                between = {token.text for token in tokens[first.end : starts[id(second.token)]]}
                if pair & self._known and between <= _JOINTS and not is_call:
                    found[claim.place.sections[-1]] |= {stem for stem in pair if stem[0].isupper()}
        return found

    @cached_property
    def _has_algebra(self) -> bool:
        transposed = (_TRANSPOSED.search(spell(claim.both, False)) for claim in self._claims)
        return any(map(_ALGEBRA.search, self._sentences)) or any(transposed)

    @cached_property
    def _has_horizon(self) -> bool:
        """Whether T stands anywhere but in a superscript."""
        pairs = (pairwise(t.text for t in claim.both if t.text != "{") for claim in self._claims)
        is_written = any(text == "T" and before != "^" for found in pairs for before, text in found)
        return is_written or "T" in prose.subjects(self._sentences)


def _is_an_eigenvalue_equation(claim: Claim) -> bool:
    """As in Kφ = λφ."""
    left, right = (names.every(side, inner=False) for side in (claim.left, claim.right))
    if claim.sign.text != "=" or not len(left) == len(right) == 2 or left[1].symbol != right[1].symbol:
        return False
    is_bare = not any(token.text in ("+", "-", "(", "/", r"\frac") for token in claim.both)
    return is_bare and left[0].stem[0].isupper() and right[0].stem[0].islower()


def _is_transposed(name: Name) -> bool:
    power = spell(name.power, False)
    is_likely = name.stem[0].isupper() or name.stem in tuple("uvwxyz")
    return power in (r"\top", r"\intercal") or (power == "T" and is_likely)


def _is_entry(name: Name) -> bool:
    indices = [index.stem for index in names.every(name.subscript)]
    if not indices or not {*indices} <= {*"ijklmnxy"} or not re.fullmatch("[0-9]*", spell(name.power)):
        return False
    return len(indices) > 1 or (name.stem[0].islower() and indices[0] in "ijk")
