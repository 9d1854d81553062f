"""Expands the author's macros and follows \\input, as far as a manuscript's formulas need."""

from contextlib import suppress
from pathlib import Path

from ..._errors import InputError, shorten
from .includes import Includes, real
from .tex import packages
from .tex.columns import Columns
from .tex.conditionals import Conditionals
from .tex.defining import Definitions
from .tex.loading import Loader
from .tex.stream import ENDS, EXPANDED, FINAL, MAX_EXPANSION, Handlers, Runaway, Stream
from .tex.table import DELIMITED, Macro, Table, call
from .tokens import DIRECTIVE, FAULT, Token, lex, spell

_ARGUMENTS = {
    **{rf"\{size}{name}": 2 for size in ("", "d", "t") for name in ("frac", "binom")},
    **dict.fromkeys((r"\cfrac", r"\nicefrac"), 2),
    r"\sqrt": 1,
}
_MARKS = (FINAL, EXPANDED)
_MAX_RUNAWAYS = 5
_BEGIN, _END = r"\begin{document}", r"\end{document}"


class Expander:
    """Gives the tokens with no macro left, and each \\begin{name} as one token."""

    def __init__(self, files: Includes | None = None, has_groups: bool = True) -> None:
        self._files, self._stream = files or Includes(), Stream()
        self._table = Table(packages.macros(""), has_groups)
        self._result: list[Token] = []
        self._in_package = self._has_begun = self._has_whole_preamble = self._is_forced = False
        self._chapter: Path | None = None
        self._chapter_depth = self._runaways = 0
        self.chapter_start: int | None = None  # its position in the result
        self._loader = Loader(self._stream, self._table, self._files, self._on_file)
        self._definitions = Definitions(self._stream, self._table, lambda: self._in_package)
        self._conditionals = Conditionals(self._stream, self._table, self._emit)
        self.titles = self._definitions.titles
        self._commands: Handlers = {
            **self._definitions.handlers(),
            **self._conditionals.handlers(),
            **self._loader.handlers(),
            **Columns(self._stream, self._table, self._files, self._emit, self._result).handlers(),
            r"\documentclass": self._documentclass,
            r"\csname": self._csname,
            r"\fbox": self._fbox,
            r"\expandafter": self._expandafter,
            _BEGIN: self._begin_document,
            _END: self._end,
            r"\endinput": self._end,
            DIRECTIVE: self._directive,
        }

    def stop_after(self, chapter: Path, is_forced: bool) -> None:
        """Ends with that file. If it is forced, it is read where the text begins, in place of the text."""
        self._chapter, self._is_forced = chapter, is_forced
        self._loader.names[real(chapter)] = str(chapter)

    def expand(self, tokens: list[Token]) -> list[Token]:
        stream, stack, result = self._stream, self._stream.stack, self._result
        stream.source += len(tokens)
        # A parent may be a preamble and no more.
        stream.push([*tokens, *([Token(_BEGIN)] if self._is_forced else [])])
        use, start, groups, is_bare = Token(""), 0, 0, True
        while stack:
            token = stack.pop()
            text, value = token.text, token.value
            if len(text) == 1 and text not in "{}":
                if not self._in_package:
                    result.append(token if value is None else token.turned(text))
                continue
            if value is None:
                stream.grown, use, start, groups, is_bare = (
                    0,
                    token,
                    len(result),
                    len(self._table.groups),
                    True,
                )
            try:
                is_bare &= self._step(token)
            except Runaway:
                # A loop of nothing but macros has no end in TeX either. Any other may have one that we miss.
                if is_bare or self._runaways == _MAX_RUNAWAYS:
                    raise
                self._abandon(use, start, groups)
        return result

    def meanings(self) -> dict[str, tuple[str, str]]:
        """The body of each macro that the text has defined, and what ends its last argument."""
        found, standard = {}, packages.macros("")
        self._stream.grown = 0
        for name, macro in self._table.macros.items():
            if macro is not standard.get(name):
                ending = "".join(m for p in macro.parameters[-1:] if p.kind == DELIMITED for m in p.marks)
                with suppress(InputError):  # One that has no end is refused only where it is used.
                    found[name] = spell(self._table.meaning(self._stream, macro.body), False), ending
                self._stream.grown = 0
        return found

    def _step(self, token: Token) -> bool:
        """Whether it was a macro or a brace."""
        text = token.text
        if text in (r"\begin", r"\end"):
            text = f"{text}{{{self._name(self._stream.argument())}}}"
            token = token.turned(text, token.value)
        if text in self._table.macros and token.value != FINAL and not self._in_package:
            call(self._stream, token, self._table.macros[text])
            return True
        if text in self._commands:
            self._commands[text](token)
        elif text in self._definitions.hidden:
            self._pass_over(token)
        elif len(text) == 1 or not self._conditionals.obey(token):
            if text in self._definitions.unfollowed and not self._in_package:
                self._files.lose(
                    f"{token.place}: the definition of {shorten(text)} is not followed, so the formulas "
                    "that it sets are not read; define it more simply"
                )
                self._definitions.unfollowed.remove(text)
            if text in _ARGUMENTS:
                self._group_arguments(_ARGUMENTS[text])
            self._emit(token)
        return len(text) == 1

    def _name(self, tokens: list[Token]) -> str:
        return spell(self._table.meaning(self._stream, tokens))

    def _emit(self, token: Token) -> None:
        if self._in_package:
            return
        if (text := token.text) in ("{", r"\begingroup") or text.startswith(r"\begin{"):
            self._table.open()
        elif text in ("}", r"\endgroup") or text.startswith(r"\end{"):
            self._table.close()
        self._result.append(token.turned(text) if token.value in _MARKS else token)

    def _abandon(self, use: Token, start: int, groups: int) -> None:
        """Undoes a use that has no end, and spares later uses the search."""
        stack, name = self._stream.stack, shorten(use.text)
        while stack and stack[-1].value in _MARKS:
            stack.pop()
        while len(self._table.groups) > groups:
            self._table.close()
        fault = use.turned(FAULT, f"{name} expands past the limit of {MAX_EXPANSION} tokens")
        self._result[start:] = [fault]
        self._table.define(use.text, Macro([fault]), everywhere=True)
        self._files.lose(
            f"{use.place}: {fault.value}, so what it stands for is not read; define it more simply"
        )
        self._runaways += 1
        self._stream.total -= self._stream.grown
        self._stream.grown = 0

    def _group_arguments(self, count: int) -> None:
        """In \\frac1\\m the whole of the macro is the argument."""
        stack = self._stream.stack
        position = len(stack) - 1
        for _ in range(count):
            depth = 0
            if (
                position >= 0
                and (macro := self._table.macros.get(stack[position].text))
                and not macro.parameters
            ):
                token = stack[position]
                stack[position : position + 1] = [
                    token.turned("}", EXPANDED),
                    token,
                    token.turned("{", EXPANDED),
                ]
                position += 2
            for position in range(position, max(position - 2000, -1), -1):  # noqa: B020
                depth += {"{": 1, "}": -1}.get(stack[position].text, 0)
                if depth <= 0:
                    break
            position -= 1

    def _pass_over(self, begin: Token) -> None:
        stream, name = self._stream, begin.text[7:-1]
        while stream.peek() not in ENDS:
            if stream.name() == r"\end" and stream.word() == name:
                return
        self._files.lose(f"{begin.place}: {shorten(begin.text)} hides the rest of the file; close it")

    def _directive(self, token: Token) -> None:
        """The value gains the text as tokens, with the macros defined so far."""
        text, trailing = token.value
        inner = Expander()
        inner._table.macros.update(self._table.macros)
        # A macro may hold a directive, which must not be obeyed from within another.
        inner._commands[DIRECTIVE] = lambda _: None
        tokens = [token.turned(t.text)._replace(gap=t.gap) for t in lex(text)]
        expanded = inner.expand(tokens)
        self._stream.source += len(tokens)
        self._stream.spend(token, 0, inner._stream.total)
        self._result.append(token.turned(DIRECTIVE, (expanded, trailing)))

    def _fbox(self, token: Token) -> None:
        """Around a formula it only draws a frame. Around a number it may make a symbol of it."""
        is_frame = [t.text for t in self._stream.stack[-2:]] == ["$", "{"]
        self._emit(token.turned(r"\mbox") if is_frame else token)

    def _csname(self, token: Token) -> None:
        name = self._stream.until(r"\endcsname")
        if name is None:
            self._emit(token)
        else:
            self._stream.spend(token, 1)
            self._stream.push([token.turned("\\" + self._name(name), EXPANDED)])

    def _expandafter(self, token: Token) -> None:
        stream, held = self._stream, []
        while stream.peek() not in ENDS:
            held.append(stream.stack.pop())
            if not stream.take(r"\expandafter"):
                break
        if stream.peek() in self._table.macros and stream.stack[-1].value != FINAL:
            call(stream, following := stream.stack.pop(), self._table.macros[following.text])
        elif stream.peek() in (r"\csname", r"\else", r"\fi"):
            self._commands[stream.peek()](stream.stack.pop())
        stream.push(held)

    # The document and its files

    def _documentclass(self, token: Token) -> None:
        self._conditionals.in_preamble = not self._has_begun
        self._loader.usepackage(token)

    def _begin_document(self, token: Token) -> None:
        """A subfile has one of its own, which begins nothing."""
        if not self._has_begun:
            self._has_begun, self._conditionals.in_preamble = True, False
            self._has_whole_preamble = self._files.is_complete
            self._emit(token)
            if self._chapter and self._is_forced:
                self._loader.load(token, self._chapter, self._chapter.parent)

    def _end(self, token: Token) -> None:
        """In a branch that may be off, it may end nothing."""
        if not (self._conditionals.is_unsure and self._stream.peek() in (r"\fi", r"\else")):
            self._loader.endinput(token)

    def _on_file(self, path: Path | None) -> None:
        self._in_package = self._loader.in_package
        depth = len(self._files.open)
        if self.chapter_start is None and path and self._chapter and real(path) == real(self._chapter):
            self.chapter_start, self._chapter_depth = len(self._result), depth
            # A gap in an earlier chapter keeps its warning, but is no gap in this one.
            self._files.is_complete |= self._has_whole_preamble
        elif depth < self._chapter_depth:
            self._stream.stack.clear()
