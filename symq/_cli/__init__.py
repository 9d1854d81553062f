"""The command line: a thin layer over the catalogue."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress

from .._errors import InputError, SymqError, ValidityWarning
from .._files import destination, text_destination, write_lines
from . import arguments

BAD_INPUT, NOT_REACHED, INTERRUPTED = 2, 3, 130
_ALLOCATIONS = 100_000  # between two collections of garbage


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if argv is None:
        # The process is ours. Each collection walks SymPy's modules, and the one at exit is of no use.
        gc.set_threshold(_ALLOCATIONS)
        atexit.register(gc.freeze)
    try:
        _choose_encodings()
        options = arguments.parse(sys.argv[1:] if argv is None else list(argv))
        if options.output is not None:
            (destination if options.command == "plot" else text_destination)(options.output)
        shortfalls: list[SymqError] = []
        remarks: list[str] = []
        with ExitStack() as stack:
            _stop_cleanly(stack)
            lines, status, messages = _run(options, shortfalls, remarks, stack)
            for message in messages:
                print(f"symq: warning: {message}", file=sys.stderr)
            if lines is not None:
                _write(lines, options.output)
            for remark in remarks:
                print(remark, file=sys.stderr)
        if options.output is not None and sys.stderr.isatty():
            print(f"symq: wrote {options.output}", file=sys.stderr)
        for shortfall in shortfalls:
            raise shortfall
    except SymqError as error:
        with suppress(OSError):
            print(f"symq: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NOT_REACHED
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as help_shown:
        return int(help_shown.code or 0)
    return status


def _stop_cleanly(stack: ExitStack) -> None:
    """A request to terminate, or a closed terminal, is taken like Ctrl-C, to leave no worker or draft."""
    for number in filter(None, (signal.SIGTERM, getattr(signal, "SIGHUP", None))):
        # Only the main thread may set a handler, and under nohup none is wanted.
        with suppress(ValueError):
            if signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))


def _run(
    options: Namespace, shortfalls: list[SymqError], remarks: list[str], stack: ExitStack
) -> tuple[Iterable[str] | None, int, Sequence[str]]:
    # Imported only now, so that help does not wait for SymPy.
    if options.command == "check":
        from . import checking

        return None, checking.run(options, lambda lines: _write(lines, None)), ()
    from . import commands

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ValidityWarning)

        def messages() -> list[str]:
            return list(dict.fromkeys(str(warning.message) for warning in caught))

        if options.command not in ("table", "plot", "sheet"):
            return [commands.run(options, messages, remarks)], 0, messages()
        from . import reports

        if options.command == "plot":
            notes = reports.plot(options)
            return None, 0, messages() + notes
        is_table = options.command == "table"
        return (
            reports.table(options, shortfalls, stack) if is_table else [reports.sheet(options)],
            0,
            messages(),
        )


def _write(lines: Iterable[str], output: str | None) -> None:
    if output is not None:
        write_lines(output, lines)
        return
    try:
        for line in lines:
            # In one piece, so that Ctrl-C cannot part a line from its end.
            print(line + "\n", end="", flush=True)
    except OSError as error:
        # This keeps Python from trying again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # With a broken pipe the reader, such as `head`, has just had enough.
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}; send it to another place") from None


def _choose_encodings() -> None:
    """A pipe or a file gets UTF-8. A terminal keeps its own encoding, with escapes for what that lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
