"""What `symq check` prints. It loads no SymPy; the workers do."""

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path

from .._check import api
from .._check.report import LONG, REFUTED, UNDECIDED, Report
from .._check.run import Run, warm_up
from .._check.text.files import MAX_BYTES
from .._check.text.manuscript import KEYWORDS
from .._check.text.sources import is_path
from .._errors import InputError, shorten, unknown

REFUTED_STATUS, UNDECIDED_STATUS = 1, 3
_THRESHOLDS = ("refuted", "findings", "undecided")

Write = Callable[[Iterable[str]], None]


def run(options: Namespace, write: Write) -> int:
    """Writes each verdict as it comes, and returns the exit status."""
    checking = _prepared(options)
    is_text, is_long = options.format == "text", checking.total > LONG
    is_brief = options.findings or (is_long and sys.stdout.isatty() and not (options.all or options.quiet))
    holds_back = is_brief or options.quiet
    written: set[int] = set()
    try:
        with _progress(checking) as aside, closing(checking.__iter__()) as steps:
            for step in steps:
                if is_text and (step._is_finding or not holds_back):
                    written.add(id(step))
                    with aside():
                        write([str(step)])
    finally:
        # Ctrl-C keeps what was found.
        if isinstance(sys.exception(), KeyboardInterrupt | None):
            report = checking.report()
            for warning in report.warnings:
                print(f"symq: warning: {warning}", file=sys.stderr)
            rest = [step for step in report.steps if id(step) not in written]
            if is_text:
                write(str(step) for step in rest if step._is_finding or not holds_back)
                if options.quiet and not is_brief:
                    write(str(step) for step in rest if step.verdict == UNDECIDED and not step._is_finding)
                write(
                    [
                        *(report._digest() if is_brief or (is_long and options.quiet) else ()),
                        report._summary(),
                    ]
                )
            else:
                write([json.dumps(report.as_dict(), indent=2)])
    return _status(report, options.fail_on)


def _prepared(options: Namespace) -> Run:
    try:
        timeout = float(options.timeout)
    except ValueError:
        raise InputError(f"--timeout must be a number of seconds, not '{shorten(options.timeout)}'") from None
    if options.fail_on not in _THRESHOLDS:
        raise unknown("value for --fail-on", options.fail_on, _THRESHOLDS)
    if not options.files and sys.stdin.isatty():
        raise InputError("check needs a file, or text on stdin; see symq check --help")
    warm_up(sum(os.path.getsize(name) for name in options.files if os.path.exists(name)))
    manuscripts = [
        manuscript
        for name in options.files or ["-"]
        for manuscript in api.load(_source(name), options.root, "<stdin>" if name == "-" else "<text>")
    ]
    flags = {keyword: getattr(options, keyword) for keyword in KEYWORDS if keyword != "skip"}
    return api.prepared(manuscripts, flags, timeout, options.skip, "--")


def _status(report: Report, threshold: str) -> int:
    if report.counts[REFUTED]:
        return REFUTED_STATUS
    open_steps = {"refuted": 0, "findings": len(report.findings), "undecided": report.counts[UNDECIDED]}
    return UNDECIDED_STATUS if open_steps[threshold] or not report.complete else 0


def _source(name: str) -> Path | bytes | str:
    if name == "-":
        return getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
    for exists, path in ((os.path.isfile, name), (os.path.isfile, name + ".tex"), (os.path.isdir, name)):
        if exists(path):
            return Path(path)
    is_formula = re.search(r"[=<>$≤≥≈∼]|.~|\\(approx|sim|[lg]eq?)\b", name) and not is_path(name)
    return name if is_formula else Path(name)


@contextmanager
def _progress(checking: Run) -> Iterator[Callable[[], AbstractContextManager[object]]]:
    """Shows a bar on a terminal, and gives a way to write past it."""
    if not sys.stderr.isatty():
        yield nullcontext
        return
    from tqdm import tqdm

    with tqdm(total=checking.total, unit="step", leave=False) as bar:
        checking.on_progress = bar.update
        yield bar.external_write_mode
