"""The small edits that may mend a step.

Most are found by reading a site once with a slot in it, and trying its candidates in floating point.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, Protocol, Self

import sympy as sp

from .._algebra.safe import free_symbols
from .deciding import glance
from .deciding.rules import Effort
from .premises import Unsolved
from .reading.meanings import GAP, atoms, subexpressions
from .reading.nodes import Node
from .reading.state import Reading
from .sites import BRACKET, NUMBER, QUANTITY, SUBSCRIPT, TERM, Site
from .text import names
from .text.manuscript import Claim
from .text.names import canonical
from .text.tokens import Token, Tokens, Unreadable, argument, lex, spell, text_at

# The kinds of edit, the likeliest first.
_SIGN, NUMBER_EDIT, EXPONENT, LETTER_EDIT, FACTOR_EDIT, SHIFT, TERM_EDIT = range(7)
_MAX_REPEATED = 60
_CONFUSED = {
    "<": (r"\leq", ">"),
    ">": (r"\geq", "<"),
    r"\leq": ("<", ">", r"\geq"),
    r"\geq": (">", "<", r"\leq"),
}
_CONFUSED |= {r"\cap": (r"\cup",), r"\cup": (r"\cap",), r"\min": (r"\max",), r"\max": (r"\min",), "!": ("",)}
_CONFUSED |= {
    r"\sum": (r"\prod",),
    r"\prod": (r"\sum",),
    r"\sin": (r"\cos",),
    r"\cos": (r"\sin",),
    r"\sqrt": ("",),
}
_CONFUSED |= {"_": ("^",), "^": ("_",)}
_CONFUSED |= {r"\cdot": ("+",), "+": (r"\cdot",), r"\log": ("",), r"\ln": ("",), r"\bar": ("",)}
_MAX_EFFORT = 150_000  # terms of sums and integrals, for one search


class Edit(NamedTuple):
    cost: int
    site: Site
    text: str | Tokens


class Editable(Protocol):
    """A step that can be read again after an edit, and evaluated in floating point."""

    claim: Claim
    readings: list[Reading]

    @property
    def is_equation(self) -> bool: ...
    @property
    def seems_to_hold(self) -> bool | None: ...
    def edited(self, left: Tokens, right: Tokens) -> Self: ...
    @property
    def views(self) -> list[glance.View]: ...
    def sides_after(self, left: Tokens, right: Tokens) -> Iterator[tuple[sp.Expr, sp.Expr]]: ...
    def value_of(self, tokens: Tokens) -> sp.Expr | None: ...


def in_slots(situation: Editable, found: list[Site], quantities: list[Tokens]) -> Iterator[Edit]:
    """Those that fit, the likeliest first. Most slips are in a sign or a number, so those come unsorted."""
    limit, later = Effort.calls + _MAX_EFFORT, []
    for site in sorted(
        found, key=lambda site: not (site.kind == NUMBER or site.tokens[0].text in ("+", "-"))
    ):
        if Effort.calls > limit:
            break
        with suppress(Unreadable, Unsolved):
            for edit in _fitting(situation, site, quantities, found):
                if edit.cost <= NUMBER_EDIT:
                    yield edit
                else:
                    later.append(edit)
    yield from sorted(later, key=lambda edit: (edit.cost, not _is_alike(edit)))


def _is_alike(edit: Edit) -> bool:
    """Whether it keeps the letter, as ȳ for ŷ does."""
    old, new = (None if isinstance(t, str) else names.scan(t, 0) for t in (edit.site.tokens, edit.text))
    return bool(old and new and old.stem == new.stem)


def fits(step: Editable, edit: Edit) -> bool:
    """At a first look, which is much quicker than judging the edited step."""
    with suppress(Unreadable):
        return _Slot(step, edit.site.replaced(edit.text)).fits(0)
    return False


def retyped(found: list[Site]) -> Iterator[Edit]:
    """Edits that no slot can try: one command for another, a term too many, or two operands exchanged."""
    terms = [site for site in found if site.kind == TERM]
    for site in terms:
        side, is_signed = site.sides[site.side], site.tokens[0].text in ("+", "-")
        before = next((t for t in terms if (t.side, t.end) == (site.side, site.start)), None)
        if before and site.tokens[0].text == "-" and before.tokens[0].text != "-":
            start = before.start + (before.tokens[0].text == "+")
            yield Edit(
                _SIGN,
                site._replace(start=start),
                [*site.tokens[1:], site.tokens[0], *side[start : site.start]],
            )
        if is_signed and before:
            yield Edit(TERM_EDIT, site, "")
    for whole in {site.side: site for site in found}.values():
        for k, token in enumerate(whole.sides[whole.side]):
            yield from (
                Edit(LETTER_EDIT, whole._replace(start=k, end=k + 1), new)
                for new in _CONFUSED.get(token.text, ())
            )
            if token.text == r"\frac":
                side = whole.sides[whole.side]
                middle = argument(side, k + 1)[1]
                end = argument(side, middle)[1]
                upturned = [token, *side[middle:end], *side[k + 1 : middle]]
                yield Edit(FACTOR_EDIT, whole._replace(start=k, end=end, kind=BRACKET), upturned)
    for site in (site for site in found if site.kind in (QUANTITY, BRACKET)):
        side = site.sides[site.side]
        if (text_at(side, site.start - 1) == "{" and text_at(side, site.end) == "}") or site.kind == BRACKET:
            yield Edit(LETTER_EDIT, site, "#!")
        other = next(
            (
                s
                for s in found
                if s.kind in (QUANTITY, BRACKET) and (s.side, s.start) == (site.side, site.end)
            ),
            None,
        )
        if other and site.kind == QUANTITY:
            yield Edit(LETTER_EDIT, site, "# +")
            yield Edit(
                LETTER_EDIT,
                site._replace(end=other.end),
                [*other.tokens, *lex("^{"), *site.tokens, *lex("}")],
            )


def repeated(found: list[Site]) -> Iterator[Edit]:
    """One mistake in several places: two things exchanged in a side, or one miscopied throughout a term."""
    pieces = [site for site in found if site.kind in (QUANTITY, NUMBER, SUBSCRIPT)]
    texts = {site[2:]: canonical(site.tokens) for site in pieces}
    edits = []
    for whole in (site for site in found if site.kind == TERM and site.is_outermost):
        inside = [s for s in pieces if s.side == whole.side and whole.start <= s.start and s.end <= whole.end]
        counts = Counter((s.kind, texts[s[2:]]) for s in inside)
        for kind, old in (key for key, count in counts.items() if count > 1):
            others = {texts[s[2:]]: s.tokens for s in pieces if s.kind == kind and texts[s[2:]] != old}
            changed = [s for s in inside if (s.kind, texts[s[2:]]) == (kind, old)]
            edits += [_at_once(whole, [(s, new) for s in changed]) for new in others.values()]
    for side in (1, 0):
        # A power that is put on, or left off, in like surroundings.
        tokens = found[0].sides[side]
        alike = defaultdict(list)
        for site in (s for s in pieces if s.side == side and s.kind == QUANTITY):
            end = names.script(tokens, site.end)[1] if text_at(tokens, site.end) == "^" else site.end
            alike[canonical(tokens[site.start : end + 2])].append(
                (site._replace(end=end), site.tokens if end > site.end else [*site.tokens, *lex("^2")])
            )
        edits += [
            _at_once(group[0][0]._replace(start=0, end=len(tokens)), group)
            for group in alike.values()
            if group[1:]
        ]
    for side in (1, 0):
        own = [site for site in pieces if site.side == side and site.kind == QUANTITY]
        for a, b in combinations({texts[s[2:]]: s.tokens for s in own}.items(), 2):
            if a[1][0].text != b[1][0].text and max(len(a[1]), len(b[1])) > 1:
                continue
            whole = own[0]._replace(start=0, end=len(own[0].sides[side]))
            swap = {a[0]: b[1], b[0]: a[1]}
            edits.append(_at_once(whole, [(s, swap[texts[s[2:]]]) for s in own if texts[s[2:]] in swap]))
    return filter(None, edits[:_MAX_REPEATED])


def _at_once(whole: Site, changes: list[tuple[Site, Tokens]]) -> Edit | None:
    """None if they overlap."""
    side, tokens, position = whole.sides[whole.side], list[Token](), whole.start
    for site, new in sorted(changes, key=lambda change: change[0].start):
        if site.start < position or (site.is_script and len(new) > 1):
            return None
        tokens += [*side[position : site.start], *new]
        position = site.end
    return Edit(LETTER_EDIT, whole, [*tokens, *side[position : whole.end]])


def _fitting(situation: Editable, site: Site, quantities: list[Tokens], others: list[Site]) -> Iterator[Edit]:
    if site.kind == SUBSCRIPT:
        yield from _subscripts(situation, site, others)
        return
    side = site.sides[site.side]
    is_raised = text_at(side, site.end) in ("^", "!")
    if site.kind == TERM:
        yield from _in_a_term(situation, site, quantities)
    elif site.kind != BRACKET:
        slot = _Slot(situation, site.opened())
        # Nobody writes p − p or UU.
        beside = {canonical(side[max(0, site.start - k) : site.start - 1]) for k in (2, 5)}
        beside |= {canonical(side[site.end + j : site.end + j + k]) for j in (0, 1) for k in (1, 3)}
        is_result = site.is_whole_side and not free_symbols(*situation.readings[0].sides)
        for tokens in () if is_result else filter(slot.takes, quantities):
            yield Edit(
                TERM_EDIT if site.kind == NUMBER and canonical(tokens) in beside else LETTER_EDIT,
                site,
                tokens,
            )
        yield from (_with_number(site, number) for number in slot.numbers(_value(site)))
        if site.kind == QUANTITY and slot.takes([*lex("1-"), *site.tokens]):
            is_complement = spell(side[max(0, site.start - 2) : site.start], False) == "1-"
            yield Edit(
                FACTOR_EDIT,
                *((site._replace(start=site.start - 2), site.tokens) if is_complement else (site, "(1 - #)")),
            )
        for sign in "+-" if site.kind == QUANTITY else ():
            if slot.takes([*site.tokens, *lex(sign + "1")]):
                is_bare = site.is_script or text_at(side, site.start - 1) + text_at(side, site.end) == "{}"
                cost = LETTER_EDIT if site.is_script else SHIFT
                yield Edit(cost, site, f"#{sign}1" if is_bare else f"(#{sign}1)")
    if site.kind in (QUANTITY, BRACKET) and not is_raised:
        slot = _Slot(situation, site.replaced("#^?"))
        yield from (
            Edit(EXPONENT if k > 0 else FACTOR_EDIT, site, f"#^{{{k}}}" if k < 0 else f"#^{k}")
            for k in (2, 3, -1)
            if slot.fits(k)
        )


def _with_number(site: Site, number: Fraction) -> Edit:
    """A factor 1 and a term 0 are not written."""
    side, cost = site.sides[site.side], NUMBER_EDIT if site.kind == NUMBER else SHIFT
    before, after = text_at(side, site.start - 1), text_at(side, site.end)
    if number == 1 and not site.is_script and (names.scan(side, site.end) or after == "("):
        return Edit(min(cost, EXPONENT), site, "")
    is_power = site.kind == QUANTITY and after == "^"
    if number == 1 and is_power and before not in ("", "+", "-", "(", "{"):
        return Edit(cost, site._replace(end=names.script(side, site.end)[1]), "")
    if number == 1 and before in ("^", "/"):
        return Edit(cost, site._replace(start=site.start - 1), "")
    if number == 0 and before in ("+", "-") and after in ("", "+", "-", ")", "]", "}"):
        return Edit(TERM_EDIT, site._replace(start=site.start - 1), "")
    if after == "(" and site.kind == QUANTITY:
        return Edit(TERM_EDIT, site, _written(number, site) + r" \cdot")
    is_like = number >= 0 and (
        number.denominator == 1 or not spell(site.tokens).isdigit() or site.is_whole_side
    )
    return Edit(cost if is_like else TERM_EDIT, site, _written(number, site))


def _value(site: Site) -> float:
    written = spell(site.tokens, False)
    return float(written) if re.fullmatch("[0-9.]{1,30}", written) else 1.0


def _in_a_term(situation: Editable, site: Site, quantities: list[Tokens]) -> Iterator[Edit]:
    sign = site.tokens[0].text if site.tokens[0].text in ("+", "-") else ""
    body = site._replace(start=site.start + bool(sign))
    if not body.tokens:
        return
    slot = _Slot(situation, body.replaced(r"?\cdot #"))
    is_first = text_at(site.sides[site.side], site.start - 1) in ("", "{", "(", "[", r"\{")
    if slot.fits(-1):
        new = "-" if sign != "-" else "" if is_first else "+"
        yield Edit(_SIGN if sign else EXPONENT, site, [*lex(new), *body.tokens] if new else body.tokens)
    rest = "" if spell(body.tokens) == "1" else r" \cdot #" if body.tokens[0].text.isdigit() else " #"
    for number in (n for n in slot.numbers() if n > 0):
        yield Edit(FACTOR_EDIT, body, _written(number, body) + rest)
    for tokens in quantities:
        if slot.takes(tokens):
            yield Edit(FACTOR_EDIT, body, [*tokens, *lex(rest)])
        elif slot.takes([*lex("1/"), *tokens]):
            yield Edit(FACTOR_EDIT, body, [*lex("#/"), *tokens])
    if text_at(site.sides[site.side], site.end) not in ("+", "-") and free_symbols(
        *situation.readings[0].sides
    ):
        slot = _Slot(situation, body.replaced("#+?"))
        yield from (Edit(TERM_EDIT, body, f"# {sign} 1") for sign in "+-" if slot.fits(int(sign + "1")))


def _subscripts(situation: Editable, site: Site, others: list[Site]) -> Iterator[Edit]:
    known = {canonical(other.tokens): other.tokens for other in others if other.kind == SUBSCRIPT}
    known.pop(canonical(site.tokens), None)
    for tokens in [*list(known.values())[:6], *_shifted(site.tokens)]:
        with suppress(Unreadable):
            if fits(situation, Edit(LETTER_EDIT, site, tokens)):
                yield Edit(LETTER_EDIT, site, tokens)


def _shifted(index: Tokens) -> Iterator[Tokens]:
    """k + 1 as k and as k + 2."""
    offset = "".join(re.findall(r"[-+][0-9]{1,3}$", spell(index, False)))
    if re.fullmatch("[0-9]{1,3}", spell(index)):
        yield from (lex(str(new)) for step in (1, -1) if (new := int(spell(index)) + step) >= 0)
    for new in (int(offset or 0) + step for step in (1, -1)) if names.every(index) else ():
        yield [*index[: len(index) - len(offset)], *lex(f"{new:+}" if new else "")]


def _written(number: Fraction, site: Site) -> str:
    if number.denominator == 1:
        return str(number) if number >= 0 or site.is_script or site.is_whole_side else f"({number})"
    if "." in spell(site.tokens) and 10**6 % number.denominator == 0:
        return f"{float(number):g}"
    return ("-" if number < 0 else "") + rf"\frac{{{abs(number.numerator)}}}{{{number.denominator}}}"


class _Slot:
    """A step with a slot in it, in each of its readings."""

    def __init__(self, situation: Editable, sides: tuple[Tokens, Tokens]) -> None:
        self._situation = situation
        Effort.spend_on_reading(sides)
        left, right, points = situation.views[0]
        places = [point for point in points if glance.order(left, right, point) is not None] or points
        self._cases = [(a, b, places) for a, b in situation.sides_after(*sides)]
        self._is_inside = any(
            GAP in subexpressions(node) for a, b, _ in self._cases for node in atoms(a, Node) | atoms(b, Node)
        )

    def fits(self, number: float) -> bool:
        return any(
            glance.agree(left, right, ({**point, GAP: float(number)} for point in places))
            for left, right, places in self._cases
        )

    def takes(self, tokens: Tokens) -> bool:
        """Whether it holds with that text in the slot, where a letter may be a bound variable."""
        value = self._situation.value_of(tokens)
        for left, right, places in self._cases if value is not None else ():
            assert value is not None
            bound = _bound_in(left, right)
            inner = {s: bound[s.name] for s in free_symbols(value) if s.name in bound}
            if inner or self._is_inside:
                filled: dict[Any, Any] = {GAP: value.xreplace(inner)}
                fits = glance.agree(left.xreplace(filled), right.xreplace(filled), places)
            else:
                values = ((point, glance.value(value, point)) for point in places)
                fits = glance.agree(left, right, ({**point, GAP: x} for point, x in values if x is not None))
            if fits:
                return True
        return False

    def numbers(self, near: float = 1.0) -> Iterator[Fraction]:
        """The simple numbers that fit: the smallest ones, and what a few secant steps find."""
        candidates = [Fraction(k) for k in (1, 2, 3, 4, 0)] + [Fraction(1, 2)]
        for left, right, places in self._cases:
            root = _root(left - right, places, near or 1.0)
            if root is not None and abs(root) < 1e9:
                candidates += [Fraction(root).limit_denominator(12), Fraction(f"{root:.6g}")][
                    : 1 + (near % 1 > 0)
                ]
        yield from [number for number in dict.fromkeys(candidates) if self.fits(float(number))][:1]


@lru_cache(maxsize=64)
def _bound_in(left: sp.Expr, right: sp.Expr) -> dict[str, sp.Symbol]:
    both = sp.Tuple(left, right)
    return {s.name: s for s in atoms(both, sp.Symbol) - both.free_symbols}


def _root(difference: sp.Expr, places: list[glance.Values], near: float) -> float | None:
    for point in places[:2]:
        trials = [(x, glance.value(difference, {**point, GAP: x})) for x in (near, 1.1 * near)]
        for _ in range(12):
            (a, below), (b, above) = trials[-2:]
            if below is None or above is None or below == above:
                break
            x = b - above * (b - a) / (above - below)
            if abs(x - b) < 1e-7 * abs(x):
                return x
            trials.append((x, glance.value(difference, {**point, GAP: x})))
    return None
