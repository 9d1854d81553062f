"""What `check` returns, as text, as JSON and as a table."""

import html
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from .._errors import shorten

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

    def _findings(self) -> list[str]:
        findings = [self.reason] * bool(self.reason)
        place = ", ".join(f"{name} = {value}" for name, value in (self.counterexample or {}).items())
        if self.values:
            values = f"the left side is {self.values[0]} and the right {self.values[1]}"
            findings.append(f"at {place} {values}" if place else values)
        elif place:
            findings.append(f"it fails at {place}")
        return findings

    def _assuming(self) -> list[str]:
        is_shown = self.assumptions and self.verdict != SKIPPED
        return ["assuming " + "; ".join(self.assumptions)] if is_shown else []

    def __str__(self) -> str:
        """One line; a step that needs the author's attention has two more, indented."""
        head, findings = f"{self.file}:{self.line}: {self.verdict}: ", self._findings()
        if self.verdict in (REFUTED, UNDECIDED):
            subject = f"read as {self.reading}" if self.reading else f"in {self.statement}"
            lines = [
                head + ("; ".join(findings) or "it is false as it stands"),
                *(f"    {line}" for line in (subject, *self._assuming())),
            ]
        else:
            subject = shorten(self.statement if self.verdict == SKIPPED else self.reading, 100)
            lines = [head + "; ".join(filter(None, [subject, *findings, *self._assuming()]))]
        return "\n".join(shorten(line, 600) for line in lines)


@dataclass(frozen=True, repr=False)
class Report:
    steps: list[Step]
    warnings: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """How many steps got each verdict."""
        found = Counter(step.verdict for step in self.steps)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def ok(self) -> bool:
        """Whether no step is refuted or undecided."""
        return not (self.counts[REFUTED] or self.counts[UNDECIDED])

    def as_dict(self) -> dict[str, Any]:
        """What `symq check --format json` prints."""
        steps = [
            {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(s).items()} for s in self.steps
        ]
        return {"steps": steps, "summary": self.counts, "warnings": list(self.warnings)}

    def _summary(self) -> str:
        if not self.steps:
            return r"no steps: no relation was found in $...$, \[...\] or an equation environment"
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items() if count)
        unread = sum(step.verdict == SKIPPED and UNREADABLE in step.reason for step in self.steps)
        return (
            f"{len(self.steps)} step{'s' * (len(self.steps) > 1)}: {counts}"
            + f" ({unread} not read)" * bool(unread)
        )

    def __repr__(self) -> str:
        return "\n".join([*map(str, self.steps), self._summary()])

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
                code(f"{step.file}:" * several + str(step.line)),
                f'<b style="color: {_COLOURS[step.verdict]}">{step.verdict}</b>',
                code(shorten(step.reading or step.statement, 400)),
                "<br>".join(map(code, step._findings() + step._assuming())),
            )
            for step in self.steps
        ]
        head = row("th", "line", "verdict", "read as", "why")
        table = f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"
        return f"{table}<p>{code(self._summary())}</p>"
