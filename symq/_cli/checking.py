"""What `symq check` prints. It loads no SymPy; the worker does."""

import json
import os
import re
import sys
from argparse import Namespace
from pathlib import Path

from .._check import api
from .._check.report import REFUTED, UNDECIDED, Report
from .._check.text.files import MAX_BYTES
from .._check.text.manuscript import KEYWORDS
from .._errors import InputError, shorten

REFUTED_STATUS, UNDECIDED_STATUS = 1, 3


def run(options: Namespace) -> tuple[str, int, tuple[str, ...]]:
    """The output, the exit status and the warnings."""
    try:
        timeout = float(options.timeout)
    except ValueError:
        raise InputError(f"--timeout must be a number of seconds, not '{shorten(options.timeout)}'") from None
    flags = {keyword: getattr(options, keyword) for keyword in KEYWORDS if keyword != "skip"}
    if not options.files and sys.stdin.isatty():
        raise InputError("check needs a file, or text on stdin; see symq check --help")
    manuscripts = [
        api.load(_source(name), options.root, "<stdin>" if name == "-" else "<text>")
        for name in options.files or ["-"]
    ]
    report = Report([])
    for manuscript in manuscripts:
        directives = api.given(flags, manuscript.words, "--")
        part = api.run(
            manuscript, directives, timeout, options.skip, _progress if sys.stderr.isatty() else None
        )
        report = Report(report.steps + part.steps, report.warnings + part.warnings)
    status = REFUTED_STATUS if report.counts[REFUTED] else UNDECIDED_STATUS if report.counts[UNDECIDED] else 0
    if options.format == "json":
        return json.dumps(report.as_dict(), indent=2), status, report.warnings
    shown = [step for step in report.steps if not options.quiet or step.verdict in (REFUTED, UNDECIDED)]
    return "\n".join([*map(str, shown), report._summary()]), status, report.warnings


def _source(name: str) -> Path | bytes | str:
    if name == "-":
        return getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
    if found := next(filter(os.path.isfile, (name, name + ".tex")), None):
        return Path(found)
    is_formula = re.search(r"[=<>$≤≥≈∼]|.~|\\(approx|sim|[lg]eq?)\b", name) and not name.endswith(".tex")
    return name if is_formula else Path(name)


def _progress(done: int, total: int) -> None:
    line = f"checking {done}/{total}"
    print("\r" + (line if done < total else " " * len(line) + "\r"), end="", file=sys.stderr, flush=True)
