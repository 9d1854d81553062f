"""The command line: a thin layer over the catalogue."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import InputError, PrecisionError, ValidityWarning
from . import arguments

BAD_INPUT, NOT_REACHED, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    try:
        options = arguments.parse(sys.argv[1:] if argv is None else list(argv))
        # Only now, so that help does not wait for SymPy.
        from . import commands

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", ValidityWarning)
            output = commands.run(options, lambda: [str(warning.message) for warning in caught])
        for warning in caught:
            print(f"symq: warning: {warning.message}", file=sys.stderr)
        _write(output)
    except (InputError, PrecisionError) as error:
        print(f"symq: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NOT_REACHED
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as help_shown:
        return int(help_shown.code or 0)
    return 0


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. This keeps Python quiet at exit too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
