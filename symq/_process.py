"""Starts a second Python process that exchanges pickles with this one.

A plain subprocess needs no signals, no fork and no importable __main__, so it works alike on every
system and in Jupyter, and it can be killed whatever SymPy is doing.
"""

import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from typing import IO

from ._errors import SymqError


def started(module: str) -> "subprocess.Popen[bytes]":
    """It runs the module's `serve`."""
    # -P and this path keep files in the working folder from being imported.
    home = str(Path(__file__).parents[1])
    paths = [path for path in sys.path if path and (path == home or os.path.abspath(path) != os.getcwd())]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([*paths, home]), "PYTHONHASHSEED": "0"}
    environment.setdefault(
        "SYMPY_CACHE_SIZE", "30000"
    )  # a step is read many times, which outgrows the default
    command = [sys.executable, "-P", "-c", f"from {module} import serve; serve()"]
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
    except (OSError, TypeError) as error:
        raise SymqError(f"this needs a second Python process, which did not start: {error}") from None


def streams() -> tuple[IO[bytes], IO[bytes]]:
    """In the second process: its requests and its replies. Stopping it is left to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    sys.set_int_max_str_digits(0)  # SymPy sorts by the text of a number
    channel, sys.stdout = sys.stdout.buffer, sys.stderr
    return sys.stdin.buffer, channel
