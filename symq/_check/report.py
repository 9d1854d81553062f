"""What `check` returns, as text, as JSON and as a table."""

import html
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any

from .._errors import shorten
from .text.manuscript import Claim

VERDICTS = PROVED, CONSISTENT, REFUTED, UNDECIDED, SKIPPED = (
    "proved",
    "consistent",
    "refuted",
    "undecided",
    "skipped",
)
UNREADABLE = "cannot be read"

_COLOURS = {
    PROVED: "#1a7f37",
    CONSISTENT: "#1b7c83",
    REFUTED: "#d1242f",
    UNDECIDED: "#bf8700",
    SKIPPED: "#818b98",
}
LONG = 40  # steps, beyond which a report is led by its findings
_DIRECTIVES, _WIDTH = 5, 100  # how many are suggested, and how long each may be


class Cause(Enum):
    """Why a step is undecided."""

    SLIP = "likely a slip"
    LONELY = "something stands on one side only, and may hide a definition"
    FUNCTION = "more must be known of a function or a sequence"
    ELSEWHERE = "it rests on a fact from another part of the text"
    UNSURE = "a fact that it needs may not be meant there"
    UNSTATED = "a range or a convention may have been left unsaid"
    WORDS = "it may not be claimed for all values"
    LIMIT = "its limit is not stated"
    GAP = "a side has no value for some of the values allowed"
    AMBIGUOUS = "it can be read in more than one way"
    ROUNDED = "its numbers are rounded"
    TIME = "the time ran out"
    UNPROVED = "neither a proof nor a counterexample was found"


@dataclass(frozen=True)
class Step:
    """One relation sign, and the verdict on its two neighbouring sides."""

    file: str
    line: int
    column: int
    statement: str  # as written, with macros expanded
    verdict: str
    reason: str = ""
    reading: str = ""  # how it was read; empty if it was not
    assumptions: tuple[str, ...] = ()
    counterexample: dict[str, str] | None = None  # exact values of the symbols
    values: tuple[str, str] | None = None  # of the two sides there
    repair: str | None = None  # one small edit of the text, after which it holds
    facts: tuple[str, ...] = ()  # from the text, each with its place
    cell: int | None = None  # of a notebook, within which `line` then counts
    _cause: Cause = field(default=Cause.UNPROVED, repr=False, compare=False)
    _wants: tuple[str, ...] = field(default=(), repr=False, compare=False)  # directives that might settle it

    @property
    def _is_finding(self) -> bool:
        return self.verdict == REFUTED or self.repair is not None

    @property
    def _line(self) -> str:
        return str(self.line) if self.cell is None else f"cell {self.cell}:{self.line}"

    def _as_dict(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}

    def _evidence(self) -> list[str]:
        findings = [self.reason] if self.reason else []
        place = ", ".join(f"{name} = {value}" for name, value in (self.counterexample or {}).items())
        if self.values:
            values = f"the left side is {self.values[0]} and the right {self.values[1]}"
            findings.append(f"at {place} {values}" if place else values)
        elif place and place not in self.reason:
            findings.append(f"it fails at {place}")
        return findings

    def _assuming(self) -> list[str]:
        is_shown = self.assumptions and self.verdict != SKIPPED
        return ["assuming " + "; ".join(self.assumptions)] if is_shown else []

    def _details(self) -> list[str]:
        using = ["using " + "; ".join(self.facts)] if self.facts and self._is_finding else []
        mending = [f"repair: {self.repair}"] if self.repair and self.verdict == REFUTED else []
        return [*self._assuming(), *using, *mending]

    def __str__(self) -> str:
        """One line; a step that needs the author's attention has more, indented."""
        head, findings = f"{self.file}:{self._line}: {self.verdict}: ", self._evidence()
        if self.verdict in (REFUTED, UNDECIDED):
            subject = f"read as {self.reading}" if self.reading else f"in {self.statement}"
            lines = [
                head + ("; ".join(findings) or "it is false as it stands"),
                *(f"    {line}" for line in (subject, *self._details())),
            ]
        else:
            subject = shorten(self.statement if self.verdict == SKIPPED else self.reading, 100)
            lines = [head + "; ".join(filter(None, [subject, *findings, *self._assuming()]))]
        return "\n".join(shorten(line, 600) for line in lines)


def blank(claim: Claim, verdict: str) -> Step:
    sign = claim.sign
    return Step(sign.file, sign.line, sign.column, claim.statement, verdict, cell=sign.cell)


@dataclass(frozen=True, repr=False)
class Report:
    steps: list[Step]
    warnings: tuple[str, ...] = ()
    complete: bool = True  # False: some of the manuscript was not checked, and a warning says what

    @property
    def findings(self) -> list[Step]:
        """The steps that are refuted, or likely a slip."""
        return [step for step in self.steps if step._is_finding]

    @property
    def counts(self) -> dict[str, int]:
        """How many steps got each verdict."""
        found = Counter(step.verdict for step in self.steps)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def ok(self) -> bool:
        """Whether all was read, and no step is refuted or undecided."""
        return self.complete and not (self.counts[REFUTED] or self.counts[UNDECIDED])

    def as_dict(self) -> dict[str, Any]:
        """What `symq check --format json` prints."""
        return {
            "findings": [step._as_dict() for step in self.findings],
            "steps": [step._as_dict() for step in self.steps],
            "summary": self.counts,
            "warnings": list(self.warnings),
            "complete": self.complete,
        }

    def _digest(self) -> Iterator[str]:
        """The undecided steps by cause, and the directives that bear on most of them."""
        undecided = [step for step in self.steps if step.verdict == UNDECIDED and not step._is_finding]
        if undecided:
            yield "undecided, by cause:"
        for cause, count in Counter(step._cause for step in undecided).most_common():
            yield f"  {count:4}  {cause.value}"
        # A directive counts only where it is all that a step lacks.
        alone = [step for step in undecided if len(step._wants) == 1 and len(step._wants[0]) < _WIDTH]
        best = Counter((step.file, *step._wants) for step in alone).most_common(_DIRECTIVES)
        if best:
            yield "directives that could settle most:"
        for (file, wants), count in best:
            first = next(step for step in alone if (step.file, *step._wants) == (file, wants))
            yield f"  {count:4}  % symq: {shorten(wants, _WIDTH)}  (first at {file}:{first._line})"

    def _summary(self) -> str:
        if not self.steps:
            return r"no steps: no relation was found in $...$, \[...\] or an equation environment"
        likely = len(self.findings) - self.counts[REFUTED]
        notes = {UNDECIDED: f" ({likely} likely {'slips' if likely > 1 else 'a slip'})" if likely else ""}
        counts = ", ".join(
            f"{n} {verdict}{notes.get(verdict, '')}" for verdict, n in self.counts.items() if n
        )
        unread = sum(step.verdict == SKIPPED and UNREADABLE in step.reason for step in self.steps)
        return f"{len(self.steps)} step{'s' * (len(self.steps) > 1)}: {counts}" + (
            f" ({unread} not read)" if unread else ""
        )

    def __repr__(self) -> str:
        return "\n".join([*map(str, self._ordered()), self._summary()])

    def _ordered(self) -> list[Step]:
        return sorted(self.steps, key=lambda step: len(self.steps) > LONG and not step._is_finding)

    def _repr_html_(self) -> str:
        def code(text: str) -> str:
            # MathJax leaves <code> alone, so the manuscript's text stays text.
            return f'<code style="white-space: pre-wrap; background: none">{html.escape(text)}</code>'

        def row(tag: str, *cells: str) -> str:
            style = "text-align: left; vertical-align: top; padding: 2px 8px"
            return "<tr>" + "".join(f'<{tag} style="{style}">{cell}</{tag}>' for cell in cells) + "</tr>"

        several = len({step.file for step in self.steps}) > 1
        rows = [
            row(
                "td",
                code((f"{step.file}:" if several else "") + step._line),
                f'<b style="color: {_COLOURS[step.verdict]}">{step.verdict}</b>',
                code(shorten(step.reading or step.statement, 400)),
                "<br>".join(map(code, step._evidence() + step._details())),
            )
            for step in self._ordered()
        ]
        head = row("th", "line", "verdict", "read as", "why")
        table = f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"
        return f"{table}<p>{code(self._summary())}</p>"
