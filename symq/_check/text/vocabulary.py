"""The commands that the reader knows, by what they do. Each has one spelling after `clean`."""

from ... import _functions


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


LETTERS = _commands(
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda mu nu xi "
    "pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega ell "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
ACCENTS = _commands("bar hat tilde check dot ddot breve vec underline")
# A letter in another font is another symbol.
FONTS = {r"\mathcal": "cal", r"\mathbb": "bb", r"\mathbf": "bf", r"\mathfrak": "frak", r"\mathsf": "sf"}
FUNCTIONS = frozenset(f.latex for f in _functions.FUNCTIONS.values() if "#" not in f.latex)
OPERATORS = _commands("sum prod int lim")
OTHERS = _commands("frac binom sqrt over choose infty partial wedge vee cdot div dots")

SLOT = "<slot>"  # stands for a piece that a repair may change
EACH = "<each>"  # the operator that a list with dots is rewritten with
EXTREMES = _commands("sup inf max min")

EQUALITIES = frozenset({"=", r"\equiv"})
INEQUALITIES = {"<": "<", ">": ">", r"\leq": "<=", r"\geq": ">=", r"\neq": "!="}
DEFINITIONS = frozenset({":=", "=:"})
# Relations that `check` counts as steps.
CLAIMS = frozenset(
    {*EQUALITIES, *INEQUALITIES, *DEFINITIONS, r"\sim", r"\approx", r"\ll", r"\gg"}
    | _commands("asymp propto lesssim gtrsim cong prec succ preceq succeq eqd not")
)
ARROWS = {r"\to": 0, r"\nearrow": -1, r"\searrow": 1}  # the side from which each approaches
RELATIONS = frozenset({*CLAIMS, *ARROWS} | _commands("in notin subset subseteq supset supseteq"))
IMPLICATIONS = _commands("Rightarrow Leftarrow Leftrightarrow")
BY_SIGN = _commands("lvert sqrt min max wedge vee sign") | {"|"}  # what gives a value that hangs on a sign
SIGNS = frozenset({"+", "-", r"\pm", r"\mp"})
BINARY = frozenset({*SIGNS, "/", "*", r"\cdot", r"\div", r"\wedge", r"\vee"})

_SYNONYMS = {
    r"\leq": "le leqslant leqq",
    r"\geq": "ge geqslant geqq",
    r"\neq": "ne",
    "<": "lt",
    ">": "gt",
    ":=": "coloneqq coloneq triangleq defeq",
    "=:": "eqqcolon",
    ":": "colon",
    r"\approx": "simeq doteq approxeq thickapprox",
    r"\sim": "thicksim",
    r"\to": "rightarrow longrightarrow",
    r"\nearrow": "uparrow",
    r"\searrow": "downarrow",
    r"\not": "nless ngtr nleq ngeq nsim ncong",
    r"\Rightarrow": "implies Longrightarrow therefore",
    r"\Leftarrow": "impliedby Longleftarrow because",
    r"\Leftrightarrow": "iff Longleftrightarrow",
    r"\frac": "dfrac tfrac cfrac nicefrac sfrac",
    r"\binom": "dbinom tbinom",
    r"\cdot": "times cdotp",
    "*": "ast star",
    r"\wedge": "land",
    r"\vee": "lor",
    r"\dots": "ldots cdots dotsc dotsb dotsm vdots",
    r"\{": "lbrace",
    r"\}": "rbrace",
    "[": "lbrack",
    "]": "rbrack",
    "(": "lparen",
    ")": "rparen",
    "|": "vert mid",
    r"\bar": "overline widebar",
    r"\hat": "widehat",
    r"\tilde": "widetilde",
    r"\check": "widecheck",
    r"\quad": "qquad hfill",
    "\\\\": "cr newline",
    r"\mathcal": "mathscr",
    r"\mathbb": "mathds mathbbm Bbb",
    r"\mathbf": "boldsymbol bm pmb",
    r"\arcsin": "asin",
    r"\arccos": "acos",
    r"\arctan": "atan",
    r"\arcsinh": "asinh arsinh",
    r"\arccosh": "acosh arcosh",
    r"\arctanh": "atanh artanh",
    r"\sign": "sgn",
    r"\mathbb{P}": "Pr",
}
ALIASES = {alias: name for name, aliases in _SYNONYMS.items() for alias in _commands(aliases)}


def is_known(command: str) -> bool:
    return any(
        command in known for known in (LETTERS, ACCENTS, FUNCTIONS, OPERATORS, OTHERS, CLAIMS, ALIASES)
    )
