"""Where formulas, code and comments begin and end in Markdown. Nothing within them is markup."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ..formulas import DISPLAY_NAMES
from ..tex.columns import TABLES
from .delimiters import Delimiter, Delimiters, pattern

INLINE, DISPLAY, UNCLOSED, CODE, ROLE, COMMENT, TEX = (
    "inline",
    "display",
    "unclosed",
    "code",
    "role",
    "comment",
    "tex",
)
DEFINED = "defined"  # a formula with the macros that delimit it
_REACH = 20_000  # characters in which a closing sign is looked for

_INNER = r"aligned(?:at)?|split|gathered|multlined|array|[pbBvV]?matrix|(?:d|(?:sub)?num)?cases"
ENVIRONMENTS = rf"(?:{DISPLAY_NAMES}|{_INNER})\*?"
INLINE_CODE = r"`(?:r|\{(?:r|python|julia|ojs)\}|j) [^`]*`"
_OPENING = re.compile(
    r"(?P<dollars>\$\$)|(?P<dollar>\$)"
    r"|(?P<role>\{[\w:.-]+\}|:math:)?(?P<ticks>`+)"
    r"|(?P<comment><!--|\{%-? *comment *-?%\}|\{::comment\})|(?P<directive>%+[ \t]*(?i:symq)[ \t]*:[^\n]*)"
    r"|<(?P<script>script type=.math/tex[^>]*)>"
    r"|(?P<wrapper>\{(?:%-?|\{[<%]) *(?:katex|math|latex)\b[^{}]*\}\}?|<d-math[^<>]*>"
    r"|<(?:span|div) class=.math\b[^<>]*>)"
    r"|<(?P<element>(?i:pre|code|script|style|kbd|tt))\b[^<>]*>|(?P<highlight>\{%-? *highlight\b)"
    rf"|\\begin\{{(?P<environment>{ENVIRONMENTS})\}}"
    rf"|\\begin\{{(?P<table>{pattern(TABLES)})\}}"
    r"|(?P<bracket>\\\\?[([])"
    r"|(?P<tex>\\(?:(?:re)?new(?:command|environment|theorem|columntype)|providecommand|g?def|let|Declare[A-Za-z]+"
    r"|NewDocumentCommand|input|include|usepackage|ensuremath|boxed|begin|end(?!\{document))(?![A-Za-z]))"
    r"|(?P<plain>\\[^A-Za-z\n]|\]\((?:[^()\s$\\]|\([^()\s]*\))*\)|https?://(?:[^\s<>)$]|(?<![,;])\$)+)"
)
_CLOSINGS = {"<!--": "-->", "{::": r"\{:/(comment)?\}", "{%": r"\{%-? *end(comment|highlight) *-?%\}"}
_WRAPPED = re.compile(r"\{%-? *end\w+ *-?%\}|\{\{[<%] */\w+ *[>%]\}\}|</(?:d-math|span|div)>")
_RAW = re.compile(r"\{=(?:la)?tex\}")
_BLANK = re.compile(r"\n[ \t>]*\n")
_BLOCK = re.compile(r"\n[ \t>]*(?:```|:::)")  # not ~~~, which is also a space in a formula
_WORDS_IN_FORMULA = re.compile(
    rf"\\(?:text\w*|[mh]box|\w*intertext|tag\*?|label|math\w+|operatorname\*?|begin|end)\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}"
    rf"|{INLINE_CODE}|\\[A-Za-z]+|(?<!\\)%.*"
)
_TO_DOLLAR = re.compile(
    rf"\\(?:text\w*|[mh]box)\{{[^{{}}$]*(?:\$[^$]+\$[^{{}}$]*)+\}}|{INLINE_CODE}|\\.|(?P<end>\$)", re.DOTALL
)
_TEX_ARGUMENT = re.compile(
    r"\*|=?[ \t]*\\[A-Za-z]+|[ \t]*#\d|[ \t]*\[[^][\n]*\]|[ \t]*\n?[ \t]*(?P<group>\{)"
)
_OWN_ARGUMENT = re.compile(r"\*?(?:\[[^][\n]*\])?[ \t]*\n?[ \t]*(?P<group>\{)")
_LET = re.compile(r"[ \t]*\\[A-Za-z]+[ \t=]*\\(?:[A-Za-z]+|[][()])")
_QUOTED = re.compile(rf"\$(?!{INLINE_CODE})`([^`]+)`\$")  # as GitHub allows
_SIGNS = re.compile(r"[\\=<>^≤≥≈]")
# In text that is not read as Markdown, this is more than a price or a variable of the shell.
_MATHEMATICAL = re.compile(
    rf"\$\$[^$\\=]*[\\=][^$]*\$\$|\\begin\{{{ENVIRONMENTS}\}}|\.\. math::|[:{{]math[:}}]`|```\{{?math\b"
    r"|(?<![\w\"')\]])\$(?=[^$\n\"']*(?:[=<>]|\\[lg]eq?\b))(?: [^$\n\"']* |[^$\n\"']*(?<!\s))\$(?![\w{(\"'])"
    r"|(?<!\S)\\[([](?=[^\"=]{0,200}=)[^\"]{1,400}?\\[])]"
)


class Span(NamedTuple):
    kind: str
    start: int
    end: int
    inside: slice
    name: str = ""  # of a role; or the closing sign of a formula


def has_mathematics(text: str) -> re.Match[str] | None:
    return _MATHEMATICAL.search(text)


def spans(text: str, start: int = 0, stop: int | None = None, own: Delimiters = ()) -> Iterator[Span]:
    """Those that begin before `stop`."""
    position, stop = start, len(text) if stop is None else stop
    opening, delimiters = _openings(own)
    while match := opening.search(text, position, max(position, stop)):
        span = _own(text, match, delimiters[match[0]]) if match.lastgroup == "own" else _span(text, match)
        position = span.end if span else match.end()
        if span:
            yield span


@lru_cache(maxsize=8)
def _openings(own: Delimiters) -> tuple[re.Pattern[str], dict[str, Delimiter]]:
    delimiters = dict(own)
    return re.compile(f"(?P<own>{pattern(delimiters)})|{_OPENING.pattern}") if own else _OPENING, delimiters


def _own(text: str, match: re.Match[str], delimiter: Delimiter) -> Span | None:
    start, after = match.span()
    if not delimiter.closings:
        end = _after_arguments(text, after, False, _OWN_ARGUMENT)
        return Span(DEFINED, start, end, slice(start, end))
    limit = _paragraph_end(text, after) if delimiter.kind == INLINE else after + _REACH
    closing = re.compile(pattern(delimiter.closings)).search(text, after, limit)
    span = _display(
        text, match, closing[0] if closing else delimiter.closings[0], closing.start() if closing else -1
    )
    if not delimiter.kind:
        return span._replace(kind=DEFINED, inside=slice(start, span.end))
    if span.kind == UNCLOSED:
        return span if _SIGNS.search(text[span.inside]) else None
    return span._replace(kind=delimiter.kind)


def _wrapped(text: str, match: re.Match[str]) -> Span | None:
    """A site's tags for formulas. They may also stand around the usual delimiters."""
    closing = _WRAPPED.search(text, match.end(), match.end() + _REACH)
    if not closing or re.search(
        r"\$|(?<!\\)\\[([]|^\s*\\\\[([]|<\w+[ >]", text[match.end() : closing.start()]
    ):
        return None
    kind = DISPLAY if re.search("display|block|div", match[0]) else INLINE
    return Span(kind, match.start(), closing.end(), slice(match.end(), closing.start()))


def _span(text: str, match: re.Match[str]) -> Span | None:
    kind, start, after = match.lastgroup, match.start(), match.end()
    if kind == "plain":
        return None
    if kind == "directive":
        return Span(COMMENT, start, after, slice(start + len(match[0]) - len(match[0].lstrip("%")), after))
    if kind == "dollar":
        return _inline(text, start)
    if kind == "dollars":
        return _display(text, match, "$$")
    if kind == "environment":
        span = _display(text, match, rf"\end{{{match[kind]}}}")
        return span._replace(inside=slice(start, span.end))
    if kind == "bracket":
        return _bracketed(text, match)
    if kind == "wrapper":
        return _wrapped(text, match)
    if kind == "table":  # Its columns may put its cells in math mode, so all of it is LaTeX.
        end = text.find(ending := rf"\end{{{match[kind]}}}", after, after + _REACH)
        end = _after_arguments(text, after, True) if end < 0 else end + len(ending)
        return Span(TEX, start, end, slice(start, end))
    if match[0] == r"\let" and (names := _LET.match(text, after)):
        return Span(TEX, start, names.end(), slice(start, names.end()))
    if kind == "tex":
        end = _after_arguments(text, after, match[0] in (r"\begin", r"\end", r"\ensuremath", r"\boxed"))
        return Span(TEX, start, end, slice(start, end)) if end > after else None
    if kind == "ticks":
        closing = re.compile(rf"(?<!`){match[kind]}(?!`)").search(text, after, _paragraph_end(text, after))
        role = (match["role"] or "")[1:-1]
        if closing and (raw := _RAW.match(text, closing.end())):
            return Span(TEX, start, raw.end(), slice(after, closing.start()))
        return closing and Span(
            ROLE if role else CODE, start, closing.end(), slice(after, closing.start()), role
        )
    name = match["element"] or "script"
    pattern = next((end for word, end in _CLOSINGS.items() if match[0].startswith(word)), f"</(?i:{name})>")
    if not (closing := re.compile(pattern).search(text, after, after + 10 * _REACH)):
        return None
    inside = slice(after, closing.start())
    if kind == "script":
        return Span(DISPLAY if "display" in match[kind] else INLINE, start, closing.end(), inside)
    return Span(COMMENT if kind == "comment" else CODE, start, closing.end(), inside)


def _paragraph_end(text: str, position: int) -> int:
    blank = _BLANK.search(text, position, position + _REACH)
    return blank.start() if blank else min(len(text), position + _REACH)


def _has_words(formula: str, count: int) -> bool:
    """Whether so many words follow each other, outside \\text and its kin."""
    bare = _WORDS_IN_FORMULA.sub("#", formula)
    run = rf"(?<![\w{{^])[^\W\d_]{{2,}}(?:[ ,]+[^\W\d_]{{2,}}){{{count - 1}}}(?![\w(}}^])"
    return any(re.search(r"\w{3}|\b(or|to|is|of|in)\b", found[0]) for found in re.finditer(run, bare))


def _display(text: str, match: re.Match[str], closing: str, end: int | None = None) -> Span:
    """It may hold blank lines, unless prose follows them: then the sign belongs to a later formula."""
    start, after = match.span()
    end = text.find(closing, after, after + _REACH) if end is None else end
    blank = _paragraph_end(text, after)
    is_closed = end >= 0 and not _BLOCK.search(text, after, end)
    if is_closed and end > blank:
        rest = text[blank:end]
        is_closed = not (_has_words(rest, 3) or re.search(r"\n#+ |\$", _WORDS_IN_FORMULA.sub("", rest)))
        is_closed &= not re.search(r"(^|\n\n)[^\W\d_]{3,}[ ,:]*\n\s*$", rest)
    if is_closed:
        return Span(DISPLAY, start, end + len(closing), slice(after, end), closing)
    fence = _BLOCK.search(text, after, blank)
    end = fence.start() if fence else blank
    return Span(UNCLOSED, start, end, slice(after, end), closing)


def _bracketed(text: str, match: re.Match[str]) -> Span | None:
    """\\[1\\] and \\(a\\) may as well be escaped brackets."""
    span = _display(text, match, match[0][:-1] + ("]" if match[0][-1] == "[" else ")"))
    inside = text[span.inside]
    if span.kind == UNCLOSED:
        return span if _SIGNS.search(inside[:200]) and not _has_words(inside[:40], 2) else None
    if match[0][-1] == "(":
        return span._replace(kind=INLINE) if _SIGNS.search(inside) or not _has_words(inside, 1) else None
    return span if _SIGNS.search(inside) or "\n" in inside else None


def _inline(text: str, start: int) -> Span | None:
    """Pandoc's rule settles most. Spaces inside the signs are allowed too, around what is no prose."""
    after, limit = start + 1, _paragraph_end(text, start)
    if quoted := _QUOTED.match(text, start, limit):
        return Span(INLINE, start, quoted.end(), slice(*quoted.span(1)), "$")
    end = next((found.start() for found in _TO_DOLLAR.finditer(text, after, limit) if found["end"]), None)
    if end is not None and _is_formula(text[after:end], text[end + 1 : end + 2]):
        return Span(INLINE, start, end + 1, slice(after, end), "$")
    rest = text[after : limit if end is None else end].partition("\n")[0]
    # A price, a variable of the shell and R's data$column open nothing.
    is_price = re.match(r"\s*[0-9.,]+[kMB]?(\W*$|[\s,.;)]+[^\W\d_]{2})", rest)
    if (
        is_price
        or text[start - 1 : start].isalnum()
        or not re.match(r"[^`]{0,60}?(=|\\[a-z]|\s[<>]\s)", rest)
    ):
        return None
    first = re.split(r"=|\\[a-z]|\s[<>]\s", rest)[0]
    if _has_words(first, 1) or (end is not None and re.fullmatch(r"[0-9.,]+\s*[-+*/]?\s*", first)):
        return None
    return Span(UNCLOSED, start, after + len(rest), slice(after, after + len(rest)), "$")


def _is_formula(inside: str, following: str) -> bool:
    if not inside.strip() or "`" in re.sub(INLINE_CODE, "", inside):
        return False
    is_amount = inside.lstrip()[:1].isdigit()
    if is_amount and following.isdigit() and "\\" not in inside:
        return False
    if following.isalnum() and not _SIGNS.search(inside) and _has_words(inside, 2):
        return False
    if not inside[-1].isspace() and inside[-1] != "(" and not (is_amount and _has_words(inside, 2)):
        return not (inside[0].isspace() and _has_words(inside, 2) and "\\" not in inside)
    # The second sign may well open something of its own.
    opens_next = following.isalnum() or following == "\\"
    if _SIGNS.search(inside):
        return not _has_words(inside, 2 if opens_next else 4)
    return not _has_words(inside, 1) and not (opens_next and is_amount)


def _after_arguments(
    text: str, position: int, takes_one: bool, argument: re.Pattern[str] = _TEX_ARGUMENT
) -> int:
    groups = 0
    while groups < (1 if takes_one else 4) and (match := argument.match(text, position)):
        if groups and match[0].lstrip("= \t").startswith("\\"):
            break
        end, depth = match.end(), int(bool(match["group"]))
        for brace in re.compile(r"\\.|[{}]").finditer(text, end, end + _REACH) if depth else ():
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                end, groups = brace.end(), groups + 1
                break
        if depth:
            break
        position = end
    return position
