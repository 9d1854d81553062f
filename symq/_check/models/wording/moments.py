"""Equations that a sentence states in words, such as "X has mean m" and "ρ is the ratio of λ to μ"."""

import re

from ...text.manuscript import Claim
from ...text.tokens import Tokens, text_at
from .laws import PARAMETERS
from .phrase import LIST, ONE, VALUE, Phrase
from .said import RANDOM, family, filled

_MEAN = r"\mathbb{E}[#]"
_MOMENTS = {
    r"mean|expectation|expected value": _MEAN,
    r"variance": r"\operatorname{Var}[#]",
    r"standard deviation": r"\operatorname{SD}[#]",
    r"second moment": r"\mathbb{E}[(#)^2]",
    r"third moment": r"\mathbb{E}[(#)^3]",
    r"squared coefficient of variation|scv": r"\operatorname{Var}[#]/(\mathbb{E}[#])^2",
    r"(?<!squared )coefficient of variation": r"\operatorname{SD}[#]/\mathbb{E}[#]",
    r"covariance": r"\operatorname{Cov}[#]",
    r"correlation(?: coefficient)?": r"\operatorname{Corr}[#]",
}
_QUOTIENTS = {"ratio": r"\frac{#}{#}", "quotient": r"\frac{#}{#}", "product": "(#)(#)", "sum": "#+#"}

_NOUN = rf"\b(?P<noun>{'|'.join(_MOMENTS)})s?"
_ADJECTIVES = r"(?: (?:an?|the|common|same|finite|known|unknown|arbitrary|positive|respective))*"
_OF = rf" of (?:[\w-]+ ){{0,3}}?(?P<of>{LIST})"
_IS = r"(?:be|is|are|denotes?|for)"
_WAYS = [
    re.compile(f"(?i){pattern}")
    for pattern in (
        rf"\b(?:ha(?:s|ve|ving)|with|and|of|its|their|,){_ADJECTIVES} ?{_NOUN}"
        rf"(?: is| are| equal to)? (?P<value>{VALUE})(?! of\b)",
        rf"\b(?:ha(?:s|ve)|with) an? {_NOUN} of (?P<value>{VALUE})",
        rf"{_NOUN}{_OF} (?:is|are|by|equals) (?P<value>{VALUE})",
        rf"(?P<value>{LIST}) {_IS} the (?:common )?{_NOUN}{_OF}",
        rf"(?P<value>{LIST}) {_IS} (?:its|their) (?:common )?{_NOUN}(?! [a-z]+ of)",
        rf"\b(?P<value>zero|unit)[ -]{_NOUN}",
    )
]
VALUED = re.compile(
    rf"(?i)\b(?:{'|'.join([*_MOMENTS, *PARAMETERS.values()])})s?\s+({LIST})(?!\s*(?:of|has|is)\b)"
)
_CENTRED = re.compile(r"(?i)\b(cent(e?red)|mean-zero)\b")
_QUOTIENT = re.compile(
    rf"(?i){ONE} {_IS}(?: now| just)? the ({'|'.join(_QUOTIENTS)}) of {ONE} (?:to|and|over) {ONE}"
)


def stated(phrase: Phrase) -> None:
    for match in (match for way in _WAYS for match in way.finditer(phrase.words)):
        form = next(form for noun, form in _MOMENTS.items() if re.fullmatch(f"(?i){noun}", match["noun"]))
        phrase.take(match["value"])
        variables = (
            phrase.variables(match["of"])
            if "of" in match.groupdict()
            else phrase.subjects(match.start("noun"))
        )
        if not variables and match.re is _WAYS[-1]:
            variables = phrase.variables(phrase.words)
        _note(phrase, form, variables, phrase.values(match["value"]))
    if _CENTRED.search(phrase.words):
        _note(phrase, _MEAN, phrase.variables(phrase.words), phrase.values("0"))


def _note(phrase: Phrase, form: str, variables: list[Tokens], values: list[Tokens]) -> None:
    phrase.said.traits[RANDOM] |= {*map(family, variables)}
    if "Co" in form:
        variables = [filled(phrase.start, "#,#", *variables)] if len(variables) == 2 else []
    if len(values) not in (1, len(variables)):
        values = values[:1] if len(variables) == 1 else []
    for variable, value in zip(variables, values * len(variables), strict=False):
        if text_at(value, 0) not in (r"\bar", r"\infty"):  # a sample mean is no expectation
            _equate(phrase, filled(value[0], form, variable), value)


def _equate(phrase: Phrase, left: Tokens, right: Tokens) -> None:
    claim = Claim(left, right[0].turned("="), right, phrase.said.place, chain=-1, words=phrase.words)
    phrase.said.equations.append(claim)


def quotients(phrase: Phrase) -> None:
    for match in _QUOTIENT.finditer(phrase.words):
        name, *parts = phrase.formulas_in(match[0])
        _equate(phrase, name, filled(name[0], _QUOTIENTS[match[1].lower()], *parts))
