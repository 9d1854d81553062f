"""Commands, flags and help."""

import argparse
from typing import NoReturn

from .. import __version__
from .._errors import InputError, shorten, unknown

_OVERVIEW = """\
examples:
  symq sheet mg1 "excess=lomax(shape=3, scale=1)" rho=0.9 x=10,100 -o sheet.tex
  symq list
  symq derive mg1.exponent kappa=4 --format latex
  symq eval mginf.long_time lambda=5 mu=1 a=15/2 t=50 --digits 40
  symq check "(1 - x)^2 = 1 - 2 x + x^2"
  symq errata

Each command has its own --help.
Exit status: 0 fine, 1 a step refuted, 2 bad input, 3 digits not reached or a step undecided."""

_VALUES = """\
key=value goes to the formula's argument of that name, or else to its symbol.
Numbers are exact: 0.9 is 9/10. Quote anything with brackets or spaces.

"""

_GRIDS = """\
A value may be a list, x=1,10,100, or a range, x=1..1000. A range is logarithmic if its ends are a factor
of 100 apart; x=1..1000:20:linear chooses its points and spacing. A formula may have arguments of its own.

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
        ("text", "latex", "bibtex", "json", "python"),
        _VALUES
        + """\
examples:
  symq derive cramer.coefficient j=6
  symq derive cramer.coefficient j=4 "law=gamma(shape=k, rate=1)"
  symq derive mg1.exponent kappa=4 basis=cumulants --format latex
  symq derive mginf.long_time mu=1 --format json
  symq derive mg1.approx_h "excess=pareto(2.5, 1)" --format python
  symq derive mg1.approx_h --environment align --label eq:H --notation 'rho=\\varrho'
  symq derive mginf.long_time order=1 --steps --standalone -o appendix.tex

Each option from --environment on implies --format latex.""",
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
    "expand": (
        "expand a formula, a root or an integral in a limit",
        ("text", "latex", "json"),
        """\
The limit and the number of terms follow the expression. key=value is as for symq derive.
Each result is tested on numbers before it is printed.

examples:
  symq expand "erfc(x)" "x -> oo" 3
  symq expand "root(u - log(1 + u) - t, u)" "t -> 0" 4 --steps
  symq expand mg1.crossing "rho -> 1" 3 "excess=pareto(3, 1)" --format latex
  symq expand "x^b + x" "x -> oo" 1 --assume "b > 1\"""",
    ),
    "table": (
        "evaluate several formulas over lists or ranges of values",
        ("text", "csv", "json", "latex"),
        _VALUES
        + _GRIDS
        + """\
examples:
  symq table mg1.exact,mg1.approx_j "excess=lomax(3, 1)" rho=0.9 x=10,100 --against mg1.exact
  symq table "mginf.long_time,mginf.long_time(order=1)" lam=5 mu=1 a=7.5 t=10..1000 -o t.csv
  symq table cramer.coefficient "law=gamma(2, 1)" j=3..8 --format latex --caption Coefficients""",
    ),
    "plot": (
        "draw such a table on logarithmic axes, with a panel of ratios",
        ("pdf", "svg", "png"),
        _VALUES
        + _GRIDS
        + """\
examples:
  symq plot mg1.exact,mg1.heavy_traffic "service=gamma(2, 1)" rho=0.9 x=1..1e5 -o tail.pdf
  symq plot mginf.rate lam=1,2 mu=1 a=3..10 -o rate.png""",
    ),
    "sheet": (
        "write a LaTeX document that derives one model's formulas and tabulates their errors",
        ("latex", "json"),
        """\
mg1 takes service= or excess=, and rho=; optionally x=, kappa= and unit=.
mginf takes service= or mu=, lambda= and a=; optionally t= and order=.
sum takes law=; optionally n=, x= and order=.
x and t are lists or ranges, as for symq table.

examples:
  symq sheet mg1 "service=gamma(shape=2, rate=1)" rho=0.9 -o sheet.tex
  symq sheet mginf mu=1 lambda=5 a=15/2 t=25,50 -o sheet.tex""",
    ),
    "check": (
        "check each step of a manuscript in LaTeX, Markdown or a notebook",
        ("text", "json"),
        r"""Each step is proved, consistent (no proof, no difference found), refuted, undecided or skipped.
Symbols are positive unless declared otherwise. Each option from --assume on can be repeated, and
can stand in the manuscript as a comment instead, as in: % symq: assume \rho < 1

examples:
  symq check paper.tex --findings
  symq check "1/(1 - rho) - 1 = rho/(1 - rho)"
  symq check "lambda_4 = gamma_4 - 3 gamma_3^2" --use cramer.coefficient
  symq check '\sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho}' --assume 'rho < 1' --format json""",
    ),
    "errata": (
        "list where the papers' formulas fail, each with a counterexample",
        ("text", "json"),
        """\
examples:
  symq errata
  symq errata --format json""",
    ),
}

# The directives of check, each with its value and its meaning.
_DIRECTIVES = {
    "assume": ("RELATIONS", "what the symbols satisfy, as in 'rho < 1, mu a > lambda'"),
    "let": ("DEFINITION", "as in 'q = 1 - p'"),
    "use": ("FORMULA", "compare with a formula from symq list; key=value may follow, in the same quotes"),
    "as": ("LIMIT", "the limit for ~, O() and o(), as in 'x -> oo'"),
    "real": ("SYMBOLS", "symbols that may be negative"),
    "integer": ("SYMBOLS", "symbols that are whole numbers"),
    "function": ("LETTERS", "letters that are functions before a bracket"),
    "free": ("SYMBOLS", "symbols that hide no definition"),
    "random": ("SYMBOLS", "symbols that are random variables"),
    "independent": ("SYMBOLS", "random variables that are independent, as in 'X, Y' or 'X_i'"),
    "law": ("DEFINITION", "the law of a random variable, as in 'X = exponential(rate=mu)'"),
    "skip": ("[FILE:]LINE", "lines not to check"),
}


_WIDTH = "--width", "LENGTH", "of the lines, in points, as in 12cm, or twocolumn or beamer; default: 320"
_LABEL = "--label", "KEY", "for \\ref"
_NOTATION = (
    "--notation",
    "NAME=TEX",
    "your own symbol, as in 'rho=\\varrho' or 'gamma_j=\\kappa_j'; repeatable",
)
_STANDALONE = "--standalone", None, "a whole document"
_SWEEP = [
    ("--against", "FORMULA", "the column that errors and ratios are taken from"),
    ("--points", "N", "in a range"),
    ("--spacing", "linear|log", "of a range"),
    ("--jobs", "N", "processes that share the rows; default: 1"),
]
# Each option's flag, its value if it takes one, and its meaning.
_OPTIONS: dict[str, list[tuple[str, str | None, str]]] = {
    "derive": [
        ("--steps", None, "the whole derivation"),
        ("--digits", "N", "round the coefficients to so many significant digits"),
        ("--hypotheses", None, "put the model, the law and when it holds into the output, not on stderr"),
        ("--environment", "NAME", "bare, inline, equation, align or multline; the last three also with *"),
        _LABEL,
        _WIDTH,
        _NOTATION,
        ("--abbreviate", None, "name repeated pieces in the where block"),
        ("--no-abbreviate", None, "spell everything out"),
        ("--no-lhs", None, "the right side alone"),
        ("--command", "NAME", "a \\newcommand of this name, to \\input"),
        _STANDALONE,
    ],
    "eval": [("--digits", "N", "significant digits; default: 30")],
    "table": [
        ("--digits", "N", "significant digits; default: 6"),
        *_SWEEP,
        ("--caption", "TEXT", "this and the options below imply --format latex"),
        _LABEL,
        _WIDTH,
        _NOTATION,
        _STANDALONE,
    ],
    "plot": [
        *_SWEEP,
        ("--title", "TEXT", "default: the fixed values"),
        (
            "--width",
            "LENGTH",
            "in columns as in 1col or 2col, as in 12cm, or twocolumn or beamer; default: 5.6in",
        ),
        ("--no-ratio", None, "leave out the panel"),
    ],
    "sheet": [
        ("--digits", "N", "significant digits; default: 6"),
        ("--title", "TEXT", "the heading"),
        _WIDTH,
        _NOTATION,
    ],
}
_OPTIONS["expand"] = [
    ("--terms", "N", "nonzero terms, unless a number follows the limit; default: 3"),
    ("--assume", "RELATIONS", "what the other symbols satisfy, as in 'b > 1, a > 0'; repeatable"),
    ("--timeout", "SECONDS", "default: 60"),
    *_OPTIONS["derive"],
]
_ALIASES = {"tex": "latex", "bib": "bibtex", "txt": "text", "py": "python"}  # of the formats
_SUBJECTS = {
    "expand": ("WHAT", "an expression, or a name from symq list"),
    **dict.fromkeys(("derive", "eval"), ("FORMULA", "a name from symq list")),
    **dict.fromkeys(("table", "plot"), ("FORMULAS", "names from symq list, with commas between them")),
    "sheet": ("MODEL", "mg1, mginf or sum"),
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
    if command == "list":
        parser.add_argument("name", nargs="?", help="a module, a formula, or laws")
    elif command == "check":
        parser.add_argument(
            "files",
            nargs="*",
            default=[],
            metavar="FILE",
            help="a manuscript, a folder or one formula; default: stdin",
        )
    elif command != "errata":
        parser.add_argument("name", metavar=_SUBJECTS[command][0], help=_SUBJECTS[command][1])
        if command == "expand":
            parser.add_argument("limit", metavar="LIMIT", help="as in 'x -> oo', 'rho -> 1' or 't -> 0+'")
        parser.add_argument("values", nargs="*", default=[], metavar="key=value", help="arguments and values")
    writes = command in ("derive", "expand", "table", "plot", "sheet")
    usual = (
        "that of the output's name, or else " if command in ("derive", "expand", "table", "plot") else ""
    ) + formats[0]
    parser.add_argument("--format", metavar="|".join(formats), help=f"default: {usual}")
    if writes:
        parser.add_argument("-o", "--output", metavar="FILE", help="written whole or not at all")
    for flag, value, meaning in _OPTIONS.get(command, ()):
        if value is None:
            parser.add_argument(flag, action="store_true", help=meaning)
        else:
            # `command` is taken for the name of the command itself.
            name = "macro" if flag == "--command" else flag[2:]
            action = "append" if flag in ("--notation", "--assume") else "store"
            parser.add_argument(flag, action=action, dest=name, metavar=value, help=meaning)
    if command == "check":
        parser.add_argument("--timeout", default="10", metavar="SECONDS", help="for each step; default: 10")
        parser.add_argument("--quiet", action="store_true", help="print only refuted and undecided steps")
        parser.add_argument(
            "--findings",
            action="store_true",
            help="print only refuted steps and likely slips; the default for a long report on a terminal",
        )
        parser.add_argument("--all", action="store_true", help="print every step, even on a terminal")
        parser.add_argument(
            "--fail-on",
            default="undecided",
            metavar="refuted|findings|undecided",
            help="what makes the status nonzero; default: undecided",
        )
        parser.add_argument("--root", metavar="FOLDER", help=r"let \input read below this folder too")
        for name, (value, meaning) in _DIRECTIVES.items():
            parser.add_argument(f"--{name}", action="append", default=[], metavar=value, help=meaning)
    flags = [action.option_strings[-1] for action in parser._actions if action.option_strings]
    options, rest = parser.parse_known_intermixed_args(argv[1:])
    for word in rest:
        if (typed := _ALIASES.get(word.lstrip("-"), word.lstrip("-"))) in formats and word.startswith("--"):
            raise InputError(f"there is no option {word}; write --format {typed}")
        if word.startswith("-"):
            values = " and key=value" if command in _SUBJECTS else ""
            raise unknown(
                "option", word.partition("=")[0], flags, f"{command} takes {', '.join(flags)}{values}"
            )
        parser.error(f"unexpected '{word}'")
    options.format = _ALIASES.get(options.format, options.format)
    if options.format not in (None, *formats):
        raise unknown("format", options.format, formats)
    options.command = command
    if not writes:
        options.format, options.output = options.format or "text", None
    return options
