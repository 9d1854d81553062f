"""The commands that define macros and environments."""

import re
from collections.abc import Callable

from ..formulas import DISPLAY_NAMES, opens_formula
from ..tokens import FAULT, PARAGRAPH, Token, Tokens, is_digit, lex, spell, split, unwrapped
from ..visible import visible
from ..vocabulary import LETTERS, is_known
from .stream import ENDS, EXPANDED, FINAL, Handlers, Stream
from .table import DELIMITED, FLAG, OPTIONAL, Macro, Parameter, Table, signature

_STRUCTURE = re.compile(
    r"\\(\W|begin|end|(sub)*section|chapter|paragraph|item|label|tag|text|math|left|right|[bB]ig|q?quad"
    r"|(rm|cal|bf)$)"
)
# Whatever an author makes of these, they still part the text and name its equations.
_KEPT = re.compile(r"\\((sub)*section|chapter|item|label|(eq)?ref|begin|end|input|include)")
_SIZED = (Parameter(FLAG, ("*",)), Parameter(OPTIONAL, ("[", "]")))
_DISPLAY = re.compile(rf"(?<!\\)(\$\$|\\\[|\\begin\{{({DISPLAY_NAMES})\*?\}})")
_BARE_DISPLAY = re.compile(rf"\\(?:csname ?)?(end)?((?:{DISPLAY_NAMES})\*?)(?: ?\\endcsname|(?![A-Za-z@]))")
_VERBS = ("New", "Renew", "Provide", "Declare")


def _is_standard(name: str) -> bool:
    return (is_known(name) and name not in LETTERS) or bool(_STRUCTURE.match(name))


def _is_internal(body: Tokens) -> bool:
    """TeX's own innards are not followed."""
    return any(len(token.text) > 2 and "@" in token.text for token in body)


def _with_environments(body: list[Token]) -> list[Token]:
    """An environment may be built on the commands of another, as on \\align and \\endalign."""
    if any(token.value for token in body):
        return body
    text, count = _BARE_DISPLAY.subn(lambda m: rf"\{m[1] or 'begin'}{{{m[2]}}}", spell(body))
    return lex(text) if count else body


def _keys(tokens: Tokens) -> dict[str, Tokens]:
    """The values in a list such as name=Lemma, numbered=no."""
    pairs = (split(entry, ["="]) for entry in split(tokens, [","]))
    return {spell(pair[0]): unwrapped(pair[1]) for pair in pairs if len(pair) == 2}


class Definitions:
    def __init__(self, stream: Stream, table: Table, in_package: Callable[[], bool]) -> None:
        self._stream, self._table, self._in_package = stream, table, in_package
        self.titles: dict[str, str] = {}
        self.hidden: set[str] = set()  # environments that hold code or comments
        self.unfollowed: set[str] = set()  # what sets a display in a way that is not followed
        self._mathematical: set[str] = set()

    def handlers(self) -> Handlers:
        names = {
            self._newcommand: "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd "
            "newcommandx renewcommandx providecommandx",
            self._def: "def gdef edef xdef",
            self._global: "global",
            self._let: "let LetLtxMacro NewCommandCopy RenewCommandCopy DeclareCommandCopy",
            self._operator: "DeclareMathOperator",
            self._delimiter: "DeclarePairedDelimiter DeclarePairedDelimiterX DeclarePairedDelimiterXPP",
            self._document_command: " ".join(
                f"{verb}{kind}DocumentCommand" for verb in _VERBS for kind in ("", "Expandable")
            ),
            self._environment: "newenvironment renewenvironment NewEnviron RenewEnviron "
            + " ".join(f"{verb}DocumentEnvironment" for verb in _VERBS),
            self._theorem: "newtheorem spnewtheorem newmdtheoremenv mdtheorem newtcbtheorem NewTcbTheorem "
            "newshadetheorem newframedtheorem newshadedtheorem",
            self._declaretheorem: "declaretheorem",
            self._hide: "excludecomment excludeversion lstnewenvironment DefineVerbatimEnvironment "
            "newtcblisting NewTCBListing newminted",
        }
        return {"\\" + name: handler for handler, listed in names.items() for name in listed.split()}

    def _define(self, token: Token, name: str, macro: Macro) -> None:
        is_provided = token.text.lower().startswith(r"\provide")
        if is_provided and (name in self._table.macros or is_known(name)):
            return
        # A class restyles what it does not rename.
        is_foreign = _is_internal(macro.body) or (self._in_package() and _is_standard(name))
        if name.startswith("\\") and not is_foreign and not _KEPT.fullmatch(name):
            self._table.define(name, macro, token.text in (r"\gdef", r"\xdef"))
        elif is_foreign and not _is_standard(name) and _DISPLAY.search(spell(macro.body)):
            self.unfollowed.add(name)

    def _parameters(self, has_keys: bool = False) -> tuple[Parameter, ...]:
        count, option = spell(self._stream.option() or []), self._stream.option()
        defaults = {} if option is None else _keys(option) if has_keys else {"1": option}
        return tuple(
            Parameter(OPTIONAL, ("[", "]"), defaults[str(k)]) if str(k) in defaults else Parameter()
            for k in range(1, 1 + (int(count) if is_digit(count) else 0))
        )

    def _newcommand(self, token: Token) -> None:
        self._stream.take("*")
        name, parameters = self._stream.word(), self._parameters(token.text.endswith("x"))
        self._define(token, name, Macro(self._stream.argument(), parameters))

    def _def(self, token: Token) -> None:
        stream = self._stream
        name = stream.name()
        groups: list[list[str]] = [[]]
        while stream.peek() not in (*ENDS, "{", "}", PARAGRAPH):
            groups.append([]) if (text := stream.name()) == "#" else groups[-1].append(text)
        parameters = (Parameter(DELIMITED, tuple(g[1:])) if g[1:] else Parameter() for g in groups[1:])
        body = stream.argument()
        if token.text in (r"\edef", r"\xdef"):
            body = self._table.meaning(stream, body)
        self._define(token, name, Macro(body, tuple(parameters), tuple(groups[0])))

    def _global(self, token: Token) -> None:
        if command := {r"\def": r"\gdef", r"\edef": r"\xdef"}.get(self._stream.peek()):
            self._stream.stack[-1] = token.turned(command, EXPANDED)

    def _let(self, token: Token) -> None:
        take = self._stream.name if token.text == r"\let" else self._stream.word
        name = take()
        self._stream.take("=")
        if target := take():
            self._define(token, name, self._table.macros.get(target) or Macro([token.turned(target, FINAL)]))

    def _operator(self, token: Token) -> None:
        self._stream.take("*")
        name = self._stream.word()
        self._define(token, name, Macro([*lex(r"\operatorname{"), *self._stream.argument(), Token("}")]))

    def _delimiter(self, token: Token) -> None:
        stream, extras = self._stream, len(token.text) - len(r"\DeclarePairedDelimiter")
        name = stream.word()
        parameters = self._parameters() if extras else (Parameter(),)
        before = stream.argument() if extras > 1 else []
        left, right = stream.argument(), stream.argument()
        after = stream.argument() if extras > 1 else []
        inside = [t for t in stream.argument() if t.text != r"\delimsize"] if extras else lex("#1")
        body = [*before, Token(r"\left"), *left, *inside, Token(r"\right"), *right, *after]
        # The star and the size come first, and change nothing.
        for k in range(1, len(body)):
            if body[k - 1].text == "#" and is_digit(body[k].text):
                body[k] = body[k].turned(str(int(body[k].text) + len(_SIZED)))
        self._define(token, name, Macro(body, (*_SIZED, *parameters)))

    def _document_command(self, token: Token) -> None:
        name, parameters = self._stream.word(), signature(self._stream.argument())
        body = self._stream.argument()
        if parameters is None:
            body = [Token(FAULT, value=f"{name} has a kind of argument that is not read; use \\newcommand")]
        self._define(token, name, Macro(body, parameters or ()))

    def _environment(self, token: Token) -> None:
        stream = self._stream
        stream.take("*")
        name = stream.word()
        parameters = signature(stream.argument()) if "Document" in token.text else self._parameters()
        opening = stream.argument()
        if token.text.endswith("Environ"):
            cut = next((k for k, piece in enumerate(opening) if piece.text == r"\BODY"), None)
            opening, closing = ([], []) if cut is None else (opening[:cut], opening[cut + 1 :])
        else:
            closing = stream.argument()
        begin, end = rf"\begin{{{name}}}", rf"\end{{{name}}}"
        if opens_formula(begin):
            return
        opening, closing = _with_environments(opening), _with_environments(closing)
        if parameters is None or _is_internal([*opening, *closing]):
            if _DISPLAY.search(spell(opening)):
                self.unfollowed.add(begin)
            return
        # A body that a switch may hide, such as a solution, is read whichever way that is set.
        is_switched = spell(closing[:1]) in (r"\fi", r"\else")
        if is_switched or (self._in_package() and not self._is_mathematical(opening)):
            opening, closing = [], []
        if self._is_mathematical(opening):
            self._mathematical.add(begin)
            opening = [Token(r"\relax"), *opening]
        else:
            opening, closing = [Token(begin, value=FINAL), *opening], [*closing, Token(end, value=FINAL)]
        self._table.define(begin, Macro(opening, parameters))
        self._table.define(end, Macro(closing))

    def _is_mathematical(self, opening: Tokens) -> bool:
        """Whether an environment that starts so is a formula or a part of one."""
        text = re.sub(r"(?<!\$)\$[^$]+\$", "", spell(self._table.meaning(self._stream, opening), False))
        begun = re.findall(r"\\begin\{[^{}]*\}", text)
        return bool(re.search(r"(?<!\\)(\$|\\[([]|\\left\b)|matrix\*?\}|cases\}", text)) or any(
            opens_formula(begin) or begin in self._mathematical for begin in begun
        )

    def _title(self, tokens: Tokens) -> str:
        # babel and LyX spell a title as \theoremname.
        return visible(lex(re.sub(r"\\(\w+)name\b", lambda m: " " + m[1].title(), spell(tokens))))

    def _theorem(self, token: Token) -> None:
        stream = self._stream
        stream.take("*")
        stream.option()
        name = stream.word()
        stream.option()
        self.titles[name] = self._title(self._table.meaning(stream, stream.argument()))
        stream.option()
        if "tcb" in token.text.lower():
            self.titles[name + "*"] = self.titles[name]
        for _ in range(2 * bool(re.search("(?i)tcb|spnew", token.text))):
            stream.argument()

    def _declaretheorem(self, token: Token) -> None:
        before, names, after = self._stream.option(), self._stream.word(), self._stream.option()
        keys = _keys(before or after or [])
        title = keys.get("name") or keys.get("title") or keys.get("heading")
        for name in map(str.strip, names.split(",")):
            self.titles[name] = self._title(title) if title else name.capitalize()

    def _hide(self, token: Token) -> None:
        option, name = self._stream.option(), self._stream.word()
        if token.text == r"\newminted":
            name = spell(option) if option else name + "code"
        self.hidden.add(rf"\begin{{{name}}}")
