"""The commands that read other files."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from ...._errors import shorten
from ..includes import Includes, real
from ..tokens import SPACE, Token, lex, spell
from . import packages
from .stream import END_OF_FILE, ENDS, Handlers, Stream
from .table import Table

_IMPORTS = [rf"\{sub}{name}" for sub in ("", "sub") for name in ("import", "inputfrom", "includefrom")]
# Files of the TeX distribution, and those that a run makes from the text. They hold no steps.
_NO_LOSS = re.compile(
    r"(xy(pic)?|epsf|psfig|glyphtounicode(-cmr)?|ams(sym|tex)|(pre|post)?pictex|eplain|binhex|insbox|random"
    r"|pdfcolor|supp-pdf|miniltx|tikz|pstricks|pst-\w+|diagrams|cyracc|ushyphex|ix-utf8enc|\w+\.code)(\.tex)?"
    r"|.*\.(bbl|aux|toc|ind|gls|nls|def|dfu|fd|cfg|clo|ldf|sty)|.*-concordance(\.tex)?"
)


class Loader:
    """`on_change` hears of each file that begins, and with None of each that ends."""

    def __init__(
        self, stream: Stream, table: Table, files: Includes, on_change: Callable[[Path | None], None]
    ) -> None:
        self._stream, self._table, self._files, self._on_change = stream, table, files, on_change
        self._packages: set[Path] = set()
        self.names: dict[Path, str] = {}  # for files that the user has named in their own way

    def handlers(self) -> Handlers:
        inputs = (r"\input", r"\include", r"\subfile", r"\subfileinclude", r"\SweaveInput", r"\@@input")
        loads = (r"\usepackage", r"\RequirePackage", r"\LoadClass", r"\LoadClassWithOptions")
        return {
            **dict.fromkeys((*inputs, r"\includestandalone"), self._input),
            **dict.fromkeys(loads, self.usepackage),
            **dict.fromkeys(_IMPORTS, self._import),
            **dict.fromkeys((r"\IfFileExists", r"\InputIfFileExists"), self._if_file),
            **dict.fromkeys((r"\markdownInput", r"\ExecuteMetaData"), self._foreign),
            END_OF_FILE: self._leave,
        }

    def _find(self, *names: str) -> Path | None:
        if macro := self._table.macros.get(r"\input@path"):
            self._files.search_path = re.findall(r"\{([^{}]*)\}", spell(macro.body))
        return self._files.find(*names)

    def _input(self, token: Token) -> None:
        stream = self._stream
        stream.option()
        if stream.peek() == "{":
            name = stream.argument()
        else:
            name = [stream.stack.pop()] if stream.peek() not in ENDS else []
            while len(stream.peek()) == 1 and stream.peek() not in "{}$" and stream.stack[-1].gap < SPACE:
                name.append(stream.stack.pop())
        written = self._spelled(name)
        self._include(token, written, os.path.dirname(written) if "subfile" in token.text else None)

    def _foreign(self, token: Token) -> None:
        if not self.in_package:
            self._files.lose(f"{token.place}: what {token.text} includes is not read; use \\input")

    def _spelled(self, name: list[Token]) -> str:
        tokens = [t for t in self._table.meaning(self._stream, name) if t.text not in ("{", "}", r"\subfix")]
        job = self._files.open[0].path.stem if self._files.open else ""
        pieces = ((" " if t.gap else "") + {r"\jobname": job, r"\_": "_"}.get(t.text, t.text) for t in tokens)
        return "".join(pieces).strip().replace('"', "")

    def _import(self, token: Token) -> None:
        self._stream.take("*")
        folder, name = (self._spelled(self._stream.argument()) for _ in range(2))
        # \import starts from the main file's folder, and \subimport from that of the last import.
        start = self._files.folder
        if start and not token.text.startswith(r"\sub") and os.path.isdir(start / folder):
            self._include(token, os.path.join(folder, name), folder, start)
        else:
            self._include(token, os.path.join(folder, name), folder)

    def _include(self, token: Token, written: str, folder: str | None, start: Path | None = None) -> None:
        names = (written + ".tex", written)
        if written.endswith(".bbl") or "#" in written:
            return
        direct = (start / name for name in names) if start else ()
        if path := next(filter(os.path.isfile, direct), None) or self._find(*names):
            depth = len(Path(os.path.relpath(written, folder or ".")).parts) if written else 1
            imported = None if folder is None else path.parents[min(depth, len(path.parents)) - 1]
            self.load(token, path, imported)
        elif not _NO_LOSS.fullmatch(written) and not self.in_package:
            self._files.lose(
                f"{token.place}: cannot find {shorten(written)}, which {token.text} names, so its formulas "
                "and macros are not read; restore the file, or give the project's folder with --root"
            )

    def _if_file(self, token: Token) -> None:
        name, yes, no = (
            self._spelled(self._stream.argument()),
            self._stream.argument(),
            self._stream.argument(),
        )
        path = self._find(name + ".tex", name)
        if path and token.text == r"\InputIfFileExists":
            self.load(token, path)
        self._stream.push(yes if path else no)

    def usepackage(self, token: Token) -> None:
        self._stream.option()
        ending = ".cls" if "class" in token.text.lower() else ".sty"
        names = [name.strip() for name in self._spelled(self._stream.argument()).split(",")]
        if names[1:]:  # One at a time, since each is read to its end before the next.
            listed = (t for name in names for t in (token, *lex(f"{{{name}}}")))
            self._stream.push([token.turned(t.text, token.value) for t in listed])
            return
        # Only the author's own packages lie in the project, and only their definitions are taken.
        if (path := self._find(names[0] + ending)) and real(path) not in self._packages:
            self._packages.add(real(path))
            self.load(token, path)
        for name, macro in packages.macros(names[0]).items() if names[0] else ():
            self._table.define(name, macro, everywhere=True)

    @property
    def in_package(self) -> bool:
        return any(file.path.suffix in (".sty", ".cls") for file in self._files.open)

    def load(self, token: Token, path: Path, imported: Path | None = None) -> None:
        if (text := self._files.enter(token.place, path, imported)) is None:
            return
        tokens = lex(text, self.names.get(real(path)) or os.path.normpath(path))
        self._stream.source += len(tokens)
        self._stream.spend(token, 0, len(tokens))
        self._stream.push([*tokens, token.turned(END_OF_FILE)])
        self._on_change(path)

    def _leave(self, token: Token) -> None:
        self._files.leave()
        self._on_change(None)

    def endinput(self, token: Token) -> None:
        """Just before a \\fi it guards against a second reading, and the file goes on."""
        stack = self._stream.stack
        is_guard = any(t.text == r"\fi" and t.line == token.line for t in stack[-3:])
        while not is_guard and self._stream.peek() not in ("", END_OF_FILE):
            stack.pop()
