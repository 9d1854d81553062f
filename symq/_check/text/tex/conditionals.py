"""Conditionals. Where the outcome is not known, both branches are read and a formula with them is not."""

import re
from collections.abc import Callable

from ..tokens import Token, Tokens, spell, text_at
from ..vocabulary import is_known
from .stream import ENDS, EXPANDED, Handlers, Stream
from .table import NO_VALUE, TRUE, Table

_COMPARISON = re.compile(r"(-?[0-9]{1,9})([<=>])(-?[0-9]{1,9})")
_UNDEFINED = re.compile(r"\\@?(?i:undefined)")
_EMPTY = (r"\empty", r"\@empty")
_XPARSE: dict[str, Callable[[Tokens], bool]] = {
    "NoValue": lambda given: text_at(given, 0) == NO_VALUE,
    "Value": lambda given: text_at(given, 0) != NO_VALUE,
    "Boolean": lambda given: text_at(given, 0) == TRUE,
    "Blank": lambda given: not given,
}


def _compared(text: str) -> bool | None:
    if not (match := _COMPARISON.fullmatch(text)):
        return None
    left, right = int(match[1]), int(match[3])
    return {"<": left < right, "=": left == right, ">": left > right}[match[2]]


class Conditionals:
    def __init__(self, stream: Stream, table: Table, emit: Callable[[Token], None]) -> None:
        self._stream, self._table, self._emit = stream, table, emit
        self._switches = {r"\iftrue": True, r"\iffalse": False, r"\ifmmode": True}
        self._branches: list[bool] = []  # for each open conditional, whether its outcome is known
        # Only before the text is a name that the manuscript does not define taken for undefined.
        self.in_preamble = False

    def handlers(self) -> Handlers:
        return {
            **{rf"\If{test}{cases}": self._xparse for test in _XPARSE for cases in ("TF", "T", "F")},
            **dict.fromkeys((r"\newboolean", r"\provideboolean", r"\newbool", r"\newtoggle"), self._set),
            **dict.fromkeys((r"\setboolean", r"\setbool", r"\settoggle"), self._set),
            **dict.fromkeys((r"\booltrue", r"\boolfalse", r"\toggletrue", r"\togglefalse"), self._set),
            **dict.fromkeys((r"\ifbool", r"\iftoggle", r"\ifstrempty", r"\ifblank"), self._etoolbox),
            r"\ifthenelse": self._ifthenelse,
            r"\newif": self._newif,
            r"\else": self._else,
            r"\fi": self._fi,
            r"\unless": self._unless,
        }

    @property
    def is_unsure(self) -> bool:
        return self._branches[-1:] == [False]

    def obey(self, token: Token) -> bool:
        """Whether it was a conditional, or set a switch."""
        text = token.text
        if self._opens(text):
            self._branch(token, self._truth(text))
            return True
        ending = "true" if text.endswith("true") else "false"
        if text.endswith(ending) and (switch := r"\if" + text[1 : -len(ending)]) in self._switches:
            self._switches[switch] = ending == "true"
            return True
        return False

    def _opens(self, text: str) -> bool:
        """A package's switch is known by its name. What takes braces needs no \\fi."""
        if not text.startswith(r"\if") or text == r"\iff":
            return False
        if macro := self._table.macros.get(text):
            return text_at(macro.body, 0) in self._switches
        takes_braces = self._stream.peek() == "{" or re.match(r"\\if(def(?!ined)|undef|cs(?!name)|str)", text)
        return text in self._switches or text in (r"\if", r"\ifx") or not takes_braces

    def _truth(self, text: str) -> bool | None:
        """What it tests is taken only if the outcome is known."""
        stack = self._stream.stack
        ahead = stack[:-21:-1]
        truth, used = self._switches.get(text), 0
        if text == r"\ifx":
            truth, used = self._are_same(text_at(ahead, 0), text_at(ahead, 1)), 2
        elif text == r"\ifdefined":
            truth, used = self._is_defined(text_at(ahead, 0)), 1
        elif text == r"\if" and spell(ahead[:3], False) == r"\relax\detokenize{":
            del stack[-2:]
            truth = not self._stream.argument()
            self._stream.take(r"\relax")
        elif text == r"\ifnum":
            for count in range(3, len(ahead) + 1):
                if count > 3 and ahead[count - 1].gap and truth is not None:
                    break
                if (found := _compared(self._spelled(ahead[:count]))) is not None:
                    truth, used = found, count
        if truth is not None and used:
            del stack[-used:]
        return truth

    def _spelled(self, tokens: Tokens) -> str:
        return spell(self._table.meaning(self._stream, tokens), False)

    def _is_defined(self, name: str) -> bool | None:
        if name in self._table.macros or is_known(name) or len(name) == 1:
            return True
        return False if self.in_preamble and name not in ENDS else None

    def _are_same(self, first: str, second: str) -> bool | None:
        if {first, second} & {*ENDS, "{", "}"}:
            return None
        if first == second:
            return True
        if _UNDEFINED.fullmatch(first) or _UNDEFINED.fullmatch(second):
            is_defined = self._is_defined(second if _UNDEFINED.fullmatch(first) else first)
            return None if is_defined is None else not is_defined
        meanings = [self._meaning(name) for name in (first, second)]
        if None not in meanings:
            return meanings[0] == meanings[1]
        return False if 1 in (len(first), len(second)) else None

    def _meaning(self, name: str) -> str | None:
        if macro := self._table.macros.get(name):
            return spell(macro.body)
        return (
            "" if name in _EMPTY else name if len(name) == 1 or is_known(name) or name == r"\relax" else None
        )

    def _branch(self, token: Token, truth: bool | None) -> None:
        end = self._skip(r"\else", r"\fi") if truth is False else r"\else"
        if truth is None or not end:
            self._emit(token.turned(token.text))
        if end != r"\fi":
            self._branches.append(truth is not None and bool(end))

    def _skip(self, *ends: str) -> str:
        """If the end is not found, nothing is skipped, so that no formula is lost."""
        depth, previous, skipped = 0, "", []
        while self._stream.peek() not in ENDS:
            skipped.append(self._stream.stack.pop())
            text = skipped[-1].text
            if not depth and text in ends:
                return text
            depth += (previous not in (r"\newif", r"\let") and self._opens(text)) - (text == r"\fi")
            previous = text
        self._stream.put_back(skipped)
        return ""

    def _unless(self, token: Token) -> None:
        truth = self._truth(self._stream.name())
        self._branch(token, None if truth is None else not truth)

    def _else(self, token: Token) -> None:
        if self._branches and self._branches[-1] and self._skip(r"\fi"):
            self._branches.pop()

    def _fi(self, token: Token) -> None:
        del self._branches[-1:]

    def _newif(self, token: Token) -> None:
        self._switches[self._stream.name()] = False

    def _set(self, token: Token) -> None:
        name = self._stream.word()
        value = self._stream.word() if token.text.startswith(r"\set") else token.text
        self._switches[rf"\if{name}"] = value.lower().endswith("true")

    # Tests that take their branches as arguments

    def _choose(self, token: Token, truth: bool | None, cases: str = "TF") -> None:
        yes, no = (self._stream.argument() if case in cases else [] for case in "TF")
        if truth is None:
            self._emit(token.turned(token.text))
            self._stream.push([*yes, token.turned(r"\relax", EXPANDED), *no])
        else:
            self._stream.push(yes if truth else no)

    def _xparse(self, token: Token) -> None:
        test = token.text[3:].rstrip("TF")
        self._choose(token, _XPARSE[test](self._stream.argument()), token.text[3 + len(test) :])

    def _etoolbox(self, token: Token) -> None:
        given = self._stream.word()
        is_switch = token.text in (r"\ifbool", r"\iftoggle")
        self._choose(token, self._switches.get(rf"\if{given}") if is_switch else not given)

    def _ifthenelse(self, token: Token) -> None:
        test = self._spelled(self._stream.argument())
        plain = re.sub(r"^\\(NOT|not) ?", "", test)
        truth = _compared(plain)
        if re.search(r"\\(AND|OR|and|or)\b", plain):
            truth = None
        elif match := re.fullmatch(r"\\equal\{(.*)\}\{([^{}]*)\}", plain):
            truth = match[1] == match[2]
        elif match := re.fullmatch(r"\\isempty\{(.*)\}", plain):
            truth = not match[1]
        elif match := re.fullmatch(r"\\boolean\{(.*)\}", plain):
            truth = self._switches.get(rf"\if{match[1]}")
        self._choose(token, None if truth is None else truth == (plain == test))
