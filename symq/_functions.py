"""The functions that plain text may use, in a value, a law, a formula or a step to check."""

from typing import NamedTuple


class Function(NamedTuple):
    sympy: str  # its name there
    latex: str  # a command, or a shape in which #1, #2, … are the arguments
    arity: int | None = 1  # None is two or more


_CIRCULAR = "sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_INVERTED = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

# By the name in small letters. The four arguments of an operator are its body, variable and limits.
FUNCTIONS = {
    **{
        name.lower(): Function(name, "\\" + name)
        for name in f"exp log erf erfc erfi Ei sign {_CIRCULAR}".split()
    },
    **{arc + name: Function("a" + name, r"\arc" + name) for name in _INVERTED for arc in ("a", "arc")},
    "ln": Function("log", r"\ln"),
    "min": Function("Min", r"\min", None),
    "max": Function("Max", r"\max", None),
    "sqrt": Function("sqrt", r"\sqrt{#1}"),
    "abs": Function("Abs", r"\lvert #1\rvert"),
    "floor": Function("floor", r"\lfloor #1\rfloor"),
    **dict.fromkeys(("ceil", "ceiling"), Function("ceiling", r"\lceil #1\rceil")),
    "factorial": Function("factorial", "(#1)!"),
    "log2": Function("log", r"\log_2(#1)"),
    "log10": Function("log", r"\log_{10}(#1)"),
    "gamma": Function("gamma", r"\Gamma(#1)"),
    "binomial": Function("binomial", r"\binom{#1}{#2}", 2),
    "diff": Function("diff", r"\frac{d}{d#2}(#1)", 2),
    "limit": Function("Limit", r"\lim_{#2\to #3}(#1)", 3),
    "sum": Function("Sum", r"\sum_{#2=#3}^{#4}(#1)", 4),
    "product": Function("Product", r"\prod_{#2=#3}^{#4}(#1)", 4),
    **dict.fromkeys(("integrate", "integral"), Function("Integral", r"\int_{#3}^{#4}(#1)\,d#2", 4)),
}
