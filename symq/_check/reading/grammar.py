"""Recursive descent over sums, products, powers and brackets."""

from collections.abc import Collection

import sympy as sp

from ..._errors import shorten
from ..text import names
from ..text.clean import SIZED
from ..text.tokens import (
    FAULT,
    MAX_DEPTH,
    OPENERS,
    PROSE,
    Token,
    Tokens,
    Unreadable,
    as_command,
    enclosed,
    find,
    is_digit,
    spell,
    split,
    text_at,
    unwrapped,
)
from ..text.vocabulary import ACCENTS, BINARY, RELATIONS, SIGNS
from . import calculus, chance, derivatives, dots, functions, letters, limits, numbers
from .meanings import BRANCH
from .parser import BARS, OVER, TIMES, Parser

_INFIXES = (r"\over", r"\choose")
_SIGN_VALUES = {"+": sp.S.One, "-": sp.S.NegativeOne, r"\pm": (-1) ** BRANCH, r"\mp": -((-1) ** BRANCH)}
_WRAPS = {r"\lfloor": sp.floor, r"\lceil": sp.ceiling}
_HINTS = {
    r"\dots": "the terms that these dots stand for are not clear; write a sum",
    ",": "unexpected ','; lists are not read, and decimals are written with a point",
    PROSE: "words stand in this formula",
    r"\pm": r"\pm stands for two formulas; write each",
    r"\mp": r"\mp stands for two formulas; write each",
}


class Grammar(Parser):
    def without_dots(self, tokens: Tokens) -> Tokens:
        return dots.rewritten(self, tokens)

    def indicator(self, written: Tokens) -> sp.Expr:
        """Of an event, or of a set at the argument that follows, as in 1_A(x)."""
        if self.peek() == "(" and not self.here.gap and not functions.is_event(written):
            start, inside = self.position, self.enclosed()
            if names.lone(inside) and spell(inside) != r"\omega":
                return chance.membership(self, self.read(inside), written)
            self.position = self.position if spell(inside) == r"\omega" else start
        return chance.event(self, written)

    def _whole(self) -> sp.Expr:
        texts = {token.text for token in self.tokens}  # most formulas have none of what follows
        if texts & {*_INFIXES} and (infix := find(self.tokens, _INFIXES)):
            token = self.tokens[infix[0]]
            if infix[1:]:
                raise Unreadable(self.tokens[infix[1]], "this is ambiguous; add braces")
            self.tokens = as_command(token, self.tokens[: infix[0]], self.tokens[infix[0] + 1 :])
        self.tokens = limits.with_brackets_for_bars(self) if "|" in texts else self.tokens
        self.tokens = self.without_dots(self.tokens) if r"\dots" in texts else self.tokens
        if texts & {r"\wedge", r"\vee"} and (extreme := self._loose_extreme()) is not None:
            return extreme
        result = self._sum()
        if self.peek():
            raise self.unexpected()
        return result

    def unexpected(self) -> Unreadable:
        token = self.here
        if not self.peek():
            return Unreadable(token, f"an operand is missing after {shorten(spell([token]))}")
        if token.text == FAULT:
            return Unreadable(token, token.value)
        if token.text in OPENERS.values() or token.text == "}":
            return Unreadable(token, f"the bracket {token.text} closes nothing")
        if token.text in RELATIONS:
            return Unreadable(token, f"{token.text} makes a statement, where an expression is needed")
        if token.text in ACCENTS:
            return Unreadable(token, "an accent is read over one letter only")
        if token.text in (r"\sup", r"\inf", r"\limsup", r"\liminf", r"\iint", r"\oint", r"\bmod", r"\pmod"):
            return Unreadable(token, f"{token.text} is not among the operators that are read")
        if token.text.startswith("\\") and token.text not in _HINTS and token.text not in BINARY:
            return Unreadable(token, f"{shorten(token.text)} is not known; define it in terms of what is")
        return Unreadable(token, _HINTS.get(token.text, f"unexpected '{shorten(token.text)}'"))

    def _loose_extreme(self) -> sp.Expr | None:
        """a ∧ b + c, if the ∧ is taken to bind last."""
        marks = find(self.tokens, (r"\wedge", r"\vee"))
        if not marks:
            return None
        token = self.tokens[marks[0]]
        if any(self.tokens[mark].text != token.text for mark in marks):
            raise Unreadable(token, r"\wedge beside \vee is ambiguous; add brackets")
        if find(self.tokens, BARS) and len(find(self.tokens[: marks[0]], BARS)) % 2:
            return None
        signs = [
            k for k in find(self.tokens, "+-") if text_at(self.tokens, k - 1) not in ("^", "_", token.text)
        ]
        options = f"{token.text} before + and -", f"+ and - before {token.text}"
        if signs and not self.reading.choose(token, shorten(spell(self.tokens), 60), *options):
            return None
        return self._extreme(token, [self.read(part) for part in split(self.tokens, [token.text])])

    def _extreme(self, token: Token, parts: list[sp.Expr]) -> sp.Expr:
        return self.apply(token, sp.Min if token.text == r"\wedge" else sp.Max, *parts)

    def _sum(self) -> sp.Expr:
        terms: list[sp.Expr] = []
        while not terms or self.peek() in self._sign_texts:
            sign, term = self._signs(), self._term()
            while (token := self.here).text in (r"\wedge", r"\vee") and self.take(token.text):
                term = self._extreme(token, [term, self._signs() * self._term()])
            terms.append(term if sign is sp.S.One else sign * term)
        return self.checked(self.here, sp.Add(*terms)) if terms[1:] else terms[0]

    @property
    def _sign_texts(self) -> Collection[str]:
        return SIGNS if self.reading.meanings.checking else ("+", "-")

    def _signs(self) -> sp.Expr:
        sign = sp.S.One
        while (text := self.peek()) in self._sign_texts:
            sign = _SIGN_VALUES[text] if sign is sp.S.One else sign * _SIGN_VALUES[text]
            self.position += 1
        return sign

    def _term(self) -> sp.Expr:
        start, factors = self.position, [self.factor()]
        while True:
            token = self.here
            if self.take(*TIMES):
                factors.append(self._signs() * self.factor())
            elif self.take(*OVER):
                factors.append(self.divide(token, sp.S.One, self._divisor(start)))
            elif self.starts_factor():
                factors.append(self.factor())
            else:
                return sp.Mul(*factors) if factors[1:] else factors[0]

    def _divisor(self, start: int) -> sp.Expr:
        slash, divisor = self.position - 1, self._signs() * self.factor()
        while self.starts_factor():
            token, middle = self.here, self.position
            more = self.factor()
            top, below, last = (
                shorten(spell(self.tokens[a:b]), 30)
                for a, b in ((start, slash), (slash + 1, middle), (middle, self.position))
            )
            options = f"{top}/({self.since(slash + 1)})", f"({top}/{below}) {last}"
            if self.reading.choose(token, self.since(start), *options):
                self.position = middle
                break
            divisor *= more
        return divisor

    def factor(self) -> sp.Expr:
        self.reading.depth += 1
        try:
            if self.reading.depth > MAX_DEPTH:
                raise Unreadable(self.here, f"nested past the limit of {MAX_DEPTH} levels")
            return self.postfix(self._atom())
        finally:
            self.reading.depth -= 1

    def postfix(self, value: sp.Expr) -> sp.Expr:
        raised = False
        while (text := self.peek()) in ("^", "!", "'", r"\%"):
            token = self.here
            if text == "^" and raised:
                raise Unreadable(token, "a second ^ needs braces around what precedes it")
            if raised := text == "^":
                exponent, self.position = names.script(self.tokens, self.position)
                value = self.power(value, exponent)
                continue
            self.position += 1
            if text == "!" and self.peek() == "!":
                raise Unreadable(token, "double factorials are not read; write a product")
            if text == "'":
                value = derivatives.primed(token, value)
            else:
                value = value / 100 if text == r"\%" else self.apply(token, sp.factorial, value)
        return value

    def _atom(self) -> sp.Expr:
        token, text = self.here, self.peek()
        if text == "{" and not self.reading.meanings.checking:
            self._refuse_rising_factorial()
        for read in (numbers.atom, functions.atom, calculus.atom, letters.atom):
            if (value := read(self)) is not None:
                return value
        if text == "{":
            return self._group()
        if text in OPENERS:
            inside = self.enclosed()
            if self.peek() == "_" or (self.peek() == "^" and self._has_subscript()):
                return limits.between_limits(self, inside)
            return self.apply(token, _WRAPS[text], self.read(inside)) if text in _WRAPS else self.read(inside)
        if self.take("|", r"\lvert"):
            outer, self._bars = self._bars, int(text == "|")
            value, self._bars = self._sum(), outer
            if not self.take("|", r"\rvert"):
                raise self.unexpected() if self.peek() else Unreadable(token, "the bar | is not closed")
            return self.apply(token, sp.Abs, value)
        if self.take(r"\infty"):
            return sp.oo
        if self.take(r"\frac", r"\binom"):
            top, bottom = self.argument(), self.argument()
            if text_at(self.tokens, self.position - 1) != "}" and is_digit(bottom[0].text):
                names.refuse_more_digits(self.tokens, self.position)
            if text == r"\binom":
                return self.apply(token, sp.binomial, self.read(top), self.read(bottom))
            return self.divide(token, self.read(top), self.read(bottom))
        if self.take(r"\sqrt", r"\surd"):
            return self._root(token)
        raise self.unexpected()

    def _has_subscript(self) -> bool:
        return text_at(self.tokens, names.script(self.tokens, self.position)[1]) == "_"

    def _root(self, token: Token) -> sp.Expr:
        degree = (
            self.read(self.enclosed()) if token.text == r"\sqrt" and self.peek() == "[" else sp.Integer(2)
        )
        if token.text == r"\surd":
            radicand = self._atom()
            if self.starts_factor() and not self.here.gap and text_at(self.tokens, self.position - 1) != ")":
                raise Unreadable(token, "the reach of this root is ambiguous; add brackets")
        elif self.peek() in OPENERS:
            raise Unreadable(token, r"\sqrt takes its argument in braces")
        else:
            inside, self.position = names.script(self.tokens, self.position - 1)
            radicand = self.read(inside)
        return self.apply(token, sp.Pow, radicand, self.divide(token, sp.S.One, degree))

    def _group(self) -> sp.Expr:
        """Braces do not show on the page, so they may group what a reader takes apart."""
        token, start = self.here, self.position
        before, inside = self.peek(-1), self.enclosed()
        parts = unwrapped(inside)
        if len(infix := find(parts, [r"\over"])) == 1 and text_at(parts, 0) in ("d", r"\partial"):
            # {d \over dx} reaches over what follows it.
            fraction = as_command(parts[infix[0]], parts[: infix[0]], parts[infix[0] + 1 :])
            self.tokens, self.position = (
                [*self.tokens[:start], *fraction, *self.tokens[self.position :]],
                start,
            )
            return self._atom()
        is_sum = any(k and parts[k - 1].text not in ("^", "_") for k in find(parts, "+-"))
        is_raised = self.peek() in ("^", "!")
        alone = before in ("", "+") and self.peek() in ("", "+", "-")
        hidden = (is_sum and not alone) or (is_raised and not self._is_one_factor(parts))
        if hidden and not find(parts, _INFIXES):
            options = "printed, where braces do not show", "if the braces were brackets"
            if not self.reading.choose(token, self.since(start), *options, weak=1):
                self.tokens = [*self.tokens[:start], *parts, *self.tokens[self.position :]]
                self.position = start
                return self._signs() * self._atom()
        return self.read(inside)

    def _refuse_rising_factorial(self) -> None:
        """SymPy prints one as {x}^{\\left(k\\right)}."""
        end = enclosed(self.tokens, self.position)[1]
        if text_at(self.tokens, end) == "^":
            exponent = names.script(self.tokens, end)[0]
            if exponent and exponent[0].value == SIZED and len(unwrapped(exponent, "(")) < len(exponent):
                raise Unreadable(
                    exponent[0], "an exponent in brackets is ambiguous; for a power, remove them"
                )

    def _is_one_factor(self, tokens: Tokens) -> bool:
        if not tokens:
            return True
        inner = Grammar(tokens, self.reading, self.bound)
        try:
            inner.factor()
        except Unreadable:
            return tokens[0].text != "-"
        return not inner.peek()
