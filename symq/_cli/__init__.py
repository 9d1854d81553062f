"""The command line: a thin layer over the catalogue."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from .._errors import InputError, SymqError, ValidityWarning
from . import arguments

BAD_INPUT, NOT_REACHED, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    try:
        options = arguments.parse(sys.argv[1:] if argv is None else list(argv))
        output, status, messages = _run(options)
        for message in messages:
            print(f"symq: warning: {message}", file=sys.stderr)
        _write(output)
    except SymqError as error:
        print(f"symq: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NOT_REACHED
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as help_shown:
        return int(help_shown.code or 0)
    return status


def _run(options: Namespace) -> tuple[str, int, Sequence[str]]:
    # Imported only now, so that help does not wait for SymPy.
    if options.command == "check":
        from . import checking

        return checking.run(options)
    from . import commands

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ValidityWarning)

        def messages() -> list[str]:
            return [str(warning.message) for warning in caught]

        return commands.run(options, messages), 0, messages()


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. This keeps Python quiet at exit too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
