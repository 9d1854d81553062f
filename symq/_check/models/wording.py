"""What one sentence says of its random variables: their kind, law, moments and independence. English only."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import NamedTuple

from ..._errors import InputError
from ..reading.meanings import Role
from ..text import names
from ..text.clean import clean
from ..text.manuscript import Claim, Directive, Sentence
from ..text.outline import Place
from ..text.tokens import PROSE, WORD, Token, Tokens, Unreadable, enclosed, find, lex, quote, spell, split, text_at, unwrapped
from ..text.vocabulary import RELATIONS
from . import families

ANY = "*"  # in a pair of independent variables, every other one
RANDOM, WHOLE, POSITIVE, REAL, CONTINUOUS = "random", "whole", "positive", "real", "continuous"
EVENT, CONSTANT, BINARY, IDENTICAL, FROM_ONE = "event", "constant", "binary", "identical", "from one"

_ONE = r"⟦\d+⟧"
_LIST = rf"{_ONE}(?:\s*(?:,|,?\s*and)\s*{_ONE})*"
_NUMBERS = {"zero": "0", "one": "1", "unit": "1", "two": "2", "three": "3"}
_VALUE = rf"(?:{_LIST}|\d+(?:\.\d+)?(?![/\d%])|(?:zero|one|two|three)\b(?![ -](?:half|third|over|per cent)))"
_IID = r"\bi\.? ?i\.? ?d\b\.?|independent,? (?:and )?identically|random sample|independent (?:copies|draws|samples)"
_TRAITS = {
    RANDOM: rf"random|r\.v\.|independent|{_IID}|distribut|\blaw\b|\bcopies",
    WHOLE: r"integer|discrete|\bcounts?\b|number of|whole",
    FROM_ONE: r"positive integer|at least one",
    POSITIVE: r"positive(?! (?:variance|prob|mean|corr))|non-?negative|lifetime",
    REAL: r"real-valued|(?<!non-)\bnegative\b(?! bin)|either sign|symmetric",
    CONTINUOUS: r"continuous",
    EVENT: r"\bevents?\b",
    CONSTANT: r"(?<!non-)\bconstants?\b|deterministic|non-?random|\bfixed\b|real numbers?",
    BINARY: r"indicator|binary|zero-one",
    IDENTICAL: rf"{_IID}|identically|(?:same|common) (?:law|distribution|density)|\bcopies|all have the (?:law|distribution)",
}
_MOMENTS = {
    r"mean|expectation|expected value": r"\mathbb{E}[#]",
    r"variance": r"\operatorname{Var}[#]",
    r"standard deviation": r"\operatorname{SD}[#]",
    r"second moment": r"\mathbb{E}[(#)^2]",
    r"third moment": r"\mathbb{E}[(#)^3]",
    r"squared coefficient of variation|scv": r"\operatorname{Var}[#]/(\mathbb{E}[#])^2",
    r"(?<!squared )coefficient of variation": r"\operatorname{SD}[#]/\mathbb{E}[#]",
    r"covariance": r"\operatorname{Cov}[#]",
    r"correlation(?: coefficient)?": r"\operatorname{Corr}[#]",
}
_PARAMETERS = {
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
    "tail": r"tail(?: function| distribution)?|survival function|survivor function|complementary \w+(?: function)?",
    "mgf": r"moment[ -]generating function|m\.?g\.?f\.?",
    "cgf": r"cumulant[ -]generating function|c\.?g\.?f\.?",
    "pgf": r"(?<!moment[ -])(?<!cumulant[ -])(?:probability[ -])?generating function|p\.?g\.?f\.?",
    "transform": r"laplace(?:\W+stieltjes)? transform|lst",
    "quantile": r"quantile function",
    "mass": r"(?:probability )?mass function|p\.?m\.?f\.?",
    "density": r"(?<!joint )(?<!conditional )(?:probability )?densit(?:y|ie)(?: function)?|p\.?d\.?f\.?",
    "cdf": r"(?<!joint )(?<!tail )(?:cumulative )?distribution(?: function)?|c\.?d\.?f\.?|law",
}
_DENIED = re.compile(
    r"(?i)\b(not|n't|nor|no|without|never|need|unless|whether)\b[^,;]{0,25}independen|\bdependent|conditional(ly)? independen"
    r"|independent(,? (and )?stationary)? increments|independent(ly)?,? (given|conditional)|^\s*(given|conditional)|linearly independent"
)
_QUOTIENTS = {"ratio": r"\frac{#}{#}", "quotient": r"\frac{#}{#}", "product": "(#)(#)", "sum": "#+#"}


_Written = tuple[str, list[tuple[str, Tokens]]]  # a family of laws, and its parameters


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
    subjects: list[Tokens] = field(default_factory=list)
    introduced: set[str] = field(default_factory=set)
    is_passing: bool = False  # it supposes all this for itself alone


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


def listed(formula: Tokens) -> tuple[list[Tokens], Tokens]:
    """The variables that a formula is about, and how many there are if it lists them with dots."""
    tokens = [t for t in formula if t.text not in ("&", "\\\\")]
    with suppress(Unreadable):
        tokens = split(tokens, {*RELATIONS, PROSE, r"\eqd"})[0]
        if text_at(tokens, 0) in ("(", r"\{"):
            inside, end = enclosed(tokens, 0)
            tokens = split(split(inside, ":|;")[0], RELATIONS)[0] if text_at(tokens, end) in ("", "_") else ()
        items = [item for item in split(tokens, ",.") if item]
        shown = [item for item in items if spell(item) != r"\dots"]
        if not shown or not _is_variable(shown[0]):
            return [], ()
        shown = [item for item in shown if _is_variable(item) and (item is shown[0] or spell(item) not in "ijknt")]
        first, last = names.scan(shown[0], 0), names.scan(shown[-1], 0)
        assert first and last
        if len(items) > len(shown) and first.subscript and first.stem == last.stem:
            is_counted = spell(first.subscript) == "1" and spell(items[-1]) != r"\dots"
            start = next(k for k, token in enumerate(shown[0]) if token.text == "_")
            return [filled(tokens[0], "#_i", shown[0][:start])], last.subscript if is_counted else ()
        return shown, ()
    return [], ()


def _is_variable(tokens: Tokens) -> bool:
    name = names.scan(tokens, 0)
    if not name or name.power or name.token.text == WORD or name.symbol in ("e", "pi"):
        return False
    return name.end == len(tokens) or (
        text_at(tokens, name.end) == "(" and name.stem[0].isupper() and enclosed(tokens, name.end)[1] == len(tokens)
    )


def said_by(sentence: Sentence, previous: Sequence[Tokens]) -> Said:
    """`previous` are the variables that "it" or "they" would mean."""
    reader = _Reader(sentence, previous)
    for part in (reader.functions, reader.laws, reader.moments, reader.traits, reader.independence, reader.quotients, reader.sets):
        with suppress(Unreadable):
            part()
    return reader.said


class _Reader:
    def __init__(self, sentence: Sentence, previous: Sequence[Tokens]) -> None:
        self._words, self._formulas, self._previous = sentence.words, sentence.formulas, previous
        self._start = sentence.formulas[0][0] if sentence.formulas else Token("")
        self.said = Said(sentence.place)
        self.said.is_passing = bool(re.match(r"(?i)\W*(\w+ \w*,? ?)?(if|when(ever)?|in the case)\b", self._words))
        self._lists = [listed(formula) for formula in self._formulas]
        self._taken: set[int] = set()  # formulas that are values or functions, and so no variables
        keys = "|".join([*_MOMENTS, *_PARAMETERS.values()])
        for match in re.finditer(rf"(?i)\b(?:{keys})s?\s+({_LIST})(?!\s*(?:of|has|is)\b)", self._words):
            self._taken |= {*self._numbers(match[1])}
        for items, count in self._lists:
            self.said.counts |= {family(item): count for item in items if count}

    def _numbers(self, words: str) -> list[int]:
        return [int(number) for number in re.findall(r"⟦(\d+)⟧", words)]

    def _variables(self, words: str, is_sure: bool = False) -> list[Tokens]:
        """Those in the words that may be random: capitals, the usual Greek letters, and what is called so."""
        found = []
        for k in (k for k in self._numbers(words) if k not in self._taken):
            is_called = re.search(
                rf"(?i)(variables?|r\.v\.s?|shocks?|errors?|noise) (?:{_ONE}[ ,and]*)*⟦{k}⟧|⟦{k}⟧(?:[ ,and]*{_ONE})* (?:be|is|are) [^⟦,]*(random|{_IID}|distributed|independent)",
                self._words,
            )
            has_law = any(self._formulas[k][j].text in (r"\sim", r"\eqd") for j in find(self._formulas[k], RELATIONS))
            for item in self._lists[k][0]:
                name = names.scan(item, 0)
                assert name
                is_usual = name.stem.isupper() or re.fullmatch(r"xi|eta|zeta|(var)?epsilon", name.stem)
                if (is_usual or is_called or has_law or is_sure) and "cal" not in name.marks:
                    found.append(item)
        return found

    def _subjects(self, position: int) -> list[Tokens]:
        """Those that the words at that position speak of."""
        groups = re.finditer(rf"{_ONE}(?:\s*(?:,|,?\s*and(?: the(?: [a-z-]+){{1,3}})?)\s*{_ONE})*", self._words[:position])
        for group in reversed([*groups]):
            # As the S of "the steps X of the walk S".
            is_object = re.search(rf"(?i)(independent(ly)? of( the)?|given|{_ONE} (of|in|for) (the|an?)( [a-z]+){{1,2}})\s*$", self._words[: group.start()])
            if (found := self._variables(group[0])) and not is_object:
                return found
        if re.search(r"(?i)\b(its?|they|their|each|both)\b", self._words[:position]):
            return list(self._previous)
        return []

    def _values(self, words: str) -> list[Tokens]:
        if not (numbers := self._numbers(words)):
            return [filled(self._start, _NUMBERS.get(words.lower(), words))]
        found = []
        for formula in (self._formulas[k] for k in numbers):
            parts = split([t for t in formula if t.text not in ("&", "\\\\")], ",")
            for part in parts if not any(t.text == r"\dots" for t in formula) else ():
                sides = split(part[:-1] if text_at(part, len(part) - 1) == "." else part, RELATIONS)
                found += [sides[len(sides) == 3 and not names.every(sides[0])]] if sides[0] else []
        return found

    def _equation(self, left: Tokens, right: Tokens) -> None:
        sign = right[0].turned("=")
        self.said.equations.append(Claim(left, sign, right, self.said.place, chain=-1, words=self._words))

    def functions(self) -> None:
        kinds = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _FUNCTIONS.items())
        for match in re.finditer(rf"(?i)\b(?:{kinds})s?(?![a-z])", self._words):
            self._function(str(match.lastgroup), match)
        for formula in self._formulas:
            sides = split(formula, [r"\sim"])
            if len(sides) == 2 and (name := names.lone(sides[1])) and name.stem in tuple("FGH"):
                self.said.roles |= {name.text: Role("cdf", item) for item in listed(formula)[0][:1]}

    def _function(self, kind: str, match: re.Match[str]) -> None:
        before, after = self._words[: match.start()], self._words[match.end() :]
        owner = re.match(rf"\s*(?:{_LIST}\s*)?of (?:[\w-]+ ){{0,4}}?({_LIST})", after)
        named = re.match(rf"(?:\s*of (?:[\w-]+ ){{0,4}}?{_LIST})?[\s,:]*(?:(?:is|are|be|given|by|as|denoted)\b[\s:]*)*({_LIST})", after)
        if named and owner and named[1] == owner[1]:
            named = None
        named = named or re.search(rf"({_LIST}) (?:be|is|are|denotes?|for) (?:the|its|their|an?)(?: \w+)? $", before)
        if not named or re.search(r"(?i)(joint|conditional|empirical|posterior|prior)( \w+)? $", before):
            return
        numbers = self._numbers(named[1])
        heads = [names.scan(self._formulas[k], text_at(self._formulas[k], 0) == "&") for k in numbers]
        if not all(h and h.token.text != WORD and not h.power and h.stem not in ("N", "X", "Y", "Z") for h in heads):
            return
        self._taken |= {*numbers}
        variables = self._variables(owner[1], True) if owner else self._subjects(match.start())
        variables = [v for v in variables if family(v).partition("_")[0] not in {head.stem for head in heads if head}]
        for k, head in enumerate(filter(None, heads)):
            if kind == "cdf" and not (head.stem.isupper() or "function" in match[0]):
                continue
            own = names.lone(head.subscript)
            if own and own.stem.isupper():
                variable = head.subscript
            elif len(variables) == len(heads) or (variables and len({*map(family, variables)}) == 1):
                variable = variables[k % len(variables)]
            elif kind in ("cdf", "tail", "density", "mass") and not head.is_term:
                variable = anonymous(head)
            else:
                continue
            self.said.roles.setdefault(head.text, Role(kind, variable))
            self.said.traits[RANDOM].add(family(variable))
            if not head.subscript and _is_a_term(variable):  # one function for all the terms
                self.said.traits[IDENTICAL].add(family(variable))

    def laws(self) -> None:
        for formula, (variables, _) in zip(self._formulas, self._lists, strict=True):
            for part in split(formula, (r"\quad", PROSE, r"\Rightarrow", "\\\\")):
                sides = split([token for token in part if token.text != "&"], (r"\sim", r"\eqd"))
                if len(sides) == 2 and (found := written_law(sides[1])):
                    variable, *given = split(sides[0], "|")
                    if found := _mixed(found, [part for tokens in given for part in split(tokens, ",")]):
                        self._has_law(listed(variable)[0], *found)
                    if any(token.text == r"\eqd" for token in part):
                        self.said.independent |= {frozenset([family(item)]) for item in variables}
        # The same, in words.
        pattern = "|".join(p for name, (p, _) in families.FAMILIES.items())
        for match in re.finditer(rf"(?i)\b(?P<word>standard (?:normal|gaussian)|{pattern})\b|⟦(?P<formula>\d+)⟧", self._words):
            before, rest = self._words[: match.start()], self._words[match.end() :]
            if not re.search(r"(?i)\b(is|are|be|ha(s|ve)|follows?|with|from|as)\b( [\w.,-]+){0,5} ?$", before):
                continue
            if re.search(r"(?i)(approx|asympt|not |compound|mix|trunc|shifted|multiv|biv|invers|sum of|log[ -]$|negative $)", before):
                continue
            if re.match(r"(?i)\s*(process|stream|arrivals?|theorem|coefficient|series|function|famil|vector|given)", rest):
                continue
            if match["formula"]:
                found = written_law(self._formulas[int(match["formula"])])
                self._taken |= {int(match["formula"])} if found else set()
            else:
                found = self._in_words(match["word"], rest) if len(match["word"]) > 3 else None
            clauses = re.findall(rf"(?i)\b(?:given|conditional(?:ly)? on)\b(?:[^⟦,]{{0,30}}({_ONE}))?", self._words)
            given = [self._formulas[k] for clause in clauses for k in self._numbers(clause)]
            if found and len(given) == len(clauses) and (found := _mixed(found, given)):
                self.said.traits[RANDOM] |= {family(part) for part in given}
                self._has_law(self._subjects(match.start()), *found)

    def _in_words(self, word: str, rest: str) -> _Written | None:
        if word.lower().startswith("standard"):
            return "normal", [("mean", filled(self._start, "0")), ("variance", filled(self._start, "1"))]
        name, values = families.named(word), []
        assert name
        rest = re.split(rf"(?i),? (?:and )?(?:let|then|so|while|where)\b|and (?:[a-z]+ ){{0,3}}{_ONE} (?:is|be|has)|;", rest)[0]
        if (attached := re.match(r"\s*\(?\s*⟦(\d+)⟧", rest)) and (found := _arguments(self._formulas[int(attached[1])])):
            return name, found
        if name == "uniform" and (ends := re.search(rf"\b(?:on|over|in|between)(?: the)?(?: interval| set)? ({_LIST})", rest)):
            formulas = [self._formulas[k] for k in self._numbers(ends[1])]
            if text_at(formulas[0], 0) == r"\{":
                items = split(formulas[0][1:-1], ",")
                return ("discrete uniform", [("", items[0]), ("", items[-1])]) if r"\dots" in map(spell, items[:-1]) else None
            self._taken |= {*self._numbers(ends[1])}
            return name, _arguments(formulas[0]) or [("", formula) for formula in formulas[:2]]
        keys = "|".join(f"(?P<k{k}>{pattern})" for k, pattern in enumerate(_PARAMETERS.values()))
        counted = rf"|(?P<count>{_ONE}) (?:trials|phases|stages|degrees)"
        for match in re.finditer(rf"(?i)\b(?:{keys})s?(?: parameters?)?(?: of| equal to)? (?P<value>{_VALUE}){counted}", rest):
            key = next((key for k, key in enumerate(_PARAMETERS) if match[f"k{k}"]), "")
            values += [(key, value) for value in self._values(match["value"] or match["count"])]
        return (name, values) if values else None

    def _has_law(self, variables: list[Tokens], name: str, values: list[tuple[str, Tokens]]) -> None:
        is_shared = len(values) != len(variables) or len(families.FAMILIES[name][1][0].keys.split()) > 1
        for k, variable in enumerate(variables):
            self.said.laws.append(Named(variable, name, values if is_shared else [values[k]], self._words))
            self.said.traits[RANDOM].add(family(variable))

    def moments(self) -> None:
        for pattern, form in _MOMENTS.items():
            noun = rf"\b(?:{pattern})s?"
            for match in re.finditer(rf"(?i)\b(?:ha(?:s|ve|ving)|with|and|of|its|their|,)(?: (?:an?|the|common|same|finite|known|unknown|arbitrary|positive|respective))* ?{noun}(?: of| is| are| equal to)? ({_VALUE})(?! of\b)", self._words):
                if " of" not in match[0][3:] or match[0].lower().startswith(("has a", "have a", "with a")):
                    self._moment(form, self._subjects(match.start()), match[1])
            for match in re.finditer(rf"(?i){noun} of (?:[\w-]+ ){{0,3}}?({_LIST}) (?:is|are|by|equals) ({_VALUE})", self._words):
                self._moment(form, self._variables(match[1]), match[2])
            for match in re.finditer(rf"(?i)({_LIST}) (?:be|is|are|denotes?|for) (?:the|its|their) (?:common )?{noun}(?: of (?:[\w-]+ ){{0,3}}?({_LIST}))?(?! [a-z]+ of)", self._words):
                self._taken |= {*self._numbers(match[1])}
                own = self._previous if not re.search("its|their", match[0]) else self._subjects(match.start() + len(match[0]))
                if match[2] or re.search("its|their", match[0]):
                    self._moment(form, self._variables(match[2]) if match[2] else list(own), match[1])
            for match in re.finditer(rf"(?i)\b(zero|unit)[ -]{noun}", self._words):
                self._moment(form, self._subjects(match.start()) or self._variables(self._words), match[1])
        if re.search(r"(?i)\b(cent(e?red)|mean-zero)\b", self._words):
            self._moment(r"\mathbb{E}[#]", self._variables(self._words), "0")

    def _moment(self, form: str, variables: list[Tokens], words: str) -> None:
        values = self._values(words)
        if "Co" in form:
            variables = [filled(self._start, "#,#", *variables)] if len(variables) == 2 else []
        if len(values) not in (1, len(variables)):
            values = values[:1] if len(variables) == 1 else []
        for variable, value in zip(variables, values * len(variables), strict=False):
            if not any(token.text in (r"\bar", r"\infty") for token in value[:1]):
                self._equation(filled(value[0], form, variable), value)
                self.said.traits[RANDOM].add(family(variable))

    def traits(self) -> None:
        said, words = self.said, self._words
        for trait, pattern in _TRAITS.items():
            for match in re.finditer(f"(?i){pattern}", words):
                if re.search(r"(?i)\bnot( \w+)? $", words[: match.start()]):
                    continue
                following = re.match(rf"(?:[\w,.-]* ){{0,4}}?({_LIST})", words[match.end() :])
                is_attribute = following and not re.search(r"\b(of|with|and|has|have|then|in|on|is|are|as|for|that|so|we)\b|,", following[0].partition("⟦")[0])
                if trait == CONSTANT:
                    nearest = following if is_attribute else re.search(rf"({_LIST}) (?:is|are|be)(?: \w+){{0,2}} $", words[: match.start()])
                    found = self._variables(nearest[1], True) if nearest else []
                else:
                    found = self._variables(following[1]) if following and is_attribute else self._subjects(match.start())
                said.traits[trait] |= {*map(family, found)}
        said.subjects = self._variables(words)
        for k, formula in enumerate(self._formulas):
            written = spell(formula, False)
            for item in self._lists[k][0] if not said.is_passing else ():
                said.traits[POSITIVE] |= {family(item)} if re.search(r"(>|\\geq)0$", written) else set()
        for match in re.finditer(rf"(?i)\b(?:let|consider|suppose(?: now)?(?: that)?|for (?:any|every|a general|arbitrary))(?: [\w-]+){{0,4}} ({_LIST})", words):
            said.introduced |= {*map(family, self._variables(match[1]))}
        if (source := re.search(rf"(?i)(?:copies of|(?:law|distribution) (?:of|as)|distributed (?:as|like))(?: [\w-]+){{0,4}} ({_ONE})", words)) and (
            originals := self._variables(source[1], True)
        ):
            said.copies |= {family(item): family(originals[0]) for item in self._variables(words[: source.start()])[:1]}
        elif said.traits[IDENTICAL] and (members := sorted(said.traits[IDENTICAL])):
            said.copies |= dict.fromkeys(members, members[0])
        if match := re.search(r"(?i)(?<!not )(disjoint|mutually exclusive)|(partition)", words):
            events = tuple(map(family, self._subjects(match.start()) or said.subjects))
            said.disjoint.append((events, bool(re.search(r"(?i)partition|exhaustive|whose union|cover", words))))
            said.traits[EVENT] |= {*events}

    def independence(self) -> None:
        said, words = self.said, self._words
        for formula in self._formulas:
            groups = [listed(side)[0] for side in split(formula, (r"\perp", r"\indep")) if side]
            if len(groups) == 2 and not find(formula, "|"):
                said.independent |= {frozenset(map(family, pair)) for pair in product(*groups)}
        if _DENIED.search(words):
            return
        for match in re.finditer(rf"(?i){_IID}|(pairwise independent|(?:any|every) two.{{0,40}}independent|(?<!not )uncorrelated)|independen(?:t(?:ly)?|ce)( of| from)?", words):
            before = self._subjects(match.start()) or (list(self._previous) if match[1] else [])
            rest = re.split(r"(?i);|\b(?:then|so|we|with|that)\b", words[match.end() :])[0]
            if match[2] and before:
                others = [*map(family, self._variables(rest))] or [ANY]
                pairs = {frozenset((family(item), other)) for item in before for other in others}
                if re.search(r"(?i)past|history", rest) or r"\mathcal" in self._spelled(rest):
                    pairs = _among(before)
                elif re.search(r"(?i)each other|one another", rest):
                    pairs = _among(before) | {pair for pair in pairs if ANY not in pair}
            else:
                following = re.match(rf"[^⟦,]{{0,40}}({_LIST})", rest)
                is_predicate = before and re.search(r"(?i)\b(be|are|is|all|and|form)\b[^⟦]*$", words[: match.start()])
                group = before if is_predicate else self._variables(following[1]) if following else []
                # In "let X be this and Y be that, independent", the word is for both.
                if len(group) == 1 and not _is_a_term(group[0]) and not re.match(f"(?i){_IID}", match[0]):
                    group = self._variables(words[: match.end()] + rest)
                pairs = _among(group)
                said.is_vaguely_independent |= not pairs and not match[1]
            (said.uncorrelated if match[1] else said.independent).update(pairs)

    def _spelled(self, words: str) -> str:
        return " ".join(spell(self._formulas[k]) for k in self._numbers(words))

    def sets(self) -> None:
        for match in re.finditer(rf"(?i)\b(?:values?|supported)(?: (?:in|on|from|the|set|among))* ({_LIST})", self._words):
            formulas = [self._formulas[k] for k in self._numbers(match[1])]
            items = [item for formula in formulas for item in split(unwrapped(formula, r"\{"), ",") if item]
            if spell(formulas[0], False) in (r"\mathbb{N}_0", r"\mathbb{Z}_+", r"\mathbb{N}"):
                self.said.traits[WHOLE] |= {*map(family, self._subjects(match.start()))}
            elif items[1:] and not any(find(item, RELATIONS) for item in items):
                self.said.supports |= {family(v): items for v in self._subjects(match.start())}
        for match in re.finditer(rf"({_ONE})(?: [a-z]+){{1,2}} ({_ONE})", self._words):
            count, terms = (self._formulas[k] for k in self._numbers(match[0]))
            is_counted = re.search(r"(?i)\b(the|of|from|have|are|take|consider) $", self._words[: match.start()])
            if is_counted and spell(count) in tuple("nmNMkT") and _is_a_term(terms) and names.lone(terms):
                self.said.counts.setdefault(family(terms), count)
        for formula in self._formulas:
            sides = split(formula, RELATIONS)
            sign, (first, *rest) = [formula[k].text for k in find(formula, RELATIONS)], map(names.lone, sides)
            if first and sign in ([r"\subset"], [r"\subseteq"]) and rest[0] and not first.is_term:
                self.said.subsets[first.symbol] = rest[0].symbol
            elif first and sign == [r"\in"] and text_at(sides[1], 0) == r"\{" and first.stem.isupper():
                self.said.supports[family_of(first)] = split(unwrapped(sides[1], r"\{"), ",")

    def quotients(self) -> None:
        """As in "ρ is the ratio of λ to μ"."""
        for noun, form in _QUOTIENTS.items():
            pattern = rf"(?i)({_ONE}) (?:is|be|denotes?|for)(?: now| just)? the {noun} of ({_ONE}) (?:to|and|over) ({_ONE})"
            for match in re.finditer(pattern, self._words):
                name, *parts = (self._formulas[k] for k in self._numbers(match[0]))
                self._equation(name, filled(name[0], form, *parts))


def _mixed(law: _Written, given: list[Tokens]) -> _Written | None:
    """A law given Y or Y = y is one whose parameters are random. None unless they hold all that is given."""
    name, values = law
    for part in given:
        variable, *value = split(part, "=")
        old = value[0] if value else variable
        if not names.lone(variable) or len(old) != 1 or not any(t.text == old[0].text for _, v in values for t in v):
            return None
        values = [(key, [t for token in v for t in (variable if token.text == old[0].text else [token])]) for key, v in values]
    return name, values


def _is_a_term(tokens: Tokens) -> bool:
    name = names.scan(tokens, 0)
    return bool(name and name.is_term)


def _among(variables: list[Tokens]) -> set[frozenset[str]]:
    pairs = {frozenset(map(family, pair)) for pair in combinations(variables, 2)}
    return pairs | {frozenset([family(item)]) for item in variables if _is_a_term(item)}


def anonymous(function: names.Name) -> Tokens:
    """A variable for a distribution function or density that the text gives to none. F and f share theirs."""
    return filled(function.token, "X_{#}", [function.token.turned(WORD, function.stem.upper() + spell(function.subscript))])


def _arguments(tokens: Tokens) -> list[tuple[str, Tokens]]:
    """Of a bracket such as (0, 1] or (rate = μ)."""
    tokens = [token for token in tokens if token.text not in ("{", "}")] if text_at(tokens, 0) == "{" else tokens
    while text_at(tokens, len(tokens) - 1) in (".", ","):
        tokens = tokens[:-1]
    if text_at(tokens, 0) not in ("(", "[") or text_at(tokens, len(tokens) - 1) not in (")", "]") or find(tokens, "(")[1:]:
        return []
    inside = tokens[1:-1]
    if text_at(inside, 0) == "[" and len(find(inside, ",")) == 0:
        inside = inside[1:-1]
    found = []
    for part in split(inside, ",;"):
        *key, value = split(part, "=")
        word = spell(key[0], False).removeprefix("\\") if key else ""
        found.append((word if len(word) > 1 and word not in ("lambda", "mu", "theta") else "", value))
    return found if all(value for _, value in found) else []


def written_law(tokens: Tokens) -> _Written | None:
    """As in Exp(μ), N(0, 1) or χ²_k."""
    tokens = split(tokens, ",")[0]
    if text_at(tokens, 0) == r"\chi" and (name := names.scan(tokens, 0)) and spell(name.power) == "2":
        return "chi-squared", [("", name.subscript)] if name.subscript else _arguments(tokens[name.end :])
    opening = next(iter(find(tokens, "([")), 0)
    word = re.sub(r"\\math\w+|[\\{}]", "", spell(tokens[:opening], False))
    name_, values = families.named(word), _arguments(tokens[opening:])
    is_function = word in ("exp", "ln") and spell(tokens[:1]).startswith("\\")
    if word in ("P", "E") and tokens[0].text.startswith(r"\mathcal"):
        name_ = {"P": "Poisson", "E": "exponential"}[word]
    return (name_, values) if name_ and values and not is_function else None


def subjects_of(sentence: Sentence) -> list[Tokens]:
    """The variables that "it" or "they" would mean in the next sentence."""
    return _Reader(sentence, ())._variables(sentence.words)


def declared(directive: Directive) -> Said:
    """What `random`, `independent` or `law` says."""
    said, (written, *value) = Said(Place()), split(directive.tokens, ("=", r"\sim"))[:2]
    variables = listed(written)[0]
    if not variables or bool(value) != (directive.keyword == "law"):
        example = "X = exponential(rate=mu)" if directive.keyword == "law" else "X, Y"
        raise InputError(f"{directive.keyword} takes random variables, as in '{directive.keyword} {example}'")
    said.traits[RANDOM] |= {*map(family, variables)}
    if directive.keyword == "independent":
        said.independent = _among(variables)
    elif value:
        if not (found := written_law(value[0])) or not families.takes(*found):
            raise InputError(f"{quote(value[0])} is no law that check knows; write one of {families.listing()}")
        said.laws = [Named(variable, *found, "") for variable in variables]
    return said
