"""Reads expectations, probabilities, events and the functions of a law, so that a model can evaluate them."""

import re

import sympy as sp

from ..._errors import shorten
from ..text import names
from ..text.names import Name, canonical
from ..text.tokens import PROSE, Token, Tokens, Unreadable, find, spell, split, text_at, unwrapped
from ..text.vocabulary import BINARY, EACH, INEQUALITIES, RELATIONS
from . import dots, ranges
from .functions import BRACKETS
from .meanings import Role, unknown_function
from .nodes import INNER, Covariance, Density, Each, History, Inverse, Mass, Mean, Member, Occurs, Tail, truth
from .parser import Parser

_INDEX = sp.Dummy("i", integer=True, positive=True)
_RELATIONS = {**INEQUALITIES, "=": "=="}
_EVENT_LETTERS = re.compile(r"[A-H](_.*)?")
_MASS_LETTERS = re.compile(r"[pfqgh]|pi")
_ONE_MEASURE = ("p", "f", "pi")  # prior, likelihood and posterior are written with any of these
_COMPLEMENTS = ("c", "C", r"\complement", r"\mathsf{c}", r"\mathsf{C}")
# The functions of a law that a subscript such as that of F_X names.
_BY_LETTER = {"F": "cdf", "f": "density", "p": "density", "M": "mgf", "m": "mgf", "G": "pgf", "Q": "quantile"}


def operator(parser: Parser, head: str, inside: Tokens) -> sp.Expr:
    """E, P, Var, Cov, Corr or SD of what its brackets hold."""
    operand, condition = _parted(inside)
    is_named_event = head == "P" and not any(token.text in RELATIONS for token in operand)
    given = _given(parser, condition, is_named_event)
    if head == "P":
        return Mean(event(parser, operand), *given)
    if head == "E":
        operand, *events = split(operand, ";")
        return Mean(sp.Mul(parser.read(operand), *(event(parser, part) for part in events)), *given)
    parts = [parser.read(part) for part in split(operand, ",;")]
    if len(parts) != (2 if head in ("Cov", "Corr") else 1):
        raise Unreadable(inside[0], f"{head} has the wrong number of arguments")
    a, b = parts[0], parts[-1]
    if head == "SD":
        return sp.sqrt(Covariance(a, a, *given))
    if head == "Corr":
        return Covariance(a, b, *given) / sp.sqrt(Covariance(a, a, *given) * Covariance(b, b, *given))
    return Covariance(a, b, *given)


def _parted(inside: Tokens) -> tuple[Tokens, Tokens]:
    """At the bar that is not one of a pair."""
    bars = find(inside, ("|", r"\lvert", r"\rvert"))
    for bar in bars[::2] if len(bars) % 2 else ():
        if bar and text_at(inside, bar - 1) not in (*BINARY, *RELATIONS, ",") and inside[bar + 1 :]:
            return inside[:bar], inside[bar + 1 :]
    return inside, ()


def _given(parser: Parser, tokens: Tokens, prefers_events: bool) -> list[sp.Expr]:
    """The event, and then the variables."""
    events, variables = [], []
    for part in split(dots.rewritten(parser, tokens), ",") if tokens else ():
        if text_at(part, 0) == r"\sigma" and text_at(part, 1) == "(":
            variables += _given(parser, unwrapped(part[1:], "("), False)[1:]
        elif _is_event(parser, part, prefers_events):
            events.append(event(parser, part))
        elif (name := names.lone(part)) and "cal" in name.marks and name.subscript:
            variables.append(History(parser.read(name.subscript)))
        elif text_at(part, 0) == EACH:
            variables.append(ranges.over(parser, part, Each, lambda body, bound: parser.read(body, bound)))
        else:
            coarser = [a for a, b in parser.reading.meanings.subsets.items() if name and b == name.symbol]
            variables += [parser.read(part), *(sp.Symbol(field, real=True) for field in coarser)]
    return [sp.Mul(*events), *variables]


def _is_event(parser: Parser, tokens: Tokens, prefers_events: bool) -> bool:
    signs = {*RELATIONS, r"\cap", r"\cup", r"\setminus", r"\bigcap", r"\bigcup", r"\neg"}
    outside = unwrapped(
        tokens[ranges.body_start(tokens) :] if text_at(tokens, 0) == EACH else tokens, *BRACKETS
    )
    if find(outside, signs) or not (name := names.scan(outside, 0)):
        return bool(find(outside, signs))
    meanings = parser.reading.meanings
    if name.stem in meanings.events or spell(name.power) in _COMPLEMENTS:
        return True
    is_variable = name.stem in meanings.variables or "cal" in name.marks or name.stem in "XYZ"
    return not is_variable and (prefers_events or bool(_EVENT_LETTERS.fullmatch(name.text)))


def event(parser: Parser, tokens: Tokens) -> sp.Expr:
    """1 where it happens, and otherwise 0."""
    tokens = dots.rewritten(parser, unwrapped(tokens, *BRACKETS))
    if not tokens:
        raise Unreadable(parser.here, "an event is missing here")
    for position in find(tokens, [PROSE]):
        joint = {"and": ",", "or": r"\cup"}.get(tokens[position].value.strip(" ,\\"))
        if not joint:
            raise Unreadable(tokens[position], "words stand in this event")
        tokens = [*tokens[:position], tokens[position].turned(joint), *tokens[position + 1 :]]
    if len(parts := split(tokens, ",")) > 1:
        return sp.Mul(*(event(parser, part) for part in parts if part))
    if find(tokens, [r"\in"]):
        return _relations(parser, tokens)
    if len(parts := split(tokens, [r"\cup"])) > 1:
        if find(tokens, (r"\cap", r"\setminus")):
            raise Unreadable(tokens[0], r"\cup beside \cap is ambiguous; add brackets")
        return 1 - sp.Mul(*(1 - event(parser, part) for part in parts))
    if len(parts := split(tokens, [r"\cap"])) > 1:
        return sp.Mul(*(event(parser, part) for part in parts))
    if find(tokens, RELATIONS):
        return _relations(parser, tokens)
    if len(parts := split(tokens, (r"\setminus", r"\backslash", "-"))) > 1:
        return sp.Mul(event(parser, parts[0]), *(1 - event(parser, part) for part in parts[1:]))
    return _plain_event(parser, tokens)


def _plain_event(parser: Parser, tokens: Tokens) -> sp.Expr:
    first, inner = tokens[0].text, parser.within(tokens)
    if first in (r"\bigcap", r"\bigcup", EACH):
        sign = -1 if first == r"\bigcup" else 1

        def factor(body: Tokens, bound: dict[str, sp.Expr]) -> sp.Expr:
            return (sign < 0) + sign * event(parser.within(body, bound), body)

        return (sign < 0) + sign * ranges.over(parser, tokens, sp.Product, factor)
    if first in (r"\neg", r"\lnot") or (first == r"\bar" and not names.scan(tokens, 0)):
        return 1 - event(parser, tokens[1:])
    if spell(tokens) in (r"\Omega", r"\emptyset", r"\varnothing"):
        return sp.Integer(spell(tokens) == r"\Omega")
    if first in BRACKETS:
        value, power, is_negated = event(parser, inner.enclosed()), inner.scripts().get("^", ()), False
    elif (name := names.scan(tokens, 0)) and name.stem[0].isupper():
        is_negated, power, inner.position = "bar" in name.marks or bool(name.primes), name.power, name.end
        value = Occurs(_label(parser, name._replace(marks=(), primes=0)))
    else:
        raise Unreadable(tokens[0], f"{shorten(spell(tokens), 30)} is not read as an event")
    if power and spell(power) not in _COMPLEMENTS:
        raise Unreadable(power[0], "this superscript on an event is not read")
    value = 1 - value if is_negated != bool(power) else value
    return value * event(parser, tokens[inner.position :]) if inner.peek() else value


def _label(parser: Parser, name: Name) -> sp.Expr:
    """An event or a set, by its name and its indices."""
    if parser.reading.meanings.definition(name.symbol):
        raise Unreadable(name.token, f"the definition of {name.symbol} is not read as a set")
    if name.subscript and name.is_term:
        return unknown_function(name.sequence)(*map(parser.read, split(name.subscript, ",")))
    return sp.Symbol(name.symbol)


def _relations(parser: Parser, tokens: Tokens) -> sp.Expr:
    signs, parts = [tokens[k] for k in find(tokens, RELATIONS)], split(tokens, RELATIONS)
    if [sign.text for sign in signs] in ([r"\in"], [r"\notin"]):
        inside = membership(parser, parser.read(parts[0]), parts[1])
        return inside if signs[0].text == r"\in" else 1 - inside
    if strange := next((sign for sign in signs if sign.text not in _RELATIONS), None):
        raise Unreadable(strange, f"{strange.text} is not read in an event")
    sides = [parser.read(part) for part in parts]
    if sp.Tuple(*sides).has(sp.oo, -sp.oo):
        raise Unreadable(signs[0], "a model has only finite variables")
    return sp.Mul(
        *(truth(a, _RELATIONS[s.text], b) for s, a, b in zip(signs, sides, sides[1:], strict=False))
    )


def membership(parser: Parser, value: sp.Expr, written: Tokens) -> sp.Expr:
    written = unwrapped(written)
    if len(parts := split(written, [r"\cup"])) > 1:
        return 1 - sp.Mul(*(1 - membership(parser, value, part) for part in parts))
    if len(parts := split(written, [r"\cap"])) > 1:
        return sp.Mul(*(membership(parser, value, part) for part in parts))
    if len(parts := split(written, (r"\setminus", r"\backslash"))) == 2:
        return membership(parser, value, parts[0]) * (1 - membership(parser, value, parts[1]))
    ends, first, last = split(written[1:-1], ","), text_at(written, 0), text_at(written, len(written) - 1)
    if first in ("(", "[") and last in (")", "]") and len(ends) == 2:
        low, high = map(parser.read, ends)
        bounds = ((">" if first == "(" else ">=", low), ("<" if last == ")" else "<=", high))
        return sp.Mul(*(truth(value, sign, end) for sign, end in bounds if end.is_finite is not False))
    if first == r"\{" and last == r"\}":
        return 1 - sp.Mul(*(truth(value, "!=", parser.read(end)) for end in ends))
    name = names.scan(written, 0)
    if (
        not name
        or name.end < len(written)
        or "bb" in name.marks
        or spell(name.power) not in ("", *_COMPLEMENTS)
    ):
        raise Unreadable(written[0] if written else parser.here, "this set is not read")
    inside = Member(value, _label(parser, name))
    return 1 - inside if name.power else inside


def mass(parser: Parser, name: Name, inside: Tokens) -> sp.Expr | None:
    """p(y | m) or f_{X,Y}(x, y), as a probability that each variable has its value."""
    joint = parser.reading.meanings.joint
    if not (name.stem in joint or (joint and name.stem in _ONE_MEASURE)) or name.primes:
        return None
    groups = [split(part, ",;") if part else [] for part in _parted(inside)]
    values = [part for group in groups for part in group]
    stated = [n.symbol for n in names.every(name.subscript)]
    if stated and all(symbol[0].isupper() for symbol in stated) and len(stated) == len(values):
        variables: list[sp.Expr] = [sp.Symbol(symbol, real=True) for symbol in stated]
    elif all(letters := [names.lone(part) for part in values]):
        measure = "" if name.text in _ONE_MEASURE else f"@{name.text}"
        variables = [_variable_of(parser, letter, measure) for letter in letters if letter]
    else:
        return None
    events = [truth(v, "==", parser.read(part)) for v, part in zip(variables, values, strict=True)]
    return Mass(sp.Mul(*events[: len(groups[0])]), sp.Mul(*events[len(groups[0]) :]))


def _variable_of(parser: Parser, value: Name, measure: str) -> sp.Expr:
    """The capital of its letter."""
    measure = measure or ("@" if value.stem[0].isupper() else "")
    label = _label(parser, value._replace(stem=value.stem.capitalize() + measure))
    return sp.Symbol(label.name, real=True) if isinstance(label, sp.Symbol) else label


def joint_letters(tokens: Tokens) -> frozenset[str]:
    """Those that it writes conditional or joint densities with."""
    found = set()
    for name in names.every(tokens):
        if _MASS_LETTERS.fullmatch(name.stem) and text_at(tokens, name.end) == "(":
            inside = tokens[name.end + 1 : ranges.closing(tokens, name.end)]
            capitals = [n for n in names.every(name.subscript) if n.stem[0].isupper()]
            if _parted(inside)[1] or (find(inside, ",") and (capitals[1:] or name.text == "p")):
                found.add(name.stem)
    return frozenset(found)


def role_of(parser: Parser, name: Name) -> Role | None:
    """Which function of which law the name stands for, by the text's words or by its subscript."""
    if role := parser.reading.meanings.roles.get(name.text):
        return role
    letters = names.every(name.subscript)
    is_variable = letters and all(n.stem[0].isupper() for n in letters) and not find(name.subscript, ",|")
    if is_variable and not name.marks and not name.label and name.stem in _BY_LETTER:
        return Role(_BY_LETTER[name.stem], name.subscript)
    return None


def of_a_law(parser: Parser, role: Role, token: Token, x: sp.Expr) -> sp.Expr:
    variable = parser.read(role.variable)
    is_plain = variable.is_Symbol or isinstance(variable, sp.core.function.AppliedUndef)
    inner = INNER
    tail = Tail(variable, inner) if is_plain else Mean(truth(variable, ">", inner), 1)
    forms = {
        "cdf": lambda: 1 - tail,
        "tail": lambda: tail,
        "density": lambda: Density(variable, inner) if is_plain else -tail.diff(inner),
        "mass": lambda: Mean(truth(variable, "==", inner), 1),
        "mgf": lambda: Mean(sp.exp(inner * variable), 1),
        "cgf": lambda: sp.log(Mean(sp.exp(inner * variable), 1)),
        "pgf": lambda: Mean(inner**variable, 1),
        "transform": lambda: Mean(sp.exp(-inner * variable), 1),
    }
    if role.kind == "quantile":
        return Inverse(1 - tail, inner, x)
    if role.kind == "density" and token.text == "p":
        return forms["mass"]().xreplace({inner: x})
    return forms[role.kind]().xreplace({inner: x})


def average(parser: Parser, name: Name) -> sp.Expr | None:
    """x̄, if x_i are the terms of a sequence whose length is known."""
    meanings = parser.reading.meanings
    term = name._replace(marks=tuple(mark for mark in name.marks if mark != "bar"), subscript=(), power=())
    count = name.subscript or meanings.counts.get(term.text) or meanings.count
    is_length = not name.subscript or canonical(count) == canonical(meanings.count) or name.is_term
    if "bar" not in name.marks or term.sequence not in meanings.sequences or not count or not is_length:
        return None
    index, length = _INDEX, parser.read(count)
    parser.need_whole(length)
    rule = meanings.definitions.get(term.sequence)
    member = (
        parser.read(rule.tokens, {rule.parameters[0]: index})
        if rule
        else unknown_function(term.sequence)(index)
    )
    return sp.Sum(member, (index, 1, length)) / length
