"""The laws that a sentence names, and the densities, transforms and the like that it gives letters to."""

import re

from ...reading.meanings import Role
from ...text import names
from ...text.tokens import PROSE, WORD, Tokens, find, spell, split, text_at, unwrapped
from ...text.vocabulary import RELATIONS
from .. import families
from .phrase import LIST, ONE, VALUE, Phrase, listed
from .said import RANDOM, Named, anonymous, family, filled, is_term

_Written = tuple[str, list[tuple[str, Tokens]]]  # a family of laws, and its parameters

PARAMETERS = {
    "mean": r"mean|expectation|expected value",
    "variance": r"variance",
    "sd": r"standard deviation",
    "rate": r"rate|intensit(?:y|ie)",
    "shape": r"shape",
    "scale": r"scale",
    "p": r"(?:success )?(?:probabilit(?:y|ie)|chance)(?: of success)?",
    "": r"(?<!rate )(?<!shape )(?<!scale )parameter",
}
_FUNCTIONS = {
    "tail": r"tail(?: function| distribution)?|surviv(?:al|or) function|complementary \w+(?: function)?",
    "mgf": r"moment[ -]generating function|m\.?g\.?f\.?",
    "cgf": r"cumulant[ -]generating function|c\.?g\.?f\.?",
    "pgf": r"(?:probability[ -])?generating function|p\.?g\.?f\.?",
    "transform": r"laplace(?:\W+stieltjes)? transform|lst",
    "quantile": r"quantile function",
    "mass": r"(?:probability )?mass function|p\.?m\.?f\.?",
    "density": r"(?:probability )?densit(?:y|ie)(?: function)?|p\.?d\.?f\.?",
    "cdf": r"(?:cumulative )?distribution(?: function)?|c\.?d\.?f\.?|law",
}
_FUNCTION = re.compile(rf"(?i)\b(?:{'|'.join(f'(?P<{k}>{p})' for k, p in _FUNCTIONS.items())})s?(?![a-z])")
_OF = r"of (?:[\w-]+ ){0,4}?"
_OWNER = re.compile(rf"\s*(?:{LIST}\s*)?{_OF}({LIST})")
_NAMED_AFTER = re.compile(
    rf"(?:\s*{_OF}{LIST})?[\s,:]*(?:(?:is|are|be|given|by|as|denoted)\b[\s:]*)*({LIST})"
)
_NAMED_BEFORE = re.compile(rf"({LIST}) (?:be|is|are|denotes?|for) (?:the|its|their|an?)(?: \w+)? $")
_NO_MARGINAL = re.compile(r"(?i)(joint|conditional|empirical|posterior|prior)( \w+)? $")

_NAMES = "|".join(pattern for pattern, _ in families.FAMILIES.values())
_FAMILY = re.compile(rf"(?i)\b(?P<word>standard (?:normal|gaussian)|{_NAMES})\b|{ONE}")
_HAVING = re.compile(r"(?i)\b(is|are|be|ha(s|ve)|follows?|with|from|as)\b( [\w.,-]+){0,5} ?$")
_NOT_QUITE = re.compile(
    r"(?i)approx|asympt|not |compound|mix|trunc|shifted|multiv|biv|invers|sum of|(log|negative).$"
)
_NO_LAW = re.compile(r"(?i)\s*(process|stream|arrivals?|theorem|coefficient|series|function|famil|vector)")
_GIVEN = re.compile(rf"(?i)\b(?:given|conditional(?:ly)? on)\b(?:[^⟦,]{{0,30}}({ONE}))?")
_NEXT_CLAUSE = re.compile(
    rf"(?i),? (?:and )?(?:let|then|so|while|where)\b|and (?:[a-z]+ ){{0,3}}{ONE} (?:is|be|has)|;"
)
_ENDS = re.compile(rf"\b(?:on|over|in|between)(?: the)?(?: interval| set)? ({LIST})")
_PARAMETER = re.compile(
    rf"(?i)\b(?P<key>{'|'.join(PARAMETERS.values())})s?(?: parameters?)?(?: of| equal to)? (?P<value>{VALUE})"
    rf"|(?P<count>{ONE}) (?:trials|phases|stages|degrees)"
)


def functions(phrase: Phrase) -> None:
    for match in _FUNCTION.finditer(phrase.words):
        _function(phrase, str(match.lastgroup), match)
    for formula in phrase.formulas:
        sides = split(formula, [r"\sim"])
        if len(sides) == 2 and (name := names.lone(sides[1])) and name.stem in tuple("FGH"):
            for variable in listed(formula)[0][:1]:
                phrase.said.roles[name.text] = Role("cdf", variable)


def _function(phrase: Phrase, kind: str, match: re.Match[str]) -> None:
    before, after = phrase.words[: match.start()], phrase.words[match.end() :]
    owner, called = _OWNER.match(after), _NAMED_AFTER.match(after)
    if not called or (owner and called[1] == owner[1]):
        called = _NAMED_BEFORE.search(before)
    if not called or _NO_MARGINAL.search(before) or re.match(r" of (an?|the) standard", after):
        return
    scanned = [names.scan(formula, 0) for formula in phrase.formulas_in(called[1])]
    heads = [h for h in scanned if h and h.token.text != WORD and not h.power and h.stem not in tuple("NXYZ")]
    if len(heads) < len(scanned):
        return
    phrase.take(called[1])
    variables = phrase.variables(owner[1], True) if owner else phrase.subjects(match.start())
    variables = [v for v in variables if family(v).partition("_")[0] not in {head.stem for head in heads}]
    for k, head in enumerate(heads):
        if kind == "cdf" and not (head.stem.isupper() or "function" in match[0]):
            continue
        if (own := names.lone(head.subscript)) and own.stem.isupper():
            variable = head.subscript
        elif len(variables) == len(heads) or len({*map(family, variables)}) == 1:
            variable = variables[k % len(variables)]
        elif kind in ("cdf", "tail", "density", "mass") and not head.is_term:
            variable = anonymous(head)
        else:
            continue
        phrase.said.roles.setdefault(head.text, Role(kind, variable))
        phrase.said.traits[RANDOM].add(family(variable))
        if not head.subscript and is_term(variable):  # one function for all the terms
            phrase.said.copies.setdefault(family(variable), family(variable))


def named(phrase: Phrase) -> None:
    for formula in phrase.formulas:
        for part in split(formula, (r"\quad", PROSE, r"\Rightarrow", "\\\\")):
            sides = split([token for token in part if token.text != "&"], (r"\sim", r"\eqd"))
            if len(sides) == 2 and (found := written(sides[1])):
                variable, *given = split(sides[0], "|")
                if find(variable, RELATIONS):  # as in y = a + ε, ε ∼ N(0, 1)
                    variable = split(variable, ",")[-1]
                variables = listed(variable)[0]
                _note(phrase, variables, found, [piece for tokens in given for piece in split(tokens, ",")])
                if find(part, [r"\eqd"]):  # a sign with "iid" on it
                    phrase.said.independent |= {frozenset([family(item)]) for item in variables}
    clauses = _GIVEN.findall(phrase.words)
    for match in _FAMILY.finditer(phrase.words) if all(clauses) else ():
        before, rest = phrase.words[: match.start()], phrase.words[match.end() :]
        if not _HAVING.search(before) or _NOT_QUITE.search(before) or _NO_LAW.match(rest):
            continue
        if match["word"]:
            found = _in_words(phrase, match["word"], rest) if len(match["word"]) > 3 else None
        elif found := written(phrase.formulas_in(match[0])[0]):
            phrase.take(match[0])
        if found:
            _note(phrase, phrase.subjects(match.start()), found, phrase.formulas_in("".join(clauses)))


def _in_words(phrase: Phrase, word: str, rest: str) -> _Written | None:
    if not (name := families.named(word)):
        return "normal", [("mean", filled(phrase.start, "0")), ("variance", filled(phrase.start, "1"))]
    rest = _NEXT_CLAUSE.split(rest)[0]
    if (attached := re.match(rf"\s*\(?\s*{ONE}", rest)) and (
        found := _arguments(phrase.formulas_in(attached[0])[0])
    ):
        return name, found
    if name == "uniform" and (ends := _ENDS.search(rest)):
        phrase.take(ends[1])
        first, *others = phrase.formulas_in(ends[1])
        if text_at(first, 0) != r"\{":
            return name, _arguments(first) or [("", end) for end in (first, *others[:1])]
        *items, last = split(first[1:-1], ",")
        return ("discrete uniform", [("", items[0]), ("", last)]) if r"\dots" in map(spell, items) else None
    values = []
    for match in _PARAMETER.finditer(rest):
        key = next(
            (k for k, pattern in PARAMETERS.items() if re.fullmatch(f"(?i){pattern}", match["key"] or "")), ""
        )
        values += [(key, value) for value in phrase.values(match["value"] or match["count"])]
    return (name, values) if values else None


def _note(phrase: Phrase, variables: list[Tokens], law: _Written, given: list[Tokens]) -> None:
    """A law given Y, or given Y = y, is one whose parameters are random. They must hold all that is given."""
    name, values = law
    for part in given:
        variable, *value = split(part, "=")
        letter = spell(value[0] if value else variable)
        if not names.lone(variable) or not any(
            token.text == letter for _, tokens in values for token in tokens
        ):
            return
        values = [
            (key, [t for old in v for t in (variable if old.text == letter else [old])]) for key, v in values
        ]
        phrase.said.traits[RANDOM].add(family(variable))
    is_shared = len(values) != len(variables) or " " in families.FAMILIES[name][1][0].keys
    for k, variable in enumerate(variables):
        if name == "Poisson" and "(" in spell(variable) and values[0][0] == "rate":
            continue  # a process
        phrase.said.laws.append(Named(variable, name, values if is_shared else [values[k]], phrase.words))
        phrase.said.traits[RANDOM].add(family(variable))


def _arguments(tokens: Tokens) -> list[tuple[str, Tokens]]:
    """Of a bracket such as (0, 1] or (rate = μ)."""
    while text_at(tokens, len(tokens) - 1) in (".", ","):
        tokens = tokens[:-1]
    inside = unwrapped(tokens, "(", "[")
    if len(inside) == len(unwrapped(tokens)):
        return []
    found = []
    for part in split(inside, ",;"):
        *key, value = split(part, "=")
        word = spell(key[0], False) if key else ""
        found.append((word if len(word) > 1 and word.isalpha() else "", value))
    return found if all(value for _, value in found) else []


def written(tokens: Tokens) -> _Written | None:
    """As in Exp(μ), N(0, 1) or χ²_k."""
    tokens = split(tokens, ",")[0]
    if text_at(tokens, 0) == r"\chi" and (chi := names.scan(tokens, 0)) and spell(chi.power) == "2":
        return "chi-squared", [("", chi.subscript)] if chi.subscript else _arguments(tokens[chi.end :])
    opening = next(iter(find(tokens, "([")), 0)
    head = spell(tokens[:opening], False)
    name = {r"\mathcal{P}": "Poisson", r"\mathcal{E}": "exponential"}.get(head)
    name = name or families.named(re.sub(r"\\math\w+|[\\{}]", "", head))
    values = _arguments(tokens[opening:])
    return (name, values) if name and values and head not in (r"\exp", r"\ln") else None
