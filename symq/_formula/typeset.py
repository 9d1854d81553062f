"""A formula as LaTeX, with the options of `Formula.latex`."""

import math
import numbers
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .._errors import InputError, shorten, unknown
from .._tex import Latex
from .._tex.boxes import measured
from .._tex.display import ENVIRONMENTS, Row, display, document
from .._tex.rename import Renamer
from .._tex.text import GREEK, prose
from . import sources
from .parts import LIKEWISE, Parts
from .rows import Rows
from .statement import Words, as_latex

# It fits the standard classes at 10, 11 and 12 pt.
DEFAULT_WIDTH = 320
_NARROWEST = 150
_COLUMN = 220  # of a page in two columns
_POINTS = {"": 1, "pt": 1, "cm": 28.45, "mm": 2.845, "in": 72.27, "em": 10, "col": _COLUMN}
# A slide has 307 pt, for a wider font at 11 pt.
_PRESETS = {"article": DEFAULT_WIDTH, "twocolumn": _COLUMN, "column": _COLUMN, "beamer": 265}
_LATEX = (
    "log ln exp min max sup inf lim sum int frac sqrt left right text bar hat to in Pr Re Im ref label cite"
)
_TAKEN = {*GREEK, *_LATEX.split()}


def points(width: Any) -> float:
    if width is None:
        return DEFAULT_WIDTH
    if isinstance(width, str):
        width = _PRESETS.get(re.sub(r"[-_ ]", "", width.lower()), width)
    if isinstance(width, str) and (match := re.fullmatch(r"\s*([0-9]*\.?[0-9]+|inf)\s*([a-z]*)\s*", width)):
        width = float(match[1]) * _POINTS.get(match[2], math.nan)
    if isinstance(width, bool) or not isinstance(width, numbers.Real) or not float(width) >= _NARROWEST:
        raise InputError(
            f"the width must be at least {_NARROWEST} points; write it as in 300, 12cm or 4.5in, "
            "or choose article, twocolumn or beamer"
        )
    return min(float(width), 1e9)


def checked_label(label: Any) -> str | None:
    if label is not None and not (
        isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9:._/+-]{1,200}", label)
    ):
        raise InputError(f"the label '{shorten(str(label))}' may hold only letters, digits and :._/+-")
    return label


class Typesetter:
    """Sets one formula after another in the same style, and defines nothing twice."""

    def __init__(self, width: Any = None, notation: Any = None, abbreviate: bool | None = None) -> None:
        self.width, self.rename, self._abbreviate = points(width), Renamer(notation), abbreviate
        self._shown: set[Any] = set()
        self._latest: list[tuple[Rows, list[Any]]] = []

    def _rows(self, parts: Parts, lhs: bool) -> Rows:
        if self._abbreviate is False:
            parts = replace(parts.mapped(parts.expanded), where=())
        self._shown |= {rows.key(*row[:2]) for rows, printed in self._latest for row in printed}
        rows = Rows(parts, self.rename, lhs, self._shown)
        if self._abbreviate:
            rows.name_repeated()
        # They are noted only if another formula follows.
        self._latest = [(rows, [(parts.lhs, parts.body), *rows.definitions])]
        return rows

    def equations(
        self,
        several: Sequence[Parts],
        environment: str,
        label: str | None = None,
        end: str = "",
        lhs: bool = True,
        endings: Sequence[str] = (),
    ) -> str:
        """In one display, with one "where" block. Each formula may have an ending, such as its value."""
        makers = [self._rows(parts, lhs) for parts in several]

        def make(room: float) -> list[Row]:
            rows = [maker(room) for maker in makers]
            for own, ending in zip(rows, endings, strict=False):
                last = sum(not row.defines for row in own) - 1
                own[last] = own[last]._replace(right=own[last].right + ending)
            return sorted((row for own in rows for row in own), key=lambda row: row.defines)

        return display(make, environment, self.width, label, end)

    def math(self, e: Any) -> str:
        return measured(self.rename(Latex().doprint(e))).tex

    def prose(self, marked: str) -> str:
        return prose(marked, self.rename)

    def words(self, words: Words) -> str:
        return as_latex(words, self.prose, self.math)

    def derivation(self, parts: Parts, environment: str, label: str | None) -> Iterator[str]:
        """Only the result is numbered."""
        unnumbered = environment if environment == "inline" else environment.rstrip("*") + "*"
        groups: list[tuple[str, list[Parts]]] = []
        for text, step in parts.derivation():
            if text == LIKEWISE and groups:
                groups[-1][1].append(step)
            else:
                groups.append((self.prose(text), [step]))
        if parts.given:
            pairs = [(self.math(symbol), self.math(value)) for symbol, value in parts.given]
            # As equations, a = a + 1 or a = b, b = a would be false.
            is_circular = any(value.has(*dict(parts.given)) for _, value in parts.given)
            values = ", ".join(
                f"${new}$ in place of ${old}$" if is_circular else f"${old} = {new}$" for old, new in pairs
            )
            groups.append((f"For {values}, this is", [parts]))
        *earlier, (text, _) = groups
        for said, several in earlier:
            yield f"{said}\n{self.equations(several, unnumbered, end='.')}"
        if parts.given:
            # What was defined in general is another thing at these values.
            self._shown, self._latest = set(), []
        yield f"{text}\n{self.equations([parts], environment, label, '.')}"

    def finish(self) -> None:
        for key in self.rename.unused:
            raise InputError(f"the notation names {key}, which is no symbol here; check its spelling")


def _environment(environment: Any, label: str | None, in_text: bool) -> str:
    if environment is None:
        # Unlike equation, align can run over the end of a page.
        return ("align" if label else "align*") if in_text else "equation" if label else "bare"
    if environment not in ENVIRONMENTS:
        raise unknown("environment", str(environment), ENVIRONMENTS)
    if label and environment not in ("equation", "align", "multline"):
        raise InputError(f"{environment} has no number to label; use equation, align or multline")
    return "align*" if environment == "bare" and in_text else environment


def latex(parts: Parts, statement: Callable[[], Words], options: dict[str, Any]) -> str:
    label, command = checked_label(options["label"]), options["command"]
    for flag in (
        "steps",
        "standalone",
        "lhs",
        "hypotheses",
        *(["abbreviate"] if options["abbreviate"] is not None else []),
    ):
        if not isinstance(options[flag], bool):
            raise InputError(f"{flag} must be True or False")
    steps, standalone = options["steps"], options["standalone"]
    if steps and not options["lhs"]:
        raise InputError("a derivation needs its left sides; leave out steps or lhs=False")
    environment = _environment(options["environment"], label, steps or standalone or options["hypotheses"])
    setter = Typesetter(options["width"], options["notation"], options["abbreviate"])
    said = setter.words(statement()) if steps or standalone or options["hypotheses"] else ""
    if steps:
        body = "\n\n".join(filter(None, [said, "\n".join(setter.derivation(parts, environment, label))]))
    else:
        body = setter.equations([parts], environment, label, lhs=options["lhs"])
        body = f"{body}\n{said}" if said and not standalone else body
    setter.finish()
    definition = ""
    if command is not None:
        name = str(command).removeprefix("\\")
        if not re.fullmatch(r"[A-Za-z]{2,100}", name) or name in _TAKEN or name.startswith("end"):
            raise InputError(
                f"'{shorten(name)}' cannot name a new command; use two or more letters only, as in LongTime"
            )
        definition, body = f"\\newcommand{{\\{name}}}{{%\n{body}}}", f"\\{name}"
    if not standalone:
        return definition or body
    remarks = (
        "" if steps else said,
        (f"Source: {sources.citation(parts.source)}." if parts.source else ""),
    )
    note = " ".join([r"\noindent", *filter(None, remarks)]) * any(remarks)
    pieces = [
        f"\\noindent {body}" if steps else body,
        note,
        sources.bibliography(sources.cited_in([parts.source])),
    ]
    return document("\n\n".join(filter(None, pieces)), definition)
