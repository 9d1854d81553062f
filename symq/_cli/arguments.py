"""Commands, flags and help."""

import argparse
from typing import NoReturn

from .. import __version__
from .._errors import InputError, shorten, unknown

_OVERVIEW = """\
examples:
  symq list
  symq derive cramer.coefficient j=6
  symq derive mg1.exponent kappa=4 --format latex
  symq eval mginf.long_time lambda=5 mu=1 a=15/2 t=50 --digits 40

Each command has its own --help. Exit status: 0 fine, 2 bad input, 3 digits not reached."""

_VALUES = """\
key=value goes to the formula's argument of that name, or else to its symbol.
Numbers are exact: 0.9 is 9/10. Quote anything with brackets or spaces.

"""

# Each command's summary, formats and examples.
_COMMANDS = {
    "list": (
        "list the formulas and laws, or describe one",
        ("text", "json"),
        """\
examples:
  symq list
  symq list mginf
  symq list mg1.exponent
  symq list laws""",
    ),
    "derive": (
        "derive a formula and print it",
        ("text", "latex", "json"),
        _VALUES
        + """\
examples:
  symq derive cramer.coefficient j=6
  symq derive cramer.coefficient j=4 "law=gamma(shape=k, rate=1)"
  symq derive mg1.exponent kappa=4 basis=cumulants --format latex
  symq derive mginf.long_time mu=1 --format json""",
    ),
    "eval": (
        "print a formula's value, with every digit right",
        ("text", "json"),
        _VALUES
        + """\
examples:
  symq eval mginf.rate lambda=5 mu=1 a=15/2
  symq eval mg1.optimizer "excess=weibull(shape=1/2, scale=0.22361)" rho=0.9 --digits 50
  symq eval cramer.coefficient j=4 gamma_3=2 gamma_4=6 --format json""",
    ),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, None, description, epilog, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{shorten(message, 200)}; see {self.prog} --help")


def parse(argv: list[str]) -> argparse.Namespace:
    """Raises SystemExit once it has printed help."""
    command = argv[0] if argv else "help"
    if command == "help" and argv[1:]:
        return parse([argv[1], "--help"])
    if command in ("help", "-h", "--help", "--version"):
        listing = "".join(f"\n  {name:8}{summary}" for name, (summary, *_) in _COMMANDS.items())
        about = "Derive, typeset and evaluate the tail asymptotics of queues.\n\ncommands:" + listing
        parser = _Parser("symq", about, _OVERVIEW)
        parser.usage = "symq COMMAND [FORMULA] [key=value ...] [options]"
        parser.add_argument("--version", action="version", version=f"symq {__version__}")
        parser.parse_args(["--help" if command == "help" else command])
    if command not in _COMMANDS:
        raise unknown(
            "command", command, _COMMANDS, f"start with one of {', '.join(_COMMANDS)}, or see symq --help"
        )

    summary, formats, examples = _COMMANDS[command]
    parser = _Parser(f"symq {command}", summary[0].upper() + summary[1:] + ".", examples)
    flags = ["--help", "--format"]
    if command == "list":
        parser.add_argument("name", nargs="?", help="a module, a formula, or laws")
    else:
        parser.add_argument("name", metavar="FORMULA", help="a name from symq list")
        parser.add_argument("values", nargs="*", default=[], metavar="key=value", help="arguments and values")
    parser.add_argument("--format", default="text", metavar="|".join(formats), help="default: text")
    if command == "eval":
        parser.add_argument("--digits", default="30", metavar="N", help="significant digits; default: 30")
        flags.append("--digits")
    options, rest = parser.parse_known_intermixed_args(argv[1:])
    for word in rest:
        if word.startswith("-"):
            raise unknown(
                "option", word.partition("=")[0], flags, f"{command} takes {', '.join(flags)} and key=value"
            )
        parser.error(f"unexpected '{word}'")
    if options.format not in formats:
        raise unknown("format", options.format, formats)
    options.command = command
    return options
