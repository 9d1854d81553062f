"""Expands the author's macros and follows \\input, as far as a manuscript's formulas need."""

import os
import re
from collections import ChainMap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError, shorten
from .includes import Includes
from .tokens import DIRECTIVE, FAULT, PARAGRAPH, SPACE, Token, is_digit, lex, spell
from .vocabulary import LETTERS, is_known

MAX_EXPANSION = 200_000  # tokens that one use of a macro may grow to
MAX_TOTAL = 5_000_000
_MAX_GROWTH = 50  # times the length of the source, for all macros together, beyond MAX_EXPANSION

_FINAL, _EXPANDED = "final", "expanded"  # marks on a token: not to be expanded; made by a macro
_END_OF_FILE = "<end of file>"
_ARGUMENTS = {
    **{rf"\{size}{name}": 2 for size in ("", "d", "t") for name in ("frac", "binom")},
    **dict.fromkeys((r"\cfrac", r"\nicefrac"), 2),
    r"\sqrt": 1,
}
_STRUCTURE = re.compile(
    r"\\(\W|begin|end|(sub)*section|chapter|paragraph|item|label|tag|text|math|left|right|[bB]ig|q?quad"
    r"|(rm|cal|bf)$)"
)
_IMPORTS = [rf"\{sub}{name}" for sub in ("", "sub") for name in ("import", "inputfrom", "includefrom")]
_CONDITIONALS = {rf"\if{name}" for name in ("", "x", "num", "dim", "odd", "case", "cat", "defined", "pdf")}


class _Macro(NamedTuple):
    body: list[Token]
    # For each parameter, the texts that end it; none for an ordinary argument.
    parameters: tuple[tuple[str, ...], ...] = ()
    prefix: tuple[str, ...] = ()
    default: list[Token] | None = None  # makes the first parameter optional
    sized: bool = False  # takes a star or a size, which change nothing


def _is_standard(name: str) -> bool:
    return (is_known(name) and name not in LETTERS) or bool(_STRUCTURE.match(name))


class Expander:
    """Iterating gives the tokens with no macro left, and each \\begin{name} as one token."""

    def __init__(self, folder: Path | None = None, root: Path | None = None) -> None:
        self.warnings: list[str] = []
        self._files = Includes(folder, root)
        self._macros: ChainMap[str, _Macro] = ChainMap()
        self._switches = {r"\iftrue": True, r"\iffalse": False, r"\ifmmode": True}
        self._branches: list[bool] = []  # for each open conditional, whether its outcome is known
        self._stack: list[Token] = []
        self._in_preamble = False
        self._grown = self._total = self._source = 0
        self._commands: dict[str, Callable[[Token], None]] = {
            **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\providecommand"), self._newcommand),
            **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), self._def),
            **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), self._newenvironment),
            **dict.fromkeys((r"\input", r"\include", r"\subfile"), self._input),
            **dict.fromkeys((r"\usepackage", r"\RequirePackage"), self._usepackage),
            **{rf"\{verb}DocumentCommand": self._document_command for verb in ("New", "Renew", "Declare")},
            **dict.fromkeys(_IMPORTS, self._import),
            **dict.fromkeys((r"\IfFileExists", r"\InputIfFileExists"), self._if_file),
            r"\documentclass": self._usepackage,
            r"\DeclareRobustCommand": self._newcommand,
            r"\DeclareMathOperator": self._operator,
            r"\DeclarePairedDelimiter": self._delimiter,
            r"\let": self._let,
            r"\newif": self._newif,
            r"\else": self._else,
            r"\fi": self._fi,
            r"\endinput": self._endinput,
            _END_OF_FILE: lambda _: self._files.leave(),
        }

    def expand(self, tokens: list[Token]) -> Iterator[Token]:
        self._stack, self._source = tokens[::-1], self._source + len(tokens)
        while self._stack:
            token = self._stack.pop()
            text = token.text
            if token.value is None:
                self._grown = 0
            if text in (r"\begin", r"\end"):
                text = f"{text}{{{spell(self._argument())}}}"
                token = token.turned(text, token.value)
            if token.value != _FINAL and text in self._macros and not self._files.in_package:
                self._call(token, self._macros[text])
            elif text in self._commands:
                self._commands[text](token)
            elif text in self._switches or text in _CONDITIONALS:
                yield from self._if(token)
            elif (switch := self._setting(text)) in self._switches:
                self._switches[switch] = text.endswith("true")
            elif text == r"\end{document}" and not self._files.open:
                return
            elif text == DIRECTIVE:
                yield self._directive(token)
            elif not self._files.in_package:
                self._group_arguments(_ARGUMENTS.get(text, 0))
                self._follow(text)
                yield token.turned(text) if token.value in (_FINAL, _EXPANDED) else token

    def _group_arguments(self, count: int) -> None:
        """In \\frac1\\m the whole of the macro is the argument."""
        position = len(self._stack) - 1
        for _ in range(count):
            depth = 0
            if (
                position >= 0
                and (macro := self._macros.get(self._stack[position].text))
                and not macro.parameters
            ):
                token = self._stack[position]
                self._stack[position : position + 1] = [
                    token.turned("}", _EXPANDED),
                    token,
                    token.turned("{", _EXPANDED),
                ]
                position += 2
            for position in range(position, max(position - 2000, -1), -1):  # noqa: B020
                depth += {"{": 1, "}": -1}.get(self._stack[position].text, 0)
                if depth <= 0:
                    break
            position -= 1

    def _follow(self, text: str) -> None:
        """Definitions end with their group."""
        self._in_preamble &= text != r"\begin{document}"
        if text == "{" or text.startswith(r"\begin{"):
            self._macros = self._macros.new_child()
            if len(self._macros.maps) > 300:  # unbalanced text must not slow every look-up
                self._macros = ChainMap(dict(self._macros))
        elif len(self._macros.maps) > 1 and (text == "}" or text.startswith(r"\end{")):
            self._macros = self._macros.parents

    def _directive(self, token: Token) -> Token:
        """The value gains the text as tokens, with the macros defined so far."""
        text, trailing = token.value
        inner = Expander()
        inner._macros = self._macros.new_child()
        # A macro may hold a directive, which must not be obeyed from within another.
        inner._commands[DIRECTIVE] = lambda _: None
        tokens = [token.turned(t.text)._replace(gap=t.gap) for t in lex(text)]
        expanded = list(inner.expand(tokens))
        self._source += len(tokens)
        self._spend(token, inner._total)
        return token.turned(DIRECTIVE, (expanded, trailing))

    # Taking arguments

    def _peek(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def _take(self, text: str) -> bool:
        return self._peek() == text and bool(self._stack.pop())

    def _until(self, *ending: str) -> list[Token]:
        """The tokens up to the ending, outside braces. A blank line stops a runaway."""
        taken: list[Token] = []
        depth = 0
        while self._stack and self._peek() != _END_OF_FILE and (depth or self._peek() != PARAGRAPH):
            taken.append(self._stack.pop())
            if not depth and tuple(t.text for t in taken[-len(ending) :]) == ending:
                return taken[: -len(ending)]
            depth += {"{": 1, "}": -1}.get(taken[-1].text, 0)
            if depth < 0:
                break
        self._stack += reversed(taken)
        return self._missing()

    def _missing(self) -> list[Token]:
        return [Token(FAULT, value="a macro's argument is missing or not closed")]

    def _argument(self) -> list[Token]:
        if self._peek() in ("", "}", "$", PARAGRAPH, _END_OF_FILE):
            return self._missing()
        if not self._take("{"):
            return [self._stack.pop()]
        taken, depth = [], 1
        while self._stack and self._peek() != _END_OF_FILE:
            depth += {"{": 1, "}": -1}.get(self._peek(), 0)
            taken.append(self._stack.pop())
            if not depth:
                return taken[:-1]
        self._stack += reversed(taken)
        self._spend(taken[0] if taken else Token("{"), len(taken))
        return self._missing()

    def _option(self) -> list[Token] | None:
        return self._until("]") if self._take("[") else None

    # Using macros

    def _call(self, token: Token, macro: _Macro) -> None:
        if macro.sized and not self._take("*"):
            self._option()
        arguments: list[list[Token]] = []
        if macro.default is not None:
            option = self._option()
            arguments.append(macro.default if option is None else option)
        matches = all(self._take(text) for text in macro.prefix)
        for ending in macro.parameters[len(arguments) :]:
            arguments.append(self._until(*ending) if ending else self._argument())
        result = [] if matches else self._missing()
        body = iter(macro.body)
        for piece in body:
            if piece.text == "#" and (piece := next(body, piece)).text != "#" and is_digit(piece.text):
                given = arguments[int(piece.text) - 1 : int(piece.text)] or [self._missing()]
                result += [t if t.value else t._replace(value=_EXPANDED) for t in given[0]]
                self._spend(token, len(given[0]))
            else:
                result.append(token.turned(piece.text, piece.value or _EXPANDED)._replace(gap=piece.gap))
        self._spend(token, len(macro.body) + 1)
        result = [token.turned(FAULT, t.value) if t.text == FAULT else t for t in result]
        if result:
            result[0] = result[0]._replace(gap=max(token.gap, result[0].gap))
        self._stack += reversed(result)

    def _spend(self, token: Token, count: int) -> None:
        self._grown += count
        self._total += count
        in_all = min(MAX_TOTAL, MAX_EXPANSION + _MAX_GROWTH * self._source)
        if self._grown > MAX_EXPANSION or self._total > in_all:
            limit = MAX_EXPANSION if self._grown > MAX_EXPANSION else in_all
            raise InputError(
                f"{token.place}: {shorten(token.text)} expands past the limit of {limit} tokens; "
                "look for a macro that uses itself, or a brace that is not closed"
            )

    # Defining macros

    def _signature(self) -> tuple[tuple[tuple[str, ...], ...], list[Token] | None]:
        count = spell(self._option() or [])
        return ((),) * (int(count) if is_digit(count) else 0), self._option()

    def _newcommand(self, token: Token) -> None:
        self._take("*")
        name = spell(self._argument())
        parameters, default = self._signature()
        macro = _Macro(self._argument(), parameters, default=default)
        if token.text != r"\providecommand" or not (name in self._macros or is_known(name)):
            self._define(name, macro)

    def _define(self, name: str, macro: _Macro, everywhere: bool = False) -> None:
        # A class restyles what it does not rename, and TeX's own innards are not followed.
        is_foreign = any("@" in token.text for token in macro.body) or (
            self._files.in_package and _is_standard(name)
        )
        if name.startswith("\\") and not is_foreign:
            self._macros.maps[-1 if everywhere else 0][name] = macro

    def _name(self) -> str:
        """A name with @ in it belongs to a package, and must not pass for its first part."""
        name = self._stack.pop().text if self._stack and self._peek() != _END_OF_FILE else ""
        return "" if self._peek() == "@" or name == r"\@" else name

    def _def(self, token: Token) -> None:
        name, pattern = self._name(), []
        while self._peek() not in ("", "{", "}", PARAGRAPH, _END_OF_FILE):
            pattern.append(self._stack.pop().text)
        groups: list[list[str]] = [[]]
        for text in pattern:
            groups.append([]) if text == "#" else groups[-1].append(text)
        macro = _Macro(self._argument(), tuple(tuple(group[1:]) for group in groups[1:]), tuple(groups[0]))
        if token.text in (r"\edef", r"\xdef"):
            macro = macro._replace(body=[t for piece in macro.body for t in self._meaning(piece)])
        self._define(name, macro, token.text in (r"\gdef", r"\xdef"))

    def _meaning(self, token: Token) -> list[Token]:
        macro = self._macros.get(token.text)
        body = macro.body if macro and not macro.parameters else [token]
        self._spend(token, len(body))
        return body

    def _let(self, token: Token) -> None:
        name = self._name()
        self._take("=")
        if target := self._name():
            self._define(name, self._macros.get(target) or _Macro([token.turned(target, _FINAL)]))

    def _operator(self, token: Token) -> None:
        self._take("*")
        name = spell(self._argument())
        self._define(name, _Macro([*lex(r"\operatorname{"), *self._argument(), Token("}")]))

    def _delimiter(self, token: Token) -> None:
        name, left, right = spell(self._argument()), self._argument(), self._argument()
        self._define(name, _Macro([Token(r"\left"), *left, *lex(r"#1\right"), *right], ((),), sized=True))

    def _document_command(self, token: Token) -> None:
        name, kinds, body = spell(self._argument()), spell(self._argument(), False), self._argument()
        if set(kinds) - {"m"}:
            kinds, body = "", [Token(FAULT, value=f"{name} has arguments other than m; use \\newcommand")]
        self._define(name, _Macro(body, ((),) * len(kinds)))

    def _newenvironment(self, token: Token) -> None:
        self._take("*")
        name = spell(self._argument())
        parameters, default = self._signature()
        self._define(
            rf"\begin{{{name}}}", _Macro([Token(r"\relax"), *self._argument()], parameters, (), default)
        )
        self._define(rf"\end{{{name}}}", _Macro(self._argument()))

    # Conditionals

    def _newif(self, token: Token) -> None:
        self._switches[self._name()] = False

    @staticmethod
    def _setting(text: str) -> str | None:
        for ending in ("true", "false"):
            if text.endswith(ending):
                return r"\if" + text[1 : -len(ending)]
        return None

    def _if(self, token: Token) -> Iterator[Token]:
        """Where the outcome is not known, both branches are read and a formula with them is not."""
        truth = self._switches.get(token.text)
        if truth is None:
            yield token.turned(token.text)
        if truth is not False or self._skip(r"\else", r"\fi") == r"\else":
            self._branches.append(truth is not None)

    def _skip(self, *ends: str) -> str:
        depth = 0
        while self._peek() not in ("", _END_OF_FILE):
            text = self._stack.pop().text
            if not depth and text in ends:
                return text
            depth += (text in self._switches or text in _CONDITIONALS) - (text == r"\fi")
        return ""

    def _else(self, token: Token) -> None:
        if self._branches and self._branches[-1]:
            self._skip(r"\fi")
            self._branches.pop()

    def _fi(self, token: Token) -> None:
        del self._branches[-1:]

    # Files

    def _input(self, token: Token) -> None:
        if self._peek() == "{":
            name = self._argument()
        else:
            name = [self._stack.pop()] if self._peek() not in ("", _END_OF_FILE) else []
            while len(self._peek()) == 1 and self._peek() not in "{}$" and self._stack[-1].gap < SPACE:
                name.append(self._stack.pop())
        written = spell([t for piece in name for t in self._meaning(piece)]).strip('"')
        self._include(token, written)

    def _import(self, token: Token) -> None:
        self._include(token, os.path.join(spell(self._argument()), spell(self._argument())))

    def _if_file(self, token: Token) -> None:
        name, yes, no = spell(self._argument()), self._argument(), self._argument()
        path = self._files.find(name + ".tex", name)
        if path and token.text == r"\InputIfFileExists":
            self._load(token, path)
        self._stack += reversed(yes if path else no)

    def _include(self, token: Token, written: str) -> None:
        if written.endswith(".bbl"):
            return
        if path := self._files.find(written + ".tex", written):
            self._load(token, path)
            return
        problem = f"{token.place}: cannot find {shorten(written)}, which {token.text} names"
        if not self._in_preamble:
            raise InputError(f"{problem}; restore the file, or put % before that line")
        self.warnings.append(f"{problem}; macros from it stay unknown")

    def _usepackage(self, token: Token) -> None:
        self._option()
        is_class = token.text == r"\documentclass"
        self._in_preamble |= is_class
        for name in reversed(spell(self._argument()).split(",")):
            # Only the author's own packages lie beside the manuscript, and only their definitions are taken.
            path = self._files.find(name.strip() + (".cls" if is_class else ".sty"))
            if path and not self._files.is_open(path):
                self._load(token, path)

    def _load(self, token: Token, path: Path) -> None:
        tokens = self._files.enter(token, path)
        self._total, self._source = self._total + len(tokens), self._source + len(tokens)
        self._spend(token, 0)
        self._stack += [token.turned(_END_OF_FILE), *reversed(tokens)]

    def _endinput(self, token: Token) -> None:
        while self._peek() not in ("", _END_OF_FILE):
            self._stack.pop()
